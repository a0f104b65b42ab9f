//! The search for a scenario: best first, over trials that each differ from an earlier one in one respect.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use typed_arena::Arena;

use super::ascent::{self, Check, Outcome, Witness};
use super::blueprint::{self, Blueprint};
use super::checkpoints::{Checkpoints, Prefix};
use super::play::{self, Play, Trial};
use super::variations::{Variations, simplifications};
use super::{Index, callbacks, endless, hang, launch, manifest, mishaps, names, report};
use crate::budgets::{
    BLANK_TRIALS, CALLER_STATEMENTS, COPIED_FOR_ONE, DEADLOCK_STATEMENTS, LONG_TRIAL_STATEMENTS, MOST_TURNS,
    OTHER_STATEMENTS, REFINING_STATEMENTS, ROUNDS_FOR_A_SEED, TRIAL_COST, TRIAL_STATEMENTS, patience,
};
use crate::execution::{Aim, Halt, Lookups, Run, Script, Turn};
use crate::fault::{Fault, FaultKind, Likelihood};
use crate::ir::FunctionId;
use crate::route::LOST;
use crate::site::Site;
use crate::source::Span;
use crate::suspects::{Cycle, Suspect};

/// A party that ends this many calls from its last site has as good as not started.
const FAR: u32 = 6;

#[derive(Default)]
pub struct Judgement {
    /// The suspect's own fault, with the least that it was found to assume.
    pub fault: Option<Fault>,
    /// Other deadlocks that the trials ran into.
    pub on_the_way: Vec<Fault>,
    /// The calls that wait only because the fault is an endless run.
    pub held_up: Vec<Span>,
    /// Whether the search had trials left when its budget ran out.
    pub was_cut_short: bool,
}

pub fn judge_suspect(index: &Index, suspect: &Suspect) -> Judgement {
    judge_along(index, suspect, &|_, _| true)
}

/// `allows` says through which calls each party may go while it holds its resource.
pub fn judge_along(index: &Index, suspect: &Suspect, allows: &dyn Fn(usize, Site) -> bool) -> Judgement {
    Search::new(index, blueprint::of_suspect(index, suspect, allows)).run()
}

pub fn judge_cycle(index: &Index, cycle: &Cycle, rivals: &[&Cycle]) -> Judgement {
    Search::new(index, blueprint::of_cycle(index, cycle, rivals)).run()
}

pub fn judge_lead(index: &Index, lead: &mishaps::Lead) -> Option<Fault> {
    Search::new(index, mishaps::blueprints(index, lead)).run().fault
}

struct Search<'s> {
    index: &'s Index<'s>,
    blueprints: Vec<Blueprint>,
    trials: IndexSet<Trial, FxBuildHasher>,
    /// Each trial that has yet to be played: its cost with how far its parent fell short, its position, and its cost.
    open: BinaryHeap<Reverse<(u32, usize, u32)>>,
    /// How many of the trials are first ones, which follow from no other.
    seeds: usize,
    variations: Variations,
    /// The progress that some trial has made.
    seen: FxHashSet<(usize, Site, Site, bool)>,
    /// The functions that give the globals which trials have used their first values.
    initializers: Vec<FunctionId>,
    /// The trials that vary one which met a dead end, each with the turn that it adds and where that end was.
    escapes: FxHashMap<usize, (Turn, Option<Site>)>,
    /// The turns that got past a dead end in setting things up. Every later trial takes them.
    learnt_turns: Vec<Turn>,
    /// The functions that have held trials up. Every later trial steps over them.
    skipped: Vec<FunctionId>,
    found: Judgement,
    /// Set in a search that checks another's scenario from one of its callers.
    check: Option<Check>,
    /// The best scenario that has been checked for each set of inner starts. None if their callers contradict it.
    checked: FxHashMap<InnerStarts, Option<Rank>>,
}

/// The functions in which steps start, each with whether that is on the main thread, and the site of their hang.
type InnerStarts = (Vec<(FunctionId, bool)>, Span);
/// Orders the scenarios of one hang, the one that assumes least first.
type Rank = (Likelihood, usize, usize);

/// What the runs of one search share.
struct Runs<'r> {
    lookups: &'r Lookups,
    scripts: &'r Arena<Script>,
    checkpoints: Checkpoints<'r>,
    /// How many initialisers and long calls were known when the checkpoints were made.
    learnt: (usize, usize),
}

