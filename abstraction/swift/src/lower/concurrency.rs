//! Lowers `await`, and the moves between actors that it stands for.

use dispatchlint_ir::ir::{Callee, Expr, Op, SELF};
use dispatchlint_ir::source::Span;
use dispatchlint_ir::symbols::symbol;

use super::arguments::Call;
use super::graph::field;
use super::invocation::{Invocation, Receiver};
use super::places::Place;
use super::{Lowerer, Value};
use crate::program::{FunctionTy, Isolation, MemberId, Ty};
use crate::syntax::ast::{Closure, Expression, ExpressionKind};

/// The field in which an actor keeps its queue.
pub const EXECUTOR: &str = "__executor";

impl Lowerer<'_, '_> {
    pub(super) fn call_model(&mut self, name: &str, arguments: Vec<Expr>, ty: Ty, span: Span) -> Value {
        let all = self.program.free_members(symbol(name), self.file);
        let Some(function) = all.into_iter().find_map(|own| self.program[own].function) else {
            return Value::unknown();
        };
        self.emit_call(
            Callee::Function { function, receiver: None },
            arguments.into_iter().map(|own| (own, span)).collect(),
            ty,
            span,
        )
    }

    /// The queue that stands for the actor. `actor` is the receiver.
    fn executor(&mut self, isolation: Isolation, actor: Option<Expr>, span: Span) -> Value {
        let queue = self.model("DispatchQueue");
        match (isolation, actor) {
            (Isolation::Main, _) => self.call_c("dispatch_get_main_queue", [], queue, span),
            (Isolation::Global(name), _) => self.call_c("__named_queue", [Expr::Text(name)], queue, span),
            (Isolation::Receiver, Some(actor)) => self.load(field(actor, EXECUTOR), Ty::Unknown),
            _ => self.call_c("dispatch_get_global_queue", [], queue, span),
        }
    }

    /// A closure belongs to an actor only if it has captured it.
    fn own_actor(&self) -> Option<Expr> {
        let has_self = self.outer.is_empty() || self.frame.body.captures.iter().any(|(_, own)| *own == SELF);
        has_self.then_some(Expr::Local(SELF))
    }

    /// Runs the closure on the actor's queue, and frees the caller's meanwhile.
    fn hop(&mut self, isolation: Isolation, actor: Option<Expr>, work: Expr, ty: Ty, span: Span) -> Value {
        let executor = self.executor(isolation, actor, span);
        self.call_model("__run_on_actor", vec![executor.expr, work], ty, span)
    }

    /// Lowers the whole of a body. An `async` one first moves to where it belongs.
    pub(super) fn maybe_isolated(&mut self, is_async: bool, span: Span, work: impl FnOnce(&mut Self)) {
        if !is_async {
            return work(self);
        }
        let (isolation, returns_self) = (self.frame.isolation, self.frame.exits.returns_self);
        let known = FunctionTy { result: self.frame.exits.result.clone(), ..FunctionTy::default() };
        let body = self.in_closure(known, span, |this| {
            this.frame.exits.returns_self = returns_self;
            work(this);
        });
        let function = body.ty.function().map(|own| (own.result.clone(), own.throws)).unwrap_or_default();
        (self.frame.exits.seen_result, self.frame.exits.throws) = function;
        let head = Span { end: span.end.min(span.start + 1), ..span };
        let result = self.hop(isolation, self.own_actor(), body.expr, Ty::Unknown, head);
        self.emit(Op::Return(result.expr), head);
    }

    /// The actor that an awaited call of a function which is not `async` has to move to.
    pub(super) fn crossed_actor(&self, id: MemberId, receiver: &Receiver) -> Option<Isolation> {
        let is_moved = self.frame.is_awaiting && !self.program.signature(id).is_async && !self.program[id].is_model;
        let isolation = is_moved.then(|| self.program.isolation(id)).filter(|own| *own != Isolation::None)?;
        let is_own = isolation != Isolation::Receiver || matches!(receiver, Receiver::Instance(Place::Own(..)));
        (!is_own || isolation != self.frame.isolation)
            .then_some(isolation)
            .filter(|_| !matches!(receiver, Receiver::Unknown(_)))
    }

