//! Which locals a block may still read.

use fixedbitset::FixedBitSet;

use crate::model::{Block, BlockId, Expr, Model, Op, StateId};

/// For each block, a row of bits per state.
pub(super) struct Liveness(Vec<Vec<FixedBitSet>>);

impl Liveness {
    pub fn new(model: &Model) -> Self {
        Self(model.blocks.iter().map(live_locals).collect())
    }

    pub fn is_live(&self, block: BlockId, state: StateId, local: usize) -> bool {
        self.0[block.index()].get(state.index()).is_some_and(|live| live.contains(local))
    }
}

fn live_locals(block: &Block) -> Vec<FixedBitSet> {
    if block.locals.is_empty() {
        return Vec::new();
    }
    let mut live = vec![FixedBitSet::with_capacity(block.locals.len()); block.states.len()];
    let mut edges = Vec::new();
    for (state, ways) in block.states.iter().enumerate().rev() {
        for way in &ways.transitions {
            for expr in way.op.expressions().into_iter().flat_map(Expr::subexpressions) {
                if let Expr::Local(local) = expr {
                    live[state].insert(local.index());
                }
            }
            // Settling reads the local first.
            if matches!(way.op, Op::Settle { .. }) {
                live[state].extend(way.op.assigned_locals().map(|local| local.index()));
            }
            edges.extend(way.op.continues().then_some((state, way)));
        }
    }
    let mut through = FixedBitSet::with_capacity(block.locals.len());
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &(state, way) in &edges {
            through.clone_from(&live[way.to.index()]);
            way.op.assigned_locals().for_each(|local| through.remove(local.index()));
            changed |= !through.is_subset(&live[state]);
            live[state].union_with(&through);
        }
    }
    live
}
