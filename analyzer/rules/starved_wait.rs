//! The work that would end a wait is stuck behind the waiter.

use dispatchlint_abstraction::fault::Fault;

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "starved-wait",
    kind: Kind::Deadlock,
    is_hazard: false,
    summary: "The work that would end a wait is stuck behind the waiter.",
    advice: "Run the work that signals on a queue that the waiter does not hold, or replace the wait with a \
             completion block or `dispatch_group_notify`.",
    manual: include_str!("../../docs/rules/starved-wait.md"),
    message,
    label: wording::blocked,
    is_cause: |_| false,
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    format!("{call} waits for {resource}, but the work that would end the wait is stuck behind it")
}
