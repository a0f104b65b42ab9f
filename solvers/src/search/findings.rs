//! Looks for answers to the question in the graph, and turns them into witnesses.

use rustc_hash::FxHashSet;

use super::blame::{Knot, knots, may_be_at};
use super::dive::Dive;
use super::graph::{Cut, Graph, NodeId, Target};
use super::growth::{Lasso, pump};
use super::reduce::Reducer;
use super::trace::{Move, follow, regroup, shorten, tighten};
use super::witness::Recorder;
use super::{generations, lasso, stuck};
use crate::model::{BlockId, Model, Op, StateId, TransitionRef};
use crate::semantics::{Config, ContentId, Machine};
use crate::verdict::{Ending, Fairness, Question, Witness};

/// How many cut nodes of one round to try as the start of a growing run.
const GROWTH_ATTEMPTS: usize = 8;

pub(super) struct Findings<'m> {
    /// The model as it was given, before pruning.
    original: &'m Model,
    question: &'m Question,
    wanted: usize,
    pub witnesses: Vec<Witness>,
    /// Whether there is an answer that depends on an overflow.
    pub tainted: bool,
    /// Whether a run failed its replay, which means a fault in the reductions.
    pub unconfirmed: bool,
    signatures: FxHashSet<Vec<Vec<TransitionRef>>>,
    examined: FxHashSet<(bool, Vec<Option<ContentId>>)>,
}

impl<'m> Findings<'m> {
    pub fn new(original: &'m Model, question: &'m Question, wanted: usize) -> Self {
        let wanted = if matches!(question, Question::Cover(_)) { 1 } else { wanted.max(1) };
        let (witnesses, signatures, examined) = Default::default();
        Self { original, question, wanted, witnesses, tainted: false, unconfirmed: false, signatures, examined }
    }

    pub fn are_enough(&self) -> bool {
        self.witnesses.len() >= self.wanted
    }

    /// Examines a node that has just been expanded.
    pub fn visit(&mut self, graph: &mut Graph<'_>, id: NodeId, config: &Config) {
        match self.question {
            Question::Deadlock { at } => {
                let edges = &graph.node(id).edges;
                let stuck = if edges.iter().all(|edge| edge.is_optional()) {
                    (0..config.slots.len()).collect()
                } else if edges.iter().any(|edge| matches!(edge.target, Target::Cut(..))) {
                    stuck::abandoned(&mut graph.reducer, config)
                } else {
                    stuck::in_cycles(&mut graph.reducer.machine, config)
                };
                self.deadlock(graph, id, config, &stuck, at);
            }
            Question::Cover(demands) if covers(&graph.reducer.machine, config, demands) => {
                self.cover(graph, id, demands)
            }
            _ => {}
        }
    }

    /// Examines the cycles of the graph so far.
    pub fn survey(&mut self, graph: &mut Graph<'_>) {
        match self.question {
            Question::Deadlock { at } => {
                for (id, stuck) in stuck::left_behind(graph) {
                    let config = graph.config(id);
                    self.deadlock(graph, id, &config, &stuck, at);
                }
            }
            Question::EndlessRun { fairness: weakest, .. } => {
                if *weakest != Fairness::Choices && lasso::cycles(graph, *weakest, 1).is_empty() {
                    return;
                }
                for fairness in [Fairness::Choices, Fairness::Tasks, Fairness::None] {
                    if fairness >= *weakest && !self.are_enough() {
                        self.cycles(graph, fairness);
                    }
                }
            }
            Question::Cover(_) => {}
        }
    }

