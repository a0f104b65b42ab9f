//! What one round of a cycle does, and what its tests depend on.

use super::cycles::Cycle;
use super::variables::{Definition, Set, Source, Variable, has_stem, parts, reads};
use crate::flow::{Action, Point, operands};
use crate::holds::Operation;
use crate::ir::{Callee, ClassId, ENTRY, Expr, Op, Type};
use crate::library::{Primitive, Submission};
use crate::world::World;

/// Outside calls with such a name may let other work run, in ways that the model does not have.
const YIELDING: [&str; 6] = ["wait", "runloop", "rununtil", "runmode", "nextevent", "processevent"];

/// A cycle, with what is needed to read it.
#[derive(Clone, Copy)]
pub struct Round<'r> {
    pub world: &'r World<'r>,
    pub cycle: &'r Cycle,
}

/// How far a dependence is followed. Each takes in those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Through {
    Values,
    /// The operands of calls whose result is untracked.
    Calls,
    /// The branches that decide which value a variable gets.
    Branches,
}

/// What some tests depend on, within a round.
#[derive(Default)]
pub struct Inputs {
    pub variables: Set<Variable>,
    /// The points whose outcome the model leaves open.
    pub untracked: Set<Point>,
}

impl<'r> Round<'r> {
    pub fn points_where(self, test: impl Fn(Point) -> bool) -> Set<Point> {
        self.cycle.points.iter().copied().filter(|at| test(*at)).collect()
    }

    pub fn does(self, at: Point, test: impl Fn(&Action) -> bool) -> bool {
        self.world.flow.actions_at(at).any(test)
    }

    pub fn ever_does(self, test: impl Fn(&Action) -> bool) -> bool {
        self.cycle.points.iter().any(|at| self.does(*at, &test))
    }

