//! The intermediate form of a body: a control-flow graph with every name resolved.
//!
//! Locals are registers, and blocks capture them by value. A variable that needs an address (`__block`, captured by
//! reference, operand of `&`, an array, a struct, a lock) is a local that holds a pointer from [`Op::Reserve`]. An array,
//! struct or C++ object evaluates to its address. A floating-point value is known only if it is a whole
//! number in a local.

pub use dispatchlint_solvers::model::BinaryOp;
use dispatchlint_solvers::{id_type, index_by};

use crate::source::{Gap, Span, Symbol};

id_type!(
    /// A function or method that has a body.
    FunctionId
);
id_type!(
    /// An Objective-C or C++ class, defined in the tree or only named there.
    ClassId
);
id_type!(
    /// A global or static variable, also one that is declared inside a body.
    GlobalId
);
id_type!(
    /// An index into [`Body::locals`].
    LocalId
);
id_type!(
    /// An index into [`Body::nodes`].
    NodeId
);

index_by!(LocalId => Local, NodeId => Node);

/// The receiver of a method. Every body has this local; in a plain function it is unused.
pub const SELF: LocalId = LocalId(0);
/// Where every body starts.
pub const ENTRY: NodeId = NodeId(0);

/// A declared type, after following the tree's typedefs. Qualifiers are dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Type {
    #[default]
    Unknown,
    Void,
    Bool,
    /// Any integer or enum.
    Integer {
        unsigned: bool,
    },
    /// A pointer to an instance of a class, or `id`, with the first protocol that it adopts other than `NSObject`.
    Object {
        class: Option<ClassId>,
        protocol: Option<Symbol>,
    },
    /// A block, function pointer or `std::function`.
    Callable,
    /// A struct, array or C++ object that the tree defines, by value.
    Aggregate(Option<Symbol>),
    /// Any other pointer, with the name of the struct that it points to.
    Pointer(Option<Symbol>),
    /// A type from outside the tree, such as `dispatch_queue_t`, `Class`, `SEL` or `std::mutex`.
    Named(Symbol),
}

/// A function's own body, then those of its blocks and lambdas.
#[derive(Debug, Default)]
pub struct Lowered {
    pub bodies: Vec<Body>,
    /// What did not parse or has no meaning here. Each such part evaluates to unknown.
    pub gaps: Vec<Gap>,
}

/// Names a function's own body (index 0) or one of its blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BodyId {
    pub function: FunctionId,
    pub index: u32,
}

#[derive(Debug)]
pub struct Body {
    pub span: Span,
    /// [`SELF`], then the parameters, then the rest.
    pub locals: Vec<Local>,
    /// How many parameters follow [`SELF`].
    pub parameters: usize,
    /// For a block: each local of the enclosing body that it captures, and its own local for it.
    pub captures: Vec<(LocalId, LocalId)>,
    /// In source order, as far as possible.
    pub nodes: Vec<Node>,
    pub loops: Vec<Loop>,
}

#[derive(Debug)]
pub struct Local {
    /// None for a temporary.
    pub name: Option<Symbol>,
    pub declared: Type,
    /// Whether it is `__weak` or `__unsafe_unretained`.
    pub weak: bool,
}

#[derive(Debug)]
pub struct Loop {
    /// An [`Op::Skip`] that runs once, before the first test.
    pub entry: NodeId,
    /// An [`Op::Skip`] that every iteration passes. Its span is the loop's keyword and parenthesis.
    pub head: NodeId,
    /// Whether it visits the elements of a collection, and so ends.
    pub over_collection: bool,
}

#[derive(Debug)]
pub struct Node {
    pub op: Op,
    /// What follows. An op that never continues points to itself.
    pub next: NodeId,
    /// The whole expression or statement. For a branch, its condition.
    pub span: Span,
}

#[derive(Debug)]
pub enum Op {
    Skip,
    Assign {
        local: LocalId,
        value: Expr,
    },
    Store {
        address: Expr,
        value: Expr,
    },
    /// Atomically loads the cell into `old` and stores `value`, which may mention `old`.
    Update {
        old: LocalId,
        address: Expr,
        value: Expr,
    },
    /// Points the local at new storage whose cells are zero.
    Reserve {
        local: LocalId,
        declared: Type,
    },
    /// Makes a block or lambda, the body with this index in [`Lowered::bodies`].
    Closure {
        local: LocalId,
        body: u32,
    },
    /// `argument_spans` runs parallel to `arguments`.
    Call {
        result: Option<LocalId>,
        callee: Callee,
        arguments: Vec<Expr>,
        argument_spans: Vec<Span>,
    },
    /// Goes to `next` if the condition holds. `&&`, `||`, `?:`, `switch` and undecided `#if`s all become branches.
    Branch {
        condition: Expr,
        otherwise: NodeId,
    },
    /// Every path that ends normally ends here; one with no value returns zero.
    Return(Expr),
    /// An assertion fails or an exception is thrown.
    Fail,
}

#[derive(Debug)]
pub enum Callee {
    /// A function, or with a receiver a C++ member function.
    Function { function: FunctionId, receiver: Option<Expr> },
    /// A function that the tree does not define. A member of an outside C++ type is named like `std::mutex::lock`,
    /// and gets the object's address as its first argument.
    External(Symbol),
    /// A block or function pointer.
    Value(Expr),
    /// A message, a property access by dot syntax, or a subscript on an object.
    Message { receiver: Expr, declared: Type, selector: Symbol, receiver_span: Span },
    /// A message to `super`. The lookup starts at `class`.
    Super { class: Option<ClassId>, selector: Symbol },
}

/// Has no side effect.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Unknown,
    /// Also `nil`, booleans, characters, enumerators and constant integer globals.
    Int(i64),
    /// A fraction. It is unknown, and this whole number is the sample for it.
    About(i64),
    /// A string literal, or a constant global that one initialises.
    Text(Symbol),
    Selector(Symbol),
    /// A class object.
    Class(ClassId),
    Function(FunctionId),
    Local(LocalId),
    /// The value of a name that the tree does not define, such as `DISPATCH_TIME_FOREVER`. The condition of an
    /// undecided `#if` is one of these too, named by its text after a `#`.
    External(Symbol),
    /// The address of a global.
    Global(GlobalId),
    /// The address of a field of what a pointer points to. An instance variable is named `Class.name`, after the
    /// class that declares it, and a member of a struct or C++ class by its bare name.
    Field(Box<Expr>, Symbol),
    /// The address of an element. Pointer arithmetic is written so too.
    Element(Box<Expr>, Box<Expr>),
    /// The value at an address, and the type that the cell is declared with.
    Load(Box<Expr>, Type),
    Not(Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Only in [`Op::Update`], for compare-and-swap.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
}

impl Expr {
    /// Whether the expression or a part of it passes the test.
    pub fn contains(&self, test: &dyn Fn(&Expr) -> bool) -> bool {
        test(self)
            || match self {
                Self::Field(inner, _) | Self::Load(inner, _) | Self::Not(inner) => inner.contains(test),
                Self::Element(left, right) | Self::Binary(_, left, right) => {
                    left.contains(test) || right.contains(test)
                }
                Self::If(first, second, third) => [first, second, third].iter().any(|part| part.contains(test)),
                _ => false,
            }
    }
}
