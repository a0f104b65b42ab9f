//! Checks a scenario that starts inside the tree, by starting it again in each of the callers above.
//!
//! A caller may pass other arguments, pick another object or change the state first. One is no way to the hang
//! if its runs get to the inner function, or are kept from it by a constant argument, and none of them hangs. If no
//! way is left, the scenario is speculative.

use rustc_hash::FxHashMap;

use super::approach;
use super::blueprint::is_entry;
use super::play::{Play, Preparation, Step, Trial, is_complete};
use crate::budgets::MOST_CALLERS;
use crate::execution::{Event, Miss, MissKind, Progress, What};
use crate::fault::{Assumption, Fault, Likelihood};
use crate::ir::{BodyId, Expr, FunctionId, Op};
use crate::route::Start;
use crate::site::Site;
use crate::source::Span;
use crate::targets::Thread;

/// A fault, and the trial that shows it.
#[derive(Clone)]
pub struct Witness {
    pub fault: Fault,
    pub trial: Trial,
}

/// One step of a trial, started in a caller of the function that it started in.
#[derive(Clone, Copy)]
struct Lift {
    slot: Slot,
    inner: FunctionId,
    /// Whether the scenario has the inner function off the main thread.
    is_in_background: bool,
    caller: Start,
}

#[derive(Clone, Copy)]
enum Slot {
    Party(usize),
    /// The step that follows the route at this position among the script's, and at this one among the trial's.
    Preparation(usize, usize),
}

#[derive(Clone)]
pub enum Outcome {
    Hangs(Box<Witness>),
    Contradicts,
    /// No run got from the caller to the inner function, or the budget ran out.
    Unknown,
}

/// Gives the scenario that starts furthest out, or the same one as a speculation.
///
/// `search` looks for the same hang again. `retell` tells the played scenario with a way in that avoids some calls.
pub fn confirm(
    play: &Play,
    witness: &Witness,
    mut search: impl FnMut(Trial, Check) -> Outcome,
    retell: impl FnOnce(Vec<Site>) -> Option<Fault>,
) -> Fault {
    let (mut best, mut closed) = (witness.clone(), Vec::new());
    for step in inner_steps(play) {
        let Some(outermost) = ascend(play, step, &best, &mut closed, &mut search) else {
            let name = &play.run.stage.program.function(step.function).display;
            let text = format!("`{name}` is called otherwise than by its callers in the tree, whose runs do not hang");
            best.fault.assumptions.push(Assumption { likelihood: Likelihood::Speculative, text });
            best.fault.assumptions.sort();
            return best.fault;
        };
        best = outermost;
    }
    if best.trial == witness.trial && !closed.is_empty() { retell(closed).unwrap_or(best.fault) } else { best.fault }
}

/// The steps whose functions only the tree is known to call.
pub fn inner_steps<'p>(play: &'p Play) -> impl Iterator<Item = &'p Step> {
    let is_guess =
        |step: &Step| play.index.targets.is_public_by_guess(step.function) && !approach::of(play, step).is_empty();
    play.steps.iter().filter(move |step| !step.is_making && !step.is_launch && (step.entry.is_none() || is_guess(step)))
}

/// None if every way to the step passes a caller that contradicts the scenario. Their calls are added to `closed`.
fn ascend(
    play: &Play,
    step: &Step,
    witness: &Witness,
    closed: &mut Vec<Site>,
    search: &mut impl FnMut(Trial, Check) -> Outcome,
) -> Option<Witness> {
    let Some(slot) = slot_of(play, step, &witness.trial) else { return Some(witness.clone()) };
    let route = &play.run.script.routes[slot.route()];
    let (closed_before, mut outcomes) = (closed.len(), FxHashMap::<FunctionId, Outcome>::default());
    'ways: loop {
        let way = approach::avoiding(play, step, |site| closed.contains(&site));
        if way.is_empty() {
            return (closed.len() == closed_before).then(|| witness.clone());
        }
        let (mut best, mut latest) = (witness.clone(), witness.trial.clone());
        for (site, _) in way.into_iter().rev().filter(|(site, _)| site.body.index == 0) {
            let starts = route.starts.iter().filter(|start| start.function == site.body.function);
            let rank = |start: &&Start| (!is_entry(play.index, **start), start.on_main != Some(step.on_main));
            let Some(caller) = starts.min_by_key(rank) else { continue };
            // The route needs this entry on a thread on which nobody calls it.
            if play.index.entry(caller.function).is_some() && !is_entry(play.index, *caller) && !caller.is_reached {
                closed.push(site);
                continue 'ways;
            }
            if outcomes.len() >= MOST_CALLERS && !outcomes.contains_key(&caller.function) {
                break;
            }
            let lift = Lift { slot, inner: step.function, is_in_background: !step.on_main, caller: *caller };
            let trial = lift.applied_to(&latest);
            let check = Check::new(lift, &trial, &witness.fault);
            match outcomes.entry(caller.function).or_insert_with(|| search(trial, check)) {
                Outcome::Hangs(found) => {
                    latest = found.trial.clone();
                    if found.fault.likelihood() <= best.fault.likelihood() {
                        best = (**found).clone();
                    }
                }
                Outcome::Contradicts => {
                    closed.push(site);
                    continue 'ways;
                }
                Outcome::Unknown => {}
            }
        }
        return Some(best);
    }
}

