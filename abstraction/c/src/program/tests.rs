//! Trees in, linked declarations out.

use super::{Method, Program, Visibility};
use crate::ir::{Callee, ClassId, Expr, FunctionId, GlobalId, Op};
use crate::source::{Defines, FileId, SourceFile};

fn link(files: &[(&str, &str)], check: impl FnOnce(&Program)) {
    let files: Vec<_> = files.iter().map(|&(path, text)| SourceFile { path: path.into(), text: text.into() }).collect();
    check(&Program::link(&files, &Defines::default()));
}

fn class(program: &Program, name: &str) -> ClassId {
    program.class_named(name.into(), FileId(0)).expect("a class of that name")
}

/// The path of the file whose method answers, or the field that an accessor uses.
fn answer(program: &Program, class: ClassId, class_side: bool, selector: &str) -> String {
    match program.method(class, class_side, selector.into()) {
        Some(Method::Body(function)) => program.files[program.function(function).span.file].path.clone(),
        Some(Method::Getter { field, .. }) => format!("get {field}"),
        Some(Method::Setter { field }) => format!("set {field}"),
        None => "nothing".into(),
    }
}

fn first_call<'p>(program: &'p Program, function: FunctionId) -> (&'p Callee, &'p [Expr]) {
    let mut calls = program.lowered(function).bodies[0].nodes.iter().filter_map(|node| match &node.op {
        Op::Call { callee, arguments, .. } => Some((callee, arguments.as_slice())),
        _ => None,
    });
    calls.next().expect("a call")
}

#[test]
fn each_copy_of_a_class_is_its_own() {
    let (header, body) = ("@interface A : NSObject @end", "@implementation A - (void)run {} @end");
    let files = [("one/A.h", header), ("one/A.m", body), ("two/A.h", header), ("two/A.m", body), ("two/app/B.m", "")];
    link(&files, |program| {
        let [one, two] = [0, 4].map(|near| program.class_named("A".into(), FileId(near)).unwrap());
        assert_eq!([one, two].map(|class| answer(program, class, false, "run")), ["one/A.m", "two/A.m"]);
        assert_eq!(program.implementers("run".into()), [(one, false), (two, false)]);
        assert_eq!(program.subclasses(class(program, "NSObject")), [one, two]);
    });
}

#[test]
fn statics_stay_in_their_files_and_externs_find_their_definitions() {
    let files = [
        ("a.c", "extern int shared, missing; void f(void) { hidden(&shared, &missing, own); }"),
        ("b.c", "int shared; static int own; static void hidden(void) {}"),
    ];
    link(&files, |program| {
        let (Callee::External(_), [Expr::Global(shared), Expr::Global(missing), Expr::External(_)]) =
            first_call(program, FunctionId(0))
        else {
            panic!("{}", program.dump(FunctionId(0)));
        };
        assert_eq!((program.global(*shared).span.file, program.global(*shared).defined), (FileId(1), true));
        assert!(!program.global(*missing).defined);
        assert_eq!(program.function_named("hidden".into(), FileId(1)), Some(FunctionId(1)));
    });
}

#[test]
fn the_tree_extends_and_overrides_the_built_in_library() {
    let files = [
        (
            "a.m",
            "@implementation NSLock (Mine) - (void)unlock {} - (void)with {} @end
                 @implementation NSObject (Mine) - (void)any {} @end void once(void) {}",
        ),
        (
            "<library>.m",
            "@implementation NSLock - (void)lock { dispatch_sync(0, 0); } - (void)unlock {} @end void once(void) {}",
        ),
    ];
    link(&files, |program| {
        let lock = class(program, "NSLock");
        let answers = ["lock", "unlock", "with", "any", "other"].map(|selector| answer(program, lock, false, selector));
        assert_eq!(answers, ["<library>.m", "a.m", "a.m", "a.m", "nothing"]);
        assert_eq!(answer(program, lock, true, "any"), "a.m");
        assert_eq!(program.function(program.function_named("once".into(), FileId(0)).unwrap()).span.file, FileId(0));
        assert_eq!(program.gcd_coverage(), (0, 0));
    });
}

