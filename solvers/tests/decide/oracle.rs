//! Answers by brute force on the unreduced semantics.

use std::collections::HashMap;

use dispatchlint_solvers::model::{BlockId, Model, StateId};
use dispatchlint_solvers::semantics::{Action, Config, Machine};

pub struct Oracle {
    configs: Vec<Config>,
    images: Vec<Vec<(BlockId, StateId)>>,
    /// The successors of each configuration that was expanded, and whether a run has to take each if it can.
    edges: Vec<Vec<(usize, bool)>>,
}

impl Oracle {
    pub fn explore(model: &Model, limit: usize) -> Self {
        let mut machine = Machine::new(model);
        let mut configs = vec![machine.initial()];
        let mut numbers = HashMap::from([(configs[0].clone(), 0)]);
        let mut edges = Vec::new();
        while edges.len() < configs.len() && configs.len() < limit {
            let successors = machine.successors(&configs[edges.len()]).into_iter().map(|next| {
                let number = *numbers.entry(next.config).or_insert_with_key(|config| {
                    configs.push(config.clone());
                    configs.len() - 1
                });
                (number, !matches!(next.action, Action::Help(_)))
            });
            let successors = successors.collect();
            edges.push(successors);
        }
        Self { images: configs.iter().map(|config| machine.parikh(config)).collect(), configs, edges }
    }

    pub fn is_complete(&self) -> bool {
        self.edges.len() == self.configs.len()
    }

    pub fn covers(&self, state: (BlockId, StateId), least: u32) -> bool {
        self.images.iter().any(|image| image.iter().filter(|&&vertex| vertex == state).count() >= least as usize)
    }

    /// Whether some run stops with a started task left over.
    pub fn halts_stuck(&self) -> bool {
        let halts = |edges: &Vec<(usize, bool)>| edges.iter().all(|&(_, mandatory)| !mandatory);
        self.edges.iter().zip(&self.configs).any(|(edges, config)| halts(edges) && config.started_tasks() > 0)
    }

    pub fn can_end(&self) -> bool {
        self.configs.iter().any(Config::has_ended)
    }

    pub fn has_cycle(&self) -> bool {
        let pairs =
            self.edges.iter().zip(0..).flat_map(|(edges, from)| edges.iter().map(move |&(to, _)| (from, to as u32)));
        petgraph::algo::toposort(&petgraph::graph::DiGraph::<(), ()>::from_edges(pairs), None).is_err()
    }
}
