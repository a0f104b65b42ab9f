//! What the IR leaves out on purpose. A scan can do without it, and a proof must show that it does not matter.

use std::ops::Range;

use super::Lowerer;
use crate::ir::{Expr, Op};
use crate::source::Span;

#[derive(Debug)]
pub(crate) struct Omission {
    /// A position in [`crate::ir::Lowered::bodies`].
    pub body: usize,
    /// It happens if one of these nodes runs.
    pub nodes: Range<usize>,
    pub span: Span,
    pub what: Omitted,
}

#[derive(Debug)]
pub(crate) enum Omitted {
    /// These parts of the target are not set to zero.
    Zeroes { target: Expr, parts: Vec<Expr> },
    /// The type at this address is not known, so no field of it is set to zero.
    ZeroesInFields(Expr),
    /// More or less of the object around this address may be set to zero.
    Extent(Expr),
    /// The objects in an array are not constructed or destroyed.
    Elements,
    /// A static object is not destroyed when the program ends.
    Destructor,
    /// An exception is thrown, and the path ends there.
    Throw,
    /// No exception leads from these nodes of a `@try` to its handlers or its `@finally`.
    Unwinding,
}

impl Lowerer<'_, '_> {
    /// Notes an omission in the nodes from `first` to the latest.
    pub(super) fn omit_since(&mut self, first: usize, what: Omitted, span: Span) {
        self.omissions.push(Omission { body: self.frame.index, nodes: first..self.frame.body.nodes.len(), span, what });
    }

    /// Notes an omission at a node of its own.
    pub(super) fn omit(&mut self, what: Omitted, span: Span) {
        let node = self.emit(Op::Skip, span);
        self.omit_since(node.index(), what, span);
    }
}
