//! Makes a run's choices, and notes where it gets nearer to the end of a route and where it cannot.

use super::log::EventId;
use super::log::{Assumed, Decision, Fork, Miss, MissKind, Reliance, What};
use super::memory::Kind;
use super::memory::{CellId, NIL, Traced, Value};
use super::shape::is_loop_test;
use super::task::Routes;
use super::task::State;
use super::unknown::{Source, Test, Truth, Unknown};
use super::{Aim, Halt, POOL, Progress, Run};
use crate::bodies::is_exception_handler;
use crate::ir::{BinaryOp, BodyId, NodeId};
use crate::route::{CALL, LAP, LOST};
use crate::site::Site;

/// A call that has decided one branch this often heads for its return.
const MOST_VISITS: u32 = 3;
/// A run that has decided one branch this often, over all calls, takes its sides in turn. A loop further out may end only
/// on the other, as one does that reads lines until a function finds none.
const MOST_USUAL: u32 = 32;
/// How many earlier tests a miss on a local variable is blamed on.
const MOST_ASIDE: usize = 3;

/// The side of a branch that keeps to a route, where the other does not.
#[derive(Clone, Copy)]
struct Lead {
    route: usize,
    side: bool,
    /// How many calls from the end that side gets.
    distance: u32,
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
        let count = self.fork_counts.entry(decision.fork).or_default();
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

    /// Decides the current branch.
    pub(super) fn take_side(&mut self, truth: Truth, tested: Traced, otherwise: NodeId) -> bool {
        let Some(frame) = self.frame() else { return false };
        let (site, sides, is_on_route) =
            (frame.site(), [otherwise, frame.next], frame.is_on_route && !frame.is_library);
        let lead = is_on_route.then(|| self.lead(sides)).flatten();
        let (skipped_route, skipping) = is_on_route.then(|| self.side_without_release(sides)).flatten().unzip();
        let holds = match truth {
            Truth::Known(holds) => {
                holds != (self.fails(sides, holds) && (self.is_wrong_place(tested) || self.is_stray_guess(tested)))
            }
            Truth::Open(test) => self.pick_side(test, sides, lead, skipping),
        };
        let (is_open, skips_release) =
            (matches!(truth, Truth::Open(_)), skipping == Some(holds) && skipped_route < Some(self.script.parties));
        match lead {
            Some(lead) if lead.side == holds => self.log.progress.push((lead.route, site, holds)),
            Some(lead) => self.miss_branch(lead.route, lead.distance, tested, MissKind::Branch),
            None if is_on_route && !is_open => {
                self.tested_aside.extend(tested.from.filter(|cell| self.is_state(*cell)))
            }
            None => {}
        }
        if skipping == Some(!holds) && !is_open {
            self.miss_branch(0, 0, tested, MissKind::Release);
        }
        let keeps_to_suspect = lead.is_some_and(|lead| lead.side == holds && lead.route < self.script.parties);
        if !is_open && (keeps_to_suspect || skips_release) {
            self.log.assumed.extend(self.decided(tested).and_then(|unknown| unknown.premise));
        }
        if let Some(cell) = tested.from.filter(|_| !is_open && (keeps_to_suspect || skips_release)) {
            let usual = self.frame().map(|frame| frame.shape.usual(frame.body, frame.node));
            self.log.reliances.push(Reliance {
                passes_guard: usual.is_some_and(|own| own.passes_guard && own.side == holds),
                step: self.task(self.current).step,
                cell,
                written_by: self.memory[cell].written_by,
            });
        }
        let is_own_object = self.memory.class_of(tested.value).is_some() && tested.from.is_none();
        // What the way has already demanded of a variable is no further condition.
        let is_implied = !is_open && tested.from.is_some_and(|cell| self.demanded.contains(&cell));
        self.demanded.extend(tested.from.filter(|_| self.is_blank && keeps_to_suspect));
        if keeps_to_suspect && !is_own_object && !is_implied {
            self.log.conditions.push((EventId::new(self.log.events.len() - 1), self.current, site));
        }
        if is_on_route {
            self.record(What::Branch { holds, is_chosen: is_open && keeps_to_suspect, skips_release });
        }
        holds
    }

    /// Whether this side fails an assertion, and the other does not. Assertions are compiled out of most releases.
    fn fails(&self, sides: [NodeId; 2], holds: bool) -> bool {
        let is_doomed = |side: bool| self.frame().is_some_and(|frame| frame.shape.is_doomed(sides[usize::from(side)]));
        is_doomed(holds) && !is_doomed(!holds)
    }

