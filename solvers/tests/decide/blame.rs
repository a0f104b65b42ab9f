//! What a deadlock's witness says.

use dispatchlint_solvers::decide::decide;
use dispatchlint_solvers::model::TransitionRef;
use dispatchlint_solvers::verdict::{Budget, Ending, Question, Verdict, Witness};

use crate::{BUDGET, DEADLOCK, expect, label_at, model, witness};

/// A line for each stuck task: `*` for a culprit, its block, its labels, its resource, and the blocks it waits for.
fn describe(text: &str, witness: &Witness) -> Vec<String> {
    let model = model(text);
    let Ending::Deadlock(stuck) = &witness.ending else { panic!("{witness:?}") };
    let block = |task: dispatchlint_solvers::verdict::TaskId| model.blocks[witness.tasks[task].block].name.clone();
    let lines = stuck.iter().map(|stuck| {
        let stack: Vec<_> = stuck.stack.iter().map(|&at| label_at(&model, at)).collect();
        let resource = stuck.resource.as_ref().map_or("-", |address| &model.objects[address.object].name);
        let others: Vec<_> = stuck.waits_for.iter().map(|&task| block(task)).collect();
        let mark = if stuck.culprit { "*" } else { "" };
        format!("{mark}{} [{}] {resource} <- {}", block(stuck.task), stack.join(" "), others.join(" "))
    });
    lines.collect()
}

#[track_caller]
fn blames(text: &str, expected: &[&str]) -> Witness {
    let witness = witness(&DEADLOCK, text);
    assert_eq!(describe(text, &witness), expected);
    witness
}

#[test]
fn a_waiting_main_is_a_bystander() {
    let text = "global s_queue a, b, group g, semaphore s = 0, t = 0
block one():
    p: wait_on(s); signal(t)
block two():
    q: wait_on(t); signal(s)
def main():
    dispatch_group(g, a, one()); dispatch_group(g, b, two())
    join: wait_on(g)";
    let witness = witness(&DEADLOCK, text);
    let lines = describe(text, &witness);
    assert_eq!(lines[..2], ["*one [p] s <- two", "*two [q] t <- one"]);
    assert!(lines[2..].iter().all(|line| line == "main [join] g <- one two"), "{lines:?}");
    let (block, state) = model(text).labelled("join")[0];
    expect("refuted", &Question::Deadlock { at: vec![TransitionRef { block, state, choice: 0 }] }, text);
}

#[test]
fn an_item_behind_its_waiter_has_no_stack() {
    let text = "global s_queue q, semaphore s = 0
block encode():
    w: wait_on(s)
block capture(): signal(s)
def main(): dispatch_a(q, encode()); dispatch_a(q, capture())";
    let witness = blames(text, &["*encode [w] s <- capture", "*capture [] q <- encode"]);
    let Ending::Deadlock(stuck) = &witness.ending else { unreachable!() };
    assert_eq!(stuck[0].holds[0].since, witness.tasks[1].submitted_by);
}

#[test]
fn a_pending_notification_is_waited_for() {
    let text = "global s_queue q, group g
block done(): leave(g)
def main():
    enter(g); dispatch_notify(g, q, done())
    w: wait_on(g)";
    blames(text, &["*main [w] g <- done", "*done [] g <- done"]);
}

#[test]
fn a_guard_and_a_suspension_wait_for_their_releasers() {
    let text = "global s_queue q suspended, other, bool flag
block nop(): skip
block worker():
    w: wait(flag); resume(q)
def main():
    dispatch_a(other, worker())
    s: dispatch_s(q, nop()); flag = true";
    let witness = blames(text, &["*main [s] q <- worker", "*worker [w] - <- main"]);
    assert!(matches!(&witness.ending, Ending::Deadlock(stuck) if stuck[0].suspended && !stuck[1].suspended));
}

#[test]
fn the_resource_is_the_busy_target() {
    let text = "global s_queue root, a target root, b target root
block nop(): skip
block outer():
    inner: dispatch_s(b, nop())
def main():
    first: dispatch_s(a, outer())";
    let witness = blames(text, &["*main [first inner] root <- main"]);
    assert_eq!(witness.steps.len(), 1);
    assert!(
        matches!(&witness.ending, Ending::Deadlock(stuck) if stuck[0].holds.iter().all(|hold| hold.since == Some(0)))
    );
}

#[test]
fn a_witness_leaves_out_other_tasks_and_rarely_switches() {
    let text = "global global_queue pool, lock l, m, int x
block noise(): x += 1; wait(x); x += 1
block both(p, q): acquire(p); x += 1; wait(x); acquire(q); release(q); release(p)
def main(): dispatch_a(pool, noise()); dispatch_a(pool, both(l, m)); dispatch_a(pool, both(m, l))";
    let witness = witness(&DEADLOCK, text);
    let mut turns: Vec<_> = witness.steps.iter().map(|step| step.task.0).collect();
    turns.dedup();
    assert!(turns.len() <= 4 && !turns.contains(&1), "{turns:?}");
}

#[test]
fn call_sites_of_one_helper_are_different_deadlocks() {
    let text = "global s_queue q
block nop(): skip
block helper():
    sync: dispatch_s(q, nop())
block work():
    if ?:
        left: helper()
    else:
        right: helper()
def main(): dispatch_a(q, work())";
    let Verdict::Confirmed(witnesses) = decide(&model(text), &DEADLOCK, &Budget { witnesses: 5, ..BUDGET }) else {
        panic!()
    };
    let mut lines: Vec<_> = witnesses.iter().flat_map(|witness| describe(text, witness)).collect();
    lines.sort();
    assert_eq!(lines, ["*work [left sync] q <- work", "*work [right sync] q <- work"]);
    assert!(witnesses.iter().all(|witness| witness.steps.iter().any(|step| step.free_choice)));
}

#[test]
fn a_task_is_stuck_while_others_loop() {
    let text = "global s_queue q, semaphore s = 0
block tick(): dispatch_a(q, tick())
def main():
    dispatch_a(q, tick())
    w: wait_on(s)";
    blames(text, &["*main [w] s <- "]);
    blames(&text.replace("tick(): ", "tick(): dispatch_a(q, tick()); "), &["*main [w] s <- "]);
}

#[test]
fn a_discarded_or_cut_task_may_still_release() {
    let text = "global s_queue q, semaphore s = 0
block work(): discard
def main(): dispatch_a(q, work()); wait_on(s)";
    expect("refuted", &DEADLOCK, text);
    let deep = "global s_queue q, semaphore s = 0
block dive(n):
    if n > 0: dive(n - 1)
    else: signal(s)
def main(): dispatch_a(q, dive(40)); wait_on(s)";
    expect("refuted", &DEADLOCK, deep);
}

#[test]
fn an_overflow_confirms_nothing() {
    let text = "limit 10
def main():
    local n = 8
    n += 8
    if n == 3: wait(false)";
    expect("bounded", &DEADLOCK, text);
}

#[test]
fn a_shift_that_loses_its_bits_overflows() {
    let text = "def main():\n    local n = 4\n    n = n << 62\n    if n != 0: wait(false)";
    expect("bounded", &DEADLOCK, text);
    expect("confirmed", &DEADLOCK, &text.replace("62", "2"));
}

#[test]
fn unknown_operands_are_reported() {
    let Verdict::Refuted(evidence) = expect("refuted", &DEADLOCK, "def main():\n    local s = ?\n    wait_on(s)")
    else {
        panic!()
    };
    assert_eq!(evidence.unknown_operands.len(), 1);
}
