//! Tells a scenario as a fault: its set-up, each task that takes part, and the steps that bring the hang about.

use std::collections::BTreeSet;

use super::approach;
use super::assumptions::{self, Involved};
use super::endless::Repetition;
use super::hang::{Hang, Waiter};
use super::play::Play;
use super::rounds::Round;
use super::{handles, names};
use crate::execution::{CellId, EventId, Job, Mark, Operand, Run, TaskId, What};
use crate::fault::{self, Action, Assumption, Fault, FaultKind, Likelihood, Party, Resource, ResourceKind, Step};
use crate::ir::{FunctionId, Op};
use crate::naming;
use crate::site::Site;

/// How many earlier operations on a semaphore, a group or a suspended queue are shown.
const MOST_CAUSES: usize = 8;

pub fn deadlock(play: &Play, hang: &Hang) -> Option<Fault> {
    let run = &play.run;
    let (mut started, unstarted): (Vec<&Waiter>, Vec<&Waiter>) =
        hang.waiters.iter().partition(|waiter| run.task(waiter.task).has_started());
    let mut story = Story::new(play, hang.waiters.iter().map(|waiter| waiter.resource).collect());
    // The hop to the main queue is nearly always the call to change, and after that a wait for other work.
    started.sort_by_cached_key(|waiter| {
        let (task, kind) = (run.task(waiter.task), names::resource(run, waiter.resource, None).kind);
        let awaits_work = kind == ResourceKind::Group && task.frames.last().is_some_and(|frame| frame.is_library);
        // A task that waits for its actor blocks no thread, so its `await` is never at fault.
        let name = task.frames.last().map(|frame| run.stage.program.function(frame.id.function).name);
        let awaits_actor = name.is_some_and(|name| name == "__run_on_actor" || name == "__resume_on");
        (awaits_actor, kind != ResourceKind::MainQueue, !awaits_work, story.site_of(waiter.task))
    });
    let next_party = |waiter: &Waiter| {
        let position = hang.waiters.iter().position(|own| own.task == waiter.task)?;
        let mut onward =
            hang.waiters.iter().cycle().skip(position + 1).take(if hang.is_cycle { hang.waiters.len() } else { 0 });
        onward.find_map(|next| started.iter().position(|own| own.task == next.task))
    };
    let mut parties = Vec::new();
    for waiter in &started {
        parties.push(Party { waits_for: next_party(waiter), ..story.party(waiter.task, Some(waiter.resource))? });
    }
    hang.causes.iter().rev().take(MOST_CAUSES).for_each(|cause| story.mark(*cause));
    let mut endings: Vec<_> = parties
        .iter()
        .map(|party| Step {
            task: party.task,
            site: party.site.clone(),
            action: Action::Blocks(party.resource.clone()),
        })
        .collect();
    for waiter in unstarted {
        let origin = run.task(waiter.task).origin;
        story.mark(origin);
        let Some(site) = run.log.event(origin).site else { continue };
        let action = Action::NeverStarts(Some(story.resource(run.task(waiter.task).home, Some(site))));
        endings.push(Step { task: story.task(waiter.task), site: names::place(run, site), action });
    }
    let tasks = hang.waiters.iter().map(|waiter| waiter.task).collect();
    let involved =
        Involved { tasks, resources: story.resources.clone(), is_absence: !hang.is_cycle, ..Involved::default() };
    let mut fault = story.finish(hang.kind, parties, &involved, None);
    fault.schedule.extend(endings);
    fault.model = play.index.stage.options.keep_models.then(|| super::model::of_hang(play, hang));
    Some(fault)
}

/// The task is about to call a client while it holds something.
pub fn callback(play: &Play, task: TaskId) -> Option<Fault> {
    let run = &play.run;
    let queues = run.task(task).queues.iter().filter(|hold| hold.routes & 1 != 0).map(|hold| hold.queue);
    let held = queues
        .chain(run.locks.iter().filter(|hold| hold.task == task && hold.routes & 1 != 0).map(|hold| hold.lock))
        .next()?;
    let mut story = Story::new(play, vec![held]);
    let party = story.party(task, None)?;
    let ending = Step { task: party.task, site: party.site.clone(), action: Action::Calls(None) };
    let involved = Involved { tasks: vec![task], resources: vec![held], is_absence: false, ..Involved::default() };
    let mut fault = story.finish(FaultKind::CallbackWhileHeld, vec![party], &involved, None);
    fault.schedule.push(ending);
    Some(fault)
}

