//! Decides one way of bringing a deadlock about, on the richest slice that a budget allows.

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
const BARE_BUDGET: Budget = Budget { configurations: 8_000, net_steps: 20_000, witnesses: 1 };
const CROWD_BUDGET: Budget = Budget { configurations: 20_000, net_steps: 50_000, witnesses: 1 };
/// How many calls away from its paths a rich slice follows values.
const RICH_DEPTH: usize = 3;
/// How many variables are tried one by one, where a slice with all of them is too large.
const MAX_SINGLES: usize = 6;

/// Tries the attempts of one candidate.
pub struct Trier<'t> {
    world: &'t World<'t>,
    /// How the wide slice came out for some entries and a goal. It is nearly the same for all paths from those.
    wide: Vec<(Vec<Start>, Vec<Point>, Status)>,
    /// How many searches have used up their budget.
    pub exhausted: usize,
}

impl<'t> Trier<'t> {
    pub fn new(world: &'t World<'t>) -> Self {
        Self { world, wide: Vec::new(), exhausted: 0 }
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
        let known =
            self.wide.iter().find(|known| known.0 == entries && (known.1 == ends || known.2 == Status::Undecided));
        let outcome = match known {
            Some((.., status)) if *status != Status::Confirmed => Outcome::plain(*status),
            _ => self.ask(attempt, Request::wide(self.world, &attempt.plan)?, &WIDE_BUDGET),
        };
        self.wide.push((entries, ends, outcome.status));
        (outcome.status != Status::Undecided).then_some(outcome)
    }

    fn rich_or_lean(&mut self, attempt: &Attempt) -> Outcome {
        let rich = self.ask(attempt, Request::narrow(self.world, &attempt.plan, RICH_DEPTH), &RICH_BUDGET);
        if rich.status != Status::Undecided {
            rich
        } else {
            self.ask(attempt, self.lean(attempt, 0, None), &LEAN_BUDGET)
        }
    }

    fn narrow(&mut self, attempt: &Attempt) -> Outcome {
        let before = self.exhausted;
        let mut outcome = self.rich_or_lean(attempt);
        let is_rich = self.exhausted == before;
        if outcome.status == Status::Undecided {
            outcome = self.ask(attempt, self.lean(attempt, 0, Some(Focus::default())), &BARE_BUDGET);
            outcome.faults.iter_mut().for_each(Fault::assume_untracked_values);
        }
        let is_shown = outcome
            .faults
            .iter()
            .any(|fault| likelihood(fault) < Likelihood::Speculative || self.world.options.pedantic);
        if is_shown && !is_rich && self.one_variable_refutes(attempt) {
            Outcome::plain(Status::Refuted)
        } else {
            outcome
        }
    }

    /// Whether the tests of a single field or global rule the fault out, wherever near the paths they are.
    fn one_variable_refutes(&mut self, attempt: &Attempt) -> bool {
        let (world, request) = (self.world, self.lean(attempt, RICH_DEPTH, None));
        let mut variables: IndexMap<_, Vec<Location>, FxBuildHasher> = IndexMap::default();
        for cell in Outline::new(world, &request).tested_cells().filter(|cell| Focus::may_drop(world, *cell)) {
            let field = world.flow.heap.cell(cell).parent.map(|(_, key)| key);
            variables.entry(field.ok_or(cell)).or_default().push(cell);
        }
        variables.into_values().take(MAX_SINGLES).any(|cells| {
            let mut request = request.clone();
            request.marks.focus = Some(Focus::on(cells));
            self.ask(attempt, request, &RICH_BUDGET).status < Status::Undecided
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
