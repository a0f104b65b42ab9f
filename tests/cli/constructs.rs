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
