//! Searches the exact semantics for a deadlock, an endless run or a covering, in rounds of growing bounds.

mod blame;
mod bounds;
mod dive;
mod findings;
pub(crate) mod flow;
mod footprint;
mod generations;
mod graph;
mod growth;
mod lasso;
mod prune;
mod reduce;
mod stuck;
mod trace;
mod witness;

use std::collections::BTreeMap;

use crate::model::{Model, TransitionRef};
use crate::semantics::Machine;
use crate::verdict::{Budget, Evidence, Fairness, Obstacle, Question, Verdict};
use findings::Findings;
use flow::Flow;
use footprint::{Caution, Footprints};
use graph::{Cut, Graph, NodeId, Target};
pub(crate) use prune::prune;
use reduce::Reducer;

/// The search is breadth-first for so many nodes, and then alternates with depth-first probes of this many.
const BREADTH_FIRST: usize = 2048;
const PROBE: usize = 256;
/// A configuration costs one more for every so many steps taken from it, and for every so many tasks or cells in it.
const UNIT: usize = 32;
/// How many dives there are at most, and how many steps they get for each configuration of the budget.
const MOST_DIVES: usize = 64;
const DIVE_STEPS: usize = 4;

pub(crate) struct Search<'m> {
    original: &'m Model,
    flow: &'m Flow<'m>,
    question: &'m Question,
    budget: Budget,
    caution: Caution,
    graph: Graph<'m>,
    findings: Findings<'m>,
    spent: usize,
    /// Where the search gives up. It falls once more effort is unlikely to change the answer.
    ceiling: usize,
    frontier: Frontier,
    /// What the last complete round left out, if that shows the model to be infinite.
    bounded: Option<Obstacle>,
}

#[derive(Default)]
struct Frontier {
    /// Every node before this one has been expanded.
    oldest: usize,
    probe: Vec<NodeId>,
    expansions: usize,
}

impl<'m> Search<'m> {
    /// `model` is `original` or what [`prune`] made of it.
    pub fn new(
        original: &'m Model,
        model: &'m Model,
        flow: &'m Flow<'m>,
        question: &'m Question,
        budget: Budget,
    ) -> Self {
        let starvation = matches!(question, Question::EndlessRun { fairness, .. } if *fairness != Fairness::None);
        let caution = Caution { misuse: false, starvation };
        Self {
            original,
            flow,
            question,
            budget,
            caution,
            graph: new_graph(model, flow, question, caution),
            findings: Findings::new(original, question, budget.witnesses),
            spent: 0,
            ceiling: budget.configurations,
            frontier: Frontier::default(),
            bounded: None,
        }
    }

    /// Cuts every run in which more than so many of one task, call, object or unit pile up.
    pub fn limited_to(mut self, copies: usize) -> Self {
        self.graph.bounds[0].fixed = Some(copies);
        self
    }

    /// Searches until there is a verdict, or without a witness `pause` is spent or the model proves to be infinite.
    pub fn begin(&mut self, pause: usize) -> Option<Verdict> {
        while !self.findings.witnesses.is_empty() || self.spent < pause && self.bounded.is_none() {
            if let Some(verdict) = self.advance() {
                return Some(verdict);
            }
        }
        None
    }

    pub fn finish(&mut self) -> Verdict {
        loop {
            if let Some(verdict) = self.advance() {
                return verdict;
            }
        }
    }

    fn advance(&mut self) -> Option<Verdict> {
        if self.graph.reducer.saw_misuse && !self.caution.misuse {
            self.restart_with_caution();
        }
        if self.findings.are_enough() {
            return self.confirmed();
        }
        let Some(id) = self.next_node() else { return self.end_round() };
        if self.spent >= self.ceiling {
            self.findings.survey(&mut self.graph);
            let cuts = self.cuts();
            self.findings.survey_cuts(&mut self.graph, &cuts);
            self.dive();
            return self.confirmed().or_else(|| Some(self.out_of_budget()));
        }
        self.expand(id);
        None
    }

