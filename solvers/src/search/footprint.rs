//! What each task may yet do to the others, and so which steps commute with everything that they can do.

use std::ops::{BitOr, BitOrAssign};

use rustc_hash::{FxHashMap, FxHashSet};
use typed_index_collections::{TiVec, ti_vec};

use super::flow::{Class, Flow};
use crate::model::{BlockId, Delivery, Expr, LockMode, Model, ObjectId, ObjectKind, Op, Place, QueueKind, StateId};
use crate::semantics::Features;

/// A kind of access to a [`Class`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Access {
    Read,
    Write,
    /// Enqueues an item whose place in the queue matters.
    Order,
    /// Enqueues an ordinary item on a concurrent queue.
    Share,
    /// Suspends, resumes or retargets.
    Gate,
    /// Waits without a deadline, or locks.
    Take,
    /// Sees whether it would have to wait: a try-lock, a wait with a deadline, or a notification.
    Probe,
    /// Unlocks, signals or leaves.
    Give,
    Enter,
}

/// A set of accesses. When there are many, several share a bit, which only loses reductions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Effects([u64; 4]);

impl Effects {
    /// Every task has this in its future.
    pub const ANY: Self = Self([1, 0, 0, 0]);
    /// The end of the process. A step that conflicts with this may cause it, and is never hurried.
    pub const EXIT: Self = Self([2, 0, 0, 0]);
    /// A turn of the run loop, which sees whether queues are free.
    pub const TURN: Self = Self([4, 0, 0, 0]);
    const RESERVED: usize = 3;

    fn numbered(number: usize) -> Self {
        let bit = Self::RESERVED + number % (256 - Self::RESERVED);
        let mut effects = Self::default();
        effects.0[bit / 64] = 1 << (bit % 64);
        effects
    }

    pub fn meets(self, other: Self) -> bool {
        self.0.iter().zip(other.0).any(|(own, other)| own & other != 0)
    }
}

impl BitOr for Effects {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl BitOrAssign for Effects {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct StateFootprint {
    /// What a task here may yet do, with all that it calls and submits.
    pub future: Effects,
    /// What its next step does not commute with.
    pub conflicts: Effects,
    /// What could enable that step.
    pub enablers: Effects,
}

/// Which releases cannot be moved ahead of other tasks' steps.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Caution {
    /// A task may release what it does not hold, so that the order of releases matters.
    pub misuse: bool,
    /// Overlapping holders may starve a waiter, which matters to fairness.
    pub starvation: bool,
}

pub(super) struct Footprints<'m> {
    model: &'m Model,
    features: Features,
    caution: Caution,
    bits: FxHashMap<(Class, Access), Effects>,
    states: TiVec<BlockId, TiVec<StateId, StateFootprint>>,
    /// Queues that have or are a target. They all count as the first of them.
    linked: Vec<ObjectId>,
    shared_locks: bool,
}

type Accesses = Vec<(Class, Access)>;

impl<'m> Footprints<'m> {
    pub fn new(model: &'m Model, flow: &Flow<'_>, features: Features, caution: Caution) -> Self {
        let empty = StateFootprint { future: Effects::ANY, ..StateFootprint::default() };
        let mut footprints = Self {
            model,
            features,
            caution,
            bits: FxHashMap::default(),
            states: model.blocks.iter().map(|block| ti_vec![empty; block.states.len().max(1)]).collect(),
            linked: linked_queues(model, flow),
            shared_locks: model
                .all_transitions()
                .any(|(_, way)| matches!(way.op, Op::Acquire { mode: LockMode::Shared, .. })),
        };
        let accesses = footprints.number_accesses(flow);
        for ((at, transition), accesses) in model.all_transitions().zip(accesses) {
            let own = footprints.of_transition(&transition.op, &accesses);
            let state = &mut footprints.states[at.block][at.state];
            state.future |= own.future;
            state.conflicts |= own.conflicts;
            state.enablers |= own.enablers;
        }
        footprints.close_futures(flow);
        footprints
    }

