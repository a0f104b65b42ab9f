//! What a file declares and defines, as read from its tokens. No name is resolved here.
//!
//! Every branch of an undecided `#if` is read, so one name may be declared several times in a file.

use super::limits::MAX_TABLE_BYTES;
use super::tables::TABLE;
use crate::source::{Gap, Span, Symbol};

/// The language that a file's extension suggests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    C,
    ObjectiveC,
    ObjectiveCpp,
    Cpp,
    /// Could be any of the others.
    #[default]
    Header,
}

/// Everything found in one file, in source order.
#[derive(Debug, Default)]
pub struct FileIndex {
    pub language: Language,
    /// What stands between the quotes or angle brackets of each `#import` and `#include`.
    pub includes: Vec<Symbol>,
    pub containers: Vec<Container>,
    pub records: Vec<Record>,
    pub typedefs: Vec<Typedef>,
    pub enums: Vec<Enum>,
    pub globals: Vec<Variable>,
    /// Functions and C++ member functions that are declared without a body.
    pub prototypes: Vec<Signature>,
    pub definitions: Vec<Definition>,
    /// The name of each call of a GCD function that submits, waits, signals, suspends or resumes.
    ///
    /// Calls in `#if` branches that are decided off do not count. Neither do those in a `#define`: instead each use
    /// of such a macro counts once, at the macro's name. So a call in a prepared body is the entry that starts where
    /// the span of its callee starts.
    pub gcd_calls: Vec<Span>,
    pub gaps: Vec<Gap>,
}

/// A type as it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TypeName {
    /// Such as `NSString`, `id`, `auto` or `std::mutex`; for `struct s` it is `s`. Every integer type that is spelt
    /// with keywords alone is `int`, and for a block or function pointer it is the result's. None if no name is given,
    /// as in `typeof(x)`.
    pub name: Option<Symbol>,
    /// What stands in angle brackets: protocols, generic arguments or template arguments.
    pub arguments: Vec<TypeName>,
    /// The number of `*`.
    pub pointers: u8,
    pub reference: bool,
    /// A block, a function pointer or a function type.
    pub callable: bool,
    pub unsigned: bool,
    /// Whether the variable itself is constant: `NSString *const`, but not `const char *`.
    pub constant: bool,
    /// `__weak` or `__unsafe_unretained`, or a property that is `weak`.
    pub weak: bool,
    /// Whether each thread has a variable of its own.
    pub thread_local: bool,
}

/// A stretch of code that [`Index::prepare_code`](super::Index::prepare_code) turns into text for the parser.
#[derive(Clone, Debug)]
pub struct Code {
    /// Where it is written, or the use of the macro that produced it.
    pub span: Span,
    /// Its tokens, if they cannot be read from `span` alone.
    pub(super) tokens: Option<Box<[super::Token<'static>]>>,
}

impl Code {
    pub(crate) fn written_at(span: Span) -> Self {
        Self { span, tokens: None }
    }

    /// Whether it is an initialiser that is too large to be anything but data.
    pub(crate) fn is_data(&self) -> bool {
        self.span.end - self.span.start > MAX_TABLE_BYTES
            || matches!(self.tokens.as_deref(), Some([only]) if only.is(TABLE))
    }
}

/// A global, an instance variable, or a field of a struct or C++ class.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Symbol,
    /// For a global, the enclosing namespaces and the qualifiers of its name, joined by `::`.
    pub scope: Option<Symbol>,
    pub declared: TypeName,
    /// One for each `[…]`, outermost first; None for `[]`.
    pub dimensions: Vec<Option<Code>>,
    /// What follows `=`, or a C++ `{…}` or `(…)` with its brackets.
    pub initialiser: Option<Code>,
    /// `static`, or inside an unnamed namespace.
    pub is_static: bool,
    pub is_extern: bool,
    /// Its name.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ContainerKind {
    /// `@interface A : B`
    Interface,
    /// `@interface A ()`
    Extension,
    /// `@interface A (Name)`
    Category,
    /// `@implementation A`, with or without a category.
    Implementation,
    Protocol,
}

