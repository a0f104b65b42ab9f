//! A wait with no deadline, whose signal may be skipped or may be stuck behind the waiter.

use std::collections::VecDeque;
use std::sync::Arc;

use dispatchlint_solvers::model::LockMode;
use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cycles::Link;
use super::leaks::MOST_UNITS;
use super::{Cause, Digest, Goal, Party, Plan, Signalling, Suspects};
use crate::bodies::{is_return, reach};
use crate::budgets::{MOST_GUESSES, MOST_RELEASES};
use crate::ir::ENTRY;
use crate::library::{Submission, TABLE};
use crate::pointers::{Made, Object};
use crate::site::Site;
use crate::summaries::{ContextId, Contexts, Need, Operation, Resource, Step, StepId, Summaries};
use crate::supervision::Supervisor;

type Set<T> = IndexSet<T, FxBuildHasher>;

/// The code between a waiter and the signals that it waits for.
struct Helpers {
    signalling: Signalling,
    /// The queues and locks that this code needs, each with whether that rests on a guess.
    needs: IndexMap<Resource, bool, FxBuildHasher>,
    /// The steps that signal, or enter the group, and that the waiter's own callers do not lead to.
    independent_steps: Vec<StepId>,
    /// Whether every path signals once, for the one wait.
    is_sure: bool,
    /// How many calls use up a semaphore that limits work in flight, if one can return with no work to give its unit back.
    draining_calls: Option<usize>,
}

/// Also gives what each waiter depends on through its signal, while it holds something else.
pub(super) fn find(
    summaries: &Summaries,
    digests: &[Digest],
    supervisor: &Supervisor,
    suspects: &mut Suspects,
) -> Vec<Link> {
    let contexts = &summaries.contexts;
    let mut holders: FxHashMap<StepId, Vec<(usize, Need)>> = FxHashMap::default();
    for (position, digest) in digests.iter().enumerate() {
        for need in &digest.others {
            holders.entry(need.step).or_default().push((position, *need));
        }
    }
    let mut known = FxHashMap::default();
    let mut is_signalled = |on: Resource| {
        *known.entry(on).or_insert_with(|| {
            let is_lock = summaries.sections.is_gate(on) || contexts.units(on).is_none() && !contexts.is_group(on);
            !is_lock || contexts.units(on) == Some(0) || !handed_to(summaries, on).is_empty()
        })
    };
    // One call may have thousands of contexts, and they have their helpers in common.
    let mut waits = IndexMap::<Cause, (Vec<StepId>, Set<Resource>), FxBuildHasher>::default();
    for (id, step) in contexts.all_steps() {
        let on = awaited(summaries, step, &mut is_signalled);
        if !on.is_empty() {
            let (steps, resources) = waits.entry(Cause::at(contexts, Goal::Wait, id)).or_default();
            steps.push(id);
            resources.extend(on);
        }
    }
    let waits = Vec::from_iter(waits);
    let is_silent = |class| TABLE.library.silent.contains(&contexts.program.class(class).name);
    let may_lose = contexts
        .graph
        .objects
        .iter()
        .any(|object| matches!(*object, Object::Made(Made::Instance(class), _) if is_silent(class)));
    let helpers: Vec<_> =
        waits.par_iter().map(|(_, (steps, on))| Helpers::new(summaries, steps, on, may_lose)).collect();
    let signalled: Set<Resource> = waits.iter().flat_map(|(_, (_, on))| on).copied().collect();
    // A cycle needs only the surest link from one resource to another.
    let mut links = IndexMap::<(usize, Resource), Link, FxBuildHasher>::default();
    for ((cause, (steps, on)), helpers) in waits.into_iter().zip(helpers).take_while(|_| !supervisor.is_out_of_memory())
    {
        let mut held_by = IndexMap::<usize, (Need, Vec<StepId>), FxBuildHasher>::default();
        for (from, need) in
            steps.iter().filter_map(|wait| holders.get(wait)).flatten().filter(|(_, need)| on.contains(&need.resource))
        {
            let (surest, waiting) = held_by.entry(*from).or_insert((*need, Vec::new()));
            *surest = if need.guesses < surest.guesses { *need } else { *surest };
            if waiting.last() != Some(&need.step) {
                waiting.push(need.step);
            }
        }
        for (from, (need, waiting)) in &held_by {
            let held = digests[*from].held;
            let own = helpers.needs.iter().filter(|(needed, _)| contexts.may_alias(**needed, held));
            if let Some(is_guess) = own.map(|(_, is_guess)| *is_guess).min() {
                let guesses = need.guesses.saturating_add(is_guess.into());
                helpers.offer(suspects, cause, Party::Holding { held, steps: waiting.clone() }, guesses);
            }
            let others =
                helpers.needs.iter().filter(|(needed, is_guess)| !**is_guess && !contexts.may_alias(**needed, held));
            for (needed, _) in others.filter(|_| need.guesses <= MOST_GUESSES) {
                if links.get(&(*from, *needed)).is_none_or(|known| need.guesses < known.need.guesses) {
                    let (need, through) = (Need { resource: *needed, ..*need }, Some(helpers.signalling.clone()));
                    links.insert((*from, *needed), Link { from: *from, need, holds_alone: true, through });
                }
            }
        }
        // A signal that comes after another wait is only as sure as that one, whatever the waiter holds.
        if matches!(contexts[steps[0]].operation, Operation::Lock { .. }) {
            continue;
        }
        if let Some(units) = helpers.draining_calls {
            let parties = vec![Party::Free(steps.clone()); units + 1];
            let plan = Plan { parties, signalling: helpers.signalling.clone(), ..Plan::default() };
            suspects.add(Cause { goal: Goal::Leak, work: None, ..cause }, plan);
        }

        if helpers.is_sure && !helpers.needs.keys().any(|needed| signalled.contains(needed)) {
            suspects.cleared.insert((Goal::Wait, cause.site));
        } else {
            helpers.offer(suspects, cause, Party::Free(steps), 0);
        }
    }
    links.into_values().collect()
}

