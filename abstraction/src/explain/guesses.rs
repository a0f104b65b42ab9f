//! The places where a run goes through one of several objects, blocks or queues that the source leaves open.
//!
//! The flow analysis does not know which of the values in a field go together, so each such choice may pair things that
//! never meet. One or two are likely, and a run that needs more is speculative.

use dispatchlint_solvers::model;
use dispatchlint_solvers::verdict::{Ending, Step};

use super::Run;
use super::schedule::Schedule;
use crate::endless::cell_behind;
use crate::fault::{Assumption, FaultKind, Likelihood};
use crate::flow::{
    Action, Callable, Identity, InstanceId, Key, Location, ObjectKind, Point, QueueOperand, Receiver, Submit, Target,
    Value,
};
use crate::ir::{BinaryOp, BodyId, Callee, Expr, Op, Type};
use crate::slice::{Mode, Provenance};
use crate::syntax::Roles;
use crate::world::World;
use crate::{candidates, naming};

/// The most doubt that a warning may rest on.
const MAX_DOUBT: usize = 2;
/// Picking one of more blocks than this is doubtful enough by itself.
const FEW_BLOCKS: usize = 4;

const FEW_OVERRIDES: usize = 2;
/// Each so many calls and blocks on the way add as much doubt as one guess.
const LONG_WAY: usize = 11;
const LONG_CYCLE: usize = 9;

/// An assumption's text, and how doubtful it is.
type Guess = (String, usize);

pub fn of(run: &Run, schedule: &Schedule, kind: FaultKind) -> Vec<Assumption> {
    let mut guesses: Vec<Guess> = Vec::new();
    let (mut holds_something, mut has_lapped, mut passed) = (false, false, Vec::new());
    for index in schedule.steps() {
        let step = &run.witness.steps[index];
        let Some(Provenance::Does(point)) = step.stack.last().map(|at| run.slice.provenance(*at)) else { continue };
        let entered = schedule.callee(index);
        guesses.extend(last_reference(run, point, index));
        guesses.extend(receiver(run, point, entered, holds_something));
        guesses.extend(
            block(run, point, entered).map(|(text, doubt)| (text, doubt + usize::from(is_lock_order(run, kind)))),
        );
        guesses.extend(queue(run, point, index, kind));
        guesses.extend(unlocking_callee(run, entered));
        guesses.extend(first_use(run, point, kind));
        guesses.extend(earlier_call(run, point, entered, index));
        guesses.extend(block_of_another(run, schedule, point, entered));
        let site = run.world.flow.site(point);
        has_lapped |= entered.is_some() && passed.contains(&site) && !run.world.flow.in_library(point.instance);
        guesses.extend(has_lapped.then(|| second_lap(run, point, entered)).flatten());
        passed.push(site);
        guesses.extend(lost_queue(run, point, index));
        guesses.extend(target(run, index));
        holds_something |= step.resource.is_some();
    }
    if run.request.mode != Mode::Closed {
        guesses.extend(failure(run, schedule));
        guesses.extend(length(run, schedule, kind));
        guesses.extend(other_signal(run, kind));
    }
    guesses.sort();
    guesses.dedup();
    // One receiver that is taken for two classes has changed on the way, in just the right order.
    let subject = |guess: &Guess| guess.0.split_once(" is a `").map(|(subject, _)| subject.to_owned());
    let changes =
        guesses.windows(2).filter(|pair| subject(&pair[0]).is_some() && subject(&pair[0]) == subject(&pair[1])).count();
    let flow = run.world.flow;
    let is_internal = run
        .request
        .entries
        .iter()
        .any(|start| flow.roots[start.root.index()].is_internal && start.likelihood != Likelihood::Given);
    let doubt =
        guesses.iter().map(|(_, doubt)| doubt).sum::<usize>() + changes + if is_internal { MAX_DOUBT } else { 0 };
    let likelihood = if doubt > MAX_DOUBT { Likelihood::Speculative } else { Likelihood::Likely };
    guesses.into_iter().map(|(text, _)| Assumption { likelihood, text }).collect()
}

