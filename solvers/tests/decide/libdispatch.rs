//! What blocks in libdispatch, one behaviour to a test.

use crate::{DEADLOCK, expect, expect_cover};

/// `run` calls a closure and `on` runs one synchronously on a queue, so that `on{q, w}` is a closure too.
const PRELUDE: &str = "global s_queue a, b, c_queue c, global_queue pool, main_queue ui
global s_queue child target a, sibling target a, ui_child target ui, c_child target c, idle suspended
global c_queue narrowed target a
global semaphore s = 0, t = 0, group g, lock l, m, int x, key
block nop(): skip
block on{q, w}(): dispatch_s(q, w())
block exclusively{q, w}(): barrier dispatch_s(q, w())
block post(): signal(s)
block take(): wait_on(s)
block hang(): wait(false)
block critical():
    skip
    here: skip
";

fn program(main: &str, blocks: &str) -> String {
    format!("{PRELUDE}{blocks}\ndef main():\n    local r\n    {main}\n")
}

#[track_caller]
fn hangs(main: &str, blocks: &str) {
    expect("confirmed", &DEADLOCK, &program(main, blocks));
}

#[track_caller]
fn proceeds(main: &str, blocks: &str) {
    expect("refuted", &DEADLOCK, &program(main, blocks));
}

#[track_caller]
fn overlap(expected: bool, main: &str) {
    expect_cover(if expected { "confirmed" } else { "refuted" }, 2, &program(main, ""));
}

#[test]
fn serial_items_run_one_at_a_time_in_order() {
    overlap(false, "dispatch_a(a, critical()); dispatch_a(a, critical())");
    proceeds("dispatch_a(a, post()); dispatch_a(a, take())", "");
    hangs("dispatch_a(a, take()); dispatch_a(a, post())", "");
    hangs("dispatch_a(a, take()); dispatch_s(a, nop()); signal(s)", "");
}

#[test]
fn re_entering_a_serial_queue_is_a_deadlock() {
    hangs("dispatch_s(a, on{a, nop}()); exit", "");
    hangs("dispatch_s(a, exclusively{a, nop}())", "");
    hangs("dispatch_s(a, on{b, on{a, nop}}())", "");
    hangs("dispatch_s(a, on{pool, on{a, nop}}())", "");
    hangs("r = ?; dispatch_s(a, on{a, r}())", "");
}

#[test]
fn opposite_orders_hang_even_if_main_exits() {
    hangs("dispatch_a(a, on{b, nop}()); dispatch_a(b, on{a, nop}()); exit", "");
    proceeds("dispatch_a(a, on{b, nop}()); dispatch_a(pool, on{a, on{b, nop}}())", "");
}

#[test]
fn asynchronous_work_inherits_nothing() {
    let submit = "block submit():
    dispatch_a(b, on{a, nop}()); dispatch_group(g, a, nop()); dispatch_notify(g, a, nop()); dispatch_later(a, nop())";
    proceeds("dispatch_s(a, submit())", submit);
}

#[test]
fn exit_ends_what_is_pending() {
    proceeds("dispatch_a(a, take()); exit", "");
    hangs("dispatch_a(a, take())", "");
}

#[test]
fn concurrent_items_overlap() {
    overlap(true, "dispatch_a(c, critical()); dispatch_a(c, critical())");
    proceeds("dispatch_a(c, take()); dispatch_s(c, on{c, post}())", "");
}

#[test]
fn a_barrier_has_the_queue_to_itself() {
    overlap(false, "dispatch_a(c, critical()); barrier dispatch_a(c, critical()); dispatch_s(c, critical())");
    hangs("dispatch_a(c, take()); barrier dispatch_a(c, post())", "");
    hangs("dispatch_s(c, exclusively{c, nop}())", "");
    hangs("barrier dispatch_s(c, on{c, nop}())", "");
}

#[test]
fn a_barrier_between_nested_reads_hangs() {
    hangs("dispatch_a(a, on{c, on{c, nop}}()); barrier dispatch_a(c, nop())", "");
    proceeds("barrier dispatch_a(c, nop()); dispatch_a(a, on{c, on{c, nop}}())", "");
}

#[test]
fn a_global_queue_excludes_nothing() {
    overlap(true, "barrier dispatch_a(pool, critical()); barrier dispatch_s(pool, critical())");
    proceeds("suspend(pool); dispatch_s(pool, exclusively{pool, nop}())", "");
}

