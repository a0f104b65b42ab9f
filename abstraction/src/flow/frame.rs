//! The state of one evaluation of an instance, and which of its nodes need no further look.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use typed_index_collections::{TiVec, ti_vec};

use super::wiring::Wiring;
use super::{Action, Instance, InstanceId, Point, Values};
use crate::ir::{Body, ENTRY, LocalId, NodeId};

/// An instance that is being evaluated.
pub(super) struct Frame<'a> {
    pub id: InstanceId,
    pub body: &'a Body,
    pub actions: Vec<(NodeId, Action)>,
    pub locals: TiVec<LocalId, Values>,
    pub reachable: FixedBitSet,
    pub returns: Values,
    /// Whether another pass is needed: a value changed after it was used, or a jump led back to a new node.
    pub is_stale: bool,
    wiring: Rc<Wiring>,
    /// Counts the visits of nodes.
    clock: u32,
    /// For each node, when it was last visited, or zero.
    visited: TiVec<NodeId, u32>,
    uses: TiVec<LocalId, Use>,
    /// What the last pass did, from the current node on. For the first pass, what the last evaluation did.
    earlier_actions: std::vec::IntoIter<(NodeId, Action)>,
    /// The locals as the last evaluation left them.
    earlier_locals: TiVec<LocalId, Values>,
    /// In the first pass, the nodes of the last evaluation whose cells and callees have not changed since.
    undisturbed: FixedBitSet,
}

#[derive(Clone, Copy, Default)]
struct Use {
    is_read: bool,
    changed: u32,
}

impl<'a> Frame<'a> {
    /// Takes the results of the last evaluation out of the instance. The `disturbed` nodes must be done again.
    pub fn new(
        (id, instance): (InstanceId, &mut Instance),
        (body, wiring): (&'a Body, Rc<Wiring>),
        disturbed: &[NodeId],
    ) -> Self {
        let mut reachable = FixedBitSet::with_capacity(body.nodes.len());
        reachable.insert(ENTRY.index());
        let mut undisturbed = std::mem::take(&mut instance.reachable);
        undisturbed.grow(if disturbed.is_empty() { 0 } else { body.nodes.len() });
        for node in disturbed {
            undisturbed.remove(node.index());
        }
        Self {
            id,
            body,
            actions: Vec::with_capacity(wiring.calls.max(instance.actions.len())),
            locals: ti_vec![Values::default(); body.locals.len()],
            reachable,
            returns: Values::default(),
            is_stale: false,
            wiring,
            clock: 0,
            visited: ti_vec![0; body.nodes.len()],
            uses: ti_vec![Use::default(); body.locals.len()],
            earlier_actions: std::mem::take(&mut instance.actions).into_iter(),
            earlier_locals: std::mem::take(&mut instance.locals),
            undisturbed,
        }
    }

    pub fn point(&self, node: NodeId) -> Point {
        Point { instance: self.id, node }
    }

    pub fn start_another_pass(&mut self) {
        let room = Vec::with_capacity(self.actions.capacity());
        self.earlier_actions = std::mem::replace(&mut self.actions, room).into_iter();
        (self.is_stale, self.undisturbed) = (false, FixedBitSet::new());
    }

    /// Repeats what the node did before, if it has the same inputs. Otherwise the caller must evaluate it.
    pub fn repeat(&mut self, node: NodeId) -> bool {
        let (reads, last_visit) = (self.wiring.reads(node), self.visited[node]);
        self.clock += 1;
        self.visited[node] = self.clock;
        let is_same = match last_visit {
            0 => {
                for local in reads {
                    self.uses[*local].is_read = true;
                }
                self.repeat_last_evaluation(node)
            }
            _ => reads.iter().all(|local| self.uses[*local].changed < last_visit),
        };
        while self.earlier_actions.as_slice().first().is_some_and(|(at, _)| *at <= node) {
            self.actions.extend(self.earlier_actions.next().filter(|(at, _)| is_same && *at == node));
        }
        is_same
    }

    fn repeat_last_evaluation(&mut self, node: NodeId) -> bool {
        let is_as_before = |local: &LocalId| self.locals[*local] == self.earlier_locals[*local];
        if !self.undisturbed.contains(node.index()) || !self.wiring.reads(node).iter().all(is_as_before) {
            return false;
        }
        let Some((result, next)) = self.wiring.outcome(node) else { return false };
        if let Some(local) = result {
            self.assign(local, self.earlier_locals[local].clone());
        }
        self.reach(node, next);
        true
    }

    pub fn assign(&mut self, local: LocalId, values: Values) {
        let slot = &mut self.locals[local];
        let changed = match self.wiring.is_reassigned(local) {
            true => slot.join(&values),
            false => std::mem::replace(slot, values) != *slot,
        };
        if changed {
            self.uses[local].changed = self.clock;
            self.is_stale |= self.uses[local].is_read;
        }
    }

    pub fn reach(&mut self, from: NodeId, to: NodeId) {
        self.is_stale |= !self.reachable.put(to.index()) && to < from;
    }
}
