//! Transitions in the form that the searches use, and indices over them.

use smallvec::SmallVec;
use typed_index_collections::{TiVec, ti_vec};

use super::{Marking, Net, OMEGA, PlaceId, TransitionId, Unknown};

/// The effect of an ω-output.
pub const REFILL: i64 = i64::MAX;

/// A transition as a guard and an effect. ω-inputs are left out: removing nothing is always the best choice.
#[derive(Clone, Debug)]
pub struct Rule {
    pub id: TransitionId,
    pub pre: Marking,
    /// The changes that are not zero, sorted by place.
    pub effect: SmallVec<[(PlaceId, i64); 4]>,
}

impl Rule {
    pub fn new(net: &Net, id: TransitionId) -> Result<Self, Unknown> {
        let transition = net.transition(id);
        require_small(&transition.pre)?;
        require_small(&transition.post)?;
        let mut effect = SmallVec::<[(PlaceId, i64); 4]>::new();
        effect.extend(transition.pre.places().chain(transition.post.places()).map(|place| (place, 0)));
        effect.extend(transition.omega_outputs.iter().map(|&place| (place, 0)));
        effect.sort_unstable();
        effect.dedup();
        for (place, change) in &mut effect {
            *change = match transition.omega_outputs.binary_search(place) {
                Ok(_) => REFILL,
                Err(_) => transition.post.get(*place) as i64 - transition.pre.get(*place) as i64,
            };
        }
        effect.retain(|entry| entry.1 != 0);
        Ok(Self { id, pre: transition.pre.clone(), effect })
    }

    /// The places that gain tokens.
    pub fn raised(&self) -> impl Iterator<Item = PlaceId> + Clone + '_ {
        self.effect.iter().filter(|entry| entry.1 > 0).map(|entry| entry.0)
    }

    /// The places that an ω-output leads to.
    pub fn refilled(&self) -> impl Iterator<Item = PlaceId> + '_ {
        self.effect.iter().filter(|entry| entry.1 == REFILL).map(|entry| entry.0)
    }

    pub fn change(&self, place: PlaceId) -> i64 {
        self.effect.binary_search_by_key(&place, |entry| entry.0).map_or(0, |at| self.effect[at].1)
    }

    /// The change in weight. It is huge if a weighted place is refilled.
    pub fn weigh(&self, weights: &Marking) -> i128 {
        let terms = self.effect.iter().map(|&(place, change)| i128::from(weights.get(place)) * i128::from(change));
        terms.fold(0, i128::saturating_add)
    }

    /// The ω-marking after firing from one that enables the rule.
    pub fn fire(&self, from: &Marking) -> Marking {
        let mut to = from.clone();
        for &(place, change) in &self.effect {
            let unbounded = |held| held == OMEGA || change == REFILL;
            to.update(place, |held| if unbounded(held) { OMEGA } else { held.saturating_add_signed(change) });
        }
        to
    }

    /// Turns `goal` into the least marking from which firing covers it.
    pub fn unfire(&self, goal: &mut Marking) {
        for &(place, change) in &self.effect {
            goal.update(place, |wanted| if change == REFILL { 0 } else { wanted.saturating_add_signed(-change) });
        }
        for (place, needed) in self.pre.iter() {
            goal.update(place, |wanted| wanted.max(needed));
        }
    }
}

/// Refuses counts beyond 32 bits, so that the searches need not check their sums.
pub fn require_small(marking: &Marking) -> Result<(), Unknown> {
    if marking.iter().all(|(_, count)| count <= u32::MAX.into()) { Ok(()) } else { Err(Unknown::Overflow) }
}

/// The initial marking, with ω in the open places.
pub fn initial_marking(net: &Net) -> Marking {
    let counts = net.places.iter().map(|place| if place.open { OMEGA } else { place.initial.into() });
    net.place_ids().zip(counts).collect()
}

/// For each place, the positions of some items of a list. It takes two allocations however many places there are.
pub struct ByPlace {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl ByPlace {
    pub fn new<'a, T, I>(places: usize, list: &'a [T], keys: impl Fn(&'a T) -> I) -> Self
    where
        I: Iterator<Item = PlaceId>,
    {
        let mut starts = vec![0u32; places + 2];
        list.iter().flat_map(&keys).for_each(|place| starts[place.index() + 2] += 1);
        for at in 2..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut items = vec![0; starts[places + 1] as usize];
        for (position, item) in list.iter().enumerate() {
            for place in keys(item) {
                let next = &mut starts[place.index() + 1];
                items[*next as usize] = position as u32;
                *next += 1;
            }
        }
        Self { starts, items }
    }

    pub fn get(&self, place: PlaceId) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        let range = self.starts[place.index()] as usize..self.starts[place.index() + 1] as usize;
        self.items[range].iter().map(|&position| position as usize)
    }
}

/// Finds the rules that a marking enables, by filing each under its least used input.
pub struct Enabler<'a> {
    rules: &'a [Rule],
    filed: ByPlace,
    unguarded: Vec<usize>,
}

impl<'a> Enabler<'a> {
    pub fn new(places: usize, rules: &'a [Rule]) -> Self {
        let mut uses: TiVec<PlaceId, _> = ti_vec![0u32; places];
        rules.iter().flat_map(|rule| rule.pre.places()).for_each(|place| uses[place] += 1);
        let rarest = |rule: &Rule| rule.pre.places().min_by_key(|place| uses[*place]).into_iter();
        let unguarded = (0..rules.len()).filter(|&at| rules[at].pre.is_empty()).collect();
        Self { rules, filed: ByPlace::new(places, rules, rarest), unguarded }
    }

    /// The positions of the enabled rules, and the steps that finding them took.
    pub fn enabled(&self, marking: &Marking) -> (Vec<usize>, usize) {
        let mut enabled = self.unguarded.clone();
        let mut tried = 0;
        for at in marking.places().flat_map(|place| self.filed.get(place)) {
            tried += 1;
            if marking.covers(&self.rules[at].pre) {
                enabled.push(at);
            }
        }
        (enabled, 1 + tried / 8)
    }
}