/// What stands between `@interface`, `@implementation` or `@protocol` and `@end`. Methods with a body are in
/// [`FileIndex::definitions`].
#[derive(Debug)]
pub struct Container {
    pub kind: ContainerKind,
    pub name: Symbol,
    pub category: Option<Symbol>,
    pub superclass: Option<Symbol>,
    pub protocols: Vec<Symbol>,
    pub ivars: Vec<Variable>,
    pub properties: Vec<Property>,
    /// Each property of a `@synthesize`, with its instance variable.
    pub synthesized: Vec<(Symbol, Symbol)>,
    pub dynamic: Vec<Symbol>,
    /// The methods that are declared without a body.
    pub methods: Vec<Signature>,
    /// The names of the macros that stand among its members, such as `RCT_EXPORT_MODULE`.
    pub macros: Vec<Symbol>,
    /// Its name.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Property {
    pub name: Symbol,
    pub declared: TypeName,
    pub getter: Option<Symbol>,
    /// With its colon.
    pub setter: Option<Symbol>,
    pub readonly: bool,
    pub is_class: bool,
    /// Its name.
    pub span: Span,
}

/// A struct, union or C++ class with a body. Its member functions name it as their owner.
#[derive(Debug)]
pub struct Record {
    /// Unqualified. One without a name gets that of its typedef, or else one that no identifier can equal.
    pub name: Symbol,
    /// The enclosing namespaces and classes, joined by `::`.
    pub scope: Option<Symbol>,
    pub bases: Vec<TypeName>,
    /// With static members, and with the fields of unnamed member structs and unions.
    pub fields: Vec<Variable>,
    pub span: Span,
}

/// A `typedef` or `using` alias.
#[derive(Debug)]
pub struct Typedef {
    pub name: Symbol,
    pub declared: TypeName,
    pub span: Span,
}

/// An `enum`, `NS_ENUM`, `NS_OPTIONS` or the like. Its name is an integer type.
#[derive(Debug)]
pub struct Enum {
    /// Its tag, or else the name of its typedef.
    pub name: Option<Symbol>,
    /// `enum class`
    pub scoped: bool,
    pub enumerators: Vec<Enumerator>,
}

#[derive(Debug)]
pub struct Enumerator {
    pub name: Symbol,
    /// None means one more than the enumerator before, or zero for the first.
    pub value: Option<Code>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    /// A C function, or a C++ function or member function.
    Function,
    InstanceMethod,
    ClassMethod,
    Constructor,
    Destructor,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Option<Symbol>,
    /// An array counts as a pointer.
    pub declared: TypeName,
    pub has_default: bool,
}

/// The head of a function or method.
#[derive(Clone, Debug)]
pub struct Signature {
    /// An unqualified name (`run`, `~Pool`, `operator()`) or a selector (`run:after:`). For a body after an unknown
    /// macro it is the macro's use, such as `TEST(Pool,drains)`.
    pub name: Symbol,
    pub kind: FunctionKind,
    /// The Objective-C class of a method; the class around a C++ member; or the last qualifier of a name such as
    /// `a::B::run`, which only linking can tell from a namespace.
    pub owner: Option<Symbol>,
    /// The enclosing namespaces and classes and the qualifiers of its name, joined by `::`. It ends in the owner of
    /// a C++ member.
    pub scope: Option<Symbol>,
    pub parameters: Vec<Parameter>,
    pub variadic: bool,
    pub result: TypeName,
    /// `static`, or a free function inside an unnamed namespace.
    pub is_static: bool,
    /// `virtual` or `override`.
    pub is_virtual: bool,
    /// Its result is `IBAction`.
    pub is_action: bool,
    /// `NS_UNAVAILABLE`, `__attribute__((unavailable))`, `= delete` or the like.
    pub unavailable: bool,
    /// `__attribute__((constructor))`
    pub runs_at_load: bool,
    /// Its name, or the first piece of its selector.
    pub name_span: Span,
}

/// A function or method with a body.
#[derive(Debug)]
pub struct Definition {
    pub signature: Signature,
    /// For a method, or a function that stands among methods: the `@implementation`, in [`FileIndex::containers`].
    pub container: Option<usize>,
    /// The macro that its head is written with, such as `RCT_EXPORT_METHOD`, or that expands to all of it.
    pub declared_by: Option<Symbol>,
    /// For a constructor, each member or base with its `(…)` or `{…}`.
    pub member_initialisers: Vec<(Symbol, Code)>,
    /// With its braces.
    pub body: Code,
    /// The distinct identifiers in its body and in the macros that the body uses, without keywords. The pieces of a
    /// selector are identifiers, and `@synchronized` is mentioned with its `@`.
    pub mentions: Box<[Symbol]>,
    /// How it uses each of those.
    pub roles: Box<[super::Roles]>,
    /// From its head to its closing brace.
    pub span: Span,
}
