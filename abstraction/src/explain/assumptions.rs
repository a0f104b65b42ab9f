//! What a run needs that the source does not show: who calls in, and on which thread.

use dispatchlint_solvers::verdict::Ending;

use super::Run;
use super::schedule::Schedule;
use crate::endless::cell_behind;
use crate::fault::{Assumption, FaultKind, Likelihood};
use crate::flow::{Action, Caller, Identity, InstanceId, Location, Point, QueueOperand, Submit, is_queue, operands};
use crate::program::Visibility;
use crate::slice::Provenance;

pub fn of(run: &Run, schedule: &Schedule, kind: FaultKind) -> Vec<Assumption> {
    let mut assumptions = Vec::new();
    let entries: Vec<_> = schedule.steps().filter_map(|index| entry(run, index)).collect();
    let is_main = |index: usize| {
        let queue = run.location(run.witness.steps[index].resource.as_ref());
        queue.is_some_and(|queue| run.world.flow.heap.object(queue).identity == Identity::MainQueue)
    };
    let uses_main = entries.iter().any(|entry| run.request.entries[*entry].on_main) || schedule.steps().any(is_main);
    for entry in &entries {
        assumptions.extend(about_entry(run, *entry, entries.len() > 1, uses_main, kind));
    }
    assumptions.extend(super::guesses::of(run, schedule, kind));
    assumptions.sort();
    assumptions.dedup();
    assumptions
}

fn entry(run: &Run, index: usize) -> Option<usize> {
    match run.slice.provenance(*run.witness.steps[index].stack.last()?) {
        Provenance::Harness(entry) => entry,
        _ => None,
    }
}

fn about_entry(run: &Run, entry: usize, has_company: bool, uses_main: bool, kind: FaultKind) -> Option<Assumption> {
    let (flow, start) = (run.world.flow, run.request.entries[entry]);
    let root = flow.roots[start.root.index()];
    let name = match flow.in_library(root.instance) {
        true => "+initialize".into(),
        false => flow.program.function(flow.function(root.instance)).display.clone(),
    };
    let text = match root.caller {
        Caller::AnyThread(_) | Caller::MainThread(_) if start.on_main && start.likelihood != Likelihood::Given => {
            "on the main thread"
        }
        Caller::AnyThread(_) if root.is_internal => "on an object that only the tree itself uses",
        Caller::AnyThread(_) if start.likelihood != Likelihood::Given => {
            "off the main thread, though nothing in the tree calls it"
        }
        Caller::AnyThread(_) if has_company && uses_main && !start.on_main => "on a background thread",
        _ => return None,
    };
    // An internal method that hangs by itself is worth knowing of. That a client races with its owner is not.
    let is_racing = root.is_internal && has_company;
    // A helper that hops to the main queue, and that the tree only ever calls off it, is written for those calls.
    let is_helper = start.on_main
        && kind == FaultKind::QueueReentry
        && (run.world.has_callers(root.instance) || serves_any_queue(run, root.instance));
    let is_far_fetched = match root.caller {
        Caller::AnyThread(_) => is_racing || is_helper,
        Caller::MainThread(Likelihood::Speculative) => blocks_main_thread(run, root.instance, kind),
        _ => false,
    };
    Some(Assumption {
        likelihood: if is_far_fetched { Likelihood::Speculative } else { start.likelihood },
        text: format!("`{name}` is called {text}"),
    })
}

/// Whether the method's own call is stuck in a way that it would not be on another thread.
fn blocks_main_thread(run: &Run, method: InstanceId, kind: FaultKind) -> bool {
    let Ending::Deadlock(stuck) = &run.witness.ending else { return true };
    let is_main = |queue: &Location| run.world.flow.heap.object(*queue).identity == Identity::MainQueue;
    let is_reentry = matches!(kind, FaultKind::QueueReentry | FaultKind::LockReentry | FaultKind::OnceReentry);
    stuck.iter().any(|task| run.points(&task.stack).next().is_some_and(|at| at.instance == method))
        && (!is_reentry || run.request.preferred.iter().any(is_main))
}

/// Whether the method waits for a queue that a public initialiser takes from its caller. Which thread may call it is
/// then up to whoever picks the object.
fn serves_any_queue(run: &Run, method: InstanceId) -> bool {
    let (world, flow) = (run.world, run.world.flow);
    let is_handed_in = |write: &Point| {
        let (function, body) = (flow.function(write.instance), flow.body(write.instance));
        let mut parameters = body.locals.iter().skip(1).take(body.parameters);
        flow.initializes(function)
            && flow.program.function(function).visibility == Visibility::Public
            && parameters.any(|parameter| is_queue(parameter.declared))
    };
    flow.actions(method).any(|(point, action)| {
        let Action::Submit(Submit { how, queue: QueueOperand::Operand(index), .. }) = action else { return false };
        let cell = cell_behind(world, point, operands(&flow.node(point).op)[*index]);
        how.waits() && cell.is_some_and(|cell| world.graph.writers(cell).iter().any(is_handed_in))
    })
}
