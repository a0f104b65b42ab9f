//! The loops that no counter bounds.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{dispatches, progress};
use crate::bodies::{
    Definitions, assigned_local, called_name, declared, leading_to, live_successors, nodes, reach, successors,
};
use crate::budgets::MOST_LOOPS;
use crate::ir::{BinaryOp, Body, ENTRY, Expr, FunctionId, NodeId, Op, Type};
use crate::library::{self, Api, Primitive, VALUES};
use crate::lower::{unsigned_operands, unwrapped};
use crate::pointers::{Frame, FrameId, ObjectId};
use crate::site::Site;
use crate::summaries::{ContextId, Contexts, Operation, Resource, Step};

type Locks = (FxHashSet<ObjectId>, FxHashSet<ObjectId>);

/// What could repeat for ever.
pub struct Cycle {
    /// The head of the loop, or the submissions, in the order of the source.
    pub repeats: Vec<Site>,
    /// The branches that can end it.
    pub exits: Vec<Site>,
    /// The calls and submissions that lead round it.
    pub links: Vec<Site>,
    pub members: Vec<FunctionId>,
    /// The signals that a round may wait for.
    pub signals: Vec<Site>,
    /// The locks that a round tries, and all that it takes.
    pub(super) locks: Locks,
}

#[derive(Default)]
pub struct Cycles {
    pub all: Vec<Cycle>,
    /// How many loops a counter or a collection bounds.
    pub bounded: usize,
    /// How many loops are left out as algorithms.
    pub skipped: usize,
}

impl Cycles {
    /// The loops of portable code, and those that move on in every round, are algorithms. That is unless they wait, or
    /// `is_threaded` says that another task may end them.
    pub fn new(contexts: &Contexts, is_threaded: impl Fn(FrameId) -> bool + Sync) -> Self {
        let mut by_frame: FxHashMap<FrameId, Vec<ContextId>> = FxHashMap::default();
        contexts.ids().for_each(|id| by_frame.entry(contexts[id].frame).or_default().push(id));
        let in_frame = |id: &FrameId| {
            let (frame, mut own) = (&contexts.graph[*id], Self::default());
            let heads = heads(frame.body);
            if heads.len() > MOST_LOOPS {
                return Self { skipped: heads.len(), ..own };
            }
            let (is_alone, users) = (!is_threaded(*id), by_frame.get(id).map_or(&[][..], Vec::as_slice));
            for head in heads.iter().copied() {
                match Loop::new(frame.body, head) {
                    Some(each) if each.is_counted() => own.bounded += 1,
                    Some(each)
                        if is_alone && !each.sleeps() && (frame.is_portable || each.moves_on(contexts, users)) =>
                    {
                        own.skipped += 1
                    }
                    Some(each) => own.all.push(each.cycle(contexts, frame, users)),
                    None => {}
                }
            }
            own
        };
        let frames: Vec<_> = contexts.graph.ids().filter(|id| contexts.graph[*id].call.is_none()).collect();
        let mut cycles = Self { all: dispatches::find(contexts), ..Self::default() };
        for own in frames.par_iter().map(in_frame).collect::<Vec<_>>() {
            cycles.all.extend(own.all);
            (cycles.bounded, cycles.skipped) = (cycles.bounded + own.bounded, cycles.skipped + own.skipped);
        }
        cycles
    }

    /// The cycles that try a lock which this one takes, and take one that this one tries.
    pub fn rivals(&self, cycle: &Cycle) -> Vec<&Cycle> {
        let (tried, taken) = &cycle.locks;
        let is_rival = |other: &&Cycle| !other.locks.0.is_disjoint(taken) && !other.locks.1.is_disjoint(tried);
        self.all.iter().filter(|_| taken.len() > 1 && !tried.is_empty()).filter(is_rival).collect()
    }
}

/// The targets of the body's backward jumps.
fn heads(body: &Body) -> Vec<NodeId> {
    let jumps = nodes(body).flat_map(|from| live_successors(body, from).into_iter().filter(move |to| *to < from));
    let mut heads: Vec<_> = jumps.collect();
    heads.sort_unstable();
    heads.dedup();
    heads
}

pub(super) fn ends_process(op: &Op) -> bool {
    called_name(op).is_some_and(|name| library::api(&name) == Api::Primitive(Primitive::Exit))
}

/// The branches among these nodes of which only one side stays among them. An assertion is none.
pub(super) fn exits(body: &Body, staying: &FixedBitSet) -> Vec<NodeId> {
    let is_exit = |node: &NodeId| {
        let sides = live_successors(body, *node);
        let is_assertion = sides.iter().any(|side| matches!(body.nodes[*side].op, Op::Fail));
        sides.len() == 2 && !is_assertion && staying.contains(sides[0].index()) != staying.contains(sides[1].index())
    };
    staying.ones().map(NodeId::new).filter(is_exit).collect()
}

