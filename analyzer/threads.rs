//! The threads that analyses run on.

use std::num::NonZeroUsize;
use std::thread;

use anyhow::{Result, anyhow};
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

/// Room for the deepest nesting that the front end accepts.
const STACK_BYTES: usize = 64 << 20;

/// Starts `jobs` threads, by default one per core, or fewer if the system refuses so many.
pub fn pool(jobs: Option<NonZeroUsize>) -> Result<ThreadPool> {
    const MOST: usize = 256;
    let mut count = jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(MOST);
    loop {
        match start(count) {
            // Half as many might leave the stacks all the memory that there is.
            Err(_) if count > 1 => count = (count / 4).max(1),
            result => return result.map_err(|error| anyhow!("cannot start a thread with a 64 MB stack: {error}")),
        }
    }
}

/// On failure, waits for the threads that did start, since their stacks are in the way of another try.
fn start(count: usize) -> Result<ThreadPool, ThreadPoolBuildError> {
    let mut started = Vec::new();
    let spawn = |worker: ThreadBuilder| {
        started.push(thread::Builder::new().stack_size(STACK_BYTES).spawn(|| worker.run())?);
        Ok(())
    };
    let pool = ThreadPoolBuilder::new().num_threads(count).spawn_handler(spawn).build();
    if pool.is_err() {
        for thread in started {
            drop(thread.join());
        }
    }
    pool
}
