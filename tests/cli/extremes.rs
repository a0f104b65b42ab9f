//! Code that parses but is absurd in size or shape gets through the whole analysis.

use serde_json::Value;

use crate::sandbox::{Sandbox, deadlock, primary_sites, repeated};

const GLOBALS: &str = "static dispatch_queue_t q, r; static dispatch_semaphore_t s; static int x;";
const SETUP: &str =
    "q = dispatch_queue_create(\"q\", 0); r = dispatch_queue_create(\"r\", 0); s = dispatch_semaphore_create(0);";
const ENTER: &str = "dispatch_sync(q, ^{});";

/// The reports on a whole program and on a library that run this body. A deadlock in another file must be found too.
#[track_caller]
fn scan(definitions: &str, body: &str) -> [Value; 2] {
    ["main", "exported"].map(|name| {
        let text = format!("{GLOBALS}\n{definitions}\nint {name}(int argc) {{ {SETUP}\n{body}\nreturn 0; }}\n");
        let report = Sandbox::with(&[("odd/a.mm", &text), ("plain/b.c", &deadlock("main"))]).check("");
        assert!(primary_sites(&report).contains(&"plain/b.c:4:9".to_owned()), "{report}");
        report
    })
}

/// Checks whether something is found in the body, which runs on `q`.
#[track_caller]
fn assert_found(expected: bool, definitions: &str, body: &str) {
    for report in scan(definitions, &format!("dispatch_sync(q, ^{{ {body} }});")) {
        assert_eq!(primary_sites(&report)[0].starts_with("odd/"), expected, "{}", report["summary"]);
    }
}

#[test]
fn a_deep_chain_of_calls() {
    let chain = repeated(1000, |n| format!("static void f{}(void) {{ f{n}(); }}", n + 1));
    assert_found(true, &format!("static void f0(void) {{ {ENTER} }}\n{chain}"), "f1000();");
}

#[test]
fn exponentially_many_call_paths() {
    let layers = repeated(40, |n| format!("static void f{}(int a) {{ f{n}(a + 1); f{n}(a * 2); }}", n + 1));
    assert_found(true, &format!("static void f0(int a) {{ {ENTER} }}\n{layers}"), "f40(1);");
}

#[test]
fn a_wide_fan_of_calls() {
    let functions = repeated(200, |n| format!("static void f{n}(void) {{ dispatch_sync(r, ^{{}}); }}"));
    assert_found(true, &functions, &(repeated(200, |n| format!("f{n}();")) + ENTER));
}

#[test]
fn dense_recursion() {
    let calls = repeated(12, |n| format!("if (rand()) f{n}();"));
    assert_found(true, &repeated(12, |n| format!("static void f{n}(void) {{ {calls} {ENTER} }}")), "f0();");
}

#[test]
fn a_recursion_that_wraps_its_block_for_ever() {
    let wrap = "static void f(dispatch_block_t b) { if (rand()) f(^{ dispatch_sync(q, b); }); else b(); }";
    assert_found(true, wrap, "f(^{});");
}

#[test]
fn many_blocks_through_one_helper() {
    let helper = "static void run(dispatch_block_t b) { dispatch_sync(r, b); }";
    let harmless = repeated(900, |n| format!("run(^{{ x = {n}; }});"));
    assert_found(false, helper, &harmless);
    assert_found(true, helper, &format!("{harmless} run(^{{ {ENTER} }});"));
    assert_found(true, helper, &format!("{} run(^{{ {ENTER} }});", harmless.repeat(2)));
}

#[test]
fn very_long_functions() {
    assert_found(true, "", &(repeated(10_000, |n| format!("x = {n};")) + ENTER));
    let branches = repeated(1000, |n| format!("if (argc == -{n}) return;"));
    for report in scan("", &format!("dispatch_sync(q, ^{{ {branches} {ENTER} }});")) {
        assert!(primary_sites(&report).len() == 2 || report["summary"]["undecided"] == 1, "{report}");
    }
}

