//! What the refined net proves for any number of tasks, and that it proves nothing false.

use dispatchlint_solvers::decide::decide;
use dispatchlint_solvers::refined;
use dispatchlint_solvers::verdict::{Budget, Fairness, Question, Verdict};

use crate::oracle::Oracle;
use crate::random::{Generator, questions, seeds};
use crate::{BUDGET, DEADLOCK, endless, expect, expect_cover, model};

#[track_caller]
fn proves(question: &Question, text: &str) {
    let Verdict::Refuted(evidence) = expect("refuted", question, text) else { unreachable!() };
    assert!(evidence.description.contains("net"), "{evidence:?}");
}

#[track_caller]
fn finds(question: &Question, text: &str) {
    assert!(refined::refute(&model(text), question, BUDGET.net_steps).is_none());
    expect("confirmed", question, text);
}

const MATRIX: &str = "global c_queue workqueue, s_queue mutex, int count
block increase():
    skip
    here: count += 1
block one_cell():
    for k in range(3): skip
    dispatch_s(mutex, increase())
def main():
    forkjoin(workqueue, one_cell(), *)
    if count > 2: skip";

#[test]
fn the_matrix_product_of_any_size() {
    expect_cover("refuted", 2, MATRIX);
    proves(&endless(Fairness::None), MATRIX);
    proves(&DEADLOCK, MATRIX);
    expect_cover("confirmed", 7, &MATRIX.replace("s_queue", "c_queue").replace("if count > 2: ", ""));
}

#[test]
fn places_have_readable_names() {
    let net = refined::build(&model(MATRIX), 100_000).unwrap();
    for name in ["mutex free", "count = 2", "one_cell.0 queued on workqueue"] {
        assert!(net.places.iter().any(|place| place.name == name), "{name} in {:?}", net.places);
    }
    assert!(net.places.iter().any(|place| place.name.ends_with("> increase.here")));
    assert_eq!(refined::build(&model(MATRIX), 10), Err(refined::TooLarge));
}

fn clients(first: &str, second: &str) -> String {
    format!(
        "global s_queue a, b, gate, c_queue c, global_queue pool, lock l, m, semaphore s = 1
block nop(): skip
block on{{q, w}}(): dispatch_s(q, w())
block alone{{w}}(): barrier dispatch_s(c, w())
block locked{{p, w}}(): acquire(p); w(); release(p)
block guarded{{w}}(): wait_on(s); w(); signal(s)
block client():
    while ?:
        if ?: {first}()
        else: {second}()
def main(): forkjoin(pool, client(), *)"
    )
}

#[test]
fn an_outer_hold_rules_out_a_cycle() {
    let (forth, back) = ("on{a, on{b, nop}}", "on{b, on{a, nop}}");
    finds(&DEADLOCK, &clients(forth, back));
    proves(&DEADLOCK, &clients(forth, forth));
    for gate in ["on{gate, ", "locked{l, ", "guarded{"] {
        proves(&DEADLOCK, &clients(&format!("{gate}{forth}}}"), &format!("{gate}{back}}}")));
    }
    proves(&DEADLOCK, &clients(&format!("on{{c, {forth}}}"), &format!("alone{{{back}}}")));
    finds(&DEADLOCK, &clients("on{c, on{c, nop}}", "alone{nop}"));
    finds(&DEADLOCK, &clients("locked{l, guarded{nop}}", "guarded{locked{l, nop}}"));
}

#[test]
fn no_copy_outlives_its_join() {
    let text = "global c_queue q, bool over
block work():
    if over:
        here: skip
def main(): forkjoin(q, work(), *); over = true";
    expect_cover("refuted", 1, text);
    expect_cover("refuted", 1, &text.replace("forkjoin(q, work(), *)", "apply(q, work(), ?)"));
}

#[test]
fn many_instances_exclude_nothing() {
    let text = "global c_queue pool, s_queue own
block critical():
    skip
    here: skip
block client():
    local q
    q = new own; dispatch_s(q, critical())
def main(): forkjoin(pool, client(), *)";
    expect_cover("confirmed", 2, text);
    assert!(
        refined::refute(&model(text), &Question::Cover(vec![(model(text).labelled("here"), 2)]), 100_000).is_none()
    );
    proves(&DEADLOCK, text);
}

