//! Climbs from some code to where its tasks start, and notes the threads, queues and locks on the way.

use std::collections::VecDeque;

use dispatchlint_solvers::model::QueueKind;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Call, Hold, Inspector, Runner, RunsOn};
use crate::fault;
use crate::ir::{FunctionId, Op};
use crate::pointers::{ObjectId, Point};
use crate::site::Site;
use crate::summaries::{ContextId, Operation, Resource, StepId};
use crate::targets::Thread;

/// A node on the way up. A body that leads to no queue or lock has no context.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    at: Point,
    context: Option<ContextId>,
    /// Whether the tests below let it be off the main thread, and on it.
    threads: [bool; 2],
    /// Whether the code below has moved to the main thread, so that this one's thread says nothing of it.
    has_crossed: bool,
    /// The function that made the block below. Of a wrapper's callers, only that one leads to the block.
    maker: Option<FunctionId>,
}

struct Visit {
    position: Position,
    below: Option<usize>,
    is_indirect: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    Thread(Option<bool>),
    Outside,
    Queue(Option<ObjectId>),
}

#[derive(Default)]
pub(super) struct Climb {
    visits: Vec<Visit>,
    /// Each with where it starts, and its visit.
    origins: IndexMap<Origin, (fault::Site, usize), FxBuildHasher>,
    /// Each with the step that takes it, and its visit.
    pub holds: IndexMap<Resource, (Option<StepId>, usize), FxBuildHasher>,
    /// The surest ways come first.
    pending: [VecDeque<Visit>; 2],
}

impl Inspector<'_> {
    pub(super) fn above(&self, points: &[Point]) -> Climb {
        let mut climb = Climb::default();
        for at in points.iter().copied() {
            let start = Position { at, context: None, threads: [true; 2], has_crossed: false, maker: None };
            climb.pending[0].extend(self.in_each_context(start).map(|position| Visit {
                position,
                below: None,
                is_indirect: false,
            }));
        }
        let roots: FxHashMap<_, _> = self.contexts.roots.iter().copied().collect();
        let (mut seen, mut left) = (FxHashSet::default(), FxHashSet::default());
        while let Some(mut visit) = climb.pending.iter_mut().find_map(VecDeque::pop_front) {
            if !seen.insert(visit.position) {
                continue;
            }
            let (id, is_start) = (climb.visits.len(), visit.below.is_none());
            let onward = self.pass(&mut climb, visit.position, id, is_start);
            visit.position = onward.unwrap_or(visit.position);
            climb.visits.push(visit);
            // Every node of a body has the same callers.
            let in_body = |own: &Position| Position { at: Point { node: crate::ir::ENTRY, ..own.at }, ..*own };
            if let Some(position) = onward.filter(|own| left.insert(in_body(own))) {
                self.enter(&mut climb, position, id, &roots);
                self.leave(&mut climb, position, id);
            }
        }
        climb
    }

    fn in_each_context(&self, position: Position) -> impl Iterator<Item = Position> {
        let contexts = self.contexts_of(position.at.frame);
        let bound = contexts.iter().map(move |id| Position { context: Some(*id), ..position });
        bound.chain(contexts.is_empty().then_some(Position { context: None, ..position }))
    }

    /// Notes what the node does to the code below it. None if that code's task starts here.
    fn pass(&self, climb: &mut Climb, mut position: Position, id: usize, is_start: bool) -> Option<Position> {
        let (contexts, summaries) = (self.contexts, self.index.summaries);
        let Some(context) = position.context else { return Some(position) };
        let mut steps = self.steps_at(context, position.at.node);
        let submits =
            |step: &StepId| matches!(contexts[*step].operation, Operation::Submit { .. } | Operation::HandOver);
        if let Some(submission) = steps.find(submits).filter(|_| !is_start) {
            let (step, start) = (&contexts[submission], self.place(contexts.user_site(submission)));
            let (to_main, elsewhere) = contexts.destinations(step);
            if !position.has_crossed {
                if !(to_main && position.threads[1]
                    || elsewhere && (position.threads[0] || !step.operation.starts_task()))
                {
                    return None;
                }
                let unknown = if step.operation == Operation::HandOver { Origin::Outside } else { Origin::Queue(None) };
                let queues = step.resources.iter().map(|queue| Origin::Queue(Some(queue.object)));
                for origin in queues.chain(step.resources.is_empty().then_some(unknown)) {
                    climb.origins.entry(origin).or_insert_with(|| (start.clone(), id));
                }
            }
            for (queue, _) in contexts.claims(step) {
                climb.holds.entry(queue).or_insert((Some(submission), id));
            }
            if step.operation.starts_task() {
                return None;
            } else if to_main && !elsewhere {
                (position.has_crossed, position.threads) = (true, [true; 2]);
            }
        }
        for on_main in [false, true] {
            position.threads[usize::from(on_main)] &= summaries.can_run(context, position.at.node, on_main);
        }
        for (lock, step) in self.locked_at(context, position.at.node).filter(|_| position.threads != [false; 2]) {
            climb.holds.entry(lock).or_insert((Some(step), id));
        }
        Some(position).filter(|own| own.threads != [false; 2])
    }

    /// Notes the thread on which the outside calls the body, if it does.
    fn enter(&self, climb: &mut Climb, position: Position, id: usize, roots: &FxHashMap<FunctionId, ContextId>) {
        let (contexts, frame) = (self.contexts, &self.contexts.graph[position.at.frame]);
        let (function, root) = (frame.id.function, roots.get(&frame.id.function).copied());
        let is_entered = frame.id.index == 0 && !frame.is_library && position.context == root;
        // A client that calls a wrapper does not give it the block that some other function makes.
        let is_given_block = position.maker.is_some_and(|maker| maker != function) && self.anchors.is_shared(function);
        let Some(entry) = self.index.entry(function).filter(|_| is_entered && !is_given_block) else { return };
        let entered = self.index.summaries.threads.entered.iter();
        let mut queues = entered.filter(|(own, _)| Some(*own) == root).map(|(_, queue)| *queue);
        let origin = match (entry.thread, position.threads) {
            (Thread::Main, [_, false]) | (Thread::Background, [false, _]) => return,
            (Thread::Module, _) => match queues.next() {
                Some(queue) => {
                    climb.holds.entry(queue).or_insert((None, id));
                    Origin::Queue(Some(queue.object))
                }
                None => Origin::Queue(None),
            },
            (Thread::Main, _) | (_, [false, _]) => {
                climb.holds.entry(contexts.main_queue).or_insert((None, id));
                Origin::Thread(Some(true))
            }
            (Thread::Background, _) | (_, [_, false]) => Origin::Thread(Some(false)),
            (Thread::Any, _) => Origin::Thread(None),
            _ => Origin::Outside,
        };
        if !position.has_crossed {
            climb
                .origins
                .entry(origin)
                .or_insert_with(|| (crate::naming::place_of_function(self.program, function), id));
        }
    }

    /// Goes on to the nodes that may run the body.
    fn leave(&self, climb: &mut Climb, position: Position, below: usize) {
        let (contexts, graph) = (self.contexts, &self.contexts.graph);
        let frame = &graph[position.at.frame];
        let is_own_block = frame.id.index > 0 && !frame.is_library && position.context.is_none();
        let position = Position { maker: position.maker.or(is_own_block.then_some(frame.id.function)), ..position };
        let mut callers: Vec<_> = match position.context {
            Some(context) => {
                let steps = contexts.incoming(context).iter().map(|step| &contexts[*step]);
                let runs = steps.filter(|step| !matches!(step.operation, Operation::Make | Operation::Finalize));
                runs.map(|step| {
                    let at = Point { frame: contexts[step.context].frame, node: step.node };
                    (Position { at, context: Some(step.context), ..position }, step.is_guess)
                })
                .collect()
            }
            None => {
                let points = graph.callers[position.at.frame].iter().copied();
                let runs = points.filter(|at| !matches!(graph.op(*at), Op::Closure { .. }));
                let is_guess = |at| {
                    let mut targets = graph.targets(at);
                    targets.any(|own| matches!(own, crate::pointers::Target::Call { is_guess: true, .. }))
                };
                runs.flat_map(|at| {
                    self.in_each_context(Position { at, ..position }).map(move |own| (own, is_guess(at)))
                })
                .collect()
            }
        };
        let is_maker = |own: &Position| Some(graph.user_site(own.at).body.function) == position.maker;
        if callers.iter().any(|(own, _)| is_maker(own)) {
            callers.retain(|(own, _)| is_maker(own));
            for (own, _) in &mut callers {
                own.maker = None;
            }
        }
        for (mut position, is_indirect) in callers {
            let caller = &graph[position.at.frame];
            position.maker = position.maker.filter(|_| caller.is_library || self.anchors.is_shared(caller.id.function));
            climb.pending[usize::from(is_indirect)].push_back(Visit { position, below: Some(below), is_indirect });
        }
    }
}

