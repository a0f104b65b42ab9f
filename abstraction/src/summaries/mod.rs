//! Summaries: what each body does with queues, locks and blocks, and what is waited for while what is held.
//!
//! Bottom-up, each body is found to depend on some of its inputs, such as the block and the queue of a wrapper. It has a
//! summary for each binding of those, a *context*. All else comes from the field-based flow. Summaries only propose, so
//! they may merge and over-approximate.

mod contexts;
mod guards;
mod handles;
mod inputs;
mod primitives;
mod resources;
mod rings;
mod sections;
mod threads;
mod values;
mod walk;

use std::ops::Range;

use dispatchlint_solvers::id_type;
use dispatchlint_solvers::model::LockMode;
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use typed_index_collections::TiVec;

pub use self::resources::Resource;
pub use self::sections::{SectionId, Sections, Start};
pub use self::threads::{Threads, entry};
pub use self::walk::{Arrival, Need, VisitId, Walk};
use crate::folding::{Constants, Models};
use crate::front_end::FrontEnd;
use crate::ir::{Body, ClassId, FunctionId, NodeId};
use crate::library::{Primitive, Submission};
use crate::options::Options;
use crate::pointers::{CallGraph, Frame, FrameId, ObjectId, Point, Pointers};
use crate::site::Site;
use crate::targets::Targets;

id_type!(ContextId);
id_type!(StepId);

/// A body, with a binding of the inputs that it depends on.
pub struct Context {
    pub frame: FrameId,
    /// A block that it was given, which tells the users of a wrapper apart.
    pub work: Option<ContextId>,
    /// The class of its receiver, if the binding says.
    pub class: Option<ClassId>,
    constants: Constants,
    steps: Range<u32>,
}

/// One thing that a node does.
pub struct Step {
    pub context: ContextId,
    pub node: NodeId,
    pub operation: Operation,
    /// What it may act on.
    pub resources: SmallVec<[Resource; 1]>,
    /// What it may run.
    pub callees: SmallVec<[ContextId; 1]>,
    /// Whether only the flow says that it runs those.
    pub is_guess: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Call,
    /// Makes a block.
    Make,
    Submit {
        how: Submission,
        is_barrier: bool,
    },
    /// Hands a block to outside code that has no model.
    HandOver,
    /// The runtime runs `+initialize`, under a lock of the class's.
    Initialize,
    /// The end of a block may be the end of its object.
    Finalize,
    /// Calls a block of a client's.
    CallBack,
    Lock {
        mode: LockMode,
        is_attempt: bool,
    },
    Unlock,
    Wait {
        is_endless: bool,
    },
    /// Signals, leaves or resumes.
    Signal,
    /// Enters a group or suspends a queue.
    Raise,
    /// Asks on which thread or queue it runs.
    Ask(Primitive),
}

impl Operation {
    /// Whether the step goes on only once its callees have returned.
    pub fn awaits_callees(self) -> bool {
        match self {
            Self::Submit { how, .. } => how.waits(),
            own => matches!(own, Self::Call | Self::Initialize),
        }
    }

    /// Whether its callees run as tasks of their own.
    pub fn starts_task(self) -> bool {
        matches!(self, Self::Submit { .. } | Self::HandOver) && !self.awaits_callees()
    }

    /// Whether it makes new tasks, even ones that it waits for.
    pub fn forks(self) -> bool {
        self.starts_task() || matches!(self, Self::Submit { how: Submission::Apply, .. })
    }

    /// Whether it may wait for its resources with no deadline.
    pub fn blocks(self) -> bool {
        match self {
            Self::Submit { how, .. } => how.waits(),
            own => {
                matches!(own, Self::Initialize | Self::Lock { is_attempt: false, .. } | Self::Wait { is_endless: true })
            }
        }
    }
}

/// The contexts of all the bodies that may lead to a queue, a lock or a wait.
pub struct Contexts<'a> {
    pub program: &'a dyn FrontEnd,
    pub graph: CallGraph<'a>,
    models: Models<'a>,
    contexts: TiVec<ContextId, Context>,
    steps: TiVec<StepId, Step>,
    /// For each context, the steps that run or make it.
    incoming: TiVec<ContextId, Vec<StepId>>,
    /// The context in which each function is entered from outside.
    pub roots: Vec<(FunctionId, ContextId)>,
    /// The steps that act on each object, by what they do.
    operations: FxHashMap<ObjectId, Vec<(Operation, Vec<StepId>)>>,
    /// The queues that each may target.
    queue_targets: FxHashMap<ObjectId, Vec<Resource>>,
    /// The queue-specific keys that each may have.
    keys: FxHashMap<ObjectId, Vec<Resource>>,
    /// The queues on which the system calls each class of modules.
    module_queues: FxHashMap<ClassId, Vec<Resource>>,
    pub main_queue: Resource,
    /// The classes that only pass calls on to a storage object with a lock.
    pub handles: FxHashSet<ClassId>,
}

pub struct Summaries<'a> {
    pub contexts: Contexts<'a>,
    pub sections: Sections,
    pub threads: Threads,
    guards: guards::Guards,
    /// The contexts that may block, or call a client, before they return.
    blocking: FixedBitSet,
    rings: rings::Rings,
}

