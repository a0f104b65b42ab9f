//! `memcpy`, `memset` and `strcpy`, as copies of cells where the types tell which cells those are.

use super::ast::{Expression, Kind};
use super::calls::Site;
use super::expressions::Wanted;
use super::graph::Held;
use super::notes::stored_as;
use super::places::{Place, element};
use super::{Lowerer, Value};
use crate::ir::{BinaryOp, Callee, Expr, Op};
use crate::program::{Fidelity, Ty};
use crate::source::Span;

/// The characters of a longer literal are not copied one by one.
const MAX_COPIED_CHARACTERS: usize = 32;

/// A pointer, without a cast that only hides its type.
fn typed(pointer: &Expression) -> &Expression {
    match &pointer.kind {
        Kind::Cast(written, inner)
            if written.name.name.is_some_and(|name| name == "void") && written.name.pointers == 1 =>
        {
            inner
        }
        _ => pointer,
    }
}

/// What a pointer points to, or an element if that is an array.
fn unit(pointer: &Ty) -> Ty {
    match pointer.element() {
        Ty::Array(inner, _) if matches!(pointer, Ty::Pointer(_)) => (*inner).clone(),
        unit => unit,
    }
}

/// The start of what a pointer or an array leads to.
fn start(pointer: &Value) -> Expr {
    let is_array = matches!(pointer.ty, Ty::Array(..)) || matches!(pointer.ty.element(), Ty::Array(..));
    if is_array { element(pointer.expr.clone(), Expr::Int(0)) } else { pointer.expr.clone() }
}

impl Lowerer<'_, '_> {
    /// `memcpy` and `memmove`.
    pub(super) fn copy_bytes(&mut self, name: &str, [target, source, size]: [&Expression; 3], site: Site) -> Value {
        let held = self.arguments([typed(target), typed(source), size].into_iter(), &[]);
        let (to, from) = (unit(&held[0].value.ty), unit(&held[1].value.ty));
        let extent = self.extent(&to, size, &held[2].value).filter(|_| stored_as(&to) == stored_as(&from));
        let Some(ty) = extent else { return self.call_held(name, held, site) };
        let [target, source] = [0, 1].map(|index| self.release(held[index].clone()));
        let (target, span) = (self.freeze(target, site.span), site.span);
        let source = self.freeze(source, span);
        for pointer in [&target, &source] {
            self.view_extent(pointer, &ty, span);
        }
        // The array that is copied below is none that the program declares.
        let notes = self.notes.len();
        let mut value = self.read(Place::Memory(start(&source), ty.clone()), span);
        if name == "memmove" && ty.is_aggregate() {
            let apart = self.reserve(&ty, span);
            self.copy(apart.clone(), &ty, value, span);
            value = Value { expr: apart, ty: ty.clone() };
        }
        self.write(Place::Memory(start(&target), ty), value, span);
        self.notes.truncate(notes);
        target
    }

    /// `memset` to zero and `bzero`.
    pub(super) fn clear_bytes(&mut self, name: &str, target: &Expression, size: &Expression, site: Site) -> Value {
        let mut held = self.arguments([typed(target), size].into_iter(), &[]);
        let extent = self.extent(&unit(&held[0].value.ty), size, &held[1].value);
        if extent.is_none() && (!matches!(size.kind, Kind::SizeOf(_)) || self.fidelity == Fidelity::Proof) {
            if name == "memset" {
                held.insert(1, self.hold(Value { expr: Expr::Int(0), ty: Ty::INT }, site.span));
            }
            return self.call_held(name, held, site);
        }
        let target = self.release(held.swap_remove(0));
        let target = self.freeze(target, site.span);
        // A scan takes a size that it cannot place for that of one object.
        let is_array = matches!(target.ty, Ty::Array(..));
        let ty = extent.unwrap_or_else(|| if is_array { target.ty.clone() } else { target.ty.element() });
        let address = if matches!(ty, Ty::Array(..)) { target.expr.clone() } else { start(&target) };
        self.view_extent(&target, &ty, site.span);
        self.clear(address, ty, site.span);
        target
    }

    /// `strcpy`.
    pub(super) fn copy_string(&mut self, target: &Expression, source: &Expression, site: Site) -> Value {
        let held = self.arguments([target, source].into_iter(), &[]);
        let (target, source) = (self.release(held[0].clone()), &held[1].value);
        if self.spell(&target.expr, &unit(&target.ty), source, 0, site.span) {
            target
        } else {
            self.call_held("strcpy", held, site)
        }
    }

