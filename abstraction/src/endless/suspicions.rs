//! The ways in which a cycle may repeat against its author's intent.
//!
//! Each names the points that such a run must stop passing. Those burn fuel in the model, which then decides.

use dispatchlint_solvers::model::BinaryOp;

use super::bounds::{Bound, side_of};
use super::outside::is_initializing;
use super::round::{Inputs, Round};
use super::variables::{Definition, Set, Source, Variable, argument, has_stem, number, parts};
use crate::flow::{Action, InstanceId, Key, NIL, Point, operands};
use crate::ir::{Expr, LocalId, Op, Type};
use crate::library::{self, Primitive};

/// What authors call a variable that limits retries.
const RETRY_STEMS: [&str; 7] = ["retry", "retrie", "attempt", "tries", "trycount", "fail", "budget"];
/// A counter with another name limits retries only if it is compared with a constant up to this.
const MOST_RETRIES: i64 = 20;
/// Outside calls with such a name consume something, so asking again gives another answer.
const CONSUMING: [&str; 9] = ["next", "read", "scan", "remove", "pop", "take", "dequeue", "rand", "advance"];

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

/// What writes a counter, or the variables that carry it round.
#[derive(Default)]
struct Counting {
    carriers: Set<Variable>,
    steps: Set<Point>,
    resets: Set<Point>,
}

impl<'r> Round<'r> {
    /// Those that the control flow does not rule out.
    pub fn suspicions(self, in_program: bool) -> Vec<Suspicion> {
        let open_exits = self.open_exits();
        let mut all: Vec<_> = self.stuck(in_program, &open_exits).into_iter().collect();
        for bound in self.bounds().iter().filter(|bound| matches!(bound.declared, Type::Integer { .. })) {
            // A retry also ends when the attempt succeeds.
            all.extend(open_exits.iter().any(|exit| *exit != bound.test).then(|| self.uncounted(bound)).flatten());
        }
        all.extend(self.no_progress());
        if self.world.options.pedantic && !open_exits.is_empty() && self.is_concurrent() {
            all.push(Suspicion::barring(Reason::Untracked, self.progress(&Set::default(), true)));
        }
        all.retain(|suspicion| self.cycle.can_avoid(self.world, &suspicion.barred));
        all
    }

    fn bounds(self) -> Vec<Bound<'r>> {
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

