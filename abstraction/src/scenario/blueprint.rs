//! Turns a suspect into blueprints: a route for each of its tasks, and the order of their steps.

use std::rc::Rc;

use super::routes::{self, towards};
use super::{Index, variables};
use crate::budgets::MOST_PLANS;
use crate::execution::Aim;
use crate::route::{Route, Start};
use crate::site::Site;
use crate::suspects::{Cycle, Goal, Party, Plan, Suspect};
use crate::targets::{Caller, Thread};

/// A run has a bit for each of its routes. A longer ring of tasks stays open.
const MOST_PARTIES: usize = 50;

/// One way in which a suspect may come about.
#[derive(Clone)]
pub struct Blueprint {
    pub aim: Aim,
    pub parties: Vec<Rc<Route>>,
    /// The party that each step plays, in order.
    pub steps: Vec<usize>,
    /// Whether each step ends before the next begins, as where the first leaks a lock.
    pub is_in_turn: bool,
    /// Leads to the code that sets up the work which the parties wait for.
    pub side_route: Option<Rc<Route>>,
    /// The sites that signal, leave, resume or unlock the suspect's first resource.
    pub signals: Vec<Site>,
    /// Whether that resource is only released by those who have taken it.
    pub is_about_lock: bool,
    /// Whether a signal that comes before the wait is lost, as a condition's is.
    pub may_miss_signal: bool,
    /// For a cycle, the branches that can end it.
    pub exits: Vec<Site>,
    /// For a cycle, its loop's head or its submissions.
    pub repeats: Vec<Site>,
    /// For a cycle, an entry that gives the signal which each round waits for.
    pub waker: Option<Start>,
}

impl Blueprint {
    pub fn new(aim: Aim, parties: Vec<Route>) -> Self {
        let (steps, parties) = ((0..parties.len()).collect(), parties.into_iter().map(Rc::new).collect());
        let (signals, exits, repeats) = Default::default();
        Self {
            aim,
            parties,
            steps,
            is_in_turn: false,
            side_route: None,
            is_about_lock: false,
            may_miss_signal: false,
            signals,
            exits,
            repeats,
            waker: None,
        }
    }
}

pub fn of_suspect(index: &Index, suspect: &Suspect, allows: &dyn Fn(usize, Site) -> bool) -> Vec<Blueprint> {
    let plans = suspect.plans.iter().filter(|plan| plan.parties.len() <= MOST_PARTIES).take(MOST_PLANS);
    plans.filter_map(|plan| of_plan(index, suspect.goal, plan, allows)).collect()
}

fn of_plan(index: &Index, goal: Goal, plan: &Plan, allows: &dyn Fn(usize, Site) -> bool) -> Option<Blueprint> {
    let main_queue = index.summaries.contexts.main_queue;
    let holds_main = |party: &Party| matches!(party, Party::Holding { held, .. } | Party::Needing { held, .. } if *held == main_queue);
    let is_main_taken = plan.parties.iter().any(holds_main);
    let route = |(position, party)| {
        // What a wait is for may have been begun on the main thread, before the waiter took that.
        let may_be_done = goal == Goal::Wait && matches!(party, &Party::Free(_));
        routes::of_party(index, party, is_main_taken && !holds_main(party) && !may_be_done, &|site| {
            allows(position, site)
        })
    };
    let mut parties: Vec<_> = plan.parties.iter().enumerate().map(route).collect::<Option<_>>()?;
    for route in &mut parties {
        plan.signalling.releases.iter().for_each(|site| route.add_release(*site));
    }
    parties[0].signals = plan.signalling.signals.to_vec();
    let aim = match (goal, &plan.parties[0]) {
        (Goal::Callback, _) => Aim::Arrive,
        (Goal::ThreadExplosion, _) => Aim::ThreadExplosion,
        (_, Party::Reentering { is_finalizing: true, .. }) => Aim::Deallocate,
        _ => Aim::Block,
    };
    let mut blueprint = Blueprint {
        is_in_turn: goal == Goal::Leak,
        signals: plan.signalling.signals.to_vec(),
        is_about_lock: goal != Goal::Wait,
        may_miss_signal: goal == Goal::Wait && plan.signalling.is_fleeting,
        ..Blueprint::new(aim, parties)
    };
    if blueprint.is_in_turn {
        // The first call may only set up the state in which the second leaks.
        blueprint.steps = blueprint.steps.iter().rev().chain(&[0]).copied().collect();
    }
    blueprint.side_route = plan.signalling.set_up.first().map(|end| {
        let mut side_route = Route::new(*end);
        for site in plan.signalling.set_up.iter() {
            side_route.add_site(*site, false, 0);
        }
        Rc::new(side_route)
    });
    Some(blueprint)
}

