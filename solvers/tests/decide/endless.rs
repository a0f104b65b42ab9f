//! Endless runs and fairness.

use dispatchlint_solvers::model::TransitionRef;
use dispatchlint_solvers::verdict::{Ending, Fairness, Question};

use crate::{endless, expect, model, witness};

/// Checks that the model has an endless run of this fairness, and none of a stricter one.
#[track_caller]
fn strictest(expected: Fairness, text: &str) {
    for fairness in [Fairness::None, Fairness::Tasks, Fairness::Choices] {
        if fairness > expected {
            expect("refuted", &endless(fairness), text);
        } else {
            let witness = witness(&endless(fairness), text);
            let Ending::Cycle { cycle_start, fairness } = witness.ending else { panic!() };
            assert!(cycle_start < witness.steps.len());
            assert_eq!(fairness, expected);
        }
    }
}

#[test]
fn a_local_loop_counts() {
    strictest(Fairness::Choices, "def main():\n    while true: skip");
    strictest(Fairness::Tasks, "def main():\n    while ?: skip");
}

#[test]
fn a_witness_goes_round_once() {
    let text = "global s_queue q\nblock poll(): skip; dispatch_a(q, poll())\ndef main(): dispatch_a(q, poll())";
    let witness = witness(&endless(Fairness::Choices), text);
    let Ending::Cycle { cycle_start, .. } = witness.ending else { panic!() };
    assert!(cycle_start <= 3 && witness.steps.len() - cycle_start == 2, "{witness:?}");
}

#[test]
fn a_choice_may_lead_into_the_cycle_or_stay_in_it() {
    let text = "global int x
def main():
    if ?: return 0
    while x < 2:
        if ?: x = 1
        else: x = 0";
    strictest(Fairness::Choices, text);
}

#[test]
fn a_poll_does_not_starve_the_setter() {
    let polls = ["seen = done", "acquire(l); seen = done; release(l)", "wait_on(s); seen = done; signal(s)"];
    let sets = ["done = true", "acquire(l); done = true; release(l)", "wait_on(s); done = true; signal(s)"];
    for (poll, set) in polls.into_iter().zip(sets) {
        let text = format!(
            "global s_queue q, lock l, semaphore s = 1, bool done
block set(): {set}
def main():
    local seen
    dispatch_a(q, set())
    while not seen: {poll}"
        );
        strictest(Fairness::None, &text);
        strictest(Fairness::Choices, &text.replace("done = true", "skip"));
    }
}

#[test]
fn a_flickering_guard_is_owed_nothing() {
    let text = "global s_queue q, bool on, done
block set(): wait(on); done = true
def main():
    dispatch_a(q, set())
    while not done: on = true; on = false";
    strictest(Fairness::Choices, text);
}

#[test]
fn try_locks_can_livelock() {
    let text = "global s_queue a, b, lock l, m
block move(p, q):
    local got
    while not got:
        acquire(p); got = try_acquire(q)
        if got: release(q)
        release(p)
def main(): dispatch_a(a, move(l, m)); dispatch_a(b, move(m, l))";
    strictest(Fairness::Choices, text);
    expect("refuted", &endless(Fairness::None), &text.replace("move(m, l)", "move(l, m)"));
}

#[test]
fn a_cycle_must_refill_what_it_burns() {
    let text = "fuel f\ndef main():\n    refill(f)\n    while ?: burn(f)";
    expect("refuted", &endless(Fairness::None), text);
    strictest(Fairness::Tasks, &format!("{text}; refill(f)"));
}

#[test]
fn a_counter_that_overflows_is_no_cycle() {
    expect("bounded", &endless(Fairness::Tasks), "limit 20\ndef main():\n    for i in range(30): skip");
    strictest(Fairness::Choices, "global int printed\ndef main():\n    while true: printed += 1");
}

#[test]
fn a_cycle_may_have_to_pass_a_transition() {
    let text = "def main():\n    once: skip\n    while true:\n        again: skip";
    for (label, expected) in [("once", "refuted"), ("again", "confirmed")] {
        let (block, state) = model(text).labelled(label)[0];
        let through = vec![TransitionRef { block, state, choice: 0 }];
        expect(expected, &Question::EndlessRun { fairness: Fairness::Tasks, through }, text);
    }
}

#[test]
fn a_queue_may_grow_for_ever() {
    for kind in ["s_queue", "c_queue", "global_queue"] {
        let text = format!(
            "global {kind} q, group g, int leaves
block split(depth):
    if depth <= 0: leaves += 1
    else: dispatch_group(g, q, split(depth - 1)); dispatch_group(g, q, split(depth))
def main(): dispatch_group(g, q, split(3)); wait_on(g); exit"
        );
        strictest(Fairness::Choices, &text);
        strictest(Fairness::Choices, &text.replace("depth - 1", "depth"));
    }
}

#[test]
fn work_may_pile_up_unserved() {
    let text = "global s_queue q suspended, semaphore s = 0\nblock nop(): skip\ndef main():\n    while true: ";
    strictest(Fairness::Choices, &format!("{text}dispatch_a(q, nop())"));
    strictest(Fairness::Choices, &format!("{text}signal(s)"));
}
