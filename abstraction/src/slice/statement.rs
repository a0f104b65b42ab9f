//! Compiles the kept nodes.

use dispatchlint_solvers::model::{BinaryOp, Expr, Op, Place};

use super::Provenance;
use super::block::{Builder, IDLE};
use super::demand::{Item, Purpose};
use super::memory::Subject;
use crate::flow::{Action, InstanceId, Location, ObjectKind, Value, Values, assigned_local, operands};
use crate::ir::{self, LocalId};
use crate::library::Primitive;

pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    Expr::Binary(op, Box::new(left), Box::new(right))
}

pub fn choice(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    Expr::If(Box::new(condition), Box::new(then), Box::new(otherwise))
}

pub fn not(operand: Expr) -> Expr {
    Expr::Not(Box::new(operand))
}

impl Builder<'_, '_> {
    pub fn statement(&mut self) {
        let (demand, point) = (self.compiler.demand, self.point);
        let (flow, id) = (demand.world.flow, point.instance);
        let node = flow.node(point);
        self.marks_before();
        match &node.op {
            ir::Op::Skip => self.perform(Op::Skip),
            ir::Op::Fail => self.prepare(Op::Discard),
            ir::Op::Assign { value, .. } => {
                if let Some((_, purpose)) = self.result() {
                    let value = self.expr(value, purpose);
                    self.set_result(value);
                }
            }
            ir::Op::Store { address, value } => self.store(address, value, None),
            ir::Op::Update { old, address, value } => self.store(address, value, Some(*old)),
            ir::Op::Closure { local, body } => self.make_closure(*local, *body),
            ir::Op::Branch { condition, otherwise } => return self.branch(condition, node.next, *otherwise),
            ir::Op::Return(value) => {
                if demand.is_kept(point) && demand.request.seeds.contains(&point) {
                    flow.actions_at(point).for_each(|action| self.action(action));
                }
                let value =
                    demand.purpose(Item::Returns(id)).map_or(Expr::Unknown, |purpose| self.expr(value, purpose));
                return self.perform(Op::Return(value));
            }
            ir::Op::Reserve { .. } | ir::Op::Call { .. } => self.call(),
        }
        self.marks_after();
        for next in demand.world.control(id).successors(point.node) {
            self.go_to(*next);
        }
    }

    fn branch(&mut self, condition: &ir::Expr, then: ir::NodeId, otherwise: ir::NodeId) {
        let control = self.compiler.demand.world.control(self.point.instance);
        let condition = self.expr(condition, Purpose::Value);
        let start = self.at;
        for (holds, next, guard) in [(true, then, condition.clone()), (false, otherwise, not(condition))] {
            self.at = start;
            self.emit(Op::Assume(guard), Provenance::Branches(self.point, holds));
            if control.successors(self.point.node).contains(&next) {
                self.marks_on_side(holds);
                self.go_to(next);
            } else {
                self.prepare(Op::Discard);
            }
        }
    }

    /// The local that the node assigns, if it is tracked.
    pub(super) fn result(&self) -> Option<(LocalId, Purpose)> {
        let local = assigned_local(&self.compiler.demand.world.flow.node(self.point).op)?;
        Some((local, self.compiler.demand.purpose(Item::Local(self.point.instance, local))?))
    }

    /// A result that C promises only not to be zero, or only to have this sign. It is unknown if more is asked of it.
    pub(super) fn loosely(&self, value: Expr, has_sign: bool) -> Expr {
        let demand = self.compiler.demand;
        let usage = self.result().and_then(|(local, _)| demand.usage(Item::Local(self.point.instance, local)));
        let is_enough = usage.is_none_or(|usage| usage.is_only_compared_with_zero(has_sign));
        if is_enough { value } else { Expr::Unknown }
    }

    pub(super) fn set_result(&mut self, value: Expr) {
        let Some((result, _)) = self.result() else { return };
        let (local, is_unknown) = (self.local(result), value == Expr::Unknown);
        self.assign(local, value);
        if is_unknown {
            self.fix_local(result);
        }
    }

    fn store(&mut self, address: &ir::Expr, value: &ir::Expr, old: Option<LocalId>) {
        let (demand, id) = (self.compiler.demand, self.point.instance);
        let cells = demand.world.flow.values(id, address);
        let tracked = cells.addresses().filter_map(|cell| Some((demand.purpose(Item::Cell(cell))?, cell))).max();
        let Some((purpose, cell)) = tracked else { return self.set_result(Expr::Unknown) };
        let address = self.pointer(address);
        let before = old.map(|old| (self.local(old), self.load(address.clone(), cell)));
        let mut value = self.expr(value, purpose);
        if let Some((old, before)) = &before {
            substitute(&mut value, &Expr::Local(*old), before);
        }
        let is_unknown = value == Expr::Unknown;
        let old = before.map(|(old, before)| (Place::Local(old), before));
        self.perform(Op::Assign([(Place::Cell(address.clone()), value)].into_iter().chain(old).collect()));
        if is_unknown {
            self.fix(Place::Cell(address), Item::Cell(cell), &Values::unknown(), None);
        }
    }

