//! Runs the real statements of a program: its objects, collections, queues and locks.
//!
//! Globals start as the language says, and objects come from their initialisers. Only the outside is free, and each of
//! its answers is remembered. A run is deterministic: routes and turns say which way it goes wherever it has a choice.

mod choices;
mod collections;
mod evaluate;
mod gathering;
mod handover;
mod lifetimes;
mod log;
mod memory;
mod messages;
mod misses;
mod names;
mod outside;
mod primitives;
mod priorities;
mod rounds;
mod runtime;
mod schedule;
mod shape;
mod sightings;
mod skipping;
mod stage;
mod statements;
mod steering;
mod task;
mod unknown;
mod values;
mod waiting;

use std::rc::Rc;

use dispatchlint_solvers::model::QueueKind;
use typed_index_collections::TiVec;

pub use lifetimes::References;
pub use log::{Assumed, Decision, Event, EventId, Fork, Miss, MissKind, Turn, What};
pub use memory::{Arguments, CellId, Key, Kind, NIL, Value};
pub use rounds::{Comparison, Mark, Operand};
pub use schedule::Later;
pub use shape::is_loop_test;
pub use sightings::Sighting;
pub use stage::{Lookups, Stage};
pub use task::{Job, LockHold, State, TaskId};
pub use unknown::{Source, Unknown};

use crate::ir::FunctionId;

use crate::route::Route;
use crate::site::Site;
use choices::Choices;
use gathering::Gathering;
use lifetimes::LastReferences;
use log::Log;
use memory::{Memory, Queue};
use misses::Blame;
use names::{Name, Names};
use outside::Outside;
use rounds::Rounds;
use schedule::Scheduler;
use steering::Steering;
use task::{Frame, Task};

/// How many threads libdispatch starts for blocks that wait.
const POOL: u32 = 64;

/// What a run is meant to do.
pub struct Script {
    /// The routes of the suspect's tasks, then those that only set things up.
    pub routes: Vec<Rc<Route>>,
    /// How many of them are the suspect's.
    pub parties: usize,
    /// Whether each party is held back at its last call until the others are at theirs.
    pub gathers: bool,
    pub turns: Vec<Turn>,
    /// The functions that are stepped over wherever they are on no route.
    pub skipped: Vec<FunctionId>,
    pub aim: Aim,
    /// The loop heads and submissions of the suspect's cycles.
    pub repeats: Vec<Site>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// Each party blocks at the end of its route.
    Block,
    /// As `Block`, in the `dealloc` of an object that a block was the last to keep.
    Deallocate,
    /// Each party passes the end of its route again and again.
    Repeat,
    /// The party gets to the end of its route.
    Arrive,
    /// As many tasks as a global queue has threads are at the end of the route at once.
    ThreadExplosion,
    /// The first party traps, stalls or loses its work at the end of its route.
    Mishap(crate::mishap::MishapKind),
}

/// Why a run cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The process fails an assertion, throws, crashes or exits.
    Ended,
    /// The run has used up its statements, or its stack.
    Spent,
    /// The party has got to the end of its route, or is the last of a thread explosion there.
    Arrived(TaskId),
}

pub type Progress<T = ()> = Result<T, Halt>;

/// The state of the program, and that of the run's own bookkeeping. Each part of the latter is private to its module.
#[derive(Clone)]
pub struct Run<'r> {
    pub stage: &'r Stage<'r>,
    pub script: &'r Script,
    lookups: &'r Lookups,

    pub memory: Memory,
    names: Names,
    pub outside: Outside,
    pub tasks: TiVec<TaskId, Task<'r>>,
    /// The tasks that are not done, in the order in which they get their turns.
    pub pending: Vec<TaskId>,
    pub locks: Vec<LockHold>,
    current: TaskId,
    pub main_queue: CellId,
    pub global_queue: CellId,

    pub log: Log,
    scheduler: Scheduler,
    pub gathering: Gathering,
    choices: Choices,
    steering: Steering,
    blame: Blame,
    rounds: Rounds,
    last_references: LastReferences,
    /// How many more statements it may run.
    pub fuel: u32,
    /// Whether it starts with no launch, so that any global may hold anything.
    pub is_blank: bool,
}

impl<'r> Run<'r> {
    pub fn new(stage: &'r Stage<'r>, lookups: &'r Lookups, script: &'r Script, fuel: u32) -> Self {
        let mut memory = Memory::default();
        let [main_queue, global_queue] =
            [QueueKind::Main, QueueKind::Global].map(|kind| memory.add(Kind::Queue(Queue::new(kind, NIL))));
        Self {
            stage,
            script,
            lookups,
            memory,
            names: Names::default(),
            outside: Outside::default(),
            tasks: TiVec::new(),
            pending: Vec::new(),
            locks: Vec::new(),
            current: TaskId(0),
            main_queue,
            global_queue,
            log: Log::default(),
            scheduler: Scheduler::default(),
            gathering: Gathering::new(script),
            choices: Choices::default(),
            steering: Steering::new(script.routes.len()),
            blame: Blame::default(),
            rounds: Rounds::default(),
            last_references: LastReferences::default(),
            fuel,
            is_blank: false,
        }
    }

    pub fn task(&self, id: TaskId) -> &Task<'r> {
        &self.tasks[id]
    }

    fn own(&mut self) -> &mut Task<'r> {
        &mut self.tasks[self.current]
    }

    fn frame(&self) -> Option<&Frame<'r>> {
        self.task(self.current).frames.last()
    }

    fn frame_mut(&mut self) -> Option<&mut Frame<'r>> {
        self.own().frames.last_mut()
    }

    /// The user's site, or where there is none the library's.
    fn site(&self) -> Site {
        let task = self.task(self.current);
        task.user_site().or(task.frames.last().map(Frame::site)).unwrap_or(self.script.routes[0].end)
    }

    fn record(&mut self, what: What) -> EventId {
        let task = self.task(self.current);
        let frame = task.frames.last();
        let event = Event {
            task: self.current,
            within: Some(frame.map_or(task.origin, |frame| frame.call)),
            site: task.user_site(),
            in_library: frame.is_none_or(|frame| frame.is_library),
            what,
        };
        self.log.events.push_and_get_key(event)
    }

    pub fn new_queue(&mut self, kind: QueueKind, label: Value) -> CellId {
        self.memory.add(Kind::Queue(Queue::new(kind, label)))
    }
}

impl Queue {
    fn new(kind: QueueKind, label: Value) -> Self {
        Self { kind, label, target: None, suspensions: 0, supplied: None }
    }
}
