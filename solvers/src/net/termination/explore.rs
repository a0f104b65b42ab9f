//! Builds the graph of the maximal Karp-Miller labels, a little at a time.

use rustc_hash::FxHashMap;

use super::Analysis;
use crate::net::frontier::{Branch, Frontier};
use crate::net::limit::Meter;
use crate::net::rule::initial_marking;
use crate::net::tree::Tree;
use crate::net::{Edge, Lasso, Marking, Unknown};

pub struct Explorer<'a> {
    frontier: Frontier<'a>,
    /// For each expanded node, its firings.
    branches: FxHashMap<usize, Vec<Branch>>,
    /// For each node that is known not to be maximal, a larger one.
    larger: FxHashMap<usize, usize>,
    pub is_complete: bool,
}

/// The maximal labels found so far. An edge leads to a label at least as large as the result of its firing.
pub struct Sketch<'a> {
    pub tree: &'a Tree,
    /// The nodes of the tree that the edges number. The first is above the initial marking.
    pub nodes: Vec<usize>,
    pub edges: Vec<Edge>,
}

impl Sketch<'_> {
    pub fn label(&self, node: u32) -> &Marking {
        self.tree.label(self.nodes[node as usize])
    }
}

impl<'a> Explorer<'a> {
    pub fn new(analysis: &Analysis<'a>) -> Self {
        let frontier = Frontier::new(analysis.net.places.len(), analysis.rules, initial_marking(analysis.net));
        Self { frontier, branches: FxHashMap::default(), larger: FxHashMap::default(), is_complete: false }
    }

    /// Goes on for about so many steps, or until it accelerates a loop that can repeat.
    ///
    /// In a plain net every such loop can. With ω-outputs or open places it may drain a place that is ω in the labels.
    pub fn advance(&mut self, analysis: &Analysis, steps: u64, meter: &mut Meter) -> Result<Option<Lasso>, Unknown> {
        let stop_at = meter.spent().saturating_add(steps);
        while meter.spent() < stop_at {
            let Some(node) = self.frontier.pop() else {
                self.is_complete = true;
                break;
            };
            if let Some(larger) = self.frontier.above(node, meter)? {
                self.larger.insert(node, larger);
                continue;
            }
            let branches = self.frontier.expand(node, meter)?;
            meter.allocate(4 * size_of_val(branches.as_slice()))?;
            let tree = &self.frontier.tree;
            for child in branches.iter().filter(|branch| branch.is_new).map(|branch| branch.child) {
                for start in tree.pumped_from(child) {
                    if let Some(lasso) = analysis.lasso(tree, child, &tree.path(start, child), meter)? {
                        return Ok(Some(lasso));
                    }
                }
            }
            self.branches.insert(node, branches);
        }
        Ok(None)
    }

    /// The graph so far. It lacks the edges to pending nodes.
    pub fn sketch(&mut self, meter: &mut Meter) -> Result<Sketch<'_>, Unknown> {
        let mut nodes = Vec::new();
        for &node in &self.frontier.expanded {
            if !self.larger.contains_key(&node) {
                match self.frontier.above(node, meter)? {
                    Some(larger) => drop(self.larger.insert(node, larger)),
                    None => nodes.push(node),
                }
            }
        }
        let maximal =
            |node| std::iter::successors(Some(node), |node| self.larger.get(node).copied()).last().unwrap_or(node);
        let first = maximal(0);
        nodes.sort_by_key(|&node| node != first);
        let numbers: FxHashMap<usize, u32> = nodes.iter().copied().zip(0..).collect();
        let mut edges = Vec::new();
        for (node, from) in nodes.iter().zip(0..) {
            let edge =
                |&Branch { transition, child, .. }| Some(Edge { from, transition, to: *numbers.get(&maximal(child))? });
            edges.extend(self.branches[node].iter().filter_map(edge));
        }
        meter.spend(edges.len())?;
        Ok(Sketch { tree: &self.frontier.tree, nodes, edges })
    }
}
