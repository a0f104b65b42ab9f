//! Who may enter a queue, take a lock or end a wait, and who is in the way. `docs/model.md` has the rules.

use dispatchlint_solvers::model::{LockMode, QueueKind};
use smallvec::SmallVec;

use super::Run;
use super::log::What;
use super::memory::{CellId, Kind};
use super::task::{Job, LockHold, QueueHold, Routes, State, TaskId};

pub type Rivals = SmallVec<[(TaskId, CellId); 2]>;

impl Run<'_> {
    pub fn is_on_main(&self, task: TaskId) -> bool {
        self.task(task).queues.iter().any(|hold| hold.queue == self.main_queue)
    }

    /// Whether the task's thread owns the lock.
    pub(super) fn is_own(&self, hold: &LockHold, task: TaskId) -> bool {
        if self.is_on_main(task) { hold.on_main } else { !hold.on_main && hold.task == task }
    }

    /// The queues that an item of this one holds, each with whether it has it to itself.
    fn claims(&self, queue: CellId, is_barrier: bool) -> impl Iterator<Item = (CellId, bool)> {
        self.memory.chain(queue).filter_map(move |at| {
            let kind = self.memory.queue(at)?.kind;
            let is_alone = matches!(kind, QueueKind::Serial | QueueKind::Main);
            Some((at, is_alone || kind == QueueKind::Concurrent && at == queue && is_barrier))
        })
    }

    /// The tasks that keep this one from its next job, each with what it is in the way at.
    pub fn rivals(&self, task: TaskId) -> Rivals {
        match self.task(task).next_job() {
            Some(&Job::Enter { queue, is_barrier, ticket, .. }) => self.queue_rivals(queue, is_barrier, ticket),
            Some(&Job::Lock { lock, mode }) => {
                let holders = self.lock_rivals(task, lock, mode).map(|hold| hold.task);
                holders
                    .chain(self.waiting_writers(lock).filter(|_| mode == LockMode::Shared))
                    .map(|id| (id, lock))
                    .collect()
            }
            Some(&Job::Wait { on, has_deadline: false }) => {
                self.pending.iter().filter(|id| self.task(**id).group == Some(on)).map(|id| (*id, on)).collect()
            }
            Some(Job::EndTurn) => {
                let borrowers = self.pending.iter().filter(|id| **id != task && self.is_on_main(**id));
                // The turns of nested run loops end from the inside out.
                let borrowers = borrowers.filter(|id| !self.task(**id).is_lending || **id > task);
                borrowers.map(|id| (*id, self.main_queue)).collect()
            }
            _ => Rivals::new(),
        }
    }

    fn queue_rivals(&self, queue: CellId, is_barrier: bool, ticket: u32) -> Rivals {
        let mut rivals = Rivals::new();
        let kind = self.memory.queue(queue).map(|own| own.kind);
        if kind == Some(QueueKind::Global) {
            return rivals;
        }
        let claims: SmallVec<[_; 3]> = self.claims(queue, is_barrier).collect();
        let keeps_order = claims.iter().any(|(_, is_exclusive)| *is_exclusive);
        for (id, other) in self.pending.iter().map(|id| (*id, self.task(*id))) {
            let is_lent = |hold: &&QueueHold| other.is_lending && hold.queue == self.main_queue;
            let excludes = |hold: &&QueueHold| {
                claims.iter().any(|(own, is_exclusive)| *own == hold.queue && (*is_exclusive || hold.is_exclusive))
            };
            let held = other.queues.iter().filter(|hold| !is_lent(hold)).find(excludes).map(|hold| hold.queue);
            let is_ahead = other.state == State::Live
                && matches!(other.next_job(), Some(&Job::Enter { queue: own, is_barrier, ticket: earlier, .. })
                    if own == queue && earlier < ticket && (keeps_order || is_barrier));
            rivals.extend(held.or(is_ahead.then_some(queue)).map(|at| (id, at)));
        }
        rivals
    }

    /// On Darwin a writer that waits for readers keeps new ones out.
    fn waiting_writers(&self, lock: CellId) -> impl Iterator<Item = TaskId> {
        self.pending.iter().copied().filter(move |id| {
            self.task(*id).state == State::Live
                && matches!(self.task(*id).next_job(), Some(&Job::Lock { lock: own, mode: LockMode::Exclusive }) if own == lock)
                && self.locks.iter().any(|hold| hold.lock == lock)
        })
    }

    pub(super) fn lock_rivals(&self, task: TaskId, lock: CellId, mode: LockMode) -> impl Iterator<Item = &LockHold> {
        self.locks.iter().filter(move |hold| {
            hold.lock == lock
                && match (hold.mode, mode) {
                    (None, _) | (Some(LockMode::Shared), LockMode::Shared) => false,
                    (Some(LockMode::Recursive), LockMode::Recursive) => !self.is_own(hold, task),
                    _ => true,
                }
        })
    }

    /// The suspended queue, empty semaphore or busy group that the task waits for.
    pub fn awaited_count(&self, task: TaskId) -> Option<CellId> {
        match *self.task(task).next_job()? {
            Job::Enter { queue, .. } => {
                self.memory.chain(queue).find(|at| self.memory.queue(*at).is_some_and(|own| own.suspensions > 0))
            }
            Job::Wait { on, .. } => match self.memory[on].kind {
                Kind::Semaphore { units, .. } => (units <= 0).then_some(on),
                Kind::Group { members } => (members > 0).then_some(on),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn is_blocked(&self, task: TaskId) -> bool {
        self.awaited_count(task).is_some() || !self.rivals(task).is_empty()
    }

    pub(super) fn enter_queue(&mut self, queue: CellId, is_barrier: bool, routes: Routes) {
        let task = self.task(self.current);
        let submitted = (!task.has_started()).then_some(task.origin);
        let entered = self.record(What::Enter { queue, is_barrier });
        let since = submitted.unwrap_or(entered);
        let hold = |(at, is_exclusive)| QueueHold { queue: at, is_exclusive, is_entered: at == queue, routes, since };
        let holds: SmallVec<[_; 3]> = self.claims(queue, is_barrier).map(hold).collect();
        self.own().queues.extend(holds);
    }

    pub(super) fn leave_queue(&mut self, queue: CellId) {
        self.record(What::Leave(queue));
        let holds = &mut self.own().queues;
        holds.truncate(holds.iter().rposition(|hold| hold.is_entered && hold.queue == queue).unwrap_or(0));
    }

    pub(super) fn take_lock(&mut self, lock: CellId, mode: LockMode) {
        let since = self.record(What::Lock(lock, mode));
        self.add_hold(lock, Some(mode), since);
    }

    pub(super) fn pass_wait(&mut self, on: CellId) {
        let since = self.record(What::Pass(on));
        if let Kind::Semaphore { units, .. } = &mut self.memory[on].kind {
            *units -= 1;
            self.add_hold(on, None, since);
        }
    }

    fn add_hold(&mut self, lock: CellId, mode: Option<LockMode>, since: super::EventId) {
        let (task, on_main, routes) = (self.current, self.is_on_main(self.current), self.routes_taken_here());
        self.locks.push(LockHold { lock, task, on_main, mode, routes, since });
    }

    pub(super) fn unlock(&mut self, lock: CellId) {
        self.drop_hold(lock);
        self.record(What::Unlock(lock));
    }

    pub(super) fn return_unit(&mut self, semaphore: CellId) {
        self.drop_hold(semaphore);
        self.record(What::Signal(semaphore));
    }

    /// The task's own latest hold goes, or else the one that it has been handed.
    fn drop_hold(&mut self, lock: CellId) {
        let own = self.locks.iter().rposition(|hold| hold.lock == lock && hold.task == self.current);
        if let Some(position) = own.or_else(|| self.locks.iter().position(|hold| hold.lock == lock)) {
            self.locks.remove(position);
        }
    }

    pub(super) fn leave_group(&mut self, group: CellId) {
        if let Kind::Group { members } = &mut self.memory[group].kind {
            *members -= 1;
            self.record(What::Signal(group));
        }
        self.release_notifications(group);
    }

    pub(super) fn release_notifications(&mut self, group: CellId) {
        if !matches!(self.memory[group].kind, Kind::Group { members: 1.. }) {
            let is_waiting = |id: &&TaskId| self.task(**id).state == State::Awaiting(group);
            self.pending
                .iter()
                .filter(is_waiting)
                .copied()
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|id| self.enqueue(id));
        }
    }
}
