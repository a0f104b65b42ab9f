//! A scenario's hang as an eQDAS: what each of its tasks takes, in order, and what it then waits for.
//!
//! The solvers' machine reads it by its own rules, so it is also a second opinion on the run's.

use dispatchlint_solvers::model::{
    Block, BlockId, Delivery, Expr, Model, Object, ObjectId, ObjectKind, Op, Origin, QueueKind, State, StateId,
    Transition,
};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::hang::Hang;
use super::names;
use super::play::Play;
use crate::execution::{CellId, EventId, Job, Kind, Run, TaskId};
use crate::extract::{Extract, Role};
use crate::fault::{Fault, FaultKind};
use crate::site::Site;
use crate::source::Span;

struct Builder<'b> {
    run: &'b Run<'b>,
    objects: IndexMap<CellId, Object, FxBuildHasher>,
    blocks: Vec<Block>,
    origins: Vec<(Span, Role)>,
    /// Stands for what has no place in the user's source.
    elsewhere: Span,
}

type Line = (Op, Option<Span>);

pub fn of_hang(play: &Play, hang: &Hang) -> Extract {
    let run = &play.run;
    let mut builder = Builder::new(play);
    let resources: Vec<_> = hang.waiters.iter().map(|waiter| waiter.resource).collect();
    let (started, queued): (Vec<_>, Vec<_>) =
        hang.waiters.iter().map(|waiter| waiter.task).partition(|id| run.task(*id).has_started());
    let mut start = Vec::new();
    // What is left held, or never left, comes about before the waiters start.
    for hold in run
        .locks
        .iter()
        .filter(|hold| resources.contains(&hold.lock) && !started.contains(&hold.task) && hold.mode.is_some())
    {
        start.push((builder.take(hold.lock, hold.mode), builder.span(run.log.event(hold.since).site)));
    }
    for group in resources.iter().filter(|cell| matches!(run.memory[**cell].kind, Kind::Group { .. })) {
        start.push((Op::Enter(builder.object(*group, &started)), None));
    }
    for (position, id) in started.iter().enumerate() {
        let before = hang.waiters.iter().cycle().skip_while(|own| own.task != *id).skip(1).take(hang.waiters.len());
        let behind: Vec<_> = before.map(|own| own.task).take_while(|task| queued.contains(task)).collect();
        let lines = builder.task(*id, &resources, &started, &behind);
        let work = Expr::Closure(builder.block(format!("task{}", position + 1), lines), Vec::new());
        let queue = builder.object(run.task(*id).home, &started);
        let is_barrier = run.task(*id).queues.first().is_some_and(|hold| hold.is_exclusive);
        let site = builder.span(run.log.event(run.task(*id).origin).site);
        start.push((
            Op::Dispatch { queue, work, arguments: Vec::new(), delivery: Delivery::Later, barrier: is_barrier },
            site,
        ));
    }
    builder.finish(start)
}

/// The steps that repeat, as a loop.
pub fn of_repetition(play: &Play, fault: &Fault) -> Extract {
    let mut builder = Builder::new(play);
    let round = &fault.schedule[fault.cycle_start.unwrap_or(0)..];
    let lines: Vec<_> = round
        .iter()
        .map(|step| step.site.span)
        .chain([fault.parties[0].site.span])
        .map(|span| (Op::Skip, Some(span)))
        .collect();
    let mut extract = builder.finish(lines);
    let states = &mut extract.model.blocks[0].states;
    states.pop();
    if let Some(last) = states.last_mut().filter(|_| fault.kind != FaultKind::CallbackWhileHeld) {
        last.transitions[0].to = StateId(0);
    }
    extract
}

impl<'b> Builder<'b> {
    fn new(play: &'b Play<'b>) -> Self {
        let function = play.steps.last().map_or(play.run.script.routes[0].end.body.function, |step| step.function);
        let elsewhere = play.run.stage.program.function(function).name_span;
        Self {
            run: &play.run,
            objects: IndexMap::default(),
            blocks: Vec::new(),
            origins: vec![(elsewhere, Role::Bookkeeping)],
            elsewhere,
        }
    }

    fn span(&self, site: Option<Site>) -> Option<Span> {
        site.map(|site| names::place(self.run, site).span)
    }

