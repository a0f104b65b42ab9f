//! What each kind of kept node needs to be known.

use super::{Demand, Item, Purpose};
use crate::flow::{
    Action, Callable, InstanceId, ObjectKind, Point, QueueOperand, Receiver, Submit, Value, assigned_local, operands,
};
use crate::ir::{Expr, LocalId, Op};
use crate::library::{Primitive, Submission};

impl Demand<'_> {
    pub(super) fn examine(&mut self, point: Point) {
        let (flow, id) = (self.world.flow, point.instance);
        match &flow.node(point).op {
            Op::Assign { local, value } => _ = self.feed(Item::Local(id, *local), id, value),
            Op::Store { address, value } => self.examine_store(id, address, value),
            Op::Update { old, address, value } => {
                let cells = self.need_cells(flow.values(id, address).addresses(), Purpose::Value);
                let old = self.track(Item::Local(id, *old), Purpose::Value);
                self.copy(cells, old);
                self.examine_store(id, address, value);
            }
            Op::Closure { local, body } => {
                let body = crate::ir::BodyId { function: flow.function(id), index: *body };
                for closure in
                    flow.instance(id).locals[*local].closures().filter(|closure| flow.key(*closure).body == body)
                {
                    for (outer, own) in &flow.body(closure).captures {
                        self.pass(Item::Local(closure, *own), id, &Expr::Local(*outer));
                    }
                }
            }
            Op::Branch { condition, .. } => {
                self.need_test(id, condition, 1, self.world.control(id).cycle(point.node).is_some())
            }
            Op::Return(value) => _ = self.feed(Item::Returns(id), id, value),
            Op::Call { .. } => flow.actions_at(point).for_each(|action| self.examine_action(point, action)),
            Op::Skip | Op::Reserve { .. } | Op::Fail => {}
        }
    }

    fn examine_store(&mut self, id: InstanceId, address: &Expr, value: &Expr) {
        self.need(id, address, Purpose::Identity);
        for cell in self.world.flow.values(id, address).addresses() {
            self.feed(Item::Cell(cell), id, value);
        }
    }

    /// The call's result, if it is tracked.
    fn result(&self, point: Point) -> Option<(Item, usize, Purpose)> {
        let item = Item::Local(point.instance, assigned_local(&self.world.flow.node(point).op)?);
        self.items.get_full(&item).map(|(index, _, purpose)| (item, index, *purpose))
    }

    fn need_operand(&mut self, point: Point, index: usize, purpose: Purpose) -> Option<usize> {
        let operand = *operands(&self.world.flow.node(point).op).get(index)?;
        self.need(point.instance, operand, purpose)
    }

    fn need_count(&mut self, point: Point, index: usize) {
        if let Some(item) = self.need_operand(point, index, Purpose::Value) {
            self.usages.get_mut(item).counts = true;
        }
    }

    fn examine_action(&mut self, point: Point, action: &Action) {
        let flow = self.world.flow;
        let operands = operands(&flow.node(point).op);
        match action {
            Action::Call { targets, first_argument } => {
                if let Some(purpose) = self.receiver_purpose(targets) {
                    self.need_operand(point, 0, purpose);
                }
                for target in targets {
                    match target.callee {
                        Callable::Instance(callee) => self.examine_call(point, callee, *first_argument),
                        Callable::Getter(_, cell) => {
                            if let Some((_, result, purpose)) = self.result(point) {
                                let cell = self.need_cells([cell].into_iter(), purpose);
                                self.copy(Some(result), cell);
                            }
                        }
                        Callable::Setter(_, cell) => {
                            operands
                                .get(*first_argument)
                                .and_then(|value| self.feed(Item::Cell(cell), point.instance, value));
                        }
                    }
                }
            }
            Action::CallClosure(closures) => {
                self.need_operand(point, 0, Purpose::Identity);
                for closure in closures {
                    self.examine_call(point, *closure, 1);
                }
            }
            Action::Submit(submit) => self.examine_submit(point, submit),
            Action::Primitive(primitive) => self.examine_primitive(point, *primitive),
            Action::Allocate(object) if flow.heap.kind(*object) == Some(ObjectKind::Semaphore) => {
                self.need_count(point, 0)
            }
            Action::Copy(index) => {
                self.result(point)
                    .zip(operands.get(*index))
                    .and_then(|((item, ..), source)| self.feed(item, point.instance, source));
            }
            Action::Clobber(index) => _ = self.need_operand(point, *index, Purpose::Identity),
            Action::Implicit { .. } | Action::Allocate(_) | Action::Callback | Action::Unfollowed => {}
        }
    }

    /// Why the receiver is tracked, if the model chooses the target by it.
    pub fn receiver_purpose(&self, targets: &[crate::flow::Target]) -> Option<Purpose> {
        targets.iter().all(|target| matches!(target.receiver, Receiver::Known(_))).then_some(Purpose::Value)
    }

    fn examine_call(&mut self, point: Point, callee: InstanceId, first_argument: usize) {
        let flow = self.world.flow;
        if let Some((_, result, purpose)) =
            self.result(point).filter(|_| self.in_scope(callee) || flow.in_library(callee))
        {
            let returns = self.track(Item::Returns(callee), purpose);
            self.copy(Some(result), returns);
        }
        let arguments = operands(&flow.node(point).op).into_iter().skip(first_argument);
        for (index, argument) in arguments.take(flow.body(callee).parameters).enumerate() {
            self.pass(Item::Local(callee, LocalId::new(index + 1)), point.instance, argument);
        }
    }

    fn examine_submit(&mut self, point: Point, submit: &Submit) {
        self.need_operand(point, submit.work, Purpose::Identity);
        if let QueueOperand::Operand(index) = submit.queue {
            self.need_operand(point, index, Purpose::Identity);
        }
        match submit.how {
            Submission::Apply => self.need_count(point, 0),
            Submission::InGroup | Submission::Notify => _ = self.need_operand(point, 0, Purpose::Identity),
            _ => {}
        }
    }

    /// Why a pointer is needed whose being null has a meaning of its own.
    pub fn nullable(&self) -> Purpose {
        if self.is_for_proof() { Purpose::Value } else { Purpose::Identity }
    }

    fn examine_primitive(&mut self, point: Point, primitive: Primitive) {
        let flow = self.world.flow;
        if self.reads_characters(point, primitive) {
            for index in 0..if primitive == Primitive::Length { 1 } else { 3 } {
                let purpose = if index < 2 { Purpose::Identity } else { Purpose::Value };
                let given = self.need_operand(point, index, purpose).filter(|_| index == 2);
                let cells = self.need_cells(flow.operand(point, index).addresses(), Purpose::Value);
                given.into_iter().chain(cells).for_each(|item| self.usages.get_mut(item).computed = true);
            }
            return;
        }
        if self.has_typed_mutex(point, primitive) {
            let types = self.need_cells(flow.operand(point, 0).addresses(), Purpose::Value);
            if let Some(item) = types {
                self.usages.get_mut(item).computed = true;
            }
        }
        if matches!(primitive, Primitive::NamesDiffer | Primitive::NamesEqual) {
            for index in 0..2 {
                let purpose = if flow.operand(point, index).has_unknown() { Purpose::Value } else { Purpose::Identity };
                self.need_operand(point, index, purpose);
            }
            return;
        }
        self.need_operand(point, 0, Purpose::Identity);
        match primitive {
            Primitive::Wait if flow.operand(point, 1).contains(Value::Int(crate::library::FOREVER)) => {
                self.need_operand(point, 1, Purpose::Value);
            }
            Primitive::Retarget => _ = self.need_operand(point, 1, self.nullable()),
            Primitive::SetSpecific => {
                self.need_operand(point, 1, Purpose::Identity);
                self.need_operand(point, 2, self.nullable());
            }
            Primitive::GetSpecific => {
                let keys = flow.operand(point, 0);
                let entries = self.world.keys.iter().copied().filter(|(_, key)| keys.contains(*key));
                self.need_cells(entries.map(|(cell, _)| cell), Purpose::Identity);
            }
            _ => {}
        }
    }
}
