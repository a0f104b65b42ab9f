//! Runs of the unreduced semantics: following one, and making it easier to read.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::model::QueueKind;
use crate::semantics::{Action, AddressId, Config, Machine, Name};

/// How many steps may be replayed to shorten one run.
const SHORTENING_STEPS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Move {
    pub task: Name,
    pub action: Action,
}

impl Move {
    /// The index of its task, if the move is enabled.
    pub fn locate(self, machine: &mut Machine<'_>, config: &Config) -> Option<usize> {
        config.find(self.task).filter(|&index| match self.action {
            _ if config.ended => false,
            Action::Help(frame) => machine.open_applies(config.task(index)).any(|open| open == frame),
            action => machine.options(config, index).actions.contains(&action),
        })
    }
}

/// Where some moves lead, if each is enabled in turn.
pub(super) fn follow(machine: &mut Machine<'_>, mut config: Config, moves: &[Move]) -> Option<Config> {
    for step in moves {
        let index = step.locate(machine, &config)?;
        machine.apply(&mut config, index, step.action);
    }
    machine.canonicalize(&mut config);
    Some(config)
}

/// Drops the moves that `goal` does not need, a task at a time.
pub(super) fn shorten(mut moves: Vec<Move>, goal: &mut impl FnMut(&[Move]) -> bool) -> Vec<Move> {
    let mut tasks: Vec<Name> = Vec::new();
    for step in &moves {
        if !tasks.contains(&step.task) {
            tasks.push(step.task);
        }
    }
    // Children come before their parents, which they cannot do without.
    for &task in tasks.iter().rev().take(SHORTENING_STEPS / moves.len().max(1)) {
        let without: Vec<_> = moves.iter().copied().filter(|step| step.task != task).collect();
        if goal(&without) {
            moves = without;
        }
    }
    while let Some(last) = moves.last().map(|step| step.task) {
        let kept = moves.iter().rposition(|step| step.task != last).map_or(0, |position| position + 1);
        if !goal(&moves[..kept]) {
            break;
        }
        moves.truncate(kept);
    }
    moves
}

/// The same endless run with the shortest cycle and stem, and the configuration where the two meet.
pub(super) fn tighten(
    machine: &mut Machine<'_>,
    stem: &[Move],
    cycle: &[Move],
) -> Option<(Vec<Move>, Vec<Move>, Config)> {
    let moves = [stem, cycle].concat();
    let mut config = machine.initial();
    let mut steps = Vec::with_capacity(moves.len());
    for step in &moves {
        let index = config.find(step.task)?;
        steps.push((config.clone(), config.slots[index].content, step.action));
        machine.apply(&mut config, index, step.action);
        machine.canonicalize(&mut config);
    }
    let repeats = |position: usize, period: usize| steps[position] == steps[position + period];
    let mut periods = (1..=cycle.len()).filter(|&period| cycle.len().is_multiple_of(period));
    let period =
        periods.find(|&period| (stem.len()..moves.len() - period).all(|position| repeats(position, period)))?;
    let start = (0..stem.len()).rfind(|&position| !repeats(position, period)).map_or(0, |position| position + 1);
    Some((moves[..start].to_vec(), moves[start..start + period].to_vec(), steps.swap_remove(start).0))
}

/// The same moves with fewer switches between tasks. The caller must check that they still serve.
pub(super) fn regroup(machine: &mut Machine<'_>, moves: &[Move]) -> Option<Vec<Move>> {
    let earlier = dependencies(machine, moves)?;
    let mut queues: FxHashMap<Name, VecDeque<usize>> = FxHashMap::default();
    moves.iter().enumerate().for_each(|(position, step)| queues.entry(step.task).or_default().push_back(position));
    let mut config = machine.initial();
    let mut done = vec![false; moves.len()];
    let mut regrouped = Vec::with_capacity(moves.len());
    for first in 0..moves.len() {
        let mut next = (!done[first]).then_some(first);
        while let Some(position) = next.filter(|&position| earlier[position].iter().all(|&other| done[other])) {
            let step = moves[position];
            let Some(index) = step.locate(machine, &config) else { break };
            machine.apply(&mut config, index, step.action);
            done[position] = true;
            regrouped.push(step);
            let own = queues.get_mut(&step.task)?;
            own.pop_front();
            next = own.front().copied();
        }
        if !done[first] {
            return None;
        }
    }
    Some(regrouped)
}

/// For each move, the earlier ones that use the same cell or resource, unless both only read.
fn dependencies(machine: &mut Machine<'_>, moves: &[Move]) -> Option<Vec<Vec<usize>>> {
    let mut config = machine.initial();
    let mut users: FxHashMap<AddressId, (Option<usize>, Vec<usize>)> = FxHashMap::default();
    let mut all = Vec::with_capacity(moves.len());
    for (position, step) in moves.iter().enumerate() {
        let index = config.find(step.task)?;
        let resource = machine.apply(&mut config, index, step.action).resource;
        let ordered = resource
            .filter(|&queue| step.action != Action::Enter && machine.queue_kind(queue) != Some(QueueKind::Global));
        let mut earlier = Vec::new();
        for address in &machine.touched.reads {
            let (writer, readers) = users.entry(*address).or_default();
            earlier.extend(*writer);
            readers.push(position);
        }
        for address in machine.touched.writes.iter().chain(&ordered) {
            let (writer, readers) = users.entry(*address).or_default();
            earlier.extend(writer.replace(position).into_iter().chain(readers.drain(..)));
        }
        earlier.retain(|&other| other != position);
        all.push(earlier);
    }
    Some(all)
}