    /// The function or selector that the point calls, unless that is a function of the tree or a block.
    pub fn callee_name(self, at: Point) -> &'r str {
        callee_name(&self.world.flow.node(at).op)
    }

    /// The definitions of the variable that a round may run.
    pub fn definitions(self, variable: Variable) -> Vec<Definition<'r>> {
        variable.definitions_where(self.world, |at| self.cycle.points.contains(at))
    }

    /// The points that let time pass.
    pub fn pauses(self) -> Set<Point> {
        let pauses = |action: &Action| match action {
            Action::Submit(submit) => matches!(submit.how, Submission::Later | Submission::Notify),
            _ => matches!(action, Action::Primitive(Primitive::Pace | Primitive::RunLoopTurn)),
        };
        let runs_loop = |at: Point| {
            let flow = self.world.flow;
            flow.in_library(at.instance)
                && flow.mentions(flow.function(at.instance), "__run_for_ever".into())
                && at.node == ENTRY
        };
        let waits = |at| self.world.operations.at(at).iter().any(|(what, _)| matches!(what, Operation::Wait { .. }));
        self.points_where(|at| self.does(at, pauses) || waits(at) || self.yields(at) || runs_loop(at))
    }

    pub fn yields(self, at: Point) -> bool {
        self.is_unfollowed(at) && has_stem(self.callee_name(at), &YIELDING)
    }

    pub fn is_random(self, at: Point) -> bool {
        self.callee_name(at).contains("rand")
    }

    pub fn is_unfollowed(self, at: Point) -> bool {
        self.does(at, |action| matches!(action, Action::Unfollowed | Action::Callback))
    }

    /// Whether it submits, locks, waits or sleeps.
    pub fn is_concurrent(self) -> bool {
        self.ever_does(|action| match action {
            Action::Submit(submit) => !matches!(submit.how, Submission::Inline | Submission::InlineMaybe),
            Action::Primitive(primitive) => primitive.is_concurrent() || *primitive == Primitive::Pace,
            _ => false,
        })
    }

    /// The exits that depend on something that the model leaves open, so that any round may take them.
    pub fn open_exits(self) -> Set<Point> {
        let exits = self.cycle.exits.iter().map(|(exit, _)| *exit);
        exits.filter(|exit| !self.inputs([*exit], Through::Values).untracked.is_empty()).collect()
    }

    /// What the exits depend on, also through the branches that decide those values.
    pub fn exit_inputs(self) -> Inputs {
        self.inputs(self.cycle.exits.iter().map(|(exit, _)| *exit), Through::Branches)
    }

    /// What the conditions or operands at the points depend on.
    pub fn inputs(self, points: impl IntoIterator<Item = Point>, through: Through) -> Inputs {
        let mut inputs = Inputs::default();
        points.into_iter().for_each(|at| self.add_operands(at, &mut inputs));
        let mut next = 0;
        while let Some(variable) = inputs.variables.get_index(next).copied() {
            for definition in self.definitions(variable) {
                let at = definition.at;
                match definition.source {
                    Source::Expr(expr) => self.add_expr(at, expr, &mut inputs),
                    Source::Copy(from) => _ = inputs.variables.insert(from),
                    Source::Opaque if self.is_modelled(at) => {}
                    Source::Opaque => {
                        if inputs.untracked.insert(at) && through >= Through::Calls {
                            self.add_operands(at, &mut inputs);
                        }
                    }
                }
                if through == Through::Branches {
                    let deciders = self.world.control(at.instance).deciders(at.node);
                    deciders.iter().for_each(|node| self.add_operands(Point { node: *node, ..at }, &mut inputs));
                }
            }
            next += 1;
        }
        inputs
    }

    /// Whether the model computes the point's result itself.
    fn is_modelled(self, at: Point) -> bool {
        let computes = |action: &Action| match action {
            Action::Primitive(primitive) => primitive.is_concurrent() || primitive.asks_where(),
            _ => matches!(action, Action::Allocate(_)),
        };
        matches!(self.world.flow.node(at).op, Op::Closure { .. }) || self.does(at, computes) || self.is_fixed_size(at)
    }

    /// Whether the point asks for the size of an immutable collection that no round replaces.
    pub fn is_fixed_size(self, at: Point) -> bool {
        let flow = self.world.flow;
        let Op::Call { callee: Callee::Message { receiver: Expr::Local(local), declared, selector, .. }, .. } =
            &flow.node(at).op
        else {
            return false;
        };
        let is_immutable =
            |class: ClassId| matches!(flow.program.class(class).name.as_str(), "NSArray" | "NSSet" | "NSDictionary");
        *selector == "count"
            && matches!(declared, Type::Object { class: Some(class), .. } if is_immutable(*class))
            && self.is_steady(Variable::Local(at.instance, *local), &mut Set::default())
    }

    /// Whether a round does no more than hand the local on.
    fn is_steady(self, variable: Variable, seen: &mut Set<Variable>) -> bool {
        !seen.insert(variable)
            || self.definitions(variable).iter().all(|write| {
                matches!(write.shift(self.world), Some((from @ Variable::Local(..), 0)) if self.is_steady(from, seen))
            })
    }

    fn add_operands(self, at: Point, inputs: &mut Inputs) {
        match &self.world.flow.node(at).op {
            Op::Branch { condition, .. } => self.add_expr(at, condition, inputs),
            op => operands(op).into_iter().for_each(|operand| self.add_expr(at, operand, inputs)),
        }
    }

    fn add_expr(self, at: Point, expr: &Expr, inputs: &mut Inputs) {
        let values = |expr| self.world.flow.values(at.instance, expr);
        let is_untracked = |part| match part {
            &Expr::Unknown | Expr::About(_) => true,
            Expr::External(name) => !name.starts_with('#') && values(part).has_unknown(),
            Expr::Load(address, _) => values(address).addresses().next().is_none(),
            _ => false,
        };
        inputs.untracked.extend(parts(expr).any(is_untracked).then_some(at));
        inputs.variables.extend(reads(self.world, at.instance, expr));
    }
}

pub fn callee_name(op: &Op) -> &str {
    match op {
        Op::Call { callee: Callee::External(name) | Callee::Message { selector: name, .. }, .. } => name.as_str(),
        _ => "",
    }
}
