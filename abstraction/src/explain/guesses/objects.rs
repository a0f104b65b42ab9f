//! Guesses at which object a message goes to, and at when an object dies.

use dispatchlint_solvers::model;

use super::{Guess, MAX_DOUBT, Run};
use crate::flow::{Action, Callable, InstanceId, Location, ObjectKind, Point, Receiver, Target};
use crate::ir::{Callee, Op, Type};
use crate::naming;
use crate::slice::Mode;

const FEW_OVERRIDES: usize = 2;

pub fn last_reference(run: &Run, point: Point, index: usize) -> Option<Guess> {
    let is_call = matches!(run.op(*run.witness.steps[index].stack.last()?), model::Op::Call { .. });
    (is_call && matches!(run.world.flow.node(point).op, Op::Return(_)))
        .then(|| ("the block holds the last reference to the object".into(), 1))
}

/// A choice of receiver matters if it chose the class, or if it may have made two objects one.
pub fn receiver(run: &Run, point: Point, entered: Option<InstanceId>, holds_something: bool) -> Option<Guess> {
    let flow = run.world.flow;
    let Op::Call { callee: Callee::Message { declared, receiver_span, selector, .. }, .. } = &flow.node(point).op
    else {
        return None;
    };
    let targets: &[Target] = flow.actions_at(point).find_map(|action| match action {
        Action::Call { targets, .. } if !flow.in_library(point.instance) => Some(&targets[..]),
        _ => None,
    })?;
    let chosen = targets.iter().find(|target| Some(target.callee) == entered.map(Callable::Instance))?.receiver;
    let object = chosen.object()?;
    let (class, is_variable) = match flow.heap.object(object).kind {
        ObjectKind::Instance(class) | ObjectKind::Class(class) => (class, false),
        _ if run.request.mode == Mode::Closed || targets.len() == 1 && !flow.operand(point, 0).has_unknown() => {
            return None;
        }
        _ => (
            flow.program.function(flow.function(entered?)).class.filter(|class| flow.program.class(*class).is_cpp)?,
            true,
        ),
    };
    let name = flow.program.class(class).name;
    // Inside a macro, every span is that of the macro's use.
    let receiver = match *receiver_span == flow.node(point).span {
        true => format!("the receiver of `{}`", naming::call_name(run.world, point)),
        false => format!("`{}`", naming::words(run.world, *receiver_span)),
    };
    let is_declared = matches!(declared, Type::Object { class: Some(declared), .. } if *declared == class);
    if (is_variable || matches!(chosen, Receiver::Guessed(_))) && !is_declared {
        // C++ keeps states and strategies behind a base class, and which one is current is all that matters.
        let is_one_of_many =
            flow.program.class(class).is_cpp && flow.program.implementers(*selector).len() > FEW_OVERRIDES;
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
pub fn second_lap(run: &Run, point: Point, entered: Option<InstanceId>) -> Option<Guess> {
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
