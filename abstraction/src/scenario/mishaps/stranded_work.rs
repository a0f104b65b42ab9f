//! Work is submitted to a queue that some path leaves suspended.

use rustc_hash::FxHashSet;

use super::uses::{self, Answerers, Use};
use super::{Lead, ownership};
use crate::execution::{TaskId, What};
use crate::fault::Fault;
use crate::mishap::MishapKind;
use crate::scenario::blueprint::Blueprint;
use crate::scenario::play::Play;
use crate::scenario::{Index, absence, hang, report};
use crate::summaries::{ContextId, Operation};

/// One suspect for each suspension, which any submission to its queue may show.
pub fn propose(index: &Index) -> Vec<Lead> {
    let contexts = &index.summaries.contexts;
    let suspensions = uses::all(contexts, |_, step| {
        step.operation == Operation::Raise && step.resources.iter().any(|own| contexts.queue_kind(*own).is_some())
    });
    let lead = |suspend: &Use| {
        let users = suspend.resources.iter().flat_map(|queue| contexts.acting_on(*queue));
        let steps: Vec<_> = users.filter(|own| contexts[*own].operation.starts_task()).collect();
        let Answerers { signals: partners, releases, .. } = suspend.answerers(contexts);
        // Where the suspender's own code never resumes, that is left to another call.
        let above = contexts.above(suspend.steps.iter().map(|own| contexts[*own].context), |own| !own.is_guess);
        let bodies: FxHashSet<_> = above.ones().map(|id| contexts.frame(ContextId::new(id)).id).collect();
        (!steps.is_empty() && releases.iter().any(|site| bodies.contains(&site.body))).then(|| Lead {
            steps,
            partners,
            releases,
            earlier: vec![suspend.site],
            ..Lead::new(MishapKind::StrandedWork, suspend.site)
        })
    };
    suspensions.iter().filter_map(lead).collect()
}

pub fn judge(play: &Play, blueprint: &Blueprint) -> Option<Fault> {
    let run = &play.run;
    // A task that waits for the queue is a deadlock.
    if run.pending.iter().any(|id| hang::is_stuck(run, *id) && run.task(*id).has_started()) {
        return None;
    }
    let is_suspects = |id: &&TaskId| {
        let site = run.log.event(run.task(**id).origin).site;
        hang::is_stuck(run, **id) && site.is_some_and(|site| blueprint.parties[0].ends_at(site))
    };
    let id = *run.pending.iter().filter(is_suspects).min()?;
    let queue = run.awaited_count(id)?;
    let mut causes = ownership::history(run, queue);
    let suspension = *causes.iter().rfind(|event| run.log.event(**event).what == What::Raise(queue))?;
    let step = ownership::step_of(run, suspension);
    let mut skips = hang::skips(run, suspension);
    skips.retain(|skip| ownership::step_of(run, *skip) == step);
    let may_be_resumed = blueprint.signals.iter().any(|resume| absence::has_other_entry(play, *resume, &[step]))
        || !absence::is_out_of_reach(play, queue, &[id]);
    if skips.is_empty() || may_be_resumed || play.steps[step].entry.is_none() {
        return None;
    }
    causes.extend(skips);
    report::mishap(play, id, Some(queue), &causes, true)
}
