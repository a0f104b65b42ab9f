//! What counts as progress in a round, and the paths that make none.

use super::bounds::LiveLoop;
use super::outside::is_initializing;
use super::round::{Inputs, Round, Through};
use super::suspicions::{Reason, Suspicion};
use super::variables::{Definition, Set, Source, Variable, argument, has_stem, parts};
use crate::flow::{Action, InstanceId, Key, Point, operands};
use crate::ir::{BinaryOp, Callee, Expr, LocalId, Op};
use crate::library;

/// Outside calls with such a name consume something, so asking again gives another answer.
const CONSUMING: [&str; 9] = ["next", "read", "scan", "remove", "pop", "take", "dequeue", "rand", "advance"];

impl Round<'_> {
    /// A path that looks at an element and changes nothing, in a cycle that otherwise works through the elements.
    pub fn no_progress(self) -> Option<Suspicion> {
        let world = self.world;
        let is_own = |at: Point| self.cycle.members.contains(&at.instance);
        let is_exit = |at: Point| self.cycle.exits.iter().any(|(exit, _)| *exit == at);
        let lookups = self.points_where(|at| is_own(at) && self.looks_up(at));
        let counters = self.bounds().into_iter().map(|bound| bound.counter).filter(|_| self.cycle.is_loop());
        let moves = |counter: &Variable| self.definitions(*counter).iter().any(|write| self.computes(*write));
        let positions: Set<_> = counters.filter(moves).collect();
        if lookups.is_empty() && positions.is_empty()
            || self.cycle.exits.is_empty()
            || !self.cycle.can_avoid(world, &self.removals())
        {
            return None;
        }
        let is_about_element = |at: Point| {
            let read = self.inputs([at], Through::Calls).variables;
            let mut writes = read.iter().flat_map(|variable| self.definitions(*variable));
            lookups.contains(&at) || !read.is_disjoint(&positions) || writes.any(|write| lookups.contains(&write.at))
        };
        let is_query = |at: Point| {
            let name = self.callee_name(at);
            matches!(world.flow.node(at).op, Op::Call { result: Some(_), .. })
                && !has_stem(name, &CONSUMING)
                && !self.does(at, |action| matches!(action, Action::Clobber(_) | Action::Callback | Action::Submit(_)))
                && (is_getter(&world.flow.node(at).op) || is_about_element(at))
        };
        // Skipping an element is a decision about it, so without one this is some other kind of loop.
        let is_choice = |at: Point| matches!(world.flow.node(at).op, Op::Branch { .. }) && is_own(at) && !is_exit(at);
        self.cycle.points.iter().any(|at| is_choice(*at) && is_about_element(*at)).then_some(())?;
        let mut barred = self.progress(&Set::default(), true);
        let removals = self.removals();
        let batches = self.inner_loops().filter(|inner| removals.iter().any(|at| inner.contains(*at)));
        barred.extend(self.pauses().into_iter().chain(batches.map(|inner| inner.head)));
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
        barred.extend(self.points_where(|at| {
            is_choice(at) && !is_about_element(at) && may_change(self.inputs([at], Through::Values))
        }));
        Some(Suspicion { needs_queue: self.cycle.is_loop(), ..Suspicion::barring(Reason::NoProgress, barred) })
    }

    /// A round that looks into the collection whose size ends the cycle, and takes nothing out of it.
    pub fn never_drained(self) -> Option<Suspicion> {
        let world = self.world;
        let receivers = |at: &Point| world.flow.operand(*at, 0).addresses().collect::<Vec<_>>();
        let sizes: Vec<_> =
            self.exit_inputs().untracked.into_iter().filter(|at| self.callee_name(*at) == "count").collect();
        let tested: Set<_> = sizes.iter().flat_map(receivers).collect();
        let is_given_it = |at: Point| {
            let mut operands = 0..operands(&world.flow.node(at).op).len();
            operands.any(|index| world.flow.operand(at, index).addresses().any(|object| tested.contains(&object)))
        };
        self.cycle.points.iter().any(|at| !tested.is_empty() && self.looks_up(*at) && is_given_it(*at)).then_some(())?;
        let may_drain = |at: Point| {
            let is_link = self.cycle.repeats.contains(&at);
            let is_active =
                |action: &Action| matches!(action, Action::Callback) || matches!(action, Action::Submit(_)) && !is_link;
            let name = self.callee_name(at);
            let may_be_ours = name.is_empty() || !world.flow.program.implementers(name.into()).is_empty();
            self.does(at, is_active)
                || self.is_unfollowed(at) && !sizes.contains(&at) && (may_be_ours || is_given_it(at))
        };
        let mut barred = self.progress(&Set::default(), true);
        barred.extend(self.pauses().into_iter().chain(self.points_where(may_drain)));
        let is_by_size =
            |exit: &Point| self.inputs([*exit], Through::Values).untracked.iter().all(|at| sizes.contains(at));
        barred.extend(self.open_exits().into_iter().filter(|exit| !is_by_size(exit)));
        barred.extend(self.inner_loops().map(|inner| inner.head));
        Some(Suspicion { needs_queue: self.cycle.is_loop(), ..Suspicion::barring(Reason::NoProgress, barred) })
    }

    /// The points that change something which a later round looks at. With `strictly`, so does a delay that grows,
    /// a flag that an exit tests, or a random draw.
    pub fn progress(self, except: &Set<Variable>, strictly: bool) -> Set<Point> {
        let world = self.world;
        let looks = |at: Point| {
            matches!(world.flow.node(at).op, Op::Branch { .. }) || self.is_unfollowed(at) || self.looks_up(at)
        };
        let mut progress = self.removals();
        progress.extend(self.points_where(|at| strictly && self.is_random(at)));
        let tested = self.inputs(self.cycle.exits.iter().map(|(exit, _)| *exit), Through::Values).variables;
        for variable in self.inputs(self.points_where(looks), Through::Branches).variables {
            if except.contains(&variable) || !self.is_carried(variable) {
                continue;
            }
            let advances = |write: &Definition| match (write.source, write.shift(world)) {
                (Source::Expr(Expr::Int(_)), _) => strictly && tested.contains(&variable),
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

    /// An element that is a batch is taken to hold something, so the inner loop that works through it goes round.
    fn inner_loops(self) -> impl Iterator<Item = LiveLoop> {
        let loops = self.cycle.members.iter().flat_map(move |id| LiveLoop::all(self.world, *id));
        loops.filter(move |inner| self.cycle.repeats.iter().all(|at| *at != inner.head && !inner.contains(*at)))
    }

    fn removals(self) -> Set<Point> {
        self.points_where(|at| {
            let name = self.callee_name(at);
            name.starts_with("remove") && !name.starts_with("removeObserver") || name == "nextObject"
        })
    }

    /// Whether the point reads an element of an array or collection.
    pub fn looks_up(self, at: Point) -> bool {
        let op = &self.world.flow.node(at).op;
        let own = match op {
            Op::Assign { value, .. } | Op::Branch { condition: value, .. } => Some(value),
            _ => None,
        };
        let is_element = |part: &Expr| matches!(part, Expr::Element(_, index) if !matches!(**index, Expr::Int(_)));
        library::TABLE.calls.fetch.contains(self.callee_name(at))
            || own.into_iter().chain(operands(op)).flat_map(parts).any(is_element)
    }

    pub fn computes(self, definition: Definition) -> bool {
        matches!(definition.source, Source::Expr(expr) if parts(expr).any(|part| {
            matches!(part, Expr::Element(..)) && std::ptr::eq(part, expr) || matches!(part, Expr::Binary(op, ..) if !op.is_comparison())
        }))
    }

    /// Whether the definition replaces a pointer by something that it leads to.
    pub fn follows_link(self, variable: Variable, definition: Definition) -> bool {
        let is_pointer = match variable {
            Variable::Local(id, local) => self.world.flow.instance(id).locals[local.index()].has_pointer(),
            Variable::Cell(cell) => self.world.flow.heap.cell(cell).values.has_pointer(),
            Variable::Returns(_) => false,
        };
        let is_constant = matches!(definition.source, Source::Expr(Expr::Int(_)));
        is_pointer && !is_constant && self.is_carried(variable) && !self.keeps(variable, definition, 0)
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
                || world.caller(*id).is_some()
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

fn is_getter(op: &Op) -> bool {
    matches!(op, Op::Call { callee: Callee::Message { .. }, arguments, .. } if arguments.is_empty())
}
