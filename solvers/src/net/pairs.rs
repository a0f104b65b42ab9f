//! Pair analysis: which two tokens can be present at once.

use std::collections::VecDeque;

use smallvec::SmallVec;
use typed_index_collections::{TiVec, ti_vec};

use super::limit::Meter;
use super::rule::{ByPlace, Rule};
use super::{Invariant, Marking, Pairs, PlaceId, Unknown};

/// Beyond this many places the analysis is skipped, since its matrix would take more than 32 MiB.
const MOST_PLACES: usize = 1 << 14;

const UNTRACKED: u32 = u32::MAX;

/// The least set of places and pairs of places that holds the initial marking and that no rule leaves.
pub struct PairAnalysis {
    pairs: Pairs,
    /// For each place of the net, its position in the matrix.
    positions: TiVec<PlaceId, u32>,
    /// A bit for each position whose place can be marked.
    marked: Vec<u32>,
}

impl PairAnalysis {
    /// Analyses the `tracked` places, out of `places` in all. The rules must mention no others.
    pub fn new(
        places: usize,
        tracked: &[PlaceId],
        rules: &[Rule],
        initial: &Marking,
        meter: &mut Meter,
    ) -> Result<Self, Unknown> {
        let tracked = if tracked.len() > MOST_PLACES { &[] } else { tracked };
        let words = tracked.len().div_ceil(32);
        let mut positions: TiVec<PlaceId, _> = ti_vec![UNTRACKED; places];
        for (position, place) in tracked.iter().enumerate() {
            positions[*place] = position as u32;
        }
        let pairs = Pairs { places: tracked.to_vec(), rows: vec![0; words * tracked.len()] };
        let mut analysis = Self { pairs, positions, marked: vec![0; words] };
        if !tracked.is_empty() {
            analysis.admit(initial, &mut Vec::new(), meter)?;
            analysis.saturate(rules, meter)?;
        }
        Ok(analysis)
    }

    /// Whether each token and each two tokens of `marking` can be present. If not, it is uncoverable.
    pub fn fits(&self, marking: &Marking) -> bool {
        let tokens = self.tokens(marking);
        tokens.iter().enumerate().all(|(at, &(position, count))| {
            let row = self.row(position);
            has(&self.marked, position)
                && (count < 2 || has(row, position))
                && tokens[..at].iter().all(|&(other, _)| has(row, other))
        })
    }

    /// Adds what was found to `invariant`.
    pub fn record(self, invariant: &mut Invariant) {
        let unmarked = self.pairs.places.iter().enumerate().filter(|&(position, _)| !has(&self.marked, position));
        invariant.empty.extend(unmarked.map(|(_, &place)| place));
        invariant.empty.sort_unstable();
        invariant.empty.dedup();
        invariant.pairs = self.pairs;
    }

    fn saturate(&mut self, rules: &[Rule], meter: &mut Meter) -> Result<(), Unknown> {
        let consumers = ByPlace::new(self.positions.len(), rules, |rule| rule.pre.places());
        let unguarded: Vec<usize> = (0..rules.len()).filter(|&at| rules[at].pre.is_empty()).collect();
        let mut due = vec![true; rules.len()];
        let mut fired = vec![false; rules.len()];
        let mut queue: VecDeque<usize> = (0..rules.len()).collect();
        let mut grown = Vec::new();
        let mut is_grown = vec![false; self.pairs.places.len()];
        let (mut changes, mut bystanders) = (Vec::new(), Vec::new());
        // Rules are woken only between passes, so that a place with many consumers wakes them once for many changes.
        while !queue.is_empty() {
            while let Some(at) = queue.pop_front() {
                due[at] = false;
                let rule = &rules[at];
                meter.spend(1)?;
                if !fired[at] && !self.fits(&rule.pre) {
                    continue;
                }
                if !std::mem::replace(&mut fired[at], true) {
                    self.admit(&rule.fire(&rule.pre), &mut changes, meter)?;
                }
                meter.spend(self.marked.len() / 32)?;
                self.pair_with_bystanders(rule, &mut bystanders, &mut changes);
                grown.extend(changes.drain(..).filter(|&position| !std::mem::replace(&mut is_grown[position], true)));
            }
            let woken = grown.iter().flat_map(|&position| consumers.get(self.pairs.places[position]));
            let unguarded = unguarded.iter().copied().filter(|_| !grown.is_empty());
            queue.extend(woken.chain(unguarded).filter(|&at| !std::mem::replace(&mut due[at], true)));
            grown.drain(..).for_each(|position| is_grown[position] = false);
        }
        Ok(())
    }

    /// Makes `marking` fit, and lists the positions whose rows change.
    fn admit(&mut self, marking: &Marking, changes: &mut Vec<usize>, meter: &mut Meter) -> Result<(), Unknown> {
        let tokens = self.tokens(marking);
        for (at, &(position, count)) in tokens.iter().enumerate() {
            meter.spend(at / 32)?;
            if !has(&self.marked, position) {
                self.marked[position / 32] |= 1 << (position % 32);
                changes.push(position);
            }
            for &(other, _) in &tokens[..at + usize::from(count > 1)] {
                if !has(self.row(position), other) {
                    self.pair(position, other, changes);
                }
            }
        }
        Ok(())
    }

    /// Pairs the places that `rule` raises with those that can be marked along with all of its inputs.
    fn pair_with_bystanders(&mut self, rule: &Rule, bystanders: &mut Vec<u32>, changes: &mut Vec<usize>) {
        bystanders.clone_from(&self.marked);
        for place in rule.pre.places() {
            let row = self.row(self.positions[place] as usize);
            bystanders.iter_mut().zip(row).for_each(|(word, paired)| *word &= paired);
        }
        for place in rule.raised() {
            let position = self.positions[place] as usize;
            if bystanders.iter().zip(self.row(position)).fold(0, |new, (word, known)| new | (word & !known)) == 0 {
                continue;
            }
            for (word, bits) in bystanders.iter().enumerate() {
                let mut new = bits & !self.row(position)[word];
                while new != 0 {
                    self.pair(position, word * 32 + new.trailing_zeros() as usize, changes);
                    new &= new - 1;
                }
            }
        }
    }

    fn pair(&mut self, one: usize, other: usize, changes: &mut Vec<usize>) {
        for (row, column) in [(one, other), (other, one)] {
            self.pairs.rows[row * self.marked.len() + column / 32] |= 1 << (column % 32);
            changes.push(row);
        }
    }

    fn row(&self, position: usize) -> &[u32] {
        &self.pairs.rows[position * self.marked.len()..][..self.marked.len()]
    }

    fn tokens(&self, marking: &Marking) -> SmallVec<[(usize, u64); 16]> {
        let positioned = marking.iter().map(|(place, count)| (self.positions[place], count));
        positioned.filter(|entry| entry.0 != UNTRACKED).map(|(position, count)| (position as usize, count)).collect()
    }
}

fn has(bits: &[u32], position: usize) -> bool {
    bits[position / 32] >> (position % 32) & 1 == 1
}
