//! Works out what a slice must keep: the closure of its seeds under control and data dependence.

mod examine;

use std::collections::VecDeque;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Request;
use super::inputs::{Usage, Usages};
use crate::flow::{Action, Identity, InstanceId, Location, ObjectKind, Point, Value, Values};
use crate::ir::{BinaryOp, Expr, LocalId, Op, Type};
use crate::library::Submission;
use crate::lower::{unsigned_operands, unwrapped};
use crate::program::Fidelity;
use crate::source::Symbol;
use crate::symbols::symbol;
use crate::world::World;

/// Why a value is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    /// To know which object it is. It is taken not to be null.
    Identity,
    /// To test it or compute with it.
    Value,
}

/// Something whose value the model tracks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Local(InstanceId, LocalId),
    Returns(InstanceId),
    Cell(Location),
    /// The condition of an undecided `#if`.
    Build(Symbol),
}

enum Task {
    Point(Point),
    Item(Item),
}

pub struct Demand<'w> {
    pub world: &'w World<'w>,
    pub request: &'w Request,
    /// The instances that become blocks.
    pub instances: IndexSet<InstanceId, FxBuildHasher>,
    kept: FxHashSet<Point>,
    /// The instances with an effect that is kept, so that every call of them in scope is kept too.
    effectful: FxHashSet<InstanceId>,
    items: IndexMap<Item, Purpose, FxBuildHasher>,
    usages: Usages,
    /// For each closure that is so far a constant, the expressions that must be tracked once it captures something.
    folded: FxHashMap<InstanceId, Vec<(InstanceId, Expr, Purpose)>>,
    /// The closures with a tracked capture.
    capturing: FxHashSet<InstanceId>,
    /// The tests that were counted already. A point is examined again whenever more is asked of it.
    counted: FxHashSet<(InstanceId, *const Expr)>,
    pending: VecDeque<Task>,
}

impl<'w> Demand<'w> {
    pub fn new(world: &'w World<'w>, request: &'w Request) -> Self {
        let mut demand = Self {
            world,
            request,
            instances: Default::default(),
            kept: Default::default(),
            effectful: Default::default(),
            items: Default::default(),
            usages: Default::default(),
            folded: Default::default(),
            capturing: Default::default(),
            counted: Default::default(),
            pending: Default::default(),
        };
        for start in &request.entries {
            demand.include(world.flow.roots[*start].instance);
        }
        for seed in &request.seeds {
            demand.keep_effect(*seed);
        }
        demand.settle();
        demand.keep_assertions();
        demand.settle();
        demand
    }

    pub fn is_kept(&self, point: Point) -> bool {
        self.kept.contains(&point)
    }

    pub fn purpose(&self, item: Item) -> Option<Purpose> {
        self.items.get(&item).copied()
    }

    pub fn tracks(&self, item: Item) -> bool {
        self.items.contains_key(&item)
    }

    pub fn usage(&self, item: Item) -> Option<&Usage> {
        self.items.get_index_of(&item).map(|index| self.usages.get(index))
    }

    pub fn cells(&self) -> impl Iterator<Item = Location> {
        self.items.keys().filter_map(|item| if let Item::Cell(cell) = item { Some(*cell) } else { None })
    }

    pub fn is_for_proof(&self) -> bool {
        self.world.flow.program.fidelity == Fidelity::Proof
    }

    /// The value of something that is always the same, as far as the purpose goes.
    pub fn constant(&self, values: &Values, purpose: Purpose) -> Option<Value> {
        let value = match purpose {
            Purpose::Value => values.single()?,
            Purpose::Identity if !values.has_pointer() => values.single().unwrap_or(Value::Unknown),
            Purpose::Identity => {
                let mut pointers = values.pointers();
                let is_unsure = values.contains(Value::Offset) || values.has_unknown();
                pointers.next().filter(|_| pointers.next().is_none() && !is_unsure)?
            }
        };
        match value {
            Value::Address(location) if self.has_instances(location) => None,
            Value::Closure(closure) if self.capturing.contains(&closure) => None,
            Value::Offset => None,
            _ => Some(value),
        }
    }

