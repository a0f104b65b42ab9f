//! Lowers expressions to values.

use std::sync::Arc;

use dispatchlint_ir::ir::{BinaryOp, Expr};
use dispatchlint_ir::source::{Span, Symbol};

use dispatchlint_models::TABLE;

use super::graph::{binary, is_constant, slot};
use super::places::Place;
use super::statements::Ending;
use super::{Lowerer, Value};
use crate::program::Ty;
use crate::syntax::ast::{Argument, Attempt, Cast, Expression, ExpressionKind as Kind};

impl Lowerer<'_, '_> {
    /// Lowers an expression whose value is not used.
    pub(super) fn effect(&mut self, expression: &Expression) {
        let (value, absent) = self.maybe_absent(expression, &Ty::Unknown);
        self.discard(&value);
        self.attach(absent);
    }

    pub(super) fn value(&mut self, expression: &Expression, expected: &Ty) -> Value {
        let value = self.plain_value(expression, expected);
        if expected.is_optional() && !value.ty.is_optional() && self.program.is_scalar(&value.ty) {
            return self.some(value, self.span(expression.extent));
        }
        let is_object = matches!(value.ty, Ty::Nominal(..) | Ty::Outside(_) | Ty::Function(_))
            && !self.program.is_scalar(&value.ty);
        let is_present = match &expression.kind {
            Kind::Call(callee, arguments) => match &callee.kind {
                Kind::Implicit(name) if *name != "init" => *name != "some",
                Kind::Name(name) | Kind::Member(_, name) if *name != "init" && name.starts_with(char::is_lowercase) => {
                    is_object
                }
                Kind::Unwrap(_) | Kind::Force(_) => is_object,
                _ => is_object && (arguments.is_empty() || !self.may_fail_to_make(&value.ty)),
            },
            Kind::Implicit(_) => matches!(value.expr, Expr::External(_)),
            Kind::Closure(_) | Kind::Array(_) => false,
            _ => is_object && !is_constant(&value.expr),
        };
        if !expected.is_optional() || !is_present {
            return value;
        }
        // What becomes an optional here is not nil, though it may have come from outside.
        let span = self.span(expression.extent);
        let value = self.hold(value, span);
        self.call_c("__not_nil", [value.expr.clone()], Ty::void(), span);
        value
    }

    /// Whether the type is one of the SDK's with initialisers that give nil, or has no known name.
    fn may_fail_to_make(&self, ty: &Ty) -> bool {
        match ty {
            Ty::Nominal(own, _) => {
                TABLE.swift.failable.contains(&self.program[*own].name) || self.program[*own].has_instances()
            }
            Ty::Outside(name) => {
                TABLE.swift.failable.contains(name)
                    || self.program.class_of(ty, self.file).is_some_and(|own| self.program.is_implemented(own))
            }
            _ => true,
        }
    }

    /// Marks a number that becomes an optional, so that a zero is not taken for nil.
    pub(super) fn some(&mut self, value: Value, span: Span) -> Value {
        let is_sure = matches!(value.expr, Expr::Int(1..) | Expr::About(_)) || value.ty.is_optional();
        if is_sure || !self.program.is_scalar(&value.ty) {
            value
        } else {
            self.call_c("__some", [value.expr], value.ty, span)
        }
    }

