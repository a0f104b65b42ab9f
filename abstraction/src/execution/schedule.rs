//! Makes tasks, and gives them their turns. A task runs until it waits, pauses or ends.

use rustc_hash::FxHashMap;

use super::log::{Event, EventId, Fork, What};
use super::memory::{Arguments, CellId, Kind, NIL, Traced, Value};
use super::rounds::Mark;
use super::task::{Job, Routes, State, Task, TaskId};
use super::{Aim, Halt, Progress, Run};
use crate::budgets::{LONG_CALL_STATEMENTS, MOST_FIRINGS, MOST_PAUSES, MOST_TASKS};
use crate::ir::FunctionId;
use crate::route::Route;
use crate::site::Site;

/// Between steps, a task that has paused this often is a service, which would never come to rest.
const PAUSES_IN_SET_UP: u32 = 3;
/// A task that goes round a loop this often lets the others have a turn.
const LAPS_IN_A_TURN: u32 = 32;

/// Which deferred work is let go once nothing else can run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Later {
    /// What is on a route, and any other only while a step cannot return.
    Wanted,
    /// What is on a route, and any other while some task waits.
    Needed,
}

#[derive(Clone, Default)]
pub struct Scheduler {
    /// The last place in line that was given out, for any queue.
    tickets: u32,
    /// How often deferred work from each site has been let go.
    firings: FxHashMap<Option<Site>, u32>,
    /// Whether new work gets the next turn.
    overtakes: bool,
    pace: Pace,
}

/// What the current task has asked of the scheduler.
#[derive(Clone, Copy, Default)]
struct Pace {
    yields: bool,
    laps: u32,
    /// The deadline of the wait that is next has passed.
    is_late: bool,
}

impl Scheduler {
    /// Ends the current task's turn.
    pub fn yield_turn(&mut self) {
        self.pace.yields = true;
    }

    /// Has the wait that the current task begins time out at once.
    pub fn pass_deadline(&mut self) {
        self.pace.is_late = true;
    }

    /// Lets deferred work run as often again.
    pub fn forget_firings(&mut self) {
        self.firings.clear();
    }

    fn next_ticket(&mut self) -> u32 {
        self.tickets += 1;
        self.tickets
    }
}

impl<'r> Run<'r> {
    /// Decides whether new work runs before the work that is waiting for a turn.
    pub fn choose_order_of_work(&mut self) {
        self.scheduler.overtakes = self.choose(Fork::Overtake, 2) == 1;
    }

    /// Starts a task on which the client or the system calls the function, by way of these jobs.
    pub fn start_step(
        &mut self,
        function: Option<FunctionId>,
        job: Job,
        queue: CellId,
        route: Option<usize>,
        step: usize,
    ) -> TaskId {
        let id = self.tasks.next_key();
        let origin = self.log.events.push_and_get_key(Event {
            task: id,
            within: None,
            site: None,
            in_library: false,
            what: What::Step(function),
        });
        let is_held = |route: &Route| route.is_held_from_start && route.holds_main == (queue == self.main_queue);
        let routes = self.script.routes.iter().enumerate().filter(|(_, route)| is_held(route));
        let routes = routes.fold(0, |all, (index, _)| all | 1 << index);

        self.add_task(Task { route, step, is_step: true, ..Task::new(origin, queue, false, routes, job) });
        self.enqueue(id);
        id
    }

    pub(super) fn submit(
        &mut self,
        queue: CellId,
        work: Traced,
        arguments: Arguments,
        is_barrier: bool,
        state: State,
    ) -> TaskId {
        let id = self.tasks.next_key();
        let origin = self.record(What::Submit { queue, task: id, is_barrier });
        let call = Job::Call { callee: work, arguments, gives_result: false };
        let mut task = Task::new(origin, queue, is_barrier, self.routes_taken_here(), call);
        if self.script.aim == Aim::Deallocate {
            task.jobs.insert(1, Job::Release(work.value));
        }
        let parent = self.task(self.current);
        self.add_task(Task { state, route: parent.route, step: parent.step, trail: parent.trail.clone(), ..task });
        self.pass_repeat(id, self.site());
        match state {
            State::Live => {
                self.scheduler.pace.yields |= self.scheduler.overtakes && self.script.aim == Aim::Block;
                self.enqueue(id);
            }
            State::Awaiting(group) => self.release_notifications(group),
            _ => self.mark(id, Mark::Delay),
        }
        id
    }

