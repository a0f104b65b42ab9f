//! Scopes, and what runs on each way out of them.

use std::rc::Rc;

use super::ast::{Expression, Statement};
use super::graph::{Edges, closing_brace};
use super::guards::Mutex;
use super::variables::{Binding, Variable};
use super::{Lowerer, Value};
use crate::ir::{ClassId, Expr, LocalId, Loop, NodeId, Op};
use crate::program::Ty;
use crate::source::{Span, Symbol};

/// How many `@finally` blocks may be lowered one inside another.
const MAX_FINALLY_DEPTH: usize = 4;

#[derive(Clone)]
pub(super) enum Cleanup {
    /// The end of `@synchronized`, with the spans of its object and its head.
    Monitor {
        object: (Expr, Span),
        span: Span,
    },
    Unlock {
        mutex: Mutex,
        flag: Option<Variable>,
        span: Span,
    },
    Destroy {
        address: Expr,
        class: ClassId,
    },
    /// A local variable gives its object up.
    Release {
        local: LocalId,
        class: ClassId,
    },
    /// With the names that are in scope at its `@try`.
    Finally(Rc<Statement>, Rc<[(Symbol, Binding)]>),
}

#[derive(Clone)]
struct Deferred {
    /// Unique in its body.
    id: usize,
    cleanup: Cleanup,
    /// The conditions of the undecided `#if`s that it was deferred under.
    only_if: Vec<Expr>,
}

/// Where `break` or `continue` leads.
pub(super) struct Target {
    cleanups: usize,
    pub edges: Edges,
}

struct Label {
    name: Symbol,
    /// Paths from above pass `entry`, and every path passes `head`.
    entry: NodeId,
    head: NodeId,
    cleanups: Vec<usize>,
}

struct Goto {
    label: Symbol,
    edges: Edges,
    cleanups: Vec<Deferred>,
    /// How many labels precede it.
    labels: usize,
    span: Span,
}

#[derive(Default)]
pub(super) struct Exits {
    cleanups: Vec<Deferred>,
    deferred: usize,
    finally_depth: usize,
    /// The conditions of the undecided `#if`s that lie between the innermost scope and the current statement.
    pub directives: Vec<Expr>,
    pub breaks: Vec<Target>,
    pub continues: Vec<Target>,
    /// For each enclosing `switch`, the paths that enter at each of its cases.
    pub cases: Vec<Vec<Edges>>,
    labels: Vec<Label>,
    gotos: Vec<Goto>,
}

impl Exits {
    pub fn new_target(&self) -> Target {
        Target { cleanups: self.cleanups.len(), edges: Edges::new() }
    }
}

