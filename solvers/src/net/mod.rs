//! Petri nets with ω-arcs, and certified procedures for coverability and termination.
//!
//! Every answer carries a certificate, which [`check`] has verified by the time it is returned.
//!
//! ```
//! use dispatchlint_solvers::net::{Coverability, Limit, Marking, Net, Termination, cover, terminates};
//!
//! let mut net = Net::default();
//! let start = net.add_place("start", 1);
//! let work = net.add_place("work", 0);
//! net.add_transition("fork").take(start, 1).give_omega(work);
//! net.add_transition("finish").take(work, 1);
//!
//! let target = Marking::from_iter([(work, 100)]);
//! assert!(matches!(cover(&net, &[target], Limit::steps(10_000)), Ok(Coverability::Coverable { .. })));
//! assert!(matches!(terminates(&net, Limit::steps(10_000)), Ok(Termination::Terminates(_))));
//! ```

mod certificate;
pub mod check;
mod cover;
pub mod format;
mod frontier;
mod limit;
mod linear;
mod marking;
mod pairs;
mod petri;
mod rule;
mod signs;
mod termination;
#[cfg(test)]
mod tests;
mod tree;
mod witness;

pub use certificate::{
    Ceiling, Coverability, Cut, Edge, Firing, Graph, Invariant, Lasso, Pairs, Ranking, Run, Stretch, Termination,
};
pub use cover::cover;
pub use limit::{Limit, Unknown};
pub use marking::{Marking, OMEGA};
pub use petri::{Net, Place, PlaceId, Transition, TransitionId};
pub use termination::{fires_finitely, terminates};