    fn add_task(&mut self, task: Task<'r>) {
        let position = if self.scheduler.overtakes && !task.trail.has_begun() { 0 } else { self.pending.len() };
        self.pending.insert(position, self.tasks.next_key());
        self.tasks.push(task);
    }

    pub(super) fn enqueue(&mut self, id: TaskId) {
        let next = self.scheduler.next_ticket();
        let task = &mut self.tasks[id];
        task.state = State::Live;
        if let Some(Job::Enter { ticket, .. }) = task.jobs.last_mut() {
            *ticket = next;
        }
    }

    /// Has the current task do the jobs on a queue.
    pub(super) fn run_on(
        &mut self,
        queue: CellId,
        is_barrier: bool,
        jobs: impl IntoIterator<Item = Job, IntoIter: DoubleEndedIterator>,
    ) {
        self.own().jobs.extend([Job::Leave { queue }].into_iter().chain(jobs.into_iter().rev()));
        let ticket = self.scheduler.next_ticket();
        self.wait_for(Job::Enter { queue, is_barrier, ticket, routes: self.routes_taken_here() });
    }

    /// Makes the job the task's next. If that is a party's last call, the task waits for the other parties first.
    pub(super) fn wait_for(&mut self, job: Job) {
        if let Job::Wait { on, .. } = job
            && let Kind::Semaphore { was_awaited, .. } = &mut self.memory[on].kind
        {
            *was_awaited = true;
        }
        let may_be_late = matches!(job, Job::Wait { has_deadline: true, .. });
        self.own().jobs.push(job);
        if may_be_late && self.is_blocked(self.current) && self.frame().is_some_and(|frame| frame.is_on_route) {
            self.scheduler.pace.is_late = self.choose(Fork::Deadline(self.site()), 2) == 1;
        }
        self.hold_back_party();
    }

    /// Has something outside call a block on a route that has been made and has not run. Says whether there is one.
    pub fn call_idle_block(&mut self) -> bool {
        let is_idle =
            |block: &Value| self.memory.block(*block).is_some_and(|own| !own.has_run && self.is_on_a_route(own.body));
        let Some(block) = self.memory.ids().map(Value::At).find(is_idle) else { return false };
        self.hand_over("".into(), &[block.into()].into_iter().collect(), false);
        true
    }

    /// Lets time pass, and the other tasks run.
    pub(super) fn pause(&mut self) {
        self.own().pauses += 1;
        self.own().all_pauses += 1;
        self.scheduler.pace.yields = true;
    }

    pub(super) fn go_round(&mut self) {
        self.scheduler.pace.laps += 1;
        self.scheduler.pace.yields |= self.scheduler.pace.laps >= LAPS_IN_A_TURN;
    }

    /// Only the main thread's own code serves the main queue in its run loop. An item of that queue does not.
    pub(super) fn turn_run_loop(&mut self) {
        let (task, main) = (self.task(self.current), self.main_queue);
        if (task.is_step || task.is_run_loops) && task.home == main {
            self.own().is_lending = true;
            self.own().jobs.push(Job::EndTurn);
            self.scheduler.pace.yields = true;
        }
    }

    /// Ends the task's own code, and leaves its thread to the run loop.
    pub(super) fn leave_thread(&mut self) -> Progress {
        let task = self.own();
        task.frames.clear();
        task.jobs.truncate(1);
        Ok(())
    }

