//! An urgent task waits on a semaphore or group for slow work. Neither has an owner that the system could raise.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::{Lead, ownership, waits};
use crate::execution::{EventId, Sighting, TaskId, What};
use crate::fault::Fault;
use crate::library::TABLE;
use crate::mishap::MishapKind;
use crate::pointers::Object;
use crate::scenario::play::Play;
use crate::scenario::{Index, report};
use crate::site::Site;
use crate::summaries::Resource;

pub fn propose(index: &Index) -> Vec<Lead> {
    let (program, contexts) = (index.stage.program, &index.summaries.contexts);
    let files_naming = |rank: Ordering| -> FxHashSet<_> {
        let names = TABLE.qos.classes.iter().filter(|(_, class)| (**class).cmp(&TABLE.qos.default) == rank);
        let users = names.flat_map(|(name, _)| index.stage.mentions.of(name.as_str().into()));
        users.map(|function| program.file_of(*function)).collect()
    };
    let (slow, urgent) = (files_naming(Ordering::Less), files_naming(Ordering::Greater));
    if slow.is_empty() {
        return Vec::new();
    }
    let file = |site: Site| program.file_of(site.body.function);
    let maker = |queue: &Resource| match contexts.graph[queue.object] {
        Object::Made(_, at) => Some(contexts.graph.user_site(at)),
        _ => None,
    };
    let waiters = waits::on_main_or_below(index, |id, step| {
        step.resources.iter().filter_map(maker).chain([contexts.user_site(id)]).any(|site| urgent.contains(&file(site)))
    });
    let mut leads = Vec::new();
    for wait in waits::matching(index, |_, step| waiters.contains(step.context.index())) {
        let answerers = wait.answerers(contexts);
        let mut sites = answerers.queues.iter().filter_map(maker).chain(answerers.releases.iter().copied());
        if sites.any(|site| slow.contains(&file(site))) {
            leads.push(waits::lead(MishapKind::PriorityInversion, &wait, answerers));
        }
    }
    leads
}

pub fn judge(play: &Play, Sighting { task, resource, .. }: Sighting) -> Option<Fault> {
    let run = &play.run;
    let own_class = run.memory.chain(run.task(task).home).find_map(|queue| run.qos(queue));
    if !ownership::is_sent_to_main(play, task) && own_class.is_none_or(|class| class <= TABLE.qos.default) {
        return None;
    }
    let is_slow = |signal: &EventId| runs_slowly(play, run.log.event(*signal).task);
    let answer = waits::answers(run, task, resource?).into_iter().find(is_slow)?;
    report::mishap(play, task, resource, &[answer], false)
}

/// Whether the task's queue has a class below the default, which neither a target nor the block itself raises.
fn runs_slowly(play: &Play, id: TaskId) -> bool {
    let (run, task) = (&play.run, play.run.task(id));
    let chain = || run.memory.chain(task.home);
    let may_be_fast =
        |queue| queue == run.main_queue || run.memory.queue(queue).is_some_and(|own| own.supplied.is_some());
    let may_enforce = |site: Site| {
        TABLE.qos.enforcing.iter().any(|flag| run.stage.mentions.has(site.body.function, flag.as_str().into()))
    };
    let is_delay = |call: EventId| matches!(run.log.event(call).what, What::Call(body) if run.stage.program.function(body.function).name == "dispatch_after");
    chain().filter_map(|queue| run.qos(queue)).max().is_some_and(|class| class < TABLE.qos.default)
        && !chain().any(may_be_fast)
        && task.supposed_by.is_none()
// Whoever waits for a delayed block means to sleep.
&& !run.log.event(task.origin).within.is_some_and(is_delay)
        && !run.log.way_to(task.origin).filter_map(|event| run.log.event(event).site).any(may_enforce)
}
