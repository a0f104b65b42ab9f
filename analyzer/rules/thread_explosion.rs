//! Any number of tasks on a global queue can be blocked at once.

use dispatchlint_abstraction::fault::{Fault, Party};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "thread-explosion",
    kind: Kind::Deadlock,
    is_hazard: true,
    summary: "Any number of tasks on a global queue can be blocked at once.",
    advice: "Submit the work straight to the serial queue, use `dispatch_apply`, or take a slot from a counting \
             semaphore before submitting each block.",
    manual: include_str!("../../docs/rules/thread-explosion.md"),
    message,
    label,
    is_cause: |_| false,
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    format!("any number of tasks on a global queue can be blocked at once in {call}, waiting for {resource}")
}

fn label(_: &Fault, _: &Party) -> String {
    "each task keeps a thread while it waits here".into()
}
