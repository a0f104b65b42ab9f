//! Who waits for whom among stuck tasks, and which of them are the cause.

use rustc_hash::FxHashSet;

use super::bounds::forks_too_many;
use super::stuck::obstruction;
use crate::model::{Op, TransitionRef};
use crate::semantics::{Action, AddressId, Config, Machine, Name, Status};

/// How many steps to follow a stuck task for, to see what it would release.
const HYPOTHETICAL_STEPS: usize = 600;

/// One stuck task.
#[derive(Clone, Debug)]
pub(super) struct Waiter {
    pub name: Name,
    pub stack: Vec<TransitionRef>,
    pub resource: Option<AddressId>,
    pub suspended: bool,
    pub waits_for: Vec<Name>,
    pub culprit: bool,
}

/// One cause of being stuck: its culprits, then the tasks that wait for them.
#[derive(Clone, Debug)]
pub(super) struct Knot(pub Vec<Waiter>);

impl Knot {
    pub fn culprits(&self) -> impl Iterator<Item = &Waiter> {
        self.0.iter().filter(|waiter| waiter.culprit)
    }

    /// What tells it from other deadlocks.
    pub fn signature(&self) -> Vec<Vec<TransitionRef>> {
        let mut stacks: Vec<_> = self.culprits().map(|waiter| waiter.stack.clone()).collect();
        stacks.retain(|stack| !stack.is_empty());
        stacks.sort_unstable();
        stacks.dedup();
        stacks
    }

    pub fn is_at(&self, wanted: &[TransitionRef]) -> bool {
        wanted.is_empty() || self.culprits().any(|waiter| waiter.stack.last().is_some_and(|at| wanted.contains(at)))
    }
}

/// Whether a knot among `stuck` could be at a wanted transition. This costs far less than finding the knots.
pub(super) fn may_be_at(machine: &Machine<'_>, config: &Config, stuck: &[usize], wanted: &[TransitionRef]) -> bool {
    let is_there = |&index: &usize| stack(machine, config, index, wanted).last().is_some_and(|at| wanted.contains(&at));
    wanted.is_empty() || stuck.iter().any(is_there)
}

/// The knots among `stuck`. Each has a culprit that has started: work that nobody waits for is no deadlock.
pub(super) fn knots(
    machine: &mut Machine<'_>,
    config: &Config,
    stuck: &[usize],
    wanted: &[TransitionRef],
) -> Vec<Knot> {
    let (waiters, edges) = waiters(machine, config, stuck, wanted);
    let started = |position: usize| !waiters[position].stack.is_empty();
    let backwards = reversed(&edges);
    let mut knots = Vec::new();
    let mut explained = vec![false; stuck.len()];
    for first in (0..stuck.len()).filter(|&position| started(position)) {
        if explained[first] {
            continue;
        }
        let (awaited, waiting) = (reach(&edges, first), reach(&backwards, first));
        if (0..stuck.len()).any(|other| awaited[other] && started(other) && !waiting[other]) {
            continue;
        }
        let members = (0..stuck.len()).filter(|&other| awaited[other] || waiting[other]);
        let mut knot: Vec<_> = members
            .map(|member| {
                explained[member] = true;
                let listed = edges[member].iter().filter(|&&other| awaited[other] || waiting[other]);
                let waits_for = listed.map(|&other| waiters[other].name).collect();
                Waiter { waits_for, culprit: awaited[member], ..waiters[member].clone() }
            })
            .collect();
        knot.sort_by_key(|waiter| (!waiter.culprit, waiter.stack.is_empty()));
        knots.push(Knot(knot));
    }
    knots
}

/// Each stuck task, and the positions in `stuck` of those that it waits for.
fn waiters(
    machine: &mut Machine<'_>,
    config: &Config,
    stuck: &[usize],
    wanted: &[TransitionRef],
) -> (Vec<Waiter>, Vec<Vec<usize>>) {
    let mut releases: Vec<Option<FxHashSet<AddressId>>> = vec![None; stuck.len()];
    let describe = |&index: &usize| {
        let task = config.task(index);
        let choice = blocking_choice(machine, config, index, wanted);
        let found = obstruction(machine, config, index, choice, |other| stuck.binary_search(&other).is_ok());
        let mut edges: Vec<_> = found.blockers.iter().filter_map(|blocker| stuck.binary_search(blocker).ok()).collect();
        // Only its holders keep a task from a lock or from a queue that runs, and those are known by now.
        let is_held = match choice {
            Some(choice) => matches!(machine.model.transition(task.top().at(choice)).op, Op::Acquire { .. }),
            None => task.status == Status::Queued && !found.suspended,
        };
        let needs = if is_held { Vec::new() } else { needs(machine, config, index, found.resource) };

        for (position, &other) in stuck.iter().enumerate().filter(|_| !needs.is_empty()) {
            let released = releases[position].get_or_insert_with(|| would_release(machine, config, other));
            if needs.iter().any(|need| released.contains(need)) {
                edges.push(position);
            }
        }
        edges.sort_unstable();
        edges.dedup();
        let stack = stack(machine, config, index, wanted).collect();
        let (resource, suspended) = (found.resource, found.suspended);
        (
            Waiter {
                name: config.slots[index].name,
                stack,
                resource,
                suspended,
                waits_for: Vec::new(),
                culprit: false,
            },
            edges,
        )
    };
    stuck.iter().map(describe).unzip()
}

