//! Emits the call of a function or an accessor whose declaration is known.

use dispatchlint_ir::ir::{Callee, Expr};
use dispatchlint_ir::source::Span;
use dispatchlint_ir::symbols::symbol;

use super::graph::{field, slot};
use super::places::Place;
use super::variables::Holding;
use super::{Lowerer, Value};
use crate::program::{Member, MemberId, Program, Storage, Ty, setter_selector};
use crate::syntax::declarations::{ContainerKind, MemberKind};
use crate::syntax::parse;

#[derive(Clone)]
pub enum Receiver {
    None,
    Instance(Place),
    Class(Value),
    Super,
    /// An object whose type is not known. The member is only one that it may have.
    Unknown(Value),
}

pub struct Invocation {
    pub member: MemberId,
    pub is_setter: bool,
    pub arguments: Vec<(Value, Span)>,
    pub result: Ty,
    pub span: Span,
    pub receiver_span: Span,
}

impl Receiver {
    /// The type whose member is meant.
    pub fn ty(&self) -> Ty {
        match self {
            Self::Instance(place) => place.ty(),
            Self::Class(Value { ty: Ty::Meta(own), .. }) => (**own).clone(),
            _ => Ty::Unknown,
        }
    }
}

/// Whether it changes the value that it is called on.
pub fn is_mutating(program: &Program, member: &Member, is_setter: bool) -> bool {
    let is_value = member.owner.is_some_and(|own| program[own].is_value());
    !member.is_static && (member.has("mutating") && !is_setter || is_setter && is_value && !member.has("nonmutating"))
}

impl Lowerer<'_, '_> {
    pub(super) fn receiver_value(&mut self, receiver: &Receiver, span: Span) -> Value {
        match receiver {
            Receiver::None => Value::unknown(),
            Receiver::Instance(place) => self.read(place, span),
            Receiver::Class(value) | Receiver::Unknown(value) => value.clone(),
            Receiver::Super => self.read(&Place::Super, span),
        }
    }

    pub(super) fn perform(&mut self, receiver: Receiver, invocation: Invocation) -> Value {
        self.perform_lending(receiver, invocation, Vec::new())
    }

    /// `returned` is what was lent to the call. It comes back also if that throws.
    pub(super) fn perform_lending(
        &mut self,
        receiver: Receiver,
        mut invocation: Invocation,
        mut returned: Vec<(Place, Expr)>,
    ) -> Value {
        let (program, id, span) = (self.program, invocation.member, invocation.span);
        let (member, result) = (&program[id], invocation.result.clone());
        if member.is(MemberKind::Case) {
            return self.make_case(invocation);
        }
        let changed = match &receiver {
            Receiver::Instance(place) if is_mutating(program, member, invocation.is_setter) => Some(place.clone()),
            _ => None,
        };
        let object = match (&changed, &receiver, member.owner) {
            (Some(place), ..) => self.copy_for_change(place, span),
            (None, Receiver::None, Some(owner)) => self.type_value(&Ty::Nominal(owner, [].into())),
            _ => self.receiver_value(&receiver, span),
        };
        if member.is_model && member.written.marks.attribute("inline").is_some()
            || self.is_bracket(&receiver, &invocation)
        {
            let (value, object) = self.inline(object, invocation);
            if let Some(place) = changed {
                self.write(&place, object.clone(), span);
            }
            self.return_lent(returned, span);
            return value;
        }
        let has_code = member.function.is_some() || member.is_requirement && !member.is_model;
        if let Some(place) = changed.clone().filter(|_| has_code) {
            let out = Expr::Local(self.reserve(None, &object.ty, span));
            self.store(out.clone(), object.expr.clone(), span);
            invocation.arguments.push((Value::untyped(out.clone()), span));
            returned.push((place, out));
        }
        let signature = program.signature(id);
        let is_checked = self.frame.is_trying && signature.throws && (has_code || !member.is_model);
        self.frame.async_calls += usize::from(signature.is_async);
        invocation.result = if is_checked && result.is_void() { Ty::Unknown } else { result.clone() };
        let value = match self.crossed_actor(id, &receiver) {
            Some(isolation) => self.call_on_actor(isolation, &receiver, object.clone(), invocation),
            None => self.emit_invocation(&receiver, &object, invocation),
        };
        changed.into_iter().filter(|_| !has_code).for_each(|place| self.write(&place, object.clone(), span));
        self.return_lent(returned, span);
        if is_checked {
            self.check_thrown(&value.expr, span);
        }
        if matches!(result, Ty::Outside(name) if name == "Never") {
            self.emit(dispatchlint_ir::ir::Op::Fail, span);
        }
        Value::new(value.expr, result)
    }

