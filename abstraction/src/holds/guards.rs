//! Decides the branches that ask which thread or queue the code runs on.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::flow::{
    Action, Flow, Identity, InstanceId, Key, Location, NIL, Point, Value, Values, assigned_local, operands,
};
use crate::ir::{BinaryOp, ENTRY, Expr, NodeId, Op};
use crate::library::Primitive;
use crate::world::World;
use dispatchlint_solvers::model::QueueKind;

/// Where code runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The innermost queue.
    pub queue: Location,
    pub main_thread: bool,
    /// Whether the place is only supposed, as for a client's call. An assertion against it then rules it out.
    pub supposed: bool,
}

/// What an instance does in one place.
#[derive(Default)]
pub struct Outcome {
    /// The branches that go one way there.
    pub decided: FxHashMap<NodeId, bool>,
    /// The calls that fail an assertion there.
    pub dead_ends: FxHashSet<NodeId>,
    returns: Values,
}

pub struct Guards<'f> {
    flow: &'f Flow<'f>,
    /// The instances that ask where they run, or use the answer of one that does.
    sensitive: FixedBitSet,
    /// The queue-specific keys that some known queue has.
    keys: FxHashSet<Value>,
    outcomes: FxHashMap<(InstanceId, Place), Option<Rc<Outcome>>>,
}

/// Predicates are followed through at most this many calls.
const MAX_LEVELS: usize = 5;

impl<'f> Guards<'f> {
    pub fn new(world: &'f World<'f>) -> Self {
        let (flow, graph) = (world.flow, &world.graph);
        let asks = |id: &InstanceId| {
            flow.actions(*id).any(|(_, action)| matches!(action, Action::Primitive(p) if p.asks_where()))
        };
        let mut level: Vec<_> = graph.eventful().filter(asks).collect();
        let mut sensitive = FixedBitSet::with_capacity(flow.instance_count());
        for _ in 0..MAX_LEVELS {
            level.retain(|id| !sensitive.put(id.index()));
            let informs =
                |point: Point, callee| assigned_local(&flow.node(point).op).is_some() || only_asserts(flow, callee);
            let callers = level
                .iter()
                .flat_map(|id| graph.incoming(*id))
                .filter(|edge| edge.waits && informs(edge.from, edge.to));
            level = callers.map(|edge| edge.from.instance).collect();
        }
        let keys = world.keys.iter().map(|(_, key)| *key);
        Self { flow, sensitive, keys: keys.collect(), outcomes: FxHashMap::default() }
    }

    pub fn is_sensitive(&self, id: InstanceId) -> bool {
        self.sensitive.contains(id.index())
    }

    /// None if the place makes no difference to the instance.
    pub fn outcome(&mut self, id: InstanceId, place: Place) -> Option<Rc<Outcome>> {
        if !self.is_sensitive(id) {
            return None;
        }
        if let Some(known) = self.outcomes.get(&(id, place)) {
            return known.clone();
        }
        self.outcomes.insert((id, place), None);
        let outcome = Some(Rc::new(self.evaluate(id, place)));
        self.outcomes.insert((id, place), outcome.clone());
        outcome
    }

