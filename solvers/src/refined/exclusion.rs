//! Which phases exclude each other by what they hold, and the markings that answer a coverability question.
//!
//! The net lets a barrier or a writer start among readers, since it cannot count them. No real run does, so such
//! markings need not be asked about.

use super::Prover;
use super::rule::{PhaseId, Spot};
use super::unfold::Unfolder;
use crate::model::{BlockId, LockMode, QueueKind, StateId};
use crate::net::Marking;
use crate::semantics::{QueueHold, Status, Task};

const MOST_TARGETS: usize = 4096;

impl Unfolder<'_> {
    /// A task in the run loop has lent the main queue.
    pub fn queues_held<'a>(&'a self, task: &'a Task) -> impl Iterator<Item = &'a QueueHold> {
        let lent = |hold: &QueueHold| {
            task.status == Status::Lending && self.machine.queue_kind(hold.queue) == Some(QueueKind::Main)
        };
        task.holds.iter().filter(move |hold| !lent(hold))
    }

    /// False if two tasks cannot be in these phases at once.
    pub fn may_coexist(&self, first: PhaseId, second: PhaseId) -> bool {
        let (first, second) = (self.task(first), self.task(second));
        let queue_clash = self.queues_held(first).filter(|own| self.is_single(own.queue)).any(|own| {
            self.queues_held(second).any(|other| other.queue == own.queue && (own.exclusive || other.exclusive))
        });
        let lock_clash = first.locks.iter().filter(|own| self.is_single(own.address)).any(|own| {
            second.locks.iter().any(|other| {
                other.address == own.address && (own.mode, other.mode) != (LockMode::Shared, LockMode::Shared)
            })
        });
        !(queue_clash || lock_clash || first.is_main && second.is_main)
    }
}

impl Prover<'_, '_> {
    /// The least choices of tasks that meet every demand. None if there are too many.
    pub fn cover_targets(&mut self, demands: &[(Vec<(BlockId, StateId)>, u32)]) -> Option<Vec<Marking>> {
        let unfolder = self.emitted.unfolder;
        let weight = |id: PhaseId, states: &[_]| {
            unfolder.machine.vertices(unfolder.task(id)).filter(|vertex| states.contains(vertex)).count()
        };
        let mut choices: Vec<Vec<PhaseId>> = vec![Vec::new()];
        for (states, least) in demands {
            let useful: Vec<_> = unfolder.phase_ids().filter(|&id| weight(id, states) > 0).collect();
            let met = |chosen: &[PhaseId]| chosen.iter().map(|&id| weight(id, states)).sum::<usize>();
            let mut pending: Vec<_> = choices.drain(..).map(|chosen| (met(&chosen), chosen, 0)).collect();
            while let Some((count, chosen, first)) = pending.pop() {
                self.steps = self.steps.checked_sub(1 + chosen.len() * useful.len() / 4)?;
                if count >= *least as usize {
                    choices.push(chosen);
                    if choices.len() > MOST_TARGETS {
                        return None;
                    }
                    continue;
                }
                for (position, &id) in useful.iter().enumerate().skip(first) {
                    if chosen.iter().all(|&other| unfolder.may_coexist(id, other)) {
                        pending.push((count + weight(id, states), [chosen.as_slice(), &[id]].concat(), position));
                    }
                }
            }
        }
        let spots = choices.into_iter().map(|chosen| chosen.into_iter().map(Spot::Task).collect::<Vec<_>>());
        Some(spots.filter_map(|spots| self.emitted.marking(&spots)).collect())
    }
}
