//! The graph of configurations, with a stride for each edge.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use typed_index_collections::TiVec;

use super::bounds::{Bounds, site, tests_counter};
use super::reduce::{Observer, Reducer};
use super::trace::Move;
use crate::components::component_numbers;
use crate::id_type;
use crate::model::{FuelId, Model, Op, TransitionRef};
use crate::semantics::{Action, Config, ContentId, Memory, Name, Options, Shared, Slot};

/// How far to look for a cycle of reduced nodes before assuming that there is one.
const PROVISO_REACH: usize = 64;

/// How often in a row a counter may be found short of an unknown bound, and how far back to count.
const MOST_GUESSES: usize = 4;
const GUESS_REACH: usize = 512;

/// Once the values of one choice have cost this many steps, those that were tried count as samples of the rest.
const MOST_STEPS: usize = 1 << 19;

/// Most nodes have one edge, and a graph has very many nodes.
const MOST_RESERVED: usize = 4;

id_type!(
    /// An index into [`Graph::nodes`].
    NodeId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    Node(NodeId),
    /// The process is over.
    End,
    Cut(Cut, TransitionRef),
}

/// Why runs were left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cut {
    Size,
    Fork,
    Sample,
    /// A loop has counted long enough towards an unknown bound.
    Count,
}

/// Enough to take a stride again.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stride {
    pub from: NodeId,
    pub task: u32,
    pub action: Action,
    /// Set if it chose an arm of a test between a counter and an unknown value.
    guess: Option<TransitionRef>,
    /// An index into [`Graph::bounds`].
    round: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Edge {
    pub stride: Stride,
    pub target: Target,
    /// Whether the task could have chosen otherwise.
    pub free: bool,
    pub marks: Marks,
}

impl Edge {
    pub fn node(&self) -> Option<NodeId> {
        if let Target::Node(node) = self.target { Some(node) } else { None }
    }

    pub fn is_optional(&self) -> bool {
        matches!(self.stride.action, Action::Help(_))
    }
}

/// What matters about some steps when they are on a cycle.
#[derive(Clone, Debug, Default)]
pub(super) struct Marks {
    /// The tasks that move, as they were before the stride.
    pub moved: SmallVec<[ContentId; 4]>,
    pub burns: SmallVec<[FuelId; 2]>,
    pub refills: SmallVec<[FuelId; 2]>,
    /// Whether one of them is a transition that was asked about.
    pub through: bool,
}

impl Marks {
    pub fn note(&mut self, model: &Model, through: &[TransitionRef], at: TransitionRef) {
        self.through |= through.is_empty() || through.contains(&at);
        match model.transition(at).op {
            Op::Burn(fuel) if !self.burns.contains(&fuel) => self.burns.push(fuel),
            Op::Refill(fuel) if !self.refills.contains(&fuel) => self.refills.push(fuel),
            _ => {}
        }
    }

    /// Whether steps with all these marks can repeat for ever, and are among those asked about.
    pub fn count<'a>(all: impl Iterator<Item = &'a Self> + Clone) -> bool {
        let refilled = |fuel| all.clone().any(|marks| marks.refills.contains(fuel));
        all.clone().any(|marks| marks.through) && all.clone().flat_map(|marks| &marks.burns).all(refilled)
    }
}

/// A task that can move. If only guards can hold it up, it is owed a move only when it stays enabled.
#[derive(Clone, Copy, Debug)]
pub(super) struct Enabled {
    pub content: ContentId,
    pub guarded: bool,
}

#[derive(Debug, Default)]
pub(super) struct Node {
    pub parent: Option<Stride>,
    pub edges: Vec<Edge>,
    /// Filled in only when fairness matters.
    pub enabled: Vec<Enabled>,
    pub expanded: bool,
    pub tainted: bool,
    /// Whether its edges are those of one task only.
    reduced: bool,
}

pub(super) struct Graph<'m> {
    pub reducer: Reducer<'m>,
    pub nodes: TiVec<NodeId, Node>,
    /// The bounds of each round so far.
    pub bounds: Vec<Bounds>,
    /// The transitions that a cycle should pass, if cycles are what is looked for.
    pub through: Option<&'m [TransitionRef]>,
    /// The memory and the taint, then a content and a ticket for each task.
    keys: IndexSet<SmallVec<[u32; 10]>, FxBuildHasher>,
    memories: IndexSet<Shared<Memory>, FxBuildHasher>,
}

