//! Parses the bodies that the fixpoint will need on other threads, ahead of it, since the fixpoint itself is sequential.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Flow, is_library};
use crate::ir::{Callee, Expr, FunctionId, Op, SELF, Type};
use crate::program::{FunctionKind, Method, Program};
use crate::source::FileId;

pub struct Ahead<'a> {
    program: &'a Program<'a>,
    entries: Vec<FunctionId>,
    /// For each function, whether a call of it is always followed and no thread has taken it on yet.
    open: Vec<AtomicBool>,
}

impl<'a> Ahead<'a> {
    /// No client calls into the closed files.
    pub fn new(flow: &Flow<'a>, closed_files: &FxHashSet<FileId>) -> Self {
        let program = flow.program;
        let is_entry = |id: &FunctionId| {
            flow.relevance.is_near(*id)
                && !is_library(program, *id)
                && !closed_files.contains(&program.function(*id).span.file)
        };
        let is_open = |id: FunctionId| {
            let is_cpp = program.function(id).class.is_some_and(|class| program.class(class).is_cpp);
            !is_entry(&id)
                && !is_library(program, id)
                && (flow.relevance.is_active(id) || !is_cpp && flow.is_followed(id))
        };
        let open = (0..program.functions.len()).map(|id| is_open(FunctionId::new(id)).into()).collect();
        Self { program, entries: flow.relevance.active().filter(is_entry).collect(), open }
    }

    /// What it parses does not depend on the number of threads, and so neither do the gaps.
    pub fn parse(&self) {
        self.entries.par_iter().for_each(|entry| {
            let mut pending = vec![*entry];
            while let Some(id) = pending.pop() {
                let nodes = self.program.lowered(id).bodies.iter().flat_map(|body| &body.nodes);
                let callees = nodes.filter_map(|node| self.declared_callee(id, &node.op));
                pending.extend(callees.filter(|callee| self.open[callee.index()].swap(false, Ordering::Relaxed)));
            }
        });
    }

    /// The function that a call goes to, as far as the declarations tell.
    fn declared_callee(&self, caller: FunctionId, op: &Op) -> Option<FunctionId> {
        let (Op::Call { callee, .. }, caller) = (op, self.program.function(caller)) else { return None };
        let method = match *callee {
            Callee::Function { function, .. } => return Some(function),
            Callee::Message { receiver: Expr::Class(class), selector, .. } => {
                self.program.method(class, true, selector)
            }
            Callee::Message { receiver: Expr::Local(SELF), selector, .. } => {
                self.program.method(caller.class?, caller.kind == FunctionKind::ClassMethod, selector)
            }
            Callee::Message { declared: Type::Object { class: Some(class), .. }, selector, .. }
                if self.program.class(class).implemented =>
            {
                self.program.method(class, false, selector)
            }
            _ => None,
        };
        if let Method::Body(function) = method? { Some(function) } else { None }
    }
}
