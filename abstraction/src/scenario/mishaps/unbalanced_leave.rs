//! A group is left more often than it was entered.

use super::uses::{self, Use};
use super::{Lead, ownership};
use crate::execution::Sighting;
use crate::fault::Fault;
use crate::mishap::MishapKind;
use crate::scenario::blueprint::Blueprint;
use crate::scenario::play::Play;
use crate::scenario::{Index, report};
use crate::summaries::Operation;

pub fn propose(index: &Index) -> Vec<Lead> {
    let contexts = &index.summaries.contexts;
    let leaves = uses::all(contexts, |id, step| {
        step.operation == Operation::Signal
            && contexts.own_site(id).is_some()
            && step.resources.iter().any(|own| contexts.is_group(*own))
    });
    let lead = |leave: &Use| Lead {
        partners: leave.partners(contexts, Operation::Raise),
        ..leave.lead(MishapKind::UnbalancedLeave)
    };
    leaves.iter().map(lead).filter(|lead| !lead.partners.is_empty()).collect()
}

pub fn judge(play: &Play, blueprint: &Blueprint, Sighting { task, resource, .. }: Sighting) -> Option<Fault> {
    let group = resource?;
    let is_trees = ownership::has_real_history(play, task, group)
        && ownership::pairs_itself(play, task, &blueprint.signals)
        && !ownership::needs_unknown_callback(&play.run, task, group);
    is_trees.then(|| report::mishap(play, task, resource, &ownership::history(&play.run, group), false))?
}
