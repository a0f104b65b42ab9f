//! Answers by plain enumeration of the exact semantics, and replay of witnesses under it.

use indexmap::IndexSet;
use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;

use crate::model::{Delivery, Model, Op, TransitionRef};
use crate::paper::class::has_star;
use crate::semantics::{Action, Config, Machine};
use crate::verdict::{Ending, Question, Witness};

const MOST_CONFIGURATIONS: usize = 600;

pub struct Oracle<'m> {
    machine: Machine<'m>,
    configs: IndexSet<Config>,
    has_cycle: bool,
    /// Whether some configuration has tasks and no step.
    pub has_dead_end: bool,
    pub is_complete: bool,
}

impl<'m> Oracle<'m> {
    pub fn new(model: &'m Model) -> Self {
        let mut machine = Machine::new(model);
        let mut configs = IndexSet::from([machine.initial()]);
        let mut edges = Vec::new();
        let (mut next, mut has_dead_end) = (0, false);
        while next < configs.len().min(MOST_CONFIGURATIONS) {
            let successors = machine.successors(&configs[next]);
            has_dead_end |= successors.is_empty() && !machine.parikh(&configs[next]).is_empty();
            for successor in successors {
                edges.push((next as u32, configs.insert_full(successor.config).0 as u32));
            }
            next += 1;
        }
        let has_cycle = is_cyclic_directed(&DiGraph::<(), ()>::from_edges(edges));
        Self { machine, is_complete: next == configs.len() && !has_star(model), configs, has_cycle, has_dead_end }
    }

    /// Whether it can happen, if the configurations that were listed tell.
    pub fn happens(&self, question: &Question) -> Option<bool> {
        let found = match question {
            Question::Cover(_) => self.configs.iter().any(|config| self.covers(config, question)),
            _ => self.has_cycle,
        };
        (found || self.is_complete).then_some(found)
    }

    fn covers(&self, config: &Config, question: &Question) -> bool {
        let Question::Cover(demands) = question else { return true };
        let image = self.machine.parikh(config);
        demands
            .iter()
            .all(|(states, least)| image.iter().filter(|state| states.contains(state)).count() >= *least as usize)
    }

    /// Whether the exact semantics can take the witness's transitions in order, and its cycle twice more.
    pub fn replays(&mut self, witness: &Witness, question: &Question) -> bool {
        let cycle = match witness.ending {
            Ending::Cycle { cycle_start, .. } => &witness.steps[cycle_start..],
            _ => &[],
        };
        let wanted: Vec<TransitionRef> =
            witness.steps.iter().chain(cycle).chain(cycle).map(|step| step.stack[step.stack.len() - 1]).collect();
        let mut seen = IndexSet::from([(self.machine.initial(), 0)]);
        let mut pending = vec![0];
        while let Some(next) = pending.pop() {
            let (config, done) = seen[next].clone();
            if done >= wanted.len() && self.covers(&config, question) {
                return matches!(question, Question::Cover(_)) == cycle.is_empty();
            }
            for successor in self.machine.successors(&config) {
                let progress = match successor.action {
                    Action::Take { choice, .. } => {
                        let frame = config.task(successor.task).top();
                        let taken = TransitionRef { block: frame.block, state: frame.state, choice };
                        // A dispatch that never enters its queue is no step of a witness, so one may follow the last.
                        let may_follow = done == wanted.len() && waits(self.machine.model, taken);
                        if wanted.get(done) != Some(&taken) && !may_follow {
                            continue;
                        }
                        1
                    }
                    _ => 0,
                };
                let (index, is_new) = seen.insert_full((successor.config, done + progress));
                if is_new {
                    pending.push(index);
                }
            }
        }
        false
    }
}

fn waits(model: &Model, at: TransitionRef) -> bool {
    matches!(model.transition(at).op, Op::Dispatch { delivery: Delivery::Sync, .. })
}
