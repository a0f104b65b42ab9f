//! What a caller may watch and limit while a scan runs.

use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

type Listener = dyn Fn(&'static str) + Send + Sync;

#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Supervision {
    /// The bytes of resident memory past which the process starts no further analysis.
    pub most_memory: Option<usize>,
    /// Is told the name of each phase as it starts.
    pub on_phase: Option<Arc<Listener>>,
}

impl fmt::Debug for Supervision {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Supervision").field("most_memory", &self.most_memory).finish_non_exhaustive()
    }
}

/// The phases of one scan so far.
#[derive(Default)]
pub(crate) struct Supervisor {
    supervision: Supervision,
    starts: Mutex<Vec<(&'static str, Instant)>>,
    ran_out_in: OnceLock<&'static str>,
}

impl Supervisor {
    pub fn new(supervision: &Supervision) -> Self {
        Self { supervision: supervision.clone(), ..Self::default() }
    }

    pub fn start(&self, phase: &'static str) {
        self.is_out_of_memory();
        self.starts.lock().unwrap_or_else(PoisonError::into_inner).push((phase, Instant::now()));
        if let Some(listener) = &self.supervision.on_phase {
            listener(phase);
        }
    }

    /// Once true it stays so, since what was cut short is not taken up again.
    pub fn is_out_of_memory(&self) -> bool {
        let is_over = |most| memory_stats::memory_stats().is_some_and(|used| used.physical_mem > most);
        if self.ran_out_in.get().is_none()
            && self.supervision.most_memory.is_some_and(is_over)
            && let Some((phase, _)) = self.starts.lock().unwrap_or_else(PoisonError::into_inner).last()
        {
            _ = self.ran_out_in.set(phase);
        }
        self.ran_out_in.get().is_some()
    }

    pub fn ran_out_in(&self) -> Option<&'static str> {
        self.ran_out_in.get().copied()
    }

    /// How long each phase took. The last ends now.
    pub fn times(&self) -> Vec<(&'static str, Duration)> {
        let starts = self.starts.lock().unwrap_or_else(PoisonError::into_inner);
        let ends = starts.iter().skip(1).map(|(_, start)| *start).chain([Instant::now()]);
        starts.iter().zip(ends).map(|((phase, start), end)| (*phase, end - *start)).collect()
    }
}
