//! A task of Swift's blocks its thread for another. The cooperative pool has one thread for each core, and adds none.

use super::{Lead, waits};
use crate::execution::{EventId, Sighting};
use crate::fault::Fault;
use crate::library::TABLE;
use crate::mishap::MishapKind;
use crate::scenario::play::Play;
use crate::scenario::{Index, report};
use crate::summaries::Step;

pub fn propose(index: &Index) -> Vec<Lead> {
    let (program, contexts) = (index.stage.program, &index.summaries.contexts);
    let starts_task = |step: &&Step| {
        let (frame, class) =
            (contexts.frame(step.context), program.function(contexts.frame(step.context).id.function).class);
        frame.is_library
            && step.operation.starts_task()
            && class.is_some_and(|own| TABLE.library.tasks.contains(&program.class(own).name))
    };
    let tasks =
        contexts.all_steps().map(|(_, step)| step).filter(starts_task).flat_map(|step| step.callees.iter().copied());
    let in_tasks = contexts.below(tasks, |step| step.operation.awaits_callees());
    let all = waits::matching(index, |_, step| in_tasks.contains(step.context.index()));
    all.iter().map(|wait| waits::lead(MishapKind::BlockedTask, wait, wait.answerers(contexts))).collect()
}

pub fn judge(play: &Play, Sighting { task, resource, .. }: Sighting) -> Option<Fault> {
    let run = &play.run;
    let is_in_pool = |id| run.is_swift_task(id) && !run.is_on_main(id);
    let is_a_tasks = |signal: &EventId| run.is_swift_task(run.log.event(*signal).task);
    let answer = waits::answers(run, task, resource?).into_iter().find(is_a_tasks).filter(|_| is_in_pool(task))?;
    report::mishap(play, task, resource, &[answer], false)
}
