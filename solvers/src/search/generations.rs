//! Endless runs in which a queue grows while it is being served, so that no sequence of steps repeats exactly.
//!
//! Suppose that each kind of queued item, run alone, leaves all else as it was and submits only such items. If some
//! kinds keep producing each other, then serving the queues in order never ends, and is fair.

use std::rc::Rc;

use super::graph::{Graph, Marks, NodeId};
use super::growth::Lasso;
use super::trace::Move;
use crate::model::TransitionRef;
use crate::semantics::{AddressId, Config, Machine, Name, Slot, Status, Task};
use crate::verdict::Fairness;

const GENERATIONS: usize = 6;
const MOST_KINDS: usize = 64;
const MOST_ITEMS: usize = 256;
const MOST_STEPS: usize = 20_000;

/// Looks for such a run from `node`. Its cycle is one generation of items.
pub(super) fn regenerate(graph: &mut Graph<'_>, node: NodeId, wanted: Fairness) -> Option<Lasso> {
    let (stem, start) = graph.run_to(node);
    let through = graph.through?;
    [false, true].into_iter().find_map(|last_choice| {
        let mut runner = Runner { machine: &mut graph.reducer.machine, through, last_choice, steps_left: MOST_STEPS };
        let (mut stem, mut config) = (stem.clone(), start.clone());
        runner.drain(&mut config, &mut stem)?;
        for _ in 0..GENERATIONS {
            let fairness = runner.judge(&config).filter(|&fairness| fairness >= wanted);
            let cycle = runner.generation(&mut config)?;
            match fairness {
                Some(fairness) if !config.tainted && cycle.marks.through => {
                    return Some(Lasso { stem, cycle: cycle.moves, fairness });
                }
                _ => stem.extend(cycle.moves),
            }
            runner.drain(&mut config, &mut stem)?;
        }
        None
    })
}

struct Runner<'a, 'm> {
    machine: &'a mut Machine<'m>,
    through: &'a [TransitionRef],
    /// Which way every free choice goes.
    last_choice: bool,
    steps_left: usize,
}

#[derive(Default)]
struct Run {
    moves: Vec<Move>,
    marks: Marks,
    free: bool,
    /// The queues that it dispatched to synchronously.
    entered: Vec<AddressId>,
}

/// A kind of item, how it runs, and the kinds that it submits.
struct Kind {
    task: Rc<Task>,
    run: Run,
    children: Vec<usize>,
}

fn is_item(task: &Task) -> bool {
    task.status == Status::Queued && !task.has_started()
}

impl Runner<'_, '_> {
    /// Moves a task once. Gives false if it cannot move, and None if the attempt should be given up.
    fn step(&mut self, config: &mut Config, name: Name, run: &mut Run) -> Option<bool> {
        let Some(index) = config.find(name) else { return Some(false) };
        let options = self.machine.options(config, index);
        let Some(&action) = (if self.last_choice { options.actions.last() } else { options.actions.first() }) else {
            return Some(false);
        };
        self.steps_left = self.steps_left.checked_sub(1 + config.slots.len() / 16)?;
        let task = config.task(index);
        if let Some(at) = task.transition(action) {
            if super::bounds::forks_too_many(self.machine, config, index, at) {
                return None;
            }
            run.marks.note(self.machine.model, self.through, at);
        }
        if task.status == Status::Queued && task.has_started() {
            run.entered.extend(self.machine.claims(&config.memory, task).iter().map(|claim| claim.queue));
        }
        run.free |= options.actions.len() > 1;
        run.moves.push(Move { task: name, action });
        self.machine.apply(config, index, action);
        (!config.ended && config.slots.len() <= MOST_ITEMS).then_some(true)
    }

    /// Runs everything that has started as far as it goes.
    fn drain(&mut self, config: &mut Config, moves: &mut Vec<Move>) -> Option<()> {
        let mut run = Run::default();
        let mut moved = true;
        while std::mem::take(&mut moved) {
            let names: Vec<_> = config.select(|task| !is_item(task)).map(|index| config.slots[index].name).collect();
            for name in names {
                moved |= self.step(config, name, &mut run)?;
            }
        }
        moves.extend(run.moves);
        self.machine.canonicalize(config);
        Some(())
    }

    /// Runs the items that are queued now, each as far as it goes.
    fn generation(&mut self, config: &mut Config) -> Option<Run> {
        let mut items: Vec<_> =
            config.slots.iter().filter(|slot| is_item(&slot.task)).map(|slot| (slot.ticket, slot.name)).collect();
        items.sort_by_key(|item| item.0);
        let mut run = Run::default();
        for (_, name) in items {
            while self.step(config, name, &mut run)? {}
        }
        (!run.moves.is_empty()).then_some(run)
    }

