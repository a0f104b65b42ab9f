//! What may be a fault, going by the summaries. Each suspect is then judged by a search for a scenario.

mod cycles;
mod dispatches;
mod explosions;
mod leaks;
mod loops;
mod progress;
mod reentries;
#[cfg(test)]
mod tests;
mod waits;

use std::sync::Arc;

use dispatchlint_solvers::model::LockMode;
use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};

pub use self::leaks::may_keep_by_contract;
pub use self::loops::{Cycle, Cycles};
use crate::ir::BodyId;
use crate::options::Options;
use crate::site::Site;
use crate::summaries::{Contexts, Need, Operation, Resource, SectionId, StepId, Summaries, Walk};
use crate::supervision::Supervisor;

/// One possible deadlock, with the ways in which it may come about.
pub struct Suspect {
    /// The call that would block.
    pub site: Site,
    pub goal: Goal,
    pub plans: Vec<Plan>,
}

impl Suspect {
    /// Whether the model of a whole program decides it. That has no limit on threads, no clients, and no writer that
    /// keeps readers out while it waits.
    pub fn is_modelled(&self, contexts: &Contexts) -> bool {
        let reads = |step: &StepId| matches!(contexts[*step].operation, Operation::Lock { mode: LockMode::Shared, .. });
        let reads_again =
            |plan: &Plan| matches!(&plan.parties[..], [Party::Reentering { steps, .. }, _] if steps.iter().any(reads));
        !matches!(self.goal, Goal::ThreadExplosion | Goal::Callback) && !self.plans.iter().any(reads_again)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    /// A task waits for what it holds.
    Reentry,
    /// Tasks wait for what each other holds.
    Cycle,
    /// A wait gets no signal.
    Wait,
    /// A task finds the lock taken by one that has finished.
    Leak,
    /// A task calls a client while it holds something.
    Callback,
    /// As many tasks wait as a global queue has threads.
    ThreadExplosion,
}

/// Where a fault's tasks go.
#[derive(Clone, Default, PartialEq)]
pub struct Plan {
    pub parties: Vec<Party>,
    /// What would end the first party's wait.
    pub signalling: Signalling,
    /// How many of the calls on the way only the flow suggests.
    pub guesses: u8,
    /// For a cycle, how many calls lie between what its tasks hold and what they wait for.
    pub depth: u32,
}

#[derive(Clone, PartialEq)]
pub enum Party {
    /// It gets to one of the steps, whatever it holds.
    Free(Vec<StepId>),
    /// It gets to one of the steps, and waits there for the resource that it holds.
    Reentering {
        held: Resource,
        steps: Vec<StepId>,
        is_finalizing: bool,
    },
    Holding {
        held: Resource,
        steps: Vec<StepId>,
    },
    /// It gets to any step that waits for the other resource.
    Needing {
        held: Resource,
        wanted: Resource,
    },
    /// It returns from inside the section.
    Leaking(SectionId),
}

#[derive(Clone, Default, PartialEq)]
pub struct Signalling {
    /// The user's sites that signal, leave, resume or unlock.
    pub signals: Arc<[Site]>,
    /// Those, and the calls that lead to them.
    pub releases: Arc<[Site]>,
    /// The calls that lead to those, or to what enters the group or suspends the queue.
    pub set_up: Arc<[Site]>,
    /// Whether a signal is lost unless someone waits for it.
    pub is_fleeting: bool,
}

/// What makes two plans one suspect: the call that blocks, and what tells its users apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cause {
    goal: Goal,
    site: Site,
    /// The block that a wrapper was given.
    work: Option<BodyId>,
    /// What else the fault is about.
    other: Option<crate::pointers::ObjectId>,
}

#[derive(Default)]
pub struct Suspects {
    causes: IndexMap<Cause, Vec<Plan>, FxBuildHasher>,
    /// The sites at which the summaries show that no such fault can be.
    cleared: FxHashSet<(Goal, Site)>,
}

/// What is left of the walk of a resource, once its ways are dropped.
struct Digest {
    held: Resource,
    reentries: Vec<(Need, bool)>,
    /// The needs for the held resource that a guard or the lock's own kind answers.
    guarded: Vec<StepId>,
    /// The needs of a signal, of the main queue, or of a client's.
    others: Vec<Need>,
    /// The surest need of each other resource, with whether the held one is held alone there.
    wanted: IndexMap<Resource, (Need, bool), FxBuildHasher>,
}

