//! Assignment, `op=`, `++` and `--`.

use super::ast::Expression;
use super::expressions::{Wanted, binary};
use super::places::Place;
use super::{Lowerer, Value};
use crate::ir::{BinaryOp, Expr, Op};
use crate::program::Ty;
use crate::source::Span;

impl Lowerer<'_, '_> {
    pub(super) fn assignment(&mut self, target: &Expression, source: &Expression, span: Span, wanted: Wanted) -> Value {
        let place = self.place(target);
        let ty = place.ty();
        let (place, value) = self.keeping(place, target.span, |this| this.converted(source, &ty));
        if let Place::Register(_) = place {
            self.write(place.clone(), value, span);
            return self.read(place, span);
        }
        let value = if wanted == Wanted::Value { self.freeze(value, span) } else { value };
        if !self.clear_field(&place, target, &value, span) {
            self.write(place, value.clone(), span);
        }
        value
    }

    /// Evaluates something else without letting it move the place.
    pub(super) fn keeping<T>(&mut self, place: Place, span: Span, other: impl FnOnce(&mut Self) -> T) -> (Place, T) {
        let Place::Memory(address, ty) = place else { return (place, other(self)) };
        let overlaps = self.overlaps(&address);
        let address = self.hold(Value { expr: address, ty: ty.clone().pointer() }, span);
        if matches!(address.value.expr, Expr::Local(_)) && !overlaps.is_empty() {
            self.frame.unions.push((address.value.expr.clone(), overlaps));
        }
        let result = other(self);
        (Place::Memory(self.release(address).expr, ty), result)
    }

    pub(super) fn modify(
        &mut self,
        op: BinaryOp,
        target: &Expression,
        operand: &Expression,
        postfix: bool,
        span: Span,
        wanted: Wanted,
    ) -> Value {
        let place = self.place(target);
        self.modify_place(place, op, operand, (wanted == Wanted::Value).then_some(postfix), span)
    }

    /// `yields_old` is None if the result is not wanted.
    pub(super) fn modify_place(
        &mut self,
        place: Place,
        op: BinaryOp,
        operand: &Expression,
        yields_old: Option<bool>,
        span: Span,
    ) -> Value {
        let (place, operand) = self.keeping(place, span, |this| this.value(operand));
        let yields_new = yields_old == Some(false);
        let operand = if yields_new { self.freeze(operand, span) } else { operand };
        let ty = place.ty();
        if let (Ty::Pointer(_), Place::Register(_) | Place::Memory(..)) = (&ty, &place) {
            let pointer = self.read(place.clone(), span);
            self.view_elements(&pointer.expr, &ty, span);
        }
        let fidelity = self.fidelity;
        let apply = |old: Expr| {
            let new = fidelity.operate(op, Value { expr: old, ty: ty.clone() }, operand.clone());
            match ty {
                Ty::Float | Ty::Foreign(..) | Ty::Record(_) => Expr::Unknown,
                Ty::Bool => binary(BinaryOp::NotEqual, new.expr, Expr::Int(0)),
                _ => fidelity.convert(new, &ty),
            }
        };
        let old = self.update(place, yields_old.is_some(), &apply, span);
        Value { expr: if yields_new { apply(old) } else { old }, ty }
    }

    /// Replaces a value in one step. Returns the old one, which is right only if it is to be kept.
    pub(super) fn update(&mut self, place: Place, keeps_old: bool, new: &dyn Fn(Expr) -> Expr, span: Span) -> Expr {
        match place {
            Place::Memory(_, ty) if ty.is_aggregate() => Expr::Unknown,
            Place::Memory(address, ty) => {
                let old = self.temporary(&ty);
                self.view(&address, &ty, span);
                self.emit(Op::Update { old, address: address.clone(), value: new(Expr::Local(old)) }, span);
                self.forget_overlaps(&address, span);
                Expr::Local(old)
            }
            place => {
                let old = self.read(place.clone(), span);
                let old = if keeps_old { self.freeze(old, span) } else { old };
                self.write(place, Value { expr: new(old.expr.clone()), ty: old.ty }, span);
                old.expr
            }
        }
    }
}
