//! Makes one fault of those that have one cause.

use rustc_hash::FxHashMap;

use crate::fault::{Action, Fault, FaultKind, Likelihood, Party, Resource, ResourceKind, Site, Step};
use crate::mishap::Mishap;
use crate::source::Span;

/// Faults that share one of these are fixed together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cause {
    /// A call that blocks, and the place where its task took what others need.
    Call(Span, Option<Span>),
    /// Tasks in a cycle wait here.
    Waits(Span),
    /// A step inside a once block that comes back to its token. The same ring can be entered at each of its tokens.
    OnRing(Span),
    /// What is taken here is held across a call that needs it again, or needs the main queue.
    Held(Span),
    /// This branch passes a signal by, whoever waits for it.
    Skips(Span),
}

/// Keeps the likeliest and shortest fault of each cause, and lists the places of the others with it.
pub fn merge(mut faults: Vec<Fault>) -> Vec<Fault> {
    faults.sort_by_cached_key(|fault| {
        // That a client calls on the main thread is a weaker case than a cycle of the tree's own making.
        let is_bare = fault.likelihood() == Likelihood::Likely && is_bare_hop(fault);
        (
            !fault.confirmed,
            fault.likelihood(),
            is_bare,
            fault.schedule.len(),
            fault.sites().cloned().collect::<Vec<_>>(),
        )
    });
    let mut merged: Vec<Fault> = Vec::new();
    let mut owners: FxHashMap<Cause, usize> = FxHashMap::default();
    for fault in faults {
        let mut causes = causes(&fault);
        // A call that blocks by itself explains the cycles through it, and not the other way round.
        let waits = Cause::Waits(fault.parties[0].site.span);
        let is_cycle =
            fault.parties.len() > 1 || (fault.kind == FaultKind::QueueReentry && fault.parties[0].holds.is_empty());
        let owner = causes.iter().chain(is_cycle.then_some(&waits)).find_map(|cause| owners.get(cause).copied());
        causes.push(waits);
        for cause in causes {
            owners.entry(cause).or_insert(owner.unwrap_or(merged.len()));
        }
        match owner {
            Some(owner) => merged[owner].absorb(fault),
            None => merged.push(fault),
        }
    }
    merged.sort_by_key(|fault| fault.parties[0].site.span);
    merged
}

/// Keeps the likeliest and shortest mishap of each kind at each place. Of two surplus calls, either may be the one to trap.
pub fn merge_mishaps(mut mishaps: Vec<Mishap>) -> Vec<Mishap> {
    let place = |mishap: &Mishap| mishap.scenario.parties[0].site.span;
    mishaps.sort_by_key(|own| (own.kind, own.scenario.likelihood(), own.scenario.schedule.len(), place(own)));
    let mut merged: Vec<Mishap> = Vec::new();
    for mishap in mishaps {
        let is_surplus = |step: &Step| matches!(step.action, Action::Releases(_)) && step.site.span == place(&mishap);
        let is_same = |known: &&mut Mishap| {
            known.kind == mishap.kind
                && (place(known) == place(&mishap) || known.scenario.schedule.iter().any(is_surplus))
        };
        match merged.iter_mut().find(is_same) {
            Some(known) => known.scenario.absorb(mishap.scenario),
            None => merged.push(mishap),
        }
    }
    merged
}

/// Whether a call from outside, on the main thread, goes straight to a wait for the main queue.
fn is_bare_hop(fault: &Fault) -> bool {
    let is_main = fault.parties[0].resource.as_ref().is_some_and(|own| own.kind == ResourceKind::MainQueue);
    fault.kind == FaultKind::QueueReentry
        && is_main
        && !fault.schedule.iter().any(|step| matches!(step.action, Action::Calls(_) | Action::Submits(_)))
}

fn causes(fault: &Fault) -> Vec<Cause> {
    let taken = |party: &Party| party.holds.iter().find_map(|(_, site)| site.as_ref()).map(|site| site.span);
    let first = &fault.parties[0];
    let mut causes = vec![Cause::Call(first.site.span, taken(first))];
    let has_hop = |kind| kind == ResourceKind::MainQueue;
    let hops = fault.schedule.iter().any(|step| match &step.action {
        Action::Takes(resource) | Action::Blocks(Some(resource)) => has_hop(resource.kind),
        _ => false,
    });
    let is_token = |resource: &Resource| resource.kind == ResourceKind::OnceToken;
    match fault.kind {
        FaultKind::QueueCycle | FaultKind::MixedCycle | FaultKind::LockReentry if hops => {
            let is_hopper = |party: &&Party| {
                fault.schedule.iter().any(|step| {
                step.task == party.task && matches!(&step.action, Action::Takes(resource) | Action::Blocks(Some(resource)) if has_hop(resource.kind))
            })
            };
            causes.extend(fault.parties.iter().find(is_hopper).and_then(taken).map(Cause::Held));
        }
        FaultKind::QueueCycle | FaultKind::MixedCycle | FaultKind::StarvedWait => {
            causes.extend(fault.parties.iter().map(|party| Cause::Call(party.site.span, taken(party))))
        }
        FaultKind::LeakedLock => causes.push(Cause::Call(first.site.span, None)),
        FaultKind::SkippedSignal => {
            let last = fault.schedule.iter().rfind(|step| matches!(step.action, Action::Branches { .. }));
            causes.extend(
                last.filter(|step| step.task != first.task && step.site.function != first.site.function)
                    .map(|step| Cause::Skips(step.site.span)),
            );
        }
        FaultKind::LockReentry => causes.extend(taken(first).map(Cause::Held)),
        _ => {}
    }
    if first.resource.as_ref().is_some_and(is_token)
        || fault.parties.iter().flat_map(|party| &party.holds).any(|(held, _)| is_token(held))
    {
        let inside =
            fault.schedule.iter().skip_while(|step| !matches!(&step.action, Action::Takes(taken) if is_token(taken)));
        causes.extend(inside.filter(|_| !hops).map(|step| Cause::OnRing(step.site.span)));
    }
    causes
}

impl Fault {
    fn sites(&self) -> impl Iterator<Item = &Site> {
        self.parties
            .iter()
            .flat_map(|party| [&party.site].into_iter().chain(party.holds.iter().filter_map(|(_, site)| site.as_ref())))
    }

    /// Lists the places of another way into the same fault.
    pub(crate) fn absorb(&mut self, other: Fault) {
        let is_new = |site: &&Site| other.confirmed && self.sites().all(|own| own != *site);
        let new: Vec<_> = other.sites().chain(&other.also).filter(is_new).cloned().collect();
        self.also.extend(new);
        self.also.sort();
        self.also.dedup();
    }
}
