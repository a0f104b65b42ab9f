//! The names of queues, locks, semaphores and groups, and which of them may be one.

use dispatchlint_solvers::model::QueueKind;
use smallvec::{SmallVec, smallvec};

use super::{Contexts, Operation, Step};
use crate::ir::FunctionId;
use crate::pointers::{Made, Object, ObjectId};

/// An access path, read from its end: the object, what it lies in, and what that lies in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Resource {
    pub object: ObjectId,
    /// None stands for any.
    pub owners: [Option<ObjectId>; 2],
}

impl From<ObjectId> for Resource {
    fn from(object: ObjectId) -> Self {
        Self { object, owners: [None; 2] }
    }
}

impl Contexts<'_> {
    pub fn may_alias(&self, one: Resource, other: Resource) -> bool {
        let may_be_one = |(one, other): (Option<ObjectId>, Option<ObjectId>)| {
            one.zip(other)
                .is_none_or(|(one, other)| one == other || self.may_be_one(self.graph[one], self.graph[other]))
        };
        one.object == other.object && one.owners.into_iter().zip(other.owners).all(may_be_one)
    }

    fn may_be_one(&self, one: Object, other: Object) -> bool {
        let is_below = |own: Object, class| own.class().is_some_and(|own| self.program.is_subclass(own, class));
        match (one, other) {
            (Object::Record(_), Object::Record(_)) | (Object::Peer(_), _) | (_, Object::Peer(_)) => false,
            (Object::Record(_), _) | (_, Object::Record(_)) => true,
            (Object::AnyOf(class), own) if is_below(own, class) => true,
            (own, Object::AnyOf(class)) => is_below(own, class),
            _ => false,
        }
    }

    /// Whether they are the same lock of two objects that a client passes to one call.
    pub fn are_peers(&self, one: Resource, other: Resource) -> bool {
        one.object == other.object && one.owners[0] != other.owners[0] && (self.is_peers(one) || self.is_peers(other))
    }

    pub fn is_peers(&self, resource: Resource) -> bool {
        resource.owners[0].is_some_and(|owner| matches!(self.graph[owner], Object::Peer(_)))
    }

    /// The initialiser that makes the resource, so that each object has its own.
    pub fn initializer_of(&self, resource: Resource) -> Option<FunctionId> {
        let Object::Made(_, at) = self.graph[resource.object] else { return None };
        Some(self.graph.user_site(at).body.function).filter(|id| self.program.function(*id).initializes())
    }

    pub fn queue_kind(&self, resource: Resource) -> Option<QueueKind> {
        self.graph[resource.object].queue_kind()
    }

    /// Whether it is a serial queue, and not one from outside that is only taken to be.
    pub fn is_known_serial(&self, queue: Resource) -> bool {
        matches!(self.graph[queue.object], Object::Made(Made::Queue(QueueKind::Serial), _) | Object::MainQueue)
    }

    /// The queue and all that it may target.
    pub fn chain(&self, queue: Resource) -> SmallVec<[Resource; 2]> {
        let (mut chain, mut next): (SmallVec<[Resource; 2]>, _) = (smallvec![queue], 0);
        while let Some(own) = chain.get(next).copied() {
            for target in self.queue_targets.get(&own.object).into_iter().flatten() {
                if chain.iter().all(|known| known.object != target.object) {
                    chain.push(*target);
                }
            }
            next += 1;
        }
        chain
    }

    /// The queues that an item of the step's holds, each with whether it has it to itself.
    pub fn claims(&self, step: &Step) -> SmallVec<[(Resource, bool); 2]> {
        let is_barrier = matches!(step.operation, Operation::Submit { is_barrier: true, .. });
        let chains = step.resources.iter().flat_map(|queue| self.chain(*queue).into_iter().enumerate());
        let claim = |(depth, queue): (usize, Resource)| match self.queue_kind(queue)? {
            QueueKind::Global => None,
            QueueKind::Concurrent => Some((queue, is_barrier && depth == 0)),
            QueueKind::Serial | QueueKind::Main => Some((queue, true)),
        };
        chains.filter_map(claim).collect()
    }

    /// Whether the step's work may run on the main queue, and whether it may run on another.
    pub fn destinations(&self, step: &Step) -> (bool, bool) {
        let is_main = |queue: &Resource| self.chain(*queue).contains(&self.main_queue);
        let is_elsewhere = step.resources.is_empty() || step.resources.iter().any(|queue| *queue != self.main_queue);
        (step.resources.iter().any(is_main), is_elsewhere)
    }

    /// Whether some queue that an item of this one runs under may have the key.
    pub(super) fn has_key(&self, queue: Resource, key: Resource) -> bool {
        let is_key = |own: &Resource| {
            let (own, asked) = (self.graph[own.object], self.graph[key.object]);
            own == asked || self.may_be_one(own, asked)
        };
        self.chain(queue).iter().any(|queue| self.keys.get(&queue.object).is_some_and(|keys| keys.iter().any(is_key)))
    }

    /// How many units a semaphore starts with. A count that is computed is a width, which is at least one.
    pub fn units(&self, resource: Resource) -> Option<i64> {
        if let Object::Made(Made::Semaphore(units), _) = self.graph[resource.object] {
            Some(units.unwrap_or(1))
        } else {
            None
        }
    }

    pub fn is_group(&self, resource: Resource) -> bool {
        matches!(self.graph[resource.object], Object::Made(Made::Group, _))
    }
}