/// The semaphores, groups, suspended queues and locks that the step waits for, where another task has to act.
fn awaited(summaries: &Summaries, step: &Step, mut is_signalled: impl FnMut(Resource) -> bool) -> Vec<Resource> {
    let contexts = &summaries.contexts;
    match step.operation {
        Operation::Wait { is_endless: true } => step.resources.iter().copied().filter(|on| is_signalled(*on)).collect(),
        Operation::Lock { mode: LockMode::Exclusive, is_attempt: false } => step
            .resources
            .iter()
            .copied()
            .filter(|lock| summaries.sections.is_kept(*lock) && is_signalled(*lock))
            .collect(),
        Operation::Submit { how: Submission::Sync, .. } => {
            let queues = step.resources.iter().flat_map(|queue| contexts.chain(*queue));
            queues.filter(|queue| contexts.doing(Operation::Raise, *queue).next().is_some()).collect()
        }
        _ => Vec::new(),
    }
}

impl Helpers {
    /// `may_lose` says whether an outside call may drop its block, as one on a failed connection does.
    fn new(summaries: &Summaries, waits: &[StepId], on: &Set<Resource>, may_lose: bool) -> Self {
        let wait = waits[0];
        let contexts = &summaries.contexts;
        let waiters = contexts.above(waits.iter().map(|own| contexts[*own].context), |step| {
            step.operation.awaits_callees() && !step.is_guess
        });
        let doing =
            |operation| Vec::from_iter(on.iter().flat_map(|own| contexts.doing(operation, *own)).collect::<Set<_>>());
        let (signals, raises) = ([Operation::Signal, Operation::Unlock].map(doing).concat(), doing(Operation::Raise));
        let members: Vec<_> = raises.iter().filter_map(|raise| submission_at(contexts, *raise)).collect();
        // One block of a model may run the waiter at one time and the signal at another, as a source's does.
        let to_signals =
            lead_up(contexts, &signals, |id| !waiters.contains(id.index()) || contexts.frame(id).is_library);
        let to_raises = lead_up(contexts, &raises, |id| !waiters.contains(id.index()));
        let is_waiters = |step: &StepId| waiters.contains(contexts[*step].context.index());
        let takes = |step: &StepId| matches!(contexts[*step].operation, Operation::Lock { .. });
        let independent_steps = match () {
            _ if takes(&wait) => waits.to_vec(),
            _ if to_signals.iter().chain(&to_raises).any(is_waiters) => Vec::new(),
            _ if raises.is_empty() => signals.iter().copied().take(MOST_RELEASES).collect(),
            _ => raises.iter().copied().take(MOST_RELEASES).collect(),
        };
        let notifies =
            |step: &StepId| matches!(contexts[*step].operation, Operation::Submit { how: Submission::Notify, .. });
        let is_sure = !to_signals.iter().any(notifies)
            && on.iter().all(|&on| match contexts.graph[on.object] {
                _ if contexts.is_group(on) => raises.len() == members.len(),
                Object::Made(_, at) if contexts.units(on) == Some(0) => {
                    let maker = contexts.graph.user_site(at).body;
                    let is_own = |step: StepId| {
                        contexts.user_site(step) == contexts.user_site(wait) && contexts.user_site(step).body == maker
                    };
                    let mut waits = contexts.acting(on, |own| matches!(own, Operation::Wait { .. }));
                    waits.all(is_own)
                        && !(may_lose && to_signals.iter().any(|step| contexts[*step].operation == Operation::HandOver))
                        && always_signals(contexts, wait, &to_signals, &waiters)
                }
                _ => false,
            });
        let is_fleeting =
            contexts.program.function(contexts.frame(contexts[wait].context).id.function).name == "pthread_cond_wait";
        let units = on.iter().filter_map(|own| contexts.units(*own)).max().filter(|units| *units > 0);
        let draining_calls =
            units.filter(|_| may_keep_unit(contexts, wait, &to_signals)).map(|units| units.min(MOST_UNITS) as usize);
        let releases = sites(contexts, to_signals.iter());
        let set_up = sites(contexts, to_raises.iter().chain(&to_signals));
        let signals = signals.iter().map(|step| contexts.user_site(*step)).collect::<Set<_>>().into_iter().collect();
        let needs = needs(contexts, to_signals.iter().chain(&members).copied(), &members, &waiters);
        Self {
            signalling: Signalling { signals, releases, set_up, is_fleeting },
            needs,
            independent_steps,
            is_sure,
            draining_calls,
        }
    }