    /// Stores the characters of a short literal, and zeroes up to `least` cells. Says whether it was such a one.
    pub(super) fn spell(&mut self, address: &Expr, unit: &Ty, source: &Value, least: i64, span: Span) -> bool {
        let Expr::Text(text) = source.expr else { return false };
        let count = usize::try_from(least).unwrap_or(0).max(text.len() + 1);
        let is_plain = count <= MAX_COPIED_CHARACTERS && text.is_ascii() && !text.contains('\\');
        if !is_plain || unit.size() != Some(1) || self.fidelity == Fidelity::Scan {
            return false;
        }
        self.view_elements(address, &Ty::Array(unit.clone().into(), None), span);
        for (index, byte) in (0..).zip(text.bytes().chain(std::iter::repeat(0)).take(count)) {
            let address = element(address.clone(), Expr::Int(index));
            self.emit(Op::Store { address, value: Expr::Int(byte.into()) }, span);
        }
        true
    }

    /// Notes that the pointer leads to this much.
    fn view_extent(&mut self, pointer: &Value, extent: &Ty, span: Span) {
        match (extent, pointer.ty.element()) {
            (Ty::Array(..), whole @ Ty::Array(..)) => self.view(&pointer.expr, &whole, span),
            (Ty::Array(..), _) => self.view_elements(&pointer.expr, &pointer.ty, span),
            _ => self.view(&pointer.expr, extent, span),
        }
    }

    fn call_held(&mut self, name: &str, arguments: Vec<Held>, site: Site) -> Value {
        let pointer = arguments[0].clone();
        self.emit_call(Callee::External(name.into()), arguments, Ty::Void, site.span, Wanted::Effect);
        if site.wanted == Wanted::Value { self.release(pointer) } else { Value::UNKNOWN }
    }

    /// The type of the whole units that a size covers.
    fn extent(&mut self, unit: &Ty, size: &Expression, bytes: &Value) -> Option<Ty> {
        let count = match (&bytes.expr, unit.size()) {
            _ if matches!(unit, Ty::Unknown | Ty::Void | Ty::Array(..)) => None,
            (Expr::Int(bytes), Some(each)) if bytes.checked_rem(each) == Some(0) => Some(bytes / each),
            _ => self.units(unit, size),
        };
        count.filter(|count| *count > 0).map(|count| match count {
            1 => unit.clone(),
            _ => Ty::Array(unit.clone().into(), Some(count)),
        })
    }

    /// How many units a size is, if it is written with `sizeof`.
    pub(super) fn units(&mut self, unit: &Ty, size: &Expression) -> Option<i64> {
        match &size.kind {
            Kind::SizeOf(operand) => match self.measure(operand) {
                Ty::Unknown => None,
                ty if ty == *unit => Some(1),
                Ty::Array(inner, length) if *inner == *unit => length,
                _ => None,
            },
            Kind::Binary(BinaryOp::Multiply, left, right) => match (&left.kind, &right.kind) {
                (Kind::Constant(Expr::Int(times)), _) => self.units(unit, right)?.checked_mul(*times),
                (_, Kind::Constant(Expr::Int(times))) => self.units(unit, left)?.checked_mul(*times),
                _ => None,
            },
            _ => None,
        }
    }

    /// The type of the operand of `sizeof`, which is not evaluated.
    pub(super) fn measure(&mut self, operand: &Expression) -> Ty {
        let (mark, notes) = (self.mark(), self.notes.len());
        let of_type = |ty| Place::Value(Value::unknown(ty));
        let place = match &operand.kind {
            Kind::Cast(written, _) => of_type(self.written_type(written)),
            Kind::Name(name, templates) => {
                self.stored_name(*name).unwrap_or_else(|| of_type(self.named_type(*name, templates)))
            }
            Kind::Member { .. } | Kind::Index(..) | Kind::Dereference(_) if is_path(operand) => self.place(operand),
            _ => of_type(Ty::Unknown),
        };
        self.take_back(mark);
        self.notes.truncate(notes);
        match place {
            Place::Memory(Expr::Global(global), Ty::Array(inner, None)) => {
                Ty::Array(inner, self.initialised_length(global))
            }
            place => place.ty(),
        }
    }
}

/// Whether it holds no jump, block or declaration, so that its code can be taken back.
fn is_path(expression: &Expression) -> bool {
    match &expression.kind {
        Kind::Name(..) | Kind::Constant(_) => true,
        Kind::Member { object: inner, .. } | Kind::Dereference(inner) | Kind::Cast(_, inner) => is_path(inner),
        Kind::Index(base, index) => is_path(base) && is_path(index),
        _ => false,
    }
}
