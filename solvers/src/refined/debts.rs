//! An invariant of a semaphore or group: whatever it lacks, some task still owes it.
//!
//! Think of a group as having `1 - members` units, so that either kind blocks when it has none. Each phase gets a
//! debt such that no rule lowers the units plus the debts of all tasks. That holds for any number of tasks.

use typed_index_collections::{TiSlice, TiVec};

use super::rule::{Count, PhaseId, Rule};
use super::unfold::Unfolder;
use crate::semantics::AddressId;

/// Debts are sought between this and its negative.
const LARGEST: i64 = 80;

pub(super) struct Debts {
    debts: TiVec<PhaseId, i64>,
    /// The least that units and debts ever add up to.
    total: i64,
}

impl Debts {
    /// Lowers debts until every rule passes the check, if `steps` suffice.
    pub fn find(unfolder: &Unfolder<'_>, counter: AddressId, steps: &mut usize) -> Option<Self> {
        let start = unfolder.phases.iter().map(|phase| if phase.rules.is_empty() { 0 } else { LARGEST });
        let mut debts: TiVec<PhaseId, i64> = start.collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            *steps = steps.checked_sub(1 + debts.len() / 8)?;
            for (id, phase) in unfolder.phases.iter_enumerated().rev() {
                for rule in &phase.rules {
                    let covered = covered_by(rule, counter, &debts).filter(|&covered| covered >= -LARGEST)?;
                    changed |= covered < debts[id];
                    debts[id] = debts[id].min(covered);
                }
            }
        }
        if !unfolder.helpers.values().all(|rule| covered_by(rule, counter, &debts) >= Some(0)) {
            return None;
        }
        let units =
            |beginning| if unfolder.machine.is_group(counter) { 1 } else { unfolder.first_units(beginning, counter) };
        let totals = unfolder
            .beginnings
            .iter()
            .enumerate()
            .map(|(beginning, (main, _))| units(beginning).saturating_add(debts[*main]));
        Some(Self { total: totals.min()?, debts })
    }

    pub fn is_debtor(&self, phase: PhaseId) -> bool {
        self.debts[phase] > 0
    }

    /// Whether, while a task in this phase finds no unit, some other task must be a debtor.
    pub fn another_owes(&self, waiter: PhaseId) -> bool {
        self.total > self.debts[waiter]
    }
}

/// The greatest debt that a rule pays or passes on. None if it starts any number of tasks that each use up units.
fn covered_by(rule: &Rule, counter: AddressId, debts: &TiSlice<PhaseId, i64>) -> Option<i64> {
    let paid = match rule.counted {
        Some((own, Count::Ease(units))) if own == counter => units,
        _ => 0,
    };
    let kept = rule.to.map_or(0, |to| debts[to]);
    rule.children().try_fold(paid.saturating_add(kept), |sum, (child, count)| match (debts[child], count) {
        (debt, Some(count)) => Some(sum.saturating_add(debt * i64::from(count))),
        (debt, None) => (debt >= 0).then_some(sum),
    })
}
