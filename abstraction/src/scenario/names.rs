//! The names by which the source knows a run's queues, locks and tasks.

use dispatchlint_solvers::model::QueueKind;

use crate::execution::{CellId, Key, Kind, Run, TaskId, Value, What};
use crate::fault::{self, Resource, ResourceKind};
use crate::ir::{Callee, ClassId, Op};
use crate::naming;
use crate::site::Site;

pub fn place(run: &Run, site: Site) -> fault::Site {
    let program = run.stage.program;
    let function = program.function(site.body.function).display.clone();
    fault::Site { span: program.node(site).span, function }
}

/// The queue, lock, semaphore or group, as the call at the site would name it.
pub fn resource(run: &Run, cell: CellId, site: Option<Site>) -> Resource {
    let kind = match &run.memory[cell].kind {
        Kind::Queue(queue) => match queue.kind {
            QueueKind::Main => ResourceKind::MainQueue,
            QueueKind::Global => ResourceKind::GlobalQueue,
            QueueKind::Serial => ResourceKind::SerialQueue,
            QueueKind::Concurrent => ResourceKind::ConcurrentQueue,
        },
        // A source is suspended and resumed as a queue is.
        _ if run.is_source(cell) => ResourceKind::SerialQueue,
        Kind::Semaphore { .. } => ResourceKind::Semaphore,
        Kind::Group { .. } => ResourceKind::Group,
        Kind::Part(_, Key::Monitor) => ResourceKind::Monitor,
        _ if run.log.once_tokens.contains(&cell) => ResourceKind::OnceToken,
        _ => ResourceKind::Lock,
    };
    let name = match (kind, &run.memory[cell].kind) {
        (ResourceKind::MainQueue | ResourceKind::GlobalQueue, _) => Some(String::new()),
        (_, Kind::Part(object, Key::Field(_))) if let Kind::Class(class) = run.memory[*object].kind => {
            Some(format!("+[{} initialize]", run.stage.program.class(class).name))
        }
        (ResourceKind::Monitor, _) => None,
        _ => name_of(run, cell).or_else(|| name_of(run, awaited_queue(run, cell)?)),
    };
    let name = name.or_else(|| site.map(|site| naming::operand_at(run.stage.program, site))).unwrap_or_default();
    // `self`, and a local copy of it, say nothing about which object is meant.
    let is_local = |name: &str| {
        site.is_some_and(|site| {
            run.stage.program.body(site.body).locals.iter().any(|own| own.name.is_some_and(|own| own == name))
        })
    };
    let owner = monitors_class(run, cell).filter(|_| name == "self" || is_local(&name));
    Resource { kind, name, owner: owner.map(|class| run.stage.program.class(class).name.to_string()) }
}

pub fn name_of(run: &Run, cell: CellId) -> Option<String> {
    let own = &run.memory[cell];
    let variable = run.variable_name(cell).or_else(|| run.variable_name(own.holder?)).or(own.local);
    let name = variable.map(|name| name.rsplit('.').next().unwrap_or_default().to_string());
    name.or_else(|| name_of(run, own.made_for.filter(|owner| *owner != cell)?))
}

/// For a group with which the library waits for work, the queue of that work.
fn awaited_queue(run: &Run, group: CellId) -> Option<CellId> {
    run.tasks.iter().find(|task| task.group == Some(group)).map(|task| task.home)
}

fn monitors_class(run: &Run, lock: CellId) -> Option<ClassId> {
    let Kind::Part(object, Key::Monitor) = run.memory[lock].kind else { return None };
    let (Kind::Instance(class) | Kind::Class(class)) = run.memory[object].kind else { return None };
    run.stage.program.is_tree_class(class).then_some(class)
}

/// The class whose instance is the resource, has it in it, or keeps it in a field.
pub fn owning_class(run: &Run, cell: CellId) -> Option<String> {
    let places =
        [Some(cell), run.memory[cell].holder, run.memory[cell].made_for.and_then(|owner| run.memory[owner].holder)];
    let classes = places.into_iter().flatten().filter_map(|at| run.memory.class_of(Value::At(run.memory.root(at))));
    classes
        .into_iter()
        .find(|class| run.stage.program.is_tree_class(*class))
        .map(|class| run.stage.program.class(class).name.to_string())
}

/// `queue` is the one to which it was submitted.
pub fn task(run: &Run, id: TaskId, queue: &Resource) -> String {
    let task = run.task(id);
    let noun = if task.is_step { "call" } else { "block" };
    match queue.kind {
        ResourceKind::MainQueue if task.is_step => "main thread".into(),
        ResourceKind::MainQueue => "block on the main queue".into(),
        ResourceKind::GlobalQueue if task.is_step => "caller".into(),
        ResourceKind::GlobalQueue if starts_thread(run, id) => "thread".into(),
        ResourceKind::GlobalQueue => "block on a background thread".into(),
        _ if queue.name.is_empty() && task.is_step => "call on its module's queue".into(),
        _ if queue.name.is_empty() => "block on a queue".into(),
        _ => format!("{noun} on `{}`", queue.name),
    }
}

/// Whether the library submitted the task for a call that makes a thread.
pub fn starts_thread(run: &Run, id: TaskId) -> bool {
    let program = run.stage.program;
    let calls = run.log.way_to(run.task(id).origin).skip(1).map_while(|at| match run.log.event(at).what {
        What::Call(body) if program.is_library(body.function) => Some(program.function(body.function)),
        _ => None,
    });
    calls.last().is_some_and(|function| {
        function.display.to_lowercase().contains("thread") || function.name.starts_with("performSelectorInBackground")
    })
}

/// The outside call at the site, as a reader would name it.
pub fn call(run: &Run, site: Site) -> String {
    match &run.stage.program.node(site).op {
        Op::Call { callee: Callee::Value(_), .. } => naming::text_of(run.stage.program, place(run, site).span),
        _ => naming::call_at(run.stage.program, site),
    }
}
