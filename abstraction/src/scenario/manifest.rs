//! Hangs that need no way in. A block that waits for the queue it was submitted to is at fault in any state.
//!
//! A *blank* trial has no launch, and calls one function on an object whose fields are all unknown. Its hang counts only
//! if no test lies between the taking of the resource and the wait.

use super::Index;
use super::assumptions::Involved;
use super::blueprint::Blueprint;
use super::play::{Play, Role};
use crate::execution::{Aim, CellId, EventId, Kind, Later, Progress, What};
use crate::route::{LOST, Start};
use crate::site::Site;
use crate::summaries::{Operation, Step};

/// How many blocks deep a route may lie in code that only stores them.
const MOST_IDLE_BLOCKS: usize = 3;

/// The function in which a lone party takes its resource, or else the one in which it waits.
pub fn start(index: &Index, blueprint: &Blueprint) -> Option<Start> {
    let [route] = &blueprint.parties[..] else { return None };
    let taken = route.taken.iter().min_by_key(|site| (route.distance(**site, false), **site));
    let site = match blueprint.aim {
        Aim::Block if route.holds() => *taken?,
        Aim::Block if blueprint.signals.is_empty() => route.end,
        Aim::Repeat if route.end.body.index > 0 && blueprint.side_route.is_some() => route.end,
        _ => return None,
    };
    let function = site.body.function;
    Some(Start {
        function,
        class: index.stage.program.function(function).class,
        on_main: Some(false),
        is_reached: false,
    })
}

pub fn perform(play: &mut Play, start: Start) -> Progress {
    play.run.is_blank = true;
    play.take_step(start, Some(0), Role::Party)?;
    play.run.run_until(None, Later::Needed)?;
    for _ in 0..MOST_IDLE_BLOCKS {
        if play.run.nearest(0) != 0 && play.run.pending.is_empty() && play.run.call_idle_block() {
            play.run.run_until(None, Later::Needed)?;
        }
    }
    Ok(())
}

/// The call from which on the hang of a blank trial is certain. None if it depends on the state that was made up.
pub fn point_of_no_return(play: &Play, involved: &Involved) -> Option<Site> {
    let (run, task) = (&play.run, *involved.tasks.iter().find(|id| play.run.task(**id).has_started())?);
    let route = &run.script.routes[0];
    let queues = run.task(task).queues.iter().map(|hold| (hold.queue, hold.since));
    let locks = run.locks.iter().filter(|hold| hold.task == task).map(|hold| (hold.lock, hold.since));
    let held = queues.chain(locks).filter(|(held, _)| involved.resources.contains(held));
    let Some(since) = held.map(|(_, since)| since).min() else {
        let is_local = |own: &CellId| run.memory[*own].holder.is_none() && run.memory[*own].made_for.is_none();
        let has_no_signal = run.script.aim == Aim::Block && !route.holds() && route.releases.is_empty();
        return run.task(task).user_site().filter(|_| has_no_signal && involved.resources.iter().all(is_local));
    };
    // A loop's own test is no condition, if it reads a variable that the task has made.
    let is_loops =
        |site: Site| run.script.aim == Aim::Repeat && site.body == route.end.body && site.node >= route.end.node;
    let is_tested = run.log.conditions.iter().any(|(at, own, site)| *own == task && *at >= since && !is_loops(*site));
    let is_alone = involved.tasks.iter().all(|id| *id == task || !run.task(*id).has_started());
    // An unknown lock that it has released may be the one that it holds.
    let later = || run.log.events[since..].iter().filter(|event| event.task == task).map(|event| event.what);
    let is_balanced = later()
        .filter(|what| matches!(what, What::Unlock(_)))
        .all(|what| later().any(|earlier| matches!(earlier, What::Lock(lock, _) if what == What::Unlock(lock))));
    let is_sure = is_alone && is_balanced && !is_tested && run.nearest(0) != LOST && !involved.reads_shared_state;
    run.log.event(since).site.filter(|_| is_sure && involved.resources.iter().all(|own| excludes(play, *own, since)))
}

/// Whether the queue or lock lets one task in at a time, whichever of the tree's it really is.
fn excludes(play: &Play, resource: CellId, since: EventId) -> bool {
    let (run, contexts) = (&play.run, &play.index.summaries.contexts);
    let is_exclusive = |step: &Step| match step.operation {
        Operation::Submit { .. } => {
            matches!(step.resources[..], [only] if contexts.is_known_serial(only))
        }
        Operation::Lock { mode, .. } => mode == dispatchlint_solvers::model::LockMode::Exclusive,
        _ => true,
    };
    let taken = run.log.event(since);
    match (&run.memory[resource].kind, taken.what) {
        (Kind::Semaphore { is_lock: false, .. } | Kind::Group { .. }, _) => true,
        (Kind::Queue(queue), _) if queue.supplied.is_none() => true,
        _ if run.log.once_tokens.contains(&resource) => false,
        (_, What::Submit { .. } | What::Enter { .. } | What::Lock(..)) => {
            let steps = contexts.all_steps().filter(|(id, _)| Some(contexts.user_site(*id)) == taken.site);
            let mut acting = steps.map(|(_, step)| step).filter(|step| !step.resources.is_empty()).peekable();
            acting.peek().is_some() && acting.all(is_exclusive)
        }
        _ => false,
    }
}
