//! Calls of primitives and of other code that has no body in the tree.

use super::apis::Foreign;
use super::calls::Call;
use super::solver::Solver;
use super::{Action, Key, Location, ObjectKind, QueueOperand, Submit, Value, Values};
use crate::front_end::FrontEnd;
use crate::ir::Type;
use crate::library::{self, Api, LockKind, Primitive, Submission};
use crate::options::RunsOn;
use crate::source::Symbol;

/// How many different objects a collection may hold and still tell what comes out of it.
const MAX_ELEMENTS: usize = 8;

impl<'a> Solver<'a> {
    pub fn call_outside(&mut self, call: &mut Call<'_, 'a>, name: Symbol) {
        let Foreign { api, is_format, may_be_alias } = self.apis.foreign(name);
        let alias = may_be_alias.then(|| library::alias(&name, call.operands.len())).flatten();
        if let Some(function) = alias.and_then(|own| <dyn FrontEnd>::library_function(self.program, own)) {
            return self.call_function(call, function, super::Receiver::None);
        }
        if is_format {
            self.describe_arguments(call);
        }
        self.apply_api(call, &api);
    }

    pub fn apply_api(&mut self, call: &mut Call<'_, 'a>, api: &Api) {
        match api {
            Api::Primitive(primitive) => {
                let result = self.apply_primitive(call, *primitive);
                call.result.join(&result);
                return;
            }
            Api::RunsBlocks { argument, on, how } => {
                let queue = self.queue_operand(call, on);
                let blocks = argument.map_or(0..call.arguments().len(), |index| index..index + 1);
                for work in blocks.map(|index| index + call.first_argument).collect::<Vec<_>>() {
                    self.submit_outside(call, *how, queue, work);
                }
            }
            Api::Inert => {}
            Api::Unknown => self.call_unknown(call),
        }
        call.result.insert(Value::Unknown);
    }

    pub fn call_unknown(&mut self, call: &mut Call<'_, 'a>) {
        call.act(Action::Unfollowed);
        self.hand_over_arguments(call);
    }

    /// Unknown code may write through the pointers that it is given, and runs each block once. It runs them on the queue
    /// that it is given, if there is one, and otherwise in the background.
    pub fn hand_over_arguments(&mut self, call: &mut Call<'_, 'a>) {
        let arguments = call.first_argument..call.operands.len();
        let heap = &self.flow.heap;
        let is_queue = |index: &usize| call.operands[*index].addresses().any(|at| heap.queue_kind(at).is_some());
        let queue = arguments.clone().find(is_queue).map(QueueOperand::Operand);
        for index in arguments {
            self.clobber(call, index);
            let queue = queue.unwrap_or_else(|| QueueOperand::Fixed(self.flow.heap.global_queue()));
            // What may or may not be a block, as an element of a collection, is being passed on and not submitted.
            if !call.operands[index].has_unknown() || call.operands[index].only_pointer().is_some() {
                self.submit_outside(call, Submission::Later, queue, index);
            }
            call.operand(index)
                .addresses()
                .for_each(|location| self.escapes.add(&mut self.flow, Value::Address(location)));
        }
    }

    pub fn clobber(&mut self, call: &mut Call<'_, 'a>, operand: usize) {
        for cell in call.operand(operand).addresses() {
            if matches!(
                self.flow.heap.kind(cell),
                None | Some(ObjectKind::Stack | ObjectKind::Global | ObjectKind::Memory)
            ) {
                self.store(cell, &Values::unknown());
                call.act(Action::Clobber(operand));
            }
        }
    }

    fn queue_operand(&mut self, call: &Call<'_, 'a>, on: &RunsOn) -> QueueOperand {
        match on {
            RunsOn::Caller => QueueOperand::None,
            RunsOn::MainQueue => QueueOperand::Fixed(self.flow.heap.main_queue()),
            RunsOn::Background => QueueOperand::Fixed(self.flow.heap.global_queue()),
            RunsOn::QueueArgument(index) => QueueOperand::Operand(call.first_argument + index),
            RunsOn::NamedQueue(name) => QueueOperand::Fixed(self.flow.heap.named_queue(name.as_str().into())),
        }
    }

