//! Which locals a block may still read.

use typed_index_collections::TiVec;

use crate::model::{Block, BlockId, Expr, LocalId, Model, Op, StateId};

/// For each block, a row of words per state, with a bit for each local.
pub(super) struct Liveness(TiVec<BlockId, Rows>);

struct Rows {
    width: usize,
    words: Vec<u64>,
}

impl Liveness {
    pub fn new(model: &Model) -> Self {
        Self(model.blocks.iter().map(live_locals).collect())
    }

    pub fn is_live(&self, block: BlockId, state: StateId, local: usize) -> bool {
        let (rows, (word, bit)) = (&self.0[block], place(local));
        word < rows.width && rows.words.get(state.index() * rows.width + word).is_some_and(|live| live & bit != 0)
    }
}

fn place(local: usize) -> (usize, u64) {
    (local / 64, 1 << (local % 64))
}

fn live_locals(block: &Block) -> Rows {
    let width = block.locals.len().div_ceil(64);
    let mut words = vec![0; width * block.states.len()];
    let mut edges = Vec::new();
    for (state, ways) in block.states.iter().enumerate().rev().filter(|_| width > 0) {
        for way in &ways.transitions {
            let mut read = |local: LocalId| {
                let (word, bit) = place(local.index());
                words[state * width + word] |= bit;
            };
            for expr in way.op.parts().into_iter().flat_map(Expr::subexpressions) {
                if let Expr::Local(local) = expr {
                    read(*local);
                }
            }
            // Settling reads the local first.
            if matches!(way.op, Op::Settle { .. }) {
                way.op.assigned_locals().for_each(read);
            }
            if way.op.continues() {
                edges.push((state, way));
            }
        }
    }
    let mut through = vec![0; width];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &(state, way) in &edges {
            through.copy_from_slice(&words[way.to.index() * width..][..width]);
            way.op.assigned_locals().map(|local| place(local.index())).for_each(|(word, bit)| through[word] &= !bit);
            for (live, later) in words[state * width..].iter_mut().zip(&through) {
                changed |= later & !*live != 0;
                *live |= later;
            }
        }
    }
    Rows { width, words }
}
