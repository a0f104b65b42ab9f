//! Verifies certificates against the net as it was given, in exact arithmetic.
//!
//! An answer is right if this module is. It uses the data types of [`net`](super) and none of the code that searches.

mod bounds;
mod invariant;
mod ranking;
mod replay;

use typed_index_collections::{TiVec, ti_vec};

use super::{Coverability, Marking, Net, PlaceId, Termination, Transition, TransitionId};

/// What is wrong with a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Flaw(&'static str);

/// Verifies an answer to whether one of `targets` is coverable.
pub fn coverability(net: &Net, targets: &[Marking], answer: &Coverability) -> Result<(), Flaw> {
    match answer {
        Coverability::Coverable { target, run } => {
            let target = targets.get(*target).ok_or(Flaw("there is no such target"))?;
            let end = replay::run(net, run)?;
            require(target.iter().all(|(place, count)| end[place] >= count.into()), "the run misses the target")
        }
        Coverability::Uncoverable(invariant) => {
            let verified = invariant::verify(net, invariant)?;
            require(targets.iter().all(|target| verified.excludes(target)), "the invariant allows a target")
        }
    }
}

/// Verifies an answer to whether every run fires the `watched` transitions finitely often. For termination, watch all.
pub fn termination(net: &Net, watched: &[TransitionId], answer: &Termination) -> Result<(), Flaw> {
    let watched = members(net.transitions.len(), watched)?;
    match answer {
        Termination::Terminates(ranking) => ranking::verify(net, &watched, ranking),
        Termination::Diverges(lasso) => {
            let start = replay::run(net, &lasso.stem)?;
            let mut end = start.clone();
            replay::fire_all(net, &lasso.cycle, &mut end)?;
            require(end.iter().zip(&start).all(|(end, start)| end >= start), "the cycle loses tokens")?;
            require(lasso.cycle.iter().any(|firing| watched[firing.transition]), "the cycle fires nothing watched")
        }
    }
}

fn require(condition: bool, flaw: &'static str) -> Result<(), Flaw> {
    if condition { Ok(()) } else { Err(Flaw(flaw)) }
}

/// For each of `count` ids, whether it is among `ids`.
fn members<Id: Copy + Into<usize>>(count: usize, ids: &[Id]) -> Result<TiVec<Id, bool>, Flaw> {
    let mut members = ti_vec![false; count];
    for &id in ids {
        *members.get_mut(id).ok_or(Flaw("an index is out of range"))? = true;
    }
    Ok(members)
}

fn require_places(net: &Net, markings: &[Marking]) -> Result<(), Flaw> {
    require(
        markings.iter().flat_map(Marking::places).all(|place| place.index() < net.places.len()),
        "there is no such place",
    )
}

/// The places that firing can leave with more tokens.
fn raised(transition: &Transition) -> impl Iterator<Item = PlaceId> {
    let gains = transition.post.iter().filter(|&(place, count)| count > transition.pre.get(place));
    gains.map(|(place, _)| place).chain(transition.omega_outputs.iter().copied())
}

/// The weight of `marking`.
fn weigh(weights: &Marking, marking: &Marking) -> Result<i128, Flaw> {
    let add =
        |sum: i128, (place, count)| sum.checked_add(i128::from(weights.get(place)).checked_mul(i128::from(count))?);
    marking.iter().try_fold(0, add).ok_or(Flaw("a weight overflows"))
}

/// The most that firing can add to the weight.
fn gain(weights: &Marking, transition: &Transition) -> Result<i128, Flaw> {
    require(
        transition.omega_outputs.iter().all(|&place| weights.get(place) == 0),
        "an ω-output leads to a weighted place",
    )?;
    Ok(weigh(weights, &transition.post)? - weigh(weights, &transition.pre)?)
}

/// For each place, the items whose `keys` include it.
fn file<T: Copy, I: Iterator<Item = PlaceId>>(
    net: &Net,
    items: impl Iterator<Item = T>,
    keys: impl Fn(T) -> I,
) -> TiVec<PlaceId, Vec<T>> {
    let mut lists = ti_vec![Vec::new(); net.places.len()];
    for item in items {
        keys(item).for_each(|place| lists[place].push(item));
    }
    lists
}
