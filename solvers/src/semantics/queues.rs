//! Who may enter a queue, and in which order.

use smallvec::SmallVec;

use super::Machine;
use super::config::{Config, Memory, QueueHold, Status, Task};
use super::value::{AddressId, Segment, Value};
use crate::model::{ObjectKind, QueueKind};

/// A queue and its targets, innermost first.
pub(crate) type Chain = SmallVec<[AddressId; 4]>;

/// A queued task's claim on one queue of its chain.
#[derive(Clone, Copy)]
pub(crate) struct Claim {
    pub queue: AddressId,
    pub exclusive: bool,
    /// Whether it waits for every earlier item of this queue, rather than for barriers only.
    in_order: bool,
}

impl Machine<'_> {
    pub(crate) fn queue_kind(&self, address: AddressId) -> Option<QueueKind> {
        match self.kind(address) {
            Some(ObjectKind::Queue { kind, .. }) => Some(*kind),
            _ => None,
        }
    }

    pub(crate) fn is_serial(&self, queue: AddressId) -> bool {
        matches!(self.queue_kind(queue), Some(QueueKind::Serial | QueueKind::Main))
    }

    /// Whether the program made the queue, so that it can be suspended and retargeted.
    pub(crate) fn is_private(&self, queue: AddressId) -> bool {
        matches!(self.queue_kind(queue), Some(QueueKind::Serial | QueueKind::Concurrent))
    }

    pub(crate) fn is_suspended(&self, memory: &Memory, queue: AddressId) -> bool {
        self.features.suspends && self.is_private(queue) && self.count(memory, queue) > 0
    }

    pub(crate) fn on_main_thread(&self, task: &Task) -> bool {
        task.is_main || task.holds.iter().any(|hold| self.queue_kind(hold.queue) == Some(QueueKind::Main))
    }

    pub(crate) fn chain(&self, memory: &Memory, first: Option<AddressId>) -> Chain {
        let mut chain = Chain::new();
        let mut next = first;
        while let Some(queue) = next.filter(|queue| self.queue_kind(*queue).is_some() && !chain.contains(queue)) {
            chain.push(queue);
            let has_target = self.features.targets && self.is_private(queue);
            next = if has_target { self.hidden(memory, queue, Segment::Target).address() } else { None };
        }
        chain
    }

    /// What a task needs in order to run its last frame.
    pub(crate) fn claims(&self, memory: &Memory, task: &Task) -> SmallVec<[Claim; 4]> {
        let Some(item) = task.top().item else { return SmallVec::new() };
        let chain = self.chain(memory, item.queue);
        let in_order = item.barrier || !task.has_started() || chain.iter().any(|&queue| self.is_serial(queue));
        let claim = |(level, &queue): (usize, &AddressId)| {
            let own = level == 0 && self.queue_kind(queue) != Some(QueueKind::Global);
            Claim { queue, exclusive: self.is_serial(queue) || own && item.barrier, in_order: own && in_order }
        };
        chain.iter().enumerate().map(claim).collect()
    }

    /// The tasks that hold a claimed queue or are ahead in it.
    pub(crate) fn rivals<'a>(
        &'a self,
        config: &'a Config,
        index: usize,
        claim: Claim,
    ) -> impl Iterator<Item = usize> + 'a {
        let kind = self.queue_kind(claim.queue);
        let candidates = if kind == Some(QueueKind::Global) { 0 } else { config.slots.len() };
        (0..candidates).filter(move |&other| {
            let task = config.task(other);
            let excludes = |hold: &QueueHold| hold.queue == claim.queue && (hold.exclusive || claim.exclusive);
            let ahead = task.status == Status::Queued
                && config.slots[other].ticket < config.slots[index].ticket
                && task.top().item.is_some_and(|item| {
                    let barrier = item.barrier && kind == Some(QueueKind::Concurrent);
                    item.queue == Some(claim.queue) && (claim.in_order || barrier)
                });
            ahead || task.holds.iter().any(excludes)
        })
    }

    /// Whether a queued task can run, if the `lender` lets it have the main queue.
    pub(super) fn may_enter(&self, config: &Config, index: usize, lender: Option<usize>) -> bool {
        self.claims(&config.memory, config.task(index)).into_iter().all(|claim| {
            let lender = lender.filter(|_| self.queue_kind(claim.queue) == Some(QueueKind::Main));
            !self.is_suspended(&config.memory, claim.queue)
                && self.rivals(config, index, claim).all(|rival| Some(rival) == lender)
        })
    }

    /// The queued tasks that a turn of the run loop by `index` could run.
    pub(super) fn run_loop_items(&self, config: &Config, index: usize) -> Vec<usize> {
        if !config.task(index).is_main {
            return Vec::new();
        }
        let needs_main = |task: &Task| {
            let is_main = |claim: &Claim| self.queue_kind(claim.queue) == Some(QueueKind::Main);
            task.status == Status::Queued && self.claims(&config.memory, task).iter().any(is_main)
        };
        let mut items: Vec<_> =
            config.select(needs_main).filter(|&item| self.may_enter(config, item, Some(index))).collect();
        let queue = |index| Some(self.values.export(config.task(index).top().item?.queue?));
        items.sort_by_key(|&item| (queue(item), config.slots[item].ticket));
        items
    }

    /// Puts a task at the end of the line that goes with its new status.
    pub(super) fn line_up(&self, config: &mut Config, index: usize, status: Status) {
        config.task_mut(index).status = status;
        let line = self.line(config, index);
        let ahead = (0..config.slots.len()).filter(|&other| other != index && self.line(config, other) == line);
        config.slots[index].ticket = if line.is_some() { ahead.count() as u32 } else { 0 };
    }

    /// Takes a task out of its line and gives it its queues.
    pub(super) fn admit(&self, config: &mut Config, index: usize) {
        if let Some(line) = self.line(config, index) {
            let ticket = std::mem::take(&mut config.slots[index].ticket);
            for other in 0..config.slots.len() {
                if config.slots[other].ticket > ticket && self.line(config, other) == Some(line) {
                    config.slots[other].ticket -= 1;
                }
            }
        }
        let claims = self.claims(&config.memory, config.task(index));
        let task = config.task_mut(index);
        let frame = task.frames.len() as u32 - 1;
        task.status = Status::Running;
        task.holds.extend(claims.iter().map(|claim| QueueHold {
            queue: claim.queue,
            exclusive: claim.exclusive,
            frame,
        }));
    }

    pub(super) fn retarget(&mut self, config: &mut Config, queue: AddressId, target: Option<AddressId>) {
        if !self.is_private(queue) || self.chain(&config.memory, target).contains(&queue) {
            return;
        }
        self.set_hidden(config, queue, Segment::Target, target.map_or(Value::ZERO, Value::Address));
        // Lines may have merged or split.
        let place = |index: usize| {
            (self.line(config, index), config.slots[index].ticket, config.task(index).top().item.map(|item| item.queue))
        };
        let places: Vec<_> = (0..config.slots.len()).map(place).collect();
        for (slot, own) in config.slots.iter_mut().zip(&places).filter(|(_, own)| own.0.is_some()) {
            slot.ticket = places.iter().filter(|other| other.0 == own.0 && *other < own).count() as u32;
        }
    }

    /// Tickets order the tasks of one line. Queues below a concurrent one share its line, for its barriers' sake.
    fn line(&self, config: &Config, index: usize) -> Option<AddressId> {
        let task = config.task(index);
        let queue = match task.status {
            Status::Queued => task.top().item?.queue?,
            Status::Awaiting(group) => return Some(group),
            _ => return None,
        };
        if self.queue_kind(queue) == Some(QueueKind::Global) {
            return None;
        }
        if !(self.features.barriers && self.features.targets) {
            return Some(queue);
        }
        let mut chain = self.chain(&config.memory, Some(queue)).into_iter();
        chain.rfind(|&above| self.queue_kind(above) == Some(QueueKind::Concurrent)).or(Some(queue))
    }
}
