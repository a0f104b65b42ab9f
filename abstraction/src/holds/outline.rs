//! What the walk needs of an instance, worked out once for its many visits.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use crate::flow::{Action, InstanceId};
use crate::ir::{Node, NodeId, Op};
use crate::world::World;

/// A step for each node of each instance that has been visited.
pub struct Outlines {
    steps: Vec<Step>,
    ranges: Vec<Range<u32>>,
}

#[derive(Clone, Copy)]
pub enum Step {
    Quiet(NodeId),
    /// A branch that constants do not decide.
    Branch(NodeId, NodeId),
    /// Something may happen, by the instance's actions from this one on.
    Event {
        first_action: u32,
        next: NodeId,
    },
    Return,
}

impl Outlines {
    pub fn new(world: &World) -> Self {
        Self { steps: Vec::new(), ranges: vec![0..0; world.flow.instance_count()] }
    }

    pub fn step(&self, position: usize) -> Step {
        self.steps[position]
    }

    /// The positions of the instance's steps. `leading` holds the instances that are worth entering.
    pub fn of(&mut self, world: &World, id: InstanceId, leading: &FixedBitSet) -> Range<usize> {
        if self.ranges[id.index()].is_empty() {
            let start = self.steps.len() as u32;
            self.add(world, id, leading);
            self.ranges[id.index()] = start..self.steps.len() as u32;
        }
        self.ranges[id.index()].start as usize..self.ranges[id.index()].end as usize
    }

    fn add(&mut self, world: &World, id: InstanceId, leading: &FixedBitSet) {
        let (flow, nodes, instance) = (world.flow, &world.flow.body(id).nodes, world.flow.instance(id));
        let step = |(index, node): (usize, &Node)| match &node.op {
            _ if !instance.reachable.contains(index) => Step::Quiet(node.next),
            Op::Branch { condition, otherwise } => match flow.values(id, condition).truth() {
                Some(true) => Step::Quiet(node.next),
                Some(false) => Step::Quiet(*otherwise),
                None => Step::Branch(node.next, *otherwise),
            },
            Op::Return(_) => Step::Return,
            _ => Step::Quiet(node.next),
        };
        let start = self.steps.len();
        self.steps.extend(nodes.iter().enumerate().map(step));
        let matters = |action: &Action| {
            action.is_event() || action.callees().iter().any(|(callee, _)| leading.contains(callee.index()))
        };
        let mut first_action = 0;
        for actions in instance.actions.chunk_by(|one, other| one.0 == other.0) {
            let node = actions[0].0.index();
            if actions.iter().any(|(_, action)| matters(action)) {
                self.steps[start + node] = Step::Event { first_action, next: nodes[node].next };
            }
            first_action += actions.len() as u32;
        }
    }
}
