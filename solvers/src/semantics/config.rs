//! Configurations: the tasks and the memory. A queue is the tasks that wait for it or hold it.

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::value::{AddressId, Value};
use super::{Action, Machine, Shared};
use crate::id_type;
use crate::model::{BlockId, LockMode, StateId, TransitionRef};

id_type!(
    /// An interned [`Task`]. Tasks with the same content are interchangeable.
    ContentId
);

/// A state of the whole system. Compare only those that one [`Machine`] has made.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Config {
    pub(crate) slots: Vec<Slot>,
    pub(crate) memory: Shared<Memory>,
    pub(crate) ended: bool,
    /// Whether the run has depended on a value that overflowed.
    pub(crate) tainted: bool,
}

impl Config {
    /// Whether the process has exited or trapped, or the run was discarded.
    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// How many tasks there are, started or not.
    pub fn task_count(&self) -> usize {
        self.slots.len()
    }

    /// For each task, whether it has started, and a number that it shares with exactly the tasks that are like it.
    pub fn identities(&self) -> impl Iterator<Item = (bool, u32)> {
        self.slots.iter().map(|slot| (slot.task.has_started(), slot.content.map_or(u32::MAX, |content| content.0)))
    }

    /// One task by itself.
    pub(crate) fn alone(task: Task, memory: Shared<Memory>) -> Self {
        Self { slots: vec![Slot::new(Rc::new(task))], memory, ..Self::default() }
    }

    pub(crate) fn task(&self, index: usize) -> &Task {
        &self.slots[index].task
    }

    pub(crate) fn task_mut(&mut self, index: usize) -> &mut Task {
        let slot = &mut self.slots[index];
        if slot.content.take().is_some() {
            // Interned tasks are always shared. The copy has room for the calls that it is likely to make.
            let Task { frames, holds, locks, .. } = &*slot.task;
            let mut copy = Vec::with_capacity(frames.len() + 2);
            copy.extend_from_slice(frames);
            let (holds, locks) = (SmallVec::from_slice(holds), locks.clone());
            slot.task = Rc::new(Task { frames: copy, holds, locks, ..*slot.task });
        }
        Rc::make_mut(&mut slot.task)
    }

    pub(crate) fn tasks(&self) -> impl Iterator<Item = &Task> + Clone {
        self.slots.iter().map(|slot| &*slot.task)
    }

    /// The indices of the tasks that pass a test.
    pub(crate) fn select<'a>(&'a self, test: impl Fn(&Task) -> bool + 'a) -> impl Iterator<Item = usize> + 'a {
        (0..self.slots.len()).filter(move |&index| test(self.task(index)))
    }

    pub(crate) fn find(&self, name: Name) -> Option<usize> {
        self.slots.iter().position(|slot| slot.name == name)
    }

    /// Adds a task that `parent` has made, and gives its index.
    pub(crate) fn spawn(&mut self, parent: usize, task: Task) -> usize {
        let parent = &mut self.slots[parent];
        parent.children += 1;
        let name = Name(FxBuildHasher.hash_one((parent.children, parent.name.0.rotate_left(29), parent.name)));
        self.slots.push(Slot { name, ..Slot::new(Rc::new(task)) });
        self.slots.len() - 1
    }
}

/// Follows a task through a run. It derives from the task's ancestry, so reordering the run keeps it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name(pub u64);

impl Name {
    /// Names for tasks that are put into a configuration from outside.
    pub const SPARE: [Self; 2] = [Self(u64::MAX), Self(u64::MAX - 1)];
}

/// A task, and what can change about it while it does not move. Only the task and its ticket are compared.
#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub task: Rc<Task>,
    /// How many tasks are ahead of it in the line where it waits.
    pub ticket: u32,
    /// Set while the task is as it was interned.
    pub content: Option<ContentId>,
    pub name: Name,
    children: u32,
}

