//! A Swift task blocks its thread until another task has run.

use dispatchlint_abstraction::fault::{Action, Fault, Party};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "blocked-task",
    kind: Kind::Stall,
    is_hazard: true,
    summary: "A Swift task blocks its thread until another task has run.",
    advice: "Make the function `async`, and `await` the other task's value.",
    manual: include_str!("../../docs/rules/blocked-task.md"),
    message,
    label,
    is_cause: |action| matches!(action, Action::Submits(_)),
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    format!("{call} blocks a thread of the cooperative pool on {resource}, which only another task can signal")
}

fn label(_: &Fault, party: &Party) -> String {
    format!("keeps its thread while it waits for {}", wording::awaited(party))
}
