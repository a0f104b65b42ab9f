//! Decides one way of bringing a deadlock about, on the richest slice that a budget allows.

use std::cmp::Reverse;

use dispatchlint_solvers::verdict::Budget;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::candidates::{Attempt, Goal};
use crate::check::{Outcome, Status, ask, likelihood};
use crate::fault::{Fault, Likelihood};
use crate::flow::{Location, ObjectKind, Point};
use crate::holds::Start;
use crate::slice::{Focus, Outline, Request};
use crate::world::World;

const WIDE_BUDGET: Budget = Budget { configurations: 1_500, net_steps: 0, witnesses: 1 };
const RICH_BUDGET: Budget = Budget { configurations: 800, net_steps: 0, witnesses: 1 };
const LEAN_BUDGET: Budget = Budget { configurations: 2_000, net_steps: 10_000, witnesses: 1 };
const CROWD_BUDGET: Budget = Budget { configurations: 20_000, net_steps: 50_000, witnesses: 1 };
/// How many calls away from its paths a rich slice follows values.
const RICH_DEPTH: usize = 3;
/// How many variables are tried one by one, where a slice with all of them is too large.
const MAX_SINGLES: usize = 16;

/// How many used-up budgets that counts as.
const SINGLES_EFFORT: usize = 3;

/// Tries the attempts of one candidate.
pub struct Trier<'t> {
    world: &'t World<'t>,
    /// How the wide slice came out for some entries and a goal. It is nearly the same for all paths from those.
    wide: Vec<(Vec<Start>, Vec<Point>, Status)>,
    /// The cells of the variable that last ruled an attempt out. It is likely to rule out the next too.
    guard: Option<Vec<Location>>,
    /// The first cell of each variable that has failed to rule an attempt out. Those are tried last for the next.
    harmless: Vec<Location>,
    /// The likeliest fault that no single variable ruled out. Others are only listed with it, and not tested so.
    surest: Option<Likelihood>,
    /// Whether any rich slice has fitted its budget. None until one is tried.
    rich_fits: Option<bool>,
    /// How many searches have used up their budget.
    pub exhausted: usize,
}

impl<'t> Trier<'t> {
    pub fn new(world: &'t World<'t>) -> Self {
        Self { world, wide: Vec::new(), guard: None, harmless: Vec::new(), surest: None, rich_fits: None, exhausted: 0 }
    }

    pub fn run(&mut self, attempt: &Attempt) -> Outcome {
        if matches!(attempt.goal, Goal::Crowd(..)) {
            // Small instances say nothing about a crowd.
            let outcome = self.ask(attempt, Request::narrow(self.world, &attempt.plan, 0), &CROWD_BUDGET);
            return if outcome.status == Status::Bounded { Outcome::plain(Status::Undecided) } else { outcome };
        }
        // The wide slice knows more. Where both confirm, the narrow one shows the shortest way, with nothing beside it.
        match self.wide(attempt) {
            Some(wide) if wide.status != Status::Confirmed => wide,
            Some(wide) => {
                Some(self.rich_or_lean(attempt)).filter(|narrow| narrow.status == Status::Confirmed).unwrap_or(wide)
            }
            None => self.narrow(attempt),
        }
    }

    /// None if there is no wide slice, or it is undecided.
    fn wide(&mut self, attempt: &Attempt) -> Option<Outcome> {
        let entries: Vec<_> = attempt.plan.paths.iter().map(|path| path.start).collect();
        let ends: Vec<_> = attempt.plan.paths.iter().map(|path| path.end()).collect();
        let has_same_roots =
            |others: &[Start]| others.iter().map(|start| start.root).eq(entries.iter().map(|start| start.root));
        let is_too_large = |known: &&(Vec<Start>, _, Status)| known.2 == Status::Undecided && has_same_roots(&known.0);
        let same = self.wide.iter().find(|known| known.0 == entries && known.1 == ends);
        let known = same.or_else(|| self.wide.iter().find(is_too_large));
        let outcome = match known {
            Some((.., status)) if *status != Status::Confirmed => Outcome::plain(*status),
            _ => self.ask(attempt, Request::wide(self.world, &attempt.plan)?, &WIDE_BUDGET),
        };
        self.wide.push((entries, ends, outcome.status));
        (outcome.status != Status::Undecided).then_some(outcome)
    }

    fn rich_or_lean(&mut self, attempt: &Attempt) -> Outcome {
        self.rich(attempt).unwrap_or_else(|| self.ask(attempt, self.lean(attempt, 0, None), &LEAN_BUDGET))
    }