struct Loop<'b> {
    body: &'b Body,
    head: NodeId,
    /// The nodes of its rounds, those of inner loops included.
    nodes: FixedBitSet,
}

impl<'b> Loop<'b> {
    fn new(body: &'b Body, head: NodeId) -> Option<Self> {
        let entry = body.loops.iter().find(|each| each.head == head).map(|each| each.entry);
        let is_barred = |node: NodeId| Some(node) == entry || ends_process(&body.nodes[node].op);
        let mut nodes = reach(body, body.nodes[head].next, |node| Some(node) == entry);
        let comes_back = nodes.contains(head.index()) || successors(body, head).len() > 1;
        nodes.union_with(&reach(body, head, |node| Some(node) == entry));
        nodes.intersect_with(&leading_to(body, &[head], is_barred));
        (comes_back && nodes.count_ones(..) > 1 || body.nodes[head].next == head)
            .then_some(Self { body, head, nodes })
            .filter(|_| reach(body, ENTRY, |_| false).contains(head.index()))
    }

    fn ops(&self) -> impl Iterator<Item = (NodeId, &'b Op)> {
        self.nodes.ones().map(|node| (NodeId::new(node), &self.body.nodes[node].op))
    }

    fn sleeps(&self) -> bool {
        self.ops().filter_map(|(_, op)| called_name(op)).any(|name| VALUES.answers.sleep.contains(&name))
    }

    /// Whether every round changes what an exit tests, by something that neither waits nor may keep its answer.
    fn moves_on(&self, contexts: &Contexts, own: &[ContextId]) -> bool {
        let may_last = |name: crate::source::Symbol| {
            VALUES.answers.lasting.contains_key(name.as_str())
                || VALUES.answers.may_keep_reading_nothing.contains(&name)
        };
        let waits =
            |step: &Step| matches!(step.operation, Operation::Wait { .. } | Operation::Lock { is_attempt: true, .. });
        !self.ops().filter_map(|(_, op)| called_name(op)).any(may_last) && !self.steps(contexts, own).any(waits) && {
            let steps = progress::steps(contexts.program, self.body, &self.nodes, &exits(self.body, &self.nodes));
            self.always_passes(|node| steps.contains(&node))
        }
    }