impl<'r> Runs<'r> {
    fn new(lookups: &'r Lookups, scripts: &'r Arena<Script>) -> Self {
        Self { lookups, scripts, checkpoints: Checkpoints::default(), learnt: (0, 0) }
    }
}

impl<'s> Search<'s> {
    fn new(index: &'s Index<'s>, blueprints: Vec<Blueprint>) -> Self {
        let mut search = Self::unseeded(index, blueprints);
        for blueprint in 0..search.blueprints.len() {
            search.seed(blueprint);
        }
        search
    }

    fn unseeded(index: &'s Index<'s>, blueprints: Vec<Blueprint>) -> Self {
        let (trials, open, variations, seen, initializers, escapes, learnt_turns, skipped, found) = Default::default();
        Self {
            index,
            blueprints,
            trials,
            open,
            seeds: 0,
            variations,
            seen,
            initializers,
            escapes,
            learnt_turns,
            skipped,
            found,
            check: None,
            checked: FxHashMap::default(),
        }
    }

    /// Offers the best start of each party, and then each other start of one party in turn.
    fn seed(&mut self, position: usize) {
        let blueprint = self.blueprints[position].clone();
        let ranked: Vec<_> =
            blueprint.parties.iter().map(|route| blueprint::ranked_starts(self.index, route)).collect();
        let Some(starts) = ranked.iter().map(|all| Some(all.first()?.1)).collect::<Option<Vec<_>>>() else { return };
        let first = Trial { blueprint: position, starts, ..Trial::default() };
        let obstacles = launch::obstacles(self.index, first.starts[0].function);
        self.skipped.extend(obstacles.iter().filter(|function| !self.skipped.contains(function)).collect::<Vec<_>>());
        let rotations = if blueprint.is_in_turn { 1 } else { blueprint.steps.len() };
        for (party, all) in ranked.iter().enumerate() {
            for ((cost, start), rotation) in
                all.iter().flat_map(|own| (0..rotations).map(move |rotation| (own, rotation)))
            {
                let mut trial = Trial { rotation, ..first.clone() };
                trial.starts[party] = *start;
                if blueprint.is_in_turn && blueprint.parties.iter().all(|route| route.end == blueprint.parties[0].end) {
                    trial.starts.fill(*start);
                }
                self.offer(trial, cost + position as u32, 0);
            }
        }
        self.seeds = self.trials.len();
    }

    fn offer(&mut self, trial: Trial, cost: u32, shortfall: u32) {
        if self.check.as_ref().is_some_and(|check| !check.admits(&trial)) {
            return;
        }
        let (position, is_new) = self.trials.insert_full(trial);
        if is_new {
            self.open.push(Reverse((cost + shortfall, position, cost)));
        }
    }

    fn run(mut self) -> Judgement {
        let is_deadlock = self.blueprints.iter().any(|blueprint| matches!(blueprint.aim, Aim::Block | Aim::Deallocate));
        let full = if is_deadlock { DEADLOCK_STATEMENTS } else { OTHER_STATEMENTS };
        let (lookups, scripts) = (Lookups::default(), Arena::new());
        let mut runs = Runs::new(&lookups, &scripts);
        let (mut budget, mut idle) = (full, 0);
        for round in 1.. {
            let Some((position, cost)) = self.next(round).filter(|_| budget > 0 && idle < patience(full)) else {
                break;
            };
            let was_found = self.found.fault.as_ref().is_some_and(|best| weight(best) < Likelihood::Speculative);
            let progress = self.seen.len() + self.skipped.len();
            let spent = self.try_out(position, cost, &mut runs) + TRIAL_COST;
            budget = budget.saturating_sub(spent);
            idle = if self.seen.len() + self.skipped.len() > progress { 0 } else { idle + spent };
            match self.found.fault.as_ref().map(weight) {
                Some(Likelihood::Given) => break,
                // A scenario that assumes less may still turn up.
                Some(Likelihood::Likely) if !was_found => budget = budget.min(REFINING_STATEMENTS),
                _ => {}
            }
        }
        let was_cut_short = !self.open.is_empty();
        if self.found.fault.as_ref().is_none_or(|best| weight(best) == Likelihood::Speculative) {
            self.try_blank(&lookups);
        }
        Judgement { was_cut_short, ..self.found }
    }