    pub fn state(&self, block: BlockId, state: StateId) -> &StateFootprint {
        &self.states[block][state]
    }

    /// Empty if no transition makes this access.
    pub fn bit(&self, class: Class, access: Access) -> Effects {
        self.bits.get(&(class, access)).copied().unwrap_or_default()
    }

    pub fn is_linked(&self, queue: ObjectId) -> bool {
        self.linked.binary_search(&queue).is_ok()
    }

    pub fn has_linked_queues(&self) -> bool {
        !self.linked.is_empty()
    }

    /// The class that stands for a queue.
    pub fn queue_class(&self, queue: ObjectId) -> Class {
        Class::whole(if self.is_linked(queue) { self.linked[0] } else { queue })
    }

    /// The access that submits to a queue, unless that queue keeps no order.
    pub fn enqueue(&self, queue: ObjectId, barrier: bool) -> Option<(Class, Access)> {
        let access = match queue_kind(self.model, queue)? {
            QueueKind::Global => return None,
            QueueKind::Concurrent if !barrier && !self.is_linked(queue) => Access::Share,
            _ => Access::Order,
        };
        Some((self.queue_class(queue), access))
    }

    /// The accesses by other tasks that this one cannot be moved ahead of.
    pub fn conflicts(&self, class: Class, access: Access) -> Effects {
        use Access::{Enter, Gate, Give, Order, Probe, Read, Share, Take, Write};
        let kind = &self.model.objects[class.object].kind;
        let is_group = *kind == ObjectKind::Group;
        let misuse = self.caution.misuse;
        let rivals: &[Access] = match access {
            Gate => return Effects::ANY,
            Give if misuse && is_group => return Effects::EXIT,
            Order | Share if self.features.retargets => &[Order, Share, Gate],
            Read => &[Write],
            Write => &[Read, Write],
            Order => &[Order, Share],
            Share => &[Order],
            Take | Give | Enter if misuse => &[Take, Probe, Give, Enter],
            Take if is_group => &[Enter],
            Take | Enter => &[Take, Probe],
            Probe => &[Take, Probe, Give, Enter],
            Give if self.caution.starvation && is_group => &[Probe, Enter],
            Give if self.caution.starvation && self.shared_locks => &[Probe, Take],
            Give => &[Probe],
        };
        rivals.iter().fold(Effects::default(), |all, &rival| all | self.bit(class, rival))
    }

    /// The accesses of each transition that another task could notice.
    fn number_accesses(&mut self, flow: &Flow<'_>) -> Vec<Accesses> {
        let mut all: Vec<_> =
            self.model.all_transitions().map(|(at, way)| self.accesses(flow, at.block, &way.op)).collect();
        let shared = self.features.allocates.then(|| flow.shared_objects());
        let read: FxHashSet<Class> =
            all.iter().flatten().filter(|(_, access)| *access == Access::Read).map(|a| a.0).collect();
        for accesses in &mut all {
            accesses.retain(|&(class, access)| match access {
                Access::Read | Access::Write => {
                    read.contains(&class) && shared.as_ref().is_none_or(|shared| shared.contains(&class.object))
                }
                _ => true,
            });
        }
        for &access in all.iter().flatten() {
            let fresh = Effects::numbered(self.bits.len());
            self.bits.entry(access).or_insert(fresh);
        }
        all
    }

