//! Guesses at which object a message goes to, and at when an object dies.

use dispatchlint_solvers::model;

use super::{Guess, MAX_DOUBT, Run};
use crate::flow::{Action, Callable, InstanceId, Location, ObjectKind, Point, Receiver, Target};
use crate::ir::{Callee, ClassId, Op, Type};
use crate::naming;
use crate::slice::Mode;
use crate::world::World;

const FEW_OVERRIDES: usize = 2;

pub fn last_reference(run: &Run, point: Point, index: usize) -> Option<Guess> {
    let is_call = matches!(run.op(*run.witness.steps[index].stack.last()?), model::Op::Call { .. });
    (is_call && matches!(run.world.flow.node(point).op, Op::Return(_)))
        .then(|| ("the block holds the last reference to the object".into(), 1))
}

/// A message that went to one of the objects that its receiver may be.
struct Delivery<'w> {
    world: &'w World<'w>,
    point: Point,
    targets: &'w [Target],
    chosen: Receiver,
    object: Location,
    class: ClassId,
}

impl<'w> Delivery<'w> {
    fn at(world: &'w World<'w>, point: Point, entered: InstanceId) -> Option<Self> {
        let flow = world.flow;
        matches!(flow.node(point).op, Op::Call { callee: Callee::Message { .. }, .. }).then_some(())?;
        let targets: &[Target] = flow.actions_at(point).find_map(|action| match action {
            Action::Call { targets, .. } if !flow.in_library(point.instance) => Some(&targets[..]),
            _ => None,
        })?;
        let chosen = targets.iter().find(|target| target.callee == Callable::Instance(entered))?.receiver;
        let object = chosen.object()?;
        let class = match flow.heap.object(object).kind {
            ObjectKind::Instance(class) | ObjectKind::Class(class) => class,
            _ => flow.program.function(flow.function(entered)).class.filter(|own| flow.program.class(*own).is_cpp)?,
        };
        Some(Self { world, point, targets, chosen, object, class })
    }

    /// Whether the object is a C++ local or global.
    fn is_variable(&self) -> bool {
        !matches!(self.world.flow.heap.object(self.object).kind, ObjectKind::Instance(_) | ObjectKind::Class(_))
    }

    /// How doubtful it is that the receiver has this class. None if the source says so.
    fn class_doubt(&self) -> Option<usize> {
        let flow = self.world.flow;
        let Op::Call { callee: Callee::Message { declared, selector, .. }, .. } = &flow.node(self.point).op else {
            return None;
        };
        let is_open = self.is_variable() && (self.targets.len() > 1 || flow.operand(self.point, 0).has_unknown());
        let is_declared = matches!(declared, Type::Object { class: Some(declared), .. } if *declared == self.class);
        // C++ keeps states and strategies behind a base class, and which one is current is all that matters.
        let is_one_of_many =
            flow.program.class(self.class).is_cpp && flow.program.implementers(*selector).len() > FEW_OVERRIDES;
        ((is_open || matches!(self.chosen, Receiver::Guessed(_))) && !is_declared).then_some(if is_one_of_many {
            MAX_DOUBT + 1
        } else {
            1
        })
    }

    fn receiver_text(&self) -> String {
        let node = self.world.flow.node(self.point);
        match node.op {
            // Inside a macro, every span is that of the macro's use.
            Op::Call { callee: Callee::Message { receiver_span, .. }, .. } if receiver_span != node.span => {
                format!("`{}`", naming::words(self.world, receiver_span))
            }
            _ => format!("the receiver of `{}`", naming::call_name(self.world, self.point)),
        }
    }

    fn class_guess(&self) -> Option<Guess> {
        let name = self.world.flow.program.class(self.class).name;
        self.class_doubt().map(|doubt| (format!("{} is a `{name}`", self.receiver_text()), doubt))
    }
}

/// The part of [`receiver`] that needs no run.
pub fn receiver_class(world: &World, point: Point, entered: InstanceId) -> Option<Guess> {
    Delivery::at(world, point, entered)?.class_guess()
}

/// A choice of receiver matters if it chose the class, or if it may have made two objects one.
pub fn receiver(run: &Run, point: Point, entered: Option<InstanceId>, holds_something: bool) -> Option<Guess> {
    let flow = run.world.flow;
    let delivery = Delivery::at(run.world, point, entered?)?;
    if delivery.is_variable() {
        return delivery.class_guess().filter(|_| run.request.mode != Mode::Closed);
    }
    let Delivery { targets, object, class, .. } = delivery;
    let mut others = targets.iter().filter_map(|target| target.receiver.object()).filter(|other| *other != object);
    let has_lookalikes = others.any(|other| flow.heap.kind(other) == flow.heap.kind(object));
    let is_unsure = has_lookalikes || flow.operand(point, 0).has_unknown();
    // Which object it is matters only if the fault is about that object's own queue or lock.
    let owns_resource =
        run.request.preferred.iter().any(|resource| flow.owners(*resource).any(|owner| owner == object));
    delivery.class_guess().or_else(|| {
        let text =
            || format!("{} is the same `{}` throughout", delivery.receiver_text(), flow.program.class(class).name);
        (is_unsure && holds_something && owns_resource && !flow.is_library_class(class))
            .then(|| (text(), 1 + usize::from(has_lookalikes)))
    })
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
