//! Lowers conditions to branches. Each function goes on where its condition holds, and gives the other paths.

use dispatchlint_ir::ir::{BinaryOp, Expr, LocalId, NodeId, Op, Type};
use dispatchlint_ir::source::Span;
use dispatchlint_ir::symbols::symbol;

use super::graph::{Edges, binary};
use super::statements::Ending;
use super::{Lowerer, Value};
use crate::program::Ty;
use crate::syntax::ast::{Attempt, Block, Cast, Clause, Expression, ExpressionKind, Pattern};
use crate::syntax::{Condition, Extent};

impl Lowerer<'_, '_> {
    pub(super) fn clauses(&mut self, clauses: &[Clause]) -> Edges {
        clauses.iter().flat_map(|clause| self.clause(clause)).collect()
    }

    fn clause(&mut self, clause: &Clause) -> Edges {
        let (pattern, declared, subject) = match clause {
            Clause::Test(test) => return self.condition(test),
            Clause::Match(pattern, declared, subject) => (pattern, declared, subject),
        };
        let (span, declared) =
            (self.span(subject.extent), declared.as_ref().map_or(Ty::Unknown, |own| self.resolve(own)));
        let (pattern, (value, mut others)) = match pattern {
            Pattern::Present(inner) => (&**inner, self.present(subject, &declared)),
            _ => (pattern, (self.value(subject, &declared), Edges::new())),
        };
        let value = self.hold(Value::new(value.expr, declared.or(&value.ty)), span);
        others.extend(self.match_pattern(pattern, &value, span));
        others
    }

    pub(super) fn condition(&mut self, condition: &Expression) -> Edges {
        let span = self.span(condition.extent);
        match &condition.bare().kind {
            ExpressionKind::Prefix(operator, operand) if operator == "!" => {
                let others = self.condition(operand);
                self.switch_to(others)
            }
            ExpressionKind::Infix(operator, left, right) if operator == "&&" => {
                [left, right].into_iter().flat_map(|side| self.condition(side)).collect()
            }
            ExpressionKind::Infix(operator, left, right) if operator == "||" => {
                let others = self.condition(left);
                let holds = self.switch_to(others);
                let others = self.condition(right);
                self.attach(holds);
                others
            }
            ExpressionKind::Infix(operator, left, right) if ["==", "!=", "===", "!=="].contains(&operator.as_str()) => {
                let others = self.equal_operands(left, right, operator, span);
                if operator.starts_with('!') { self.switch_to(others) } else { others }
            }
            ExpressionKind::Cast(Cast::Test, operand, to) => {
                let value = self.value(operand, &Ty::Unknown);
                let value = self.hold(value, span);
                self.test_type(&value, &self.resolve(to), span)
            }
            _ => {
                let value = self.value(condition, &self.model("Bool"));
                self.test(value.expr, span)
            }
        }
    }

    /// The value of a condition, as a number.
    pub(super) fn truth(&mut self, condition: &Expression) -> Value {
        let (span, ty) = (self.span(condition.extent), self.model("Bool"));
        let (local, mut others) = (self.local(None, &ty), self.condition(condition));
        let kept = self.keep_last_test(local, &mut others);
        if !self.frame.open.is_empty() {
            self.assign(local, Expr::Int(1), span);
        }
        if !others.is_empty() {
            self.or_zero(local, others, span);
        }
        self.attach(kept);
        Value::new(Expr::Local(local), ty)
    }

