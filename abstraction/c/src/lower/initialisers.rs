//! Initialises and copies structs and arrays, cell by cell.

use rustc_hash::FxHashSet;

use super::ast::{Designator, Expression, Item, Kind};
use super::members::Layout;
use super::places::element_of;
use super::{Lowerer, Value};
use crate::ir::{Expr, Op};
use crate::program::{Fidelity, Sign, Ty};
use crate::source::Span;
use crate::syntax::Remark;

/// The most parts of an aggregate that one copy, clearing, construction or destruction visits.
pub(super) const MAX_PARTS: usize = 200;
/// A longer array is unknown after a copy.
const MAX_COPIED_ELEMENTS: i64 = 16;

/// The length that a list gives an array, unless it has designators.
pub(super) fn list_length(initialiser: &Expression) -> Option<i64> {
    let Kind::List(items) = &initialiser.kind else { return None };
    items.iter().all(|item| item.designators.is_empty()).then_some(items.len() as i64)
}

impl Lowerer<'_, '_> {
    /// Evaluates an expression for a variable, parameter or result of this type.
    pub(super) fn converted(&mut self, expression: &Expression, ty: &Ty) -> Value {
        match (&expression.kind, ty) {
            (Kind::List(_), Ty::Reference(target)) => self.converted(expression, target),
            (_, Ty::Reference(_)) => self.referent(expression),
            (Kind::List(_), _) if ty.is_aggregate() => {
                let address = self.reserve(ty, expression.span);
                self.initialise(&address, ty, Some(expression), expression.span);
                Value { expr: address, ty: ty.clone() }
            }
            (Kind::List(items), _) => match items.as_slice() {
                [] if !matches!(ty, Ty::Unknown | Ty::Foreign(..)) => Value { expr: Expr::Int(0), ty: ty.clone() },
                [only] if only.designators.is_empty() && *ty != Ty::Unknown => self.converted(&only.value, ty),
                _ => {
                    for item in items {
                        self.effect(&item.value);
                    }
                    Value::unknown(ty.clone())
                }
            },
            _ => {
                let value = self.value(expression);
                // An enumerator fits its enum, whatever the sign of that is.
                let is_enumerator = expression.name().is_some() && matches!(value.expr, Expr::Int(_));
                match ty {
                    Ty::Integer(integer) if is_enumerator && integer.sign == Sign::Unsure && integer.bits >= 8 => {
                        Value { ty: ty.clone(), ..value }
                    }
                    _ => self.coerce(value, ty),
                }
            }
        }
    }

    /// Initialises storage whose cells are zero. Returns its type, which for `auto` is the initialiser's.
    pub(super) fn initialise(&mut self, address: &Expr, ty: &Ty, initialiser: Option<&Expression>, span: Span) -> Ty {
        let Some(initialiser) = initialiser else {
            self.construct(address, ty, &[], span);
            return ty.clone();
        };
        match &initialiser.kind {
            Kind::List(items) if ty.is_aggregate() => self.initialise_list(address, ty, items, span),
            Kind::Cast(_, list) if ty.is_aggregate() && matches!(list.kind, Kind::List(_)) => {
                self.initialise(address, ty, Some(list), span);
            }
            Kind::Call(callee, arguments) if ty.is_aggregate() && self.names_type(callee, ty) => {
                self.construct(address, ty, &arguments.iter().collect::<Vec<_>>(), span);
            }
            _ if ty.is_aggregate() => {
                let value = self.value(initialiser);
                let is_string = matches!((&value.expr, ty.element()), (Expr::Text(_), Ty::Integer(_)));
                let is_whole = value.ty.is_aggregate() || value.ty == Ty::Unknown || is_string;
                if !is_whole && value.expr != Expr::Int(0) {
                    self.unmodelled(span, "this initialiser leaves out braces");
                }
                if !matches!(ty, Ty::Array(unit, length) if self.spell(address, unit, &value, length.unwrap_or(0), span))
                {
                    self.copy(address.clone(), ty, value, span);
                }
            }
            _ => {
                if matches!((ty, &initialiser.kind), (Ty::Integer(_), Kind::Constant(Expr::Text(_)))) {
                    self.unmodelled(span, "a string in braces is not modelled");
                }
                let value = self.converted(initialiser, ty);
                if value.expr != Expr::Int(0) && !matches!(ty, Ty::Float | Ty::Foreign(..)) {
                    let stored = if *ty == Ty::Unknown { self.fidelity.convert(value.clone(), ty) } else { value.expr };
                    self.emit(Op::Store { address: address.clone(), value: stored }, span);
                }
                return value.ty;
            }
        }
        ty.clone()
    }

    fn names_type(&self, callee: &Expression, ty: &Ty) -> bool {
        matches!(&callee.kind, Kind::Name(name, templates) if self.named_type(*name, templates) == *ty)
    }

    fn initialise_list(&mut self, address: &Expr, ty: &Ty, items: &[Item], span: Span) {
        if !matches!(ty, Ty::Array(..)) && items.iter().all(|item| item.designators.is_empty()) {
            return self.construct(address, ty, &items.iter().map(|item| &item.value).collect::<Vec<_>>(), span);
        }
        self.construct_default(address, ty, span);
        let items = items.iter().map(|item| (item.designators.as_slice(), &item.value));
        self.fill(address, ty, items, span);
    }

