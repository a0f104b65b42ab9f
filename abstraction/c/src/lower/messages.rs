//! Messages, and the dot syntax and subscripts that stand for them.

use super::ast::Expression;
use super::expressions::Wanted;
use super::graph::Held;
use super::places::{Place, field};
use super::{Lowerer, Value};
use crate::ir::{Callee, ClassId, Expr, Op, SELF};
use crate::program::{FunctionKind, Noted, Ty};
use crate::source::{Span, Symbol};
use crate::symbols::in_family;

/// The properties of Cocoa that are structs.
const GEOMETRY: [&str; 9] = [
    "frame",
    "bounds",
    "center",
    "contentSize",
    "contentOffset",
    "contentInset",
    "safeAreaInsets",
    "coordinate",
    "transform",
];

/// A property, or a subscript on an object.
#[derive(Clone)]
pub(super) struct Accessor {
    receiver: Receiver,
    getter: Symbol,
    setter: Symbol,
    key: Option<Held>,
    pub ty: Ty,
}

#[derive(Clone)]
struct Receiver {
    held: Held,
    is_super: bool,
}

/// Whether Cocoa's naming says that a class method makes or finds an instance, as `[NSArray array]` does.
fn is_factory(class: &str, selector: &str) -> bool {
    let noun = &class[class.rfind(char::is_uppercase).unwrap_or(0)..];
    let subject = selector.split(':').next().unwrap_or_default();
    let subject = ["With", "For", "Named"].iter().fold(subject, |rest, word| rest.split(word).next().unwrap_or(rest));
    let is_question = ["is", "has", "can", "should"].iter().any(|verb| in_family(selector, verb));
    in_family(selector, "shared")
        || (noun.len() > 1 && !is_question && subject.to_lowercase().ends_with(&noun.to_lowercase()))
}

impl Lowerer<'_, '_> {
    pub(super) fn message(
        &mut self,
        receiver: &Expression,
        selector: Symbol,
        arguments: &[Expression],
        span: Span,
        wanted: Wanted,
    ) -> Value {
        if let Some(answer) = self.answer(receiver.name(), selector, span) {
            return answer;
        }
        let value = match receiver.name() {
            Some(name) => {
                let place = self.receiver_name(name);
                self.read(place, receiver.span)
            }
            None => self.value(receiver),
        };
        if self.raises(&value.ty, &selector) {
            return self.throw(arguments, span);
        }
        let receiver = self.hold_receiver(value, receiver);
        let arguments = self.arguments(arguments.iter(), &[]);
        let ty = self.result_type(&receiver.held.value.ty, selector);
        let elements = self.elements_before_removal(&receiver.held.value, selector, span);
        let result = self.send(receiver, selector, arguments, ty, span, wanted);
        if let Some((elements, class)) = elements {
            self.finalise("__dropped", elements, class, span);
        }
        result
    }

    fn raises(&self, receiver: &Ty, selector: &str) -> bool {
        let (Ty::Meta(Some(class)) | Ty::Object { class: Some(class), .. }) = *receiver else { return false };
        let is_a = |name| self.program.ancestors(class).any(|class| self.program.class(class).name == name);
        (in_family(selector, "raise") && is_a("NSException"))
            || (in_family(selector, "handleFailure") && is_a("NSAssertionHandler"))
    }

    /// A name before a selector or a dot, where it may be `super` or any class.
    pub(super) fn receiver_name(&mut self, name: Symbol) -> Place {
        if name == "super"
            && let Some(receiver) = self.receiver()
        {
            return Place::Value(receiver);
        }
        self.stored_name(name).unwrap_or_else(|| match self.program.receiver_class(name, self.at) {
            Some(class) => Place::Value(Value { expr: Expr::Class(class), ty: Ty::Meta(Some(class)) }),
            None => self.name(name),
        })
    }

    fn hold_receiver(&mut self, value: Value, written: &Expression) -> Receiver {
        let is_super = self.receiver.is_some() && written.name().is_some_and(|name| name == "super");
        Receiver { held: self.hold(value, written.span), is_super }
    }

    pub(super) fn property(&mut self, receiver: Value, written: &Expression, name: Symbol) -> Place {
        if let Some(answer) = self.answer(written.name(), name, written.span) {
            return Place::Value(answer);
        }
        let (getter, setter) = self.program.accessors(&receiver.ty, name, self.at.file);
        let ty = self.result_type(&receiver.ty, getter);
        Place::Accessor(Box::new(Accessor {
            receiver: self.hold_receiver(receiver, written),
            getter,
            setter,
            key: None,
            ty,
        }))
    }

    pub(super) fn subscript(&mut self, collection: Held, key: Held) -> Place {
        let is_array = match collection.value.ty {
            Ty::Object { class: Some(class), .. } => self.program.class(class).name.ends_with("Array"),
            _ => false,
        };
        let (getter, setter) = if is_array || matches!(key.value.ty, Ty::Integer { .. }) {
            ("objectAtIndexedSubscript:".into(), "setObject:atIndexedSubscript:".into())
        } else {
            ("objectForKeyedSubscript:".into(), "setObject:forKeyedSubscript:".into())
        };
        let ty = self.result_type(&collection.value.ty, getter);
        let receiver = Receiver { held: collection, is_super: false };
        Place::Accessor(Box::new(Accessor { receiver, getter, setter, key: Some(key), ty }))
    }

