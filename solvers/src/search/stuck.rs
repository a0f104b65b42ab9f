//! Which tasks of a configuration will never move again.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::footprint::{Access, Effects};
use super::graph::{Edge, Graph, NodeId, components};
use super::reduce::Reducer;
use crate::model::Op;
use crate::semantics::{AddressId, Config, Lock, Machine, Owner, Scope, Status, copies};

/// What a task waits for.
#[derive(Debug, Default)]
pub(super) struct Obstruction {
    pub resource: Option<AddressId>,
    pub suspended: bool,
    /// Tasks that must each move before this one can.
    pub blockers: SmallVec<[usize; 2]>,
}

/// What holds a task up, going by the transition `choice` if it is at a state. Only `relevant` blockers are listed.
pub(super) fn obstruction(
    machine: &mut Machine<'_>,
    config: &Config,
    index: usize,
    choice: Option<u32>,
    relevant: impl Fn(usize) -> bool,
) -> Obstruction {
    let task = config.task(index);
    let mut found = match (task.status, task.top().fork) {
        (Status::Queued, _) => return queue_obstruction(machine, config, index, relevant),
        (Status::Deferred, _) => Obstruction::default(),
        (Status::Awaiting(group), _) => members(machine, config, group),
        (Status::Lending, _) => {
            Obstruction { blockers: machine.borrower(config).into_iter().collect(), ..Obstruction::default() }
        }
        (Status::Running, Some(fork)) => Obstruction {
            resource: task.top().item.and_then(|item| item.queue),
            blockers: copies(config, fork).filter(|_| fork.next == fork.count).collect(),
            suspended: false,
        },
        (Status::Running, None) => {
            choice.map(|choice| at_transition(machine, config, index, choice)).unwrap_or_default()
        }
    };
    found.blockers.retain(|&mut blocker| relevant(blocker));
    found
}

/// The tasks on a cycle of waiting, and those that wait for them.
pub(super) fn in_cycles(machine: &mut Machine<'_>, config: &Config) -> Vec<usize> {
    let mut blockers = |index| sure_blockers(machine, config, index);
    // Tasks that have not started wait only for earlier ones, so every cycle has one that has.
    let mut started = config.select(|task| task.has_started());
    let has_started = |index: usize| config.task(index).has_started();
    if !started.any(|index| {
        let first = blockers(index);
        first.into_iter().any(|next| !has_started(next) || !blockers(next).is_empty())
    }) {
        return Vec::new();
    }
    let blockers: Vec<_> = (0..config.slots.len()).map(blockers).collect();
    let stuck = blockers.iter().map(|blockers| !blockers.is_empty()).collect();
    narrow(stuck, |stuck, index| blockers[index].iter().any(|&blocker| stuck[blocker]))
}

/// Tasks that are stuck by the look of the others' code: none of those can release them or end the process.
pub(super) fn abandoned(reducer: &mut Reducer<'_>, config: &Config) -> Vec<usize> {
    let tasks = 0..config.slots.len();
    let blocked = tasks.clone().map(|index| reducer.machine.options(config, index).actions.is_empty()).collect();
    let blockers: Vec<_> = tasks.clone().map(|index| sure_blockers(&mut reducer.machine, config, index)).collect();
    let futures: Vec<_> = config.tasks().map(|task| reducer.future(task)).collect();
    let enablers: Vec<_> = tasks.clone().map(|index| enablers(reducer, config, index) | Effects::EXIT).collect();
    narrow(blocked, |stuck, index| {
        blockers[index].iter().any(|&blocker| stuck[blocker])
            || tasks.clone().all(|other| stuck[other] || !futures[other].meets(enablers[index]))
    })
}

/// Nodes from which some tasks stay put while others go on for ever, each with those tasks.
pub(super) fn left_behind(graph: &Graph<'_>) -> Vec<(NodeId, Vec<usize>)> {
    let edges: Vec<&Edge> = graph.edges().filter(|edge| !edge.is_optional()).collect();
    let mut found = Vec::new();
    for component in components(&edges) {
        let nodes: FxHashSet<NodeId> = component.iter().map(|edge| edge.stride.from).collect();
        let all_edges = nodes.iter().flat_map(|&node| &graph.node(node).edges).filter(|edge| !edge.is_optional());
        if all_edges.count() == component.len() && can_last(&component) {
            let moved: FxHashSet<_> = component.iter().flat_map(|edge| edge.marks.moved.iter().copied()).collect();
            let node = component[0].stride.from;
            let config = graph.config(node);
            let still = |index: &usize| config.slots[*index].content.is_some_and(|content| !moved.contains(&content));
            found.push((node, (0..config.slots.len()).filter(still).collect()));
        }
    }
    found
}

