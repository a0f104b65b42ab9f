//! Verifies that an invariant holds initially and that no firing leaves it.

use typed_index_collections::{TiVec, ti_vec};

use super::bounds::{self, VerifiedCeiling};
use super::{Flaw, file, gain, members, raised, require, require_places, weigh};
use crate::net::{Invariant, Marking, Net, Pairs, PlaceId, Transition, TransitionId};

/// An invariant that every reachable marking meets.
pub struct Verified<'a> {
    /// The transitions whose inputs the empty places and the pairs allow. No other ever fires.
    pub live: Vec<TransitionId>,
    support: Support<'a>,
    /// Each with the weight of the initial marking.
    weightings: Vec<(&'a Marking, i128)>,
    /// Sorted.
    basis: Vec<&'a Marking>,
    ceiling: Option<VerifiedCeiling<'a>>,
}

pub fn verify<'a>(net: &Net, invariant: &'a Invariant) -> Result<Verified<'a>, Flaw> {
    let initial = bounds::initial(net);
    let support = Support::new(net, invariant)?;
    require(support.allows(&initial), "the initial marking has a place or a pair that is ruled out")?;
    let live: Vec<_> = net.transition_ids().filter(|&id| support.allows(&net.transition(id).pre)).collect();
    require(live.iter().all(|&id| support.survives(net.transition(id))), "a firing marks what is ruled out")?;
    let ceiling = invariant.ceiling.as_ref().map(|ceiling| VerifiedCeiling::new(net, &live, ceiling)).transpose()?;
    let mut verified =
        Verified { live, support, weightings: Vec::new(), basis: invariant.basis.iter().collect(), ceiling };
    verified.basis.sort_unstable();
    if invariant.weightings.is_empty() && invariant.basis.is_empty() {
        return Ok(verified);
    }

    let raisers = file(net, verified.live.iter().map(|&id| net.transition(id)), raised);
    let raising = |marking: &'a Marking| marking.places().flat_map(|place| &raisers[place]);
    require_places(net, &invariant.weightings)?;
    for weights in &invariant.weightings {
        require(weights.places().all(|place| !net.place(place).open), "an open place has a weight")?;
        for transition in raising(weights) {
            require(gain(weights, transition)? <= 0, "a firing raises a weighting")?;
        }
        verified.weightings.push((weights, weigh(weights, &initial)?));
    }
    require_places(net, &invariant.basis)?;
    for member in &invariant.basis {
        require(!initial.covers(member), "the initial marking covers a member of the basis")?;
        let is_closed = raising(member).all(|transition| verified.excludes(&before(transition, member)));
        require(is_closed, "a firing can cover a member of the basis")?;
    }
    Ok(verified)
}

/// The least marking from which firing can cover `goal`. A count that saturates only makes it harder to exclude.
fn before(transition: &Transition, goal: &Marking) -> Marking {
    let mut before = goal.clone();
    for (place, count) in transition.post.iter() {
        before.update(place, |wanted| wanted.saturating_sub(count));
    }
    for &place in &transition.omega_outputs {
        before.update(place, |_| 0);
    }
    for (place, count) in transition.pre.iter() {
        before.add(place, count);
    }
    before
}

impl Verified<'_> {
    /// Whether no marking that meets the invariant covers `marking`.
    pub fn excludes(&self, marking: &Marking) -> bool {
        !self.support.allows(marking)
            || self.covers_member(marking)
            || self.weightings.iter().any(|&(weights, most)| weigh(weights, marking).is_ok_and(|weight| weight > most))
            || self.ceiling.as_ref().is_some_and(|ceiling| !ceiling.allows(marking.clone()))
    }

    /// Narrows the sorted basis to ranges that share their first `depth` entries, all of which `marking` covers.
    fn covers_member(&self, marking: &Marking) -> bool {
        let mut pending = vec![(self.basis.as_slice(), 0, marking.entries())];
        while let Some((mut range, depth, entries)) = pending.pop() {
            if range.first().is_some_and(|member| member.entries().len() == depth) {
                return true;
            }
            for (at, &(place, count)) in entries.iter().enumerate() {
                range = &range[range.partition_point(|member| member.entries()[depth].0 < place)..];
                while let Some(entry) =
                    range.first().map(|member| member.entries()[depth]).filter(|&entry| entry <= (place, count))
                {
                    let (same, rest) = range.split_at(range.partition_point(|member| member.entries()[depth] == entry));
                    pending.push((same, depth + 1, &entries[at + 1..]));
                    range = rest;
                }
            }
        }
        false
    }
}

/// The empty places and the pairs of an invariant.
struct Support<'a> {
    empty: TiVec<PlaceId, bool>,
    /// For each place, its row and column in `rows`, if the pairs speak of it.
    positions: TiVec<PlaceId, Option<usize>>,
    rows: Vec<&'a [u32]>,
    /// A bit for each column whose place is not empty.
    markable: Vec<u32>,
}

impl<'a> Support<'a> {
    fn new(net: &Net, invariant: &'a Invariant) -> Result<Self, Flaw> {
        let Pairs { places, rows } = &invariant.pairs;
        let words = places.len().div_ceil(32);
        require(rows.len() == words * places.len(), "the matrix of pairs has the wrong size")?;
        let empty = members(net.places.len(), &invariant.empty)?;
        let (mut positions, mut markable) = (ti_vec![None; net.places.len()], vec![0; words]);
        for (position, &place) in places.iter().enumerate() {
            let slot = positions.get_mut(place).ok_or(Flaw("there is no such place"))?;
            require(slot.replace(position).is_none(), "the pairs list a place twice")?;
            markable[position / 32] |= u32::from(!empty[place]) << (position % 32);
        }
        let support = Self { empty, positions, rows: rows.chunks(words.max(1)).collect(), markable };
        let is_mirrored = |row| (0..row).all(|column| support.paired(row, column) == support.paired(column, row));
        require((0..places.len()).all(is_mirrored), "the matrix of pairs is not symmetric")?;
        Ok(support)
    }

    fn paired(&self, row: usize, column: usize) -> bool {
        self.rows[row][column / 32] >> (column % 32) & 1 == 1
    }

    fn allows(&self, marking: &Marking) -> bool {
        let tracked = || marking.iter().filter_map(|(place, count)| Some((self.positions[place]?, count)));
        let is_paired =
            |(row, count)| tracked().all(|(column, _)| (row == column && count == 1) || self.paired(row, column));
        marking.places().all(|place| !self.empty[place]) && tracked().all(is_paired)
    }

    /// Whether the outputs are allowed, alone and beside any token that can be present along with the inputs.
    fn survives(&self, transition: &Transition) -> bool {
        let mut bystanders = self.markable.clone();
        for row in transition.pre.places().filter_map(|place| self.positions[place]) {
            bystanders.iter_mut().zip(self.rows[row]).for_each(|(word, paired)| *word &= paired);
        }
        let admits = |row: usize| bystanders.iter().zip(self.rows[row]).all(|(word, paired)| word & !paired == 0);
        self.allows(&bounds::after(transition, &transition.pre))
            && raised(transition).filter_map(|place| self.positions[place]).all(admits)
    }
}
