//! Sign analysis: which places can ever hold a token, and which can hold as many as one likes.

use typed_index_collections::TiVec;

use super::limit::Meter;
use super::rule::{ByPlace, Rule};
use super::{Net, Place, PlaceId, TransitionId, Unknown};

/// The places that can be filled from some seeds, if a transition needs only each of its inputs to be filled.
pub struct Spread {
    pub filled: TiVec<PlaceId, bool>,
    /// The filled places that are not seeds, in order, each with the transition that filled it.
    pub sources: Vec<(PlaceId, TransitionId)>,
    /// For each transition, how many of its inputs are not filled.
    missing: TiVec<TransitionId, usize>,
}

impl Spread {
    pub fn new(net: &Net, is_seed: impl Fn(&Place) -> bool) -> Self {
        let consumers = ByPlace::new(net.places.len(), &net.transitions, |transition| transition.pre.places());
        let mut filled: TiVec<PlaceId, bool> = net.places.iter().map(is_seed).collect();
        let unfilled_inputs = |id| net.transition(id).pre.places().filter(|&place| !filled[place]).count();
        let mut missing: TiVec<TransitionId, usize> = net.transition_ids().map(unfilled_inputs).collect();
        let mut ready: Vec<TransitionId> = net.transition_ids().filter(|&id| missing[id] == 0).collect();
        let mut sources = Vec::new();
        while let Some(id) = ready.pop() {
            let transition = net.transition(id);
            for place in transition.post.places().chain(transition.omega_outputs.iter().copied()) {
                if std::mem::replace(&mut filled[place], true) {
                    continue;
                }
                sources.push((place, id));
                for consumer in consumers.get(place).map(TransitionId::new) {
                    missing[consumer] -= 1;
                    if missing[consumer] == 0 {
                        ready.push(consumer);
                    }
                }
            }
        }
        Self { filled, sources, missing }
    }
}

/// The rules that sign analysis cannot show to be dead, and the places that stay empty.
pub fn live_rules(net: &Net, meter: &mut Meter) -> Result<(Vec<Rule>, Vec<PlaceId>), Unknown> {
    meter.spend(1 + net.transitions.len())?;
    let spread = Spread::new(net, |place| place.open || place.initial > 0);
    let live = net.transition_ids().filter(|&id| spread.missing[id] == 0);
    let rules = live.map(|id| Rule::new(net, id)).collect::<Result<_, _>>()?;
    Ok((rules, net.place_ids().filter(|&place| !spread.filled[place]).collect()))
}
