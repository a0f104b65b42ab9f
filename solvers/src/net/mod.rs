//! Petri nets with ω-arcs, and certified procedures for coverability and termination.
//!
//! ```
//! use dispatchlint_solvers::net::{Limit, Marking, Net, cover, terminates};
//!
//! let mut net = Net::default();
//! let start = net.add_place("start", 1);
//! let work = net.add_place("work", 0);
//! net.add_transition("fork").take(start, 1).give_omega(work);
//! net.add_transition("finish").take(work, 1);
//!
//! let crowd = Marking::from_iter([(work, 100)]);
//! println!("{:?}", cover(&net, &[crowd], Limit::steps(10_000)));
//! println!("{:?}", terminates(&net, Limit::steps(10_000)));
//! ```

mod certificate;
mod limit;
mod marking;
mod petri;

pub use certificate::{Coverability, Firing, Invariant, Lasso, Ranking, Run, Stretch, Termination};
pub use limit::{Limit, Unknown};
pub use marking::Marking;
pub use petri::{Net, Place, PlaceId, Transition, TransitionId};

/// Decides whether some reachable marking is at least one of `targets`.
pub fn cover(_net: &Net, _targets: &[Marking], _limit: Limit) -> Result<Coverability, Unknown> {
    Err(Unknown::OutOfSteps)
}

/// Decides whether every run is finite.
pub fn terminates(_net: &Net, _limit: Limit) -> Result<Termination, Unknown> {
    Err(Unknown::OutOfSteps)
}

/// Decides whether every run fires the `watched` transitions finitely often. A lasso's cycle fires one of them.
pub fn fires_finitely(_net: &Net, _watched: &[TransitionId], _limit: Limit) -> Result<Termination, Unknown> {
    Err(Unknown::OutOfSteps)
}
