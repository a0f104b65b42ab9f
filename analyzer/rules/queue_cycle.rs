//! Tasks dispatch synchronously onto each other's queues.

use dispatchlint_abstraction::fault::Fault;

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "queue-cycle",
    kind: Kind::Deadlock,
    is_hazard: false,
    summary: "Tasks dispatch synchronously onto each other's queues.",
    advice: "Choose one order for these queues and dispatch synchronously only in that direction. Make the other \
             direction asynchronous, or fetch what it needs before entering the queue.",
    manual: include_str!("../../docs/rules/queue-cycle.md"),
    message,
    label: wording::blocked,
    is_cause: |_| false,
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    format!("{call} onto {resource} closes a cycle of queues: {}", wording::cycle(fault))
}
