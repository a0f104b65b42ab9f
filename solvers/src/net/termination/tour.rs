//! Closed walks in a strongly connected component, as candidates for a lasso's cycle.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use microlp::{ComparisonOp, Variable};
use rustc_hash::FxHashMap;

use super::Analysis;
use super::ranking::scarce_places;
use crate::net::limit::Meter;
use crate::net::linear::Program;
use crate::net::{Edge, Firing, PlaceId, TransitionId, Unknown};

/// A tour of more firings than this is worth an integer program, if the component has [`FEW_EDGES`].
const LONG_TOUR: usize = 1000;
const FEW_EDGES: usize = 100;

/// For each node, the positions of the edges that leave it.
pub type Outgoing = FxHashMap<u32, Vec<usize>>;

pub fn outgoing(edges: &[Edge]) -> Outgoing {
    let mut outgoing = Outgoing::default();
    for (at, edge) in edges.iter().enumerate() {
        outgoing.entry(edge.from).or_default().push(at);
    }
    outgoing
}

/// The shortest cycle of a component that starts with `first`.
pub fn shortest_cycle(edges: &[Edge], outgoing: &Outgoing, first: &Edge) -> Vec<TransitionId> {
    let mut arrivals = FxHashMap::from_iter([(first.to, first)]);
    let mut queue = VecDeque::from([first.to]);
    while let Some(node) = queue.pop_front().filter(|&node| node != first.from) {
        for edge in outgoing[&node].iter().map(|&at| &edges[at]) {
            arrivals.entry(edge.to).or_insert_with(|| {
                queue.push_back(edge.to);
                edge
            });
        }
    }
    let backwards =
        std::iter::successors(Some(arrivals[&first.from]), |&edge| (edge != first).then(|| arrivals[&edge.from]));
    let mut cycle: Vec<TransitionId> = backwards.map(|edge| edge.transition).collect();
    cycle.reverse();
    cycle
}

/// A closed walk from the first edge's node that takes every edge of a component and drains no unbounded place.
pub fn full_tour(
    analysis: &Analysis,
    edges: &[Edge],
    is_unbounded: impl Fn(PlaceId) -> bool,
    meter: &mut Meter,
) -> Result<Vec<TransitionId>, Unknown> {
    let scarce = scarce_places(analysis, edges, is_unbounded);
    let length =
        |counts: &Vec<u64>| usize::try_from(counts.iter().copied().fold(0, u64::saturating_add)).unwrap_or(usize::MAX);
    let fraction = |program: &mut Program| program.variable(1.0, 1.0, f64::INFINITY);
    let mut counts = circulation(analysis, edges, &scarce, fraction, meter)?;
    // With large weights, clearing the denominators makes a tour far longer than it need be.
    if edges.len() <= FEW_EDGES && counts.as_ref().is_none_or(|counts| length(counts) > LONG_TOUR) {
        let whole = circulation(analysis, edges, &scarce, |program| program.positive_integer(1.0), meter)?;
        counts = counts.into_iter().chain(whole).min_by_key(length);
    }
    let counts = counts.ok_or(Unknown::Inexact)?;
    meter.allocate(length(&counts).saturating_mul(4 * size_of::<Firing>()))?;
    meter.spend(length(&counts))?;
    Ok(euler_tour(edges, counts))
}

/// How often to take each edge, at least once, so as to leave each node as often as enter it and to drain no place.
fn circulation(
    analysis: &Analysis,
    edges: &[Edge],
    scarce: &BTreeSet<PlaceId>,
    new_count: fn(&mut Program) -> Variable,
    meter: &mut Meter,
) -> Result<Option<Vec<u64>>, Unknown> {
    let mut program = Program::new();
    let counts: Vec<Variable> = edges.iter().map(|_| new_count(&mut program)).collect();
    let mut flows = BTreeMap::<u32, Vec<_>>::new();
    let mut gains = BTreeMap::<PlaceId, Vec<_>>::new();
    for (edge, &count) in edges.iter().zip(&counts) {
        if edge.from != edge.to {
            flows.entry(edge.from).or_default().push((count, -1.0));
            flows.entry(edge.to).or_default().push((count, 1.0));
        }
        for &(place, change) in analysis.rule(edge.transition).effect.iter().filter(|entry| scarce.contains(&entry.0)) {
            gains.entry(place).or_default().push((count, change as f64));
        }
    }
    flows.values().for_each(|terms| program.require(terms, ComparisonOp::Eq, 0.0));
    gains.values().for_each(|terms| program.require(terms, ComparisonOp::Ge, 0.0));
    let is_exact = |values: &Vec<u64>| {
        let term = |&(count, factor): &(Variable, f64)| i128::from(values[count.idx()]) * factor as i128;
        let sum = |terms: &Vec<_>| terms.iter().map(term).sum::<i128>();
        flows.values().all(|terms| sum(terms) == 0) && gains.values().all(|terms| sum(terms) >= 0)
    };
    Ok(program.solve(&counts, meter)?.filter(is_exact))
}

/// A closed walk from the first edge's node that takes each edge as often as `counts` says, by Hierholzer's method.
fn euler_tour(edges: &[Edge], mut counts: Vec<u64>) -> Vec<TransitionId> {
    let mut outgoing = outgoing(edges);
    let mut tour = Vec::new();
    let mut walk: Vec<&Edge> = Vec::new();
    loop {
        let exits = outgoing.entry(walk.last().map_or(edges[0].from, |edge| edge.to)).or_default();
        while exits.pop_if(|at| counts[*at] == 0).is_some() {}
        if let Some(&at) = exits.last() {
            counts[at] -= 1;
            walk.push(&edges[at]);
        } else if let Some(edge) = walk.pop() {
            tour.push(edge.transition);
        } else {
            tour.reverse();
            return tour;
        }
    }
}
