//! Builds a concrete run from its end to its start.

use std::collections::BTreeMap;

use super::rule::{REFILL, Rule};
use super::{Firing, Marking, Net, OMEGA, PlaceId, Run, Stretch, TransitionId, Unknown};

/// The end of a run, and the least marking from which it reaches its goal.
pub struct Witness<'a> {
    net: &'a Net,
    demand: Marking,
    /// Last first, and so are the firings of each.
    stretches: Vec<Stretch>,
}

impl<'a> Witness<'a> {
    pub fn new(net: &'a Net, goal: Marking) -> Self {
        Self { net, demand: goal, stretches: Vec::new() }
    }

    /// For a path that [`can_repeat`]: its firings, and a witness whose goal is a marking from which they repeat.
    pub fn for_cycle(net: &'a Net, path: &[TransitionId]) -> Result<(Vec<Firing>, Self), Unknown> {
        let mut witness = Self::new(net, Marking::default());
        // The first pass finds what a round needs, so that the ω-outputs of the second pay for the next round.
        witness.unfire(path)?;
        let mut cycle = witness.unfire(path)?;
        cycle.reverse();
        Ok((cycle, witness))
    }

    pub fn demand(&self) -> &Marking {
        &self.demand
    }

    /// Puts one pass through `path` at the front.
    pub fn prepend(&mut self, path: &[TransitionId]) -> Result<(), Unknown> {
        let firings = self.unfire(path)?;
        match self.stretches.last_mut() {
            Some(first) if first.times == 1 => first.firings.extend(firings),
            _ if firings.is_empty() => {}
            _ => self.stretches.push(Stretch { firings, times: 1 }),
        }
        Ok(())
    }

    /// Puts so many firings of `transition`, at least one, at the front.
    pub fn prepend_many(&mut self, transition: TransitionId, times: u64) -> Result<(), Unknown> {
        self.prepend(&[transition])?;
        self.rounds(&[transition], times - 1)
    }

    /// Puts `path` at the front as often as it takes to bring the demand on the places of `held` down to `held`.
    pub fn pump(&mut self, path: &[TransitionId], held: &Marking) -> Result<(), Unknown> {
        self.repeat(path, &mut held.iter())
    }

    /// Meets the whole demand on `place` by firing `source`, which does not take from it, at the front.
    pub fn supply(&mut self, place: PlaceId, source: TransitionId) -> Result<(), Unknown> {
        self.repeat(&[source], &mut std::iter::once((place, 0)))
    }

    /// The run. The demand that is left is met by the initial marking, or else by open places.
    pub fn finish(mut self) -> Run {
        self.stretches.reverse();
        for stretch in &mut self.stretches {
            stretch.firings.reverse();
        }
        let lacking =
            |(place, count): (PlaceId, u64)| (place, count.saturating_sub(self.net.place(place).initial.into()));
        Run { extra: self.demand.iter().map(lacking).collect(), stretches: self.stretches }
    }

    fn repeat(&mut self, path: &[TransitionId], held: &mut dyn Iterator<Item = (PlaceId, u64)>) -> Result<(), Unknown> {
        let short: Vec<_> = held.filter(|&(place, count)| self.demand.get(place) > count).collect();
        if short.is_empty() {
            return Ok(());
        }
        // After one pass the demand on refilled places is steady, and on the others it moves by the path's effect.
        self.prepend(path)?;
        let effect = effect(self.net, path)?;
        let rounds = |&(place, count): &(PlaceId, u64)| match effect.get(&place) {
            Some(&gain) if gain > 0 => self.demand.get(place).saturating_sub(count).div_ceil(gain as u64),
            _ => 0,
        };
        self.rounds(path, short.iter().map(rounds).max().unwrap_or(0))
    }

    /// Puts further passes through `path` before the one that is at the front.
    fn rounds(&mut self, path: &[TransitionId], times: u64) -> Result<(), Unknown> {
        if times == 0 {
            return Ok(());
        }
        let mut needed = Self::new(self.net, Marking::default());
        needed.unfire(path)?;
        let firings = self.unfire(path)?;
        for (&place, &change) in effect(self.net, path)?.iter().filter(|entry| *entry.1 != REFILL) {
            let demand = i128::from(self.demand.get(place)) - i128::from(change) * i128::from(times - 1);
            let demand = u64::try_from(demand.max(needed.demand.get(place).into())).map_err(|_| Unknown::Overflow)?;
            self.demand.update(place, |_| demand);
        }
        self.stretches.push(Stretch { firings, times });
        Ok(())
    }

    /// Moves the demand back over `path`. Returns its firings, last first.
    fn unfire(&mut self, path: &[TransitionId]) -> Result<Vec<Firing>, Unknown> {
        let mut firings = Vec::with_capacity(path.len());
        for &transition in path.iter().rev() {
            let rule = Rule::new(self.net, transition)?;
            let omega = rule.refilled().map(|place| self.demand.get(place)).max().unwrap_or(0);
            rule.unfire(&mut self.demand);
            if rule.pre.places().any(|place| self.demand.get(place) == OMEGA) {
                return Err(Unknown::Overflow);
            }
            firings.push(Firing { transition, omega });
        }
        Ok(firings)
    }
}

/// Whether `path` gives back all that it takes, if its ω-outputs are generous.
pub fn can_repeat(net: &Net, path: &[TransitionId]) -> Result<bool, Unknown> {
    Ok(effect(net, path)?.values().all(|&change| change >= 0))
}

/// The sum of the effects along `path`, or [`REFILL`].
fn effect(net: &Net, path: &[TransitionId]) -> Result<BTreeMap<PlaceId, i64>, Unknown> {
    let mut sums = BTreeMap::new();
    for &transition in path {
        for (place, change) in Rule::new(net, transition)?.effect {
            let sum = sums.entry(place).or_insert(0);
            *sum = if *sum == REFILL || change == REFILL { REFILL } else { *sum + change };
        }
    }
    Ok(sums)
}
