//! Stored properties: their types and first values, and the accessors that observers, wrappers and `lazy` give them.

use dispatchlint_ir::ir::{Callee, Expr, SELF};
use dispatchlint_ir::source::{Span, Symbol};
use dispatchlint_ir::symbols::symbol;
use dispatchlint_models::TABLE;

use super::arguments::Given;
use super::concurrency::EXECUTOR;
use super::graph::field;
use super::invocation::Receiver;
use super::places::Place;
use super::statements::Ending;
use super::variables::Holding;
use super::{Lowerer, Value};
use crate::program::{Bindings, Job, MemberId, Storage, Ty, TypeId};
use crate::syntax::ast::{ExpressionKind, StatementKind};
use crate::syntax::declarations::{Accessor, Attribute, ContainerKind};
use crate::syntax::parse;

/// How many variables deep a type is inferred from first values.
const DEEPEST_INFERENCE: u32 = 12;

impl Lowerer<'_, '_> {
    pub(super) fn variable_type(&self, id: MemberId) -> Ty {
        let (program, member) = (self.program, &self.program[id]);
        let evident = program.evident_type(id);
        let lacks_arguments =
            matches!(&evident, Ty::Nominal(own, given) if given.is_empty() && program.is_generic(*own));
        let Some(initial) = member.written.initial.as_ref().filter(|_| member.written.signature.result.is_none())
        else {
            return evident;
        };
        if let Some(known) = member.inferred.get() {
            return known.clone();
        }
        if !evident.is_unknown() && !lacks_arguments || self.inferring >= DEEPEST_INFERENCE {
            return evident;
        }
        let mut probe = Lowerer::new(program, member.scope, initial.extent.within(member.scope.file));
        probe.inferring = self.inferring + 1;
        if member.has("lazy") {
            probe.bind_self(false);
        }
        let inferred = probe.written_value(initial.extent, &Ty::Unknown).ty;
        member.inferred.get_or_init(|| inferred).clone()
    }

    fn own_receiver(&mut self, id: MemberId, span: Span) -> Receiver {
        if self.program[id].is_static {
            Receiver::None
        } else {
            self.self_place(span).map_or(Receiver::None, Receiver::Instance)
        }
    }

    fn wrapper_attribute(&self, id: MemberId) -> Option<&Attribute> {
        let (program, member) = (self.program, &self.program[id]);
        member
            .written
            .marks
            .attributes
            .iter()
            .find(|own| member.wrapper.is_some_and(|wrapper| program[wrapper].name == own.name))
    }

    /// The value that a wrapper keeps. In an initialiser, the first assignment may be what makes the wrapper.
    pub(super) fn wrapped_place(&mut self, storage: Place, id: MemberId, span: Span) -> Place {
        let is_unmade = matches!(self.job, Some(Job::Body(_))) && !self.program[id].has_first_value();
        if is_unmade {
            Place::Unwrapped(Box::new(storage), id)
        } else {
            self.member_place(storage, symbol("wrappedValue"), span)
        }
    }

    /// Makes the wrapper of a property, around a value if it is given one.
    pub(super) fn wrap(&mut self, id: MemberId, value: Option<Value>, span: Span) -> Value {
        let (program, member) = (self.program, &self.program[id]);
        let Some(wrapper) = member.wrapper else { return value.unwrap_or_else(Value::unknown) };
        let written = self.wrapper_attribute(id).filter(|own| own.arguments.is_some());
        let parsed = written
            .and_then(|own| parse(program.text(member.scope.file), own.extent, program.defines).ok())
            .unwrap_or_default();
        let arguments = match parsed.statements.first().map(|own| &own.kind) {
            Some(StatementKind::Expression(own)) if let ExpressionKind::Call(_, arguments) = &own.kind => {
                &arguments[..]
            }
            _ => &[],
        };
        let ty = Ty::Nominal(wrapper, [Bindings::default().apply(&self.variable_type(id))].into());
        let made = self.borrow(member.scope, Some(span), |this| {
            let mut call = this.call_of(arguments, &Ty::Unknown, span, span);
            let first = value.map(|own| Given {
                label: Some(symbol("wrappedValue")),
                is_positional: false,
                ..Given::of_value(own, span)
            });
            call.given.splice(..0, first);
            this.construct(&ty, call)
        });
        made.unwrap_or_else(Value::unknown)
    }

    /// Gives a stored property of a new object its value, past its observers.
    pub(super) fn initialise_property(&mut self, object: &Value, id: MemberId, value: Value, span: Span) {
        if let Storage::Field(name) = self.program[id].storage {
            let value = self.wrap(id, Some(value), span);
            self.store(field(object.expr.clone(), name), value.expr, span);
        }
    }

