//! Marks the objects that code which is not followed may use.

use rustc_hash::FxHashSet;

use super::{Flow, InstanceId, ObjectKind, Value, Values};

#[derive(Default)]
pub struct Escapes {
    /// The closures whose captures have escaped.
    closures: FxHashSet<InstanceId>,
}

impl Escapes {
    /// Notes that code which is not followed may get hold of the value, or of what it captured.
    pub fn add(&mut self, flow: &mut Flow, value: Value) {
        match value {
            Value::Address(location) => flow.heap.object_mut(location).escaped = true,
            Value::Closure(closure) if self.closures.insert(closure) => {
                let captured: Vec<_> = flow.instance(closure).bound.iter().flat_map(Values::pointers).collect();
                let heap = &flow.heap;
                let matters = |value: &Value| match value {
                    Value::Address(at) => matches!(heap.kind(*at), Some(ObjectKind::Semaphore | ObjectKind::Group)),
                    _ => true,
                };
                let captured: Vec<_> = captured.into_iter().filter(matters).collect();
                for value in captured {
                    self.add(flow, value);
                }
            }
            _ => {}
        }
    }

    /// A block that is made and never seen to run has gone where values are not followed, with all that it captured.
    pub fn add_lost_blocks(&mut self, flow: &mut Flow) {
        for id in flow.instances.keys() {
            let (instance, heap) = (flow.instance(id), &flow.heap);
            if flow.key(id).is_closure && instance.reachable.is_empty() {
                let variables = instance
                    .bound
                    .iter()
                    .flat_map(Values::addresses)
                    .filter(|at| heap.kind(*at) == Some(ObjectKind::Stack));
                let variables: Vec<_> = variables.collect();
                for variable in variables {
                    self.add(flow, Value::Address(variable));
                }
            }
        }
    }
}
