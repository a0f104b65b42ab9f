//! Fair cycles, found by narrowing strongly connected components.
//!
//! Tasks with the same content are interchangeable, so a task is served when any task like it moves.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Edge, Enabled, Graph, NodeId, Stride, components};
use crate::model::FuelId;
use crate::semantics::ContentId;
use crate::verdict::Fairness;

/// A cycle from each component that has one of this fairness.
pub(super) fn cycles(graph: &Graph<'_>, fairness: Fairness, at_most: usize) -> Vec<Vec<Stride>> {
    let mut pending = VecDeque::from(components(&graph.edges().collect::<Vec<_>>()));
    let mut cycles = Vec::new();
    let mut tainted = None;
    while let Some(component) = pending.pop_front().filter(|_| cycles.len() < at_most) {
        let kept = narrow(graph, &component, fairness);
        if kept.len() < component.len() {
            pending.extend(components(&kept));
        } else if !graph.node(component[0].stride.from).tainted {
            cycles.extend(tour(graph, &component, fairness));
        } else if tainted.is_none() {
            tainted = tour(graph, &component, fairness);
        }
    }
    cycles.extend(tainted);
    cycles
}

/// The edges of a component that a cycle which counts may still use.
fn narrow<'a>(graph: &Graph<'_>, component: &[&'a Edge], fairness: Fairness) -> Vec<&'a Edge> {
    let debts = Debts::of(graph, component, fairness);
    if debts.through || !debts.always_enabled.is_empty() {
        return Vec::new();
    }
    let mut choices_inside: FxHashMap<(NodeId, u32), usize> = FxHashMap::default();
    for edge in component.iter().filter(|edge| edge.free) {
        *choices_inside.entry((edge.stride.from, edge.stride.task)).or_default() += 1;
    }
    let can_get_out = |edge: &Edge| {
        let Stride { from, task, .. } = edge.stride;
        let all = graph.node(from).edges.iter().filter(|other| other.free && other.stride.task == task);
        edge.free && all.count() > choices_inside[&(from, task)]
    };
    let unfair = |edge: &Edge| {
        graph.node(edge.stride.from).enabled.iter().any(|task| debts.ever_enabled.contains(&task.content))
            || edge.marks.burns.iter().any(|fuel| debts.fuel.contains(fuel))
            || fairness == Fairness::Choices && can_get_out(edge)
    };
    component.iter().copied().filter(|edge| !unfair(edge)).collect()
}

/// What some edges lack before they can repeat for ever.
#[derive(Default)]
struct Debts {
    through: bool,
    fuel: FxHashSet<FuelId>,
    /// Tasks that never move, though their queue, lock or semaphore is free at times.
    ever_enabled: FxHashSet<ContentId>,
    /// Tasks that never move, though their guard always holds.
    always_enabled: FxHashSet<ContentId>,
}

impl Debts {
    fn of(graph: &Graph<'_>, edges: &[&Edge], fairness: Fairness) -> Self {
        let marks = edges.iter().map(|edge| &edge.marks);
        let mut debts = Self { through: !marks.clone().any(|marks| marks.through), ..Self::default() };
        debts.fuel.extend(marks.clone().flat_map(|marks| &marks.burns));
        debts.fuel.retain(|fuel| !marks.clone().any(|marks| marks.refills.contains(fuel)));
        if fairness == Fairness::None {
            return debts;
        }
        let moved: FxHashSet<ContentId> = marks.flat_map(|marks| marks.moved.iter().copied()).collect();
        let enabled = edges.iter().map(|edge| &graph.node(edge.stride.from).enabled);
        let unserved = |task: &&Enabled| !moved.contains(&task.content);
        debts
            .ever_enabled
            .extend(enabled.clone().flatten().filter(unserved).filter(|task| !task.guarded).map(|task| task.content));
        let guarded =
            enabled.clone().take(1).flatten().filter(unserved).filter(|task| task.guarded).map(|task| task.content);
        debts.always_enabled.extend(guarded.filter(|&content| enabled.clone().all(|tasks| is_among(content, tasks))));
        debts
    }

    fn is_eased_by(&self, graph: &Graph<'_>, edge: &Edge) -> bool {
        let enabled = &graph.node(edge.stride.from).enabled;
        self.through && edge.marks.through
            || edge.marks.refills.iter().any(|fuel| self.fuel.contains(fuel))
            || edge
                .marks
                .moved
                .iter()
                .any(|task| self.ever_enabled.contains(task) || self.always_enabled.contains(task))
            || self.always_enabled.iter().any(|&task| !is_among(task, enabled))
    }

    fn are_paid(&self) -> bool {
        !self.through && self.fuel.is_empty() && self.ever_enabled.is_empty() && self.always_enabled.is_empty()
    }
}

fn is_among(content: ContentId, tasks: &[Enabled]) -> bool {
    tasks.iter().any(|task| task.content == content)
}

/// A short cycle without debts, in a component that has none.
fn tour(graph: &Graph<'_>, component: &[&Edge], fairness: Fairness) -> Option<Vec<Stride>> {
    let mut outgoing: FxHashMap<NodeId, Vec<&Edge>> = FxHashMap::default();
    for &edge in component {
        outgoing.entry(edge.stride.from).or_default().push(edge);
    }
    let first = *component.iter().find(|edge| edge.marks.through)?;
    let start = first.stride.from;
    let mut walk = vec![first];
    loop {
        let here = walk.last()?.node()?;
        let debts = Debts::of(graph, &walk, fairness);
        if !debts.are_paid() {
            walk.extend(path(&outgoing, here, |edge| debts.is_eased_by(graph, edge))?);
        } else if here != start {
            walk.extend(path(&outgoing, here, |edge| edge.node() == Some(start))?);
        } else {
            return Some(walk.into_iter().map(|edge| edge.stride).collect());
        }
    }
}

/// A shortest path that ends with a `goal`.
fn path<'a>(
    outgoing: &FxHashMap<NodeId, Vec<&'a Edge>>,
    from: NodeId,
    goal: impl Fn(&Edge) -> bool,
) -> Option<Vec<&'a Edge>> {
    let mut reached_by: FxHashMap<NodeId, Option<&Edge>> = FxHashMap::from_iter([(from, None)]);
    let mut pending = VecDeque::from([from]);
    while let Some(node) = pending.pop_front() {
        for &edge in outgoing.get(&node)? {
            if goal(edge) {
                let mut path: Vec<_> =
                    std::iter::successors(Some(edge), |edge| reached_by[&edge.stride.from]).collect();
                path.reverse();
                return Some(path);
            }
            let next = edge.node()?;
            reached_by.entry(next).or_insert_with(|| {
                pending.push_back(next);
                Some(edge)
            });
        }
    }
    None
}
