//! A loop or poll waits for something that never happens.

use dispatchlint_abstraction::fault::{Fault, Party};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "endless-wait",
    kind: Kind::NonTermination,
    is_hazard: false,
    summary: "A loop or poll waits for something that never happens.",
    advice: "Make sure that every outcome, failure included, ends the loop, and that the code which ends it can \
             run meanwhile. A semaphore, a group or a deadline is safer than polling.",
    manual: include_str!("../../docs/rules/endless-wait.md"),
    message,
    label,
    is_cause: |_| false,
};

fn message(fault: &Fault) -> String {
    let call = wording::repeater(fault);
    format!(
        "{call} in {} repeats for ever: its exit condition never comes true",
        wording::function(&fault.parties[0].site)
    )
}

fn label(fault: &Fault, party: &Party) -> String {
    format!("{} comes back here for ever", fault.tasks[party.task])
}