    fn submit_outside(&mut self, call: &mut Call<'_, 'a>, how: Submission, queue: QueueOperand, work: usize) {
        let closures: Vec<_> = call.operand(work).closures().collect();
        if closures.is_empty() {
            return;
        }
        for closure in &closures {
            let arguments = match how == Submission::InlineMaybe && call.first_argument == 1 {
                true => self.enumerated(call, *closure),
                false => vec![Values::unknown(); self.flow.body(*closure).parameters],
            };
            self.run_closure(*closure, &arguments, call.frame.id);
        }
        call.act(Action::Submit(Submit { how, barrier: false, queue, work, closures, by_outside: true }));
    }

    fn submit(&mut self, call: &mut Call<'_, 'a>, how: Submission, barrier: bool) {
        let Some(queue) = call.operands.len().checked_sub(2) else { return };
        let work = queue + 1;
        let closures: Vec<_> = call.operand(work).closures().collect();
        let index = [Values::unknown()];
        for closure in &closures {
            self.run_closure(*closure, if how == Submission::Apply { &index } else { &[] }, call.frame.id);
            if !how.waits() {
                self.find_finalizers(*closure);
            }
        }
        if closures.is_empty() && call.operand(work).has_unknown() {
            call.act(Action::Callback);
        }
        let barrier = barrier || closures.iter().any(|closure| self.flow.instance(*closure).is_barrier);
        let queue = QueueOperand::Operand(queue);
        call.act(Action::Submit(Submit { how, barrier, queue, work, closures, by_outside: false }));
    }

    fn apply_primitive(&mut self, call: &mut Call<'_, 'a>, primitive: Primitive) -> Values {
        let first = call.operand(0);
        match primitive {
            Primitive::Submit { how, barrier } => self.submit(call, how, barrier),
            Primitive::NewQueue(kind) => return self.create(call, ObjectKind::Queue(kind)),
            Primitive::NewSemaphore => return self.create(call, ObjectKind::Semaphore),
            Primitive::NewGroup => return self.create(call, ObjectKind::Group),
            Primitive::NewMemory => return self.create(call, ObjectKind::Memory),
            Primitive::NewInstance => return self.construct(call),
            Primitive::MainQueue => return Value::Address(self.flow.heap.main_queue()).into(),
            Primitive::GlobalQueue => return Value::Address(self.flow.heap.global_queue()).into(),
            Primitive::IsKnown => return Values::of_truth(Some(!first.has_unknown())),
            Primitive::IsQueue => return self.is_queue(call),
            Primitive::Fact(fact) => return Values::of_truth(Some(self.fact(call, fact))),
            Primitive::NamedQueue => {
                let Some(Value::Text(name)) = first.single() else { return Values::unknown() };
                return Value::Address(self.flow.heap.named_queue(name)).into();
            }
            Primitive::RunsAsItem => first.closures().for_each(|closure| self.find_finalizers(closure)),
            Primitive::Collect => return self.collect(call),
            Primitive::BarrierBlock => {
                first.closures().for_each(|closure| self.flow.instances[closure].is_barrier = true);
                call.act(Action::Copy(0));
                return first;
            }
            Primitive::PassThrough => {
                // `[x copy]` passes its receiver, and `[NSString stringWithUTF8String:x]` its argument.
                let to_class =
                    first.addresses().any(|at| matches!(self.flow.heap.kind(at), Some(ObjectKind::Class(_))));
                let operand = usize::from(to_class && call.operands.len() > 1);
                call.act(Action::Copy(operand));
                return call.operand(operand);
            }
            Primitive::Perform => return self.perform(call),
            Primitive::Registry { with_general } => {
                return self.flow.heap.registries(&first, &call.operand(1), with_general);
            }
            Primitive::Store => {
                let mut elements = call.operand(1);
                elements.retain(|element| matches!(element, Value::Address(_) | Value::Closure(_)));
                self.store_below(&first, Key::Elements, &elements);
            }
            Primitive::Fetch => return self.fetch(call),
            _ => self.prepare_resource(call, primitive),
        }
        Values::unknown()
    }

