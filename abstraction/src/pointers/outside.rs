//! What the runtime, the primitives and unknown code do with the pointers that they are given.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::calls::Watch;
use super::sets::{Filter, Source};
use super::{Cell, Made, Object, Passing, Point, Pointers, Target};
use crate::bodies::{all_operands, called_name, declared, operands, property_set_by};
use crate::declarations::Method;
use crate::folding::Known;
use crate::ir::{ClassId, Expr, Op, Type};
use crate::library::{self, Api, Primitive, Submission, TABLE};
use crate::options::{Options, UserApi};
use crate::source::Symbol;
use crate::symbols::{in_family, symbol};

/// The field in which a model keeps the blocks that it stores in an object.
const ELEMENTS: &str = "__elements";

/// What the tables and the configuration say of a name.
pub struct Foreign {
    pub api: Api,
    is_format: bool,
    /// The property that it sets.
    property: Option<Symbol>,
}

pub(super) struct ForeignNames<'a> {
    configured: &'a [UserApi],
    known: FxHashMap<Symbol, Rc<Foreign>>,
}

impl<'a> ForeignNames<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { configured: &options.apis, known: FxHashMap::default() }
    }
}

impl Pointers<'_> {
    pub fn foreign(&mut self, name: Symbol) -> Rc<Foreign> {
        let ForeignNames { configured, known } = &mut self.foreign;
        let look_up = || {
            let configured = configured.iter().filter(|api| name == api.bare_name()).find_map(UserApi::api);
            let api = configured.unwrap_or_else(|| library::api(&name));
            Rc::new(Foreign { api, is_format: TABLE.calls.format.contains(&name), property: property_set_by(name) })
        };
        Rc::clone(known.entry(name).or_insert_with(look_up))
    }

    /// Has a message make an instance of each class that it is sent to, and says whether the runtime answers it.
    pub(super) fn allocates(&mut self, at: Point, receiver: &Expr, selector: Symbol) -> bool {
        self.watch_value(at, receiver, Watch::Allocate(at));
        let class = if let Expr::Class(class) = receiver { Some(*class) } else { None };
        class.is_none_or(|class| self.program.method(class, true, selector).is_none())
    }

    /// What the runtime does before and after a message: it initialises the class, and tells a property's observers.
    pub(super) fn run_around(&mut self, at: Point, receiver: &Expr, selector: Symbol) {
        if selector == "alloc" || selector == "allocWithZone:" {
            self.allocates(at, receiver, selector);
        }
        if let Expr::Class(class) = *receiver
            && !self.is_initialized(at, class)
        {
            self.initialize_class(at, class);
        }
        if selector.starts_with("set")
            && ["forKeyPath", "observe"].iter().any(|word| self.models.mentions.tree_uses(symbol(word)))
            && let Some(property) = self.foreign(selector).property
        {
            let key = self.intern(Object::Name(property));
            let observers = self.part(key, symbol(ELEMENTS));
            self.watch(Source::Var(observers), Watch::Notify(at));
        }
    }

    /// Whether the point lies in the class's own code, and in no block that its `+initialize` may give another thread.
    pub(super) fn is_initialized(&self, at: Point, class: ClassId) -> bool {
        let body = self.graph[at.frame].id;
        let function = self.program.function(body.function);
        function.class == Some(class) && !(function.name == "initialize" && body.index > 0)
    }

    pub(super) fn initialize_class(&mut self, at: Point, class: ClassId) {
        if let Some(Method::Body(initialize)) = self.program.method(class, true, symbol("initialize")) {
            self.link(at, initialize, Passing::Nothing, false);
        }
    }

    pub(super) fn call_outside(&mut self, at: Point, name: Symbol) {
        let (foreign, op) = (self.foreign(name), self.graph.op(at));
        let (receiver, arguments) = operands(op);
        if foreign.is_format {
            self.describe(at, arguments);
        }
        match &foreign.api {
            Api::Primitive(primitive) => self.apply(at, name, *primitive),
            Api::RunsBlocks { how, .. } => {
                let elements = receiver.filter(|_| *how == Submission::InlineMaybe);
                self.hand_over(at, name, elements);
            }
            Api::Inert if name == "objc_setAssociatedObject" => {
                self.set_property(at, symbol("@associated"), arguments.get(2))
            }
            Api::Inert => {}
            Api::Unknown => {
                let is_context = |argument: &&Expr| !matches!(argument, Expr::Function(_) | Expr::Int(_));
                self.hand_over(at, name, arguments.iter().rfind(is_context).filter(|_| receiver.is_none()));
                self.use_property(at, name, foreign.property);
            }
        }
    }

    /// An object from outside keeps what its setters are given, and the runtime answers for `self` and its class.
    fn use_property(&mut self, at: Point, name: Symbol, set: Option<Symbol>) {
        let (op, frame) = (self.graph.op(at), at.frame);
        let result = if let Op::Call { result, .. } = op { result.map(|local| self.local(frame, local)) } else { None };
        match (operands(op), result.filter(|result| self.sets.can_point(*result))) {
            ((Some(_), [value]), _) if let Some(property) = set => self.set_property(at, property, Some(value)),
            ((Some(receiver), _), Some(result)) if in_family(&name, "init") => self.assign(frame, receiver, result),
            ((Some(receiver), []), Some(result)) if name == "class" => {
                self.watch_value(at, receiver, Watch::Class(result))
            }
            ((None, [Expr::Text(class)]), Some(result)) if name == "NSClassFromString" => {
                let class = self.program.class_named(*class, self.file(at));
                if let Some(class) = class {
                    self.seed(result, Object::Class(class));
                }
            }
            ((Some(_), []), Some(result)) | ((None, [_, _]), Some(result)) if name != "alloc" && name != "new" => {
                let is_associated = name == "objc_getAssociatedObject";
                if is_associated || operands(op).0.is_some() {
                    let property = self.cell(Cell::Property(if is_associated { symbol("@associated") } else { name }));
                    self.flow(Source::Var(property), result);
                }
            }
            _ => {}
        }
    }

    fn set_property(&mut self, at: Point, property: Symbol, value: Option<&Expr>) {
        if let Some(value) = value.filter(|value| !matches!(value, Expr::Text(_) | Expr::Int(_))) {
            let cell = self.cell(Cell::Property(property));
            self.assign(at.frame, value, cell);
        }
    }

    /// A format asks the objects that it prints for their `description`.
    fn describe(&mut self, at: Point, arguments: &[Expr]) {
        for argument in arguments {
            if let Type::Object { class: Some(class), .. } = declared(self.graph[at.frame].body, argument)
                && self.program.is_tree_class(class)
            {
                self.dispatch(at, class, false, symbol("description"), Passing::Nothing, false);
            }
        }
    }

    /// The call runs each block among its arguments, and passes it `given`.
    fn hand_over(&mut self, at: Point, name: Symbol, given: Option<&Expr>) {
        let body = self.graph[at.frame].body;
        for argument in operands(self.graph.op(at)).1 {
            if matches!(argument, Expr::Function(_))
                || matches!(declared(body, argument), Type::Callable | Type::Named(_))
            {
                let given = given.and_then(|given| self.source(Some(at.frame), given));
                self.watch_value(at, argument, Watch::Run(at, given));
                self.add_target(at, Target::Outside(name));
            }
        }
    }

    fn apply(&mut self, at: Point, name: Symbol, primitive: Primitive) {
        let (frame, all) = (at.frame, all_operands(self.graph.op(at)));
        let operand = |index: usize| all.get(index).copied().unwrap_or(&Expr::Unknown);
        if primitive.is_concurrent() || primitive.asks_where() || primitive == Primitive::RunsAsItem {
            self.add_target(at, Target::Outside(name));
        }
        let result = match primitive {
            Primitive::Submit { .. } => {
                return self.watch_value(at, operand(all.len().saturating_sub(1)), Watch::Run(at, None));
            }
            Primitive::Perform => return self.watch_value(at, operand(1), Watch::Perform(at)),
            Primitive::NewInstance => return self.watch_value(at, operand(0), Watch::Allocate(at)),
            Primitive::Store => return self.add_element(at, operand(0), operand(1)),
            Primitive::Pace => return self.hand_over(at, name, None),
            Primitive::Fetch
            | Primitive::PassThrough
            | Primitive::Collect
            | Primitive::BarrierBlock
            | Primitive::Registry { .. } => {
                return self.pass_through(at, name, primitive);
            }
            Primitive::NewQueue(kind) => Object::Made(Made::Queue(kind), at),
            Primitive::NewSemaphore => match self.folded(frame).value(operand(0)) {
                Known::Number(units) => Object::Made(Made::Semaphore(Some(units)), at),
                _ => Object::Made(Made::Semaphore(None), at),
            },
            Primitive::NewGroup => Object::Made(Made::Group, at),
            Primitive::NewMemory if !self.program.is_portable(self.file(at)) || self.is_models_own(at) => {
                Object::Made(Made::Memory, at)
            }
            Primitive::MainQueue => Object::MainQueue,
            Primitive::GlobalQueue => Object::GlobalQueue,
            Primitive::NamedQueue if let Expr::Text(label) = operand(0) => Object::NamedQueue(*label),
            _ => return,
        };
        let result = self.constant(result);
        self.give(at, result);
    }

    /// Whether the point is in a model that keeps state in what it allocates, as those of `strdup` and `realloc` do not.
    fn is_models_own(&self, at: Point) -> bool {
        self.graph[at.frame].is_library
            && self.program.function(self.graph[at.frame].id.function).name.starts_with("dispatch_")
    }

    fn pass_through(&mut self, at: Point, name: Symbol, primitive: Primitive) {
        let all = all_operands(self.graph.op(at));
        let mut passed = all.iter().filter(|operand| !matches!(operand, Expr::Class(_)) || all.len() == 1);
        let passed: Vec<_> =
            if primitive == Primitive::Collect { passed.collect() } else { passed.next().into_iter().collect() };
        for operand in
            passed.into_iter().filter(|operand| primitive != Primitive::Collect || !matches!(operand, Expr::Text(_)))
        {
            let Some(source) = self.source(Some(at.frame), operand) else { continue };
            let is_copy = primitive == Primitive::Collect || name == "mutableCopy";
            let source = if is_copy { self.as_element(source) } else { source };
            self.give(at, source);
            if name == "__fetch" {
                let stored = self.load_part(source, symbol(ELEMENTS));
                self.give(at, Source::Var(stored));
            }
        }
    }

    /// A collection holds the elements of one that is put in it, and is not that one.
    fn as_element(&mut self, value: Source) -> Source {
        let element = self.sets.add(Filter::Kept);
        self.flow(value, element);
        Source::Var(element)
    }

    fn add_element(&mut self, at: Point, collection: &Expr, element: &Expr) {
        let Some(element) = self.source(Some(at.frame), element) else { return };
        if called_name(self.graph.op(at)).is_some_and(|name| name == "__store") {
            return self.watch_value(at, collection, Watch::Store(symbol(ELEMENTS), element));
        }
        let element = self.as_element(element);
        if let Some(holder) = self.addressed(Some(at.frame), collection) {
            self.flow(element, holder);
        }
        self.watch_value(at, collection, Watch::Add(element));
    }
}
