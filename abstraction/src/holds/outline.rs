//! What the walk needs of an instance, worked out once for its many visits.

use fixedbitset::FixedBitSet;

use crate::flow::{Action, InstanceId};
use crate::ir::{NodeId, Op};
use crate::world::World;

pub struct Outline {
    /// For each node, the two that may follow it. They differ only for a branch that constants do not decide.
    pub next: Vec<(NodeId, NodeId)>,
    /// The nodes at which something may happen.
    pub eventful: FixedBitSet,
}

impl Outline {
    /// `leading` holds the instances that are worth entering.
    pub fn new(world: &World, id: InstanceId, leading: &FixedBitSet) -> Self {
        let (flow, nodes) = (world.flow, &world.flow.body(id).nodes);
        let mut next: Vec<_> = nodes.iter().map(|node| (node.next, node.next)).collect();
        let mut eventful = FixedBitSet::with_capacity(nodes.len());
        for point in flow.points(id) {
            let node = &nodes[point.node.index()];
            match &node.op {
                Op::Branch { condition, otherwise } => match flow.values(id, condition).truth() {
                    Some(true) => {}
                    Some(false) => next[point.node.index()] = (*otherwise, *otherwise),
                    None => next[point.node.index()].1 = *otherwise,
                },
                Op::Return(_) => eventful.insert(point.node.index()),
                _ => {}
            }
        }
        for (point, action) in flow.actions(id) {
            let matters = match action {
                Action::Submit(_) | Action::Callback | Action::Primitive(_) => true,
                _ => action.callees().iter().any(|(callee, _)| leading.contains(callee.index())),
            };
            eventful.extend(matters.then_some(point.node.index()));
        }
        Self { next, eventful }
    }
}
