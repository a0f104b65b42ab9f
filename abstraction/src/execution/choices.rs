//! Makes a run's choices. Each has a usual option, which a route or a turn overrides.

use rustc_hash::FxHashMap;

use super::log::{Assumed, Decision, Fork, Turn};
use super::memory::{NIL, Value};
use super::shape::is_loop_test;
use super::steering::Lead;
use super::unknown::{Source, Test, Truth};
use super::{Aim, POOL, Run, Script};
use crate::bodies::is_exception_handler;
use crate::ir::{BinaryOp, NodeId};
use crate::site::Site;

/// A call that has decided one branch this often heads for its return.
const MOST_VISITS: u32 = 3;

/// A run that has decided one branch this often, over all calls, takes its sides in turn. A loop further out may end only
/// on the other, as one does that reads lines until a function finds none.
const MOST_USUAL: u32 = 32;

#[derive(Clone, Default)]
pub struct Choices {
    /// How many decisions have been made at each fork.
    counts: FxHashMap<Fork, u32>,
}

impl Run<'_> {
    /// Picks one of some options: the first, unless a turn says otherwise.
    pub fn choose(&mut self, fork: Fork, options: usize) -> usize {
        if options < 2 {
            return 0;
        }
        let options = options.min(u8::MAX.into()) as u8;
        let plain = Decision {
            fork,
            nth: 0,
            options,
            taken: 0,
            is_steered: false,
            may_skip_release: false,
            is_loop_test: false,
        };
        self.decide(plain).into()
    }

    fn decide(&mut self, mut decision: Decision) -> u8 {
        let count = self.choices.counts.entry(decision.fork).or_default();
        (decision.nth, *count) = (*count, *count + 1);
        let mut turns = self.script.turns.iter().rev().filter(|turn| turn.fork == decision.fork);
        let turn = turns.find(|turn| turn.nth.is_none_or(|nth| nth == decision.nth) && turn.option < decision.options);
        decision.taken = turn.map_or(decision.taken, |turn| turn.option);
        self.log.decisions.push(decision);
        decision.taken
    }

    /// Decides a condition that is no branch of its own.
    pub(super) fn settle(&mut self, truth: Truth, usual: bool) -> bool {
        let test = match truth {
            Truth::Known(holds) => return holds,
            Truth::Open(test) => test,
        };
        self.note_comparison(BinaryOp::NotEqual, Value::Open(test.subject, 0).into(), NIL.into());
        let holds = (self.choose(Fork::At(self.site()), 2) == 0) == usual;
        self.learn(test, holds);
        holds
    }

    fn learn(&mut self, test: Test, holds: bool) {
        self.memory.learn(test, holds);
        let last = self.log.decisions.len().checked_sub(1).map(|index| index as u32);
        if let Some(unknown) = self.memory.unknown_mut(test.subject) {
            unknown.decided_by = last;
        }
    }

    pub(super) fn pick_side(
        &mut self,
        test: Test,
        sides: [NodeId; 2],
        lead: Option<Lead>,
        skipping: Option<bool>,
    ) -> bool {
        let Some(frame) = self.frame_mut() else { return false };
        let (body, shape, node, is_on_route) = (frame.body, frame.shape, frame.node, frame.is_on_route);
        *frame.count(node) += 1;
        let visits = *frame.count(node);
        // Assertions hold.
        if shape.is_doomed(sides[0]) != shape.is_doomed(sides[1]) && lead.is_none() {
            let holds = shape.is_doomed(sides[0]);
            self.memory.learn(test, holds);
            return holds;
        }
        let is_handler = is_exception_handler(body, node);
        let unknown = self.memory.unknown(test.subject);
        let natural = unknown
            .filter(|own| own.is_object)
            .zip(test.outcome_for_zero())
            .map(|(own, if_nil)| if_nil == own.is_error);
        let usual = natural.or(is_handler.then_some(true)).unwrap_or_else(|| shape.usual(body, node).side);
        let most = if self.script.aim == Aim::ThreadExplosion && lead.is_some() { POOL } else { MOST_VISITS };
        let is_worn = visits > most && !self.is_in_cycle(self.current);
        let decided = self.choices.counts.get(&Fork::At(self.site())).copied().unwrap_or(0);
        let is_stale = self.script.aim == Aim::Block && !is_on_route && !is_handler && decided >= MOST_USUAL;
        let wanted = match lead {
            _ if is_worn => shape.usual(body, node).leaves_loop.unwrap_or(usual),
            Some(lead) => lead.side,
            None if is_stale => decided % 2 == 0,
            None => usual,
        };
        let site = self.site();
        let decision = Decision {
            fork: Fork::At(site),
            nth: 0,
            options: 2,
            taken: wanted.into(),
            is_steered: lead.is_some_and(|lead| lead.route < self.script.parties),
            may_skip_release: skipping == Some(!wanted),
            is_loop_test: is_loop_test(body, node),
        };
        let holds = self.decide(decision) == 1;
        let is_answer = self
            .memory
            .unknown(test.subject)
            .is_some_and(|own| matches!(own.source, Source::Answer(_)) && !own.may_change);
        if is_answer
            && decision.is_steered
            && !self.is_in_cycle(self.current)
            && self.script.repeats.iter().any(|own| own.body == site.body)
        {
            self.log.assumed.push(Assumed::Unrelated(site, holds));
        }
        if is_handler && !holds {
            self.log.assumed.push(Assumed::Throws(site));
        } else if !is_handler {
            let is_usual = holds == usual && (natural.is_some() || shape.usual(body, node).passes_guard);
            // A loop beside the routes has to end somehow, and how is nothing that the hang depends on.
            let premise = self.premise(test, site, holds, is_usual).filter(|_| is_on_route || !(is_worn || is_stale));
            let is_argument = is_on_route && matches!(premise, Some(Assumed::Argument { .. }));
            self.log.assumed.extend(
                premise.filter(|_| holds != usual || decision.is_steered || skipping == Some(holds) || is_argument),
            );
            self.memory
                .unknown_mut(test.subject)
                .into_iter()
                .for_each(|unknown| unknown.premise = premise.filter(|own| !matches!(own, Assumed::Untracked(..))));
        }
        self.learn(test, holds);
        holds
    }

    /// What it takes for the test to come out so, where that is more than the outside is free to do.
    fn premise(&self, test: Test, site: Site, outcome: bool, is_usual: bool) -> Option<Assumed> {
        let unknown = self.memory.unknown(test.subject)?;
        let is_nil = unknown.is_object && test.outcome_for_zero() == Some(outcome);
        match unknown.source {
            Source::Answer(call) if is_nil && !unknown.may_be_nil && !unknown.is_error => {
                // A test far from the call is there for other values.
                let is_near = call.body.function == site.body.function;
                Some(if is_near { Assumed::Nil(call) } else { Assumed::Fixed(site, outcome) })
            }
            Source::Skipped(_) if !is_usual => Some(Assumed::SkippedAnswer(site, outcome)),
            Source::Untracked(_) if !is_usual => Some(Assumed::Untracked(site, outcome)),
            Source::Fixed(_) if !is_usual => Some(Assumed::Fixed(site, outcome)),
            Source::Argument(function, _) => Some(Assumed::Argument { function, test: site, outcome, is_usual }),
            _ => None,
        }
    }

    /// Whether a run of the other script, whose routes are the same, would have made the same decisions so far.
    pub fn agrees_with(&self, other: &Script) -> bool {
        let met = |script: &'_ Script| -> Vec<Turn> {
            script.turns.iter().copied().filter(|turn| self.choices.counts.contains_key(&turn.fork)).collect()
        };
        met(self.script) == met(other)
    }
}
