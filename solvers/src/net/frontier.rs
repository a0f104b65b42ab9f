//! The order in which to grow a Karp-Miller tree: largest labels first, and none that is below an expanded one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::limit::Meter;
use super::rule::{Enabler, Rule};
use super::tree::{Size, Tree};
use super::{Marking, PlaceId, TransitionId, Unknown};

/// A tree that is being grown. Once no node is pending, every reachable marking is below an expanded label.
pub struct Frontier<'a> {
    rules: &'a [Rule],
    enabler: Enabler<'a>,
    pub tree: Tree,
    pub expanded: Vec<usize>,
    pending: BinaryHeap<(Size, Reverse<usize>)>,
    /// For each place, the expanded nodes that mark it, with their supports.
    marking: FxHashMap<PlaceId, Vec<(u64, usize)>>,
}

/// A firing from an expanded node.
#[derive(Clone, Copy)]
pub struct Branch {
    pub transition: TransitionId,
    pub child: usize,
    /// Whether this is the firing that made the child.
    pub is_new: bool,
}

impl<'a> Frontier<'a> {
    pub fn new(places: usize, rules: &'a [Rule], root: Marking) -> Self {
        let tree = Tree::new(root);
        let pending = BinaryHeap::from([(tree.size(0), Reverse(0))]);
        let enabler = Enabler::new(places, rules);
        Self { rules, enabler, tree, expanded: Vec::new(), pending, marking: FxHashMap::default() }
    }

    /// Takes the next pending node. The caller expands it unless [`Frontier::above`] finds a larger one.
    pub fn pop(&mut self) -> Option<usize> {
        self.pending.pop().map(|(_, Reverse(node))| node)
    }

    /// Fires every rule that `node` enables.
    pub fn expand(&mut self, node: usize, meter: &mut Meter) -> Result<Vec<Branch>, Unknown> {
        self.expanded.push(node);
        for place in self.tree.label(node).places() {
            self.marking.entry(place).or_default().push((self.tree.support(node), node));
        }
        let (enabled, steps) = self.enabler.enabled(self.tree.label(node));
        meter.spend(steps)?;
        let mut branches = Vec::with_capacity(enabled.len());
        for rule in enabled.into_iter().map(|at| &self.rules[at]) {
            let (child, is_new) = self.tree.grow(node, rule, meter)?;
            if is_new {
                self.pending.push((self.tree.size(child), Reverse(child)));
            }
            branches.push(Branch { transition: rule.id, child, is_new });
        }
        Ok(branches)
    }

    /// An expanded node whose label is strictly larger than that of `node`. For an empty label it finds none.
    pub fn above(&self, node: usize, meter: &mut Meter) -> Result<Option<usize>, Unknown> {
        let (label, support, size) = (self.tree.label(node), self.tree.support(node), self.tree.size(node));
        let lists = label.places().map(|place| self.marking.get(&place).map_or(&[][..], Vec::as_slice));
        let rivals = lists.min_by_key(|list| list.len()).unwrap_or_default();
        let mut compared = 0;
        let likely = rivals.iter().rev().filter(|rival| support & !rival.0 == 0).inspect(|_| compared += 1);
        let found = likely
            .map(|rival| rival.1)
            .find(|&rival| self.tree.size(rival) > size && self.tree.label(rival).covers(label));
        meter.spend(1 + rivals.len() / 128 + compared / 4)?;
        Ok(found)
    }
}
