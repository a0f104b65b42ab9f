//! The ways out of a scope: returns, jumps and errors, each after what was deferred.

use std::sync::Arc;

use dispatchlint_ir::ir::{Callee, Expr, LocalId, Op};
use dispatchlint_ir::source::{Span, Symbol};
use dispatchlint_ir::symbols::symbol;

use super::graph::{Edges, field};
use super::statements::Ending;
use super::{Context, Lowerer, Value};
use crate::program::Ty;
use crate::syntax::ast::{Attempt, Block, Case, Expression, Statement};

/// The field of the box that a function returns when it throws.
const ERROR: &str = "__error";

/// The local that a function returns when it throws or gives up. A run takes the other way unless it has a reason.
const EARLY: &str = "__early";

#[derive(Default)]
pub struct Exits {
    pub deferred: Vec<Deferred>,
    pub targets: Vec<Target>,
    handlers: Vec<Landing>,
    /// The ends of the models that are being lowered in place.
    inlined: Vec<Landing>,
    /// What `return` is expected to give, and what it was first seen to.
    pub result: Ty,
    pub seen_result: Ty,
    /// Whether a plain `return` gives `self`, as an initialiser's does.
    pub returns_self: bool,
    pub throws: bool,
    /// Whether the code is the `else` of a `guard`.
    pub is_giving_up: bool,
}

#[derive(Clone)]
pub struct Deferred {
    block: Arc<Block>,
    variables: usize,
    context: Context,
    /// For what a branch of an `#if` defers, the local that is set if that branch was taken.
    taken: Option<LocalId>,
}

/// A statement that `break` or `continue` may name.
#[derive(Default)]
pub struct Target {
    pub label: Option<Symbol>,
    pub is_loop: bool,
    /// Whether a `break` with no label leaves it.
    pub is_breakable: bool,
    pub deferred: usize,
    pub breaks: Edges,
    pub continues: Edges,
}

/// Where paths meet that each bring a value.
struct Landing {
    deferred: usize,
    value: LocalId,
    edges: Edges,
}

impl Lowerer<'_, '_> {
    pub(super) fn defer(&mut self, block: &Arc<Block>) {
        let deferred = Deferred {
            block: Arc::clone(block),
            variables: self.variables.len(),
            context: self.context.clone(),
            taken: None,
        };
        self.frame.exits.deferred.push(deferred);
    }

    /// Makes what was deferred since there were so many depend on the path's having come this way.
    pub(super) fn defer_only_here(&mut self, since: usize, span: Span) {
        if self.frame.exits.deferred.len() > since {
            let taken = self.local(None, &self.model("Bool"));
            self.assign(taken, Expr::Int(1), span);
            self.frame.exits.deferred[since..].iter_mut().for_each(|own| _ = own.taken.get_or_insert(taken));
        }
    }

    /// Runs all that was deferred since there were so many, latest first.
    pub(super) fn run_deferred(&mut self, since: usize) {
        let due = self.frame.exits.deferred.split_off(since.min(self.frame.exits.deferred.len()));
        let flags = (std::mem::take(&mut self.frame.is_trying), std::mem::take(&mut self.frame.is_awaiting));
        for deferred in due.iter().rev() {
            if self.frame.open.is_empty() {
                break;
            }
            let hidden = self.variables.split_off(deferred.variables.min(self.variables.len()));
            let context = std::mem::replace(&mut self.context, deferred.context.clone());
            let skipped = deferred.taken.map(|taken| self.test(Expr::Local(taken), self.frame.body.span));
            self.scoped_block(&deferred.block, &Ending::Plain);
            self.attach(skipped.unwrap_or_default());
            self.context = context;
            self.variables.extend(hidden);
        }
        (self.frame.is_trying, self.frame.is_awaiting) = flags;
        self.frame.exits.deferred.extend(due);
    }

    fn landing(&mut self, ty: &Ty) -> Landing {
        Landing { deferred: self.frame.exits.deferred.len(), value: self.local(None, ty), edges: Edges::new() }
    }

