//! Lowers loops.

use dispatchlint_ir::ir::{BinaryOp, Expr, Loop, NodeId, Op};
use dispatchlint_ir::source::{Span, Symbol};
use dispatchlint_ir::symbols::symbol;

use super::errors::Target;
use super::graph::{Edges, binary, field};
use super::statements::Ending;
use super::{Lowerer, Value};
use crate::program::Ty;
use crate::syntax::ast::{Clause, Expression, ExpressionKind, ForEach, Statement};

/// The fields of the model of a range: its first number, and the one after its last.
pub const RANGE_BOUNDS: [&str; 2] = ["Range.__start", "Range.__end"];

impl Lowerer<'_, '_> {
    fn begin_loop(&mut self, span: Span, over_collection: bool) -> NodeId {
        let (entry, head) = (self.emit(Op::Skip, span), self.emit(Op::Skip, span));
        if !self.frame.open.is_empty() {
            self.frame.body.loops.push(Loop { entry, head, over_collection });
        }
        head
    }

    fn loop_body(&mut self, body: &[Statement], label: Option<Symbol>) -> Edges {
        self.as_target(Target { label, is_loop: true, ..Target::default() }, |this| {
            this.scoped_block(body, &Ending::Plain)
        })
    }

    pub(super) fn while_loop(
        &mut self,
        clauses: &[Clause],
        body: &[Statement],
        tests_first: bool,
        span: Span,
        label: Option<Symbol>,
    ) {
        let head = self.begin_loop(span, false);
        let done = self.scoped(|this| {
            let mut done = if tests_first { this.clauses(clauses) } else { Edges::new() };
            done.extend(this.loop_body(body, label));
            done.extend(if tests_first { Edges::new() } else { this.clauses(clauses) });
            done
        });
        self.jump(head);
        self.attach(done);
    }

    pub(super) fn for_each(&mut self, each: &ForEach, label: Option<Symbol>) {
        let span = self.span(each.head);
        let (head, mut done, element) = match &each.sequence.bare().kind {
            ExpressionKind::Infix(operator, low, high) if operator == "..<" || operator == "..." => {
                let low = self.value(low, &self.model("Int"));
                let (low, high) = (self.hold(low, span), self.value(high, &self.model("Int")));
                self.count_through(
                    low,
                    high,
                    if operator == "..<" { BinaryOp::Less } else { BinaryOp::LessOrEqual },
                    span,
                )
            }
            // Numbering them first would decide how many elements an unknown collection has.
            ExpressionKind::Call(callee, arguments)
                if let (ExpressionKind::Member(sequence, name), []) = (&callee.kind, &arguments[..])
                    && name == "enumerated" =>
            {
                let int = self.model("Int");
                let counter = self.local(None, &int);
                self.assign(counter, Expr::Int(-1), span);
                let (head, done, element) = self.walk_through(sequence, span);
                self.assign(counter, binary(BinaryOp::Add, Expr::Local(counter), Expr::Int(1)), span);
                let parts = [("offset", Value::new(Expr::Local(counter), int)), ("element", element)];
                (head, done, self.tuple(parts.map(|(label, part)| (Some(symbol(label)), part)).into(), span))
            }
            _ => self.walk_through(&each.sequence, span),
        };
        if each.is_async {
            self.suspend(span);
        }
        self.scoped(|this| {
            let mut skipped = this.match_pattern(&each.pattern, &element, span);
            skipped.extend(each.filter.iter().flat_map(|filter| this.condition(filter)));
            done.extend(this.loop_body(&each.body, label));
            this.attach(skipped);
        });
        self.jump(head);
        self.attach(done);
    }

    fn count_through(&mut self, low: Value, high: Value, op: BinaryOp, span: Span) -> (NodeId, Edges, Value) {
        let int = self.model("Int");
        let counter = self.local(None, &int);
        self.assign(counter, low.expr, span);
        let high = self.keep(high, span);
        let head = self.begin_loop(span, true);
        let done = self.test(binary(op, Expr::Local(counter), high.expr), span);
        let element = self.keep(Value::new(Expr::Local(counter), int), span);
        self.assign(counter, binary(BinaryOp::Add, Expr::Local(counter), Expr::Int(1)), span);
        // A call so soon after the head would be taken for the fetch of an element.
        self.emit(Op::Skip, span);
        (head, done, element)
    }

    fn walk_through(&mut self, sequence: &Expression, span: Span) -> (NodeId, Edges, Value) {
        let collection = self.value(sequence, &Ty::Unknown);
        let collection = self.keep(collection, span);
        self.call_witness(&collection, "makeIterator", &[], span);
        if self.program.model_name(&collection.ty) == "Range" {
            let [start, end] =
                RANGE_BOUNDS.map(|name| self.load(field(collection.expr.clone(), name), self.model("Int")));
            return self.count_through(start, end, BinaryOp::Less, span);
        }
        let head = self.begin_loop(span, true);
        let otherwise = NodeId::new(self.frame.body.nodes.len());
        let test = self.emit(Op::Branch { condition: Expr::Unknown, otherwise }, span);
        let mut done = if self.frame.open.is_empty() { Edges::new() } else { vec![(test, true)] };
        let (element, ty) =
            (self.send(&collection, "objectAtIndex:", vec![Expr::Unknown], Ty::Unknown, span), &collection.ty);
        if self.program.model_name(ty) == "AsyncStream" {
            let round = self.switch_to(done);
            self.output.names.push((span, symbol("for await")));
            self.call_model("__await_end", vec![collection.expr.clone()], Ty::void(), span);
            done = self.switch_to(round);
        }
        if self.program.model_name(ty) != "Dictionary" {
            let ty = self.program.bindings(ty).get(symbol("Element")).cloned().unwrap_or_default();
            return (head, done, Value::new(element.expr, ty));
        }
        let value = self.send(&collection, "objectForKey:", vec![element.expr.clone()], ty.argument(1), span);
        let parts = [("key", Value::new(element.expr, ty.argument(0))), ("value", value)];
        (head, done, self.tuple(parts.map(|(label, part)| (Some(symbol(label)), part)).into(), span))
    }
}
