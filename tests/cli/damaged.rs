//! Damaged source is named with its cause, and the code around it is still checked.

use crate::sandbox::{Sandbox, assert_contains, deadlock, primary_sites, repeated};

const MANY: usize = 100_000;

/// Checks that a deadlock before the text is found, and one after it if `recovers`. Gives standard error.
#[track_caller]
fn warnings(text: &str, recovers: bool) -> String {
    let before = format!("{}{text}\n", deadlock("before"));
    let sandbox = Sandbox::with(&[("a.m", &format!("{before}{}", deadlock("after")))]);
    let run = sandbox.run("check --format json");
    assert_eq!(run.status, 1, "{}", run.stderr);
    let after = recovers.then(|| format!("a.m:{}:9", before.lines().count() + 4));
    let expected: Vec<_> = ["a.m:4:9".to_owned()].into_iter().chain(after).collect();
    assert_eq!(primary_sites(&serde_json::from_str(&run.stdout).unwrap()), expected);
    run.stderr
}

#[test]
fn a_file_cut_off_anywhere_keeps_its_whole_definitions() {
    let (whole, rest) = (deadlock("whole"), deadlock("rest"));
    let sandbox = Sandbox::with(&[]);
    let cuts: Vec<_> = (rest.find('{').unwrap() + 1..rest.len() - 2).step_by(3).collect();
    for cut in &cuts {
        sandbox.write(&format!("{cut}/a.c"), format!("{whole}{}", &rest[..*cut]));
    }
    let report = sandbox.check("");
    assert_eq!(primary_sites(&report).iter().filter(|site| site.ends_with("a.c:4:9")).count(), cuts.len());
    assert_eq!(report["gaps"].to_string().matches("the file ends inside this definition").count(), cuts.len());
}

#[test]
fn a_missing_brace_costs_one_function() {
    for text in ["void f(int a) {\n    if (a) {\n        g();\n}\nstatic int n;", "void f(void) {\n    g();"] {
        assert_contains(&warnings(text, true), "warning: a.m:8: this definition lacks a closing brace");
    }
}

#[test]
fn a_missing_parenthesis_costs_one_declaration() {
    for text in ["void f(int a {\n    g();\n}", "int f(int a;"] {
        assert_contains(&warnings(text, true), "warning: a.m:8: a bracket in this declaration is never closed");
    }
}

#[test]
fn unindented_code_lacks_no_brace() {
    let text = "void f(int a) {\nif (a) {\n}\nstatic int n;\nEACH_ITEM item(a) {\n}\n}";
    assert!(!warnings(text, true).contains("brace"));
}

#[test]
fn merge_conflicts() {
    let text = "void f() {\n<<<<<<< HEAD\nif (a) {\n=======\nif (b) {\n>>>>>>> other\n} }";
    assert_contains(&warnings(text, true), "warning: a.m:9: this is a merge conflict");
}

#[test]
fn unbalanced_conditionals() {
    assert_contains(&warnings("#if A", true), "warning: a.m:8: this #if has no #endif");
    assert_contains(&warnings("#else\n#endif", true), "warning: a.m:8: this directive has no #if");
}

#[test]
fn unclosed_comments() {
    assert_contains(&warnings(&"/* ".repeat(MANY), false), "warning: a.m:8: this comment is never closed");
}

#[test]
fn deep_brackets_and_blocks() {
    for (open, close) in [("(", ")"), ("[", "]"), ("{", "}"), ("dispatch_async(q, ^{", "});")] {
        let text = format!("void f() {{ {}{}; }}", open.repeat(MANY / 10), close.repeat(MANY / 10));
        assert_contains(&warnings(&text, true), "warning: a.m:8: brackets are nested more than 256 deep");
    }
}

#[test]
fn recursive_macros_are_read_as_a_compiler_would() {
    let text = "#define A B(A)\n#define B(x) B(x) + A\nvoid f(id q) { dispatch_async(q, ^{ g(A); }); }";
    assert!(!warnings(text, true).contains("warning:"));
}

/// Bodies that each use a macro of `2^doublings` terms.
fn doubling(doublings: usize, bodies: usize) -> String {
    let uses = repeated(bodies, |n| format!("void f{n}(id q) {{ dispatch_async(q, ^{{ M0 }}); }}"));
    let macros = repeated(doublings, |n| format!("#define M{n} M{next} M{next}", next = n + 1));
    format!("{macros}#define M{doublings} ;\n{uses}")
}

#[test]
fn the_bodies_of_a_file_share_one_budget_for_large_macros() {
    const REFUSAL: &str = "the macro M0 expands too deeply or to too much code";
    assert_contains(&warnings(&doubling(60, 300), true), REFUSAL);
    assert_contains(&warnings(&doubling(12, 300), true), REFUSAL);
    assert!(!warnings(&doubling(12, 2), true).contains(REFUSAL));
}

#[test]
fn include_cycles() {
    let sandbox = Sandbox::with(&[
        ("a.h", "#include \"b.h\"\n#include \"a.h\"\n"),
        ("b.h", "#include \"a.h\"\n#include \"c.c\"\n"),
        ("c.c", &format!("#include \"a.h\"\n{}", deadlock("main"))),
    ]);
    assert_eq!(primary_sites(&sandbox.check("")), ["c.c:5:9"]);
}

#[test]
fn continued_lines_and_names_in_any_script() {
    let text = deadlock("größe").replace("(queue, ^{ puts", "\\\r\n(队列, ^{ pu\\\nts").replace("(queue,", "(队列,");
    let sandbox = Sandbox::with(&[("a.c", &text.replace(" queue =", " 队列 ="))]);
    assert_eq!(primary_sites(&sandbox.check("")), ["a.c:4:9"]);
}

#[test]
fn a_gap_in_a_body_is_named_unasked_only_if_it_holds_a_gcd_call_or_a_lock() {
    let body =
        "dispatch_async(q, block);\nsum %% = % block;\nsum %% = % [lock lock];\nsum %% = % dispatch_sync(q, block);";
    let sandbox = Sandbox::with(&[("a.m", &format!("void f(id q, id block) {{ {body}\n}}"))]);
    let named = |arguments| {
        let warnings = sandbox.run(arguments).stderr;
        [2, 3, 4].map(|line| warnings.contains(&format!("warning: a.m:{line}: ")))
    };
    assert_eq!(named("check"), [false, true, true]);
    assert_eq!(named("check --show-gaps"), [true; 3]);
    assert_eq!(sandbox.check("")["gaps"][0]["line"], 2);
}

#[test]
fn a_model_may_be_saved_as_on_windows() {
    let sandbox = Sandbox::with(&[]);
    let text = "\u{feff}global bool done\r\ndef main():\r\n\tdone = true";
    sandbox.write("MODEL.QDAS", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_contains(&sandbox.run("prove --terminates MODEL.QDAS").stdout, "proved");
}

#[test]
fn entities_in_pnml() {
    let entities = repeated(30, |n| format!("<!ENTITY e{} '&e{n};&e{n};'>", n + 1));
    let sandbox =
        Sandbox::with(&[("a.pnml", &format!("<!DOCTYPE pnml [<!ENTITY e0 'x'>{entities}]><pnml>&e30;</pnml>"))]);
    let message = sandbox.error("net terminates a.pnml");
    assert_contains(&message, "a.pnml:1:");
    assert_contains(&message, "a document type is refused");
}
