//! What the built-in library needs of the value flow: facts, observers, collections, and messages to queues.

use super::calls::Call;
use super::solver::Solver;
use super::{Action, Identity, InstanceId, Key, Location, NIL, ObjectKind, Value, Values};
use crate::front_end::FrontEnd;
use crate::ir::Type;
use crate::library::{Fact, TABLE};
use crate::program::Method;
use crate::source::Symbol;
use crate::symbols::{symbol, with_first};

const KVO_CALLBACK: &str = "observeValueForKeyPath:ofObject:change:context:";

impl<'a> Solver<'a> {
    pub fn fact(&self, call: &Call<'_, 'a>, fact: Fact) -> bool {
        let subject = call.operand(0);
        let mut names =
            subject.iter().filter_map(|value| if let Value::Text(name) = value { Some(name) } else { None });
        match fact {
            Fact::PostedOnMain => names.any(|name| TABLE.main_thread.notifications.contains(&name)),
            Fact::MayBe => call.operand(1).iter().any(|value| value != Value::Unknown && subject.contains(value)),
            Fact::IsNil => subject.single() == Some(NIL),
            Fact::IsTracked => subject.has_pointer(),
            Fact::Proving => self.program.fidelity == crate::program::Fidelity::Proof,
            Fact::TreeUses => names.any(|name| self.mentions.tree_uses(name)),
        }
    }

    /// Whether a method sends its own selector, which the tree swizzles. That reaches the method it was swapped with.
    pub fn calls_swapped_original(&self, call: &Call<'_, 'a>, selector: Symbol) -> bool {
        self.program.function(self.flow.function(call.frame.id)).name == selector
            && call.operand(0).addresses().next() == self.flow.owner(call.frame.id)
            && !self.is_whole_program
            && self.mentions.is_swizzled(selector)
    }

    /// The method with which a queue answers, as the operation queue, context or thread that it stands for.
    pub fn queue_method(&self, selector: Symbol) -> Option<Method> {
        let classes = TABLE.library.queue_classes.iter();
        let mut classes = classes
            .filter_map(|name| self.program.class_named(name.into(), <dyn FrontEnd>::library_file(self.program)));
        classes.find_map(|class| self.program.method(class, false, selector))
    }

    /// The call that tells the observers of a property, if the selector sets one that has any.
    pub fn observed_change(&mut self, call: &Call<'_, 'a>, object: Location, selector: Symbol) -> Option<InstanceId> {
        let property = selector.strip_prefix("set")?.strip_suffix(':').filter(|rest| !rest.contains(':'))?;
        if self.program.implementers(symbol(KVO_CALLBACK)).is_empty() {
            return None;
        }
        let key = Values::from(Value::Text(symbol(&with_first(property, char::to_ascii_lowercase))));
        let object = Values::from(Value::Address(object));
        let registry = self.flow.heap.registries(&key, &object, false).addresses().next()?;
        let observers = self.flow.heap.intern_child(registry, Key::Elements);
        self.load(call.frame.id, observers, Type::Unknown).closures().next()?;
        let (point, tell) =
            (call.frame.point(call.node), <dyn FrontEnd>::library_function(self.program, "__did_change")?);
        let callee = self.specialize(Some(point), tell, Values::unknown(), &[object, key]);
        self.run(callee, None);
        Some(callee)
    }

    /// Calls `description` on the objects that a format prints, where that may block.
    pub fn describe_arguments(&mut self, call: &mut Call<'_, 'a>) {
        let Some(Value::Text(format)) = call.operand(call.first_argument).single() else { return };
        let format = format.replace("%%", "");
        let printed =
            format.split('%').skip(1).zip(call.first_argument + 1..).filter(|(rest, _)| rest.starts_with('@'));
        for (_, operand) in printed {
            if let Some(Value::Address(object)) = call.operand(operand).only_pointer()
                && let Some(ObjectKind::Instance(class)) = self.flow.heap.kind(object)
                && let Some(Method::Body(method)) = self.program.method(class, false, "description".into())
            {
                let callee = self.specialize(None, method, Value::Address(object).into(), &[]);
                self.run(callee, None);
                call.act(Action::Implicit { callee, optional: false });
            }
        }
    }

    /// A literal collection. Most hold only data, and those stay unknown.
    pub fn collect(&mut self, call: &mut Call<'_, 'a>) -> Values {
        let heap = &self.flow.heap;
        let matters = |value: &Value| match value {
            Value::Address(at) => match heap.object(*at).kind {
                ObjectKind::Instance(class) => {
                    !matches!(heap.object(*at).identity, Identity::Shared(_))
                        || self.program.class(class).methods.iter().any(|method| self.flow.is_direct(*method))
                }
                kind => matches!(kind, ObjectKind::Queue(_) | ObjectKind::Semaphore | ObjectKind::Group),
            },
            value => matches!(value, Value::Closure(_)),
        };
        let elements: Values = call.arguments().iter().flat_map(Values::iter).filter(matters).collect();
        if elements.is_empty() {
            return Values::unknown();
        }
        let container = Value::Address(self.allocate(call.frame, call.node, ObjectKind::Container)).into();
        self.store_below(&container, Key::Elements, &elements);
        container
    }

    /// What an enumeration passes to a block: the receiver's elements, for each parameter that can hold one.
    pub fn enumerated(&mut self, call: &mut Call<'_, 'a>, closure: InstanceId) -> Vec<Values> {
        let (elements, body) = (self.fetch(call), self.flow.body(closure));
        let parameters = body.locals.iter().skip(1).take(body.parameters);
        let can_hold = |declared| matches!(declared, Type::Object { .. } | Type::Callable | Type::Named(_));
        parameters.map(|own| if can_hold(own.declared) { elements.clone() } else { Values::unknown() }).collect()
    }
}
