//! Which nodes can run on the main thread, off it, and on a queue that the code's own test recognises.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{ContextId, Contexts, Operation, Resource, Step};
use crate::bodies::called_name;
use crate::folding::{Folded, Known};
use crate::ir::NodeId;
use crate::library::{self, Api, Primitive};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    MainThread,
    Background,
    /// Each test of the current queue finds the one that it looks for.
    OwnQueue,
}

#[derive(PartialEq)]
pub struct Outcome {
    live: FixedBitSet,
    returns: Known,
    /// The queue-specific keys that it asks for.
    keys: Vec<Resource>,
    /// Whether it asks for the innermost queue, and not whether one is held.
    asks_innermost: bool,
}

/// Only the contexts that ask where they run, or use the answer of one that does, are here.
pub struct Guards(FxHashMap<(ContextId, Place), Outcome>);

impl Guards {
    pub fn new(contexts: &Contexts) -> Self {
        let mut guards = Self(FxHashMap::default());
        for place in [Place::MainThread, Place::Background, Place::OwnQueue] {
            let asking = contexts.all_steps().filter(|(_, step)| answer(step, place).is_some());
            let mut pending: Vec<_> = asking.map(|(_, step)| step.context).collect();
            pending.dedup();
            while let Some(id) = pending.pop() {
                let outcome = guards.evaluate(contexts, id, place);
                let is_news =
                    outcome.returns != guards.0.get(&(id, place)).map_or(Known::Varies, |known| known.returns);
                let callers = contexts.incoming(id).iter().map(|step| &contexts[*step]);
                let users =
                    callers.filter(|step| is_news && step.operation == Operation::Call && has_result(contexts, step));
                pending.extend(users.map(|step| step.context));
                guards.0.insert((id, place), outcome);
            }
        }
        guards
    }

    pub fn can_run(&self, step: &Step, place: Place) -> bool {
        self.is_live(step.context, step.node, place)
    }

    pub fn is_live(&self, context: ContextId, node: NodeId, place: Place) -> bool {
        self.0.get(&(context, place)).is_none_or(|outcome| outcome.live.contains(node.index()))
    }

    /// Whether a test keeps a task that holds the queue from the step. `is_innermost` says that it has entered no other since.
    pub fn spares(&self, contexts: &Contexts, step: &Step, queue: Resource, is_innermost: bool) -> bool {
        self.0.get(&(step.context, Place::OwnQueue)).is_some_and(|outcome| {
            !outcome.live.contains(step.node.index())
                && (is_innermost || !outcome.asks_innermost)
                && (outcome.keys.is_empty() || outcome.keys.iter().any(|key| contexts.has_key(queue, *key)))
        })
    }

    fn evaluate(&self, contexts: &Contexts, id: ContextId, place: Place) -> Outcome {
        let (body, mut keys, mut asks_innermost) = (contexts.body(id), Vec::new(), false);
        let folded = Folded::new(body, &contexts[id].constants, |node: NodeId, operands| {
            let op = &body.nodes[node].op;
            let mut steps = contexts
                .steps(id)
                .map(|(_, step)| step)
                .filter(|step| step.node == node && step.operation != Operation::Initialize);
            match (steps.next(), steps.next()) {
                (Some(step), None) if let Some(known) = answer(step, place) => {
                    keys.extend(&step.resources);
                    asks_innermost |= step.operation != Operation::Ask(Primitive::Holds);
                    known
                }
                (Some(step), None) if let Some(outcome) = self.common_outcome(step, place) => {
                    keys.extend(&outcome.keys);
                    asks_innermost |= outcome.asks_innermost;
                    outcome.returns
                }
                // What is made of the answer, such as a label, stands for it.
                _ if operands.contains(&Known::Here)
                    && let Some(name) = called_name(op) =>
                {
                    match library::api(&name) {
                        Api::Primitive(Primitive::NamesDiffer) => Known::Number(0),
                        _ => Known::Here,
                    }
                }
                _ => contexts.models.answer(op, operands),
            }
        });
        keys.sort_unstable();
        keys.dedup();
        Outcome { live: folded.live, returns: folded.returns, keys, asks_innermost }
    }

    /// An outcome whose result all the callees of a call share.
    fn common_outcome(&self, step: &Step, place: Place) -> Option<&Outcome> {
        let outcome = |callee: &ContextId| self.0.get(&(*callee, place)).filter(|own| own.returns != Known::Varies);
        let first = outcome(step.callees.first().filter(|_| step.operation == Operation::Call)?)?;
        step.callees
            .iter()
            .all(|callee| outcome(callee).is_some_and(|own| own.returns == first.returns))
            .then_some(first)
    }
}

fn answer(step: &Step, place: Place) -> Option<Known> {
    let Operation::Ask(question) = step.operation else { return None };
    match (question, place) {
        (Primitive::OnMainThread, Place::OwnQueue) => None,
        (Primitive::OnMainThread, _) => Some(Known::of(Some(place == Place::MainThread))),
        (Primitive::Holds, Place::OwnQueue) => Some(Known::Number(1)),
        (_, Place::OwnQueue) => Some(Known::Here),
        _ => None,
    }
}

fn has_result(contexts: &Contexts, step: &Step) -> bool {
    crate::bodies::assigned_local(&contexts.body(step.context).nodes[step.node].op).is_some()
}
