//! Resolves calls and messages.

use smallvec::SmallVec;

use super::frame::Frame;
use super::instance::first_operand;
use super::solver::Solver;
use super::{
    Action, Callable, InstanceId, Key, Location, NIL, ObjectKind, Receiver, Target, Value, Values, is_initializer,
};
use crate::ir::{BodyId, Callee, ClassId, Expr, FunctionId, Node, NodeId, Op, Type};
use crate::library::TABLE;
use crate::program::{FunctionKind, Method};
use crate::source::Symbol;
use crate::symbols::symbol;

/// A call with the values of its operands.
pub(super) struct Call<'f, 'a> {
    pub frame: &'f mut Frame<'a>,
    pub node: NodeId,
    pub operands: SmallVec<[Values; 4]>,
    /// The position of the first argument among the operands.
    pub first_argument: usize,
    pub result: Values,
    targets: SmallVec<[Target; 1]>,
    /// What the runtime calls once the target has returned.
    afterwards: Vec<InstanceId>,
}

impl Call<'_, '_> {
    pub fn act(&mut self, action: Action) {
        if !self.frame.actions.iter().rev().take_while(|(at, _)| *at == self.node).any(|(_, done)| *done == action) {
            self.frame.actions.push((self.node, action));
        }
    }

    pub fn operand(&self, index: usize) -> Values {
        self.operands.get(index).cloned().unwrap_or_else(Values::unknown)
    }

    pub fn arguments(&self) -> &[Values] {
        self.operands.get(self.first_argument..).unwrap_or_default()
    }

    /// The declared type of the local that receives the result.
    pub fn result_type(&self) -> Type {
        match self.frame.body.nodes[self.node].op {
            Op::Call { result: Some(result), .. } => self.frame.body.locals[result].declared,
            _ => Type::Unknown,
        }
    }
}

impl<'a> Solver<'a> {
    /// Records what the call at the node does, and gives its result.
    pub fn call(&mut self, frame: &mut Frame<'a>, node: NodeId) -> Values {
        let op = &frame.body.nodes[node].op;
        let Op::Call { callee, arguments, .. } = op else { return Values::unknown() };
        let (operands, result, targets, afterwards) = Default::default();
        let first = first_operand(callee);
        let first_argument = usize::from(first.is_some());
        let mut call = Call { frame, node, operands, first_argument, result, targets, afterwards };
        for operand in first.into_iter().chain(arguments) {
            call.operands.push(self.value(call.frame, operand));
        }
        match callee {
            Callee::External(name) => self.call_outside(&mut call, *name),
            Callee::Function { function, receiver: None } => self.call_function(&mut call, *function, Receiver::None),
            Callee::Function { function, receiver: Some(_) } => self.call_member(&mut call, *function),
            Callee::Value(_) => self.call_closures(&mut call),
            Callee::Message { declared, selector, .. } => self.send(&mut call, *declared, *selector),
            Callee::Super { class, selector } => self.send_super(&mut call, *class, *selector),
        }
        if !call.targets.is_empty() {
            let action =
                Action::Call { targets: std::mem::take(&mut call.targets), first_argument: call.first_argument };
            call.act(action);
        }
        for callee in std::mem::take(&mut call.afterwards) {
            call.act(Action::Implicit { callee, optional: false });
        }
        call.result
    }

    pub fn call_function(&mut self, call: &mut Call<'_, 'a>, function: FunctionId, receiver: Receiver) {
        if let Some(api) = self.apis.configured(function) {
            return self.apply_api(call, &api);
        }
        if !self.variants.has_room(&mut self.flow, function, receiver) {
            return self.skip_call(call);
        }
        let point = call.frame.point(call.node);
        self.name_constants(call, function);
        let callee = self.specialize(Some(point), function, Target::receiver_values(receiver), call.arguments());
        // A variable that the callee was not told about may be written all the same.
        for index in call.first_argument..call.operands.len() {
            let bound = self.flow.instance(callee).bound.get(index - call.first_argument + 1);
            if bound.is_some_and(|bound| !bound.has_pointer()) {
                self.clobber(call, index);
            }
        }
        let wants_result = matches!(call.frame.body.nodes[call.node].op, Op::Call { result: Some(_), .. });
        call.result.join(&self.run(callee, wants_result.then_some(call.frame.id)));
        call.targets.push(Target { receiver, callee: Callable::Instance(callee) });
    }

