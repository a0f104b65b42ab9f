//! Models that a plain search would not finish. The budget counts configurations, so nothing here is timed.

use dispatchlint_solvers::decide::{decide, decide_small};
use dispatchlint_solvers::verdict::{Budget, Fairness, Question};

use crate::{DEADLOCK, endless, model, word};

#[track_caller]
fn within(configurations: usize, expected: &str, question: &Question, text: &str) {
    let verdict = decide(&model(text), question, &Budget { configurations, net_steps: 0, witnesses: 1 });
    assert_eq!(word(&verdict), expected, "{verdict:?}");
}

#[test]
fn local_loops_and_private_cells_do_not_interleave() {
    let text = "global global_queue pool, group g, int limit_of, scratch
block work(n):
    local cell
    cell = new scratch
    for i in range(limit_of): *cell = *cell + 1
    wait(*cell == 1000 and n >= 0)
def main():
    limit_of = 1000
    for n in range(10): dispatch_group(g, pool, work(n))
    wait_on(g); exit";
    within(2_000, "refuted", &DEADLOCK, text);
}

#[test]
fn a_concrete_count_is_not_cut() {
    let text = "global s_queue q, int n
block step():
    n += 1
    if n == LAST: dispatch_s(q, step())
def main():
    for i in range(50): dispatch_a(q, step())";
    within(2_000, "confirmed", &DEADLOCK, &text.replace("LAST", "50"));
    within(10_000, "refuted", &DEADLOCK, &text.replace("LAST", "51"));
}

const RING: &str = "const n = 6
global s_queue shard, global_queue pool, group g, int shards
block nop(): skip
block inner(second): dispatch_s(shards[second], nop())
block move(from, to): dispatch_s(shards[FIRST], inner(SECOND))
def main():
    local q
    for i in range(n): q = new shard; shards[i] = q
    for i in range(n): dispatch_group(g, pool, move(i, (i + 1) % n))
    wait_on(g); exit";

#[test]
fn a_ring_of_queues() {
    within(5_000, "confirmed", &DEADLOCK, &RING.replace("FIRST", "from").replace("SECOND", "to"));
    let ordered =
        RING.replace("FIRST", "if from < to then from else to").replace("SECOND", "if from < to then to else from");
    within(20_000, "refuted", &DEADLOCK, &ordered);
}

#[test]
fn workers_that_are_alike_count_as_one_kind() {
    let text = "global c_queue workers, s_queue counter, int done, product
block count(): done += 1
block cell(i): product[i] = i * i; dispatch_s(counter, count())
def main():
    for i in range(10): dispatch_a(workers, cell(i))
    while done < CELLS: skip
    exit";
    within(3_000, "refuted", &endless(Fairness::Tasks), &text.replace("CELLS", "10"));
    within(3_000, "confirmed", &endless(Fairness::Choices), &text.replace("CELLS", "12"));
}

#[test]
fn what_is_unbounded_is_not_refuted_by_search() {
    let prelude = "global c_queue q, int n unknown, lock l\nblock work(): acquire(l); release(l)\ndef main():\n    ";
    for main in [
        "forkjoin(q, work(), *)",
        "apply(q, work(), n)",
        "sample n in {1, 2}; wait(n)",
        "while ?: dispatch_a(q, work())",
        "for i in range(n): dispatch_a(q, work())",
    ] {
        within(5_000, "bounded", &DEADLOCK, &format!("{prelude}{main}"));
    }
    within(5_000, "bounded", &DEADLOCK, "def main():\n    if ?: dive()\nblock dive():\n    if ?: dive()");
}

#[test]
fn an_empty_budget_decides_nothing() {
    within(0, "undecided", &DEADLOCK, "def main(): skip");
}

#[test]
fn small_runs_never_clear_what_needs_more_copies() {
    let text = "global s_queue q, int n
block step():
    n += 1
    if n == 3: dispatch_s(q, step())
def main():
    suspend(q)
    for i in range(COUNT): dispatch_a(q, step())
    resume(q)";
    let budget = Budget { configurations: 2_000, net_steps: 0, witnesses: 1 };
    for (count, copies, expected) in [("3", 2, "bounded"), ("3", 4, "confirmed"), ("2", 4, "refuted")] {
        let verdict = decide_small(&model(&text.replace("COUNT", count)), &DEADLOCK, &budget, copies);
        assert_eq!(word(&verdict), expected, "{count} tasks and {copies} copies: {verdict:?}");
    }
}
