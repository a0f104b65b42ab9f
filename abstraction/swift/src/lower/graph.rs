//! Builds the graph of one body, node by node.

use dispatchlint_ir::compact::compact;
use dispatchlint_ir::ir::{BinaryOp, Body, Callee, Expr, Local, LocalId, Node, NodeId, Op, Type};
use dispatchlint_ir::source::{Span, Symbol};
use dispatchlint_ir::symbols::symbol;

use super::errors::Exits;
use super::{Lowerer, Value};
use crate::program::{Isolation, Ty};

/// The ends of paths that are yet to be continued. Each is a node, and whether it is the other side of a branch.
pub type Edges = Vec<(NodeId, bool)>;

pub struct Frame {
    pub index: u32,
    pub body: Body,
    pub open: Edges,
    pub exits: Exits,
    pub isolation: Isolation,
    /// The actor of the next closure, where the call that takes it says so.
    pub next_closure: Option<Isolation>,
    /// For each optional chain that is being lowered, where a nil has left it.
    pub chains: Vec<Edges>,
    pub is_trying: bool,
    pub is_awaiting: bool,
    /// How many calls so far were known to throw, and how many to be `async`.
    pub throwing_calls: usize,
    pub async_calls: usize,
}

impl Frame {
    pub fn new(index: u32, span: Span) -> Self {
        let locals = vec![Local { name: None, declared: Type::Unknown, weak: false }];
        let nodes = vec![Node { op: Op::Skip, next: NodeId(0), span }];
        Self {
            index,
            body: Body { span, locals, parameters: 0, captures: Vec::new(), nodes, loops: Vec::new() },
            open: vec![(NodeId(0), false)],
            exits: Exits::default(),
            isolation: Isolation::None,
            next_closure: None,
            chains: Vec::new(),
            is_trying: false,
            is_awaiting: false,
            throwing_calls: 0,
            async_calls: 0,
        }
    }
}

pub fn trim(body: &mut Body) {
    compact(&mut body.nodes);
    compact(&mut body.locals);
}

pub fn field(base: Expr, name: impl Into<Symbol>) -> Expr {
    Expr::Field(Box::new(base), name.into())
}

/// The address of a value in a tuple or in the payload of a case.
pub fn slot(base: Expr, position: usize) -> Expr {
    field(base, symbol(&format!("__{position}")))
}

pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    match (&left, &right) {
        (Expr::Int(left), Expr::Int(right)) if let Some(result) = op.apply(*left, *right) => Expr::Int(result),
        _ => Expr::Binary(op, Box::new(left), Box::new(right)),
    }
}

pub fn is_constant(expr: &Expr) -> bool {
    use Expr::{Class, External, Function, Global, Int, Selector, Text};
    matches!(expr, Int(_) | Text(_) | Selector(_) | Class(_) | Function(_) | External(_) | Global(_))
}

impl Lowerer<'_, '_> {
    pub(super) fn emit(&mut self, op: Op, span: Span) -> NodeId {
        let (id, ends) = (NodeId::new(self.frame.body.nodes.len()), matches!(op, Op::Return(_) | Op::Fail));
        // Constants decide many of a model's branches, and the analysis would take the dead calls for live ones.
        if self.frame.open.is_empty() {
            self.frame.body.nodes.push(Node { op: Op::Fail, next: id, span });
            self.nodes += 1;
            return id;
        }
        self.frame.body.nodes.push(Node { op, next: id, span });
        self.nodes += 1;
        self.jump(id);
        if !ends {
            self.frame.open.push((id, false));
        }
        id
    }

    pub(super) fn jump(&mut self, to: NodeId) {
        for (from, is_otherwise) in self.frame.open.drain(..) {
            let node = &mut self.frame.body.nodes[from.index()];
            match &mut node.op {
                Op::Branch { otherwise, .. } if is_otherwise => *otherwise = to,
                _ => node.next = to,
            }
        }
    }

    /// Ends the open paths for now, and opens these.
    pub(super) fn switch_to(&mut self, edges: Edges) -> Edges {
        std::mem::replace(&mut self.frame.open, edges)
    }

    pub(super) fn attach(&mut self, edges: Edges) {
        self.frame.open.extend(edges);
    }

    /// Goes on where the condition holds, and gives the paths where it does not.
    pub(super) fn test(&mut self, condition: Expr, span: Span) -> Edges {
        let condition = match condition {
            _ if self.frame.open.is_empty() => return Edges::new(),
            Expr::Int(0) => return self.switch_to(Edges::new()),
            Expr::Int(_) => return Edges::new(),
            // A branch on nothing at all is how the IR writes the way into a `@catch`.
            Expr::Unknown => self.keep(Value::new(Expr::Unknown, self.model("Bool")), span).expr,
            other => other,
        };
        let otherwise = NodeId::new(self.frame.body.nodes.len());
        vec![(self.emit(Op::Branch { condition, otherwise }, span), true)]
    }

