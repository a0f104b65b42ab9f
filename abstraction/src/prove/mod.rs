//! The model of a whole program, with what it assumes and what it leaves out.

mod attributes;
mod builds;
mod calls;
mod memory;
mod obstacles;
mod omissions;
mod signals;
mod standard;
mod tasks;

use dispatchlint_solvers::model::State;

pub use crate::extract::{Extract, Role};
use crate::flow::{Caller, Flow, InstanceId, Point, RootId};
use crate::ir::{BodyId, Expr, FunctionId, Node, Op};
use crate::mentions::Mentions;
use crate::options::Options;
use crate::program::{Fidelity, Program};
use crate::project::Project;
use crate::slice::{Mark, Request, Slice};
use crate::source::{FileId, Gap, SourceFile, Span};
use crate::targets::Targets;
use crate::world::{World, is_program};
use crate::{fuel, library};

pub use builds::{Build, builds};

/// What every proof takes for granted.
const ASSUMPTIONS: [&str; 6] = [
    "each statement is one atomic step, and memory is sequentially consistent",
    "clang builds it for a 64-bit Apple system, and only the command line overrides a macro's default",
    "no value is read before it is set, and racing tasks do not carry a counter past the end of its type",
    "assertions hold, pointers are valid and allocations succeed",
    "there is always a thread for work that can start",
    "input arrives, delays pass, and libdispatch, locks and threads behave as documented, with no spurious wake-up",
];

pub struct WholeProgram {
    pub extract: Extract,
    /// What could matter and is not in the model. With any of these, the model says nothing about the program.
    pub obstacles: Vec<Gap>,
    pub assumptions: Vec<String>,
}

