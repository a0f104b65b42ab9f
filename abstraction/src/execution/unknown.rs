//! Values that the outside chooses, and what the run has learnt of each. A test that is asked twice gets one answer.

use smallvec::SmallVec;

use super::log::Assumed;
use super::memory::{CellId, Kind, Memory, NIL, Value};
use crate::ir::{BinaryOp, FunctionId};
use crate::site::Site;
use crate::source::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// A parameter of a step's function, counted from 0.
    Argument(FunctionId, usize),
    /// The result of an outside call.
    Answer(Site),
    /// The result of a method of the tree whose receiver is unknown, so that it was not run.
    Skipped(Site),
    /// What outside code passes to a block that it was given here.
    Callback(Site),
    /// A constant of the SDK, or the condition of an undecided `#if`.
    Constant(Symbol),
    /// Something that the IR does not keep, such as a fraction.
    Untracked(Site),
    /// What is computed from constants alone. It has one value, which the run does not know.
    Fixed(Site),
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub source: Source,
    /// The unknown object that it is an answer or a field of. If this is not zero, that is not nil.
    pub receiver: Option<CellId>,
    /// Whether the outside may answer otherwise when it is asked again.
    pub may_change: bool,
    /// Whether it counts the elements that outside code has put in a collection, and may take out again.
    pub is_live_count: bool,
    pub is_object: bool,
    pub is_error: bool,
    /// Whether nil is an ordinary value for it.
    pub may_be_nil: bool,
    /// The index of the last decision about it.
    pub decided_by: Option<u32>,
    /// What that decision takes for granted, should the hang turn out to depend on it.
    pub premise: Option<Assumed>,
    pub(super) low: i64,
    pub(super) high: i64,
    pub(super) differs_from: SmallVec<[Value; 1]>,
    pub(super) same_as: Option<Value>,
    /// Set if it is the outcome of a test of another.
    pub(super) outcome_of: Option<Test>,
}

/// A question about an unknown value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Test {
    pub subject: CellId,
    pub relation: Relation,
    pub is_negated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    AtMost(i64),
    Equals(Value),
}

/// The truth of a condition, or what has to be decided for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    Known(bool),
    Open(Test),
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Known(truth) => Self::Known(!truth),
            Self::Open(test) => Self::Open(Test { is_negated: !test.is_negated, ..test }),
        }
    }
}

impl Test {
    /// The outcome for which the subject is zero, if that is the question.
    pub fn outcome_for_zero(self) -> Option<bool> {
        (self.relation == Relation::Equals(NIL)).then_some(!self.is_negated)
    }
}

impl Unknown {
    pub fn new(source: Source) -> Self {
        Self {
            source,
            receiver: None,
            may_change: false,
            is_live_count: false,
            is_object: false,
            is_error: false,
            may_be_nil: false,
            decided_by: None,
            premise: None,
            low: i64::MIN,
            high: i64::MAX,
            differs_from: SmallVec::new(),
            same_as: None,
            outcome_of: None,
        }
    }

    /// A value that is computed from this one or lies in it.
    pub fn derived(&self) -> Self {
        Self { may_change: self.may_change, ..Self::new(self.source) }
    }

    pub fn within(mut self, low: i64, high: i64) -> Self {
        self.narrow(low, high);
        self
    }

    /// A range that would leave no value is ignored, as that of a conversion is.
    pub fn narrow(&mut self, low: i64, high: i64) {
        if low.max(self.low) <= high.min(self.high) {
            (self.low, self.high) = (low.max(self.low), high.min(self.high));
        }
    }

    pub fn exclude(&mut self, value: Value) {
        self.differs_from.push(value);
        while self.low < self.high && self.differs_from.contains(&Value::Int(self.low)) {
            self.low += 1;
        }
        while self.low < self.high && self.differs_from.contains(&Value::Int(self.high)) {
            self.high -= 1;
        }
    }

    fn is_constant(&self) -> bool {
        matches!(self.source, Source::Constant(_))
    }
}

impl Memory {
    pub fn add_unknown(&mut self, unknown: Unknown) -> Value {
        Value::Open(self.add(Kind::Unknown(Box::new(unknown))), 0)
    }

    pub fn unknown(&self, cell: CellId) -> Option<&Unknown> {
        if let Kind::Unknown(unknown) = &self[cell].kind { Some(unknown) } else { None }
    }

    pub fn unknown_mut(&mut self, cell: CellId) -> Option<&mut Unknown> {
        if let Kind::Unknown(unknown) = &mut self[cell].kind { Some(unknown) } else { None }
    }

