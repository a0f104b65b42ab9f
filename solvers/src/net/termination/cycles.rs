//! Decides whether a run can stay on the cycles of the Karp-Miller graph.
//!
//! By duality, a strongly connected component has either a cut, or a tour through all of its edges that gives back
//! what it takes. Simple cycles are not enough: two may each drain what the other supplies.

use std::collections::{BTreeMap, VecDeque};

use microlp::{ComparisonOp, Variable};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::Analysis;
use super::ranking::{CutProgram, drained_cut, scarce_places, slope};
use crate::net::limit::Meter;
use crate::net::linear::Program;
use crate::net::tree::Tree;
use crate::net::{Cut, Edge, Firing, Graph, Lasso, OMEGA, PlaceId, TransitionId, Unknown};

/// Cuts the graph until no cycle has a watched transition, or else finds a lasso.
pub fn break_all(
    analysis: &Analysis,
    tree: Tree,
    edges: Vec<Edge>,
    meter: &mut Meter,
) -> Result<Result<Graph, Lasso>, Unknown> {
    let mut left: Vec<Edge> =
        edges.iter().copied().filter(|edge| analysis.recurrent[edge.transition.index()]).collect();
    let mut rounds = Vec::new();
    loop {
        meter.spend(left.len())?;
        let mut cuts = Vec::new();
        for component in components(std::mem::take(&mut left)) {
            let Some(watched) = component.iter().find(|edge| analysis.watched[edge.transition.index()]) else {
                continue;
            };
            let cut = match examine(analysis, &tree, &component, watched, meter)? {
                Ok(cut) => cut,
                Err(lasso) => return Ok(Err(lasso)),
            };
            left.extend(component.iter().filter(|edge| slope(analysis, &cut, edge) == 0));
            cuts.push(cut);
        }
        if cuts.is_empty() {
            return Ok(Ok(Graph { nodes: tree.into_labels(), edges, rounds }));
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

/// A cut of one component, or a lasso within it. The two ways that need no linear program come first.
fn examine(
    analysis: &Analysis,
    tree: &Tree,
    edges: &[Edge],
    watched: &Edge,
    meter: &mut Meter,
) -> Result<Result<Cut, Lasso>, Unknown> {
    if let Some(cut) = drained_cut(analysis, edges) {
        return Ok(Ok(cut));
    }
    let start = watched.from as usize;
    if let Some(lasso) = analysis.lasso(tree, start, &shortest_cycle(edges, watched), meter)? {
        return Ok(Err(lasso));
    }
    // The other places have the same count whenever a node is visited, so every tour restores them.
    let is_unbounded = |place| tree.label(start).get(place) == OMEGA;
    if let Some(cut) = CutProgram::new(analysis, edges, is_unbounded).solve(analysis, edges, meter)? {
        return Ok(Ok(cut));
    }
    let counts = circulation(analysis, edges, is_unbounded, meter)?.ok_or(Unknown::Inexact)?;
    let length = usize::try_from(counts.iter().copied().fold(0, u64::saturating_add)).unwrap_or(usize::MAX);
    meter.allocate(length.saturating_mul(4 * size_of::<Firing>()))?;
    meter.spend(length)?;
    let tour = euler_tour(edges, counts, watched.from);
    analysis.lasso(tree, start, &tour, meter)?.map(Err).ok_or(Unknown::Inexact)
}

fn outgoing(edges: &[Edge]) -> FxHashMap<u32, Vec<usize>> {
    let mut outgoing = FxHashMap::<u32, Vec<usize>>::default();
    for (at, edge) in edges.iter().enumerate() {
        outgoing.entry(edge.from).or_default().push(at);
    }
    outgoing
}

/// The shortest cycle of a component that starts with `first`.
fn shortest_cycle(edges: &[Edge], first: &Edge) -> Vec<TransitionId> {
    let outgoing = outgoing(edges);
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
fn euler_tour(edges: &[Edge], mut counts: Vec<u64>, start: u32) -> Vec<TransitionId> {
    let mut outgoing = outgoing(edges);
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