/// The task is the last of those that keep every thread of the global queues.
pub fn explosion(play: &Play, task: TaskId) -> Option<Fault> {
    let (Job::Enter { queue: awaited, .. } | Job::Wait { on: awaited, .. }) = *play.run.task(task).next_job()? else {
        return None;
    };
    let mut story = Story::new(play, vec![awaited]);
    let party = story.party(task, Some(awaited))?;
    let ending = Step { task: party.task, site: party.site.clone(), action: Action::Blocks(party.resource.clone()) };
    let involved = Involved { tasks: vec![task], resources: Vec::new(), is_absence: false, ..Involved::default() };
    let mut fault = story.finish(FaultKind::ThreadExplosion, vec![party], &involved, None);
    fault.schedule.push(ending);
    Some(fault)
}

pub fn endless(play: &Play, repetition: &Repetition) -> Option<Fault> {
    let (run, log) = (&play.run, &play.run.log);
    let stuck: Vec<_> = run.pending.iter().copied().filter(|id| super::hang::is_stuck(run, *id)).collect();
    let rivals = stuck.iter().flat_map(|id| run.rivals(*id)).filter(|(rival, _)| run.is_in_cycle(*rival));
    let tried = repetition.rounds.iter().flat_map(Round::attempts);
    let mut story = Story::new(play, rivals.map(|(_, held)| held).chain(tried).collect());
    let (mut parties, mut repeated) = (Vec::<Party>::new(), BTreeSet::new());
    for round in &repetition.rounds {
        let mut repeats: Vec<_> = run
            .task(round.task)
            .trail
            .marks()
            .filter_map(|mark| if let Mark::Repeat(site, event) = mark { Some((*site, *event)) } else { None })
            .collect();
        repeats.reverse();
        // The way in is that of the first round, and the rounds between are left out.
        if let Some(way) = log.event(repeats.first()?.1).within {
            story.mark(way);
        }
        let tasks: Vec<_> = log.way_to(round.events.1).map(|event| log.event(event).task).collect();
        let is_told = |id: &EventId| match log.event(*id).what {
            _ if !tasks.contains(&log.event(*id).task) => false,
            What::Call(_) => log.way_to(round.events.1).any(|on_the_way| on_the_way == *id),
            What::Submit { task, .. } => tasks.contains(&task),
            What::Branch { .. } | What::GiveUp(_) | What::Repeat => true,
            What::Lock(cell, _) | What::Unlock(cell) | What::Pass(cell) | What::Signal(cell) => {
                story.resources.contains(&cell)
            }
            _ => false,
        };
        let first = round.events.0.index()
            - usize::from(matches!(log.events[EventId::new(round.events.0.index() - 1)].what, What::Submit { .. }));
        repeated.extend((first..round.events.1.index()).map(EventId::new).filter(is_told));
        // The submission that closes the first round leads.
        let mut sites: Vec<_> = round.repeats().collect();
        sites.sort_by_key(|site| std::cmp::Reverse(repeats.iter().position(|(own, _)| own == site)));
        for site in sites {
            let event = repeats.iter().find(|(own, event)| *own == site && *event >= round.events.0)?.1;
            let (task, call, site) =
                (story.task(log.event(event).task), naming::call_at(run.stage.program, site), names::place(run, site));
            if parties.iter().all(|party| party.site != site) {
                parties.push(Party { task, site, call, resource: None, waits_for: None, holds: Vec::new() });
            }
        }
    }
    let first = *repeated.first()?;
    let is_beside = |cause: &&EventId| **cause < first && !run.is_in_cycle(log.event(**cause).task);
    repetition.causes.iter().filter(is_beside).for_each(|cause| story.mark(*cause));
    stuck.iter().filter(|id| !run.task(**id).has_started()).for_each(|id| story.mark(run.task(*id).origin));
    story.marked.retain(|id| *id < first);
    story.marked.extend(repeated);
    let tasks = repetition.rounds.iter().map(|round| round.task).collect();
    let shared = || repetition.rounds.iter().flat_map(Round::loads).filter(|cell| assumptions::is_shared(play, *cell));
    let operands = repetition.rounds.iter().flat_map(Round::comparisons).flat_map(|own| own.operands);
    let compared = operands.filter_map(|own| if let Operand::Fixed(value) = own { Some(value) } else { None });
    let involved = Involved {
        tasks,
        resources: story.resources.clone(),
        is_absence: true,
        lasting: repetition.lasting,
        nil_answer: repetition.nil_answer,
        only_computes: repetition.only_computes(),
        reads_shared_state: shared().next().is_some(),
        reads_objects: shared()
            .filter_map(|cell| run.memory[cell].value)
            .chain(compared)
            .any(|value| run.memory.class_of(value).is_some()),
    };
    let mut fault = story.finish(repetition.kind, parties, &involved, Some(first));
    fault.model = play.index.stage.options.keep_models.then(|| super::model::of_repetition(play, &fault));
    Some(fault)
}

