//! Replays a run on the unreduced semantics and writes it down.

use rustc_hash::FxHashMap;

use super::blame::{Knot, Waiter};
use super::trace::Move;
use crate::model::{Op, TransitionRef};
use crate::semantics::{Action, AddressId, Config, Effect, Machine, Name, Status};
use crate::verdict::{Ending, Hold, Step, Stuck, Task, TaskId, Witness};

pub(super) struct Recorder<'a, 'm> {
    machine: &'a mut Machine<'m>,
    config: Config,
    tasks: Vec<Task>,
    steps: Vec<Step>,
    ids: FxHashMap<Name, TaskId>,
    /// The step by which a task's frame got its queues.
    entered: FxHashMap<(Name, usize), usize>,
    /// The step by which a thread took a lock. The main thread has no name.
    locked: FxHashMap<(Option<Name>, AddressId), usize>,
}

impl<'a, 'm> Recorder<'a, 'm> {
    pub fn new(machine: &'a mut Machine<'m>) -> Self {
        let config = machine.initial();
        let (tasks, steps, ids, entered, locked) = Default::default();
        let mut recorder = Self { machine, config, tasks, steps, ids, entered, locked };
        recorder.add_tasks(0, None);
        recorder
    }

    /// Gives the number of steps so far, or None if a move is not enabled.
    pub fn play(&mut self, moves: &[Move]) -> Option<usize> {
        for step in moves {
            let index = step.locate(self.machine, &self.config)?;
            self.play_one(index, *step);
        }
        Some(self.steps.len())
    }

    pub fn finish(self, ending: Ending) -> Witness {
        Witness { tasks: self.tasks, steps: self.steps, ending }
    }

    pub fn deadlock(&self, knot: &Knot) -> Option<Ending> {
        let mut stuck = knot.0.iter().map(|waiter| self.stuck(waiter)).collect::<Option<Vec<_>>>()?;
        stuck.sort_by_key(|stuck| (!stuck.culprit, stuck.stack.is_empty(), stuck.task));
        Some(Ending::Deadlock(stuck))
    }

    fn play_one(&mut self, index: usize, Move { task: name, action }: Move) {
        let before = self.config.slots[index].task.clone();
        let known = self.config.slots.len();
        let effect = self.machine.apply(&mut self.config, index, action);
        let Some(at) = before.transition(action) else {
            match action {
                Action::Enter => self.enter(index),
                Action::Help(frame) => self.add_tasks(known, self.entered.get(&(name, frame as usize)).copied()),
                _ => {}
            }
            return;
        };
        let status = self.config.find(name).map(|index| self.config.task(index).status);
        if status == Some(Status::Queued) {
            return;
        }
        let step = self.add_step(name, before.callers().chain([at]).collect(), effect);
        self.add_tasks(known, Some(step));
        match (&self.machine.model.transition(at).op, effect.resource) {
            (Op::Acquire { .. }, Some(lock)) => {
                let on_main = self.machine.on_main_thread(&before);
                let locks = if on_main { &self.config.memory.main_locks } else { &self.config.task(index).locks };
                let first = locks.iter().filter(|held| held.address == lock).count() == 1;
                if first {
                    self.locked.insert(((!on_main).then_some(name), lock), step);
                }
            }
            _ if status == Some(Status::Lending) => {
                if let Some(item) = self.machine.borrower(&self.config) {
                    self.enter(item);
                }
            }
            _ => {}
        }
    }

    /// Records a synchronous dispatch, now that it has its queue.
    fn enter(&mut self, index: usize) {
        let (name, task) = (self.config.slots[index].name, self.config.slots[index].task.clone());
        if task.frames.len() > 1 {
            let resource = task.top().item.and_then(|item| item.queue);
            let step = self.add_step(name, task.callers().collect(), Effect { resource, ..Effect::default() });
            self.entered.insert((name, task.frames.len() - 1), step);
        }
    }

    fn add_step(&mut self, name: Name, stack: Vec<TransitionRef>, effect: Effect) -> usize {
        let resource = effect.resource.map(|resource| self.machine.values.export(resource));
        self.steps.push(Step { task: self.ids[&name], stack, resource, free_choice: effect.free_choice });
        self.steps.len() - 1
    }

    fn add_tasks(&mut self, known: usize, submitted_by: Option<usize>) {
        for slot in self.config.slots.iter().skip(known) {
            let frame = &slot.task.frames[0];
            let queue = frame.item.and_then(|item| item.queue).map(|queue| self.machine.values.export(queue));
            self.ids.insert(slot.name, TaskId::new(self.tasks.len()));
            self.tasks.push(Task { block: frame.block, queue, submitted_by });
            self.entered.extend(submitted_by.map(|step| ((slot.name, 0), step)));
        }
    }

    fn stuck(&self, waiter: &Waiter) -> Option<Stuck> {
        let name = waiter.name;
        let task = self.config.task(self.config.find(name)?);
        let queues = task.holds.iter().map(|hold| (hold.queue, self.entered.get(&(name, hold.frame as usize))));
        let own_locks = task.locks.iter().map(|lock| (Some(name), lock.address));
        let main_locks = self.config.memory.main_locks.iter().filter(|_| self.machine.on_main_thread(task));
        let locks =
            own_locks.chain(main_locks.map(|lock| (None, lock.address))).map(|key| (key.1, self.locked.get(&key)));
        let mut held: Vec<_> = queues.chain(locks).collect();
        held.dedup();
        held.sort_by_key(|&(_, since)| since);
        let mut waits_for: Vec<_> =
            waiter.waits_for.iter().map(|other| self.ids.get(other).copied()).collect::<Option<_>>()?;
        waits_for.sort_unstable();
        let export = |address| self.machine.values.export(address);
        Some(Stuck {
            task: *self.ids.get(&name)?,
            stack: waiter.stack.clone(),
            resource: waiter.resource.map(export),
            suspended: waiter.suspended,
            waits_for,
            culprit: waiter.culprit,
            holds: held
                .into_iter()
                .map(|(address, since)| Hold { resource: export(address), since: since.copied() })
                .collect(),
        })
    }
}