    fn plain_value(&mut self, expression: &Expression, expected: &Ty) -> Value {
        let span = self.span(expression.extent);
        match &expression.kind {
            _ if self.is_spent() => Value::unknown(),
            Kind::Unknown => Value::unknown(),
            Kind::Nil => Value::new(Expr::Int(0), expected.optional()),
            Kind::Bool(truth) => self.literal(Expr::Int((*truth).into()), "Bool", expected, span),
            Kind::Integer(number) => self.literal(Expr::Int(*number), "Int", expected, span),
            Kind::Fraction(number) => {
                let whole = number.ceil() as i64;
                self.literal(
                    if number.fract() == 0.0 { Expr::Int(whole) } else { Expr::About(whole) },
                    "Double",
                    expected,
                    span,
                )
            }
            Kind::Text(text) => self.literal(Expr::Text(*text), "String", expected, span),
            Kind::Interpolation(parts) => {
                for part in parts {
                    let value = self.value(part, &Ty::Unknown);
                    self.describe(value, &["description", "debugDescription"], self.span(part.extent));
                }
                self.call_c("@literal", [], self.model("String"), span)
            }
            Kind::Name(_)
            | Kind::Type(_)
            | Kind::Implicit(_)
            | Kind::Member(..)
            | Kind::Subscript(..)
            | Kind::Unwrap(_)
            | Kind::Force(_) => {
                let place = self.place(expression, expected);
                let value = self.read(&place, span);
                // A `mutating` function goes on to change its own value in place.
                if matches!(place, Place::Own(..)) && self.self_out().is_some() {
                    self.copy(value, span)
                } else {
                    value
                }
            }
            Kind::Call(callee, arguments) => self.call(callee, arguments, expected, span),
            Kind::Chain(_) | Kind::Try(Attempt::Optional, _) | Kind::Cast(Cast::Optional, ..) => {
                let (value, absent) = self.maybe_absent(expression, expected);
                let value =
                    if value.ty.is_void() { Value::new(Expr::Int(1), value.ty) } else { self.some(value, span) };
                let local = self.local(None, &value.ty);
                self.assign(local, value.expr, span);
                self.or_zero(local, absent, span);
                Value::new(Expr::Local(local), value.ty.optional())
            }
            Kind::Prefix(operator, operand) => self.prefix(*operator, operand, expression, expected),
            Kind::Postfix(operator, operand) => self.postfix(*operator, operand, span),
            Kind::Infix(operator, left, right) => self.infix(*operator, left, right, expression, expected),
            Kind::Ternary(parts) => self.ternary(parts, expected, span),
            Kind::Cast(Cast::Test, ..) => self.truth(expression),
            Kind::Cast(_, operand, to) => {
                let to = self.resolve(to);
                Value::new(self.value(operand, &to).expr, to)
            }
            Kind::Try(attempt, operand) => self.attempt(*attempt, operand, expected).0,
            Kind::Await(operand) => self.await_value(operand, expected),
            Kind::Tuple(items) => self.tuple_literal(items, expected, span),
            Kind::Array(elements) => self.array_literal(elements, expected, span),
            Kind::Dictionary(entries) => self.dictionary_literal(entries, expected, span),
            Kind::Closure(closure) => self.closure(closure, expected),
            Kind::KeyPath(Some(path)) if self.program.model_name(expected) == "__KeyName" => {
                Value::untyped(if let [name] = path[..] { Expr::Text(name) } else { Expr::Unknown })
            }
            Kind::KeyPath(Some(path)) => self.key_path(path, expected, span),
            Kind::KeyPath(None) => Value::unknown(),
            Kind::Selector { owner, name, labels } => {
                Value::untyped(Expr::Selector(self.selector(*owner, *name, labels.as_deref())))
            }
            Kind::Flag(text) => Value::new(Expr::External(*text), self.model("Bool")),
            Kind::Statement(statement) => {
                let local = self.local(None, expected);
                self.statement(statement, &Ending::Assign(local, expected.clone()));
                Value::new(Expr::Local(local), expected.clone())
            }
        }
    }

    /// Whether a literal for this type runs an initialiser of the tree's, which is not followed.
    fn is_converted(&self, expected: &Ty) -> bool {
        let is_own = |id: crate::program::TypeId| {
            !self.program[id].is_model && self.program[id].is_value() || self.program[id].has_instances()
        };
        expected.nominal().is_some_and(is_own)
    }

    fn converted(&mut self, parts: Vec<Expr>, ty: Ty, span: Span) -> Value {
        let value = self.call_c("@literal", parts.clone(), ty, span);
        self.derive(&value, &parts.into_iter().map(Value::untyped).collect::<Vec<_>>(), span);
        value
    }

    fn literal(&mut self, value: Expr, usual: &str, expected: &Ty, span: Span) -> Value {
        match self.program.model_name(expected) {
            _ if self.is_converted(expected) => self.converted(Vec::new(), expected.unwrapped().clone(), span),
            "Double" => Value::new(value, expected.unwrapped().clone()),
            _ => Value::new(value, self.model(usual)),
        }
    }

    fn ternary(&mut self, [condition, then, otherwise]: &[Expression; 3], expected: &Ty, span: Span) -> Value {
        let (local, others) = (self.local(None, &Ty::Unknown), self.condition(condition));
        let first = self.value(then, expected);
        self.assign(local, first.expr, span);
        let done = self.switch_to(others);
        let second = self.value(otherwise, &expected.clone().or(&first.ty));
        self.assign(local, second.expr, span);
        self.attach(done);
        let ty = first.ty.unwrapped().clone().or(second.ty.unwrapped());
        // The branches may be of two classes that share the type which is expected.
        let ty = if first.ty.nominal() == second.ty.nominal() || second.ty.nominal().is_none() {
            ty
        } else {
            expected.clone()
        };
        self.retype(local, &ty);
        Value::new(
            Expr::Local(local),
            if first.ty.is_optional() || second.ty.is_optional() { ty.optional() } else { ty },
        )
    }

