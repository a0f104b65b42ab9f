//! Which contexts are worth walking while a resource is held: those that can lead back to it.
//!
//! A signal or a client may need anything, so a wait for one is taken to lead to every resource.

use dispatchlint_solvers::components::component_numbers;

use super::{ContextId, Contexts, Operation, Resource, Sections, Start};

/// The strongly connected components of the graph of contexts and resources.
pub struct Rings {
    numbers: Vec<usize>,
    contexts: usize,
}

impl Rings {
    pub fn new(contexts: &Contexts, sections: &Sections) -> Self {
        let node = |resource: Resource| (contexts.count() + 1 + resource.object.index()) as u32;
        let (anything, mut edges) = (contexts.count() as u32, Vec::new());
        for (held, ids) in &sections.by_resource {
            edges.push((anything, node(*held)));
            for id in ids {
                let starts = match &sections[*id].start {
                    Start::Locked(step, _) => std::slice::from_ref(&contexts[*step].context),
                    Start::Queued(step) => &contexts[*step].callees[..],
                    Start::Entered(context) => std::slice::from_ref(context),
                };
                edges.extend(starts.iter().map(|start| (node(*held), start.0)));
            }
        }
        for (_, step) in contexts.all_steps() {
            let from = step.context.0;
            if step.operation.awaits_callees() || step.operation == Operation::Finalize {
                edges.extend(step.callees.iter().map(|callee| (from, callee.0)));
            }
            if step.operation.blocks() {
                let claimed = contexts.claims(step).into_iter().map(|(queue, _)| queue);
                edges.extend(claimed.chain(step.resources.iter().copied()).map(|needed| (from, node(needed))));
            }
            let is_open_ended = match step.operation {
                Operation::Lock { .. } => step.resources.iter().any(|lock| sections.is_kept(*lock)),
                own => matches!(own, Operation::CallBack | Operation::Wait { is_endless: true }),
            };
            if is_open_ended {
                edges.push((from, anything));
            }
        }
        Self { numbers: component_numbers(edges.into_iter()), contexts: contexts.count() }
    }

    pub fn leads_back(&self, context: ContextId, held: Resource) -> bool {
        self.numbers.get(context.index()) == self.numbers.get(self.contexts + 1 + held.object.index())
    }
}