/// The calls that a stuck task is in, and then where it is stuck.
fn stack<'c>(
    machine: &Machine<'_>,
    config: &'c Config,
    index: usize,
    wanted: &[TransitionRef],
) -> impl Iterator<Item = TransitionRef> + use<'c> {
    let task = config.task(index);
    task.callers().chain(blocking_choice(machine, config, index, wanted).map(|choice| task.top().at(choice)))
}

/// The transition to show for a task that is stuck at a state.
fn blocking_choice(machine: &Machine<'_>, config: &Config, index: usize, wanted: &[TransitionRef]) -> Option<u32> {
    let task = config.task(index);
    if task.status != Status::Running || task.top().fork.is_some() {
        return None;
    }
    let transitions = (0..).zip(machine.transitions(task.top()));
    transitions
        .min_by_key(|(choice, way)| (!wanted.contains(&task.top().at(*choice)), way.op.resource().is_none()))
        .map(|way| way.0)
}

/// The counted resource or the cells whose change could let a task go on.
fn needs(machine: &mut Machine<'_>, config: &Config, index: usize, resource: Option<AddressId>) -> Vec<AddressId> {
    let task = config.task(index);
    match resource {
        _ if task.status == Status::Running && task.top().fork.is_some() => Vec::new(),
        Some(resource) => vec![resource],
        None => {
            machine.touched.clear();
            machine.options(config, index);
            machine.touched.reads.clone()
        }
    }
}

/// What a task, and what it starts, would signal, leave, resume or write if nothing held it up.
fn would_release(machine: &mut Machine<'_>, config: &Config, index: usize) -> FxHashSet<AddressId> {
    let mut released = FxHashSet::default();
    let mut seen = FxHashSet::default();
    let mut pending = vec![(config.clone(), config.slots[index].name)];
    for _ in 0..HYPOTHETICAL_STEPS {
        let Some((config, name)) = pending.pop() else { break };
        let Some(index) = config.find(name) else { continue };
        if !seen.insert((config.slots[index].task.clone(), config.memory.clone())) {
            continue;
        }
        for action in forced_actions(machine, &config, index) {
            let mut next = config.clone();
            let at = config.task(index).transition(action);
            if at.is_some_and(|at| forks_too_many(machine, &config, index, at)) {
                continue;
            }
            let effect = machine.apply(&mut next, index, action);
            match at.map(|at| &machine.model.transition(at).op) {
                Some(Op::Signal(_) | Op::Leave(_) | Op::Resume(_)) => released.extend(effect.resource),
                Some(Op::Assign(_) | Op::Settle { .. }) => released.extend(&machine.touched.writes),
                _ => {}
            }
            if !next.ended {
                let child = next.slots.get(config.slots.len()).map(|slot| (next.clone(), slot.name));
                pending.extend([(next, name)].into_iter().chain(child));
            }
        }
    }
    released
}

fn forced_actions(machine: &mut Machine<'_>, config: &Config, index: usize) -> Vec<Action> {
    let enabled = machine.options(config, index).actions;
    let task = config.task(index);
    match task.status {
        _ if !enabled.is_empty() => enabled.into_vec(),
        Status::Queued => vec![Action::Enter],
        Status::Awaiting(_) | Status::Deferred => vec![Action::Submit],
        Status::Running if task.top().fork.is_none() => (0..machine.transitions(task.top()).len() as u32)
            .map(|choice| Action::Take { choice, variant: 0 })
            .collect(),
        Status::Running | Status::Lending => vec![Action::Finish],
    }
}

fn reversed(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut backwards = vec![Vec::new(); edges.len()];
    for (from, targets) in edges.iter().enumerate() {
        for &to in targets {
            backwards[to].push(from);
        }
    }
    backwards
}

fn reach(edges: &[Vec<usize>], first: usize) -> Vec<bool> {
    let mut reached = vec![false; edges.len()];
    let mut pending = vec![first];
    while let Some(next) = pending.pop() {
        if !std::mem::replace(&mut reached[next], true) {
            pending.extend(&edges[next]);
        }
    }
    reached
}
