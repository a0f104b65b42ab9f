//! Decides whether a run can stay on the cycles of the Karp-Miller graph.
//!
//! By duality, a strongly connected component has either a cut, or a tour through all of its edges that gives back
//! what it takes. Simple cycles are not enough: two may each drain what the other supplies.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::Analysis;
use super::explore::Sketch;
use super::ranking::{CutProgram, drained_cut, scarce_places, slope};
use super::tour::{full_tour, outgoing, shortest_cycle};
use crate::components::component_numbers;
use crate::net::limit::Meter;
use crate::net::{Cut, Edge, Lasso, OMEGA, Unknown};

/// From how many edges of a component a shortest cycle is tried before any linear program.
const MOST_GUESSES: usize = 8;

/// Rounds of cuts after which no cycle has a watched transition, or else a lasso.
pub fn break_all(
    analysis: &Analysis,
    sketch: &Sketch,
    meter: &mut Meter,
) -> Result<Result<Vec<Vec<Cut>>, Lasso>, Unknown> {
    let mut left: Vec<Edge> = sketch.edges.iter().copied().filter(|edge| analysis.recurrent[edge.transition]).collect();
    let mut rounds = Vec::new();
    loop {
        meter.spend(left.len())?;
        let mut cuts = Vec::new();
        for component in components(std::mem::take(&mut left)) {
            if !component.iter().any(|edge| analysis.watched[edge.transition]) {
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
    let homes = component_numbers(edges.iter().map(|edge| (edge.from, edge.to)));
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
    let guesses = edges.iter().filter(|edge| analysis.watched[edge.transition] && tried.insert(edge.transition));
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
    let tour = full_tour(analysis, edges, is_unbounded, meter)?;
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
    for entry in &mut potentials {
        entry.1 = most - entry.1;
    }
    let cut = Cut { node, weights: bounded.iter().map(|&place| (place, 1)).collect(), potentials };
    edges.iter().any(|edge| slope(analysis, &cut, edge) < 0).then_some(cut)
}
