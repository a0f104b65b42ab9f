//! Tasks wait for each other through locks, once tokens, semaphores and queues.

use dispatchlint_abstraction::fault::Fault;

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "wait-cycle",
    kind: Kind::Deadlock,
    is_hazard: false,
    summary: "Tasks wait for each other through locks, once tokens, semaphores and queues.",
    advice: "Take these in one order everywhere, or do not wait while holding: release the lock, or leave the \
             once block, before the call that blocks.",
    manual: include_str!("../../docs/rules/wait-cycle.md"),
    message,
    label: wording::blocked,
    is_cause: |_| false,
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    format!("{call} waits for {resource} and closes a cycle: {}", wording::cycle(fault))
}
