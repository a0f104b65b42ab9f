//! Constructs that the model could get wrong. Each is modelled, or makes the answer unknown where it matters.

use crate::sandbox::{Run, Sandbox, assert_contains};

/// A statement that the main thread never gets past. The programs below spell it `STUCK`.
const STUCK: &str = "dispatch_sync(dispatch_get_main_queue(), ^{})";

fn prove(path: &str, text: &str) -> Run {
    Sandbox::with(&[(path, &text.replace("STUCK", STUCK))]).run(&format!("prove {path} --deadlock-free"))
}

#[track_caller]
fn assert_answer(path: &str, text: &str, answer: &str) {
    let run = prove(path, text);
    assert!(run.stdout.starts_with(answer), "{text}\n{}{}", run.stdout, run.stderr);
}

#[track_caller]
fn assert_unknown(path: &str, text: &str, reason: &str) {
    let run = prove(path, text);
    assert!(run.status == 3 && run.stdout.contains(reason), "{text}\n{}{}", run.stdout, run.stderr);
    assert_contains(&run.stdout, &format!("{path}:"));
}

#[test]
fn a_directive_reads_numbers_as_code_does() {
    for condition in ["0b1", "0B10 == 2", "1'000 == 1000", "1uz", "010 == 0X8"] {
        let text = format!("int main(void) {{\n#if !({condition})\nSTUCK;\n#endif\n}}");
        assert_answer("a.c", &text, "proved");
    }
}

#[test]
fn an_attribute_whose_call_is_missing_is_found_in_every_spelling() {
    for head in [
        "__attribute__((aligned(8), destructor))",
        "__attribute((__destructor__(101)))",
        "[[gnu::cold, gnu::destructor]]",
        "[[using gnu: destructor]]",
        "[[gnu::constructor]]",
        "#define LAST __attribute__((section(\"a)\"), destructor))\nLAST",
        "#define WITH(name) __attribute__((name))\nWITH(destructor)",
    ] {
        assert_unknown("a.c", &format!("{head} void f(void) {{ STUCK; }} int main(void) {{}}"), "attribute makes");
    }
    let harmless = "// __attribute__((destructor))\nint main(void) { int destructor = 0; return abs(destructor); }";
    assert_answer("a.c", harmless, "proved");
}

#[test]
fn a_clean_up_function_runs_for_the_variables_that_have_it() {
    let program = |declaration| format!("void f(int *p) {{ if (*p == 2) STUCK; }} int main(void) {{ {declaration}; }}");
    for (declaration, answer) in [
        ("__attribute__((cleanup(f))) int a = 1", "proved"),
        ("__attribute__((cleanup(f))) int a = 1, b = 2", "violated"),
        ("__attribute__((unused, aligned(8), cleanup(f))) int a = 2", "violated"),
        ("int a __attribute__((cleanup(f))) = 1, b = 2", "proved"),
        ("int a = 1, b __attribute__((cleanup(f))) = 2", "violated"),
        ("int a = 1, __attribute__((cleanup(f))) b = 2", "violated"),
        ("for (__attribute__((cleanup(f))) int a = 0; a < 2; a++) {}", "violated"),
        ("__attribute__((__cleanup__(f))) int a = 2", "unknown"),
        ("[[gnu::cleanup(f)]] int a = 2", "unknown"),
    ] {
        assert_answer("a.c", &program(declaration), answer);
    }
}