    /// Whether the test is of a queue or thread that the tree itself chose. The hang that it guards against then happens.
    fn is_wrong_place(&self, tested: Traced) -> bool {
        let task = self.task(self.current);
        // A callback that breaks an assertion breaks a stated contract.
        self.script.aim != Aim::Arrive
            && tested.from == Some(task.current_queue())
            && (!task.is_step || task.current_queue() != task.home)
    }

    /// Whether the test lies beside every route, and is of an outside answer that the run chose for no reason.
    fn is_stray_guess(&self, tested: Traced) -> bool {
        let chosen =
            self.decided(tested).filter(|own| matches!(own.source, Source::Answer(_))).and_then(|own| own.decided_by);
        self.frame().is_some_and(|frame| !frame.is_on_route && !frame.is_library)
            && chosen.is_some_and(|at| !self.log.decisions[at as usize].is_steered)
    }

    /// The unknown that the value is, or whose test led to it.
    fn decided(&self, value: Traced) -> Option<&Unknown> {
        [value.value.cell(), value.from].into_iter().flatten().find_map(|cell| self.memory.unknown(cell))
    }

    /// Whether the cell is a field or a global of the user's.
    fn is_state(&self, cell: CellId) -> bool {
        self.variable_name(cell).is_some() && !matches!(self.memory[self.memory.root(cell)].kind, Kind::Variable(_))
    }

    fn miss_branch(&mut self, route: usize, distance: u32, tested: Traced, kind: MissKind) {
        let is_local = kind == MissKind::Branch
            && tested.from.is_none_or(|cell| !self.is_state(cell))
            && self.decided(tested).is_none();
        let aside =
            self.tested_aside[self.tested_aside.len().saturating_sub(if is_local { MOST_ASIDE } else { 0 })..].to_vec();
        for from in aside.into_iter().chain(self.also_tested.take()).map(Some).chain([tested.from]) {
            self.miss(route, distance, Traced { from, ..tested }, kind);
        }
    }

