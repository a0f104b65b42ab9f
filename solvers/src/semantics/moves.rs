//! What a task can do next.

use smallvec::SmallVec;

use super::Machine;
use super::config::{Config, Fork, Lock, Status, Task};
use super::eval::{Destination, Scope};
use super::value::Value;
use crate::model::{Expr, ForkCount, Op, Place};

/// One step of one task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// Takes a transition from its state.
    Take {
        /// The transition's position in its state.
        choice: u32,
        /// Which value it settles on, how many copies it forks, or which item its run loop picks.
        variant: u32,
    },
    /// Enqueues work that was dispatched for later.
    Submit,
    /// Leaves the queue where it waited, and runs.
    Enter,
    /// Returns from a state with no transition, a fork whose copies have ended, or a turn of the run loop.
    Finish,
    /// Starts the next iteration of an apply on its own thread.
    Iterate,
    /// Starts the next iteration of the apply in this frame on another thread. No run has to.
    Help(u32),
}

/// The enabled actions of one task.
#[derive(Debug, Default)]
pub(crate) struct Options {
    /// Without [`Action::Help`].
    pub actions: SmallVec<[Action; 4]>,
    /// A transition that has more variants than are listed.
    pub sampled: Option<u32>,
}

impl Machine<'_> {
    pub(crate) fn options(&mut self, config: &Config, index: usize) -> Options {
        let task = config.task(index);
        let mut options = Options::default();
        let only = match (task.status, task.top().fork) {
            (Status::Queued, _) => self.may_enter(config, index, None).then_some(Action::Enter),
            (Status::Deferred, _) => Some(Action::Submit),
            (Status::Awaiting(_), _) => None,
            (Status::Lending, _) => self.borrower(config).is_none().then_some(Action::Finish),
            (Status::Running, Some(fork)) if fork.next < fork.count => Some(Action::Iterate),
            (Status::Running, Some(fork)) => copies(config, fork).next().is_none().then_some(Action::Finish),
            (Status::Running, None) => {
                let transitions = self.transitions(task.top());
                for (choice, transition) in (0..).zip(transitions) {
                    let (variants, complete) = self.variants(config, index, &transition.op);
                    for variant in 0..variants {
                        options.actions.push(Action::Take { choice, variant });
                    }
                    options.sampled = options.sampled.or((!complete).then_some(choice));
                }
                transitions.is_empty().then_some(Action::Finish)
            }
        };
        if let Some(action) = only {
            options.actions.push(action);
        }

        options
    }

    /// The frames of a task's applies that another thread could help with.
    pub(crate) fn open_applies<'a>(&self, task: &'a Task) -> impl Iterator<Item = u32> + 'a {
        let entered = task.frames.len() - usize::from(task.status == Status::Queued);
        (0..entered as u32).filter(move |&frame| {
            task.frames[frame as usize].fork.is_some_and(|fork| fork.next < fork.count)
                && !task.holds.iter().any(|hold| hold.frame == frame && hold.exclusive)
        })
    }

    /// The task that `main` has lent its thread to.
    pub(crate) fn borrower(&self, config: &Config) -> Option<usize> {
        config.select(|task| !task.is_main && self.on_main_thread(task)).next()
    }

    /// In how many ways an operation can be carried out, and whether those are all.
    fn variants(&mut self, config: &Config, index: usize, op: &Op) -> (u32, bool) {
        let scope = Scope { task: config.task(index), memory: &config.memory };
        let enabled = match op {
            Op::Assume(condition) => self.eval(scope, condition).truth() != Some(false),
            Op::Assign(assignments) => {
                !self.features.domains || assignments.iter().all(|(place, value)| self.fits(scope, place, value))
            }
            Op::Acquire { lock, mode, attempt: None } => self
                .eval(scope, lock)
                .address()
                .is_none_or(|address| self.excluders(config, index, Lock { address, mode: *mode }).next().is_none()),
            Op::Wait { on, timeout: None } => {
                self.eval(scope, on).address().is_none_or(|on| !self.would_wait(config, on))
            }
            Op::Settle { place, values, complete } if !values.is_empty() && self.unsettled(scope, place).is_some() => {
                return (values.len() as u32, *complete);
            }
            Op::ForkJoin { count, .. } if self.fork_count(scope, count).is_unknown() => {
                return (self.largest_fork + 1, false);
            }
            Op::RunLoopTurn => return (self.run_loop_items(config, index).len().max(1) as u32, true),
            _ => true,
        };
        (enabled.into(), true)
    }

    fn fits(&mut self, scope: Scope<'_>, place: &Place, value: &Expr) -> bool {
        let Destination::Cell(address) = self.destination(scope, place) else { return true };
        let value = self.eval(scope, value);
        self.admits(address, value)
    }

    /// The place and its value, if that is unknown.
    pub(crate) fn unsettled(&mut self, scope: Scope<'_>, place: &Place) -> Option<(Destination, Value)> {
        let destination = self.destination(scope, place);
        let value = match destination {
            Destination::Local(local) => scope.task.top().locals[local.index()],
            Destination::Cell(address) => self.read(scope.memory, Value::Address(address)),
            Destination::AnyElement(..) | Destination::Lost(_) => return None,
        };
        value.is_unknown().then_some((destination, value))
    }

    pub(crate) fn fork_count(&mut self, scope: Scope<'_>, count: &ForkCount) -> Value {
        match count {
            ForkCount::Exactly(count) => match self.eval(scope, count) {
                Value::Address(_) | Value::Closure(_) => Value::Unknown,
                count => count,
            },
            ForkCount::Any => Value::Unknown,
        }
    }
}

/// The tasks that a fork still waits for.
pub(crate) fn copies(config: &Config, fork: Fork) -> impl Iterator<Item = usize> {
    config.select(move |task| fork.join.is_some() && task.join == fork.join)
}