    /// The value, with all that has been learnt of it.
    pub fn resolve(&self, value: Value) -> Value {
        let Value::Open(cell, plus) = value else { return value };
        // An unknown that has been used as a queue is one from then on.
        let Some(unknown) = self.unknown(cell) else { return Value::At(cell) };
        let known = match (unknown.same_as, unknown.outcome_of) {
            (Some(same), _) => self.resolve(same),
            (_, Some(test)) if let Truth::Known(truth) = self.answer(test) => Value::from_bool(truth),
            _ if unknown.low == unknown.high => Value::Int(unknown.low),
            _ => return value,
        };
        match known {
            Value::Int(number) => Value::Int(number.wrapping_add(plus.into())),
            Value::Open(other, more) => Value::Open(other, more.wrapping_add(plus)),
            _ => known,
        }
    }

    pub fn truth(&self, value: Value) -> Truth {
        !self.equality(value, NIL)
    }

    /// An unknown object is none of the run's own.
    pub fn equality(&self, left: Value, right: Value) -> Truth {
        let (left, right) = (self.resolve(left), self.resolve(right));
        let equals =
            |subject, other| self.answer(Test { subject, relation: Relation::Equals(other), is_negated: false });
        let is_constant = |cell| self.unknown(cell).is_some_and(Unknown::is_constant);
        match (left, right) {
            _ if left == right => Truth::Known(true),
            (Value::Open(one, _), Value::Open(other, _)) if one == other || is_constant(one) && is_constant(other) => {
                Truth::Known(false)
            }
            (Value::Open(one, plus), Value::Open(other, more)) => {
                // The younger takes the older's value, so that no two wait for each other's.
                if !is_constant(one) && (one > other || is_constant(other)) {
                    equals(one, Value::Open(other, more.wrapping_sub(plus)))
                } else {
                    equals(other, Value::Open(one, plus.wrapping_sub(more)))
                }
            }
            (Value::Open(cell, plus), Value::Int(number)) | (Value::Int(number), Value::Open(cell, plus)) => {
                match (self.unknown(cell).and_then(|unknown| unknown.outcome_of), number.wrapping_sub(plus.into())) {
                    (Some(test), 0) => !self.answer(test),
                    (Some(test), 1) => self.answer(test),
                    (_, number) => equals(cell, Value::Int(number)),
                }
            }
            (Value::Open(cell, _), name @ (Value::Text(_) | Value::Selector(_)))
            | (name @ (Value::Text(_) | Value::Selector(_)), Value::Open(cell, _))
                if !is_constant(cell) =>
            {
                equals(cell, name)
            }
            _ => Truth::Known(false),
        }
    }

    pub fn at_most(&self, subject: CellId, bound: i64) -> Truth {
        match (self.unknown(subject).and_then(|unknown| unknown.outcome_of), bound) {
            (Some(test), 0) => !self.answer(test),
            _ => self.answer(Test { subject, relation: Relation::AtMost(bound), is_negated: false }),
        }
    }

    /// The least and the greatest number that the value may be.
    pub fn range(&self, value: Value) -> (i64, i64) {
        self.range_of_resolved(self.resolve(value))
    }

    fn range_of_resolved(&self, value: Value) -> (i64, i64) {
        match value {
            Value::Int(number) => (number, number),
            Value::Open(cell, plus) if let Some(unknown) = self.unknown(cell) => {
                (unknown.low.saturating_add(plus.into()), unknown.high.saturating_add(plus.into()))
            }
            _ => (i64::MIN, i64::MAX),
        }
    }

    fn answer(&self, test: Test) -> Truth {
        let own = Value::Open(test.subject, 0);
        let known = match (self.resolve(own), test.relation) {
            (now, Relation::Equals(other)) if now != own || self.resolve(other) != other => self.equality(now, other),
            (_, Relation::Equals(other)) => {
                let ((low, high), (least, most)) = (self.range_of_resolved(own), self.range_of_resolved(other));
                let differs = self.unknown(test.subject).is_some_and(|own| own.differs_from.contains(&other));
                if !differs && low <= most && least <= high {
                    return Truth::Open(test);
                }
                Truth::Known(false)
            }
            (Value::Open(cell, plus), Relation::AtMost(bound)) if cell != test.subject => {
                self.at_most(cell, bound.saturating_sub(plus.into()))
            }
            (now, Relation::AtMost(bound)) => match self.range_of_resolved(now) {
                (_, high) if high <= bound => Truth::Known(true),
                (low, _) if low > bound || now != own => Truth::Known(false),
                _ => return Truth::Open(test),
            },
        };
        if test.is_negated { !known } else { known }
    }

