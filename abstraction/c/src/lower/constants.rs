//! Folds constants, and reads the initialisers of globals.

use std::cell::Cell;

use super::ast::Expression;
use super::initialisers::list_length;
use super::parse::Reader;
use super::{Lowerer, Output, functions};
use crate::failure::catch_panic;
use crate::ir::{Expr, GlobalId, Node, Op};
use crate::program::{ConstantId, Fidelity, Integer, Program, Ty, Viewpoint};
use crate::source::Gap;
use crate::syntax::{Code, Variable};

/// The longest chain of constants that folds. It also ends cycles.
const MAX_CHAIN: usize = 12;
/// How deep the syntax of a constant may nest. With [`MAX_CHAIN`] it bounds the stack.
const MAX_CONSTANT_DEPTH: usize = 24;
/// A constant such as `2 * NSEC_PER_SEC` is copied into each use, so it must be small.
const MAX_CONSTANT_PARTS: usize = 16;

/// Where a pass stands in a chain of constants. A chain that is too long fails whether or not its end has been
/// cached, so the result does not depend on the order in which threads come by.
#[derive(Clone, Copy, Default)]
pub(super) struct Folding {
    /// How many constants wait for this one.
    depth: usize,
    /// The longest chain below this one, so far.
    height: usize,
    /// Whether the chain grew too long.
    failed: bool,
}

fn is_constant(expr: &Expr) -> bool {
    !expr.contains(&|part| matches!(part, Expr::Local(_) | Expr::Load(..)))
}

pub(super) fn has_at_most(expr: &Expr, most: usize) -> bool {
    let parts = Cell::new(0);
    !expr.contains(&|_| parts.replace(parts.get() + 1) >= most)
}

/// The stores among some nodes, with what is not constant as unknown, and whether there was nothing else.
pub(super) fn constant_cells(nodes: &[Node]) -> (Vec<(Expr, Expr)>, bool) {
    let (mut cells, mut is_whole) = (Vec::new(), true);
    for node in nodes {
        match &node.op {
            Op::Store { address, value } if is_constant(address) => {
                // A store to an unknown element is no cell's first value, so it has to run.
                is_whole &= is_constant(value) && !address.contains(&|part| *part == Expr::Unknown);
                cells.push((address.clone(), if is_constant(value) { value.clone() } else { Expr::Unknown }));
            }
            _ => is_whole = false,
        }
    }
    (cells, is_whole)
}

/// The cells that the initialiser of a global outside any body sets.
pub(crate) fn initial_cells(program: &Program, id: GlobalId) -> Vec<(Expr, Expr)> {
    let source = program.global_source(id);
    let cells_of = |variable| cells_from(program, id, || functions::lower_initialiser(program, id, variable, None));
    let readings: Vec<_> = source.variables.iter().map(cells_of).collect();
    if let [only] = readings.as_slice() {
        return only.clone();
    }
    // The branches of an undecided `#if` may disagree.
    let mut cells: Vec<(Expr, Expr)> = Vec::new();
    for cell in readings.iter().flatten() {
        if cells.iter().all(|(address, _)| *address != cell.0) {
            let is_agreed = readings.iter().all(|reading| reading.contains(cell));
            cells.push(if is_agreed { cell.clone() } else { (cell.0.clone(), Expr::Unknown) });
        }
    }
    cells
}

/// A failure of the lowering costs only this global, whose value is then unknown.
fn cells_from(program: &Program, id: GlobalId, lower: impl FnOnce() -> Output) -> Vec<(Expr, Expr)> {
    let (cells, failure) = match catch_panic("lowering this initialiser", lower) {
        Ok(Output { lowered, .. }) => {
            let matters = |gap: &Gap| gap.internal || program.fidelity == Fidelity::Proof;
            (constant_cells(&lowered.bodies[0].nodes).0, lowered.gaps.into_iter().find(matters))
        }
        Err(reason) => (
            vec![(Expr::Global(id), Expr::Unknown)],
            Some(Gap { span: program.global(id).span, reason, internal: true }),
        ),
    };
    if let Some(gap) = failure {
        program.global_source(id).failure.get_or_init(|| gap);
    }
    cells
}