    /// How fair the run from here is, if the queued items regenerate for ever.
    fn judge(&mut self, config: &Config) -> Option<Fairness> {
        let kinds = self.kinds(config)?;
        let group = kinds.iter().find_map(|kind| kind.task.group);
        let queues: Vec<_> = kinds.iter().flat_map(|kind| self.machine.claims(&config.memory, &kind.task)).collect();
        let crosses = |queue: &AddressId| self.machine.is_serial(*queue) || self.machine.is_private(*queue);
        let apart = kinds
            .iter()
            .flat_map(|kind| &kind.run.entered)
            .filter(|queue| crosses(queue))
            .all(|&queue| queues.iter().all(|claim| claim.queue != queue));
        // Members that produce members keep the group from ever emptying.
        let one_group = kinds.iter().all(|kind| kind.task.group.is_none_or(|own| Some(own) == group));
        let group_lives = !recurring(&kinds, |kind| kind.task.group == group).is_empty();
        let recurring = recurring(&kinds, |_| true);
        let settled =
            config.tasks().filter(|task| is_item(task)).all(|task| recurring.iter().any(|kind| *kind.task == *task));
        let counts = Marks::count(recurring.iter().map(|kind| &kind.run.marks));
        let free = recurring.iter().any(|kind| kind.run.free);
        (apart && one_group && group_lives && settled && counts).then_some(if free {
            Fairness::Tasks
        } else {
            Fairness::Choices
        })
    }

    /// The kinds of item that the queued ones lead to, if each leaves all else as it was.
    fn kinds(&mut self, config: &Config) -> Option<Vec<Kind>> {
        let mut rest = config.clone();
        rest.slots.retain(|slot| !is_item(&slot.task));
        if rest.tasks().any(|task| task.status == Status::Queued) {
            return None;
        }
        let mut tasks: Vec<Rc<Task>> = Vec::new();
        let number = |tasks: &mut Vec<Rc<Task>>, task: &Rc<Task>| {
            tasks.iter().position(|known| known == task).unwrap_or_else(|| {
                tasks.push(Rc::clone(task));
                tasks.len() - 1
            })
        };
        for slot in config.slots.iter().filter(|slot| is_item(&slot.task)) {
            number(&mut tasks, &slot.task);
        }
        let mut kinds = Vec::new();
        while let Some(task) = tasks.get(kinds.len()).cloned() {
            if tasks.len() > MOST_KINDS {
                return None;
            }
            let (run, children) = self.run_alone(&rest, &task)?;
            kinds.push(Kind { task, run, children: children.iter().map(|child| number(&mut tasks, child)).collect() });
        }
        Some(kinds)
    }

    fn run_alone(&mut self, rest: &Config, task: &Rc<Task>) -> Option<(Run, Vec<Rc<Task>>)> {
        let mut config = rest.clone();
        // A copy that never runs stands for the other members of the item's group.
        config
            .slots
            .push(Slot::new(Rc::new(Task { status: Status::Deferred, ..Task::clone(task) })).named(Name::SPARE[0]));
        let idle = config.slots.clone();
        config.slots.push(Slot::new(Rc::clone(task)).named(Name::SPARE[1]));
        let mut run = Run::default();
        while self.step(&mut config, Name::SPARE[1], &mut run)? {
            let mut others = 0..rest.slots.len();
            if !others.all(|other| self.machine.options(&config, other).actions.is_empty()) {
                return None;
            }
        }
        let finished = task.join.is_none() && config.find(Name::SPARE[1]).is_none() && config.slots.starts_with(&idle);
        if !finished {
            return None;
        }
        if !config.slots[idle.len()..].iter().all(|slot| is_item(&slot.task)) {
            return None;
        }
        self.machine.canonicalize(&mut config);
        let children = config.slots.iter().filter(|slot| is_item(&slot.task)).map(|slot| Rc::clone(&slot.task));
        (config.memory == rest.memory && !config.tainted).then(|| (run, children.collect()))
    }
}

/// The kinds that keep being produced, among those that pass a test.
fn recurring(kinds: &[Kind], test: impl Fn(&Kind) -> bool) -> Vec<&Kind> {
    let mut alive: Vec<usize> = (0..kinds.len()).filter(|&kind| test(&kinds[kind])).collect();
    loop {
        let produced = |kind: &usize| alive.iter().any(|&parent| kinds[parent].children.contains(kind));
        let next: Vec<usize> = alive.iter().copied().filter(produced).collect();
        if next.len() == alive.len() {
            return next.into_iter().map(|kind| &kinds[kind]).collect();
        }
        alive = next;
    }
}