    /// Whether the model makes the object anew each time, rather than having one from the start.
    pub fn has_instances(&self, location: Location) -> bool {
        let (heap, graph) = (&self.world.flow.heap, &self.world.graph);
        let object = heap.object(location);
        if !matches!(object.identity, Identity::Allocated(..) | Identity::Shared(_)) {
            return false;
        }
        let has_fixed_units = object.kind != ObjectKind::Semaphore || object.argument.single().is_some();
        let mut allocators = graph.allocators(heap.cell(location).root).iter().filter(|at| self.in_scope(at.instance));
        allocators.next().is_some_and(|only| allocators.next().is_some() || !has_fixed_units || !self.runs_once(*only))
    }

    fn runs_once(&self, point: Point) -> bool {
        let world = self.world;
        let mut at = point;
        for _ in 0..world.flow.instance_count() {
            let is_apply = world
                .flow
                .actions_at(at)
                .any(|action| matches!(action, Action::Submit(submit) if submit.how == Submission::Apply));
            if is_apply || world.control(at.instance).cycle(at.node).is_some() {
                return false;
            }
            let mut callers = world.graph.incoming(at.instance).iter().filter(|edge| self.in_scope(edge.from.instance));
            match (callers.next(), callers.next()) {
                (None, _) => return true,
                (Some(only), None) if !self.is_entry(at.instance) => at = only.from,
                _ => return false,
            }
        }
        false
    }

    pub fn is_entry(&self, id: InstanceId) -> bool {
        self.request.entries.iter().any(|start| self.world.flow.roots[*start].instance == id)
    }

    fn in_scope(&self, id: InstanceId) -> bool {
        self.request.scope.contains(id.index())
    }

    fn settle(&mut self) {
        while let Some(task) = self.pending.pop_front() {
            match task {
                Task::Point(point) => self.examine(point),
                Task::Item(item) => self.find_sources(item),
            }
        }
    }

    fn include(&mut self, id: InstanceId) {
        if self.instances.insert(id) {
            for node in self.world.control(id).traps() {
                self.keep(Point { instance: id, node: *node });
            }
        }
    }

    /// Keeps the point, and examines it again if it was kept before.
    fn keep(&mut self, point: Point) {
        self.pending.push_back(Task::Point(point));
        let mut pending = vec![point];
        while let Some(at) = pending.pop() {
            if self.kept.insert(at) {
                if at != point {
                    self.pending.push_back(Task::Point(at));
                }
                pending.extend(
                    self.world.control(at.instance).deciders(at.node).iter().map(|node| Point { node: *node, ..at }),
                );
            }
        }
        self.include(point.instance);
    }

    /// Keeps the point and every way to it.
    fn keep_effect(&mut self, point: Point) {
        let mut pending = vec![point];
        while let Some(at) = pending.pop() {
            if self.world.control(at.instance).is_doomed(at.node) {
                continue;
            }
            self.keep(at);
            if self.effectful.insert(at.instance) {
                let callers = self.world.graph.incoming(at.instance).iter().map(|edge| edge.from);
                pending.extend(callers.filter(|caller| self.in_scope(caller.instance) && !self.is_finalizing(*caller)));
            }
        }
    }

    /// A `dealloc` at the end of a block is modelled only where it was asked for.
    fn is_finalizing(&self, call: Point) -> bool {
        matches!(self.world.flow.node(call).op, Op::Return(_))
    }

    /// An assertion about values that are tracked anyway rules out the runs that break it.
    fn keep_assertions(&mut self) {
        let flow = self.world.flow;
        for point in self.instances.clone().into_iter().flat_map(|id| flow.points(id)) {
            let (node, control) = (flow.node(point), self.world.control(point.instance));
            if let Op::Branch { condition, otherwise } = &node.op
                && control.is_doomed(node.next) != control.is_doomed(*otherwise)
                && self.is_about_tracked_input(point.instance, condition)
            {
                self.keep(point);
            }
        }
    }

