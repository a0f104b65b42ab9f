//! A synchronous model as a pushdown system with data.
//!
//! Summaries turn it into a finite graph of *heads*, each a top frame with the data. A path of that graph is a run in
//! which every dispatch that returns is one edge, so the pushes on the path are the stack at its end.

mod query;
mod run;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::obstacle;
use super::step::{CellId, Effect, Frame, Machine, Stop, Submission, beyond};
use crate::model::{BlockId, Model, ObjectId, TransitionRef};
use crate::verdict::{Budget, Obstacle};

/// What an edge costs, in the steps of a budget.
const EDGE_STEPS: usize = 10;

/// An index into [`Pushdown::heads`]. Head 0 is the initial one.
type HeadId = usize;

/// The cells that have been written, sorted, without those that hold their first value again.
type Data = Vec<(CellId, i64)>;

/// How a block was entered, which is all that its runs depend on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Context {
    entry: Frame,
    data: usize,
    /// The serial queues that the stack holds, sorted.
    held: Vec<ObjectId>,
}

/// What is known of the runs in one [`Context`].
#[derive(Default)]
struct Summary {
    /// The dispatches that enter it, and the frame in which each goes on.
    callers: Vec<(HeadId, TransitionRef, Frame)>,
    /// For each data that it can return with, one way to do so.
    exits: IndexMap<usize, Exit, FxBuildHasher>,
}

/// A head at which a block ends, and its `return` if it does not simply reach a final state.
#[derive(Clone, Copy)]
struct Exit {
    head: HeadId,
    by: Option<TransitionRef>,
}

#[derive(PartialEq, Eq, Hash)]
struct Head {
    context: usize,
    frame: Frame,
    data: usize,
}

#[derive(Default)]
struct Links {
    /// The edge that first reached this head within its context. `None` at an entry.
    parent: Option<Edge>,
    edges: Vec<Edge>,
    /// Dispatches to a serial queue that is held, with the block that then stays in the queue for ever.
    stuck: Vec<(TransitionRef, BlockId)>,
    /// How many transitions are enabled.
    choices: usize,
}

#[derive(Clone, Copy)]
struct Edge {
    from: HeadId,
    to: HeadId,
    by: TransitionRef,
    kind: EdgeKind,
}

#[derive(Clone, Copy)]
enum EdgeKind {
    Internal,
    /// A dispatch, to the entry of its block.
    Push,
    /// A dispatch, a whole run of its block, and the pop.
    Summary(Exit),
}

/// Every reachable head of a synchronous model.
pub struct Pushdown<'m> {
    machine: Machine<'m>,
    budget: Budget,
    data: IndexSet<Data, FxBuildHasher>,
    contexts: IndexMap<Context, Summary, FxBuildHasher>,
    heads: IndexMap<Head, Links, FxBuildHasher>,
    /// The edges made and the cells stored so far.
    work: usize,
}

impl<'m> Pushdown<'m> {
    pub fn explore(model: &'m Model, budget: &Budget) -> Result<Self, Obstacle> {
        let machine = Machine::new(model)?;
        let entry = machine.first_frame()?;
        let data = IndexSet::from_iter([Data::new()]);
        let mut system =
            Self { machine, budget: *budget, data, contexts: IndexMap::default(), heads: IndexMap::default(), work: 0 };
        system.enter(Context { entry, data: 0, held: Vec::new() });
        let mut next = 0;
        while next < system.heads.len() {
            if system.heads.len() > budget.configurations || system.work > budget.net_steps {
                return Err(obstacle(format!("the budget ran out after {next} heads of the pushdown system"), None));
            }
            system.expand(next)?;
            next += 1;
        }
        Ok(system)
    }

    fn head(&self, id: HeadId) -> &Head {
        self.heads.get_index(id).expect("heads are never removed").0
    }

