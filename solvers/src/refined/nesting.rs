//! Rules for forks and for recursion, which are where one task would need more than finitely many phases.

use super::rule::{ForkSite, PhaseId, Rule, Spot, Wait};
use super::steps::Draft;
use super::unfold::Unfolder;
use crate::model::{Op, Transition};
use crate::semantics::{Action, Frame, QueueHold, Status, Task, Value, idle_frame};

impl Unfolder<'_> {
    pub fn fork(&mut self, mut draft: Draft, choice: u32, transition: &Transition) -> Vec<Draft> {
        let (Op::ForkJoin { queue, work, arguments, count, apply }, Some(at)) = (&transition.op, draft.rule.at) else {
            return Vec::new();
        };
        let (work, count) = draft.by_hand(|mover| {
            (self.machine.work(mover, queue, work, arguments, false), self.machine.fork_count(mover.scope(), count))
        });
        let count = match count {
            Value::Int(..=0) => return vec![draft.advanced(transition)],
            Value::Int(count) => u32::try_from(count).ok(),
            _ => None,
        };
        let skipped = count.is_none().then(|| draft.clone().advanced(transition));
        let Some(mut copy) = work.frame else {
            return skipped.into_iter().chain([self.applied(draft, Action::Take { choice, variant: 1 })]).collect();
        };
        if let Some(index) = self.machine.parameter(copy.block, arguments.len()).filter(|_| *apply) {
            copy.locals[index as usize] = Value::Overflow;
        }
        let (block, item) = (copy.block, copy.item);
        let child = Task { frames: vec![copy.clone()], status: Status::Queued, ..Task::default() };
        let fork = self.forks.insert_full(ForkSite { at, copy, count, apply: *apply }).0 as u32;
        let task = draft.task();
        task.top_mut().choice = Some(choice);
        task.frames.push(idle_frame(block, item.filter(|_| *apply), Some(fork)));
        if *apply {
            task.status = Status::Queued;
            return skipped.into_iter().chain([draft]).collect();
        }
        draft.rule.give.push((Spot::Open(fork), 1));
        draft.rule.give_some(Spot::Task(self.phase_of(Task { join: Some(fork), ..child })), count);
        vec![draft]
    }

    /// If the task has just entered the queue of an apply, offers its iterations.
    pub fn open_apply(&mut self, draft: &mut Draft) {
        let task = draft.config.task(0);
        let Some(fork) = task.top().fork.and_then(|fork| fork.join) else { return };
        let ForkSite { copy, count, .. } = self.forks[fork as usize].clone();
        draft.rule.give.push((Spot::Open(fork), 1));
        draft.rule.give_some(Spot::Pool(fork), count);
        if !task.holds.iter().any(|hold| hold.exclusive && hold.frame as usize == task.frames.len() - 1) {
            let helper = self.phase_of(Task { frames: vec![copy], join: Some(fork), ..Task::default() });
            let mut rule =
                Rule { take: vec![(Spot::Pool(fork), 1)], give: vec![(Spot::Task(helper), 1)], ..Rule::default() };
            rule.read(Spot::Open(fork));
            self.helpers.insert(fork, rule);
        }
    }

    /// A join of any number of copies does not wait, but no copy moves after it.
    pub fn join(&mut self, fork: u32, mut draft: Draft, waits: &mut Vec<Wait>) -> Vec<Draft> {
        let ForkSite { copy, count, apply, .. } = self.forks[fork as usize].clone();
        waits.push(Wait::Join(fork));
        let iteration = apply.then(|| {
            let mut draft = draft.clone();
            draft.rule.take.push((Spot::Pool(fork), 1));
            draft.task().frames.push(Frame { item: None, ..copy });
            draft
        });
        draft.rule.take.push((Spot::Open(fork), 1));
        draft.rule.take.extend(count.map(|count| (Spot::Done(fork), count)));
        iteration.into_iter().chain([self.applied(draft, Action::Finish)]).collect()
    }

    /// When a call site is on the stack for the third time, sets aside the frames since the second as a token.
    pub fn fold_recursion(&mut self, task: Task, draft: &mut Draft) -> Option<Task> {
        let sites = uses_of_last_site(&task);
        let (&[_, second, third], Status::Running) = (sites.as_slice(), task.status) else { return Some(task) };
        let folded = graft(&task, second, &task);
        let dropped = |hold: &&QueueHold| (second + 1..=third).contains(&(hold.frame as usize));
        let is_kept = |hold: &QueueHold| !hold.exclusive && folded.holds.iter().any(|kept| kept.queue == hold.queue);
        draft.lost |= !task.holds.iter().filter(dropped).all(is_kept)
            || task.frames[second + 1..].iter().any(|frame| frame.fork.is_some())
            || folded.current_queue() != task.current_queue()
            || self.watched_vertices(&folded) != self.watched_vertices(&task);
        if draft.lost {
            return None;
        }
        let mut aside = Task { locks: Vec::new(), ..task };
        aside.frames.pop();
        aside.holds.retain(|hold| hold.frame as usize <= third);
        self.machine.clear_dead_locals(&mut aside);
        let (parked, fresh) = self.parked.insert_full(aside);
        if fresh {
            self.pending.extend(&self.returners);
        }
        draft.rule.give.push((Spot::Parked(parked as u32), 1));
        Some(folded)
    }

    /// A return to the second use of a call site may instead be to any frames that were set aside there.
    pub fn leave(&mut self, id: PhaseId, draft: Draft, action: Action) -> Vec<Draft> {
        let task = draft.config.task(0);
        let mut drafts = Vec::new();
        if let [_, second] = *uses_of_last_site(task) {
            self.returners.insert(id);
            for (parked, aside) in (0..).zip(&self.parked) {
                if aside.frames.starts_with(&task.frames[..=second]) && aside.callers().last() == task.callers().last()
                {
                    let mut resumed = draft.clone();
                    *resumed.task() = graft(aside, aside.frames.len() - 1, task);
                    resumed.rule.take.push((Spot::Parked(parked), 1));
                    drafts.push(resumed);
                }
            }
        }
        drafts.into_iter().chain([draft]).map(|draft| self.applied(draft, action)).collect()
    }
}

/// The frames that, like the caller of the last one, run its block on its queue from the same transition.
fn uses_of_last_site(task: &Task) -> Vec<usize> {
    let site = |caller: usize| {
        let callee = &task.frames[caller + 1];
        (task.frames[caller].pending(), callee.block, callee.item)
    };
    let callers = task.frames.len() - 1;
    (0..callers).filter(|&caller| site(caller).0.is_some() && site(caller) == site(callers - 1)).collect()
}

/// `task`, with its last frame put on top of the frames of `base` up to `caller`.
fn graft(base: &Task, caller: usize, task: &Task) -> Task {
    let own = task.holds.iter().filter(|hold| hold.frame as usize == task.frames.len() - 1);
    let outer = base.holds.iter().copied().filter(|hold| hold.frame as usize <= caller);
    Task {
        frames: base.frames[..=caller].iter().chain([task.top()]).cloned().collect(),
        holds: outer.chain(own.map(|hold| QueueHold { frame: caller as u32 + 1, ..*hold })).collect(),
        ..task.clone()
    }
}
