//! Fires transitions on upper bounds, and verifies ceilings.

use rustc_hash::FxHashSet;
use typed_index_collections::{TiSlice, TiVec};

use super::{Flaw, file, members, raised, require, require_places};
use crate::net::{Ceiling, Marking, Net, OMEGA, PlaceId, Transition, TransitionId};

/// The least bound on the initial markings.
pub fn initial(net: &Net) -> Marking {
    net.place_ids()
        .zip(&net.places)
        .map(|(id, place)| (id, if place.open { OMEGA } else { place.initial.into() }))
        .collect()
}

/// A bound on what firing makes of a marking within `bound`, which must cover the inputs that are in scope.
pub fn after(transition: &Transition, bound: &Marking) -> Marking {
    let mut after = bound.clone();
    for (place, count) in transition.pre.iter() {
        after.update(place, |held| if held == OMEGA { OMEGA } else { held.saturating_sub(count) });
    }
    for (place, count) in transition.post.iter() {
        after.add(place, count);
    }
    for &place in &transition.omega_outputs {
        after.add(place, OMEGA);
    }
    after
}

/// Some transitions, filed by their inputs among the places in scope.
pub struct Guards<'a> {
    net: &'a Net,
    scope: &'a TiSlice<PlaceId, bool>,
    by_last_input: TiVec<PlaceId, Vec<TransitionId>>,
    unguarded: Vec<TransitionId>,
}

impl<'a> Guards<'a> {
    pub fn new(net: &'a Net, scope: &'a TiSlice<PlaceId, bool>, transitions: &[TransitionId]) -> Self {
        let last_input = |id| net.transition(id).pre.places().filter(|place| scope[*place]).last();
        let by_last_input = file(net, transitions.iter().copied(), |id| last_input(id).into_iter());
        let unguarded = transitions.iter().copied().filter(|&id| last_input(id).is_none()).collect();
        Self { net, scope, by_last_input, unguarded }
    }

    /// Those that a marking within `bound` may enable.
    pub fn enabled(&self, bound: &Marking) -> impl Iterator<Item = TransitionId> {
        let is_met = |(place, count): (PlaceId, u64)| !self.scope[place] || bound.get(place) >= count;
        let candidates = bound.places().flat_map(|place| &self.by_last_input[place]).chain(&self.unguarded);
        candidates.copied().filter(move |&id| self.net.transition(id).pre.iter().all(is_met))
    }
}

/// A ceiling that no run exceeds.
pub struct VerifiedCeiling<'a> {
    scope: TiVec<PlaceId, bool>,
    bounds: FxHashSet<&'a Marking>,
    by_place: TiVec<PlaceId, Vec<&'a Marking>>,
}

impl<'a> VerifiedCeiling<'a> {
    pub fn new(net: &Net, live: &[TransitionId], ceiling: &'a Ceiling) -> Result<Self, Flaw> {
        require_places(net, &ceiling.markings)?;
        let scope = members(net.places.len(), &ceiling.places)?;
        let by_place = file(net, ceiling.markings.iter(), Marking::places);
        let this = Self { scope, bounds: ceiling.markings.iter().collect(), by_place };
        require(this.allows(initial(net)), "the ceiling is below the initial marking")?;
        let raises = |id: &TransitionId| raised(net.transition(*id)).any(|place| this.scope[place]);
        let guards = Guards::new(net, &this.scope, &live.iter().copied().filter(raises).collect::<Vec<_>>());
        for bound in &ceiling.markings {
            let stays_below = guards.enabled(bound).all(|id| this.allows(after(net.transition(id), bound)));
            require(stays_below, "a firing exceeds the ceiling")?;
        }
        Ok(this)
    }

    pub fn allows(&self, mut marking: Marking) -> bool {
        marking.retain(|place| self.scope[place]);
        match marking.places().map(|place| &self.by_place[place]).min_by_key(|bounds| bounds.len()) {
            Some(bounds) => self.bounds.contains(&marking) || bounds.iter().rev().any(|bound| bound.covers(&marking)),
            None => !self.bounds.is_empty(),
        }
    }
}
