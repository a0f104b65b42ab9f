//! Picks the steps of a run that a reader needs, and words them as actions at places in the source.

use std::collections::BTreeMap;

use dispatchlint_solvers::model::{Delivery, Op, TransitionRef};
use dispatchlint_solvers::verdict::TaskId;

use super::Run;
use crate::fault::{Action, Fault, FaultKind, Party, ResourceKind, Site, Step};
use crate::flow::{self, InstanceId};
use crate::slice::Provenance;
use crate::world::World;

pub struct Schedule<'s> {
    run: &'s Run<'s>,
    /// The chosen steps. A call comes with the instance that it enters.
    marked: BTreeMap<usize, Option<InstanceId>>,
    tasks: Vec<TaskId>,
}

impl<'s> Schedule<'s> {
    pub fn new(run: &'s Run<'s>) -> Self {
        Self { run, marked: BTreeMap::new(), tasks: Vec::new() }
    }

    /// The task's position in the fault.
    pub fn task(&mut self, task: TaskId) -> usize {
        self.tasks.iter().position(|known| *known == task).unwrap_or_else(|| {
            self.tasks.push(task);
            self.tasks.len() - 1
        })
    }

    /// Shows the step, and how its task got there.
    pub fn mark(&mut self, index: usize) {
        self.marked.entry(index).or_default();
        self.mark_way_to(index);
    }

    pub fn mark_way_to(&mut self, index: usize) {
        let step = &self.run.witness.steps[index];
        self.mark_frames(step.task, &step.stack, index);
    }

    /// Shows the calls that a task is inside before the step `end`, and what submitted the task.
    pub fn mark_frames(&mut self, task: TaskId, stack: &[TransitionRef], end: usize) {
        let run = self.run;
        let (mut task, mut stack, mut end) = (task, stack, end);
        loop {
            let mut earlier = run.steps_of(task).rev().filter(|index| *index < end);
            for depth in (1..stack.len()).rev() {
                if let Some(call) = earlier.find(|index| run.witness.steps[*index].stack == stack[..depth]) {
                    self.marked.insert(call, run.slice.instance(stack[depth].block));
                }
            }
            let Some(submitted) = run.witness.tasks[task].submitted_by else { return };
            if self.marked.insert(submitted, None).is_some() {
                return;
            }
            (task, stack, end) = (run.witness.steps[submitted].task, &run.witness.steps[submitted].stack, submitted);
        }
    }

    pub fn into_fault(mut self, kind: FaultKind, parties: Vec<Party>) -> Fault {
        let run = self.run;
        let mut schedule: Vec<Step> = Vec::new();
        for (index, callee) in std::mem::take(&mut self.marked) {
            let Some((site, action)) = describe(run, index, callee) else { continue };
            let task = self.task(run.witness.steps[index].task);
            // A library call such as `dispatch_once` takes something and then calls its block, and that is one step.
            let last = schedule.iter().rfind(|step| step.task == task);
            if last.is_some_and(|last| last.site == site && (last.action == action || action == Action::Calls(None))) {
                continue;
            }
            schedule.push(Step { task, site, action });
        }
        Fault {
            kind,
            confirmed: true,
            parties,
            tasks: self.task_names(&schedule),
            schedule,
            cycle_start: None,
            assumptions: Vec::new(),
            also: Vec::new(),
            model: run
                .world
                .options
                .keep_models
                .then(|| crate::extract::Extract::new(run.world, run.request, run.slice)),
        }
    }

    fn task_names(&self, schedule: &[Step]) -> Vec<String> {
        let plain: Vec<_> = self.tasks.iter().map(|task| task_name(self.run, *task)).collect();
        let numbered = |(index, name): (usize, &String)| match plain.iter().filter(|other| *other == name).count() {
            1 => name.clone(),
            _ => {
                // Tasks are numbered in the order in which they first appear.
                let rank =
                    |task: usize| (schedule.iter().position(|step| step.task == task).unwrap_or(usize::MAX), task);
                let number =
                    (0..plain.len()).filter(|other| plain[*other] == *name && rank(*other) <= rank(index)).count();
                let (noun, rest) = name
                    .split_once(" on ")
                    .map_or((name.as_str(), String::new()), |(noun, rest)| (noun, format!(" on {rest}")));
                format!("{noun} {number}{rest}")
            }
        };
        plain.iter().enumerate().map(numbered).collect()
    }
}