impl Suspects {
    /// Past the memory limit it looks no further.
    pub fn new(summaries: &Summaries, options: &Options, supervisor: &Supervisor) -> Self {
        let held: Vec<_> = summaries.sections.by_resource.keys().copied().collect();
        let digests: Vec<_> = held
            .par_iter()
            .filter(|_| !supervisor.is_out_of_memory())
            .map(|held| Digest::new(summaries, *held))
            .collect();
        let mut suspects = Self::default();
        reentries::find(summaries, &digests, &mut suspects);
        let through_waits = waits::find(summaries, &digests, supervisor, &mut suspects);
        if !supervisor.is_out_of_memory() {
            cycles::find(summaries, &digests, through_waits, &mut suspects);
        }
        leaks::find(summaries, &mut suspects);
        if options.pedantic {
            explosions::find(summaries, &mut suspects);
        }
        suspects
    }

    /// The suspects that are left, each with its surest plan first, and the sites of those that are ruled out.
    pub fn finish(mut self) -> (Vec<Suspect>, Vec<Site>) {
        self.causes.keys().for_each(|cause| _ = self.cleared.remove(&(cause.goal, cause.site)));
        let suspect = |(cause, mut plans): (Cause, Vec<Plan>)| {
            plans.sort_by_key(|plan| (plan.guesses, plan.depth));
            Suspect { site: cause.site, goal: cause.goal, plans }
        };
        (self.causes.into_iter().map(suspect).collect(), self.cleared.into_iter().map(|(_, site)| site).collect())
    }

    /// A plan that differs from a known one only in its first party's steps adds those to it.
    fn add(&mut self, cause: Cause, mut plan: Plan) {
        let plans = self.causes.entry(cause).or_default();
        let Some(known) = plans
            .iter_mut()
            .find(|known| known.parties[1..] == plan.parties[1..] && known.parties[0].is_like(&plan.parties[0]))
        else {
            return plans.push(plan);
        };
        (known.guesses, known.depth) = (known.guesses, known.depth).min((plan.guesses, plan.depth));
        if let Some((known, new)) = known.parties[0].steps().zip(plan.parties[0].steps()) {
            let old: FxHashSet<_> = known.iter().copied().collect();
            new.retain(|step| !old.contains(step));
            known.append(new);
        }
    }
}

impl Party {
    fn steps(&mut self) -> Option<&mut Vec<StepId>> {
        match self {
            Self::Free(steps) | Self::Reentering { steps, .. } | Self::Holding { steps, .. } => Some(steps),
            _ => None,
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Free(_), Self::Free(_)) => true,
            (Self::Holding { held, .. }, Self::Holding { held: other, .. }) => held == other,
            (
                Self::Reentering { held, is_finalizing, .. },
                Self::Reentering { held: other, is_finalizing: also, .. },
            ) => (held, is_finalizing) == (other, also),
            _ => self == other,
        }
    }
}

impl Cause {
    fn at(contexts: &Contexts, goal: Goal, step: StepId) -> Self {
        let (site, context) = (contexts.user_site(step), contexts[step].context);
        let blocks = std::iter::successors(contexts[context].work, |block| contexts[*block].work);
        let work = blocks
            .map(|block| contexts.frame(block))
            .find(|block| !block.is_library && block.id.function != site.body.function);
        Self { goal, site, work: work.map(|block| block.id), other: None }
    }
}

impl Digest {
    fn new(summaries: &Summaries, held: Resource) -> Self {
        let (contexts, walk) = (&summaries.contexts, Walk::new(summaries, held));
        let (reentries, guarded, others, wanted) = Default::default();
        let mut digest = Self { held, reentries, guarded, others, wanted };
        for need in &walk.needs {
            let (visit, operation) = (walk.visit(need.visit), contexts[need.step].operation);
            let is_main = need.resource == contexts.main_queue;
            if contexts.are_peers(need.resource, held) {
                digest.wanted.entry(need.resource).or_insert((*need, visit.is_exclusive));
                continue;
            } else if walk.is_reentry(summaries, need) {
                digest.reentries.push((
                    Need { is_exclusive: need.is_exclusive || visit.is_exclusive, ..*need },
                    visit.is_finalizing,
                ));
            } else if operation != Operation::CallBack && contexts.may_alias(need.resource, held) {
                digest.guarded.push(need.step);
                continue;
            }
            if visit.is_finalizing || is_main && visit.has_crossed {
                continue;
            }
            let is_handed_on = matches!(operation, Operation::Lock { .. }) && summaries.sections.is_kept(need.resource);
            if is_main || is_handed_on || matches!(operation, Operation::CallBack | Operation::Wait { .. }) {
                digest.others.push(*need);
            }
            if !contexts.may_alias(need.resource, held)
                && (!matches!(operation, Operation::Wait { .. }) || summaries.sections.is_gate(need.resource))
            {
                let (known, is_alone) = digest.wanted.entry(need.resource).or_insert((*need, false));
                (known.is_exclusive, *is_alone) =
                    (known.is_exclusive || need.is_exclusive, *is_alone || visit.is_exclusive);
            }
        }
        digest
    }
}
