//! Strongly connected components.
//!
//! The checker of certificates has its own version, since it shares no code with the searches.

use petgraph::graph::DiGraph;

/// For each node up to the largest in `edges`, the number of its component.
pub fn component_numbers(edges: impl Iterator<Item = (u32, u32)>) -> Vec<usize> {
    let edges: Vec<_> = edges.collect();
    search(edges.iter().map(|(from, to)| *from.max(to) as usize + 1).max().unwrap_or(0), &edges)
}

/// A number for each node, which it shares with exactly its component.
pub fn numbers(graph: &DiGraph<(), ()>) -> Vec<usize> {
    let ends = graph.raw_edges().iter().map(|edge| (edge.source().index() as u32, edge.target().index() as u32));
    search(graph.node_count(), &ends.collect::<Vec<_>>())
}

/// Tarjan's algorithm. Petgraph's either allocate for each component or recurse, and these graphs are deep.
fn search(count: usize, edges: &[(u32, u32)]) -> Vec<usize> {
    const DONE: u32 = u32::MAX;
    let (starts, targets) = by_source(count, edges);
    // Zero until a node is reached. Then its place on the stack, counted from one, or the least that it leads back to.
    let (mut low, mut numbers) = (vec![0; count], vec![0; count]);
    let (mut stack, mut path) = (Vec::new(), Vec::new());
    for start in 0..count {
        if low[start] == 0 {
            path.push((start, starts[start]));
        }
        while let Some(&mut (node, ref mut edge)) = path.last_mut() {
            if low[node] == 0 {
                stack.push(node);
                low[node] = stack.len() as u32;
            }
            if *edge == starts[node + 1] {
                path.pop();
                let first = low[node] as usize - 1;
                if stack[first] == node {
                    stack.drain(first..).for_each(|member| (low[member], numbers[member]) = (DONE, node));
                }
                continue;
            }
            match targets[*edge as usize] as usize {
                next if low[next] == 0 => path.push((next, starts[next])),
                next => (low[node], *edge) = (low[node].min(low[next]), *edge + 1),
            }
        }
    }
    numbers
}

/// Where the edges of each node start, and their targets.
fn by_source(count: usize, edges: &[(u32, u32)]) -> (Vec<u32>, Vec<u32>) {
    let (mut starts, mut targets) = (vec![0; count + 1], vec![0; edges.len()]);
    for (from, _) in edges {
        starts[*from as usize] += 1;
    }
    for node in 1..=count {
        starts[node] += starts[node - 1];
    }
    for &(from, to) in edges {
        starts[from as usize] -= 1;
        targets[starts[from as usize] as usize] = to;
    }
    (starts, targets)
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