    /// Runs tasks until none can go on, or until this one is done.
    pub fn run_until(&mut self, awaited: Option<TaskId>, later: Later) -> Progress {
        let mut has_slept = false;
        while awaited.is_none_or(|id| self.task(id).state != State::Done) {
            self.fuel = self
                .fuel
                .checked_sub(self.pending.len() as u32)
                .filter(|_| self.pending.len() <= MOST_TASKS)
                .ok_or(Halt::Spent)?;
            has_slept |= awaited.is_some_and(|id| self.task(id).pauses > 0);
            let first = awaited
                .filter(|id| self.can_run(*id) && !has_slept && !self.scheduler.pace.yields && !self.is_in_cycle(*id));
            let most = if awaited.is_none() && later == Later::Wanted { PAUSES_IN_SET_UP } else { 2 * MOST_PAUSES };
            let is_due = |id: &TaskId| {
                self.task(*id).all_pauses <= most || self.task(*id).is_step || self.script.aim == Aim::Repeat
            };
            let next = first.or_else(|| self.pending.iter().copied().filter(is_due).find(|id| self.can_run(*id)));
            // Work that is deferred comes at some time, so a task that only polls does not keep it away.
            let is_idle = next.is_none_or(|id| self.task(id).pauses > 1 || self.is_in_cycle(id));
            let turn = next.or_else(|| self.pending.iter().copied().filter(is_due).find(|id| self.may_time_out(*id)));
            if is_idle && self.let_deferred_go(later) {
                continue;
            }
            if let Some(last) = self.last_of_explosion() {
                return Err(Halt::Arrived(last));
            }
            match turn {
                Some(id) => self.take_turn(id, next.is_none())?,
                None => break,
            }
        }
        Ok(())
    }

    pub fn has_polled_in_vain(&self, id: TaskId) -> bool {
        self.task(id).pauses > MOST_PAUSES
    }

    fn can_run(&self, id: TaskId) -> bool {
        let task = self.task(id);
        task.state == State::Live
            && task.pauses <= MOST_PAUSES
            && !self.has_gone_round_enough(id)
            && !self.is_parked(id)
            && !self.is_blocked(id)
    }

    /// Work that the launch has left gets no more turns once it has been long, unless it is on a route or has a lock.
    fn is_parked(&self, id: TaskId) -> bool {
        let task = self.task(id);
        task.statements > LONG_CALL_STATEMENTS
            && !task.is_step
            && task.route.is_none()
            && self.script.aim != Aim::Repeat
            && task.queues.iter().all(|hold| !hold.is_exclusive)
            && task.frames.iter().all(|frame| !frame.is_on_route)
            && self.locks.iter().all(|hold| hold.task != id)
    }

    fn may_time_out(&self, id: TaskId) -> bool {
        let task = self.task(id);
        task.state == State::Live
            && task.pauses <= MOST_PAUSES
            && !self.has_gone_round_enough(id)
            && matches!(task.next_job(), Some(Job::Wait { has_deadline: true, .. }))
    }

    fn let_deferred_go(&mut self, later: Later) -> bool {
        let waits =
            |id: &TaskId| self.task(*id).state == State::Live && (later == Later::Needed || self.task(*id).is_step);
        let is_needed = self.pending.iter().any(waits) || later == Later::Needed && self.rounds.have_begun();
        let site = |id: TaskId| self.log.event(self.task(id).origin).site;
        let is_due = |id: &TaskId| {
            self.task(*id).state == State::Deferred
                && (self.is_in_cycle(*id) && site(*id).is_some_and(|site| self.script.repeats.contains(&site))
                    || self.scheduler.firings.get(&site(*id)).is_none_or(|count| *count < MOST_FIRINGS))
                && !self.has_gone_round_enough(*id)
        };
        // The oldest goes first, so that a timer does not keep other work away.
        let due = || self.pending.iter().copied().filter(is_due);
        let wanted = due().filter(|id| !is_needed && self.is_wanted(*id)).min();
        let Some(id) = wanted.or_else(|| due().filter(|_| is_needed).min()) else { return false };
        *self.scheduler.firings.entry(site(id)).or_default() += 1;
        self.enqueue(id);
        self.pending.retain(|other| *other != id);
        self.pending.insert(0, id);
        true
    }

    /// Whether a route passes the place that deferred the task, or its block.
    fn is_wanted(&self, id: TaskId) -> bool {
        let (task, site) = (self.task(id), self.log.event(self.task(id).origin).site);
        let work =
            task.jobs.iter().find_map(|job| if let Job::Call { callee, .. } = job { Some(callee.value) } else { None });
        let is_on_route =
            |site| self.script.routes.iter().any(|route| route.sites.iter().any(|sites| sites.contains_key(&site)));
        site.is_some_and(is_on_route)
            || work.and_then(|work| self.memory.block(work)).is_some_and(|block| self.is_on_a_route(block.body))
    }

