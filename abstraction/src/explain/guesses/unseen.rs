//! Guesses at what the slice leaves out: errors, conditions on the way, and other code that would end the wait.

use dispatchlint_solvers::verdict::Ending;

use super::{Guess, MAX_DOUBT, Run, Schedule};
use crate::endless::cell_behind;
use crate::fault::FaultKind;
use crate::flow::{Action, InstanceId, Key, Location, ObjectKind, Point, Value};
use crate::ir::{BinaryOp, Callee, Expr, Op};
use crate::naming;
use crate::slice::Provenance;
use crate::syntax::Roles;
use crate::world::World;

/// Each so many calls and blocks on the way add as much doubt as one guess.
const LONG_WAY: usize = 11;
const LONG_CYCLE: usize = 9;

/// The tests of errors that a party's own frames pass, on a side that the model was free to choose.
pub fn failure(run: &Run, schedule: &Schedule) -> Option<Guess> {
    let (world, steps) = (run.world, &run.witness.steps);
    let frames = schedule.frames();
    let errors = steps.iter().filter_map(|step| {
        let Provenance::Branches(point, holds) = run.slice.provenance(*step.stack.last()?) else { return None };
        let Op::Branch { condition, .. } = &world.flow.node(point).op else { return None };
        let text = naming::words(world, world.flow.node(point).span);
        let finds_it_set = match condition {
            Expr::Local(_) | Expr::Load(..) | Expr::Binary(BinaryOp::NotEqual, ..) => holds,
            _ => false,
        };
        let is_failure = finds_it_set && text.to_lowercase().contains("err") && !world.flow.in_library(point.instance);
        (is_failure && frames.contains(&point.instance)).then(|| {
            let state = if matches!(condition, Expr::Binary(..)) { "true" } else { "set" };
            (
                format!("`{text}` can be {state}"),
                if is_about_literals(world, point, condition) { MAX_DOUBT + 1 } else { 0 },
            )
        })
    });
    errors.min_by_key(|(_, doubt)| std::cmp::Reverse(*doubt))
}

/// Code that is handed a held mutex, and calls `unlock` on something that was not resolved, has likely released it.
pub fn unlocking_callee(run: &Run, point: Point, entered: Option<InstanceId>) -> Option<Guess> {
    let (world, flow, entered) = (run.world, run.world.flow, entered?);
    let given = flow.instance(entered).locals.iter().skip(1).take(flow.body(entered).parameters);
    let lock = given.flat_map(|values| values.addresses()).find(|given| run.request.preferred.contains(given))?;
    let is_lost = flow.callers.mentions.has_in_role(flow.function(entered), "unlock".into(), Roles::MEMBER_CALLED)
        && world.operations.on(lock).iter().all(|(_, at)| at.instance != entered);
    let function = &flow.program.function(flow.function(entered)).display;
    is_lost.then(|| {
        (format!("`{function}` does not unlock `{}`", naming::resource(world, lock, point).name), MAX_DOUBT + 1)
    })
}

/// A semaphore that an object keeps between calls may be part of a protocol that goes on outside the run.
pub fn other_signal(run: &Run, kind: FaultKind) -> Option<Guess> {
    let (Ending::Deadlock(stuck), FaultKind::SkippedSignal) = (&run.witness.ending, kind) else { return None };
    let semaphore = stuck.iter().filter(|task| task.culprit).find_map(|task| run.location(task.resource.as_ref()))?;
    let heap = &run.world.flow.heap;
    let is_field =
        |cell: &Location| matches!(heap.cell(*cell).parent, Some((_, Key::Field(name))) if !name.contains("__"));
    let is_kept = heap.kind(semaphore) == Some(ObjectKind::Semaphore)
        && (!run.is_private(semaphore) || run.world.holders(semaphore).iter().any(is_field));
    is_kept.then(|| (format!("no later call signals `{}`", naming::object_name(run.world, semaphore)), MAX_DOUBT))
}

/// Each call on the way has conditions that the slice does not track, so a long way is less likely to be open.
pub fn length(world: &World, entered: impl Iterator<Item = InstanceId>, is_lock_order: bool) -> Option<Guess> {
    let flow = world.flow;
    let entered: rustc_hash::FxHashSet<_> = entered.filter(|id| !flow.in_library(*id)).collect();
    let branches = |id: &&InstanceId| flow.body(**id).nodes.iter().any(|node| matches!(node.op, Op::Branch { .. }));
    let calls = entered.len();
    let doubt = calls / if is_lock_order { LONG_CYCLE } else { LONG_WAY };
    let doubt = doubt.min(entered.iter().filter(branches).count());
    (doubt > 0).then(|| (format!("nothing on the way through these {calls} calls rules it out"), doubt))
}

/// Whether the tested error comes only from calls that are given constants. Those fail always or never.
fn is_about_literals(world: &World, test: Point, condition: &Expr) -> bool {
    let has_only_literals = |call: &Point| {
        let Op::Call { callee: Callee::Message { receiver: Expr::Class(_), .. }, arguments, .. } =
            &world.flow.node(*call).op
        else {
            return false;
        };
        let is_constant = |argument: &Expr| {
            matches!(argument, Expr::External(_))
                || matches!(world.flow.values(call.instance, argument).single(), Some(Value::Int(_) | Value::Text(_)))
        };
        arguments.iter().filter(|argument| !is_constant(argument)).count() == 1 && arguments.len() > 1
    };
    let writers = cell_behind(world, test, condition).map_or(&[][..], |cell| world.graph.writers(cell));
    let mut calls = writers.iter().filter(|at| matches!(world.flow.node(**at).op, Op::Call { .. })).peekable();
    calls.peek().is_some() && calls.all(has_only_literals)
}

/// An allocation has a step of its own only where it fails.
pub fn failed_allocation(run: &Run) -> Option<Guess> {
    let flow = run.world.flow;
    let is_memory = |action: &Action| matches!(action, Action::Allocate(object) if flow.heap.kind(*object) == Some(ObjectKind::Memory));
    let mut steps = run.witness.steps.iter().filter_map(|step| Some(run.slice.provenance(*step.stack.last()?)));
    let fails = steps.any(|step| matches!(step, Provenance::Does(at) if flow.actions_at(at).any(is_memory)));
    fails.then(|| ("an allocation fails".into(), 1))
}
