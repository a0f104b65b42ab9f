//! `check` and `prove` against a direct interpreter, on random programs. `DISPATCHLINT_PROGRAMS` says how many.

mod explore;
mod machine;
mod print;
mod program;

use rayon::prelude::*;

use self::explore::Truth;
use crate::sandbox::{Sandbox, findings};

const USUAL_COUNT: u64 = 300;

#[test]
fn check_and_prove_agree_with_an_interpreter() {
    let count = std::env::var("DISPATCHLINT_PROGRAMS").map_or(USUAL_COUNT, |count| count.parse().expect("a number"));
    let (truths, mistakes): (Vec<_>, Vec<_>) = (0..count).into_par_iter().map(compare).unzip();
    let mistakes: Vec<_> = mistakes.into_iter().flatten().collect();
    assert!(mistakes.is_empty(), "{} of {count} disagree:\n{}", mistakes.len(), mistakes.join("\n"));
    type Test = fn(&Truth) -> bool;
    let kinds: [(&str, Test); 5] = [
        ("deadlock", |truth| truth.deadlocks),
        ("have a fair endless run", |truth| truth.has_fair_endless_run),
        ("have only unfair endless runs", |truth| truth.has_endless_run && !truth.has_fair_endless_run),
        ("break the exclusion", |truth| !truth.is_exclusive),
        ("have none of these", |truth| !truth.deadlocks && !truth.has_endless_run && truth.is_exclusive),
    ];
    for (kind, is_of_kind) in kinds {
        let found = truths.iter().filter(|truth| is_of_kind(truth)).count();
        println!("{found} of {count} {kind}");
        assert!(found as u64 >= count / 200, "too few programs {kind}");
    }
}

/// The truth about one program, and how the product departs from it.
fn compare(seed: u64) -> (Truth, Option<String>) {
    let program = program::Program::random(seed);
    let (truth, text) = (explore::truth(&program), print::print(&program));
    let sandbox = Sandbox::with(&[("program.c", &text)]);
    let mut mistakes = Vec::new();
    for (question, holds) in [
        ("--deadlock-free".to_owned(), !truth.deadlocks),
        ("--terminates".to_owned(), !truth.has_endless_run),
        (format!("--at-most 1 program.c:{}", print::CRITICAL_LINE), truth.is_exclusive),
    ] {
        let run = sandbox.run(&format!("prove -j1 program.c {question}"));
        let calls_it_unfair = run.stdout.contains("the run is unfair");
        let is_unfair = question == "--terminates" && truth.has_endless_run && !truth.has_fair_endless_run;
        if run.status != i32::from(!holds) || calls_it_unfair != is_unfair {
            mistakes.push(format!("prove {question}: {}{}", run.stdout, run.stderr));
        }
    }
    let report = sandbox.check("-j1 program.c");
    let reports = |kind: &str| findings(&report).iter().any(|finding| finding["kind"] == kind);
    // A wait that an endless run holds up is reported as that run.
    let may_be_folded = truth.deadlocks && truth.has_fair_endless_run;
    if reports("non-termination") != truth.has_fair_endless_run
        || reports("deadlock") != truth.deadlocks && !may_be_folded
    {
        mistakes.push(format!("check: {}", sandbox.run("check --format concise program.c").stdout));
    }
    (truth, (!mistakes.is_empty()).then(|| format!("seed {seed}, {truth:?}\n{}{text}", mistakes.concat())))
}
