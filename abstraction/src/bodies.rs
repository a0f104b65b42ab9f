//! Plain questions about a body, which need nothing but its nodes.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;
use typed_index_collections::{TiVec, ti_vec};

use crate::ir::{Body, Callee, Expr, LocalId, NodeId, Op, SELF, Type};
use crate::library::{CollectionOp, VALUES};
use crate::source::Symbol;
use crate::symbols::{symbol, with_first};

pub fn successors(body: &Body, id: NodeId) -> SmallVec<[NodeId; 2]> {
    let node = &body.nodes[id];
    match node.op {
        Op::Return(_) | Op::Fail => SmallVec::new(),
        Op::Branch { otherwise, .. } => [node.next, otherwise].into(),
        _ => [node.next].into_iter().collect(),
    }
}

/// As [`successors`], without the side of a branch that a constant rules out.
pub fn live_successors(body: &Body, id: NodeId) -> SmallVec<[NodeId; 2]> {
    let mut next = successors(body, id);
    if let Op::Branch { condition: Expr::Int(holds), .. } = body.nodes[id].op {
        next.remove(usize::from(holds != 0));
    }
    next
}

/// The nodes that `start` leads to, itself included, without going on from one at which `stops` holds.
pub fn reach(body: &Body, start: NodeId, stops: impl Fn(NodeId) -> bool) -> FixedBitSet {
    let mut seen = FixedBitSet::with_capacity(body.nodes.len());
    let mut pending = vec![start];
    while let Some(node) = pending.pop() {
        if !seen.put(node.index()) && !stops(node) {
            pending.extend(live_successors(body, node));
        }
    }
    seen
}

/// The nodes that lead to one of the goals, those included, by way of none at which `is_barred` holds.
pub fn leading_to(body: &Body, goals: &[NodeId], is_barred: impl Fn(NodeId) -> bool) -> FixedBitSet {
    let mut before: TiVec<NodeId, SmallVec<[NodeId; 2]>> = ti_vec![SmallVec::new(); body.nodes.len()];
    for node in nodes(body).filter(|node| !is_barred(*node)) {
        for next in live_successors(body, node) {
            before[next].push(node);
        }
    }
    let (mut seen, mut pending) = (FixedBitSet::with_capacity(body.nodes.len()), goals.to_vec());
    while let Some(node) = pending.pop() {
        if !seen.put(node.index()) {
            pending.extend(&before[node]);
        }
    }
    seen
}

pub fn nodes(body: &Body) -> impl Iterator<Item = NodeId> + use<> {
    (0..body.nodes.len()).map(NodeId::new)
}

pub fn is_return(body: &Body, node: usize) -> bool {
    matches!(body.nodes[node].op, Op::Return(_))
}

/// Whether the branch is the way into a `@catch`. The condition of any other comes before the code that it guards.
pub fn is_exception_handler(body: &Body, branch: NodeId) -> bool {
    let node = &body.nodes[branch];
    matches!(node.op, Op::Branch { condition: Expr::Unknown, .. })
        && node.next > branch
        && body.nodes[node.next].span.start < node.span.start
}

pub fn assigned_local(op: &Op) -> Option<LocalId> {
    match *op {
        Op::Assign { local, .. } | Op::Reserve { local, .. } | Op::Closure { local, .. } => Some(local),
        Op::Update { old, .. } => Some(old),
        Op::Call { result, .. } => result,
        _ => None,
    }
}

/// The nodes that assign each local.
pub struct Definitions(Vec<(LocalId, NodeId)>);

impl Definitions {
    pub fn new(body: &Body) -> Self {
        Self::among(body, nodes(body))
    }

    /// Counts only the assignments at these nodes.
    pub fn among(body: &Body, nodes: impl Iterator<Item = NodeId>) -> Self {
        let assigning = nodes.filter_map(|node| Some((assigned_local(&body.nodes[node].op)?, node)));
        let mut all: Vec<_> = assigning.collect();
        all.sort_unstable();
        Self(all)
    }

    pub fn of(&self, local: LocalId) -> impl Iterator<Item = NodeId> {
        let first = self.0.partition_point(|(own, _)| *own < local);
        self.0[first..].iter().take_while(move |(own, _)| *own == local).map(|(_, node)| *node)
    }
}

/// Whether the local is the receiver, a parameter or a capture.
pub fn is_input(body: &Body, local: LocalId) -> bool {
    local.index() <= body.parameters || body.captures.iter().any(|(_, own)| *own == local)
}