/// The task traps or stalls where it is, or never starts. `is_absence` says that this rests on something not happening.
pub fn mishap(
    play: &Play,
    task: TaskId,
    resource: Option<CellId>,
    causes: &[EventId],
    is_absence: bool,
) -> Option<Fault> {
    let mut story = Story::new(play, Vec::from_iter(resource));
    let mut party = Party { holds: Vec::new(), ..story.party(task, resource)? };
    if !play.run.task(task).has_started() {
        party.task = story.task(play.run.log.event(play.run.task(task).origin).task);
    }
    causes.iter().rev().take(MOST_CAUSES).for_each(|cause| story.mark(*cause));
    let ending = Step { task: party.task, site: party.site.clone(), action: Action::Blocks(party.resource.clone()) };
    let involved = Involved {
        tasks: vec![task],
        resources: Vec::from_iter(resource.filter(|_| is_absence)),
        is_absence,
        ..Involved::default()
    };
    let mut fault = story.finish(FaultKind::StarvedWait, vec![party], &involved, None);
    fault.schedule.push(ending);
    Some(fault)
}

/// The events that a report shows.
struct Story<'s> {
    play: &'s Play<'s>,
    run: &'s Run<'s>,
    /// What the hang is about.
    resources: Vec<CellId>,
    marked: BTreeSet<EventId>,
    tasks: Vec<TaskId>,
}

impl<'s> Story<'s> {
    fn new(play: &'s Play<'s>, resources: Vec<CellId>) -> Self {
        Self { play, run: &play.run, resources, marked: BTreeSet::new(), tasks: Vec::new() }
    }

    /// The task's position in the fault. All steps on the main thread are one task.
    fn position(&self, id: TaskId) -> Option<usize> {
        let is_main = |id: TaskId| self.run.task(id).is_step && self.run.task(id).home == self.run.main_queue;
        self.tasks.iter().position(|own| *own == id || is_main(*own) && is_main(id))
    }

    fn task(&mut self, id: TaskId) -> usize {
        self.position(id).unwrap_or_else(|| {
            self.tasks.push(id);
            self.tasks.len() - 1
        })
    }

    fn mark(&mut self, event: EventId) {
        self.marked.extend(self.run.log.way_to(event));
    }

    /// Where the task is in the user's source. If it is on its way to `+initialize`, that stands for it.
    fn site_of(&self, id: TaskId) -> Option<fault::Site> {
        let task = self.run.task(id);
        let entered = || self.function_place(self.play.steps.get(task.step)?.function);
        task.user_site()
            .or(self.run.log.event(task.origin).site)
            .map(|site| names::place(self.run, site))
            .or_else(entered)
    }

    fn function_place(&self, id: FunctionId) -> Option<fault::Site> {
        let program = self.run.stage.program;
        (!program.is_library(id)).then(|| naming::place_of_function(program, id))
    }

    /// Resources of one name in different classes get their classes' names. Fingerprints hold these names.
    fn resource(&self, cell: CellId, site: Option<Site>) -> Resource {
        let mut resource = names::resource(self.run, cell, site);
        if let Some(name) = handles::of_lock(self.play, cell).and_then(|handle| names::name_of(self.run, handle)) {
            return Resource { name, ..resource };
        }
        let class = names::owning_class(self.run, cell).filter(|_| !resource.name.is_empty());
        let is_namesake =
            |other: &CellId| *other != cell && names::resource(self.run, *other, None).name == resource.name;
        if let Some(class) = class.filter(|_| self.resources.contains(&cell) && self.resources.iter().any(is_namesake))
        {
            resource.name = format!("{class}.{}", resource.name);
        }
        resource
    }

