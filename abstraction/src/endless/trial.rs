//! Decides one suspicion about a cycle, on one slice.

use dispatchlint_solvers::model::{Op, Place};
use dispatchlint_solvers::verdict::{Budget, Fairness, Question};

use super::bounds::Bound;
use super::outside::Outside;
use super::round::Round;
use super::suspicions::{Reason, Suspicion};
use super::variables::{Set, Source, Variable, written};
use crate::check::{Outcome, Status, solve};
use crate::explain::Run;
use crate::fault::{Fault, FaultKind};
use crate::flow::{Location, Point};
use crate::ir::{LocalId, Type};

use crate::slice::{Focus, Mark, Mode, Outline, Provenance, Request, Slice};

const PROGRAM_BUDGET: Budget = Budget { configurations: 60_000, net_steps: 100_000, witnesses: 3 };
const LIBRARY_BUDGET: Budget = Budget { configurations: 1_500, net_steps: 5_000, witnesses: 2 };
/// A larger slice of a library would only use up that budget.
const LIBRARY_TRANSITIONS: usize = 800;
/// How many of the cells that the exits test are tried one by one.
const MAX_SINGLES: usize = 6;
/// How many instances a small program has at most.
const SMALL_PROGRAM: usize = 600;

pub struct Trial<'t> {
    pub round: Round<'t>,
    pub suspicion: &'t Suspicion,
    /// What the repeating task keeps from everyone else.
    pub held: &'t [Location],
}

