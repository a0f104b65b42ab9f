//! The values of expressions.

use smallvec::SmallVec;

use super::Machine;
use super::config::{Memory, Task};
use super::value::{AddressId, Segment, Value};
use crate::model::{BinaryOp, Expr, LocalId, Place};

/// What an expression can see.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub task: &'a Task,
    pub memory: &'a Memory,
}

/// Where an assignment lands.
#[derive(Clone, Copy)]
pub(crate) enum Destination {
    Local(LocalId),
    Cell(AddressId),
    /// Some element of the array around this address, by this unknown index.
    AnyElement(AddressId, Value),
    /// Nowhere, since this is no address.
    Lost(Value),
}

impl Machine<'_> {
    pub(crate) fn eval(&mut self, scope: Scope<'_>, expr: &Expr) -> Value {
        match expr {
            Expr::Unknown => Value::Unknown,
            Expr::Int(n) => Value::Int(*n),
            Expr::Local(local) => scope.task.top().locals[local.index()],
            Expr::Object(object) => Value::Address(AddressId(object.0)),
            Expr::Field(base, field) => match self.eval(scope, base) {
                Value::Address(base) => self.values.extend(base, Segment::Field(*field)),
                other => unknown_or_zero(other),
            },
            Expr::Element(base, index) => {
                let (base, index) = (self.eval(scope, base), self.eval(scope, index));
                self.element(base, index)
            }
            Expr::Load(address) => {
                let address = self.eval(scope, address);
                self.read(scope.memory, address)
            }
            Expr::Closure(block, captures) => {
                let captures = self.eval_all(scope, captures);
                self.values.close(*block, captures)
            }
            Expr::Not(operand) => {
                let operand = self.eval(scope, operand);
                operand.truth().map_or(operand, |truth| (!truth).into())
            }
            Expr::Binary(op, left, right) => {
                let (left, right) = (self.eval(scope, left), self.eval(scope, right));
                self.binary(*op, left, right)
            }
            Expr::If(condition, then, otherwise) => self.conditional(scope, condition, then, otherwise),
            Expr::PointsInto(address, object) => match self.eval(scope, address) {
                Value::Address(address) => (self.values.location(address).object == *object).into(),
                other => unknown_or_zero(other),
            },
            Expr::IsClosureOf(value, block) => match self.eval(scope, value) {
                Value::Closure(closure) => (self.values.closure(closure).0 == *block).into(),
                other => unknown_or_zero(other),
            },
            Expr::CurrentQueue => scope.task.current_queue().map_or(Value::ZERO, Value::Address),
            Expr::Specific(key) => {
                let key = self.eval(scope, key);
                self.specific(scope, key)
            }
            Expr::Holds(queue) => match self.eval(scope, queue) {
                Value::Address(queue) if !self.holds(scope, queue) => false.into(),
                Value::Address(queue) => {
                    if self.values.location(queue).many {
                        Value::Overflow
                    } else {
                        true.into()
                    }
                }
                other => unknown_or_zero(other),
            },
            Expr::OnMainThread => self.on_main_thread(scope.task).into(),
        }
    }

    pub(crate) fn eval_all(&mut self, scope: Scope<'_>, exprs: &[Expr]) -> SmallVec<[Value; 4]> {
        let mut values = SmallVec::new();
        for expr in exprs {
            values.push(self.eval(scope, expr));
        }
        values
    }

    pub(crate) fn destination(&mut self, scope: Scope<'_>, place: &Place) -> Destination {
        let address = match place {
            Place::Local(local) => return Destination::Local(*local),
            Place::Cell(Expr::Element(base, index)) => match (self.eval(scope, base), self.eval(scope, index)) {
                (Value::Address(base), index) if index.is_unknown() => return Destination::AnyElement(base, index),
                (base, index) => self.element(base, index),
            },
            Place::Cell(address) => self.eval(scope, address),
        };
        address.address().map_or(Destination::Lost(address), Destination::Cell)
    }

    pub(super) fn read(&mut self, memory: &Memory, address: Value) -> Value {
        match address {
            Value::Address(address) => {
                self.touched.reads.push(address);
                self.load(memory, address)
            }
            Value::Overflow => Value::Overflow,
            _ => Value::Unknown,
        }
    }

    fn conditional(&mut self, scope: Scope<'_>, condition: &Expr, then: &Expr, otherwise: &Expr) -> Value {
        let condition = self.eval(scope, condition);
        match condition.truth() {
            Some(truth) => self.eval(scope, if truth { then } else { otherwise }),
            None => {
                let then = self.eval(scope, then);
                let otherwise = self.eval(scope, otherwise);
                if then == otherwise { then } else { overflow_or_unknown(&[condition, then, otherwise]) }
            }
        }
    }

    fn element(&mut self, base: Value, index: Value) -> Value {
        let Value::Address(base) = base else { return unknown_or_zero(base) };
        match index {
            Value::Int(offset) => {
                let (array, start) = self.values.split_index(base);
                match start.checked_add(offset) {
                    Some(0) => Value::Address(array),
                    // A pointer that keeps stepping must run out of addresses.
                    Some(sum) if start == 0 || self.within_limit(sum) => self.values.extend(array, Segment::Index(sum)),
                    _ => Value::Overflow,
                }
            }
            Value::Address(key) => self.values.extend(base, Segment::Entry(key)),
            Value::Overflow => Value::Overflow,
            Value::Unknown | Value::Closure(_) => Value::Unknown,
        }
    }

    fn within_limit(&self, n: i64) -> bool {
        n.unsigned_abs() <= self.model.integer_limit.unsigned_abs()
    }

    fn binary(&self, op: BinaryOp, left: Value, right: Value) -> Value {
        match (op, left, right) {
            (_, Value::Int(left), Value::Int(right)) => self.arithmetic(op, left, right),
            (BinaryOp::And | BinaryOp::Or, ..) => {
                let decisive = op == BinaryOp::Or;
                match (left.truth(), right.truth()) {
                    (first, second) if first == Some(decisive) || second == Some(decisive) => decisive.into(),
                    (Some(_), Some(_)) => (!decisive).into(),
                    _ => overflow_or_unknown(&[left, right]),
                }
            }
            _ if left.is_unknown() || right.is_unknown() => join_unknown(left, right),
            _ if self.may_be_confused(left, right) => Value::Overflow,
            (BinaryOp::Equal, ..) => (left == right).into(),
            (BinaryOp::NotEqual, ..) => (left != right).into(),
            (_, Value::Address(left), Value::Address(right)) if op.is_comparison() || op == BinaryOp::Subtract => {
                let (left, right) = (self.values.split_index(left), self.values.split_index(right));
                if left.0 == right.0 { self.arithmetic(op, left.1, right.1) } else { Value::Unknown }
            }
            _ => Value::Unknown,
        }
    }

    /// Whether a net has forgotten too much about two values to compare them.
    fn may_be_confused(&self, left: Value, right: Value) -> bool {
        self.approximates
            && match (left, right) {
                (Value::Address(left), Value::Address(right)) => {
                    let (left, right) = (self.values.location(left), self.values.location(right));
                    left.many && right.many && left.object == right.object
                }
                (Value::Closure(_), Value::Closure(_)) => self.values.block_of(left) == self.values.block_of(right),
                _ => false,
            }
    }

    fn arithmetic(&self, op: BinaryOp, left: i64, right: i64) -> Value {
        use BinaryOp::{Add, Divide, Multiply, Remainder, ShiftLeft, Subtract};
        // The other operators make finitely many values out of finitely many.
        let can_grow = matches!(op, Add | Subtract | Multiply | ShiftLeft);
        match op.apply(left, right) {
            Some(result) if !can_grow || self.within_limit(result) => Value::Int(result),
            None if matches!(op, Divide | Remainder) => Value::Unknown,
            _ => Value::Overflow,
        }
    }

    fn specific(&mut self, scope: Scope<'_>, key: Value) -> Value {
        for queue in self.chain(scope.memory, scope.task.current_queue()) {
            let cell = self.element(Value::Address(queue), key);
            let value = self.read(scope.memory, cell);
            if value != Value::ZERO {
                return value;
            }
        }
        Value::ZERO
    }

    /// An iteration of an apply on a thread of its own counts as holding the queue that it runs on.
    fn holds(&self, scope: Scope<'_>, queue: AddressId) -> bool {
        let own_queue = scope.task.frames[0].item.and_then(|item| item.queue);
        own_queue == Some(queue) || scope.task.holds.iter().any(|hold| hold.queue == queue)
    }
}

fn unknown_or_zero(value: Value) -> Value {
    if value.is_unknown() { value } else { Value::ZERO }
}

fn overflow_or_unknown(values: &[Value]) -> Value {
    if values.contains(&Value::Overflow) { Value::Overflow } else { Value::Unknown }
}

/// A result that is unknown anyway owes nothing to an overflow.
fn join_unknown(left: Value, right: Value) -> Value {
    if left == Value::Unknown || right == Value::Unknown { Value::Unknown } else { Value::Overflow }
}
