//! Finds the deadlock in a run's last state, and names its kind.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::absence;
use super::blueprint::Blueprint;
use super::play::Play;
use crate::execution::{CellId, EventId, Job, Kind, Later, LockHold, References, Run, State, TaskId, What};
use crate::fault::FaultKind;
use crate::flow::Site;
use crate::suspects;
use crate::targets::Thread;

pub struct Hang {
    pub kind: FaultKind,
    /// Each waits for the next, and the last for the first if the hang is a cycle.
    pub waiters: Vec<Waiter>,
    /// Whether the last waits for the first, and not for something that no task will do.
    pub is_cycle: bool,
    /// Earlier events that explain it, such as the lock that was left held.
    pub causes: Vec<EventId>,
}

#[derive(Clone, Copy)]
pub struct Waiter {
    pub task: TaskId,
    pub resource: CellId,
}

/// The tasks that one task waits for, each with what it waits on.
type Edges = Vec<(TaskId, CellId)>;

/// A deadlock that needs no argument from absence. It is there whatever happens later.
pub fn cycle(play: &Play, blueprint: &Blueprint) -> Option<Hang> {
    let run = &play.run;
    let mut blocked: Vec<_> =
        run.pending.iter().copied().filter(|id| is_stuck(run, *id) && run.task(*id).has_started()).collect();
    blocked.sort_by_key(|id| (!is_at_end(run, blueprint, *id), *id));
    let waiters = blocked.into_iter().find_map(|id| way_back(run, id, holders(run, id), |task| holders(run, task)))?;
    Some(Hang { kind: kind_of_cycle(run, &waiters), waiters, is_cycle: true, causes: Vec::new() })
}

/// A party's wait that nothing will end. The run must have come to rest.
pub fn starvation(play: &Play, blueprint: &Blueprint) -> Option<Hang> {
    let run = &play.run;
    let mut stuck = run.pending.iter().copied().filter(|id| is_stuck(run, *id) && run.task(*id).has_started());
    stuck.find_map(|id| {
        if blueprint.is_in_turn {
            leak(play, id)
        } else {
            is_at_end(run, blueprint, id).then(|| unanswered(play, blueprint, id))?
        }
    })
}

pub fn is_stuck(run: &Run, id: TaskId) -> bool {
    let task = run.task(id);
    task.state == State::Live
        && run.is_blocked(id)
        && !matches!(task.next_job(), Some(Job::Wait { has_deadline: true, .. }))
}

pub fn is_at_end(run: &Run, blueprint: &Blueprint, id: TaskId) -> bool {
    run.task(id).inner_sites().any(|site| blueprint.parties.iter().any(|route| route.ends_at(site)))
}

/// The tasks that must move before this one can: its rivals, and the others that hold every unit of a lock.
fn holders(run: &Run, id: TaskId) -> Edges {
    let mut holders = run.rivals(id).to_vec();
    if let Some(lock) = run.awaited_count(id).filter(|cell| is_lock(run, *cell)) {
        let units: Vec<_> = run.locks.iter().filter(|hold| hold.lock == lock).map(|hold| hold.task).collect();
        holders.extend(
            units
                .first()
                .filter(|first| **first != id && units.iter().all(|other| other == *first))
                .map(|task| (*task, lock)),
        );
    }
    holders
}

fn is_lock(run: &Run, cell: CellId) -> bool {
    matches!(run.memory[cell].kind, Kind::Semaphore { is_lock: true, .. })
}

/// The shortest chain of stuck tasks that starts with one of these edges out of the task, and leads back to it.
fn way_back(run: &Run, first: TaskId, edges: Edges, onward: impl Fn(TaskId) -> Edges) -> Option<Vec<Waiter>> {
    let mut reached = IndexMap::<TaskId, Waiter, FxBuildHasher>::default();
    let mut from = (first, edges);
    for next in 0.. {
        for (to, resource) in from.1.into_iter().filter(|(to, _)| is_stuck(run, *to)) {
            reached.entry(to).or_insert(Waiter { task: from.0, resource });
        }
        if let Some(last) = reached.get(&first) {
            let before = |waiter: &Waiter| (waiter.task != first).then(|| reached[&waiter.task]);
            let mut waiters: Vec<_> = std::iter::successors(Some(*last), before).collect();
            waiters.reverse();
            return Some(waiters);
        }
        let task = *reached.get_index(next)?.0;
        from = (task, onward(task));
    }
    None
}

