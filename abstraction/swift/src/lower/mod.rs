//! Lowers one function to the IR, and infers its types on the way.
//!
//! - Nil is zero, and a number that an optional holds bears a mark.
//! - Structs, tuples and collections are never changed once they are shared: a change makes a copy, and
//!   stores that where the value came from.
//! - A case without a payload is a number, and one with a payload an object that has the number in a field.
//! - A function throws by returning a box with the error. Only a call under `try` looks for one.
//! - An `async` function moves to its own actor's queue, and leaves its caller's free meanwhile.

mod accessors;
mod arguments;
mod brackets;
mod calls;
mod closures;
mod concurrency;
mod conditions;
mod construction;
mod errors;
mod expressions;
mod functions;
mod graph;
mod intrinsics;
mod invocation;
mod loops;
mod members;
mod names;
mod operators;
mod outside;
mod overloads;
mod patterns;
mod places;
mod raw_values;
mod releases;
mod statements;
mod variables;
mod witnesses;

use std::sync::Arc;

use dispatchlint_ir::compact::compact;
use dispatchlint_ir::failure::catch_panic;
use dispatchlint_ir::ir::{Body, Expr, FunctionId, Lowered};
use dispatchlint_ir::source::{FileId, Gap, Span, Symbol};
use rustc_hash::FxHashMap;

use self::graph::Frame;
use self::variables::Variable;
use crate::program::{Job, Program, Scope, Ty};
use crate::syntax::Extent;

/// A function that takes more nodes than this is a gap. Each exit has its own copy of the deferred code.
const MOST_NODES: usize = 200_000;

#[derive(Default)]
pub struct Output {
    pub lowered: Lowered,
    /// Where the name of each call ends, sorted.
    pub calls: Vec<u32>,
    /// The name by which the source makes the call in each span.
    pub names: Vec<(Span, Symbol)>,
    /// The selectors that are given to controls as their actions.
    pub actions: Vec<Symbol>,
}

#[derive(Clone, Debug)]
struct Value {
    expr: Expr,
    ty: Ty,
}

/// Whose code is being lowered. A default argument and an inlined model are not the function's own.
#[derive(Clone)]
struct Context {
    scope: Scope,
    /// The place of all that is emitted, for code that is not the function's own.
    pinned: Option<Span>,
    /// The variables before this one are out of sight.
    floor: usize,
    depths: Arc<FxHashMap<Symbol, u32>>,
    /// Inside how many written closures the code is.
    closures: u32,
}

struct Lowerer<'p, 'a> {
    program: &'p Program<'a>,
    job: Option<Job>,
    file: FileId,
    context: Context,
    /// The body that is being written, and those around it.
    frame: Frame,
    outer: Vec<Frame>,
    bodies: Vec<Option<Body>>,
    variables: Vec<Variable>,
    output: Output,
    nodes: usize,
    /// How many types of variables are being inferred, each for the one before. Only the types matter then.
    inferring: u32,
    /// How many pieces of other code are being lowered in place, each inside the one before.
    borrowing: u32,
    /// What did not parse.
    failure: Option<Span>,
}

/// What does not parse, or fails here, costs only this function. It then stands for unknown code.
pub fn lower(program: &Program, id: FunctionId) -> Output {
    let (span, job) = (program.functions[id.index()].span, program.job(id));
    let Some(job) = job else { return Output::default() };
    let work = || {
        let mut lowerer = Lowerer::for_job(program, job, span);
        lowerer.function(job, span);
        match lowerer.failure {
            Some(fault) => {
                let lines =
                    program.text(fault.file).get(..fault.start as usize).unwrap_or_default().matches('\n').count();
                Err(format!("this definition did not parse, near line {}", lines + 1))
            }
            None if lowerer.is_spent() => Err("this definition is too large".into()),
            None => Ok(lowerer.finish()),
        }
    };
    let (reason, internal) = match catch_panic("lowering this function", work) {
        Ok(Ok(output)) => return output,
        Ok(Err(reason)) => (reason, false),
        Err(reason) => (reason, true),
    };
    let mut lowerer = Lowerer::for_job(program, job, span);
    lowerer.unread_function(job, span);
    lowerer.output.lowered.gaps.push(Gap { span, reason, internal });
    lowerer.finish()
}

impl Value {
    fn new(expr: Expr, ty: Ty) -> Self {
        Self { expr, ty }
    }

    fn unknown() -> Self {
        Self::untyped(Expr::Unknown)
    }

    fn untyped(expr: Expr) -> Self {
        Self { expr, ty: Ty::Unknown }
    }

    fn void() -> Self {
        Self { expr: Expr::Int(0), ty: Ty::void() }
    }
}

impl Context {
    fn new(scope: Scope, pinned: Option<Span>, floor: usize) -> Self {
        Self { scope, pinned, floor, depths: Arc::default(), closures: 0 }
    }
}

impl<'p, 'a> Lowerer<'p, 'a> {
    fn new(program: &'p Program<'a>, scope: Scope, span: Span) -> Self {
        Self {
            program,
            job: None,
            file: span.file,
            context: Context::new(scope, None, 0),
            frame: Frame::new(0, span),
            outer: Vec::new(),
            bodies: vec![None],
            variables: Vec::new(),
            output: Output::default(),
            nodes: 0,
            inferring: 0,
            borrowing: 0,
            failure: None,
        }
    }

    fn for_job(program: &'p Program<'a>, job: Job, span: Span) -> Self {
        let outside = Scope { file: span.file, container: None, member: None };
        let scope = match job {
            Job::Body(id) | Job::Getter(id) | Job::Setter(id) | Job::FirstValue(id) => program[id].scope,
            Job::Fields(id) => program[id].declaration.map_or(outside, |own| program.scope_of(own)),
            Job::Main(id) => program.scope_of(id),
            Job::Script(_) => outside,
        };
        Self { job: Some(job), ..Self::new(program, scope, span) }
    }

    fn finish(mut self) -> Output {
        self.bodies[0] = Some(self.frame.body);
        self.output.lowered.bodies = self.bodies.into_iter().flatten().collect();
        self.output.lowered.bodies.iter_mut().for_each(graph::trim);
        self.output.calls.sort_unstable();
        compact(&mut self.output.calls);
        compact(&mut self.output.names);
        self.output
    }

    fn is_spent(&self) -> bool {
        self.nodes > MOST_NODES
    }

    fn span(&self, extent: Extent) -> Span {
        self.context.pinned.unwrap_or(extent.within(self.file))
    }

    fn model(&self, name: &str) -> Ty {
        self.program.model(name, &[])
    }

    /// Lowers code of another declaration in this place. None if such code is nested too deeply.
    fn borrow<T>(&mut self, scope: Scope, pinned: Option<Span>, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.borrowing >= 8 {
            return None;
        }
        let (floor, flags) = (self.variables.len(), (self.frame.is_trying, self.frame.is_awaiting));
        let own = std::mem::replace(&mut self.context, Context::new(scope, pinned, floor));
        (self.frame.is_trying, self.frame.is_awaiting) = (false, false);
        self.borrowing += 1;
        let result = work(self);
        self.borrowing -= 1;
        (self.frame.is_trying, self.frame.is_awaiting) = flags;
        self.variables.truncate(floor);
        self.context = own;
        Some(result)
    }
}