/// None for a step that the trial does not name, such as one that makes an object.
fn slot_of(play: &Play, step: &Step, trial: &Trial) -> Option<Slot> {
    let (script, route) = (play.run.script, play.run.task(step.task).route?);
    let slot = match route.checked_sub(script.parties) {
        None => Slot::Party(route),
        Some(_) => Slot::Preparation(route, route.checked_sub(play.first_side_route)?),
    };
    slot.starts(trial).any(|start| start.function == step.function).then_some(slot)
}

impl Slot {
    fn route(self) -> usize {
        let (Self::Party(route) | Self::Preparation(route, _)) = self;
        route
    }

    fn starts(self, trial: &Trial) -> impl Iterator<Item = Start> {
        let party = if let Self::Party(party) = self { Some(trial.starts[party]) } else { None };
        let calls = trial.preparations.iter().filter_map(move |preparation| match (*preparation, self) {
            (Preparation::Call(start, own), Self::Preparation(_, side_route)) if own == side_route => Some(start),
            _ => None,
        });
        party.into_iter().chain(calls)
    }
}

impl Lift {
    fn applied_to(self, trial: &Trial) -> Trial {
        let mut lifted = trial.clone();
        match self.slot {
            Slot::Party(party) => lifted.starts[party] = self.caller,
            Slot::Preparation(_, side_route) => {
                for preparation in &mut lifted.preparations {
                    if matches!(preparation, Preparation::Call(_, own) if *own == side_route) {
                        *preparation = Preparation::Call(self.caller, side_route);
                    }
                }
            }
        }
        lifted
    }
}

/// What the trials of one lift have shown so far.
pub struct Check {
    lift: Lift,
    /// The starts of the first trial, which the others keep.
    starts: Vec<Start>,
    /// Where the hang is to be.
    site: Span,
    /// Whether some run has called the inner function, or been kept from that by an argument, and has not hung.
    has_missed_hang: bool,
    /// Whether the caller makes its call on the main thread, where the tasks of the scenario need another.
    is_on_wrong_thread: bool,
    hang: Option<Witness>,
}

impl Check {
    fn new(lift: Lift, trial: &Trial, fault: &Fault) -> Self {
        Self {
            lift,
            starts: trial.starts.clone(),
            site: fault.parties[0].site.span,
            has_missed_hang: false,
            is_on_wrong_thread: false,
            hang: None,
        }
    }

    /// Whether the trial starts the step in the caller, and has no other step that starts in the inner function.
    pub fn admits(&self, trial: &Trial) -> bool {
        let Lift { slot, inner, caller, .. } = self.lift;
        let calls_inner = |own: &Preparation| matches!(own, Preparation::Call(start, _) if start.function == inner);
        trial.starts == self.starts
            && slot.starts(trial).any(|start| start == caller)
            && (matches!(slot, Slot::Party(_)) || !trial.preparations.iter().any(calls_inner))
    }

    /// Takes in a played trial, and says whether that settles the check.
    pub fn note(&mut self, play: &Play, trial: &Trial, ending: Progress, fault: Option<Fault>) -> bool {
        if let Some(fault) = fault.filter(|own| own.parties.iter().any(|party| party.site.span == self.site)) {
            self.hang = Some(Witness { fault, trial: trial.clone() });
            return true;
        }
        let (run, route) = (&play.run, self.lift.slot.route());
        let inner = What::Call(BodyId { function: self.lift.inner, index: 0 });
        let enters = |event: &Event| event.what == inner && run.task(event.task).route == Some(route);
        let is_mains = |step: &&Step| step.entry.is_some_and(|entry| entry.thread == Thread::Main);
        let calls_it = |step: &Step| run.log.events.iter().any(|event| enters(event) && event.task == step.task);
        self.is_on_wrong_thread =
            self.lift.is_in_background && run.script.gathers && play.steps.iter().filter(is_mains).any(calls_it);
        let is_barred = |miss: &Miss| {
            (miss.route, miss.kind, miss.cell, miss.decided_by) == (route, MissKind::Branch, None, None)
                && miss.distance < run.nearest(route)
                && miss.site.is_some_and(|site| tests_only_parameters(play, site))
        };
        self.has_missed_hang |=
            is_complete(ending) && (run.log.events.iter().any(enters) || run.log.misses.iter().any(is_barred));
        self.is_on_wrong_thread
    }

    /// `is_exhausted` says that no trial was left to vary the run.
    pub fn outcome(self, is_exhausted: bool) -> Outcome {
        match self.hang {
            Some(witness) => Outcome::Hangs(Box::new(witness)),
            None if self.is_on_wrong_thread || is_exhausted && self.has_missed_hang => Outcome::Contradicts,
            None => Outcome::Unknown,
        }
    }
}

fn tests_only_parameters(play: &Play, site: Site) -> bool {
    let body = play.run.stage.program.body(site.body);
    let is_other = |part: &Expr| match part {
        Expr::Local(local) => !(1..=body.parameters).contains(&local.index()),
        other => matches!(other, Expr::Load(..) | Expr::Unknown),
    };
    matches!(&play.run.stage.program.node(site).op, Op::Branch { condition, .. } if !condition.contains(&is_other))
}