impl Slot {
    pub fn new(task: Rc<Task>) -> Self {
        Self { task, ticket: 0, content: None, name: Name::default(), children: 0 }
    }

    pub fn interned(machine: &Machine<'_>, content: ContentId, ticket: u32) -> Self {
        Self { ticket, content: Some(content), ..Self::new(Rc::clone(machine.content(content))) }
    }

    pub fn named(self, name: Name) -> Self {
        Self { name, ..self }
    }
}

impl PartialEq for Slot {
    fn eq(&self, other: &Self) -> bool {
        self.ticket == other.ticket && self.task == other.task
    }
}

impl Eq for Slot {}

impl Hash for Slot {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.ticket, &self.task).hash(state);
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Memory {
    /// The cells that differ from their default, sorted.
    pub cells: Vec<(AddressId, Value)>,
    /// The locks that the main thread holds, sorted.
    pub main_locks: Vec<Lock>,
    /// The locks that ended tasks left behind, sorted.
    pub leaked_locks: Vec<Lock>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lock {
    pub address: AddressId,
    pub mode: LockMode,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Task {
    pub status: Status,
    /// Never empty. While the task waits for a queue, the last one is the work that will run there.
    pub frames: Vec<Frame>,
    pub holds: SmallVec<[QueueHold; 2]>,
    /// The locks that its own thread holds, sorted.
    pub locks: Vec<Lock>,
    /// The group that it leaves when it ends.
    pub group: Option<AddressId>,
    /// The fork that waits for it.
    pub join: Option<u32>,
    pub is_main: bool,
}

impl Task {
    pub fn top(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    pub fn top_mut(&mut self) -> &mut Frame {
        let last = self.frames.len() - 1;
        &mut self.frames[last]
    }

    pub fn has_started(&self) -> bool {
        self.frames.len() > 1 || matches!(self.status, Status::Running | Status::Lending)
    }

    /// The calls, dispatches and forks that it is inside, outermost first.
    pub fn callers(&self) -> impl Iterator<Item = TransitionRef> + '_ {
        self.frames.iter().filter_map(Frame::pending)
    }

    /// The transition that an action of its takes.
    pub fn transition(&self, action: Action) -> Option<TransitionRef> {
        if let Action::Take { choice, .. } = action { Some(self.top().at(choice)) } else { None }
    }

    /// The innermost queue that it runs on.
    pub fn current_queue(&self) -> Option<AddressId> {
        self.frames.iter().rev().find_map(|frame| frame.item)?.queue
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Status {
    #[default]
    Running,
    /// In the queue that its last frame names.
    Queued,
    /// To be enqueued at any time.
    Deferred,
    /// To be enqueued once the group is empty.
    Awaiting(AddressId),
    /// `main` in a turn of the run loop, while an item has the main thread.
    Lending,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Frame {
    pub block: BlockId,
    pub state: StateId,
    /// The transition that the frames above it are carrying out.
    pub choice: Option<u32>,
    pub locals: Shared<SmallVec<[Value; 6]>>,
    /// Set if the frame was dispatched rather than called.
    pub item: Option<Item>,
    /// Set if the frame runs no code itself. Its block and locals are then the pattern for its iterations.
    pub fork: Option<Fork>,
}

impl Frame {
    pub fn at(&self, choice: u32) -> TransitionRef {
        TransitionRef { block: self.block, state: self.state, choice }
    }

    pub fn pending(&self) -> Option<TransitionRef> {
        self.choice.map(|choice| self.at(choice))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Item {
    /// None for an unknown queue.
    pub queue: Option<AddressId>,
    pub barrier: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Fork {
    /// The iterations `next..count` have yet to start.
    pub next: u32,
    pub count: u32,
    /// The local that receives the index.
    pub index: Option<u32>,
    /// What its copies have in [`Task::join`].
    pub join: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct QueueHold {
    pub queue: AddressId,
    pub exclusive: bool,
    /// The index of the frame whose end gives it up.
    pub frame: u32,
}
