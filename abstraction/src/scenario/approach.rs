//! The calls by which the tree itself may get to the function in which a step starts. They come from the step's route,
//! and are not run.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::blueprint::is_entry;
use super::play::{Play, Step};
use super::subgoals::{self, Subgoal};
use crate::execution::{Event, What};
use crate::ir::BodyId;

use crate::route::Route;
use crate::site::Site;
use crate::targets::Thread;

/// Each site with the body that it runs, outermost first. It is empty where the step needs no caller in the tree.
pub fn of(play: &Play, step: &Step) -> Vec<(Site, BodyId)> {
    let is_party = play.run.task(step.task).route.is_some_and(|route| route < play.run.script.parties);
    if is_party { avoiding(play, step, |site| play.contradicted.contains(&site)) } else { Vec::new() }
}

/// Whether each way to the step passes through something that happens once, and that another step has done.
pub fn is_spent(play: &Play, position: usize) -> bool {
    let (run, step) = (&play.run, &play.steps[position]);
    let is_once = |event: &&Event| matches!(event.what, What::Lock(token, _) if run.log.once_tokens.contains(&token));
    let has_run = |site: Site| {
        run.log
            .events
            .iter()
            .filter(is_once)
            .any(|event| event.site == Some(site) && run.task(event.task).step != position)
    };
    let is_spent = |site: Site| has_run(site) || play.has_started(site.body.function, step.receiver);
    !of(play, step).is_empty() && avoiding(play, step, is_spent).is_empty()
}

/// Whether the tree only calls the step's function while it makes the receiver, before another caller can have that.
pub fn is_part_of_making(play: &Play, step: &Step) -> bool {
    let Some(class) = play.run.memory.class_of(step.receiver) else { return false };
    let allocations = subgoals::sites(play.index, Subgoal::Allocate(class));
    let mut makings = Vec::new();
    loop {
        let way = avoiding(play, step, |site| makings.contains(&site));
        // A block may run after the making has ended.
        let mut calls = way.iter().rev().take_while(|(_, body)| body.index == 0).map(|(site, _)| *site);
        match calls.find(|site| allocations.iter().any(|own| own.body == site.body && own.node < site.node)) {
            Some(site) => makings.push(site),
            None => return way.is_empty() && !makings.is_empty(),
        }
    }
}

/// As [`of`], for any step with a route, and by way of no closed site.
pub fn avoiding(play: &Play, step: &Step, is_closed: impl Fn(Site) -> bool) -> Vec<(Site, BodyId)> {
    let script = play.run.script;
    let Some(route) = play.run.task(step.task).route else { return Vec::new() };
    let (route, first) = (&script.routes[route], BodyId { function: step.function, index: 0 });
    let is_mains = route.is_held_from_start && step.on_main;
    let is_open = step.entry.is_none_or(|entry| is_mains && entry.thread != Thread::Main);
    if !is_open {
        return Vec::new();
    }
    let is_start = |site: Site| {
        let mut starts = route.starts.iter().filter(|own| site.body.index == 0 && own.function == site.body.function);
        let is_fixed = || play.index.entry(site.body.function).is_some_and(|entry| entry.thread == Thread::Main);
        is_mains && route.taken.contains(&site)
            || starts.any(|start| is_entry(play.index, *start)) && (step.entry.is_none() || is_fixed())
    };
    shortest(route, first, is_start, is_closed).unwrap_or_default()
}

fn shortest(
    route: &Route,
    first: BodyId,
    is_start: impl Fn(Site) -> bool,
    is_closed: impl Fn(Site) -> bool,
) -> Option<Vec<(Site, BodyId)>> {
    let mut calls: Vec<_> =
        route.links.iter().flat_map(|(site, links)| links.iter().map(|link| (link.body, *site))).collect();
    calls.retain(|(_, site)| route.is_held_from_start || route.distance(*site, false).is_some());
    calls.retain(|(_, site)| !is_closed(*site));
    calls.sort_unstable();
    let (mut onward, mut pending) = (FxHashMap::<BodyId, (Site, BodyId)>::default(), VecDeque::from([first]));
    while let Some(body) = pending.pop_front() {
        let callers = calls[calls.partition_point(|(own, _)| *own < body)..].iter();
        for (_, site) in callers.take_while(|(own, _)| *own == body) {
            if is_start(*site) {
                return Some(std::iter::successors(Some((*site, body)), |(_, own)| onward.get(own).copied()).collect());
            }
            if site.body != first && !onward.contains_key(&site.body) {
                onward.insert(site.body, (*site, body));
                pending.push_back(site.body);
            }
        }
    }
    None
}
