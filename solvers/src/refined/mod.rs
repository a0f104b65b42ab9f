//! The refined net: a Petri net with ω-arcs that can follow every run of a model, with any number of tasks.
//!
//! `docs/model.md` says where it departs from the paper's nets, and why it is still an over-approximation.

mod claims;
mod deadlock;
mod debts;
mod emit;
mod exclusion;
mod names;
mod nesting;
mod prefix;
mod resources;
mod rule;
mod shape;
mod steps;
mod unfold;

use crate::model::{BlockId, Model, StateId, TransitionRef};
use crate::net::{self, Coverability, Limit, Marking, Net, Termination};
use crate::search::flow::Flow;
use crate::search::prune;
use crate::verdict::{Evidence, Question};
use emit::Emitted;
use rule::Spot;
use unfold::Unfolder;

/// The net would take more steps to build than were allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the model has too many states to unfold into a net")]
pub struct TooLarge;

/// The refined net of a model, with readable names and a place for every labelled state that a task can reach.
///
/// It follows a run only until that would mark the place `lost track`, if there is one.
pub fn build(model: &Model, steps: usize) -> Result<Net, TooLarge> {
    let pruned = prune(model, &Flow::new(model));
    let labelled = model.blocks.iter().enumerate().flat_map(|(block, code)| {
        let states = code.states.iter().enumerate().filter(|(_, state)| state.label.is_some());
        states.map(move |(state, _)| (BlockId::new(block), StateId::new(state)))
    });
    let unfolder = Unfolder::run(pruned.as_ref().unwrap_or(model), labelled.collect(), steps)?;
    Ok(Emitted::new(&unfolder, &[]).into_named_net())
}

/// Why the answer to `question` is no, if the net shows that within `steps`.
pub fn refute(model: &Model, question: &Question, steps: usize) -> Option<Evidence> {
    let (watched, through) = match question {
        Question::Cover(demands) => (demands.iter().flat_map(|(states, _)| states.iter().copied()).collect(), &[][..]),
        Question::EndlessRun { through, .. } => (Default::default(), through.as_slice()),
        Question::Deadlock { .. } => Default::default(),
    };
    let unfolder = Unfolder::run(model, watched, steps).ok()?;
    let mut prover = Prover { emitted: Emitted::new(&unfolder, through), steps: unfolder.steps_left };
    let argument = match question {
        Question::Deadlock { at } => prover.rule_out_deadlock(at)?,
        Question::EndlessRun { through, .. } => {
            if prover.find_coverable(Vec::new())?.is_some() || !prover.terminates(through) {
                return None;
            }
            if through.is_empty() { "every run is finite" } else { "no run repeats those steps for ever" }.to_owned()
        }
        Question::Cover(demands) => {
            let targets = prover.cover_targets(demands)?;
            prover.find_coverable(targets)?.is_none().then(|| "those states are not coverable".to_owned())?
        }
    };
    let Net { places, transitions } = &prover.emitted.net;
    let description =
        format!("{} {} places and {} transitions, {argument}", Evidence::ON_A_NET, places.len(), transitions.len());
    let mut unknown_operands: Vec<_> = unfolder.unknown_operands.iter().copied().collect();
    unknown_operands.sort_unstable();
    Some(Evidence { description, unknown_operands })
}

struct Prover<'a, 'm> {
    emitted: Emitted<'a, 'm>,
    steps: usize,
}

impl Prover<'_, '_> {
    /// One of the targets that is coverable, if any is. None if there is no answer, or the net can lose track.
    fn find_coverable(&mut self, mut targets: Vec<Marking>) -> Option<Option<Marking>> {
        let asked = targets.len();
        targets.extend(self.emitted.marking(&[Spot::Lost]));
        if targets.is_empty() {
            return Some(None);
        }
        let limit = self.allowance();
        match net::cover(&self.emitted.net, &targets, limit).ok()? {
            Coverability::Uncoverable(_) => Some(None),
            Coverability::Coverable { target, .. } => (target < asked).then(|| Some(targets.swap_remove(target))),
        }
    }

    fn terminates(&mut self, through: &[TransitionRef]) -> bool {
        let limit = self.allowance();
        let answer = match through {
            [] => net::terminates(&self.emitted.net, limit),
            _ => net::fires_finitely(&self.emitted.net, &self.emitted.transitions_of(through), limit),
        };
        matches!(answer, Ok(Termination::Terminates(_)))
    }

    /// The solvers do not say what they spent, so each call is charged all that it was allowed.
    fn allowance(&mut self) -> Limit {
        self.steps /= 2;
        Limit::steps(self.steps as u64)
    }
}
