//! Locks, semaphores and groups.

use super::Machine;
use super::config::{Config, Lock, Status};
use super::value::AddressId;
use crate::model::{LockMode, ObjectKind};

/// The thread that holds a lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    MainThread,
    /// The thread of the task with this index.
    Worker(usize),
    Nobody,
}

impl Machine<'_> {
    pub(crate) fn thread(&self, config: &Config, index: usize) -> Owner {
        if self.on_main_thread(config.task(index)) { Owner::MainThread } else { Owner::Worker(index) }
    }

    /// The threads that keep a task from taking a lock.
    pub(crate) fn excluders(&self, config: &Config, index: usize, wanted: Lock) -> impl Iterator<Item = Owner> {
        let thread = self.thread(config, index);
        let excludes = move |&(owner, mode): &(Owner, LockMode)| match (wanted.mode, mode) {
            (LockMode::Shared, LockMode::Shared) => false,
            (LockMode::Recursive, _) => owner != thread,
            _ => true,
        };
        holders(config, wanted.address).filter(excludes).map(|(owner, _)| owner)
    }

    pub(super) fn acquire(&self, config: &mut Config, index: usize, lock: Lock) {
        insert(locks_of(config, self.thread(config, index)), lock);
    }

    /// Undoes an acquisition, the task's own if there is one. Says whether there was.
    pub(super) fn release(&self, config: &mut Config, index: usize, address: AddressId) -> bool {
        let thread = self.thread(config, index);
        let owner = holders(config, address).map(|(owner, _)| owner).min_by_key(|&owner| owner != thread);
        if let Some(owner) = owner {
            let locks = locks_of(config, owner);
            if let Some(position) = locks.iter().rposition(|lock| lock.address == address) {
                locks.remove(position);
            }
        }
        owner == Some(thread)
    }

    pub(crate) fn is_semaphore(&self, address: AddressId) -> bool {
        matches!(self.kind(address), Some(ObjectKind::Semaphore { .. }))
    }

    pub(crate) fn is_group(&self, address: AddressId) -> bool {
        matches!(self.kind(address), Some(ObjectKind::Group))
    }

    pub(crate) fn group_size(&self, config: &Config, group: AddressId) -> i64 {
        self.count(&config.memory, group) + config.select(|task| task.group == Some(group)).count() as i64
    }

    pub(crate) fn would_wait(&self, config: &Config, on: AddressId) -> bool {
        self.is_semaphore(on) && self.count(&config.memory, on) <= 0
            || self.is_group(on) && self.group_size(config, on) > 0
    }

    /// Follows a member's leaving. If there was none the process traps, and the last one releases the notifications.
    pub(super) fn after_leave(&self, config: &mut Config, group: AddressId) {
        match self.group_size(config, group) {
            ..0 => config.ended = true,
            0 => {
                let mut awaiting: Vec<_> = config.select(|task| task.status == Status::Awaiting(group)).collect();
                awaiting.sort_by_key(|&index| config.slots[index].ticket);
                for index in awaiting {
                    self.line_up(config, index, Status::Queued);
                }
            }
            _ => {}
        }
    }
}

pub(super) fn leak(config: &mut Config, lock: Lock) {
    insert(locks_of(config, Owner::Nobody), lock);
}

fn insert(locks: &mut Vec<Lock>, lock: Lock) {
    locks.insert(locks.partition_point(|held| held.address <= lock.address), lock);
}

fn holders(config: &Config, address: AddressId) -> impl Iterator<Item = (Owner, LockMode)> {
    let shared = [(Owner::Nobody, &config.memory.leaked_locks), (Owner::MainThread, &config.memory.main_locks)];
    let workers = config.tasks().enumerate().map(|(index, task)| (Owner::Worker(index), &task.locks));
    shared.into_iter().chain(workers).flat_map(move |(owner, locks)| {
        locks.iter().filter(move |lock| lock.address == address).map(move |lock| (owner, lock.mode))
    })
}

fn locks_of(config: &mut Config, owner: Owner) -> &mut Vec<Lock> {
    match owner {
        Owner::MainThread => &mut config.memory.main_locks,
        Owner::Nobody => &mut config.memory.leaked_locks,
        Owner::Worker(index) => &mut config.task_mut(index).locks,
    }
}