    /// Turns the branch that ends a condition into an assignment of its outcome. A run then leaves that open until
    /// some code acts on it, which is where a route or an assertion says which way to go.
    fn keep_last_test(&mut self, local: LocalId, others: &mut Edges) -> Edges {
        let last = NodeId::new(self.frame.body.nodes.len() - 1);
        let side = |edges: &Edges| edges.iter().find(|(node, _)| *node == last).map(|(_, is_otherwise)| *is_otherwise);
        let (Some(is_negated), Some(_)) = (side(&self.frame.open), side(others)) else { return Edges::new() };
        let node = &mut self.frame.body.nodes[last.index()];
        let Op::Branch { condition, .. } = &node.op else { return Edges::new() };
        let not = |inner| Expr::Not(Box::new(inner));
        let value = match condition.clone() {
            own if is_negated => not(own),
            own @ Expr::Not(_) => own,
            own @ Expr::Binary(op, ..) if op.is_comparison() => own,
            own => not(not(own)),
        };
        node.op = Op::Assign { local, value };
        for edges in [&mut self.frame.open, others] {
            edges.retain(|(node, _)| *node != last);
        }
        vec![(last, false)]
    }

    pub(super) fn or_zero(&mut self, local: LocalId, others: Edges, span: Span) {
        let done = self.switch_to(others);
        self.assign(local, Expr::Int(0), span);
        self.attach(done);
    }

    fn equal_operands(&mut self, left: &Expression, right: &Expression, operator: &str, span: Span) -> Edges {
        let is_vague = |side: &Expression| matches!(side.kind, ExpressionKind::Nil | ExpressionKind::Implicit(_));
        let (left, right) = if is_vague(left) { (right, left) } else { (left, right) };
        if let ExpressionKind::Nil = right.kind {
            let absent = self.present(left, &Ty::Unknown).1;
            return self.switch_to(absent);
        }
        // Nil is not zero or false, though it has their value.
        let is_zero = matches!(right.kind, ExpressionKind::Bool(false) | ExpressionKind::Integer(0));
        let (one, mut others) = if is_zero {
            self.maybe_absent(left, &Ty::Unknown)
        } else {
            (self.value(left, &Ty::Unknown), Edges::new())
        };
        let one = self.hold(one, span);
        if is_zero && one.ty.is_optional() {
            others.extend(self.test_presence(&one, span));
        }
        let other = self.value(right, &one.ty);
        let equal = if operator.len() == 3 {
            binary(BinaryOp::Equal, one.expr, other.expr)
        } else {
            self.equality(one, other, span)
        };
        // A trace tells whether the condition held as it is written.
        others.extend(match equal {
            Expr::Int(_) => self.test(equal, span),
            _ if operator.starts_with('=') => self.test(equal, span),
            _ => {
                let same = self.test(Expr::Not(Box::new(equal)), span);
                self.switch_to(same)
            }
        });
        others
    }

    /// The value of an optional chain, a `try?` or an `as?` where that has one, which may itself be optional.
    pub(super) fn maybe_absent(&mut self, expression: &Expression, expected: &Ty) -> (Value, Edges) {
        let span = self.span(expression.extent);
        match &expression.bare().kind {
            ExpressionKind::Chain(inner) => {
                self.frame.chains.push(Edges::new());
                let value = self.value(inner, expected);
                (value, self.frame.chains.pop().unwrap_or_default())
            }
            ExpressionKind::Try(Attempt::Optional, operand) => self.attempt(Attempt::Optional, operand, expected),
            ExpressionKind::Cast(Cast::Optional, operand, to) => {
                let (to, (value, mut others)) = (self.resolve(to), self.maybe_absent(operand, &Ty::Unknown));
                let value = self.hold(value, span);
                others.extend(self.test_type(&value, &to, span));
                (Value::new(value.expr, to), others)
            }
            _ => (self.value(expression, expected), Edges::new()),
        }
    }

    /// The value of an optional where it is not nil.
    pub(super) fn present(&mut self, expression: &Expression, expected: &Ty) -> (Value, Edges) {
        let span = self.span(expression.extent);
        let (value, mut absent) = self.maybe_absent(expression, expected);
        let is_cast = matches!(expression.bare().kind, ExpressionKind::Cast(Cast::Optional, ..));
        // A type from Objective-C does not say whether it is optional.
        let is_plain = self.program.is_scalar(&value.ty) && !value.ty.is_optional() || value.ty.is_void();
        let value = self.hold(value, span);
        if !is_cast && (!is_plain || absent.is_empty()) {
            absent.extend(self.test_presence(&value, span));
        }
        (Value::new(value.expr, value.ty.unwrapped().clone()), absent)
    }

