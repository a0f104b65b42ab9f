//! Replays runs.

use typed_index_collections::{TiSlice, TiVec};

use super::{Flaw, require, require_places};
use crate::net::{Firing, Net, PlaceId, Run};

const OVERFLOW: Flaw = Flaw("a token count overflows");

/// The tokens in each place at the end of `run`.
pub fn run(net: &Net, run: &Run) -> Result<TiVec<PlaceId, i128>, Flaw> {
    require_places(net, std::slice::from_ref(&run.extra))?;
    let mut tokens: TiVec<PlaceId, i128> = net.places.iter().map(|place| place.initial.into()).collect();
    for (place, count) in run.extra.iter() {
        require(net.place(place).open, "a place that is not open starts with extra tokens")?;
        tokens[place] += i128::from(count);
    }
    for stretch in run.stretches.iter().filter(|stretch| stretch.times > 0) {
        let before = (stretch.times > 1).then(|| tokens.clone());
        fire_all(net, &stretch.firings, &mut tokens)?;
        // Each round changes each count by the same amount, so if the first and last can fire then all can.
        if let Some(before) = before {
            for (count, before) in tokens.iter_mut().zip(before) {
                let skipped = (*count - before).checked_mul((stretch.times - 2).into()).ok_or(OVERFLOW)?;
                *count = count.checked_add(skipped).ok_or(OVERFLOW)?;
            }
            fire_all(net, &stretch.firings, &mut tokens)?;
        }
    }
    Ok(tokens)
}

pub fn fire_all(net: &Net, firings: &[Firing], tokens: &mut TiSlice<PlaceId, i128>) -> Result<(), Flaw> {
    for firing in firings {
        let transition = net.transitions.get(firing.transition.index()).ok_or(Flaw("there is no such transition"))?;
        for (place, count) in transition.pre.iter() {
            require(tokens[place] >= count.into(), "a transition fires without its tokens")?;
            tokens[place] -= i128::from(count);
        }
        let chosen = transition.omega_outputs.iter().map(|&place| (place, firing.omega));
        for (place, count) in transition.post.iter().chain(chosen) {
            tokens[place] = tokens[place].checked_add(count.into()).ok_or(OVERFLOW)?;
        }
    }
    Ok(())
}
