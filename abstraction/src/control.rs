//! The shape of an instance's control flow: post-dominators, control dependence and cycles.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use petgraph::algo::{dominators, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use smallvec::SmallVec;
use typed_index_collections::{TiSlice, TiVec, ti_vec};

use crate::bodies::Definitions;
use crate::flow::{Action, Flow, InstanceId, Point};
use crate::ir::{LocalId, NodeId, Op};
use crate::library::Primitive;

pub type Successors = SmallVec<[NodeId; 2]>;

/// Paths that can only fail an assertion are left out, so that an assertion is no branch.
pub struct Control {
    successors: TiVec<NodeId, Successors>,
    doomed: FixedBitSet,
    assignments: Definitions,
    /// Most uses need none of this.
    structure: OnceLock<Structure>,
}

struct Structure {
    /// The first node that every path from this one passes. None if that is only the end.
    joins: TiVec<NodeId, Option<NodeId>>,
    /// The branches that decide whether each node runs.
    deciders: TiVec<NodeId, Successors>,
    /// For a node on a cycle, the number of its strongly connected component.
    cycles: TiVec<NodeId, Option<u32>>,
    traps: Vec<NodeId>,
}

impl Control {
    pub fn new(flow: &Flow, id: InstanceId) -> Self {
        let count = flow.body(id).nodes.len();
        let mut successors: TiVec<NodeId, _> = ti_vec![Successors::new(); count];
        let mut doomed = FixedBitSet::with_capacity(count);
        for point in flow.points(id) {
            match live_successors(flow, point) {
                Some(next) => successors[point.node] = next,
                None => doomed.insert(point.node.index()),
            }
        }
        // Failing paths are short and run forwards, so one backward pass finds them.
        for (node, sides) in successors.iter_enumerated().rev() {
            if !sides.is_empty() && sides.iter().all(|next| doomed.contains(next.index())) {
                doomed.insert(node.index());
            }
        }
        for next in &mut successors {
            next.retain(|next| !doomed.contains(next.index()));
        }
        let assignments = Definitions::among(flow.body(id), flow.points(id).map(|at| at.node));
        Self { successors, doomed, assignments, structure: OnceLock::new() }
    }

    pub fn successors(&self, node: NodeId) -> &[NodeId] {
        &self.successors[node]
    }

    pub fn join(&self, node: NodeId) -> Option<NodeId> {
        self.structure().joins[node]
    }

    pub fn deciders(&self, node: NodeId) -> &[NodeId] {
        &self.structure().deciders[node]
    }

    pub fn cycle(&self, node: NodeId) -> Option<u32> {
        self.structure().cycles[node]
    }

    /// One node of each cycle that has no way out.
    pub fn traps(&self) -> &[NodeId] {
        &self.structure().traps
    }

    pub fn assignments(&self, local: LocalId) -> impl Iterator<Item = NodeId> {
        self.assignments.of(local)
    }

    /// Whether every path from the node fails an assertion.
    pub fn is_doomed(&self, node: NodeId) -> bool {
        self.doomed.contains(node.index())
    }

    /// The nodes that can be reached from `start`, itself included, without going on from one at which `stops` holds.
    pub fn reach(&self, start: NodeId, stops: impl Fn(NodeId) -> bool) -> FixedBitSet {
        let mut seen = FixedBitSet::with_capacity(self.successors.len());
        let mut pending = vec![start];
        while let Some(node) = pending.pop() {
            if !seen.put(node.index()) && !stops(node) {
                pending.extend(self.successors(node));
            }
        }
        seen
    }

    fn structure(&self) -> &Structure {
        self.structure.get_or_init(|| Structure::new(&self.successors))
    }
}

impl Structure {
    fn new(successors: &TiSlice<NodeId, Successors>) -> Self {
        let count = successors.len();
        let (joins, cycles) = (ti_vec![None; count], ti_vec![None; count]);
        let mut structure = Self { joins, deciders: ti_vec![Successors::new(); count], cycles, traps: Vec::new() };
        match successors.iter_enumerated().all(|(node, next)| next.iter().all(|next| *next > node)) {
            true => structure.find_forward_joins(successors),
            false => structure.find_cycles_and_joins(successors),
        }
        structure.find_deciders(successors);
        structure
    }

