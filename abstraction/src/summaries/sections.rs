//! Critical sections: the code that runs while a queue or lock is held. Wrappers that only lock or unlock are seen through.

use dispatchlint_solvers::components::component_numbers;
use dispatchlint_solvers::id_type;
use dispatchlint_solvers::model::{LockMode, QueueKind};
use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use typed_index_collections::TiVec;

use super::{ContextId, Contexts, Operation, Resource, StepId, Threads};
use crate::bodies::{is_return, live_successors, reach};
use crate::folding::{Folded, Known};
use crate::ir::Type;
use crate::ir::{ENTRY, NodeId};
use crate::pointers::ObjectId;

id_type!(SectionId);

pub struct Section {
    pub held: Resource,
    pub is_exclusive: bool,
    pub start: Start,
}

pub enum Start {
    /// The step takes a lock, which is held at these nodes of its body.
    Locked(StepId, FixedBitSet),
    /// The step runs its callees on a queue.
    Queued(StepId),
    /// The context is called from outside, on the queue.
    Entered(ContextId),
}

#[derive(Clone, Copy, PartialEq)]
struct Take {
    lock: Resource,
    mode: LockMode,
    /// For an attempt, what its call returns if it succeeds.
    success: Option<Known>,
}

/// What a call leaves changed.
#[derive(Default)]
struct Balance {
    takes: Vec<Take>,
    /// Each with whether every path releases it.
    releases: Vec<(Resource, bool)>,
}

#[derive(Default)]
pub struct Sections {
    all: TiVec<SectionId, Section>,
    pub by_resource: IndexMap<Resource, Vec<SectionId>, FxBuildHasher>,
    /// The sections that some path ends and another does not, each with whether its step always waits for the lock.
    pub leaks: Vec<(SectionId, bool)>,
    /// The steps of each context that are sure to release a lock.
    releases: FxHashMap<ContextId, Vec<(StepId, Resource)>>,
    balances: FxHashMap<ContextId, Balance>,
    /// The semaphores that guard something.
    gates: FxHashSet<ObjectId>,
    kept: FxHashSet<ObjectId>,
}

impl Sections {
    pub fn new(contexts: &Contexts, threads: &Threads) -> Self {
        let mut sections = Self { gates: gates(contexts), ..Self::default() };
        let calls = contexts.all_steps().filter(|(_, step)| step.operation.awaits_callees());
        let edges: Vec<_> =
            calls.flat_map(|(_, step)| step.callees.iter().map(|callee| (step.context.0, callee.0))).collect();
        let component = component_numbers(edges.iter().copied());
        for id in callees_first(contexts) {
            sections.add_locked(contexts, id, |callee| component[callee.index()] != component[id.index()]);
        }
        for (id, step) in contexts.all_steps().filter(|(_, step)| !step.callees.is_empty()) {
            let held = match step.operation {
                Operation::Initialize => step.resources.iter().map(|lock| (*lock, true)).collect(),
                _ => contexts.claims(step),
            };
            for (held, is_exclusive) in held {
                _ = sections.add(Section { held, is_exclusive, start: Start::Queued(id) });
            }
        }
        for (root, held) in
            threads.entered.iter().copied().filter(|(_, queue)| contexts.queue_kind(*queue) != Some(QueueKind::Global))
        {
            let is_exclusive = contexts.queue_kind(held) != Some(QueueKind::Concurrent);
            sections.add(Section { held, is_exclusive, start: Start::Entered(root) });
        }
        sections
    }

    /// Whether it is a semaphore that is used as a lock.
    pub fn is_gate(&self, resource: Resource) -> bool {
        self.gates.contains(&resource.object)
    }

    /// Whether some body of the user's returns with the lock, and leaves it to other code to release.
    pub fn is_kept(&self, lock: Resource) -> bool {
        self.kept.contains(&lock.object)
    }

    /// The steps of the context that are sure to release the lock.
    pub fn releasing(&self, contexts: &Contexts, id: ContextId, lock: Resource) -> Vec<StepId> {
        let all = self.releases.get(&id).into_iter().flatten();
        all.filter(|(_, own)| contexts.may_alias(*own, lock)).map(|(step, _)| *step).collect()
    }

    /// Whether the context may release the lock for its caller.
    pub fn gives_back(&self, contexts: &Contexts, id: ContextId, lock: Resource) -> bool {
        self.balances.get(&id).is_some_and(|own| {
            own.releases.iter().any(|(own, _)| contexts.may_alias(*own, lock))
                && !own.takes.iter().any(|take| contexts.may_alias(take.lock, lock))
        })
    }

    fn add(&mut self, section: Section) -> SectionId {
        let id = self.all.next_key();
        self.by_resource.entry(section.held).or_default().push(id);
        self.all.push(section);
        id
    }

