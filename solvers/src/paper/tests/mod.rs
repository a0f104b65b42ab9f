//! The procedures against the exact semantics, and against systems whose answers are known by other means.

mod encodings;
mod generate;
mod oracle;
mod random;

use super::{Class, PaperNet, Procedure, prove};
use crate::model::Model;
use crate::qdas;
use crate::verdict::{Budget, Fairness, Question, Verdict};

const BUDGET: Budget = Budget { configurations: 3_000, net_steps: 2_000_000, witnesses: 1 };

fn model(text: &str) -> Model {
    qdas::parse(text).unwrap_or_else(|error| panic!("{error:?} in\n{text}")).model
}

fn endless_run() -> Question {
    Question::EndlessRun { fairness: Fairness::None, through: Vec::new() }
}

/// Whether each label can hold so many tasks at once.
fn cover(model: &Model, demands: &[(&str, u32)]) -> Question {
    Question::Cover(demands.iter().map(|&(label, count)| (model.labelled(label), count)).collect())
}

/// Whether it can happen, if the verdict says.
fn happens(verdict: &Verdict) -> Option<bool> {
    match verdict {
        Verdict::Confirmed(_) => Some(true),
        Verdict::Refuted(_) => Some(false),
        Verdict::Bounded(_) | Verdict::Undecided(_) => None,
    }
}

#[test]
fn a_class_depends_on_the_queues_that_are_used() {
    for (body, class) in [
        ("skip", Class::Queueless),
        ("dispatch_s(s, b())", Class::SynchronousSerial),
        ("dispatch_s(s, b()); dispatch_s(c, b())", Class::Synchronous),
        ("dispatch_a(c, b())", Class::AsynchronousConcurrent),
        ("dispatch_a(c, b()); dispatch_a(s, b())", Class::AsynchronousSerial),
        ("dispatch_a(c, b()); dispatch_s(c, b())", Class::Mixed),
        ("forkjoin(c, b(), *)", Class::ForkJoin),
        ("forkjoin(s, b(), 2)", Class::Extended("fork/join beside serial queues")),
        ("barrier dispatch_a(c, b())", Class::Extended("barriers")),
        ("local p = c", Class::Extended("pointers")),
    ] {
        let text = format!("global s_queue s, c_queue c\nblock b(): skip\ndef main(): {body}");
        assert_eq!(Class::of(&model(&text)), class, "{body}");
    }
}

#[test]
fn a_serial_queue_bounds_recursion_beside_a_concurrent_one() {
    let model = model(
        "global s_queue s, c_queue c
block a(): dispatch_s(c, b())
block b(): dispatch_s(s, a()); waits: skip
def main(): dispatch_s(s, a())",
    );
    for (question, expected) in
        [(endless_run(), false), (cover(&model, &[("waits", 1)]), true), (cover(&model, &[("waits", 2)]), false)]
    {
        let answer = prove(&model, &question, &BUDGET);
        assert_eq!((answer.procedure, happens(&answer.verdict)), (Procedure::Pushdown, Some(expected)));
    }
}

#[test]
fn n_times_lets_a_join_take_the_copies_of_another_fork() {
    let model = model(
        "global c_queue q, bool open
block copy(): wait(open); open = false
block other(): forkjoin(q, copy(), 1); stolen: skip; joined: skip
def main(): open = true; dispatch_a(q, copy()); wait(not open); dispatch_a(q, other())",
    );
    let answer = prove(&model, &cover(&model, &[("joined", 1)]), &BUDGET);
    assert_eq!(answer.first_attempt.unwrap().1.description, "the net covers the marking");
}

#[test]
fn numbers_beyond_the_limit_are_not_computed() {
    let model = model("limit 9\nglobal int n\ndef main():\n  while true: n += 1");
    let obstacle = PaperNet::new(&model, &BUDGET).unwrap_err();
    assert!(obstacle.description.contains("integer limit") && obstacle.at.is_some());
    assert_eq!(prove(&model, &endless_run(), &BUDGET).procedure, Procedure::General);
}