    /// Initialises the parts of an aggregate in order, or where their designators say.
    pub(super) fn fill<'e>(
        &mut self,
        address: &Expr,
        ty: &Ty,
        items: impl Iterator<Item = (&'e [Designator], &'e Expression)>,
        span: Span,
    ) {
        let layout = self.layout(ty);
        let (mut next, mut is_in_step, mut done) = (Some(0), true, FxHashSet::default());
        for (designators, value) in items {
            let position = designators.first().map_or(next, |first| self.position(&layout, first));
            next = position.and_then(|position| position.checked_add(1));
            let mut target = self.part(address, ty, &layout, position);
            for designator in designators.iter().skip(1) {
                target = target.and_then(|(address, ty)| {
                    let layout = self.layout(&ty);
                    let position = self.position(&layout, designator);
                    self.part(&address, &ty, &layout, position)
                });
            }
            let is_zero = matches!(value.kind, Kind::Constant(Expr::Int(0)));
            let is_unnamed =
                |at: i64| layout.members.get(at as usize).is_some_and(|own| own.nesting.contains(&Remark::InUnnamed));
            let is_first = self.fidelity != Fidelity::Proof || done.insert(position) || designators.len() > 1;
            let is_placed = !designators.is_empty() || is_zero || (is_in_step && !position.is_some_and(is_unnamed));
            if !is_placed || !is_first || target.is_none() || position.is_none() {
                self.unmodelled(value.span, "what this initialises is not known");
            }
            // After a part without its braces, the next item belongs to that part too.
            let lacks_braces = is_zero && target.as_ref().is_some_and(|(_, ty)| ty.is_aggregate());
            is_in_step = (is_in_step || !designators.is_empty())
                && designators.len() <= 1
                && !lacks_braces
                && !position.is_some_and(is_unnamed);
            match target {
                Some((address, ty)) => {
                    self.initialise(&address, &ty, Some(value), span);
                    if !is_zero {
                        self.forget_overlaps(&address, span);
                    }
                }
                None => self.effect(value),
            }
        }
    }

    fn position(&mut self, layout: &Layout, designator: &Designator) -> Option<i64> {
        match designator {
            Designator::Field(name) => layout.position(*name).map(|position| position as i64),
            Designator::Index(index) => self.integer(index),
        }
    }

    /// The address and type of the element or member at a position.
    fn part(&mut self, address: &Expr, ty: &Ty, layout: &Layout, position: Option<i64>) -> Option<(Expr, Ty)> {
        if let Ty::Array(inner, _) = ty {
            let index = position.map_or(Expr::Unknown, Expr::Int);
            return Some((element_of(address.clone(), index, inner), (**inner).clone()));
        }
        let position = usize::try_from(position?).ok().filter(|position| *position < layout.members.len())?;
        Some(self.enter_member(address, layout, position))
    }

    /// Copies an aggregate.
    pub(super) fn copy(&mut self, target: Expr, ty: &Ty, source: Value, span: Span) {
        match (ty, &source.expr) {
            // `{0}` may stand for any nest of braces.
            (_, Expr::Int(0)) => return,
            (Ty::Primitive(name), _) => {
                let arguments =
                    [target, source.expr].map(|expr| self.hold(Value { expr, ty: Ty::Unknown }, span)).into();
                let callee = crate::ir::Callee::External(format!("{name}::operator=").as_str().into());
                self.emit_call(callee, arguments, Ty::Void, span, super::expressions::Wanted::Effect);
                return;
            }
            _ => {}
        }
        let is_like = source.ty.is_aggregate() || source.ty == Ty::Unknown;
        let mut waiting =
            std::collections::VecDeque::from([(target, if is_like { source.expr } else { Expr::Unknown }, ty.clone())]);
        for _ in 0..MAX_PARTS {
            let Some((target, source, ty)) = waiting.pop_front() else { return };
            let below = |step: &dyn Fn(Expr) -> Expr| {
                if source == Expr::Unknown { Expr::Unknown } else { step(source.clone()) }
            };
            match &ty {
                Ty::Array(inner, Some(length @ ..=MAX_COPIED_ELEMENTS)) => waiting.extend((0..*length).map(|index| {
                    let step = |base| element_of(base, Expr::Int(index), inner);
                    (step(target.clone()), below(&step), (**inner).clone())
                })),
                Ty::Array(inner, _) => {
                    waiting.push_back((element_of(target, Expr::Unknown, inner), Expr::Unknown, (**inner).clone()))
                }
                Ty::Record(_) | Ty::LocalRecord(_) => {
                    let layout = self.layout(&ty);
                    waiting.extend(layout.members.iter().enumerate().map(|(position, member)| {
                        let step = |base| layout.address(base, position);
                        (step(target.clone()), below(&step), member.ty.clone())
                    }))
                }
                Ty::Float | Ty::Foreign(..) | Ty::Primitive(_) => {}
                _ => drop(self.emit(Op::Store { address: target, value: below(&|cell| self.load(cell, &ty)) }, span)),
            }
        }
        if !waiting.is_empty() {
            self.gap(span, "this struct is too large to copy in full");
        }
    }
}
