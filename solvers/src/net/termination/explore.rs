//! Builds the Karp-Miller graph depth first, and stops at the first loop on the current path that can repeat.
//!
//! In a plain net every loop that closes or gains can repeat. With ω-outputs or open places a label can recur while
//! the loop drains a place, so the real effects are added up each time.

use super::Analysis;
use crate::net::limit::Meter;
use crate::net::rule::{Enabler, initial_marking};
use crate::net::tree::Tree;
use crate::net::{Edge, Lasso, Unknown};

pub enum Explored {
    /// The steps ran out.
    Partly,
    Lasso(Lasso),
    /// The whole graph. A longer cycle of it may still repeat.
    Fully(Tree, Vec<Edge>),
}

pub fn explore(analysis: &Analysis, steps: u64, meter: &mut Meter) -> Result<Explored, Unknown> {
    let stop_at = meter.spent().saturating_add(steps);
    let enabler = Enabler::new(analysis.net.places.len(), &analysis.rules);
    let mut tree = Tree::new(initial_marking(analysis.net));
    let mut edges = Vec::new();
    let mut on_path = vec![true];
    let mut path = vec![(0, choices(analysis, &enabler, &tree, 0, meter)?)];
    while let Some((node, untried)) = path.last_mut() {
        let node = *node;
        let Some(rule) = untried.pop().map(|at| &analysis.rules[at]) else {
            on_path[node] = false;
            path.pop();
            continue;
        };
        if meter.spent() >= stop_at {
            return Ok(Explored::Partly);
        }
        let (child, is_new) = tree.grow(node, rule, meter)?;
        meter.allocate(4 * size_of::<Edge>())?;
        edges.push(Edge { from: node as u32, transition: rule.id, to: child as u32 });
        let loop_starts: Vec<usize> = match is_new {
            true => tree.pumped_from(child).collect(),
            false => on_path[child].then_some(child).into_iter().collect(),
        };
        for start in loop_starts.into_iter().filter(|_| analysis.recurrent[rule.id.index()]) {
            let mut cycle = tree.path(start, node);
            cycle.push(rule.id);
            if let Some(lasso) = analysis.lasso(&tree, child, &cycle, meter)? {
                return Ok(Explored::Lasso(lasso));
            }
        }
        if is_new {
            on_path.push(true);
            path.push((child, choices(analysis, &enabler, &tree, child, meter)?));
        }
    }
    Ok(Explored::Fully(tree, edges))
}

/// The rules that `node` enables, with those likeliest to lie on a lasso's cycle last.
fn choices(
    analysis: &Analysis,
    enabler: &Enabler,
    tree: &Tree,
    node: usize,
    meter: &mut Meter,
) -> Result<Vec<usize>, Unknown> {
    let (mut enabled, steps) = enabler.enabled(tree.label(node));
    meter.spend(steps)?;
    enabled.sort_by_key(|&at| {
        let id = analysis.rules[at].id.index();
        (analysis.recurrent[id], analysis.watched[id])
    });
    Ok(enabled)
}
