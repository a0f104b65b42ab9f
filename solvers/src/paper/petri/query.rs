//! The two questions, put to the net.

use typed_index_collections::TiVec;

use super::PaperNet;
use crate::model::{BlockId, StateId};
use crate::net::{self, Coverability, Limit, Marking, Net, PlaceId, Termination};
use crate::paper::{Query, obstacle, refuted};
use crate::verdict::{Budget, Obstacle, Verdict};

impl PaperNet<'_> {
    /// The net and the marking to cover for a [`Question::Cover`](crate::verdict::Question::Cover).
    ///
    /// Where a set of states has several places, the net gains one that counts their tokens.
    pub fn with_target(&self, demands: &[(Vec<(BlockId, StateId)>, u32)]) -> (Net, Marking) {
        let mut net = self.net.clone();
        let mut target = Marking::default();
        for (states, count) in demands {
            let is_member: TiVec<PlaceId, bool> =
                self.states.iter().map(|state| state.is_some_and(|s| states.contains(&s))).collect();
            let place = match self.net.place_ids().filter(|place| is_member[*place]).collect::<Vec<_>>()[..] {
                [only] => only,
                _ => add_counter(&mut net, |place| is_member.get(place) == Some(&true)),
            };
            target.add(place, u64::from(*count).saturating_sub(target.get(place)));
        }
        (net, target)
    }

    /// Unless the net is exact, its runs prove nothing and are obstacles.
    pub(in crate::paper) fn answer(
        &self,
        query: Query<'_>,
        is_exact: bool,
        budget: &Budget,
    ) -> Result<Verdict, Obstacle> {
        let limit = Limit::steps(budget.net_steps as u64);
        let gave_up = |unknown: net::Unknown| obstacle(unknown.to_string(), None);
        let size = format!("{} places and {} transitions", self.net.places.len(), self.net.transitions.len());
        let witness = match query {
            Query::Cover(demands) => {
                let (net, target) = self.with_target(demands);
                match net::cover(&net, &[target], limit).map_err(gave_up)? {
                    Coverability::Uncoverable(_) => {
                        return Ok(refuted(format!("a checked invariant of the net ({size}) excludes the marking")));
                    }
                    Coverability::Coverable { run, .. } if is_exact => self.covering_run(&run, budget)?,
                    Coverability::Coverable { .. } => return Err(obstacle("the net covers the marking", None)),
                }
            }
            Query::EndlessRun => match net::terminates(&self.net, limit).map_err(gave_up)? {
                Termination::Terminates(_) => {
                    return Ok(refuted(format!(
                        "a checked ranking shows that every run of the net ({size}) is finite"
                    )));
                }
                Termination::Diverges(lasso) if is_exact => self.endless_run(&lasso, budget)?,
                Termination::Diverges(_) => return Err(obstacle("the net has an infinite run", None)),
            },
        };
        Ok(Verdict::Confirmed(vec![witness]))
    }
}

/// Adds a place that holds as many tokens as the members together.
fn add_counter(net: &mut Net, is_member: impl Fn(PlaceId) -> bool) -> PlaceId {
    let initial = net.place_ids().filter(|&place| is_member(place)).map(|place| net.place(place).initial).sum();
    let counter = net.add_place("queried", initial);
    let total = |arcs: &Marking| arcs.iter().filter(|&(place, _)| is_member(place)).map(|(_, count)| count).sum();
    for transition in &mut net.transitions {
        transition.pre.add(counter, total(&transition.pre));
        transition.post.add(counter, total(&transition.post));
        // Two ω-arcs may add different numbers, but a run that covers still does with the larger on both.
        if transition.omega_outputs.iter().any(|&place| is_member(place)) {
            transition.give_omega(counter);
        }
    }
    counter
}