impl<'m> Graph<'m> {
    pub fn new(mut reducer: Reducer<'m>, through: Option<&'m [TransitionRef]>) -> Self {
        let initial = reducer.machine.initial();
        let (keys, memories) = Default::default();
        let mut graph = Self { reducer, nodes: TiVec::new(), bounds: vec![Bounds::default()], through, keys, memories };
        graph.intern(&initial, None);
        graph
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }

    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.nodes.iter().flat_map(|node| &node.edges)
    }

    pub fn config(&self, id: NodeId) -> Config {
        let key = &self.keys[id.index()];
        let slot = |(pair, number): (&[u32], u64)| {
            Slot::interned(&self.reducer.machine, ContentId(pair[0]), pair[1]).named(Name(number))
        };
        let memory = self.memories[key[0] as usize].clone();
        Config { slots: key[2..].chunks(2).zip(0..).map(slot).collect(), memory, ended: false, tainted: key[1] != 0 }
    }

    /// The strides by which a node was first reached, last first.
    pub fn ancestry(&self, id: NodeId) -> impl Iterator<Item = Stride> + '_ {
        std::iter::successors(self.node(id).parent, |stride| self.node(stride.from).parent)
    }

    /// The steps that lead to a node, and its configuration with the names that they give its tasks.
    pub fn run_to(&mut self, id: NodeId) -> (Vec<Move>, Config) {
        let mut strides: Vec<_> = self.ancestry(id).collect();
        strides.reverse();
        let mut config = self.reducer.machine.initial();
        (self.retrace(&mut config, &strides), config)
    }

    pub fn retrace(&mut self, config: &mut Config, strides: &[Stride]) -> Vec<Move> {
        let mut moves = Vec::new();
        for stride in strides {
            let bounds = &self.bounds[stride.round as usize];
            self.reducer.stride(config, (stride.task as usize, stride.action), bounds, &mut moves);
        }
        moves
    }

    /// Gives a node its edges, in place of any that it had.
    pub fn expand(&mut self, id: NodeId, config: &Config) {
        let tasks = (0..config.slots.len()).filter(|&task| task == 0 || config.slots[task] != config.slots[task - 1]);
        let mut edges = Vec::new();
        let independent = tasks.clone().find_map(|task| {
            let options = self.reducer.independent_options(config, task)?;
            options.actions.iter().any(|&action| self.allows(config, task, action)).then_some((task, options))
        });
        if let Some((task, options)) = &independent {
            self.add_options(id, config, *task, options, &mut edges);
        }
        let reduced = independent.is_some() && !self.closes_reduced_cycle(id, &edges);
        let mut enabled = Vec::new();
        for task in tasks.take(if reduced && self.through.is_none() { 0 } else { usize::MAX }) {
            let options = self.reducer.machine.options(config, task);
            if self.through.is_some() && !options.actions.is_empty() {
                enabled.extend(self.enabled(&config.slots[task], &options));
            }
            if !reduced {
                if independent.as_ref().is_none_or(|(done, _)| *done != task) {
                    self.add_options(id, config, task, &options, &mut edges);
                }
                for frame in self.reducer.machine.open_applies(config.task(task)) {
                    edges.push(self.edge(id, config, task, Action::Help(frame), None));
                }
            }
        }
        let node = &mut self.nodes[id];
        *node = Node { parent: node.parent, edges, enabled, expanded: true, tainted: config.tainted, reduced };
    }

    fn enabled(&self, slot: &Slot, options: &Options) -> Option<Enabled> {
        let transitions = self.reducer.machine.transitions(slot.task.top());
        let guarded = options.actions.iter().all(|action| match action {
            Action::Take { choice, .. } => matches!(transitions[*choice as usize].op, Op::Assume(_) | Op::Assign(_)),
            _ => false,
        });
        Some(Enabled { content: slot.content?, guarded })
    }

    fn allows(&mut self, config: &Config, task: usize, action: Action) -> bool {
        self.bounds[self.bounds.len() - 1].allow(&mut self.reducer.machine, config, task, action)
    }

    fn add_options(&mut self, from: NodeId, config: &Config, task: usize, options: &Options, edges: &mut Vec<Edge>) {
        let frame = config.task(task).top();
        let transitions = self.reducer.machine.transitions(frame);
        let scheduling = matches!(transitions, [only] if only.op == Op::RunLoopTurn);
        let free = (options.actions.len() > 1 || options.sampled.is_some()) && !scheduling;
        let (last_step, mut sampled) = (self.reducer.steps + MOST_STEPS, options.sampled);
        edges.reserve_exact(options.actions.len().min(MOST_RESERVED));
        for &action in &options.actions {
            if let Action::Take { choice, .. } = action
                && self.reducer.steps > last_step
                && matches!(transitions[choice as usize].op, Op::Settle { .. })
            {
                sampled = Some(choice);
                break;
            }
            let guess = config
                .task(task)
                .transition(action)
                .filter(|&at| free && tests_counter(self.reducer.machine.model, at));
            edges.push(Edge { free, ..self.edge(from, config, task, action, guess) });
        }
        if let (Some(choice), Some(last)) = (sampled, edges.last()) {
            let cut =
                if matches!(transitions[choice as usize].op, Op::Settle { .. }) { Cut::Sample } else { Cut::Fork };
            edges.push(Edge { target: Target::Cut(cut, frame.at(choice)), marks: Marks::default(), ..*last });
        }
    }

    /// Whether the way to a node has taken this arm of its test so often that more would show nothing new.
    fn has_guessed_enough(&self, node: NodeId, at: TransitionRef) -> bool {
        let guesses = self.ancestry(node).take(GUESS_REACH).filter_map(|stride| stride.guess);
        let here = guesses.filter(|guess| (guess.block, guess.state) == (at.block, at.state));
        here.take_while(|&guess| guess == at).nth(MOST_GUESSES - 1).is_some()
    }

    fn edge(
        &mut self,
        from: NodeId,
        config: &Config,
        task: usize,
        action: Action,
        guess: Option<TransitionRef>,
    ) -> Edge {
        let stride = Stride { from, task: task as u32, action, guess, round: self.bounds.len() as u32 - 1 };
        let mut marker =
            Marker { model: self.reducer.machine.model, through: self.through, start: config, marks: Marks::default() };
        let target = match site(config.task(task), action) {
            Some(at) if !self.allows(config, task, action) => Target::Cut(Cut::Size, at),
            Some(at) if guess.is_some() && self.has_guessed_enough(from, at) => Target::Cut(Cut::Count, at),
            _ => {
                let mut next = config.clone();
                self.reducer.stride(&mut next, (task, action), &self.bounds[stride.round as usize], &mut marker);
                if next.ended { Target::End } else { Target::Node(self.intern(&next, Some(stride))) }
            }
        };
        Edge { stride, target, free: false, marks: marker.marks }
    }

    fn intern(&mut self, config: &Config, parent: Option<Stride>) -> NodeId {
        let memory = self.memories.insert_full(config.memory.clone()).0;
        let mut key: SmallVec<[u32; 32]> = SmallVec::from_slice(&[memory as u32, config.tainted.into()]);
        for slot in &config.slots {
            key.push(slot.content.map_or(u32::MAX, |content| content.0));
            key.push(slot.ticket);
        }
        NodeId::new(self.keys.get_index_of(key.as_slice()).unwrap_or_else(|| {
            self.nodes.push(Node { parent, ..Node::default() });
            self.keys.insert_full(SmallVec::from_slice(&key)).0
        }))
    }

    /// Every cycle needs a node with all its edges, or a spinning task would hide the others.
    fn closes_reduced_cycle(&self, id: NodeId, edges: &[Edge]) -> bool {
        let reduced = |edge: &Edge| edge.node().filter(|next| *next == id || self.node(*next).reduced);
        let (mut pending, mut seen) = (SmallVec::<[NodeId; 16]>::new(), SmallVec::<[NodeId; PROVISO_REACH]>::new());
        edges.iter().filter_map(reduced).for_each(|next| pending.push(next));
        while let Some(next) = pending.pop() {
            if !seen.contains(&next) {
                if next == id || seen.len() == PROVISO_REACH {
                    return true;
                }
                seen.push(next);
                self.node(next).edges.iter().filter_map(reduced).for_each(|next| pending.push(next));
            }
        }
        false
    }
}

