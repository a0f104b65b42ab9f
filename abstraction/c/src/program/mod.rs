//! The linked program: every class, function and global of a tree, with bodies lowered on demand.
//!
//! A tree may hold several programs and several copies of a library, so a name resolves to its nearest definition.

mod classes;
mod coverage;
mod front_end;
mod functions;
mod globals;
mod integers;
mod members;
mod notes;
mod output;
mod records;
mod table;
#[cfg(test)]
mod tests;
mod types;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

pub(crate) use self::classes::Members;
pub use self::coverage::says_lock;
pub(crate) use self::functions::virtual_selector;
pub use self::globals::GlobalSource;
pub(crate) use self::globals::{Constant, ConstantId, Named, Static};
pub use self::integers::{Integer, Sign};
pub use self::notes::{Extent, Note};
pub use self::notes::{Noted, Shape};
pub(crate) use self::output::{Lowering, Output};
pub use self::output::{Omission, Omitted};
pub(crate) use self::records::MemberFunction;
use self::table::{Layout, Table};
pub use self::table::{Viewpoint, split_qualifier};
pub(crate) use self::types::derive;
pub use self::types::{Guard, Member, Ty};
pub(crate) use crate::declarations::Origin;
pub use crate::declarations::{Function, FunctionKind, Global, Method, Visibility};
use crate::ir::{Body, BodyId, ClassId, Expr, FunctionId, GlobalId, Lowered, Type};
use crate::source::{Defines, FileId, SourceFile, Span, Symbol};
use crate::syntax::{self, Index, TypeName};

pub struct Program<'a> {
    pub files: &'a [SourceFile],
    pub functions: Vec<Function>,
    /// Objective-C classes, structs and C++ classes, and last every other name that could be an outside class.
    pub classes: Vec<Class>,
    #[doc(hidden)]
    pub index: Arc<Index<'a>>,
    #[doc(hidden)]
    pub fidelity: Fidelity,
    layout: Layout,
    class_names: Table<ClassId>,
    record_names: Table<ClassId>,
    outside_classes: FxHashMap<Symbol, ClassId>,
    /// The `NSObject` that each file means.
    root_classes: TiVec<FileId, Option<ClassId>>,
    protocol_names: Table<usize>,
    protocols: Vec<classes::Protocol>,
    typedefs: Table<TypeName>,
    function_names: Table<FunctionId>,
    prototypes: Table<usize>,
    value_names: Table<Named>,
    globals: TiVec<GlobalId, (Global, GlobalSource)>,
    constants: TiVec<ConstantId, Constant>,
    implementers: FxHashMap<Symbol, Vec<(ClassId, bool)>>,
    lowering: Lowering,
    outputs: TiVec<FunctionId, OnceLock<Box<Output>>>,
}

/// How much of C's exact meaning the IR spells out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    /// Counters of 32 bits or more do not wrap and compare as plain numbers, so that they can be seen as counters.
    Scan,
    /// For one file with a `main`: all that C defines. A struct's first member, if a struct, is at its address.
    Program,
    /// Also signed overflow, and whatever is not sure becomes unknown, a gap, or a note that the proof must check.
    Proof,
}

#[derive(Debug)]
pub struct Class {
    pub name: Symbol,
    /// Never cyclic. For a C++ class, the first base that the tree defines.
    pub superclass: Option<ClassId>,
    pub protocols: Vec<Symbol>,
    pub implemented: bool,
    /// Whether it is a struct, a union or a C++ class.
    pub is_cpp: bool,
    /// None if the tree only names it.
    pub span: Option<Span>,
    pub methods: Vec<FunctionId>,
    pub fields: Vec<Field>,
    /// The macros from outside the tree that stand among its members, such as `RCT_EXPORT_MODULE`.
    pub macros: Vec<Symbol>,
    subclasses: Vec<ClassId>,
    pub(crate) members: Members,
}

#[derive(Debug)]
pub struct Field {
    /// As in [`Expr::Field`].
    pub name: Symbol,
    pub declared: Type,
    pub weak: bool,
    /// Whether it backs a public `readwrite` property, or is a member of a plain struct.
    pub publicly_writable: bool,
    /// Whether it backs a public property.
    pub publicly_readable: bool,
    #[doc(hidden)]
    pub variable: syntax::Variable,
    /// Without its dimensions.
    pub(crate) ty: Ty,
    pub(crate) dimensions: Vec<Option<ConstantId>>,
}

