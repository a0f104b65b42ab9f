//! Queue-dispatch systems with fork/join (eQDAS), and what this crate adds to them.
//!
//! A value is an integer, an address, a closure (a block with some captured values) or *unknown*. Unknown stands for
//! any value: arithmetic on it is unknown, and a guard on it may go either way, which is a *free choice*. Zero is the
//! null pointer and false; addresses and closures are true.
//!
//! Memory has no types. An address is an instance of an [`Object`] and a path of field names and indices, and every
//! address names a cell. Index 0 adds nothing to a path, so `p[0]` is `*p`, and indices at the end of a path add up,
//! so `(&a[1])[2]` is `a[3]`. Any address can also serve as a lock.
//!
//! A transition is atomic. An operation whose queue, lock, semaphore, group or address is unknown, null or of the wrong
//! kind blocks nothing and changes nothing (a load gives unknown; work sent to such a queue runs as on a global queue;
//! such a callee returns unknown). A search that meets an unknown one proves nothing about the program behind the model.

mod arrivals;
mod expr;
mod op;
mod parts;
mod validate;
mod walk;

pub use expr::{BinaryOp, Expr, Place};
pub use op::{Delivery, ForkCount, LockMode, Op};
pub use validate::InvalidModel;

use crate::{id_type, index_by};

id_type!(
    /// An index into [`Model::objects`].
    ObjectId
);
id_type!(
    /// An index into [`Model::fields`].
    FieldId
);
id_type!(
    /// An index into [`Model::fuels`].
    FuelId
);
id_type!(
    /// An index into [`Model::blocks`].
    BlockId
);
id_type!(
    /// A control state of one block. State 0 is the initial one.
    StateId
);
id_type!(
    /// An index into [`Block::locals`].
    LocalId
);
id_type!(
    /// Where a transition came from. It means something only to whoever built the model.
    Origin
);

index_by!(ObjectId => Object, BlockId => Block, StateId => State);

/// A closed system: one task runs `main` on the main thread, holding the main queue if there is one.
///
/// Other tasks go on after `main` returns, as in the paper, and the main queue is then free.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// Variables, queues, semaphores and groups.
    pub objects: Vec<Object>,
    /// The names of fields.
    pub fields: Vec<String>,
    /// The names of fuel places.
    pub fuels: Vec<String>,
    /// The code.
    pub blocks: Vec<Block>,
    /// The block that starts the system.
    pub main: BlockId,
    /// Cells that start with another value than their object's: an address and a value, both constant.
    pub initial: Vec<(Expr, Expr)>,
    /// Arithmetic whose result lies further from zero than this gives unknown, which keeps every domain finite.
    pub integer_limit: i64,
}

/// Something with an address. Instance 0 exists from the start, and [`Op::New`] makes more.
#[derive(Clone, Debug, PartialEq)]
pub struct Object {
    /// A name, unique in the model.
    pub name: String,
    /// What it does beyond holding cells.
    pub kind: ObjectKind,
    /// Whether the cells of instance 0 start unknown, rather than zero.
    pub starts_unknown: bool,
}

/// What an [`Object`] is.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum ObjectKind {
    /// A variable, record or array.
    Memory {
        /// The least and greatest integer that its cells may hold. A store outside the range is not enabled.
        domain: Option<(i64, i64)>,
    },
    /// A FIFO queue of blocks.
    Queue {
        /// How many of its items run at once.
        kind: QueueKind,
        /// The queue whose instance 0 its items also hold.
        target: Option<ObjectId>,
        /// Whether it starts with a suspension count of one.
        suspended: bool,
    },
    /// A counting semaphore.
    Semaphore {
        /// The units of instance 0.
        initial: i64,
    },
    /// A dispatch group.
    Group,
}

/// How a queue runs its items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum QueueKind {
    /// One at a time, in order.
    Serial,
    /// Started in order and overlapping, except for barriers.
    Concurrent,
    /// Excludes nothing, keeps no order, and ignores barriers and suspension.
    Global,
    /// Serial, and its items run on the main thread, whoever submitted them.
    Main,
}

/// A transition system with local variables. A task that reaches a state with no transition returns zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    /// A name, unique in the model.
    pub name: String,
    /// The names of its locals: captured values, then parameters, then the rest, which start at zero.
    pub locals: Vec<String>,
    /// How many locals a closure fills.
    pub captures: usize,
    /// How many locals a call fills. Missing arguments are unknown and surplus ones are dropped.
    pub parameters: usize,
    /// Its control states.
    pub states: Vec<State>,
}

/// A control state. A task there takes any one enabled transition, and waits while there is none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    /// The name by which queries refer to it. Several states may share one.
    pub label: Option<String>,
    /// The ways on.
    pub transitions: Vec<Transition>,
}

/// One atomic step of a task.
#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    /// What it does.
    pub op: Op,
    /// The state that follows.
    pub to: StateId,
    /// Where it came from.
    pub origin: Origin,
}

/// Names one transition of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TransitionRef {
    /// Its block.
    pub block: BlockId,
    /// The state that it leaves.
    pub state: StateId,
    /// Its position in [`State::transitions`].
    pub choice: u32,
}

impl Model {
    /// The transition that `at` names.
    pub fn transition(&self, at: TransitionRef) -> &Transition {
        &self.blocks[at.block].states[at.state].transitions[at.choice as usize]
    }
}
