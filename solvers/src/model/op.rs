//! What a transition does.

use super::{Expr, FuelId, LocalId, ObjectId, Place};

/// The action of a transition.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Op {
    /// Nothing. Several of these from one state are a free choice.
    Skip,
    /// Enabled while the expression is true or unknown.
    Assume(Expr),
    /// Evaluates every address and value, then assigns them all.
    Assign(Vec<(Place, Expr)>),
    /// If the place holds unknown, it takes any one of the values, so that later tests of it agree.
    Settle {
        /// What becomes known.
        place: Place,
        /// Constants to choose from.
        values: Vec<Expr>,
        /// Whether they stand for every value. If not they are samples: a net keeps the place unknown, and a search
        /// that exhausts them has covered small instances only.
        complete: bool,
    },
    /// Makes an instance of an object that no live value refers to, with every cell zero.
    New {
        /// Receives its address.
        result: LocalId,
        /// What it is an instance of.
        object: ObjectId,
        /// A semaphore's units. Other kinds ignore it.
        units: Expr,
    },
    /// Runs a closure on this task.
    Call {
        /// The closure.
        callee: Expr,
        /// Its parameters.
        arguments: Vec<Expr>,
        /// Receives what it returns.
        result: Option<LocalId>,
    },
    /// Leaves the block with a value.
    Return(Expr),
    /// Submits a closure to a queue.
    Dispatch {
        /// The queue.
        queue: Expr,
        /// The closure.
        work: Expr,
        /// Its parameters.
        arguments: Vec<Expr>,
        /// When it is enqueued, and who waits for it.
        delivery: Delivery,
        /// Whether it has a concurrent queue to itself.
        barrier: bool,
    },
    /// Runs copies of a closure on a queue and waits for them all.
    ForkJoin {
        /// The queue.
        queue: Expr,
        /// The closure.
        work: Expr,
        /// Its parameters. With `apply`, the index follows them.
        arguments: Vec<Expr>,
        /// How many copies.
        count: ForkCount,
        /// Whether this is `dispatch_apply`: the caller enters the queue as a synchronous dispatch does, and iterations
        /// start in order at any width down to one. Otherwise every copy is enqueued, as in the paper.
        apply: bool,
    },
    /// Takes the lock at an address. Its owner is the thread.
    Acquire {
        /// The lock.
        lock: Expr,
        /// Whom it excludes.
        mode: LockMode,
        /// Makes this a try-lock, which never waits. Receives 1 if the lock was taken, or else 0.
        attempt: Option<LocalId>,
    },
    /// Undoes one `Acquire`. Does nothing to a free lock.
    Release(Expr),
    /// Takes a unit of a semaphore, or waits for a group to be empty.
    Wait {
        /// The semaphore or group.
        on: Expr,
        /// Gives the wait a deadline, which may pass whenever the wait would block. Receives 1 if it did, or else 0.
        timeout: Option<LocalId>,
    },
    /// Adds a unit to a semaphore.
    Signal(Expr),
    /// Adds a member to a group.
    Enter(Expr),
    /// Removes a member from a group. On an empty group the process traps, as by `Exit`.
    Leave(Expr),
    /// Raises a queue's suspension count.
    Suspend(Expr),
    /// Lowers a queue's suspension count, if it is above zero.
    Resume(Expr),
    /// Sets a queue's target, unless that would close a cycle of targets.
    Retarget {
        /// The queue.
        queue: Expr,
        /// Its new target, or null.
        target: Expr,
    },
    /// One turn of a run loop. On the main thread and outside any item of the main queue, it runs that queue's first
    /// item, if there is one, to its end. Anywhere else it does nothing.
    RunLoopTurn,
    /// Adds any finite amount of fuel: an ω-arc.
    Refill(FuelId),
    /// Uses up a unit of fuel. It never blocks; it says that no run burns fuel for ever without refilling it.
    Burn(FuelId),
    /// Ends the process, whatever is pending or stuck.
    Exit,
    /// Rules out this run, as a broken contract does. Nothing is concluded from a task that is here.
    Discard,
}

/// How [`Op::Dispatch`] submits its work.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Delivery {
    /// Enqueued now; nobody waits.
    Async,
    /// Enqueued now; the caller waits, and its thread runs the work, except on the main queue.
    Sync,
    /// Enqueued at any later time.
    Later,
    /// Enqueued now, and a member of the group until it ends.
    InGroup(Expr),
    /// Enqueued once the group is empty.
    Notify(Expr),
}

/// How many copies [`Op::ForkJoin`] runs.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum ForkCount {
    /// This many, or any finite number if the value is unknown.
    Exactly(Expr),
    /// Any finite number: the paper's `*`.
    Any,
}

/// Whom a lock excludes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LockMode {
    /// Everyone, its own thread included.
    Exclusive,
    /// Other threads.
    Recursive,
    /// Exclusive and recursive holders.
    Shared,
}
