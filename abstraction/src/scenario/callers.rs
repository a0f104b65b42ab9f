//! A search ends at its first scenario. Where that hangs in shared code, each other caller gets a search of its own.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::search::{Judgement, judge_along, judge_suspect};
use super::{Index, blueprint};
use crate::anchor::Anchors;
use crate::site::Site;
use crate::suspects::Suspect;

pub fn judge_each_caller(index: &Index, suspect: &Suspect, anchors: Anchors) -> Judgement {
    let mut judgement = judge_suspect(index, suspect);
    let Some(fault) = judgement.fault.as_ref().filter(|_| anchors.is_shared(suspect.site.body.function)) else {
        return judgement;
    };
    let (found, callers) = (anchors.faulty_caller(fault), callers(index, suspect, anchors));
    let others = callers.par_iter().filter(|caller| Some(index.stage.program.node(**caller).span) != found);
    let faults: Vec<_> = others
        .filter_map(|caller| {
            judge_along(index, suspect, &|party, site| party > 0 || site == *caller || !callers.contains(&site)).fault
        })
        .collect();
    judgement.on_the_way.extend(faults);
    judgement
}

/// The user's own calls from which shared code alone leads to the suspect's site, while its resource is held.
fn callers(index: &Index, suspect: &Suspect, anchors: Anchors) -> BTreeSet<Site> {
    let mut callers = BTreeSet::new();
    for blueprint in blueprint::of_suspect(index, suspect, &|_, _| true) {
        let route = &blueprint.parties[0];
        let (mut pending, mut seen) = (vec![suspect.site.body], BTreeSet::from([suspect.site.body]));
        while let Some(body) = pending.pop() {
            let calls = route.links.iter().filter(|(_, links)| links.iter().any(|link| link.body == body));
            for site in calls.map(|(site, _)| *site).filter(|site| route.distance(*site, true).is_some()) {
                if !anchors.is_shared(site.body.function) {
                    callers.insert(site);
                } else if seen.insert(site.body) {
                    pending.push(site.body);
                }
            }
        }
    }
    callers
}