/// Whether something outside the tree may call the start's function, on the start's thread.
pub fn is_entry(index: &Index, start: Start) -> bool {
    let is_wrong =
        |thread| matches!((thread, start.on_main), (Thread::Main, Some(false)) | (Thread::Background, Some(true)));
    index.entry(start.function).is_some_and(|entry| !is_wrong(entry.thread))
}

/// The blueprint of a loop or a cycle of submissions, and one with each rival that may back off in step with it.
pub fn of_cycle(index: &Index, cycle: &Cycle, rivals: &[&Cycle]) -> Vec<Blueprint> {
    let members = || cycle.members.iter().copied();
    let writes: Vec<_> = cycle.exits.iter().flat_map(|exit| variables::writes_of_tested(index, *exit)).collect();
    let route = |cycle: &Cycle| {
        let mut route = towards(index, &cycle.repeats[..1])?;
        for link in &cycle.links {
            route.add_site(*link, false, route.distance(*link, false).unwrap_or(1));
        }
        for site in writes.iter() {
            route.add_release(*site);
        }
        route.signals.clone_from(&writes);
        Some(route)
    };
    // The work that the cycle waits for has to be set off before it can be skipped.
    let is_in_block = |site: &&Site| site.body.index > 0 || members().all(|member| member != site.body.function);
    let side_route = towards(index, &writes.iter().filter(is_in_block).copied().collect::<Vec<_>>()).map(Rc::new);
    let is_waker = |start: &Start| is_entry(index, *start) && members().all(|member| member != start.function);
    let waker = towards(index, &cycle.signals).and_then(|route| route.starts.into_iter().find(is_waker));
    let blueprint = |cycles: Vec<&Cycle>| {
        let parties = cycles.iter().map(|own| route(own)).collect::<Option<_>>()?;
        let mut repeats: Vec<_> = cycles.iter().flat_map(|own| own.repeats.iter().copied()).collect();
        repeats.dedup();
        Some(Blueprint {
            exits: cycle.exits.clone(),
            repeats,
            side_route: side_route.clone(),
            waker,
            ..Blueprint::new(Aim::Repeat, parties)
        })
    };
    [vec![cycle]].into_iter().chain(rivals.iter().map(|rival| vec![cycle, rival])).filter_map(blueprint).collect()
}

/// Three kinds of start take turns, each nearest first: entries that assume nothing, other entries, and inner functions.
pub fn ranked_starts(index: &Index, route: &Route) -> Vec<(u32, Start)> {
    let (entries, mut inner): (Vec<Start>, Vec<Start>) =
        route.starts.iter().partition(|start| is_entry(index, **start));
    let doubt = |start: &Start| match index.entry(start.function) {
        Some(entry) if entry.caller == Caller::Test => 3,
        Some(entry) if entry.thread == Thread::Unknown => 2,
        Some(entry) => usize::from(entry.thread == Thread::Any && start.on_main == Some(true)),
        None => 3,
    };
    let (plain, mut others): (Vec<Start>, Vec<Start>) = entries.iter().partition(|start| doubt(start) == 0);
    others.sort_by_key(doubt);
    inner.sort_by_key(|start| !start.is_reached);
    let others = (u32::from(!plain.is_empty())..).step_by(3).zip(others);
    let mut ranked: Vec<_> = (0..).step_by(2).zip(plain).chain(others).chain((1..).step_by(4).zip(inner)).collect();
    ranked.sort_by_key(|(cost, _)| *cost);
    ranked
}
