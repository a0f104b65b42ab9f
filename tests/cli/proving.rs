//! `prove` and `export` on C and Objective-C programs.

use std::fs;
use std::path::PathBuf;

use rayon::prelude::*;

use crate::sandbox::{Run, Sandbox, assert_contains, corpus_files, findings};

const COUNTED: &str = include_str!("../../corpus/matrix/counted.c");
const APPLY: &str = include_str!("../../corpus/matrix/apply.c");

fn prove(text: &str, question: &str) -> Run {
    Sandbox::with(&[("a.c", text)]).run(&format!("prove a.c {question}"))
}

fn verdict(run: &Run) -> &str {
    let word = run.stdout.split_whitespace().next().unwrap_or(&run.stderr);
    let status = ["proved", "violated", "", "unknown"].iter().position(|known| *known == word);
    assert_eq!(status, Some(run.status as usize), "{}{}", run.stdout, run.stderr);
    word
}

#[track_caller]
fn assert_verdict(run: &Run, expected: &str) {
    assert_eq!(verdict(run), expected, "{}", run.stdout);
}

fn line_with(text: &str, part: &str) -> usize {
    text.lines().position(|line| line.contains(part)).unwrap() + 1
}

/// A program with a serial queue `q`, a group `g` that it waits for, and an unknown `n`.
fn program(definitions: &str, statements: &str) -> String {
    format!(
        "static dispatch_queue_t q;\nstatic dispatch_group_t g;\n{definitions}
int main(int argc, char **argv) {{
    int n = atoi(argv[1]);
    q = dispatch_queue_create(\"q\", NULL);
    g = dispatch_group_create();
    {statements}
    dispatch_group_wait(g, DISPATCH_TIME_FOREVER);
    return 0;
}}\n"
    )
}

/// Asks about every C case, and gives the share of the safe ones that are proved. None with that fault may be.
fn share_of_safe_cases(question: &str, fault: &str) -> f64 {
    let passed = |path: &PathBuf| {
        let text = fs::read_to_string(path).unwrap();
        let expects = |answer: &str| text.starts_with(&format!("// expect: {answer}"));
        if !expects("safe") && !expects(fault) {
            return None;
        }
        let run = prove(&text, question);
        assert!(expects("safe") || verdict(&run) != "proved", "{}: {}", path.display(), run.stdout);
        if !expects("safe") {
            return None;
        }
        let passed = verdict(&run) == "proved";
        if !passed {
            println!("{}: {}", path.display(), verdict(&run));
        }
        Some(passed)
    };
    let safe: Vec<_> = corpus_files("cases/c").par_iter().filter_map(passed).collect();
    let count = safe.iter().filter(|passed| **passed).count();
    println!("{question}: {count} of {} safe cases", safe.len());
    count as f64 / safe.len() as f64
}

#[test]
fn nine_in_ten_safe_cases_are_proved_free_of_deadlock_and_no_faulty_one() {
    assert!(share_of_safe_cases("--deadlock-free", "deadlock") >= 0.9);
}

#[test]
fn three_in_four_safe_cases_are_proved_to_terminate_and_no_faulty_one() {
    assert!(share_of_safe_cases("--terminates", "non-termination") >= 0.75);
}

#[test]
fn the_papers_increment_is_exclusive_for_every_size_unless_its_queue_is_concurrent() {
    for text in [COUNTED, APPLY] {
        assert_verdict(&prove(text, &format!("--at-most 1 a.c:{}", line_with(text, "count = count + 1"))), "proved");
    }
    let line = line_with(COUNTED, "count = count + 1");
    let run = prove(COUNTED, &format!("--at-most 1 a.c:{line} -D COUNTER_QUEUE=DISPATCH_QUEUE_CONCURRENT"));
    assert_verdict(&run, "violated");
    assert_eq!(run.stdout.matches("arrives at `count = count + 1`").count(), 2, "{}", run.stdout);
}

#[test]
fn the_papers_product_terminates_with_apply_and_only_fairly_with_a_busy_wait() {
    let run = prove(APPLY, "--terminates");
    assert_verdict(&run, "proved");
    assert_contains(&run.stdout, "evidence: ");
    assert_contains(&run.stdout, "assumes: each statement is one atomic step");
    let run = prove(COUNTED, "--terminates");
    assert_verdict(&run, "violated");
    assert_contains(&run.stdout, "the run is unfair");
}

#[test]
fn counters_that_strictly_near_their_bounds_end_a_run_for_every_start() {
    let programs = [
        program("", "for (int i = 0; i < n; i++) dispatch_group_async(g, q, ^{ puts(\"work\"); });"),
        program("", "while (n-- > 0) dispatch_sync(q, ^{ puts(\"work\"); });"),
        program("void f(int k) { if (k > 0 && rand()) dispatch_group_async(g, q, ^{ f(k - 1); }); }", "f(n);"),
        program("void f(int k) { if (k <= 0) return; k--; dispatch_group_async(g, q, ^{ f(k); }); }", "f(n);"),
        program("void f(int i, int n) { if (i < n) dispatch_group_async(g, q, ^{ f(i + 1, n); }); }", "f(0, n);"),
        program(
            "void f(int d) { for (int i = 0; i < 2; i++) if (d > 0) dispatch_group_async(g, q, ^{ f(d - 1); }); }",
            "f(n);",
        ),
        program(
            "int left; void f(void) { if (left <= 0) return; left--; dispatch_group_async(g, q, ^{ f(); }); }",
            "left = n; f();",
        ),
        program("int f(int k) { return k < 2 ? k : f(k - 1) + f(k - 2); }", "printf(\"%d\", f(n));"),
    ];
    programs.par_iter().for_each(|text| assert_eq!(verdict(&prove(text, "--terminates")), "proved", "{text}"));
}

#[test]
fn a_step_that_can_be_skipped_or_undone_proves_nothing() {
    let again = "dispatch_group_async(g, q, ^{ f(); });";
    let programs = [
        program("", "for (int i = 0; i < n;) if (rand()) i++;"),
        program("", "for (int i = 0; i < n; i++) n++;"),
        program("", "for (int i = 0; i < n; i++) if (rand()) i = 0;"),
        program("", "for (int i = 0; i != n; i += 2) {}"),
        program("", "for (unsigned i = n; i >= 0; i--) {}"),
        program("", "for (int i = 0; rand() || i < n; i++) {}"),
        program("", "again: if (n) goto again;"),
        program("void f(int k) { if (k) f(k); }", "f(n);"),
        program("void f(int k) { if (k != 0) dispatch_group_async(g, q, ^{ f(k - 1); }); }", "f(n);"),
        program(
            "void f(int k) { if (k <= 0) return; if (rand()) k--; dispatch_group_async(g, q, ^{ f(k); }); }",
            "f(n);",
        ),
        program("void f(int i, int n) { if (i < n) dispatch_group_async(g, q, ^{ f(i + 1, n + 1); }); }", "f(0, n);"),
        program("void f(int d) { while (d > 0) dispatch_group_async(g, q, ^{ f(d - 1); }); }", "f(n);"),
        program(
            "void (^kept)(void); void f(int k) { if (k > 1) kept = ^{ f(k - 1); }; if (k > 0 && kept) kept(); }",
            "f(n);",
        ),
        program(
            &format!("int left; void f(void) {{ if (left <= 0) return; if (rand()) left--; {again} }}"),
            "left = n; f();",
        ),
        program(
            &format!(
                "int left; void f(void) {{ if (left <= 0) return; left--; dispatch_async(q, ^{{ left++; }}); {again} }}"
            ),
            "left = n; f();",
        ),
    ];
    programs.par_iter().for_each(|text| assert_ne!(verdict(&prove(text, "--terminates")), "proved", "{text}"));
}

#[test]
fn what_is_not_modelled_makes_the_answer_unknown_and_is_named() {
    let flagged = "if (flag) dispatch_sync(q, ^{ dispatch_sync(q, ^{}); });";
    let programs = [
        ("void mystery(void);", "mystery();".to_owned(), "`mystery` has no body"),
        ("", "atexit_b(^{ dispatch_sync(q, ^{}); });".into(), "`atexit_b`"),
        ("", "((void (*)(void))getenv(\"f\"))();".into(), "what this calls is not known"),
        ("int flag;", format!("*(int *)atol(argv[1]) = 1; {flagged}"), "stores through a pointer"),
        ("struct { int on; } s;", format!("memset(&s, 1, 4); int flag = s.on; {flagged}"), "`memset` may write"),
        ("extern int flag;", flagged.into(), "`flag` is defined elsewhere"),
        ("", "dispatch_semaphore_wait(dispatch_semaphore_create(0), atol(argv[1]));".into(), "has a deadline"),
        ("", "if (n) { dispatch_sync(q, ^{ dispatch_sync(q, ^{}); }); abort(); }".into(), "leads only to an abort"),
        ("", "dispatch_sync((dispatch_queue_t)getenv(\"q\"), ^{});".into(), "something unknown"),
        ("__attribute__((destructor)) void last(void) {}", String::new(), "`destructor` attribute"),
        ("", "n = = 1 ) ;".into(), "parse"),
    ];
    for (definitions, statements, reason) in programs {
        let run = prove(&program(definitions, &statements), "--deadlock-free");
        assert_verdict(&run, "unknown");
        assert_contains(&run.stdout, reason);
        assert_contains(&run.stdout, "a.c:");
    }
}

#[test]
fn a_trusted_function_becomes_an_assumption_unless_it_is_given_a_queue() {
    let run = prove(&program("", "mystery(n);"), "--deadlock-free --trust mystery");
    assert_verdict(&run, "proved");
    assert_contains(&run.stdout, "assumes: `mystery` returns");
    assert_verdict(&prove(&program("", "mystery(q);"), "--deadlock-free --trust mystery"), "unknown");
}

#[test]
fn input_reaches_the_variable_that_it_is_read_into_and_the_witness_says_so() {
    let text = program("", "int k = 0; scanf(\"%d\", &k); if (k == 7) dispatch_sync(dispatch_get_main_queue(), ^{});");
    let run = prove(&text, "--deadlock-free");
    assert_verdict(&run, "violated");
    assert_contains(&run.stdout, "rests on: a free choice");
}

#[test]
fn at_most_zero_tells_dead_code_from_live_code() {
    let text = program(
        "int mode = 1;\nvoid unused(void) {\nputs(\"never\"); }",
        "if (mode == 2)\nputs(\"dead\");\nelse\nputs(\"live\");",
    );
    for (part, expected) in [("never", "proved"), ("dead", "proved"), ("live", "violated")] {
        assert_verdict(&prove(&text, &format!("--at-most 0 a.c:{}", line_with(&text, part))), expected);
    }
}

#[test]
fn a_program_in_objective_c_and_several_files_is_one_program() {
    let header = "@interface Tally : NSObject\n- (void)add;\n@end\n";
    let class = "#import \"Tally.h\"\n@implementation Tally { int _total; }
- (void)add {\n@synchronized(self) {\n_total++;\n}\n}\n@end\n";
    let main = "#import \"Tally.h\"\nint main(int argc, char **argv) {\nTally *tally = [[Tally alloc] init];
dispatch_apply(argc, dispatch_get_global_queue(0, 0), ^(size_t i) { [tally add]; });\nreturn 0;\n}\n";
    let sandbox = Sandbox::with(&[("Tally.h", header), ("Tally.m", class), ("main.m", main)]);
    for question in ["--at-most 1 Tally.m:5", "--terminates", "--deadlock-free"] {
        assert_verdict(&sandbox.run(&format!("prove . {question}")), "proved");
    }
    sandbox.write("Tally.m", class.replace("@synchronized(self)", ""));
    assert_verdict(&sandbox.run("prove . --at-most 1 Tally.m:5"), "violated");
}

