//! Proves that no task is ever stuck, for any number of tasks.
//!
//! A stuck task waits for a holder, a debtor or a copy. That one is stuck too, or runs for ever without letting go.
//! So it is enough that no two neighbours on any cycle of waiting phases can be there at once, and that runners let go.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use typed_index_collections::{TiVec, ti_vec};

use super::Prover;
use super::debts::Debts;
use super::rule::{PhaseId, Spot, Wait};
use super::unfold::Unfolder;
use crate::components::component_numbers;
use crate::model::{LockMode, TransitionRef};
use crate::net::Marking;
use crate::semantics::{AddressId, Status, Task};

/// How many coverable pairs to put up with before giving in.
const MOST_QUERIES: usize = 8;

/// Who keeps one kind of wait from ending.
struct Blockers {
    phases: Vec<PhaseId>,
    debts: Option<Debts>,
    /// Whether the wait ends once none of them is stuck, even if the system never stops.
    let_go: bool,
}

/// A waiting phase and one that it may wait for.
struct Link {
    from: PhaseId,
    to: PhaseId,
    /// What must be covered for the link to be real. None once it is known to be coverable.
    target: Option<Marking>,
}

#[derive(Default)]
struct Obligations {
    /// Markings in which a task may be stuck with nobody to blame.
    hazards: Vec<Marking>,
    links: Vec<Link>,
    needs_termination: bool,
    counted: bool,
}

impl Prover<'_, '_> {
    pub fn rule_out_deadlock(&mut self, at: &[TransitionRef]) -> Option<String> {
        let Obligations { hazards, mut links, needs_termination, counted } = self.obligations(at)?;
        for _ in 0..MOST_QUERIES {
            links = on_cycles(links);
            let real = links.iter().filter(|link| link.target.is_none()).map(|link| Link { target: None, ..*link });
            if !on_cycles(real.collect()).is_empty() {
                return None;
            }
            let open: IndexSet<_, FxBuildHasher> = links.iter().filter_map(|link| link.target.clone()).collect();
            let Some(covered) = self.find_coverable(hazards.iter().cloned().chain(open).collect())? else {
                if needs_termination && !self.terminates(&[]) {
                    return None;
                }
                let invariant =
                    if counted { ", and each unit or member that is waited for is owed by some task" } else { "" };
                return Some(format!("no cycle of waiting tasks is coverable{invariant}"));
            };
            if hazards.contains(&covered) {
                return None;
            }
            for link in &mut links {
                link.target.take_if(|target| *target == covered);
            }
        }
        None
    }

    /// Follows the waits from the phases that were asked about.
    fn obligations(&mut self, at: &[TransitionRef]) -> Option<Obligations> {
        let unfolder = self.emitted.unfolder;
        let may_block = |id: PhaseId| !unfolder.phase(id).waits.is_empty() || !unfolder.phase(id).dead_ends.is_empty();
        let roots = unfolder.phase_ids().filter(|&id| may_block(id) && is_asked_about(unfolder.task(id), at));
        let mut waiters: IndexSet<PhaseId, FxBuildHasher> = roots.collect();
        let mut blockers: IndexMap<Wait, Option<Blockers>, FxBuildHasher> = IndexMap::default();
        let mut found = Obligations::default();
        let mut next = 0;
        while let Some(&from) = waiters.get_index(next) {
            next += 1;
            for cells in &unfolder.phase(from).dead_ends {
                found.hazards.extend(self.emitted.marking(&[&[Spot::Task(from)], cells.as_slice()].concat()));
            }
            for &wait in &unfolder.phase(from).waits {
                let known = blockers.entry(wait).or_insert_with(|| blockers_of(unfolder, wait, &mut self.steps));
                let Some(known) =
                    known.as_ref().filter(|known| known.debts.as_ref().is_none_or(|debts| debts.another_owes(from)))
                else {
                    found.hazards.extend(self.emitted.marking(&[Spot::Task(from)]));
                    continue;
                };
                found.needs_termination |= !known.let_go;
                found.counted |= known.debts.is_some();
                self.steps = self.steps.checked_sub(known.phases.len() / 4)?;
                for to in known.phases.iter().copied().filter(|&to| may_block(to)) {
                    let itself = to == from && matches!(wait, Wait::Queue { .. } | Wait::Lock { .. });
                    let pair = [from, to].map(Spot::Task);
                    if itself || unfolder.may_coexist(from, to) {
                        let target = self.emitted.marking(if itself { &pair[..1] } else { &pair });
                        found.links.extend(target.map(|target| Link { from, to, target: Some(target) }));
                        waiters.insert(to);
                    }
                }
            }
        }
        Some(found)
    }
}

