//! Limits on the work spent on one question.

use std::time::{Duration, Instant};

use super::Marking;
use super::check::Flaw;

/// The bytes that the searches for one question may keep, as [`Meter::keep`] estimates them.
const MEMORY: usize = 1 << 31;

/// The bytes that go with each kept marking: links, queue entries and hash tables.
const OVERHEAD: usize = 160;

/// The steps between two looks at the clock.
const CLOCK_PERIOD: u64 = 4096;

/// When to give up. The default is never.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limit {
    /// A number of steps, each about as dear as firing one transition. It gives the same answer on every machine.
    pub steps: Option<u64>,
    /// A moment on the clock.
    pub deadline: Option<Instant>,
}

impl Limit {
    /// Gives up after so many steps.
    pub fn steps(steps: u64) -> Self {
        Self { steps: Some(steps), deadline: None }
    }

    /// Gives up at `deadline`.
    pub fn until(deadline: Instant) -> Self {
        Self { steps: None, deadline: Some(deadline) }
    }
}

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unknown {
    /// [`Limit::steps`] was reached.
    #[error("the step budget ran out")]
    OutOfSteps,
    /// [`Limit::deadline`] passed.
    #[error("the time ran out")]
    OutOfTime,
    /// The search outgrew the memory that it allows itself.
    #[error("the search needs more than 2 GiB of memory")]
    OutOfMemory,
    /// A weight exceeds 32 bits, or a witness needs a count beyond 64 bits.
    #[error("a token count is too large")]
    Overflow,
    /// A linear program that had to be solved gave nothing that holds in exact arithmetic.
    #[error("a linear program could not be solved exactly")]
    Inexact,
    /// The search gave an answer that the checker refused. This is a bug.
    #[error("an answer was found, but its certificate is wrong: {0}")]
    Rejected(#[from] Flaw),
}

/// Counts work against a [`Limit`].
pub(super) struct Meter {
    limit: Limit,
    spent: u64,
    next_clock: u64,
    kept: usize,
}

impl Meter {
    pub fn new(limit: Limit) -> Self {
        Self { limit, spent: 0, next_clock: 0, kept: 0 }
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Unknown> {
        if !self.affords(steps) {
            return Err(Unknown::OutOfSteps);
        }
        self.spent += steps as u64;
        if self.spent >= self.next_clock {
            self.next_clock = self.spent + CLOCK_PERIOD;
            self.time_left()?;
        }
        Ok(())
    }

    pub fn affords(&self, steps: usize) -> bool {
        self.limit.steps.is_none_or(|limit| steps as u64 <= limit - self.spent)
    }

    /// The time until the deadline, if there is one.
    pub fn time_left(&self) -> Result<Option<Duration>, Unknown> {
        let left = |deadline: Instant| deadline.checked_duration_since(Instant::now()).ok_or(Unknown::OutOfTime);
        self.limit.deadline.map(left).transpose()
    }

    /// Accounts for a marking that a search keeps. This also bounds the depth of a search, so that sums of 32-bit
    /// weights along a path stay far from overflow.
    pub fn keep(&mut self, marking: &Marking) -> Result<(), Unknown> {
        self.allocate(OVERHEAD + size_of_val(marking.entries()))
    }

    pub fn allocate(&mut self, bytes: usize) -> Result<(), Unknown> {
        self.kept = self.kept.saturating_add(bytes);
        if self.kept > MEMORY { Err(Unknown::OutOfMemory) } else { Ok(()) }
    }
}
