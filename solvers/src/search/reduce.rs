//! Partial-order reduction: a step that commutes with all that the other tasks may yet do is taken at once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::Bounds;
use super::flow::Class;
use super::footprint::{Access, Effects, Footprints};
use crate::model::{BlockId, Op, StateId, TransitionRef};
use crate::semantics::{Action, AddressId, Config, Effect, Machine, Options, Status, Task};

/// After so many steps a stride looks out for a repeated configuration.
const FIRST_SNAPSHOT: usize = 16;
const LONGEST_STRIDE: usize = 8192;

/// Told of each step of a stride.
pub(super) trait Observer {
    fn before(&mut self, config: &Config, index: usize, action: Action);

    /// Called before the last configuration is made canonical.
    fn finished(&mut self, _config: &Config) {}
}

/// Takes strides: one step, and then every independent step that involves no choice.
pub(super) struct Reducer<'m> {
    pub machine: Machine<'m>,
    pub footprints: Footprints<'m>,
    /// States that a task must be seen in before it leaves them.
    pub watched: FxHashSet<(BlockId, StateId)>,
    pub unknown_operands: FxHashSet<TransitionRef>,
    /// The transitions that first made a run depend on an overflow.
    pub overflows: FxHashMap<TransitionRef, usize>,
    pub saw_misuse: bool,
    pub steps: usize,
}

