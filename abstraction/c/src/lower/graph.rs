//! Builds one control-flow graph.

use super::ast::Captures;
use super::closures::Snapshot;
use super::exits::Exits;
use super::members::Overlaps;
use super::{Lowerer, Need, Value};
use crate::compact::compact;
use crate::ir::{Body, ENTRY, Expr, Local, LocalId, Node, NodeId, Op, Type};
use crate::program::Ty;
use crate::source::Span;

/// A way out of a node whose target is not known yet.
#[derive(Clone, Copy, Debug)]
pub(super) enum Edge {
    Next(NodeId),
    Otherwise(NodeId),
}

pub(super) type Edges = Vec<Edge>;

/// A body under construction.
pub(super) struct Frame {
    /// Its position in [`crate::ir::Lowered::bodies`].
    pub index: usize,
    pub body: Body,
    /// The edges that lead to the next node. None do in dead code.
    pub pending: Edges,
    pub exits: Exits,
    pub returns: Ty,
    pub captures: Captures,
    pub snapshots: Vec<Snapshot>,
    /// The addresses of the members of unions that were used so far.
    pub unions: Vec<(Expr, Overlaps)>,
    /// Where the innermost scope's bindings start.
    pub scope: usize,
}

/// A state to return to, in order to take back what was emitted since.
pub(super) struct Mark {
    pub nodes: usize,
    pub pending: Edges,
}

/// An operand that waits while later ones are evaluated.
#[derive(Clone)]
pub(super) struct Held {
    pub value: Value,
    pub span: Span,
    since: usize,
}

impl Frame {
    pub fn new(index: usize, span: Span) -> Self {
        let body = Body {
            span,
            locals: vec![Local { name: None, declared: Type::Unknown, weak: false }],
            parameters: 0,
            captures: Vec::new(),
            nodes: vec![Node { op: Op::Skip, next: ENTRY, span }],
            loops: Vec::new(),
        };
        Self {
            index,
            body,
            pending: vec![Edge::Next(ENTRY)],
            exits: Exits::default(),
            returns: Ty::Unknown,
            captures: Captures::default(),
            snapshots: Vec::new(),
            unions: Vec::new(),
            scope: 0,
        }
    }

    pub fn add_local(&mut self, local: Local) -> LocalId {
        self.body.locals.push(local);
        LocalId::new(self.body.locals.len() - 1)
    }

    fn jump(&mut self, target: NodeId) {
        for edge in self.pending.drain(..) {
            match edge {
                Edge::Next(from) => self.body.nodes[from].next = target,
                Edge::Otherwise(from) => {
                    if let Op::Branch { otherwise, .. } = &mut self.body.nodes[from].op {
                        *otherwise = target;
                    }
                }
            }
        }
    }

    fn emit(&mut self, op: Op, span: Span) -> NodeId {
        let id = NodeId::new(self.body.nodes.len());
        self.jump(id);
        if !matches!(op, Op::Return(_) | Op::Fail) {
            self.pending.push(Edge::Next(id));
        }
        self.body.nodes.push(Node { op, next: id, span });
        id
    }

    /// Ends the paths that reach the closing brace.
    pub fn into_body(mut self) -> Body {
        if !self.pending.is_empty() {
            self.emit(Op::Return(Expr::Int(0)), closing_brace(self.body.span));
        }
        for node in &mut self.body.nodes {
            if let Op::Call { arguments, argument_spans, .. } = &mut node.op {
                compact(arguments);
                compact(argument_spans);
            }
        }
        compact(&mut self.body.nodes);
        compact(&mut self.body.locals);
        self.body
    }
}

pub(super) fn closing_brace(span: Span) -> Span {
    Span { start: span.end.saturating_sub(1).max(span.start), ..span }
}

impl Lowerer<'_, '_> {
    pub(super) fn emit(&mut self, op: Op, span: Span) -> NodeId {
        self.frame.emit(op, span)
    }

    pub(super) fn jump(&mut self, target: NodeId) {
        self.frame.jump(target);
    }

    /// Takes the paths that have come this far, to continue them elsewhere.
    pub(super) fn detach(&mut self) -> Edges {
        std::mem::take(&mut self.frame.pending)
    }

    pub(super) fn attach(&mut self, edges: Edges) {
        self.frame.pending.extend(edges);
    }

    /// Detaches the current paths, and continues others in their place.
    pub(super) fn switch_to(&mut self, edges: Edges) -> Edges {
        std::mem::replace(&mut self.frame.pending, edges)
    }

    /// Continues where the condition holds, and returns the paths where it does not.
    pub(super) fn test(&mut self, condition: Expr, span: Span) -> Edges {
        match condition {
            Expr::Int(0) => self.detach(),
            Expr::Int(_) | Expr::Text(_) => Edges::new(),
            condition => vec![Edge::Otherwise(self.emit(Op::Branch { condition, otherwise: ENTRY }, span))],
        }
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { nodes: self.frame.body.nodes.len(), pending: self.frame.pending.clone() }
    }

    /// Only for code that no jump enters or leaves.
    pub(super) fn take_back(&mut self, mark: Mark) {
        self.frame.pending = mark.pending;
        self.frame.body.nodes.truncate(mark.nodes);
    }

    pub(super) fn temporary(&mut self, ty: &Ty) -> LocalId {
        let declared = self.program.erase(ty);
        self.frame.add_local(Local { name: None, declared, weak: false })
    }

    pub(super) fn assign(&mut self, local: LocalId, value: Expr, span: Span) {
        self.emit(Op::Assign { local, value }, span);
    }

    /// New storage, as its address.
    pub(super) fn reserve(&mut self, ty: &Ty, span: Span) -> Expr {
        self.leave_undestroyed(ty, span);
        let local = self.temporary(&ty.clone().pointer());
        self.emit(Op::Reserve { local, declared: self.program.erase(ty) }, span);
        Expr::Local(local)
    }

    /// Copies a value to a temporary, unless nothing can change it.
    pub(super) fn freeze(&mut self, value: Value, span: Span) -> Value {
        let locals = &self.frame.body.locals;
        let may_change = |part: &Expr| match part {
            Expr::Local(local) => locals[*local].name.is_some(),
            _ => matches!(part, Expr::Load(..) | Expr::Unknown),
        };
        if !value.expr.contains(&may_change) {
            return value;
        }
        let local = self.temporary(&value.ty);
        self.assign(local, value.expr, span);
        Value { expr: Expr::Local(local), ty: value.ty }
    }

    pub(super) fn hold(&mut self, value: Value, span: Span) -> Held {
        let is_needed = value.expr != Expr::Unknown && self.needs.contains(&Need::Temporary(span));
        let value = if is_needed { self.freeze(value, span) } else { value };
        Held { value, span, since: self.frame.body.nodes.len() }
    }

    /// Asks for a temporary if what was emitted since [`Self::hold`] may have changed the value.
    pub(super) fn release(&mut self, held: Held) -> Value {
        let expr = &held.value.expr;
        let changes = |node: &Node| match node.op {
            Op::Call { .. } | Op::Store { .. } | Op::Update { .. } => {
                expr.contains(&|part| matches!(part, Expr::Load(..)))
            }
            Op::Assign { local, .. } => expr.contains(&|part| *part == Expr::Local(local)),
            _ => false,
        };
        if self.frame.body.nodes.iter().skip(held.since).any(changes) {
            self.needs.insert(Need::Temporary(held.span));
        }
        held.value
    }
}
