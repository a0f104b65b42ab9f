//! Strongly connected components.
//!
//! The checker of certificates has its own version, since it shares no code with the searches.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// For each node up to the largest in `edges`, the number of its component.
pub(crate) fn component_numbers(edges: impl Iterator<Item = (u32, u32)>) -> Vec<usize> {
    let graph = DiGraph::<(), ()>::from_edges(edges);
    let mut numbers = vec![0; graph.node_count()];
    for (number, nodes) in kosaraju_scc(&graph).into_iter().enumerate() {
        nodes.into_iter().for_each(|node| numbers[node.index()] = number);
    }
    numbers
}