    /// Looks for a hang again, with one step started in a caller.
    fn search_from_caller(&self, variations: &mut Variations, trial: Trial, check: Check) -> Outcome {
        let mut search = Self {
            variations: std::mem::take(variations),
            initializers: self.initializers.clone(),
            learnt_turns: self.learnt_turns.clone(),
            skipped: self.skipped.clone(),
            check: Some(check),
            ..Self::unseeded(self.index, self.blueprints.clone())
        };
        search.offer(trial, 0, 0);
        let (lookups, scripts) = (Lookups::default(), Arena::new());
        let mut runs = Runs::new(&lookups, &scripts);
        let mut budget = CALLER_STATEMENTS;
        while let Some(Reverse((_, position, cost))) = search.open.pop().filter(|_| budget > 0) {
            budget = budget.saturating_sub(search.try_out(position, cost, &mut runs) + TRIAL_COST);
        }
        *variations = search.variations;
        search.check.map_or(Outcome::Unknown, |check| check.outcome(budget > 0))
    }

    /// The fault as its callers bear it out. None if one as good has been checked from the same starts.
    fn confirm(&mut self, play: &Play, ending: Result<(), Halt>, witness: Witness) -> Option<Fault> {
        let inner = ascent::inner_steps(play);
        let site = witness.fault.parties[0].site.span;
        let key = (Vec::from_iter(inner.map(|step| (step.function, step.on_main))), site);
        if key.0.is_empty() || weight(&witness.fault) == Likelihood::Speculative {
            return Some(witness.fault);
        }
        if self.checked.get(&key).is_some_and(|known| known.is_none_or(|known| known <= rank(&witness.fault))) {
            return None;
        }
        // A trial names its side routes by position, so all these searches have one list of them.
        let mut variations = std::mem::take(&mut self.variations);
        let retell = |contradicted| {
            let mut play = play.clone();
            play.contradicted = contradicted;
            Some(self.fault_of(&play, &self.blueprints[witness.trial.blueprint], ending)?.0)
        };
        let search = |trial, check| self.search_from_caller(&mut variations, trial, check);
        let fault = ascent::confirm(play, &witness, search, retell);
        self.variations = variations;
        self.checked.insert(key, (weight(&fault) < Likelihood::Speculative).then(|| rank(&witness.fault)));
        Some(fault)
    }

    /// Looks for a hang that needs no way in. A run that gets there has nothing more to show.
    fn try_blank(&mut self, lookups: &Lookups) {
        let first = |(position, blueprint)| {
            Some(Trial {
                blueprint: position,
                starts: vec![manifest::start(self.index, blueprint)?],
                ..Trial::default()
            })
        };
        let mut pending: VecDeque<_> = self.blueprints.iter().enumerate().filter_map(first).collect();
        for _ in 0..BLANK_TRIALS {
            let Some(trial) = pending.pop_front() else { return };
            let (blueprint, skipped) = (self.blueprints[trial.blueprint].clone(), self.skipped.clone());
            let script = Script { parties: 1, gathers: false, turns: trial.turns.clone(), ..self.script(&trial) };
            let run = Run::new(&self.index.stage, lookups, &script, LONG_TRIAL_STATEMENTS);
            let mut play = Play::new(self.index, run, Default::default());
            let ending = manifest::perform(&mut play, trial.starts[0]);
            let found = self.fault_of(&play, &blueprint, ending);
            if let Some((fault, true)) = found.filter(|(fault, _)| weight(fault) < Likelihood::Speculative) {
                return self.keep(fault, true);
            }
            let obstacles = play.obstacles(LONG_TRIAL_STATEMENTS - play.run.fuel);
            if obstacles.iter().any(|function| !skipped.contains(function)) {
                self.skipped.extend(obstacles);
                pending.push_front(trial);
            } else if play.run.nearest(0) != 0 {
                let mut next = self.variations.after(&play, &blueprint, &trial, ending.is_err());
                next.retain(|(_, own)| own.starts == trial.starts && own.turns.len() > trial.turns.len());
                next.sort_by_key(|(rank, _)| *rank);
                pending.extend(next.into_iter().map(|(_, own)| own).take(2));
            }
        }
    }

    /// The position and cost of the trial to play. Now and then a start gets its first, however well another is doing.
    fn next(&mut self, round: u32) -> Option<(usize, u32)> {
        let seeds = self.open.iter().filter(|Reverse((_, position, _))| *position < self.seeds);
        let seed = round.is_multiple_of(ROUNDS_FOR_A_SEED).then(|| seeds.max().copied()).flatten();
        if let Some(seed) = seed {
            self.open.retain(|other| *other != seed);
        }
        seed.or_else(|| self.open.pop()).map(|Reverse((_, position, cost))| (position, cost))
    }