    /// Adds the plan with the waiter alone, and one with a task that signals by itself.
    fn offer(&self, suspects: &mut Suspects, cause: Cause, party: Party, guesses: u8) {
        let independent = (!self.independent_steps.is_empty()).then(|| Party::Free(self.independent_steps.clone()));
        for parties in [vec![party.clone()]].into_iter().chain(independent.map(|other| vec![party.clone(), other])) {
            suspects.add(cause, Plan { parties, signalling: self.signalling.clone(), guesses, depth: 0 });
        }
    }
}

/// The submission whose block is the member that the step adds to a group.
fn submission_at(contexts: &Contexts, raise: StepId) -> Option<StepId> {
    let mut steps = contexts.steps(contexts[raise].context);
    steps
        .find(|(_, step)| step.node == contexts[raise].node && matches!(step.operation, Operation::Submit { .. }))
        .map(|(id, _)| id)
}

/// The steps, and nearest first those that lead to them from above a context that `goes_on` accepts.
fn lead_up(contexts: &Contexts, steps: &[StepId], goes_on: impl Fn(ContextId) -> bool) -> Set<StepId> {
    let (mut found, mut next): (Set<_>, _) = (steps.iter().copied().collect(), 0);
    let mut seen = FixedBitSet::with_capacity(contexts.count());
    while let Some(step) = found.get_index(next) {
        let id = contexts[*step].context;
        if goes_on(id) && !seen.put(id.index()) {
            found.extend(contexts.incoming(id));
        }
        next += 1;
    }
    found
}

fn sites<'s>(contexts: &Contexts, steps: impl Iterator<Item = &'s StepId>) -> Arc<[Site]> {
    steps.filter_map(|step| contexts.own_site(*step)).take(MOST_RELEASES).collect::<Set<_>>().into_iter().collect()
}

/// Whether the wait is passed once, and no path to it or through its helpers avoids the steps that lead to a signal.
fn always_signals(contexts: &Contexts, wait: StepId, to_signals: &Set<StepId>, waiters: &FixedBitSet) -> bool {
    let mut runs: FxHashMap<ContextId, Vec<_>> = FxHashMap::default();
    for step in to_signals.iter().map(|step| &contexts[*step]) {
        let is_doubtful = step.is_guess || step.callees.len() > 1;
        let nodes = runs.entry(step.context).or_default();
        if step.operation != Operation::Make && !is_doubtful {
            nodes.push(step.node);
        }
    }
    let waiter = contexts.user_site(wait);
    let is_sure = |(id, nodes): (&ContextId, &Vec<_>)| {
        let (frame, avoiding) = (contexts.frame(*id), reach(contexts.body(*id), ENTRY, |node| nodes.contains(&node)));
        match frame.id == waiter.body {
            true => {
                !avoiding.contains(waiter.node.index())
                    && !reach(frame.body, frame.body.nodes[waiter.node].next, |_| false).contains(waiter.node.index())
            }
            false => {
                frame.is_library
                    || !waiters.contains(id.index()) && !avoiding.ones().any(|node| is_return(frame.body, node))
            }
        }
    };
    runs.keys().any(|id| contexts.frame(*id).id == waiter.body) && runs.iter().all(is_sure)
}

