//! Reads the threads of a hang report against the summaries, and looks for a scenario that ends in their frames.

use dispatchlint_solvers::model::LockMode;
use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::waits::Blocking;
use super::{Hold, Inspector, Reproduction, Stack, StackFrame, Stuck};
use crate::fault::{self, Action, Fault, ResourceKind};
use crate::ir::{FunctionId, Op};
use crate::pointers::{Made, Object, Point};
use crate::project::ProjectAnalysis;
use crate::scenario::judge_along;
use crate::site::Site;
use crate::summaries::{Operation, Resource, Start, StepId};
use crate::supervision::Supervisor;
use crate::suspects::{Party, Suspects};

struct Thread {
    /// For each frame, the calls that it may be in.
    frames: Vec<Vec<Point>>,
    holds: IndexMap<Resource, Option<StepId>, FxBuildHasher>,
    waits: Vec<Blocking>,
    is_main: bool,
}

impl Inspector<'_> {
    /// What each thread waits for and holds, and a run that hangs as they do if one is found.
    pub fn diagnose(&self, stacks: &[Stack], result: &ProjectAnalysis) -> (Vec<Stuck>, Option<Reproduction>) {
        let threads: Vec<_> = stacks.iter().map(|stack| self.thread(stack)).collect();
        let stuck = |(position, thread): (usize, &Thread)| {
            let hold = |(held, step): (&Resource, &Option<StepId>)| Hold {
                held: self.name(held.object),
                taken: step.map(|step| self.place(self.contexts.user_site(step))),
                calls: Vec::new(),
            };
            let mut seen = FxHashSet::default();
            let blockers = thread.waits.iter().enumerate().flat_map(|(at, wait)| {
                let all = self.blockers(wait, position, &threads).into_iter();
                all.map(move |(other, held)| (at, other, self.name(held.object)))
            });
            Stuck {
                holds: thread.holds.iter().filter(|(held, _)| seen.insert(held.object)).map(hold).collect(),
                waits: thread.waits.iter().map(|wait| self.describe_wait(wait)).collect(),
                waits_for: blockers.collect(),
            }
        };
        (threads.iter().enumerate().map(stuck).collect(), self.reproduce(&threads, result))
    }

    fn thread(&self, stack: &Stack) -> Thread {
        let (contexts, mut frames) = (self.contexts, Vec::<Vec<Point>>::new());
        for frame in &stack.frames {
            frames.push(self.calls_of(frame, frames.last().map(Vec::as_slice)));
        }
        let steps = self.steps_along(&frames);
        let innermost = steps.first().filter(|_| stack.is_blocked);
        let mut waits = innermost.map_or_else(Vec::new, |steps| self.below_steps(steps));
        // A wait further down means that frames are missing, as after a tail call.
        let is_own = |wait: &Blocking| contexts.user_site(wait.way[0]) == contexts.user_site(wait.step());
        if waits.iter().any(is_own) {
            waits.retain(is_own);
        }
        let mut holds = IndexMap::default();
        if stack.is_main {
            holds.insert(contexts.main_queue, None);
        }
        for (depth, steps) in steps.iter().enumerate() {
            let locks = steps.iter().flat_map(|step| self.locked_at(contexts[*step].context, contexts[*step].node));
            holds.extend(locks.map(|(lock, step)| (lock, Some(step))));
            if depth > 0 {
                holds.extend(self.held_across(steps).into_iter().map(|(held, step)| (held, Some(step))));
            }
        }
        // A call that leads to no queue or lock has no step, and may still be made under a lock.
        for at in frames.iter().zip(&steps).filter(|(_, steps)| steps.is_empty()).flat_map(|(points, _)| points) {
            let locks = self.contexts_of(at.frame).iter().flat_map(|context| self.locked_at(*context, at.node));
            holds.extend(locks.map(|(lock, step)| (lock, Some(step))));
        }
        holds.extend(self.queues_of(stack, frames.last().map_or(&[], Vec::as_slice)));
        Thread { frames, holds, waits, is_main: stack.is_main }
    }

    /// The steps of each frame, in the contexts that its caller gives it. That tells which queue a wrapper was given.
    fn steps_along(&self, frames: &[Vec<Point>]) -> Vec<Vec<StepId>> {
        let (contexts, mut all) = (self.contexts, Vec::<Vec<StepId>>::new());
        for points in frames.iter().rev() {
            let callees = all.last().into_iter().flatten().flat_map(|step| &contexts[*step].callees);
            let called = contexts.below(callees.copied(), |step| contexts.frame(step.context).is_library);
            let is_called = |step: &StepId| called.contains(contexts[*step].context.index());
            let mut steps = self.steps_of(points);
            if steps.iter().any(is_called) {
                steps.retain(is_called);
            }
            all.push(steps);
        }
        all.reverse();
        all
    }

    /// The calls on the frame's line, or with no line those that lead to the frame inside it.
    fn calls_of(&self, frame: &StackFrame, inner: Option<&[Point]>) -> Vec<Point> {
        let graph = &self.contexts.graph;
        let functions = frame.functions.iter().filter(|own| **own < self.program.functions().len());
        let points =
            functions.flat_map(|own| self.points(FunctionId::new(*own), |body| (body.index > 0) == frame.is_block));
        let mut calls: Vec<_> = points.filter(|at| matches!(graph.op(*at), Op::Call { .. })).collect();
        let mut narrow = |test: &dyn Fn(&Point) -> bool| {
            if calls.iter().any(test) {
                calls.retain(test);
            }
        };
        match inner {
            Some(inner) => {
                let bodies: FxHashSet<_> = inner.iter().map(|at| graph[at.frame].id).collect();
                let above: FxHashSet<_> =
                    bodies.iter().flat_map(|body| self.index.sites_above(*body).to_vec()).collect();
                narrow(&|at| above.contains(&graph.user_site(*at)));
            }
            None => narrow(&|at| !self.below(&[*at]).is_empty()),
        }
        if let Some(line) = frame.line {
            let span = |at: &Point| graph[at.frame].body.nodes[at.node].span;
            narrow(&|at| span(at).file == line.file && span(at).start < line.end && line.start < span(at).end);
        }
        calls
    }

    /// What the calls hold while they run their blocks, as `dispatch_sync` and `dispatch_once` do.
    fn held_across(&self, calls: &[StepId]) -> Vec<(Resource, StepId)> {
        let (contexts, mut held) = (self.contexts, Vec::new());
        let mut pending = calls.to_vec();
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            let step = &contexts[id];
            if !step.operation.awaits_callees() {
                continue;
            }
            match step.operation {
                Operation::Submit { .. } => {
                    held.extend(contexts.claims(step).into_iter().map(|(queue, _)| (queue, id)))
                }
                Operation::Initialize => held.extend(step.resources.iter().map(|lock| (*lock, id))),
                _ => {}
            }
            let (models, own): (Vec<_>, Vec<_>) = step.callees.iter().partition(|own| contexts.frame(**own).is_library);
            held.extend(self.locked_at(step.context, step.node).filter(|_| !own.is_empty()));
            let models = models.into_iter().filter(|model: &&_| seen.insert(**model));
            pending.extend(models.flat_map(|model| contexts.steps(*model)).map(|(next, _)| next));
        }
        held
    }

    /// The queue that the report names, and those on which the outermost frame may have started.
    fn queues_of(&self, stack: &Stack, outermost: &[Point]) -> Vec<(Resource, Option<StepId>)> {
        let (contexts, sections) = (self.contexts, &self.index.summaries.sections);
        let is_queue = |own: &Resource| contexts.queue_kind(*own).is_some() && *own != contexts.main_queue;
        let is_labelled = |own: &Resource| stack.queue.is_some() && self.name(own.object).label == stack.queue;
        let is_block = stack.frames.last().is_some_and(|frame| frame.is_block) && !stack.is_main;
        let bodies: FxHashSet<_> = outermost.iter().map(|at| at.frame).filter(|_| is_block).collect();
        let starts = |step: StepId| {
            let is_model = |own: &crate::summaries::Step| contexts.frame(own.context).is_library;
            let runs = contexts.below(contexts[step].callees.iter().copied(), |own| {
                own.operation.awaits_callees()
                    && (is_model(own) || self.anchors.is_shared(contexts.frame(own.context).id.function))
            });
            bodies.iter().flat_map(|frame| self.contexts_of(*frame)).any(|id| runs.contains(id.index()))
        };
        let mut queues = Vec::new();
        for (queue, all) in sections.by_resource.iter().filter(|(queue, _)| is_queue(queue)) {
            let submission = all.iter().find_map(|id| match sections[*id].start {
                Start::Queued(step) if is_block && contexts[step].operation.starts_task() && starts(step) => Some(step),
                _ => None,
            });
            if submission.is_some() || is_labelled(queue) {
                queues.push((*queue, submission));
            }
        }
        // A label that is computed matches none. The queue is then likely one that the outermost method's object made.
        let is_private = stack.queue.as_ref().is_some_and(|label| !label.starts_with("com.apple."));
        let class_at = |at: Point| self.program.function(contexts.graph.user_site(at).body.function).class;
        if let Some(class) = outermost.first().and_then(|at| class_at(*at)).filter(|_| is_private && queues.is_empty())
        {
            let is_own = |queue: &&Resource| match contexts.graph[queue.object] {
                Object::Made(Made::Queue(_), at) => {
                    class_at(at).is_some_and(|maker| self.program.is_subclass(class, maker))
                        && self.name(queue.object).label.is_none()
                }
                _ => false,
            };
            queues.extend(sections.by_resource.keys().filter(is_own).map(|queue| (*queue, None)));
        }
        queues
    }

    /// The threads that hold what is waited for, or a queue or lock under which its signal is sent.
    fn blockers(&self, wait: &Blocking, waiter: usize, threads: &[Thread]) -> Vec<(usize, Resource)> {
        let (contexts, operation) = (self.contexts, self.contexts[wait.step()].operation);
        let mut needed = vec![wait.awaited];
        if matches!(operation, Operation::Wait { .. }) && !self.index.summaries.sections.is_gate(wait.awaited) {
            let point =
                |step: StepId| Point { frame: contexts[contexts[step].context].frame, node: contexts[step].node };
            let signals: Vec<_> = contexts.doing(Operation::Signal, wait.awaited).map(point).collect();
            needed.extend(self.above(&signals).holds.keys());
        }
        let is_recursive =
            matches!(operation, Operation::Initialize | Operation::Lock { mode: LockMode::Recursive, .. });
        let holders = threads.iter().enumerate().filter(|(other, _)| *other != waiter || !is_recursive);
        let holding = |(other, thread): (usize, &Thread)| {
            let is_held = |own: &&Resource| thread.holds.keys().any(|held| contexts.may_alias(*held, **own));
            Some((other, *needed.iter().find(is_held)?))
        };
        holders.filter_map(holding).collect()
    }

    fn reproduce(&self, threads: &[Thread], result: &ProjectAnalysis) -> Option<Reproduction> {
        let (contexts, graph) = (self.contexts, &self.contexts.graph);
        let waits = threads.iter().flat_map(|thread| &thread.waits);
        let blocked: FxHashSet<_> = waits.clone().map(|wait| contexts.user_site(wait.step())).collect();
        let points = threads.iter().flat_map(|thread| &thread.frames).flatten().map(|at| graph.user_site(*at));
        let sites = points.chain(waits.flat_map(|wait| &wait.way).map(|step| contexts.user_site(*step)));
        let functions: FxHashSet<_> = sites.map(|site| site.body.function).collect();
        let names: FxHashSet<_> = functions.iter().map(|id| self.program.function(*id).display.as_str()).collect();
        let plays = |thread: &Thread, party: &fault::Party| {
            let is_there = |wait: &Blocking| self.program.node(contexts.user_site(wait.step())).span == party.site.span;
            let is_on_main = party.holds.iter().any(|(held, _)| held.kind == ResourceKind::MainQueue);
            thread.waits.iter().any(is_there) && (thread.is_main || !is_on_main)
        };
        let ends_there = |fault: &Fault| match fault.cycle_start {
            Some(_) => names.contains(fault.parties[0].site.function.as_str()),
            None => fault.parties.iter().all(|party| threads.iter().any(|thread| plays(thread, party))),
        };
        let follows_frames = |fault: &Fault| {
            let mut own =
                fault.schedule.iter().filter(|step| fault.parties.iter().any(|party| party.task == step.task));
            own.all(|step| !matches!(step.action, Action::Calls(_)) || names.contains(step.site.function.as_str()))
        };
        let best =
            |all: Vec<Reproduction>| all.into_iter().min_by_key(|own| (!own.follows_frames, own.fault.likelihood()));
        let reproduction = |fault: &Fault, known_as: Option<usize>| Reproduction {
            anchor: self.anchors.anchor(fault, None),
            follows_frames: follows_frames(fault),
            fault: fault.clone(),
            known_as,
        };
        let faults = result.analysis.faults.iter().enumerate().filter(|(_, fault)| ends_there(fault));
        let known = best(faults.map(|(position, fault)| reproduction(fault, Some(position))).collect());
        if blocked.is_empty() || known.as_ref().is_some_and(|known| known.follows_frames) {
            return known;
        }
        // The report vouches for its calls, so a suspect is tried however indirect they are.
        let (mut suspects, _) =
            Suspects::new(self.index.summaries, self.index.stage.options, &Supervisor::default()).finish();
        // The suspect of a cycle of locks has the site of only one of the calls that may close it.
        let awaited: FxHashSet<_> = threads.iter().flat_map(|own| &own.waits).map(|wait| wait.awaited.object).collect();
        let is_awaited =
            |party: &Party| matches!(party, Party::Needing { wanted, .. } if awaited.contains(&wanted.object));
        suspects.retain(|suspect| {
            blocked.contains(&suspect.site) || suspect.plans.iter().any(|plan| plan.parties.iter().all(is_awaited))
        });
        let allows = |_, site: Site| functions.contains(&site.body.function);
        let judged: Vec<_> = suspects.par_iter().map(|suspect| judge_along(self.index, suspect, &allows)).collect();
        let found = judged.iter().flat_map(|own| own.fault.iter().chain(&own.on_the_way));
        best(
            known
                .into_iter()
                .chain(found.filter(|fault| ends_there(fault)).map(|fault| reproduction(fault, None)))
                .collect(),
        )
    }
}
