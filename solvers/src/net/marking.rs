//! Sparse markings.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::PlaceId;

/// The count that stands for "as many as one likes" in the markings of a certificate.
pub const OMEGA: u64 = u64::MAX;

/// A number of tokens for each place. Collect one from `(place, count)` pairs; counts for the same place add up.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<(PlaceId, u64)>", into = "Vec<(PlaceId, u64)>")]
pub struct Marking(SmallVec<[(PlaceId, u64); 3]>);

impl Marking {
    /// The tokens in `place`.
    pub fn get(&self, place: PlaceId) -> u64 {
        self.0.binary_search_by_key(&place, |entry| entry.0).map_or(0, |at| self.0[at].1)
    }

    /// Adds tokens, saturating at `u64::MAX`.
    pub fn add(&mut self, place: PlaceId, count: u64) {
        self.update(place, |held| held.saturating_add(count));
    }

    /// Replaces the tokens in `place` by a function of them.
    pub fn update(&mut self, place: PlaceId, change: impl FnOnce(u64) -> u64) {
        match self.0.binary_search_by_key(&place, |entry| entry.0) {
            Ok(at) => match change(self.0[at].1) {
                0 => drop(self.0.remove(at)),
                count => self.0[at].1 = count,
            },
            Err(at) => match change(0) {
                0 => {}
                count => self.0.insert(at, (place, count)),
            },
        }
    }

    /// Empties the places that fail `keep`.
    pub fn retain(&mut self, keep: impl Fn(PlaceId) -> bool) {
        self.0.retain(|entry| keep(entry.0));
    }

    /// The places that hold tokens, with their counts, sorted by place.
    pub fn entries(&self) -> &[(PlaceId, u64)] {
        &self.0
    }

    /// Iterates over [`Marking::entries`].
    pub fn iter(&self) -> impl Iterator<Item = (PlaceId, u64)> + Clone + '_ {
        self.0.iter().copied()
    }

    /// The places that hold tokens, in order.
    pub fn places(&self) -> impl Iterator<Item = PlaceId> + Clone + '_ {
        self.0.iter().map(|entry| entry.0)
    }

    /// Whether no place holds a token.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether every place holds at least as many tokens as in `other`.
    pub fn covers(&self, other: &Marking) -> bool {
        other.iter().all(|(place, count)| self.get(place) >= count)
    }
}

// The derived version copies entry by entry, and the searches clone a marking at every step.
impl Clone for Marking {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl FromIterator<(PlaceId, u64)> for Marking {
    fn from_iter<I: IntoIterator<Item = (PlaceId, u64)>>(entries: I) -> Self {
        let mut entries: SmallVec<[(PlaceId, u64); 3]> = entries.into_iter().filter(|entry| entry.1 > 0).collect();
        entries.sort_unstable();
        entries.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = kept.1.saturating_add(next.1);
            }
            same
        });
        Self(entries)
    }
}

impl From<Vec<(PlaceId, u64)>> for Marking {
    fn from(entries: Vec<(PlaceId, u64)>) -> Self {
        entries.into_iter().collect()
    }
}

impl From<Marking> for Vec<(PlaceId, u64)> {
    fn from(marking: Marking) -> Self {
        marking.0.into_vec()
    }
}
