//! Limits on the work spent on one question.

use std::time::Instant;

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
}
