//! The ways from a root into a cycle, and the slice for each.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::round::Round;
use super::variables::Variable;
use crate::fault::Likelihood;
use crate::flow::{Action, Caller, InstanceId, Point, RootId};
use crate::holds::{Operation, Path, Start};
use crate::library::Primitive;
use crate::slice::{Plan, Request};
use crate::world::World;

/// How many roots a cycle is entered from.
const MAX_ROOTS: usize = 3;
/// How many instances beside a cycle and its way in are modelled, for the writes that may end it.
const MAX_SUPPORT: usize = 100;
/// How many calls away from those a narrow slice follows values.
const DEPTH: usize = 1;
/// A plain loop further below its queue than this is an ordinary algorithm, and none of our business.
const SHALLOW_CALLS: usize = 2;

/// The shortest paths to the point from the nearest roots, likeliest first.
pub fn paths_to(world: &World, end: Point, roots: &IndexMap<InstanceId, RootId, FxBuildHasher>) -> Vec<Path> {
    // Each instance, with its call that leads on and the position of the instance that this calls.
    let mut onward: IndexMap<InstanceId, (Point, Option<usize>), FxBuildHasher> = IndexMap::default();
    onward.insert(end.instance, (end, None));
    let (mut paths, mut found, mut next) = (Vec::new(), 0, 0);
    while let Some(id) = onward.get_index(next).map(|(id, _)| *id).filter(|_| found < MAX_ROOTS) {
        if let Some(root) = roots.get(&id) {
            let steps = std::iter::successors(Some(onward[next]), |(_, to)| to.map(|to| onward[to]));
            let points: Vec<_> = steps.map(|(point, _)| point).collect();
            let before = paths.len();
            paths.extend(starts(world, *root).map(|start| Path {
                sidetracks: Vec::new(),
                start,
                points: points.clone(),
                taken_at: None,
            }));
            found += usize::from(paths.len() > before);
        }
        for edge in world.graph.incoming(id).iter().filter(|edge| !is_finalizing(world, edge.from)) {
            onward.entry(edge.from.instance).or_insert((edge.from, Some(next)));
        }
        next += 1;
    }
    paths.sort_by_key(|path| path.start.likelihood);
    paths
}

fn is_finalizing(world: &World, at: Point) -> bool {
    matches!(world.flow.node(at).op, crate::ir::Op::Return(_))
}

fn starts(world: &World, root: RootId) -> impl Iterator<Item = Start> {
    let threads = match world.flow.roots[root.index()].caller {
        Caller::Program | Caller::Loader => vec![(true, Likelihood::Given)],
        Caller::MainThread(likelihood) => vec![(true, likelihood)],
        Caller::AnyThread(likelihood)
            if likelihood == Likelihood::Speculative || world.flow.roots[root.index()].is_internal =>
        {
            vec![(false, Likelihood::Likely), (true, Likelihood::Speculative)]
        }
        Caller::AnyThread(likelihood) => vec![(false, Likelihood::Given), (true, likelihood)],
        Caller::Background | Caller::Queue(_) => vec![(false, Likelihood::Given)],
    };
    let is_wanted =
        |(_, likelihood): &(bool, Likelihood)| *likelihood != Likelihood::Speculative || world.options.pedantic;
    let wanted: Vec<_> = threads.into_iter().filter(is_wanted).collect();
    wanted.into_iter().map(move |(on_main, likelihood)| Start { root, on_main, likelihood })
}

/// Whether the path ends in a block on a queue or in a root, or only a few calls below one.
pub fn is_shallow(world: &World, path: &Path) -> bool {
    let submits = |at: &Point| world.flow.actions_at(*at).any(|action| matches!(action, Action::Submit(_)));
    path.points.iter().rev().skip(1).take_while(|at| !submits(at)).count() <= SHALLOW_CALLS
}

/// A slice of a library with the paths, the cycle and what may end it.
pub fn library_request(round: Round, paths: Vec<Path>) -> Request {
    let world = round.world;
    let mut plan = plan(round, paths);
    Request::wide(world, &plan).unwrap_or_else(|| {
        plan.support = support(round, &plan.paths);
        let mut request = Request::narrow(world, &plan, DEPTH);
        // The cycle comes back into its own way in, so those calls must be kept too.
        request.reached.clear();
        request.seeds.extend(run_loop_turns(round));
        request
    })
}

/// A slice with nothing but the paths and the cycle.
pub fn least_request(round: Round, paths: Vec<Path>) -> Request {
    let plan = Plan { support: round.cycle.members.clone(), ..plan(round, paths) };
    let mut request = Request::narrow(round.world, &plan, 0);
    request.reached.retain(|id| !round.cycle.members.contains(id));
    request.seeds.extend(round.cycle.edges().iter().map(|edge| edge.from).chain(run_loop_turns(round)));
    request
}

fn plan(round: Round, paths: Vec<Path>) -> Plan {
    let operations = round.cycle.points.iter().flat_map(|at| round.world.operations.at(*at));
    let locks = operations.filter(|(what, _)| matches!(what, Operation::Acquire { .. })).map(|(_, lock)| *lock);
    Plan { paths, support: Vec::new(), resources: locks.collect() }
}

fn run_loop_turns(round: Round) -> impl Iterator<Item = Point> {
    round.points_where(|at| round.does(at, |action| *action == Action::Primitive(Primitive::RunLoopTurn))).into_iter()
}

/// The cycle's own instances, and those between the paths and the writers of what its exits test.
fn support(round: Round, paths: &[Path]) -> Vec<InstanceId> {
    let graph = &round.world.graph;
    let cells = round.exit_inputs().variables.into_iter().filter_map(Variable::cell);
    let writers: Vec<_> = cells.flat_map(|cell| graph.writers(cell)).map(|at| at.instance).collect();
    let above = graph.ancestors(writers, |_| true);
    let between = graph.descendants(paths.iter().flat_map(Path::instances), |edge| above.contains(edge.to.index()));
    let is_small = between.count_ones(..) <= MAX_SUPPORT;
    let between = between.ones().map(InstanceId::new).take_while(|_| is_small);
    between.chain(round.cycle.members.iter().copied()).collect()
}
