//! What is added once the values are known: `dealloc` at the end of blocks, and keys shared among like queues.

use super::solver::Solver;
use super::{Action, Identity, InstanceId, Key, Location, ObjectKind, Value, Values};
use crate::ir::Op;
use crate::program::Method;

impl Solver<'_> {
    /// Gives the queues that one call creates each other's queue-specific keys.
    ///
    /// Which of several like objects goes with which of their queues is not known. Without this, a guard that is right
    /// would seem to fail when an object is paired with its sibling's queue.
    pub fn share_keys(&mut self) {
        let flow = &self.flow;
        let creation = |queue: Location| match flow.heap.object(queue).identity {
            Identity::Allocated(_, context) => flow.context(context).calls.last().copied(),
            _ => None,
        };
        let mut siblings: rustc_hash::FxHashMap<_, Vec<Location>> = Default::default();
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
            let cell = self.flow.heap.intern_child(queue, key);
            if self.flow.heap.cell(cell).values.is_empty() {
                self.flow.heap.cell_mut(cell).values = values;
            }
        }
    }

    /// Finds the objects that a submitted block keeps alive and whose `dealloc` may block.
    pub fn find_finalizers(&mut self, closure: InstanceId) {
        let body = self.flow.body(closure);
        let made_strong = |weak| {
            body.nodes.iter().any(|node| match &node.op {
                Op::Assign { local, value: crate::ir::Expr::Local(from) } => *from == weak && !body.locals[*local].weak,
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
            for class in self.lineage(class) {
                let Some(Method::Body(dealloc)) = self.program.method(class, false, "dealloc".into()) else { break };
                let finalizer = self.specialize(None, dealloc, Value::Address(object).into(), &[]);
                self.run(finalizer, None);
                let finalizers = &mut self.flow.instances[closure].finalizers;
                if !finalizers.contains(&finalizer) {
                    finalizers.push(finalizer);
                }
            }
        }
    }

    /// A block that is made and never seen to run has gone where values are not followed, with all that it captured.
    pub fn release_lost_blocks(&mut self) {
        for id in (0..self.flow.instance_count()).map(InstanceId::new) {
            let (instance, heap) = (self.flow.instance(id), &self.flow.heap);
            if self.flow.key(id).is_closure && instance.reachable.is_empty() {
                let variables = instance
                    .bound
                    .iter()
                    .flat_map(Values::addresses)
                    .filter(|at| heap.kind(*at) == Some(ObjectKind::Stack));
                let variables: Vec<_> = variables.collect();
                for variable in variables {
                    self.escape(Value::Address(variable));
                }
            }
        }
    }

    /// The objects that a global keeps alive.
    fn immortal_objects(&self) -> rustc_hash::FxHashSet<Location> {
        let heap = &self.flow.heap;
        let pointing =
            heap.cells().filter(|(at, cell)| cell.values.has_pointer() && heap.object(*at).kind == ObjectKind::Global);
        pointing.flat_map(|(_, cell)| cell.values.addresses()).collect()
    }

    /// Lets each block end with the `dealloc` of what it kept alive, unless that lives for ever.
    pub fn attach_finalizers(&mut self) {
        let immortal = self.immortal_objects();
        for id in (0..self.flow.instance_count()).map(InstanceId::new) {
            let mut finalizers = std::mem::take(&mut self.flow.instances[id].finalizers);
            finalizers.retain(|finalizer| self.flow.owner(*finalizer).is_none_or(|object| !immortal.contains(&object)));
            if finalizers.is_empty() {
                continue;
            }
            let body = self.flow.body(id);
            let instance = &mut self.flow.instances[id];
            for end in instance.reachable.ones().filter(|node| matches!(body.nodes[*node].op, Op::Return(_))) {
                let call = |callee: &InstanceId| {
                    (crate::ir::NodeId::new(end), Action::Implicit { callee: *callee, optional: true })
                };
                instance.actions.extend(finalizers.iter().map(call));
            }
            instance.actions.sort_by_key(|(node, _)| *node);
        }
    }
}
