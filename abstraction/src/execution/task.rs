//! Tasks: their frames, what they have yet to do at the current call, and what they hold.

use dispatchlint_solvers::id_type;
use dispatchlint_solvers::model::LockMode;
use smallvec::SmallVec;

use super::log::EventId;
use super::memory::{Arguments, CellId, Traced, Value};
use super::rounds::Trail;
use super::shape::Shape;
use crate::ir::{Body, BodyId, FunctionId, NodeId, Type};
use crate::site::Site;
use crate::source::Symbol;

id_type!(TaskId);

/// A set of the routes of a run, by their positions.
pub type Routes = u64;

#[derive(Clone)]
pub struct Task<'a> {
    pub state: State,
    pub frames: Vec<Frame<'a>>,
    pub locals: Vec<Traced>,
    /// The last is next. Those above a frame's `first_job` belong to its current node.
    pub jobs: Vec<Job>,
    pub queues: SmallVec<[QueueHold; 2]>,
    /// The step or submission that made it.
    pub origin: EventId,
    /// The route of the step that it descends from.
    pub route: Option<usize>,
    /// The step that it descends from, by its position among the run's steps.
    pub step: usize,
    /// The queue that it was submitted to.
    pub home: CellId,
    /// The group that it leaves when it ends.
    pub group: Option<CellId>,
    /// The outside call, with no model, that is only taken to run it in the background.
    pub supposed_by: Option<Site>,
    /// Whether it is a step, which the client or the system calls, and no item of a queue.
    pub is_step: bool,
    /// Whether a run loop runs it, as a timer or a performed selector, and not a queue.
    pub is_run_loops: bool,
    /// Whether it has lent the main thread to the main queue, for one turn of the run loop.
    pub is_lending: bool,
    /// What it, and the tasks that it descends from, have done since they first went round the suspect's cycle.
    pub trail: Trail,
    /// How often it has paused since another task last did something.
    pub pauses: u32,
    /// How often it has paused in all.
    pub all_pauses: u32,
    pub result: Value,
    /// The cell that the result depends on.
    pub result_from: Option<CellId>,
    /// How many statements it has run, apart from those of long calls.
    pub statements: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// To be enqueued at any later time.
    Deferred,
    /// To be enqueued once the group is empty.
    Awaiting(CellId),
    Live,
    /// About to make its route's last call, and held back until the other tasks of the suspect are too.
    Poised,
    Done,
}

#[derive(Clone)]
pub struct Frame<'a> {
    pub id: BodyId,
    pub body: &'a Body,
    pub shape: &'a Shape,
    /// The node that is being carried out, and the one after it.
    pub node: NodeId,
    pub next: NodeId,
    pub first_local: usize,
    pub first_job: usize,
    pub is_library: bool,
    /// For a frame of the library's, the user's call that led to it.
    pub user_site: Option<Site>,
    /// For a block of the library's, the user's call that made it.
    pub made_at: Option<Site>,
    pub is_on_route: bool,
    /// Whether the caller takes its result.
    pub gives_result: bool,
    pub call: EventId,
    /// How often each branch has been decided, and how far each loop over a collection has got.
    pub counts: SmallVec<[(NodeId, u32); 2]>,
    /// The last cell that it tested, on which a constant result depends.
    pub tested: Option<CellId>,
    /// The task's count of statements when it began.
    pub statements_before: u32,
}

#[derive(Clone, Debug)]
pub enum Job {
    /// Calls a block or a function pointer.
    Call {
        callee: Traced,
        arguments: Arguments,
        gives_result: bool,
    },
    Run {
        function: FunctionId,
        receiver: Traced,
        arguments: Arguments,
        gives_result: bool,
    },
    Send {
        receiver: Traced,
        declared: Type,
        selector: Symbol,
        arguments: Arguments,
        gives_result: bool,
    },
    /// Waits its turn on a queue.
    Enter {
        queue: CellId,
        is_barrier: bool,
        ticket: u32,
        routes: Routes,
    },
    Leave {
        queue: CellId,
    },
    Lock {
        lock: CellId,
        mode: LockMode,
    },
    Wait {
        on: CellId,
        has_deadline: bool,
    },
    /// Waits until the item that the run loop runs has ended.
    EndTurn,
    /// Gives up what the block that has ended kept alive.
    Release(Value),
}

#[derive(Clone, Copy, Debug)]
pub struct QueueHold {
    pub queue: CellId,
    pub is_exclusive: bool,
    /// Whether the task entered this queue, and not one that targets it.
    pub is_entered: bool,
    pub routes: Routes,
    pub since: EventId,
}

/// A lock, or a unit of a semaphore.
#[derive(Clone, Copy, Debug)]
pub struct LockHold {
    pub lock: CellId,
    pub task: TaskId,
    pub on_main: bool,
    /// None for a unit.
    pub mode: Option<LockMode>,
    pub routes: Routes,
    pub since: EventId,
}

impl Frame<'_> {
    pub fn site(&self) -> Site {
        Site { body: self.id, node: self.node }
    }

    pub fn count(&mut self, node: NodeId) -> &mut u32 {
        let position = self.counts.iter().position(|(own, _)| *own == node).unwrap_or_else(|| {
            self.counts.push((node, 0));
            self.counts.len() - 1
        });
        &mut self.counts[position].1
    }
}

impl Task<'_> {
    /// The job that it must do before its next node.
    pub fn next_job(&self) -> Option<&Job> {
        self.jobs.last().filter(|_| self.jobs.len() > self.frames.last().map_or(0, |frame| frame.first_job))
    }

    /// Where it is in the user's source.
    pub fn user_site(&self) -> Option<Site> {
        self.frames.last().and_then(|frame| if frame.is_library { frame.user_site } else { Some(frame.site()) })
    }

    /// The sites of its innermost frames, out to the first of the user's.
    pub fn inner_sites(&self) -> impl Iterator<Item = Site> {
        self.frames.iter().rev().take_while(|frame| frame.is_library).map(Frame::site).chain(self.user_site())
    }

    pub fn has_started(&self) -> bool {
        !self.frames.is_empty() || !self.queues.is_empty()
    }

    /// The innermost queue that it runs on.
    pub fn current_queue(&self) -> CellId {
        self.queues.iter().rfind(|hold| hold.is_entered).map_or(self.home, |hold| hold.queue)
    }
}
