//! What is added once the values are known: `dealloc` at the end of blocks, and keys shared among like queues.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::solver::Solver;
use super::{Action, Flow, Heap, Identity, InstanceId, Key, Location, ObjectKind, Value};
use crate::ir::{Expr, NodeId, Op};
use crate::program::Method;

/// The `dealloc` methods that may run when each block ends.
#[derive(Default)]
pub struct Finalizers(BTreeMap<InstanceId, Vec<InstanceId>>);

impl Finalizers {
    /// Lets each block end with the `dealloc` of what it kept alive, unless that lives for ever.
    pub fn attach(self, flow: &mut Flow) {
        let immortal = immortal_objects(&flow.heap);
        for (id, mut finalizers) in self.0 {
            finalizers.retain(|finalizer| flow.owner(*finalizer).is_none_or(|object| !immortal.contains(&object)));
            if finalizers.is_empty() {
                continue;
            }
            let body = flow.body(id);
            let instance = &mut flow.instances[id];
            for end in instance.reachable.ones().filter(|node| matches!(body.nodes[*node].op, Op::Return(_))) {
                let call =
                    |callee: &InstanceId| (NodeId::new(end), Action::Implicit { callee: *callee, optional: true });
                instance.actions.extend(finalizers.iter().map(call));
            }
            instance.actions.sort_by_key(|(node, _)| *node);
        }
    }
}

impl Solver<'_> {
    /// Finds the objects that a submitted block keeps alive and whose `dealloc` may block.
    pub fn find_finalizers(&mut self, closure: InstanceId) {
        let body = self.flow.body(closure);
        let made_strong = |weak| {
            body.nodes.iter().any(|node| match &node.op {
                Op::Assign { local, value: Expr::Local(from) } => *from == weak && !body.locals[*local].weak,
                _ => false,
            })
        };
        let strong = body.captures.iter().map(|(_, own)| !body.locals[*own].weak || made_strong(*own));
        let captured = strong.zip(&self.flow.instance(closure).bound).filter(|(strong, _)| *strong);
        // Any other object that it captures is likely to have an owner elsewhere.
        let own = self.flow.owner(closure);
        if let Some(object) =
            own.filter(|own| captured.into_iter().any(|(_, values)| values.contains(Value::Address(*own))))
        {
            let Some(ObjectKind::Instance(class)) = self.flow.heap.kind(object) else { return };
            // Each class's `dealloc` ends by running its superclass's.
            for class in self.flow.lineage(class) {
                let Some(Method::Body(dealloc)) = self.program.method(class, false, "dealloc".into()) else { break };
                let finalizer = self.specialize(None, dealloc, Value::Address(object).into(), &[]);
                self.run(finalizer, None);
                let finalizers = self.finalizers.0.entry(closure).or_default();
                if !finalizers.contains(&finalizer) {
                    finalizers.push(finalizer);
                }
            }
        }
    }
}

/// The objects that a global keeps alive.
fn immortal_objects(heap: &Heap) -> FxHashSet<Location> {
    let pointing =
        heap.cells().filter(|(at, cell)| cell.values.has_pointer() && heap.object(*at).kind == ObjectKind::Global);
    pointing.flat_map(|(_, cell)| cell.values.addresses()).collect()
}

/// Gives the queues that one call creates each other's queue-specific keys.
///
/// Which of several like objects goes with which of their queues is not known. Without this, a guard that is right
/// would seem to fail when an object is paired with its sibling's queue.
pub fn share_keys(flow: &mut Flow) {
    let creation = |queue: Location| match flow.heap.object(queue).identity {
        Identity::Allocated(_, context) => flow.context(context).calls.last().copied(),
        _ => None,
    };
    let mut siblings: FxHashMap<_, Vec<Location>> = Default::default();
    for (queue, _) in flow.heap.cells().filter(|(at, _)| flow.heap.queue_kind(*at).is_some()) {
        if let Some(site) = creation(queue) {
            siblings.entry(site).or_default().push(queue);
        }
    }
    let mut shared = Vec::new();
    for (_, cell) in flow.heap.cells() {
        let Some((queue, key @ Key::Entry(_))) = cell.parent else { continue };

        let others = creation(queue).and_then(|site| siblings.get(&site)).into_iter().flatten();
        let others = others.filter(|other| flow.owners(**other).nth(1) != flow.owners(queue).nth(1));
        shared.extend(others.map(|other| (*other, key, cell.values.clone())));
    }
    for (queue, key, values) in shared {
        let cell = flow.heap.intern_child(queue, key);
        if flow.heap.cell(cell).values.is_empty() {
            flow.heap.cell_mut(cell).values = values;
        }
    }
}
