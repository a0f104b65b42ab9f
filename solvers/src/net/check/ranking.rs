//! Verifies proofs of termination. Each step removes transitions or edges that no run takes infinitely often.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use typed_index_collections::{TiSlice, ti_vec};

use super::bounds::{self, Guards};
use super::{Flaw, file, gain, invariant, members, require, require_places};
use crate::net::{Cut, Edge, Graph, Net, Ranking, TransitionId};

pub fn verify(net: &Net, watched: &TiSlice<TransitionId, bool>, ranking: &Ranking) -> Result<(), Flaw> {
    let live = invariant::verify(net, &ranking.invariant)?.live;
    let mut left = members(net.transitions.len(), &live)?;
    let touching = file(net, live.iter().copied(), |id| {
        let transition = net.transition(id);
        transition.pre.places().chain(transition.post.places()).chain(transition.omega_outputs.iter().copied())
    });
    require_places(net, &ranking.levels)?;
    for weights in &ranking.levels {
        for &id in weights.places().flat_map(|place| &touching[place]) {
            if left[id] {
                let gain = gain(weights, net.transition(id))?;
                require(gain <= 0, "a firing raises a level of the ranking")?;
                left[id] = gain == 0;
            }
        }
    }
    let Some(graph) = &ranking.graph else {
        return require(live.iter().all(|&id| !left[id] || !watched[id]), "a transition is not ranked");
    };

    follows_every_run(net, &live, graph)?;
    let mut edges: Vec<Edge> = graph.edges.iter().copied().filter(|edge| left[edge.transition]).collect();
    for round in &graph.rounds {
        edges = apply(net, round, edges)?;
    }
    let homes = homes(&edges);
    let recurs = |edge: &Edge| watched[edge.transition] && homes[edge.from as usize] == homes[edge.to as usize];
    require(!edges.iter().any(recurs), "a cycle of the graph is not cut")
}

fn follows_every_run(net: &Net, live: &[TransitionId], graph: &Graph) -> Result<(), Flaw> {
    require_places(net, &graph.nodes)?;
    let node = |index: u32| graph.nodes.get(index as usize).ok_or(Flaw("there is no such node"));
    require(node(0)?.covers(&bounds::initial(net)), "the graph starts below the initial marking")?;
    for edge in &graph.edges {
        let transition = net.transitions.get(edge.transition.index()).ok_or(Flaw("there is no such transition"))?;
        require(node(edge.to)?.covers(&bounds::after(transition, node(edge.from)?)), "an edge loses tokens")?;
    }
    let present: FxHashSet<_> = graph.edges.iter().map(|edge| (edge.from as usize, edge.transition)).collect();
    let everywhere = ti_vec![true; net.places.len()];
    let guards = Guards::new(net, &everywhere, live);
    let is_complete = |(from, bound)| guards.enabled(bound).all(|id| present.contains(&(from, id)));
    require(graph.nodes.iter().enumerate().all(is_complete), "the graph lacks an edge")
}

/// The edges that lie inside a component and do not lower the quantity of its cut.
fn apply(net: &Net, round: &[Cut], edges: Vec<Edge>) -> Result<Vec<Edge>, Flaw> {
    let homes = homes(&edges);
    let cuts: FxHashMap<_, _> = round.iter().map(|cut| (homes.get(cut.node as usize), cut)).collect();
    let mut left = Vec::new();
    for edge in edges.into_iter().filter(|edge| homes[edge.from as usize] == homes[edge.to as usize]) {
        if let Some(Cut { weights, potentials, .. }) = cuts.get(&homes.get(edge.from as usize)) {
            let potential =
                |node| potentials.binary_search_by_key(&node, |entry| entry.0).map_or(0, |at| potentials[at].1);
            let fall = i128::from(potential(edge.from)) - i128::from(potential(edge.to));
            let gain = gain(weights, net.transition(edge.transition))?;
            require(gain <= fall, "an edge raises the quantity of a cut")?;
            if gain < fall {
                continue;
            }
        }
        left.push(edge);
    }
    Ok(left)
}

/// For each node, the number of its strongly connected component.
fn homes(edges: &[Edge]) -> Vec<usize> {
    let graph: DiGraph<(), ()> = DiGraph::from_edges(edges.iter().map(|edge| (edge.from, edge.to)));
    let mut homes = vec![0; graph.node_count()];
    for (number, component) in kosaraju_scc(&graph).iter().enumerate() {
        for node in component {
            homes[node.index()] = number;
        }
    }
    homes
}
