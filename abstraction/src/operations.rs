//! What the primitives in each instance do to locks, semaphores and groups.

use dispatchlint_solvers::model::LockMode;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::flow::{Action, CallGraph, Flow, Key, Location, ObjectKind, Point, Value};
use crate::library::{FOREVER, LockKind, Primitive, RECURSIVE_MUTEX, Submission};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Takes a lock, or a unit of a semaphore that is used as one. An attempt never waits for good.
    Acquire {
        mode: LockMode,
        attempt: bool,
    },
    Release,
    /// Waits for a signal or for a group.
    Wait {
        forever: bool,
    },
    /// Signals, leaves or resumes.
    Signal,
    /// Enters a group or suspends a queue.
    Raise,
}

pub struct Operations {
    at: FxHashMap<Point, SmallVec<[(Operation, Location); 1]>>,
    /// The instances with a point in that. Most have none.
    users: FixedBitSet,
    on: FxHashMap<Location, Vec<(Operation, Point)>>,
    /// The semaphores that are signalled where they are made, each with that signal.
    primed: Vec<(Location, Point)>,
}

impl Operations {
    pub fn new(flow: &Flow, graph: &CallGraph) -> Self {
        let mut operations = Self {
            at: FxHashMap::default(),
            users: FixedBitSet::with_capacity(flow.instance_count()),
            on: FxHashMap::default(),
            primed: Vec::new(),
        };
        let actions = || graph.eventful().flat_map(|id| flow.actions(id));
        for (point, _) in actions().filter(|(_, action)| **action == Action::Primitive(Primitive::Signal)) {
            let made_here = |at: &Location| graph.allocators(*at).iter().any(|made| primes(flow, *made, point));
            operations
                .primed
                .extend(flow.operand(point, 0).addresses().filter(made_here).map(|semaphore| (semaphore, point)));
        }
        for (point, action) in actions() {
            for (operation, resource) in operations.classify(flow, point, action) {
                operations.users.insert(point.instance.index());
                operations.at.entry(point).or_default().push((operation, resource));
                operations.on.entry(resource).or_default().push((operation, point));
            }
        }
        operations
    }

    pub fn at(&self, point: Point) -> &[(Operation, Location)] {
        self.users.contains(point.instance.index()).then(|| self.at.get(&point)).flatten().map_or(&[], |found| found)
    }

    pub fn on(&self, resource: Location) -> &[(Operation, Point)] {
        self.on.get(&resource).map_or(&[], Vec::as_slice)
    }

    /// The units that a semaphore has once it is set up, if it has any and so guards something.
    pub fn units(&self, flow: &Flow, semaphore: Location) -> i64 {
        let given = &flow.heap.object(semaphore).argument;
        // A count that is computed is a width, which is at least one.
        let initial = given.integers().max().unwrap_or(1).max(given.has_unknown().into());
        initial.saturating_add(self.primed.iter().any(|(primed, _)| *primed == semaphore).into())
    }

    pub fn is_lock_like(&self, flow: &Flow, resource: Location) -> bool {
        flow.heap.kind(resource) == Some(ObjectKind::Semaphore) && self.units(flow, resource) > 0
    }

    fn classify(&self, flow: &Flow, point: Point, action: &Action) -> Vec<(Operation, Location)> {
        let primitive = match action {
            Action::Primitive(primitive) => *primitive,
            Action::Submit(submit) if submit.how == Submission::InGroup => Primitive::Enter,
            _ => return Vec::new(),
        };
        let operation = |resource: Location| {
            Some(match primitive {
                Primitive::Lock { mode, kind, attempt } => {
                    Operation::Acquire { mode: lock_mode(flow, resource, mode, kind), attempt }
                }
                Primitive::Unlock(_) => Operation::Release,
                Primitive::Wait => {
                    let forever = flow.operand(point, 1).contains(Value::Int(FOREVER));
                    match self.is_lock_like(flow, resource) {
                        true => Operation::Acquire { mode: LockMode::Exclusive, attempt: !forever },
                        false => Operation::Wait { forever },
                    }
                }
                Primitive::Signal if self.is_lock_like(flow, resource) => Operation::Release,
                Primitive::Signal | Primitive::Leave | Primitive::Resume => Operation::Signal,
                Primitive::Enter | Primitive::Suspend => Operation::Raise,
                _ => return None,
            })
        };
        let operand = flow.operand(point, 0);
        let is_monitor =
            matches!(primitive, Primitive::Lock { kind: LockKind::Monitor, .. } | Primitive::Unlock(LockKind::Monitor));
        (operand.addresses().filter(|_| !operand.contains(Value::Offset)))
            .filter_map(|object| if is_monitor { flow.heap.child(object, Key::Monitor) } else { Some(object) })
            .filter_map(|resource| Some((operation(resource)?, resource)))
            .collect()
    }
}

/// Whether the signal comes straight after the semaphore is made, with no branch between.
fn primes(flow: &Flow, made: Point, signal: Point) -> bool {
    let nodes = &flow.body(made.instance).nodes;
    let straight = std::iter::successors(Some(made.node), |at| {
        let node = &nodes[*at];
        (node.next > *at && !matches!(node.op, crate::ir::Op::Branch { .. })).then_some(node.next)
    });
    made.instance == signal.instance && straight.take(8).any(|node| node == signal.node)
}

/// Whom the lock excludes. A pthread mutex is recursive if it may have been set up so.
pub fn lock_mode(flow: &Flow, lock: Location, mode: LockMode, kind: LockKind) -> LockMode {
    let may_be = |ty| flow.heap.cell(lock).values.contains(Value::Int(ty));
    let is_recursive =
        kind == LockKind::Pthread && (may_be(RECURSIVE_MUTEX) || may_be(crate::library::ERRORCHECK_MUTEX));
    if is_recursive { LockMode::Recursive } else { mode }
}
