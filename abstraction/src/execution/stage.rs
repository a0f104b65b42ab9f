//! What all the runs of a scan share.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

use super::shape::Shape;
use crate::bodies::Definitions;
use crate::declarations::Method;
use crate::front_end::FrontEnd;
use crate::ir::{BodyId, ClassId, Expr, FunctionId, GlobalId};
use crate::library::{self, Api, CollectionOp, Description, Effect, TABLE, VALUES};
use crate::memo::Memo;
use crate::mentions::Mentions;
use crate::options::{Options, UserApi};
use crate::site::Site;
use crate::source::{FileId, Symbol};

pub struct Stage<'a> {
    pub program: &'a dyn FrontEnd,
    pub mentions: &'a Mentions<'a>,
    pub options: &'a Options,
    descriptions: &'a [Description],
    shapes: TiVec<FunctionId, OnceLock<Box<[Shape]>>>,
    initial_cells: Memo<GlobalId, Arc<[(Expr, Expr)]>>,
    definitions: Memo<BodyId, Arc<Definitions>>,
}

/// What the tables say of a name that the tree does not define.
pub struct Foreign {
    pub api: Api,
    pub collection_op: Option<CollectionOp>,
    pub is_format: bool,
    pub repeats: bool,
    pub is_pure: bool,
    pub is_computed: bool,
    pub is_fresh: bool,
    pub is_never_nil: bool,
    pub may_be_nil: bool,
}

/// Remembers the lookups of one thread's runs.
#[derive(Default)]
pub struct Lookups {
    foreign: RefCell<FxHashMap<Symbol, Rc<Foreign>>>,
    methods: RefCell<FxHashMap<Message, Option<Method>>>,
}

/// The receiver's class, whether it is the class itself, the selector, and the sender's file.
type Message = (ClassId, bool, Symbol, FileId);

impl<'a> Stage<'a> {
    pub fn new(
        program: &'a dyn FrontEnd,
        mentions: &'a Mentions<'a>,
        options: &'a Options,
        descriptions: &'a [Description],
    ) -> Self {
        let shapes = program.functions().iter().map(|_| OnceLock::new()).collect();
        Self {
            program,
            mentions,
            options,
            descriptions,
            shapes,
            initial_cells: Memo::default(),
            definitions: Memo::default(),
        }
    }

    pub(super) fn initial_cells(&self, id: GlobalId) -> Arc<[(Expr, Expr)]> {
        self.initial_cells.get(id, || self.program.initial_cells(id).into())
    }

    pub fn definitions(&self, id: BodyId) -> Arc<Definitions> {
        self.definitions.get(id, || Arc::new(Definitions::new(self.program.body(id))))
    }

    pub(super) fn shape(&self, id: BodyId) -> &Shape {
        let all = || self.program.lowered(id.function).bodies.iter().map(Shape::new).collect();
        &self.shapes[id.function].get_or_init(all)[id.index as usize]
    }

    /// Whether some path through the function neither fails an assertion nor throws.
    pub fn can_return(&self, function: FunctionId) -> bool {
        !self.shape(BodyId { function, index: 0 }).is_doomed(crate::ir::ENTRY)
    }

    /// Whether only a `@catch` leads to the site.
    pub fn needs_exception(&self, site: Site) -> bool {
        self.shape(site.body).needs_exception(site.node)
    }

    /// What the configuration says that a function of the tree does.
    pub(super) fn configured(&self, id: FunctionId) -> Option<Api> {
        let function = self.program.function(id);
        let is_own = |name: &str| function.class.is_some_and(|class| self.program.class(class).name == name);
        let fits = |api: &&UserApi| function.name == api.bare_name() && api.class_name().is_none_or(is_own);
        self.options.apis.iter().filter(fits).find_map(UserApi::api)
    }
}

impl Lookups {
    pub(super) fn foreign(&self, stage: &Stage, name: Symbol) -> Rc<Foreign> {
        let look_up = || {
            let configured = stage.options.apis.iter().filter(|api| name == api.bare_name()).find_map(UserApi::api);
            let says_never_nil = |own: &Description| own.effect == Effect::NeverNil && name == own.bare_name();
            let (answers, is_never_nil) = (&VALUES.answers, stage.descriptions.iter().any(says_never_nil));
            let may_be_nil = answers.may_be_nil.contains(&name) && !is_never_nil;
            Rc::new(Foreign {
                api: configured.unwrap_or_else(|| library::api(&name)),
                collection_op: VALUES.collections.op(&name),
                is_format: TABLE.calls.format.contains(&name),
                repeats: TABLE.calls.repeat.contains(&name),
                is_pure: answers.pure.contains(&name),
                is_computed: answers.pure.contains(&name) || answers.computed.contains(&name),
                is_fresh: answers.fresh.contains(&name),
                is_never_nil: is_never_nil || answers.never_nil.contains(&name) && !may_be_nil,
                may_be_nil,
            })
        };
        Rc::clone(self.foreign.borrow_mut().entry(name).or_insert_with(look_up))
    }

    pub(super) fn method(
        &self,
        stage: &Stage,
        class: ClassId,
        class_side: bool,
        selector: Symbol,
        near: FileId,
    ) -> Option<Method> {
        let look_up = || stage.program.method_near(class, class_side, selector, near);
        *self.methods.borrow_mut().entry((class, class_side, selector, near)).or_insert_with(look_up)
    }
}