    /// None if it has none, or if that is nil.
    fn first_value(&mut self, id: MemberId) -> Option<Value> {
        let (program, member) = (self.program, &self.program[id]);
        let (span, ty) =
            (member.written.extent.within(member.scope.file), Bindings::default().apply(&program.signature(id).result));
        // A nib, a store or a wrapper of the SDK's sets these.
        let is_foreign = |own: &Attribute| {
            let is_wrapper =
                own.name.starts_with(char::is_uppercase) && !TABLE.swift.plain_attributes.contains(&own.name);
            is_wrapper && program.named_isolation([own.name].into_iter(), member.scope).is_none()
        };
        let is_outsiders = member.wrapper.is_none() && member.written.marks.attributes.iter().any(is_foreign);
        let value = match &member.written.initial {
            Some(initial) => self.borrow(member.scope, None, |this| {
                let value = this.written_value(initial.extent, &ty);
                this.hold(value, span)
            }),
            None => (ty.is_optional() && member.wrapper.is_some() && self.wrapper_attribute(id)?.arguments.is_none())
                .then(|| Value::new(Expr::Int(0), ty.clone())),
        };
        match member.wrapper {
            Some(_) => member.has_first_value().then(|| self.wrap(id, value, span)),
            None if is_outsiders => Some(self.call_c("__any", value.map(|own| own.expr), ty, span)),
            None => value,
        }
    }

    pub(super) fn fields(&mut self, id: TypeId, span: Span) {
        let program = self.program;
        if program[id].kind == ContainerKind::Actor {
            let queue = self.call_c("__new_serial_queue", [Expr::Text(program[id].name)], Ty::Unknown, span);
            self.store(field(Expr::Local(SELF), EXECUTOR), queue.expr, span);
        }
        for property in program.stored_properties(id).filter(|own| !program[*own].has("lazy")) {
            let member = &program[property];
            // A new object's fields are zero, and one that is never written is a flag that waits to be set.
            let value = self.first_value(property).filter(|own| own.expr != Expr::Int(0));
            if let (Storage::Field(name), Some(value)) = (&member.storage, value) {
                self.store(
                    field(Expr::Local(SELF), *name),
                    value.expr,
                    member.written.extent.within(member.scope.file),
                );
            }
        }
        if let Some(function) = program.ancestors(id).skip(1).find_map(|own| program[own].fields) {
            self.emit_call(
                Callee::Function { function, receiver: Some(Expr::Local(SELF)) },
                Vec::new(),
                Ty::void(),
                span,
            );
        }
    }

    pub(super) fn first_global_value(&mut self, id: MemberId, span: Span) {
        if let (Storage::Global(global, _), Some(value)) = (&self.program[id].storage, self.first_value(id)) {
            self.store(Expr::Global(*global), value.expr, span);
        }
    }

    /// What the accessors of a property read and write: its storage, its wrapper's value, or the superclass's property.
    fn underlying(&mut self, id: MemberId, span: Span) -> Place {
        let member = &self.program[id];
        if member.storage == Storage::None {
            return self.member_place(Place::Super, member.written.name, span);
        }
        let receiver = self.own_receiver(id, span);
        let storage = self.storage_place(&receiver, id, span);
        if member.wrapper.is_some() { self.member_place(storage, symbol("wrappedValue"), span) } else { storage }
    }

    /// The field that says whether a `lazy` property has its value.
    fn lazy_flag(&self, id: MemberId) -> Option<Expr> {
        let member = &self.program[id];
        member.has("lazy").then(|| field(Expr::Local(SELF), symbol(&format!("__has_{}", member.written.name))))
    }

    pub(super) fn getter(&mut self, id: MemberId, span: Span) {
        let place = self.underlying(id, span);
        if let Some((flag, initial)) = self.lazy_flag(id).zip(self.program[id].written.initial.as_ref()) {
            let known = self.test(Expr::Not(Box::new(self.load(flag.clone(), self.model("Bool")).expr)), span);
            let value = self.written_value(initial.extent, &place.ty());
            self.write(&place, value, span);
            self.store(flag, Expr::Int(1), span);
            self.attach(known);
        }
        let value = self.read(&place, span);
        self.give_back(Some(value), span);
    }

    pub(super) fn setter(&mut self, id: MemberId, span: Span) {
        let written = &self.program[id].written;
        if let Some(setter) = &written.setter {
            return self.code(&setter.code, &Ending::Plain);
        }
        let (place, given) = (self.underlying(id, span), self.name_place(symbol("newValue"), span));
        let new = self.read(&given, span);
        let old_name = written.did_set.as_ref().map(|own| (own, own.parameter.unwrap_or(symbol("oldValue"))));
        let old = old_name.filter(|(own, name)| own.code.mentions.contains(name)).map(|_| self.read(&place, span));
        let old = old.map_or_else(Value::unknown, |own| self.keep(own, span));
        if let Some(own) = &written.will_set {
            self.observe(own, own.parameter.unwrap_or(symbol("newValue")), new.clone());
        }
        self.write(&place, new, span);
        if let Some(flag) = self.lazy_flag(id) {
            self.store(flag, Expr::Int(1), span);
        }
        if let Some((own, name)) = old_name {
            self.observe(own, name, old.clone());
        }
    }

    /// A `return` leaves only the observer.
    fn observe(&mut self, observer: &Accessor, name: Symbol, value: Value) {
        match parse(self.program.text(self.file), observer.code.extent, self.program.defines) {
            Ok(parsed) => self.scoped(|this| {
                this.bind(name, value, Holding::Value);
                this.context.depths = parsed.depths;
                this.inline_body(&parsed.statements, Ty::void());
            }),
            Err(fault) => self.failure = Some(fault.within(self.file)),
        }
    }
}
