//! Lowers prepared bodies to the IR.

use crate::ir::{Body, ENTRY, Expr, FunctionId, GlobalId, Local, Lowered, Node, Op, Type};
use crate::program::{Program, Static};
use crate::source::Gap;

/// All that lowering a function yields.
#[derive(Debug, Default)]
pub(crate) struct Output {
    pub lowered: Lowered,
    pub statics: Vec<Static>,
    /// Where the name of each GCD call that reached the IR starts.
    pub gcd_calls: Vec<u32>,
}

pub(crate) fn function(program: &Program, id: FunctionId) -> Output {
    let span = program.function(id).span;
    let locals = vec![Local { name: None, declared: Type::Unknown, weak: false }];
    let nodes = vec![Node { op: Op::Return(Expr::Unknown), next: ENTRY, span }];
    let body = Body { span, locals, parameters: 0, captures: Vec::new(), nodes, loops: Vec::new() };
    let gaps = vec![Gap { span, reason: "this body was not lowered".into(), internal: true }];
    Output { lowered: Lowered { bodies: vec![body], gaps }, ..Output::default() }
}

pub(crate) fn initial_cells(_program: &Program, id: GlobalId) -> Vec<(Expr, Expr)> {
    vec![(Expr::Global(id), Expr::Unknown)]
}