    /// Lets the callee recognise an SDK's enumerator that it is given, though its number is not known.
    fn name_constants(&self, call: &mut Call<'_, 'a>, function: FunctionId) {
        let Op::Call { callee, arguments, .. } = &call.frame.body.nodes[call.node].op else { return };
        for (index, operand) in first_operand(callee).into_iter().chain(arguments).enumerate().skip(call.first_argument)
        {
            let (Expr::External(name), true) = (operand, call.operands[index].has_unknown()) else { continue };
            let body = self.program.body(BodyId { function, index: 0 });
            let is_compared = |node: &Node| matches!(&node.op, Op::Branch { condition: Expr::Binary(_, _, right), .. } if **right == *operand);
            if body.nodes.iter().any(is_compared) {
                call.operands[index] = Value::Enumerator(*name).into();
            }
        }
    }

    fn file_of(&self, call: &Call<'_, 'a>) -> crate::source::FileId {
        call.frame.body.span.file
    }

    fn skip_call(&mut self, call: &mut Call<'_, 'a>) {
        for index in call.first_argument..call.operands.len() {
            self.clobber(call, index);
        }
        call.act(Action::Unfollowed);
        call.result.insert(Value::Unknown);
    }

    /// Calls a C++ member function, or its override.
    fn call_member(&mut self, call: &mut Call<'_, 'a>, id: FunctionId) {
        let function = self.program.function(id);
        let receivers = call.operand(0);
        for object in receivers.addresses() {
            let target = match (self.flow.heap.kind(object), function.kind) {
                (Some(ObjectKind::Instance(class)), FunctionKind::Member) if Some(class) != function.class => {
                    self.overriding(class, id, call.frame.id)
                }
                _ => id,
            };
            self.call_function(call, target, Receiver::Known(object));
        }
        if receivers.has_unknown() && receivers.addresses().next().is_none() {
            self.skip_call(call);
        }
    }

    fn overriding(&self, class: ClassId, base: FunctionId, caller: InstanceId) -> FunctionId {
        let name = self.program.function(base).name;
        // An override that calls the function of its own name means the base class's.
        if self.program.function(self.flow.function(caller)).name == name {
            return base;
        }
        let below = self.flow.lineage(class).take_while(|class| Some(*class) != self.program.function(base).class);
        let mut methods = below.flat_map(|class| self.program.class(class).methods.iter().copied());
        methods.find(|method| self.program.function(*method).name == name).unwrap_or(base)
    }

    fn call_closures(&mut self, call: &mut Call<'_, 'a>) {
        let callee = call.operand(0);
        let closures: Vec<_> = callee.closures().collect();
        for closure in &closures {
            call.result.join(&self.run_closure(*closure, call.arguments(), call.frame.id));
        }
        if !closures.is_empty() {
            call.act(Action::CallClosure(closures));
        } else if callee.has_unknown() {
            call.act(Action::Callback);
            self.call_unknown(call);
        }
        if callee.has_unknown() {
            call.result.insert(Value::Unknown);
        }
    }