#[test]
fn a_whole_path_names_its_file_although_another_ends_like_it() {
    let main = "int main(void) {\nputs(\"reached\");\n}\n";
    let sandbox = Sandbox::with(&[("a.c", main), ("one/a.c", ""), ("one/b.c", ""), ("two/b.c", "")]);
    assert_verdict(&sandbox.run("prove . --at-most 0 a.c:2"), "violated");
    assert_contains(&sandbox.error("prove . --at-most 0 b.c:1"), "could be any of one/b.c, two/b.c");
}

#[test]
fn bad_input_is_an_error_that_names_its_cause() {
    let sandbox = Sandbox::with(&[("a.c", APPLY), ("b.c", APPLY), ("library.c", "void f(void) {}\n")]);
    for (arguments, cause) in [
        ("prove library.c --terminates", "there is no `main`"),
        ("prove a.c b.c --terminates", "a.c, b.c"),
        ("prove a.c --at-most 1 a.c:1", "no statement starts at `a.c:1`"),
        ("prove a.c --at-most 1 a.c:999", "has no line 999"),
        ("prove a.c --at-most 1 c.c:3", "`c.c` is not among the files"),
        ("prove a.c --at-most 1 increase", "expected FILE:LINE"),
        ("export a.c --as qdas --finding 0123", "no finding has the fingerprint"),
    ] {
        assert_contains(&sandbox.error(arguments), cause);
    }
}