/// The receiver of a call, if it has one, and its arguments.
pub fn operands(op: &Op) -> (Option<&Expr>, &[Expr]) {
    static OWN: Expr = Expr::Local(SELF);
    let Op::Call { callee, arguments, .. } = op else { return (None, &[]) };
    let receiver = match callee {
        Callee::Function { receiver, .. } => receiver.as_ref(),
        Callee::Message { receiver, .. } => Some(receiver),
        Callee::Super { .. } => Some(&OWN),
        Callee::External(_) | Callee::Value(_) => None,
    };
    (receiver, arguments)
}

/// The receiver and the arguments in one list, as a primitive counts them.
pub fn all_operands(op: &Op) -> SmallVec<[&Expr; 4]> {
    let (receiver, arguments) = operands(op);
    receiver.into_iter().chain(arguments).collect()
}

/// The outside function or the selector that the node calls.
pub fn called_name(op: &Op) -> Option<Symbol> {
    let Op::Call { callee, .. } = op else { return None };
    match callee {
        Callee::External(name) | Callee::Message { selector: name, .. } | Callee::Super { selector: name, .. } => {
            Some(*name)
        }
        _ => None,
    }
}

/// The expressions whose values the op uses, apart from the addresses that it writes.
pub fn read_by(op: &Op) -> Vec<&Expr> {
    match op {
        Op::Assign { value, .. }
        | Op::Store { value, .. }
        | Op::Return(value)
        | Op::Branch { condition: value, .. } => vec![value],
        _ => all_operands(op).into_iter().collect(),
    }
}

/// Whether the op sends a message to what is only known by a protocol, or has some object perform one.
pub fn is_delegated(op: &Op) -> bool {
    let Op::Call { callee: Callee::Message { declared: Type::Object { class: None, protocol }, selector, .. }, .. } =
        op
    else {
        return false;
    };
    protocol.is_some() || selector.starts_with("performSelector:withObject:") && !selector.ends_with("afterDelay:")
}

/// Whether the op calls a block or a delegate, and hands it the receiver.
pub fn hands_over_receiver(body: &Body, op: &Op) -> bool {
    let is_receiver = |own: &Expr| matches!(own, Expr::Local(local) if *local == SELF || body.locals[*local].name.is_some_and(|name| name == "self"));
    (matches!(op, Op::Call { callee: Callee::Value(_), .. }) || is_delegated(op))
        && operands(op).1.iter().any(is_receiver)
}

/// The type that the expression is declared with, as far as the IR says.
pub fn declared(body: &Body, expr: &Expr) -> Type {
    match expr {
        Expr::Local(local) => body.locals[*local].declared,
        Expr::Load(_, declared) => *declared,
        _ => Type::Unknown,
    }
}

pub fn is_queue(declared: Type) -> bool {
    matches!(declared, Type::Named(name) if name == "dispatch_queue_t")
}

/// The property that a selector such as `setName:` sets.
pub fn property_set_by(selector: Symbol) -> Option<Symbol> {
    let rest = selector.as_str().strip_prefix("set")?.strip_suffix(':').filter(|rest| !rest.contains(':'))?;
    // `setURL:` sets `URL`.
    let is_acronym = rest.chars().nth(1).is_some_and(char::is_uppercase);
    let name = if is_acronym { rest.into() } else { with_first(rest, char::to_ascii_lowercase) };
    rest.starts_with(char::is_uppercase).then(|| symbol(&name))
}

/// Whether the statement right after an allocation tests its result.
pub fn is_checked(body: &Body, call: NodeId) -> bool {
    const MAX_COPIES: usize = 4;
    let Op::Call { result: Some(result), .. } = body.nodes[call].op else { return false };
    let (mut locals, mut cells) = (vec![result], Vec::new());
    let following = std::iter::successors(Some(call), |at| Some(body.nodes[*at].next));
    for at in following.skip(1).take(MAX_COPIES + 1) {
        let is_result = |expr: &Expr| match expr {
            Expr::Local(local) => locals.contains(local),
            Expr::Load(address, _) => cells.contains(&&**address),
            _ => false,
        };
        match &body.nodes[at].op {
            Op::Branch { condition, .. } => return condition.contains(&is_result),
            Op::Assign { local, value } if is_result(value) => locals.push(*local),
            Op::Store { address, value } if is_result(value) => cells.push(address),
            _ => {}
        }
    }
    false
}

/// Whether the message changes a collection.
pub fn changes_collection(selector: &str) -> bool {
    use CollectionOp::*;
    matches!(
        VALUES.collections.op(selector),
        Some(Add | Insert | AddAll | Put | Remove | RemoveAt | RemoveLast | TakeFirst | Clear | Change)
    )
}
