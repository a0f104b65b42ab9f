//! Fuel for recursion, direct or through queues, in which a parameter moves strictly towards a tested bound.
//!
//! Such calls form a tree of finite depth. If each node has finitely many children then the tree is finite, so those
//! calls burn fuel, and every other call of the function refills it.

use dispatchlint_solvers::components::component_numbers;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::bounds::{Bound, LiveLoop};
use super::supplies::{Supply, Use};
use super::variables::{Definition, Set, Source, Variable, argument};
use crate::flow::{Action, Edge, InstanceId, Point, Value};
use crate::ir::{BinaryOp, ENTRY, Expr, LocalId};
use crate::slice::Request;
use crate::world::World;

/// How many parameters and captures a value is followed through, and how many calls up its test is looked for.
const MAX_HOPS: usize = 10;

struct Recursion<'r> {
    world: &'r World<'r>,
    request: &'r Request,
    /// The instances of the function.
    anchors: Set<InstanceId>,
}

/// A parameter, and the sign of the steps that take it towards its bound.
#[derive(Clone, Copy)]
struct Measure {
    parameter: LocalId,
    sign: i64,
}

pub fn supplies(world: &World, request: &Request, recursive: &Set<InstanceId>) -> Vec<Supply> {
    let flow = world.flow;
    let bodies: Set<_> = recursive.iter().filter(|id| !flow.in_library(**id)).map(|id| flow.key(*id).body).collect();
    let mut supplies = Vec::new();
    for body in bodies {
        let anchors = request.scope.ones().map(InstanceId::new).filter(|id| flow.key(*id).body == body).collect();
        let recursion = Recursion { world, request, anchors };
        let measures = recursion.parameters().flat_map(|parameter| [-1, 1].map(|sign| Measure { parameter, sign }));
        supplies.extend(measures.filter_map(|measure| recursion.supply(measure)));
    }
    supplies
}

