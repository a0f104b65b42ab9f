//! Random models of each class: the exact procedures agree with the semantics, and the nets contain it.

use fastrand::Rng;

use super::oracle::Oracle;
use super::{BUDGET, endless_run, generate, happens, model};
use crate::model::Model;
use crate::paper::{Class, PaperNet, Procedure, Pushdown, Query, prove};
use crate::verdict::{Question, Verdict};

const MODELS: u64 = 120;

/// Calls `check` with the oracle's answer to several questions about each of many models.
///
/// `check` says whether the case was a real test. Each question must have enough of those with each answer.
fn for_random_cases(
    submissions: &[&str],
    mut check: impl FnMut(&Model, &Question, &mut Oracle<'_>) -> Result<bool, String>,
) {
    let mut tested = [[0; 2]; 2];
    for seed in 0..MODELS {
        let random = &mut Rng::with_seed(seed);
        let text = generate::model(random, submissions);
        let model = model(&text);
        let mut oracle = Oracle::new(&model);
        for question in (0..4).map(|_| generate::cover(random, &model)).chain([endless_run()]) {
            let counts = check(&model, &question, &mut oracle);
            let counts = counts.unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{question:?}\n{text}"));
            if let Some(answer) = oracle.happens(&question).filter(|_| counts) {
                tested[usize::from(question == endless_run())][usize::from(answer)] += 1;
            }
        }
    }
    assert!(tested.as_flattened().iter().all(|&cases| cases >= 5), "too few cases: {tested:?}");
}

fn is_exact(class: Class, submissions: &[&str]) {
    for_random_cases(submissions, |model, question, oracle| {
        let answer = prove(model, question, &BUDGET);
        if answer.procedure == Procedure::General {
            return Err(format!("the class's procedure gave up: {answer:?}"));
        }
        if oracle.happens(question).is_some_and(|expected| happens(&answer.verdict) != Some(expected)) {
            return Err(format!("the semantics disagrees with {answer:?}"));
        }
        match &answer.verdict {
            Verdict::Confirmed(witnesses) if !oracle.replays(&witnesses[0], question) => {
                Err(format!("this is no run: {witnesses:?}"))
            }
            _ => Ok(answer.class == class),
        }
    });
}

fn is_contained(submissions: &[&str]) {
    for_random_cases(submissions, |model, question, oracle| {
        let net = PaperNet::new(model, &BUDGET).map_err(|obstacle| obstacle.description)?;
        let is_refuted = net.answer(Query::of(question).unwrap(), false, &BUDGET).is_ok();
        match oracle.happens(question) {
            Some(true) if is_refuted => Err("the net rules out what the semantics does".into()),
            expected => Ok(is_refuted || expected == Some(true)),
        }
    });
}

#[test]
fn queueless_models_are_decided_exactly() {
    is_exact(Class::Queueless, &[]);
}

#[test]
fn synchronous_serial_models_are_decided_exactly() {
    is_exact(Class::SynchronousSerial, &["dispatch_s(s, B)", "dispatch_s(t, B)"]);
}

#[test]
fn synchronous_models_are_decided_exactly() {
    is_exact(Class::Synchronous, &["dispatch_s(c, B)", "dispatch_s(c, B)", "dispatch_s(s, B)"]);
}

#[test]
fn the_pushdown_system_rules_out_exactly_the_deadlocks_that_are_absent() {
    let mut tested = [0; 2];
    for seed in 0..MODELS {
        let model = model(&generate::model(&mut Rng::with_seed(seed), &["dispatch_s(c, B)", "dispatch_s(s, B)"]));
        let oracle = Oracle::new(&model);
        if oracle.has_dead_end || oracle.is_complete {
            let verdict = Pushdown::explore(&model, &BUDGET).unwrap().rule_out_deadlock();
            assert_eq!(verdict.is_none(), oracle.has_dead_end, "seed {seed}");
            tested[usize::from(oracle.has_dead_end)] += 1;
        }
    }
    assert!(tested.iter().all(|&cases| cases >= 5), "too few cases: {tested:?}");
}

#[test]
fn asynchronous_concurrent_models_are_decided_exactly() {
    is_exact(Class::AsynchronousConcurrent, &["dispatch_a(c, B)"]);
}

#[test]
fn the_net_contains_asynchronous_serial_models() {
    is_contained(&["dispatch_a(s, B)", "dispatch_a(c, B)"]);
}

#[test]
fn n_times_contains_mixed_models() {
    is_contained(&["dispatch_a(s, B)", "dispatch_a(c, B)", "dispatch_s(s, B)", "dispatch_s(c, B)"]);
}

#[test]
fn n_times_contains_fork_join_models() {
    is_contained(&["dispatch_a(c, B)", "forkjoin(c, B, 2)", "forkjoin(c, B, x)"]);
}

#[test]
fn n_star_contains_models_that_fork_any_number() {
    is_contained(&["dispatch_a(c, B)", "dispatch_a(c, B)", "forkjoin(c, B, 1)", "forkjoin(c, B, *)"]);
}

#[test]
fn n_times_contains_extended_models() {
    is_contained(&[
        "B",
        "acquire(l); B; release(l)",
        "dispatch_later(s, B); signal(m)",
        "dispatch_group(g, c, B); wait(g)",
        "dispatch_notify(g, s, B)",
        "barrier dispatch_s(c, B)",
        "suspend(s); dispatch_a(s, B); wait(m); resume(s)",
        "exit",
    ]);
}
