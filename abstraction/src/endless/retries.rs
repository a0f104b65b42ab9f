//! Retry limits, and the paths that get no nearer to them.

use super::bounds::{Bound, side_of};
use super::round::{Round, Through};
use super::suspicions::{Reason, Suspicion};
use super::variables::{Set, Source, Variable, has_stem, number, parts};
use crate::flow::Point;
use crate::ir::{BinaryOp, Expr, Op, Type};
use crate::slice::{Clamped, Mark};

/// What authors call a variable that limits retries.
const RETRY_STEMS: [&str; 7] = ["retry", "retrie", "attempt", "tries", "trycount", "fail", "budget"];
/// A counter with another name limits retries only if it is compared with a constant up to this.
const MOST_RETRIES: i64 = 20;
/// A counter that runs away is held this far beyond the constants that it is compared with.
const CLAMP_MARGIN: i64 = 8;

/// What writes a counter, or the variables that carry it round.
#[derive(Default)]
struct Counting {
    carriers: Set<Variable>,
    steps: Set<Point>,
    resets: Set<Point>,
    /// Whether outside code gives it a value in some round, so that it counts nothing.
    is_outcome: bool,
}

impl<'r> Round<'r> {
    pub fn bounds(self) -> Vec<Bound<'r>> {
        self.cycle.exits.iter().flat_map(|(exit, stays)| Bound::at(self.world, *exit, *stays)).collect()
    }

    /// Whether an exit tests a variable whose name says that it limits retries.
    pub fn has_retry_limit(self) -> bool {
        self.bounds().iter().any(|bound| self.is_named_for_retries(bound))
    }

    fn is_named_for_retries(self, bound: &Bound) -> bool {
        let limit = self.world.text(self.world.flow.node(bound.test).span);
        matches!(bound.declared, Type::Integer { .. })
            && (has_stem(&bound.counter.name(self.world), &RETRY_STEMS) || has_stem(limit, &RETRY_STEMS))
    }

    pub fn uncounted(self, bound: &Bound) -> Option<Suspicion> {
        let world = self.world;
        let Counting { carriers, steps, mut resets, is_outcome } = self.counting(bound);
        (!is_outcome).then_some(())?;
        let is_small =
            number(world, bound.test.instance, bound.limit).is_some_and(|limit| (0..=MOST_RETRIES).contains(&limit));
        let is_counter = !steps.is_empty() || bound.counter.is_given(world) && bound.relation != BinaryOp::NotEqual;
        let looks_like_limit = is_small && is_counter && resets.is_empty() && !self.indexes_with(&carriers);
        let is_limit = self.is_named_for_retries(bound) || looks_like_limit && !self.pauses().is_empty();
        // Where one counter moves, a variable that does not is its limit or a setting.
        let is_setting = steps.is_empty()
            && self
                .bounds()
                .iter()
                .map(|other| self.counting(other))
                .any(|other| !other.is_outcome && !other.steps.is_empty());

        if !is_limit || is_setting {
            return None;
        }
        let mut barred = self.progress(&carriers, false);
        // Starting the count again after a success is how consecutive failures are counted.
        if self.cycle.can_avoid(world, &resets) {
            barred.extend(resets.iter().filter(|reset| !steps.is_empty() && !self.follows_failure(**reset)));
        }
        barred.extend(self.points_where(|at| self.tests_errno(at)));
        if let Variable::Cell(cell) = bound.counter {
            resets.extend(
                world
                    .graph
                    .writers(cell)
                    .iter()
                    .filter(|writer| !steps.contains(*writer) && !self.cycle.points.contains(*writer)),
            );
        }
        Some(Suspicion { reason: Reason::Uncounted, barred, steps, resets, needs_queue: false })
    }

    /// An interrupted system call is tried again for free.
    pub fn tests_errno(self, at: Point) -> bool {
        let Op::Branch { condition, .. } = &self.world.flow.node(at).op else { return false };
        parts(condition).any(|part| matches!(part, Expr::External(name) if *name == "EINTR"))
    }

    /// Whether the point runs only if something equals a code that is not the usual one for success.
    fn follows_failure(self, at: Point) -> bool {
        let (world, control) = (self.world, self.world.control(at.instance));
        control.deciders(at.node).iter().any(|node| {
            let branch = Point { node: *node, ..at };
            let Op::Branch { condition: Expr::Binary(BinaryOp::Equal, _, code), .. } = &world.flow.node(branch).op
            else {
                return false;
            };
            number(world, at.instance, code).is_some_and(|code| !matches!(code, 0 | 1 | 200..300))
                && !control
                    .reach(side_of(world, branch, false), |to| {
                        to == *node || self.cycle.repeats.contains(&Point { node: to, ..at })
                    })
                    .contains(at.node.index())
        })
    }

    fn counting(self, bound: &Bound) -> Counting {
        let mut counting = Counting::default();
        counting.carriers.insert(bound.counter);
        let mut next = 0;
        while let Some(variable) = counting.carriers.get_index(next).copied() {
            for definition in self.definitions(variable) {
                let Some((from, step)) = definition.shift(self.world) else {
                    counting.is_outcome |= matches!(definition.source, Source::Opaque);
                    let is_reset = matches!(definition.source, Source::Expr(Expr::Int(_)));
                    (if is_reset { &mut counting.resets } else { &mut counting.steps }).insert(definition.at);
                    continue;
                };
                let is_nearer = bound.relation == BinaryOp::NotEqual || bound.is_neared_by(self.world, step);
                if step == 0 && matches!(variable, Variable::Cell(_)) {
                    counting.resets.insert(definition.at);
                    continue;
                }
                counting.carriers.insert(from);
                (if is_nearer { &mut counting.steps } else { &mut counting.resets })
                    .extend((step != 0).then_some(definition.at));
            }
            next += 1;
        }
        counting
    }

    fn indexes_with(self, carriers: &Set<Variable>) -> bool {
        let mut lookups = self.points_where(|at| self.looks_up(at)).into_iter();
        lookups.any(|at| self.inputs([at], Through::Calls).variables.iter().any(|variable| carriers.contains(variable)))
    }

    /// Holds each counter that runs away from its limit, or has jumped over it, so that its run comes round again.
    ///
    /// Further out than every constant that it is compared with, one value is as good as another.
    pub fn clamps(self, in_program: bool) -> Vec<(Point, Mark)> {
        let world = self.world;
        let clamp = |bound: &Bound| {
            let (carriers, limit) = (self.counting(bound).carriers, number(world, bound.test.instance, bound.limit)?);
            let writes = carriers.iter().flat_map(|variable| self.definitions(*variable));
            let steps: Vec<_> = writes.map(|write| Some(write.shift(world)?.1)).collect::<Option<_>>()?;
            let away = *steps.iter().find(|step| **step != 0 && !bound.is_neared_by(world, **step))?;
            let is_one_way = steps.iter().all(|step| *step == 0 || step.signum() == away.signum());
            // A library's caller may be bound not to pass a count that is already beyond the limit.
            (bound.relation != BinaryOp::NotEqual || is_one_way && (in_program || away.abs() > 1)).then_some(())?;
            let is_about_it =
                |at: Point| self.inputs([at], Through::Values).variables.iter().any(|read| carriers.contains(read));
            let tests = self.points_where(|at| matches!(world.flow.node(at).op, Op::Branch { .. }) && is_about_it(at));
            let has_same_limit = |test: &Point| {
                let mut readings = [true, false].into_iter().flat_map(|side| Bound::at(world, *test, side));
                readings
                    .any(|other| number(world, test.instance, other.limit).is_some_and(|own| own.abs_diff(limit) < 2))
            };
            let what = match bound.counter {
                Variable::Local(_, local) => Clamped::Local(local),
                Variable::Cell(cell) if world.graph.writers(cell).len() <= steps.len() + 1 => Clamped::Cell(cell),
                _ => return None,
            };
            let relation = if away > 0 { BinaryOp::Less } else { BinaryOp::Greater };
            let edge = limit.checked_add(away.signum().checked_mul(CLAMP_MARGIN)?)?;
            tests.iter().all(has_same_limit).then_some((bound.test, Mark::Clamp(what, relation, edge)))
        };
        self.bounds().iter().filter_map(clamp).collect()
    }
}
