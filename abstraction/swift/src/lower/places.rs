//! What can be read and written. A write to a part of a value writes a changed copy of the whole.

use std::sync::Arc;

use dispatchlint_ir::ir::{Expr, LocalId, Type};
use dispatchlint_ir::source::{Span, Symbol};

use super::graph::field;
use super::invocation::{Invocation, Receiver};
use super::{Lowerer, Value};
use crate::program::{Job, MemberId, Ty};
use crate::syntax::ast::{Expression, ExpressionKind};
use crate::syntax::declarations::MemberKind;

#[derive(Clone)]
pub enum Place {
    /// What is written to it is lost.
    Value(Value),
    Register(LocalId, Ty),
    /// `self`, in a local.
    Own(LocalId, Ty),
    Memory(Expr, Ty),
    /// A field of the struct or tuple in the place.
    Part(Box<Place>, Symbol, Ty),
    /// A property or a subscript that has accessors.
    Accessed {
        receiver: Box<Receiver>,
        member: MemberId,
        arguments: Vec<(Value, Span)>,
        ty: Ty,
    },
    /// A property that no Swift in the tree is known to declare.
    Outside {
        receiver: Value,
        name: Symbol,
        is_class: bool,
    },
    /// An element of something whose type is not known.
    Element {
        base: Box<Place>,
        keys: Vec<Value>,
    },
    /// A wrapped property in an initialiser, by the place of its wrapper. A write makes that.
    Unwrapped(Box<Place>, MemberId),
    /// The place, which has just been read.
    Known(Box<Place>, Value),
    Type(Ty),
    Super,
}