    fn make_closure(&mut self, local: LocalId, body: u32) {
        let (flow, id) = (self.compiler.demand.world.flow, self.point.instance);
        let body = ir::BodyId { function: flow.function(id), index: body };
        let made = flow.instance(id).locals[local].closures().filter(|closure| flow.key(*closure).body == body).last();
        let value = match made.and_then(|closure| Some((closure, self.compiler.block_of(closure)?))) {
            Some((closure, block)) => {
                let captures = self.compiler.captures(closure);
                Expr::Closure(
                    block,
                    captures.iter().map(|(outer, own)| self.pass(&ir::Expr::Local(*outer), closure, *own)).collect(),
                )
            }
            None => Expr::Closure(IDLE, Vec::new()),
        };
        self.set_result(value);
    }

    /// The value for a local of another instance.
    pub(super) fn pass(&mut self, expr: &ir::Expr, to: InstanceId, local: LocalId) -> Expr {
        self.compiler.demand.purpose(Item::Local(to, local)).map_or(Expr::Unknown, |purpose| self.expr(expr, purpose))
    }

    fn call(&mut self) {
        let flow = self.compiler.demand.world.flow;
        let mut has_result = false;
        for action in flow.actions_at(self.point) {
            has_result |= self.action_gives_result(action);
            self.action(action);
        }
        if let Some((result, purpose)) = self.result().filter(|_| !has_result) {
            let values = flow.values(self.point.instance, &ir::Expr::Local(result));
            let is_fixed = |value: &Value| !matches!(value, Value::Closure(_));
            let constant =
                self.compiler.demand.constant(&values, purpose).filter(is_fixed).or_else(|| self.system_queue());
            let value = self.compiler.value(constant.unwrap_or(Value::Unknown));
            self.set_result(value);
        }
    }

    /// The queue that the call names, if it asks for the main or a global one.
    fn system_queue(&self) -> Option<Value> {
        let flow = self.compiler.demand.world.flow;
        let ir::Op::Call { callee: ir::Callee::External(name), .. } = &flow.node(self.point).op else { return None };
        let identity = match crate::library::api(name) {
            crate::library::Api::Primitive(Primitive::MainQueue) => crate::flow::Identity::MainQueue,
            crate::library::Api::Primitive(Primitive::GlobalQueue) => crate::flow::Identity::GlobalQueue,
            _ => return None,
        };
        flow.heap.find(identity).map(Value::Address)
    }

    pub(super) fn action_gives_result(&self, action: &Action) -> bool {
        match action {
            Action::Call { .. } | Action::CallClosure(_) | Action::Allocate(_) | Action::Copy(_) => true,
            Action::Primitive(primitive) => {
                !matches!(primitive, Primitive::Store | Primitive::Pace | Primitive::RunLoopTurn)
            }
            _ => false,
        }
    }

    fn action(&mut self, action: &Action) {
        match action {
            Action::Call { targets, first_argument } => self.dispatch_on_receiver(targets, *first_argument),
            Action::CallClosure(closures) => self.call_closure(closures),
            Action::Implicit { callee, optional } => self.call_implicitly(*callee, *optional),
            Action::Submit(submit) => self.submit(submit),
            Action::Primitive(primitive) => self.primitive(*primitive),
            Action::Allocate(object) => self.allocate(*object),
            Action::Copy(index) => {
                let operand = operands(&self.compiler.demand.world.flow.node(self.point).op).get(*index).copied();
                if let (Some((_, purpose)), Some(operand)) = (self.result(), operand) {
                    let value = self.expr(operand, purpose);
                    self.set_result(value);
                }
            }
            Action::Clobber(index) => {
                let operand = operands(&self.compiler.demand.world.flow.node(self.point).op)[*index];
                let cells = self.compiler.demand.world.flow.values(self.point.instance, operand);
                if cells.addresses().any(|cell| self.compiler.demand.purpose(Item::Cell(cell)).is_some()) {
                    if self.compiler.demand.is_for_proof() {
                        let elements = Expr::Element(Box::new(self.pointer(operand)), Box::new(Expr::Unknown));
                        self.prepare(Op::Assign(vec![(Place::Cell(elements), Expr::Unknown)]));
                    }
                    self.store(operand, &ir::Expr::Unknown, None);
                }
            }
            Action::Callback => self.perform(Op::Skip),
            Action::Unfollowed => {}
        }
    }

    fn allocate(&mut self, object: Location) {
        let demand = self.compiler.demand;
        let heap = &demand.world.flow.heap;
        if demand.has_instances(object) {
            let Some((result, _)) = self.result() else { return };
            let is_semaphore = heap.kind(object) == Some(ObjectKind::Semaphore);
            let units = if is_semaphore { self.operand(0, Purpose::Value) } else { Expr::Int(0) };
            let (result, object) = (self.local(result), self.compiler.memory.object(demand, Subject::Object(object)));
            return self.prepare(Op::New { result, object, units });
        }
        let address = self.compiler.value(Value::Address(object));
        self.set_result(address);
    }
}

fn substitute(expr: &mut Expr, from: &Expr, to: &Expr) {
    match expr {
        _ if expr == from => expr.clone_from(to),
        Expr::Not(operand) => substitute(operand, from, to),
        Expr::Binary(_, left, right) | Expr::Element(left, right) => {
            for side in [left, right] {
                substitute(side, from, to);
            }
        }
        Expr::If(condition, then, otherwise) => {
            for part in [condition, then, otherwise] {
                substitute(part, from, to);
            }
        }
        _ => {}
    }
}