    pub(super) fn call_on_actor(
        &mut self,
        isolation: Isolation,
        receiver: &Receiver,
        object: Value,
        mut invocation: Invocation,
    ) -> Value {
        let (span, level, result) = (invocation.span, self.outer.len(), invocation.result.clone());
        let object = self.hold(object, span);
        for (value, _) in &mut invocation.arguments {
            *value = self.hold(value.clone(), span);
        }
        let work = self.thunk(span, |this| {
            let object = Value::new(this.captured(&object.expr, level), object.ty.clone());
            for (value, _) in &mut invocation.arguments {
                value.expr = this.captured(&value.expr, level);
            }
            this.emit_invocation(receiver, &object, invocation)
        });
        self.frame.async_calls += 1;
        self.hop(isolation, Some(object.expr), work.expr, result, span)
    }

    pub(super) fn await_value(&mut self, operand: &Expression, expected: &Ty) -> Value {
        let (outer, before) = (std::mem::replace(&mut self.frame.is_awaiting, true), self.frame.async_calls);
        let (value, span) = (self.value(operand, expected), self.span(operand.extent));
        self.frame.is_awaiting = outer;
        let value = self.hold(value, span);
        if self.frame.async_calls == before {
            self.suspend(span);
        }
        // The task is back on its actor by now. This shows the summaries that it had to wait for that.
        if self.frame.isolation != Isolation::None {
            let executor = self.executor(self.frame.isolation, self.own_actor(), span);
            self.call_model("__resume_on", vec![executor.expr], Ty::void(), span);
        }
        value
    }

    /// Waits for something outside, while others may use the actor.
    pub(super) fn suspend(&mut self, span: Span) {
        self.call_model("__await_outside", Vec::new(), Ty::void(), span);
    }

    /// A loop waits for the end of a stream only if its closure and that one's task are all that can finish it. One that
    /// is passed on, or fed by a callback, may be meant to go on for ever.
    pub(super) fn note_feeder(&mut self, stream: &Value, call: &Call) {
        let is_own = |closure: &Closure| {
            let Some([continuation]) = closure.head.parameters.as_deref() else { return false };
            let text = closure.extent.of(self.program.text(self.context.scope.file));
            let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
            let uses = text
                .match_indices(continuation.name.as_str())
                .map(|(at, name)| (&text[..at], &text[at + name.len()..]));
            let mut uses =
                uses.filter(|(before, after)| !before.ends_with(is_word) && !after.starts_with(is_word)).skip(1);
            let depth = self.context.depths.get(&continuation.name).copied().unwrap_or(0);
            depth <= self.context.closures + 2 && uses.all(|(_, after)| after.starts_with('.'))
        };
        let feeder = call.given.last().and_then(|own| own.expression);
        if !feeder.is_some_and(|own| matches!(&own.kind, ExpressionKind::Closure(closure) if is_own(closure))) {
            self.call_model("__leave_open", vec![stream.expr.clone()], Ty::void(), call.span);
        }
    }

    /// Starts the task of an `async let`. It has the type of its result.
    pub(super) fn spawn(&mut self, value: &Expression, span: Span) -> Value {
        let work = self.thunk(span, |this| {
            (this.frame.isolation, this.frame.is_trying, this.frame.is_awaiting) = (Isolation::None, true, true);
            this.value(value, &Ty::Unknown)
        });
        let task = self.call_model("__start_child", vec![work.expr], Ty::Unknown, span);
        Value::new(task.expr, work.ty.function().map(|own| own.result.clone()).unwrap_or_default())
    }

    pub(super) fn join(&mut self, task: Expr, ty: Ty, span: Span) -> Value {
        let value = self.call_model("__join_child", vec![task], Ty::Unknown, span);
        self.frame.async_calls += 1;
        if self.frame.is_trying {
            self.check_thrown(&value.expr, span);
        }
        Value::new(value.expr, ty)
    }
}