    /// What a recursive call leaves locked is not known, so `is_known` says of which callees it is.
    fn add_locked(&mut self, contexts: &Contexts, id: ContextId, is_known: impl Fn(ContextId) -> bool) {
        let (mut takes, mut gives) = (Vec::new(), Vec::new());
        for (at, step) in contexts.steps(id) {
            let gates = step.resources.iter().copied().filter(|own| self.is_gate(*own));
            let take = |mode, success| move |lock| (at, Take { lock, mode, success });
            match step.operation {
                Operation::Lock { mode, is_attempt } => {
                    takes
                        .extend(step.resources.iter().copied().map(take(mode, is_attempt.then_some(Known::Number(1)))));
                }
                Operation::Wait { is_endless } => {
                    takes.extend(gates.map(take(LockMode::Exclusive, (!is_endless).then_some(Known::Number(0)))))
                }
                Operation::Unlock => gives.extend(step.resources.iter().map(|lock| (at, *lock, true))),
                Operation::Signal => gives.extend(gates.map(|lock| (at, lock, true))),
                operation
                    if operation.awaits_callees() && !step.is_guess
                        || step.callees.len() == 1 && operation == Operation::Call =>
                {
                    for balance in step
                        .callees
                        .iter()
                        .filter(|callee| is_known(**callee))
                        .filter_map(|callee| self.balances.get(callee))
                    {
                        takes.extend(balance.takes.iter().map(|take| (at, *take)));
                        gives.extend(balance.releases.iter().map(|(lock, is_sure)| (at, *lock, *is_sure)));
                    }
                }
                _ => {}
            }
        }
        if takes.is_empty() && gives.is_empty() {
            return;
        }
        takes.dedup();
        self.releases
            .insert(id, gives.iter().filter(|(.., is_sure)| *is_sure).map(|(at, lock, _)| (*at, *lock)).collect());
        let body = contexts.body(id);
        let is_at = |step: StepId, own: Resource, node: NodeId, lock| {
            contexts[step].node == node && contexts.may_alias(own, lock)
        };
        let ends = |node, lock| gives.iter().any(|(step, own, is_sure)| *is_sure && is_at(*step, *own, node, lock));
        let mut balance = Balance::default();
        for (at, lock, _) in gives.iter().copied() {
            let unheld =
                reach(body, ENTRY, |node| takes.iter().any(|(step, take)| is_at(*step, take.lock, node, lock)));
            if unheld.contains(contexts[at].node.index()) && balance.releases.iter().all(|(own, _)| *own != lock) {
                let folded = fold(contexts, id, None);
                let kept = reach(body, ENTRY, |node| ends(node, lock) || !folded.live.contains(node.index()));
                balance
                    .releases
                    .push((lock, !kept.ones().any(|node| is_return(body, node) && folded.live.contains(node))));
            }
        }
        for (at, take) in takes.iter().copied() {
            let folded = fold(contexts, id, take.success.map(|success| (contexts[at].node, success)));
            let stops = |node: NodeId| ends(node, take.lock) || !folded.live.contains(node.index());
            let mut nodes = FixedBitSet::with_capacity(body.nodes.len());
            for next in live_successors(body, contexts[at].node) {
                nodes.union_with(&reach(body, next, stops));
            }
            nodes.intersect_with(&folded.live);
            let is_kept = nodes.ones().any(|node| is_return(body, node));
            let is_released = gives.iter().any(|(step, own, _)| {
                nodes.contains(contexts[*step].node.index()) && contexts.may_alias(*own, take.lock)
            });
            let section = self.add(Section {
                held: take.lock,
                is_exclusive: take.mode != LockMode::Shared,
                start: Start::Locked(at, nodes),
            });
            let passed_on = Take { success: take.success.map(|_| folded.returns), ..take };
            // A wrapper around a try-lock tells its caller whether it has kept the lock.
            let returns = contexts.program.function(contexts.frame(id).id.function).returns;
            let may_back_out = take.success.is_some()
                && returns == Type::Bool
                && !contexts.graph.callers[contexts[id].frame].is_empty();
            match (is_kept, is_released) {
                (true, true) if !contexts.frame(id).is_library && !may_back_out => {
                    self.leaks.push((section, take.success.is_none() && take.mode != LockMode::Shared));
                }
                (true, _) if !balance.takes.contains(&passed_on) => balance.takes.push(passed_on),
                _ => {}
            }
        }
        if !contexts.frame(id).is_library {
            self.kept.extend(balance.takes.iter().map(|take| take.lock.object));
        }
        if !balance.takes.is_empty() || !balance.releases.is_empty() {
            self.balances.insert(id, balance);
        }
    }
}

/// `given` is the result of one call.
fn fold(contexts: &Contexts, id: ContextId, given: Option<(NodeId, Known)>) -> Folded {
    let body = contexts.body(id);
    Folded::new(body, &contexts[id].constants, |node, operands| match given {
        Some((own, result)) if own == node => result,
        _ => contexts.models.answer(&body.nodes[node].op, operands),
    })
}

/// The semaphores that start with a unit, or that one body waits for and then signals.
fn gates(contexts: &Contexts) -> FxHashSet<ObjectId> {
    let mut gates = FxHashSet::default();
    for (_, wait) in contexts.all_steps().filter(|(_, step)| matches!(step.operation, Operation::Wait { .. })) {
        let is_returned = |own: &Resource| {
            let mut later = contexts.steps(wait.context).filter(|(_, step)| step.node > wait.node);
            later.any(|(_, step)| step.operation == Operation::Signal && step.resources.contains(own))
        };
        let guards = |own: &&Resource| contexts.units(**own).is_some_and(|units| units > 0 || is_returned(own));
        gates.extend(wait.resources.iter().filter(guards).map(|own| own.object));
    }
    gates
}

/// Each context comes after all that it calls, apart from those that lead back to it.
fn callees_first(contexts: &Contexts) -> Vec<ContextId> {
    let (mut order, mut seen) = (Vec::new(), FixedBitSet::with_capacity(contexts.count()));
    let mut pending: Vec<_> = contexts.ids().map(|id| (id, false)).collect();
    while let Some((id, is_done)) = pending.pop() {
        if is_done {
            order.push(id);
        } else if !seen.put(id.index()) {
            pending.push((id, true));
            let calls = contexts.steps(id).filter(|(_, step)| step.operation.awaits_callees());
            pending.extend(calls.flat_map(|(_, step)| &step.callees).map(|callee| (*callee, false)));
        }
    }
    order
}

impl std::ops::Index<SectionId> for Sections {
    type Output = Section;

    fn index(&self, id: SectionId) -> &Section {
        &self.all[id]
    }
}
