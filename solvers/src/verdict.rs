//! Questions about a model, and their answers.

use crate::model::{BlockId, FieldId, ObjectId, StateId, TransitionRef};
use crate::{id_type, index_by};

/// What to decide.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Question {
    /// Can some set of tasks never move again, whatever the others do?
    Deadlock {
        /// If not empty, only a deadlock with a culprit at one of these transitions counts.
        at: Vec<TransitionRef>,
    },
    /// Is there an infinite run?
    EndlessRun {
        /// Which runs count.
        fairness: Fairness,
        /// If not empty, only a cycle through one of these transitions counts.
        through: Vec<TransitionRef>,
    },
    /// Can each set of states hold at least so many tasks at once? A queued block counts at its initial state.
    Cover(Vec<(Vec<(BlockId, StateId)>, u32)>),
}

/// Which infinite runs count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fairness {
    /// All of them.
    None,
    /// Those in which every task and queue head that stays enabled moves.
    Tasks,
    /// Those that are fair to tasks and that no free choice on the cycle could leave.
    Choices,
}

/// Limits on the work spent on one question. They count steps, so that answers are the same on every machine.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Budget {
    /// Configurations that the exact search may visit.
    pub configurations: usize,
    /// Steps that building and solving the net may take.
    pub net_steps: usize,
    /// How many witnesses, with different culprits or cycles, to look for.
    pub witnesses: usize,
}

/// The answer to a [`Question`].
#[derive(Clone, Debug)]
pub enum Verdict {
    /// It cannot happen.
    Refuted(Evidence),
    /// It happens under the exact semantics. There is at least one witness.
    Confirmed(Vec<Witness>),
    /// It does not happen in small instances, and no net rules it out for all.
    Bounded(Obstacle),
    /// The budget ran out.
    Undecided(Obstacle),
}

/// Why something cannot happen.
#[derive(Clone, Debug)]
pub struct Evidence {
    /// The argument that was checked, in a sentence.
    pub description: String,
    /// Transitions that may meet an unknown queue, lock, semaphore, group, callee or address of a store.
    pub unknown_operands: Vec<TransitionRef>,
}

impl Evidence {
    /// How the description of an argument on a net begins.
    pub(crate) const ON_A_NET: &str = "in a net of";

    /// Whether the argument is about a Petri net, and so holds for any number of tasks.
    pub fn is_on_a_net(&self) -> bool {
        self.description.starts_with(Self::ON_A_NET)
    }
}

/// What stood in the way of an answer.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// The reason, in a sentence.
    pub description: String,
    /// The transition concerned, if there is one.
    pub at: Option<TransitionRef>,
}

id_type!(
    /// An index into [`Witness::tasks`].
    TaskId
);

index_by!(TaskId => Task);

/// A run under the exact semantics.
#[derive(Clone, Debug)]
pub struct Witness {
    /// Every task of the run. Task 0 runs `main`. A synchronous dispatch continues its caller's task.
    pub tasks: Vec<Task>,
    /// Every transition taken, in order. Entering a queue synchronously is a step once the queue is entered.
    pub steps: Vec<Step>,
    /// How it ends.
    pub ending: Ending,
}

/// One asynchronous item or forked copy.
#[derive(Clone, Debug)]
pub struct Task {
    /// The block that it runs.
    pub block: BlockId,
    /// The queue that it was submitted to.
    pub queue: Option<Address>,
    /// The index of the step that submitted it.
    pub submitted_by: Option<usize>,
}

/// A task takes a transition.
#[derive(Clone, Debug)]
pub struct Step {
    /// Who moves.
    pub task: TaskId,
    /// The calls and synchronous dispatches that the task is inside, outermost first, and last the transition itself.
    pub stack: Vec<TransitionRef>,
    /// The queue, lock, semaphore or group that it acts on.
    pub resource: Option<Address>,
    /// Whether it is a guard that held only because a value is unknown.
    pub free_choice: bool,
}

/// The point of a witness.
#[derive(Clone, Debug)]
pub enum Ending {
    /// These tasks never move again. Culprits come first.
    Deadlock(Vec<Stuck>),
    /// The steps from `cycle_start` on can repeat for ever.
    Cycle {
        /// An index into [`Witness::steps`].
        cycle_start: usize,
        /// The strictest notion under which the run counts.
        fairness: Fairness,
    },
    /// The queried states are covered.
    Covered,
}

/// A task in a deadlock.
#[derive(Clone, Debug)]
pub struct Stuck {
    /// The task.
    pub task: TaskId,
    /// As in [`Step::stack`], ending with the transition that blocks. Empty for a task that never starts.
    pub stack: Vec<TransitionRef>,
    /// What it waits for. For a queue, the one in the chain of targets that is unavailable.
    pub resource: Option<Address>,
    /// Whether that queue is suspended.
    pub suspended: bool,
    /// The stuck tasks that hold the resource, are ahead in its queue, or would release it if they could move.
    pub waits_for: Vec<TaskId>,
    /// Whether it is part of the cause: everything that it waits for, directly or not, also waits for it.
    pub culprit: bool,
    /// The queues and locks that it holds.
    pub holds: Vec<Hold>,
}

/// A queue or lock that a task holds.
#[derive(Clone, Debug)]
pub struct Hold {
    /// What is held.
    pub resource: Address,
    /// The index of the step that took it or that submitted the task to it. None for `main` and the main queue.
    pub since: Option<usize>,
}

/// An address, as a witness gives it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    /// The object that it lies in.
    pub object: ObjectId,
    /// Which instance.
    pub instance: u32,
    /// The way from there.
    pub path: Vec<Key>,
}

/// One step of an [`Address`]'s path.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    /// A field.
    Field(FieldId),
    /// An element.
    Index(i64),
    /// An entry of a table.
    Entry(Box<Address>),
}
