//! The exact semantics of a model, one step at a time and with no reduction. `docs/model.md` states it in prose.

mod canonical;
mod config;
mod eval;
mod liveness;
mod memory;
mod moves;
mod queues;
mod shared;
mod spawn;
mod step;
mod sync;
mod value;

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub use config::Config;
pub(crate) use config::{ContentId, Frame, Item, Lock, Memory, Name, QueueHold, Slot, Status, Task};
pub(crate) use eval::{Destination, Scope};
pub use moves::Action;
pub(crate) use moves::{Options, copies};
pub(crate) use shared::Shared;
pub(crate) use spawn::idle_frame;
pub(crate) use step::{Effect, Mover};
pub(crate) use sync::Owner;
pub(crate) use value::{AddressId, MANY, Segment, Value};

use crate::model::{BlockId, Model, ObjectKind, Op, QueueKind, StateId, Transition, TransitionRef};
use liveness::Liveness;
use value::Values;

/// Runs one model.
pub struct Machine<'m> {
    /// The most copies that a fork of any number makes. It starts at 2.
    pub largest_fork: u32,
    pub(crate) model: &'m Model,
    pub(crate) values: Values,
    pub(crate) features: Features,
    pub(crate) touched: Touched,
    /// Whether a net is being built with it, so that one value may stand for several.
    pub(crate) approximates: bool,
    liveness: Liveness,
    contents: IndexSet<Rc<Task>, FxBuildHasher>,
}

/// One step from a configuration.
#[derive(Clone, Debug)]
pub struct Successor {
    /// The position of the task that moves, among those of the configuration that it moves from.
    pub task: usize,
    /// The transition that it takes, if the action is one.
    pub transition: Option<TransitionRef>,
    /// What it does.
    pub action: Action,
    /// Where that leads.
    pub config: Config,
}

/// What a model uses at all, so that the rest costs nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Features {
    pub allocates: bool,
    pub barriers: bool,
    pub domains: bool,
    pub retargets: bool,
    pub suspends: bool,
    pub targets: bool,
}

/// The cells that were read and written since the last step began.
#[derive(Debug, Default)]
pub(crate) struct Touched {
    pub reads: Vec<AddressId>,
    pub writes: Vec<AddressId>,
}

impl Touched {
    pub fn clear(&mut self) {
        self.reads.clear();
        self.writes.clear();
    }
}

impl<'m> Machine<'m> {
    /// Prepares to run `model`.
    pub fn new(model: &'m Model) -> Self {
        Self {
            largest_fork: 2,
            model,
            values: Values::new(model.objects.len()),
            features: Features::of(model),
            touched: Touched::default(),
            approximates: false,
            liveness: Liveness::new(model),
            contents: IndexSet::default(),
        }
    }

    /// The configuration that every run starts in.
    pub fn initial(&mut self) -> Config {
        let objects = (0..self.model.objects.len()).map(AddressId::new);
        let main_queues = objects.filter(|&queue| self.queue_kind(queue) == Some(QueueKind::Main));
        let item = Item { queue: main_queues.clone().next(), barrier: false };
        let main = Rc::new(Task {
            frames: vec![Frame { item: Some(item), ..self.frame(self.model.main, &[], &[]) }],
            holds: main_queues.map(|queue| QueueHold { queue, exclusive: true, frame: 0 }).collect(),
            is_main: true,
            ..Task::default()
        });
        let mut config = Config::default();
        for (address, value) in &self.model.initial {
            let scope = Scope { task: &main, memory: &config.memory };
            if let (Value::Address(address), value) = (self.eval(scope, address), self.eval(scope, value)) {
                self.store(&mut config, address, value);
            }
        }
        config.slots.push(Slot::new(main));
        self.canonicalize(&mut config);
        config
    }

    /// Every step that any task can take. Configurations that differ only in the order of tasks come out equal.
    pub fn successors(&mut self, config: &Config) -> Vec<Successor> {
        let mut successors = Vec::new();
        for task in 0..config.slots.len() {
            for action in self.actions(config, task) {
                let transition = config.task(task).transition(action);
                let mut config = config.clone();
                self.apply(&mut config, task, action);
                self.canonicalize(&mut config);
                successors.push(Successor { task, transition, action, config });
            }
        }
        successors
    }

    /// The Parikh image of a configuration: a state for each vertex of its call-task graph.
    ///
    /// A queued block is at its initial state. As in the paper, a block that waits for a synchronous dispatch or a
    /// fork is already at the state that follows. A block that waits for a plain call is not listed.
    pub fn parikh(&self, config: &Config) -> Vec<(BlockId, StateId)> {
        config.tasks().flat_map(|task| self.vertices(task)).collect()
    }

    pub(crate) fn vertices<'a>(&'a self, task: &'a Task) -> impl Iterator<Item = (BlockId, StateId)> + 'a {
        let submitted = !matches!(task.status, Status::Deferred | Status::Awaiting(_));
        task.frames.iter().filter(move |frame| submitted && frame.fork.is_none()).filter_map(|frame| {
            match frame.pending().map(|at| self.model.transition(at)) {
                Some(Transition { op: Op::Call { .. } | Op::RunLoopTurn, .. }) => None,
                Some(transition) => Some((frame.block, transition.to)),
                None => Some((frame.block, frame.state)),
            }
        })
    }

    /// Every action of one task.
    pub(crate) fn actions(&mut self, config: &Config, index: usize) -> Vec<Action> {
        let options = self.options(config, index);
        options.actions.into_iter().chain(self.open_applies(config.task(index)).map(Action::Help)).collect()
    }

    pub(crate) fn transitions(&self, frame: &Frame) -> &'m [Transition] {
        self.model.blocks[frame.block].states.get(frame.state.index()).map_or(&[], |state| &state.transitions)
    }
}

impl Features {
    fn of(model: &Model) -> Self {
        let mut features = Self::default();
        for object in &model.objects {
            match object.kind {
                ObjectKind::Memory { domain } => features.domains |= domain.is_some(),
                ObjectKind::Queue { target, suspended, .. } => {
                    features.targets |= target.is_some();
                    features.suspends |= suspended;
                }
                ObjectKind::Semaphore { .. } | ObjectKind::Group => {}
            }
        }
        for (_, transition) in model.all_transitions() {
            match transition.op {
                Op::New { .. } => features.allocates = true,
                Op::Dispatch { barrier, .. } => features.barriers |= barrier,
                Op::Suspend(_) => features.suspends = true,
                Op::Retarget { .. } => (features.retargets, features.targets) = (true, true),
                _ => {}
            }
        }
        features
    }
}