    fn stuck(self, in_program: bool, open_exits: &Set<Point>) -> Option<Suspicion> {
        self.cycle.can_avoid(self.world, open_exits).then_some(())?;
        let inputs = self.exit_inputs();
        let moves_itself = |variable: &Variable| self.definitions(*variable).iter().any(|write| self.computes(*write));
        let needs_queue = !in_program && !self.is_concurrent() && inputs.variables.iter().any(moves_itself);
        let mut barred = self.points_where(|at| self.yields(at));
        if !self.is_meant_to_end() {
            barred.extend(self.pauses());
            // An outside call may be what a service loop blocks in.
            barred.extend(self.points_where(|at| self.cycle.is_loop() && self.is_unfollowed(at)));
        }
        if !in_program {
            // A library's cells start with samples, and a stride of zero is only a sample.
            let writes = inputs.variables.iter().flat_map(|variable| self.definitions(*variable));
            barred.extend(
                writes.filter(|write| self.computes(*write) && write.shift(self.world).is_none()).map(|write| write.at),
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
                && number(world, bound.test.instance, bound.limit) != Some(-1)
        };
        let tries = |action: &Action| {
            matches!(action, Action::Primitive(Primitive::Wait | Primitive::Lock { attempt: true, .. }))
        };
        !self.cycle.exits.is_empty()
            && (self.exit_inputs().variables.iter().any(changes)
                || self.bounds().iter().any(counts)
                || self.has_retry_limit()
                || self.ever_does(tries))
    }

    fn uncounted(self, bound: &Bound) -> Option<Suspicion> {
        let world = self.world;
        let Counting { carriers, steps, mut resets } = self.counting(bound);
        let is_small =
            number(world, bound.test.instance, bound.limit).is_some_and(|limit| (0..=MOST_RETRIES).contains(&limit));
        let is_counter = !steps.is_empty() || bound.counter.is_given(world) && bound.relation != BinaryOp::NotEqual;
        let looks_like_limit = is_small && is_counter && resets.is_empty() && !self.indexes_with(&carriers);
        let is_limit = self.is_named_for_retries(bound) || looks_like_limit && !self.pauses().is_empty();
        // Where one counter moves, a variable that does not is its limit or a setting.
        let is_setting = steps.is_empty() && self.bounds().iter().any(|other| !self.counting(other).steps.is_empty());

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
    fn tests_errno(self, at: Point) -> bool {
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
        lookups.any(|at| self.inputs([at], true).variables.iter().any(|variable| carriers.contains(variable)))
    }

    /// Whether the point reads an element of an array or collection.
    fn looks_up(self, at: Point) -> bool {
        let op = &self.world.flow.node(at).op;
        let own = match op {
            Op::Assign { value, .. } | Op::Branch { condition: value, .. } => Some(value),
            _ => None,
        };
        let is_element = |part: &Expr| matches!(part, Expr::Element(_, index) if !matches!(**index, Expr::Int(_)));
        library::TABLE.calls.fetch.contains(self.callee_name(at))
            || own.into_iter().chain(operands(op)).flat_map(parts).any(is_element)
    }

    fn computes(self, definition: Definition) -> bool {
        matches!(definition.source, Source::Expr(expr) if parts(expr).any(|part| {
            matches!(part, Expr::Element(..)) && std::ptr::eq(part, expr) || matches!(part, Expr::Binary(op, ..) if !op.is_comparison())
        }))
    }

    /// The points that change something which a later round looks at. With `strictly`, a delay that grows counts too.
    fn progress(self, except: &Set<Variable>, strictly: bool) -> Set<Point> {
        let world = self.world;
        let looks = |at: Point| {
            matches!(world.flow.node(at).op, Op::Branch { .. }) || self.is_unfollowed(at) || self.looks_up(at)
        };
        let mut progress = self.removals();
        for variable in self.inputs(self.points_where(looks), true).variables {
            if except.contains(&variable) || !self.is_carried(variable) {
                continue;
            }
            let advances = |write: &Definition| match (write.source, write.shift(world)) {
                (Source::Expr(Expr::Int(_)), _) => false,
                (_, Some((_, step))) if step != 0 => true,
                _ if self.keeps(variable, *write, 0) => false,
                (Source::Expr(Expr::Unknown | Expr::Binary(BinaryOp::Multiply | BinaryOp::ShiftLeft, ..)), _) => {
                    strictly
                }
                _ => strictly || !has_stem(&variable.name(world), &["delay", "backoff", "interval", "error", "status"]),
            };
            progress.extend(self.definitions(variable).into_iter().filter(advances).map(|write| write.at));
        }
        progress
    }

    /// Whether the variable takes its value from one round into the next.
    fn is_carried(self, variable: Variable) -> bool {
        let world = self.world;
        let is_outside = |at: &Point| !self.cycle.points.contains(at);
        match variable {
            Variable::Cell(cell) => {
                let made = world.graph.allocators(world.flow.heap.cell(cell).root);
                let is_built_in =
                    matches!(world.flow.heap.cell(cell).parent, Some((_, Key::Field(name))) if name.starts_with("__"));
                !is_built_in && (made.is_empty() || made.iter().any(is_outside))
            }
            Variable::Local(id, _) if !self.cycle.members.contains(&id) || world.flow.in_library(id) => false,
            Variable::Local(..) if self.cycle.is_loop() => {
                variable.is_given(world) || variable.assignments(world).iter().any(|write| is_outside(&write.at))
            }
            Variable::Local(id, local) => {
                let is_parameter = (1..=world.flow.body(id).parameters).contains(&local.index());
                is_parameter && self.is_anchor(id)
            }
            Variable::Returns(_) => false,
        }
    }

    /// Whether each round begins in this member: it is where the cycle is entered.
    pub fn is_anchor(self, id: InstanceId) -> bool {
        let world = self.world;
        let is_entered = |id: &InstanceId| {
            world.graph.incoming(*id).iter().any(|edge| !self.cycle.members.contains(&edge.from.instance))
                || world.flow.roots.iter().any(|root| root.instance == *id)
        };
        let function = |id: &InstanceId| world.flow.key(*id).body;
        is_entered(&id) || self.cycle.members.iter().any(|other| function(other) == function(&id) && is_entered(other))
    }

    /// Whether the definition only hands the variable's own value back to it.
    fn keeps(self, variable: Variable, definition: Definition, depth: usize) -> bool {
        let Some((from, 0)) = definition.shift(self.world) else { return false };
        let is_only_passed = from.is_given(self.world) && depth < self.cycle.members.len();
        from == variable
            || is_only_passed && self.definitions(from).iter().all(|earlier| self.keeps(variable, *earlier, depth + 1))
    }

    /// A path that looks at an element and changes nothing, in a cycle that otherwise works through the elements.
    fn no_progress(self) -> Option<Suspicion> {
        let world = self.world;
        let is_own = |at: Point| self.cycle.members.contains(&at.instance);
        let is_exit = |at: Point| self.cycle.exits.iter().any(|(exit, _)| *exit == at);
        let lookups = self.points_where(|at| is_own(at) && self.looks_up(at));
        if lookups.is_empty() || self.cycle.exits.is_empty() || !self.cycle.can_avoid(world, &self.removals()) {
            return None;
        }
        let is_about_element = |at: Point| {
            let inputs = self.inputs([at], true);
            let mut writes = inputs.variables.iter().flat_map(|variable| self.definitions(*variable));
            lookups.contains(&at) || writes.any(|write| lookups.contains(&write.at))
        };
        let is_query = |at: Point| {
            let name = self.callee_name(at);
            matches!(world.flow.node(at).op, Op::Call { result: Some(_), .. })
                && !has_stem(name, &CONSUMING)
                && !self.does(at, |action| matches!(action, Action::Clobber(_) | Action::Callback | Action::Submit(_)))
                && (matches!(name, "count" | "length") || is_about_element(at))
        };
        // Skipping an element is a decision about it, so without one this is some other kind of loop.
        let is_choice = |at: Point| matches!(world.flow.node(at).op, Op::Branch { .. }) && is_own(at) && !is_exit(at);
        self.cycle.points.iter().any(|at| is_choice(*at) && is_about_element(*at)).then_some(())?;
        let mut barred = self.progress(&Set::default(), true);
        barred.extend(self.pauses());
        self.cycle.can_avoid(world, &barred).then_some(())?;
        barred.extend(self.points_where(|at| self.is_unfollowed(at) && !is_query(at) || self.tests_errno(at)));
        // A wait for other work is judged by what that work does.
        let is_shared = |variable: &Variable| match variable {
            Variable::Cell(cell) => world
                .graph
                .writers(*cell)
                .iter()
                .any(|writer| !self.cycle.points.contains(writer) && !is_initializing(world, *writer)),
            _ => false,
        };
        let may_change = |inputs: Inputs| !inputs.untracked.is_empty() || inputs.variables.iter().any(is_shared);
        barred.extend(
            self.points_where(|at| is_choice(at) && !is_about_element(at) && may_change(self.inputs([at], false))),
        );
        Some(Suspicion { needs_queue: self.cycle.is_loop(), ..Suspicion::barring(Reason::NoProgress, barred) })
    }

    fn removals(self) -> Set<Point> {
        self.points_where(|at| {
            let name = self.callee_name(at);
            name.starts_with("remove") && !name.starts_with("removeObserver") || name == "nextObject"
        })
    }

    /// Whether the work that the point submits starts by moving a number on, as it calls the next member.
    pub fn advances_at(self, submission: Point) -> bool {
        let submitted = self.cycle.edges().iter().filter(|edge| edge.from == submission).map(|edge| edge.to);
        submitted.flat_map(|id| self.world.graph.outgoing(id)).any(|call| {
            let mut parameters = (1..=self.world.flow.body(call.to).parameters).map(LocalId::new);
            parameters.any(|local| {
                argument(self.world, call.from, local).shift(self.world).is_some_and(|(_, step)| step != 0)
            })
        })
    }
}

impl Suspicion {
    fn barring(reason: Reason, barred: Set<Point>) -> Self {
        Self { reason, barred, steps: Set::default(), resets: Set::default(), needs_queue: false }
    }
}