fn kind_of_cycle(run: &Run, waiters: &[Waiter]) -> FaultKind {
    let started: Vec<_> = waiters.iter().filter(|waiter| run.task(waiter.task).has_started()).collect();
    let is_queue = |waiter: &&Waiter| run.memory.queue(waiter.resource).is_some();
    let awaits_work = |waiter: &Waiter| {
        matches!(run.memory[waiter.resource].kind, Kind::Group { .. } | Kind::Semaphore { is_lock: false, .. })
    };
    let in_dealloc =
        |id| run.task(id).frames.iter().any(|frame| run.stage.program.function(frame.id.function).name == "dealloc");
    match started[..] {
        _ if waiters.iter().any(awaits_work) => FaultKind::StarvedWait,
        [only] if is_queue(&only) && in_dealloc(only.task) => FaultKind::SyncInDealloc,
        [only] if is_queue(&only) => FaultKind::QueueReentry,
        [only] if run.log.once_tokens.contains(&only.resource) && waiters.len() == 1 => FaultKind::OnceReentry,
        [_] if waiters.len() == 1 => FaultKind::LockReentry,
        _ if started.iter().all(is_queue) => FaultKind::QueueCycle,
        _ => FaultKind::MixedCycle,
    }
}

/// The task waits for a lock that a call which has ended left held.
fn leak(play: &Play, id: TaskId) -> Option<Hang> {
    let run = &play.run;
    let resource = run.awaited_count(id).or_else(|| run.rivals(id).first().map(|(_, lock)| *lock))?;
    let holds: Vec<_> = run.locks.iter().filter(|hold| hold.lock == resource).collect();
    // The waiter may have left it held itself, in a call that has returned.
    let has_returned = |hold: &&LockHold| {
        let mut calls = run
            .log
            .way_to(hold.since)
            .filter(|at| !run.log.event(*at).in_library)
            .filter_map(|at| run.log.event(at).within);
        hold.task == id && calls.next().is_some_and(|call| run.task(id).frames.iter().all(|frame| frame.call != call))
    };
    let is_left = |hold: &&LockHold| run.task(hold.task).state == State::Done || has_returned(hold);
    let since = holds.last().filter(|_| holds.iter().all(is_left))?.since;
    let skips = skips(run, since);
    (!skips.is_empty() && absence::is_out_of_reach(play, resource, &[id])).then(|| Hang {
        kind: FaultKind::LeakedLock,
        waiters: vec![Waiter { task: id, resource }],
        is_cycle: false,
        causes: [since].into_iter().chain(skips).collect(),
    })
}

/// Whether the function that returned with the lock may leave it to its caller, as a timed `lock` does.
fn is_meant(play: &Play, leak: &Hang) -> bool {
    let log = &play.run.log;
    let Some((since, skips)) = leak.causes.split_first() else { return false };
    let is_skipping = |taken: &Site| {
        skips.iter().filter_map(|skip| log.event(*skip).site).any(|own| own.body.function == taken.body.function)
    };
    let mut takes = log.way_to(*since).filter_map(|at| log.event(at).site).filter(is_skipping);
    takes.any(|site| suspects::may_keep_by_contract(play.index.summaries, site))
}

/// The branches after an event that passed a release by, each with the return that it led to.
pub fn skips(run: &Run, after: EventId) -> Vec<EventId> {
    let events = &run.log;
    let is_skip = |id: &EventId| {
        *id > after && matches!(events.event(*id).what, What::Branch { skips_release: true, .. } | What::Lose)
    };
    let with_return = |skip: EventId| {
        let is_return = |id: &EventId| {
            *id > skip
                && events.event(*id).what == What::Return
                && events.event(*id).within == events.event(skip).within
        };
        // What runs in place of a lost reply was submitted just before.
        let is_substitute = |id: &EventId| {
            events.event(skip).what == What::Lose && matches!(events.event(*id).what, What::Submit { .. })
        };
        let substitute = (0..skip.index()).map(EventId::new).rfind(is_substitute);
        substitute.into_iter().chain([skip]).chain(events.ids().find(is_return))
    };
    events.ids().rev().filter(is_skip).take(2).flat_map(with_return).collect()
}