    fn evaluate(&mut self, id: InstanceId, place: Place) -> Outcome {
        let (flow, body) = (self.flow, self.flow.body(id));
        let general = &flow.instance(id).locals;
        let mut locals = Locals { values: general.clone(), answers: FixedBitSet::with_capacity(general.len()) };
        // A local that a loop changes keeps its general values, since the nodes are passed only once.
        let looping = body.loops.iter().map(|each| each.head).min().map_or(usize::MAX, NodeId::index);
        let mut fresh = FixedBitSet::with_capacity(general.len());
        fresh.insert_range((body.parameters + 1).min(general.len())..);
        body.captures.iter().for_each(|(_, own)| fresh.remove(own.index()));
        let mut defined = FixedBitSet::with_capacity(general.len());
        for (index, node) in body.nodes.iter().enumerate() {
            assigned_local(&node.op)
                .filter(|local| defined.put(local.index()) && index > looping)
                .inspect(|local| fresh.remove(local.index()));
        }
        let mut outcome = Outcome::default();
        let mut reached = FixedBitSet::with_capacity(body.nodes.len());
        let mut pending = std::collections::BTreeSet::from([ENTRY]);
        while let Some(at) = pending.pop_first() {
            if reached.put(at.index()) {
                continue;
            }
            let (node, point) = (&body.nodes[at.index()], Point { instance: id, node: at });
            let mut answer = None;
            match &node.op {
                Op::Assign { value, .. } => answer = Some((locals.evaluate(flow, value), locals.depends(value))),
                Op::Call { .. } => match self.call(point, place, &locals) {
                    Some(values) if values.is_empty() && place.supposed => {
                        outcome.dead_ends.insert(at);
                        continue;
                    }
                    values => {
                        // A callee that only asserts where it runs gives the same result everywhere.
                        let general = assigned_local(&node.op).map(|local| &general[local.index()]);
                        answer = values
                            .filter(|values| !values.is_empty() && Some(values) != general)
                            .map(|values| (values.clone(), !values.has_unknown()));
                    }
                },
                Op::Branch { condition, otherwise } => {
                    let fails =
                        |truth| matches!(body.nodes[if truth { node.next } else { *otherwise }.index()].op, Op::Fail);
                    let truth =
                        locals.evaluate(flow, condition).truth().filter(|truth| place.supposed || !fails(*truth));
                    outcome.decided.extend(truth.map(|truth| (at, truth)));
                    pending.extend((truth != Some(true)).then_some(*otherwise));
                    if truth == Some(false) {
                        continue;
                    }
                }
                Op::Return(value) => drop(outcome.returns.join(&locals.evaluate(flow, value))),
                _ => {}
            }
            if let Some(local) = assigned_local(&node.op).map(|local| local.index()) {
                let (values, is_answer) = answer.unwrap_or_else(|| (general[local].clone(), false));
                if fresh.contains(local) {
                    fresh.remove(local);
                    locals.values[local] = values;
                } else {
                    locals.values[local].join(&values);
                }
                locals.answers.set(local, is_answer || locals.answers.contains(local));
            }
            pending.insert(node.next);
        }
        outcome
    }

    /// The result of a call that depends on the place. It is empty if the call fails there.
    fn call(&mut self, point: Point, place: Place, locals: &Locals) -> Option<Values> {
        let flow = self.flow;
        let operands = operands(&flow.node(point).op);
        let operand =
            |index: usize| operands.get(index).map_or_else(Values::unknown, |expr| locals.evaluate(flow, expr));
        let informed = operands.iter().any(|operand| locals.depends(operand));
        let action = flow.actions_at(point).last()?;
        Some(match action {
            Action::Primitive(Primitive::OnMainThread) => Values::of_truth(Some(place.main_thread)),
            Action::Primitive(Primitive::CurrentThread) if place.main_thread => {
                Value::Address(flow.heap.find(crate::flow::Identity::MainQueue)?).into()
            }
            Action::Primitive(Primitive::CurrentQueue | Primitive::CurrentThread) => Value::Address(place.queue).into(),
            Action::Primitive(Primitive::GetSpecific) => self.specific(&operand(0), place),
            Action::Primitive(Primitive::Holds) => {
                let (chain, queues) = (flow.heap.target_chain(place.queue), operand(0));
                let holds = queues.addresses().any(|queue| chain.contains(&queue));
                Values::of_truth((holds || self.is_outermost(place)).then_some(holds))
            }
            Action::Primitive(Primitive::NamesDiffer) if informed => {
                Values::of_truth(Some(!self.same_name(&operand(0), &operand(1), place)))
            }
            Action::Primitive(Primitive::NamesEqual) if informed => {
                Values::of_truth(Some(self.same_name(&operand(0), &operand(1), place)))
            }
            Action::Primitive(Primitive::Fail) => Values::default(),
            Action::Copy(index) if informed => operand(*index),
            Action::Call { .. } | Action::CallClosure(_) => {
                let mut values = Values::default();
                let callees = action.callees();
                for (callee, _) in &callees {
                    values.join(&self.outcome(*callee, place)?.returns);
                }
                return (!callees.is_empty()).then_some(values);
            }
            _ => return None,
        })
    }

