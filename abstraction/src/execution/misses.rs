//! Notes where a run cannot keep to a route, and which variable is to blame. The search varies its next trial by these.

use super::log::{Miss, MissKind};
use super::memory::{CellId, Kind, Traced};
use super::task::State;
use super::unknown::{Source, Unknown};
use super::{Halt, Progress, Run};

/// How many earlier tests a miss on a local variable is blamed on.
const MOST_ASIDE: usize = 3;

/// The cells that may be to blame for a miss, beside the one that its test reads.
#[derive(Clone, Default)]
pub struct Blame {
    /// The cell of the second operand of the last comparison, if both came from cells.
    also_tested: Option<CellId>,
    /// The fields and globals that have decided branches beside a route. A later test of a local may follow from them.
    tested_aside: Vec<CellId>,
}

impl Blame {
    pub fn note_second_operand(&mut self, cell: Option<CellId>) {
        self.also_tested = cell;
    }

    fn latest_aside(&self) -> &[CellId] {
        &self.tested_aside[self.tested_aside.len().saturating_sub(MOST_ASIDE)..]
    }
}

impl Run<'_> {
    /// Notes a test whose sides keep to the routes alike.
    pub(super) fn note_test_aside(&mut self, tested: Traced) {
        self.blame.tested_aside.extend(tested.from.filter(|cell| self.is_state(*cell)));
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

    pub(super) fn miss_branch(&mut self, route: usize, distance: u32, tested: Traced, kind: MissKind) {
        // What the step has written itself follows from its earlier tests, as a local does.
        let is_own = |cell: CellId| self.memory[cell].written_by == Some(self.task(self.current).step);
        let is_local = kind == MissKind::Branch
            && tested.from.is_none_or(|cell| !self.is_state(cell) || is_own(cell))
            && self.decided(tested).is_none();
        let aside = if is_local { self.blame.latest_aside().to_vec() } else { Vec::new() };
        for from in aside.into_iter().chain(self.blame.also_tested.take()).map(Some).chain([tested.from]) {
            self.miss(route, distance, Traced { from, ..tested }, kind);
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

    /// The unknown that the value is, or whose test led to it.
    pub(super) fn decided(&self, value: Traced) -> Option<&Unknown> {
        [value.value.cell(), value.from].into_iter().flatten().find_map(|cell| self.memory.unknown(cell))
    }

    /// Whether the cell is a field or a global of the user's.
    fn is_state(&self, cell: CellId) -> bool {
        self.variable_name(cell).is_some() && !matches!(self.memory[self.memory.root(cell)].kind, Kind::Variable(_))
    }
}
