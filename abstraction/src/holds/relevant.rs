//! Which code matters while a resource is held, going by a coarse graph of what leads to what.
//!
//! Its nodes are instances and resources. An instance leads to what it calls and waits for, and a resource to the code
//! that runs while it is held. Following every resource into all the code below it would be quadratic, but that code
//! matters only if it leads back to the resource, or on to a wait for a signal.

use dispatchlint_solvers::components;
use fixedbitset::FixedBitSet;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed};
use rustc_hash::FxHashMap;

use super::Operation;
use crate::flow::{Action, Caller, Identity, InstanceId, Location, ObjectKind, Point};
use crate::ir::NodeId;
use crate::world::World;

pub struct Relevant {
    resources: FxHashMap<Location, NodeIndex>,
    components: Vec<usize>,
    leads_to_wait: FixedBitSet,
    on_cycle: FixedBitSet,
}

impl Relevant {
    pub fn new(world: &World) -> Self {
        let mut coarse =
            Coarse { world, graph: DiGraph::default(), resources: FxHashMap::default(), wait: NodeIndex::end() };
        (0..world.flow.instance_count()).for_each(|_| _ = coarse.graph.add_node(()));
        coarse.wait = coarse.graph.add_node(());
        coarse.add_roots();
        world.graph.instances().for_each(|id| coarse.add_instance(id));
        let Coarse { graph, resources, wait, .. } = coarse;
        let components = components::numbers(&graph);
        let mut search = Dfs::new(Reversed(&graph), wait);
        while search.next(Reversed(&graph)).is_some() {}
        let ends = graph.raw_edges().iter().map(|edge| (edge.source().index(), edge.target().index()));
        let on_cycle = ends.filter(|(from, to)| components[*from] == components[*to]).map(|(from, _)| from).collect();
        Self { resources, components, on_cycle, leads_to_wait: search.discovered }
    }

    /// Whether the resource lies on a cycle, or is held during a wait.
    pub fn leads_on(&self, resource: Location) -> bool {
        let leads_on =
            |node: &NodeIndex| self.leads_to_wait.contains(node.index()) || self.on_cycle.contains(node.index());
        self.resources.get(&resource).is_some_and(leads_on)
    }

    pub fn contains(&self, held: Location, instance: InstanceId) -> bool {
        let leads_back = |resource: &NodeIndex| self.components[resource.index()] == self.components[instance.index()];
        self.leads_to_wait.contains(instance.index()) || self.resources.get(&held).is_some_and(leads_back)
    }
}

struct Coarse<'c> {
    world: &'c World<'c>,
    graph: DiGraph<(), ()>,
    resources: FxHashMap<Location, NodeIndex>,
    /// Stands for every wait for a signal and, when hazards are wanted, for every call of a client's code.
    wait: NodeIndex,
}

fn node(id: InstanceId) -> NodeIndex {
    NodeIndex::new(id.index())
}

impl Coarse<'_> {
    fn resource(&mut self, resource: Location) -> NodeIndex {
        *self.resources.entry(resource).or_insert_with(|| self.graph.add_node(()))
    }

    /// The queue and those of its targets that exclude anything.
    fn chain(&mut self, queue: Location) -> Vec<NodeIndex> {
        let heap = &self.world.flow.heap;
        let chain =
            heap.target_chain(queue).into_iter().filter(|queue| heap.object(*queue).identity != Identity::GlobalQueue);
        chain.map(|queue| self.resource(queue)).collect()
    }

    fn add_roots(&mut self) {
        let flow = self.world.flow;
        for root in &flow.roots {
            let queue =
                if let Caller::Queue(queue) = root.caller { Some(queue) } else { flow.heap.find(Identity::MainQueue) };
            for held in queue.map(|queue| self.chain(queue)).unwrap_or_default() {
                self.graph.add_edge(held, node(root.instance), ());
            }
        }
    }

    fn add_instance(&mut self, id: InstanceId) {
        let world = self.world;
        for (point, action) in world.flow.actions(id) {
            self.add_needs(node(id), point, action);
            if let Action::Submit(submit) = action {
                for held in
                    world.flow.queues(point, submit).into_iter().flat_map(|queue| self.chain(queue)).collect::<Vec<_>>()
                {
                    submit.closures.iter().for_each(|closure| _ = self.graph.add_edge(held, node(*closure), ()));
                }
            }
            let operations = world.operations.at(point).iter();
            let taken = operations
                .filter(|(operation, _)| matches!(operation, Operation::Acquire { .. }))
                .map(|(_, lock)| *lock);
            let wrappers = action.callees().into_iter().filter_map(|(callee, _)| world.operations.imbalance(callee));
            for lock in taken.chain(wrappers.flat_map(|imbalance| imbalance.takes.iter().copied())) {
                self.add_critical_section(point, lock);
            }
        }
    }

    fn add_critical_section(&mut self, start: Point, lock: Location) {
        let (world, held) = (self.world, self.resource(lock));
        let releases = |node| world.operations.at(Point { node, ..start }).contains(&(Operation::Release, lock));
        let inside = world.control(start.instance).reach(world.flow.node(start).next, releases);
        for point in inside.ones().map(|node| Point { node: NodeId::new(node), ..start }) {
            world.flow.actions_at(point).for_each(|action| self.add_needs(held, point, action));
        }
    }

    /// Adds an edge to everything that the action waits for.
    fn add_needs(&mut self, from: NodeIndex, point: Point, action: &Action) {
        let world = self.world;
        for (callee, _) in action.callees().into_iter().filter(|(_, waits)| *waits) {
            self.graph.add_edge(from, node(callee), ());
        }
        let mut needs = Vec::new();
        match action {
            Action::Submit(submit) if submit.how.waits() => {
                for queue in world.flow.queues(point, submit) {
                    needs.extend(self.chain(queue));
                    let can_be_suspended = |queue: &Location| !world.operations.on(*queue).is_empty();
                    needs.extend(world.flow.heap.target_chain(queue).iter().any(can_be_suspended).then_some(self.wait));
                }
            }
            Action::Callback if world.options.pedantic => needs.push(self.wait),
            _ => {}
        }
        for (operation, resource) in world.operations.at(point) {
            match operation {
                Operation::Acquire { .. } => {
                    needs.push(self.resource(*resource));
                    // A semaphore has no owner, so any other task may be the one to give a unit back.
                    needs.extend((world.flow.heap.kind(*resource) == Some(ObjectKind::Semaphore)).then_some(self.wait));
                }
                Operation::Wait { forever: true } => needs.push(self.wait),
                _ => {}
            }
        }
        needs.into_iter().for_each(|need| _ = self.graph.add_edge(from, need, ()));
    }
}
