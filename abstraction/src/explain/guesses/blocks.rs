//! Guesses at which stored block a call runs, and at whether it has been stored by then.

use dispatchlint_solvers::model;
use dispatchlint_solvers::verdict::Step;

use super::{Guess, MAX_DOUBT, Run, Schedule, is_lock_order};
use crate::endless::cell_behind;
use crate::fault::FaultKind;
use crate::flow::{Action, Identity, InstanceId, ObjectKind, Point};
use crate::ir::{BodyId, Callee, Op};
use crate::slice::Mode;
use crate::{candidates, naming};

/// Picking one of more blocks than this is doubtful enough by itself.
const FEW_BLOCKS: usize = 4;

/// A block that the run calls without having made it comes from an earlier call, and may be any that is ever stored there.
pub fn block(run: &Run, point: Point, entered: Option<InstanceId>) -> Option<Guess> {
    let (world, flow) = (run.world, run.world.flow);
    let entered = entered.filter(|entered| flow.key(*entered).is_closure && run.request.mode != Mode::Closed)?;
    let mut bodies: Vec<_> =
        flow.actions_at(point).flat_map(Action::callees).map(|(id, _)| flow.key(id).body).collect();
    bodies.sort_unstable();
    bodies.dedup();
    let creators = world.graph.creators(entered);
    let makes_it = |at: &model::TransitionRef| {
        run.slice.instance(at.block).is_some_and(|id| creators.iter().any(|creator| creator.instance == id))
    };
    if bodies.len() < 2
        || flow.in_library(point.instance)
        || run.witness.steps.iter().filter_map(|step| step.stack.last()).any(makes_it)
    {
        return None;
    }
    let function = &flow.program.function(flow.function(entered)).display;
    let text = format!("the block that `{}` calls is the one from `{function}`", world.site(point).function);
    Some((text, if bodies.len() > FEW_BLOCKS { MAX_DOUBT } else { 1 }))
}

/// The run calls a stored block, and only afterwards the function that makes it. That is then its second call.
pub fn earlier_call(run: &Run, point: Point, entered: Option<InstanceId>, index: usize) -> Option<Guess> {
    let (world, flow) = (run.world, run.world.flow);
    let entered = entered.filter(|id| flow.key(*id).body.index > 0 && run.request.mode != Mode::Closed)?;
    let maker = BodyId { function: flow.function(entered), index: 0 };
    let is_in_maker = |step: &Step| {
        step.stack.last().and_then(|at| run.slice.instance(at.block)).is_some_and(|id| flow.key(id).body == maker)
    };
    let (before, after) = run.witness.steps.split_at(index);
    let is_by_rival = |step: &&Step| step.task != after[0].task;
    let is_second = !flow.in_library(point.instance)
        && flow.function(point.instance) != maker.function
        && !before.iter().any(is_in_maker)
        && after.iter().filter(is_by_rival).any(is_in_maker);
    let name = &world.flow.program.function(maker.function).display;
    is_second.then(|| (format!("`{name}` has run before, and goes the same way again"), MAX_DOUBT))
}

/// The run makes an object and then calls a block in it, which only other objects of that class are given.
pub fn block_of_another(run: &Run, schedule: &Schedule, point: Point, entered: Option<InstanceId>) -> Option<Guess> {
    let (world, flow) = (run.world, run.world.flow);
    let Op::Call { callee: Callee::Value(block), .. } = &flow.node(point).op else { return None };
    let cell = cell_behind(world, point, block).filter(|_| run.request.mode != Mode::Closed)?;
    let Identity::Shared(class) = flow.heap.object(cell).identity else { return None };
    let (entered, frames) = (entered?, schedule.frames());
    let (function, object) = (flow.function(entered), flow.heap.cell(cell).root);
    let creators = world.graph.creators(entered);
    let is_giver = |id: InstanceId| creators.iter().any(|at| flow.key(at.instance).body == flow.key(id).body);
    let calls_giver = |id: InstanceId| world.graph.outgoing(id).iter().any(|edge| edge.waits && is_giver(edge.to));
    let is_foreign = !frames.iter().any(|id| is_giver(*id) || calls_giver(*id))
        && frames.iter().any(|id| candidates::makes_for_itself(world, *id, object));
    let (class, function) = (flow.program.class(class).name, &flow.program.function(function).display);
    is_foreign.then(|| (format!("the new `{class}` is given the block from `{function}`"), MAX_DOUBT + 1))
}

/// A hook that is swapped out of a global as it is called runs once, and usually long before two tasks contend.
pub fn first_use(run: &Run, point: Point, kind: FaultKind) -> Option<Guess> {
    let (world, flow) = (run.world, run.world.flow);
    let Op::Call { callee: Callee::Value(hook), .. } = &flow.node(point).op else { return None };
    let cell = cell_behind(world, point, hook).filter(|cell| flow.heap.object(*cell).kind == ObjectKind::Global)?;
    let swaps = |at: &Point| matches!(flow.node(*at).op, Op::Update { .. });
    (is_lock_order(run, kind) && run.request.mode != Mode::Closed && world.graph.writers(cell).iter().any(swaps))
        .then(|| (format!("`{}` has not been called before", naming::object_name(world, cell)), MAX_DOUBT + 1))
}