/// Whether the waiter's body sets a signal off on some paths after the wait, and returns without on another.
fn may_keep_unit(contexts: &Contexts, wait: StepId, to_signals: &Set<StepId>) -> bool {
    let (wait, body) = (&contexts[wait], contexts.body(contexts[wait].context));
    let own = to_signals.iter().map(|step| &contexts[*step]).filter(|step| step.context == wait.context);
    let nodes: Vec<_> = own.map(|step| step.node).filter(|node| *node > wait.node).collect();
    !nodes.is_empty() && reach(body, wait.node, |node| nodes.contains(&node)).ones().any(|node| is_return(body, node))
}

/// The queues to which the steps submit, and all that their bodies and the group's members wait for.
fn needs(
    contexts: &Contexts,
    steps: impl Iterator<Item = StepId>,
    members: &[StepId],
    waiters: &FixedBitSet,
) -> IndexMap<Resource, bool, FxBuildHasher> {
    let mut needs = IndexMap::<Resource, bool, FxBuildHasher>::default();
    let mut pending: VecDeque<_> =
        members.iter().flat_map(|step| &contexts[*step].callees).map(|id| (*id, false)).collect();
    // The steps come nearest first, so all that lies beyond the first guess counts as guessed.
    let mut is_guess = false;
    for step in steps.map(|step| &contexts[step]) {
        is_guess |= step.is_guess;
        let queues = contexts.claims(step).into_iter().filter(|_| step.operation != Operation::Signal);
        queues.for_each(|(queue, _)| *needs.entry(queue).or_insert(is_guess) &= is_guess);
        if !waiters.contains(step.context.index()) {
            pending.push_back((step.context, is_guess));
        }
    }
    let mut seen = FixedBitSet::with_capacity(contexts.count());
    while let Some((id, is_guess)) = pending.pop_front() {
        if seen.put(id.index()) {
            continue;
        }
        for (_, step) in contexts.steps(id) {
            let blocked_on = match step.operation {
                Operation::Submit { how, .. } if how.waits() => {
                    contexts.claims(step).into_iter().map(|(queue, _)| queue).collect()
                }
                operation if operation.blocks() => step.resources.clone(),
                _ => Default::default(),
            };
            for own in blocked_on {
                *needs.entry(own).or_insert(is_guess) &= is_guess;
            }
            for callee in step.callees.iter().filter(|_| step.operation.awaits_callees()) {
                match is_guess || step.is_guess {
                    true => pending.push_back((*callee, true)),
                    false => pending.push_front((*callee, false)),
                }
            }
        }
    }
    needs
}

/// The contexts that release the lock for their callers.
pub(super) fn releasers(summaries: &Summaries, lock: Resource) -> Vec<ContextId> {
    let contexts = &summaries.contexts;
    let steps = lead_up(contexts, &unlocking(contexts, lock), |id| summaries.sections.gives_back(contexts, id, lock));
    let all: Set<_> = steps.iter().map(|step| contexts[*step].context).collect();
    all.into_iter().filter(|id| summaries.sections.gives_back(contexts, *id, lock)).collect()
}

/// The tasks that are started to release a lock for the one that took it, as back-pressure on a semaphore does.
pub(super) fn handed_to(summaries: &Summaries, lock: Resource) -> Vec<ContextId> {
    let contexts = &summaries.contexts;
    let is_task =
        |id: &ContextId| contexts.incoming(*id).iter().any(|step| !contexts[*step].operation.awaits_callees());
    releasers(summaries, lock).into_iter().filter(is_task).collect()
}

fn unlocking(contexts: &Contexts, lock: Resource) -> Vec<StepId> {
    contexts.acting(lock, |own| matches!(own, Operation::Unlock | Operation::Signal)).collect()
}

/// What releases the lock, and the calls of wrappers that do.
pub(super) fn unlocks(summaries: &Summaries, lock: Resource) -> Signalling {
    let contexts = &summaries.contexts;
    let steps = unlocking(contexts, lock);
    let goes_on = |id| contexts.frame(id).is_library || summaries.sections.gives_back(contexts, id, lock);
    let leading = lead_up(contexts, &steps, goes_on);
    let releases = leading.iter().filter_map(|step| contexts.own_site(*step)).collect();
    Signalling {
        signals: steps.iter().map(|step| contexts.user_site(*step)).collect(),
        releases,
        ..Signalling::default()
    }
}