    fn expand(&mut self, id: NodeId) {
        let had_witness = !self.findings.witnesses.is_empty();
        let config = self.graph.config(id);
        let (steps, known) = (self.graph.reducer.steps, self.graph.nodes.len());
        self.graph.expand(id, &config);
        let size = config.tasks().map(|task| task.frames.len()).sum::<usize>() + config.memory.cells.len() / 4;
        let edges = self.graph.node(id).edges.len();
        // A stride asks of each task whether any other can interfere with it.
        let pairs = config.slots.len().pow(2) / UNIT;
        self.spent += 1 + (self.graph.reducer.steps - steps + (size + pairs) * edges) / UNIT;
        self.findings.visit(&mut self.graph, id, &config);
        self.frontier.expansions += 1;
        if self.is_probing() {
            self.frontier.probe.extend((known..self.graph.nodes.len()).map(NodeId::new));
        }
        if self.frontier.expansions >= PROBE && self.frontier.expansions.is_power_of_two() {
            self.findings.survey(&mut self.graph);
        }
        if !had_witness && !self.findings.witnesses.is_empty() {
            self.lower_ceiling(4);
        }
    }

    /// Tries whole runs, if the search has found nothing.
    fn dive(&mut self) {
        let Question::Deadlock { at } = self.question else { return };
        let mut fuel = self.budget.configurations.saturating_mul(DIVE_STEPS);
        for number in 0..MOST_DIVES {
            if !self.findings.witnesses.is_empty() {
                return;
            }
            if let Some(dive) = dive::dive(&mut self.graph.reducer, number, &mut fuel) {
                self.findings.dive(&mut self.graph.reducer, &dive, at);
            }
        }
    }

    fn lower_ceiling(&mut self, factor: usize) {
        self.ceiling = self.ceiling.min(self.spent.saturating_mul(factor) + BREADTH_FIRST);
    }

    fn is_probing(&self) -> bool {
        self.spent >= BREADTH_FIRST.min(self.budget.configurations / 4)
            && (self.frontier.expansions / PROBE).is_multiple_of(2)
    }

    fn next_node(&mut self) -> Option<NodeId> {
        while self.is_probing()
            && let Some(id) = self.frontier.probe.pop()
        {
            if !self.graph.node(id).expanded {
                return Some(id);
            }
        }
        self.frontier.oldest +=
            self.graph.nodes[NodeId::new(self.frontier.oldest)..].iter().take_while(|node| node.expanded).count();
        (self.frontier.oldest < self.graph.nodes.len()).then(|| NodeId::new(self.frontier.oldest))
    }

    /// Releases were hurried on the assumption that only holders release, and that has turned out false.
    fn restart_with_caution(&mut self) {
        self.caution.misuse = true;
        let first_bounds = self.graph.bounds.swap_remove(0);
        self.graph = new_graph(self.graph.reducer.machine.model, self.flow, self.question, self.caution);
        self.graph.bounds = vec![first_bounds];
        self.findings = Findings::new(self.original, self.question, self.budget.witnesses);
        self.frontier = Frontier::default();
    }

    fn cuts(&self) -> Vec<(NodeId, Cut, TransitionRef)> {
        let cut = |edge: &graph::Edge| {
            if let Target::Cut(cut, at) = edge.target { Some((edge.stride.from, cut, at)) } else { None }
        };
        self.graph.edges().filter_map(cut).collect()
    }

    /// Gives a verdict, or loosens the bounds and reopens the nodes that they had cut.
    fn end_round(&mut self) -> Option<Verdict> {
        self.findings.survey(&mut self.graph);
        let cuts = self.cuts();
        self.findings.survey_cuts(&mut self.graph, &cuts);
        self.spent += (self.graph.nodes.len() + cuts.len()) / UNIT;
        if self.findings.are_enough() {
            return self.confirmed();
        }
        if !self.findings.witnesses.is_empty() {
            self.lower_ceiling(4);
        }
        let mut sites: BTreeMap<(Cut, TransitionRef), Vec<NodeId>> = BTreeMap::new();
        for (node, cut, at) in cuts {
            sites.entry((cut, at)).or_default().push(node);
        }
        let first = sites.keys().next().map(|&(cut, at)| self.obstacle(cut, at));
        let reopened = self.loosen(&sites);
        for node in &reopened {
            self.graph.nodes[*node].expanded = false;
        }
        self.frontier.oldest = 0;
        reopened.is_empty().then(|| self.confirmed().unwrap_or_else(|| self.exhausted(first)))
    }

