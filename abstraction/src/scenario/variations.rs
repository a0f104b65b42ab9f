//! The trials that follow from a played one: each takes another turn, start or step of set-up.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Index;
use super::blueprint::{Blueprint, is_entry, ranked_starts};
use super::play::{Play, Preparation, Trial};
use super::subgoals::{self, Subgoal};
use crate::budgets::{MOST_PREPARATIONS, MOST_TURNS};
use crate::execution::{Aim, Decision, Fork, Miss, MissKind, Turn, Value, What};
use crate::ir::{BodyId, Type};
use crate::route::{Route, Start};

/// A run has a bit for each of its routes.
const MOST_SIDE_ROUTES: usize = 8;

#[derive(Default)]
pub struct Variations {
    pub side_routes: Vec<Rc<Route>>,
    /// For each subgoal, the positions of its routes among the side routes.
    by_subgoal: FxHashMap<Subgoal, Vec<usize>>,
    /// The first few starts of each party of each blueprint.
    best_starts: FxHashMap<(usize, usize), Vec<(u32, Start)>>,
}

impl Variations {
    /// The trials that may get further than this one, each with how far down the list it is.
    pub fn after(&mut self, play: &Play, blueprint: &Blueprint, trial: &Trial, has_halted: bool) -> Vec<(u32, Trial)> {
        let (run, log) = (&play.run, &play.run.log);
        let called = log
            .events
            .iter()
            .filter_map(|event| if let What::Call(body) = event.what { Some(body) } else { None })
            .collect();
        let mut misses: Vec<_> = log.misses.iter().filter(|miss| matters(play, &called, miss)).collect();
        // The latest subgoal is what the run is stuck on, and the latest miss is where.
        let is_latest_subgoal =
            |miss: &Miss| !trial.side_routes.is_empty() && miss.route + 1 == run.script.routes.len();
        misses.reverse();
        misses.sort_by_key(|miss| {
            (!is_latest_subgoal(miss), miss.route >= run.script.parties, miss.kind == MissKind::Release, miss.distance)
        });
        let mut places = FxHashSet::default();
        misses.retain(|miss| places.insert((miss.route, miss.site, miss.cell)));
        let mut all = Vec::new();
        for (rank, miss) in (0..).step_by(2).zip(log.crash.iter().chain(misses).take(6)) {
            let turns =
                miss.decided_by.into_iter().flat_map(|at| turned(trial, &log.decisions[at as usize], &log.decisions));
            let granted = subgoals::after(play, miss)
                .into_iter()
                .map(|subgoal| self.granting(play.index, trial, subgoal))
                .collect::<Vec<_>>();
            for (position, trials) in (rank..).zip(granted) {
                all.extend((position..).step_by(2).zip(trials));
            }
            // An object that the scenario made may have another state if it is made in another way.
            let owner = miss.cell.and_then(|cell| run.memory.class_of(Value::At(run.memory.root(cell))));
            let is_making = |own: &&Decision| match own.fork {
                Fork::Maker(class) => Some(class) == owner,
                Fork::Argument(function, position) => {
                    let declared = run.stage.program.body(BodyId { function, index: 0 }).locals[position + 1].declared;
                    owner.is_some() && matches!(declared, Type::Object { class, .. } if class == owner)
                }
                _ => false,
            };
            let remade =
                log.decisions.iter().filter(is_making).flat_map(|decision| turned(trial, decision, &log.decisions));
            all.extend((rank..).zip(turns).chain((rank..).zip(remade)));
            all.extend(turns_before(play, trial, miss).into_iter().map(|(extra, next)| (rank + 1 + extra, next)));
        }
        let end = Miss {
            route: 0,
            distance: 0,
            site: None,
            cell: None,
            receiver: None,
            decided_by: None,
            after: log.decisions.len() as u32,
            kind: MissKind::Branch,
            is_void: false,
        };
        all.extend(
            turns_before(play, trial, &end)
                .into_iter()
                .map(|(extra, next)| (extra + if has_halted { 1 } else { 3 }, next)),
        );
        for decision in
            log.decisions.iter().filter(|own| own.nth < 2 && (own.may_skip_release || !matches!(own.fork, Fork::At(_))))
        {
            let extra = if decision.may_skip_release { 0 } else { 3 };
            all.extend((extra..).zip(turned(trial, decision, &log.decisions)));
        }
        for class in &play.made_early {
            all.extend((2..).zip(self.granting(play.index, trial, Subgoal::Allocate(*class))));
        }
        // What has been learnt on the way holds for the other starts too.
        if trial.turns.len() + trial.side_routes.len() + trial.preparations.len() > 0 {
            for (party, route) in blueprint.parties.iter().enumerate() {
                let rank = || ranked_starts(play.index, route).into_iter().take(4).collect();
                for (cost, start) in
                    self.best_starts.entry((trial.blueprint, party)).or_insert_with(rank).iter().copied()
                {
                    let mut next = trial.clone();
                    next.starts[party] = start;
                    all.push((5 + cost, next));
                }
            }
            let steps = blueprint.steps.len();
            if !blueprint.is_in_turn {
                all.push((1, Trial { rotation: (trial.rotation + 1) % steps, ..trial.clone() }));
            }
        }
        all
    }