    fn tuple_literal(&mut self, items: &[Argument], expected: &Ty, span: Span) -> Value {
        match items {
            // It is not nil, as the value of a queue's key for one.
            [] => return Value::new(Expr::Int(1), Ty::void()),
            [only] => return self.value(&only.value, expected),
            _ => {}
        }
        let wanted = if let Ty::Tuple(own) = expected.unwrapped() { &own[..] } else { &[] };
        let part = |(position, item): (usize, &Argument)| {
            let (label, ty) = wanted.get(position).cloned().unwrap_or_default();
            let value = self.value(&item.value, &ty);
            (item.label.or(label), self.keep(value, span))
        };
        let parts = items.iter().enumerate().map(part).collect();
        self.tuple(parts, span)
    }

    pub(super) fn tuple(&mut self, parts: Vec<(Option<Symbol>, Value)>, span: Span) -> Value {
        let tuple = self.allocate(self.model("__Parts"), span).expr;
        for (position, (_, part)) in parts.iter().enumerate() {
            self.store(slot(tuple.clone(), position), part.expr.clone(), span);
        }
        Value::new(tuple, Ty::Tuple(parts.into_iter().map(|(label, part)| (label, part.ty)).collect()))
    }

    /// Lowers the elements of a literal. They are of the types in turn, which it learns where they are unknown.
    fn elements(&mut self, elements: &[Expression], types: &mut [Ty], span: Span) -> Vec<Expr> {
        let mut are_alike = true;
        let wanted = types.to_vec();
        let element = |(position, element): (usize, &Expression)| {
            let at = position % types.len();
            let value = self.value(element, &types[at]);
            are_alike &= types[at].is_unknown() || types[at].nominal() == value.ty.nominal();
            types[at] = std::mem::take(&mut types[at]).or(&value.ty);
            self.hold(value, span).expr
        };
        let values = elements.iter().enumerate().map(element).collect();
        if !are_alike {
            types.clone_from_slice(&wanted);
        }
        values
    }

    fn array_literal(&mut self, elements: &[Expression], expected: &Ty, span: Span) -> Value {
        let (program, name) = (self.program, self.program.model_name(expected));
        let is_options = expected.nominal().is_some_and(|id| program.attribute_of(id, "options").is_some());
        let is_list = matches!(name, "Array" | "Set" | "Sequence") || expected.unwrapped().is_unknown();
        let mut types = [if is_list { expected.argument(0) } else { expected.unwrapped().clone() }];
        let values = self.elements(elements, &mut types, span);
        if is_options {
            let join = |all, one| match (all, one) {
                (Expr::Int(all), Expr::Int(one)) => Expr::Int(all | one),
                (all, one) => binary(BinaryOp::BitOr, all, one),
            };
            return Value::new(values.into_iter().fold(Expr::Int(0), join), expected.clone());
        }
        if name != "Set" {
            let is_own = self.is_converted(expected);
            let ty = if is_own { expected.clone() } else { program.model("Array", if is_list { &types } else { &[] }) };
            return if is_own { self.converted(values, ty, span) } else { self.call_c("@[]", values, ty, span) };
        }
        let set = self.allocate(program.model("Set", &types), span);
        for value in values {
            self.send(&set, "addObject:", vec![value], Ty::void(), span);
        }
        set
    }

    fn dictionary_literal(&mut self, entries: &[Expression], expected: &Ty, span: Span) -> Value {
        let is_plain = self.program.model_name(expected) == "Dictionary";
        let mut types = [0, 1].map(|position| if is_plain { expected.argument(position) } else { Ty::Unknown });
        let mut values = self.elements(entries, &mut types, span);
        // A look-up gives an optional, in which a zero needs its mark.
        for value in values.iter_mut().skip(1).step_by(2) {
            *value = self.some(Value::new(value.clone(), types[1].clone()), span).expr;
        }
        if self.is_converted(expected) {
            return self.converted(values, expected.clone(), span);
        }
        self.call_c("@{}", values, self.program.model("Dictionary", &types), span)
    }

    /// The value that stands for a type.
    pub(super) fn type_value(&self, ty: &Ty) -> Value {
        let is_exact =
            ty.nominal().is_none_or(|id| self.program[id].kind != crate::syntax::declarations::ContainerKind::Protocol);
        let expr = match (self.program.class_of(ty, self.file).filter(|_| is_exact), ty) {
            (Some(class), _) => Expr::Class(class),
            (_, Ty::Outside(name)) => Expr::External(*name),
            _ => Expr::Unknown,
        };
        Value::new(expr, Ty::Meta(Arc::new(ty.clone())))
    }
}
