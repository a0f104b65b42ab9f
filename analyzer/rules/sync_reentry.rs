//! A task dispatches synchronously onto a queue that it already holds.

use dispatchlint_abstraction::fault::{Fault, ResourceKind};

use super::{Kind, Rule, wording};

pub static RULE: Rule = Rule {
    name: "sync-reentry",
    kind: Kind::Deadlock,
    is_hazard: false,
    summary: "A task dispatches synchronously onto a queue that it already holds.",
    advice: "Give code that is already on the queue a variant that does not dispatch, or dispatch asynchronously. \
             If callers come from both sides, run the block inline when `dispatch_get_specific` (for the main \
             queue, `NSThread.isMainThread`) says that you are on the queue.",
    manual: include_str!("../../docs/rules/sync-reentry.md"),
    message,
    label: wording::blocked,
    is_cause: |_| false,
};

fn message(fault: &Fault) -> String {
    let (call, resource) = wording::primary(fault);
    if fault.parties[0].resource.as_ref().is_some_and(|queue| queue.kind == ResourceKind::MainQueue) {
        format!("{call} onto {resource}, from code that already runs on it")
    } else {
        format!("{call} onto {resource}, which this task already holds")
    }
}