    pub fn send(&mut self, call: &mut Call<'_, 'a>, declared: Type, selector: Symbol) {
        if self.calls_swapped_original(call, selector) {
            return self.call_outside(call, selector);
        }
        let receivers = call.operand(0);
        if receivers.contains(NIL) {
            call.result.insert(NIL);
        }
        let mut delivered = false;
        for object in receivers.addresses() {
            delivered |= self.send_to(call, Receiver::Known(object), selector);
        }
        let is_foreign = receivers.has_unknown() || receivers.has_pointer();
        if !delivered && is_foreign {
            self.send_outside(call, declared, selector);
        } else if receivers.has_unknown() && !call.result.has_pointer() {
            call.result.insert(Value::Unknown);
        }
    }

    /// Sends a message that no known object answers. A category, or the library, may still define it.
    fn send_outside(&mut self, call: &mut Call<'_, 'a>, declared: Type, selector: Symbol) {
        let near = self.file_of(call);
        let class = match declared {
            _ if self.program.implementers(selector).is_empty() => None,
            Type::Object { class: Some(class), .. } if !self.flow.is_tree_class(class) => Some(class),
            _ => self.program.class_named(symbol("NSObject"), near),
        };
        match class.and_then(|class| self.program.method_near(class, false, selector, near)) {
            Some(Method::Body(function)) => {
                let is_container = |at: &Location| self.flow.heap.kind(*at) == Some(ObjectKind::Container);
                let container = call.operand(0).addresses().find(is_container);
                self.call_function(call, function, container.map_or(Receiver::Unknown, Receiver::Known));
            }
            _ if is_initializer(&selector) => self.initialize_outside(call),
            _ => {
                if matches!(declared, Type::Object { protocol: Some(_), .. }) && call.operand(0).has_unknown() {
                    call.act(Action::Callback);
                }
                self.call_outside(call, selector);
            }
        }
    }

    /// An initialiser outside the tree returns its receiver.
    fn initialize_outside(&mut self, call: &mut Call<'_, 'a>) {
        self.hand_over_arguments(call);
        call.result.join(&call.operand(0));
        call.act(Action::Copy(0));
    }

    /// Says whether the object has a method, or the runtime has a meaning, for the selector.
    fn send_to(&mut self, call: &mut Call<'_, 'a>, receiver: Receiver, selector: Symbol) -> bool {
        let Some(object) = receiver.object() else { return false };
        let (class, class_side) = match self.flow.heap.kind(object) {
            Some(ObjectKind::Class(class)) => (class, true),
            Some(ObjectKind::Instance(class)) => (class, false),
            Some(ObjectKind::Queue(_)) => {
                return self.queue_method(selector).map(|method| self.call_method(call, method, receiver)).is_some();
            }
            _ => {
                let class = self.allocations.variable_class(object);
                let method = class.and_then(|class| self.program.method(class, false, selector));
                return method.map(|method| self.call_method(call, method, receiver)).is_some();
            }
        };
        if class_side {
            self.initialize_class(call, class);
            // The runtime has run it by the time that an explicit call gets there.
            if selector == "initialize"
                && !self.flow.in_library(call.frame.id)
                && self.class_initializer(class).is_some()
            {
                return true;
            }
        } else if let Some(observers) = self.observed_change(call, object, selector) {
            call.afterwards.push(observers);
        }
        match self.program.method_near(class, class_side, selector, self.file_of(call)) {
            Some(method) => self.call_method(call, method, receiver),
            None => return self.send_to_runtime(call, class, class_side, selector),
        }
        true
    }

    fn send_super(&mut self, call: &mut Call<'_, 'a>, start: Option<ClassId>, selector: Symbol) {
        let class_side = self.program.function(self.flow.function(call.frame.id)).kind == FunctionKind::ClassMethod;
        let object = call.operand(0).addresses().next();
        let own_class = object.and_then(|object| self.flow.heap.kind(object));
        match (
            start.and_then(|class| self.program.method_near(class, class_side, selector, self.file_of(call))),
            own_class,
        ) {
            (Some(method), _) => self.call_method(call, method, object.map_or(Receiver::Unknown, Receiver::Known)),
            (None, Some(ObjectKind::Class(class))) if self.send_to_runtime(call, class, true, selector) => {}
            (None, _) if is_initializer(&selector) => self.initialize_outside(call),
            (None, _) => self.call_outside(call, selector),
        }
    }