impl Trial<'_> {
    /// For a slice that was too large: tracks only what the exits depend on, and then no arithmetic or pointer either.
    pub fn run_focused(&self, mut request: Request) -> Outcome {
        let (mut focus, is_stuck) = (self.focus(), self.suspicion.reason == Reason::Stuck);
        request.marks.focus = Some(focus.clone());
        let mut outcome = self.run(request.clone());
        if outcome.status == Status::Undecided {
            let heap = &self.round.world.flow.heap;
            focus.cells.retain(|cell| !heap.cell(*cell).values.has_pointer());
            // The last search is the costliest, and a wait has single cells to fall back on first.
            let has_singles = is_stuck && focus.cells.len() > 1;
            (request.marks.without_arithmetic, request.marks.is_last_resort) = (true, !has_singles);
            request.marks.focus = Some(focus);
            outcome = self.run(request.clone());
            if has_singles && outcome.status == Status::Undecided {
                outcome = self.run_on_single_cells(&request);
            }
        }
        // The test of a value that is left out is taken to go each way in the end, which a run need not do.
        if is_stuck && outcome.status == Status::Refuted {
            outcome.status = Status::Bounded;
        }
        if !is_stuck || request.marks.without_arithmetic {
            outcome.faults.iter_mut().for_each(Fault::assume_untracked_values);
        }
        outcome
    }

    /// Looks for a run that one of the focused cells keeps going by itself.
    fn run_on_single_cells(&self, request: &Request) -> Outcome {
        let cells = request.marks.focus.iter().flat_map(|focus| &focus.cells);
        let mut outcomes = cells.take(MAX_SINGLES).map(|cell| {
            let mut single = request.clone();
            single.marks.is_last_resort = true;
            single.marks.focus.iter_mut().for_each(|focus| focus.cells = vec![*cell]);
            self.run(single)
        });
        outcomes.find(|outcome| outcome.status > Status::Bounded).unwrap_or(Outcome::plain(Status::Bounded))
    }

    fn focus(&self) -> Focus {
        let (flow, inputs) = (self.round.world.flow, self.round.exit_inputs().variables);
        let instances: Set<_> =
            self.round.cycle.points.iter().map(|at| at.instance).filter(|id| !flow.in_library(*id)).collect();
        let locals = instances
            .into_iter()
            .flat_map(|id| (0..flow.body(id).locals.len()).map(move |local| (id, LocalId::new(local))));
        Focus {
            cells: inputs.iter().filter_map(|variable| variable.cell()).collect(),
            ignored_locals: locals.filter(|(id, local)| !inputs.contains(&Variable::Local(*id, *local))).collect(),
            ..Focus::default()
        }
    }

    pub fn run(&self, mut request: Request) -> Outcome {
        let (world, cycle) = (self.round.world, self.round.cycle);
        request.seeds.extend(&cycle.repeats);
        self.add_fuel(&mut request);
        if self.suspicion.reason != Reason::Stuck {
            return self.ask(&request, Fairness::Tasks);
        }
        if Outside::new(self.round, &request, self.held).may_end_it() {
            return Outcome::plain(Status::Refuted);
        }
        // The model cannot tie a collection's size to the rounds of a loop over it.
        request.give_collections_one_element(world, |at| cycle.points.contains(&at) && !self.round.is_fixed_size(at));
        self.round
            .clamps(request.mode == Mode::Closed)
            .into_iter()
            .for_each(|(at, clamp)| request.marks.add(at, clamp));
        let cells: Vec<_> = Outline::new(world, &request).tested_cells().collect();
        let resting = cells.iter().filter_map({
            let outside = Outside::new(self.round, &request, self.held);
            move |cell| Some((*cell, outside.resting(*cell)?))
        });
        request.marks.resting = resting.collect();
        let alone = self.ask(&request, Fairness::Choices);
        if alone.status != Status::Confirmed {
            return alone;
        }
        // The run counts only if nothing outside the slice can end it.
        let outside = Outside::new(self.round, &request, self.held);
        let stores: Vec<_> = cells
            .iter()
            .flat_map(|cell| outside.stores(*cell).iter().map(|value| (*cell, value)).collect::<Vec<_>>())
            .collect();
        if stores.is_empty() {
            return alone;
        }
        cycle.repeats.iter().for_each(|at| request.marks.add(*at, Mark::Interference(stores.clone())));
        Some(self.ask(&request, Fairness::Choices))
            .filter(|outcome| outcome.status != Status::Confirmed)
            .unwrap_or(alone)
    }

    fn add_fuel(&self, request: &mut Request) {
        let Suspicion { barred, steps, resets, .. } = self.suspicion;
        let (once, count) = (request.marks.new_fuel("progress"), request.marks.new_fuel("attempts"));
        barred.iter().for_each(|at| request.marks.add(*at, Mark::Burn(once)));
        steps.iter().for_each(|at| request.marks.add(*at, Mark::Burn(count)));
        resets.iter().for_each(|at| request.marks.add(*at, Mark::Refill(count)));
        request.seeds.extend(barred.iter().chain(steps));
        request.scope.extend(self.round.cycle.points.iter().map(|at| at.instance.index()));
    }

    fn ask(&self, request: &Request, fairness: Fairness) -> Outcome {
        let world = self.round.world;
        let slice = Slice::new(world, request);
        let through = slice.transitions(&self.round.cycle.repeats);
        if through.is_empty() {
            return Outcome::plain(Status::Refuted);
        }

        if request.mode != Mode::Closed
            && !request.marks.is_last_resort
            && slice.model.all_transitions().count() > LIBRARY_TRANSITIONS
        {
            return Outcome::plain(Status::Undecided);
        }
        // A large program is an application, whose cycles deserve no more effort than a library's.
        let budget = if request.mode == Mode::Closed && request.scope.count_ones(..) <= SMALL_PROGRAM {
            &PROGRAM_BUDGET
        } else {
            &LIBRARY_BUDGET
        };
        // A block that submits itself again is beside its successor.
        let copies = if self.round.cycle.is_loop() { 1 } else { 2 };
        let verdict = solve(world, request, &slice, &Question::EndlessRun { fairness, through }, budget, copies);
        let mut outcome = Outcome::of(verdict, |witness| self.explain(&Run { world, request, slice: &slice, witness }));
        outcome.faults.truncate(1);
        outcome
    }

    fn explain(&self, run: &Run) -> Option<Fault> {
        let cycle = self.round.cycle;
        let kind = match self.suspicion.reason {
            Reason::Stuck => self.kind_of_stuck(run)?,
            Reason::Uncounted => FaultKind::UncountedRetry,
            Reason::NoProgress if cycle.is_loop() => FaultKind::EndlessWait,
            Reason::NoProgress => FaultKind::EndlessDispatch,
            Reason::Untracked => FaultKind::UntrackedCycle,
        };
        let mut repeats = cycle.repeats.clone();
        repeats.sort_by_cached_key(|at| {
            (self.round.advances_at(*at), self.distance_to_anchor(*at), self.round.world.site(*at))
        });
        run.endless(kind, &repeats)
    }

    /// How many calls and submissions lie between a submission and the start of the next round.
    fn distance_to_anchor(&self, submission: Point) -> usize {
        let edges = self.round.cycle.edges();
        let mut level: Set<_> = edges.iter().filter(|edge| edge.from == submission).map(|edge| edge.to).collect();
        (0..edges.len())
            .find(|_| {
                let has_arrived = level.iter().any(|id| self.round.is_anchor(*id));
                level = edges.iter().filter(|edge| level.contains(&edge.from.instance)).map(|edge| edge.to).collect();
                has_arrived
            })
            .unwrap_or(edges.len())
    }

    /// None if the run needs an unlucky schedule in every round, or a state that the library may never be in.
    fn kind_of_stuck(&self, run: &Run) -> Option<FaultKind> {
        let (world, cycle) = (self.round.world, self.round.cycle);
        let inputs = self.round.exit_inputs().variables;
        let cells = inputs.iter().filter_map(|variable| variable.cell());
        let others: Set<_> =
            cells.flat_map(|cell| world.graph.writers(cell)).copied().filter(|at| !cycle.points.contains(at)).collect();
        let is_raced = run
            .repeated()
            .any(|(_, at)| matches!(run.slice.provenance(at), Provenance::Does(point) if others.contains(&point)));
        let mut steps = run.witness.steps.iter().filter_map(|step| Some(run.slice.provenance(*step.stack.last()?)));
        let awaits_object = cycle
            .exits
            .iter()
            .flat_map(|(exit, _)| [true, false].map(|side| Bound::at(world, *exit, side)))
            .flatten()
            .any(|bound| matches!(bound.declared, Type::Object { .. }));
        let rests_on_nil = awaits_object
            && steps
                .any(|step| matches!(step, Provenance::Does(at) if others.contains(&at) && self.stores_new_object(at)));
        let is_random = cycle.points.iter().any(|at| self.round.is_random(*at));
        Some(match run.contended() {
            2.. if !is_random => FaultKind::Livelock,
            1.. => return None,
            _ if is_raced && !self.round.has_retry_limit() || rests_on_nil || samples_several_cells(run) => {
                return None;
            }
            _ if self.round.has_retry_limit() => FaultKind::UncountedRetry,
            _ if cycle.is_loop() || others.iter().any(|at| self.may_be_awaited(*at)) => FaultKind::EndlessWait,
            _ => FaultKind::EndlessDispatch,
        })
    }

    /// Whether the point stores an object that outside code has just made. The model cannot tell that from nil.
    fn stores_new_object(&self, write: Point) -> bool {
        let (world, definition) = (self.round.world, written(self.round.world, write));
        let Source::Expr(value) = definition.source else { return false };
        let is_handed_in = definition.shift(world).is_some_and(|(from, _)| from.is_given(world));
        world.flow.values(write.instance, value).has_unknown() && !is_handed_in
    }

    /// Whether the write belongs to other work than the one that sets the cycle up.
    fn may_be_awaited(&self, write: Point) -> bool {
        let world = self.round.world;
        let before = world.graph.ancestors(self.round.cycle.members.iter().copied(), |_| true);
        !before.contains(write.instance.index()) && !super::outside::is_initializing(world, write)
    }
}

/// Two counts that are sampled apart may never go together.
fn samples_several_cells(run: &Run) -> bool {
    let ops = run.witness.steps.iter().filter_map(|step| Some(&run.slice.model.transition(*step.stack.last()?).op));
    let sampled = ops.filter_map(|op| match op {
        Op::Settle { place: Place::Cell(cell), complete: false, .. } => Some(cell),
        _ => None,
    });
    run.request.mode != Mode::Closed && sampled.collect::<Set<_>>().len() > 1
}