struct Marker<'a> {
    model: &'a Model,
    through: Option<&'a [TransitionRef]>,
    start: &'a Config,
    marks: Marks,
}

impl Observer for Marker<'_> {
    fn before(&mut self, config: &Config, index: usize, action: Action) {
        if let Some(at) = config.task(index).transition(action) {
            self.marks.note(self.model, self.through.unwrap_or_default(), at);
        }
    }

    fn finished(&mut self, config: &Config) {
        // A task that has not moved still knows its content, and such tasks keep their order.
        let mut still = config.slots.iter().filter(|slot| slot.content.is_some()).map(|slot| slot.name).peekable();
        let moved = self.start.slots.iter().filter(|slot| still.next_if_eq(&slot.name).is_none());
        self.marks.moved.extend(moved.filter_map(|slot| slot.content));
    }
}

impl Observer for Vec<Move> {
    fn before(&mut self, config: &Config, index: usize, action: Action) {
        self.push(Move { task: config.slots[index].name, action });
    }
}

/// The edges of each strongly connected component that has any, earliest component first.
pub(super) fn components<'a>(edges: &[&'a Edge]) -> Vec<Vec<&'a Edge>> {
    let ends = |edge: &Edge| Some((edge.stride.from.0, edge.node()?.0));
    let (mut first, mut last) = (u32::MAX, 0);
    // Every cycle lies between the ends of the edges that lead back.
    for (from, to) in edges.iter().filter_map(|edge| ends(edge)).filter(|(from, to)| to <= from) {
        (first, last) = (first.min(to), last.max(from));
    }
    let within = |edge: &Edge| {
        let (from, to) = ends(edge).filter(|(from, to)| *from.min(to) >= first && *from.max(to) <= last)?;
        Some((from - first, to - first))
    };
    let component_of = component_numbers(edges.iter().filter_map(|edge| within(edge)));
    let mut inner = indexmap::IndexMap::<usize, Vec<&Edge>, FxBuildHasher>::default();
    for &edge in edges {
        if let Some((from, to)) = within(edge)
            && component_of[from as usize] == component_of[to as usize]
        {
            inner.entry(component_of[from as usize]).or_default().push(edge);
        }
    }
    inner.into_values().collect()
}
