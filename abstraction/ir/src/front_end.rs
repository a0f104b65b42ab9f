//! What the front end of a language must give.

use crate::declarations::{ClassOutline, Exposure, FieldOutline, Function, Global, Interface, Method, Prototype};
use crate::folders::Folders;
use crate::ir::{Body, BodyId, ClassId, Expr, FunctionId, GlobalId, Lowered, Node};
use crate::site::Site;
use crate::source::{FileId, Gap, SourceFile, Symbol};

/// A linked program: its declarations, what each body refers to, and the bodies themselves on demand.
pub trait FrontEnd: Sync {
    fn files(&self) -> &[SourceFile];

    fn folders(&self) -> &Folders;

    /// Whether the file holds the built-in models, and is not the user's.
    fn is_built_in(&self, file: FileId) -> bool;

    /// Whether the file is plain C or C++ that never calls GCD.
    fn is_portable(&self, file: FileId) -> bool;

    /// Whether the file is there to be included by others.
    fn is_header(&self, file: FileId) -> bool;

    /// Whether the language's conventions say that a header is not for clients.
    fn is_private_header(&self, file: FileId) -> bool;

    /// Whether the file declares or defines any class, protocol or function.
    fn declares_code(&self, file: FileId) -> bool;

    /// The files of the tree that it includes itself.
    fn included(&self, file: FileId) -> &[FileId];

    /// The file and all whose declarations it sees, sorted.
    fn in_sight(&self, file: FileId) -> &[FileId];

    /// What it includes, as that is written.
    fn include_names(&self, file: FileId) -> &[Symbol];

    fn interfaces(&self, file: FileId) -> Vec<Interface<'_>>;

    /// Of functions outside any class.
    fn prototypes(&self, file: FileId) -> Vec<Prototype>;

    /// By [`FunctionId`].
    fn functions(&self) -> &[Function];

    /// The functions that are written in the file.
    fn functions_in(&self, file: FileId) -> Vec<FunctionId>;

    /// The function outside any class that the file means by this name.
    fn function_named(&self, name: Symbol, near: FileId) -> Option<FunctionId>;

    fn class_count(&self) -> usize;

    /// The class that the file means by this name.
    fn class_named(&self, name: Symbol, near: FileId) -> Option<ClassId>;

    /// Every class is a subclass of itself.
    fn is_subclass(&self, class: ClassId, ancestor: ClassId) -> bool;

    /// Whether the class or a superclass adopts the protocol, or one that inherits from it.
    fn conforms(&self, class: ClassId, protocol: Symbol) -> bool;

    /// The field that the class itself declares, by its name in [`Expr::Field`].
    fn own_field(&self, class: ClassId, name: Symbol) -> Option<FieldOutline>;

    fn class(&self, id: ClassId) -> ClassOutline<'_>;

    /// The direct subclasses.
    fn subclasses(&self, class: ClassId) -> &[ClassId];

    /// What answers a message to an instance of exactly this class, or to the class itself.
    fn method(&self, class: ClassId, class_side: bool, selector: Symbol) -> Option<Method>;

    /// As [`Self::method`], but of several copies of an extension it takes the one that is nearest to the sender.
    fn method_near(&self, class: ClassId, class_side: bool, selector: Symbol, near: FileId) -> Option<Method>;

    /// The classes that themselves define the selector, and whether on the class side.
    fn implementers(&self, selector: Symbol) -> &[(ClassId, bool)];

    /// The distinct names in a body, known without lowering it.
    fn mentions(&self, id: FunctionId) -> &[Symbol];

    /// The selectors that a body gives to a control, menu item or gesture as its action.
    fn actions(&self, id: FunctionId) -> Vec<Symbol>;

    /// None if headers and conventions tell, as in the C family.
    fn exposure(&self, _function: FunctionId) -> Option<Exposure> {
        None
    }

    /// Whether the clients of its module can name the class. None if headers and conventions tell.
    fn is_public_class(&self, _class: ClassId) -> Option<bool> {
        None
    }

    /// What the source calls at the site, if the IR names something else there.
    fn written_name(&self, _site: Site) -> Option<Symbol> {
        None
    }

    /// Lowers the function on first use.
    fn lowered(&self, id: FunctionId) -> &Lowered;

    fn global(&self, id: GlobalId) -> &Global;

    /// The address and value of each cell that a global's initialiser sets. Its other cells are zero.
    fn initial_cells(&self, id: GlobalId) -> Vec<(Expr, Expr)>;

    /// A made-up function that initialises a global before `main`, if that may take more than constants.
    fn initializer_code(&self, id: GlobalId) -> Option<FunctionId>;

    /// What was not understood in the declarations, and in the bodies that have been lowered so far.
    fn gaps(&self) -> Vec<Gap>;

    /// Whether one of [`Self::gaps`] is a piece of a body with no GCD call or lock in it.
    fn is_minor(&self, gap: &Gap) -> bool;

    /// How many GCD calls a scan of the tokens finds, and how many of them reach the IR.
    fn gcd_coverage(&self) -> (usize, usize);
}

impl dyn FrontEnd + '_ {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions()[id]
    }

    pub fn body(&self, id: BodyId) -> &Body {
        &self.lowered(id.function).bodies[id.index as usize]
    }

    pub fn node(&self, site: Site) -> &Node {
        &self.body(site.body).nodes[site.node]
    }

    pub fn file_of(&self, id: FunctionId) -> FileId {
        self.function(id).span.file
    }

    /// The built-in models come last.
    pub fn library_file(&self) -> FileId {
        FileId::new(self.files().len() - 1)
    }

    pub fn library_function(&self, name: &str) -> Option<FunctionId> {
        self.function_named(name.into(), self.library_file())
    }

    /// Whether the function is one of the built-in models.
    pub fn is_library(&self, id: FunctionId) -> bool {
        self.is_built_in(self.file_of(id))
    }

    /// Whether the user's source implements the class.
    pub fn is_tree_class(&self, id: ClassId) -> bool {
        let class = self.class(id);
        class.implemented && class.span.is_none_or(|span| !self.is_built_in(span.file))
    }

    /// A field of the class or of a superclass.
    pub fn field(&self, class: ClassId, name: Symbol) -> Option<FieldOutline> {
        self.ancestors(class).find_map(|own| self.own_field(own, name))
    }

    /// The class itself, then its superclasses.
    pub fn ancestors(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(class), |class| self.class(*class).superclass)
    }
}
