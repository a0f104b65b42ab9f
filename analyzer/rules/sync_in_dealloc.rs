//! `dealloc` waits for a queue on which it can itself run.

use dispatchlint_abstraction::fault::{Action, Fault};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "sync-in-dealloc",
    kind: Kind::Deadlock,
    is_hazard: false,
    summary: "`dealloc` waits for a queue on which it can itself run.",
    advice: "Copy what the clean-up needs into locals and dispatch it asynchronously, without capturing `self`. \
             Often no dispatch is needed, since nothing else refers to the object.",
    manual: include_str!("../../docs/rules/sync-in-dealloc.md"),
    message,
    label: wording::blocked,
    is_cause: |action| matches!(action, Action::Deallocates(_)),
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    format!("{call} onto {resource} from `dealloc`, which can itself run on that queue")
}