impl<'a> Summaries<'a> {
    pub fn new(pointers: Pointers<'a>, targets: &Targets, options: &Options) -> Self {
        let contexts = contexts::build(pointers, targets, options);
        let guards = guards::Guards::new(&contexts);
        let threads = Threads::new(&contexts, &guards, targets, options);
        let sections = Sections::new(&contexts, &threads);
        let blockers =
            contexts.steps.iter().filter(|step| step.operation.blocks() || step.operation == Operation::CallBack);
        let goes_on = |step: &Step| step.operation.awaits_callees() || step.operation == Operation::Finalize;
        let blocking = contexts.above(blockers.map(|step| step.context), goes_on);
        let rings = rings::Rings::new(&contexts, &sections);
        Self { contexts, sections, threads, guards, blocking, rings }
    }

    /// Whether the body's own tests let the node run on the main thread, or off it.
    pub fn can_run(&self, context: ContextId, node: NodeId, on_main: bool) -> bool {
        self.guards.is_live(context, node, if on_main { guards::Place::MainThread } else { guards::Place::Background })
    }
}

impl<'a> Contexts<'a> {
    pub fn ids(&self) -> impl Iterator<Item = ContextId> + use<> {
        self.contexts.keys()
    }

    pub fn count(&self) -> usize {
        self.contexts.len()
    }

    pub fn all_steps(&self) -> impl Iterator<Item = (StepId, &Step)> {
        self.steps.iter_enumerated()
    }

    /// In the order of their nodes.
    pub fn steps(&self, id: ContextId) -> impl Iterator<Item = (StepId, &Step)> + Clone {
        self[id].steps.clone().map(StepId).map(|step| (step, &self[step]))
    }

    /// Whether the function may lead to a queue, a lock or a wait.
    pub fn is_entered(&self, function: FunctionId) -> bool {
        self.roots.binary_search_by_key(&function, |(own, _)| *own).is_ok()
    }

    pub fn incoming(&self, id: ContextId) -> &[StepId] {
        &self.incoming[id]
    }

    pub fn frame(&self, id: ContextId) -> &Frame<'a> {
        &self.graph[self[id].frame]
    }

    pub fn body(&self, id: ContextId) -> &'a Body {
        self.frame(id).body
    }

    /// The step's site, or for one in a model the user's call that led there.
    pub fn user_site(&self, step: StepId) -> Site {
        self.graph.user_site(Point { frame: self[self[step].context].frame, node: self[step].node })
    }

    /// None for a step in a model.
    pub fn own_site(&self, step: StepId) -> Option<Site> {
        (!self.frame(self[step].context).is_library).then(|| self.user_site(step))
    }

    /// The steps that may do this to the resource.
    pub fn doing(&self, operation: Operation, resource: Resource) -> impl Iterator<Item = StepId> {
        self.acting(resource, move |own| own == operation)
    }

    pub fn acting_on(&self, resource: Resource) -> impl Iterator<Item = StepId> {
        self.acting(resource, |_| true)
    }

    /// The steps whose operation passes the test, and that may act on the resource.
    pub fn acting(&self, resource: Resource, test: impl Fn(Operation) -> bool) -> impl Iterator<Item = StepId> {
        let kinds = self.operations.get(&resource.object).into_iter().flatten().filter(move |(own, _)| test(*own));
        let all = kinds.flat_map(|(_, steps)| steps).copied();
        all.filter(move |step| self[*step].resources.iter().any(|own| self.may_alias(*own, resource)))
    }

    /// The contexts, and those that lead to them by steps that pass the test.
    pub fn above(&self, from: impl IntoIterator<Item = ContextId>, goes_on: impl Fn(&Step) -> bool) -> FixedBitSet {
        let (mut seen, mut pending) = (FixedBitSet::with_capacity(self.count()), Vec::from_iter(from));
        while let Some(id) = pending.pop() {
            if !seen.put(id.index()) {
                let steps = self.incoming(id).iter().map(|step| &self[*step]);
                pending.extend(steps.filter(|step| goes_on(step)).map(|step| step.context));
            }
        }
        seen
    }

    /// The contexts, and those that they lead to by steps that pass the test.
    pub fn below(&self, from: impl IntoIterator<Item = ContextId>, goes_on: impl Fn(&Step) -> bool) -> FixedBitSet {
        let (mut seen, mut pending) = (FixedBitSet::with_capacity(self.count()), Vec::from_iter(from));
        while let Some(id) = pending.pop() {
            if !seen.put(id.index()) {
                pending.extend(self.steps(id).filter(|(_, step)| goes_on(step)).flat_map(|(_, step)| &step.callees));
            }
        }
        seen
    }
}

impl std::ops::Index<ContextId> for Contexts<'_> {
    type Output = Context;

    fn index(&self, id: ContextId) -> &Context {
        &self.contexts[id]
    }
}

impl std::ops::Index<StepId> for Contexts<'_> {
    type Output = Step;

    fn index(&self, id: StepId) -> &Step {
        &self.steps[id]
    }
}