    pub(super) fn emit_invocation(&mut self, receiver: &Receiver, object: &Value, invocation: Invocation) -> Value {
        let (program, Invocation { member: id, is_setter, arguments, result, span, receiver_span }) =
            (self.program, invocation);
        let member = &program[id];
        let mut arguments: Vec<_> = arguments.into_iter().map(|(value, span)| (value.expr, span)).collect();
        let function = if is_setter { member.setter } else { member.function };
        let getter = program.given_name(id, "objc").filter(|_| member.is_model).unwrap_or(member.selector);
        let selector =
            match getter.strip_prefix("is").filter(|rest| member.is_model && rest.starts_with(char::is_uppercase)) {
                _ if !is_setter => getter,
                flag => setter_selector(flag.unwrap_or(&getter)),
            };
        let is_sent = match (receiver, member.owner.map(|own| &program[own])) {
            (_, None) => false,
            (Receiver::Unknown(_), _) => true,
            (_, Some(owner)) if member.is_static => {
                member.is_requirement || member.has("class") && owner.has_subclasses
            }
            (_, Some(owner)) => {
                owner.has_instances() && !(owner.kind == ContainerKind::Struct && member.is(MemberKind::Initialiser))
            }
        };
        let callee = match (function, receiver) {
            _ if let Some(name) = program.given_name(id, "_silgen_name") => {
                arguments.splice(
                    ..0,
                    (member.owner.is_some() && !member.is_static && !member.is(MemberKind::Initialiser))
                        .then(|| (object.expr.clone(), receiver_span)),
                );
                self.c_callee(name)
            }
            (Some(function), _) if member.owner.is_none() => Callee::Function { function, receiver: None },
            (None, _) if member.owner.is_none() => self.c_callee(member.written.name),
            (Some(function), _) if !is_sent || matches!(receiver, Receiver::Super) => {
                Callee::Function { function, receiver: Some(object.expr.clone()) }
            }
            (None, Receiver::Super) if member.storage == Storage::None => self.super_callee(selector),
            _ => self.message(object, selector, receiver_span),
        };
        self.emit_call(callee, arguments, result, span)
    }

    pub(super) fn super_callee(&mut self, selector: dispatchlint_ir::source::Symbol) -> Callee {
        let program = self.program;
        // A message to `super` takes its receiver from the body's own first local.
        self.captured(&Expr::Local(dispatchlint_ir::ir::SELF), 0);
        Callee::Super {
            class: self.own_type().nominal().and_then(|own| program[program[own].superclass?].class),
            selector,
        }
    }

    fn make_case(&mut self, invocation: Invocation) -> Value {
        let Invocation { member, arguments, result, span, .. } = invocation;
        let object = self.allocate(result, span);
        self.store(field(object.expr.clone(), "__case"), self.program.case_value(member), span);
        for (position, (value, _)) in arguments.into_iter().enumerate() {
            self.store(slot(object.expr.clone(), position), value.expr, span);
        }
        object
    }

    /// Lowers a model in the place of its call, so that the search steers through it as through the user's own code.
    /// Also gives what `self` is afterwards.
    pub(super) fn inline(&mut self, object: Value, invocation: Invocation) -> (Value, Value) {
        let (program, Invocation { member: id, is_setter, arguments, result, span, .. }) = (self.program, invocation);
        let member = &program[id];
        let code =
            if is_setter { member.written.setter.as_ref().map(|own| &own.code) } else { member.written.body.as_ref() };
        let Some(code) = code else { return (Value::unknown(), object) };
        let read = || parse(program.text(member.scope.file), code.extent, program.defines).unwrap_or_default();
        let parsed = member.parsed[usize::from(is_setter)].get_or_init(read);
        let object =
            if is_mutating(program, member, is_setter) { self.keep(object, span) } else { self.hold(object, span) };
        let is_trying = self.frame.is_trying;
        self.frame.throwing_calls += usize::from(program.signature(id).throws);
        let value = self.borrow(member.scope, Some(span), |this| {
            (this.context.depths, this.frame.is_trying) = (parsed.depths.clone(), is_trying);
            if member.owner.is_some() {
                this.bind(symbol("self"), object.clone(), Holding::Value);
            }
            let names = member.written.signature.parameters.iter().map(|own| own.name).chain([symbol("newValue")]);
            for (position, (name, (value, _))) in names.zip(arguments).enumerate() {
                match (program.signature(id).parameters.get(position), &value.ty) {
                    (Some(Ty::Inout(_)), Ty::Inout(own)) => {
                        this.bind(name, Value::new(value.expr.clone(), (**own).clone()), Holding::Address)
                    }
                    (Some(declared), Ty::Unknown) => this.bind_given(
                        name,
                        Value::new(value.expr, program.bindings(&object.ty).apply(declared)),
                        span,
                    ),
                    _ => this.bind_given(name, value, span),
                }
            }
            this.inline_body(&parsed.statements, result)
        });
        (value.unwrap_or_else(Value::unknown), object)
    }
}
