//! Where the tree is entered, and on which threads each context may run from there.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::Step;
use super::guards::{Guards, Place};
use super::{ContextId, Contexts, Operation, Resource};
use crate::front_end::FrontEnd;
use crate::ir::FunctionId;
use crate::library::Submission;
use crate::options::Options;
use crate::targets::{Caller, Entry, Kind, Targets, Thread};

pub struct Threads {
    /// The contexts that some entry leads to: off the main thread, and on it.
    reached: [FixedBitSet; 2],
    /// The same by frame.
    frames: [FixedBitSet; 2],
    /// Those of them that it leads to with no guessed call.
    sure_frames: [FixedBitSet; 2],
    /// The frames that the tree's own code surely calls on the main thread.
    called_on_main: FixedBitSet,
    /// The entries that start on a queue, each with that queue.
    pub entered: Vec<(ContextId, Resource)>,
}

/// Who outside the tree calls the function. The runtime calls `+initialize` and `dealloc` on any thread.
pub fn entry(program: &dyn FrontEnd, targets: &Targets, id: FunctionId) -> Option<Entry> {
    let function = program.function(id);
    let is_runtimes = matches!(function.name.as_str(), "initialize" | "dealloc")
        && function.class.is_some_and(|class| targets.is_made_outside(class));
    let by_runtime = is_runtimes.then(|| match targets.kind_of(id) {
        Kind::Library => Entry { caller: Caller::Client, thread: Thread::Any },
        _ => Entry { caller: Caller::System, thread: Thread::Unknown },
    });
    targets.entry(id).or(by_runtime)
}

impl Threads {
    pub fn new(contexts: &Contexts, guards: &Guards, targets: &Targets, options: &Options) -> Self {
        let (mut entered, mut pending, mut unplaced) = (Vec::new(), Vec::new(), FxHashSet::default());
        for (function, root) in contexts.roots.iter().copied() {
            let Some(Entry { thread, .. }) = entry(contexts.program, targets, function) else { continue };
            if thread == Thread::Unknown {
                unplaced.insert(root);
            }
            let class = contexts.program.function(function).class;
            let queues = match thread {
                Thread::Module => {
                    class.and_then(|class| contexts.module_queues.get(&class)).cloned().unwrap_or_default()
                }
                // That the system picks the main thread where nothing says so makes no more than a note.
                Thread::Unknown if !options.pedantic => Vec::new(),
                Thread::Background => Vec::new(),
                _ => vec![contexts.main_queue],
            };
            if thread == Thread::Unknown || queues.contains(&contexts.main_queue) {
                pending.push((root, true));
            }
            if thread != Thread::Main && (thread != Thread::Module || queues != [contexts.main_queue]) {
                pending.push((root, false));
            }
            entered.extend(queues.into_iter().flat_map(|queue| contexts.chain(queue)).map(|queue| (root, queue)));
        }
        let by_frame = |reached: &[FixedBitSet; 2]| {
            reached.each_ref().map(|own| own.ones().map(|id| contexts[ContextId::new(id)].frame.index()).collect())
        };
        let is_sure = |step: &Step| !step.is_guess || step.callees.len() == 1;
        let sure_frames = by_frame(&spread(contexts, guards, pending.clone(), is_sure));
        let known = pending.iter().copied().filter(|(root, on_main)| !on_main || !unplaced.contains(root)).collect();
        let [in_background, on_main] = spread(contexts, guards, known, is_sure);
        let is_to_main = |step: &&Step| {
            let is_submission = matches!(step.operation, Operation::Submit { .. } | Operation::HandOver);
            let (to_main, elsewhere) = if is_submission { contexts.destinations(step) } else { (false, true) };
            let (from_main, stays) =
                (on_main.contains(step.context.index()), elsewhere && !step.operation.starts_task());
            is_sure(step)
                && (from_main && stays || to_main && (from_main || in_background.contains(step.context.index())))
        };
        let callees = contexts.all_steps().map(|(_, step)| step).filter(is_to_main).flat_map(|step| &step.callees);
        let called_on_main = callees.map(|callee| contexts[*callee].frame.index()).collect();
        let reached = spread(contexts, guards, pending, |_| true);
        Self { frames: by_frame(&reached), reached, sure_frames, called_on_main, entered }
    }

    /// Whether an entry leads to the function on this thread, by calls that can go nowhere else.
    pub fn surely_reaches(&self, function: FunctionId, on_main: bool) -> bool {
        self.sure_frames[usize::from(on_main)].contains(function.index())
    }

    /// Whether an entry leads to the function on some thread.
    pub fn reaches_function(&self, function: FunctionId) -> bool {
        self.frames.iter().any(|own| own.contains(function.index()))
    }

    pub fn is_called_on_main(&self, function: FunctionId) -> bool {
        self.called_on_main.contains(function.index())
    }

    /// Whether the function runs on the main thread, if the entries lead to it only there or only elsewhere.
    pub fn only_thread(&self, function: FunctionId) -> Option<bool> {
        let [in_background, on_main] = self.frames.each_ref().map(|own| own.contains(function.index()));
        (in_background != on_main).then_some(on_main)
    }

    pub fn reaches(&self, id: ContextId, on_main: bool) -> bool {
        self.reached[usize::from(on_main)].contains(id.index())
    }
}

/// The contexts that these lead to by the steps that pass the test: off the main thread, and on it.
fn spread(
    contexts: &Contexts,
    guards: &Guards,
    mut pending: Vec<(ContextId, bool)>,
    goes_on: impl Fn(&Step) -> bool,
) -> [FixedBitSet; 2] {
    let mut reached = [0, 1].map(|_| FixedBitSet::with_capacity(contexts.count()));
    while let Some((id, on_main)) = pending.pop() {
        if reached[usize::from(on_main)].put(id.index()) {
            continue;
        }
        let place = if on_main { Place::MainThread } else { Place::Background };
        let steps = contexts.steps(id).map(|(_, step)| step);
        for step in
            steps.filter(|step| step.operation != Operation::Make && goes_on(step) && guards.can_run(step, place))
        {
            let is_submission = matches!(step.operation, Operation::Submit { .. } | Operation::HandOver);
            let (to_main, elsewhere) = if is_submission { contexts.destinations(step) } else { (false, true) };
            let moves = step.operation.starts_task()
                || matches!(step.operation, Operation::Submit { how: Submission::Hop, .. });
            let threads = [to_main.then_some(true), elsewhere.then_some(on_main && !moves)].into_iter().flatten();
            pending.extend(threads.flat_map(|thread| step.callees.iter().map(move |callee| (*callee, thread))));
        }
    }
    reached
}