/// The task waits for a signal, a group or a suspended queue.
pub fn unanswered(play: &Play, blueprint: &Blueprint, id: TaskId) -> Option<Hang> {
    let run = &play.run;
    if let Some(hang) = behind_suspension(play, id) {
        return Some(hang);
    }
    let Some(resource) = run.awaited_count(id) else {
        return leak(play, id).filter(|own| !is_meant(play, own)).or_else(|| late_unlock(play, id));
    };
    let waiter = Waiter { task: id, resource };
    let is_counted = |event: &EventId| matches!(run.log.event(*event).what, What::Pass(on) | What::Signal(on) | What::Raise(on) if on == resource);
    let mut causes: Vec<_> = run.log.ids().filter(is_counted).collect();
    let is_queue = run.memory.queue(resource).is_some();
    if absence::has_escaped(play, resource) {
        return None;
    }
    let signaller = signaller(play, id, resource)
        .or_else(|| skips(run, EventId(0)).is_empty().then(|| only_keeper(play, id, resource))?);
    // A call from outside that has yet to start may as well come on another thread.
    let is_free =
        |step: &super::play::Step| step.entry.is_none_or(|entry| matches!(entry.thread, Thread::Any | Thread::Unknown));
    if play.steps.iter().any(|step| Some(step.task) == signaller && !run.task(step.task).has_started() && is_free(step))
    {
        return None;
    }
    let onward = |task| holders(run, task).into_iter().chain(inner_signaller(play, id, task)).collect();
    let first = signaller.and_then(|other| before_notification(play, id, other)).filter(|other| *other != id);
    if let Some(waiters) = first.and_then(|other| way_back(run, id, vec![(other, resource)], onward)) {
        causes.extend(signaller.filter(|_| signaller != first).map(|notified| run.task(notified).origin));
        let kind = match kind_of_cycle(run, &waiters) {
            _ if is_queue => FaultKind::SuspendedQueue,
            FaultKind::MixedCycle if waiters.iter().any(|waiter| !run.task(waiter.task).has_started()) => {
                FaultKind::StarvedWait
            }
            kind => kind,
        };
        return Some(Hang { kind, waiters, is_cycle: true, causes });
    }
    let owns_unit = run.locks.iter().any(|hold| hold.lock == resource && hold.task == id);
    if signaller == Some(id) && owns_unit && is_lock(run, resource) && blueprint.is_about_lock {
        return Some(Hang { kind: FaultKind::LockReentry, waiters: vec![waiter], is_cycle: true, causes: Vec::new() });
    }
    // A group with a member that is stuck only waits behind that member's fault.
    let is_behind = !is_queue && !run.rivals(id).is_empty();
    if is_behind || !absence::is_out_of_reach(play, resource, &[id]) || signaller.is_some_and(|other| other != id) {
        return None;
    }
    // What another step passed by, before or beside this one, is no reason why this wait has no end.
    let raises = causes.iter().map(|cause| run.log.event(*cause)).filter(|event| event.what == What::Raise(resource));
    let steps: Vec<_> = raises.map(|event| event.task).chain([id]).map(|task| run.task(task).step).collect();
    let mut skips = skips(run, EventId(0));
    // Unless it has dropped the last reference that anyone but the waiter had.
    let function = |task: TaskId| play.steps.get(run.task(task).step).map(|step| step.function);
    let is_dropped = |skip: &EventId| {
        // Another call of the waiter's own function has a resource of its own.
        function(run.log.event(*skip).task) != function(id)
            && causes.last().is_some_and(|last| last < skip)
            && absence::is_private(play, resource)
    };
    skips.retain(|skip| steps.contains(&run.task(run.log.event(*skip).task).step) || is_dropped(skip));
    let has_run = |site| {
        run.log.events.iter().any(|event| {
            event.site == Some(site)
                && (matches!(event.what, What::Signal(_))
                    || blueprint.may_miss_signal && matches!(event.what, What::Call(_)))
                && steps.contains(&run.task(event.task).step)
        })
    };
    // Whoever has passed this wait and come back to it uses the semaphore to count jobs, and not as a lock.
    let is_back = |task: TaskId| run.awaited_count(task) == Some(resource);
    let is_worker = run.log.events.iter().any(|event| {
        event.what == What::Pass(resource) && event.site == run.task(id).user_site() && is_back(event.task)
    });
    let is_spent = signaller.is_some()
        || blueprint.signals.iter().all(|site| has_run(*site)) && !absence::has_idle_block(play, resource);
    // A program whose tasks are all stuck has nothing left to run, unless outside code can get at the resource.
    let is_at_rest = play.is_whole_program()
        && run.pending.iter().all(|own| is_stuck(run, *own) || matches!(run.task(*own).state, State::Awaiting(_)))
        && play.steps.iter().all(|step| step.is_launch)
        && run.pending.iter().any(|own| run.task(*own).is_step)
        && !run.reachable(run.outside.escaped(), References::All).contains(&resource);
    let is_explained =
        is_at_rest || !skips.is_empty() || is_spent && (!is_worker || absence::is_private(play, resource));
    let is_answerable = !is_queue && (!is_lock(run, resource) || is_worker) && !absence::is_private(play, resource);
    // Whoever has called the entries that set this wait up may call their counterparts too.
    let is_prepared = skips.is_empty() && play.steps.iter().any(|step| step.is_preparation && step.entry.is_some());
    // A thread that waits on what an object keeps is idle until it is given work.
    let is_idle = super::names::starts_thread(run, id);
    if is_answerable && (is_prepared || is_idle) {
        return None;
    }
    if is_answerable && blueprint.signals.iter().any(|signal| absence::has_other_entry(play, *signal, &steps)) {
        return None;
    }
    causes.extend(skips);
    let is_missed = |event: &EventId| {
        let event = run.log.event(*event);
        blueprint.may_miss_signal
            && !event.in_library
            && matches!(event.what, What::Call(_))
            && event.site.is_some_and(|site| blueprint.signals.contains(&site))
    };
    causes.extend(run.log.ids().filter(is_missed));
    // With no branch to blame, the reader needs to see what the wait is for.
    if !causes.iter().any(|cause| matches!(run.log.event(*cause).what, What::Branch { .. } | What::Pass(_))) {
        causes.extend(run.log.ids().find(|event| run.log.event(*event).what == What::Make(resource)));
    }
    let kind = match () {
        _ if is_queue => FaultKind::SuspendedQueue,
        _ if is_lock(run, resource) => FaultKind::LeakedLock,
        _ => FaultKind::SkippedSignal,
    };
    (is_explained || is_queue).then_some(Hang { kind, waiters: vec![waiter], is_cycle: false, causes })
}

