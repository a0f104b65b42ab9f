//! Facts that the text of a block gives.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use crate::model::{BinaryOp, Block, BlockId, Expr, LocalId, Model, Op, StateId, Transition};

pub(super) struct Loops {
    states: FxHashSet<(BlockId, StateId)>,
    /// The locals that some loop assigns.
    counters: FxHashSet<(BlockId, LocalId)>,
}

impl Loops {
    pub fn new(model: &Model) -> Self {
        let blocks = model.blocks.iter().enumerate();
        let states: FxHashSet<_> = blocks
            .flat_map(|(block, code)| cyclic_states(code).into_iter().map(move |state| (BlockId::new(block), state)))
            .collect();
        let looping = model.all_transitions().filter(|(at, _)| states.contains(&(at.block, at.state)));
        let counters =
            looping.flat_map(|(at, way)| way.op.assigned_locals().map(move |local| (at.block, local))).collect();
        Self { states, counters }
    }

    pub fn contain(&self, block: BlockId, state: StateId) -> bool {
        self.states.contains(&(block, state))
    }

    pub fn assign(&self, block: BlockId, local: LocalId) -> bool {
        self.counters.contains(&(block, local))
    }
}

fn cyclic_states(block: &Block) -> Vec<StateId> {
    let edges = (0..).zip(&block.states).flat_map(|(from, state)| {
        state.transitions.iter().filter(|way| way.op.continues()).map(move |way| (from, way.to.0))
    });
    if edges.clone().all(|(from, to)| from < to) {
        return Vec::new();
    }
    let graph = DiGraph::<(), ()>::from_edges(edges);
    let cyclic =
        kosaraju_scc(&graph).into_iter().filter(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]));
    cyclic.flatten().map(|node| StateId::new(node.index())).collect()
}

/// Whether the transitions are the two arms of one test, so that one of them is always enabled.
pub(super) fn is_branch(transitions: &[Transition]) -> bool {
    let [Transition { op: Op::Assume(first), .. }, Transition { op: Op::Assume(second), .. }] = transitions else {
        return false;
    };
    negates(first, second) || negates(second, first)
}

fn negates(first: &Expr, second: &Expr) -> bool {
    use BinaryOp::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    match (first, second) {
        (Expr::Not(inner), _) => **inner == *second,
        (Expr::Binary(op, left, right), Expr::Binary(other, other_left, other_right)) => {
            matches!((op, other), (Equal, NotEqual) | (Less, GreaterOrEqual) | (Greater, LessOrEqual))
                && (left, right) == (other_left, other_right)
        }
        _ => false,
    }
}