    /// The number that is 1 if the condition holds, and 0 if not.
    pub fn value_of(&mut self, truth: Truth) -> Value {
        match truth {
            Truth::Known(truth) => Value::from_bool(truth),
            Truth::Open(test) => match self.unknown(test.subject).map(Unknown::derived) {
                Some(outcome) => self.add_unknown(Unknown { outcome_of: Some(test), ..outcome.within(0, 1) }),
                None => NIL,
            },
        }
    }

    /// Makes the test come out so from now on.
    pub fn learn(&mut self, test: Test, outcome: bool) {
        let holds = outcome != test.is_negated;
        let own_range = self.range(Value::Open(test.subject, 0));
        let Some(unknown) = self.unknown_mut(test.subject) else { return };
        let was_nonzero = unknown.differs_from.contains(&NIL);
        match (test.relation, holds) {
            (Relation::AtMost(bound), true) => unknown.narrow(i64::MIN, bound),
            (Relation::AtMost(bound), false) => unknown.narrow(bound.saturating_add(1), i64::MAX),
            (Relation::Equals(other), true) => unknown.same_as = Some(other),
            (Relation::Equals(other), false) => unknown.exclude(other),
        }
        let receiver = unknown.receiver;
        if let (Relation::Equals(Value::Open(other, 0)), true) = (test.relation, holds)
            && let Some(other) = self.unknown_mut(other)
        {
            other.narrow(own_range.0, own_range.1);
            if was_nonzero {
                other.exclude(NIL);
            }
        }
        if let Some(receiver) = receiver.filter(|_| self.truth(Value::Open(test.subject, 0)) == Truth::Known(true))
            && let Truth::Open(is_there) = self.truth(Value::Open(receiver, 0))
        {
            self.learn(is_there, true);
        }
    }

    /// What an operator gives on an unknown value, as far as its range is plain.
    pub fn range_of(&self, op: BinaryOp, left: Value, right: Value) -> (i64, i64) {
        let ((low, high), (least, most)) = (self.range(left), self.range(right));
        match op {
            BinaryOp::Add => (low.saturating_add(least), high.saturating_add(most)),
            BinaryOp::Subtract => (low.saturating_sub(most), high.saturating_sub(least)),
            BinaryOp::BitAnd if least >= 0 => (0, most),
            BinaryOp::Remainder if least > 0 && low >= 0 => (0, most - 1),
            BinaryOp::Multiply if low >= 0 && least >= 0 => (low.saturating_mul(least), high.saturating_mul(most)),
            BinaryOp::Divide | BinaryOp::ShiftRight if low >= 0 && least >= 0 => (0, high),
            _ => (i64::MIN, i64::MAX),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn argument(memory: &mut Memory) -> Value {
        memory.add_unknown(Unknown::new(Source::Argument(FunctionId(0), 0)))
    }

    fn decide(memory: &mut Memory, truth: Truth, outcome: bool) {
        let Truth::Open(test) = truth else { panic!("{truth:?} is decided already") };
        memory.learn(test, outcome);
    }

    #[test]
    fn a_stored_outcome_follows_a_later_decision() {
        let mut memory = Memory::default();
        let count = argument(&mut memory);
        let is_small = memory.at_most(count.cell().unwrap(), 3);
        let stored = memory.value_of(is_small);
        let is_seven = memory.equality(count, Value::Int(7));
        decide(&mut memory, is_seven, true);
        assert_eq!(memory.resolve(stored), NIL);
    }

    #[test]
    fn a_value_is_only_one_of_two_constants() {
        let mut memory = Memory::default();
        let state = argument(&mut memory);
        let [idle, busy] = ["Idle", "Busy"].map(|name| memory.add_unknown(Unknown::new(Source::Constant(name.into()))));
        let is_idle = memory.equality(idle, state);
        decide(&mut memory, is_idle, true);
        assert_eq!(memory.equality(state, busy), Truth::Known(false));
    }

    #[test]
    fn an_object_with_a_length_is_not_nil() {
        let mut memory = Memory::default();
        let (name, length) = (argument(&mut memory), argument(&mut memory));
        memory.unknown_mut(length.cell().unwrap()).unwrap().receiver = name.cell();
        let is_empty = memory.at_most(length.cell().unwrap(), 0);
        decide(&mut memory, is_empty, false);
        assert_eq!(memory.truth(name), Truth::Known(true));
    }
}