impl Climb {
    pub fn describe(&self, inspector: &Inspector) -> (Vec<RunsOn>, Vec<Hold>) {
        let runs_on = self.origins.iter().map(|(origin, (start, visit))| {
            let runner = match *origin {
                Origin::Thread(Some(true)) => Runner::MainThread,
                Origin::Thread(Some(false)) => Runner::BackgroundThread,
                Origin::Thread(None) => Runner::AnyThread,
                Origin::Outside => Runner::UnknownThread,
                Origin::Queue(None) => Runner::UnknownQueue,
                Origin::Queue(Some(queue))
                    if inspector.contexts.graph[queue].queue_kind() == Some(QueueKind::Global) =>
                {
                    Runner::BackgroundThread
                }
                Origin::Queue(Some(queue)) => Runner::Queue(inspector.name(queue)),
            };
            RunsOn { runner, start: start.clone(), calls: self.calls(inspector, *visit) }
        });
        let mut seen = FxHashSet::default();
        let holds = self.holds.iter().filter(|(held, _)| seen.insert(held.object)).map(|(held, (step, visit))| Hold {
            held: inspector.name(held.object),
            taken: step.map(|step| inspector.place(inspector.contexts.user_site(step))),
            calls: self.calls(inspector, *visit),
        });
        (runs_on.collect(), holds.collect())
    }

    /// The user's calls from the visit down to the code that was asked about.
    fn calls(&self, inspector: &Inspector, from: usize) -> Vec<Call> {
        let way = std::iter::successors(Some(&self.visits[from]), |visit| Some(&self.visits[visit.below?]));
        let mut sites: Vec<(Site, bool)> = way
            .filter(|visit| visit.below.is_some())
            .map(|visit| (inspector.contexts.graph.user_site(visit.position.at), visit.is_indirect))
            .filter(|(site, _)| inspector.is_written(*site))
            .collect();
        sites.dedup_by_key(|(site, _)| *site);
        sites.into_iter().map(|(site, is_indirect)| inspector.call(site, is_indirect)).collect()
    }
}
