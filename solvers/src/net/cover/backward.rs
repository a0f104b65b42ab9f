//! Backward search: the minimal markings from which a target can be covered. It always ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Outcome;
use super::inequation::Inequation;
use super::reduce::Reduced;
use super::trie::Trie;
use crate::net::limit::Meter;
use crate::net::pairs::PairAnalysis;
use crate::net::rule::{ByPlace, Rule};
use crate::net::{Marking, TransitionId, Unknown};

/// Fewer firings in a row are found as cheaply one by one.
const LONG_RUN: u64 = 16;

pub struct Backward<'a> {
    net: &'a Reduced,
    pairs: &'a PairAnalysis,
    inequation: Option<Inequation<'a>>,
    raisers: ByPlace,
    members: Vec<Member>,
    index: Trie,
    /// The members yet to be expanded, by the tokens that the initial marking lacks for them.
    queue: BinaryHeap<Reverse<(u64, usize)>>,
    expanded: Vec<usize>,
}

struct Member {
    marking: Marking,
    next: Next,
}

/// The way from a member to a target.
#[derive(Clone, Copy)]
enum Next {
    Target(usize),
    Fire { transition: TransitionId, times: u64, member: usize },
}

impl<'a> Backward<'a> {
    pub fn new(
        net: &'a Reduced,
        pairs: &'a PairAnalysis,
        inequation: Option<Inequation<'a>>,
        meter: &mut Meter,
    ) -> Result<Self, Unknown> {
        let raisers = ByPlace::new(net.place_count, &net.rules, Rule::raised);
        let (members, queue, expanded) = Default::default();
        let mut search = Self { net, pairs, inequation, raisers, members, index: Trie::new(), queue, expanded };
        for (target, goal) in &net.goals {
            search.offer(goal.clone(), Next::Target(*target), u64::MAX, meter)?;
        }
        Ok(search)
    }

    /// Deals with one queued marking.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Outcome>, Unknown> {
        let Some(Reverse((lacking, member))) = self.queue.pop() else {
            return Ok(Some(self.conclude()));
        };
        if lacking == 0 {
            return Ok(Some(self.way_on(0, member)));
        }
        let marking = self.members[member].marking.clone();
        let (smaller, steps) = self.index.find_below(&marking, Some(member));
        meter.spend(steps)?;
        if smaller.is_some() {
            return Ok(None);
        }
        if let Some(inequation) = &mut self.inequation
            && inequation.refutes(&marking, meter)?
        {
            return Ok(None);
        }
        self.expanded.push(member);
        let mut useful: Vec<usize> = marking.places().flat_map(|place| self.raisers.get(place)).collect();
        useful.sort_unstable();
        useful.dedup();
        for rule in useful.into_iter().map(|at| &self.net.rules[at]) {
            let mut before = marking.clone();
            rule.unfire(&mut before);
            // An acceleration may ask for more tokens than it gives. Even so, try it before the steps that it spans.
            if let Some((times, far)) = self.accelerate(rule, &marking) {
                self.offer(far, Next::Fire { transition: rule.id, times, member }, 1, meter)?;
            }
            self.offer(before, Next::Fire { transition: rule.id, times: 1, member }, u64::MAX, meter)?;
        }
        Ok(None)
    }

    /// How often `rule` must fire to give all that it can of what `goal` lacks, and the least marking from which it can.
    fn accelerate(&self, rule: &Rule, goal: &Marking) -> Option<(u64, Marking)> {
        let lack = |place| goal.get(place).saturating_sub(self.net.initial.get(place));
        let times = rule.raised().map(|place| lack(place).div_ceil(rule.change(place) as u64)).max()?;
        if times < LONG_RUN || rule.refilled().next().is_some() {
            return None;
        }
        let mut far = goal.clone();
        rule.unfire(&mut far);
        for &(place, change) in &rule.effect {
            let wanted = i128::from(far.get(place)) - i128::from(change) * i128::from(times - 1);
            let wanted = u32::try_from(wanted.max(rule.pre.get(place).into())).ok()?;
            far.update(place, |_| wanted.into());
        }
        Some((times, far))
    }

    /// Ends the search if `label`, of the forward tree's `node`, covers a member.
    pub fn meet(&self, node: usize, label: &Marking, meter: &mut Meter) -> Result<Option<Outcome>, Unknown> {
        let (member, steps) = self.index.find_below(label, None);
        meter.spend(steps)?;
        Ok(member.map(|member| self.way_on(node, member)))
    }

    /// Adds a member unless a smaller one is known. It is queued as if it lacked at most `urgency` tokens.
    fn offer(&mut self, marking: Marking, next: Next, urgency: u64, meter: &mut Meter) -> Result<(), Unknown> {
        meter.spend(1 + marking.entries().len().pow(2) / 128)?;
        if !self.pairs.fits(&marking) {
            return Ok(());
        }
        let (smaller, steps) = self.index.find_below(&marking, None);
        meter.spend(steps)?;
        if smaller.is_none() {
            meter.keep(&marking)?;
            let lacking = marking.iter().map(|(place, count)| count.saturating_sub(self.net.initial.get(place)));
            self.queue.push(Reverse((lacking.fold(0, u64::saturating_add).min(urgency), self.members.len())));
            self.index.insert(&marking, self.members.len());
            self.members.push(Member { marking, next });
        }
        Ok(())
    }

    fn way_on(&self, node: usize, mut member: usize) -> Outcome {
        let mut path = Vec::new();
        loop {
            match self.members[member].next {
                Next::Target(target) => return Outcome::Met { node, path, target },
                Next::Fire { transition, times, member: next } => {
                    path.push((transition, times));
                    member = next;
                }
            }
        }
    }

    fn conclude(&mut self) -> Outcome {
        let is_minimal =
            |&&member: &&usize| self.index.find_below(&self.members[member].marking, Some(member)).0.is_none();
        let basis =
            self.expanded.iter().filter(is_minimal).map(|&member| self.members[member].marking.clone()).collect();
        Outcome::Basis {
            basis,
            weightings: self.inequation.take().map(Inequation::into_weightings).unwrap_or_default(),
        }
    }
}
