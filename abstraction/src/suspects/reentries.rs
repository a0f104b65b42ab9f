//! A task waits for what it holds itself, or runs a client's code while it holds something.

use super::{Cause, Digest, Goal, Party, Plan, Suspects, waits};
use crate::pointers::Object;
use crate::summaries::ContextId;
use crate::summaries::{Operation, Resource, StepId, Summaries};
use dispatchlint_solvers::model::LockMode;

pub(super) fn find(summaries: &Summaries, digests: &[Digest], suspects: &mut Suspects) {
    let contexts = &summaries.contexts;
    for Digest { held, reentries, guarded, others, .. } in digests {
        suspects.cleared.extend(guarded.iter().map(|step| (Goal::Reentry, contexts.user_site(*step))));
        let is_gate = summaries.sections.is_gate(*held);
        let signalling =
            if is_gate && !reentries.is_empty() { waits::unlocks(summaries, *held) } else { Default::default() };
        let is_handed_on = !reentries.is_empty() && is_handed_on(summaries, *held);
        for (need, is_finalizing) in reentries.iter().filter(|_| !is_handed_on) {
            let mut parties =
                vec![Party::Reentering { held: *held, steps: vec![need.step], is_finalizing: *is_finalizing }];
            // Two readers block each other only with a writer queued between them.
            if !need.is_exclusive {
                let writers = writers(summaries, *held);
                if writers.is_empty() {
                    suspects.cleared.insert((Goal::Reentry, contexts.user_site(need.step)));
                    continue;
                }
                parties.push(Party::Free(writers));
            }
            let cause = Cause { other: Some(held.object), ..Cause::at(contexts, Goal::Reentry, need.step) };
            // The name may stand for the resources of two objects, each of which waits for the other's.
            if parties.len() == 1 && !is_finalizing && contexts.initializer_of(*held).is_some() {
                let parties = vec![parties[0].clone(), Party::Needing { held: *held, wanted: need.resource }];
                suspects.add(
                    cause,
                    Plan { parties, signalling: signalling.clone(), guesses: need.guesses.saturating_add(1), depth: 0 },
                );
            }
            suspects.add(cause, Plan { parties, signalling: signalling.clone(), guesses: need.guesses, depth: 0 });
        }
        for need in others
            .iter()
            .filter(|need| contexts[need.step].operation == Operation::CallBack && *held != contexts.main_queue)
        {
            let parties = vec![Party::Holding { held: *held, steps: vec![need.step] }];
            let cause = Cause { work: None, ..Cause::at(contexts, Goal::Callback, need.step) };
            suspects.add(cause, Plan { parties, guesses: need.guesses, ..Plan::default() });
        }
    }
}

fn writers(summaries: &Summaries, resource: Resource) -> Vec<StepId> {
    let writes = |step: &StepId| {
        matches!(
            summaries.contexts[*step].operation,
            Operation::Submit { is_barrier: true, .. }
                | Operation::Lock { mode: LockMode::Exclusive, is_attempt: false }
        )
    };
    summaries.contexts.acting_on(resource).filter(writes).collect()
}

/// Whether it is a mutex that another task is started to unlock, or a semaphore that a client's call only signals.
/// Taking it again then waits for that.
fn is_handed_on(summaries: &Summaries, lock: Resource) -> bool {
    let contexts = &summaries.contexts;
    match contexts.graph[lock.object] {
        Object::Place(_) => !waits::handed_to(summaries, lock).is_empty(),
        _ => {
            let is_clients = |id: &ContextId| contexts.graph.callers[contexts[*id].frame].is_empty();
            summaries.sections.is_gate(lock)
                && (waits::releasers(summaries, lock).iter().any(is_clients)
                    || contexts.units(lock) == Some(0) && !waits::handed_to(summaries, lock).is_empty())
        }
    }
}
