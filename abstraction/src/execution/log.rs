//! What a run has done, decided and assumed.

use dispatchlint_solvers::id_type;
use dispatchlint_solvers::model::LockMode;
use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

use super::memory::{CellId, Value};
use super::task::TaskId;
use super::unknown::Source;
use crate::ir::{BodyId, ClassId, FunctionId};
use crate::site::Site;
use crate::source::Symbol;

id_type!(EventId);

#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub task: TaskId,
    /// The call, submission or step inside which it happened.
    pub within: Option<EventId>,
    /// Where it happened in the user's source.
    pub site: Option<Site>,
    pub in_library: bool,
    pub what: What,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum What {
    /// The client or the system calls a function.
    Step(Option<FunctionId>),
    Call(BodyId),
    Submit {
        queue: CellId,
        task: TaskId,
        is_barrier: bool,
    },
    Enter {
        queue: CellId,
        is_barrier: bool,
    },
    Leave(CellId),
    Lock(CellId, LockMode),
    Unlock(CellId),
    /// A wait ends with a unit, or with an empty group.
    Pass(CellId),
    /// A try-lock fails or a deadline passes.
    GiveUp(CellId),
    /// Signals, leaves or resumes.
    Signal(CellId),
    /// Enters a group or suspends a queue.
    Raise(CellId),
    Branch {
        holds: bool,
        /// Whether the run chose it in order to get on.
        is_chosen: bool,
        /// Whether only the other side leads to a release of the suspect's resource.
        skips_release: bool,
    },
    /// Makes a semaphore.
    Make(CellId),
    /// A message is lost, and its blocks never run.
    Lose,
    Return,
    Repeat,
    Deallocate(ClassId),
}

/// A place where a run has a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fork {
    /// A test of an unknown value, or a question that the outside answers.
    At(Site),
    /// Whether the task at its route's last call is held back.
    Poise(usize),
    /// Whether a deadline passes before other tasks run.
    Deadline(Site),
    /// Which object a step, counted from 0, gets for its receiver or for a parameter.
    Object(usize, usize),
    /// Whether this parameter of a function, counted from 0, gets a real object or number, or an unknown one.
    Argument(FunctionId, usize),
    /// How an object of the class is made.
    Maker(ClassId),
    /// Whether the step that makes an object with this function runs on the main thread.
    MakerThread(FunctionId),
    /// Whether a step runs on the main thread.
    Thread(usize),
    /// Whether the next step starts before the work that this one set off is done.
    Hurry(usize),
    /// Whether new work runs before the work that is waiting for a turn.
    Overtake,
}

#[derive(Clone, Copy, Debug)]
pub struct Decision {
    pub fork: Fork,
    /// How many decisions were made at the fork before.
    pub nth: u32,
    pub options: u8,
    pub taken: u8,
    /// Whether the other option would leave the route.
    pub is_steered: bool,
    /// Whether the other option would pass a release by.
    pub may_skip_release: bool,
    /// Whether it decides how long a loop goes on.
    pub is_loop_test: bool,
}

/// Takes another option at a fork: the nth time, or every time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Turn {
    pub fork: Fork,
    pub nth: Option<u32>,
    pub option: u8,
}

/// A place where a run had no choice, and did not get nearer to the end of a route.
#[derive(Clone, Copy, Debug)]
pub struct Miss {
    pub route: usize,
    /// How many calls from the end it would have got.
    pub distance: u32,
    pub site: Option<Site>,
    /// The cell whose value was in the way.
    pub cell: Option<CellId>,
    /// Where the receiver came from, if it is unknown.
    pub receiver: Option<Source>,
    /// The index of the decision that fixed the value.
    pub decided_by: Option<u32>,
    /// How many decisions had been made.
    pub after: u32,
    pub kind: MissKind,
    /// Whether the value is nil or unknown.
    pub is_void: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MissKind {
    /// A branch went the other way, or the process ended.
    Branch,
    /// A call may not have run what the route has next.
    Link,
    /// A branch went on to a release, which the other side passes by.
    Release,
}

/// Something that a run takes for granted and the source does not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assumed {
    /// An outside call, of which nil is not known to be an answer, returns nil.
    Nil(Site),
    /// A method of an object that the run did not make gives the answer for which this test comes out so.
    SkippedAnswer(Site, bool),
    /// A test of an untracked value comes out so.
    Untracked(Site, bool),
    /// A test comes out so, of a value that constants fix or that nothing shows to be nil.
    Fixed(Site, bool),
    /// A test of an outside answer, on the way to a loop in the same body, comes out so.
    Unrelated(Site, bool),
    /// The handler here catches an exception.
    Throws(Site),
    /// The caller of a step's function passes what makes this test come out so.
    Argument { function: FunctionId, test: Site, outcome: bool, is_usual: bool },
    /// What an outside call returns, or a callback is given, is an instance of a class of the tree.
    IsA(Site, ClassId),
    /// A lookup with an unknown key finds nothing.
    Absent(Site),
    /// The client's callback that is called here calls this method of an object that it is handed.
    Uses(Site, FunctionId),
    /// An outside call does what its model says, which is known from reports and not from its documentation.
    Reported(Site, Symbol),
    /// The block is lost, because it is passed in a message to nil.
    Dropped(Site, CellId),
}

/// A test on a route whose outcome the state decided.
#[derive(Clone, Copy, Debug)]
pub struct Reliance {
    pub step: usize,
    pub cell: CellId,
    /// The step that had last written the cell.
    pub written_by: Option<usize>,
    /// Whether the other side returns early, so that this is the state in which the function does its work.
    pub passes_guard: bool,
}

#[derive(Clone, Default)]
pub struct Log {
    pub events: TiVec<EventId, Event>,
    pub decisions: Vec<Decision>,
    pub misses: Vec<Miss>,
    /// The first dead end: the process ended, or an object could not be made.
    pub crash: Option<Miss>,
    /// Where a run that looks for a mishap was stopped.
    pub sighting: Option<super::Sighting>,
    pub assumed: Vec<Assumed>,
    pub reliances: Vec<Reliance>,
    /// The branches that kept to a suspect's route, each after the event before it.
    pub conditions: Vec<(EventId, TaskId, Site)>,
    /// The arguments of the client's callback at which the run was stopped.
    pub handed: Vec<Value>,
    /// The functions that were stepped over.
    pub skipped: Vec<FunctionId>,
    /// How many statements the calls of each function have taken, where it could be stepped over.
    pub spent_in: FxHashMap<FunctionId, u32>,
    /// The function to step over, if the process ended or never got on while things were being set up.
    pub crashed_in: Option<FunctionId>,
    /// The sites of routes that were run, and the branches that kept to one, each with its route.
    pub progress: Vec<(usize, Site, bool)>,
    pub once_tokens: Vec<CellId>,
    pub deallocated: Vec<CellId>,
    /// The functions that give the globals which the run has used their first values.
    pub initializers: Vec<FunctionId>,
    /// The steps whose tasks have asked on which thread or queue they run.
    pub asked_where: Vec<usize>,
    /// Whether some task has found no value for a queue-specific key.
    pub has_missed_key: bool,
}

impl Log {
    pub fn event(&self, id: EventId) -> &Event {
        &self.events[id]
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = EventId> + use<> {
        self.events.keys()
    }

    /// The event, then the calls and submissions that led to it, back to a step.
    pub fn way_to(&self, id: EventId) -> impl Iterator<Item = EventId> {
        std::iter::successors(Some(id), |at| self.event(*at).within)
    }
}