impl Lowerer<'_, '_> {
    /// Lowers code in a scope of its own, which ends with `span`.
    pub(super) fn scoped<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame.scope, self.bindings.len());
        let directives = std::mem::take(&mut self.frame.exits.directives);
        let cleanups = self.frame.exits.cleanups.len();
        let result = lower(self);
        self.unwind(cleanups, None, closing_brace(span));
        self.frame.exits.cleanups.truncate(cleanups);
        self.frame.exits.directives = directives;
        self.bindings.truncate(std::mem::replace(&mut self.frame.scope, outer));
        result
    }

    /// Has something run when the innermost scope is left.
    pub(super) fn defer(&mut self, cleanup: Cleanup) {
        let exits = &mut self.frame.exits;
        exits.deferred += 1;
        exits.cleanups.push(Deferred { id: exits.deferred, cleanup, only_if: exits.directives.clone() });
    }

    /// Runs the cleanups above the first `kept`, but destroys no object that is being returned.
    fn unwind(&mut self, kept: usize, returned: Option<&Expr>, span: Span) {
        let mut done = Vec::new();
        while self.frame.exits.cleanups.len() > kept && !self.frame.pending.is_empty() {
            // A jump out of `@finally` runs only the cleanups around it.
            let Some(deferred) = self.frame.exits.cleanups.pop() else { break };
            if !matches!(&deferred.cleanup, Cleanup::Destroy { address, .. } if Some(address) == returned) {
                let skips: Edges =
                    deferred.only_if.iter().flat_map(|condition| self.test(condition.clone(), span)).collect();
                self.clean(&deferred.cleanup, span);
                self.attach(skips);
            }
            done.push(deferred);
        }
        self.frame.exits.cleanups.extend(done.into_iter().rev());
    }

    fn clean(&mut self, cleanup: &Cleanup, exit: Span) {
        match cleanup {
            Cleanup::Monitor { object, span } => {
                drop(self.call_implied("objc_sync_exit", object.clone(), Ty::Void, *span))
            }
            Cleanup::Unlock { mutex, flag, span } => {
                let owns = flag.as_ref().map_or(Expr::Int(1), |flag| {
                    let place = self.variable_place(flag);
                    self.read(place, exit).expr
                });
                let skips = self.test(owns, exit);
                self.use_mutex(mutex, "unlock", *span);
                self.attach(skips);
            }
            Cleanup::Destroy { address, class } => self.destroy(address, *class, exit),
            Cleanup::Release { local, class } => self.release_local(*local, *class, exit),
            Cleanup::Finally(statement, _) if self.frame.exits.finally_depth >= MAX_FINALLY_DEPTH => {
                self.gap(statement.span, "this @finally is nested too deeply");
            }
            Cleanup::Finally(statement, names) => {
                let inner = std::mem::replace(&mut self.bindings, names.to_vec());
                self.frame.exits.finally_depth += 1;
                self.statement(statement);
                self.frame.exits.finally_depth -= 1;
                self.bindings = inner;
            }
        }
    }

    pub(super) fn lower_return(&mut self, value: Option<&Expression>, span: Span) {
        let ty = self.frame.returns.clone();
        let result = value.map_or(Value { expr: Expr::Int(0), ty: Ty::Void }, |value| self.converted(value, &ty));
        // The caller copies a struct only after the scopes have been left, and their locks with them.
        let result = match self.is_plain_struct(&result.ty) && !matches!(result.expr, Expr::Local(_)) {
            true => {
                let copy = Value { expr: self.reserve(&result.ty, span), ty: result.ty.clone() };
                self.copy(copy.expr.clone(), &copy.ty, result, span);
                copy
            }
            false => result,
        };
        let result = self.hold(result, span);
        self.unwind(0, Some(&result.value.expr), span);
        let result = self.release(result).expr;
        self.emit(Op::Return(result), span);
    }

    /// `break` or `continue`.
    pub(super) fn leave(&mut self, targets: fn(&mut Exits) -> &mut Vec<Target>, span: Span) {
        let Some(kept) = targets(&mut self.frame.exits).last().map(|target| target.cleanups) else {
            return self.gap(span, "this jump has no loop or switch around it");
        };
        self.unwind(kept, None, span);
        let edges = self.detach();
        if let Some(target) = targets(&mut self.frame.exits).last_mut() {
            target.edges.extend(edges);
        }
    }

    pub(super) fn label(&mut self, name: Symbol, span: Span) {
        let (entry, head) = (self.emit(Op::Skip, span), self.emit(Op::Skip, span));
        let exits = &mut self.frame.exits;
        exits.labels.push(Label { name, entry, head, cleanups: exits.cleanups.iter().map(|own| own.id).collect() });
    }

    pub(super) fn goto(&mut self, label: Symbol, span: Span) {
        let edges = self.detach();
        let exits = &mut self.frame.exits;
        exits.gotos.push(Goto { label, edges, cleanups: exits.cleanups.clone(), labels: exits.labels.len(), span });
    }

    /// Joins each `goto` to its label, once all labels are known. One that leads back makes a loop.
    pub(super) fn resolve_gotos(&mut self) {
        let end = self.detach();
        while let Some(goto) = self.frame.exits.gotos.pop() {
            self.attach(goto.edges);
            let labels = &self.frame.exits.labels;
            // Each variant of a body has its own copy of a label.
            let position = labels.iter().enumerate().filter(|(_, label)| label.name == goto.label);
            let Some((position, label)) =
                position.min_by_key(|(position, _)| (2 * position + 1).abs_diff(2 * goto.labels))
            else {
                self.gap(goto.span, "the label of this goto was not found");
                self.emit(Op::Return(Expr::Unknown), goto.span);
                continue;
            };
            let (entry, head, is_backward) = (label.entry, label.head, position < goto.labels);
            let kept = goto.cleanups.iter().take_while(|own| label.cleanups.contains(&own.id)).count();
            self.frame.exits.cleanups = goto.cleanups;
            self.unwind(kept, None, goto.span);
            self.jump(if is_backward { head } else { entry });
            if is_backward && self.frame.body.loops.iter().all(|known| known.head != head) {
                self.frame.body.loops.push(Loop { entry, head, over_collection: false });
            }
        }
        self.attach(end);
    }
}
