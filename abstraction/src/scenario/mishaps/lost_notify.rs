//! A path skips the leave that a group's notification needs.

use super::uses::{self, Answerers};
use super::{Calls, Lead, ownership};
use crate::execution::{State, TaskId};
use crate::fault::Fault;
use crate::library::Submission;
use crate::mishap::MishapKind;
use crate::scenario::blueprint::Blueprint;
use crate::scenario::play::Play;
use crate::scenario::{absence, hang, report};
use crate::summaries::Operation;

pub fn propose(calls: &Calls) -> Vec<Lead> {
    let contexts = &calls.index.summaries.contexts;
    let users = |wanted| uses::all(contexts, |id, step| step.operation == wanted && contexts.own_site(id).is_some());
    let enters = users(Operation::Raise);
    let mut leads = Vec::new();
    for mut notify in users(Operation::Submit { how: Submission::Notify, is_barrier: false }) {
        let own: Vec<_> = enters.iter().filter(|enter| calls.name_one_variable(notify.site, enter.site)).collect();
        // A submission's own resource is its queue.
        notify.resources = own.iter().flat_map(|enter| enter.resources.iter().copied()).collect();
        let Answerers { signals, releases, .. } = notify.answerers(contexts);
        if !signals.is_empty() {
            let set_up = own.iter().map(|enter| enter.site).chain(signals.iter().copied()).collect();
            leads.push(Lead { partners: signals, releases, set_up, ..notify.lead(MishapKind::LostNotify) });
        }
    }
    leads
}

pub fn judge(play: &Play, blueprint: &Blueprint) -> Option<Fault> {
    let run = &play.run;
    if run.pending.iter().any(|id| hang::is_stuck(run, *id)) {
        return None;
    }
    let is_suspects = |id: &&TaskId| run.log.event(run.task(**id).origin).site == Some(blueprint.parties[0].end);
    run.pending.iter().filter(is_suspects).find_map(|id| {
        let State::Awaiting(group) = run.task(*id).state else { return None };
        let (step, mut causes) = (run.task(*id).step, ownership::history(run, group));
        let mut skips = hang::skips(run, *causes.first()?);
        skips.retain(|skip| ownership::step_of(run, *skip) == step);
        let may_be_left_later = !absence::is_private(play, group)
            && blueprint.signals.iter().any(|leave| absence::has_other_entry(play, *leave, &[step]));
        if skips.is_empty() || may_be_left_later || !absence::is_out_of_reach(play, group, &[*id]) {
            return None;
        }
        causes.extend(skips);
        report::mishap(play, *id, Some(group), &causes, true)
    })
}
