//! Sends messages to the real class of their receiver, and does what the runtime does around them.

use super::memory::{Arguments, CellId, Key, Kind, NIL, Traced, Value};
use super::task::Job;
use super::unknown::{Source, Unknown};
use super::{Name, Progress, Run};
use crate::bodies::{is_delegated, property_set_by};
use crate::declarations::{FunctionKind, Method};
use crate::ir::{ClassId, FunctionId, SELF, Type};
use crate::library::TABLE;
use crate::source::{FileId, Symbol};
use crate::symbols::symbol;

impl Run<'_> {
    pub(super) fn send(
        &mut self,
        receiver: Traced,
        declared: Type,
        selector: Symbol,
        arguments: Arguments,
        gives_result: bool,
    ) -> Progress {
        let receiver = Traced { value: self.memory.resolve(receiver.value), ..receiver };
        if receiver.value == NIL {
            if gives_result && self.wants_result() {
                self.mark(self.current, super::Mark::NilAnswer(self.site(), receiver.from));
            }
            let site = self.task(self.current).user_site();
            let blocks = arguments.iter().filter(|own| self.memory.block(own.value).is_some());
            self.log.assumed.extend(blocks.filter_map(|own| Some(super::Assumed::Dropped(site?, own.value.cell()?))));
            self.give(receiver);
            return Ok(());
        }
        if self.calls_swapped_original(receiver.value, selector) {
            return self.call_outside(selector, Some(receiver), arguments);
        }
        let (class, class_side) = match receiver.value.cell().map(|cell| &self.memory[cell].kind) {
            Some(Kind::Instance(class)) => (*class, false),
            Some(Kind::Class(class)) => (*class, true),
            Some(_) if let Some(class) = receiver.value.cell().and_then(|cell| self.memory.records.get(&cell)) => {
                (*class, false)
            }
            Some(Kind::Queue(_)) if let Some(method) = self.queue_method(selector) => {
                return self.run_method(method, receiver, arguments, gives_result);
            }
            _ if let Some(method) = self.dispatch_method(receiver.value, selector) => {
                return self.run_method(method, receiver, arguments, gives_result);
            }
            _ => return self.send_to_unknown(receiver, declared, selector, arguments, gives_result),
        };
        if TABLE.library.silent.contains(&self.stage.program.class(class).name) && !class_side {
            self.record(super::What::Lose);
            return Ok(());
        }
        if class_side && self.initialize_class(class, receiver.value) {
            let initialize = self.own().jobs.pop();
            // The runtime has run it by the time that an explicit call gets there.
            let resend = (selector != "initialize").then_some(Job::Send {
                receiver,
                declared,
                selector,
                arguments,
                gives_result,
            });
            self.own().jobs.extend(resend.into_iter().chain(initialize));
            return Ok(());
        }
        if !class_side {
            self.tell_observers_afterwards(receiver.value, selector);
        }
        match self.method(class, class_side, selector) {
            Some(method) => self.run_method(method, receiver, arguments, gives_result),
            None => self.send_to_runtime(receiver, class, class_side, selector, arguments),
        }
    }

    pub(super) fn send_super(&mut self, start: Option<ClassId>, selector: Symbol, arguments: Arguments) -> Progress {
        let receiver = self.local(SELF);
        let is_class_method = |id: FunctionId| self.stage.program.function(id).kind == FunctionKind::ClassMethod;
        let class_side = self.frame().is_some_and(|frame| is_class_method(frame.id.function));
        match (start.and_then(|class| self.method(class, class_side, selector)), receiver.value.cell()) {
            (Some(method), _) => self.run_method(method, receiver, arguments, true),
            (None, Some(cell)) if let Kind::Instance(class) | Kind::Class(class) = self.memory[cell].kind => {
                self.send_to_runtime(receiver, class, class_side, selector, arguments)
            }
            (None, _) => self.call_outside(selector, Some(receiver), arguments),
        }
    }

    fn method(&self, class: ClassId, class_side: bool, selector: Symbol) -> Option<Method> {
        self.lookups.method(self.stage, class, class_side, selector, self.near())
    }

    /// The file from which names are looked up.
    fn near(&self) -> FileId {
        self.stage.program.function(self.site().body.function).span.file
    }

    /// The method with which a queue answers, as the operation queue, context or thread that it stands for.
    fn queue_method(&self, selector: Symbol) -> Option<Method> {
        let (program, file) = (self.stage.program, self.stage.program.library_file());
        let mut classes = TABLE.library.queue_classes.iter().filter_map(|name| program.class_named(symbol(name), file));
        classes.find_map(|class| self.method(class, false, selector))
    }

    /// Sends to an object whose class the run does not know. A category, or the library, may still answer.
    fn send_to_unknown(
        &mut self,
        receiver: Traced,
        declared: Type,
        selector: Symbol,
        arguments: Arguments,
        gives_result: bool,
    ) -> Progress {
        let (stage, program) = (self.stage, self.stage.program);
        if matches!(receiver.value, Value::Open(..))
            && self.frame().is_some_and(|frame| is_delegated(&frame.body.nodes[frame.node].op))
        {
            self.arrive_at_client(receiver, &arguments)?;
        }
        let implementers = program.implementers(selector);
        if implementers.is_empty() {
            return self.call_outside(selector, Some(receiver), arguments);
        }
        let is_category = |class: &ClassId| !program.class(*class).implemented;
        let categories =
            || implementers.iter().filter(|(_, class_side)| !class_side).map(|(class, _)| *class).filter(is_category);
        let class = match declared {
            Type::Object { class: Some(class), .. } => Some(class),
            _ if implementers.len() == 1
                && let Some(class) = categories().next() =>
            {
                Some(class)
            }
            _ => program.class_named(symbol("NSObject"), self.near()),
        };
        let is_unknown = matches!(receiver.value, Value::Open(..));
        let is_trees =
            |function| program.function(function).class.is_some_and(|class| stage.program.is_tree_class(class));
        let is_trees_own = || {
            matches!(declared, Type::Object { protocol: Some(_), .. })
                && implementers.iter().any(|(class, _)| stage.program.is_tree_class(*class))
        };
        match class.and_then(|class| self.method(class, false, selector)) {
            Some(Method::Body(function)) if is_trees(function) => {
                // A getter tells of the state in which a client has left its object.
                let is_getter = arguments.is_empty();
                self.skip_method(selector, receiver, arguments, is_getter)
            }
            Some(method) => return self.run_method(method, receiver, arguments, gives_result),
            None if is_unknown && is_trees_own() => self.skip_method(selector, receiver, arguments, true),
            None => return self.call_outside(selector, Some(receiver), arguments),
        }
        Ok(())
    }

    fn run_method(&mut self, method: Method, receiver: Traced, arguments: Arguments, gives_result: bool) -> Progress {
        match method {
            Method::Body(function) => return self.run_function(function, receiver, arguments, gives_result),
            Method::Getter { field, declared } => {
                let address = self.below(receiver.value, Key::Field(field));
                let value = if matches!(declared, Type::Aggregate(_)) {
                    address.into()
                } else {
                    self.load(address.into(), declared)
                };
                self.give(value);
            }
            Method::Setter { field } => {
                let address = self.below(receiver.value, Key::Field(field));
                self.store(address, arguments.first().map_or(NIL, |argument| argument.value));
            }
        }
        Ok(())
    }

    /// What `NSObject` does, and otherwise what any outside code does.
    fn send_to_runtime(
        &mut self,
        receiver: Traced,
        class: ClassId,
        class_side: bool,
        selector: Symbol,
        arguments: Arguments,
    ) -> Progress {
        let (stage, program) = (self.stage, self.stage.program);
        let first = arguments.first().map(|argument| self.memory.resolve(argument.value));
        let asked_class = first.and_then(Value::cell).and_then(|cell| match self.memory[cell].kind {
            Kind::Class(class) => Some(class),
            _ => None,
        });
        // What a class from outside the tree inherits and answers is not known, unless it is the root.
        let is_all_known = || {
            program.ancestors(class).all(|own| program.class(own).implemented || program.class(own).name == "NSObject")
        };
        let result = match (selector.as_str(), class_side, asked_class, first) {
            ("class", ..) => self.class_object(class),
            ("superclass", ..) => program.class(class).superclass.map_or(NIL, |parent| self.class_object(parent)),
            ("alloc" | "allocWithZone:", true, ..) => Value::At(self.allocate(class)),
            ("new", true, ..) => {
                let (receiver, selector) = (Value::At(self.allocate(class)).into(), symbol("init"));
                return self.send(receiver, Type::Unknown, selector, arguments, true);
            }
            ("isMemberOfClass:", false, Some(other), _) => Value::from_bool(class == other),
            ("isKindOfClass:", false, Some(other), _) | ("isSubclassOfClass:", true, Some(other), _)
                if program.is_subclass(class, other) || stage.program.is_tree_class(other) || is_all_known() =>
            {
                Value::from_bool(program.is_subclass(class, other))
            }
            ("respondsToSelector:", _, _, Some(Value::Selector(asked)))
                if self.method(class, class_side, asked).is_some() || is_all_known() =>
            {
                Value::from_bool(self.method(class, class_side, asked).is_some())
            }
            ("copy", false, ..) if let Some(method) = self.method(class, false, symbol("copyWithZone:")) => {
                return self.run_method(method, receiver, arguments, true);
            }
            (_, true, ..) if self.is_collection_class(class) && !self.lookups.foreign(stage, selector).may_be_nil => {
                let collection = Value::At(self.allocate(class));
                self.start_collection(collection, selector, &arguments);
                collection
            }
            (name, false, ..) if crate::symbols::in_family(name, "init") => {
                self.start_collection(receiver.value, selector, &arguments);
                self.hand_over(selector, &arguments, false);
                receiver.value
            }
            (_, false, ..)
                if is_all_known()
                    && !program.implementers(selector).is_empty()
                    && !TABLE.system.implied_selectors.contains(&selector)
                    && let Some(method) = self.method(class, false, symbol("forwardInvocation:")) =>
            {
                self.hand_over(selector, &arguments, true);
                self.answer(selector, Some(receiver), &arguments, Source::Skipped(self.site()));
                let invocation = self.memory.add_unknown(Unknown::new(Source::Skipped(self.site())));
                return self.run_method(method, receiver, [invocation.into()].into_iter().collect(), false);
            }
            _ => return self.call_outside(selector, Some(receiver), arguments),
        };
        self.give(result.into());
        Ok(())
    }

    pub fn allocate(&mut self, class: ClassId) -> CellId {
        let object = self.memory.add(Kind::Instance(class));
        self.prepare_collection(object, class);
        object
    }

    /// Queues the class's `+initialize`, and says so, unless that is done or this thread is inside it.
    fn initialize_class(&mut self, class: ClassId, object: Value) -> bool {
        let program = self.stage.program;
        let has_initializer =
            |class: &ClassId| matches!(self.method(*class, true, symbol("initialize")), Some(Method::Body(_)));
        if !has_initializer(&class) {
            return false;
        }
        // A superclass is initialised first.
        let parent = program.class(class).superclass.filter(has_initializer);
        let Some((cell, function)) = object.cell().zip(self.stage.program.library_function("__initialize_class"))
        else {
            return false;
        };
        let token = self.memory.part(cell, Key::Field(symbol("__initializing")));
        let is_done = self.memory.stored(cell, Key::Field(symbol("__initialized"))).is_some();
        if is_done || self.locks.iter().any(|hold| hold.lock == token && self.is_own(hold, self.current)) {
            return false;
        }
        if let Some(parent) = parent {
            let parent_object = self.class_object(parent);
            if self.initialize_class(parent, parent_object) {
                return true;
            }
        }
        let arguments = [object.into()].into_iter().collect();
        self.own().jobs.push(Job::Run { function, receiver: NIL.into(), arguments, gives_result: false });
        true
    }

    /// Has the observers of a property told once its setter has returned.
    fn tell_observers_afterwards(&mut self, object: Value, selector: Symbol) {
        let Some(property) = property_set_by(selector).filter(|_| self.names.has_observers()) else { return };
        if self.names.get(Name::Observers(Value::Text(property), Some(object))).is_some()
            && let Some(function) = self.stage.program.library_function("__did_change")
        {
            let arguments = [object.into(), Value::Text(property).into()].into_iter().collect();
            self.own().jobs.push(Job::Run { function, receiver: NIL.into(), arguments, gives_result: false });
        }
    }

    /// Whether a method sends its own selector, which the tree swizzles. That reaches the method it was swapped with.
    fn calls_swapped_original(&self, receiver: Value, selector: Symbol) -> bool {
        let is_own = |id: FunctionId| self.stage.program.function(id).name == selector;
        self.frame().is_some_and(|frame| is_own(frame.id.function))
            && self.local(SELF).value == receiver
            && self.stage.mentions.is_swizzled(selector)
    }
}
