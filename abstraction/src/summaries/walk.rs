//! Follows one held resource through all the code below its sections, and notes what is waited for there.
//!
//! One resource at a time keeps the cost in step with the number of resources, and not with the number of sets of them.

use std::collections::VecDeque;

use dispatchlint_solvers::id_type;
use dispatchlint_solvers::model::LockMode;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::guards::Place;
use super::{ContextId, Operation, Resource, SectionId, Start, Step, StepId, Summaries};
use crate::bodies::reach;
use crate::ir::ENTRY;
use crate::library::Submission;

id_type!(VisitId);

/// A context, as it runs while the resource is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Visit {
    pub context: ContextId,
    /// Set if the lock is taken in this very body.
    pub section: Option<SectionId>,
    pub is_exclusive: bool,
    /// Whether the task has moved to the main thread, where a recursive lock is not its own.
    pub has_crossed: bool,
    /// Whether it has entered another queue since.
    has_hopped: bool,
    /// Whether a test of the queue lies on the way, so that the held one is not waited for again.
    pub is_spared: bool,
    /// Whether it runs inside a finaliser that the end of a block set off.
    pub is_finalizing: bool,
}

#[derive(Clone, Copy)]
pub enum Arrival {
    Section(SectionId),
    From(VisitId, StepId),
}

struct Ways {
    /// How many of the calls on the surest way only the flow suggests.
    guesses: u8,
    /// How many calls long that way is.
    depth: u32,
    arrivals: SmallVec<[Arrival; 1]>,
}

/// A step that may block, or calls a client.
#[derive(Clone, Copy)]
pub struct Need {
    pub visit: VisitId,
    pub step: StepId,
    pub resource: Resource,
    pub is_exclusive: bool,
    pub is_spared: bool,
    pub guesses: u8,
    pub depth: u32,
}

pub struct Walk {
    pub held: Resource,
    visits: IndexMap<Visit, Ways, FxBuildHasher>,
    /// Those with the fewest guesses come first, and of them the nearest.
    pub needs: Vec<Need>,
}

impl Walk {
    /// Leaves out the code in which no wait can close a cycle.
    pub fn new(summaries: &Summaries, held: Resource) -> Self {
        Self::within(summaries, held, |context| summaries.rings.leads_back(context, held))
    }

    pub fn whole(summaries: &Summaries, held: Resource) -> Self {
        Self::within(summaries, held, |_| true)
    }

    fn within(summaries: &Summaries, held: Resource, is_wanted: impl Fn(ContextId) -> bool) -> Self {
        let is_wanted = |context: ContextId| is_wanted(context) && summaries.blocking.contains(context.index());
        let (contexts, sections) = (&summaries.contexts, &summaries.sections);
        let mut walk = Self { held, visits: IndexMap::default(), needs: Vec::new() };
        let mut pending = VecDeque::new();
        for id in sections.by_resource[&held].iter().copied() {
            let (starts, section, guesses) = match &sections[id].start {
                Start::Locked(step, _) => (std::slice::from_ref(&contexts[*step].context), Some(id), 0),
                Start::Queued(step) => (&contexts[*step].callees[..], None, u8::from(contexts[*step].is_guess)),
                Start::Entered(context) => (std::slice::from_ref(context), None, 0),
            };
            for context in starts.iter().copied().filter(|own| section.is_some() || is_wanted(*own)) {
                let is_exclusive = sections[id].is_exclusive;
                let visit = Visit {
                    context,
                    section,
                    is_exclusive,
                    has_crossed: false,
                    has_hopped: false,
                    is_spared: false,
                    is_finalizing: false,
                };
                pending.push_back((visit, Arrival::Section(id), guesses));
            }
        }
        let (mut level, mut later) = (0, VecDeque::new());
        while !pending.is_empty() {
            while let Some((visit, arrival, guesses)) = pending.pop_front() {
                if guesses > level {
                    later.push_back((visit, arrival, guesses));
                    continue;
                }
                let depth =
                    if let Arrival::From(parent, _) = arrival { walk.visits[parent.index()].depth + 1 } else { 0 };
                let entry = walk.visits.entry(visit);
                let id = VisitId::new(entry.index());
                let ways = entry.or_insert_with(|| Ways { guesses, depth, arrivals: SmallVec::new() });
                ways.arrivals.push(arrival);
                if ways.arrivals.len() == 1 {
                    walk.explore(summaries, id, |next, step, is_guess| {
                        if is_wanted(next.context) {
                            pending.push_back((next, Arrival::From(id, step), guesses.saturating_add(is_guess.into())));
                        }
                    });
                }
            }
            (level, pending) = (level.saturating_add(1), std::mem::take(&mut later));
        }
        walk
    }