    fn steps<'c>(&self, contexts: &'c Contexts, own: &[ContextId]) -> impl Iterator<Item = &'c Step> {
        let all = own.iter().flat_map(|id| contexts.steps(*id)).map(|(_, step)| step);
        all.filter(|step| self.nodes.contains(step.node.index()))
    }

    /// Whether every round passes one of the nodes.
    fn always_passes(&self, is_wanted: impl Fn(NodeId) -> bool) -> bool {
        let stops = |node: NodeId| is_wanted(node) || !self.nodes.contains(node.index());
        is_wanted(self.head)
            || successors(self.body, self.head)
                .iter()
                .all(|first| !reach(self.body, *first, stops).contains(self.head.index()))
    }

    /// Whether it visits a collection, or every round moves a counter towards a limit and tests it.
    fn is_counted(&self) -> bool {
        self.body.loops.iter().any(|each| each.head == self.head && each.over_collection) || {
            let definitions = Definitions::new(self.body);
            exits(self.body, &self.nodes)
                .into_iter()
                .any(|exit| self.counts_at(&definitions, exit) && self.always_passes(|node| node == exit))
        }
    }

    fn counts_at(&self, definitions: &Definitions, exit: NodeId) -> bool {
        static ZERO: Expr = Expr::Int(0);
        let node = &self.body.nodes[exit];
        let Op::Branch { condition, .. } = &node.op else { return false };
        let (mut condition, mut goes_on_if) = (condition, self.nodes.contains(node.next.index()));
        while let Expr::Not(inner) = condition {
            (condition, goes_on_if) = (inner, !goes_on_if);
        }
        let (op, (left, right)) = match condition {
            Expr::Binary(op, left, right) if op.is_comparison() => {
                (*op, unsigned_operands(left, right).unwrap_or((left, right)))
            }
            _ => (BinaryOp::NotEqual, (condition, &ZERO)),
        };
        let is_below = matches!(op, BinaryOp::Less | BinaryOp::LessOrEqual) == goes_on_if;
        let is_strict = matches!(op, BinaryOp::Less | BinaryOp::Greater) == goes_on_if;
        [(left, right, is_below), (right, left, !is_below)].into_iter().any(|(tested, limit, is_below)| {
            let Some((counter, _)) = self.shift(definitions, tested) else { return false };
            let cannot_pass =
                !is_strict && *limit == ZERO && declared(self.body, counter) == Type::Integer { unsigned: true };
            let nears = |step: i64| match op {
                BinaryOp::Equal | BinaryOp::NotEqual => {
                    (op == BinaryOp::NotEqual) == goes_on_if
                        && step == -1
                        && *limit == ZERO
                        && declared(self.body, counter) == Type::Integer { unsigned: true }
                }
                _ if is_below => step > 0,
                _ => step < 0 && !cannot_pass,
            };
            let writes: Vec<_> = self.ops().filter_map(|(node, op)| Some((node, written(op, counter)?))).collect();
            let is_step = |value: Option<&Expr>| {
                value
                    .and_then(|value| self.shift(definitions, value))
                    .is_some_and(|(from, by)| from == counter && nears(by))
            };
            writes.iter().all(|(_, value)| is_step(*value))
                && self.always_passes(|node| writes.iter().any(|(own, _)| *own == node))
        })
    }

    /// The variable that the expression gives the value of, and the constant that it adds. Temporaries are seen through.
    fn shift(&self, definitions: &Definitions, expr: &'b Expr) -> Option<(&'b Expr, i64)> {
        let shifted = |base, by: Option<i64>| {
            self.shift(definitions, base).and_then(|(own, first)| Some((own, first.checked_add(by?)?)))
        };
        match expr {
            _ if let Some((inner, _)) = unwrapped(expr).filter(|(_, integer)| integer.bits >= 32) => {
                self.shift(definitions, inner)
            }
            Expr::Binary(BinaryOp::Add, base, by) | Expr::Element(base, by) if let Expr::Int(by) = **by => {
                shifted(base, Some(by))
            }
            Expr::Binary(BinaryOp::Subtract, base, by) if let Expr::Int(by) = **by => shifted(base, by.checked_neg()),
            Expr::Local(local) if self.body.locals[*local].name.is_none() => {
                let mut all = definitions.of(*local);
                match (all.next().map(|only| &self.body.nodes[only].op), all.next()) {
                    (Some(Op::Assign { value, .. }), None) if !value.contains(&|part| part == expr) => {
                        self.shift(definitions, value)
                    }
                    _ => Some((expr, 0)),
                }
            }
            Expr::Local(_) | Expr::Load(..) => Some((expr, 0)),
            _ => None,
        }
    }

    fn cycle(&self, contexts: &Contexts, frame: &Frame, own: &[ContextId]) -> Cycle {
        let site = |node| Site { body: frame.id, node };
        let (locks, signals) = blocking(contexts, &self.steps(contexts, own).collect::<Vec<_>>());
        let exits = exits(self.body, &self.nodes).into_iter().map(site).collect();
        Cycle {
            repeats: vec![site(self.head)],
            exits,
            links: Vec::new(),
            members: vec![frame.id.function],
            signals,
            locks,
        }
    }
}

/// What the node gives the variable, if it writes it. None within means a value that is not plain.
fn written<'o>(op: &'o Op, variable: &Expr) -> Option<Option<&'o Expr>> {
    match (op, variable) {
        (Op::Assign { local, value }, Expr::Local(own)) if local == own => Some(Some(value)),
        (_, Expr::Local(own)) if assigned_local(op) == Some(*own) => Some(None),
        (Op::Store { address, value }, Expr::Load(own, _)) if *address == **own => Some(Some(value)),
        (Op::Update { address, .. }, Expr::Load(own, _)) if *address == **own => Some(None),
        _ => None,
    }
}

/// The locks of the steps and their callees, and the signals that they wait for.
pub(super) fn blocking(contexts: &Contexts, steps: &[&Step]) -> (Locks, Vec<Site>) {
    let steps = || steps.iter().copied();
    let calls = |step: &Step| step.operation == Operation::Call && !step.is_guess;
    let callees: Vec<_> = steps().filter(|step| calls(step)).flat_map(|step| step.callees.iter().copied()).collect();
    let below = if callees.is_empty() { FixedBitSet::new() } else { contexts.below(callees, calls) };
    let (mut locks, mut awaited): (Locks, BTreeSet<_>) = Default::default();
    for step in steps().chain(below.ones().flat_map(|id| contexts.steps(ContextId::new(id))).map(|(_, step)| step)) {
        if matches!(step.operation, Operation::Lock { .. } | Operation::Wait { .. }) {
            locks.0.extend(step.resources.iter().filter(|_| !step.operation.blocks()).map(|lock| lock.object));
            locks.1.extend(step.resources.iter().map(|lock| lock.object));
        }
        let is_awaited = |own: &&Resource| {
            step.operation == Operation::Wait { is_endless: true } && contexts.units(**own) == Some(0)
        };
        awaited.extend(step.resources.iter().filter(is_awaited));
    }
    let signals = awaited.into_iter().flat_map(|own| contexts.doing(Operation::Signal, own));
    (locks, Vec::from_iter(signals.filter_map(|step| contexts.own_site(step)).collect::<BTreeSet<_>>()))
}
