//! What a program declares, in terms that no one language owns.

use dispatchlint_solvers::index_by;

use crate::ir::{ClassId, FunctionId, GlobalId, Type};
use crate::source::{Span, Symbol};

index_by!(FunctionId => Function);

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    /// A selector or an unqualified name.
    pub name: Symbol,
    /// Such as `-[Cache count]`, `main` or `Pool::drain`.
    pub display: String,
    pub kind: FunctionKind,
    pub class: Option<ClassId>,
    pub span: Span,
    pub name_span: Span,
    pub returns: Type,
    pub is_static: bool,
    pub visibility: Visibility,
    /// The macro that declares it, such as `RCT_EXPORT_METHOD`.
    pub exported_by: Option<Symbol>,
    /// Whether it is an `IBAction`.
    pub is_action: bool,
    /// Whether it is `+load` or has the `constructor` attribute.
    pub runs_at_load: bool,
    #[doc(hidden)]
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    /// A C function, or a static member of a C++ class.
    Function,
    InstanceMethod,
    ClassMethod,
    Member,
    Constructor,
    Destructor,
}

/// Who is meant to call a function. The widest declaration counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Visibility {
    /// Declared in a header, a primary or category `@interface`, an adopted protocol or a superclass's interface.
    Public,
    /// Declared only in a class extension, or in a header whose name or folder says that it is private.
    Private,
    Undeclared,
}

#[derive(Clone, Copy, Debug)]
pub struct Global {
    pub name: Symbol,
    pub declared: Type,
    pub constant: bool,
    pub is_static: bool,
    /// False if the tree only declares it `extern`.
    pub defined: bool,
    pub span: Span,
}

/// What answers a message. A virtual C++ member function answers the selector `name()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Body(FunctionId),
    Getter { field: Symbol, declared: Type },
    Setter { field: Symbol },
}

/// Where a function's code comes from.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Origin {
    /// This entry among its file's definitions.
    Written(usize),
    /// The initialiser of a global.
    Initialiser(GlobalId),
    /// The default member initialisers of a class that has no constructor.
    ImplicitConstructor,
    /// The `-init` of an Objective-C class that has C++ objects to construct, and no initialiser.
    ImplicitInit,
}

impl Function {
    /// Whether it stands for an initialiser, and is not written as a function. None of these is an entry point.
    pub fn is_made_up(&self) -> bool {
        !matches!(self.origin, Origin::Written(_))
    }

    /// Whether it is an initialiser or a constructor.
    #[doc(hidden)]
    pub fn initializes(&self) -> bool {
        self.kind == FunctionKind::Constructor
            || self.kind == FunctionKind::InstanceMethod && crate::symbols::in_family(&self.name, "init")
    }

    /// A private function with no class and no result.
    #[doc(hidden)]
    pub fn made_up(name: Symbol, display: String, span: Span, origin: Origin) -> Self {
        Self {
            name,
            display,
            kind: FunctionKind::Function,
            class: None,
            span,
            name_span: span,
            returns: Type::Void,
            is_static: true,
            visibility: Visibility::Undeclared,
            exported_by: None,
            is_action: false,
            runs_at_load: false,
            origin,
        }
    }
}

/// Who outside the tree may call a function, in a language whose declarations say so themselves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exposure {
    /// Whether the clients of its module may.
    pub is_public: bool,
    /// Whether it belongs to the main thread.
    pub is_on_main: bool,
    /// Whether it overrides or implements a declaration of the SDK's.
    pub is_callback: bool,
    /// Whether it is marked for those who know it only by its selector.
    pub is_dynamic: bool,
}

/// What is known of a class from its declarations.
#[derive(Clone, Copy, Debug)]
pub struct ClassOutline<'a> {
    pub name: Symbol,
    /// Never cyclic.
    pub superclass: Option<ClassId>,
    pub protocols: &'a [Symbol],
    /// Whether its code is in the tree or the built-in models.
    pub implemented: bool,
    /// Whether its methods are bound when they are compiled, so that nothing outside can send it a message.
    pub is_record: bool,
    /// None if the tree only names it.
    pub span: Option<Span>,
    pub methods: &'a [FunctionId],
    /// The marks that a framework knows it by, such as `RCT_EXPORT_MODULE`.
    pub macros: &'a [Symbol],
}

#[derive(Clone, Copy, Debug)]
pub struct FieldOutline {
    pub declared: Type,
    pub weak: bool,
    /// Whether it backs a property that code outside its class's file can read.
    pub publicly_readable: bool,
    /// Whether it backs a public property that can be set.
    pub publicly_writable: bool,
}

/// A run of declarations that stands apart from their code.
#[derive(Debug)]
pub struct Interface<'a> {
    pub kind: InterfaceKind,
    /// Of the class or protocol.
    pub name: Symbol,
    pub span: Span,
    pub protocols: &'a [Symbol],
    /// With the accessors of its properties.
    pub members: Vec<Prototype>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterfaceKind {
    Primary,
    /// It adds members for the class's own use.
    Extension,
    Category,
    Protocol,
}

/// A function or method that is declared without its body.
#[derive(Clone, Copy, Debug)]
pub struct Prototype {
    pub name: Symbol,
    pub class_side: bool,
    pub unavailable: bool,
    pub span: Span,
}
