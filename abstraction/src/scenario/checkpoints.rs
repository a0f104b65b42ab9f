//! The states between the steps that set trials up. Most trials of a search start alike, and go on from one of these.

use rustc_hash::FxHashMap;

use super::play::{Play, SetUp};
use crate::budgets::CHECKPOINT_STATEMENTS;
use crate::execution::Script;

/// What decides a run up to some point, apart from its turns.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Prefix {
    pub blueprint: usize,
    pub side_routes: Vec<usize>,
    pub steps: Vec<SetUp>,
}

#[derive(Default)]
pub struct Checkpoints<'r> {
    saved: FxHashMap<Prefix, Vec<Play<'r>>>,
}

impl<'r> Checkpoints<'r> {
    /// Forgets them all, once something has been learnt that changes every run.
    pub fn clear(&mut self) {
        self.saved.clear();
    }

    /// The latest state that a run of the script would pass, with the number of its steps.
    pub fn latest(&self, whole: &Prefix, script: &'r Script) -> Option<(Play<'r>, usize)> {
        let mut prefix = whole.clone();
        while !prefix.steps.is_empty() {
            if let Some(known) = self.saved.get(&prefix).into_iter().flatten().find(|own| own.run.agrees_with(script)) {
                let mut play = known.clone();
                play.run.script = script;
                return Some((play, prefix.steps.len()));
            }
            prefix.steps.pop();
        }
        None
    }

    /// Keeps the state after the first steps, if enough has run since the fuel was `before`. Says whether it does.
    pub fn offer(&mut self, whole: &Prefix, steps: usize, play: &Play<'r>, before: u32) -> bool {
        let is_worth_it = before - play.run.fuel >= CHECKPOINT_STATEMENTS;
        if is_worth_it {
            let prefix = Prefix { steps: whole.steps[..steps].to_vec(), ..whole.clone() };
            self.saved.entry(prefix).or_default().push(play.clone());
        }
        is_worth_it
    }
}
