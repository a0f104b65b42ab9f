//! Compiles submissions, locks, waits and the other primitives.

use dispatchlint_solvers::model::{BinaryOp, Delivery, Expr, ForkCount, LockMode, Op, Place};

use super::block::{Builder, IDLE};
use super::demand::Purpose;
use super::memory::Subject;
use crate::flow::{Action, Key, ObjectKind, QueueOperand, Submit, Value, operands};
use crate::library::{FOREVER, LockKind, Primitive, Submission};
use crate::operations::lock_mode;

use super::statement::{binary, choice, not};

/// The release of a semaphore with more units is an obstacle to a proof.
pub const MOST_COUNTED_UNITS: i64 = 64;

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
        let queue = match submit.queue {
            QueueOperand::Operand(index) => self.operand(index, Purpose::Identity),
            QueueOperand::Fixed(queue) => self.compiler.value(Value::Address(queue)),
            QueueOperand::None => Expr::Int(0),
        };
        let delivery = match submit.how {
            Submission::Async => Delivery::Async,
            Submission::Sync | Submission::Hop => Delivery::Sync,
            Submission::Later => Delivery::Later,
            Submission::InGroup => Delivery::InGroup(self.operand(0, Purpose::Identity)),
            Submission::Notify => Delivery::Notify(self.operand(0, Purpose::Identity)),
            Submission::Apply => {
                let count = ForkCount::Exactly(match self.operand(0, Purpose::Value) {
                    // A negative count is a huge one.
                    count
                        if self.compiler.demand.is_for_proof() && !matches!(count, Expr::Int(0..) | Expr::Unknown) =>
                    {
                        choice(binary(BinaryOp::Less, count.clone(), Expr::Int(0)), Expr::Unknown, count)
                    }
                    count => count,
                });
                return self.perform(Op::ForkJoin { queue, work, arguments: Vec::new(), count, apply: true });
            }
            Submission::Inline | Submission::InlineMaybe => {
                let call = Op::Call { callee: work, arguments, result: None };
                let skip = (submit.how == Submission::InlineMaybe).then_some((None, None));
                let arms = [(None, Some(call))].into_iter().chain(skip).collect();
                return self.choose(arms, |builder, call| {
                    if let Some(call) = call {
                        builder.perform(call);
                    }
                });
            }
        };
        self.perform(Op::Dispatch { queue, work, arguments, delivery, barrier: submit.barrier });
    }

    pub(super) fn primitive(&mut self, primitive: Primitive) {
        let demand = self.compiler.demand;
        let flow = demand.world.flow;
        let first = |builder: &mut Self| builder.operand(0, Purpose::Identity);
        let op = match primitive {
            _ if demand.has_typed_mutex(self.point, primitive) => return self.use_typed_mutex(primitive),
            Primitive::Trap if operands(&flow.node(self.point).op).is_empty() => return self.trap(),
            Primitive::Trap => return self.trap_if_short(),
            Primitive::Leave if demand.is_for_proof() => return self.leave_or_trap(),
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
            Primitive::Signal => Op::Signal(first(self)),
            Primitive::Enter => Op::Enter(first(self)),
            Primitive::Leave => Op::Leave(first(self)),
            Primitive::Suspend => Op::Suspend(first(self)),
            Primitive::Resume => Op::Resume(first(self)),
            Primitive::Retarget => Op::Retarget { queue: first(self), target: self.operand(1, demand.nullable()) },
            Primitive::SetSpecific => {
                let entry = Expr::Element(Box::new(first(self)), Box::new(self.operand(1, Purpose::Identity)));
                let context = Some(self.operand(2, demand.nullable()))
                    .filter(|context| *context != Expr::Unknown || demand.is_for_proof());
                Op::Assign(vec![(Place::Cell(entry), context.unwrap_or(Expr::Int(1)))])
            }
            Primitive::RunLoopTurn => Op::RunLoopTurn,
            Primitive::DrainMain => {
                let draining = Expr::Object(self.compiler.memory.object(demand, Subject::Draining));
                self.prepare(Op::Assign(vec![(Place::Cell(draining), Expr::Int(1))]));
                Op::Return(Expr::Unknown)
            }
            Primitive::Exit => Op::Exit,
            Primitive::Fail => Op::Discard,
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
            Primitive::Length | Primitive::NamesEqual | Primitive::NamesDiffer => self.ask_of_strings(primitive),
            _ => Expr::Unknown,
        }
    }

    /// The model has no trap but the end of the process, which breaks no property. So the task blocks on itself.
    fn trap(&mut self) {
        let lock = Expr::Object(self.compiler.memory.object(self.compiler.demand, Subject::Trap));
        let take = Op::Acquire { lock, mode: LockMode::Exclusive, attempt: None };
        self.prepare(take.clone());
        self.perform(take);
    }

    /// Counts a semaphore's units by taking them, and gives them back.
    fn trap_if_short(&mut self) {
        let flow = self.compiler.demand.world.flow;
        let objects = flow.operand(self.point, 0);
        let semaphores = objects.addresses().filter(|at| flow.heap.kind(*at) == Some(ObjectKind::Semaphore));
        let units = semaphores
            .flat_map(|at| flow.heap.object(at).argument.integers())
            .max()
            .unwrap_or(0)
            .min(MOST_COUNTED_UNITS);
        let (semaphore, is_short) = (self.operand(0, Purpose::Identity), self.temporary());
        for _ in 0..units {
            self.prepare(Op::Wait { on: semaphore.clone(), timeout: Some(is_short) });
            self.either(Expr::Local(is_short), |builder, is_short| {
                if is_short {
                    builder.trap()
                }
            });
        }
        for _ in 0..units {
            self.prepare(Op::Signal(semaphore.clone()));
        }
    }

    fn leave_or_trap(&mut self) {
        let (group, has_member) = (self.operand(0, Purpose::Identity), self.temporary());
        self.prepare(Op::Wait { on: group.clone(), timeout: Some(has_member) });
        self.either(Expr::Local(has_member), |builder, may_leave| {
            if may_leave { builder.perform(Op::Leave(group.clone())) } else { builder.trap() }
        });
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
            let result = match (timeout.map(Expr::Local), builder.loosely(Expr::Int(1), false)) {
                (None, _) => Expr::Int(0),
                (Some(expired), Expr::Unknown) => choice(expired, Expr::Unknown, Expr::Int(0)),
                (Some(expired), _) => expired,
            };
            builder.set_result(result);
        });
    }
}
