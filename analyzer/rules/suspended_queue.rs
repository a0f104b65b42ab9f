//! A task waits for a queue that stays suspended.

use dispatchlint_abstraction::fault::{Action, Fault, Party};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "suspended-queue",
    kind: Kind::Deadlock,
    is_hazard: false,
    summary: "A task waits for a queue that stays suspended.",
    advice: "Resume or activate the queue before waiting for it. Suspensions are counted, so each \
             `dispatch_suspend` needs its own `dispatch_resume`.",
    manual: include_str!("../../docs/rules/suspended-queue.md"),
    message,
    label,
    is_cause: |action| matches!(action, Action::Suspends(_)),
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    format!("{call} waits for {resource}, which stays suspended")
}

fn label(fault: &Fault, party: &Party) -> String {
    format!("{} waits here for {}, which is never resumed", fault.tasks[party.task], wording::awaited(party))
}