impl Reducer<'_> {
    pub fn stride(
        &mut self,
        config: &mut Config,
        first: (usize, Action),
        bounds: &Bounds,
        observer: &mut impl Observer,
    ) {
        self.step(config, first.0, first.1, observer);
        let mut taken = 0;
        let mut snapshot = None;
        let mut idle = 0;
        let mut index = first.0;
        while !config.ended && idle < config.slots.len() && taken < LONGEST_STRIDE {
            index %= config.slots.len();
            let action = self.independent_options(config, index).and_then(|options| match *options.actions {
                [action] if options.sampled.is_none() => Some(action),
                _ => None,
            });
            let Some(action) = action.filter(|&action| bounds.allow(&mut self.machine, config, index, action)) else {
                (index, idle) = (index + 1, idle + 1);
                continue;
            };
            self.step(config, index, action, observer);
            (taken, idle) = (taken + 1, 0);
            if snapshot.as_ref() == Some(&*config) {
                break;
            }
            if taken >= FIRST_SNAPSHOT && taken.is_power_of_two() {
                snapshot = Some(config.clone());
            }
        }
        observer.finished(config);
        self.machine.canonicalize(config);
    }

    /// A task's options, if it has some and no other task can change them or tell when it takes one.
    pub fn independent_options(&mut self, config: &Config, index: usize) -> Option<Options> {
        let conflicts = self.conflicts(config.task(index)).filter(|conflicts| !conflicts.meets(Effects::EXIT))?;
        if conflicts != Effects::default() && self.others_may(config, index, conflicts) {
            return None;
        }
        let options = self.machine.options(config, index);
        (!options.actions.is_empty()).then_some(options)
    }

    /// What a task and the tasks that it starts may yet do.
    pub fn future(&self, task: &Task) -> Effects {
        let mut future = Effects::ANY;
        for frame in &task.frames {
            if frame.fork.is_none_or(|fork| fork.next < fork.count) {
                let state = frame.pending().map_or(frame.state, |at| self.machine.model.transition(at).to);
                future |= self.footprints.state(frame.block, state).future;
            }
        }
        if let Some(group) = task.group {
            future |= self.bit(group, Access::Give);
        }
        if let Status::Awaiting(group) = task.status {
            future |= self.bit(group, Access::Probe);
        }
        if let (Status::Awaiting(_) | Status::Deferred, Some((class, access))) = (task.status, self.enqueue(task)) {
            future |= self.footprints.bit(class, access);
        }
        future
    }

    pub fn bit(&self, address: AddressId, access: Access) -> Effects {
        self.footprints.bit(Class::of(&self.machine, address), access)
    }

    /// What suspends, resumes or retargets a queue.
    pub fn gate(&self, queue: AddressId) -> Effects {
        self.footprints.bit(self.footprints.queue_class(self.machine.values.location(queue).object), Access::Gate)
    }

    fn step(&mut self, config: &mut Config, index: usize, action: Action, observer: &mut impl Observer) {
        observer.before(config, index, action);
        let at = config.task(index).transition(action);
        let was_tainted = config.tainted;
        let Effect { unknown_operand, overflow, misuse, .. } = self.machine.apply(config, index, action);
        self.steps += 1;
        self.saw_misuse |= misuse;
        self.unknown_operands.extend(at.filter(|_| unknown_operand));
        if let Some(at) = at.filter(|_| overflow && !was_tainted) {
            self.overflows.entry(at).or_insert(self.steps);
        }
    }

    fn others_may(&self, config: &Config, index: usize, effects: Effects) -> bool {
        let task = config.task(index);
        let mut helpers = self.machine.open_applies(task).map(|frame| task.frames[frame as usize].block);
        // A task in line for a queue that this one has to itself can do nothing first.
        let is_behind = |other: &Task| {
            let queue = other.top().item.and_then(|item| item.queue).filter(|_| other.status == Status::Queued);
            task.holds.iter().any(|hold| hold.exclusive && Some(hold.queue) == queue)
        };
        helpers.any(|block| self.footprints.state(block, StateId(0)).future.meets(effects))
            || config
                .tasks()
                .enumerate()
                .any(|(other, task)| other != index && !is_behind(task) && self.future(task).meets(effects))
    }

    /// What a task's next step does not commute with. None if it must never be hurried.
    fn conflicts(&self, task: &Task) -> Option<Effects> {
        let frame = task.top();
        match (task.status, frame.fork) {
            (Status::Awaiting(_), _) => None,
            (Status::Lending, _) => Some(Effects::default()),
            (Status::Deferred, _) => Some(
                self.enqueue(task).map(|(class, access)| self.footprints.conflicts(class, access)).unwrap_or_default(),
            ),
            (Status::Queued, _) => Some(match frame.item.and_then(|item| item.queue) {
                Some(queue) if self.footprints.is_linked(self.machine.values.location(queue).object) => Effects::ANY,
                Some(queue) => self.gate(queue),
                None => Effects::default(),
            }),
            (Status::Running, Some(_))
                if self.machine.open_applies(task).last() == Some(task.frames.len() as u32 - 1) =>
            {
                None
            }
            (Status::Running, Some(_)) => Some(self.ending_conflicts(task)),
            (Status::Running, None) => self.transition_conflicts(task),
        }
    }

    fn transition_conflicts(&self, task: &Task) -> Option<Effects> {
        let frame = task.top();
        if !self.watched.is_empty() && self.watched.contains(&(frame.block, frame.state)) {
            return None;
        }
        let transitions = self.machine.transitions(frame);
        let footprint = self.footprints.state(frame.block, frame.state);
        let mut conflicts = footprint.conflicts;
        if transitions.len() > 1 {
            conflicts |= footprint.enablers;
        }
        let mut ends = transitions.is_empty();
        for transition in transitions {
            match transition.op {
                // Whether this one is enabled also depends on who has the main thread.
                Op::Acquire { .. } if transitions.len() > 1 => conflicts |= Effects::ANY,
                Op::Return(_) => ends = true,
                _ => {}
            }
        }
        Some(if ends { conflicts | self.ending_conflicts(task) } else { conflicts })
    }

    fn ending_conflicts(&self, task: &Task) -> Effects {
        let frees_linked = task.top().item.is_some() && self.footprints.has_linked_queues();
        let mut conflicts = if frees_linked { Effects::TURN } else { Effects::default() };
        if let Some(group) = task.group.filter(|_| task.frames.len() == 1) {
            conflicts |= self.footprints.conflicts(Class::of(&self.machine, group), Access::Give);
        }
        conflicts
    }

    fn enqueue(&self, task: &Task) -> Option<(Class, Access)> {
        let item = task.top().item?;
        self.footprints.enqueue(self.machine.values.location(item.queue?).object, item.barrier)
    }
}