impl Lowerer<'_, '_> {
    /// The value of an expression, if it is a known number. One that is not keeps its effects.
    pub(super) fn integer(&mut self, expression: &Expression) -> Option<i64> {
        if let Expr::Int(value) = self.value(expression).expr { Some(value) } else { None }
    }

    /// The value of a `const` global or static, if its initialiser folds.
    pub(super) fn constant_global(&mut self, id: GlobalId) -> Option<Expr> {
        let Some((_, position)) = self.program.static_position(id) else {
            return self.fold(self.program.global_source(id).constant?);
        };
        let own = self.statics.get(position).filter(|own| own.global.constant)?;
        own.cells.first().map(|(_, value)| value.clone()).filter(|value| *value != Expr::Unknown)
    }

    pub(super) fn fold(&mut self, id: ConstantId) -> Option<Expr> {
        let constant = self.program.constant(id);
        let (value, height) = match constant.folded.get() {
            Some(known) => known.clone(),
            None => {
                let folded = self.fold_code(&constant.code, constant.at)?;
                constant.folded.get_or_init(|| folded).clone()
            }
        };
        if self.account_for(height) { value } else { None }
    }

    /// Notes a chain of this length below the current constant, and tells whether that is allowed.
    fn account_for(&mut self, height: usize) -> bool {
        let is_allowed = self.folding.depth + height <= MAX_CHAIN;
        self.folding.height = self.folding.height.max(height);
        self.folding.failed |= !is_allowed && self.folding.depth > 0;
        is_allowed
    }

    /// The value of code from elsewhere if it is constant, and the length of its chain. None if that is too long.
    fn fold_code(&mut self, code: &Code, at: Viewpoint) -> Option<(Option<Expr>, usize)> {
        if self.folding.failed || !self.account_for(1) {
            return None;
        }
        let mut reader = Reader { program: self.program, at, max_depth: MAX_CONSTANT_DEPTH, gaps: Vec::new() };
        let expression = reader.expression(code, false);
        let folding = Folding { depth: self.folding.depth + 1, ..Folding::default() };
        let mut inner = Lowerer { folding, ..Lowerer::new(self.program, at, code.span) };
        let value = inner.converted(&expression, &Ty::Integer(Integer::LONG)).expr;
        if inner.folding.failed {
            self.account_for(MAX_CHAIN + 1);
            return None;
        }
        let is_pure = inner.frame.body.nodes.len() == 1
            && is_constant(&value)
            && has_at_most(&value, MAX_CONSTANT_PARTS)
            && value != Expr::Unknown;
        Some((is_pure.then_some(value), inner.folding.height + 1))
    }

    pub(super) fn with_dimensions(&mut self, ty: &Ty, dimensions: &[Option<ConstantId>]) -> Ty {
        dimensions.iter().take(MAX_CONSTANT_DEPTH).rev().fold(ty.clone(), |ty, size| {
            let length =
                if let Some(Expr::Int(length)) = size.and_then(|size| self.fold(size)) { Some(length) } else { None };
            Ty::Array(ty.into(), length)
        })
    }

    /// The length that its initialiser gives a global array.
    pub(super) fn initialised_length(&self, id: GlobalId) -> Option<i64> {
        if self.program.static_position(id).is_some() {
            return None;
        }
        let source = self.program.global_source(id);
        let [Variable { initialiser: Some(list), .. }] = source.variables.as_slice() else { return None };
        let mut reader =
            Reader { program: self.program, at: source.at, max_depth: MAX_CONSTANT_DEPTH, gaps: Vec::new() };
        list_length(&reader.expression(list, false))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::{Defines, SourceFile};

    #[test]
    fn a_panic_in_an_initialiser_leaves_an_unknown_value_and_an_internal_gap() {
        let (files, defines) = ([SourceFile { path: "a.c".into(), text: "int a = 1;".into() }], Defines::default());
        let (program, id) = (Program::link(&files, &defines), GlobalId(0));
        assert_eq!(cells_from(&program, id, || panic!("lost")), [(Expr::Global(id), Expr::Unknown)]);
        let reason = "lowering this initialiser failed: lost".into();
        let gaps: Vec<_> = program.initialiser_failures().collect();
        assert_eq!(gaps, [&Gap { span: program.global(id).span, reason, internal: true }]);
    }
}