    /// Makes the paths end the process.
    pub(super) fn fail_on(&mut self, edges: Edges, span: Span) {
        if !edges.is_empty() {
            let rest = self.switch_to(edges);
            self.emit(Op::Fail, span);
            self.attach(rest);
        }
    }

    pub(super) fn declared(&self, ty: &Ty) -> Type {
        self.program.declared(ty, self.file)
    }

    pub(super) fn local(&mut self, name: Option<Symbol>, ty: &Ty) -> LocalId {
        let (name, declared) = (name.filter(|_| self.context.pinned.is_none()), self.declared(ty));
        self.frame.body.locals.push(Local { name, declared, weak: false });
        LocalId::new(self.frame.body.locals.len() - 1)
    }

    pub(super) fn retype(&mut self, local: LocalId, ty: &Ty) {
        self.frame.body.locals[local.index()].declared = self.declared(ty);
    }

    pub(super) fn assign(&mut self, local: LocalId, value: Expr, span: Span) {
        self.emit(Op::Assign { local, value }, span);
    }

    pub(super) fn store(&mut self, address: Expr, value: Expr, span: Span) {
        self.emit(Op::Store { address, value }, span);
    }

    pub(super) fn load(&self, address: Expr, ty: Ty) -> Value {
        Value::new(Expr::Load(Box::new(address), self.declared(&ty)), ty)
    }

    /// New storage, which holds a value of this type.
    pub(super) fn reserve(&mut self, name: Option<Symbol>, ty: &Ty, span: Span) -> LocalId {
        let local = self.local(name, &Ty::Unknown);
        self.emit(Op::Reserve { local, declared: self.declared(ty) }, span);
        local
    }

    /// The value in a form that later calls cannot change.
    pub(super) fn hold(&mut self, value: Value, span: Span) -> Value {
        if matches!(value.expr, Expr::Local(_)) { value } else { self.keep(value, span) }
    }

    /// As [`Self::hold`], and assignments to variables cannot change it either.
    pub(super) fn keep(&mut self, value: Value, span: Span) -> Value {
        if is_constant(&value.expr) {
            return value;
        }
        let local = self.local(None, &value.ty);
        self.assign(local, value.expr, span);
        Value::new(Expr::Local(local), value.ty)
    }

    pub(super) fn emit_call(&mut self, callee: Callee, arguments: Vec<(Expr, Span)>, ty: Ty, span: Span) -> Value {
        let result = (!ty.is_void()).then(|| self.local(None, &ty));
        let (arguments, argument_spans) = arguments.into_iter().unzip();
        self.emit(Op::Call { result, callee, arguments, argument_spans }, span);
        Value::new(result.map_or(Expr::Int(0), Expr::Local), ty)
    }

    /// Calls a function of C, of the built-in library or of the outside.
    pub(super) fn call_c(
        &mut self,
        name: &str,
        arguments: impl IntoIterator<Item = Expr>,
        ty: Ty,
        span: Span,
    ) -> Value {
        let callee = self.c_callee(symbol(name));
        self.emit_call(callee, arguments.into_iter().map(|own| (own, span)).collect(), ty, span)
    }

    pub(super) fn c_callee(&self, name: Symbol) -> Callee {
        let function = self.program.base.function_named(name, self.file);
        function.map_or(Callee::External(name), |function| Callee::Function { function, receiver: None })
    }

    pub(super) fn message(&self, receiver: &Value, selector: Symbol, receiver_span: Span) -> Callee {
        Callee::Message {
            receiver: receiver.expr.clone(),
            declared: self.declared(&receiver.ty),
            selector,
            receiver_span,
        }
    }

    pub(super) fn send(&mut self, receiver: &Value, selector: &str, arguments: Vec<Expr>, ty: Ty, span: Span) -> Value {
        let callee = self.message(receiver, symbol(selector), span);
        self.emit_call(callee, arguments.into_iter().map(|own| (own, span)).collect(), ty, span)
    }

    /// Tells the last call that its result is not used, since outside code is then taken to have changed something.
    pub(super) fn discard(&mut self, value: &Value) {
        if let Some(Node { op: Op::Call { result, .. }, .. }) = self.frame.body.nodes.last_mut()
            && result.is_some_and(|local| value.expr == Expr::Local(local))
        {
            *result = None;
        }
    }
}
