//! Tasks back off from each other's try-locks for ever.

use dispatchlint_abstraction::fault::{Action, Fault, Party};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "livelock",
    kind: Kind::NonTermination,
    is_hazard: false,
    summary: "Tasks back off from each other's try-locks for ever.",
    advice: "Take the locks in one order everywhere, so that no task needs to back off, or put the work on one \
             serial queue.",
    manual: include_str!("../../docs/rules/livelock.md"),
    message,
    label,
    is_cause: |action| matches!(action, Action::GivesUp(_)),
};

fn message(fault: &Fault) -> String {
    let call = wording::repeater(fault);
    format!(
        "{call} in {} can back off and retry for ever, in step with another task",
        wording::function(&fault.parties[0].site)
    )
}

fn label(fault: &Fault, party: &Party) -> String {
    format!("{} backs off and tries again here", fault.tasks[party.task])
}
