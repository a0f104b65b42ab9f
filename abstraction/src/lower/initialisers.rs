//! Initialises and copies structs and arrays, cell by cell.

use super::ast::{Designator, Expression, Item, Kind};
use super::places::{element_of, field};
use super::{Lowerer, Value};
use crate::ir::{Expr, Op};
use crate::program::Ty;
use crate::source::{Span, Symbol};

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
                    items.iter().for_each(|item| self.effect(&item.value));
                    Value::unknown(ty.clone())
                }
            },
            _ => {
                let value = self.value(expression);
                self.coerce(value, ty)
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
                self.copy(address.clone(), ty, value, span);
            }
            _ => {
                let value = self.converted(initialiser, ty);
                if value.expr != Expr::Int(0) && !matches!(ty, Ty::Float | Ty::Foreign(..)) {
                    self.emit(Op::Store { address: address.clone(), value: value.expr }, span);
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
        let fields = self.fields_of(ty);
        let mut next = Some(0);
        for (designators, value) in items {
            let position = designators.first().map_or(next, |first| self.position(&fields, first));
            next = position.and_then(|position| position.checked_add(1));
            let mut target = part(address, ty, &fields, position);
            for designator in designators.iter().skip(1) {
                target = target.and_then(|(address, ty)| {
                    let fields = self.fields_of(&ty);
                    part(&address, &ty, &fields, self.position(&fields, designator))
                });
            }
            match target {
                Some((address, ty)) => drop(self.initialise(&address, &ty, Some(value), span)),
                None => self.effect(value),
            }
        }
    }

    fn position(&mut self, fields: &[(Symbol, Ty)], designator: &Designator) -> Option<i64> {
        match designator {
            Designator::Field(name) => fields.iter().position(|(own, _)| own == name).map(|position| position as i64),
            Designator::Index(index) => self.integer(index),
        }
    }

    /// The fields of a struct, after those that it inherits.
    pub(super) fn fields_of(&mut self, ty: &Ty) -> Vec<(Symbol, Ty)> {
        match ty {
            &Ty::Record(class) => {
                let program = self.program;
                let fields = program.with_bases(class).into_iter().rev().flat_map(|class| &program.class(class).fields);
                fields.map(|field| (field.name, self.field_type(field))).collect()
            }
            Ty::LocalRecord(fields) => fields.to_vec(),
            _ => Vec::new(),
        }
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
                    waiting.extend(self.fields_of(&ty).into_iter().map(|(name, ty)| {
                        let step = |base| field(base, name);
                        (step(target.clone()), below(&step), ty)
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

/// The address and type of the element or field at a position.
pub(super) fn part(address: &Expr, ty: &Ty, fields: &[(Symbol, Ty)], position: Option<i64>) -> Option<(Expr, Ty)> {
    if let Ty::Array(inner, _) = ty {
        return Some((
            element_of(address.clone(), position.map_or(Expr::Unknown, Expr::Int), inner),
            (**inner).clone(),
        ));
    }
    let (name, ty) = fields.get(usize::try_from(position?).ok()?)?;
    Some((field(address.clone(), *name), ty.clone()))
}