/// The tests of errors that a party's own frames pass, on a side that the model was free to choose.
fn failure(run: &Run, schedule: &Schedule) -> Option<Guess> {
    let (world, steps) = (run.world, &run.witness.steps);
    let frames: Vec<_> = schedule.steps().filter_map(|index| schedule.callee(index)).collect();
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

/// Code that is handed a held mutex, and calls `unlock` on something that was not resolved, has likely released it.
fn unlocking_callee(run: &Run, entered: Option<InstanceId>) -> Option<Guess> {
    let (world, flow, entered) = (run.world, run.world.flow, entered?);
    let given = flow.instance(entered).locals.iter().skip(1).take(flow.body(entered).parameters);
    let lock = given.flat_map(|values| values.addresses()).find(|given| run.request.preferred.contains(given))?;
    let is_lost = flow.callers.mentions.has_in_role(flow.function(entered), "unlock".into(), Roles::MEMBER_CALLED)
        && world.operations.on(lock).iter().all(|(_, at)| at.instance != entered);
    let function = &flow.program.function(flow.function(entered)).display;
    is_lost.then(|| (format!("`{function}` does not unlock `{}`", naming::object_name(world, lock)), MAX_DOUBT + 1))
}

/// A hook that is swapped out of a global as it is called runs once, and usually long before two tasks contend.
fn first_use(run: &Run, point: Point, kind: FaultKind) -> Option<Guess> {
    let (world, flow) = (run.world, run.world.flow);
    let Op::Call { callee: Callee::Value(hook), .. } = &flow.node(point).op else { return None };
    let cell = cell_behind(world, point, hook).filter(|cell| flow.heap.object(*cell).kind == ObjectKind::Global)?;
    let swaps = |at: &Point| matches!(flow.node(*at).op, Op::Update { .. });
    (is_lock_order(run, kind) && run.request.mode != Mode::Closed && world.graph.writers(cell).iter().any(swaps))
        .then(|| (format!("`{}` has not been called before", naming::object_name(world, cell)), MAX_DOUBT + 1))
}

/// A semaphore that an object keeps between calls may be part of a protocol that goes on outside the run.
fn other_signal(run: &Run, kind: FaultKind) -> Option<Guess> {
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
fn length(run: &Run, schedule: &Schedule, kind: FaultKind) -> Option<Guess> {
    let flow = run.world.flow;
    let entered = schedule.steps().filter_map(|index| schedule.callee(index));
    let entered: rustc_hash::FxHashSet<_> = entered.filter(|id| !flow.in_library(*id)).collect();
    let branches = |id: &&InstanceId| flow.body(**id).nodes.iter().any(|node| matches!(node.op, Op::Branch { .. }));
    let calls = entered.len();
    let doubt = calls / if is_lock_order(run, kind) { LONG_CYCLE } else { LONG_WAY };
    let doubt = doubt.min(entered.iter().filter(branches).count());
    (doubt > 0).then(|| (format!("nothing on the way through these {calls} calls rules it out"), doubt))
}

/// Whether tasks cross locks or private queues. They must then be working on the same objects, which the main queue always is.
fn is_lock_order(run: &Run, kind: FaultKind) -> bool {
    let is_main = |queue: &Location| run.world.flow.heap.object(*queue).identity == Identity::MainQueue;
    matches!(kind, FaultKind::MixedCycle | FaultKind::QueueCycle) && !run.request.preferred.iter().any(is_main)
}

fn last_reference(run: &Run, point: Point, index: usize) -> Option<Guess> {
    let is_call = matches!(run.op(*run.witness.steps[index].stack.last()?), model::Op::Call { .. });
    (is_call && matches!(run.world.flow.node(point).op, Op::Return(_)))
        .then(|| ("the block holds the last reference to the object".into(), 1))
}

/// A choice of receiver matters if it chose the class, or if it may have made two objects one.
fn receiver(run: &Run, point: Point, entered: Option<InstanceId>, holds_something: bool) -> Option<Guess> {
    let flow = run.world.flow;
    let Op::Call { callee: Callee::Message { declared, receiver_span, .. }, .. } = &flow.node(point).op else {
        return None;
    };
    let targets: &[Target] = flow.actions_at(point).find_map(|action| match action {
        Action::Call { targets, .. } if !flow.in_library(point.instance) => Some(&targets[..]),
        _ => None,
    })?;
    let chosen = targets.iter().find(|target| Some(target.callee) == entered.map(Callable::Instance))?.receiver;
    let object = chosen.object()?;
    let (ObjectKind::Instance(class) | ObjectKind::Class(class)) = flow.heap.kind(object)? else { return None };
    let name = flow.program.class(class).name;
    // Inside a macro, every span is that of the macro's use.
    let receiver = match *receiver_span == flow.node(point).span {
        true => format!("the receiver of `{}`", naming::call_name(run.world, point)),
        false => format!("`{}`", naming::words(run.world, *receiver_span)),
    };
    let is_declared = matches!(declared, Type::Object { class: Some(declared), .. } if *declared == class);
    if matches!(chosen, Receiver::Guessed(_)) && !is_declared {
        // C++ keeps states and strategies behind a base class, and which one is current is all that matters.
        let is_one_of_many = flow.program.class(class).is_cpp && targets.len() > FEW_OVERRIDES;
        return Some((format!("{receiver} is a `{name}`"), if is_one_of_many { MAX_DOUBT + 1 } else { 1 }));
    }
    let others = targets.iter().filter_map(|target| target.receiver.object()).filter(|other| *other != object);
    let has_lookalikes = others.clone().any(|other| flow.heap.kind(other) == flow.heap.kind(object));
    let is_unsure = has_lookalikes || flow.operand(point, 0).has_unknown();
    // Which object it is matters only if the fault is about that object's own queue or lock.
    let owns_resource =
        run.request.preferred.iter().any(|resource| flow.owners(*resource).any(|owner| owner == object));
    (is_unsure && holds_something && owns_resource && !flow.is_library_class(class))
        .then(|| (format!("{receiver} is the same `{name}` throughout"), 1 + usize::from(has_lookalikes)))
}

/// Where the way to an object's own lock or queue passes one call twice, the second lap most likely goes to the next
/// of many objects, unless its sender keeps this one.
fn second_lap(run: &Run, point: Point, entered: Option<InstanceId>) -> Option<Guess> {
    let (world, flow) = (run.world, run.world.flow);
    let Op::Call { callee: Callee::Message { receiver_span, .. }, .. } = &flow.node(point).op else { return None };
    let (sender, object) = (flow.owner(point.instance), flow.owner(entered?)?);
    let keeps_it = |cell: &Location| {
        Some(flow.heap.cell(*cell).root) == sender || flow.heap.object(*cell).kind == ObjectKind::Global
    };
    let is_one_of_many = run.request.mode != Mode::Closed
        && run.request.entries.len() == 1
        && !flow.in_library(point.instance)
        && sender != Some(object)
        && run.request.preferred.iter().any(|resource| flow.owners(*resource).any(|owner| owner == object))
        && (flow.operand(point, 0).has_unknown() || !world.holders(object).iter().any(keeps_it));
    is_one_of_many
        .then(|| (format!("`{}` is the same object as before", naming::words(world, *receiver_span)), MAX_DOUBT + 1))
}

/// The run calls a stored block, and only afterwards the function that makes it. That is then its second call.
fn earlier_call(run: &Run, point: Point, entered: Option<InstanceId>, index: usize) -> Option<Guess> {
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
fn block_of_another(run: &Run, schedule: &Schedule, point: Point, entered: Option<InstanceId>) -> Option<Guess> {
    let (world, flow) = (run.world, run.world.flow);
    let Op::Call { callee: Callee::Value(block), .. } = &flow.node(point).op else { return None };
    let cell = cell_behind(world, point, block).filter(|_| run.request.mode != Mode::Closed)?;
    let Identity::Shared(class) = flow.heap.object(cell).identity else { return None };
    let frames: Vec<_> = schedule.steps().filter_map(|index| schedule.callee(index)).collect();
    let (function, object) = (flow.function(entered?), flow.heap.cell(cell).root);
    let is_foreign = frames.iter().all(|id| Some(*id) == entered || flow.function(*id) != function)
        && frames.iter().any(|id| candidates::makes_for_itself(world, *id, object));
    let (class, function) = (flow.program.class(class).name, &flow.program.function(function).display);
    is_foreign.then(|| (format!("the new `{class}` is given the block from `{function}`"), MAX_DOUBT + 1))
}

/// A block that the run calls without having made it comes from an earlier call, and may be any that is ever stored there.
fn block(run: &Run, point: Point, entered: Option<InstanceId>) -> Option<Guess> {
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

fn queue(run: &Run, point: Point, index: usize, kind: FaultKind) -> Option<Guess> {
    let (world, flow, step) = (run.world, run.world.flow, &run.witness.steps[index]);
    let chosen = run.location(step.resource.as_ref()).filter(|_| run.request.mode != Mode::Closed)?;
    let resource = run.resource(step.resource.as_ref(), &step.stack)?;
    let submit = flow
        .actions_at(point)
        .find_map(|action| if let Action::Submit(submit) = action { Some(submit) } else { None })?;
    if matches!(flow.heap.object(chosen).identity, Identity::Supplied(_) | Identity::Parameter(..)) {
        let is_at_fault = run.request.preferred.contains(&chosen);
        // No object that the tree makes has this queue, so little says that another task works with the same one.
        let doubt = if is_lock_order(run, kind) && is_lost_field(run, chosen) { MAX_DOUBT + 1 } else { 1 };
        return is_at_fault
            .then(|| (format!("`{}`, which a client supplies, is a serial queue", resource.name), doubt));
    }
    let is_another = |other: &Location| {
        matches!(flow.heap.object(*other).identity, Identity::Allocated(..) | Identity::MainQueue)
            && candidates::origin(world, *other) != candidates::origin(world, chosen)
    };
    let others: Vec<_> = flow.queues(point, submit).into_iter().filter(is_another).collect();
    let has_keys = |queue: Location| world.keys.iter().any(|(cell, _)| flow.heap.cell(*cell).root == queue);
    // Code that guards itself by a key is meant for the queues that have one.
    let defeats_guard = !has_keys(chosen) && others.iter().any(|other| has_keys(*other)) && !resource.name.is_empty();
    let was_open = !others.is_empty() && (defeats_guard || run.request.preferred.contains(&chosen));
    let doubt = if defeats_guard { MAX_DOUBT + 1 } else { others.len() };
    let name = if resource.name.is_empty() { "the main queue".into() } else { format!("`{}`", resource.name) };
    (was_open && !flow.in_library(point.instance))
        .then(|| (format!("`{}` is {name}", naming::operand_text(world, point)), doubt))
}

/// The model gives a queue that may have several targets the first of them.
fn target(run: &Run, index: usize) -> Option<Guess> {
    let (world, step) = (run.world, &run.witness.steps[index]);
    let queue = run.location(step.resource.as_ref()).filter(|_| run.request.mode != Mode::Closed)?;
    let targets = &world.flow.heap.cell(world.flow.heap.child(queue, Key::Target)?).values;
    let chosen = *world.flow.heap.target_chain(queue).get(1).filter(|chosen| run.request.preferred.contains(chosen))?;
    let others = targets
        .addresses()
        .filter(|other| candidates::origin(world, *other) != candidates::origin(world, chosen))
        .count();
    let text = || format!("`{}` targets `{}`", naming::object_name(world, queue), naming::object_name(world, chosen));
    (others > 0).then(|| (text(), others))
}

/// Whether the queue stands for the value of a field in which the tree's other objects keep a queue of their own.
fn is_lost_field(run: &Run, queue: Location) -> bool {
    let (world, heap) = (run.world, &run.world.flow.heap);
    let field = |cell: Location| heap.cell(cell).parent.map(|(_, key)| key);
    let Identity::Supplied(cell) = heap.object(queue).identity else { return false };
    let made = world.queues.iter().filter(|other| matches!(heap.object(**other).identity, Identity::Allocated(..)));
    field(cell).is_some() && made.flat_map(|other| world.holders(*other)).any(|holder| field(*holder) == field(cell))
}

/// The model runs work on a queue that it has lost track of as if in the background, which none of its queues would do.
fn lost_queue(run: &Run, point: Point, index: usize) -> Option<Guess> {
    let (flow, step) = (run.world.flow, &run.witness.steps[index]);
    let is_lost = |action: &Action| match action {
        Action::Submit(submit @ Submit { queue: QueueOperand::Operand(queue), .. }) => {
            !flow.queues(point, submit).is_empty() && flow.operand(point, *queue).has_unknown()
        }
        _ => false,
    };
    let is_dispatch = matches!(run.op(*step.stack.last()?), model::Op::Dispatch { .. });
    (is_dispatch && step.resource.is_none() && flow.actions_at(point).any(is_lost)).then(|| {
        (format!("`{}` is none of the tree's own queues", naming::operand_text(run.world, point)), MAX_DOUBT + 1)
    })
}
