//! A body returns with a lock that it releases on its other paths.

use dispatchlint_solvers::model::LockMode;
use rustc_hash::FxHashSet;

use super::{Cause, Goal, Party, Plan, Suspects, waits};
use crate::flow::Site;
use crate::summaries::{ContextId, Operation, Resource, Start, StepId, Summaries};

/// A semaphore with more units than this takes too many calls to drain, and is tried with this many.
pub(super) const MOST_UNITS: i64 = 3;

pub(super) fn find(summaries: &Summaries, suspects: &mut Suspects) {
    let (contexts, sections) = (&summaries.contexts, &summaries.sections);
    for (section, always_waits) in sections.leaks.iter().copied() {
        let (Start::Locked(step, _), lock) = (&sections[section].start, sections[section].held) else { continue };
        if may_be_meant(summaries, contexts[*step].context, lock) {
            continue;
        }
        let units = contexts.units(lock).unwrap_or(1).clamp(1, MOST_UNITS);
        let mut parties = vec![Party::Leaking(section); units as usize + 1];
        // A try-lock only fails from then on, and a reader still gets in, so it is another call that hangs.
        let blocks = |step: &StepId| {
            let operation = contexts[*step].operation;
            operation.blocks() && !matches!(operation, Operation::Lock { mode: LockMode::Shared, .. })
        };
        let victims: Vec<_> = contexts.acting_on(lock).filter(|step| !always_waits && blocks(step)).collect();
        if !victims.is_empty() {
            parties[0] = Party::Free(victims);
        }
        let cause = Cause { work: None, ..Cause::at(contexts, Goal::Leak, *step) };
        suspects.add(cause, Plan { parties, signalling: waits::unlocks(summaries, lock), ..Plan::default() });
    }
}

/// Whether the body that takes a lock at the site may be meant to keep it.
pub fn may_keep_by_contract(summaries: &Summaries, site: Site) -> bool {
    let (contexts, sections) = (&summaries.contexts, &summaries.sections);
    sections.by_resource.values().flatten().map(|id| &sections[*id]).any(|section| {
        matches!(section.start, Start::Locked(step, _)
            if contexts.own_site(step) == Some(site) && may_be_meant(summaries, contexts[step].context, section.held))
    })
}

/// Whether some code that the leaking body does not lead to only releases the lock, so that keeping it may be the contract.
fn may_be_meant(summaries: &Summaries, leaking: ContextId, lock: Resource) -> bool {
    let contexts = &summaries.contexts;
    let releasers: Vec<_> =
        waits::releasers(summaries, lock).into_iter().filter(|id| !contexts.frame(*id).is_library).collect();
    !releasers.is_empty() && {
        let below = contexts.below([leaking], |_| true);
        let frames: FxHashSet<_> = below.ones().map(|id| contexts[ContextId::new(id)].frame).collect();
        releasers.iter().any(|id| !frames.contains(&contexts[*id].frame))
    }
}