    fn leave_function(&mut self, value: Value, is_early: bool, span: Span) {
        let result = match value.expr {
            // A run takes a zero for a failure too.
            _ if value.ty.is_void() => Expr::Int((!is_early).into()),
            own if is_early && own != Expr::Int(0) => {
                let local = self.local(None, &value.ty);
                self.frame.body.locals[local.index()].name = Some(symbol(EARLY));
                self.assign(local, own, span);
                Expr::Local(local)
            }
            own if self.frame.exits.deferred.is_empty() => own,
            _ => self.keep(value, span).expr,
        };
        self.run_deferred(0);
        self.emit(Op::Return(result), span);
    }

    /// Brings the value to the last of the landings. False if there is none.
    fn land(&mut self, landings: fn(&mut Exits) -> &mut Vec<Landing>, value: &Expr, span: Span) -> bool {
        let Some(&Landing { deferred, value: local, .. }) = landings(&mut self.frame.exits).last() else {
            return false;
        };
        self.assign(local, value.clone(), span);
        self.run_deferred(deferred);
        let edges = self.switch_to(Edges::new());
        if let Some(landing) = landings(&mut self.frame.exits).last_mut() {
            landing.edges.extend(&edges);
        }
        true
    }

    pub(super) fn give_back(&mut self, value: Option<Value>, span: Span) {
        let own = || self.frame.exits.returns_self && self.frame.exits.inlined.is_empty();
        let value = match value {
            None if own() => self.self_value(span).unwrap_or_else(Value::unknown),
            other => other.unwrap_or_else(Value::void),
        };
        let exits = &mut self.frame.exits;
        exits.seen_result = std::mem::take(&mut exits.seen_result).or(&value.ty);
        if !self.land(|exits| &mut exits.inlined, &value.expr, span) {
            self.leave_function(value, self.frame.exits.is_giving_up, span);
        }
    }

    /// Lowers a body in place, and gives what it returns.
    pub(super) fn inline_body(&mut self, body: &[Statement], result: Ty) -> Value {
        let landing = self.landing(&result);
        let exits = &mut self.frame.exits;
        let outer = (std::mem::replace(&mut exits.result, result.clone()), std::mem::take(&mut exits.seen_result));
        let value = Expr::Local(landing.value);
        exits.inlined.push(landing);
        self.scoped_block(body, if result.is_void() { &Ending::Plain } else { &Ending::Return });
        (self.frame.exits.result, self.frame.exits.seen_result) = outer;
        let edges = self.frame.exits.inlined.pop().map(|landing| landing.edges).unwrap_or_default();
        self.attach(edges);
        if result.is_void() { Value::void() } else { Value::new(value, result) }
    }

    pub(super) fn transfer(&mut self, label: Option<Symbol>, is_break: bool) {
        let is_meant = |own: &Target| match label {
            Some(_) => own.label == label,
            None => own.is_loop || is_break && own.is_breakable,
        };
        let Some(position) = self.frame.exits.targets.iter().rposition(is_meant) else { return };
        self.run_deferred(self.frame.exits.targets[position].deferred);
        let edges = self.switch_to(Edges::new());
        let target = &mut self.frame.exits.targets[position];
        if is_break { &mut target.breaks } else { &mut target.continues }.extend(edges);
    }

    /// Lowers a statement that can be left, continues the paths that `continue`, and gives those that `break`.
    pub(super) fn as_target(&mut self, target: Target, work: impl FnOnce(&mut Self)) -> Edges {
        let deferred = self.frame.exits.deferred.len();
        self.frame.exits.targets.push(Target { deferred, ..target });
        work(self);
        let Target { breaks, continues, .. } = self.frame.exits.targets.pop().unwrap_or_default();
        self.attach(continues);
        breaks
    }

    pub(super) fn throw(&mut self, error: Expr, span: Span) {
        let thrown = Expr::Local(self.reserve(None, &Ty::Unknown, span));
        self.store(field(thrown.clone(), ERROR), error, span);
        self.pass_on(thrown, span);
    }

