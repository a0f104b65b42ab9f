//! Some path leaves a lock held, and the next task waits for it.

use dispatchlint_abstraction::fault::{Action, Fault};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "leaked-lock",
    kind: Kind::Deadlock,
    is_hazard: false,
    summary: "Some path leaves a lock held, and the next task waits for it.",
    advice: "Release the lock on every path out, or use a form that does so itself: `@synchronized`, \
             `std::lock_guard` or a serial queue.",
    manual: include_str!("../../docs/rules/leaked-lock.md"),
    message,
    label: wording::blocked,
    is_cause: |action| matches!(action, Action::Returns | Action::Branches { .. }),
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    format!("{call} waits for {resource}, which some path leaves held")
}