#[test]
fn main_holds_the_main_queue_until_it_returns() {
    hangs("dispatch_a(ui, post()); wait_on(s)", "");
    hangs("dispatch_s(a, on{ui, nop}())", "");
    hangs("dispatch_s(ui_child, nop())", "");
    hangs("dispatch_a(ui, on{ui, nop}())", "");
    hangs("dispatch_group(g, pool, on{ui, nop}()); wait_on(g)", "");
    proceeds("suspend(ui); dispatch_a(pool, on{ui, nop}())", "");
}

#[test]
fn a_run_loop_serves_the_main_queue() {
    proceeds("dispatch_a(ui, post()); run_loop_turn; wait_on(s)", "");
    proceeds("dispatch_a(pool, on{ui_child, set}())\n    while not x: run_loop_turn", "block set(): x = 1");
    hangs("dispatch_a(ui, inner())", "block inner(): dispatch_a(ui, post()); run_loop_turn; wait_on(s)");
}

#[test]
fn an_item_holds_its_targets() {
    hangs("dispatch_s(child, on{a, nop}())", "");
    hangs("dispatch_s(a, on{child, nop}())", "");
    hangs("dispatch_s(child, on{sibling, nop}())", "");
    hangs("dispatch_s(narrowed, on{narrowed, nop}())", "");
}

#[test]
fn a_child_is_an_ordinary_item_of_a_concurrent_target() {
    proceeds("barrier dispatch_s(c_child, on{c, nop}())", "");
    hangs("dispatch_s(c_child, exclusively{c, nop}())", "");
    hangs("barrier dispatch_a(c, take()); dispatch_a(c_child, post())", "");
}

#[test]
fn siblings_exclude_each_other_in_no_order() {
    overlap(false, "dispatch_a(child, critical()); dispatch_a(sibling, critical())");
    hangs("dispatch_a(child, post()); dispatch_a(sibling, take())", "");
}

#[test]
fn a_target_can_be_set_but_not_in_a_cycle() {
    hangs("retarget(b, a); dispatch_s(b, on{a, nop}())", "");
    proceeds("retarget(child, null); dispatch_s(child, on{a, nop}())", "");
    proceeds("retarget(a, child); dispatch_s(a, nop())", "");
}

#[test]
fn later_work_reserves_no_place() {
    hangs("dispatch_later(a, post()); dispatch_a(a, take())", "");
    proceeds("dispatch_later(a, post()); wait_on(s)", "");
}

#[test]
fn apply_waits_for_its_iterations() {
    let count = "block count(i): x += i";
    proceeds("apply(pool, count(), 4); wait(x == 6)", count);
    proceeds("apply(ui, nop(), 0)", "");
    proceeds("dispatch_s(a, spread{pool}())", "block spread{q}(): apply(q, nop(), 8)");
}

#[test]
fn apply_on_a_serial_queue_is_one_sync() {
    overlap(false, "apply(a, critical(), 3)");
    overlap(true, "apply(c, critical(), 3)");
    proceeds("apply(a, next(), 5)", "block next(i): wait(x == i); x += 1");
    hangs("dispatch_s(a, spread())", "block spread(): apply(a, nop(), 1)");
}

#[test]
fn nested_applies_hang_only_around_a_barrier() {
    let spread = "block spread(i): apply(c, nop(), 2)";
    proceeds("apply(c, spread(), 2)", spread);
    hangs("dispatch_a(pool, exclusively{c, nop}()); apply(c, spread(), 2)", spread);
}

#[test]
fn apply_may_run_one_iteration_at_a_time() {
    let meet = "block meet():\n    x += 1\n    if x == 256: signal(s)\n    wait_on(s); signal(s)";
    hangs("apply(pool, meet(), 256)", meet);
    proceeds("forkjoin(pool, meet(), 3)", &meet.replace("256", "3"));
}

#[test]
fn a_group_waits_for_its_members() {
    proceeds("wait_on(g); enter(g); dispatch_a(a, done()); wait_on(g)", "block done(): leave(g)");
    hangs("enter(g); enter(g); leave(g); wait_on(g)", "");
    hangs("dispatch_group(g, a, join()); exit", "block join(): wait_on(g)");
}

#[test]
fn a_surplus_leave_ends_the_process() {
    proceeds("leave(g); hang()", "");
}