    fn pass_on(&mut self, thrown: Expr, span: Span) {
        if !self.land(|exits| &mut exits.handlers, &thrown, span) {
            self.frame.exits.throws = true;
            let seen = std::mem::take(&mut self.frame.exits.seen_result);
            self.leave_function(Value::untyped(thrown), true, span);
            self.frame.exits.seen_result = seen;
        }
    }

    /// Under `try`, leaves if the call has thrown. Its result must be in a local, even if it has no value.
    pub(super) fn check_thrown(&mut self, result: &Expr, span: Span) {
        self.frame.throwing_calls += 1;
        let is_thrown = self.call_c("__is_thrown", [result.clone()], self.model("Bool"), span);
        let fine = self.test(is_thrown.expr, span);
        self.pass_on(result.clone(), span);
        self.attach(fine);
    }

    /// Gives the paths on which the work throws, and the local with the box.
    fn catching<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Edges, Expr) {
        let landing = self.landing(&Ty::Unknown);
        let thrown = Expr::Local(landing.value);
        self.frame.exits.handlers.push(landing);
        let result = work(self);
        (result, self.frame.exits.handlers.pop().map(|landing| landing.edges).unwrap_or_default(), thrown)
    }

    /// Gives the paths on which `try?` makes nil of an error.
    pub(super) fn attempt(&mut self, attempt: Attempt, operand: &Expression, expected: &Ty) -> (Value, Edges) {
        let span = self.span(operand.extent);
        let work = |this: &mut Self| {
            let first = this.frame.body.nodes.len();
            let (outer, before) = (std::mem::replace(&mut this.frame.is_trying, true), this.frame.throwing_calls);
            let value = this.value(operand, expected);
            this.frame.is_trying = outer;
            // If no call in it is known to throw, one of the outside's does.
            if this.frame.throwing_calls > before || this.context.pinned.is_some() {
                return value;
            }
            let (given, value) = (this.last_arguments(first), this.hold(value, span));
            let error = this.call_c("__error", given, this.model("Error"), span);
            let fine = this.test(error.expr.clone(), span);
            this.throw(error.expr, span);
            this.attach(fine);
            value
        };
        if attempt == Attempt::Plain {
            return (work(self), Edges::new());
        }
        let (value, mut failures, _) = self.catching(work);
        if attempt == Attempt::Forced {
            self.fail_on(std::mem::take(&mut failures), span);
        }
        (value, failures)
    }

    /// The data that the latest message was given, from this node on. An error may last for as long as that is the same.
    fn last_arguments(&self, first: usize) -> Vec<Expr> {
        let ops = self.frame.body.nodes.iter().skip(first).map(|node| &node.op);
        let arguments = ops.rev().find_map(|op| match op {
            Op::Call { callee: Callee::Message { .. }, arguments, .. } => Some(&arguments[..]),
            _ => None,
        });
        arguments.unwrap_or_default().iter().filter(|own| matches!(own, Expr::Local(_))).cloned().collect()
    }

    pub(super) fn do_catch(&mut self, body: &[Statement], handlers: &[Case]) {
        let Some(last) = handlers.last() else { return self.scoped_block(body, &Ending::Plain) };
        let ((), failures, thrown) = self.catching(|this| this.scoped_block(body, &Ending::Plain));
        let mut done = self.switch_to(failures);
        let error = self.load(field(thrown.clone(), ERROR), self.model("Error"));
        let error = self.keep(error, self.span(handlers[0].extent));
        for handler in handlers {
            let others = self.scoped(|this| {
                this.bind(symbol("error"), error.clone(), super::variables::Holding::Value);
                let others = this.match_case(handler, &error);
                this.scoped_block(&handler.body, &Ending::Plain);
                others
            });
            done.extend(self.switch_to(others));
        }
        if !self.frame.open.is_empty() {
            self.pass_on(thrown, self.span(last.extent));
        }
        self.attach(done);
    }
}
