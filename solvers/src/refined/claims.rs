//! An invariant of a group: it has a member for each that some task may yet take from it.
//!
//! Each phase gets a claim such that no rule lowers the members minus the claims of all tasks. A task with a claim
//! cannot find the group empty, which a net alone would have to allow.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use typed_index_collections::{TiSlice, TiVec, ti_vec};

use super::rule::{Count, PhaseId, Rule};
use super::unfold::Unfolder;
use crate::semantics::AddressId;

/// A claim that passes this is taken to grow for ever.
const LARGEST: i64 = 80;

impl Unfolder<'_> {
    /// Drops the rules in which a wait with a deadline finds a group empty, where it cannot be.
    pub fn drop_impossible_polls(&mut self) {
        let polls = self.phases.iter().filter(|phase| phase.waits.is_empty()).flat_map(|phase| &phase.rules);
        let groups: IndexSet<_, FxBuildHasher> = polls
            .filter_map(|rule| rule.counted)
            .filter(|&(group, count)| count == Count::Empty && self.is_single(group))
            .map(|(group, _)| group)
            .collect();
        // Failing costs nothing that the question itself would need.
        let mut steps = self.steps_left;
        for group in groups {
            for (phase, claim) in self.claims(group, &mut steps).into_iter().flat_map(TiVec::into_iter_enumerated) {
                let phase = &mut self.phases[phase];
                if claim > 0 && phase.waits.is_empty() {
                    phase.rules.retain(|rule| rule.counted != Some((group, Count::Empty)));
                }
            }
        }
    }

    /// The least claims, if the group has members for them from the start.
    fn claims(&self, group: AddressId, steps: &mut usize) -> Option<TiVec<PhaseId, i64>> {
        let mut claims: TiVec<PhaseId, _> = ti_vec![0; self.phases.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            *steps = steps.checked_sub(1 + claims.len())?;
            for (id, phase) in self.phases.iter_enumerated().rev() {
                for rule in &phase.rules {
                    let needed = needed_by(rule, group, &claims).filter(|&needed| needed <= LARGEST)?;
                    changed |= needed > claims[id];
                    claims[id] = claims[id].max(needed);
                }
            }
        }
        let helpers_fit =
            self.helpers.values().all(|rule| needed_by(rule, group, &claims).is_some_and(|needed| needed <= 0));
        (helpers_fit && self.beginnings.iter().all(|(main, _)| claims[*main] == 0)).then_some(claims)
    }
}

/// The members that a rule takes or passes on. None if it starts any number of tasks that each have a claim.
fn needed_by(rule: &Rule, group: AddressId, claims: &TiSlice<PhaseId, i64>) -> Option<i64> {
    let taken = match rule.counted {
        Some((own, Count::Ease(members))) if own == group => members,
        _ => 0,
    };
    let kept = rule.to.map_or(0, |to| claims[to]);
    rule.children().try_fold(taken + kept, |sum, (child, count)| match (claims[child], count) {
        (claim, Some(count)) => Some(sum.saturating_add(claim * i64::from(count))),
        (claim, None) => (claim == 0).then_some(sum),
    })
}
