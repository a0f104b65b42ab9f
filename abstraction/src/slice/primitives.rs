//! Compiles submissions, locks, waits and the other primitives.

use dispatchlint_solvers::model::{BinaryOp, Delivery, Expr, ForkCount, Op, Place};

use super::block::{Builder, IDLE};
use super::demand::Purpose;
use super::memory::Subject;
use crate::flow::{Action, Key, Location, QueueOperand, Submit, Value, operands};
use crate::holds::{has_label, lock_mode};
use crate::library::{FOREVER, LockKind, Primitive, Submission};

use super::statement::{binary, not};

impl Builder<'_, '_> {
    pub(super) fn submit(&mut self, submit: &Submit) {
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

    pub(super) fn primitive(&mut self, primitive: Primitive) {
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
