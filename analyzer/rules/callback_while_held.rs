//! A client's callback runs while a queue or lock is held.

use dispatchlint_abstraction::fault::{Fault, Party};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "callback-while-held",
    kind: Kind::Deadlock,
    is_hazard: true,
    summary: "A client's callback runs while a queue or lock is held.",
    advice: "Run the callback after leaving the queue or releasing the lock, or deliver it asynchronously on \
             another queue.",
    manual: include_str!("../../docs/rules/callback-while-held.md"),
    message,
    label,
    is_cause: |_| false,
};

fn message(fault: &Fault) -> String {
    format!(
        "a client's callback runs while {} is held, and hangs if it calls back in",
        wording::held(&fault.parties[0])
    )
}

fn label(fault: &Fault, party: &Party) -> String {
    format!("{} gets here while it holds {}", fault.tasks[party.task], wording::held(party))
}
