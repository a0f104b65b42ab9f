//! Leaves values out of a slice that is too large to decide. A test of one of them becomes a free choice.

use rustc_hash::FxHashSet;

use super::demand::Item;
use crate::flow::{InstanceId, Key, Location};
use crate::ir::{Expr, LocalId, NodeId, Op};
use crate::world::World;

#[derive(Clone, Debug, Default)]
pub struct Focus {
    /// The only cells whose values are tracked.
    pub cells: Vec<Location>,
    pub ignored_locals: FxHashSet<(InstanceId, LocalId)>,
    /// Whether `#if`s, and locals that are only ever set to constants, are ignored too.
    pub ignores_flags: bool,
    /// Whether all locals are ignored that hold no block and are assigned more than once.
    pub ignores_scratch: bool,
}

impl Focus {
    /// Leaves out flags and scratch locals too.
    pub fn bare(cells: Vec<Location>) -> Self {
        Self { cells, ignores_flags: true, ignores_scratch: true, ..Self::default() }
    }

    /// Whether a focus has a say about the cell. Once tokens and the library's state always stay.
    pub fn may_drop(world: &World, cell: Location) -> bool {
        let heap = &world.flow.heap;
        let is_built_in = matches!(heap.cell(cell).parent, Some((_, Key::Field(name))) if name.contains("__"));
        !is_built_in && world.operations.on(cell).is_empty()
    }

    pub(super) fn keeps(&self, world: &World, item: Item) -> bool {
        match item {
            Item::Cell(cell) => self.cells.contains(&cell) || !Self::may_drop(world, cell),
            Item::Local(id, local) => {
                let is_constant = |node: NodeId| {
                    matches!(world.flow.body(id).nodes[node.index()].op, Op::Assign { value: Expr::Int(_), .. })
                };
                let mut assignments = world.control(id).assignments(local).peekable();
                let is_flag = self.ignores_flags && assignments.peek().is_some() && assignments.all(is_constant);
                let is_scratch = self.ignores_scratch
                    && world.control(id).assignments(local).nth(1).is_some()
                    && world.flow.values(id, &Expr::Local(local)).closures().next().is_none();
                !is_flag && !is_scratch && !self.ignored_locals.contains(&(id, local))
            }
            Item::Returns(_) => true,
            Item::Build(_) => !self.ignores_flags,
        }
    }
}
