//! A cycle may repeat for ever, and its exit test is not tracked.

use dispatchlint_abstraction::fault::{Action, Fault, Party};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "untracked-cycle",
    kind: Kind::NonTermination,
    is_hazard: true,
    summary: "A cycle may repeat for ever, and its exit test is not tracked.",
    advice: "If the condition is sure to change, nothing needs doing. Otherwise bound the cycle with a count or a \
             deadline.",
    manual: include_str!("../../docs/rules/untracked-cycle.md"),
    message,
    label,
    is_cause: |action| matches!(action, Action::Branches { .. }),
};

fn message(fault: &Fault) -> String {
    let call = wording::repeater(fault);
    format!(
        "{call} in {} may repeat for ever: only an untracked condition ends it",
        wording::function(&fault.parties[0].site)
    )
}

fn label(fault: &Fault, party: &Party) -> String {
    format!("{} may come back here for ever", fault.tasks[party.task])
}