impl Place {
    pub fn ty(&self) -> Ty {
        match self {
            Self::Value(value) | Self::Known(_, value) => value.ty.clone(),
            Self::Register(_, ty)
            | Self::Own(_, ty)
            | Self::Memory(_, ty)
            | Self::Part(_, _, ty)
            | Self::Accessed { ty, .. } => ty.clone(),
            Self::Unwrapped(wrapper, _) => wrapper.ty().argument(0),
            Self::Type(ty) => Ty::Meta(Arc::new(ty.clone())),
            Self::Outside { .. } | Self::Element { .. } | Self::Super => Ty::Unknown,
        }
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn place(&mut self, expression: &Expression, expected: &Ty) -> Place {
        let span = self.span(expression.extent);
        match &expression.bare().kind {
            ExpressionKind::Name(name) => self.name_place(*name, span),
            ExpressionKind::Type(written) => Place::Type(self.resolve(written)),
            ExpressionKind::Implicit(name) => self.implicit_place(*name, expected, span),
            ExpressionKind::Member(base, name) => {
                let base = self.base_place(base, expected);
                self.member_place(base, *name, span)
            }
            ExpressionKind::Subscript(base, arguments) => {
                let base = self.base_place(base, expected);
                self.subscript_place(base, arguments, span)
            }
            ExpressionKind::Unwrap(operand) => {
                let place = self.place(operand, &Ty::Unknown);
                self.unwrap(place, span)
            }
            ExpressionKind::Force(operand) => {
                let place = self.place(operand, expected);
                self.force(place, span)
            }
            _ => Place::Value(self.value(expression, expected)),
        }
    }

    /// Leaves the optional chain if the place holds nil.
    pub(super) fn unwrap(&mut self, place: Place, span: Span) -> Place {
        let value = self.read(&place, span);
        let value = self.hold(value, span);
        let absent = self.test_presence(&value, span);
        match self.frame.chains.last_mut() {
            Some(chain) => chain.extend(absent),
            None => self.attach(absent),
        }
        Place::Known(Box::new(place), Value::new(value.expr, value.ty.unwrapped().clone()))
    }

    /// The place before a dot. Only a chain that starts with a dot is of the type that is expected of its end.
    pub(super) fn base_place(&mut self, base: &Expression, expected: &Ty) -> Place {
        let root = std::iter::successors(Some(base), |own| match &own.kind {
            ExpressionKind::Member(inner, _) | ExpressionKind::Call(inner, _) => Some(inner),
            _ => None,
        });
        let is_implicit = root.last().is_some_and(|root| matches!(root.kind, ExpressionKind::Implicit(_)));
        let place = self.place(base, if is_implicit { expected } else { &Ty::Unknown });
        if let Ty::Optional(_, true) = place.ty() { self.force(place, self.span(base.extent)) } else { place }
    }

    /// A zero of a type that is not known may be no nil.
    pub(super) fn force(&mut self, place: Place, span: Span) -> Place {
        let value = self.read(&place, span);
        let value = self.hold(value, span);
        if !self.program.is_scalar(&value.ty) && !matches!(value.ty.unwrapped(), Ty::Unknown | Ty::Tuple(_)) {
            let absent = self.test(value.expr.clone(), span);
            self.fail_on(absent, span);
        }
        Place::Known(Box::new(place), Value::new(value.expr, value.ty.unwrapped().clone()))
    }

    pub(super) fn read(&mut self, place: &Place, span: Span) -> Value {
        match place {
            Place::Value(value) | Place::Known(_, value) => value.clone(),
            Place::Register(local, ty) | Place::Own(local, ty) => Value::new(Expr::Local(*local), ty.clone()),
            Place::Memory(address, ty) => self.load(address.clone(), ty.clone()),
            Place::Part(whole, name, ty) => {
                let whole = self.read(whole, span);
                self.load(field(whole.expr, *name), ty.clone())
            }
            Place::Accessed { receiver, member, arguments, ty } => {
                let (receiver, arguments) = ((**receiver).clone(), arguments.clone());
                let invocation = Invocation {
                    member: *member,
                    is_setter: false,
                    arguments,
                    result: ty.clone(),
                    span,
                    receiver_span: span,
                };
                self.perform(receiver, invocation)
            }
            Place::Outside { receiver, name, is_class } => self.read_outside(receiver, *name, *is_class, span),
            Place::Element { base, keys } => self.read_element(base, keys, span),
            Place::Unwrapped(wrapper, _) => {
                let wrapped = self.member_place((**wrapper).clone(), "wrappedValue".into(), span);
                self.read(&wrapped, span)
            }
            Place::Type(ty) => self.type_value(ty),
            Place::Super => self.self_value(span).unwrap_or_else(Value::unknown),
        }
    }

    pub(super) fn write(&mut self, place: &Place, value: Value, span: Span) {
        match place {
            Place::Value(_) | Place::Type(_) | Place::Super => {}
            Place::Register(local, _) => self.assign(*local, value.expr, span),
            Place::Own(local, _) => {
                self.assign(*local, value.expr, span);
                if let Some(out) = self.self_out() {
                    self.store(out, Expr::Local(*local), span);
                }
            }
            Place::Memory(address, ty) => self.replace(address, ty, value, span),
            Place::Part(whole, name, _) => {
                let value = self.hold(value, span);
                let changed = self.copy_for_change(whole, span);
                self.store(field(changed.expr.clone(), *name), value.expr, span);
                if !self.is_changed_in_place(whole) {
                    self.write(whole, changed, span);
                }
            }
            Place::Accessed { receiver, member, arguments, .. } => {
                let mut arguments = arguments.clone();
                arguments.push((self.hold(value, span), span));
                let invocation = Invocation {
                    member: *member,
                    is_setter: true,
                    arguments,
                    result: Ty::void(),
                    span,
                    receiver_span: span,
                };
                self.perform((**receiver).clone(), invocation);
            }
            Place::Outside { receiver, name, is_class } => self.write_outside(receiver, *name, *is_class, value, span),
            Place::Element { base, keys } => self.write_element(base, keys, value, span),
            Place::Unwrapped(wrapper, id) => {
                let made = self.wrap(*id, Some(value), span);
                self.write(wrapper, made, span);
            }
            Place::Known(place, _) => self.write(place, value, span),
        }
    }

    /// The struct that an initialiser or a `mutating` function works on is its own, since its caller has copied it.
    fn is_changed_in_place(&self, place: &Place) -> bool {
        matches!(place, Place::Own(_, ty) if ty.nominal().is_some_and(|own| self.program[own].has_instances()))
    }

    /// The place's value, as an object that nothing else has.
    pub(super) fn copy_for_change(&mut self, place: &Place, span: Span) -> Value {
        let value = self.read(place, span);
        if self.is_changed_in_place(place) { value } else { self.copy(value, span) }
    }

    pub(super) fn copy(&mut self, value: Value, span: Span) -> Value {
        self.call_c("__copy_value", [value.expr], value.ty.unwrapped().clone(), span)
    }

    /// The address for an `inout` argument, and the place that must get the value back after the call. A lock or a
    /// buffer is known by its address, so one that has an address of its own keeps it.
    pub(super) fn address(&mut self, place: Place, is_pointer: bool, span: Span) -> (Value, Option<Place>) {
        let ty = Ty::Inout(Arc::new(place.ty()));
        let is_foreign = is_pointer || matches!(place.ty(), Ty::Outside(_) | Ty::Unknown);
        match &place {
            Place::Memory(address, _) if is_foreign || matches!(address, Expr::Local(_)) => {
                (Value::new(address.clone(), ty), None)
            }
            Place::Part(whole, name, own)
                if is_foreign && self.declared(own) == Type::Unknown && self.is_changed_in_place(whole) =>
            {
                (Value::new(field(self.read(whole, span).expr, *name), ty), None)
            }
            _ => {
                let value = self.read(&place, span);
                let cell = Expr::Local(self.reserve(None, &value.ty, span));
                self.store(cell.clone(), value.expr, span);
                (Value::new(cell, ty), Some(place))
            }
        }
    }

    /// Whether a write to this property of `self` passes its observers by.
    pub(super) fn is_unobserved(&self, id: MemberId) -> bool {
        let program = self.program;
        match self.job.filter(|_| self.outer.is_empty()) {
            Some(Job::Setter(own)) => own == id,
            Some(Job::Body(own)) => {
                let is_making = program[own].is_designated() || program[own].is(MemberKind::Finaliser);
                is_making && program[own].owner == program[id].owner && program[id].is_stored()
            }
            _ => false,
        }
    }
}
