//! Forward search: a Karp-Miller tree that expands the labels with most ω first and skips those below an expanded one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Outcome;
use super::backward::Backward;
use super::reduce::Reduced;
use crate::net::limit::Meter;
use crate::net::rule::Enabler;
use crate::net::tree::{Size, Tree};
use crate::net::{PlaceId, Unknown};

pub struct Forward<'a> {
    net: &'a Reduced,
    enabler: Enabler<'a>,
    tree: Tree,
    queue: BinaryHeap<(Size, Reverse<usize>)>,
    expanded: Vec<usize>,
    /// For each place, the expanded nodes that mark it, with their supports.
    marking: FxHashMap<PlaceId, Vec<(u64, usize)>>,
}

impl<'a> Forward<'a> {
    pub fn new(net: &'a Reduced) -> Self {
        let tree = Tree::new(net.initial.clone());
        let queue = BinaryHeap::from([(tree.size(0), Reverse(0))]);
        let enabler = Enabler::new(net.place_count, &net.rules);
        Self { net, enabler, tree, queue, expanded: Vec::new(), marking: FxHashMap::default() }
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// Deals with one queued node.
    pub fn advance(&mut self, backward: &Backward, meter: &mut Meter) -> Result<Option<Outcome>, Unknown> {
        let Some((_, Reverse(node))) = self.queue.pop() else {
            return Ok(Some(Outcome::Ceiling(
                self.expanded.iter().map(|&node| self.tree.label(node).clone()).collect(),
            )));
        };
        if self.is_subsumed(node, meter)? {
            return Ok(None);
        }
        let label = self.tree.label(node);
        if let Some(outcome) = backward.meet(node, label, meter)? {
            return Ok(Some(outcome));
        }
        self.expanded.push(node);
        for place in label.places() {
            self.marking.entry(place).or_default().push((self.tree.support(node), node));
        }
        let (enabled, steps) = self.enabler.enabled(label);
        meter.spend(steps)?;
        for at in enabled {
            if let (child, true) = self.tree.grow(node, &self.net.rules[at], meter)? {
                self.queue.push((self.tree.size(child), Reverse(child)));
            }
        }
        Ok(None)
    }

    fn is_subsumed(&self, node: usize, meter: &mut Meter) -> Result<bool, Unknown> {
        let (label, support) = (self.tree.label(node), self.tree.support(node));
        let lists = label.places().map(|place| self.marking.get(&place).map_or(&[][..], Vec::as_slice));
        let rivals = lists.min_by_key(|list| list.len()).unwrap_or_default();
        let mut compared = 0;
        let mut likely = rivals.iter().rev().filter(|rival| support & !rival.0 == 0).inspect(|_| compared += 1);
        let found = likely
            .any(|rival| self.tree.size(rival.1) > self.tree.size(node) && self.tree.label(rival.1).covers(label));
        meter.spend(1 + rivals.len() / 128 + compared / 4)?;
        Ok(found)
    }
}