    /// With no jump back, each join lies after its node, so the joins of two sides can be merged as sorted lists.
    fn find_forward_joins(&mut self, successors: &TiSlice<NodeId, Successors>) {
        for (node, next) in successors.iter_enumerated().rev() {
            let (mut one, mut other) = (next.first().copied(), next.last().copied());
            while let Some((left, right)) = one.zip(other).filter(|(left, right)| left != right) {
                (one, other) = (self.joins[left.min(right)], Some(left.max(right)));
            }
            self.joins[node] = one.and(other);
        }
    }

    fn find_cycles_and_joins(&mut self, successors: &TiSlice<NodeId, Successors>) {
        let count = successors.len();
        let (index, end) = (|node: NodeId| NodeIndex::new(node.index()), NodeIndex::new(count));
        let id = |node: &NodeIndex| NodeId::new(node.index());
        let mut reversed = DiGraph::<(), ()>::with_capacity(count + 1, count * 2);
        (0..=count).for_each(|_| _ = reversed.add_node(()));
        for (node, successors) in successors.iter_enumerated() {
            let next = successors.iter().map(|next| index(*next)).chain(successors.is_empty().then_some(end));
            next.for_each(|next| _ = reversed.add_edge(next, index(node), ()));
        }
        for (number, component) in kosaraju_scc(&reversed).into_iter().enumerate() {
            if component.len() == 1 && !reversed.contains_edge(component[0], component[0]) {
                continue;
            }
            for node in &component {
                self.cycles[id(node)] = Some(number as u32);
            }
            let mut next = component.iter().flat_map(|node| &successors[id(node)]);
            if next.all(|&next| self.cycles[next] == Some(number as u32))
                && let Some(head) = component.iter().min()
            {
                self.traps.push(id(head));
                reversed.add_edge(end, *head, ());
            }
        }
        let dominators = dominators::simple_fast(&reversed, end);
        for node in successors.keys() {
            let join = dominators.immediate_dominator(index(node)).filter(|join| *join != end);
            self.joins[node] = join.as_ref().map(id);
        }
    }

    fn find_deciders(&mut self, successors: &TiSlice<NodeId, Successors>) {
        for (branch, sides) in successors.iter_enumerated().filter(|(_, sides)| sides.len() > 1) {
            for side in sides {
                let decided = std::iter::successors(Some(*side), |node| self.joins[*node]);
                for node in decided.take_while(|node| Some(*node) != self.joins[branch]) {
                    self.deciders[node].push(branch);
                }
            }
        }
    }
}

/// None if the node fails.
fn live_successors(flow: &Flow, point: Point) -> Option<Successors> {
    let node = flow.node(point);
    let does = |primitive| flow.actions_at(point).any(|action| *action == Action::Primitive(primitive));
    Some(match &node.op {
        Op::Fail => return None,
        Op::Call { .. } if does(Primitive::Fail) => return None,
        Op::Call { .. } if does(Primitive::Exit) || does(Primitive::DrainMain) => Successors::new(),
        Op::Return(_) => Successors::new(),
        Op::Branch { condition, otherwise } => match flow.values(point.instance, condition).truth() {
            Some(true) => smallvec::smallvec![node.next],
            Some(false) => smallvec::smallvec![*otherwise],
            None => smallvec::smallvec![node.next, *otherwise],
        },
        _ => smallvec::smallvec![node.next],
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forward_joins_are_the_post_dominators() {
        let mut random = fastrand::Rng::with_seed(3);
        for count in (1..30).cycle().take(300) {
            let mut next = |node: usize| {
                let sides = if node + 1 == count { 0 } else { random.usize(..8).div_ceil(4) };
                (0..sides).map(|_| NodeId::new(random.usize(node + 1..count.min(node + 5)))).collect()
            };
            let successors: TiVec<NodeId, Successors> = (0..count).map(&mut next).collect();
            let mut structure = Structure::new(&successors);
            let forward = structure.joins.clone();
            structure.find_cycles_and_joins(&successors);
            assert_eq!(forward, structure.joins, "{successors:?}");
        }
    }
}