    pub(super) fn get(&mut self, accessor: Accessor, span: Span) -> Value {
        self.send(
            accessor.receiver,
            accessor.getter,
            accessor.key.into_iter().collect(),
            accessor.ty,
            span,
            Wanted::Value,
        )
    }

    pub(super) fn set(&mut self, accessor: Accessor, value: Value, span: Span) {
        let arguments = [self.hold(value, span)].into_iter().chain(accessor.key).collect();
        self.send(accessor.receiver, accessor.setter, arguments, Ty::Void, span, Wanted::Effect);
    }

    fn send(
        &mut self,
        receiver: Receiver,
        selector: Symbol,
        arguments: Vec<Held>,
        ty: Ty,
        span: Span,
        wanted: Wanted,
    ) -> Value {
        let callee = if receiver.is_super {
            self.construct_ivars(selector, span);
            Callee::Super { class: self.class.and_then(|class| self.program.class(class).superclass), selector }
        } else {
            self.message_to(receiver.held, selector)
        };
        self.emit_call(callee, arguments, ty, span, wanted)
    }

    /// The runtime constructs the C++ objects of a class at `alloc`. Here that happens where one of its initialisers
    /// calls the superclass's, which is once for each instance, and is reached for those that a client makes too.
    fn construct_ivars(&mut self, selector: Symbol, span: Span) {
        let program = self.program;
        let initialises = self.function.is_some_and(|id| in_family(&program.function(id).name, "init"));
        let class = self.class.filter(|_| initialises && in_family(&selector, "init"));
        let Some(class) = class.filter(|class| program.has_cpp_ivars(*class, FunctionKind::Constructor)) else {
            return;
        };
        for ivar in &program.class(class).fields {
            let ty = self.field_type(ivar);
            self.construct_default(&field(Expr::Local(SELF), ivar.name), &ty, span);
        }
    }

    /// `return [super init];`
    pub(super) fn implicit_init(&mut self, span: Span) {
        let object = self.message(&Expression::named("super".into(), span), "init".into(), &[], span, Wanted::Value);
        self.emit(Op::Return(object.expr), span);
    }

    pub(super) fn message_to(&mut self, receiver: Held, selector: Symbol) -> Callee {
        let receiver_span = receiver.span;
        let Value { expr, ty } = self.release(receiver);
        Callee::Message { receiver: expr, declared: self.program.erase(&ty), selector, receiver_span }
    }

    fn result_type(&self, receiver: &Ty, selector: Symbol) -> Ty {
        let class = match *receiver {
            Ty::Meta(class) | Ty::Object { class, .. } => class,
            _ => None,
        };
        let instance = || if let Ty::Meta(_) = receiver { Ty::object(class) } else { receiver.clone() };
        match (selector.as_str(), self.program.result_of(receiver, selector, self.at.file)) {
            ("class", _) => Ty::Meta(class),
            ("self", _) => receiver.clone(),
            (_, Some(Ty::Instance)) => instance(),
            (_, declared @ (None | Some(Ty::Object { class: None, protocol: None, .. }))) => {
                if self.returns_instance(receiver, class, &selector) {
                    return instance();
                }
                let is_element = ["objectAt", "objectFor", "firstObject", "lastObject", "anyObject"];
                match receiver {
                    Ty::Object { element: Some(element), .. }
                        if is_element.iter().any(|start| selector.starts_with(start)) =>
                    {
                        (**element).clone()
                    }
                    // What follows such a property's dot is a field, and no message.
                    _ if declared.is_none() && GEOMETRY.contains(&selector.as_str()) => Ty::Named("struct".into()),
                    _ => declared.cloned().unwrap_or_default(),
                }
            }
            (_, Some(declared)) => declared.clone(),
        }
    }

    fn returns_instance(&self, receiver: &Ty, class: Option<ClassId>, selector: &str) -> bool {
        if let Ty::Meta(_) = receiver {
            let is_named_so = class.is_some_and(|class| is_factory(&self.program.class(class).name, selector));
            return is_named_so || in_family(selector, "alloc") || selector == "new";
        }
        in_family(selector, "init") || matches!(selector, "copy" | "mutableCopy" | "retain" | "autorelease")
    }

    pub(super) fn emit_call(
        &mut self,
        callee: Callee,
        arguments: Vec<Held>,
        ty: Ty,
        span: Span,
        wanted: Wanted,
    ) -> Value {
        self.leave_undestroyed(&ty, span);
        self.note(span, |_| Some(Noted::Arguments(arguments.iter().map(|own| own.value.ty.clone()).collect())));
        let argument_spans = arguments.iter().map(|argument| argument.span).collect();
        let arguments = arguments.into_iter().map(|argument| self.release(argument).expr).collect();
        let result = (wanted == Wanted::Value).then(|| self.temporary(&ty));
        self.emit(Op::Call { result, callee, arguments, argument_spans }, span);
        let expr = result.map_or(Expr::Unknown, Expr::Local);
        let place = match ty {
            Ty::Reference(target) => Place::Memory(expr, (*target).clone()),
            ty => Place::Value(Value { expr, ty }),
        };
        self.read(place, span)
    }
}