#[test]
fn a_variable_that_is_compared_with_thousands_of_numbers() {
    let branches = repeated(6000, |n| format!("if (argc == -{n}) return;"));
    for report in scan("", &format!("dispatch_sync(q, ^{{ {branches} {ENTER} }});")) {
        let is_open = report["summary"]["undecided"] != 0 || report["summary"]["bounded"] != 0;
        assert!(primary_sites(&report).len() == 2 || is_open, "{report}");
    }
}

#[test]
fn thousands_of_backward_jumps_are_counted_as_not_examined() {
    let jumps = repeated(2000, |n| format!("l{n}: if (rand()) goto l{};", n / 2));
    for report in scan("", &format!("{ENTER} {jumps}")) {
        assert_eq!(report["summary"]["loops_skipped"], 1000, "{}", report["summary"]);
    }
}

#[test]
fn a_recursion_through_many_links() {
    let walk = "struct n { struct n *a, *b, *c, *d; dispatch_queue_t q; };
        static void walk(struct n *p) {
            if (p) dispatch_sync(p->q, ^{
                walk(p->a); walk(p->b); walk(p->c); walk(p->d);
                walk((struct n *)&p->a); walk((struct n *)&p->b); walk((struct n *)&p->c); walk((struct n *)&p->d);
            });
        }";
    for report in scan(walk, "struct n *p = (struct n *)malloc(40); p->q = q; p->a = p; walk(p);") {
        assert!(primary_sites(&report).len() > 1 || report["summary"]["undecided"] != 0, "{report}");
    }
}

#[test]
fn code_after_a_hundred_counted_loops() {
    assert_found(true, "", &("for (int i = 0; i < 3; i++) x = i;".repeat(100) + ENTER));
}

#[test]
fn cyclic_target_queues() {
    let cycles = "dispatch_set_target_queue(q, r); dispatch_set_target_queue(r, q);
        dispatch_set_target_queue(dispatch_get_main_queue(), dispatch_get_main_queue());";
    scan("", &format!("{cycles} dispatch_async(r, ^{{ if (!dispatch_get_specific(&x)) {ENTER} }}); {ENTER}"));
}

#[test]
fn cyclic_inheritance() {
    let classes = "
        @interface A : B @end @interface B : A @end @interface NSObject : A @end
        @implementation A - (id)init { return [super init]; } - (void)f { @synchronized(self) { [super f]; } } @end
        @implementation B + (void)initialize { [self new]; } - (void)f { [super f]; } @end
        struct C : D { D d; std::mutex m; }; struct D : C { C c; };";
    assert_found(true, classes, &format!("if (rand()) {{ [[A new] f]; D d; }} {ENTER}"));
}

#[test]
fn calls_with_missing_or_wrong_arguments() {
    const FUNCTIONS: &str = "dispatch_sync dispatch_sync_f dispatch_barrier_async dispatch_after dispatch_apply \
        dispatch_once dispatch_group_async dispatch_group_notify dispatch_group_wait dispatch_semaphore_create \
        dispatch_semaphore_wait dispatch_suspend dispatch_set_target_queue dispatch_queue_set_specific \
        dispatch_get_specific dispatch_queue_create_with_target dispatch_block_create dispatch_source_create \
        pthread_mutex_lock pthread_cond_wait pthread_create";
    let names: Vec<_> = FUNCTIONS.split(' ').collect();
    for arguments in ["", "s", "^{}, q", "\"a\", 1.5, q, q, q, q"] {
        scan("", &repeated(names.len(), |n| format!("if (argc == {n} && {}({arguments})) {ENTER}", names[n])));
    }
}

#[test]
fn huge_constants() {
    for number in ["9223372036854775807", "(-9223372036854775807 - 1)", "99999999999999999999999"] {
        let body = "s = dispatch_semaphore_create(N); dispatch_semaphore_signal(s); dispatch_semaphore_wait(s, N);
            dispatch_apply(N, r, ^(size_t i) { a[i] = 1; }); long y = N; (a + N)[N] = y * y;
            if (argc > N || y / -1 || y % -1 || y << N || -y || 1 / 0 || a[y]) dispatch_semaphore_wait(s, -1);";
        scan(&format!("#define N {number}\nstatic int a[N];"), body);
    }
}

