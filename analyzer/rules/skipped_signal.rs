//! Some path skips the signal or leave that a wait needs.

use dispatchlint_abstraction::fault::{Action, Fault};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "skipped-signal",
    kind: Kind::Deadlock,
    is_hazard: false,
    summary: "Some path skips the signal or leave that a wait needs.",
    advice: "Signal or leave on every path, error paths included. `dispatch_group_async` does it for you, and a \
             deadline on the wait limits the damage.",
    manual: include_str!("../../docs/rules/skipped-signal.md"),
    message,
    label: wording::blocked,
    is_cause: |action| matches!(action, Action::Returns | Action::Branches { .. }),
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    format!("{call} waits for {resource}, and on some path nothing ends the wait")
}
