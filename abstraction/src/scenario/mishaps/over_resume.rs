//! A queue or source that is not suspended is resumed.

use super::{Calls, Lead, ownership};
use crate::execution::Sighting;
use crate::fault::Fault;
use crate::mishap::MishapKind;
use crate::scenario::blueprint::Blueprint;
use crate::scenario::play::Play;
use crate::scenario::report;

pub fn propose(calls: &Calls) -> Vec<Lead> {
    let creations = calls.of(&["dispatch_source_create"]);
    let lead = |site| {
        let partners = calls.like(site, &["dispatch_suspend"]);
        let resumes = calls.like(site, &["dispatch_resume", "dispatch_activate"]);
        let is_paired = calls.always_follows(site, &[&creations[..], &partners].concat(), &resumes);
        (!is_paired).then(|| Lead { partners, ..Lead::new(MishapKind::OverResume, site) })
    };
    calls.of(&["dispatch_resume"]).into_iter().filter_map(lead).collect()
}

pub fn judge(play: &Play, blueprint: &Blueprint, Sighting { task, resource, .. }: Sighting) -> Option<Fault> {
    let (run, object) = (&play.run, resource?);
    let history = ownership::history(run, object);
    let resumes_twice = history.last().is_some_and(|last| ownership::step_of(run, *last) == run.task(task).step);
    let is_trees = ownership::has_real_history(play, task, object)
        && (resumes_twice || ownership::pairs_itself(play, task, &blueprint.signals));
    is_trees.then(|| report::mishap(play, task, resource, &history, false))?
}