#[test]
fn a_tree_with_its_own_dispatch_sync_and_lock_class() {
    let own = "
        void dispatch_async(void) {}
        void dispatch_sync(dispatch_queue_t queue, dispatch_block_t block) { dispatch_sync(queue, block); }
        @interface NSLock : NSObject @end @implementation NSLock - (void)lock { if (x) [self lock]; } @end";
    scan(own, &format!("[[NSLock new] lock]; dispatch_async(q, ^{{ {ENTER} }});"));
    let sandbox = Sandbox::with(&[("shim.h", own), ("a.m", &format!("#import \"shim.h\"\n{}", deadlock("main")))]);
    assert_eq!(primary_sites(&sandbox.check("")), ["a.m:5:9"]);
}

#[cfg(target_os = "linux")]
#[test]
fn more_threads_than_the_address_space_allows() {
    let sandbox = Sandbox::with(&[("a.c", &deadlock("main"))]);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "ulimit -v 1000000 && exec \"$0\" check --jobs 64", env!("CARGO_BIN_EXE_dispatchlint")]);
    let output = shell.current_dir(sandbox.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn byte_tables_need_little_more_memory_than_their_text() {
    let bytes = "  0x00, 0x1f, 0x2e, 0x3d, 0x4c, 0x5b, 0x6a, 0x79, 0x88, 0x97, 0xa6, 0xb5,\n".repeat(400_000);
    let sandbox = Sandbox::with(&[("main.c", &deadlock("main")), ("c.inc", &bytes)]);
    sandbox.write("a.c", format!("unsigned char a[] = {{\n{bytes}}};\nunsigned int a_len = 4800000;"));
    let local = format!("{{\n    static char b[] = {{ {bytes} }}, c[] = {{\n#include \"c.inc\"\n}};");
    sandbox.write("b.c", deadlock("main").replacen('{', &local, 1));
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "ulimit -v 2000000 && exec \"$0\" check --jobs 3", env!("CARGO_BIN_EXE_dispatchlint")]);
    let output = String::from_utf8(shell.current_dir(sandbox.path("")).output().unwrap().stdout).unwrap();
    assert!(output.contains("2 errors. Scanned 4 files") && output.contains("nothing was left"), "{output}");
}

#[test]
fn a_skipped_table_may_hold_anything() {
    let table = format!("int t[] = {{ {} }};", "0, 1, ".repeat(4000));
    assert_found(true, &format!("static {table}"), &format!("if (t[1]) {ENTER}"));
    for local in [table.clone(), format!("static {table}")] {
        let text = deadlock("main").replacen("dispatch_sync(", &format!("{local} if (t[1]) dispatch_sync("), 1);
        assert_ne!(Sandbox::with(&[("a.c", &text)]).run("prove a.c --deadlock-free").status, 0);
    }
}

#[test]
fn an_array_literal_with_hundreds_of_conditional_entries_makes_one_suspect() {
    let entries = repeated(250, |n| format!("#if FEATURE_{n}\n@\"{n}\",\n#endif"));
    for report in scan("", &format!("id all = @[\n{entries}]; dispatch_sync(q, ^{{ {ENTER} }});")) {
        assert_eq!((primary_sites(&report).len(), &report["summary"]["candidates"]), (2, &2.into()), "{report}");
    }
}

#[test]
fn thousands_of_copies_of_a_class_each_keep_their_fault() {
    let class = std::fs::read_to_string(crate::sandbox::corpus("cases/objc/refresh-reads-own-token-bad.m")).unwrap();
    let sandbox = Sandbox::with(&[]);
    for copy in 0..3000 {
        sandbox.write(&format!("{copy}/TokenStore.m"), &class);
    }
    assert_eq!(primary_sites(&sandbox.check("")).len(), 3000);
}

#[test]
fn the_rows_of_a_matrix_are_different_cells() {
    let read = |cell: &str| format!("a[0][1] = 1; if ({cell}) {ENTER}");
    for (cell, is_set) in [("a[0][1]", true), ("a[1][0]", false), ("(*a)[1]", true), ("*a[1]", false)] {
        let [program, _] = scan("static int a[2][2];", &format!("dispatch_sync(q, ^{{ {} }});", read(cell)));
        assert_eq!(primary_sites(&program).len() == 2, is_set, "{cell}");
    }
}