/// The task waits for a lock whose holder has left it to another task to release, and that one is stuck behind it.
fn late_unlock(play: &Play, id: TaskId) -> Option<Hang> {
    let run = &play.run;
    let (holder, resource) = *run.rivals(id).first().filter(|(holder, _)| run.task(*holder).state == State::Done)?;
    let releaser = signaller(play, id, resource).filter(|other| *other != id)?;
    let waiters = way_back(run, id, vec![(releaser, resource)], |task| holders(run, task))?;
    let causes =
        run.locks.iter().filter(|hold| hold.lock == resource && hold.task == holder).map(|hold| hold.since).collect();
    Some(Hang { kind: FaultKind::StarvedWait, waiters, is_cycle: true, causes })
}

/// The task waits for work that sits on a queue which stays suspended.
fn behind_suspension(play: &Play, id: TaskId) -> Option<Hang> {
    let run = &play.run;
    let (member, resource) = *run.rivals(id).first()?;
    let queue = run.awaited_count(member).filter(|queue| run.memory.queue(*queue).is_some())?;
    let causes = run.log.ids().filter(|event| run.log.event(*event).what == What::Raise(queue)).collect();
    let waiters = vec![Waiter { task: id, resource }, Waiter { task: member, resource: queue }];
    Some(Hang { kind: FaultKind::SuspendedQueue, waiters, is_cycle: false, causes })
}

/// The task, of those that there are now, whose work would end the wait if the waiter made way.
fn signaller(play: &Play, waiter: TaskId, resource: CellId) -> Option<TaskId> {
    let signaller_after = |make_way: fn(&mut Run, TaskId)| {
        let mut after = play.run.clone();
        let (events, tasks) = (after.log.events.len(), after.tasks.next_key());
        make_way(&mut after, waiter);
        // What happens once the signal has come says nothing more.
        _ = after.run_until(None, Later::Needed);
        let signal = after.log.ids().skip(events).find(
            |event| matches!(after.log.event(*event).what, What::Signal(own) | What::Unlock(own) if own == resource),
        )?;
        after.log.way_to(signal).map(|at| after.log.event(at).task).find(|task| *task < tasks)
    };
    signaller_after(|run, waiter| run.abandon(waiter)).or_else(|| signaller_after(|run, waiter| run.force_on(waiter)))
}

/// Who would end the wait of a task that the first waiter needs, if that one made way.
fn inner_signaller(play: &Play, first: TaskId, task: TaskId) -> Option<(TaskId, CellId)> {
    let resource = play
        .run
        .awaited_count(task)
        .filter(|own| absence::is_private(play, *own) && !absence::has_escaped(play, *own))?;
    Some((before_notification(play, first, signaller(play, first, resource)?)?, resource))
}

/// The task itself, or the member that it waits for if it is a group's notification.
fn before_notification(play: &Play, first: TaskId, task: TaskId) -> Option<TaskId> {
    let run = &play.run;
    let State::Awaiting(group) = run.task(task).state else { return Some(task) };
    let member = run.pending.iter().copied().find(|id| run.task(*id).group == Some(group));
    member.or_else(|| signaller(play, first, group).filter(|_| !absence::has_escaped(play, group)))
}

/// The task that is stuck behind the waiter, if nothing but stuck tasks can get at the resource. Whatever it would have
/// done, no other can end the wait.
fn only_keeper(play: &Play, waiter: TaskId, resource: CellId) -> Option<TaskId> {
    let run = &play.run;
    let keeps = |id: &TaskId| run.references_of(*id).any(|value| absence::leads_to(play, value, resource));
    let mut behind = run.pending.iter().copied().filter(|id| *id != waiter && is_stuck(run, *id));
    behind
        .find(|id| keeps(id) && way_back(run, waiter, vec![(*id, resource)], |task| holders(run, task)).is_some())
        .filter(|_| absence::is_private(play, resource) && absence::is_out_of_reach(play, resource, &[waiter]))
}
