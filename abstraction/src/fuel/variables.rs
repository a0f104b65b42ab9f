//! Variables, what defines them, and what they depend on.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::flow::{Action, Callable, InstanceId, Location, Point, Value, operands};
use crate::ir::{BinaryOp, Expr, LocalId, Op, Type};
use crate::lower::unwrapped;
use crate::naming;
use crate::program::Fidelity;
use crate::world::World;

/// How many temporaries and accessors a value is followed through.
const MAX_COPIES: usize = 8;

pub type Set<T> = IndexSet<T, FxBuildHasher>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    Local(InstanceId, LocalId),
    Cell(Location),
    Returns(InstanceId),
}

/// A point that gives a variable a value. For a parameter that is a call, and for a capture the making of the block.
#[derive(Clone, Copy, Debug)]
pub struct Definition<'a> {
    pub at: Point,
    pub source: Source<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum Source<'a> {
    Expr(&'a Expr),
    Copy(Variable),
    /// A primitive, or code that is not followed.
    Opaque,
}

impl Variable {
    /// Whether it is a parameter or a capture.
    pub fn is_given(self, world: &World) -> bool {
        let Self::Local(id, local) = self else { return false };
        let body = world.flow.body(id);
        local.index() <= body.parameters || body.captures.iter().any(|(_, own)| *own == local)
    }

    pub fn name(self, world: &World) -> String {
        let name = match self {
            Self::Local(id, local) => world.flow.body(id).locals[local].name.map(|name| name.to_string()),
            Self::Cell(cell) => naming::variable_name(world, cell),
            Self::Returns(id) => Some(world.flow.program.function(world.flow.function(id)).name.to_string()),
        };
        name.unwrap_or_default()
    }

    pub fn definitions<'a>(self, world: &World<'a>) -> Vec<Definition<'a>> {
        self.definitions_where(world, |_| true)
    }

    /// The definitions at the points that pass a test.
    pub fn definitions_where<'a>(self, world: &World<'a>, is_wanted: impl Fn(&Point) -> bool) -> Vec<Definition<'a>> {
        let flow = world.flow;
        match self {
            Self::Local(id, local) => {
                let mut all = self.assignments(world);
                all.retain(|definition| is_wanted(&definition.at));
                all.extend(arrivals(world, id, local, is_wanted));
                all
            }
            Self::Cell(cell) => {
                world.graph.writers(cell).iter().filter(|at| is_wanted(at)).map(|at| written(world, *at)).collect()
            }
            Self::Returns(id) => (flow.points(id).filter(is_wanted))
                .filter_map(|at| match &flow.node(at).op {
                    Op::Return(value) => Some(Definition { at, source: Source::Expr(value) }),
                    _ => None,
                })
                .collect(),
        }
    }

    /// The definitions of a local inside its own body.
    pub fn assignments<'a>(self, world: &World<'a>) -> Vec<Definition<'a>> {
        let Self::Local(instance, local) = self else { return Vec::new() };
        let points = world.control(instance).assignments(local).map(|node| Point { instance, node });
        points.flat_map(|at| assigned(world, at).into_iter().map(move |source| Definition { at, source })).collect()
    }
}

fn assigned<'a>(world: &World<'a>, at: Point) -> Vec<Source<'a>> {
    let (flow, op) = (world.flow, &world.flow.node(at).op);
    let returns = |id: InstanceId| Source::Copy(Variable::Returns(id));
    let mut sources = Vec::new();
    match op {
        Op::Assign { value, .. } => sources.push(Source::Expr(value)),
        Op::Update { address, .. } => {
            let cells = flow.values(at.instance, address);
            sources.extend(cells.addresses().map(|cell| Source::Copy(Variable::Cell(cell))));
            if cells.has_unknown() || cells.contains(Value::Offset) {
                sources.push(Source::Opaque);
            }
        }
        _ => flow.actions_at(at).for_each(|action| match action {
            Action::Call { targets, .. } => sources.extend(targets.iter().map(|target| match target.callee {
                Callable::Instance(id) => returns(id),
                Callable::Getter(_, cell) => Source::Copy(Variable::Cell(cell)),
                Callable::Setter(..) => Source::Opaque,
            })),
            Action::CallClosure(closures) => sources.extend(closures.iter().copied().map(returns)),
            Action::Copy(index) => sources.extend(operands(op).get(*index).map(|operand| Source::Expr(operand))),
            _ => {}
        }),
    }
    if sources.is_empty() { vec![Source::Opaque] } else { sources }
}

fn arrivals<'a>(
    world: &World<'a>,
    id: InstanceId,
    local: LocalId,
    is_wanted: impl Fn(&Point) -> bool,
) -> Vec<Definition<'a>> {
    let body = world.flow.body(id);
    if let Some((outer, _)) = body.captures.iter().find(|(_, own)| *own == local) {
        let captured = |at: &Point| Definition { at: *at, source: Source::Copy(Variable::Local(at.instance, *outer)) };
        return world.graph.creators(id).iter().filter(|at| is_wanted(at)).map(captured).collect();
    }
    let calls = if (1..=body.parameters).contains(&local.index()) { world.graph.incoming(id) } else { &[] };
    calls.iter().map(|edge| edge.from).filter(is_wanted).map(|at| argument(world, at, local)).collect()
}