    fn party(&mut self, id: TaskId, awaited: Option<CellId>) -> Option<Party> {
        let (run, task) = (self.run, self.run.task(id));
        let innermost = task.frames.last().map_or(task.origin, |frame| frame.call);
        let through_handle = awaited.and_then(|lock| handles::call_around(self.play, lock, innermost));
        self.mark(through_handle.and_then(|call| run.log.event(call).within).unwrap_or(innermost));
        let queues = task.queues.iter().map(|hold| (hold.queue, hold.since));
        let all = queues.chain(run.locks.iter().filter(|hold| hold.task == id).map(|hold| (hold.lock, hold.since)));
        let mut holds = Vec::new();
        for (held, since) in all.collect::<Vec<_>>() {
            let since = handles::call_around(self.play, held, since).unwrap_or(since);
            let site = run.log.event(since).site;
            if self.resources.contains(&held) {
                holds.push((self.resource(held, site), site.map(|site| names::place(run, site))));
            }
            // Each token on the way is a place where the same ring can be entered.
            if self.resources.contains(&held) || run.log.once_tokens.contains(&held) {
                self.mark(since);
            }
        }
        holds.dedup_by(|one, other| one.0 == other.0);
        let outer = through_handle.and_then(|call| run.log.event(call).site);
        let site = outer.or(task.user_site()).or(run.log.event(task.origin).site);
        let place = outer.map(|site| names::place(run, site)).or_else(|| self.site_of(id))?;
        let call = site.map_or_else(|| "+initialize".into(), |site| naming::call_at(run.stage.program, site));
        let resource = awaited.map(|cell| self.resource(cell, site));
        Some(Party { task: self.task(id), site: place, call, resource, waits_for: None, holds })
    }

    fn finish(
        mut self,
        kind: FaultKind,
        parties: Vec<Party>,
        involved: &Involved,
        cycle_start: Option<EventId>,
    ) -> Fault {
        let log = &self.run.log;
        let is_shown = |id: &EventId| match log.event(*id).what {
            What::Step(_) => self.play.steps.get(self.run.task(log.event(*id).task).step).is_some_and(|step| {
                !step.is_launch
                    || step.entry.is_some_and(|entry| matches!(entry.caller, crate::targets::Caller::Launch(_)))
            }),
            What::Branch { is_chosen, .. } => {
                is_chosen && log.event(*id).within.is_some_and(|call| self.marked.contains(&call))
            }
            What::Enter { .. } => self.marked.iter().any(|call| self.is_run_by(*call, *id)),
            _ => false,
        };
        let shown: Vec<_> =
            log.ids().filter(|id| cycle_start.is_none_or(|start| *id < start)).filter(is_shown).collect();
        self.marked.extend(shown);
        let (mut schedule, mut first_repeated) = (Vec::<Step>::new(), None);
        for id in self.marked.clone() {
            let Some((site, action)) = self.describe(id) else { continue };
            let task = self.task(log.event(id).task);
            let is_repeated = cycle_start.is_some_and(|start| id >= start);
            if is_repeated
                || schedule.iter().all(|step| (step.task, &step.site, &step.action) != (task, &site, &action))
                || !matches!(action, Action::Branches { .. })
            {
                first_repeated = first_repeated.or(is_repeated.then_some(schedule.len()));
                schedule.push(Step { task, site, action });
            }
        }
        let (tasks, assumptions) = (self.task_names(&schedule), assumptions::of(self.play, involved));
        let mut fault = Fault {
            kind,
            confirmed: true,
            parties,
            tasks,
            schedule,
            cycle_start: first_repeated,
            assumptions,
            also: Vec::new(),
            model: None,
        };
        self.add_approaches(&mut fault, involved);
        fault
    }

    /// Shows how the tree may call each function in which a task starts, in place of a call from outside.
    fn add_approaches(&self, fault: &mut Fault, involved: &Involved) {
        let (run, program) = (self.run, self.run.stage.program);
        let steps: BTreeSet<_> = involved.tasks.iter().map(|task| run.task(*task).step).collect();
        for step in steps.into_iter().filter_map(|step| self.play.steps.get(step)) {
            let (approach, start) = (approach::of(self.play, step), self.function_place(step.function));
            let task = self.position(step.task);
            let is_start = |own: &Step| {
                own.action == Action::Enters && Some(&own.site) == start.as_ref() && Some(own.task) == task
            };
            let Some(at) = fault.schedule.iter().rposition(is_start).filter(|_| !approach.is_empty()) else { continue };
            let told = approach.iter().map(|(site, body)| Step {
                task: fault.schedule[at].task,
                site: names::place(run, *site),
                action: Action::Calls((body.index == 0).then(|| program.function(body.function).display.clone())),
            });
            let told: Vec<_> = told.collect();
            fault.cycle_start = fault.cycle_start.map(|first| if first > at { first + told.len() - 1 } else { first });
            fault.schedule.splice(at..=at, told);
            let name = &program.function(step.function).display;
            fault.assumptions.push(Assumption {
                likelihood: Likelihood::Given,
                text: format!("the calls shown above `{name}`, which were not run, can lead to it"),
            });
        }
        fault.assumptions.sort();
    }