const SUBDIVIDE: &str = "fuel f
global s_queue queues, group groups, int mesh, refinement
block subdivide(depth):
    if depth <= 0: return 0
    burn(f); dispatch_group(refinement, mesh, subdivide(depth - 1))
    burn(f); dispatch_group(refinement, mesh, subdivide(depth - 1))
def main():
    local argc = ?, made
    sample argc in {1, 2}
    made = new queues; mesh = made; made = new groups; refinement = made
    refill(f); dispatch_group(refinement, mesh, subdivide(argc + 1))
    wait_on(refinement); exit";

const PING_PONG: &str = "fuel f
global s_queue client, server, main_queue ui
block ping(hops):
    if hops <= 0: exit
    burn(f); dispatch_a(server, pong(hops - 1))
block pong(hops): dispatch_a(client, ping(hops))
def main():
    local argc = ?
    sample argc in {1, 2}
    refill(f); dispatch_a(client, ping(argc + 3))";

const DOWNLOADS: &str = "fuel f
global s_queue transfer, group pending
block completion{g}(ok): leave(g)
block deliver{done}(): done(true)
block fetch(done):
    if ?: done(false); return 0
    dispatch_a(transfer, deliver{done}())
def main():
    local argc = ?, g
    sample argc in {1, 2}
    g = new pending; refill(f)
    for i in range(argc): burn(f); enter(g); fetch(completion{g})
    wait_on(g); exit";

#[test]
fn unknown_counts_with_fuel() {
    for text in [SUBDIVIDE, PING_PONG, DOWNLOADS] {
        proves(&DEADLOCK, text);
        proves(&endless(Fairness::Tasks), text);
    }
    finds(&DEADLOCK, &DOWNLOADS.replace("done(false); ", ""));
    finds(&endless(Fairness::Tasks), &PING_PONG.replace("burn(f); ", "").replace("hops - 1", "hops"));
}

#[test]
fn a_signal_that_is_owed_releases_its_waiter() {
    let text = "global c_queue pool, s_queue worker, semaphore done = 0
block answer(): signal(done)
block client(): dispatch_a(worker, answer()); wait_on(done)
def main(): forkjoin(pool, client(), *)";
    proves(&DEADLOCK, text);
    finds(&DEADLOCK, &text.replace("forkjoin(pool", "forkjoin(worker"));
}

#[test]
fn recursion_of_any_depth() {
    let text = "fuel f
global s_queue q, c_queue pool
block critical():
    skip
    here: skip
block walk():
    if ?: burn(f); walk(); dispatch_s(q, critical()); walk()
def main(): refill(f); forkjoin(pool, walk(), 2)";
    expect_cover("refuted", 2, text);
    proves(&endless(Fairness::None), text);
    assert!(refined::refute(&model(&text.replace("burn(f); ", "")), &endless(Fairness::None), 1_000_000).is_none());
}

#[test]
fn a_forgotten_index_proves_nothing() {
    let text = "global s_queue a, b, int queues
init queues[0] = b
init queues[7] = a
block nop(): skip
block work(n): dispatch_s(queues[n], nop())
def main():
    local n = ?
    sample n in {0}
    dispatch_s(a, work(n))";
    expect("bounded", &DEADLOCK, text);
}

#[test]
fn the_net_never_refutes_what_a_run_does() {
    const UNBOUNDED: [&str; 5] = [
        "forkjoin(Q, W(), *)",
        "while ?:\n\tS",
        "if ?:\n\tb2()",
        "apply(Q, W(), ?)",
        "r = ?\nsample r in {0, 1}\nV = r",
    ];
    let search_only = Budget { configurations: 1_500, net_steps: 0, witnesses: 1 };
    let (mut proofs, mut runs) = (0, 0);
    for seed in seeds(150) {
        let text = Generator::text(seed, if seed % 2 == 0 { &UNBOUNDED } else { &[] });
        let model = model(&text);
        for (question, expected) in questions(&text, seed, &Oracle::explore(&model, 300)) {
            let happens =
                expected == Some(true) || matches!(decide(&model, &question, &search_only), Verdict::Confirmed(_));
            let evidence = refined::refute(&model, &question, 100_000);
            assert!(!happens || evidence.is_none(), "seed {seed}, {question:?}\n{text}\n{evidence:?}");
            proofs += usize::from(evidence.is_some());
            runs += usize::from(happens);
        }
    }
    assert!(proofs > 150 && runs > 150, "{proofs} proofs, {runs} runs");
}
