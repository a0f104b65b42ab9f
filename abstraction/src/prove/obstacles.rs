//! What a whole program does that its model leaves out, and that could change an answer.

use std::collections::BTreeSet;

use super::calls::Calls;
use super::memory::Memory;
use super::{attributes, builds, omissions, overlap, signals, tasks};
use crate::flow::Action;
use crate::flow::{InstanceId, ObjectKind, Point};
use crate::ir::{Callee, ClassId, FunctionId, GlobalId, Op};
use crate::library::Primitive;
use dispatchlint_solvers::model::LockMode;

use crate::program::{FunctionKind, Global, Program};
use crate::slice::{Outline, Request};
use crate::source::Gap;
use crate::symbols::in_family;
use crate::world::World;

pub const ONLY_ABORTS: &str = "this leads only to an abort, which the model leaves out";

/// The obstacles, sorted by place, and the assumptions that are particular to this program.
pub fn find(world: &World, request: &Request, watched: &[Point], trusted: &[String]) -> (Vec<Gap>, BTreeSet<String>) {
    let flow = world.flow;
    let outline = Outline::new(world, request);
    let memory = Memory::new(world, request, &outline);
    let mut calls = Calls { world, outline: &outline, memory: &memory, trusted, assumptions: BTreeSet::new() };
    let mut obstacles = unread_code(world, request);
    for point in request.scope.ones().flat_map(|id| flow.points(InstanceId::new(id))) {
        let is_cut = watched.contains(&point) && world.control(point.instance).is_doomed(point.node);
        let reason = if is_cut { Some(ONLY_ABORTS.into()) } else { memory.at(point).or_else(|| calls.at(point)) };
        obstacles.extend(reason.map(|reason| Gap { span: world.site(point).span, reason, internal: false }));
    }
    obstacles.extend(
        memory
            .obstacles()
            .into_iter()
            .chain(attributes::unmodelled(flow.program))
            .chain(builds::obstacles(flow.program)),
    );
    obstacles.extend(
        request.scope.ones().flat_map(|id| omissions::in_instance(world, InstanceId::new(id), &memory.relevant)),
    );
    obstacles.extend(signals::with_several_waiters(world, request));
    obstacles.extend(cpp_ivars(world, request));
    if !tasks::is_one_task(world, request, request.scope.ones().map(InstanceId::new)) {
        obstacles.extend(memory.thread_locals());
    }
    let reads = |action: &Action| matches!(action, Action::Primitive(Primitive::Lock { mode: LockMode::Shared, .. }));
    if request.seeds.iter().any(|point| flow.actions_at(*point).any(reads)) {
        calls
            .assumptions
            .insert("a writer that waits for a read-write lock keeps no reader out, though on Darwin it does".into());
    }
    // A place in the built-in library means nothing to the user.
    let main = flow.roots[request.entries[request.entries.len() - 1]].instance;
    let built_in = obstacles.iter_mut().filter(|gap| gap.span.file.index() + 1 >= flow.program.files.len());
    built_in.for_each(|gap| gap.span = flow.program.function(flow.function(main)).name_span);
    obstacles.sort();
    obstacles.dedup();
    (obstacles, calls.assumptions)
}

/// The gaps that are not inside a function which never runs, and the methods that the runtime calls unseen.
fn unread_code(world: &World, request: &Request) -> Vec<Gap> {
    let (flow, program) = (world.flow, world.flow.program);
    let reached: BTreeSet<_> = request.scope.ones().map(|id| flow.function(InstanceId::new(id))).collect();
    let functions = || (0..program.functions.len()).map(FunctionId::new);
    let matters = |gap: &Gap| {
        let around: Vec<_> = functions().filter(|id| overlap(program.function(*id).span, gap.span)).collect();
        around.is_empty() || around.iter().any(|id| reached.contains(id))
    };
    let mut gaps: Vec<_> = program.gaps().into_iter().filter(matters).chain(flow.gaps.iter().cloned()).collect();
    gaps.extend(program.initialiser_failures().cloned().chain(code_of_globals(program, &reached)));
    for id in functions().filter(|id| !crate::flow::is_library(program, *id)) {
        let function = program.function(id);
        let is_implicit = match function.name.as_str() {
            "dealloc" => function.class.is_some(),
            "initialize" | "load" => function.class.is_some() && !reached.contains(&id),
            // The lowering knows only the call operator, and copies objects field by field.
            name if name.starts_with("operator") && program.may_be_cpp(function.span.file) => name != "operator()",
            _ if function.kind == FunctionKind::Constructor => copies(program, id),
            _ => function.runs_at_load && !reached.contains(&id),
        };
        let reason = format!("`{}` is called implicitly, at a time that is not modelled", function.display);
        if is_implicit {
            gaps.push(Gap { span: function.name_span, reason, internal: false });
        }
    }
    gaps
}

fn copies(program: &Program, constructor: FunctionId) -> bool {
    let first = program.definition(constructor).and_then(|definition| definition.signature.parameters.first());
    first.is_some_and(|first| {
        first.declared.reference && first.declared.name == Some(program.function(constructor).name)
    })
}

/// The globals whose constructor or destructor does not run in the model, which initialises only those that are used.
fn code_of_globals(program: &Program, reached: &BTreeSet<FunctionId>) -> Vec<Gap> {
    let calls =
        |code: FunctionId| program.lowered(code).bodies[0].nodes.iter().any(|node| matches!(node.op, Op::Call { .. }));
    let is_missed = |id: &GlobalId| {
        program.runs_code(&program.global_source(*id).ty, FunctionKind::Destructor)
            || program.initializer_code(*id).is_some_and(|code| !reached.contains(&code) && calls(code))
    };
    let gap = |global: &Global| {
        let reason = format!("`{}` runs code before or after `main` that is not modelled", global.name);
        Gap { span: global.span, reason, internal: false }
    };
    program.file_globals().filter(is_missed).map(|id| gap(program.global(id))).collect()
}

/// The classes whose instances have C++ objects that the model does not construct or destroy.
fn cpp_ivars(world: &World, request: &Request) -> Vec<Gap> {
    let (flow, program) = (world.flow, world.flow.program);
    let calls_super = |point: Point| matches!(&flow.node(point).op, Op::Call { callee: Callee::Super { selector, .. }, .. } if in_family(selector, "init"));
    let constructs =
        |id: &InstanceId| flow.program.function(flow.function(*id)).initializes() && flow.points(*id).any(calls_super);
    let constructors = request.scope.ones().map(InstanceId::new).filter(constructs);
    let constructed: BTreeSet<_> =
        constructors.filter_map(|id| flow.owner(id).zip(program.function(flow.function(id)).class)).collect();
    let mut gaps = Vec::new();
    for (object, _) in flow.heap.cells() {
        let Some(ObjectKind::Instance(class)) = flow.heap.kind(object) else { continue };
        let is_missed = |class: &ClassId| {
            program.has_cpp_ivars(*class, FunctionKind::Destructor)
                || (program.has_cpp_ivars(*class, FunctionKind::Constructor)
                    && !constructed.contains(&(object, *class)))
        };
        for class in program.ancestors(class).filter(is_missed).map(|class| program.class(class)) {
            let reason = format!("the runtime constructs and destroys the C++ objects in `{}` unseen", class.name);
            gaps.extend(class.span.map(|span| Gap { span, reason, internal: false }));
        }
    }
    gaps
}