#[test]
fn an_exported_program_gets_the_same_verdicts_and_its_net_reads_back() {
    let at_most = format!("--at-most 1 a.c:{}", line_with(APPLY, "count = count + 1"));
    for text in [APPLY.to_owned(), APPLY.replace("QUEUE_SERIAL", "QUEUE_CONCURRENT")] {
        let sandbox = Sandbox::with(&[("a.c", &text)]);
        assert_eq!(sandbox.run(&format!("export a.c --as qdas {at_most} -o a.qdas")).status, 0);
        for question in [at_most.as_str(), "--terminates", "--deadlock-free"] {
            let [source, model] = ["a.c", "a.qdas"].map(|path| sandbox.run(&format!("prove {path} {question}")));
            assert_verdict(&model, verdict(&source));
        }
        for format in ["pnml", "spec"] {
            assert_eq!(sandbox.run(&format!("export a.c --as {format} -o a.{format}")).status, 0);
            assert_contains(&sandbox.run(&format!("net terminates a.{format}")).stdout, "terminates");
        }
        assert_contains(&sandbox.run("export a.c --as dot").stdout, "digraph");
    }
}

#[test]
fn the_slice_behind_a_finding_shows_the_same_fault() {
    for (text, question) in [
        (include_str!("../../corpus/cases/objc/subclass-getter-bad.m"), "--deadlock-free"),
        (include_str!("../../corpus/cases/objc/retry-uncounted-bad.m"), "--terminates"),
    ] {
        let sandbox = Sandbox::with(&[("a.m", text)]);
        let report = sandbox.check("a.m");
        let fingerprint = findings(&report)[0]["fingerprint"].as_str().unwrap();
        assert_eq!(sandbox.run(&format!("export a.m --as qdas --finding {fingerprint} -o a.qdas")).status, 0);
        assert_verdict(&sandbox.run(&format!("prove a.qdas {question}")), "violated");
    }
}

#[test]
fn a_main_in_each_branch_of_a_directive_asks_for_a_choice() {
    let text = "#ifdef FAST\nint main(void) { return 0; }\n#else\nint main(void) { return 1; }\n#endif\n";
    let sandbox = Sandbox::with(&[("a.c", APPLY), ("b.c", text)]);
    assert_contains(&sandbox.error("prove b.c --terminates"), "more than one `main` in b.c; choose a branch");
    assert_contains(&sandbox.error("prove . --terminates"), "each of a.c, b.c; name");
    assert_verdict(&sandbox.run("prove b.c --terminates -D FAST"), "proved");
}
