//! Decides whether a run can stay on the cycles of the Karp-Miller graph.
//!
//! By duality, a strongly connected component has either a cut, or a tour through all of its edges that gives back
//! what it takes. Simple cycles are not enough: two may each drain what the other supplies.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use microlp::{ComparisonOp, Variable};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Analysis;
use super::explore::Sketch;
use super::ranking::{CutProgram, drained_cut, scarce_places, slope};
use crate::net::limit::Meter;
use crate::net::linear::Program;
use crate::net::{Cut, Edge, Firing, Lasso, OMEGA, PlaceId, TransitionId, Unknown};

/// From how many edges of a component a shortest cycle is tried before any linear program.
const MOST_GUESSES: usize = 8;

/// Rounds of cuts after which no cycle has a watched transition, or else a lasso.
pub fn break_all(
    analysis: &Analysis,
    sketch: &Sketch,
    meter: &mut Meter,
) -> Result<Result<Vec<Vec<Cut>>, Lasso>, Unknown> {
    let mut left: Vec<Edge> =
        sketch.edges.iter().copied().filter(|edge| analysis.recurrent[edge.transition.index()]).collect();
    let mut rounds = Vec::new();
    loop {
        meter.spend(left.len())?;
        let mut cuts = Vec::new();
        for component in components(std::mem::take(&mut left)) {
            if !component.iter().any(|edge| analysis.watched[edge.transition.index()]) {
                continue;
            }
            let cut = match examine(analysis, sketch, &component, meter)? {
                Ok(cut) => cut,
                Err(lasso) => return Ok(Err(lasso)),
            };
            left.extend(component.iter().filter(|edge| slope(analysis, &cut, edge) == 0));
            cuts.push(cut);
        }
        if cuts.is_empty() {
            return Ok(Ok(rounds));
        }
        rounds.push(cuts);
    }
}

/// The edges inside each strongly connected component that has any.
fn components(edges: Vec<Edge>) -> impl Iterator<Item = Vec<Edge>> {
    let graph = DiGraph::<(), ()>::from_edges(edges.iter().map(|edge| (edge.from, edge.to)));
    let mut homes = vec![0; graph.node_count()];
    for (home, nodes) in kosaraju_scc(&graph).into_iter().enumerate() {
        nodes.into_iter().for_each(|node| homes[node.index()] = home);
    }
    let mut inside = BTreeMap::<usize, Vec<Edge>>::new();
    for edge in edges.into_iter().filter(|edge| homes[edge.from as usize] == homes[edge.to as usize]) {
        inside.entry(homes[edge.from as usize]).or_default().push(edge);
    }
    inside.into_values()
}

/// A cut of one component, or a lasso within it. The ways that need no linear program come first.
fn examine(
    analysis: &Analysis,
    sketch: &Sketch,
    edges: &[Edge],
    meter: &mut Meter,
) -> Result<Result<Cut, Lasso>, Unknown> {
    if let Some(cut) = drained_cut(analysis, edges).or_else(|| shortfall_cut(analysis, sketch, edges)) {
        return Ok(Ok(cut));
    }
    let mut tried = FxHashSet::default();
    let guesses =
        edges.iter().filter(|edge| analysis.watched[edge.transition.index()] && tried.insert(edge.transition));
    let outgoing = outgoing(edges);
    for first in guesses.take(MOST_GUESSES) {
        meter.spend(edges.len() / 4)?;
        let cycle = shortest_cycle(edges, &outgoing, first);
        if let Some(lasso) = analysis.lasso(sketch.tree, sketch.nodes[first.from as usize], &cycle, meter)? {
            return Ok(Err(lasso));
        }
    }
    let start = edges[0].from;
    // The other places have the same count whenever a node is visited, so every tour restores them.
    let is_unbounded = |place| sketch.label(start).get(place) == OMEGA;
    if let Some(cut) = CutProgram::new(analysis, edges, is_unbounded).solve(analysis, edges, meter)? {
        return Ok(Ok(cut));
    }
    let counts = circulation(analysis, edges, is_unbounded, meter)?.ok_or(Unknown::Inexact)?;
    let length = usize::try_from(counts.iter().copied().fold(0, u64::saturating_add)).unwrap_or(usize::MAX);
    meter.allocate(length.saturating_mul(4 * size_of::<Firing>()))?;
    meter.spend(length)?;
    let tour = euler_tour(edges, outgoing, counts, start);
    analysis.lasso(sketch.tree, sketch.nodes[start as usize], &tour, meter)?.map(Err).ok_or(Unknown::Inexact)
}

/// A cut that removes the edges whose firing falls short of the label that they lead to, if there are any.
///
/// Its quantity is how far the marking is from the label, over the places that are not ω in this component.
fn shortfall_cut(analysis: &Analysis, sketch: &Sketch, edges: &[Edge]) -> Option<Cut> {
    let node = edges[0].from;
    let bounded = scarce_places(analysis, edges, |place| sketch.label(node).get(place) != OMEGA);
    let tokens = |node| {
        sketch
            .label(node)
            .iter()
            .filter(|entry| bounded.contains(&entry.0))
            .map(|entry| entry.1)
            .fold(0, u64::saturating_add)
    };
    let nodes: BTreeSet<u32> = edges.iter().map(|edge| edge.from).collect();
    let mut potentials: Vec<(u32, u64)> = nodes.into_iter().map(|node| (node, tokens(node))).collect();
    let most = potentials.iter().map(|entry| entry.1).max()?;
    potentials.iter_mut().for_each(|entry| entry.1 = most - entry.1);
    let cut = Cut { node, weights: bounded.iter().map(|&place| (place, 1)).collect(), potentials };
    edges.iter().any(|edge| slope(analysis, &cut, edge) < 0).then_some(cut)
}

/// For each node, the positions of the edges that leave it.
type Outgoing = FxHashMap<u32, Vec<usize>>;

fn outgoing(edges: &[Edge]) -> Outgoing {
    let mut outgoing = Outgoing::default();
    for (at, edge) in edges.iter().enumerate() {
        outgoing.entry(edge.from).or_default().push(at);
    }
    outgoing
}

/// The shortest cycle of a component that starts with `first`.
fn shortest_cycle(edges: &[Edge], outgoing: &Outgoing, first: &Edge) -> Vec<TransitionId> {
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

/// How often to take each edge, at least once, so as to leave each node as often as enter it and to drain no place.
fn circulation(
    analysis: &Analysis,
    edges: &[Edge],
    is_unbounded: impl Fn(PlaceId) -> bool,
    meter: &mut Meter,
) -> Result<Option<Vec<u64>>, Unknown> {
    let mut program = Program::new();
    let counts: Vec<Variable> = edges.iter().map(|_| program.variable(1.0, 1.0, f64::INFINITY)).collect();
    let scarce = scarce_places(analysis, edges, is_unbounded);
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
    let is_balanced = |values: &Vec<u64>| {
        let flow = |&(count, sign): &(Variable, f64)| i128::from(values[count.idx()]) * sign as i128;
        flows.values().all(|terms| terms.iter().map(flow).sum::<i128>() == 0)
    };
    Ok(program.solve(&counts, meter)?.filter(is_balanced))
}

/// A closed walk from `start` that takes each edge as often as `counts` says, by Hierholzer's method.
fn euler_tour(edges: &[Edge], mut outgoing: Outgoing, mut counts: Vec<u64>, start: u32) -> Vec<TransitionId> {
    let mut tour = Vec::new();
    let mut walk: Vec<&Edge> = Vec::new();
    loop {
        let exits = outgoing.entry(walk.last().map_or(start, |edge| edge.to)).or_default();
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