    /// The trials that steer towards the subgoal, or take a step for it.
    fn granting(&mut self, index: &Index, trial: &Trial, subgoal: Subgoal) -> Vec<Trial> {
        let prepared = |trial: &Trial, preparation, is_first: bool| {
            let mut next = trial.clone();
            next.preparations.insert(if is_first { 0 } else { trial.preparations.len() }, preparation);
            (trial.preparations.len() < MOST_PREPARATIONS && !trial.preparations.contains(&preparation)).then_some(next)
        };
        if let Subgoal::Prepare(preparation) = subgoal {
            return prepared(trial, preparation, false).into_iter().collect();
        }
        let side_routes = &mut self.side_routes;
        let routes = self.by_subgoal.entry(subgoal).or_insert_with(|| {
            let first = side_routes.len();
            side_routes.extend(subgoals::routes(index, subgoal).into_iter().map(Rc::new));
            (first..side_routes.len()).collect()
        });
        let mut all = Vec::new();
        for (rank, side_route) in routes.iter().enumerate().filter(|_| trial.side_routes.len() < MOST_SIDE_ROUTES) {
            let mut steered = trial.clone();
            let position =
                trial.side_routes.iter().position(|own| own == side_route).unwrap_or(trial.side_routes.len());
            if position == trial.side_routes.len() {
                steered.side_routes.push(*side_route);
            }
            // The function that grants the subgoal may also be called by itself, which is then an assumption.
            let inner = side_routes[*side_route]
                .starts
                .first()
                .copied()
                .filter(|start| start.is_reached && !is_entry(index, *start));
            for (nth, start) in subgoals::entries(index, &side_routes[*side_route])
                .take(3)
                .enumerate()
                .chain(inner.map(|start| (1, start)))
            {
                let orders = [false, true].into_iter().take(1 + usize::from(!trial.preparations.is_empty()));
                all.extend(
                    orders
                        .filter_map(|is_first| prepared(&steered, Preparation::Call(start, position), is_first))
                        .map(|next| (rank + 2 * nth, next)),
                );
            }
            all.push((rank + 1, steered));
        }
        all.sort_by_key(|(rank, _)| *rank);
        all.into_iter().map(|(_, next)| next).collect()
    }
}

/// Whether the run got no further on the route by another way. `called` are the bodies that it ran.
fn matters(play: &Play, called: &FxHashSet<BodyId>, miss: &Miss) -> bool {
    let (run, route) = (&play.run, &play.run.script.routes[miss.route]);
    let is_short = miss.distance < run.nearest(miss.route);
    match miss.kind {
        MissKind::Release => true,
        MissKind::Branch => {
            is_short || matches!(run.script.aim, Aim::Repeat | Aim::Mishap(_)) && miss.route < run.script.parties
        }
        MissKind::Link => match miss.site.and_then(|site| route.links.get(&site)) {
            Some(links) => is_short && (miss.is_void || links.iter().any(|link| !called.contains(&link.body))),
            None => miss.is_void && miss.distance <= run.nearest(miss.route),
        },
    }
}

/// The trial without each of its turns and preparations, any of which may be an assumption that the hang does not need.
pub fn simplifications(trial: &Trial) -> impl Iterator<Item = Trial> {
    let without_turn = (0..trial.turns.len()).map(|position| {
        let mut simpler = trial.clone();
        simpler.turns.remove(position);
        simpler
    });
    let without_preparation = (0..trial.preparations.len()).map(|position| {
        let mut simpler = trial.clone();
        simpler.preparations.remove(position);
        simpler
    });
    without_turn.chain(without_preparation)
}

/// Turns at the decisions before a miss, or before the write that was in its way, latest first.
fn turns_before(play: &Play, trial: &Trial, miss: &Miss) -> Vec<(u32, Trial)> {
    let decisions = &play.run.log.decisions;
    let written =
        miss.cell.map(|cell| play.run.memory[cell].written_after).filter(|after| *after > 0 && *after < miss.after);
    let latest = |after: u32| {
        let mut forks = FxHashSet::default();
        let free =
            decisions[..after as usize].iter().rev().filter(move |own| !own.is_steered && forks.insert(own.fork));
        (0..).zip(free.take(12)).flat_map(|(rank, decision)| (rank..).zip(turned(trial, decision, decisions)))
    };
    [miss.after].into_iter().chain(written).flat_map(latest).collect()
}

/// The trials that take another option at the decision: each time that its fork comes up, or only this time.
fn turned(trial: &Trial, decision: &Decision, all: &[Decision]) -> Vec<Trial> {
    let is_repeated = decision.nth > 0 || all.iter().any(|other| other.fork == decision.fork && other.nth > 0);
    let is_single = decision.is_loop_test || matches!(decision.fork, Fork::Poise(_));
    let times = [None, Some(decision.nth)]
        .into_iter()
        .filter(|nth| if is_single { nth.is_some() } else { nth.is_none() || is_repeated });
    let turns = times.flat_map(|nth| {
        (0..decision.options).filter(|option| *option != decision.taken).map(move |option| Turn {
            fork: decision.fork,
            nth,
            option,
        })
    });
    let with = |turn: Turn| {
        let is_new = trial.turns.iter().all(|own| (own.fork, own.nth) != (turn.fork, turn.nth));
        let mut next = trial.clone();
        next.turns.push(turn);
        next.turns.sort_unstable();
        (is_new && trial.turns.len() < MOST_TURNS).then_some(next)
    };
    turns.filter_map(with).collect()
}
