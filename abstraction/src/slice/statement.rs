//! Compiles the kept nodes.

use dispatchlint_solvers::model::{BinaryOp, Delivery, Expr, ForkCount, Op, Place};

use super::Provenance;
use super::block::{Builder, IDLE};
use super::demand::{Item, Purpose};
use super::memory::Subject;
use crate::flow::{
    Action, Callable, InstanceId, Key, Location, ObjectKind, QueueOperand, Receiver, Submit, Target, Value, Values,
    assigned_local, operands,
};
use crate::holds::{has_label, lock_mode};
use crate::ir::{self, LocalId, SELF};
use crate::library::{FOREVER, LockKind, Primitive, Submission};

pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    Expr::Binary(op, Box::new(left), Box::new(right))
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
        demand.world.control(id).successors(point.node).iter().for_each(|next| self.go_to(*next));
    }

    fn branch(&mut self, condition: &ir::Expr, then: ir::NodeId, otherwise: ir::NodeId) {
        let control = self.compiler.demand.world.control(self.point.instance);
        let condition =
            if self.has_one_element() { self.every_other_time() } else { self.expr(condition, Purpose::Value) };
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
    fn result(&self) -> Option<(LocalId, Purpose)> {
        let local = assigned_local(&self.compiler.demand.world.flow.node(self.point).op)?;
        Some((local, self.compiler.demand.purpose(Item::Local(self.point.instance, local))?))
    }

    fn set_result(&mut self, value: Expr) {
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
        let made =
            flow.instance(id).locals[local.index()].closures().filter(|closure| flow.key(*closure).body == body).last();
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
    fn pass(&mut self, expr: &ir::Expr, to: InstanceId, local: LocalId) -> Expr {
        self.compiler.demand.purpose(Item::Local(to, local)).map_or(Expr::Unknown, |purpose| self.expr(expr, purpose))
    }

    fn call(&mut self) {
        let flow = self.compiler.demand.world.flow;
        if self.makes_outside_object() {
            return self.set_result(Expr::Int(1));
        }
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
            let value = self
                .compiler
                .value(constant.or(self.has_one_element().then_some(Value::Int(1))).unwrap_or(Value::Unknown));
            self.set_result(value);
        }
    }

    /// Whether the call is a plain `init` or `new` of a class outside a library's tree. All that matters of the object is
    /// that it is not nil, so that a lazy getter makes it once.
    fn makes_outside_object(&self) -> bool {
        let (demand, point) = (self.compiler.demand, self.point);
        let flow = demand.world.flow;
        let ir::Op::Call { callee: ir::Callee::Message { selector, .. }, result: Some(result), .. } =
            &flow.node(point).op
        else {
            return false;
        };
        matches!(selector.as_str(), "init" | "new")
            && !demand.is_closed()
            && !flow.instance(point.instance).locals[result.index()].has_pointer()
            && flow.actions_at(point).all(|action| action.callees().is_empty())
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

    fn action_gives_result(&self, action: &Action) -> bool {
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
        if heap.kind(object) == Some(ObjectKind::Stack) && !demand.is_closed() {
            let cells = demand.cells().filter(|cell| heap.cell(*cell).root == object);
            let zeroes =
                cells.map(|cell| (Place::Cell(self.compiler.memory.address(demand, cell)), Expr::Int(0))).collect();
            self.prepare(Op::Assign(zeroes));
        }
        let address = self.compiler.value(Value::Address(object));
        self.set_result(address);
    }

    fn is_modelled(&self, target: &Target) -> bool {
        let demand = self.compiler.demand;
        match target.callee {
            Callable::Instance(callee) => self.compiler.block_of(callee).is_some(),
            Callable::Getter(_, cell) => self.result().is_some() && demand.purpose(Item::Cell(cell)).is_some(),
            Callable::Setter(_, cell) => demand.purpose(Item::Cell(cell)).is_some(),
        }
    }

    fn dispatch_on_receiver(&mut self, targets: &[Target], first_argument: usize) {
        let demand = self.compiler.demand;
        let modelled: Vec<_> = targets.iter().filter(|target| self.is_modelled(target)).collect();
        if modelled.is_empty() {
            return self.set_result(Expr::Unknown);
        }
        let purpose = demand.receiver_purpose(targets);
        let values = demand.world.flow.operand(self.point, 0);
        let purpose = purpose.filter(|purpose| demand.constant(&values, *purpose).is_none());
        let Some(receiver) = purpose.map(|purpose| self.operand(0, purpose)) else {
            let mut arms: Vec<_> = modelled.iter().map(|target| (None, Some(*target))).collect();
            // A result must not rest on the targets that happen to be modelled.
            arms.extend((modelled.len() < targets.len() && self.result().is_some()).then_some((None, None)));
            return self.choose(arms, |builder, target| builder.call_target(target, None, first_argument));
        };
        let mut arms = Vec::new();
        let mut other = not(not(receiver.clone()));
        for target in modelled {
            let Some(object) = target.receiver.object() else { continue };
            let root = demand.world.flow.heap.cell(object).root;
            let is_it = Expr::PointsInto(
                Box::new(receiver.clone()),
                self.compiler.memory.object(demand, Subject::Object(root)),
            );
            other = binary(BinaryOp::And, other, not(is_it.clone()));
            arms.push((Some(is_it), Some(Some(target))));
        }
        arms.extend([(Some(other), Some(None)), (Some(not(receiver.clone())), None)]);
        self.choose(arms, |builder, target| match target {
            Some(target) => builder.call_target(target, Some(receiver.clone()), first_argument),
            None => builder.set_result(Expr::Int(0)),
        });
    }

    fn call_target(&mut self, target: Option<&Target>, receiver: Option<Expr>, first_argument: usize) {
        let Some(target) = target else { return self.set_result(Expr::Unknown) };
        let demand = self.compiler.demand;
        let operands = operands(&demand.world.flow.node(self.point).op);
        let receiver = match (target.receiver, receiver) {
            (Receiver::Known(object), Some(receiver)) if demand.has_instances(object) => receiver,
            (receiver, _) => self.compiler.value(receiver.object().map_or(Value::Unknown, Value::Address)),
        };
        match target.callee {
            Callable::Instance(callee) => {
                let arguments = (self.compiler.parameters(callee).into_iter())
                    .map(|local| match local {
                        SELF => receiver.clone(),
                        _ => operands
                            .get(first_argument + local.index() - 1)
                            .map_or(Expr::Unknown, |expr| self.pass(expr, callee, local)),
                    })
                    .collect();
                let closure = self.compiler.value(Value::Closure(callee));
                self.invoke(closure, arguments, &[callee]);
            }
            Callable::Getter(field, cell) => {
                let address = self.compiler.memory.field(receiver, Key::Field(field));
                let value = self.load(address, cell);
                self.set_result(value);
            }
            Callable::Setter(field, cell) => {
                let address = self.compiler.memory.field(receiver, Key::Field(field));
                let given = operands.get(first_argument).zip(demand.purpose(Item::Cell(cell)));
                let value = given.map_or(Expr::Unknown, |(expr, purpose)| self.expr(expr, purpose));
                self.perform(Op::Assign(vec![(Place::Cell(address), value)]));
            }
        }
    }

    fn call_closure(&mut self, closures: &[InstanceId]) {
        let modelled: Vec<_> =
            closures.iter().copied().filter(|closure| self.compiler.block_of(*closure).is_some()).collect();
        if modelled.is_empty() {
            return self.set_result(Expr::Unknown);
        }
        let demand = self.compiler.demand;
        let operands = operands(&demand.world.flow.node(self.point).op);
        let count = modelled.iter().map(|closure| self.compiler.parameters(*closure).len()).max().unwrap_or(0);
        let arguments = (1..=count).map(|index| {
            let purposes =
                modelled.iter().filter_map(|closure| demand.purpose(Item::Local(*closure, LocalId::new(index))));
            match (operands.get(index), purposes.max()) {
                (Some(operand), Some(purpose)) => self.expr(operand, purpose),
                (None, _) => Expr::Int(0),
                (_, None) => Expr::Unknown,
            }
        });
        let arguments = arguments.collect();
        let callee = self.operand(0, Purpose::Identity);
        self.invoke(callee, arguments, &modelled);
    }

    fn invoke(&mut self, callee: Expr, arguments: Vec<Expr>, callees: &[InstanceId]) {
        let demand = self.compiler.demand;
        let result = self.result().map(|(local, _)| local);
        let local = result.map(|local| self.local(local));
        self.perform(Op::Call { callee, arguments, result: local });
        if let Some(result) =
            result.filter(|_| callees.iter().any(|callee| demand.purpose(Item::Returns(*callee)).is_none()))
        {
            self.fix_local(result);
        }
        if callees.iter().any(|callee| self.compiler.draining.contains(callee.index())) {
            let draining = Expr::Load(Box::new(Expr::Object(self.compiler.memory.object(demand, Subject::Draining))));
            self.choose(vec![(Some(draining.clone()), true), (Some(not(draining)), false)], |builder, leaves| {
                if leaves {
                    builder.prepare(Op::Return(Expr::Unknown));
                }
            });
        }
    }

    fn call_implicitly(&mut self, callee: InstanceId, optional: bool) {
        if self.compiler.block_of(callee).is_none() {
            return;
        }
        // Only the receiver can be tracked, and it is the object that this node has just made.
        let receiver = self.result().map_or(Expr::Unknown, |(local, _)| Expr::Local(self.local(local)));
        let call =
            Op::Call { callee: self.compiler.value(Value::Closure(callee)), arguments: vec![receiver], result: None };
        let arms = [(None, Some(call))].into_iter().chain(optional.then_some((None, None))).collect();
        self.choose(arms, |builder, call| call.into_iter().for_each(|call| builder.perform(call)));
    }

    fn submit(&mut self, submit: &Submit) {
        let modelled = submit.closures.iter().filter(|closure| self.compiler.block_of(**closure).is_some());
        let count = modelled.map(|closure| self.compiler.parameters(*closure).len()).max();
        if count.is_none() && submit.by_outside && submit.how != Submission::Sync {
            return;
        }
        let work = if count.is_some() {
            self.operand(submit.work, Purpose::Identity)
        } else {
            Expr::Closure(IDLE, Vec::new())
        };
        let arguments = if submit.by_outside { Vec::new() } else { vec![Expr::Int(0); count.unwrap_or(0)] };
        if self.compiler.demand.is_passive(self.point, submit) {
            return self.perform(Op::Call { callee: work, arguments, result: None });
        }
        let queue = match submit.queue {
            QueueOperand::Operand(index) => self.operand(index, Purpose::Identity),
            QueueOperand::Fixed(queue) => self.compiler.value(Value::Address(queue)),
            QueueOperand::None => Expr::Int(0),
        };
        let delivery = match submit.how {
            Submission::Async => Delivery::Async,
            Submission::Sync => Delivery::Sync,
            Submission::Later => Delivery::Later,
            Submission::InGroup => Delivery::InGroup(self.operand(0, Purpose::Identity)),
            Submission::Notify => Delivery::Notify(self.operand(0, Purpose::Identity)),
            Submission::Apply => {
                let count = ForkCount::Exactly(self.operand(0, Purpose::Value));
                return self.perform(Op::ForkJoin { queue, work, arguments: Vec::new(), count, apply: true });
            }
            Submission::Inline | Submission::InlineMaybe => {
                let call = Op::Call { callee: work, arguments, result: None };
                let skip = (submit.how == Submission::InlineMaybe && !self.has_one_element()).then_some((None, None));
                let arms = [(None, Some(call))].into_iter().chain(skip).collect();
                return self.choose(arms, |builder, call| call.into_iter().for_each(|call| builder.perform(call)));
            }
        };
        self.perform(Op::Dispatch { queue, work, arguments, delivery, barrier: submit.barrier });
    }

    fn primitive(&mut self, primitive: Primitive) {
        let demand = self.compiler.demand;
        let flow = demand.world.flow;
        let first = |builder: &mut Self| builder.operand(0, Purpose::Identity);
        let op = match primitive {
            Primitive::Lock { mode, kind, attempt } => {
                let modes = flow
                    .operand(self.point, 0)
                    .addresses()
                    .map(|lock| lock_mode(flow, lock, mode, kind))
                    .find(|other| *other != mode);
                let taken = attempt.then(|| self.temporary());
                let lock = self.lock(kind);
                self.perform(Op::Acquire { lock, mode: modes.unwrap_or(mode), attempt: taken });
                return self.set_result(taken.map_or(Expr::Int(0), Expr::Local));
            }
            Primitive::Unlock(kind) => Op::Release(self.lock(kind)),
            Primitive::Wait => return self.wait(),
            Primitive::Signal if !demand.is_closed() && demand.world.operations.is_priming(self.point) => Op::Skip,
            Primitive::Signal => Op::Signal(first(self)),
            Primitive::Enter => Op::Enter(first(self)),
            Primitive::Leave => Op::Leave(first(self)),
            Primitive::Suspend => Op::Suspend(first(self)),
            Primitive::Resume => Op::Resume(first(self)),
            Primitive::Retarget => Op::Retarget { queue: first(self), target: self.operand(1, Purpose::Identity) },
            Primitive::SetSpecific => {
                let entry = Expr::Element(Box::new(first(self)), Box::new(self.operand(1, Purpose::Identity)));
                let context = Some(self.operand(2, Purpose::Identity)).filter(|context| *context != Expr::Unknown);
                Op::Assign(vec![(Place::Cell(entry), context.unwrap_or(Expr::Int(1)))])
            }
            Primitive::RunLoopTurn => Op::RunLoopTurn,
            Primitive::DrainMain => {
                let draining = Expr::Object(self.compiler.memory.object(demand, Subject::Draining));
                self.prepare(Op::Assign(vec![(Place::Cell(draining), Expr::Int(1))]));
                Op::Return(Expr::Unknown)
            }
            Primitive::Exit if demand.is_closed() => Op::Exit,
            Primitive::Exit | Primitive::Fail => Op::Discard,
            Primitive::Store | Primitive::Pace => return self.perform(Op::Skip),
            _ => {
                let answer = self.question(primitive);
                return self.set_result(answer);
            }
        };
        self.perform(op);
        if self.action_gives_result(&Action::Primitive(primitive)) {
            self.set_result(if matches!(primitive, Primitive::Unlock(_)) { Expr::Int(0) } else { Expr::Unknown });
        }
    }

    fn question(&mut self, primitive: Primitive) -> Expr {
        match primitive {
            Primitive::GetSpecific => Expr::Specific(Box::new(self.operand(0, Purpose::Identity))),
            Primitive::CurrentQueue => Expr::CurrentQueue,
            Primitive::CurrentThread => {
                let main = self.compiler.demand.world.flow.heap.find(crate::flow::Identity::MainQueue);
                let main = self.compiler.value(main.map_or(Value::Unknown, Value::Address));
                Expr::If(Box::new(Expr::OnMainThread), Box::new(main), Box::new(Expr::CurrentQueue))
            }
            Primitive::OnMainThread => Expr::OnMainThread,
            Primitive::Holds => Expr::Holds(Box::new(self.operand(0, Purpose::Identity))),
            Primitive::Length => self.length(),
            Primitive::NamesEqual => self.same_name(),
            Primitive::NamesDiffer => match self.same_name() {
                Expr::Unknown => Expr::Unknown,
                same => not(same),
            },
            _ => Expr::Unknown,
        }
    }

    /// Whether two operands are the same string, where a queue stands for its label.
    fn same_name(&mut self) -> Expr {
        let (demand, point) = (self.compiler.demand, self.point);
        let flow = demand.world.flow;
        let values = [0, 1].map(|index| flow.operand(point, index));
        let is_buffer = |at: Location| flow.heap.queue_kind(at).is_none();
        if values.iter().any(|values| values.addresses().any(is_buffer)) {
            return Expr::Unknown;
        }
        let operands = operands(&flow.node(point).op);
        // The current queue is unknown to the flow analysis, so it is asked for as a value.
        let purpose = |index: usize| if values[index].has_unknown() { Purpose::Value } else { Purpose::Identity };
        let sides =
            [0, 1].map(|index| operands.get(index).map_or(Expr::Unknown, |operand| self.expr(operand, purpose(index))));
        if sides.contains(&Expr::Unknown) {
            return Expr::Unknown;
        }
        self.settle_name(&sides);
        let mut same = binary(BinaryOp::Equal, sides[0].clone(), sides[1].clone());
        for (texts, other) in values.iter().zip(sides.iter().rev()) {
            let Some(text @ Value::Text(_)) = texts.pointers().next() else { continue };
            for queue in demand.world.queues.iter().copied().filter(|queue| has_label(flow, *queue, text)) {
                let object = self.compiler.memory.object(demand, Subject::Object(queue));
                same = binary(BinaryOp::Or, same, Expr::PointsInto(Box::new(other.clone()), object));
            }
        }
        same
    }

    fn lock(&mut self, kind: LockKind) -> Expr {
        let address = self.operand(0, Purpose::Identity);
        if kind == LockKind::Monitor { self.compiler.memory.field(address, Key::Monitor) } else { address }
    }

    fn wait(&mut self) {
        let deadlines = self.compiler.demand.world.flow.operand(self.point, 1);
        let on = self.operand(0, Purpose::Identity);
        let arms = match (deadlines.contains(Value::Int(FOREVER)), deadlines.single()) {
            (true, None) => {
                let forever = binary(BinaryOp::Equal, self.operand(1, Purpose::Value), Expr::Int(FOREVER));
                vec![(Some(forever.clone()), true), (Some(not(forever)), false)]
            }
            (forever, _) => vec![(None, forever)],
        };
        self.choose(arms, |builder, forever| {
            let timeout = (!forever).then(|| builder.temporary());
            builder.perform(Op::Wait { on: on.clone(), timeout });
            builder.set_result(timeout.map_or(Expr::Int(0), Expr::Local));
        });
    }
}

fn substitute(expr: &mut Expr, from: &Expr, to: &Expr) {
    match expr {
        _ if expr == from => expr.clone_from(to),
        Expr::Not(operand) => substitute(operand, from, to),
        Expr::Binary(_, left, right) | Expr::Element(left, right) => {
            [left, right].into_iter().for_each(|side| substitute(side, from, to))
        }
        Expr::If(condition, then, otherwise) => {
            [condition, then, otherwise].into_iter().for_each(|part| substitute(part, from, to))
        }
        _ => {}
    }
}
