//! Blocks dispatch each other for ever.

use dispatchlint_abstraction::fault::{Fault, Party};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "endless-dispatch",
    kind: Kind::NonTermination,
    is_hazard: false,
    summary: "Blocks dispatch each other for ever.",
    advice: "Make every round move towards the exit test: advance the index, shrink the input or mark the item as \
             done before dispatching again.",
    manual: include_str!("../../docs/rules/endless-dispatch.md"),
    message,
    label,
    is_cause: |_| false,
};

fn message(fault: &Fault) -> String {
    let call = &fault.parties[0].call;
    format!("{call} in {} submits the same work again for ever", wording::function(&fault.parties[0].site))
}

fn label(fault: &Fault, party: &Party) -> String {
    format!("{} submits the next round here", fault.tasks[party.task])
}
