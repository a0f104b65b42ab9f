//! Lowers expressions to values, and conditions to branches.

use super::ast::{Expression, Kind, Statement, StatementKind, WrittenType};
use super::graph::Edges;

use super::{Lowerer, Omitted, Value};
use crate::ir::{BinaryOp, Callee, Expr, Op, Type};
use crate::program::{Fidelity, Integer, Ty};
use crate::source::Span;

/// Whether the value of an expression is wanted, or only its effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wanted {
    Value,
    Effect,
}

pub(super) fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    match (left, right) {
        (Expr::Int(left), Expr::Int(right)) => op.apply(left, right).map_or(Expr::Unknown, Expr::Int),
        (Expr::Unknown, _) | (_, Expr::Unknown) => Expr::Unknown,
        (left, right) => Expr::Binary(op, Box::new(left), Box::new(right)),
    }
}

pub(super) fn not(operand: Expr) -> Expr {
    match operand {
        Expr::Int(value) => Expr::Int((value == 0).into()),
        Expr::Unknown => Expr::Unknown,
        operand => Expr::Not(Box::new(operand)),
    }
}

/// The test against a fraction's whole part that is the same, for whole numbers, as this one against the fraction.
fn against_floor(op: BinaryOp) -> Option<BinaryOp> {
    match op {
        BinaryOp::Less | BinaryOp::LessOrEqual => Some(BinaryOp::LessOrEqual),
        BinaryOp::Greater | BinaryOp::GreaterOrEqual => Some(BinaryOp::Greater),
        _ => None,
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn value(&mut self, expression: &Expression) -> Value {
        self.evaluate(expression, Wanted::Value)
    }

    pub(super) fn effect(&mut self, expression: &Expression) {
        self.evaluate(expression, Wanted::Effect);
    }

    pub(super) fn evaluate(&mut self, expression: &Expression, wanted: Wanted) -> Value {
        let span = expression.span;
        match &expression.kind {
            _ if !self.step() => Value::UNKNOWN,
            Kind::Constant(expr) => Value { expr: expr.clone(), ty: self.literal_type(expr) },
            &Kind::Number(number, ty) => Value { expr: Expr::Int(number), ty: Ty::Integer(ty) },
            Kind::Real(number) if number.fract() == 0.0 => Value { expr: Expr::Int(*number as i64), ty: Ty::Float },
            Kind::Real(number) => Value { expr: Expr::About(number.ceil() as i64), ty: Ty::Float },
            Kind::Name(..) | Kind::Member { .. } | Kind::Index(..) | Kind::Dereference(_) => {
                let place = self.place(expression);
                self.read(place, span)
            }
            Kind::Not(operand) => Value { expr: not(self.truth(operand)), ty: Ty::Bool },
            Kind::AddressOf(target) => {
                let place = self.place(target);
                self.address(place, span)
            }
            Kind::Binary(BinaryOp::And | BinaryOp::Or, ..) => self.logical(expression, wanted),
            Kind::Binary(op, left, right) => self.arithmetic(*op, left, right),
            Kind::Assign(target, source) => self.assignment(target, source, span, wanted),
            Kind::Modify { op, target, operand, postfix } => self.modify(*op, target, operand, *postfix, span, wanted),
            Kind::Conditional(condition, value, otherwise) => {
                self.conditional(condition, value.as_deref(), otherwise, wanted)
            }
            Kind::Comma(first, second) => {
                self.effect(first);
                self.evaluate(second, wanted)
            }
            Kind::Opaque(class, parts) => self.opaque(*class, parts, span),
            Kind::Cast(written, operand) => self.cast(written, operand, wanted),
            Kind::SizeOf(operand) => {
                // C++ has smart pointers and atomics, which pass for what they hold.
                let size = self.measure(operand).size().filter(|_| !self.program.may_be_cpp(self.at.file));
                Value { expr: size.map_or(Expr::Unknown, Expr::Int), ty: Ty::SIZE }
            }
            Kind::Call(callee, arguments) => self.call(callee, arguments, span, wanted),
            Kind::Message(receiver, selector, arguments) => self.message(receiver, *selector, arguments, span, wanted),
            Kind::Block(block) => self.closure(block, span),
            Kind::Statements { statements, scoped: true } => {
                self.scoped(span, |this| this.last_value(statements, wanted))
            }
            Kind::Statements { statements, scoped: false } => self.last_value(statements, wanted),
            Kind::List(_) => self.converted(expression, &Ty::Unknown),
            Kind::New(written, items) => {
                let ty = self.written_type(written);
                self.allocate(&ty, &items.iter().map(|item| &item.value).collect::<Vec<_>>(), span)
            }
            Kind::Delete(pointer) => self.delete(pointer, span),
            Kind::Throw(thrown) => self.throw(thrown.as_deref(), span),
        }
    }

    fn literal_type(&self, literal: &Expr) -> Ty {
        match literal {
            Expr::Int(_) => Ty::INT,
            Expr::Text(_) if !self.program.may_be_objc(self.at.file) => Ty::Integer(Integer::signed(8)).pointer(),
            Expr::Text(_) => self.instance_of("NSString"),
            _ => Ty::Unknown,
        }
    }

    fn instance_of(&self, class: &str) -> Ty {
        Ty::object(self.program.objc_class_named(class.into(), self.at.file))
    }

    fn opaque(&mut self, class: Option<&str>, parts: &[Expression], span: Span) -> Value {
        let is_data = |part: &Expression| {
            matches!(part.kind, Kind::Constant(_) | Kind::Number(..) | Kind::Real(_) | Kind::Opaque(..))
        };
        let (name, given) = match (class, parts) {
            (None, _) => {
                for part in parts {
                    self.effect(part);
                }
                return Value::UNKNOWN;
            }
            (Some("NSObject"), [_]) => ("@()", parts),
            (Some("NSArray"), _) if parts.is_empty() || !parts.iter().all(is_data) => ("@[]", parts),
            (Some("NSDictionary"), _) if parts.is_empty() || !parts.iter().all(is_data) => ("@{}", parts),
            // Tables of constants can be large, and all that matters of one is that it is not nil.
            _ => {
                for part in parts {
                    self.effect(part);
                }
                ("@literal", &[][..])
            }
        };
        let (arguments, ty) = (self.arguments(given.iter(), &[]), self.instance_of(class.unwrap_or_default()));
        self.emit_call(Callee::External(name.into()), arguments, ty, span, Wanted::Value)
    }

    pub(super) fn fail<'e>(&mut self, parts: impl IntoIterator<Item = &'e Expression>, span: Span) -> Value {
        for part in parts {
            self.effect(part);
        }
        self.emit(Op::Fail, span);
        Value::UNKNOWN
    }

    pub(super) fn throw<'e>(&mut self, parts: impl IntoIterator<Item = &'e Expression>, span: Span) -> Value {
        let value = self.fail(parts, span);
        self.omit_since(self.frame.body.nodes.len() - 1, Omitted::Throw, span);
        value
    }

    fn last_value(&mut self, statements: &[Statement], wanted: Wanted) -> Value {
        let Some((Statement { kind: StatementKind::Expression(last), .. }, rest)) = statements.split_last() else {
            self.statements(statements);
            return Value::UNKNOWN;
        };
        self.statements(rest);
        self.evaluate(last, wanted)
    }

    fn arithmetic(&mut self, op: BinaryOp, left: &Expression, right: &Expression) -> Value {
        if let (BinaryOp::Divide, Kind::SizeOf(unit)) = (op, &right.kind)
            && let unit = self.measure(unit)
            && let Some(count) = self.units(&unit, left)
        {
            return Value { expr: Expr::Int(count), ty: Ty::SIZE };
        }
        let first = self.value(left);
        // A value that is known is whole, so it lies on one side of a fraction or the other.
        if let Kind::Real(bound) = right.kind
            && bound.fract() != 0.0
            && let Some(op) = against_floor(op)
        {
            let bound = Value { expr: Expr::Int(bound.floor() as i64), ty: Ty::INT };
            return self.operate(op, first, bound, right.span);
        }
        let first = self.hold(first, left.span);
        let second = self.value(right);
        let first = self.release(first);
        self.operate(op, first, second, left.span)
    }

    pub(super) fn operate(&mut self, op: BinaryOp, left: Value, right: Value, span: Span) -> Value {
        self.note_operands(op, [&left, &right], span);
        self.fidelity.operate(op, left, right)
    }

    /// Continues where the condition holds, and returns the paths where it does not.
    pub(super) fn branch(&mut self, condition: &Expression) -> Edges {
        match &condition.kind {
            Kind::Not(operand)
                if matches!(operand.kind, Kind::Not(_) | Kind::Binary(BinaryOp::And | BinaryOp::Or, ..)) =>
            {
                let fails = self.branch(operand);
                self.switch_to(fails)
            }
            Kind::Binary(BinaryOp::And, left, right) => [self.branch(left), self.branch(right)].concat(),
            Kind::Binary(BinaryOp::Or, left, right) => {
                let fails = self.branch(left);
                let holds = self.switch_to(fails);
                let fails = self.branch(right);
                self.attach(holds);
                fails
            }
            Kind::Statements { statements, scoped: false }
                if let Some((Statement { kind: StatementKind::Expression(last), .. }, rest)) =
                    statements.split_last() =>
            {
                self.statements(rest);
                self.branch(last)
            }
            _ => {
                let value = self.truth(condition);
                self.test(value, condition.span)
            }
        }
    }

    /// What an expression means as a condition. A C++ object converts itself.
    fn truth(&mut self, condition: &Expression) -> Expr {
        let value = self.value(condition);
        match value.ty {
            Ty::Guard(_) => {
                let owns = condition.name().and_then(|guard| self.ownership(guard, condition.span));
                owns.map_or(Expr::Unknown, |owns| owns.expr)
            }
            Ty::Record(_) => Expr::Unknown,
            _ => value.expr,
        }
    }

    fn logical(&mut self, condition: &Expression, wanted: Wanted) -> Value {
        let nodes = self.frame.body.nodes.len();
        let fails = self.branch(condition);
        if wanted == Wanted::Effect || nodes == self.frame.body.nodes.len() {
            let holds = fails.is_empty();
            self.attach(fails);
            return Value { expr: Expr::Int(holds.into()), ty: Ty::Bool };
        }
        let result = self.temporary(&Ty::Bool);
        self.assign(result, Expr::Int(1), condition.span);
        let holds = self.switch_to(fails);
        self.assign(result, Expr::Int(0), condition.span);
        self.attach(holds);
        Value { expr: Expr::Local(result), ty: Ty::Bool }
    }

    fn conditional(
        &mut self,
        condition: &Expression,
        value: Option<&Expression>,
        otherwise: &Expression,
        wanted: Wanted,
    ) -> Value {
        let (nodes, is_live) = (self.frame.body.nodes.len(), !self.frame.pending.is_empty());
        let (fails, tested) = match value {
            Some(_) => (self.branch(condition), Value::UNKNOWN),
            None => {
                let tested = self.value(condition);
                let tested = self.freeze(tested, condition.span);
                (self.test(tested.expr.clone(), condition.span), tested)
            }
        };
        if is_live && nodes == self.frame.body.nodes.len() {
            let holds = fails.is_empty();
            self.attach(fails);
            let (chosen, other) = if holds { (value, Some(otherwise)) } else { (Some(otherwise), value) };
            let chosen = chosen.map_or(tested, |chosen| self.evaluate(chosen, wanted));
            // The side that is not evaluated still has a say in the type.
            let other = match other.map(|other| (other, &other.kind)) {
                Some((_, Kind::Constant(Expr::Int(_)))) => Ty::INT,
                Some((_, Kind::Number(_, ty))) => Ty::Integer(*ty),
                Some((other, _)) if self.fidelity == Fidelity::Proof => self.measure(other),
                _ => return chosen,
            };
            return self.balanced(chosen, &other);
        }
        let first = value.map_or(tested, |value| self.evaluate(value, wanted));
        let result = (wanted == Wanted::Value).then(|| self.temporary(&first.ty));
        if let Some(result) = result {
            self.assign(result, first.expr.clone(), value.unwrap_or(condition).span);
        }
        let holds = self.switch_to(fails);
        let second = self.evaluate(otherwise, wanted);
        if let Some(result) = result {
            self.assign(result, second.expr.clone(), otherwise.span);
        }
        self.attach(holds);
        let Some(result) = result else { return Value::UNKNOWN };
        let sides = [(&first, &second.ty), (&second, &first.ty)];
        let is_changed = |(own, other): &(&Value, &Ty)| self.balanced((*own).clone(), other).expr != own.expr;
        if let Some((own, other)) = sides.into_iter().find(is_changed) {
            return self.balanced(Value { expr: Expr::Local(result), ty: own.ty.clone() }, other);
        }
        let sides = sides.map(|(own, other)| self.balanced(own.clone(), other));
        let [first_ty, second_ty] = sides.map(|side| side.ty);
        let ty = if first_ty == Ty::Unknown || first.expr == Expr::Int(0) { second_ty } else { first_ty };
        self.frame.body.locals[result].declared = self.program.erase(&ty);
        Value { expr: Expr::Local(result), ty }
    }

    /// Converts one side of a `?:` to the type that it has in common with the other.
    fn balanced(&self, value: Value, other: &Ty) -> Value {
        let ty = match (&value.ty, other) {
            (Ty::Integer(_) | Ty::Bool, Ty::Float) => Ty::Float,
            (Ty::Bool, other)
                if *other != Ty::Bool
                    && let Some(other) = self.fidelity.integer(other) =>
            {
                Ty::Integer(other.promoted())
            }
            (Ty::Integer(own), other) if let Some(other) = self.fidelity.integer(other) => {
                Ty::Integer(own.common(other))
            }
            _ => return value,
        };
        Value { expr: self.fidelity.convert(value, &ty), ty }
    }

    fn cast(&mut self, written: &WrittenType, operand: &Expression, wanted: Wanted) -> Value {
        match self.written_type(written) {
            Ty::Void => self.evaluate(operand, Wanted::Effect),
            ty if wanted == Wanted::Effect && !ty.is_aggregate() => self.evaluate(operand, wanted),
            ty => self.cast_to(operand, &ty),
        }
    }

    pub(super) fn cast_to(&mut self, operand: &Expression, ty: &Ty) -> Value {
        let ty = if let Ty::Reference(target) = ty { target } else { ty };
        self.converted(operand, ty)
    }

    /// Converts as an assignment does. What is known of a call's result improves too.
    pub(super) fn coerce(&mut self, value: Value, ty: &Ty) -> Value {
        if *ty == Ty::Unknown {
            return value;
        }
        let is_result = self.refine(&value.expr, ty);
        let expr = match (ty, &value.ty) {
            (Ty::Foreign(..), _) | (Ty::Bool, Ty::Record(_)) => Expr::Unknown,
            (Ty::Bool, Ty::Bool) => value.expr,
            // What an outside function returns into a flag is taken to be one.
            (Ty::Bool, Ty::Unknown) if is_result && self.fidelity != Fidelity::Proof => value.expr,
            (Ty::Bool, _) => binary(BinaryOp::NotEqual, value.expr, Expr::Int(0)),
            (Ty::Integer(_), Ty::Unknown) if is_result && self.calls_for_input() => value.expr,
            _ => self.fidelity.convert(value, ty),
        };
        Value { expr, ty: ty.clone() }
    }

    /// Whether the call just made may give any number, so that a conversion of it would tell nothing.
    fn calls_for_input(&self) -> bool {
        matches!(self.frame.body.nodes.last().map(|node| &node.op), Some(Op::Call { callee: Callee::External(name), .. })
    if !matches!(name.as_str(), "strlen" | "strcmp" | "strncmp"))
    }

    /// Tells whether the expression is the result of the call just made.
    fn refine(&mut self, expr: &Expr, ty: &Ty) -> bool {
        let Some(&Op::Call { result: Some(result), .. }) = self.frame.body.nodes.last().map(|node| &node.op) else {
            return false;
        };
        if *expr != Expr::Local(result) {
            return false;
        }
        let (known, told) = (&mut self.frame.body.locals[result].declared, self.program.erase(ty));
        let is_better = match (*known, told) {
            (Type::Unknown | Type::Pointer(None), _) => true,
            (Type::Object { class: Some(old), .. }, Type::Object { class: Some(new), .. }) => {
                !self.program.is_subclass(old, new)
            }
            (Type::Object { class: None, .. }, Type::Object { class, protocol }) => {
                class.is_some() || protocol.is_some()
            }
            (Type::Object { class: None, protocol: None }, Type::Callable | Type::Named(_)) => true,
            _ => false,
        };
        if is_better {
            *known = told;
        }
        true
    }
}