    /// Gives the nodes that can now go further.
    fn loosen(&mut self, sites: &BTreeMap<(Cut, TransitionRef), Vec<NodeId>>) -> Vec<NodeId> {
        let mut bounds = self.graph.bounds[self.graph.bounds.len() - 1].clone();
        let mut reopened = Vec::new();
        for (&(cut, at), nodes) in sites {
            let mut sample = nodes.iter().step_by(nodes.len().div_ceil(16));
            let endless = cut != Cut::Size || sample.any(|&node| growth::outgrows_ancestor(&self.graph, node));
            if endless {
                self.bounded = Some(self.obstacle(cut, at));
            }
            if cut == Cut::Size && (!endless || bounds.limit(at) <= self.useful_count()) && bounds.raise(at) {
                reopened.extend(nodes);
            }
        }
        // More copies come last, and only while they are cheap.
        let forks = self.graph.reducer.machine.largest_fork;
        let affordable = self.spent.saturating_mul(if forks < 3 { 16 } else { 256 }) < self.budget.configurations;
        if reopened.is_empty() && affordable && forks <= 3 {
            self.graph.reducer.machine.largest_fork += 1;
            reopened.extend(sites.iter().filter(|(site, _)| site.0 == Cut::Fork).flat_map(|(_, nodes)| nodes));
        }
        self.graph.bounds.push(bounds);
        reopened
    }

    /// How many of one thing are worth having even where there is no end to them.
    fn useful_count(&self) -> usize {
        demand(self.question).max(3) as usize
    }

    fn obstacle(&self, cut: Cut, at: TransitionRef) -> Obstacle {
        let description = match cut {
            Cut::Count => "a loop with an unknown bound was followed for a few rounds only".to_owned(),
            Cut::Sample => "only sample values of an unknown input were tried".to_owned(),
            Cut::Fork => {
                format!("forks of any number were tried with up to {} copies", self.graph.reducer.machine.largest_fork)
            }
            Cut::Size => {
                let limit = self.graph.bounds[self.graph.bounds.len() - 1].limit(at);
                format!("runs were cut where more than {limit} tasks, calls, objects or units pile up")
            }
        };
        Obstacle { description, at: Some(at) }
    }

    fn confirmed(&mut self) -> Option<Verdict> {
        let witnesses = std::mem::take(&mut self.findings.witnesses);
        (!witnesses.is_empty()).then_some(Verdict::Confirmed(witnesses))
    }

    fn out_of_budget(&self) -> Verdict {
        match self.doubt() {
            Some(verdict) => verdict,
            None => self.bounded.clone().map(Verdict::Bounded).unwrap_or_else(|| {
                let description = format!("the search gave up after {} configurations", self.frontier.expansions);
                Verdict::Undecided(Obstacle { description, at: None })
            }),
        }
    }

    fn exhausted(&self, cut: Option<Obstacle>) -> Verdict {
        self.doubt().or(cut.map(Verdict::Bounded)).unwrap_or_else(|| {
            let mut unknown_operands: Vec<_> = self.graph.reducer.unknown_operands.iter().copied().collect();
            unknown_operands.sort_unstable();
            let description = match self.graph.nodes.len() {
                1 => "the search exhausted the model in one configuration".to_owned(),
                count => format!("the search exhausted the model in {count} configurations"),
            };
            Verdict::Refuted(Evidence { description, unknown_operands })
        })
    }

    /// What to say of an answer that was found but is no witness.
    fn doubt(&self) -> Option<Verdict> {
        if self.findings.unconfirmed {
            let description = "a run that the search found failed its replay".to_owned();
            return Some(Verdict::Undecided(Obstacle { description, at: None }));
        }
        self.findings.tainted.then(|| {
            let at = self.graph.reducer.overflows.iter().min_by_key(|(_, when)| **when).map(|(at, _)| *at);
            let description =
                format!("it depends on a value beyond the integer limit of {}", self.original.integer_limit);
            Verdict::Bounded(Obstacle { description, at })
        })
    }
}

fn new_graph<'m>(model: &'m Model, flow: &Flow<'_>, question: &'m Question, caution: Caution) -> Graph<'m> {
    let mut machine = Machine::new(model);
    machine.largest_fork = demand(question).clamp(2, 256);
    let footprints = Footprints::new(model, flow, machine.features, caution);
    let (watched, unknown_operands, overflows) = Default::default();
    let mut reducer =
        Reducer { machine, footprints, watched, unknown_operands, overflows, saw_misuse: false, steps: 0 };
    let mut through = None;
    match question {
        Question::Cover(demands) => reducer.watched.extend(demands.iter().flat_map(|(states, _)| states)),
        Question::EndlessRun { through: wanted, .. } => through = Some(wanted.as_slice()),
        Question::Deadlock { .. } => {}
    }
    Graph::new(reducer, through)
}

/// How many tasks a question asks for at once.
fn demand(question: &Question) -> u32 {
    let Question::Cover(demands) = question else { return 0 };
    demands.iter().fold(0, |total, (_, least)| total.saturating_add(*least))
}
