//! Single runs under random schedules, for deadlocks that lie deeper than the search can reach.

use super::reduce::Reducer;
use super::stuck;
use super::trace::Move;
use crate::model::Op;
use crate::semantics::{Action, Config, Machine, Name};

/// The mean number of steps for which a task keeps the processor, in each dive in turn.
const QUANTA: [u32; 4] = [256, 2, 16, 5];
/// A run is examined for a cycle of waiting each time it has taken this many steps.
const CHECK_EVERY: usize = 64;
/// With more tasks than this, the newest go first, so that they end before more are made.
const MANY_TASKS: usize = 8;
/// A step looks through its task's stack, which costs as much as another step for each of this many frames.
const FRAMES_PER_STEP: usize = 64;

/// A run that ends with some tasks stuck.
pub(super) struct Dive {
    pub moves: Vec<Move>,
    pub end: Config,
    pub stuck: Vec<usize>,
}

/// Takes steps from `fuel` until some tasks are stuck or the process ends. Equal numbers give equal runs.
pub(super) fn dive(reducer: &mut Reducer<'_>, number: usize, fuel: &mut usize) -> Option<Dive> {
    let machine = &mut reducer.machine;
    let mut scheduler = Scheduler {
        random: fastrand::Rng::with_seed(number as u64),
        quantum: QUANTA[number % QUANTA.len()],
        running: None,
    };
    let (mut config, mut moves) = (machine.initial(), Vec::new());
    while *fuel > 0 && !config.ended && !config.tainted {
        *fuel = fuel.saturating_sub(1 + config.slots.len() / MANY_TASKS);
        let next = scheduler.pick(machine, &config);
        let stuck = match next {
            None if config.slots.is_empty() => return None,
            None => (0..config.slots.len()).collect(),
            Some(_) if moves.len().is_multiple_of(CHECK_EVERY) => stuck::in_cycles(machine, &config),
            Some(_) => Vec::new(),
        };
        let Some((index, action)) = next.filter(|_| stuck.is_empty()) else {
            return Some(Dive { moves, end: config, stuck });
        };
        moves.push(Move { task: config.slots[index].name, action });
        *fuel = fuel.saturating_sub(config.task(index).frames.len() / FRAMES_PER_STEP);
        machine.apply(&mut config, index, action);
    }
    None
}

struct Scheduler {
    random: fastrand::Rng,
    quantum: u32,
    running: Option<Name>,
}

impl Scheduler {
    /// None if no task has to move.
    fn pick(&mut self, machine: &mut Machine<'_>, config: &Config) -> Option<(usize, Action)> {
        let count = config.slots.len();
        let stays = self.running.filter(|_| self.random.u32(..self.quantum) > 0).and_then(|name| config.find(name));
        let last = if count > MANY_TASKS { count - 1 } else { self.random.usize(..count.max(1)) };
        let others = (0..count).map(|back| (last + count - back) % count);
        let mut exit = None;
        for index in stays.filter(|_| count <= MANY_TASKS || stays != Some(0)).into_iter().chain(others) {
            let Some(action) = self.random.choice(machine.options(config, index).actions) else { continue };
            let task = config.task(index);
            if task.transition(action).is_some_and(|at| machine.model.transition(at).op == Op::Exit) {
                exit = Some((index, action));
                continue;
            }
            self.running = Some(config.slots[index].name);
            let helps = count < MANY_TASKS / 2 && self.random.bool();
            let help = machine.open_applies(task).next().filter(|_| helps);
            return Some((index, help.map_or(action, Action::Help)));
        }
        exit
    }
}
