//! Answers by brute force on the unreduced semantics.

use std::collections::{HashMap, HashSet};

use dispatchlint_solvers::model::{BlockId, Model, Op, StateId};
use dispatchlint_solvers::semantics::{Action, Config, Machine, Successor};
use dispatchlint_solvers::verdict::Fairness;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

pub struct Oracle {
    configs: Vec<Config>,
    images: Vec<Vec<(BlockId, StateId)>>,
    /// The edges from each configuration that was expanded.
    edges: Vec<Vec<Edge>>,
}

#[derive(Clone, Copy, PartialEq)]
struct Edge {
    from: usize,
    to: usize,
    /// The position and the identity of the task that moves.
    task: (usize, u32),
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Optional,
    Guard,
    RunLoop,
    Other,
}

impl Oracle {
    pub fn explore(model: &Model, limit: usize) -> Self {
        let mut machine = Machine::new(model);
        let mut configs = vec![machine.initial()];
        let mut numbers = HashMap::from([(configs[0].clone(), 0)]);
        let mut edges = Vec::new();
        while edges.len() < configs.len() && configs.len() < limit {
            let from = edges.len();
            let identities: Vec<_> = configs[from].identities().collect();
            let successors = machine.successors(&configs[from]).into_iter().map(|next| {
                let (task, kind) = ((next.task, identities[next.task].1), kind_of(model, &next));
                let to = *numbers.entry(next.config).or_insert_with_key(|config| {
                    configs.push(config.clone());
                    configs.len() - 1
                });
                Edge { from, to, task, kind }
            });
            edges.push(successors.collect());
        }
        Self { images: configs.iter().map(|config| machine.parikh(config)).collect(), configs, edges }
    }

    pub fn is_complete(&self) -> bool {
        self.edges.len() == self.configs.len()
    }

    pub fn covers(&self, state: (BlockId, StateId), least: u32) -> bool {
        self.images.iter().any(|image| image.iter().filter(|&&vertex| vertex == state).count() >= least as usize)
    }

    pub fn can_end(&self) -> bool {
        self.configs.iter().any(Config::has_ended)
    }

    /// Whether a run can get to where a started task never moves again and the process never ends.
    pub fn leaves_a_task_behind(&self) -> bool {
        let mandatory: Vec<_> = (0..self.edges.len()).flat_map(|node| self.owed(node)).collect();
        let stays = |node: usize, moves: &[Edge]| {
            self.configs[node].identities().any(|(started, own)| started && moves.iter().all(|edge| edge.task.1 != own))
        };
        (0..self.edges.len()).any(|node| self.owed(node).next().is_none() && stays(node, &[]))
            || components(&mandatory).iter().any(|inside| {
                let nodes: HashSet<_> = inside.iter().map(|edge| edge.from).collect();
                nodes.iter().flat_map(|&node| self.owed(node)).count() == inside.len() && stays(inside[0].from, inside)
            })
    }

    pub fn has_cycle(&self, fairness: Fairness) -> bool {
        let mut pending = components(&self.edges.concat());
        while let Some(inside) = pending.pop() {
            let kept = if fairness == Fairness::None { inside.clone() } else { self.fair_part(&inside, fairness) };
            if kept.len() == inside.len() {
                return true;
            }
            pending.extend(components(&kept));
        }
        false
    }

    fn owed(&self, node: usize) -> impl Iterator<Item = Edge> {
        self.edges[node].iter().copied().filter(|edge| edge.kind != Kind::Optional)
    }

    fn fair_part(&self, inside: &[Edge], fairness: Fairness) -> Vec<Edge> {
        let moved: HashSet<_> = inside.iter().map(|edge| edge.task.1).collect();
        let pairs: HashSet<_> = inside.iter().map(|edge| (edge.from, edge.task.0, edge.to)).collect();
        let always = |task| inside.iter().all(|edge| self.owed(edge.from).any(|other| other.task.1 == task));
        let starved =
            |other: Edge| !moved.contains(&other.task.1) && (other.kind != Kind::Guard || always(other.task.1));
        let is_fair = |edge: &Edge| {
            let mut alternatives = self.owed(edge.from).filter(|other| other.task == edge.task);
            let chooses = fairness == Fairness::Choices && matches!(edge.kind, Kind::Guard | Kind::Other);
            let gets_out = chooses && alternatives.any(|other| !pairs.contains(&(other.from, other.task.0, other.to)));
            !gets_out && !self.owed(edge.from).any(starved)
        };
        inside.iter().copied().filter(is_fair).collect()
    }
}

fn kind_of(model: &Model, step: &Successor) -> Kind {
    match step.transition.map(|at| &model.transition(at).op) {
        Some(Op::Assume(_) | Op::Assign(_)) => Kind::Guard,
        Some(Op::RunLoopTurn) => Kind::RunLoop,
        _ if matches!(step.action, Action::Help(_)) => Kind::Optional,
        _ => Kind::Other,
    }
}

/// The edges inside each strongly connected component that has any.
fn components(edges: &[Edge]) -> Vec<Vec<Edge>> {
    let graph = DiGraph::<(), ()>::from_edges(edges.iter().map(|edge| (edge.from as u32, edge.to as u32)));
    let sets = kosaraju_scc(&graph);
    let set_of: HashMap<_, _> =
        sets.iter().enumerate().flat_map(|(set, nodes)| nodes.iter().map(move |node| (node.index(), set))).collect();
    let mut inside = vec![Vec::new(); sets.len()];
    for edge in edges.iter().filter(|edge| set_of[&edge.from] == set_of[&edge.to]) {
        inside[set_of[&edge.from]].push(*edge);
    }
    inside.retain(|edges| !edges.is_empty());
    inside
}
