//! Some path retries without counting against the limit.

use dispatchlint_abstraction::fault::{Action, Fault, Party};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "uncounted-retry",
    kind: Kind::NonTermination,
    is_hazard: false,
    summary: "Some path retries without counting against the limit.",
    advice: "Count the attempt on every path that retries, best in one place before the branches, and do not \
             reset the count inside the cycle.",
    manual: include_str!("../../docs/rules/uncounted-retry.md"),
    message,
    label,
    is_cause: |action| matches!(action, Action::Branches { .. }),
};

fn message(fault: &Fault) -> String {
    let call = wording::repeater(fault);
    format!("{call} in {} retries without counting against the limit", wording::function(&fault.parties[0].site))
}

fn label(fault: &Fault, party: &Party) -> String {
    format!("{} tries again here, no nearer to the limit", fault.tasks[party.task])
}