    pub fn visit(&self, id: VisitId) -> &Visit {
        self.visits.get_index(id.index()).expect("ids come from the walk").0
    }

    pub fn guesses(&self, id: VisitId) -> u8 {
        self.visits[id.index()].guesses
    }

    pub fn arrivals(&self, id: VisitId) -> &[Arrival] {
        &self.visits[id.index()].arrivals
    }

    /// The visit of the body that takes the lock.
    pub fn visit_of(&self, section: SectionId) -> Option<VisitId> {
        self.visits.keys().position(|visit| visit.section == Some(section)).map(VisitId::new)
    }

    /// Whether the need is for the held resource, in a way that the holder is in the way of.
    pub fn is_reentry(&self, summaries: &Summaries, need: &Need) -> bool {
        let contexts = &summaries.contexts;
        let is_own = matches!(
            contexts[need.step].operation,
            Operation::Initialize | Operation::Lock { mode: LockMode::Recursive, .. }
        );
        contexts.may_alias(need.resource, self.held)
            && contexts[need.step].operation != Operation::CallBack
            && !need.is_spared
            && (!is_own || self.visit(need.visit).has_crossed)
    }

    fn explore(&mut self, summaries: &Summaries, id: VisitId, mut arrive: impl FnMut(Visit, StepId, bool)) {
        let (contexts, visit, guesses, held) =
            (&summaries.contexts, *self.visit(id), self.visits[id.index()].guesses, self.held);
        let depth = self.visits[id.index()].depth;
        let releasing = summaries.sections.releasing(contexts, visit.context, held);
        let unreleased = (visit.section.is_none() && !releasing.is_empty()).then(|| {
            reach(contexts.body(visit.context), ENTRY, |node| releasing.iter().any(|step| contexts[*step].node == node))
        });
        let nodes = match visit.section.map(|section| &summaries.sections[section].start) {
            Some(Start::Locked(_, nodes)) => Some(nodes),
            _ => unreleased.as_ref(),
        };
        let (is_queue, on_main) =
            (contexts.queue_kind(held).is_some(), visit.has_crossed || held == contexts.main_queue);
        let runs = |step: &Step| {
            nodes.is_none_or(|nodes| nodes.contains(step.node.index()))
                && (!on_main || summaries.guards.can_run(step, Place::MainThread))
        };
        for (at, step) in contexts.steps(visit.context).filter(|(_, step)| runs(step)) {
            let is_spared =
                visit.is_spared || is_queue && summaries.guards.spares(contexts, step, held, !visit.has_hopped);
            let need = |(resource, is_exclusive)| Need {
                visit: id,
                step: at,
                resource,
                is_exclusive,
                is_spared,
                guesses,
                depth,
            };
            let mut next = Visit { section: None, is_spared, ..visit };
            match step.operation {
                Operation::Submit { how: Submission::Hop, .. } if is_queue => continue,
                Operation::Submit { how, .. } if how.waits() => {
                    self.needs.extend(contexts.claims(step).into_iter().map(need));
                    let (to_main, elsewhere) = contexts.destinations(step);
                    let is_stuck = visit.is_exclusive && step.resources == [held].into();
                    if is_stuck || on_main && !elsewhere {
                        continue;
                    }
                    next.has_crossed |= to_main && !elsewhere;
                    next.has_hopped =
                        is_queue && !step.resources.iter().all(|queue| contexts.chain(*queue).contains(&held));
                }
                Operation::Finalize if is_queue && !visit.is_finalizing && self.is_item(summaries, id) => {
                    next.is_finalizing = true
                }
                Operation::CallBack => self.needs.push(need((held, true))),
                operation => {
                    let is_shared = matches!(operation, Operation::Lock { mode: LockMode::Shared, .. });
                    self.needs.extend(
                        step.resources.iter().filter(|_| operation.blocks()).map(|own| need((*own, !is_shared))),
                    );
                    if !operation.awaits_callees() {
                        continue;
                    }
                }
            }
            for context in step.callees.iter().copied() {
                arrive(Visit { context, ..next }, at, step.is_guess);
            }
        }
    }

    /// Whether the visit is of a block that the queue runs by itself, or by way of a model, after its submitter went on.
    fn is_item(&self, summaries: &Summaries, mut id: VisitId) -> bool {
        let contexts = &summaries.contexts;
        loop {
            match self.arrivals(id)[0] {
                Arrival::Section(section) => {
                    return matches!(summaries.sections[section].start, Start::Queued(step) if contexts[step].operation.starts_task());
                }
                Arrival::From(parent, _) if contexts.frame(self.visit(parent).context).is_library => id = parent,
                Arrival::From(..) => return false,
            }
        }
    }
}
