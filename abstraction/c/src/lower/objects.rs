//! Constructs and destroys C++ objects.

use super::ast::Expression;
use super::calls::Site;
use super::expressions::Wanted;
use super::initialisers::MAX_PARTS;
use super::places::field;
use super::{Lowerer, Omitted, Value};
use crate::ir::{ClassId, Expr, FunctionId};
use crate::program::{FunctionKind, Ty, split_qualifier};
use crate::source::{Span, Symbol};

impl Lowerer<'_, '_> {
    /// `new T(…)`
    pub(super) fn allocate(&mut self, ty: &Ty, arguments: &[&Expression], span: Span) -> Value {
        let &Ty::Record(class) = ty else {
            let address = self.reserve(ty, span);
            self.construct(&address, ty, arguments, span);
            return Value { expr: address, ty: ty.clone().pointer() };
        };
        self.leave_undestroyed(ty, span);
        let pointer = self.call_implied("operator new", (Expr::Class(class), span), ty.clone().pointer(), span);
        self.construct(&pointer.expr, ty, arguments, span);
        pointer
    }

    pub(super) fn delete(&mut self, pointer: &Expression, span: Span) -> Value {
        let pointer = self.value(pointer);
        if let Ty::Record(class) = pointer.ty.element() {
            let address = self.freeze(pointer, span).expr;
            let is_null = self.test(address.clone(), span);
            self.destroy(&address, class, span);
            self.attach(is_null);
        }
        Value::UNKNOWN
    }

    /// Initialises storage whose cells are zero from the arguments of `T(…)` or `T{…}`.
    pub(super) fn construct(&mut self, address: &Expr, ty: &Ty, arguments: &[&Expression], span: Span) {
        let site = Site { arguments, span, wanted: Wanted::Effect };
        let object = Value { expr: address.clone(), ty: ty.clone().pointer() };
        let constructor = match *ty {
            Ty::Record(class) => self.program.constructor(class, arguments.len()),
            _ => None,
        };
        match (ty, arguments) {
            _ if let Some(constructor) = constructor => {
                let object = self.hold(object, span);
                self.call_member_function(constructor, None, Some(object), site);
            }
            (_, []) => self.construct_default(address, ty, span),
            (Ty::Primitive(name), _) => {
                let object = self.hold(object, span);
                self.call_external(&format!("{name}::{}", split_qualifier(*name).1), Some(object), None, site);
            }
            (&Ty::Record(class), [original]) if self.program.has_behaviour(class) => {
                let original = self.value(original);
                self.copy(address.clone(), ty, original, span);
            }
            _ if ty.is_aggregate() => {
                self.construct_default(address, ty, span);
                self.fill(address, ty, arguments.iter().map(|&argument| (&[][..], argument)), span);
            }
            (_, [first, rest @ ..]) => {
                self.initialise(address, ty, Some(first), span);
                for argument in rest {
                    self.effect(argument);
                }
            }
        }
    }

    pub(super) fn construct_default(&mut self, address: &Expr, ty: &Ty, span: Span) {
        if let Ty::Record(class) = *ty {
            self.call_special_members(address, class, FunctionKind::Constructor, span);
        } else {
            self.omit_elements(ty, span);
        }
    }

    pub(super) fn destroy(&mut self, address: &Expr, class: ClassId, span: Span) {
        self.call_special_members(address, class, FunctionKind::Destructor, span);
    }

    /// Calls the default constructor or the destructor, or for a class with none those of its bases and members.
    fn call_special_members(&mut self, address: &Expr, class: ClassId, kind: FunctionKind, span: Span) {
        let mut waiting = vec![(address.clone(), class)];
        for _ in 0..MAX_PARTS {
            let Some((address, class)) = waiting.pop() else { return };
            if let Some(function) = self.program.special_member(class, kind) {
                self.call_on(function, &address, span);
                continue;
            }
            for own in self.program.class(class).fields.iter().filter(|own| !own.dimensions.is_empty()) {
                self.omit_elements(&own.ty, span);
            }
            let mut parts = self.subobjects(&address, class);
            if kind == FunctionKind::Constructor {
                parts.reverse();
            }
            waiting.extend(parts);
        }
        if waiting.iter().any(|&(_, class)| self.program.runs_code(&Ty::Record(class), kind)) {
            self.gap(span, "this object has too many parts to construct or destroy in full");
        }
    }

    /// Notes that the elements of an array are not constructed or destroyed, if that would run code.
    fn omit_elements(&mut self, ty: &Ty, span: Span) {
        let runs = |kind| self.program.runs_code(ty, kind);
        if self.program.may_be_cpp(self.at.file) && (runs(FunctionKind::Constructor) || runs(FunctionKind::Destructor))
        {
            self.omit(Omitted::Elements, span);
        }
    }

    /// The bases of an object, and then its members that are objects.
    pub(super) fn subobjects(&self, address: &Expr, class: ClassId) -> Vec<(Expr, ClassId)> {
        let class = self.program.class(class);
        let members = class.fields.iter().filter_map(|own| match own.ty {
            Ty::Record(member) if own.variable.dimensions.is_empty() => {
                Some((field(address.clone(), own.name), member))
            }
            _ => None,
        });
        class.members.bases.iter().map(|&base| (address.clone(), base)).chain(members).collect()
    }

    fn call_on(&mut self, function: FunctionId, address: &Expr, span: Span) {
        let object = self.hold(Value { expr: address.clone(), ty: Ty::Unknown }, span);
        self.call_function(function, Some(object), Site { arguments: &[], span, wanted: Wanted::Effect });
    }

    /// Calls a member function that takes no arguments.
    pub(super) fn call_method(&mut self, address: &Expr, class: ClassId, name: Symbol, span: Span) -> Value {
        let Some(member) = self.program.member_function(class, name, Some(0)) else { return Value::UNKNOWN };
        let object = self.hold(Value { expr: address.clone(), ty: Ty::Record(class).pointer() }, span);
        self.call_member_function(
            member,
            Some(class),
            Some(object),
            Site { arguments: &[], span, wanted: Wanted::Value },
        )
    }
}