/// Whether a component has a cycle that needs no more fuel than it gets.
fn can_last(component: &[&Edge]) -> bool {
    let refilled: FxHashSet<_> = component.iter().flat_map(|edge| &edge.marks.refills).collect();
    let fuelled = component.iter().copied().filter(|edge| edge.marks.burns.iter().all(|fuel| refilled.contains(fuel)));
    !components(&fuelled.collect::<Vec<_>>()).is_empty()
}

/// The greatest subset of `stuck` in which every member `stays`.
fn narrow(mut stuck: Vec<bool>, stays: impl Fn(&[bool], usize) -> bool) -> Vec<usize> {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for index in 0..stuck.len() {
            if stuck[index] && !stays(&stuck, index) {
                (stuck[index], changed) = (false, true);
            }
        }
    }
    (0..stuck.len()).filter(|&index| stuck[index]).collect()
}

/// A task with several transitions may have another way on, so it has no sure blockers.
fn sure_blockers(machine: &mut Machine<'_>, config: &Config, index: usize) -> SmallVec<[usize; 2]> {
    let task = config.task(index);
    if task.status == Status::Queued {
        let claims = machine.claims(&config.memory, task);
        return claims.into_iter().flat_map(|claim| machine.rivals(config, index, claim)).collect();
    }
    let only = (machine.transitions(task.top()).len() == 1).then_some(0);
    obstruction(machine, config, index, only, |_| true).blockers
}

/// What could let a blocked task go on.
fn enablers(reducer: &Reducer<'_>, config: &Config, index: usize) -> Effects {
    let (task, machine) = (config.task(index), &reducer.machine);
    match task.status {
        Status::Running if task.top().fork.is_none() => {
            reducer.footprints.state(task.top().block, task.top().state).enablers
        }
        Status::Awaiting(group) => reducer.bit(group, Access::Give),
        Status::Queued => {
            let mut chain = machine.claims(&config.memory, task).into_iter().map(|claim| claim.queue);
            chain
                .find(|&queue| machine.is_suspended(&config.memory, queue))
                .map_or(Effects::ANY, |queue| reducer.gate(queue))
        }
        _ => Effects::ANY,
    }
}

fn queue_obstruction(
    machine: &Machine<'_>,
    config: &Config,
    index: usize,
    relevant: impl Fn(usize) -> bool,
) -> Obstruction {
    let claims = machine.claims(&config.memory, config.task(index));
    let holds = |task: usize, queue| config.task(task).holds.iter().any(|hold| hold.queue == queue);
    let by_claim = claims.into_iter().map(|claim| Obstruction {
        resource: Some(claim.queue),
        suspended: machine.is_suspended(&config.memory, claim.queue),
        blockers: machine.rivals(config, index, claim).filter(|&rival| relevant(rival)).collect(),
    });
    // A holder explains more than a suspension, and that more than the items which wait for the same thing.
    let rank = |found: &Obstruction| {
        let held = found.resource.is_some_and(|queue| found.blockers.iter().any(|&rival| holds(rival, queue)));
        (!held, !found.suspended, found.blockers.is_empty())
    };
    by_claim.min_by_key(rank).unwrap_or_default()
}

fn members(machine: &Machine<'_>, config: &Config, group: AddressId) -> Obstruction {
    // After a surplus leave, the group empties before all its members have ended.
    let balanced = machine.count(&config.memory, group) >= 0;
    let blockers = config.select(|task| balanced && task.group == Some(group)).collect();
    Obstruction { resource: Some(group), suspended: false, blockers }
}

fn at_transition(machine: &mut Machine<'_>, config: &Config, index: usize, choice: u32) -> Obstruction {
    let task = config.task(index);
    let op = &machine.transitions(task.top())[choice as usize].op;
    let (Op::Acquire { lock: resource, attempt: None, .. } | Op::Wait { on: resource, timeout: None }) = op else {
        return Obstruction::default();
    };
    let Some(address) = machine.eval(Scope { task, memory: &config.memory }, resource).address() else {
        return Obstruction::default();
    };
    let Op::Acquire { mode, .. } = op else { return members(machine, config, address) };
    let occupant = || machine.borrower(config).or_else(|| config.select(|task| task.is_main).next());
    let blockers = machine.excluders(config, index, Lock { address, mode: *mode }).filter_map(|owner| match owner {
        Owner::Worker(worker) => Some(worker),
        Owner::MainThread => occupant(),
        Owner::Nobody => None,
    });
    Obstruction { resource: Some(address), suspended: false, blockers: blockers.collect() }
}