    fn script(&self, trial: &Trial) -> Script {
        let (blueprint, by_subgoal) = (
            &self.blueprints[trial.blueprint],
            trial.side_routes.iter().map(|side_route| &self.variations.side_routes[*side_route]),
        );
        Script {
            routes: blueprint.parties.iter().chain(&blueprint.side_route).chain(by_subgoal).cloned().collect(),
            parties: blueprint.parties.len(),
            gathers: !blueprint.is_in_turn && blueprint.parties.len() > 1,
            turns: [&self.learnt_turns[..], &trial.turns].concat(),
            skipped: self.skipped.clone(),
            aim: blueprint.aim,
            repeats: blueprint.repeats.clone(),
        }
    }

    /// Runs the trial from its latest checkpoint. Also gives how many statements that has saved.
    fn play<'r>(&self, trial: &Trial, runs: &mut Runs<'r>) -> (Play<'r>, Result<(), Halt>, u32)
    where
        's: 'r,
    {
        let learnt = (self.initializers.len(), self.skipped.len());
        if std::mem::replace(&mut runs.learnt, learnt) != learnt {
            runs.checkpoints.clear();
        }
        let (blueprint, script): (_, &Script) =
            (&self.blueprints[trial.blueprint], runs.scripts.alloc(self.script(trial)));
        let prefix = Prefix {
            blueprint: trial.blueprint,
            side_routes: trial.side_routes.clone(),
            steps: Play::plan_set_up(self.index, blueprint, trial),
        };
        let (mut play, done) = runs.checkpoints.latest(&prefix, script).unwrap_or_else(|| {
            let run = Run::new(&self.index.stage, runs.lookups, script, TRIAL_STATEMENTS);
            (Play::new(self.index, run, self.index.launch(trial.starts[0].function)), 0)
        });
        let (saved, mut fuel) = (TRIAL_STATEMENTS - play.run.fuel, play.run.fuel);
        let set_up = (done..prefix.steps.len()).try_for_each(|step| {
            play.set_up(blueprint, &prefix.steps[step], &self.initializers)?;
            if runs.checkpoints.offer(&prefix, step + 1, &play, fuel) {
                fuel = play.run.fuel;
            }
            Ok(())
        });
        let ending = set_up.and_then(|()| play.perform(blueprint, trial));
        (play, ending, saved)
    }

    /// Plays the trial, and offers those that follow from it. Gives what it has cost, in statements.
    fn try_out<'r>(&mut self, position: usize, cost: u32, runs: &mut Runs<'r>) -> u32
    where
        's: 'r,
    {
        let trial = self.trials[position].clone();
        let (blueprint, (play, ending, saved)) = (self.blueprints[trial.blueprint].clone(), self.play(&trial, runs));
        let (script, length) = (play.run.script, TRIAL_STATEMENTS - play.run.fuel);
        let spent = length - saved + saved / COPIED_FOR_ONE;
        let new: Vec<_> =
            play.run.log.initializers.iter().copied().filter(|id| !self.initializers.contains(id)).collect();
        if !new.is_empty() {
            self.initializers.splice(0..0, new);
            self.open.push(Reverse((0, position, cost)));
            return spent;
        }
        let (fault, is_own) = self.fault_of(&play, &blueprint, ending).unzip();
        if let Some(check) = &mut self.check {
            if check.note(&play, &trial, ending, fault) {
                self.open.clear();
                return spent;
            }
        } else if let Some(fault) =
            fault.and_then(|fault| self.confirm(&play, ending, Witness { fault, trial: trial.clone() }))
        {
            if !fault.assumptions.is_empty() {
                simplifications(&trial).for_each(|simpler| self.offer(simpler, 0, 0));
            }
            if fault.cycle_start.is_some()
                && fault.likelihood() < Likelihood::Speculative
                && fault.kind != FaultKind::UntrackedCycle
            {
                let stuck = play.run.pending.iter().filter(|id| hang::is_stuck(&play.run, **id));
                self.found
                    .held_up
                    .extend(stuck.filter_map(|id| Some(names::place(&play.run, play.run.task(*id).user_site()?).span)));
            }
            self.keep(fault, is_own == Some(true));
        }
        let mut obstacles = play.obstacles(length);
        obstacles.retain(|function| !script.skipped.contains(function));
        if !obstacles.is_empty() {
            self.skipped.extend(obstacles);
            if ending.is_err() || play.is_still_setting_up() {
                self.open.push(Reverse((0, position, cost)));
                return spent;
            }
        }
        let progress = play
            .run
            .log
            .progress
            .iter()
            .map(|(route, site, flag)| (trial.blueprint, script.routes[*route].end, *site, *flag));
        let is_novel = progress.filter(|item| self.seen.insert(*item)).count() > 0;
        let base = if is_novel { cost * 2 / 3 } else { cost + 3 };
        let dies_in_set_up = play.run.log.crash.is_some() && play.run.nearest(0) == LOST;
        let dead_end = play.run.log.crash.map(|crash| crash.site);
        if let Some((turn, _)) = self
            .escapes
            .remove(&position)
            .filter(|(_, site)| dead_end != Some(*site) && (dead_end.is_none() || play.run.nearest(0) != LOST))
        {
            self.learn(turn);
        }
        let nearly = |party: usize| {
            play.run.log.misses.iter().filter(|miss| miss.route == party).map(|miss| miss.distance + 1).min()
        };
        let shortfall: u32 = (0..blueprint.parties.len())
            .map(|party| 2 * play.run.nearest(party).min(nearly(party).unwrap_or(FAR)).min(FAR))
            .sum();
        for (extra, next) in self.variations.after(&play, &blueprint, &trial, ending.is_err()) {
            let added = next.turns.iter().find(|turn| !trial.turns.contains(turn)).filter(|_| dies_in_set_up);
            self.escapes.extend(
                added
                    .map(|turn| (self.trials.len(), (*turn, dead_end.flatten())))
                    .filter(|_| !self.trials.contains(&next)),
            );
            self.offer(next, base + extra, if dies_in_set_up { 0 } else { shortfall });
        }
        spent
    }

    /// Has every trial take the turn, and plays the first ones again with it.
    fn learn(&mut self, turn: Turn) {
        if self.check.is_none()
            && self.learnt_turns.len() < MOST_TURNS
            && self.learnt_turns.iter().all(|known| known.fork != turn.fork)
        {
            self.learnt_turns.push(turn);
            self.escapes.clear();
            self.open.clear();
            self.trials.clear();
            (0..self.blueprints.len()).for_each(|blueprint| self.seed(blueprint));
        }
    }

    fn fault_of(&self, play: &Play, blueprint: &Blueprint, ending: Result<(), Halt>) -> Option<(Fault, bool)> {
        if let Aim::Mishap(kind) = blueprint.aim {
            return Some((mishaps::judge(kind, play, blueprint, ending)?, true));
        }
        if let Err(Halt::Arrived(task)) = ending {
            let fault = match blueprint.aim {
                Aim::ThreadExplosion => report::explosion(play, task),
                _ => callbacks::used_object(play, blueprint, task).or_else(|| report::callback(play, task)),
            };
            return Some((fault?, true));
        }
        if let Some(hang) = hang::cycle(play, blueprint) {
            let is_own = hang.waiters.iter().any(|waiter| hang::is_at_end(&play.run, blueprint, waiter.task));
            // Off the routes nothing records what the hang relies on, so a call that was stepped over may prevent it.
            let is_own = is_own && blueprint.aim != Aim::Repeat;
            return (is_own || play.run.log.skipped.is_empty()).then_some((report::deadlock(play, &hang)?, is_own));
        }
        let fault = match blueprint.aim {
            _ if !play::is_complete(ending) || play.is_still_setting_up() => None,
            Aim::Repeat => report::endless(play, &endless::repetition(play, blueprint)?),
            _ => report::deadlock(play, &hang::starvation(play, blueprint)?),
        };
        Some((fault?, true))
    }

    fn keep(&mut self, fault: Fault, is_own: bool) {
        let is_better = |known: &Fault| rank(&fault) < rank(known);
        if is_own {
            if self.found.fault.as_ref().is_none_or(is_better) {
                self.found.fault = Some(fault);
            }
        } else if let Some(known) =
            self.found.on_the_way.iter_mut().find(|known| known.parties[0].site == fault.parties[0].site)
        {
            if is_better(known) {
                *known = fault;
            }
        } else {
            self.found.on_the_way.push(fault);
        }
    }
}

fn rank(fault: &Fault) -> Rank {
    let doubtful = fault.assumptions.iter().filter(|each| each.likelihood > Likelihood::Given);
    (weight(fault), doubtful.count(), fault.assumptions.len())
}

/// A hazard is a note whatever it assumes.
fn weight(fault: &Fault) -> Likelihood {
    if fault.kind == FaultKind::UntrackedCycle { Likelihood::Speculative } else { fault.likelihood() }
}