fn task_name(run: &Run, id: TaskId) -> String {
    let task = &run.witness.tasks[id];
    let Some(submitted) = task.submitted_by else { return "main thread".into() };
    let is_client = run.points(&run.witness.steps[submitted].stack).next().is_none();
    let first = run.slice.instance(task.block).or_else(|| run.slice.instances().next());
    let anywhere = first.map(|instance| flow::Point { instance, node: crate::ir::ENTRY });
    let named_at = run.points(&run.witness.steps[submitted].stack).next_back().or(anywhere);
    let queue = run.location(task.queue.as_ref()).zip(named_at).map(|(queue, at)| run.resource_at(queue, at));
    match (queue, is_client) {
        (Some(queue), true) if queue.kind == ResourceKind::MainQueue => "main thread".into(),
        (Some(queue), false) if queue.kind == ResourceKind::MainQueue => "block on the main queue".into(),
        (Some(queue), true) if queue.name.is_empty() && queue.kind != ResourceKind::GlobalQueue => {
            "call on its module's queue".into()
        }
        (Some(queue), _) if queue.kind != ResourceKind::GlobalQueue => {
            format!("{} on `{}`", if is_client { "call" } else { "block" }, queue.name)
        }
        (_, true) => "caller".into(),
        (_, false) => "block on a background thread".into(),
    }
}

pub fn calls(world: &World, callee: InstanceId) -> Action {
    let body = world.flow.key(callee).body;
    Action::Calls((body.index == 0).then(|| world.flow.program.function(body.function).display.clone()))
}

fn describe(run: &Run, index: usize, callee: Option<InstanceId>) -> Option<(Site, Action)> {
    let (world, step) = (run.world, &run.witness.steps[index]);
    let last = *step.stack.last()?;
    let callee = callee.filter(|callee| !world.flow.in_library(*callee));
    let Some(point) =
        run.user_point(&step.stack).filter(|point| !world.flow.in_library(point.instance) || callee.is_none())
    else {
        // The harness, or the library on a task of its own, calls the user's code.
        let function = world.flow.program.function(world.flow.function(callee?));
        let is_function = world.flow.key(callee?).body.index == 0;
        return is_function
            .then(|| (Site { span: function.name_span, function: function.display.clone() }, Action::Enters));
    };
    let site = world.site(point);
    if flow::is_library(world.flow.program, world.flow.user_site(point).body.function) {
        return None;
    }
    let resource = run.resource(step.resource.as_ref(), &step.stack);
    let in_library = run.points(&step.stack).next_back().is_some_and(|own| world.flow.in_library(own.instance));
    let action = match (run.op(last), run.slice.provenance(last)) {
        (_, Provenance::Branches(_, holds)) if !in_library => Action::Branches { holds },
        (Op::Call { .. }, _) => match world.flow.node(point).op {
            crate::ir::Op::Return(_) => Action::Deallocates(class_of(world, callee?)?),
            // The block is written right there, so the next step says it all.
            crate::ir::Op::Call {
                callee: crate::ir::Callee::External(_) | crate::ir::Callee::Message { .. }, ..
            } if world.flow.key(callee?).body.index > 0
                && world.flow.function(callee?) == world.flow.function(point.instance) =>
            {
                return None;
            }
            _ => calls(world, callee?),
        },
        (Op::Dispatch { delivery: Delivery::Sync, .. } | Op::ForkJoin { .. }, _) => {
            resource.map_or(Action::Calls(None), Action::Takes)
        }
        (Op::Dispatch { .. }, _) => Action::Submits(resource.filter(|_| !is_handed_outside(world, point))),
        (Op::Acquire { .. } | Op::Wait { .. }, _) if run.gives_up(index) => Action::GivesUp(resource?),
        (Op::Acquire { .. } | Op::Wait { .. }, _) => Action::Takes(resource?),
        (Op::Release(_) | Op::Signal(_) | Op::Leave(_) | Op::Resume(_), _) => Action::Releases(resource?),
        (Op::Enter(_), _) if !in_library => Action::Joins(resource?),
        (Op::Suspend(_), _) => Action::Suspends(resource?),
        (Op::Return(_), _) if !in_library => Action::Returns,
        (Op::Skip, Provenance::Does(_)) if !in_library && matches!(world.flow.node(point).op, crate::ir::Op::Skip) => {
            Action::Repeats
        }
        _ => return None,
    };
    Some((site, action))
}

fn class_of(world: &World, method: InstanceId) -> Option<String> {
    let program = world.flow.program;
    Some(program.class(program.function(world.flow.function(method)).class?).name.to_string())
}

fn is_handed_outside(world: &World, point: flow::Point) -> bool {
    world.flow.actions_at(point).any(|action| *action == flow::Action::Unfollowed)
}