    /// Examines the nodes where a round was cut short.
    pub fn survey_cuts(&mut self, graph: &mut Graph<'_>, cuts: &[(NodeId, Cut, TransitionRef)]) {
        let Question::EndlessRun { fairness: wanted, .. } = *self.question else { return };
        let nodes: Vec<_> = cuts.iter().filter(|cut| cut.1 == Cut::Size && !graph.node(cut.0).tainted).collect();
        let spread = nodes.iter().step_by(nodes.len().div_ceil(GROWTH_ATTEMPTS).max(1));
        let mut best: Option<Lasso> = None;
        for &&(node, _, at) in spread.take_while(|_| self.witnesses.is_empty()) {
            // A recursion that was cut short is no queue that grows.
            let is_call = matches!(self.original.transition(at).op, Op::Call { .. });
            for attempt in [pump, generations::regenerate].into_iter().take(if is_call { 1 } else { 2 }) {
                if best.as_ref().is_none_or(|best| best.fairness < Fairness::Choices) {
                    let found = attempt(graph, node, wanted);
                    best = found.into_iter().chain(best).max_by_key(|lasso| lasso.fairness);
                }
            }
        }
        if let Some(lasso) = best {
            self.lasso(&mut graph.reducer.machine, &lasso);
        }
    }

    fn cycles(&mut self, graph: &mut Graph<'_>, fairness: Fairness) {
        for strides in lasso::cycles(graph, fairness, self.wanted.saturating_mul(8)) {
            if self.are_enough() {
                break;
            }
            if graph.node(strides[0].from).tainted {
                self.tainted = true;
                continue;
            }
            let (stem, start) = graph.run_to(strides[0].from);
            let cycle = graph.retrace(&mut start.clone(), &strides);
            let machine = &mut graph.reducer.machine;
            let (stem, cycle, start) = tighten(machine, &stem, &cycle).unwrap_or((stem, cycle, start));
            let closes = |machine: &mut Machine<'_>, stem: &[Move]| {
                let reached = follow_from_start(machine, stem).filter(|reached| *reached == start);
                reached.and_then(|reached| follow(machine, reached, &cycle)).is_some_and(|end| end == start)
            };
            match regroup(machine, &stem).into_iter().chain([stem]).find(|stem| closes(machine, stem)) {
                Some(stem) => self.lasso(machine, &Lasso { stem, cycle, fairness }),
                None => self.unconfirmed = true,
            }
        }
    }

    fn lasso(&mut self, machine: &mut Machine<'_>, lasso: &Lasso) {
        let mut recorder = Recorder::new(machine);
        let start = recorder.play(&lasso.stem).filter(|_| recorder.play(&lasso.cycle).is_some());
        let witness = start.map(|cycle_start| recorder.finish(Ending::Cycle { cycle_start, fairness: lasso.fairness }));
        if let (Some(witness), Some(start)) = (&witness, start) {
            let mut stacks: Vec<_> = witness.steps[start..].iter().map(|step| step.stack.clone()).collect();
            stacks.sort_unstable();
            stacks.dedup();
            if !self.signatures.insert(stacks) {
                return;
            }
        }
        self.accept(machine, &[&lasso.stem[..], &lasso.cycle].concat(), witness);
    }

    fn cover(&mut self, graph: &mut Graph<'_>, id: NodeId, demands: &[Demand]) {
        if graph.node(id).tainted {
            self.tainted = true;
            return;
        }
        let moves = graph.run_to(id).0;
        let moves = tidy(&mut graph.reducer, moves, |reducer, config| covers(&reducer.machine, config, demands));
        let machine = &mut graph.reducer.machine;
        let mut recorder = Recorder::new(machine);
        let witness = recorder.play(&moves).map(|_| recorder.finish(Ending::Covered));
        self.accept(machine, &moves, witness);
    }

    fn deadlock(&mut self, graph: &mut Graph<'_>, id: NodeId, config: &Config, stuck: &[usize], at: &[TransitionRef]) {
        let contents = || stuck.iter().map(|&index| config.slots[index].content).collect();
        if stuck.is_empty()
            || !may_be_at(&graph.reducer.machine, config, stuck, at)
            || !self.examined.insert((config.tainted, contents()))
        {
            return;
        }
        let is_new = |own: &Self, knot: &Knot| {
            knot.is_at(at) && !own.signatures.contains(&knot.signature()) && !own.are_enough()
        };
        if !knots(&mut graph.reducer.machine, config, stuck, at).iter().any(|knot| is_new(self, knot)) {
            return;
        }
        if config.tainted {
            self.tainted = true;
            return;
        }
        let (moves, end) = graph.run_to(id);
        for knot in knots(&mut graph.reducer.machine, &end, stuck, at) {
            if is_new(self, &knot) {
                self.signatures.insert(knot.signature());
                self.knot(&mut graph.reducer, moves.clone(), &knot, at);
            }
        }
    }

    /// Examines the end of a dive.
    pub fn dive(&mut self, reducer: &mut Reducer<'_>, dive: &Dive, at: &[TransitionRef]) {
        if let Some(knot) = knots(&mut reducer.machine, &dive.end, &dive.stuck, at).iter().find(|knot| knot.is_at(at)) {
            self.knot(reducer, dive.moves.clone(), knot, at);
        }
    }

    /// A shorter run will do if its culprits are plainly stuck at the same places.
    fn knot(&mut self, reducer: &mut Reducer<'_>, moves: Vec<Move>, knot: &Knot, at: &[TransitionRef]) {
        let same_knot = |reducer: &mut Reducer<'_>, config: &Config| {
            let stuck = stuck::abandoned(reducer, config);
            knots(&mut reducer.machine, config, &stuck, at)
                .into_iter()
                .find(|other| other.signature() == knot.signature())
        };
        let moves = tidy(reducer, moves, |reducer, config| same_knot(reducer, config).is_some());
        let end = follow_from_start(&mut reducer.machine, &moves);
        let shorter = end.and_then(|end| same_knot(reducer, &end));
        let mut recorder = Recorder::new(&mut reducer.machine);
        let ending = recorder.play(&moves).and_then(|_| recorder.deadlock(shorter.as_ref().unwrap_or(knot)));
        let witness = ending.map(|ending| recorder.finish(ending));
        self.accept(&reducer.machine, &moves, witness);
    }

    fn accept(&mut self, machine: &Machine<'_>, moves: &[Move], witness: Option<Witness>) {
        let replays = std::ptr::eq(machine.model, self.original) || {
            let mut unpruned = Machine::new(self.original);
            unpruned.largest_fork = machine.largest_fork;
            follow_from_start(&mut unpruned, moves).is_some()
        };
        match witness.filter(|_| replays) {
            Some(witness) => self.witnesses.push(witness),
            None => self.unconfirmed = true,
        }
    }
}

type Demand = (Vec<(BlockId, StateId)>, u32);

fn covers(machine: &Machine<'_>, config: &Config, demands: &[Demand]) -> bool {
    let vertices = machine.parikh(config);
    demands
        .iter()
        .all(|(states, least)| vertices.iter().filter(|vertex| states.contains(vertex)).count() >= *least as usize)
}

fn follow_from_start(machine: &mut Machine<'_>, moves: &[Move]) -> Option<Config> {
    let initial = machine.initial();
    follow(machine, initial, moves)
}

/// A run that is shorter or switches less and still reaches `goal`, or else the same run.
fn tidy<'m>(
    reducer: &mut Reducer<'m>,
    moves: Vec<Move>,
    goal: impl Fn(&mut Reducer<'m>, &Config) -> bool,
) -> Vec<Move> {
    let reaches = |reducer: &mut Reducer<'m>, moves: &[Move]| {
        follow_from_start(&mut reducer.machine, moves).is_some_and(|end| !end.tainted && goal(reducer, &end))
    };
    let moves = shorten(moves, &mut |moves| reaches(reducer, moves));
    regroup(&mut reducer.machine, &moves).filter(|regrouped| reaches(reducer, regrouped)).unwrap_or(moves)
}
