//! `memset` to zero and `bzero`, with a `sizeof` for the size.

use std::collections::VecDeque;

use super::ast::{Expression, Kind};
use super::initialisers::{MAX_PARTS, part};
use super::places::{Place, element};
use super::{Lowerer, Omitted, Value};
use crate::ir::{Expr, Op};
use crate::program::Ty;
use crate::source::Span;

/// A longer array is a buffer, which nearly always is cleared before its first use, when its cells are zero already.
const MAX_CLEARED_ELEMENTS: i64 = 32;

impl Lowerer<'_, '_> {
    /// Clears as much at the target as the operand of `sizeof` takes up. If that is not known, it clears one object.
    pub(super) fn set_to_zero(&mut self, target: &Expression, measured: &Expression, span: Span) -> Value {
        let target = self.value(target);
        let measured = self.measure(measured);
        let is_itself = matches!(&measured, Place::Memory(address, _) if *address == target.expr);
        let target = self.freeze(target, span);
        let (address, pointee, is_array) =
            (target.expr.clone(), target.ty.element(), matches!(target.ty, Ty::Array(..)));
        // Integers of all widths have one type here, so only a struct tells its size by its type.
        let is_struct = matches!(pointee, Ty::Record(_) | Ty::LocalRecord(_));
        let (start, ty) = match measured.ty() {
            ty if is_itself => (address, ty),
            ty if is_struct && ty == pointee => (if is_array { element(address, Expr::Int(0)) } else { address }, ty),
            ty @ Ty::Array(..) if is_struct && ty.element() == pointee => (address, ty),
            _ => {
                self.omit(Omitted::Extent(address.clone()), span);
                (address, if is_array { target.ty.clone() } else { pointee })
            }
        };
        self.clear(start, ty, span);
        target
    }

    /// What the operand of `sizeof` names, without evaluating it.
    fn measure(&mut self, operand: &Expression) -> Place {
        let of_type = |ty| Place::Value(Value::unknown(ty));
        let mark = self.mark();
        let place = match &operand.kind {
            Kind::Cast(written, _) => of_type(self.written_type(written)),
            Kind::Name(name, templates) => {
                self.stored_name(*name).unwrap_or_else(|| of_type(self.named_type(*name, templates)))
            }
            Kind::Member { .. } | Kind::Index(..) | Kind::Dereference(_) => self.place(operand),
            _ => of_type(Ty::Unknown),
        };
        self.take_back(mark);
        place
    }

    /// Sets each cell of an object to zero.
    fn clear(&mut self, target: Expr, ty: Ty, span: Span) {
        let mut waiting = VecDeque::from([(target.clone(), ty)]);
        let mut left = Vec::new();
        for _ in 0..MAX_PARTS {
            let Some((address, ty)) = waiting.pop_front() else { break };
            let fields = self.fields_of(&ty);
            match ty {
                Ty::Array(_, length) if length.is_none_or(|length| length > MAX_CLEARED_ELEMENTS) => left.push(address),
                _ if ty.is_aggregate() => {
                    let parts = if let Ty::Array(_, Some(length)) = ty { length } else { fields.len() as i64 };
                    waiting.extend((0..parts).filter_map(|position| part(&address, &ty, &fields, Some(position))));
                }
                _ => {
                    let store = self.emit(Op::Store { address: address.clone(), value: Expr::Int(0) }, span);
                    if matches!(ty, Ty::Unknown | Ty::Named(_)) {
                        self.omit_since(store.index(), Omitted::ZeroesInFields(address), span);
                    }
                }
            }
        }
        left.extend(waiting.into_iter().map(|(address, _)| address));
        if !left.is_empty() {
            self.omit(Omitted::Zeroes { target, parts: left }, span);
        }
    }
}
