//! The places where a run goes through one of several objects, blocks or queues that the source leaves open.
//!
//! The flow analysis does not know which of the values in a field go together, so each such choice may pair things that
//! never meet. One or two are likely, and a run that needs more is speculative.

mod blocks;
mod objects;
mod queues;
mod unseen;

use self::blocks::{block, block_of_another, earlier_call, first_use};
use self::objects::{last_reference, receiver, receiver_class, second_lap};
use self::queues::{lost_queue, queue, target};

use self::unseen::{failed_allocation, failure, length, other_signal, unlocking_callee};
use super::Run;
use super::schedule::Schedule;
use crate::candidates;
use crate::fault::{Assumption, FaultKind, Likelihood};
use crate::flow::{Identity, Location};
use crate::holds::Start;
use crate::slice::{Mode, Plan, Provenance};
use crate::world::World;

/// The most doubt that a warning may rest on.
const MAX_DOUBT: usize = 2;

/// An assumption's text, and how doubtful it is.
type Guess = (String, usize);

pub fn of(run: &Run, schedule: &Schedule, kind: FaultKind) -> Vec<Assumption> {
    let mut guesses: Vec<Guess> = Vec::new();
    let (mut holds_something, mut has_lapped, mut passed) = (false, false, Vec::new());
    for index in schedule.steps() {
        let step = &run.witness.steps[index];
        let Some(Provenance::Does(point)) = step.stack.last().map(|at| run.slice.provenance(*at)) else { continue };
        let entered = schedule.callee(index);
        guesses.extend(last_reference(run, point, index));
        guesses.extend(receiver(run, point, entered, holds_something));
        guesses.extend(
            block(run, point, entered).map(|(text, doubt)| (text, doubt + usize::from(is_lock_order(run, kind)))),
        );
        guesses.extend(queue(run, point, index, kind));
        guesses.extend(unlocking_callee(run, point, entered));
        guesses.extend(first_use(run, point, kind));
        guesses.extend(earlier_call(run, point, entered, index));
        guesses.extend(block_of_another(run, schedule, point, entered));
        let site = run.world.flow.site(point);
        has_lapped |= entered.is_some() && passed.contains(&site) && !run.world.flow.in_library(point.instance);
        guesses.extend(has_lapped.then(|| second_lap(run, point, entered)).flatten());
        passed.push(site);
        guesses.extend(lost_queue(run, point, index));
        guesses.extend(target(run, index));
        holds_something |= step.resource.is_some();
    }
    if run.request.mode != Mode::Closed {
        guesses.extend(failure(run, schedule).into_iter().chain(failed_allocation(run)));
        let entered = schedule.steps().filter_map(|index| schedule.callee(index));
        guesses.extend(length(run.world, entered, is_lock_order(run, kind)));
        guesses.extend(other_signal(run, kind));
    }
    guesses.sort();
    guesses.dedup();
    // One receiver that is taken for two classes has changed on the way, in just the right order.
    let subject = |guess: &Guess| guess.0.split_once(" is a `").map(|(subject, _)| subject.to_owned());
    let changes =
        guesses.windows(2).filter(|pair| subject(&pair[0]).is_some() && subject(&pair[0]) == subject(&pair[1])).count();
    let entry = if is_internal(run.world, run.request.entries.iter().copied()) { MAX_DOUBT } else { 0 };
    let doubt = guesses.iter().map(|(_, doubt)| doubt).sum::<usize>() + changes + entry;
    let likelihood = if doubt > MAX_DOUBT { Likelihood::Speculative } else { Likelihood::Likely };
    guesses.into_iter().map(|(text, _)| Assumption { likelihood, text }).collect()
}

/// Whether the guesses that the plan's own calls need would already make its fault a note.
pub fn is_far_fetched(world: &World, plan: &Plan) -> bool {
    let steps = plan.paths.iter().flat_map(|path| path.points.windows(2));
    let calls = steps.filter(|pair| pair[0].instance != pair[1].instance && !candidates::hands_over(world, pair[0]));
    let classes = calls.clone().filter_map(|pair| receiver_class(world, pair[0], pair[1].instance));
    let mut guesses: Vec<_> = classes.chain(length(world, calls.map(|pair| pair[1].instance), false)).collect();
    guesses.sort();
    guesses.dedup();
    let entry = if is_internal(world, plan.paths.iter().map(|path| path.start)) { MAX_DOUBT } else { 0 };
    entry + guesses.iter().map(|(_, doubt)| doubt).sum::<usize>() > MAX_DOUBT
}

/// Whether a client calls an object that only the tree uses.
fn is_internal(world: &World, mut entries: impl Iterator<Item = Start>) -> bool {
    entries.any(|start| world.flow.roots[start.root.index()].is_internal && start.likelihood != Likelihood::Given)
}

/// Whether tasks cross locks or private queues. They must then be working on the same objects, which the main queue always is.
fn is_lock_order(run: &Run, kind: FaultKind) -> bool {
    let is_main = |queue: &Location| run.world.flow.heap.object(*queue).identity == Identity::MainQueue;
    matches!(kind, FaultKind::MixedCycle | FaultKind::QueueCycle) && !run.request.preferred.iter().any(is_main)
}
