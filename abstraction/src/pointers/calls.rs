//! Links calls and messages to what they may run.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::objects::is_models;
use super::sets::{Source, VarId};
use super::{Cell, FrameId, Made, Object, ObjectId, Passing, Point, Pointers, Target};
use crate::bodies::{called_name, is_queue, operands};
use crate::declarations::{FunctionKind, Method, Visibility};
use crate::folding::Constants;
use crate::ir::{BodyId, Callee, ClassId, Expr, FunctionId, LocalId, Op, SELF, Type};
use crate::library::{self, TABLE};
use crate::site::Site;
use crate::source::{FileId, Symbol};
use crate::symbols::{in_family, symbol};

/// What is to be done for each object that a variable turns out to hold.
#[derive(Clone, Copy)]
pub enum Watch {
    /// The point sends it this message.
    Send(Point, Symbol, Passing),
    /// It is the selector that the point performs.
    Perform(Point),
    /// The point calls it with its own arguments.
    Call(Point),
    /// The point hands it to code that runs it, and passes it this.
    Run(Point, Option<Source>),
    /// The runtime runs it at the point.
    Notify(Point),
    /// The point makes an instance of it.
    Allocate(Point),
    /// Its class flows to the variable.
    Class(VarId),
    Load(Symbol, VarId),
    Store(Symbol, Source),
    /// It is a collection that gets this element.
    Add(Source),
}

/// What has been linked so far.
#[derive(Default)]
pub(super) struct Links {
    /// The copy of a model for each call of the user's.
    copies: FxHashMap<(FunctionId, Site, Constants), FrameId>,
    targets: FxHashSet<(Point, Target)>,
    /// The classes whose methods may answer a selector that is sent to a declared type.
    answerers: FxHashMap<(Type, Symbol), Rc<[ClassId]>>,
}