impl<'a> Program<'a> {
    pub(crate) fn new(files: &'a [SourceFile], defines: &'a Defines, lowering: Lowering, least: Fidelity) -> Self {
        let index = Arc::new(syntax::index_with_remarks(files, defines));
        let has_main = || index.files[0].definitions.iter().any(|definition| definition.signature.name == "main");
        let is_program = matches!(files, [_, library] if library.path.starts_with('<')) && has_main();
        let mut program = Self {
            files,
            functions: Vec::new(),
            classes: Vec::new(),
            index: Arc::clone(&index),
            fidelity: if is_program { least.max(Fidelity::Program) } else { least },
            layout: Layout::new(&index),
            class_names: Table::default(),
            record_names: Table::default(),
            outside_classes: FxHashMap::default(),
            root_classes: TiVec::new(),
            protocol_names: Table::default(),
            protocols: Vec::new(),
            typedefs: Table::default(),
            function_names: Table::default(),
            prototypes: Table::default(),
            value_names: Table::default(),
            globals: TiVec::new(),
            constants: TiVec::new(),
            implementers: FxHashMap::default(),
            lowering,
            outputs: TiVec::new(),
        };
        // Every type has its name before any declaration that mentions one is read.
        program.name_classes(&index);
        let records = program.name_records(&index);
        program.name_aliases(&index);
        program.name_outside_classes(&index);
        let root_class = |file| program.objc_class_named("NSObject".into(), FileId::new(file));
        program.root_classes = (0..files.len()).map(root_class).collect();
        let owners = program.link_containers(&index);
        program.link_records(&records);
        program.link_functions(&index, &owners);
        program.synthesize_accessors(&index, &owners);
        program.link_globals(&index);
        program.list_implementers();
        program.outputs.resize_with(program.functions.len(), OnceLock::new);
        program
    }

    /// The built-in library has loose types, and means plain numbers.
    #[doc(hidden)]
    pub fn fidelity_of(&self, file: FileId) -> Fidelity {
        if self.is_built_in(file) { Fidelity::Scan } else { self.fidelity }
    }

    /// Whether the file holds the built-in models, and is not the user's.
    #[doc(hidden)]
    pub fn is_built_in(&self, file: FileId) -> bool {
        self.layout.is_built_in(file)
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id]
    }

    pub fn class(&self, id: ClassId) -> &Class {
        &self.classes[id.index()]
    }

    /// Lowers the function on first use.
    pub fn lowered(&self, id: FunctionId) -> &Lowered {
        &self.output(id).lowered
    }

    pub fn body(&self, id: BodyId) -> &Body {
        &self.lowered(id.function).bodies[id.index as usize]
    }

    /// The ids of statics inside bodies are sparse: don't index a vector with them.
    pub fn global(&self, id: GlobalId) -> &Global {
        self.body_static(id).map_or_else(|| &self.globals[id].0, |found| &found.global)
    }

    /// The address and value of each cell that a global's initialiser sets. Its other cells are zero.
    pub fn initial_cells(&self, id: GlobalId) -> Vec<(Expr, Expr)> {
        self.body_static(id).map_or_else(|| (self.lowering.initial_cells)(self, id), |found| found.cells.clone())
    }

    /// A made-up function that initialises a global outside any body, if that may take more than constants.
    pub fn initializer_code(&self, id: GlobalId) -> Option<FunctionId> {
        self.globals.get(id)?.1.code
    }

    fn class_mut(&mut self, id: ClassId) -> &mut Class {
        &mut self.classes[id.index()]
    }

    fn output(&self, id: FunctionId) -> &Output {
        self.outputs[id].get_or_init(|| Box::new((self.lowering.function)(self, id)))
    }
}

/// Pairs each file's declarations with its id.
fn files_of<'i>(index: &'i Index) -> impl Iterator<Item = (FileId, &'i syntax::FileIndex)> {
    index.files.iter().enumerate().map(|(file, declarations)| (FileId::new(file), declarations))
}