    /// None if it is undecided.
    fn rich(&mut self, attempt: &Attempt) -> Option<Outcome> {
        let outcome = self.ask(attempt, Request::narrow(self.world, &attempt.plan, RICH_DEPTH), &RICH_BUDGET);
        let fits = outcome.status != Status::Undecided;
        self.rich_fits = self.rich_fits.max(Some(fits));
        fits.then_some(outcome)
    }

    fn narrow(&mut self, attempt: &Attempt) -> Outcome {
        if let Some(status) = self.guard.clone().and_then(|cells| self.refute_by(attempt, cells)) {
            return Outcome::plain(status);
        }
        // Where no rich slice has fitted, the next hardly ever does. It is then tried only before something is reported.
        let postpones_rich = self.rich_fits == Some(false);
        if postpones_rich {
            self.exhausted += 1;
        } else if let Some(outcome) = self.rich(attempt) {
            return outcome;
        }
        let mut outcome = self.ask(attempt, self.lean(attempt, 0, None), &LEAN_BUDGET);
        if outcome.status == Status::Undecided {
            outcome = self.bare(attempt);
        }
        let best = outcome.faults.iter().map(likelihood).min();
        let best = best.filter(|best| self.surest.is_none_or(|surest| *best < surest));
        if postpones_rich && (best.is_some() || outcome.status == Status::Undecided) {
            self.exhausted -= 1;
            if let Some(outcome) = self.rich(attempt) {
                return outcome;
            }
        }
        let Some(best) = best else { return outcome };
        if let Some(status) = (best < Likelihood::Speculative).then(|| self.refute_by_one_variable(attempt)).flatten() {
            return Outcome::plain(status);
        }
        self.surest = Some(best);
        outcome
    }

    /// The last resort tracks no field, global or flag, and visits one element of each collection.
    fn bare(&mut self, attempt: &Attempt) -> Outcome {
        let mut request = self.lean(attempt, 0, Some(Focus::bare(Vec::new())));
        request.marks.is_last_resort = true;
        request.give_collections_one_element(self.world, |_| false);
        let mut outcome = self.ask(attempt, request, &LEAN_BUDGET);
        outcome.faults.iter_mut().for_each(Fault::assume_untracked_values);
        outcome.status = outcome.status.max(Status::Bounded);
        outcome
    }

    /// Tracks one field or global at a time, wherever near the paths it is tested. Those with most tests come first.
    fn refute_by_one_variable(&mut self, attempt: &Attempt) -> Option<Status> {
        let (world, request) = (self.world, self.lean(attempt, RICH_DEPTH, None));
        let outline = Outline::new(world, &request);
        self.exhausted += SINGLES_EFFORT;
        let mut variables: IndexMap<_, Vec<Location>, FxBuildHasher> = IndexMap::default();
        for cell in outline.tested_cells().filter(|cell| Focus::may_drop(world, *cell)) {
            let field = world.flow.heap.cell(cell).parent.map(|(_, key)| key);
            variables.entry(field.ok_or(cell)).or_default().push(cell);
        }
        variables.sort_by_cached_key(|_, cells| Reverse(outline.tests_of(cells[0])));
        variables.truncate(MAX_SINGLES);
        variables.sort_by_cached_key(|_, cells| self.harmless.contains(&cells[0]));
        variables.into_values().find_map(|cells| {
            let first = cells[0];
            let status = self.refute_by(attempt, cells);
            self.harmless.extend(status.is_none().then_some(first));
            status
        })
    }

    fn refute_by(&mut self, attempt: &Attempt, cells: Vec<Location>) -> Option<Status> {
        let mut request = self.lean(attempt, RICH_DEPTH, None);
        (request.marks.focus, request.marks.in_turn) =
            (Some(Focus::bare(cells.clone())), matches!(attempt.goal, Goal::Leak(_)));
        let status = ask(self.world, &request, &attempt.goal, &RICH_BUDGET).status;
        (status < Status::Undecided).then(|| {
            self.guard = Some(cells);
            status
        })
    }

    fn lean(&self, attempt: &Attempt, depth: usize, focus: Option<Focus>) -> Request {
        let is_counted = |resource: &Location| {
            matches!(self.world.flow.heap.kind(*resource), Some(ObjectKind::Semaphore | ObjectKind::Group))
        };
        let mut request = Request::narrow(self.world, &attempt.plan, depth);
        request.marks.without_arithmetic = focus.is_some() || !attempt.plan.resources.iter().any(is_counted);
        request.marks.focus = focus;
        request
    }

    fn ask(&mut self, attempt: &Attempt, mut request: Request, budget: &Budget) -> Outcome {
        request.marks.in_turn = matches!(attempt.goal, Goal::Leak(_));
        let outcome = ask(self.world, &request, &attempt.goal, budget);
        self.exhausted += usize::from(outcome.status == Status::Undecided);
        outcome
    }
}
