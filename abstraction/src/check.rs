//! Decides candidates and whole programs on their slices.

use dispatchlint_solvers::verdict::{Budget, Ending, Question, Verdict};

use crate::attempt::Trier;
use crate::candidates::{Attempt, Candidate, Goal};
use crate::explain::{self, Run};
use crate::fault::{Fault, FaultKind, Likelihood};
use crate::flow::{Action, Point, RootId};
use crate::library::Primitive;
use crate::slice::{Request, Slice};
use crate::world::World;

const PROGRAM_BUDGET: Budget = Budget { configurations: 100_000, net_steps: 200_000, witnesses: 4 };
const USUAL_STATES: usize = 400;
/// How many times its budget the very last search gets.
const LAST_EFFORT: usize = 8;
/// A program with more instances than this is checked as a library is, candidate by candidate.
pub const PROGRAM_INSTANCES: usize = 1000;
/// How many other ways into a confirmed fault are confirmed too, to be listed with it.
const MAX_ALSO: usize = 4;
/// What the attempts of one likelihood may cost, where one that is refuted costs 1, as does each budget used up.
const MAX_EFFORT: usize = 12;
/// About how many threads the global queues have between them on Apple platforms.
const POOL_THREADS: u32 = 64;

/// How a candidate came out. Later ones outrank earlier ones when its attempts differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Refuted,
    Bounded,
    Undecided,
    Confirmed,
}

pub struct Outcome {
    pub status: Status,
    pub faults: Vec<Fault>,
}

impl Outcome {
    pub fn plain(status: Status) -> Self {
        Self { status, faults: Vec::new() }
    }

    /// Reads the verdict, explaining each witness.
    pub fn of(verdict: Verdict, explain: impl Fn(&dispatchlint_solvers::verdict::Witness) -> Option<Fault>) -> Self {
        match verdict {
            Verdict::Refuted(_) => Self::plain(Status::Refuted),
            Verdict::Bounded(_) => Self::plain(Status::Bounded),
            Verdict::Undecided(_) => Self::plain(Status::Undecided),
            Verdict::Confirmed(witnesses) => {
                let faults: Vec<_> = witnesses.iter().filter_map(explain).collect();
                Self { status: if faults.is_empty() { Status::Bounded } else { Status::Confirmed }, faults }
            }
        }
    }
}

/// Whether the program is checked as a library is, with no try to decide it whole.
pub fn is_large_program(world: &World, main: RootId) -> bool {
    let instance = world.flow.roots[main.index()].instance;
    world.graph.descendants([instance], |_| true).count_ones(..) > PROGRAM_INSTANCES
}

/// Looks for deadlocks in a whole program. None if nothing in it blocks.
pub fn program(world: &World, main: RootId) -> Option<Outcome> {
    let request = Request::closed(world, main);
    let blocks = |point: &Point| {
        world.flow.actions_at(*point).any(|action| match action {
            Action::Submit(submit) => submit.how.waits(),
            Action::Primitive(primitive) => matches!(primitive, Primitive::Lock { .. } | Primitive::Wait),
            _ => false,
        })
    };
    if !request.seeds.iter().any(blocks) {
        return None;
    }
    Some(ask(world, &request, &Goal::Deadlock(Vec::new()), &PROGRAM_BUDGET))
}

pub fn candidate(world: &World, candidate: &Candidate) -> Outcome {
    let mut best: Option<Fault> = None;
    let (mut status, mut extra, mut effort) = (Status::Refuted, 0, [0; 3]);
    let mut trier = Trier::new(world);
    for attempt in &candidate.attempts {
        if best.as_ref().is_some_and(|best| likelihood(best) < Likelihood::Speculative) {
            extra += usize::from(!attempt.is_detour);
            if attempt.is_detour || extra > MAX_ALSO {
                continue;
            }
        }
        let effort = &mut effort[attempt.likelihood() as usize];
        if *effort >= MAX_EFFORT {
            continue;
        }
        let before = trier.exhausted;
        let outcome = trier.run(attempt);
        *effort += trier.exhausted - before
            + match outcome.status {
                Status::Undecided => MAX_EFFORT / 2,
                Status::Bounded => MAX_EFFORT / 4,
                Status::Confirmed => MAX_EFFORT / 6,
                Status::Refuted => 1,
            };
        status = status.max(outcome.status);
        for mut fault in outcome.faults {
            if let Some(best) = &mut best {
                if likelihood(&fault) < likelihood(best) {
                    std::mem::swap(best, &mut fault);
                }
                best.absorb(fault);
            } else {
                best = Some(fault);
            }
        }
    }
    let possible =
        candidate.attempts.first().filter(|_| status == Status::Undecided).map(|attempt| possible(world, attempt));
    Outcome { status, faults: best.or(possible).into_iter().collect() }
}