impl Recursion<'_> {
    fn parameters(&self) -> impl Iterator<Item = LocalId> + use<> {
        (1..=self.world.flow.body(self.anchors[0]).parameters).map(LocalId::new)
    }

    fn callers(&self, id: InstanceId) -> impl Iterator<Item = Point> {
        let callers = self.world.graph.incoming(id).iter().map(|edge| edge.from);
        callers.filter(|at| self.request.scope.contains(at.instance.index()))
    }

    fn supply(&self, measure: Measure) -> Option<Supply> {
        let world = self.world;
        let calls: Set<_> = self.anchors.iter().flat_map(|id| self.callers(*id)).collect();
        let moves =
            |call: Point, measure: Measure| self.moves(argument(world, call, measure.parameter), measure, MAX_HOPS);
        let descends = |call: &Point| {
            moves(*call, measure).is_some_and(|all| all.iter().all(|by| by.signum() == measure.sign))
                && self.has_finite_fan(*call)
        };
        let mut descents: Vec<_> = calls.iter().copied().filter(descends).collect();
        let is_kept = |parameter: &LocalId| {
            descents
                .iter()
                .all(|call| moves(*call, Measure { parameter: *parameter, sign: 0 }).is_some_and(|all| all == [0]))
        };
        let steady: Vec<_> = self.parameters().filter(is_kept).collect();
        let mut cells = Vec::new();
        descents.retain(|call| {
            let is_by_one = moves(*call, measure).is_some_and(|all| all == [-1]);
            let passed = moves(*call, measure).iter().flatten().map(|by| by.unsigned_abs()).max().unwrap_or(0);
            let steps = |id: &InstanceId| Variable::Local(*id, measure.parameter).assignments(world);
            let mut accepts = |bound: &Bound| {
                self.anchors.iter().all(|id| bound.has_room_for_call(world, &steps(id), passed))
                    && self.bounds(bound, measure, is_by_one, &steady, &mut cells)
            };
            self.is_guarded(*call, &mut accepts, MAX_HOPS)
        });
        let writes = cells.iter().flat_map(|cell| cell.definitions(world)).map(|write| (write.at, Use::Refill));
        let uses = calls.iter().map(|call| (*call, if descents.contains(call) { Use::Burn } else { Use::Refill }));
        let uses = uses.chain(writes).collect();
        let counter = Variable::Local(self.anchors[0], measure.parameter);
        (!descents.is_empty()).then(|| Supply {
            name: counter.name(world),
            uses,
            variables: [vec![counter], cells].concat(),
        })
    }

    /// How far, at least, the value is from the parameter as its function was called, by each way that it may come.
    fn moves(&self, definition: Definition, measure: Measure, hops: usize) -> Option<Vec<i64>> {
        let world = self.world;
        let (variable @ Variable::Local(id, local), by) = definition.shift(world)? else { return None };
        let writes = variable.assignments(world);
        let is_step = |write: &Definition| {
            write
                .shift(world)
                .is_some_and(|(from, step)| from == variable && step != 0 && step.signum() == measure.sign)
        };
        if !variable.is_given(world) || !writes.iter().all(is_step) {
            return None;
        }
        // A step in the body counts only if the value is read right here, and every way here has taken one.
        let is_read_here = matches!(definition.source, Source::Expr(Expr::Local(own)) if *own == local)
            || matches!(definition.source, Source::Copy(own) if own == variable);
        let unmoved = world.control(id).reach(ENTRY, |node| writes.iter().any(|write| write.at.node == node));
        let has_stepped = is_read_here && !unmoved.contains(definition.at.node.index());
        let by = by.checked_add(if has_stepped { measure.sign } else { 0 })?;
        if self.anchors.contains(&id) {
            return (local == measure.parameter).then(|| vec![by]);
        }
        let mut all = Set::default();
        for earlier in variable.definitions(world) {
            all.extend(
                self.moves(earlier, measure, hops.checked_sub(1)?)?.into_iter().map(|more| more.saturating_add(by)),
            );
        }
        (!all.is_empty()).then(|| all.into_iter().collect())
    }

    /// Whether the test bounds the measure, by a limit that the descents keep. Adds the cells that the limit reads.
    fn bounds(
        &self,
        bound: &Bound,
        measure: Measure,
        is_by_one: bool,
        steady: &[LocalId],
        cells: &mut Vec<Variable>,
    ) -> bool {
        let world = self.world;
        let value = |variable| Definition { at: bound.test, source: Source::Copy(variable) };
        let is_unchanged = |variable, parameter| {
            self.moves(value(variable), Measure { parameter, sign: 0 }, MAX_HOPS).is_some_and(|all| all == [0])
        };
        let is_steady = |variable: &Variable| {
            matches!(variable, Variable::Cell(_)) || steady.iter().any(|parameter| is_unchanged(*variable, *parameter))
        };
        // A test for inequality stops only what cannot jump over it.
        let cannot_jump = is_by_one && is_unchanged(bound.counter, measure.parameter);
        let limit = bound.limit_variables(world).filter(|limit| {
            limit.iter().all(is_steady)
                && bound.is_neared_by(world, measure.sign)
                && (bound.relation != BinaryOp::NotEqual || cannot_jump)
                && self.moves(value(bound.counter), measure, MAX_HOPS).is_some()
        });
        cells.extend(limit.iter().flatten().filter(|variable| matches!(variable, Variable::Cell(_))));
        limit.is_some()
    }

    /// Whether every way from the function to the point takes a side of a branch that `accepts` takes for a bound.
    fn is_guarded(&self, point: Point, accepts: &mut dyn FnMut(&Bound) -> bool, hops: usize) -> bool {
        let world = self.world;
        let sides =
            world.flow.points(point.instance).flat_map(|at| [true, false].map(|side| Bound::at(world, at, side)));
        let mut passed =
            sides.flatten().filter(|bound| !bound.is_bypassed(world, ENTRY, |node| node == point.node, None));
        passed.any(|bound| accepts(&bound))
            || hops > 0
                && !self.anchors.contains(&point.instance)
                && self.callers(point.instance).all(|caller| self.is_guarded(caller, accepts, hops - 1))
    }

    /// Whether the call comes only from a call of the function, with that one's values, and finitely often from each.
    fn has_finite_fan(&self, call: Point) -> bool {
        let (world, flow) = (self.world, self.world.flow);
        let is_between = |id: InstanceId| !self.anchors.contains(&id) && self.request.scope.contains(id.index());
        let above = world.graph.ancestors([call.instance], |edge| is_between(edge.to));
        let between: Vec<_> = above.ones().map(InstanceId::new).filter(|id| is_between(*id)).collect();
        let edges: Vec<_> = between.iter().flat_map(|id| world.graph.incoming(*id)).copied().collect();
        let repeats_finitely = |at: Point| {
            LiveLoop::all(world, at.instance).iter().all(|live| !live.contains(at) || live.is_sure_to_end(world))
        };
        // A block that outlives its call could bring an old value back.
        let is_kept_for_later = |id: &InstanceId| {
            let closure = Value::Closure(*id);
            let given = |anchor: &InstanceId| {
                self.parameters().any(|local| flow.instance(*anchor).locals[local].contains(closure))
            };
            flow.key(*id).body.index > 0
                && (flow.heap.cells().any(|(_, cell)| cell.values.contains(closure))
                    || self.anchors.iter().any(given)
                    || self
                        .request
                        .scope
                        .ones()
                        .any(|other| flow.instance(InstanceId::new(other)).returns.contains(closure)))
        };
        flow.actions_at(call).flat_map(Action::callees).all(|(callee, _)| self.anchors.contains(&callee))
            && flow.roots.iter().all(|root| !between.contains(&root.instance))
            && components(&edges).is_empty()
            && edges.iter().map(|edge| edge.from).chain([call]).all(repeats_finitely)
            && !between.iter().any(is_kept_for_later)
    }
}

/// The edges of each strongly connected component that has any, in the order of their first edges.
pub fn components(edges: &[Edge]) -> Vec<Vec<Edge>> {
    let mut ids = Set::default();
    let mut node = |id: InstanceId| ids.insert_full(id).0 as u32;
    let ends: Vec<_> = edges.iter().map(|edge| (node(edge.from.instance), node(edge.to))).collect();
    let number = component_numbers(ends.iter().copied());
    let mut inner = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
    for (edge, (from, to)) in edges.iter().zip(ends) {
        if number[from as usize] == number[to as usize] {
            inner.entry(number[to as usize]).or_default().push(*edge);
        }
    }
    inner.into_values().collect()
}
