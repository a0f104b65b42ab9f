//! Answers, and the evidence that comes with them.

use serde::{Deserialize, Serialize};

use super::{Marking, PlaceId, TransitionId};

/// The answer to a coverability question.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "answer", rename_all = "snake_case")]
pub enum Coverability {
    /// A run covers a target.
    Coverable {
        /// The index of that target.
        target: usize,
        /// The run.
        run: Run,
    },
    /// No run covers any target.
    Uncoverable(Invariant),
}

/// The answer to a termination question.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "answer", rename_all = "snake_case")]
pub enum Termination {
    /// Every run is finite.
    Terminates(Ranking),
    /// Some run is infinite.
    Diverges(Lasso),
}

/// A finite run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Run {
    /// The tokens that open places start with, beyond their least number.
    pub extra: Marking,
    /// What fires, in order.
    pub stretches: Vec<Stretch>,
}

impl Run {
    /// Every firing, in order. There may be exponentially many.
    pub fn firings(&self) -> impl Iterator<Item = Firing> + '_ {
        self.stretches.iter().flat_map(|stretch| (0..stretch.times).flat_map(|_| stretch.firings.iter().copied()))
    }
}

/// A sequence of firings that is repeated.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stretch {
    /// The sequence.
    pub firings: Vec<Firing>,
    /// How often it runs.
    pub times: u64,
}

/// One firing. Its ω-inputs remove nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Firing {
    /// What fires.
    pub transition: TransitionId,
    /// The tokens that each of its ω-outputs adds.
    pub omega: u64,
}

/// An infinite run: a stem, then a cycle that leaves no place with fewer tokens and so repeats for ever.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lasso {
    /// The way to the cycle.
    pub stem: Run,
    /// The cycle. It is not empty.
    pub cycle: Vec<Firing>,
}

/// A set of markings that holds the initial ones and that no firing leaves: those that meet all of these conditions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invariant {
    /// These places hold no token.
    pub empty: Vec<PlaceId>,
    /// Any two tokens lie in places that may be marked together.
    pub pairs: Pairs,
    /// Under each of these weights for the places, the tokens weigh no more than the initial ones.
    pub weightings: Vec<Marking>,
    /// None of these markings is covered.
    pub basis: Vec<Marking>,
    /// One of these markings is not exceeded.
    pub ceiling: Option<Ceiling>,
}

/// Which places may be marked together. A place that is paired with itself may hold two tokens or more.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pairs {
    /// The places that it speaks of.
    pub places: Vec<PlaceId>,
    /// A symmetric bit matrix over the positions in `places`. Each row fills whole words, lowest bit first.
    pub rows: Vec<u32>,
}

/// Upper bounds on some of the places.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ceiling {
    /// The places that it speaks of.
    pub places: Vec<PlaceId>,
    /// The bounds, which may be [`OMEGA`](super::OMEGA).
    pub markings: Vec<Marking>,
}

/// A proof that the watched transitions fire finitely often.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ranking {
    /// Shows which transitions never fire. The rest of the proof ignores them.
    pub invariant: Invariant,
    /// A lexicographic ranking. No transition that is left raises a weighting, so those that lower it fire finitely
    /// often and are not left for the next.
    pub levels: Vec<Marking>,
    /// Deals with the transitions that are left after the last level, if a watched one is among them.
    pub graph: Option<Graph>,
}

/// A finite graph that can follow every run, and the reasons why no run keeps to its cycles.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Graph {
    /// Upper bounds on the marking, which may be [`OMEGA`](super::OMEGA). Runs start at the first.
    pub nodes: Vec<Marking>,
    /// An edge for each node and each transition that it enables.
    pub edges: Vec<Edge>,
    /// Each round removes edges from the strongly connected components that the rounds before it left.
    pub rounds: Vec<Vec<Cut>>,
}

/// An edge of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edge {
    /// An index into [`Graph::nodes`].
    pub from: u32,
    /// What fires.
    pub transition: TransitionId,
    /// An index into [`Graph::nodes`].
    pub to: u32,
}

/// A quantity that no edge of one component raises. It removes the edges that lower it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cut {
    /// Any node of the component.
    pub node: u32,
    /// What a token in each place adds to the quantity.
    pub weights: Marking,
    /// What being at each node adds to it, sorted by node. The others add nothing.
    pub potentials: Vec<(u32, u64)>,
}
