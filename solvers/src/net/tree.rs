//! The Karp-Miller tree, with one node for each distinct label.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::limit::Meter;
use super::rule::Rule;
use super::witness::Witness;
use super::{Marking, OMEGA, TransitionId, Unknown};

/// The number of ω-places, then of other tokens. A strictly larger ω-marking has a strictly larger size.
pub type Size = (u32, u64);

/// ω-markings that can be approached as closely as one likes, and how. The root is node 0.
pub struct Tree {
    labels: IndexSet<Marking, FxBuildHasher>,
    nodes: Vec<Node>,
}

struct Node {
    /// The parent and the transition from it.
    origin: Option<(u32, TransitionId)>,
    pumps: Vec<Pump>,
    support: u64,
    size: Size,
    /// The least size from the root to here, which tells when to stop looking for a smaller ancestor.
    least_size: Size,
}

/// An acceleration: repeating the path from an ancestor raises some places without bound.
struct Pump {
    ancestor: usize,
    /// Those places, with the tokens that they had before.
    held: Marking,
}

impl Tree {
    pub fn new(root: Marking) -> Self {
        let size = size(&root);
        let node = Node { origin: None, pumps: Vec::new(), support: support(&root), size, least_size: size };
        Self { labels: IndexSet::from_iter([root]), nodes: vec![node] }
    }

    pub fn label(&self, node: usize) -> &Marking {
        &self.labels[node]
    }

    pub fn size(&self, node: usize) -> Size {
        self.nodes[node].size
    }

    /// A hash of the marked places, such that a larger label has all the bits of a smaller one.
    pub fn support(&self, node: usize) -> u64 {
        self.nodes[node].support
    }

    /// Fires `rule` and accelerates. Returns the node with the resulting label, and whether it is new.
    pub fn grow(&mut self, parent: usize, rule: &Rule, meter: &mut Meter) -> Result<(usize, bool), Unknown> {
        let mut label = rule.fire(self.label(parent));
        meter.spend(1 + label.entries().len() / 8)?;
        if let Some(known) = self.labels.get_index_of(&label) {
            return Ok((known, false));
        }
        let support = support(&label);
        let pumps = self.accelerate(parent, &mut label, support, meter)?;
        let size = size(&label);
        let (node, is_new) = self.labels.insert_full(label);
        if is_new {
            meter.keep(self.label(node))?;
            let least_size = size.min(self.nodes[parent].least_size);
            self.nodes.push(Node { origin: Some((parent as u32, rule.id)), pumps, support, size, least_size });
        }
        Ok((node, is_new))
    }

    /// The ancestors from which the path to `node` was accelerated.
    pub fn pumped_from(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        self.nodes[node].pumps.iter().map(|pump| pump.ancestor)
    }

    /// The transitions from `ancestor` down to `node`.
    pub fn path(&self, ancestor: usize, mut node: usize) -> Vec<TransitionId> {
        let mut path = Vec::new();
        while let Some((parent, transition)) = self.nodes[node].origin.filter(|_| node != ancestor) {
            path.push(transition);
            node = parent as usize;
        }
        path.reverse();
        path
    }

    /// Extends `witness`, whose demand the label of `node` covers, backwards until the root covers it.
    pub fn trace(&self, mut node: usize, witness: &mut Witness) -> Result<(), Unknown> {
        while let Some((parent, transition)) = self.nodes[node].origin
            && !self.label(0).covers(witness.demand())
        {
            for pump in self.nodes[node].pumps.iter().rev() {
                witness.pump(&self.path(pump.ancestor, node), &pump.held)?;
            }
            witness.prepend(&[transition])?;
            node = parent as usize;
        }
        Ok(())
    }

    fn accelerate(
        &self,
        parent: usize,
        label: &mut Marking,
        support: u64,
        meter: &mut Meter,
    ) -> Result<Vec<Pump>, Unknown> {
        let mut pumps = Vec::new();
        let mut current_size = size(label);
        let mut next = Some(parent);
        let mut visited = 0;
        while let Some(ancestor) = next.filter(|&ancestor| self.nodes[ancestor].least_size < current_size) {
            let (node, earlier) = (&self.nodes[ancestor], self.label(ancestor));
            if node.support & !support == 0 && node.size < current_size && label.covers(earlier) {
                let gains = label.iter().filter(|&(place, count)| count != OMEGA && count > earlier.get(place));
                let held: Marking = gains.collect();
                if !held.is_empty() {
                    held.places().for_each(|place| label.update(place, |_| OMEGA));
                    current_size = size(label);
                    pumps.push(Pump { ancestor, held });
                }
            }
            next = node.origin.map(|(parent, _)| parent as usize);
            visited += 1;
        }
        meter.spend(visited / 16)?;
        Ok(pumps)
    }
}

fn support(label: &Marking) -> u64 {
    label.places().fold(0, |bits, place| bits | 1 << (place.0.wrapping_mul(0x9E37_79B9) >> 26))
}

fn size(label: &Marking) -> Size {
    label.iter().fold((0, 0), |(omegas, tokens), (_, count)| match count {
        OMEGA => (omegas + 1, tokens),
        _ => (omegas, tokens.saturating_add(count)),
    })
}
