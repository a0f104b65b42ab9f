//! Expressions. None has a side effect.

use super::{BlockId, FieldId, LocalId, ObjectId};

/// Computes a value from the task's locals, the memory and where the task runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// Any value.
    Unknown,
    /// An integer.
    Int(i64),
    /// The value of a local.
    Local(LocalId),
    /// The address of an object's instance 0.
    Object(ObjectId),
    /// The address of a field below an address.
    Field(Box<Expr>, FieldId),
    /// The address of an element below an address. The index is an integer or, for a table, an address.
    Element(Box<Expr>, Box<Expr>),
    /// The value of the cell at an address.
    Load(Box<Expr>),
    /// A block with values for its captures.
    Closure(BlockId, Vec<Expr>),
    /// Logical negation.
    Not(Box<Expr>),
    /// Arithmetic, comparison or logic.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `if .0 { .1 } else { .2 }`. Unknown if the condition is and the arms differ.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// Whether an address lies in any instance of the object.
    PointsInto(Box<Expr>, ObjectId),
    /// Whether a value is a closure of the block.
    IsClosureOf(Box<Expr>, BlockId),
    /// The address of the innermost queue that the task runs on. For `main` that is the main queue, or null.
    CurrentQueue,
    /// The first non-zero cell `queue[key]`, over the innermost queue and its targets, or zero.
    Specific(Box<Expr>),
    /// Whether the task holds the queue, through any chain of synchronous dispatches and targets.
    Holds(Box<Expr>),
    /// Whether the task runs on the main thread.
    OnMainThread,
}

/// The operators of [`Expr::Binary`], with C's meaning. Division by zero gives unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
}

impl BinaryOp {
    /// The result on two integers, or `None` where C leaves it undefined.
    pub fn apply(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Remainder => left.checked_rem(right),
            Self::BitAnd => Some(left & right),
            Self::BitOr => Some(left | right),
            Self::BitXor => Some(left ^ right),
            Self::ShiftLeft => shift_left(left, right.try_into().ok()?),
            Self::ShiftRight => left.checked_shr(right.try_into().ok()?),
            Self::Equal => Some((left == right).into()),
            Self::NotEqual => Some((left != right).into()),
            Self::Less => Some((left < right).into()),
            Self::LessOrEqual => Some((left <= right).into()),
            Self::Greater => Some((left > right).into()),
            Self::GreaterOrEqual => Some((left >= right).into()),
            Self::And => Some((left != 0 && right != 0).into()),
            Self::Or => Some((left != 0 || right != 0).into()),
        }
    }

    /// Whether it compares its operands.
    pub fn is_comparison(self) -> bool {
        matches!(
            self,
            Self::Equal | Self::NotEqual | Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual
        )
    }
}

/// None if a bit is lost. One may move into the sign, as the top flag of an unsigned word does.
fn shift_left(value: i64, by: u32) -> Option<i64> {
    let shifted = value.checked_shl(by)?;
    (shifted >> by == value || shifted.cast_unsigned() >> by == value.cast_unsigned()).then_some(shifted)
}

/// Something that can be assigned.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// A local.
    Local(LocalId),
    /// The cell at an address. If only its last index is unknown, every element there becomes unknown.
    Cell(Expr),
}
