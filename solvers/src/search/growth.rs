//! Endless runs that never repeat a configuration, because tasks or units pile up.

use super::graph::{Edge, Graph, Marks, NodeId, Stride};
use super::trace::Move;
use crate::model::{Delivery, Op};
use crate::semantics::{AddressId, Config, Machine, Segment, Slot, Status, Task, Value};
use crate::verdict::Fairness;

/// How many ancestors of a node to compare it with.
const LOOK_BACK: usize = 48;

/// Steps that can repeat for ever, and the way there.
pub(super) struct Lasso {
    pub stem: Vec<Move>,
    pub cycle: Vec<Move>,
    pub fairness: Fairness,
}

/// Whether a node is an ancestor with more of something, so that no bound is likely to be enough.
pub(super) fn outgrows_ancestor(graph: &Graph<'_>, node: NodeId) -> bool {
    let later = graph.config(node);
    let recurs = |early: &Slot, late: &Slot| {
        early.content == late.content
            || early.task.frames.len() < late.task.frames.len() && early.task.top() == late.task.top()
    };
    graph.ancestry(node).take(LOOK_BACK).any(|stride| {
        let earlier = graph.config(stride.from);
        grown_counts(&graph.reducer.machine, &earlier, &later).is_some() && surplus(&earlier, &later, recurs).is_some()
    })
}

/// A run from an ancestor to `node` that only adds what cannot stop it from happening again.
pub(super) fn pump(graph: &mut Graph<'_>, node: NodeId, wanted: Fairness) -> Option<Lasso> {
    let later = graph.config(node);
    let ancestry: Vec<Stride> = graph.ancestry(node).take(LOOK_BACK).collect();
    (1..=ancestry.len()).find_map(|length| {
        let start = ancestry[length - 1].from;
        let earlier = graph.config(start);
        let machine = &graph.reducer.machine;
        let mut grown = grown_counts(machine, &earlier, &later)?;
        let same = |early: &Slot, late: &Slot| {
            early.content == late.content && (early.ticket == late.ticket || overlaps(machine, &later, &late.task))
        };
        let extra = surplus(&earlier, &later, same)?;
        grown.extend(extra.iter().filter_map(|task| task.group));
        let closed = closed_queues(machine, &later, &extra)?;
        let strides: Vec<_> = ancestry[..length].iter().rev().copied().collect();
        let fairness = fairness_of(graph, &strides, node).filter(|&fairness| fairness >= wanted)?;
        let (stem, mut config) = graph.run_to(start);
        let cycle = graph.retrace(&mut config.clone(), &strides);
        ignores(&mut graph.reducer.machine, &mut config, &cycle, &grown, &closed).then_some(Lasso {
            stem,
            cycle,
            fairness,
        })
    })
}

/// The semaphores and groups whose counts rose, if the memory is otherwise the same.
fn grown_counts(machine: &Machine<'_>, earlier: &Config, later: &Config) -> Option<Vec<AddressId>> {
    let (early, late) = (&earlier.memory, &later.memory);
    let mut grown = Vec::new();
    for &(cell, _) in early.cells.iter().chain(&late.cells) {
        let location = machine.values.location(cell);
        match (machine.load(early, cell), machine.load(late, cell)) {
            (before, after) if before == after => {}
            (Value::Int(before), Value::Int(after)) if location.segment == Segment::Count && before < after => {
                grown.push(location.parent);
            }
            _ => return None,
        }
    }
    (early.main_locks == late.main_locks && early.leaked_locks == late.leaked_locks).then_some(grown)
}

/// The later tasks that are left when each earlier one has found its match.
fn surplus<'a>(earlier: &Config, later: &'a Config, matches: impl Fn(&Slot, &Slot) -> bool) -> Option<Vec<&'a Task>> {
    let mut rest: Vec<&Slot> = later.slots.iter().collect();
    for early in &earlier.slots {
        rest.remove(rest.iter().position(|late| matches(early, late))?);
    }
    Some(rest.into_iter().map(|slot| &*slot.task).collect())
}

/// Whether a queued task can start whatever else is on its queues, and then holds up nobody.
fn overlaps(machine: &Machine<'_>, config: &Config, task: &Task) -> bool {
    !machine.features.barriers && machine.claims(&config.memory, task).iter().all(|claim| !claim.exclusive)
}

/// The queues that the extra tasks clog. None if they could get in the way elsewhere.
fn closed_queues(machine: &Machine<'_>, config: &Config, extra: &[&Task]) -> Option<Vec<AddressId>> {
    let mut closed = Vec::new();
    for task in extra {
        let shares = |queue| !machine.features.barriers || !machine.is_private(queue);
        let harmless = task.locks.is_empty() && task.holds.iter().all(|hold| !hold.exclusive && shares(hold.queue));
        if !harmless || task.join.is_some() || matches!(task.status, Status::Awaiting(_)) {
            return None;
        }
        if task.status == Status::Queued && !overlaps(machine, config, task) {
            closed.extend(
                machine
                    .claims(&config.memory, task)
                    .iter()
                    .map(|claim| claim.queue)
                    .filter(|&queue| machine.is_serial(queue) || machine.is_private(queue)),
            );
        }
    }
    Some(closed)
}

/// None if the strides do not count even as an unfair run.
fn fairness_of(graph: &Graph<'_>, strides: &[Stride], end: NodeId) -> Option<Fairness> {
    let edge = |(position, stride): (usize, &Stride)| {
        let next = strides.get(position + 1).map_or(end, |next| next.from);
        let is_same = |edge: &&Edge| {
            (edge.stride.task, edge.stride.action, edge.node()) == (stride.task, stride.action, Some(next))
        };
        graph.node(stride.from).edges.iter().find(is_same)
    };
    let edges: Vec<&Edge> = strides.iter().enumerate().map(edge).collect::<Option<_>>()?;
    if !Marks::count(edges.iter().map(|edge| &edge.marks)) {
        return None;
    }
    let mut enabled = strides.iter().map(|stride| stride.from).chain([end]).flat_map(|node| &graph.node(node).enabled);
    Some(if !enabled.all(|task| edges.iter().any(|edge| edge.marks.moved.contains(&task.content))) {
        Fairness::None
    } else if edges.iter().any(|edge| edge.free) {
        Fairness::Tasks
    } else {
        Fairness::Choices
    })
}

/// Whether a cycle would go the same way with higher counts and with longer lines at the closed queues.
fn ignores(
    machine: &mut Machine<'_>,
    config: &mut Config,
    cycle: &[Move],
    grown: &[AddressId],
    closed: &[AddressId],
) -> bool {
    cycle.iter().all(|step| {
        let Some(index) = config.find(step.task) else { return false };
        let task = config.slots[index].task.clone();
        let op = task.transition(step.action).map(|at| &machine.model.transition(at).op);
        let enters = task.status == Status::Queued;
        let overtakes =
            enters && machine.claims(&config.memory, &task).iter().any(|claim| closed.contains(&claim.queue));
        let resource = machine.apply(config, index, step.action).resource.filter(|resource| grown.contains(resource));
        let notices = match op {
            Some(Op::Wait { timeout, .. }) => resource.is_some_and(|on| timeout.is_some() || machine.is_group(on)),
            Some(Op::Dispatch { delivery: Delivery::Notify(_), .. }) => !grown.is_empty(),
            Some(Op::RunLoopTurn) => !closed.is_empty(),
            _ => enters && grown.iter().any(|&queue| machine.is_private(queue)),
        };
        !overtakes && !notices
    })
}