#[test]
fn accessors_are_synthesised_as_the_compiler_does() {
    let files = [
        (
            "A.h",
            "@interface A @property(weak) id open; @property(readonly) id inner, lazy; @property int named, late; @end
                 @interface B : A @property id open; @end",
        ),
        (
            "A.m",
            "@interface A () @property id inner; @end
                 @implementation A @synthesize named = other; @dynamic late; - (id)lazy { return 0; } @end
                 @implementation B @end",
        ),
    ];
    link(&files, |program| {
        let answers = ["open", "setInner:", "lazy", "named", "late"]
            .map(|name| answer(program, class(program, "B"), false, name));
        assert_eq!(answers, ["get A._open", "set A._inner", "A.m", "get A.other", "nothing"]);
        let fields = program.class(class(program, "A")).fields.iter();
        let fields: Vec<_> = fields.map(|field| (field.name.as_str(), field.weak, field.publicly_writable)).collect();
        assert_eq!(fields, [("A.other", false, true), ("A._open", true, true), ("A._inner", false, false)]);
    });
}

#[test]
fn the_widest_declaration_gives_the_visibility() {
    let files = [
        (
            "A.h",
            "@protocol P - (void)adopted; @end @protocol Q <P> @end @interface Base <Q> - (void)inherited; @end
                 @interface A : Base @property int size; @end void exported(void);",
        ),
        ("A+Private.h", "@interface A (Private) - (void)guarded; @end"),
        (
            "A.m",
            "@interface A () - (void)extended; @end
                 @implementation A - (void)adopted {} - (void)inherited {} - (void)setSize:(int)n {}
                 - (void)guarded {} - (void)extended {} - (void)unlisted {} @end
                 void exported(void) {} void local(void) {}",
        ),
    ];
    link(&files, |program| {
        use Visibility::{Private, Public, Undeclared};
        let found: Vec<_> = program.functions.iter().map(|function| function.visibility).collect();
        assert_eq!(found, [Public, Public, Public, Private, Private, Undeclared, Public, Undeclared]);
        assert!(program.conforms(class(program, "A"), "P".into()));
        assert!(!program.conforms(class(program, "A"), "R".into()));
    });
}

#[test]
fn ids_of_statics_do_not_depend_on_the_order_of_lowering() {
    let files = [("a.c", "void f(void) { static int once; a(&once); } void g(void) { static int once; a(&once); }")];
    let mut ids: Vec<Vec<GlobalId>> = Vec::new();
    for first in [0, 1] {
        link(&files, |program| {
            program.lowered(FunctionId(first));
            let id = |function| {
                if let [Expr::Global(id)] = first_call(program, FunctionId(function)).1 { *id } else { panic!() }
            };
            assert_eq!(program.global(id(1)).name, "once");
            ids.push(vec![id(0), id(1)]);
        });
    }
    assert_eq!(ids[0], ids[1]);
    assert_ne!(ids[0][0], ids[0][1]);
}

#[test]
fn a_call_that_is_not_modelled_lies_in_a_gap() {
    link(&[("a.c", "void f(void) { dispatch_sync(0, 0); int n = sizeof(dispatch_group_wait(0, 0)); }")], |program| {
        assert_eq!(program.gcd_coverage(), (2, 1));
        let gaps = program.gaps();
        assert_eq!(gaps.len(), 1);
        assert!(program.files[0].text[gaps[0].span.start as usize..].starts_with("dispatch_group_wait"));
    });
}

#[test]
fn a_sender_gets_the_nearest_copy_of_a_category() {
    let (own, category) = ("@implementation A - (void)run {} @end", "@implementation A (More) - (void)run {} @end");
    let files =
        [("A.m", own), ("one/A+More.m", category), ("one/B.m", ""), ("two/A+More.m", category), ("two/B.m", "")];
    link(&files, |program| {
        let nearest = |near| match program.method_near(class(program, "A"), false, "run".into(), FileId(near)) {
            Some(Method::Body(function)) => program.function(function).span.file,
            other => panic!("{other:?}"),
        };
        assert_eq!([2, 4, 0].map(nearest), [1, 3, 3].map(FileId));
    });
}
