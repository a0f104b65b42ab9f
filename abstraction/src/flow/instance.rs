//! A body specialised to the values that it is called with, and what its calls turned out to do.

use dispatchlint_solvers::id_type;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;
use typed_index_collections::TiVec;

use super::{Location, Value, Values};
use crate::ir::{BodyId, Callee, Expr, LocalId, NodeId, Op, SELF};
use crate::library::{Primitive, Submission};
use crate::site::Site;
use crate::source::Symbol;

id_type!(InstanceId);
id_type!(ContextId);

/// A node of an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub instance: InstanceId,
    pub node: NodeId,
}

/// What tells apart the objects that one site allocates.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Context {
    /// The object whose method is running.
    pub owner: Option<Location>,
    /// The calls of factories and library functions that led here, outermost first.
    pub calls: SmallVec<[Site; 2]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct InstanceKey {
    pub body: BodyId,
    pub context: ContextId,
    /// Those of [`Instance::bound`] that tell it from other instances of the body. The rest are empty.
    pub bound: Vec<Values>,
    /// Whether it is called through a value. Its arguments are then joined over all its callers.
    pub is_closure: bool,
}

#[derive(Debug, Default)]
pub struct Instance {
    /// A closure's captures, or else the receiver and the arguments.
    pub bound: Vec<Values>,
    /// What each local may hold anywhere in the body.
    pub locals: TiVec<LocalId, Values>,
    pub returns: Values,
    /// The nodes that constants do not rule out. Empty for a closure that nothing calls.
    pub reachable: FixedBitSet,
    /// In order of their nodes. Those of one node happen in this order.
    pub actions: Vec<(NodeId, Action)>,
    /// For a closure, the arguments of all its calls.
    pub arguments: Vec<Values>,
    /// Whether it is a barrier wherever it is submitted.
    pub is_barrier: bool,
}

impl Instance {
    pub fn actions_at(&self, node: NodeId) -> impl Iterator<Item = &Action> {
        let first = self.actions.partition_point(|(at, _)| *at < node);
        self.actions[first..].iter().take_while(move |(at, _)| *at == node).map(|(_, action)| action)
    }
}

/// What a call does. Numbers are positions in its [`Operands`].
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Runs one of the targets, with the operands from `first_argument` on.
    Call {
        targets: SmallVec<[Target; 1]>,
        first_argument: usize,
    },
    /// Calls operand 0, which is one of these closures.
    CallClosure(Vec<InstanceId>),
    /// A call that the runtime makes, such as `+initialize`. An optional one, such as `dealloc`, may not happen.
    Implicit {
        callee: InstanceId,
        optional: bool,
    },
    Submit(Submit),
    Primitive(Primitive),
    Allocate(Location),
    /// Returns this operand.
    Copy(usize),
    /// Outside code may write to the cell that this operand points to.
    Clobber(usize),
    /// Calls a block or delegate that a client supplied.
    Callback,
    /// Calls code that is not followed.
    Unfollowed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub receiver: Receiver,
    pub callee: Callable,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Receiver {
    None,
    /// The target runs when operand 0 is this object.
    Known(Location),
    Unknown,
}

impl Receiver {
    pub fn object(self) -> Option<Location> {
        if let Self::Known(object) = self { Some(object) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Callable {
    Instance(InstanceId),
    /// Synthesised accessors of a field, with its cell.
    Getter(Symbol, Location),
    Setter(Symbol, Location),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Submit {
    pub how: Submission,
    pub barrier: bool,
    pub queue: QueueOperand,
    /// The operand that holds the work.
    pub work: usize,
    pub closures: Vec<InstanceId>,
    /// Whether outside code runs it, with arguments of its own.
    pub by_outside: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum QueueOperand {
    Operand(usize),
    Fixed(Location),
    /// The work runs inline.
    None,
}

impl Action {
    /// Whether it submits, calls back or is a primitive.
    pub fn is_event(&self) -> bool {
        matches!(self, Self::Submit(_) | Self::Callback | Self::Primitive(_))
    }

    /// The instances that it may run, each with whether the caller waits for it.
    pub fn callees(&self) -> SmallVec<[(InstanceId, bool); 2]> {
        let mut callees = SmallVec::new();
        match self {
            Self::Call { targets, .. } => {
                for target in targets {
                    if let Callable::Instance(id) = target.callee {
                        callees.push((id, true));
                    }
                }
            }
            Self::CallClosure(closures) => {
                for id in closures {
                    callees.push((*id, true));
                }
            }
            Self::Implicit { callee, .. } => callees.push((*callee, true)),
            Self::Submit(submit) => {
                for id in &submit.closures {
                    callees.push((*id, submit.how.waits()));
                }
            }
            _ => {}
        }
        callees
    }
}

impl Target {
    pub fn receiver_values(receiver: Receiver) -> Values {
        receiver.object().map_or(Value::Unknown, Value::Address).into()
    }
}

/// The receiver or called value of a call, if it has one, and then its arguments.
pub type Operands<'a> = SmallVec<[&'a Expr; 4]>;

pub fn operands(op: &Op) -> Operands<'_> {
    let Op::Call { callee, arguments, .. } = op else { return Operands::new() };
    let mut all = Operands::new();
    first_operand(callee).into_iter().chain(arguments).for_each(|operand| all.push(operand));
    all
}

/// The receiver or the called value.
pub(super) fn first_operand(callee: &Callee) -> Option<&Expr> {
    static OWN_RECEIVER: Expr = Expr::Local(SELF);
    match callee {
        Callee::Function { receiver, .. } => receiver.as_ref(),
        Callee::External(_) => None,
        Callee::Value(value) | Callee::Message { receiver: value, .. } => Some(value),
        Callee::Super { .. } => Some(&OWN_RECEIVER),
    }
}