    fn take_turn(&mut self, id: TaskId, is_late: bool) -> Progress {
        self.current = id;
        self.scheduler.pace = Pace { is_late, ..Pace::default() };
        let pauses = self.task(id).pauses;
        while self.task(id).state == State::Live && !self.scheduler.pace.yields {
            match self.task(id).next_job() {
                None if self.task(id).frames.is_empty() => self.finish(id),
                None => self.run_node()?,
                Some(_) if !self.scheduler.pace.is_late && self.is_blocked(id) => break,
                Some(_) => self.do_job()?,
            }
            if self.log.sighting.is_some() {
                return Err(Halt::Ended);
            }
        }
        if self.task(id).pauses == pauses && !self.is_in_cycle(id) && !self.task(id).is_lending {
            self.pending.iter().filter(|other| **other != id).for_each(|other| self.tasks[*other].pauses = 0);
        }
        if let Some(position) = self.pending.iter().position(|other| *other == id) {
            self.pending[position..].rotate_left(1);
        }
        Ok(())
    }

    fn do_job(&mut self) -> Progress {
        let Some(job) = self.own().jobs.pop() else { return Ok(()) };
        match job {
            Job::Call { callee, arguments, gives_result } => return self.call_value(callee, arguments, gives_result),
            Job::Run { function, receiver, arguments, gives_result } => {
                return self.run_function(function, receiver, arguments, gives_result);
            }
            Job::Send { receiver, declared, selector, arguments, gives_result } => {
                return self.send(receiver, declared, selector, arguments, gives_result);
            }
            Job::Enter { queue, is_barrier, routes, .. } => self.enter_queue(queue, is_barrier, routes),
            Job::Leave { queue } => self.leave_queue(queue),
            Job::Lock { lock, mode } => {
                self.take_lock(lock, mode);
                self.keep_in_step();
            }
            Job::Wait { on, .. } if std::mem::take(&mut self.scheduler.pace.is_late) => {
                self.record(What::GiveUp(on));
                self.give(Value::Int(1).into());
                self.note_attempt(on);
                self.mark(self.current, Mark::Delay);
                self.pause();
            }
            Job::Wait { on, .. } if self.stops_at_end_of_wait(on) => {}
            Job::Wait { on, .. } => {
                self.pass_wait(on);
                self.keep_in_step();
            }
            Job::EndTurn => self.own().is_lending = false,
            Job::Release(block) => self.release(block),
        }
        Ok(())
    }

    fn finish(&mut self, id: TaskId) {
        self.own().state = State::Done;
        self.own().queues.clear();
        self.pending.retain(|other| *other != id);
        if let Some(group) = self.task(id).group {
            self.leave_group(group);
        }
    }

    /// Takes a task out of the run, with all that it holds, to see who would have ended its wait.
    pub fn abandon(&mut self, id: TaskId) {
        self.locks.retain(|hold| hold.task != id);
        self.pending.retain(|other| *other != id);
    }

    /// Lets a task that waits for good go on, to see whether it would have ended the wait itself.
    pub fn force_on(&mut self, id: TaskId) {
        let task = &mut self.tasks[id];
        match task.jobs.last_mut() {
            Some(Job::Enter { queue, .. }) => *queue = self.global_queue,
            _ => drop(task.jobs.pop()),
        }
    }
}

impl Task<'_> {
    fn new(origin: EventId, queue: CellId, is_barrier: bool, routes: Routes, job: Job) -> Self {
        Self {
            state: State::Deferred,
            frames: Vec::new(),
            locals: Vec::new(),
            jobs: vec![Job::Leave { queue }, job, Job::Enter { queue, is_barrier, ticket: 0, routes }],
            queues: Default::default(),
            origin,
            route: None,
            step: 0,
            home: queue,
            group: None,
            supposed_by: None,
            is_step: false,
            is_run_loops: false,
            is_lending: false,
            trail: Default::default(),
            pauses: 0,
            all_pauses: 0,
            result: NIL,
            result_from: None,
            statements: 0,
        }
    }
}