    fn is_outermost(&self, place: Place) -> bool {
        matches!(self.flow.heap.queue_kind(place.queue), Some(QueueKind::Main | QueueKind::Global))
    }

    fn specific(&self, keys: &Values, place: Place) -> Values {
        let heap = &self.flow.heap;
        for queue in heap.target_chain(place.queue) {
            if let Some(cell) = keys.pointers().find_map(|key| heap.child(queue, Key::Entry(key))) {
                let values: Values =
                    heap.cell(cell).values.iter().filter(|value| !matches!(*value, NIL | Value::Unknown)).collect();
                return if values.is_empty() { Value::Int(1).into() } else { values };
            }
        }
        // A key that was set out of sight is taken to guard rightly, so that no fault rests on it.
        let is_supplied = matches!(heap.object(place.queue).identity, Identity::Supplied(_) | Identity::Parameter(..));
        let is_known = keys.pointers().any(|key| self.keys.contains(&key)) && !is_supplied;
        Values::of_truth(Some(!is_known && heap.queue_kind(place.queue) != Some(QueueKind::Global)))
    }

    fn same_name(&self, left: &Values, right: &Values, place: Place) -> bool {
        if !left.has_pointer() || !right.has_pointer() {
            return self.flow.heap.queue_kind(place.queue) != Some(QueueKind::Global);
        }
        let labelled = |queues: &Values, texts: &Values| {
            queues.addresses().any(|queue| texts.pointers().any(|text| has_label(self.flow, queue, text)))
        };
        left.pointers().any(|name| right.contains(name)) || labelled(left, right) || labelled(right, left)
    }
}

pub fn has_label(flow: &Flow, queue: Location, text: Value) -> bool {
    match flow.heap.queue_kind(queue) {
        Some(QueueKind::Main) => matches!(text, Value::Text(label) if label == "com.apple.main-thread"),
        Some(_) => flow.heap.object(queue).argument.contains(text),
        None => false,
    }
}

/// Whether the instance is an assertion helper, whose callers learn where they run from its returning at all.
fn only_asserts(flow: &Flow, id: InstanceId) -> bool {
    const MAX_NODES: usize = 24;
    let fails = |point: Point| {
        matches!(flow.node(point).op, Op::Fail)
            || flow.actions_at(point).any(|action| *action == Action::Primitive(Primitive::Fail))
    };
    flow.body(id).nodes.len() <= MAX_NODES && flow.points(id).any(fails)
}

struct Locals {
    values: Vec<Values>,
    /// The locals that hold an answer about the place.
    answers: FixedBitSet,
}

impl Locals {
    fn depends(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Local(local) => self.answers.contains(local.index()),
            Expr::Not(operand) => self.depends(operand),
            Expr::Binary(_, left, right) => self.depends(left) || self.depends(right),
            _ => false,
        }
    }

    fn evaluate(&self, flow: &Flow, expr: &Expr) -> Values {
        match expr {
            Expr::Not(operand) => Values::of_truth(self.evaluate(flow, operand).truth().map(|truth| !truth)),
            Expr::Binary(op @ (BinaryOp::Equal | BinaryOp::NotEqual), left, right) if self.depends(expr) => {
                let is_left_the_answer = self.depends(left);
                let (left, right) = (self.evaluate(flow, left), self.evaluate(flow, right));
                // An answer that may be the queue or context it is compared with is taken to be it.
                let equal = match (left.has_pointer(), right.has_pointer()) {
                    (true, true) => left.pointers().any(|value| right.contains(value)),
                    (true, false) if right.single() == Some(NIL) || left.contains(NIL) => left.truth() == Some(false),
                    (false, true) if left.single() == Some(NIL) => false,
                    _ if is_left_the_answer && left.single().is_some() && right.has_unknown() => {
                        left.truth() == Some(true)
                    }
                    _ if !is_left_the_answer && right.single().is_some() && left.has_unknown() => {
                        right.truth() == Some(true)
                    }
                    _ => return left.apply(*op, &right),
                };
                Values::of_truth(Some(equal == (*op == BinaryOp::Equal)))
            }
            _ => flow.values_given(&self.values, expr),
        }
    }
}
