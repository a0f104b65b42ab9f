//! The net and its builder.

use serde::{Deserialize, Serialize};

use super::Marking;
use crate::{id_type, index_by};

id_type!(
    /// An index into [`Net::places`].
    #[derive(Serialize, Deserialize)]
    PlaceId
);

id_type!(
    /// An index into [`Net::transitions`].
    #[derive(Serialize, Deserialize)]
    TransitionId
);

index_by!(PlaceId => Place, TransitionId => Transition);

/// A Petri net with ω-arcs, and its initial marking.
///
/// Names are for people. They may be empty or repeat; the writers make them valid and distinct.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Net {
    /// The places.
    pub places: Vec<Place>,
    /// The transitions. Their arcs must lead to places of this net.
    pub transitions: Vec<Transition>,
}

/// A place and its initial tokens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// What to call it.
    pub name: String,
    /// The tokens that it starts with.
    pub initial: u32,
    /// Whether it may start with any larger number too. Each run chooses one finite number.
    pub open: bool,
}

/// A transition and its arcs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Transition {
    /// What to call it.
    pub name: String,
    /// The tokens that it needs and removes.
    pub pre: Marking,
    /// The tokens that it adds.
    pub post: Marking,
    /// The places from which it also removes any number of tokens, zero included. Sorted.
    pub omega_inputs: Vec<PlaceId>,
    /// The places to which it also adds any finite number of tokens, chosen anew at each firing. Sorted.
    pub omega_outputs: Vec<PlaceId>,
}

impl Net {
    /// Adds a place that starts with exactly `initial` tokens.
    pub fn add_place(&mut self, name: impl Into<String>, initial: u32) -> PlaceId {
        self.places.push(Place { name: name.into(), initial, open: false });
        PlaceId::new(self.places.len() - 1)
    }

    /// Adds a place that starts with any number of tokens from `least` up.
    pub fn add_open_place(&mut self, name: impl Into<String>, least: u32) -> PlaceId {
        self.places.push(Place { name: name.into(), initial: least, open: true });
        PlaceId::new(self.places.len() - 1)
    }

    /// Adds a transition without arcs, and lends it out to be given some. Its id is [`Net::next_transition`].
    pub fn add_transition(&mut self, name: impl Into<String>) -> &mut Transition {
        let at = self.transitions.len();
        self.transitions.push(Transition { name: name.into(), ..Transition::default() });
        &mut self.transitions[at]
    }

    /// The id that the next transition added will have.
    pub fn next_transition(&self) -> TransitionId {
        TransitionId::new(self.transitions.len())
    }

    /// The place with this id.
    pub fn place(&self, id: PlaceId) -> &Place {
        &self.places[id]
    }

    /// The transition with this id.
    pub fn transition(&self, id: TransitionId) -> &Transition {
        &self.transitions[id]
    }

    /// Every place's id, in order.
    pub fn place_ids(&self) -> impl Iterator<Item = PlaceId> + Clone + use<> {
        (0..self.places.len()).map(PlaceId::new)
    }

    /// Every transition's id, in order.
    pub fn transition_ids(&self) -> impl Iterator<Item = TransitionId> + Clone + use<> {
        (0..self.transitions.len()).map(TransitionId::new)
    }
}

impl Transition {
    /// Adds an input arc. Arcs from the same place add up.
    pub fn take(&mut self, place: PlaceId, count: u32) -> &mut Self {
        self.pre.add(place, count.into());
        self
    }

    /// Adds an output arc. Arcs to the same place add up.
    pub fn give(&mut self, place: PlaceId, count: u32) -> &mut Self {
        self.post.add(place, count.into());
        self
    }

    /// Takes tokens and gives them back.
    pub fn read(&mut self, place: PlaceId, count: u32) -> &mut Self {
        self.take(place, count).give(place, count)
    }

    /// Adds an ω-input.
    pub fn take_omega(&mut self, place: PlaceId) -> &mut Self {
        insert_sorted(&mut self.omega_inputs, place);
        self
    }

    /// Adds an ω-output.
    pub fn give_omega(&mut self, place: PlaceId) -> &mut Self {
        insert_sorted(&mut self.omega_outputs, place);
        self
    }
}

fn insert_sorted(places: &mut Vec<PlaceId>, place: PlaceId) {
    if let Err(at) = places.binary_search(&place) {
        places.insert(at, place);
    }
}
