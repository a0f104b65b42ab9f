//! A task takes a lock that it already holds.

use dispatchlint_abstraction::fault::Fault;

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "lock-reentry",
    kind: Kind::Deadlock,
    is_hazard: false,
    summary: "A task takes a lock that it already holds.",
    advice: "Move the inner work into a helper that expects the lock to be held, release the lock before the \
             call, or use a recursive lock.",
    manual: include_str!("../../docs/rules/lock-reentry.md"),
    message,
    label: wording::blocked,
    is_cause: |_| false,
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    format!("{call} waits for {resource}, which this task already holds")
}
