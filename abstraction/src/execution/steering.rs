//! Keeps a run to its routes, and notes how near it gets to their ends.

use super::log::{EventId, MissKind, Reliance, What};
use super::memory::{CellId, Traced};
use super::shape::is_loop_test;
use super::task::Routes;
use super::unknown::Truth;
use super::{Aim, Run};
use crate::bodies::is_exception_handler;
use crate::ir::{BodyId, NodeId};
use crate::route::{CALL, LAP, LOST};

#[derive(Clone)]
pub struct Steering {
    /// For each route, the least distance to its end so far.
    nearest: Vec<u32>,
    /// In a blank run, the cells that the branches on the route have tested.
    demanded: Vec<CellId>,
}

impl Steering {
    pub fn new(routes: usize) -> Self {
        Self { nearest: vec![LOST; routes], demanded: Vec::new() }
    }
}

/// The side of a branch that keeps to a route, where the other does not.
#[derive(Clone, Copy)]
pub struct Lead {
    pub route: usize,
    pub side: bool,
    /// How many calls from the end that side gets.
    distance: u32,
}

impl Run<'_> {
    /// The least distance to the end of the route so far.
    pub fn nearest(&self, route: usize) -> u32 {
        self.steering.nearest[route]
    }

    /// Decides the current branch.
    pub(super) fn take_side(&mut self, truth: Truth, tested: Traced, otherwise: NodeId) -> bool {
        let Some(frame) = self.frame() else { return false };
        let (site, sides, is_on_route) =
            (frame.site(), [otherwise, frame.next], frame.is_on_route && !frame.is_library);
        let lead = is_on_route.then(|| self.lead(sides)).flatten();
        let (skipped_route, skipping) = is_on_route.then(|| self.side_without_release(sides)).flatten().unzip();
        let holds = match truth {
            Truth::Known(holds) => holds != (self.fails(sides, holds) && self.is_wrong_place(tested)),
            Truth::Open(test) => self.pick_side(test, sides, lead, skipping),
        };
        let (is_open, skips_release) =
            (matches!(truth, Truth::Open(_)), skipping == Some(holds) && skipped_route < Some(self.script.parties));
        match lead {
            Some(lead) if lead.side == holds => self.log.progress.push((lead.route, site, holds)),
            Some(lead) => self.miss_branch(lead.route, lead.distance, tested, MissKind::Branch),
            None if is_on_route && !is_open => self.note_test_aside(tested),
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
        let is_implied = !is_open && tested.from.is_some_and(|cell| self.steering.demanded.contains(&cell));
        self.steering.demanded.extend(tested.from.filter(|_| self.is_blank && keeps_to_suspect));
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

    /// The routes that the current task follows, its own first.
    fn followed(&self) -> impl Iterator<Item = usize> + use<> {
        let own = self.task(self.current).route;
        // A step that only sets things up does not head for the hang.
        let first = if own.is_some_and(|own| own < self.script.parties) { 0 } else { self.script.parties };
        let others = (first..self.script.routes.len()).filter(move |route| Some(*route) != own);
        let poised = self.gathering.poised_routes();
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
                sides.map(|side| table[side].saturating_add(lap(side)))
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
            let [otherwise, then] = sides.map(|side| side <= frame.node || table[side] >= LAP);
            (otherwise != then).then_some((position, then))
        })
    }

    /// Whether the current task holds what the route's task is to hold.
    pub(super) fn holds_for(&self, route: usize) -> bool {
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
                self.steering.nearest[index] = self.steering.nearest[index].min(distance);
                self.log.progress.push((index, site, is_held));
            }
        }
    }
}
