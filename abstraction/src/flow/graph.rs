//! The call graph of the instances that the roots reach, and the writers of each cell.

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use typed_index_collections::{TiVec, ti_vec};

use super::{Action, Callable, Flow, InstanceId, Key, Location, Point};
use crate::ir::Op;
use crate::library::Primitive;

/// How many instances a thread takes at a time.
const CHUNK: usize = 512;

/// A call or a submission.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub from: Point,
    pub to: InstanceId,
    /// Whether the caller waits for the callee.
    pub waits: bool,
}

pub struct CallGraph {
    pub live: FixedBitSet,
    eventful: FixedBitSet,
    outgoing: TiVec<InstanceId, SmallVec<[Edge; 1]>>,
    incoming: TiVec<InstanceId, SmallVec<[Edge; 1]>>,
    writers: FxHashMap<Location, SmallVec<[Point; 2]>>,
    allocators: FxHashMap<Location, SmallVec<[Point; 2]>>,
    /// Where each closure is made.
    creators: FxHashMap<InstanceId, SmallVec<[Point; 2]>>,
}

impl CallGraph {
    pub fn new(flow: &Flow) -> Self {
        let count = flow.instance_count();
        let mut graph = Self {
            live: FixedBitSet::with_capacity(count),
            eventful: FixedBitSet::with_capacity(count),
            outgoing: ti_vec![SmallVec::new(); count],
            incoming: ti_vec![SmallVec::new(); count],
            writers: FxHashMap::default(),
            allocators: FxHashMap::default(),
            creators: FxHashMap::default(),
        };
        let (mut pending, mut order): (Vec<_>, _) =
            (flow.roots.iter().rev().map(|root| root.instance).collect(), Vec::new());
        while let Some(id) = pending.pop() {
            if !graph.live.put(id.index()) {
                flow.actions(id).for_each(|(point, action)| graph.add_action(point, action));
                pending.extend(graph.outgoing[id].iter().map(|edge| edge.to));
                order.push(id);
            }
        }
        let effects: Vec<_> = order.par_chunks(CHUNK).map(|instances| Effects::of(flow, instances)).collect();
        for Effects { writes, closures } in effects {
            for (cell, point) in writes {
                graph.writers.entry(cell).or_default().push(point);
            }
            for (closure, point) in closures {
                graph.creators.entry(closure).or_default().push(point);
            }
        }
        graph
    }

    /// Those of the instances that submit, call back or use a primitive themselves.
    pub fn eventful(&self) -> impl Iterator<Item = InstanceId> {
        self.eventful.ones().map(InstanceId::new)
    }

    pub fn outgoing(&self, id: InstanceId) -> &[Edge] {
        &self.outgoing[id]
    }

    pub fn incoming(&self, id: InstanceId) -> &[Edge] {
        &self.incoming[id]
    }

    pub fn writers(&self, cell: Location) -> &[Point] {
        self.writers.get(&cell).map_or(&[], SmallVec::as_slice)
    }

    pub fn allocators(&self, object: Location) -> &[Point] {
        self.allocators.get(&object).map_or(&[], SmallVec::as_slice)
    }

    pub fn creators(&self, closure: InstanceId) -> &[Point] {
        self.creators.get(&closure).map_or(&[], SmallVec::as_slice)
    }

    /// The seeds, and whatever they reach along the edges that `follows` accepts.
    pub fn descendants(
        &self,
        seeds: impl IntoIterator<Item = InstanceId>,
        follows: impl Fn(&Edge) -> bool,
    ) -> FixedBitSet {
        self.closure(seeds, |id| self.outgoing(id).iter().filter(|edge| follows(edge)).map(|edge| edge.to))
    }

    /// The seeds, and whatever reaches them along the edges that `follows` accepts.
    pub fn ancestors(
        &self,
        seeds: impl IntoIterator<Item = InstanceId>,
        follows: impl Fn(&Edge) -> bool,
    ) -> FixedBitSet {
        self.closure(seeds, |id| self.incoming(id).iter().filter(|edge| follows(edge)).map(|edge| edge.from.instance))
    }

    fn closure<I: Iterator<Item = InstanceId>>(
        &self,
        seeds: impl IntoIterator<Item = InstanceId>,
        neighbours: impl Fn(InstanceId) -> I,
    ) -> FixedBitSet {
        let mut seen = FixedBitSet::with_capacity(self.live.len());
        let mut pending: Vec<_> = seeds.into_iter().collect();
        while let Some(id) = pending.pop() {
            if !seen.put(id.index()) {
                pending.extend(neighbours(id));
            }
        }
        seen
    }

    fn add_action(&mut self, from: Point, action: &Action) {
        if action.is_event() {
            self.eventful.grow_and_insert(from.instance.index());
        }
        for (to, waits) in action.callees() {
            self.outgoing[from.instance].push(Edge { from, to, waits });
            self.incoming[to].push(Edge { from, to, waits });
        }
        if let Action::Allocate(object) = action {
            self.allocators.entry(*object).or_default().push(from);
        }
    }
}

/// The cells that some instances write, and the closures that they make.
#[derive(Default)]
struct Effects {
    writes: Vec<(Location, Point)>,
    closures: Vec<(InstanceId, Point)>,
}

impl Effects {
    fn of(flow: &Flow, instances: &[InstanceId]) -> Self {
        let mut effects = Self::default();
        for &id in instances {
            let nodes = &flow.body(id).nodes;
            flow.points(id).for_each(|point| effects.add_op(flow, point, &nodes[point.node].op));
            flow.actions(id).for_each(|(point, action)| effects.add_action(flow, point, action));
        }
        effects
    }

    fn add_op(&mut self, flow: &Flow, at: Point, op: &Op) {
        match op {
            Op::Store { address, .. } | Op::Update { address, .. } => {
                self.add_writes(flow.values(at.instance, address).addresses(), at);
            }
            Op::Closure { local, .. } => {
                let made = flow.instance(at.instance).locals[*local].closures();
                self.closures.extend(made.map(|closure| (closure, at)));
            }
            _ => {}
        }
    }

    fn add_action(&mut self, flow: &Flow, at: Point, action: &Action) {
        match action {
            Action::Call { targets, .. } => {
                let cells = targets.iter().filter_map(|target| match target.callee {
                    Callable::Setter(_, cell) => Some(cell),
                    _ => None,
                });
                self.add_writes(cells, at);
            }
            Action::Clobber(operand) => self.add_writes(flow.operand(at, *operand).addresses(), at),
            Action::Primitive(Primitive::SetSpecific) => {
                for key in flow.operand(at, 1).pointers() {
                    let queues = flow.operand(at, 0);
                    self.add_writes(queues.addresses().filter_map(|queue| flow.heap.child(queue, Key::Entry(key))), at);
                }
            }
            _ => {}
        }
    }

    fn add_writes(&mut self, cells: impl Iterator<Item = Location>, at: Point) {
        self.writes.extend(cells.map(|cell| (cell, at)));
    }
}