    fn is_about_tracked_input(&self, id: InstanceId, expr: &Expr) -> bool {
        match expr {
            Expr::Local(local) => {
                local.index() <= self.world.flow.body(id).parameters
                    && self.purpose(Item::Local(id, *local)) == Some(Purpose::Value)
            }
            Expr::External(name) => self.purpose(Item::Build(*name)).is_some(),
            Expr::Not(operand) => self.is_about_tracked_input(id, operand),
            Expr::Binary(_, left, right) => self.is_about_tracked_input(id, left) && matches!(**right, Expr::Int(_)),
            _ => false,
        }
    }

    fn track(&mut self, item: Item, purpose: Purpose) -> Option<usize> {
        let index = match self.items.get_index_of(&item) {
            Some(index) if self.items[index] >= purpose => return Some(index),
            Some(index) => index,
            None => {
                self.usages.add();
                self.items.len()
            }
        };
        self.items.insert(item, purpose);
        self.pending.push_back(Task::Item(item));
        Some(index)
    }

    fn find_sources(&mut self, item: Item) {
        let (flow, graph) = (self.world.flow, &self.world.graph);
        match item {
            Item::Build(_) => {}
            Item::Returns(id) => {
                self.include(id);
                flow.points(id).filter(|at| matches!(flow.node(*at).op, Op::Return(_))).for_each(|at| self.keep(at));
            }
            Item::Cell(cell) => {
                for writer in graph.writers(cell) {
                    if self.in_scope(writer.instance) {
                        self.keep_effect(*writer);
                    }
                }
            }
            Item::Local(id, local) => {
                let body = flow.body(id);
                self.world.control(id).assignments(local).for_each(|node| self.keep(Point { instance: id, node }));
                if flow.key(id).is_closure && body.captures.iter().any(|(_, own)| *own == local) {
                    self.capture(id);
                } else if local.index() <= body.parameters {
                    let calls = graph.incoming(id).iter().map(|edge| edge.from).filter(|call| self.kept.contains(call));
                    self.pending.extend(calls.map(Task::Point));
                }
            }
        }
    }

    fn capture(&mut self, closure: InstanceId) {
        self.capturing.insert(closure);
        for (id, expr, purpose) in self.folded.remove(&closure).unwrap_or_default() {
            self.need(id, &expr, purpose);
        }
        // Wherever it is made, the closure now needs the values that it captures.
        let creators = self.world.graph.creators(closure).iter().filter(|at| self.kept.contains(at));
        self.pending.extend(creators.map(|at| Task::Point(*at)));
    }

    /// Tracks what the expression depends on. Gives the item that it is a copy of, or computed from.
    fn need(&mut self, id: InstanceId, expr: &Expr, purpose: Purpose) -> Option<usize> {
        let flow = self.world.flow;
        match self.constant(&flow.values(id, expr), purpose) {
            Some(Value::Closure(closure)) => {
                self.folded.entry(closure).or_default().push((id, expr.clone(), purpose));
                return None;
            }
            Some(_) => return None,
            None => {}
        }
        match expr {
            Expr::Local(local) => {
                // Whole numbers are only samples of a floating-point one.
                let is_real = flow.body(id).locals[*local].declared == Type::Named(symbol("double"));
                self.track(Item::Local(id, *local), purpose)
                    .inspect(|item| self.usages.get_mut(*item).computed |= is_real)
            }
            Expr::External(name) if name.starts_with('#') => self.track(Item::Build(*name), purpose),
            Expr::Field(base, _) => self.need(id, base, Purpose::Identity).and(None),
            Expr::Element(base, index) => {
                let index = self.need(id, index, Purpose::Value);
                if let Some(index) = index {
                    self.usages.get_mut(index).counts = true;
                }
                self.need(id, base, Purpose::Identity).and(None)
            }
            Expr::Load(address, _) => {
                self.need(id, address, Purpose::Identity);
                self.need_cells(flow.values(id, address).addresses(), purpose)
            }
            Expr::Binary(..) if let Some((inner, _)) = unwrapped(expr) => {
                self.need(id, inner, Purpose::Value).inspect(|item| self.usages.get_mut(*item).computed = true)
            }
            // Two samples stand for all that one bit can be, and for no more.
            Expr::Binary(BinaryOp::BitAnd, left, right) if !matches!(**right, Expr::Int(mask) if mask.count_ones() == 1) =>
            {
                self.need_test(id, expr, 2, false);
                for side in [left, right] {
                    if let Some(item) = self.need(id, side, Purpose::Value) {
                        self.usages.get_mut(item).computed = true;
                    }
                }
                None
            }
            Expr::Binary(op, left, right)
                if !op.is_comparison() && !matches!(op, BinaryOp::BitAnd | BinaryOp::And | BinaryOp::Or) =>
            {
                let (left, right) = (self.need(id, left, Purpose::Value), self.need(id, right, Purpose::Value));
                self.copy(left, right);
                left.or(right).inspect(|item| self.usages.get_mut(*item).computed = true)
            }
            Expr::Not(_) | Expr::Binary(..) => {
                self.need_test(id, expr, 2, false);
                None
            }
            Expr::If(condition, then, otherwise) => {
                self.need_test(id, condition, 2, false);
                let (then, otherwise) = (self.need(id, then, purpose), self.need(id, otherwise, purpose));
                self.copy(then, otherwise);
                then.or(otherwise)
            }
            _ => None,
        }
    }

