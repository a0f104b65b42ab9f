//! Lowers statements.

use std::rc::Rc;

use super::ast::{Case, Expression, Kind, Statement, StatementKind};
use super::exits::Cleanup;
use super::expressions::not;
use super::graph::Edges;
use super::{Lowerer, Omitted, Value};
use crate::ir::{BinaryOp, Expr};
use crate::program::Ty;
use crate::source::Span;

impl Lowerer<'_, '_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    pub(super) fn statement(&mut self, statement: &Statement) {
        self.ask_new_variables();
        let span = statement.span;
        match &statement.kind {
            _ if !self.step() => {}
            StatementKind::Expression(expression) => self.effect(expression),
            StatementKind::Declare(declared) => {
                for variable in declared {
                    self.declare(variable, span);
                }
            }
            StatementKind::Scope(statements) => self.scoped(span, |this| this.statements(statements)),
            StatementKind::Sequence(statements) => self.statements(statements),
            StatementKind::If(arms, otherwise) if arms.iter().all(|(condition, _)| condition.is_directive()) => {
                self.undecided(arms, otherwise.as_deref());
            }
            StatementKind::If(arms, otherwise) => self.scoped(span, |this| this.if_chain(arms, otherwise.as_deref())),
            StatementKind::Loop(repeated) => self.lower_loop(repeated),
            StatementKind::ForEach(repeated) => self.scoped(span, |this| this.for_each(repeated)),
            StatementKind::Switch { subject, cases, body } => {
                self.scoped(span, |this| this.switch(subject, cases, body))
            }
            StatementKind::Case(position) => {
                let entries = self.frame.exits.cases.last_mut().and_then(|cases| cases.get_mut(*position));
                let entries = entries.map(std::mem::take).unwrap_or_default();
                self.attach(entries);
            }
            StatementKind::Label(name) => self.label(*name, span),
            StatementKind::Goto(name) => self.goto(*name, span),
            StatementKind::Break => self.leave(|exits| &mut exits.breaks, span),
            StatementKind::Continue => self.leave(|exits| &mut exits.continues, span),
            StatementKind::Return(value) => self.lower_return(value.as_ref(), span),
            StatementKind::Synchronized { head, object, body } => {
                self.scoped(span, |this| this.synchronized(*head, object, body));
            }
            StatementKind::Try { body, handlers, finally } => {
                self.scoped(span, |this| this.try_statement(body, handlers, finally.as_ref()));
            }
        }
    }

    fn if_chain(&mut self, arms: &[(Expression, Statement)], otherwise: Option<&Statement>) {
        let mut done = Edges::new();
        for (condition, body) in arms {
            let fails = self.branch(condition);
            self.scoped(body.span, |this| this.statement(body));
            done.extend(self.switch_to(fails));
        }
        if let Some(body) = otherwise {
            self.scoped(body.span, |this| this.statement(body));
        }
        self.attach(done);
    }

    /// The branches of an undecided `#if`, which open no scope.
    fn undecided(&mut self, arms: &[(Expression, Statement)], otherwise: Option<&Statement>) {
        let (mut done, outer) = (Edges::new(), self.frame.exits.directives.len());
        for (condition, body) in arms {
            let holds = self.value(condition).expr;
            let fails = self.test(holds.clone(), condition.span);
            self.frame.exits.directives.push(holds);
            self.unscoped(body);
            let holds = self.frame.exits.directives.pop();
            self.frame.exits.directives.extend(holds.map(not));
            done.extend(self.switch_to(fails));
        }
        if let Some(body) = otherwise {
            self.unscoped(body);
        }
        self.frame.exits.directives.truncate(outer);
        self.attach(done);
    }

    fn unscoped(&mut self, body: &Statement) {
        match &body.kind {
            StatementKind::Scope(statements) => self.statements(statements),
            _ => self.statement(body),
        }
    }

    fn switch(&mut self, subject: &Expression, cases: &[Case], body: &Statement) {
        let value = self.value(subject);
        // Every test must see one value, and another task may write between two loads.
        let value = if let Expr::Local(_) = value.expr { value } else { self.freeze(value, subject.span) };
        let mut entries: Vec<Edges> = cases.iter().map(|case| self.enter_case(&value, case)).collect();
        let mut unmatched = self.detach();
        if let Some(default) = cases.iter().position(|case| matches!(case, Case::Default)) {
            entries[default] = std::mem::take(&mut unmatched);
        }
        let exits = &mut self.frame.exits;
        exits.cases.push(entries);
        exits.breaks.push(exits.new_target());
        self.statement(body);
        let exits = &mut self.frame.exits;
        unmatched.extend(exits.cases.pop().into_iter().flatten().flatten());
        unmatched.extend(exits.breaks.pop().into_iter().flat_map(|target| target.edges));
        self.attach(unmatched);
    }

    /// Returns the paths that match the case, and continues the others.
    fn enter_case(&mut self, subject: &Value, case: &Case) -> Edges {
        let mut compare = |op, bound: &Expression| {
            let value = self.value(bound);
            let condition = self.operate(op, subject.clone(), value, bound.span).expr;
            self.test(condition, bound.span)
        };
        let fails = match case {
            Case::Value(value) => compare(BinaryOp::Equal, value),
            Case::Range(low, high) => {
                [compare(BinaryOp::GreaterOrEqual, low), compare(BinaryOp::LessOrEqual, high)].concat()
            }
            Case::Default => return Edges::new(),
        };
        self.switch_to(fails)
    }

    fn synchronized(&mut self, head: Span, written: &Expression, body: &Statement) {
        let object = self.value(written);
        let is_self = matches!(written.kind, Kind::Name(name, _) if name == "self");
        let object = (if is_self { object } else { self.freeze(object, written.span) }.expr, written.span);
        self.call_implied("objc_sync_enter", object.clone(), Ty::Void, head);
        self.defer(Cleanup::Monitor { object, span: head });
        self.statement(body);
    }

    fn try_statement(&mut self, body: &Statement, handlers: &[Statement], finally: Option<&Rc<Statement>>) {
        if let Some(finally) = finally {
            self.defer(Cleanup::Finally(Rc::clone(finally), self.bindings.as_slice().into()));
        }
        let mut done = Edges::new();
        let mut alternatives = [body].into_iter().chain(handlers).peekable();
        while let Some(alternative) = alternatives.next() {
            let others = alternatives.peek().map(|next| self.test(Expr::Unknown, next.span)).unwrap_or_default();
            let first = self.frame.body.nodes.len();
            self.statement(alternative);
            // An exception in a handler still leads to the `@finally`.
            if finally.is_some() || std::ptr::eq(alternative, body) {
                self.omit_since(first, Omitted::Unwinding, alternative.span);
            }
            done.extend(self.switch_to(others));
        }
        self.attach(done);
    }
}