impl Pointers<'_> {
    pub(super) fn call(&mut self, at: Point, callee: &Callee) {
        match callee {
            Callee::Function { function, .. } => self.link(at, *function, Passing::Plain, false),
            Callee::External(name) => {
                let alias = library::alias(name, operands(self.graph.op(at)).1.len());
                match alias.and_then(|own| self.program.library_function(own)) {
                    Some(function) => self.link(at, function, Passing::Plain, false),
                    None => self.call_outside(at, *name),
                }
            }
            Callee::Value(value) => self.watch_value(at, value, Watch::Call(at)),
            Callee::Message { receiver, declared, selector, .. } => self.send(at, receiver, *declared, *selector),
            Callee::Super { class, selector } => {
                let class_side =
                    self.program.function(self.graph[at.frame].id.function).kind == FunctionKind::ClassMethod;
                if !class.is_some_and(|class| self.dispatch(at, class, class_side, *selector, Passing::Plain, false)) {
                    self.call_outside(at, *selector);
                }
            }
        }
    }

    pub(super) fn watch_value(&mut self, at: Point, value: &Expr, watch: Watch) {
        if let Some(source) = self.source(Some(at.frame), value) {
            self.watch(source, watch);
        }
    }

    pub(super) fn notice(&mut self, watch: Watch, id: ObjectId) {
        match (watch, self.graph[id]) {
            (Watch::Send(at, selector, passing), object) => self.send_to(at, object, selector, passing),
            (Watch::Perform(at), Object::Selector(selector) | Object::Name(selector)) => {
                let receiver = operands(self.graph.op(at)).1.first().unwrap_or(&Expr::Unknown);
                self.watch_value(at, receiver, Watch::Send(at, selector, Passing::Performed));
            }
            (Watch::Call(at), Object::Code(callee)) => {
                self.add_target(at, Target::Block(callee));
                self.pass(at, callee, operands(self.graph.op(at)).1);
                self.give(at, Source::Var(self.result(callee)));
            }
            (Watch::Run(at, given), Object::Code(callee)) => {
                self.add_target(at, Target::Block(callee));
                for parameter in (1..=self.graph[callee].body.parameters).map(LocalId::new) {
                    if let Some(given) = given {
                        self.flow(given, self.local(callee, parameter));
                    }
                }
            }
            (Watch::Notify(at), Object::Code(frame)) => {
                self.add_target(at, Target::Call { frame, passing: Passing::Nothing, is_guess: true });
            }
            (Watch::Allocate(at), Object::Class(class)) => {
                let made = match self.owners.contains(class.index()) || self.program.class(class).name == "NSObject" {
                    true => Object::Made(Made::Instance(class), at),
                    false if self.program.is_tree_class(class) => Object::AnyOf(class),
                    false => return,
                };
                let made = self.constant(made);
                self.give(at, made);
            }
            (Watch::Class(result), Object::Class(_)) => self.flow(Source::Object(id), result),
            (Watch::Class(result), object) if let Some(class) = object.class() => {
                self.seed(result, Object::Class(class))
            }
            (Watch::Load(field, loaded), _) => {
                let part = self.part(id, field);
                self.flow(Source::Var(part), loaded);
            }
            (Watch::Store(field, value), _) => {
                let part = self.part(id, field);
                self.flow(value, part);
            }
            (Watch::Add(element), Object::Collection(holder)) => self.flow(element, holder),
            _ => {}
        }
    }

    /// The declarations answer for a class of the tree and for a protocol, and the flow for any other receiver.
    fn send(&mut self, at: Point, receiver: &Expr, declared: Type, selector: Symbol) {
        let program = self.program;
        let selector =
            if selector == "new" && self.allocates(at, receiver, selector) { symbol("init") } else { selector };
        self.run_around(at, receiver, selector);
        if program.implementers(selector).is_empty() {
            return self.call_outside(at, selector);
        }
        let is_new = called_name(self.graph.op(at)) != Some(selector);
        let is_answered = match (receiver, declared) {
            (Expr::Class(class), _) => {
                if !self.dispatch(at, *class, !is_new, selector, Passing::Plain, false) && !is_new {
                    self.call_outside(at, selector);
                }
                return;
            }
            (_, Type::Object { class: Some(class), .. })
                if program.is_tree_class(class) && !in_family(&selector, "init") =>
            {
                if !self.dispatch_below(at, class, selector, Passing::Plain, false) {
                    self.call_outside(at, selector);
                }
                return;
            }
            (_, Type::Object { class: Some(class), .. }) => {
                self.dispatch(at, class, false, selector, Passing::Plain, false)
            }
            _ => self.dispatch_to_category(at, selector),
        };
        if let Type::Object { protocol: Some(_), .. } = declared {
            for class in self.answerers(declared, selector).iter() {
                if self.is_meant(at, *class) {
                    self.dispatch(at, *class, false, selector, Passing::Plain, true);
                }
            }
        }
        let is_categorys = matches!(declared, Type::Object { class: Some(_), .. })
            && program.implementers(selector).iter().all(|(class, _)| !program.class(*class).implemented);
        if !is_categorys {
            self.watch_value(at, receiver, Watch::Send(at, selector, Passing::Plain));
        }
        if !is_answered {
            self.call_outside(at, selector);
        }
    }

    fn send_to(&mut self, at: Point, object: Object, selector: Symbol, passing: Passing) {
        let program = self.program;
        // A model passes on what the user's call gave it.
        let is_guess = !self.graph[at.frame].is_library && !in_family(&selector, "init");
        match object {
            Object::Class(class) => {
                let is_new = passing == Passing::Plain && called_name(self.graph.op(at)) != Some(selector);
                let own = program.function(self.graph[at.frame].id.function).class;
                let is_own = own.is_some_and(|own| program.is_subclass(class, own));
                if (!is_own || own == Some(class) && !self.is_initialized(at, class))
                    && !self.graph[at.frame].is_library
                {
                    self.initialize_class(at, class);
                }
                self.dispatch(at, class, !is_new, selector, passing, is_guess && own != Some(class));
            }
            Object::Made(Made::Instance(class), _) => _ = self.dispatch(at, class, false, selector, passing, is_guess),
            Object::AnyOf(class) | Object::Declared(class)
                if in_family(&selector, "init") && !self.is_sent_to_self(at) =>
            {
                self.dispatch(at, class, false, selector, passing, false);
            }
            Object::AnyOf(class) | Object::Declared(class) => {
                _ = self.dispatch_below(at, class, selector, passing, is_guess)
            }
            Object::Anyone
                if self.may_be_anyone(at, selector, passing)
                    && !in_family(&selector, "init")
                    && !TABLE.system.implied_selectors.contains(&selector) =>
            {
                for (class, _) in program
                    .implementers(selector)
                    .iter()
                    .filter(|(class, class_side)| !class_side && program.is_tree_class(*class))
                {
                    if self.is_meant(at, *class) && !self.is_hidden_from(at, *class, selector) {
                        self.dispatch(at, *class, false, selector, passing, true);
                    }
                }
            }
            _ if object.queue_kind().is_some() => {
                let file = self.program.library_file();
                let mut classes =
                    TABLE.library.queue_classes.iter().filter_map(|name| program.class_named(symbol(name), file));
                classes.any(|class| self.dispatch(at, class, false, selector, passing, false));
            }
            _ => {}
        }
    }

    /// Whether the class is the nearest of its namesakes.
    fn is_meant(&self, at: Point, class: ClassId) -> bool {
        self.program.class_named(self.program.class(class).name, self.file(at)) == Some(class)
    }

    /// Whether the method is private to another file, in a language whose runtime cannot look it up by name.
    fn is_hidden_from(&self, at: Point, class: ClassId, selector: Symbol) -> bool {
        let (program, file) = (self.program, self.file(at));
        let Some(Method::Body(id)) = program.method_near(class, false, selector, file) else { return false };
        program.function(id).visibility == Visibility::Undeclared
            && program.file_of(id) != file
            && program.exposure(id).is_some_and(|own| !own.is_dynamic)
    }

    /// A receiver that is declared as a collection only stands for its elements, and a protocol says who adopts it,
    /// unless none of those answers.
    fn may_be_anyone(&mut self, at: Point, selector: Symbol, passing: Passing) -> bool {
        let declared = if let Op::Call { callee: Callee::Message { declared, .. }, .. } = self.graph.op(at) {
            *declared
        } else {
            Type::Unknown
        };
        passing == Passing::Performed
            || matches!(declared, Type::Unknown | Type::Object { class: None, protocol: None })
            || matches!(declared, Type::Object { class: None, .. }) && self.answerers(declared, selector).is_empty()
    }

    fn is_sent_to_self(&self, at: Point) -> bool {
        operands(self.graph.op(at)).0 == Some(&Expr::Local(SELF))
    }

    /// An object of no known class still answers a category of the root class, or the only one that there is.
    fn dispatch_to_category(&mut self, at: Point, selector: Symbol) -> bool {
        let program = self.program;
        let class = match program.implementers(selector) {
            [(only, false)] if !program.class(*only).implemented => Some(*only),
            _ => program.class_named(symbol("NSObject"), self.file(at)),
        };
        class.is_some_and(|class| self.dispatch(at, class, false, selector, Passing::Plain, false))
    }

    fn dispatch_below(
        &mut self,
        at: Point,
        class: ClassId,
        selector: Symbol,
        passing: Passing,
        is_guess: bool,
    ) -> bool {
        for subclass in self.answerers(Type::Object { class: Some(class), protocol: None }, selector).iter() {
            self.dispatch(at, *subclass, false, selector, passing, true);
        }
        self.dispatch(at, class, false, selector, passing, is_guess)
    }

    /// The adopters of the protocol, or else the subclasses of the class, that define the selector.
    fn answerers(&mut self, declared: Type, selector: Symbol) -> Rc<[ClassId]> {
        let program = self.program;
        let answers = |own: ClassId| match declared {
            Type::Object { protocol: Some(protocol), .. } => {
                program.subclasses(own).iter().chain([&own]).any(|class| program.conforms(*class, protocol))
            }
            Type::Object { class: Some(class), .. } => own != class && program.is_subclass(own, class),
            _ => false,
        };
        if matches!(declared, Type::Object { class: Some(class), protocol: None } if program.subclasses(class).is_empty())
        {
            return Rc::default();
        }
        let all = program.implementers(selector).iter().filter(|(class, class_side)| !class_side && answers(*class));
        Rc::clone(
            self.links.answerers.entry((declared, selector)).or_insert_with(|| all.map(|(class, _)| *class).collect()),
        )
    }

    /// Says whether the class has such a method.
    pub(super) fn dispatch(
        &mut self,
        at: Point,
        class: ClassId,
        class_side: bool,
        selector: Symbol,
        passing: Passing,
        is_guess: bool,
    ) -> bool {
        let Some(method) = self.program.method_near(class, class_side, selector, self.file(at)) else { return false };
        let (receiver, arguments) = passing.operands(self.graph.op(at));
        match method {
            Method::Body(function) => self.link(at, function, passing, is_guess),
            Method::Getter { declared: Type::Bool | Type::Integer { .. }, .. } => {}
            Method::Getter { field, declared } => {
                let address = Expr::Field(Box::new(receiver.cloned().unwrap_or(Expr::Unknown)), field);
                if let Some(cell) = self.addressed(Some(at.frame), &address) {
                    if !is_models(field) {
                        self.declare(cell, declared);
                    }
                    self.give(at, Source::Var(cell));
                    self.add_target(at, Target::Getter(field));
                }
            }
            Method::Setter { field } => {
                let value = arguments.first().and_then(|value| self.source(Some(at.frame), value));
                match (value, receiver) {
                    (Some(value), Some(receiver)) if is_models(field) => {
                        self.watch_value(at, receiver, Watch::Store(field, value))
                    }
                    (Some(value), _) => {
                        let cell = self.field(field, self.file(at));
                        self.flow(value, cell);
                    }
                    _ => {}
                }
            }
        }
        true
    }

    pub(super) fn link(&mut self, at: Point, function: FunctionId, passing: Passing, is_guess: bool) {
        if self.targets.configured(function).any(|api| api.api().is_some()) {
            return self.call_outside(at, self.program.function(function).name);
        }
        let (receiver, arguments) = passing.operands(self.graph.op(at));
        let is_library = self.program.is_library(function);
        let frame = match self.is_read[function] {
            _ if is_library || self.is_factory(function) => self.copy(at, function, arguments),
            true => FrameId(function.0),
            false => return,
        };
        if !self.add_target(at, Target::Call { frame, passing, is_guess: is_guess && !is_library }) {
            return;
        }
        self.pass(at, frame, arguments);
        let (callee, result) = (self.program.function(function), self.result(frame));
        let is_new = called_name(self.graph.op(at)).is_some_and(|name| name == "new") && callee.initializes();
        let receiver = match (receiver, self.graph.op(at)) {
            (_, Op::Call { result: Some(made), .. }) if is_new => Some(Source::Var(self.local(at.frame, *made))),
            (receiver, _) => receiver.and_then(|receiver| self.source(Some(at.frame), receiver)),
        };
        if callee.class.is_some_and(|class| !self.program.is_tree_class(class))
            && let Some(receiver) = receiver
        {
            self.flow(receiver, self.local(frame, SELF));
        }
        // An initialiser gives its receiver, of which more is known here than in its body.
        let gives_receiver = callee.initializes() && !is_library;
        let value = if gives_receiver { receiver } else { Some(Source::Var(result)) };
        if let Some(value) = value {
            self.give(at, value);
        }
    }

    /// Whether the function only makes a queue, so that each call of it makes another.
    fn is_factory(&self, function: FunctionId) -> bool {
        let is_local = |op: &Op| match op {
            Op::Store { .. } | Op::Closure { .. } => false,
            Op::Call { callee: Callee::Function { function, .. }, .. } => self.program.is_library(*function),
            Op::Call { callee: Callee::Message { receiver, .. }, .. } => *receiver != Expr::Local(SELF),
            Op::Return(value) => !matches!(value, Expr::Load(..)),
            _ => true,
        };
        is_queue(self.program.function(function).returns)
            && self.is_read[function]
            && self.graph[FrameId(function.0)].body.nodes.iter().all(|node| is_local(&node.op))
    }

    fn copy(&mut self, at: Point, function: FunctionId, arguments: &[Expr]) -> FrameId {
        let (id, caller) = (BodyId { function, index: 0 }, &self.graph[at.frame]);
        let (body, call) = (self.program.body(id), caller.call.unwrap_or(Site { body: caller.id, node: at.node }));
        let mut constants = self.folded(at.frame).passed(arguments, body.parameters);
        // A model that counts would otherwise be copied for every number.
        if self.graph[at.frame].id.function == function {
            constants.clear();
        }
        self.links.copies.get(&(function, call, constants.clone())).copied().unwrap_or_else(|| {
            let frame = self.add_frame(id, body, Some(call), None, constants.clone());
            self.links.copies.insert((function, call, constants), frame);
            frame
        })
    }

    fn pass(&mut self, at: Point, callee: FrameId, arguments: &[Expr]) {
        let body = self.graph[callee].body;
        for (parameter, argument) in (1..=body.parameters).map(LocalId::new).zip(arguments) {
            let variable = self.local(callee, parameter);
            self.assign(at.frame, argument, variable);
            if matches!(body.locals[parameter].declared, Type::Pointer(record) if record.is_none() || self.graph[callee].is_library)
                && let Some(cell) =
                    self.addressed(Some(at.frame), argument).filter(|_| !matches!(argument, Expr::Load(..)))
            {
                let output = self.cell(Cell::Output(variable));
                self.flow(Source::Var(output), cell);
            }
        }
    }

    /// Makes the value a result of the call.
    pub(super) fn give(&mut self, at: Point, value: Source) {
        if let Op::Call { result: Some(result), .. } = self.graph.op(at)
            && *result != SELF
        {
            self.flow(value, self.local(at.frame, *result));
        }
    }

    /// Says whether it is new.
    pub(super) fn add_target(&mut self, at: Point, target: Target) -> bool {
        let is_once =
            !matches!(self.graph.op(at), Op::Call { callee: Callee::Message { .. } | Callee::External(_), .. });
        let is_new = is_once || self.links.targets.insert((at, target));
        if is_new {
            self.graph.frames[at.frame].targets.push((at.node, target));
        }
        is_new
    }

    pub(super) fn file(&self, at: Point) -> FileId {
        self.program.file_of(self.graph.user_site(at).body.function)
    }
}