    fn need_cells(&mut self, cells: impl Iterator<Item = Location>, purpose: Purpose) -> Option<usize> {
        let items: Vec<_> = cells.filter_map(|cell| self.track(Item::Cell(cell), purpose)).collect();
        for item in &items {
            self.usages.unite(items[0], *item);
        }
        items.first().copied().inspect(|item| self.usages.get_mut(*item).travels = true)
    }

    fn need_test(&mut self, id: InstanceId, test: &Expr, weight: usize, in_loop: bool) {
        let number = |expr: &Expr| {
            self.world.flow.values(id, expr).single().and_then(|value| match value {
                Value::Int(number) => Some(number),
                _ => None,
            })
        };
        let sides = match test {
            Expr::Not(operand) => return self.need_test(id, operand, weight, in_loop),
            Expr::Binary(BinaryOp::And | BinaryOp::Or, left, right) => {
                for side in [left, right] {
                    self.need_test(id, side, weight, in_loop);
                }
                return;
            }
            Expr::Binary(op, left, right)
                if op.is_comparison()
                    && let Some((left, right)) = unsigned_operands(left, right) =>
            {
                vec![(left, *op, number(right)), (right, *op, number(left))]
            }
            Expr::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right)
                if matches!(**left, Expr::Binary(BinaryOp::BitAnd, ..)) && **right == Expr::Int(0) =>
            {
                return self.need_test(id, left, weight, in_loop);
            }
            Expr::Binary(op, left, right) if op.is_comparison() || *op == BinaryOp::BitAnd => {
                vec![(&**left, *op, number(right)), (&**right, *op, number(left))]
            }
            _ => vec![(test, BinaryOp::NotEqual, Some(0))],
        };
        let is_new = self.counted.insert((id, test));
        let has_pointer =
            sides.len() == 2 && sides.iter().any(|(side, ..)| self.world.flow.values(id, side).has_pointer());
        for (side, op, against) in sides {
            if let Some(item) = self.need(id, side, Purpose::Value).filter(|_| is_new) {
                let usage = self.usages.get_mut(item);
                usage.test(op, against, weight);
                usage.meets_pointer |= has_pointer && against.is_none();
                usage.counts |= in_loop && against.is_none() && !matches!(op, BinaryOp::Equal | BinaryOp::NotEqual);
            }
        }
    }

    fn copy(&mut self, one: Option<usize>, other: Option<usize>) {
        if let (Some(one), Some(other)) = (one, other) {
            self.usages.unite(one, other);
        }
    }

    /// If the item is tracked, tracks the expression that it gets its value from.
    fn feed(&mut self, item: Item, id: InstanceId, expr: &Expr) -> Option<usize> {
        let (index, _, purpose) = self.items.get_full(&item)?;
        let source = self.need(id, expr, *purpose);
        self.copy(Some(index), source);
        Some(index)
    }

    fn pass(&mut self, parameter: Item, id: InstanceId, expr: &Expr) {
        if let Some(item) = self.feed(parameter, id, expr) {
            self.usages.get_mut(item).travels = true;
        }
    }
}
