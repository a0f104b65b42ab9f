//! Lowers loops.

use super::ast::{self, ForEach, Kind, Statement};
use super::expressions::binary;
use super::graph::Edges;
use super::places::{Place, element};
use super::{Lowerer, Value};
use crate::ir::{BinaryOp, Expr, Loop, NodeId, Op};
use crate::program::Ty;
use crate::source::Span;

impl Lowerer<'_, '_> {
    pub(super) fn lower_loop(&mut self, written: &ast::Loop) {
        let condition = written.condition.as_ref();
        // The `do { … } while (0)` of a macro is no loop.
        let runs_once =
            !written.tests_first && condition.is_some_and(|test| matches!(test.kind, Kind::Constant(Expr::Int(0))));
        let head = (!runs_once).then(|| self.begin_loop(written.head, false));
        let mut done = condition.filter(|_| written.tests_first).map(|test| self.branch(test)).unwrap_or_default();
        done.extend(self.loop_body(&written.body));
        if let Some(step) = &written.step {
            self.effect(step);
        }
        done.extend(condition.filter(|_| !written.tests_first).map(|test| self.branch(test)).unwrap_or_default());
        if let Some(head) = head {
            self.jump(head);
        }
        self.attach(done);
    }

    pub(super) fn for_each(&mut self, written: &ForEach) {
        let span = written.head;
        let place = self.place(&written.collection);
        let container = matches!(place.ty(), Ty::Foreign(..)).then(|| place.clone().existing_address());
        let collection = self.read(place, written.collection.span);
        let parameters = 1..=self.frame.body.parameters;
        let is_argument = matches!(collection.expr, Expr::Local(local) if parameters.contains(&local.index()));
        let collection = if written.is_range { collection } else { self.freeze(collection, written.collection.span) };
        let count = self.answer(written.collection.name(), "count".into(), span);
        // A caller that passes nil means the loop to be skipped, as the failure path of a completion does.
        let may_be_nil = is_argument && !written.is_range && count.is_none();
        let when_nil = may_be_nil.then(|| self.test(collection.expr.clone(), span));
        let counted = count.map(|count| (self.temporary(&Ty::INT), count.expr));
        if let Some((index, _)) = &counted {
            self.assign(*index, Expr::Int(0), span);
        }
        let head = self.begin_loop(span, true);
        let is_left = |(index, count): (_, Expr)| binary(BinaryOp::Less, Expr::Local(index), count);
        let mut done = self.test(counted.clone().map_or(Expr::Unknown, is_left), span);
        if let Some((index, _)) = counted {
            self.assign(index, binary(BinaryOp::Add, Expr::Local(index), Expr::Int(1)), span);
        }
        let member = match collection.ty {
            Ty::Array(..) => Place::Memory(element(collection.expr, Expr::Unknown), collection.ty.element()),
            _ if let Some(container) = container.filter(|address| *address != Expr::Unknown) => {
                Place::Value(self.call_implied("__fetch", (container, span), collection.ty.element(), span))
            }
            _ if written.is_range => Place::Value(Value::unknown(collection.ty.element())),
            _ => {
                let collection = self.hold(collection, written.collection.span);
                let index = self.hold(Value::unknown(Ty::INT), span);
                self.subscript(collection, index)
            }
        };
        if let Some((first, parts)) = written.declarations.split_first() {
            self.declare_as(first, member);
            for part in parts {
                self.declare(part, span);
            }
        } else if let Some(target) = &written.target {
            let (value, place) = (self.read(member, span), self.place(target));
            let value = self.coerce(value, &place.ty());
            self.write(place, value, span);
        }
        done.extend(self.loop_body(&written.body));
        done.extend(when_nil.into_iter().flatten());
        self.jump(head);
        self.attach(done);
    }

    fn begin_loop(&mut self, span: Span, over_collection: bool) -> NodeId {
        let (entry, head) = (self.emit(Op::Skip, span), self.emit(Op::Skip, span));
        self.frame.body.loops.push(Loop { entry, head, over_collection });
        head
    }

    /// Continues the paths that reach the next iteration, and returns those that break out.
    fn loop_body(&mut self, body: &Statement) -> Edges {
        let exits = &mut self.frame.exits;
        exits.breaks.push(exits.new_target());
        exits.continues.push(exits.new_target());
        self.scoped(body.span, |this| this.statement(body));
        let exits = &mut self.frame.exits;
        let [breaks, continues] = [exits.breaks.pop(), exits.continues.pop()].map(|target| target.map(|own| own.edges));
        self.attach(continues.unwrap_or_default());
        breaks.unwrap_or_default()
    }
}