    /// Whether the event is a user's call of a model that would have signalled, and that nothing else shows.
    fn is_missed_signal(&self, id: EventId) -> bool {
        let event = self.run.log.event(id);
        let is_signal = event.site.is_some_and(|site| self.run.script.routes[0].signals.contains(&site));
        is_signal && !event.in_library && self.marked.iter().all(|other| self.run.log.event(*other).within != Some(id))
    }

    /// Whether the call is the work for which the task entered a queue synchronously.
    fn is_run_by(&self, call: EventId, entry: EventId) -> bool {
        let (call_event, entered) = (self.run.log.event(call), self.run.log.event(entry));
        call.0 == entry.0 + 1 && entered.site.is_some() && call_event.task == entered.task
    }

    fn describe(&self, id: EventId) -> Option<(fault::Site, Action)> {
        let (run, event, program) = (self.run, self.run.log.event(id), self.run.stage.program);
        let Some(site) = event.site else {
            // The client, the system, or the library on a task of its own, calls the user's code.
            let is_first = matches!(event.within.map(|at| run.log.event(at).what), Some(What::Step(_)));
            return match event.what {
                What::Step(function) => Some((self.function_place(function?)?, Action::Enters)),
                What::Call(body) if body.index == 0 && !is_first => {
                    Some((self.function_place(body.function)?, Action::Enters))
                }
                _ => None,
            };
        };
        let resource = |cell| self.resource(cell, Some(site));
        let node = program.node(site);
        let action = match event.what {
            What::Step(_) => return None,
            What::Call(_) if self.is_missed_signal(id) => Action::Calls(Some(naming::call_at(program, site))),
            What::Call(body) if program.is_library(body.function) => return None,
            What::Call(body) if body.index == 0 => Action::Calls(Some(program.function(body.function).display.clone())),
            // The block is written right there, so the next step says it all.
            What::Call(body)
                if body.function == site.body.function
                    && !matches!(node.op, Op::Call { callee: crate::ir::Callee::Value(_), .. }) =>
            {
                return None;
            }
            What::Call(_) => Action::Calls(None),
            What::Submit { queue, task, .. } => {
                Action::Submits(run.task(task).supposed_by.is_none().then(|| resource(queue)))
            }
            What::Enter { queue: cell, .. } | What::Lock(cell, _) | What::Pass(cell) => Action::Takes(resource(cell)),
            What::GiveUp(cell) => Action::GivesUp(resource(cell)),
            What::Unlock(cell) | What::Signal(cell) => Action::Releases(resource(cell)),
            What::Raise(cell) if run.memory.queue(cell).is_some() || run.is_source(cell) => {
                Action::Suspends(resource(cell))
            }
            What::Raise(cell) if !event.in_library => Action::Joins(resource(cell)),
            What::Branch { holds, .. } => Action::Branches { holds },
            What::Return if naming::text_of(program, node.span).starts_with("return") => Action::Returns,
            What::Lose | What::Make(_) => Action::Calls(Some(naming::call_at(program, site))),
            What::Repeat if matches!(node.op, Op::Skip) => Action::Repeats,
            What::Deallocate(class) => Action::Deallocates(program.class(class).name.to_string()),
            What::Leave(_) | What::Raise(_) | What::Return | What::Repeat => return None,
        };
        Some((names::place(run, site), action))
    }

    /// Tasks of one name are numbered in the order in which they first appear.
    fn task_names(&self, schedule: &[Step]) -> Vec<String> {
        let home =
            |id: TaskId| self.resource(self.run.task(id).home, self.run.log.event(self.run.task(id).origin).site);
        let plain: Vec<_> = self.tasks.iter().map(|task| names::task(self.run, *task, &home(*task))).collect();
        let rank = |task: usize| (schedule.iter().position(|step| step.task == task).unwrap_or(usize::MAX), task);
        let numbered = |(index, name): (usize, &String)| {
            let namesakes = || (0..plain.len()).filter(|other| plain[*other] == *name);
            if namesakes().count() == 1 {
                return name.clone();
            }
            let number = namesakes().filter(|other| rank(*other) <= rank(index)).count();
            name.split_once(" on ")
                .map_or_else(|| format!("{name} {number}"), |(noun, rest)| format!("{noun} {number} on {rest}"))
        };
        plain.iter().enumerate().map(numbered).collect()
    }
}
