//! Cycles in the graph of what is waited for while what is held.

use std::collections::VecDeque;

use dispatchlint_solvers::components::component_numbers;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Cause, Digest, Goal, Party, Plan, Signalling, Suspects};
use crate::summaries::{Contexts, Need, Resource, Summaries};

/// A task holds one resource and waits for another.
#[derive(Clone)]
pub(super) struct Link {
    /// The position of the digest of what it holds.
    pub from: usize,
    pub need: Need,
    pub holds_alone: bool,
    /// Set if it waits for a signal, and that needs the other resource.
    pub through: Option<Signalling>,
}

/// For each digest, the link to each other.
type Edges<'l> = Vec<IndexMap<usize, &'l Link, FxBuildHasher>>;

pub(super) fn find(summaries: &Summaries, digests: &[Digest], through_waits: Vec<Link>, suspects: &mut Suspects) {
    let contexts = &summaries.contexts;
    let direct = digests.iter().enumerate().flat_map(|(from, digest)| {
        digest.wanted.values().map(move |(need, holds_alone)| Link {
            from,
            need: *need,
            holds_alone: *holds_alone,
            through: None,
        })
    });
    let links: Vec<_> = direct.chain(through_waits).collect();
    let mut by_object: FxHashMap<_, Vec<_>> = FxHashMap::default();
    digests
        .iter()
        .enumerate()
        .for_each(|(position, digest)| by_object.entry(digest.held.object).or_default().push(position));
    let mut edges: Edges = vec![IndexMap::default(); digests.len()];
    for link in &links {
        if contexts.are_peers(digests[link.from].held, link.need.resource) {
            add(contexts, digests, &[link, link], suspects);
        }
        let holders = by_object.get(&link.need.resource.object).into_iter().flatten().copied();
        for to in holders.filter(|to| *to != link.from && contexts.may_alias(digests[*to].held, link.need.resource)) {
            let known = edges[link.from].entry(to).or_insert(link);
            *known = if link.need.guesses < known.need.guesses { link } else { known };
        }
    }
    let mut one_way: Edges = vec![IndexMap::default(); digests.len()];
    for (from, out) in edges.iter().enumerate() {
        for (to, link) in out {
            match edges[*to].get(&from) {
                Some(back) if from < *to => add(contexts, digests, &[link, back], suspects),
                Some(_) => {}
                None => _ = one_way[from].insert(*to, link),
            }
        }
    }
    let ends = one_way.iter().enumerate().flat_map(|(from, out)| out.keys().map(move |to| (from as u32, *to as u32)));
    let (component, mut on_cycle) = (component_numbers(ends.clone()), FxHashSet::default());
    for (from, to) in
        ends.map(|(from, to)| (from as usize, to as usize)).filter(|(from, to)| component[*from] == component[*to])
    {
        if !on_cycle.contains(&(from, to)) {
            let cycle = shortest_cycle(&one_way, from, to);
            on_cycle.extend(cycle.iter().zip(cycle.iter().cycle().skip(1)).map(|(link, next)| (link.from, next.from)));
            add(contexts, digests, &cycle, suspects);
        }
    }
}

fn shortest_cycle<'l>(edges: &Edges<'l>, from: usize, to: usize) -> Vec<&'l Link> {
    let (mut arrivals, mut pending) = (FxHashMap::from_iter([(to, edges[from][&to])]), VecDeque::from([to]));
    while let Some(at) = pending.pop_front().filter(|at| *at != from) {
        for (next, link) in &edges[at] {
            arrivals.entry(*next).or_insert_with(|| {
                pending.push_back(*next);
                link
            });
        }
    }
    let back = std::iter::successors(Some(arrivals[&from]), |link| (link.from != from).then(|| arrivals[&link.from]));
    back.collect::<Vec<_>>().into_iter().rev().collect()
}

/// With the main thread in the cycle, each hop to the main queue is a cause, and whatever main does is bystanding.
fn add(contexts: &Contexts, digests: &[Digest], cycle: &[&Link], suspects: &mut Suspects) {
    let mut pairs = cycle.iter().zip(cycle.iter().cycle().skip(1));
    if !pairs.all(|(link, next)| link.need.is_exclusive || next.holds_alone)
        || cycle.iter().filter(|link| link.through.is_some()).count() > 1
    {
        return;
    }
    let rank = |link: &Link| {
        (link.through.is_none(), link.need.resource != contexts.main_queue, contexts.user_site(link.need.step))
    };
    let mut cycle = cycle.to_vec();
    let first = (0..cycle.len()).min_by_key(|position| rank(cycle[*position])).unwrap_or(0);
    cycle.rotate_left(first);
    let needing = |link: &&Link| Party::Needing { held: digests[link.from].held, wanted: link.need.resource };
    let (others, blamed): (Vec<_>, _) = (cycle[1..].iter().map(needing).collect(), cycle[0]);
    let (held, guesses) =
        (digests[blamed.from].held, cycle[1..].iter().fold(0, |all: u8, link| all.saturating_add(link.need.guesses)));
    let depth: u32 = cycle[1..].iter().map(|link| link.need.depth).sum();
    let mut offer = |first: Party, need: &Need, other: Resource| {
        let plan = Plan {
            parties: [first].into_iter().chain(others.iter().cloned()).collect(),
            signalling: blamed.through.clone().unwrap_or_default(),
            guesses: guesses.saturating_add(need.guesses),
            depth: depth + need.depth,
        };
        // Guessed calls can join every lock to every other, so all such cycles through one call are one suspect.
        let other = (plan.guesses == 0).then_some(other.object);
        suspects.add(Cause { other, ..Cause::at(contexts, Goal::Cycle, need.step) }, plan);
    };
    let holding = |need: &Need| Party::Holding { held, steps: vec![need.step] };
    if blamed.through.is_some() {
        offer(holding(&blamed.need), &blamed.need, held);
    } else if blamed.need.resource == contexts.main_queue {
        let hops = digests[blamed.from].others.iter().filter(|need| need.resource == contexts.main_queue);
        hops.for_each(|hop| offer(holding(hop), hop, held));
    } else {
        offer(needing(&blamed), &blamed.need, held);
    }
}
