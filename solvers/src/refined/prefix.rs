//! Runs `main` exactly while it only sets things up, so that what it creates is known to be single.

use super::unfold::Unfolder;
use crate::model::Op;
use crate::semantics::{Action, Config, Effect, Mover};

const MOST_STEPS: usize = 4096;
const MOST_BEGINNINGS: usize = 8;

impl Unfolder<'_> {
    /// Configurations of `main` alone. Every long enough run passes one of them.
    pub fn run_prefix(&mut self) -> Vec<Config> {
        let mut pending = vec![self.machine.initial()];
        let mut beginnings = Vec::new();
        let mut steps = 0;
        while let Some(mut config) = pending.pop() {
            steps += 1;
            let room = MOST_BEGINNINGS - pending.len() - beginnings.len();
            match self.prefix_step(&config).filter(|next| steps < MOST_STEPS && next.len() <= room) {
                Some(next) => pending.extend(next),
                None => {
                    self.machine.canonicalize(&mut config);
                    if !beginnings.contains(&config) {
                        beginnings.push(config);
                    }
                }
            }
        }
        beginnings
    }

    /// None if the net should take over here.
    fn prefix_step(&mut self, config: &Config) -> Option<Vec<Config>> {
        let task = config.task(0);
        let frame = task.top();
        let transitions = self.machine.transitions(frame);
        let sets_up = |op: &Op| match op {
            Op::Return(_) => task.frames.len() > 1,
            Op::Call { .. } => {
                task.callers().filter(|at| (at.block, at.state) == (frame.block, frame.state)).count() == 0
            }
            Op::Skip | Op::Assume(_) | Op::Assign(_) | Op::Settle { .. } | Op::New { .. } => true,
            Op::Retarget { .. } | Op::Suspend(_) | Op::Resume(_) | Op::Refill(_) | Op::Burn(_) => true,
            _ => false,
        };
        let ends = transitions.is_empty() && task.frames.len() == 1;
        if ends || !transitions.iter().all(|way| sets_up(&way.op)) || self.watched_vertices(task) > 0 {
            return None;
        }
        let options = self.machine.options(config, 0);
        if let (Some(0), [only]) = (options.sampled, transitions) {
            let mut next = config.clone();
            self.forget_place(&mut Mover { config: &mut next, index: 0, effect: Effect::default() }, only);
            return Some(vec![next]);
        }
        let repeats = task.frames.iter().any(|frame| self.loops.contain(frame.block, frame.state));
        if options.sampled.is_some() || options.actions.is_empty() || options.actions.len() > 1 && repeats {
            return None;
        }
        let take = |action: Action| {
            let mut next = config.clone();
            let effect = self.machine.apply(&mut next, 0, action);
            (!effect.overflow && !effect.unknown_operand).then_some(next)
        };
        options.actions.into_iter().map(take).collect()
    }
}
