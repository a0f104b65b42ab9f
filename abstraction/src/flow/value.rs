//! Abstract values: what a local or a cell may hold.

use smallvec::SmallVec;

use super::{InstanceId, Location};
use crate::ir::BinaryOp;
use crate::library::{FOREVER, RECURSIVE_MUTEX};
use crate::source::Symbol;

/// A set this large gains `Unknown` in place of another number or string.
const MAX_DETAILS: usize = 12;
/// Likewise for any other value. A set this large says nothing about any one of them.
const MAX_VALUES: usize = 24;
const MAX_CLOSURES: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// Something from outside, or the result of arithmetic. It does not absorb the pointers beside it, which stay the
    /// best evidence of what the unknown one is.
    Unknown,
    /// Marks that the set was reached through an index. The elements of an array share one location, so which
    /// object is meant is not known.
    Offset,
    /// A number that an SDK names.
    Enumerator(Symbol),
    Int(i64),
    Text(Symbol),
    Selector(Symbol),
    Address(Location),
    /// A block with what it captured, or a function whose address was taken.
    Closure(InstanceId),
}

pub const NIL: Value = Value::Int(0);

impl Value {
    pub fn is_pointer(self) -> bool {
        !matches!(self, Self::Unknown | Self::Offset | Self::Enumerator(_) | Self::Int(_))
    }

    /// Whether it tells nothing beside `Unknown`. The few numbers and names with a meaning of their own still do.
    fn is_detail(self) -> bool {
        match self {
            Self::Int(number) => ![0, FOREVER, RECURSIVE_MUTEX].contains(&number),
            Self::Text(text) => !text.contains("Notification"),
            _ => false,
        }
    }

    fn truth(self) -> Option<bool> {
        match self {
            Self::Unknown | Self::Enumerator(_) => None,
            Self::Int(number) => Some(number != 0),
            _ => Some(true),
        }
    }
}

/// A sorted set of values. The empty set means that no value has arrived yet.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Values(SmallVec<[Value; 2]>);

impl Values {
    pub fn unknown() -> Self {
        Value::Unknown.into()
    }

    pub fn of_truth(truth: Option<bool>) -> Self {
        truth.map_or(Value::Unknown, |truth| Value::Int(truth.into())).into()
    }

    pub fn insert(&mut self, value: Value) -> bool {
        if self.0.last().is_none_or(|last| *last < value) && self.0.len() < MAX_DETAILS && !self.has_unknown() {
            self.0.push(value);
            return true;
        }
        let Err(at) = self.0.binary_search(&value) else { return false };
        if value.is_detail() && self.has_unknown() {
            return false;
        }
        let limit = match value {
            Value::Closure(_) => MAX_CLOSURES,
            _ if value.is_detail() => MAX_DETAILS,
            _ => MAX_VALUES,
        };
        if self.0.len() >= limit && (value.is_pointer() || value.is_detail()) {
            return self.insert(Value::Unknown);
        }
        self.0.insert(at, value);
        if value == Value::Unknown {
            self.0.retain(|value| !value.is_detail());
        }
        true
    }

    /// Adds the other's values, and says whether any was new.
    pub fn join(&mut self, other: &Self) -> bool {
        if self.is_empty() {
            self.0.clone_from(&other.0);
            return !other.is_empty();
        }
        self != other && other.iter().fold(false, |grew, value| self.insert(value) | grew)
    }

    pub fn retain(&mut self, keeps: impl Fn(Value) -> bool) {
        self.0.retain(|value| keeps(*value));
    }

    pub fn with(mut self, value: Value) -> Self {
        self.insert(value);
        self
    }

    pub fn iter(&self) -> impl Iterator<Item = Value> + '_ {
        self.0.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, value: Value) -> bool {
        self.0.contains(&value)
    }

    pub fn has_unknown(&self) -> bool {
        self.0.first() == Some(&Value::Unknown)
    }

    pub fn has_pointer(&self) -> bool {
        self.0.last().is_some_and(|value| value.is_pointer())
    }

    pub fn pointers(&self) -> impl Iterator<Item = Value> + '_ {
        self.iter().filter(|value| value.is_pointer())
    }

    /// The pointer in it, if there is exactly one.
    pub fn only_pointer(&self) -> Option<Value> {
        let mut pointers = self.pointers();
        pointers.next().filter(|_| pointers.next().is_none())
    }

    pub fn integers(&self) -> impl Iterator<Item = i64> + '_ {
        self.iter().filter_map(|value| if let Value::Int(number) = value { Some(number) } else { None })
    }

    pub fn addresses(&self) -> impl Iterator<Item = Location> + '_ {
        self.iter().filter_map(|value| if let Value::Address(location) = value { Some(location) } else { None })
    }

    pub fn closures(&self) -> impl Iterator<Item = InstanceId> + '_ {
        self.iter().filter_map(|value| if let Value::Closure(instance) = value { Some(instance) } else { None })
    }

    /// The one value that it holds, if that is known.
    pub fn single(&self) -> Option<Value> {
        match self.0[..] {
            [value] if value != Value::Unknown => Some(value),
            _ => None,
        }
    }

    /// How a test of it goes, if it always goes one way.
    pub fn truth(&self) -> Option<bool> {
        let mut truths = self.iter().map(Value::truth);
        let first = truths.next()??;
        truths.all(|truth| truth == Some(first)).then_some(first)
    }

    pub fn apply(&self, op: BinaryOp, right: &Self) -> Self {
        if let (Some(Value::Int(left)), Some(Value::Int(right))) = (self.single(), right.single()) {
            return op.apply(left, right).map_or(Value::Unknown, Value::Int).into();
        }
        Self::of_truth(match op {
            BinaryOp::Equal => self.differs_from(right).then_some(false),
            BinaryOp::NotEqual => self.differs_from(right).then_some(true),
            _ => None,
        })
    }

    /// Whether no value of one can equal a value of the other.
    fn differs_from(&self, other: &Self) -> bool {
        let known = |values: &Self| !values.is_empty() && values.iter().all(|value| value.truth().is_some());
        known(self) && known(other) && !self.iter().any(|value| other.contains(value))
    }
}

impl From<Value> for Values {
    fn from(value: Value) -> Self {
        Self(smallvec::smallvec![value])
    }
}

impl FromIterator<Value> for Values {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        values.into_iter().fold(Self::default(), Self::with)
    }
}
