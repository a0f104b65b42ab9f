//! The threads that analyses run on.

use std::num::NonZeroUsize;
use std::thread;

use anyhow::{Result, anyhow};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Room for the deepest nesting that the front end accepts.
const STACK_BYTES: usize = 64 << 20;

/// Starts `jobs` threads, by default one per core, or fewer if the system refuses so many.
pub fn pool(jobs: Option<NonZeroUsize>) -> Result<ThreadPool> {
    const MOST: usize = 256;
    let mut count = jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(MOST);
    loop {
        match ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build() {
            Err(_) if count > 1 => count /= 2,
            result => return result.map_err(|error| anyhow!("cannot start a thread with a 64 MB stack: {error}")),
        }
    }
}