    /// Records a primitive that the model carries out, and the cells that it touches.
    fn prepare_resource(&mut self, call: &mut Call<'_, 'a>, primitive: Primitive) {
        let first = call.operand(0);
        match primitive {
            // Blocking input fills the variables that it is given.
            Primitive::Pace => {
                for index in call.first_argument..call.operands.len() {
                    self.clobber(call, index);
                }
            }
            Primitive::Retarget => self.store_below(&first, Key::Target, &call.operand(1)),
            Primitive::SetSpecific => {
                for key in call.operand(1).pointers() {
                    self.store_below(&first, Key::Entry(key), &call.operand(2));
                }
            }
            Primitive::Lock { kind: LockKind::Monitor, .. } => {
                for object in first.addresses() {
                    self.flow.heap.intern_child(object, Key::Monitor);
                }
            }
            _ => {}
        }
        call.act(Action::Primitive(primitive));
    }

    pub fn store_below(&mut self, parents: &Values, key: Key, values: &Values) {
        for parent in parents.addresses() {
            let cell = self.flow.heap.intern_child(parent, key);
            self.store(cell, values);
        }
        if key == Key::Elements {
            // Which element comes out again is not tracked.
            for value in values.iter() {
                self.escapes.add(&mut self.flow, value);
            }
        }
    }

    pub fn fetch(&mut self, call: &mut Call<'_, 'a>) -> Values {
        let declared = call.result_type();
        // A collection of an object's own kind holds its peers or children, and not the object.
        let own = self.flow.owner(call.frame.id).map(Value::Address);
        let mut elements = Values::unknown();
        for container in call.operand(0).addresses().take(MAX_ELEMENTS) {
            let cell = self.flow.heap.intern_child(container, Key::Elements);
            let mut stored = self.load(call.frame.id, cell, Type::Unknown);
            stored.retain(|element| Some(element) != own && self.may_be(element, declared));
            // A collection of everything, such as a decoded dictionary, says nothing about one element.
            if stored.addresses().count() <= MAX_ELEMENTS {
                elements.join(&stored);
            }
        }
        elements
    }

    /// Whether a variable of this type can hold the value.
    fn may_be(&self, value: Value, declared: Type) -> bool {
        match (value, declared) {
            (Value::Address(at), Type::Object { class: Some(declared), .. }) => match self.flow.heap.kind(at) {
                Some(ObjectKind::Instance(class)) => {
                    self.program.is_subclass(class, declared) || !self.flow.is_tree_class(class)
                }
                _ => !self.flow.is_tree_class(declared),
            },
            (Value::Address(_), declared) => declared != Type::Callable,
            (Value::Closure(_), declared) => !matches!(declared, Type::Object { class: Some(_), .. }),
            _ => false,
        }
    }

    fn create(&mut self, call: &mut Call<'_, 'a>, kind: ObjectKind) -> Values {
        let object = self.allocate(call.frame, call.node, kind);
        self.flow.heap.object_mut(object).argument.join(&call.operand(0));
        Value::Address(object).into()
    }

    fn construct(&mut self, call: &mut Call<'_, 'a>) -> Values {
        match call.operand(0).addresses().next().and_then(|class| self.flow.heap.kind(class)) {
            Some(ObjectKind::Class(class)) => self.allocate_instance(call.frame, call.node, class),
            _ => Values::unknown(),
        }
    }

    fn is_queue(&self, call: &mut Call<'_, 'a>) -> Values {
        let object = call.operand(0);
        let is_queue = |at: Location| Value::Int(self.flow.heap.queue_kind(at).is_some().into());
        match object.has_pointer() {
            true => object.addresses().map(is_queue).collect(),
            // An unknown queue is no more use than an unknown source, and must not be mistaken for the current queue.
            false => Values::of_truth(Some(object.has_unknown())),
        }
    }

    fn perform(&mut self, call: &mut Call<'_, 'a>) -> Values {
        call.first_argument = 2;
        for selector in call.operand(1).iter() {
            match selector {
                Value::Selector(selector) | Value::Text(selector) => self.send(call, Type::Unknown, selector),
                Value::Unknown => {
                    call.act(Action::Callback);
                    call.result.insert(Value::Unknown);
                }
                _ => {}
            }
        }
        Values::default()
    }
}
