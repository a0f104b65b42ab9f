//! Strongly connected components.
//!
//! The checker of certificates has its own version, since it shares no code with the searches.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, DfsPostOrder, Reversed};

/// For each node up to the largest in `edges`, the number of its component.
pub fn component_numbers(edges: impl Iterator<Item = (u32, u32)>) -> Vec<usize> {
    numbers(&DiGraph::from_edges(edges))
}

/// A number for each node, which it shares with exactly its component.
///
/// Petgraph's own algorithms either allocate for each component or recurse, and these graphs are deep.
pub fn numbers(graph: &DiGraph<(), ()>) -> Vec<usize> {
    let mut finished: Vec<NodeIndex> = Vec::with_capacity(graph.node_count());
    let mut backwards = DfsPostOrder::empty(graph);
    for start in graph.node_indices() {
        if !backwards.discovered.contains(start.index()) {
            backwards.move_to(start);
            finished.extend(std::iter::from_fn(|| backwards.next(Reversed(graph))));
        }
    }
    let (mut numbers, mut forwards) = (vec![0; graph.node_count()], Dfs::empty(graph));
    for (number, start) in finished.into_iter().rev().enumerate() {
        forwards.move_to(start);
        while let Some(node) = forwards.next(graph) {
            numbers[node.index()] = number;
        }
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_petgraph() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..100 {
            let graph = DiGraph::from_edges((0..20).map(|_| (random.u32(..15), random.u32(..15))));
            let numbers = numbers(&graph);
            for component in petgraph::algo::kosaraju_scc(&graph) {
                let number = numbers[component[0].index()];
                assert!(component.iter().all(|node| numbers[node.index()] == number));
                assert_eq!(numbers.iter().filter(|other| **other == number).count(), component.len());
            }
        }
    }
}
