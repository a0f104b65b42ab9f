//! The faults that are no hangs: traps, lost work and stalls.

use crate::fault::Fault;

/// A trap, a piece of lost work or a stall.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mishap {
    pub kind: MishapKind,
    /// The run that brings it about, told as a hang's is. Its own `kind` is not used. Its last step is the call that
    /// traps or stalls, or that submits the work which is lost.
    pub scenario: Fault,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MishapKind {
    /// A group is left more often than it was entered.
    UnbalancedLeave,
    /// A queue or source that is not suspended is resumed.
    OverResume,
    /// The last reference to a suspended or inactive source or queue is dropped.
    SuspendedRelease,
    /// The last reference to a semaphore is dropped while it is below its initial value.
    BusySemaphoreRelease,
    /// The tree's own call breaks an assertion about the current queue.
    WrongQueue,
    /// A continuation is resumed twice.
    DoubleResume,
    /// A group never empties, so its notification never runs.
    LostNotify,
    /// Work is submitted to a queue that stays suspended.
    StrandedWork,
    /// What would end a wait before its deadline is stuck behind the waiter.
    CertainTimeout,
    /// The main thread waits for the network.
    MainThreadNetwork,
    /// A task waits on a semaphore or group for work of a lower quality of service.
    PriorityInversion,
    /// A task of Swift's blocks a thread of the cooperative pool until another task has run.
    BlockedTask,
}
