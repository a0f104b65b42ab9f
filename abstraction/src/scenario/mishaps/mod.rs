//! Traps, lost work and stalls. The file of each rule proposes its suspects, and says which runs show it.

mod blocked_task;
mod busy_semaphore_release;
mod calls;
mod certain_timeout;
mod double_resume;
mod lost_notify;
mod main_thread_network;
mod over_resume;
mod ownership;
mod priority_inversion;
mod stranded_work;
mod suspended_release;
mod unbalanced_leave;
mod uses;
mod waits;
mod wrong_queue;

use std::rc::Rc;

use self::calls::Calls;
use super::blueprint::Blueprint;
use super::play::{self, Play};
use super::routes::{self, towards};
use super::{Index, hang};
use crate::execution::{Aim, Progress};
use crate::fault::Fault;
use crate::mishap::MishapKind;
use crate::site::Site;
use crate::summaries::StepId;
use crate::suspects::Party;

/// A call at which a mishap may come about.
pub struct Lead {
    pub kind: MishapKind,
    pub site: Site,
    /// The steps that the site stands for, if the summaries have any.
    steps: Vec<StepId>,
    /// The calls that pair with it, such as the suspensions of what it resumes.
    partners: Vec<Site>,
    /// The calls that would put things right, and those that lead to them. A run tries to pass them by.
    releases: Vec<Site>,
    /// The calls that a run makes on its way if it can.
    set_up: Vec<Site>,
    /// The calls of which an earlier step may have to make one.
    earlier: Vec<Site>,
}

impl Lead {
    fn new(kind: MishapKind, site: Site) -> Self {
        let (steps, partners, releases, set_up, earlier) = Default::default();
        Self { kind, site, steps, partners, releases, set_up, earlier }
    }
}

/// The suspects of these kinds, in the order of their kinds and sites.
pub fn leads(index: &Index, kinds: &[MishapKind]) -> Vec<Lead> {
    if kinds.is_empty() {
        return Vec::new();
    }
    let calls = Calls::new(index);
    let propose = |kind: &MishapKind| match kind {
        MishapKind::UnbalancedLeave => unbalanced_leave::propose(index),
        MishapKind::OverResume => over_resume::propose(&calls),
        MishapKind::SuspendedRelease => suspended_release::propose(&calls),
        MishapKind::BusySemaphoreRelease => busy_semaphore_release::propose(&calls),
        MishapKind::WrongQueue => wrong_queue::propose(&calls),
        MishapKind::DoubleResume => double_resume::propose(index),
        MishapKind::LostNotify => lost_notify::propose(&calls),
        MishapKind::StrandedWork => stranded_work::propose(index),
        MishapKind::CertainTimeout => certain_timeout::propose(index),
        MishapKind::MainThreadNetwork => main_thread_network::propose(index),
        MishapKind::PriorityInversion => priority_inversion::propose(index),
        MishapKind::BlockedTask => blocked_task::propose(index),
    };
    let mut all: Vec<Lead> = kinds.iter().flat_map(propose).collect();
    all.sort_by_key(|lead| (lead.kind, lead.site));
    all.dedup_by(|later, first| {
        let is_same = (later.kind, later.site) == (first.kind, first.site);
        if is_same {
            first.steps.append(&mut later.steps);
            first.partners.append(&mut later.partners);
            first.releases.append(&mut later.releases);
            first.set_up.append(&mut later.set_up);
            first.earlier.append(&mut later.earlier);
        }
        is_same
    });
    all
}

/// The mishap that the run has ended in, if it is the one that the blueprint is for.
pub(super) fn judge(kind: MishapKind, play: &Play, blueprint: &Blueprint, ending: Progress) -> Option<Fault> {
    let is_wanted = |task| hang::is_at_end(&play.run, blueprint, task);
    let sighting = play.run.log.sighting.filter(|seen| seen.kind == kind && is_wanted(seen.task));
    let is_at_rest = play::is_complete(ending) && !play.is_still_setting_up();
    match kind {
        MishapKind::UnbalancedLeave => unbalanced_leave::judge(play, blueprint, sighting?),
        MishapKind::OverResume => over_resume::judge(play, blueprint, sighting?),
        MishapKind::SuspendedRelease => suspended_release::judge(play, sighting?),
        MishapKind::BusySemaphoreRelease => busy_semaphore_release::judge(play, sighting?),
        MishapKind::WrongQueue => wrong_queue::judge(play, sighting?),
        MishapKind::DoubleResume => double_resume::judge(play, sighting?),
        MishapKind::MainThreadNetwork => main_thread_network::judge(play, sighting?),
        MishapKind::PriorityInversion => priority_inversion::judge(play, sighting?),
        MishapKind::BlockedTask => blocked_task::judge(play, sighting?),
        _ if !is_at_rest => None,
        MishapKind::LostNotify => lost_notify::judge(play, blueprint),
        MishapKind::StrandedWork => stranded_work::judge(play, blueprint),
        MishapKind::CertainTimeout => certain_timeout::judge(play, blueprint),
    }
}

/// One step that gets to the site, and the same after an earlier step.
pub(super) fn blueprints(index: &Index, lead: &Lead) -> Vec<Blueprint> {
    let with_releases = |mut route: crate::route::Route| {
        for site in lead.releases.iter() {
            route.add_release(*site);
        }
        route.signals.clone_from(&lead.partners);
        route
    };
    let blueprint = |earlier: Option<&[Site]>| {
        let last = if lead.steps.is_empty() {
            towards(index, &[lead.site])?
        } else {
            routes::of_party(index, &Party::Free(lead.steps.clone()), false, &|_| true)?
        };
        let mut parties = vec![with_releases(last)];
        if let Some(sites) = earlier {
            parties.push(with_releases(towards(index, sites)?));
        }
        let mut blueprint = Blueprint::new(Aim::Mishap(lead.kind), parties);
        blueprint.steps.reverse();
        blueprint.is_in_turn = true;
        blueprint.signals.clone_from(&lead.partners);
        blueprint.side_route = towards(index, &lead.set_up).map(Rc::new);
        Some(blueprint)
    };
    [None, Some(&lead.earlier[..])].into_iter().filter_map(blueprint).collect()
}
