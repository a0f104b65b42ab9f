//! The ways in which a cycle may repeat against its author's intent.
//!
//! Each names the points that such a run must stop passing. Those burn fuel in the model, which then decides.

use super::bounds::Bound;
use super::outside::is_initializing;
use super::round::{Round, Through};
use super::variables::{Set, Variable, has_stem, number};
use crate::flow::{Action, NIL, Point};
use crate::ir::{BinaryOp, Op, Type};
use crate::library::Primitive;
use crate::naming;

/// A number that goes into a call with such a name is a delay, and no count of rounds.
const TIMING: [&str; 4] = ["dispatch_time", "sleep", "delay", "interval"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// No exit can be taken any more.
    Stuck,
    /// Some path retries and is no nearer to the limit.
    Uncounted,
    /// Some path looks at the same element again.
    NoProgress,
    /// Only something untracked ends it.
    Untracked,
}

pub struct Suspicion {
    pub reason: Reason,
    /// The points that the repeating part must not pass.
    pub barred: Set<Point>,
    /// The steps of a counter, which it may pass only if it also passes one of the resets.
    pub steps: Set<Point>,
    pub resets: Set<Point>,
    /// Whether it is a plain loop, which matters here only if it keeps others from a queue.
    pub needs_queue: bool,
}

impl Round<'_> {
    /// Those that the control flow does not rule out.
    pub fn suspicions(self, in_program: bool) -> Vec<Suspicion> {
        let open_exits = self.open_exits();
        let mut all: Vec<_> = self.stuck(in_program, &open_exits).into_iter().collect();
        for bound in self.bounds().iter().filter(|bound| matches!(bound.declared, Type::Integer { .. })) {
            // A retry also ends when the attempt succeeds.
            all.extend(open_exits.iter().any(|exit| *exit != bound.test).then(|| self.uncounted(bound)).flatten());
        }
        all.extend(self.no_progress().into_iter().chain(self.never_drained()));
        if self.world.options.pedantic && !open_exits.is_empty() && self.is_concurrent() {
            all.push(Suspicion::barring(Reason::Untracked, self.progress(&Set::default(), true)));
        }
        all.retain(|suspicion| self.cycle.can_avoid(self.world, &suspicion.barred));
        all
    }

    fn stuck(self, in_program: bool, open_exits: &Set<Point>) -> Option<Suspicion> {
        self.cycle.can_avoid(self.world, open_exits).then_some(())?;
        let inputs = self.exit_inputs();
        let is_cell = |variable: &Variable| matches!(variable, Variable::Cell(_));
        let is_up_to_outside = !inputs.untracked.is_empty() && !inputs.variables.iter().any(is_cell) && !self.tries();
        (in_program || !self.cycle.is_loop() || !is_up_to_outside).then_some(())?;
        let writes = inputs
            .variables
            .iter()
            .flat_map(|variable| self.definitions(*variable).into_iter().map(|write| (*variable, write)));
        let moves: Vec<_> =
            writes.filter(|(variable, write)| self.computes(*write) || self.follows_link(*variable, *write)).collect();
        let has_no_exit = self.cycle.is_loop() && self.cycle.exits.is_empty();
        let needs_queue = has_no_exit || (!in_program && !self.is_concurrent() && !moves.is_empty());
        let mut barred = self.points_where(|at| self.yields(at));
        if !self.is_meant_to_end() {
            barred.extend(self.pauses());
            // An outside call may be what a service loop blocks in.
            barred.extend(self.points_where(|at| self.cycle.is_loop() && self.is_unfollowed(at)));
        }
        if !in_program {
            // A library's cells start with samples, where a stride may be zero and a list may lead back to itself.
            barred.extend(
                moves
                    .iter()
                    .filter(|(_, write)| write.shift(self.world).is_none() || !self.computes(*write))
                    .map(|(_, write)| write.at),
            );
        }
        barred.extend(open_exits);
        Some(Suspicion { needs_queue, ..Suspicion::barring(Reason::Stuck, barred) })
    }

    /// Whether some exit waits for a change, and does not just choose between running once and running for good.
    fn is_meant_to_end(self) -> bool {
        let world = self.world;
        let changes = |variable: &Variable| {
            let Variable::Cell(cell) = *variable else { return false };
            let values = &world.flow.heap.cell(cell).values;
            values.iter().all(|value| value == NIL)
                || world.graph.writers(cell).iter().any(|writer| !is_initializing(world, *writer))
        };
        let timed = self.points_where(|at| {
            matches!(world.flow.node(at).op, Op::Call { .. }) && has_stem(&naming::call_name(world, at), &TIMING)
        });
        let delays = self.inputs(timed, Through::Calls).variables;
        let counts = |bound: &Bound| {
            let is_setting = match bound.counter {
                Variable::Cell(cell) => world.flow.heap.cell(cell).values.has_unknown(),
                _ => false,
            };
            let is_flag =
                bound.relation == BinaryOp::NotEqual && !world.text(world.flow.node(bound.test).span).contains('=');
            matches!(bound.declared, Type::Integer { .. })
                && !is_setting
                && !is_flag
                && !delays.contains(&bound.counter)
                && number(world, bound.test.instance, bound.limit) != Some(-1)
        };
        !self.cycle.exits.is_empty()
            && (self.exit_inputs().variables.iter().any(changes)
                || self.bounds().iter().any(counts)
                || self.has_retry_limit()
                || self.tries())
    }

    fn tries(self) -> bool {
        self.ever_does(|action| {
            matches!(action, Action::Primitive(Primitive::Wait | Primitive::Lock { attempt: true, .. }))
        })
    }
}

impl Suspicion {
    pub fn barring(reason: Reason, barred: Set<Point>) -> Self {
        Self { reason, barred, steps: Set::default(), resets: Set::default(), needs_queue: false }
    }
}