/// What to put in the model beyond the program's synchronisation.
#[derive(Default)]
pub struct Wishes {
    /// Lines of the source, each with a label for the states at its statement.
    pub lines: Vec<(Span, String)>,
    /// Functions with no body in the tree that return, and use only what they are given.
    pub trusted: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum NoModel {
    #[error("there is no `main`, or it starts an app's run loop; `check` takes libraries and apps")]
    NoMain,
    #[error("{}", several_mains(.0))]
    SeveralMains(Vec<String>),
    #[error("no statement starts at `{0}`")]
    NoStatement(String),
}

fn several_mains(paths: &[String]) -> String {
    let mut files = paths.to_vec();
    files.dedup();
    match files.as_slice() {
        [only] => format!("there is more than one `main` in {only}; choose a branch of its `#if` with -D or -U"),
        _ => format!("there is a `main` in each of {}; name the files of one program", files.join(", ")),
    }
}

/// Models the program that the files make up, on the ambient rayon pool.
pub fn whole_program(files: &[SourceFile], options: &Options, wishes: &Wishes) -> Result<WholeProgram, NoModel> {
    if let Some(swift) = files.iter().position(SourceFile::is_swift) {
        return unmodelled(FileId::new(swift), options, wishes);
    }
    let options = Options { is_whole_program: true, ..options.clone() };
    let files = library::with_library(files);
    let program = Program::link_with(&files, &options.defines, Fidelity::Proof);
    let targets = Targets::new(&program, &Project::default(), &options);
    let (mentions, functions) = (Mentions::new(&program), (0..program.functions.len()).map(FunctionId::new));
    let mains: Vec<_> = functions.clone().filter(|id| is_program(&program, &mentions, *id)).collect();
    let loaders: Vec<_> = functions.filter(|id| program.function(*id).runs_at_load).collect();
    let flow = Flow::new(&program, &targets, &mentions, &options, (&mains, &loaders));
    let world = World::new(&flow, &options);
    let mut request = Request::closed(&world, only_main(&flow)?);
    let mut watched = Vec::new();
    for (line, label) in &wishes.lines {
        let points = statement_at(&world, &request, *line).ok_or_else(|| NoModel::NoStatement(label.clone()))?;
        for point in &points {
            request.marks.add(*point, Mark::Label(label.clone()));
        }
        watched.extend(points);
    }
    request.seeds.extend(&watched);
    fuel::add_fuel(&world, &mut request);
    let mut extract = Extract::new(&world, &request, &Slice::new(&world, &request));
    // A statement that nothing reaches still has a state, so that questions can name it.
    for (_, label) in &wishes.lines {
        if extract.model.labelled(label).is_empty() {
            extract.model.blocks[0].states.push(State { label: Some(label.clone()), transitions: Vec::new() });
        }
    }
    let (obstacles, particular) = obstacles::find(&world, &request, &watched, &wishes.trusted);
    let assumptions = ASSUMPTIONS.into_iter().map(String::from).chain(particular).collect();
    Ok(WholeProgram { extract, obstacles, assumptions })
}

/// The model of a program that does nothing, with Swift as its obstacle. Swift's types are only inferred in part, and
/// its calls resolved by the best fit, which suits a search for faults and no proof.
fn unmodelled(file: FileId, options: &Options, wishes: &Wishes) -> Result<WholeProgram, NoModel> {
    let empty = [SourceFile { path: "main.c".into(), text: "int main(void) { return 0; }".into() }];
    let (mut whole, span) = (whole_program(&empty, options, &Wishes::default())?, Span { file, start: 0, end: 0 });
    for origin in &mut whole.extract.origins {
        origin.0 = span;
    }
    for (_, label) in &wishes.lines {
        whole.extract.model.blocks[0].states.push(State { label: Some(label.clone()), transitions: Vec::new() });
    }
    let reason = "Swift is not modelled exactly enough for a proof; `check` searches it for faults".into();
    whole.obstacles.push(Gap { span, reason, internal: false });
    Ok(whole)
}

fn only_main(flow: &Flow) -> Result<RootId, NoModel> {
    let mains: Vec<_> = flow.roots.keys().filter(|root| flow.roots[*root].caller == Caller::Program).collect();
    let path = |root: &RootId| flow.program.files[flow.body(flow.roots[*root].instance).span.file].path.clone();
    match mains[..] {
        [] => Err(NoModel::NoMain),
        [only] => Ok(only),
        _ => Err(NoModel::SeveralMains(mains.iter().map(path).collect())),
    }
}

/// The points of what starts on the line. Where that is a call with its whole block, the block's statements are meant.
fn statement_at(world: &World, request: &Request, line: Span) -> Option<Vec<Point>> {
    let (flow, program) = (world.flow, world.flow.program);
    let is_here = |node: &Node| {
        let is_implicit = matches!(node.op, Op::Return(Expr::Int(0))) && !world.text(node.span).starts_with("return");
        node.span.file == line.file && (line.start..line.end).contains(&node.span.start) && !is_implicit
    };
    let around =
        (0..program.functions.len()).map(FunctionId::new).filter(|id| overlap(program.function(*id).span, line));
    let bodies = around.flat_map(|function| {
        (0..program.lowered(function).bodies.len() as u32).map(move |index| BodyId { function, index })
    });
    // What a body does with its parameters on entry lies at its start, and is no statement.
    let has_statement =
        |id: &BodyId| program.body(*id).nodes.iter().any(|node| is_here(node) && node.span != program.body(*id).span);
    let bodies: Vec<_> = bodies.filter(has_statement).collect();
    let encloses = |outer: BodyId, inner: BodyId| {
        let (outer, inner) = (program.body(outer).span, program.body(inner).span);
        outer != inner && outer.start <= inner.start && inner.end <= outer.end
    };
    let innermost: Vec<_> =
        bodies.iter().filter(|outer| bodies.iter().all(|inner| !encloses(**outer, *inner))).collect();
    let instances = request.scope.ones().map(InstanceId::new).filter(|id| innermost.contains(&&flow.key(*id).body));
    let points = instances.flat_map(|id| flow.points(id)).filter(|at| is_here(flow.node(*at)));
    (!innermost.is_empty()).then(|| points.collect())
}

fn overlap(one: Span, other: Span) -> bool {
    one.file == other.file && one.start <= other.end && other.start <= one.end
}