pub fn likelihood(fault: &Fault) -> Likelihood {
    fault.assumptions.iter().map(|assumption| assumption.likelihood).max().unwrap_or(Likelihood::Given)
}

pub fn ask(world: &World, request: &Request, goal: &Goal, budget: &Budget) -> Outcome {
    let slice = Slice::new(world, request);
    let question = match goal {
        Goal::Deadlock(points) | Goal::Leak(points) => {
            let at = slice.transitions(points);
            if at.is_empty() && !points.is_empty() {
                return Outcome::plain(Status::Refuted);
            }
            Question::Deadlock { at }
        }
        Goal::Callback(point, _) | Goal::Crowd(point, _) => {
            let tasks = if matches!(goal, Goal::Crowd(..)) { POOL_THREADS } else { 1 };
            Question::Cover(vec![(slice.transitions(&[*point]).iter().map(|at| (at.block, at.state)).collect(), tasks)])
        }
    };
    let verdict = solve(world, request, &slice, &question, budget, 1);
    Outcome::of(verdict, |witness| {
        let run = Run { world, request, slice: &slice, witness };
        match (goal, &witness.ending) {
            (Goal::Callback(point, held), _) => run.callback(*point, *held),
            (Goal::Crowd(point, wanted), _) => run.crowd(*point, *wanted),
            (Goal::Leak(_), Ending::Deadlock(stuck)) => {
                run.deadlock(stuck).filter(|fault| fault.kind == FaultKind::LeakedLock)
            }
            (_, Ending::Deadlock(stuck)) => run.deadlock(stuck),
            _ => None,
        }
    })
}

/// If the slice is the leanest that there is and the budget runs out, falls back on runs with so many copies of a task.
pub fn solve(
    world: &World,
    request: &Request,
    slice: &Slice,
    question: &Question,
    budget: &Budget,
    copies: usize,
) -> Verdict {
    // A configuration of a large model costs more, so fewer of them are visited.
    let states: usize = slice.model.blocks.iter().map(|block| block.states.len()).sum();
    let budget = Budget { configurations: budget.configurations * USUAL_STATES / states.max(USUAL_STATES), ..*budget };
    match world.verdicts.decide(&slice.model, question, &budget) {
        Verdict::Undecided(_) if request.marks.is_last_resort => {
            let budget = Budget { configurations: budget.configurations * LAST_EFFORT, ..budget };
            world.verdicts.decide_small(&slice.model, question, &budget, copies)
        }
        verdict => verdict,
    }
}

fn possible(world: &World, attempt: &Attempt) -> Fault {
    let (plan, heap) = (&attempt.plan, &world.flow.heap);
    let all_queues = plan.resources.iter().all(|resource| heap.queue_kind(*resource).is_some());
    let is_wait = world
        .operations
        .at(plan.paths[0].end())
        .iter()
        .any(|(operation, _)| matches!(operation, crate::holds::Operation::Wait { .. }));
    let kind = match (&attempt.goal, plan.paths.len(), all_queues) {
        (Goal::Leak(_), ..) => FaultKind::LeakedLock,
        (Goal::Callback(..), ..) => FaultKind::CallbackWhileHeld,
        (Goal::Crowd(..), ..) => FaultKind::ThreadExplosion,
        _ if is_wait => FaultKind::StarvedWait,
        (_, 1, true) => FaultKind::QueueReentry,
        (_, 1, false) => FaultKind::LockReentry,
        (_, _, true) => FaultKind::QueueCycle,
        (_, _, false) => FaultKind::MixedCycle,
    };
    if let Goal::Crowd(_, wanted) = attempt.goal {
        return explain::possible(world, kind, &plan.paths, &[wanted]);
    }
    explain::possible(world, kind, &plan.paths, &plan.resources[..plan.resources.len().min(plan.paths.len())])
}
