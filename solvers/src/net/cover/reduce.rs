//! Structural reductions that preserve coverability.
//!
//! Places keep their ids, and each reduction only erases places or drops rules that cannot help. So an invariant of
//! the reduced net is one of the whole net as it stands, and a run needs only tokens for the erased places.

use typed_index_collections::{TiVec, ti_vec};

use crate::net::limit::Meter;
use crate::net::pairs::PairAnalysis;
use crate::net::rule::{ByPlace, Rule, initial_marking};
use crate::net::signs::Spread;
use crate::net::witness::Witness;
use crate::net::{Marking, Net, PlaceId, TransitionId, Unknown};

/// How many other rules one rule is compared with, which keeps the search for dominated rules linear.
const MOST_RIVALS: usize = 16;

/// The part of a net that matters to some targets.
pub struct Reduced {
    /// The number of places in the whole net.
    pub place_count: usize,
    /// The places that are left.
    pub places: Vec<PlaceId>,
    pub rules: Vec<Rule>,
    pub initial: Marking,
    /// The targets that are left, each with its index in the question.
    pub goals: Vec<(usize, Marking)>,
    /// The erased places that are not open, with the transitions that fill them.
    sources: Vec<(PlaceId, TransitionId)>,
}

impl Reduced {
    /// Erases the places that can be filled at will before anything else happens, and what cannot help a goal.
    pub fn new(net: &Net, rules: Vec<Rule>, goals: Vec<(usize, Marking)>, meter: &mut Meter) -> Result<Self, Unknown> {
        meter.spend(rules.len() + goals.len())?;
        let Spread { filled, sources, .. } = Spread::new(net, |place| place.open);
        let (place_count, initial) = (net.places.len(), initial_marking(net));
        let mut reduced = Self { place_count, places: Vec::new(), rules, initial, goals, sources };
        reduced.project(|place| !filled[place]);
        reduced.slice();
        Ok(reduced)
    }

    /// Drops the rules and goals that pair analysis refutes, and the rules that another does better.
    pub fn keep_fitting(&mut self, pairs: &PairAnalysis, meter: &mut Meter) -> Result<(), Unknown> {
        meter.spend(self.rules.len())?;
        self.rules.retain(|rule| pairs.fits(&rule.pre));
        self.goals.retain(|(_, goal)| pairs.fits(goal));
        self.slice();
        self.drop_dominated();
        Ok(())
    }

    /// Turns a run of the reduced net into one of the whole net.
    pub fn supply_erased_places(&self, witness: &mut Witness) -> Result<(), Unknown> {
        self.sources.iter().rev().try_for_each(|&(place, source)| witness.supply(place, source))
    }

    /// Keeps the places of the goals, the rules that raise a kept place, and their inputs.
    fn slice(&mut self) {
        let raisers = ByPlace::new(self.place_count, &self.rules, Rule::raised);
        let mut kept: TiVec<PlaceId, _> = ti_vec![false; self.place_count];
        let mut visited = vec![false; self.rules.len()];
        let mut pending: Vec<PlaceId> = self.goals.iter().flat_map(|(_, goal)| goal.places()).collect();
        while let Some(place) = pending.pop() {
            if !std::mem::replace(&mut kept[place], true) {
                let new = raisers.get(place).filter(|&at| !std::mem::replace(&mut visited[at], true));
                pending.extend(new.flat_map(|at| self.rules[at].pre.places()));
            }
        }
        self.project(|place| kept[place]);
    }

    fn project(&mut self, keep: impl Fn(PlaceId) -> bool) {
        self.places = (0..self.place_count).map(PlaceId::new).filter(|&place| keep(place)).collect();
        self.initial.retain(&keep);
        for (_, goal) in &mut self.goals {
            goal.retain(&keep);
        }
        self.rules.retain_mut(|rule| {
            rule.pre.retain(&keep);
            rule.effect.retain(|entry| keep(entry.0));
            rule.raised().next().is_some()
        });
    }

    fn drop_dominated(&mut self) {
        let raisers = ByPlace::new(self.place_count, &self.rules, Rule::raised);
        let mut dropped = vec![false; self.rules.len()];
        for (at, rule) in self.rules.iter().enumerate() {
            let rivals = rule.raised().map(|place| raisers.get(place)).min_by_key(ExactSizeIterator::len);
            let mut rivals = rivals.into_iter().flatten().take(MOST_RIVALS);
            dropped[at] = rivals.any(|rival| rival != at && !dropped[rival] && dominates(&self.rules[rival], rule));
        }
        let mut dropped = dropped.into_iter();
        self.rules.retain(|_| dropped.next() == Some(false));
    }
}

/// Whether `better` needs no more and leaves no less.
fn dominates(better: &Rule, worse: &Rule) -> bool {
    let mut changed = better.effect.iter().chain(&worse.effect).map(|entry| entry.0);
    worse.pre.covers(&better.pre) && changed.all(|place| better.change(place) >= worse.change(place))
}