    fn call_method(&mut self, call: &mut Call<'_, 'a>, method: Method, receiver: Receiver) {
        let callee = match (method, receiver.object()) {
            (Method::Body(function), _) => return self.call_function(call, function, receiver),
            (_, None) => return self.skip_call(call),
            (Method::Getter { field, declared }, Some(object)) => {
                let cell = self.flow.heap.intern_child(object, Key::Field(field));
                call.result.join(&self.load(call.frame.id, cell, declared));
                Callable::Getter(field, cell)
            }
            (Method::Setter { field }, Some(object)) => {
                let cell = self.flow.heap.intern_child(object, Key::Field(field));
                self.store(cell, &call.operand(call.first_argument));
                Callable::Setter(field, cell)
            }
        };
        call.targets.push(Target { receiver, callee });
    }

    /// What `NSObject` does.
    fn send_to_runtime(&mut self, call: &mut Call<'_, 'a>, class: ClassId, class_side: bool, selector: Symbol) -> bool {
        let makes_container =
            || TABLE.calls.containers.contains(&self.program.class(class).name) && selector != "class";
        let result = match selector.as_str() {
            "class" => Value::Address(self.flow.heap.class_object(class)).into(),
            "alloc" | "allocWithZone:" if class_side => self.allocate_instance(call.frame, call.node, class),
            "new" if class_side => self.allocate_and_initialize(call, class),
            "isKindOfClass:" if !class_side => self.is_kind_of(class, &call.operand(call.first_argument)),
            _ if class_side && makes_container() => self.allocate_instance(call.frame, call.node, class),
            _ => return false,
        };
        call.result.join(&result);
        true
    }

    fn allocate_and_initialize(&mut self, call: &mut Call<'_, 'a>, class: ClassId) -> Values {
        let objects = self.allocate_instance(call.frame, call.node, class);
        if let (Some(object), Some(Method::Body(init))) =
            (objects.addresses().next(), self.program.method(class, false, "init".into()))
        {
            let callee = self.specialize(Some(call.frame.point(call.node)), init, Value::Address(object).into(), &[]);
            self.run(callee, None);
            call.act(Action::Implicit { callee, optional: false });
        }
        objects
    }

    fn is_kind_of(&self, class: ClassId, ancestors: &Values) -> Values {
        let Some(Value::Address(ancestor)) = ancestors.single() else { return Values::unknown() };
        Values::of_truth(match self.flow.heap.kind(ancestor) {
            Some(ObjectKind::Class(ancestor)) if self.flow.is_tree_class(ancestor) => {
                Some(self.program.is_subclass(class, ancestor))
            }
            _ => None,
        })
    }

    /// Runs the class's `+initialize` first.
    fn initialize_class(&mut self, call: &mut Call<'_, 'a>, class: ClassId) {
        // A class's own methods run only once it has been initialised.
        let is_own = self.program.function(self.flow.function(call.frame.id)).class == Some(class);
        if !is_own
            && !self.flow.in_library(call.frame.id)
            && let Some(callee) = self.class_initializer(class)
        {
            call.act(Action::Implicit { callee, optional: false });
        }
    }

    pub fn class_initializer(&mut self, class: ClassId) -> Option<InstanceId> {
        let Some(Method::Body(initialize)) = self.program.method(class, true, symbol("initialize")) else {
            return None;
        };
        let near = self.program.function(initialize).span.file;
        let runtime = self.program.function_named("__initialize_class".into(), near)?;
        let object: Location = self.flow.heap.class_object(class);
        let callee = self.specialize(None, runtime, Values::unknown(), &[Value::Address(object).into()]);
        self.run(callee, None);
        Some(callee)
    }
}