/// What the call passes for a parameter.
pub fn argument<'a>(world: &World<'a>, at: Point, parameter: LocalId) -> Definition<'a> {
    let first = world.flow.actions_at(at).find_map(|action| match action {
        Action::Call { first_argument, .. } => Some(*first_argument),
        Action::CallClosure(_) => Some(1),
        _ => None,
    });
    let given = first.and_then(|first| operands(&world.flow.node(at).op).get(first + parameter.index() - 1).copied());
    Definition { at, source: given.map_or(Source::Opaque, Source::Expr) }
}

pub fn written<'a>(world: &World<'a>, at: Point) -> Definition<'a> {
    match &world.flow.node(at).op {
        Op::Store { value, .. } | Op::Update { value, .. } => Definition { at, source: Source::Expr(value) },
        _ if world.flow.actions_at(at).any(|action| matches!(action, Action::Clobber(_))) => {
            Definition { at, source: Source::Opaque }
        }
        _ => argument(world, at, LocalId(1)),
    }
}

impl Definition<'_> {
    /// The variable that it gives the value of, and the constant that it adds. Temporaries are seen through.
    pub fn shift(self, world: &World) -> Option<(Variable, i64)> {
        self.shift_within(world, MAX_COPIES)
    }

    fn shift_within(self, world: &World, copies: usize) -> Option<(Variable, i64)> {
        let (variable, by) = match self.source {
            Source::Expr(expr) => plain_shift(world, self.at.instance, expr)?,
            Source::Copy(variable) => (variable, 0),
            Source::Opaque => return None,
        };
        let earlier = self.only_definition(world, variable).filter(|_| copies > 0);
        match earlier.and_then(|earlier| earlier.shift_within(world, copies - 1)) {
            // A callee's own variables mean nothing to its caller.
            Some((Variable::Local(..), _)) if matches!(variable, Variable::Returns(_)) => Some((variable, by)),
            Some((origin, more)) => Some((origin, by.checked_add(more)?)),
            None => Some((variable, by)),
        }
    }

    /// The variable's one definition, if that runs afresh before each use here.
    fn only_definition<'a>(self, world: &World<'a>, variable: Variable) -> Option<Definition<'a>> {
        if variable.is_given(world) || matches!(variable, Variable::Cell(_)) {
            return None;
        }
        let [only] = variable.definitions(world)[..] else { return None };
        let control = world.control(self.at.instance);
        let is_reused = only.at.instance == self.at.instance
            && only.at != self.at
            && control.cycle(self.at.node).is_some()
            && (control.successors(self.at.node).iter())
                .any(|next| control.reach(*next, |node| node == only.at.node).contains(self.at.node.index()));
        (!is_reused).then_some(only)
    }
}

fn plain_shift(world: &World, id: InstanceId, expr: &Expr) -> Option<(Variable, i64)> {
    let shifted = |base: &Expr, by: Option<i64>| {
        let (variable, first) = plain_shift(world, id, base)?;
        Some((variable, first.checked_add(by?)?))
    };
    // A proof leaves narrow counters to the search, and checks that wide ones have room.
    let is_wide = |bits| bits >= 32 || world.flow.program.fidelity != Fidelity::Proof;
    match expr {
        _ if let Some((inner, ty)) = unwrapped(expr)
            && is_wide(ty.bits) =>
        {
            plain_shift(world, id, inner)
        }
        Expr::Local(local) => Some((Variable::Local(id, *local), 0)),
        Expr::Load(address, _) => {
            let cells = world.flow.values(id, address);
            let is_plain = !cells.has_unknown() && !cells.contains(Value::Offset);
            let mut cells = cells.addresses();
            cells.next().filter(|_| is_plain && cells.next().is_none()).map(|cell| (Variable::Cell(cell), 0))
        }
        Expr::Binary(BinaryOp::Add, left, right) => {
            shifted(left, number(world, id, right)).or_else(|| shifted(right, number(world, id, left)))
        }
        Expr::Binary(BinaryOp::Subtract, left, right) => shifted(left, number(world, id, right)?.checked_neg()),
        _ => None,
    }
}

/// The expression's value, if it is always the same integer.
pub fn number(world: &World, id: InstanceId, expr: &Expr) -> Option<i64> {
    let values = world.flow.values(id, expr);
    values.single().and(values.integers().next())
}

/// The expression and everything below it.
pub fn parts(expr: &Expr) -> impl Iterator<Item = &Expr> {
    let mut pending = vec![expr];
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        match next {
            Expr::Field(inner, _) | Expr::Load(inner, _) | Expr::Not(inner) => pending.push(inner),
            Expr::Element(left, right) | Expr::Binary(_, left, right) => pending.extend([&**left, right]),
            Expr::If(condition, then, otherwise) => pending.extend([&**condition, then, otherwise]),
            _ => {}
        }
        Some(next)
    })
}

pub fn reads(world: &World, id: InstanceId, expr: &Expr) -> Vec<Variable> {
    let mut found = Vec::new();
    for part in parts(expr) {
        match part {
            Expr::Local(local) => found.push(Variable::Local(id, *local)),
            Expr::Load(address, _) => found.extend(world.flow.values(id, address).addresses().map(Variable::Cell)),
            _ => {}
        }
    }
    found
}

/// The type that an expression is declared with, where it is a variable or a variable plus something.
pub fn declared(world: &World, id: InstanceId, expr: &Expr) -> Type {
    match expr {
        Expr::Local(local) => world.flow.body(id).locals[*local].declared,
        Expr::Load(_, declared) => *declared,
        Expr::Binary(op, left, _) if !op.is_comparison() => declared(world, id, left),
        _ => Type::Unknown,
    }
}