    /// `holders` take their units of a semaphore in the model too.
    fn object(&mut self, cell: CellId, holders: &[TaskId]) -> Expr {
        let run = self.run;
        if !self.objects.contains_key(&cell) {
            let kind = match &run.memory[cell].kind {
                Kind::Queue(queue) => {
                    let target = queue.target.map(|target| self.object(target, holders));
                    let target = target.and_then(|target| if let Expr::Object(id) = target { Some(id) } else { None });
                    ObjectKind::Queue { kind: queue.kind, target, suspended: queue.suspensions > 0 }
                }
                Kind::Semaphore { .. } => {
                    let held = run.locks.iter().filter(|hold| hold.lock == cell && holders.contains(&hold.task));
                    ObjectKind::Semaphore { initial: held.count() as i64 }
                }
                Kind::Group { .. } => ObjectKind::Group,
                _ => ObjectKind::Memory { domain: None },
            };
            let name = match kind {
                ObjectKind::Queue { kind: QueueKind::Main, .. } => "main_queue".into(),
                ObjectKind::Queue { kind: QueueKind::Global, .. } => "global_queue".into(),
                _ => names::resource(run, cell, None).name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_"),
            };
            let is_taken = name.is_empty() || self.objects.values().any(|other| other.name == name);
            let name = if is_taken { format!("{name}_{}", self.objects.len()) } else { name };
            self.objects.insert(cell, Object { name, kind, starts_unknown: false });
        }
        Expr::Object(ObjectId::new(self.objects.get_index_of(&cell).unwrap_or_default()))
    }

    fn take(&mut self, lock: CellId, mode: Option<dispatchlint_solvers::model::LockMode>) -> Op {
        let on = self.object(lock, &[]);
        match mode {
            Some(mode) => Op::Acquire { lock: on, mode, attempt: None },
            None => Op::Wait { on, timeout: None },
        }
    }

    /// `behind` are the tasks that it waits for and that never start.
    fn task(&mut self, id: TaskId, resources: &[CellId], holders: &[TaskId], behind: &[TaskId]) -> Vec<Line> {
        let (run, task) = (self.run, self.run.task(id));
        for cell in resources.iter() {
            self.object(*cell, holders);
        }
        let idle = Expr::Closure(self.block("idle".into(), Vec::new()), Vec::new());
        let dispatch =
            |queue, work, delivery, barrier| Op::Dispatch { queue, work, arguments: Vec::new(), delivery, barrier };
        let mut lines = Vec::new();
        for other in behind.iter().map(|other| run.task(*other)) {
            let is_barrier = matches!(other.jobs.last(), Some(Job::Enter { is_barrier: true, .. }));
            let queue = self.object(other.home, holders);
            lines.push((
                dispatch(queue, idle.clone(), Delivery::Async, is_barrier),
                self.span(run.log.event(other.origin).site),
            ));
        }
        let last = match task.next_job() {
            Some(&Job::Enter { queue, is_barrier, .. }) => {
                dispatch(self.object(queue, holders), idle, Delivery::Sync, is_barrier)
            }
            Some(&Job::Lock { lock, mode }) => self.take(lock, Some(mode)),
            Some(&Job::Wait { on, .. }) => self.take(on, None),
            _ => Op::Skip,
        };
        lines.push((last, self.span(task.user_site())));
        let entered = task
            .queues
            .iter()
            .filter(|hold| hold.is_entered)
            .skip(1)
            .map(|hold| (hold.since, hold.queue, None, hold.is_exclusive));
        let locked = run.locks.iter().filter(|hold| hold.task == id && resources.contains(&hold.lock));
        let mut holds: Vec<(EventId, _, _, _)> =
            entered.chain(locked.map(|hold| (hold.since, hold.lock, hold.mode, false))).collect();
        holds.sort_by_key(|(since, ..)| *since);
        for (since, cell, mode, is_exclusive) in holds.into_iter().rev() {
            let (span, object) = (self.span(run.log.event(since).site), self.object(cell, holders));
            if run.memory.queue(cell).is_some() {
                let work = Expr::Closure(self.block("inside".into(), lines), Vec::new());
                lines = vec![(dispatch(object, work, Delivery::Sync, is_exclusive), span)];
            } else {
                lines.insert(0, (self.take(cell, mode), span));
                lines.push((if mode.is_some() { Op::Release(object) } else { Op::Signal(object) }, None));
            }
        }
        lines
    }

    fn block(&mut self, name: String, lines: Vec<Line>) -> BlockId {
        let mut states = Vec::new();
        for (op, span) in lines {
            self.origins.push(span.map_or((self.elsewhere, Role::Bookkeeping), |span| (span, Role::Statement)));
            let (to, origin) = (StateId::new(states.len() + 1), Origin::new(self.origins.len() - 1));
            states.push(State { label: None, transitions: vec![Transition { op, to, origin }] });
        }
        states.push(State::default());
        let is_taken = self.blocks.iter().any(|other| other.name == name);
        let name = if is_taken { format!("{name}{}", self.blocks.len()) } else { name };
        self.blocks.push(Block { name, locals: Vec::new(), captures: 0, parameters: 0, states });
        BlockId::new(self.blocks.len() - 1)
    }

    fn finish(&mut self, start: Vec<Line>) -> Extract {
        let main = self.block("start".into(), start);
        let (objects, blocks) = (self.objects.values().cloned().collect(), std::mem::take(&mut self.blocks));
        let model = Model {
            objects,
            fields: Vec::new(),
            fuels: Vec::new(),
            blocks,
            main,
            initial: Vec::new(),
            integer_limit: 16,
        };
        Extract { model, origins: std::mem::take(&mut self.origins) }
    }
}
