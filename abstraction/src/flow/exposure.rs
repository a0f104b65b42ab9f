//! Which objects a client can get hold of.
//!
//! Objective-C has headers for internal classes too, so a method's being declared does not say that clients call it. They
//! can call it only on an object that they made, or that the public interface hands them.

use rustc_hash::FxHashSet;

use super::{Action, Flow, Identity, InstanceId, Key, Location, ObjectKind, operands};
use crate::program::Visibility;

/// Marks the roots that no client can call.
pub fn hide_internal_roots(flow: &mut Flow) {
    let exposed = exposed_objects(flow);
    for index in 0..flow.roots.len() {
        flow.roots[index].is_internal = !is_callable(flow, flow.roots[index].instance, &exposed);
    }
}

fn is_callable(flow: &Flow, root: InstanceId, exposed: &FxHashSet<Location>) -> bool {
    let receiver = flow.instance(root).bound.first().and_then(|receiver| receiver.addresses().next());
    let is_instance = |object: &Location| matches!(flow.heap.kind(*object), Some(ObjectKind::Instance(_)));
    match flow.program.function(flow.function(root)).visibility {
        Visibility::Public => receiver.filter(is_instance).is_none_or(|object| exposed.contains(&object)),
        // The runtime and the frameworks call these, on any object.
        Visibility::Private | Visibility::Undeclared => true,
    }
}

fn exposed_objects(flow: &Flow) -> FxHashSet<Location> {
    let objects = flow.heap.cells().map(|(at, _)| at).filter(|at| flow.heap.kind(*at).is_some());
    let mut pending: Vec<_> =
        objects.filter(|at| matches!(flow.heap.object(*at).identity, Identity::Client { .. })).collect();
    for (point, action) in (0..flow.instance_count()).flat_map(|id| flow.actions(InstanceId::new(id))) {
        if *action == Action::Callback {
            let arguments = 1..operands(&flow.node(point).op).len();
            arguments.for_each(|index| pending.extend(flow.operand(point, index).addresses()));
        }
    }
    let mut exposed = FxHashSet::default();
    let mut unreached: Vec<_> = flow.roots.iter().map(|root| root.instance).collect();
    unreached.retain(|root| flow.program.function(flow.function(*root)).visibility == Visibility::Public);
    loop {
        while let Some(object) = pending.pop() {
            if exposed.insert(object) {
                pending.extend(readable(flow, object));
            }
        }
        let reached = unreached.extract_if(.., |root| is_callable(flow, *root, &exposed));
        pending.extend(reached.flat_map(|root| flow.instance(root).returns.addresses()));
        if pending.is_empty() {
            return exposed;
        }
    }
}

/// What the object's public properties hold, or a container's elements.
fn readable(flow: &Flow, object: Location) -> impl Iterator<Item = Location> {
    let class = if let Some(ObjectKind::Instance(class)) = flow.heap.kind(object) { Some(class) } else { None };
    let lineage = std::iter::successors(class, |class| flow.program.class(*class).superclass);
    let fields = lineage.flat_map(|class| &flow.program.class(class).fields).filter(|field| field.publicly_readable);
    let keys = fields.map(|field| Key::Field(field.name)).chain([Key::Elements]);
    keys.filter_map(move |key| flow.heap.child(object, key)).flat_map(|cell| flow.heap.cell(cell).values.addresses())
}