    fn accesses(&self, flow: &Flow<'_>, block: BlockId, op: &Op) -> Accesses {
        let operands = op.parts();
        let loads = operands.into_iter().flat_map(Expr::subexpressions).flat_map(|expr| flow.read_by(block, expr));
        let mut accesses: Accesses = loads.map(|class| (class, Access::Read)).collect();
        let mut add = |expr: &Expr, kinds: &[Access]| {
            accesses.extend(flow.classes(block, expr).flat_map(|class| kinds.iter().map(move |&kind| (class, kind))));
        };
        match op {
            Op::Assign(pairs) => {
                for (place, _) in pairs {
                    if let Place::Cell(address) = place {
                        add(address, &[Access::Write]);
                    }
                }
            }
            Op::Settle { place: Place::Cell(address), .. } => add(address, &[Access::Read, Access::Write]),
            Op::Acquire { lock: on, attempt: None, .. } | Op::Wait { on, timeout: None } => add(on, &[Access::Take]),
            Op::Acquire { lock: on, .. } | Op::Wait { on, .. } => add(on, &[Access::Probe]),
            Op::Release(on) | Op::Signal(on) | Op::Leave(on) => add(on, &[Access::Give]),
            Op::Enter(group) => add(group, &[Access::Enter]),
            Op::Dispatch { delivery: Delivery::InGroup(group), .. } => add(group, &[Access::Enter, Access::Give]),
            Op::Dispatch { delivery: Delivery::Notify(group), .. } => add(group, &[Access::Probe]),
            // A new target changes what `Specific` reads.
            Op::Retarget { queue, .. } => add(queue, &[Access::Write]),
            _ => {}
        }
        let queues = op.resource().into_iter().flat_map(|queue| flow.classes(block, queue)).map(|class| class.object);
        match op {
            Op::Dispatch { barrier, .. } => accesses.extend(queues.filter_map(|queue| self.enqueue(queue, *barrier))),
            Op::ForkJoin { .. } => accesses.extend(queues.filter_map(|queue| self.enqueue(queue, false))),
            Op::Suspend(_) | Op::Resume(_) | Op::Retarget { .. } => {
                accesses.extend(queues.map(|queue| (self.queue_class(queue), Access::Gate)));
            }
            _ => {}
        }
        accesses
    }

    fn of_transition(&self, op: &Op, accesses: &[(Class, Access)]) -> StateFootprint {
        let mut own = StateFootprint::default();
        for &(class, access) in accesses {
            own.future |= self.bit(class, access);
            own.conflicts |= self.conflicts(class, access);
            match access {
                Access::Read => own.enablers |= self.bit(class, Access::Write),
                Access::Take => own.enablers |= self.bit(class, Access::Give),
                _ => {}
            }
        }
        match op {
            Op::Exit | Op::Discard => (own.future, own.conflicts) = (Effects::EXIT, Effects::EXIT),
            Op::Leave(_) if self.caution.misuse => own.future |= Effects::EXIT,
            Op::RunLoopTurn => (own.future, own.conflicts) = (Effects::TURN, Effects::ANY),
            _ => {}
        }
        own
    }

    fn close_futures(&mut self, flow: &Flow<'_>) {
        let mut edges = Vec::new();
        for (at, transition) in self.model.all_transitions() {
            let next = transition.op.continues().then_some((at.block, transition.to));
            let started = flow.callees(at.block, &transition.op).map(|callee| (callee, StateId(0)));
            edges.extend(started.chain(next).map(|to| (at, to)));
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(at, (block, state)) in edges.iter().rev() {
                let later = self.state(block, state).future;
                let own = &mut self.states[at.block][at.state].future;
                changed |= *own | later != *own;
                *own |= later;
            }
        }
    }
}

fn queue_kind(model: &Model, object: ObjectId) -> Option<QueueKind> {
    if let ObjectKind::Queue { kind, .. } = model.objects[object].kind { Some(kind) } else { None }
}

fn linked_queues(model: &Model, flow: &Flow<'_>) -> Vec<ObjectId> {
    let mut pairs = Vec::new();
    for (index, object) in model.objects.iter().enumerate() {
        if let ObjectKind::Queue { target: Some(target), .. } = object.kind {
            pairs.push([ObjectId::new(index), target]);
        }
    }
    for (at, transition) in model.all_transitions() {
        if let Op::Retarget { queue, target } = &transition.op {
            for queue in flow.classes(at.block, queue) {
                pairs.extend(flow.classes(at.block, target).map(|target| [queue.object, target.object]));
            }
        }
    }
    pairs.retain(|&[_, target]| queue_kind(model, target).is_some_and(|kind| kind != QueueKind::Global));
    let mut linked = pairs.concat();
    linked.sort_unstable();
    linked.dedup();
    linked
}
