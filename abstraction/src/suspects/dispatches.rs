//! The cycles of calls that pass through a submission.

use std::collections::VecDeque;

use dispatchlint_solvers::components::component_numbers;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::loops::{Cycle, blocking, ends_process, exits};
use crate::bodies::leading_to;
use crate::ir::NodeId;
use crate::site::Site;
use crate::summaries::{ContextId, Contexts, Operation, StepId};

/// A component with more calls and submissions than this is taken apart into the shortest cycle through each submission.
const MOST_EDGES: usize = 100;

type Edge = (StepId, ContextId);

pub(super) fn find(contexts: &Contexts) -> Vec<Cycle> {
    // A call that may go to several bodies closes no cycle.
    let is_plain = |step: &crate::summaries::Step| {
        !matches!(step.operation, Operation::Make | Operation::Finalize)
            && (!step.is_guess
                || step.callees.iter().all(|callee| contexts[*callee].frame == contexts[step.callees[0]].frame))
    };
    let all = contexts.all_steps().filter(|(_, step)| is_plain(step));
    let mut edges: Vec<Edge> =
        all.flat_map(|(id, step)| step.callees.iter().map(move |callee| (id, *callee))).collect();
    let starts_task = |(step, _): &Edge| contexts[*step].operation.forks();
    let built_in: Vec<_> = edges.iter().copied().filter(|(step, _)| contexts.own_site(*step).is_none()).collect();
    let mut timers: Vec<_> = components(contexts, &built_in).concat().into_iter().filter(starts_task).collect();
    timers.sort_unstable();
    edges.retain(|edge| timers.binary_search(edge).is_err());
    let mut cycles = IndexMap::<_, _, FxBuildHasher>::default();
    for component in components(contexts, &edges).into_iter().filter(|own| own.iter().any(starts_task)) {
        let mut submissions: Vec<_> = component.iter().copied().filter(starts_task).collect();
        submissions.sort_by_key(|(step, _)| contexts.user_site(*step));
        submissions.dedup_by_key(|(step, _)| contexts.user_site(*step));
        let parts = match component.len() > MOST_EDGES {
            true => submissions.into_iter().filter_map(|edge| shortest_cycle(contexts, &component, edge)).collect(),
            false => vec![component],
        };
        for cycle in parts.iter().map(|part| cycle(contexts, part)) {
            let locks = cycle.locks.clone();
            let known = cycles.entry(cycle.repeats.clone()).or_insert(cycle);
            known.locks.0.extend(locks.0);
            known.locks.1.extend(locks.1);
        }
    }
    cycles.into_values().collect()
}

/// The edges of each strongly connected component that has any.
fn components(contexts: &Contexts, edges: &[Edge]) -> Vec<Vec<Edge>> {
    let number = component_numbers(edges.iter().map(|(step, to)| (contexts[*step].context.0, to.0)));
    let mut inner = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
    for edge in edges.iter().filter(|(step, to)| number[contexts[*step].context.index()] == number[to.index()]) {
        inner.entry(number[edge.1.index()]).or_default().push(*edge);
    }
    inner.into_values().collect()
}

/// The edges are in the order of their steps, and so of their contexts.
fn shortest_cycle(contexts: &Contexts, edges: &[Edge], first: Edge) -> Option<Vec<Edge>> {
    let (goal, from) = (contexts[first.0].context, |edge: &Edge| contexts[edge.0].context);
    let (mut arrivals, mut pending) = (FxHashMap::from_iter([(first.1, first)]), VecDeque::from([first.1]));
    while !arrivals.contains_key(&goal) {
        let at = pending.pop_front()?;
        for edge in edges[edges.partition_point(|edge| from(edge) < at)..].iter().take_while(|edge| from(edge) == at) {
            arrivals.entry(edge.1).or_insert_with(|| {
                pending.push_back(edge.1);
                *edge
            });
        }
    }
    Some(std::iter::successors(Some(arrivals[&goal]), |edge| (*edge != first).then(|| arrivals[&from(edge)])).collect())
}

fn cycle(contexts: &Contexts, edges: &[Edge]) -> Cycle {
    let program = contexts.program;
    let has_tasks = edges.iter().any(|(step, _)| contexts[*step].operation.starts_task());
    let repeats = |own: Operation| if has_tasks { own.starts_task() } else { own.forks() };
    let submissions = edges.iter().filter(|(step, _)| repeats(contexts[*step].operation));
    let mut repeats: Vec<_> = submissions.map(|(step, _)| contexts.user_site(*step)).collect();
    repeats.sort_unstable_by_key(|site| (program.node(*site).span, *site));
    repeats.dedup();
    let mut links: Vec<_> = edges.iter().filter_map(|(step, _)| contexts.own_site(*step)).collect();
    links.sort_unstable();
    links.dedup();
    let mut all_exits = Vec::new();
    for own in links.chunk_by(|one, other| one.body == other.body) {
        let (id, goals): (_, Vec<NodeId>) = (own[0].body, own.iter().map(|site| site.node).collect());
        let body = program.body(id);
        let staying = leading_to(body, &goals, |node| ends_process(&body.nodes[node].op));
        all_exits.extend(exits(body, &staying).into_iter().map(|node| Site { body: id, node }));
    }
    let mut members: Vec<_> = links.iter().map(|site| site.body.function).collect();
    members.dedup();
    let steps: Vec<_> = edges.iter().flat_map(|(_, id)| contexts.steps(*id)).map(|(_, step)| step).collect();
    let (locks, signals) = blocking(contexts, &steps);
    Cycle { repeats, exits: all_exits, links, members, signals, locks }
}