    fn expand(&mut self, id: HeadId) -> Result<(), Obstacle> {
        let Head { frame, data, .. } = self.head(id);
        let (frame, data) = (frame.clone(), self.data[*data].clone());
        if self.machine.ways(&frame).next().is_none() {
            self.leave(Exit { head: id, by: None });
        }
        for by in self.machine.ways(&frame) {
            let Some(Effect { next, writes, submits }) = self.step(by, &frame, &data)? else { continue };
            self.heads[id].choices += 1;
            match (next, submits) {
                (None, _) => self.leave(Exit { head: id, by: Some(by) }),
                (Some(next), Some(submission)) => self.dispatch(id, by, submission, next),
                (Some(next), None) => {
                    let data = self.store(data.clone(), writes);
                    self.advance(id, by, EdgeKind::Internal, next, data);
                }
            }
        }
        Ok(())
    }

    fn step(&mut self, by: TransitionRef, frame: &Frame, data: &Data) -> Result<Option<Effect>, Obstacle> {
        let mut untouched = Data::new();
        loop {
            let written = |cell| data.binary_search_by_key(&cell, |entry| entry.0).ok().map(|at| &data[at]);
            let read =
                |cell| written(cell).or_else(|| untouched.iter().find(|entry| entry.0 == cell)).map(|entry| entry.1);
            match self.machine.step(by, &frame.locals, &read) {
                Ok(effect) => return Ok(Some(effect)),
                Err(Stop::Disabled) => return Ok(None),
                Err(Stop::Needs(cell)) => untouched.push((cell, self.machine.first_value(cell))),
                Err(Stop::Beyond(reason)) => return Err(beyond(reason, by)),
            }
        }
    }

    fn store(&mut self, mut data: Data, writes: Data) -> usize {
        data.retain(|old| writes.iter().all(|new| new.0 != old.0));
        data.extend(writes.into_iter().filter(|&(cell, value)| value != self.machine.first_value(cell)));
        data.sort_unstable();
        self.work += data.len();
        self.data.insert_full(data).0
    }

    /// Adds an edge that stays in its context.
    fn advance(&mut self, from: HeadId, by: TransitionRef, kind: EdgeKind, frame: Frame, data: usize) {
        let entry = self.heads.entry(Head { context: self.head(from).context, frame, data });
        let edge = Edge { from, to: entry.index(), by, kind };
        entry.or_insert_with(|| Links { parent: Some(edge), ..Links::default() });
        self.heads[from].edges.push(edge);
        self.work += EDGE_STEPS;
    }

    /// Returns the context's index and that of its first head.
    fn enter(&mut self, context: Context) -> (usize, HeadId) {
        let (frame, data) = (context.entry.clone(), context.data);
        let entry = self.contexts.entry(context);
        let context = entry.index();
        entry.or_default();
        let entry = self.heads.entry(Head { context, frame, data });
        let head = entry.index();
        entry.or_default();
        (context, head)
    }

    fn dispatch(&mut self, from: HeadId, by: TransitionRef, submission: Submission, next: Frame) {
        let Head { context, data, .. } = *self.head(from);
        let mut held = self.contexts.get_index(context).expect("contexts are never removed").0.held.clone();
        if let Some(queue) = submission.queue.filter(|&queue| self.machine.is_serial(queue)) {
            match held.binary_search(&queue) {
                Ok(_) => return self.heads[from].stuck.push((by, submission.entry.block)),
                Err(at) => held.insert(at, queue),
            }
        }
        let (callee, to) = self.enter(Context { entry: submission.entry, data, held });
        self.heads[from].edges.push(Edge { from, to, by, kind: EdgeKind::Push });
        for (data, exit) in self.contexts[callee].exits.clone() {
            self.advance(from, by, EdgeKind::Summary(exit), next.clone(), data);
        }
        self.contexts[callee].callers.push((from, by, next));
    }

    fn leave(&mut self, exit: Exit) {
        let Head { context, data, .. } = *self.head(exit.head);
        let summary = &mut self.contexts[context];
        if summary.exits.contains_key(&data) {
            return;
        }
        summary.exits.insert(data, exit);
        for (from, by, next) in summary.callers.clone() {
            self.advance(from, by, EdgeKind::Summary(exit), next, data);
        }
    }
}