fn is_asked_about(task: &Task, at: &[TransitionRef]) -> bool {
    let frame = task.top();
    let at_state = task.status == Status::Running && frame.fork.is_none();
    let matches = |wanted: &TransitionRef| {
        if at_state {
            (wanted.block, wanted.state) == (frame.block, frame.state)
        } else {
            task.callers().last() == Some(*wanted)
        }
    };
    task.has_started() && (at.is_empty() || at.iter().any(matches))
}

/// None if a task could wait with nobody to blame.
fn blockers_of(unfolder: &Unfolder<'_>, wait: Wait, steps: &mut usize) -> Option<Blockers> {
    *steps = steps.checked_sub(unfolder.phases.len())?;
    let select =
        |test: &dyn Fn(&Task) -> bool| unfolder.phase_ids().filter(|&id| test(unfolder.task(id))).collect::<Vec<_>>();
    let (phases, debts, one_at_a_time) = match wait {
        Wait::Queue { queue, exclusive } => {
            if !may_run(unfolder, queue) {
                return None;
            }
            // An item that waits behind a barrier waits for all that the barrier does.
            let barrier = Wait::Queue { queue, exclusive: true };
            let excludes = exclusive || unfolder.phases.iter().any(|phase| phase.waits.contains(&barrier));
            (select(&|task| excludes && unfolder.queues_held(task).any(|hold| hold.queue == queue)), None, true)
        }
        Wait::Lock { lock, mode } => {
            if !unfolder.is_single(lock) || unfolder.leaked.contains(&lock) {
                return None;
            }
            let holds = |task: &Task, shared| {
                task.locks.iter().any(|held| held.address == lock && (held.mode == LockMode::Shared) == shared)
            };
            let readers = select(&|task| mode != LockMode::Shared && holds(task, true));
            ([select(&|task| holds(task, false)), readers.clone()].concat(), None, readers.is_empty())
        }
        Wait::Join(fork) => (select(&|task| task.join == Some(fork)), None, true),
        Wait::Counted(counter) => {
            let debts = Debts::find(unfolder, counter, steps).filter(|_| unfolder.is_single(counter))?;
            let debtors: Vec<_> = unfolder.phase_ids().filter(|&id| debts.is_debtor(id)).collect();
            let mut children =
                debtors.iter().flat_map(|&id| &unfolder.phase(id).rules).flat_map(|rule| rule.children());
            let pay_themselves =
                !children.any(|(child, _)| debts.is_debtor(child)) && unfolder.machine.is_semaphore(counter);
            drop(children);
            (debtors, Some(debts), pay_themselves)
        }
    };
    Some(Blockers { let_go: one_at_a_time && can_leave(unfolder, &phases, steps)?, phases, debts })
}

fn may_run(unfolder: &Unfolder<'_>, queue: AddressId) -> bool {
    !unfolder.suspended.contains(&queue)
        && unfolder.beginnings.iter().all(|(_, memory)| !unfolder.machine.is_suspended(memory, queue))
}

/// Whether a task can always get out of these phases, whatever it reads.
fn can_leave(unfolder: &Unfolder<'_>, phases: &[PhaseId], steps: &mut usize) -> Option<bool> {
    let mut inside: TiVec<PhaseId, _> = ti_vec![false; unfolder.phases.len()];
    for id in phases {
        inside[*id] = true;
    }
    let mut left = phases.to_vec();
    loop {
        let before = left.len();
        *steps = steps.checked_sub(before / 4)?;
        for &id in left.iter().rev() {
            let phase = unfolder.phase(id);
            let mut stays = phase.rules.iter().map(|rule| rule.to.is_some_and(|to| inside[to]));
            inside[id] = if phase.free_choice && !phase.rules.is_empty() {
                stays.all(|stays| stays)
            } else {
                stays.any(|stays| stays)
            };
        }
        left.retain(|id| inside[*id]);
        if left.len() == before {
            return Some(left.is_empty());
        }
    }
}

fn on_cycles(mut links: Vec<Link>) -> Vec<Link> {
    let component_of = component_numbers(links.iter().map(|link| (link.from.0, link.to.0)));
    links.retain(|link| component_of[link.from.index()] == component_of[link.to.index()]);
    links
}
