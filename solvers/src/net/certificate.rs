//! Answers, and the evidence that comes with them.

use serde::{Deserialize, Serialize};

use super::{Marking, TransitionId};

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

/// A set of markings that holds the initial ones and that no firing leaves.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invariant {}

/// A proof of termination.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ranking {}