#[test]
fn a_notification_follows_the_members_and_is_none() {
    proceeds("dispatch_notify(g, a, post()); wait_on(s)", "");
    proceeds(
        "dispatch_group(g, a, set()); dispatch_notify(g, b, check())",
        "block set(): x = 1\nblock check(): local r = x; wait(r)",
    );
    proceeds("dispatch_notify(g, a, take()); wait_on(g); signal(s)", "");
    hangs("enter(g); dispatch_notify(g, a, done()); wait_on(g)", "block done(): leave(g)");
}

#[test]
fn a_semaphore_remembers_signals_and_has_no_owner() {
    proceeds("signal(s); signal(s); wait_on(s); wait_on(s)", "");
    hangs("signal(s); wait_on(s); wait_on(s)", "");
    proceeds("r = new s(-1); wait(r == null)", "");
    hangs("r = new s(1); wait_on(r); wait_on(r)", "");
}

#[test]
fn a_deadline_takes_nothing() {
    proceeds("r = timed_wait(s); wait(r); signal(s); r = timed_wait(s); wait(not r)", "");
    proceeds("enter(g); r = timed_wait(g); wait(r)", "");
}

#[test]
fn once_tokens_hang_when_re_entered_or_crossed() {
    let both = "block both{p, q}(): acquire(p); acquire(q); release(q); release(p)";
    hangs("both{l, l}()", both);
    hangs("dispatch_a(a, both{l, m}()); both{m, l}(); exit", both);
    proceeds("dispatch_a(a, both{l, m}()); both{l, m}()", both);
}

#[test]
fn suspension_is_counted_and_reaches_children() {
    hangs("suspend(a); suspend(a); resume(a); dispatch_s(a, nop())", "");
    hangs("suspend(a); dispatch_s(child, nop())", "");
    proceeds("dispatch_s(a, pause()); resume(a); dispatch_s(a, nop())", "block pause(): suspend(a)");
}

#[test]
fn an_inactive_queue_runs_nothing_until_activated() {
    hangs("dispatch_a(idle, post()); wait_on(s)", "");
    proceeds("dispatch_a(idle, post()); resume(idle); wait_on(s)", "");
    proceeds("dispatch_a(idle, nop())", "");
}

#[test]
fn specific_sees_the_innermost_queue_and_its_targets() {
    let sees = "block sees{n}(): wait(specific(&key) == n)\ninit a[&key] = 1\ninit ui[&key] = 2";
    proceeds("sees{2}(); dispatch_s(child, sees{1}()); dispatch_s(a, on{b, sees{0}}())", sees);
    proceeds("dispatch_s(a, spread())", &format!("{sees}\nblock spread(): apply(pool, sees{{0}}(), 2)"));
}

#[test]
fn holds_follows_callers_and_targets() {
    let check = "block check(): wait(holds(a) and current_queue == b and not holds(c))";
    proceeds("dispatch_s(child, on{b, check}())", check);
}

#[test]
fn sync_runs_on_the_calling_thread_except_onto_main() {
    let is = "block is{expected}(): wait(on_main_thread == expected)";
    proceeds("dispatch_s(a, is{1}()); dispatch_a(a, is{0}()); dispatch_a(b, on{ui, is{1}}())", is);
    let nested = "block locked{w}(): acquire(l, recursive); w(); release(l)";
    proceeds("dispatch_a(b, locked{on{a, locked{nop}}}())", nested);
    hangs("dispatch_a(b, locked{on{ui, locked{nop}}}())", nested);
}

#[test]
fn a_lock_outlives_its_task() {
    let grab = "block grab(): acquire(l, recursive)";
    hangs("dispatch_a(a, grab()); dispatch_a(a, grab())", grab);
    proceeds("grab(); dispatch_a(ui, grab()); dispatch_a(ui, grab())", grab);
}

#[test]
fn readers_share_a_lock() {
    proceeds("acquire(l, shared); dispatch_a(a, read()); wait_on(s)", "block read(): acquire(l, shared); signal(s)");
    hangs("acquire(l, shared); acquire(l)", "");
}

#[test]
fn two_instances_are_two_queues() {
    proceeds("local q; q = new a; r = new a; dispatch_s(q, on{r, nop}())", "");
    hangs("r = new a; dispatch_s(r, on{r, nop}())", "");
}

#[test]
fn without_a_main_queue_main_holds_nothing() {
    expect("refuted", &DEADLOCK, "def main(): wait(current_queue == null and on_main_thread)");
}
