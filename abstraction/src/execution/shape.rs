//! What a run needs to know of a body's control flow, whatever the suspect.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use typed_index_collections::TiVec;

use crate::bodies::{is_exception_handler, successors};
use crate::ir::{Body, Callee, ENTRY, Expr, Loop, NodeId, Op};
use crate::route::{LOST, shortest_ways};

pub struct Shape {
    without_exceptions: FixedBitSet,
    /// For each node, how far the nearest return, or call in a loop, is. With neither, it can only fail.
    to_life: TiVec<NodeId, u32>,
    pub walks: Vec<Walk>,
    loop_entries: FixedBitSet,
    usual_sides: TiVec<NodeId, OnceLock<Usual>>,
}

/// The side of a branch to take when nothing speaks for either: leave a loop, go on past a guard, skip an extra.
#[derive(Clone, Copy)]
pub struct Usual {
    pub side: bool,
    /// Whether the other side returns early.
    pub passes_guard: bool,
    /// The side that leaves the loop around the branch, if only one does.
    pub leaves_loop: Option<bool>,
}

/// A loop over a collection.
pub struct Walk {
    pub entry: NodeId,
    /// The branch that asks whether an element is left.
    pub test: NodeId,
    /// The call that gets the element.
    pub fetch: NodeId,
}

impl Shape {
    pub fn new(body: &Body) -> Self {
        let returns = |node: NodeId| matches!(body.nodes[node].op, Op::Return(_));
        let to_return = shortest_ways(body, |node| returns(node).then_some(0), |_| false);
        let to_failure = shortest_ways(body, |node| matches!(body.nodes[node].op, Op::Fail).then_some(0), |_| false);
        // A loop with nothing in it only tells the compiler that the call before it does not return.
        let is_idle = |each: &Loop| {
            reach_without_throwing(body, each.head, |_| false)
                .ones()
                .all(|node| matches!(body.nodes[node].op, Op::Skip))
        };
        let is_endless = |each: &&Loop| to_return[each.head] == LOST && to_failure[each.head] == LOST;
        let services: Vec<_> =
            body.loops.iter().filter(is_endless).filter(|each| !is_idle(each)).map(|each| each.head).collect();
        let to_life = shortest_ways(body, |node| (returns(node) || services.contains(&node)).then_some(0), |_| false);
        let walks = body.loops.iter().filter(|each| each.over_collection).filter_map(|each| walk(body, each)).collect();
        let without_exceptions = reach_without_throwing(body, ENTRY, |_| false);
        let loop_entries = body.loops.iter().map(|each| each.entry.index()).collect();
        Self {
            without_exceptions,
            to_life,
            walks,
            loop_entries,
            usual_sides: body.nodes.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    /// Whether every path from the node fails an assertion or throws.
    pub fn is_doomed(&self, node: NodeId) -> bool {
        self.to_life[node] == LOST
    }

    /// Whether only a `@catch` leads to the node.
    pub fn needs_exception(&self, node: NodeId) -> bool {
        !self.without_exceptions.contains(node.index())
    }

    pub fn usual(&self, body: &Body, branch: NodeId) -> Usual {
        *self.usual_sides[branch].get_or_init(|| {
            let sides = successors(body, branch);

            let is_outer_entry = |node: NodeId| node < branch && self.loop_entries.contains(node.index());
            let stays =
                [0, 1].map(|side| reach_without_throwing(body, sides[side], is_outer_entry).contains(branch.index()));
            let leaves_loop = (stays[0] != stays[1]).then_some(stays[1]);
            if is_loop_test(body, branch) {
                return Usual { side: leaves_loop.unwrap_or(false), passes_guard: false, leaves_loop };
            }
            let reached = [0, 1].map(|side| reach_without_throwing(body, sides[side], |_| false));
            let returns = reached.each_ref().map(|nodes| {
                nodes.ones().filter(|node| matches!(body.nodes[*node].op, Op::Return(_))).collect::<Vec<_>>()
            });
            // Zero, nil and no are how a function says that it has failed.
            let fails = returns
                .each_ref()
                .map(|all| all.iter().all(|node| matches!(body.nodes[*node].op, Op::Return(Expr::Int(0)))));
            let leaves_early = returns.each_ref().map(|all| all.iter().all(|node| is_early_return(body, *node)));
            let fails = if leaves_early[0] != leaves_early[1] { leaves_early } else { fails };
            let is_then_longer = reached[0].count_ones(..) > reached[1].count_ones(..);
            let passes_guard = returns[0] != returns[1];
            Usual {
                side: if fails[0] != fails[1] { fails[1] } else { is_then_longer == passes_guard },
                passes_guard,
                leaves_loop,
            }
        })
    }
}

/// Whether the front end has marked the return as a throw, or as the failure of a guard.
fn is_early_return(body: &Body, node: usize) -> bool {
    matches!(body.nodes[node].op, Op::Return(Expr::Local(own)) if body.locals[own].name.is_some_and(|name| name == "__early"))
}

/// Whether the branch is written in the head of a loop, and does not run before that begins.
pub fn is_loop_test(body: &Body, branch: NodeId) -> bool {
    let span = body.nodes[branch].span;
    let mut heads = body.loops.iter().filter(|each| each.head <= branch).map(|each| body.nodes[each.head].span);
    heads.any(|head| head.start <= span.start && span.end <= head.end)
}

/// The collection that a loop's fetch asks.
pub fn walked(fetch: &Op) -> Option<&Expr> {
    match fetch {
        Op::Call { callee: Callee::Message { receiver, .. }, .. } => Some(receiver),
        Op::Call { callee: Callee::External(_), arguments, .. } => arguments.first(),
        _ => None,
    }
}

fn walk(body: &Body, each: &Loop) -> Option<Walk> {
    let head = &body.nodes[each.head];
    let onward = std::iter::successors(Some(head.next), |node| Some(body.nodes[*node].next));
    // The test, the step of a counter and the fetch follow one another.
    let fetch = onward.take(4).find(|node| walked(&body.nodes[*node].op).is_some())?;
    let span = body.nodes[fetch].span;
    let is_in_head = head.span.start <= span.start && span.end <= head.span.end;
    (is_in_head && matches!(body.nodes[head.next].op, Op::Branch { .. })).then_some(Walk {
        entry: each.entry,
        test: head.next,
        fetch,
    })
}

/// The nodes that `start` leads to, without going on from one at which `stops` holds.
fn reach_without_throwing(body: &Body, start: NodeId, stops: impl Fn(NodeId) -> bool) -> FixedBitSet {
    let mut seen = FixedBitSet::with_capacity(body.nodes.len());
    let mut pending = vec![start];
    while let Some(node) = pending.pop() {
        if !seen.put(node.index()) && !stops(node) {
            let sides = if is_exception_handler(body, node) { 1 } else { 2 };
            pending.extend(successors(body, node).into_iter().take(sides));
        }
    }
    seen
}
