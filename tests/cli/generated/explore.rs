//! The truth about a description, from the graph of all its states.

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::machine::Machine;
use super::program::Program;

#[derive(Clone, Copy, Debug)]
pub struct Truth {
    pub deadlocks: bool,
    pub has_endless_run: bool,
    pub has_fair_endless_run: bool,
    pub is_exclusive: bool,
}

#[derive(Clone, Copy)]
struct Move {
    from: usize,
    to: usize,
    task: usize,
}

pub fn truth(program: &Program) -> Truth {
    let machine = Machine::new(program);
    let tasks = 0..machine.task_count();
    let mut states: IndexSet<_> = machine.starts().into_iter().collect();
    let mut moves = Vec::new();
    // For each state, a bit for each task that can move there.
    let mut enabled: Vec<u32> = Vec::new();
    while let Some(state) = states.get_index(enabled.len()).cloned() {
        let (from, first) = (enabled.len(), moves.len());
        let after = tasks.clone().filter_map(|task| Some((task, machine.step(&state, task)?)));
        moves.extend(after.map(|(task, after)| Move { from, to: states.insert_full(after).0, task }));
        enabled.push(movers(&moves[first..]));
    }
    let ever_moves = eventually(&enabled, &moves);
    let is_stuck =
        |index: usize, task: usize| machine.is_running(&states[index], task) && ever_moves[index] >> task & 1 == 0;
    Truth {
        deadlocks: (0..states.len()).any(|index| tasks.clone().any(|task| is_stuck(index, task))),
        has_endless_run: !cycles(&moves).is_empty(),
        has_fair_endless_run: has_fair_cycle(&moves, &enabled),
        is_exclusive: states
            .iter()
            .all(|state| tasks.clone().filter(|task| machine.is_critical(state, *task)).count() <= 1),
    }
}

fn movers(moves: &[Move]) -> u32 {
    moves.iter().fold(0, |tasks, step| tasks | 1 << step.task)
}

/// The tasks that move in some continuation of each state.
fn eventually(enabled: &[u32], moves: &[Move]) -> Vec<u32> {
    let mut tasks = enabled.to_vec();
    loop {
        let before = tasks.clone();
        moves.iter().rev().for_each(|step| tasks[step.from] |= tasks[step.to]);
        if tasks == before {
            return tasks;
        }
    }
}

/// The moves inside each strongly connected component that has any.
fn cycles(moves: &[Move]) -> Vec<Vec<Move>> {
    let mut states = IndexSet::new();
    let ends: Vec<_> =
        moves.iter().map(|step| (states.insert_full(step.from).0, states.insert_full(step.to).0)).collect();
    let components = kosaraju_scc(&DiGraph::<(), (), usize>::from_edges(&ends));
    let mut number = vec![0; states.len()];
    components.iter().enumerate().for_each(|(index, nodes)| {
        for node in nodes {
            number[node.index()] = index;
        }
    });
    let mut inside = vec![Vec::new(); components.len()];
    for (step, (from, _)) in moves.iter().zip(ends).filter(|(_, (from, to))| number[*from] == number[*to]) {
        inside[number[from]].push(*step);
    }
    inside.retain(|moves| !moves.is_empty());
    inside
}

/// Whether some cycle moves every task that can move anywhere on it.
fn has_fair_cycle(moves: &[Move], enabled: &[u32]) -> bool {
    cycles(moves).into_iter().any(|cycle| {
        let served = movers(&cycle);
        let fair: Vec<_> = cycle.iter().copied().filter(|step| enabled[step.from] & !served == 0).collect();
        fair.len() == cycle.len() || has_fair_cycle(&fair, enabled)
    })
}
