//! Thread explosion: a loop submits blocks to a global queue, and each may block there.

use dispatchlint_solvers::model::QueueKind;

use super::{Cause, Goal, Party, Plan, Suspects};
use crate::bodies::reach;
use crate::summaries::{ContextId, Contexts, Operation, Step, Summaries};

pub(super) fn find(summaries: &Summaries, suspects: &mut Suspects) {
    let contexts = &summaries.contexts;
    let is_repeated = |step: &Step| {
        let body = contexts.body(step.context);
        !body.loops.is_empty() && reach(body, body.nodes[step.node].next, |_| false).contains(step.node.index())
    };
    let in_loops = contexts.all_steps().filter(|(_, step)| step.operation.awaits_callees() && is_repeated(step));
    let repeated = contexts.below(in_loops.flat_map(|(_, step)| step.callees.iter().copied()), |step| !step.is_guess);
    let fills_pool = |step: &Step| {
        matches!(step.operation, Operation::Submit { how, .. } if !how.waits())
            && step.resources.iter().any(|queue| contexts.queue_kind(*queue) == Some(QueueKind::Global))
            && (repeated.contains(step.context.index()) || is_repeated(step))
    };
    let submitted =
        contexts.all_steps().filter(|(_, step)| fills_pool(step)).flat_map(|(_, step)| step.callees.iter().copied());
    for id in
        contexts.below(submitted, |step| step.operation == Operation::Call && !step.is_guess).ones().map(ContextId::new)
    {
        for (at, _) in contexts.steps(id).filter(|(_, step)| waits_long(contexts, step)) {
            let cause = Cause { work: None, ..Cause::at(contexts, Goal::ThreadExplosion, at) };
            suspects.add(cause, Plan { parties: vec![Party::Free(vec![at])], ..Plan::default() });
        }
    }
}

/// Whether the step waits for a serial queue, a semaphore or a group. A lock is not held long enough to fill the pool.
fn waits_long(contexts: &Contexts, step: &Step) -> bool {
    match step.operation {
        Operation::Wait { is_endless } => {
            is_endless && step.resources.iter().any(|own| contexts.units(*own) != Some(1))
        }
        Operation::Submit { how, .. } => {
            how.waits() && contexts.claims(step).iter().any(|(_, is_exclusive)| *is_exclusive)
        }
        _ => false,
    }
}
