//! Compiles calls, with a choice among the receivers or blocks that they may have.

use dispatchlint_solvers::model::{BinaryOp, Expr, Op, Place};

use super::block::Builder;
use super::demand::{Item, Purpose};
use super::memory::Subject;
use crate::flow::{Callable, InstanceId, Key, Receiver, Target, Value, operands};
use crate::ir::{LocalId, SELF};

use super::statement::{binary, not};

impl Builder<'_, '_> {
    fn is_modelled(&self, target: &Target) -> bool {
        let demand = self.compiler.demand;
        match target.callee {
            Callable::Instance(callee) => self.compiler.block_of(callee).is_some(),
            Callable::Getter(_, cell) => self.result().is_some() && demand.tracks(Item::Cell(cell)),
            Callable::Setter(_, cell) => demand.purpose(Item::Cell(cell)).is_some(),
        }
    }

    pub(super) fn dispatch_on_receiver(&mut self, targets: &[Target], first_argument: usize) {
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
            if modelled.len() < targets.len() && self.result().is_some() {
                arms.push((None, None));
            }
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

    pub(super) fn call_closure(&mut self, closures: &[InstanceId]) {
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

    pub(super) fn call_implicitly(&mut self, callee: InstanceId, optional: bool) {
        if self.compiler.block_of(callee).is_none() {
            return;
        }
        // Only the receiver can be tracked, and it is the object that this node has just made.
        let receiver = self.result().map_or(Expr::Unknown, |(local, _)| Expr::Local(self.local(local)));
        let call =
            Op::Call { callee: self.compiler.value(Value::Closure(callee)), arguments: vec![receiver], result: None };
        let arms = [(None, Some(call))].into_iter().chain(optional.then_some((None, None))).collect();
        self.choose(arms, |builder, call| {
            if let Some(call) = call {
                builder.perform(call);
            }
        });
    }
}
