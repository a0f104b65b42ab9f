//! A client's callback that is handed an object, while that object's queue or lock is held, may well use it.

use super::blueprint::Blueprint;
use super::play::Play;
use super::{hang, report};
use crate::execution::{Assumed, Job, Later, TaskId, Value};
use crate::fault::{Fault, FaultKind};
use crate::ir::{BodyId, FunctionId, Type};
use crate::targets::Caller;

/// The hang that follows if the callback, which the task is about to run, asks something of what it is handed.
pub fn used_object(play: &Play, blueprint: &Blueprint, task: TaskId) -> Option<Fault> {
    let mut fuel = play.run.fuel;
    let mut uses =
        play.run.log.handed.iter().flat_map(|object| methods(play, *object).into_iter().map(|own| (*object, own)));
    uses.find_map(|(object, function)| {
        let mut after = play.clone();
        after.run.fuel = fuel;
        after.run.log.assumed.push(Assumed::Uses(play.run.task(task).user_site()?, function));
        let arguments = after.unknown_arguments(function).ok()?;
        let job = Job::Run { function, receiver: object.into(), arguments, gives_result: false };
        after.run.tasks[task].jobs.push(job);
        _ = after.run.run_until(Some(task), Later::Wanted);
        fuel = after.run.fuel;
        let is_inside = after.run.task(task).frames.iter().any(|frame| frame.id.function == function);
        let hang = hang::cycle(&after, blueprint)
            .filter(|own| is_inside && own.waiters.iter().all(|waiter| waiter.task == task))?;
        matches!(hang.kind, FaultKind::QueueReentry | FaultKind::LockReentry)
            .then(|| report::deadlock(&after, &hang))?
    })
}

/// The questions that a client may put to the object, the simplest first. Nobody expects one of those to block.
fn methods(play: &Play, object: Value) -> Vec<FunctionId> {
    let (index, program) = (play.index, play.run.stage.program);
    let class = play.run.memory.class_of(object).filter(|class| !index.targets.warns_of_reentry(*class));
    let is_public = |id: &FunctionId| {
        play.needs_object(*id)
            && program.function(*id).returns != Type::Void
            && index.summaries.contexts.is_entered(*id)
            && index.entry(*id).is_some_and(|entry| entry.caller == Caller::Client)
            && play.steps.iter().all(|step| step.function != *id)
    };
    let mut all: Vec<_> =
        class.iter().flat_map(|class| program.class(*class).methods).copied().filter(is_public).collect();
    all.sort_by_key(|function| program.body(BodyId { function: *function, index: 0 }).parameters);
    all
}