    fn pick_side(&mut self, test: Test, sides: [NodeId; 2], lead: Option<Lead>, skipping: Option<bool>) -> bool {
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
        let decided = self.fork_counts.get(&Fork::At(self.site())).copied().unwrap_or(0);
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
            let premise = self.premise(test, site, holds, is_usual);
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

    /// The routes that the current task follows, its own first.
    fn followed(&self) -> impl Iterator<Item = usize> + use<> {
        let own = self.task(self.current).route;
        // A step that only sets things up does not head for the hang.
        let first = if own.is_some_and(|own| own < self.script.parties) { 0 } else { self.script.parties };
        let others = (first..self.script.routes.len()).filter(move |route| Some(*route) != own);
        let is_poised = |(party, task): (usize, &Option<_>)| Routes::from(task.is_some()) << party;
        let poised: Routes = self.poised.iter().enumerate().map(is_poised).sum();
        own.into_iter().chain(others.filter(move |route| poised & 1 << route == 0))
    }

    fn lead(&self, sides: [NodeId; 2]) -> Option<Lead> {
        // Nothing shows that an exception is thrown, so no route leads into a handler.
        let frame = self.frame().filter(|frame| !is_exception_handler(frame.body, frame.node))?;
        self.followed().filter(|route| self.script.routes[*route].passes(frame.id)).find_map(|route| {
            let table = |is_held| self.script.routes[route].distances(frame.id, frame.body, is_held);
            let is_held = self.holds_for(route);
            let mut tables = [is_held, !is_held].into_iter().map(|is_held| {
                let table = table(is_held);
                let lap = |side: NodeId| if side <= frame.node { LAP } else { 0 };
                sides.map(|side| table[side.index()].saturating_add(lap(side)))
            });
            let [otherwise, then] = tables.find(|distances| *distances != [LOST; 2])?;
            // Sides that differ only by some statements, or by going through a loop, lead on alike.
            let grain = if is_loop_test(frame.body, frame.node) { CALL } else { LAP };
            (otherwise / grain != then / grain).then_some(Lead {
                route,
                side: then < otherwise,
                distance: then.min(otherwise) / CALL,
            })
        })
    }

    /// The side from which no release of the suspect's resource can be reached, if one can from the other.
    fn side_without_release(&self, sides: [NodeId; 2]) -> Option<(usize, bool)> {
        let frame = self.frame().filter(|frame| !is_loop_test(frame.body, frame.node))?;
        let mut routes = self
            .script
            .routes
            .iter()
            .enumerate()
            .filter(|(_, route)| !route.releases.is_empty() && route.passes(frame.id));
        routes.find_map(|(position, route)| {
            let table = route.release_distances(frame.id, frame.body);
            let [otherwise, then] = sides.map(|side| side <= frame.node || table[side.index()] >= LAP);
            (otherwise != then).then_some((position, then))
        })
    }

    /// Whether the current task holds what the route's task is to hold.
    fn holds_for(&self, route: usize) -> bool {
        let (id, bit) = (self.current, 1 << route);
        self.task(id).queues.iter().any(|hold| hold.routes & bit != 0)
            || self.locks.iter().any(|hold| hold.task == id && hold.routes & bit != 0)
    }

    pub(super) fn is_at_end(&self, route: usize) -> bool {
        let own = &self.script.routes[route];
        self.task(self.current).inner_sites().any(|site| own.ends_at(site)) && (!own.holds() || self.holds_for(route))
    }

    pub(super) fn is_on_a_route(&self, body: BodyId) -> bool {
        self.script.routes.iter().any(|route| route.passes(body))
    }

    /// The routes for which a call that the task is inside takes what is held.
    pub(super) fn routes_taken_here(&self) -> Routes {
        let task = self.task(self.current);
        let sites =
            || task.frames.iter().filter(|frame| frame.is_on_route).map(|frame| frame.site()).chain(task.user_site());
        let routes =
            self.script.routes.iter().enumerate().filter(|(_, route)| sites().any(|site| route.taken.contains(&site)));
        routes.fold(0, |all, (index, _)| all | 1 << index)
    }

    /// Notes that the task is at a node of a body on a route.
    pub(super) fn pass_site(&mut self) {
        let Some(site) = self.frame().map(|frame| frame.site()) else { return };
        for (index, route) in self.script.routes.iter().enumerate() {
            if !route.sites.iter().any(|sites| sites.contains_key(&site)) {
                continue;
            }
            let is_held = self.holds_for(index);
            if let Some(distance) = route.distance(site, is_held) {
                self.nearest[index] = self.nearest[index].min(distance);
                self.log.progress.push((index, site, is_held));
            }
        }
    }

    /// Notes the receiver or block of a call on a route, in case the route does not go on from there.
    pub(super) fn note_link(&mut self, callee: Traced) {
        let Some(site) = self.task(self.current).user_site().filter(|site| self.is_on_a_route(site.body)) else {
            return;
        };
        for route in 0..self.script.routes.len() {
            let [before, after] = [false, true].map(|is_held| self.script.routes[route].distance(site, is_held));
            let distance = if self.holds_for(route) { after.or(before) } else { before };
            distance
                .into_iter()
                .for_each(|distance| self.miss(route, distance.saturating_sub(1), callee, MissKind::Link));
        }
    }

    fn miss(&mut self, route: usize, distance: u32, value: Traced, kind: MissKind) {
        let unknown = value.value.cell().and_then(|cell| self.memory.unknown(cell));
        self.log.misses.push(Miss {
            route,
            distance,
            site: self.task(self.current).user_site(),
            cell: value.from,
            receiver: unknown
                .filter(|own| own.receiver.is_none() || !matches!(own.source, Source::Argument(..)))
                .map(|own| own.source),
            decided_by: self.decided(value).and_then(|unknown| unknown.decided_by),
            after: self.log.decisions.len() as u32,
            kind,
            is_void: unknown.is_some() || value.value == super::NIL,
        });
    }

    /// Notes that the run is of no use from here on, because of what the cell holds.
    pub fn note_dead_end(&mut self, cell: Option<CellId>) {
        let (site, after) = (self.task(self.current).user_site(), self.log.decisions.len() as u32);
        let decided_by = cell.and_then(|cell| self.memory.unknown(cell)?.decided_by);
        let miss = Miss {
            route: 0,
            distance: 0,
            site,
            cell,
            receiver: None,
            decided_by,
            after,
            kind: MissKind::Branch,
            is_void: true,
        };
        self.log.crash.get_or_insert(miss);
    }

    /// Ends the run as the process would end.
    pub(super) fn crash(&mut self, cell: Option<CellId>) -> Progress {
        let task = self.task(self.current);
        let is_party = task.route.is_some_and(|route| route < self.script.parties);
        let below = task.frames.iter().rev().take_while(|frame| !frame.is_on_route);
        let is_deep = below.filter(|frame| !frame.is_library).count() > 1;
        // An assertion about the thread is a contract, and so may be one in a function that a party calls itself.
        if (!is_party || is_deep) && cell.is_none_or(|cell| self.memory.queue(cell).is_none()) {
            let obstacle = self.obstacle(self.current);
            // What the launch has left for later is no part of the suspect.
            let is_aside = !task.is_step && task.route.is_none() && !task.frames.iter().any(|frame| frame.is_on_route);
            if is_aside && obstacle.is_none() {
                self.own().state = State::Done;
                self.abandon(self.current);
                return Ok(());
            }
            self.log.crashed_in = obstacle;
        }
        self.note_dead_end(cell);
        Err(Halt::Ended)
    }
}