    pub(super) fn test_presence(&mut self, value: &Value, span: Span) -> Edges {
        if matches!(value.expr, Expr::Local(local) if self.frame.body.locals[local.index()].weak) {
            let living = self.call_c("__if_alive", [value.expr.clone()], Ty::Unknown, span);
            return self.test(living.expr, span);
        }
        let is_named = matches!(value.expr, Expr::Local(own) if self.frame.body.locals[own.index()].name.is_some());
        let may_be_reply = is_named && !self.outer.is_empty() && self.is_data(value);
        if may_be_reply || self.declared(&value.ty) == Type::Unknown {
            self.call_c("__optional", [value.expr.clone()], Ty::void(), span);
        }
        if !self.program.is_scalar(&value.ty) {
            return self.test(value.expr.clone(), span);
        }
        let is_marked = self.call_c("__is_some", [value.expr.clone()], self.model("Bool"), span);
        let unmarked = self.test(is_marked.expr, span);
        let present = self.switch_to(unmarked);
        self.call_c("__unmarked", [value.expr.clone()], Ty::void(), span);
        let absent = self.test(value.expr.clone(), span);
        self.attach(present);
        absent
    }

    pub(super) fn test_type(&mut self, value: &Value, ty: &Ty, span: Span) -> Edges {
        let (program, target) = (self.program, ty.nominal());
        let is_known = target.zip(value.ty.nominal()).is_some_and(|(to, own)| program[own].lineage.contains(&to));
        let is_named = |name| program.model_name(ty) == name || matches!(ty, Ty::Outside(own) if *own == name);
        // Every error bridges to an `NSError`.
        let is_bridged = is_named("NSError") && program.model_name(&value.ty) == "Error";
        if is_known || is_bridged || is_named("Error") {
            return if value.ty.is_optional() { self.test_presence(value, span) } else { Edges::new() };
        }
        let asked = match (program.class_of(ty, self.file), ty) {
            (Some(class), _) if !program.is_scalar(ty) => Expr::Class(class),
            (None, Ty::Outside(name)) => Expr::Text(*name),
            _ => Expr::Int(span.start.into()),
        };
        let answer = self.call_c("__is_a", [value.expr.clone(), asked], self.model("Bool"), span);
        self.derive(&answer, [value], span);
        self.test(answer.expr, span)
    }

    /// Variables of one name that several branches declare are one variable afterwards.
    pub(super) fn conditional(&mut self, branches: &[(Condition, Extent, Block)], ending: &Ending) {
        let (first, mut done) = (self.variables.len(), Edges::new());
        for (condition, extent, block) in branches {
            let (span, before, deferred) = (self.span(*extent), self.variables.len(), self.frame.exits.deferred.len());
            let others = self.compiled_if(condition, span);
            self.block(block, ending);
            for later in self.variables.split_off(before) {
                match self.variables[first..].iter().find(|own| own.name == later.name && own.holding == later.holding)
                {
                    Some(earlier) if let Expr::Local(local) = earlier.expr => self.assign(local, later.expr, span),
                    _ => self.variables.push(later),
                }
            }
            self.defer_only_here(deferred, span);
            done.extend(self.switch_to(others));
        }
        self.attach(done);
    }

    fn compiled_if(&mut self, condition: &Condition, span: Span) -> Edges {
        match condition {
            Condition::Known(holds) => self.test(Expr::Int((*holds).into()), span),
            Condition::Flag(name) => self.test(Expr::External(symbol(&format!("#{name}"))), span),
            Condition::Platform(number) => {
                self.test(binary(BinaryOp::Equal, Expr::External(symbol("#os")), Expr::Int(*number)), span)
            }
            Condition::Not(inner) => {
                let others = self.compiled_if(inner, span);
                self.switch_to(others)
            }
            Condition::All(parts) => parts.iter().flat_map(|part| self.compiled_if(part, span)).collect(),
        }
    }
}
