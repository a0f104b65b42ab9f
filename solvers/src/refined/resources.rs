//! Rules for locks, semaphores, groups and new instances.

use super::rule::{Count, Spot, Wait};
use super::steps::Draft;
use super::unfold::Unfolder;
use crate::model::{Delivery, LocalId, LockMode, ObjectKind, Op, Transition};
use crate::semantics::{Action, AddressId, Lock, MANY, Status, Value};

/// How many locks a task may hold before the net loses track.
const MOST_LOCKS: usize = 8;
/// Instances that `main` makes once are numbered from here, clear of those that it made at the beginning.
const FIRST_SINGLE: u32 = 1 << 20;

impl Unfolder<'_> {
    /// None if the operation needs no tokens.
    pub fn synchronise(&mut self, start: &Draft, transition: &Transition, waits: &mut Vec<Wait>) -> Option<Vec<Draft>> {
        let op = Some(&transition.op).filter(|op| op.invocation().is_none())?;
        let mut draft = start.clone();
        let address = draft.by_hand(|mover| self.machine.resource(mover, op.resource()?))?;
        let (is_semaphore, is_group) = (self.machine.is_semaphore(address), self.machine.is_group(address));
        let mut draft = draft.advanced(transition);
        match *op {
            Op::Acquire { mode, attempt, .. } => {
                let re_enters = mode == LockMode::Recursive && self.is_single(address) && owns(&draft, address);
                if attempt.is_none() && !re_enters {
                    waits.push(Wait::Lock { lock: address, mode });
                }
                let taken = self.acquire(draft.clone(), Lock { address, mode });
                return Some(outcomes(taken, draft, attempt, true));
            }
            Op::Wait { timeout, .. } if is_semaphore || is_group => {
                if timeout.is_none() {
                    waits.push(Wait::Counted(address));
                }
                let mut passed = draft.clone();
                passed.rule.counted = Some((address, if is_group { Count::Empty } else { Count::Ease(-1) }));
                return Some(outcomes(Some(passed), draft, timeout, false));
            }
            Op::Release(_) => self.release(&mut draft, address),
            Op::Signal(_) if is_semaphore => draft.rule.counted = Some((address, Count::Ease(1))),
            Op::Leave(_) if is_group => draft.rule.counted = Some((address, Count::Ease(1))),
            Op::Enter(_) if is_group => draft.rule.counted = Some((address, Count::Ease(-1))),
            Op::Suspend(_) => {
                if self.machine.is_private(address) {
                    self.suspended.insert(address);
                }
            }
            Op::Resume(_) => {}
            _ => return None,
        }
        Some(vec![draft])
    }

    pub fn dispatch_with_group(&mut self, mut draft: Draft, action: Action, op: &Op) -> Draft {
        let Op::Dispatch { delivery, .. } = op else { return draft };
        let group = draft.by_hand(|mover| self.machine.eval(mover.scope(), delivery.group()?).address());
        let mut draft = self.applied(draft, action);
        match group.filter(|&group| self.machine.is_group(group) && draft.config.slots.len() > 1) {
            Some(group) if matches!(delivery, Delivery::Notify(_)) => {
                draft.config.task_mut(1).status = Status::Awaiting(group)
            }
            Some(group) => draft.rule.counted = Some((group, Count::Ease(-1))),
            None => {}
        }
        draft
    }

    /// An instance is single if `main` makes it outside any loop, recursion or apply.
    pub fn allocate(&mut self, mut draft: Draft, transition: &Transition) -> Draft {
        let Op::New { result, object, units } = &transition.op else { return draft };
        let task = draft.config.task(0);
        let stack: Vec<_> = task.callers().chain(draft.rule.at).collect();
        let repeats = task.frames.iter().enumerate().any(|(depth, frame)| {
            let recursive = task.frames[..depth].iter().any(|outer| outer.block == frame.block);
            recursive || frame.fork.is_some() || self.loops.contain(frame.block, frame.state)
        });
        let instance =
            if task.is_main && !repeats { FIRST_SINGLE + self.allocations.insert_full(stack).0 as u32 } else { MANY };
        let address = self.machine.values.instance(*object, instance);
        let mut value = Value::Address(address);
        if let ObjectKind::Semaphore { .. } = self.machine.model.objects[*object].kind {
            match draft.by_hand(|mover| self.machine.eval(mover.scope(), units)) {
                Value::Int(..0) => value = Value::ZERO,
                Value::Int(units) => draft.rule.counted = Some((address, Count::Ease(units))),
                Value::Overflow => value = Value::Overflow,
                _ => value = Value::Unknown,
            }
        }
        draft.by_hand(|mover| mover.set(Some(*result), value));
        draft.advanced(transition)
    }

    /// A semaphore's units at a beginning. One that is made later gets its units then.
    pub fn first_units(&self, beginning: usize, semaphore: AddressId) -> i64 {
        let made_later = self.machine.values.location(semaphore).instance >= FIRST_SINGLE;
        if made_later { 0 } else { self.machine.count(&self.beginnings[beginning].1, semaphore) }
    }

    /// None if the task itself is in the way.
    fn acquire(&self, mut draft: Draft, lock: Lock) -> Option<Draft> {
        let owned = owns(&draft, lock.address);
        match lock.mode {
            _ if !self.is_single(lock.address) => {}
            LockMode::Recursive if owned => {}
            _ if owned => return None,
            LockMode::Shared => draft.rule.read(Spot::Free(lock.address)),
            LockMode::Exclusive | LockMode::Recursive => draft.rule.take.push((Spot::Free(lock.address), 1)),
        }
        let locks = &mut draft.task().locks;
        locks.insert(locks.partition_point(|held| held.address <= lock.address), lock);
        draft.lost = locks.len() > MOST_LOCKS;
        Some(draft)
    }

    fn release(&self, draft: &mut Draft, address: AddressId) {
        let owned = owns(draft, address);
        let locks = &mut draft.task().locks;
        match locks.iter().rposition(|lock| lock.address == address) {
            Some(position) => drop(locks.drain(position..=position)),
            None => draft.lost = true,
        }
        if owned && !owns(draft, address) && self.is_single(address) {
            draft.rule.give.push((Spot::Free(address), 1));
        }
    }
}

/// Whether the task has the lock's token.
fn owns(draft: &Draft, address: AddressId) -> bool {
    draft.config.task(0).locks.iter().any(|lock| lock.address == address && lock.mode != LockMode::Shared)
}

/// A net cannot test for absence, so an attempt may always fail. `success` is what its result then says.
fn outcomes(mut passed: Option<Draft>, mut failed: Draft, result: Option<LocalId>, success: bool) -> Vec<Draft> {
    if let Some(passed) = &mut passed {
        passed.by_hand(|mover| mover.set(result, success.into()));
    }
    failed.by_hand(|mover| mover.set(result, (!success).into()));
    passed.into_iter().chain(result.map(|_| failed)).collect()
}
