//! Runs the real statements of a program: its objects, collections, queues and locks.
//!
//! Globals start as the language says, and objects come from their initialisers. Only the outside is free, and each of
//! its answers is remembered. A run is deterministic: routes and turns say which way it goes wherever it has a choice.

mod collections;
mod evaluate;
mod handover;
mod lifetimes;
mod log;
mod memory;
mod messages;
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
use rustc_hash::FxHashMap;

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
use crate::ir::{ClassId, GlobalId};
use crate::route::Route;
use crate::site::Site;
use crate::source::Symbol;
use log::Log;
use memory::{Memory, Queue};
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

#[derive(Clone)]
pub struct Run<'r> {
    pub stage: &'r Stage<'r>,
    pub script: &'r Script,
    lookups: &'r Lookups,
    pub memory: Memory,
    pub log: Log,
    pub tasks: Vec<Task<'r>>,
    /// The tasks that are not done, in the order in which they get their turns.
    pub pending: Vec<TaskId>,
    pub locks: Vec<LockHold>,
    current: TaskId,
    /// How many more statements it may run.
    pub fuel: u32,
    pub main_queue: CellId,
    pub global_queue: CellId,
    names: FxHashMap<Name, Value>,
    /// The objects that stand for what comes from each of these sources.
    pub supplied: FxHashMap<Source, Value>,
    outside: outside::Outside,
    /// For each route, the least distance to its end so far.
    pub nearest: Vec<u32>,
    /// For each party, the task that has been held back as it.
    pub poised: Vec<Option<TaskId>>,
    /// Whether tasks are still held back.
    pub is_gathering: bool,
    /// The first cell that was made after the suspect's cycle had begun.
    first_cell_of_cycle: Option<CellId>,
    /// The C++ class of each variable that is an object.
    records: FxHashMap<CellId, ClassId>,
    fork_counts: FxHashMap<Fork, u32>,
    /// How often deferred work from each site has been let go.
    firings: FxHashMap<Option<Site>, u32>,
    tickets: u32,
    /// The cell of the second operand of the last comparison, if both came from cells.
    also_tested: Option<CellId>,
    /// The fields and globals that have decided branches beside a route. A later test of a local may follow from them.
    tested_aside: Vec<CellId>,
    /// In a blank run, the cells that the branches on the route have tested.
    demanded: Vec<CellId>,
    pace: schedule::Pace,
    /// Whether new work gets the next turn.
    pub overtakes: bool,
    pub once_tokens: Vec<CellId>,
    /// The return of the block that has just ended, and what its locals kept alive.
    last_references: Option<(Site, Vec<Value>)>,
    pub deallocated: Vec<CellId>,
    /// The functions that give the globals which the run has used their first values.
    pub initializers: Vec<FunctionId>,
    /// The steps whose tasks have asked on which thread or queue they run.
    pub asked_where: Vec<usize>,
    /// Whether it starts with no launch, so that any global may hold anything.
    pub is_blank: bool,
}

/// What has one value for the whole run.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Global(GlobalId),
    Class(ClassId),
    External(Symbol),
    /// A queue outside the tree, with its owner or nil.
    Queue(Symbol, Value),
    /// The observers of a name, for one sender or for all.
    Observers(Value, Option<Value>),
    /// The thread of a task on a global queue.
    Thread(TaskId),
    /// Where a task of Swift's keeps its own object.
    Storage(TaskId),
    Computed(crate::ir::BinaryOp, Value, Value),
}

impl<'r> Run<'r> {
    pub fn new(stage: &'r Stage<'r>, lookups: &'r Lookups, script: &'r Script, fuel: u32) -> Self {
        let mut memory = Memory::default();
        let [main_queue, global_queue] =
            [QueueKind::Main, QueueKind::Global].map(|kind| memory.add(Kind::Queue(Queue::new(kind, NIL))));
        let (log, tasks, pending, locks, names, supplied, outside, records) = Default::default();
        Self {
            stage,
            script,
            lookups,
            memory,
            log,
            tasks,
            pending,
            locks,
            current: TaskId(0),
            fuel,
            main_queue,
            global_queue,
            names,
            supplied,
            outside,
            nearest: vec![crate::route::LOST; script.routes.len()],
            poised: vec![None; script.parties],
            is_gathering: script.gathers && script.aim == Aim::Block,
            first_cell_of_cycle: None,
            records,
            fork_counts: FxHashMap::default(),
            firings: FxHashMap::default(),
            tickets: 0,
            also_tested: None,
            tested_aside: Vec::new(),
            demanded: Vec::new(),
            pace: Default::default(),
            overtakes: false,
            once_tokens: Vec::new(),
            last_references: None,
            deallocated: Vec::new(),
            initializers: Vec::new(),
            asked_where: Vec::new(),
            is_blank: false,
        }
    }

    /// Whether a run of the other script, whose routes are the same, would have made the same decisions so far.
    pub fn agrees_with(&self, other: &Script) -> bool {
        let met = |script: &'_ Script| -> Vec<Turn> {
            script.turns.iter().copied().filter(|turn| self.fork_counts.contains_key(&turn.fork)).collect()
        };
        met(self.script) == met(other)
    }

    pub fn task(&self, id: TaskId) -> &Task<'r> {
        &self.tasks[id.index()]
    }

    fn own(&mut self) -> &mut Task<'r> {
        &mut self.tasks[self.current.index()]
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
        self.log.events.push(event);
        EventId::new(self.log.events.len() - 1)
    }

    fn named(&mut self, name: Name, make: impl FnOnce(&mut Self) -> Value) -> Value {
        if let Some(known) = self.names.get(&name) {
            return *known;
        }
        let value = make(self);
        self.names.insert(name, value);
        value
    }

    pub fn class_object(&mut self, class: ClassId) -> Value {
        self.named(Name::Class(class), |run| Value::At(run.memory.add(Kind::Class(class))))
    }

    pub fn new_queue(&mut self, kind: QueueKind, label: Value) -> CellId {
        self.memory.add(Kind::Queue(Queue::new(kind, label)))
    }

    /// A new value from the source, or the object that has been supplied for it.
    pub fn outside_value(&mut self, unknown: Unknown) -> Value {
        let Some(object) =
            self.supplied.get(&unknown.source).copied().filter(|_| !matches!(unknown.source, Source::Argument(..)))
        else {
            return self.memory.add_unknown(unknown);
        };
        if let (Source::Answer(site) | Source::Skipped(site) | Source::Callback(site), Some(class)) =
            (unknown.source, self.memory.class_of(object))
        {
            self.log.assumed.push(Assumed::IsA(site, class));
        }
        object
    }
}

impl Queue {
    fn new(kind: QueueKind, label: Value) -> Self {
        Self { kind, label, target: None, suspensions: 0, supplied: None }
    }
}
