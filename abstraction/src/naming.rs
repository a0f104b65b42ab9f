//! The names by which the source knows its objects.

use dispatchlint_solvers::model::QueueKind;

use crate::fault::{self, Resource, ResourceKind};
use crate::flow::{Action, Identity, Key, Location, ObjectKind, Point, QueueOperand, Site, Value};
use crate::front_end::FrontEnd;
use crate::ir::{Callee, Expr, FunctionId, Op, Type};
use crate::library::{self, Api, LockKind, Primitive};
use crate::source::Span;
use crate::world::World;

/// Source text longer than this makes a poor name.
const MAX_NAME: usize = 64;

/// A name for the object in a model.
pub fn object_name(world: &World, object: Location) -> String {
    let flow = world.flow;
    match flow.heap.object(object).kind {
        ObjectKind::Queue(QueueKind::Main) => "main_queue".into(),
        ObjectKind::Queue(QueueKind::Global) => "global_queue".into(),
        ObjectKind::Instance(class) | ObjectKind::Class(class) => flow.program.class(class).name.to_string(),
        _ => variable_name(world, object).or_else(|| holder_name(world, object)).unwrap_or_else(|| "object".into()),
    }
}

/// The queue, lock, semaphore or group at the location, which the point uses.
pub fn resource(world: &World, location: Location, point: Point) -> Resource {
    let flow = world.flow;
    let is_once = || {
        let mut actions = world.operations.on(location).iter().flat_map(|(_, at)| flow.actions_at(*at));
        actions.any(|action| matches!(action, Action::Primitive(Primitive::Lock { kind: LockKind::Once, .. })))
    };
    let kind = match (flow.heap.kind(location), flow.heap.cell(location).parent) {
        (Some(ObjectKind::Queue(QueueKind::Main)), _) => {
            return Resource { kind: ResourceKind::MainQueue, name: String::new(), owner: None };
        }
        (Some(ObjectKind::Queue(QueueKind::Global)), _) => {
            return Resource { kind: ResourceKind::GlobalQueue, name: String::new(), owner: None };
        }
        (Some(ObjectKind::Queue(QueueKind::Serial)), _) => ResourceKind::SerialQueue,
        (Some(ObjectKind::Queue(QueueKind::Concurrent)), _) => ResourceKind::ConcurrentQueue,
        (Some(ObjectKind::Semaphore), _) => ResourceKind::Semaphore,
        (Some(ObjectKind::Group), _) => ResourceKind::Group,
        (_, Some((_, Key::Monitor))) => ResourceKind::Monitor,
        _ if is_once() => ResourceKind::OnceToken,
        _ => ResourceKind::Lock,
    };
    let name = match (flow.heap.cell(location).parent, flow.heap.object(location).kind) {
        (Some((_, Key::Field(_))), ObjectKind::Class(class)) => {
            Some(format!("+[{} initialize]", flow.program.class(class).name))
        }
        (Some((_, Key::Monitor)), _) => None,
        _ => variable_name(world, location)
            .or_else(|| holder_name(world, location))
            .or_else(|| local_name(world, location))
            .or_else(|| library_owner_name(world, location))
            .or_else(|| awaited_queue_name(world, location)),
    };
    Resource { kind, name: name.unwrap_or_else(|| operand_text(world, point)), owner: None }
}

/// The name of the operation queue or the like for which the library made the resource.
fn library_owner_name(world: &World, location: Location) -> Option<String> {
    let flow = world.flow;
    let made_by_library = world.graph.allocators(location).iter().any(|at| flow.in_library(at.instance));
    let owner =
        flow.owners(location).nth(1).filter(|owner| made_by_library && flow.heap.queue_kind(*owner).is_some())?;
    holder_name(world, owner).or_else(|| local_name(world, owner))
}

/// For a group with which the library waits for one item, the name of that item's queue.
fn awaited_queue_name(world: &World, group: Location) -> Option<String> {
    let flow = world.flow;
    let mut joins = world.operations.on(group).iter().map(|(_, at)| *at).filter(|at| flow.in_library(at.instance));
    let queue = joins.find_map(|at| {
        flow.actions_at(at).find_map(|action| match action {
            Action::Submit(submit) => flow.queues(at, submit).first().copied(),
            _ => None,
        })
    })?;
    variable_name(world, queue).or_else(|| holder_name(world, queue))
}

/// The class whose instance made the resource, is it, or else keeps it in a field.
pub fn owning_class(world: &World, location: Location) -> Option<String> {
    let keepers = world.holders(location).iter().map(|cell| world.flow.heap.cell(*cell).root);
    world.flow.owners(location).chain(keepers).find_map(|owner| match world.flow.heap.kind(owner) {
        Some(ObjectKind::Instance(class)) if !world.flow.is_library_class(class) => {
            Some(world.flow.program.class(class).name.to_string())
        }
        _ => None,
    })
}

/// The name of the variable or field that the location is.
pub fn variable_name(world: &World, location: Location) -> Option<String> {
    let flow = world.flow;
    match (flow.heap.cell(location).parent, flow.heap.object(location).identity) {
        (Some((_, Key::Field(field))), _) => {
            field.rsplit('.').next().filter(|name| !name.starts_with("__")).map(String::from)
        }
        (None, Identity::Global(global)) => Some(flow.program.global(global).name.to_string()),
        (None, Identity::NamedQueue(name)) => Some(name.to_string()),
        (None, Identity::Allocated(site, _)) if flow.heap.kind(location) == Some(ObjectKind::Stack) => {
            let body = flow.program.body(site.body);
            let Op::Reserve { local, .. } = body.nodes[site.node].op else { return None };
            body.locals[local].name.map(|name| name.to_string())
        }
        _ => None,
    }
}

/// The name of a variable or field that points to the object, in the object that made it if there is one.
fn holder_name(world: &World, object: Location) -> Option<String> {
    let flow = world.flow;
    let holders = world.holders(object).iter().copied();
    let maker = flow.owners(object).nth(1);
    let (own, other): (Vec<_>, Vec<_>) = holders.partition(|cell| Some(flow.heap.cell(*cell).root) == maker);
    own.into_iter().chain(other).find_map(|cell| variable_name(world, cell))
}

/// The name of the local that the object is first put in.
fn local_name(world: &World, object: Location) -> Option<String> {
    let flow = world.flow;
    let mut at = world.graph.allocators(object).first()?.instance;
    for _ in 0..4 {
        let mut locals = flow.body(at).locals.iter().zip(&flow.instance(at).locals);
        let named = locals.find(|(local, values)| local.name.is_some() && values.contains(Value::Address(object)));
        match named.filter(|_| !flow.in_library(at)) {
            Some((local, _)) => return local.name.map(|name| name.to_string()),
            None => at = world.graph.incoming(at).first()?.from.instance,
        }
    }
    None
}

/// The text of the operand by which the user's call at the point names its resource.
pub fn operand_text(world: &World, point: Point) -> String {
    let site = world.flow.user_site(point);
    let Op::Call { callee, argument_spans, .. } = &world.flow.program.body(site.body).nodes[site.node].op else {
        return String::new();
    };
    let queue = world.flow.actions_at(point).find_map(|action| match action {
        Action::Submit(submit) if !world.flow.in_library(point.instance) => Some(submit.queue),
        _ => None,
    });
    let span = match (callee, queue) {
        (Callee::Message { receiver_span, .. }, _) => Some(receiver_span),
        (_, Some(QueueOperand::Operand(index))) => argument_spans.get(index),
        _ => argument_spans.first(),
    };
    span.map_or_else(String::new, |span| text_of(world.flow.program, *span).trim_start_matches('&').into())
}

/// The text of the operand by which the call at the site names its resource.
pub fn operand_at(program: &dyn FrontEnd, site: Site) -> String {
    let Op::Call { callee, arguments, argument_spans, .. } = &program.node(site).op else {
        return String::new();
    };
    let is_block = |own: &Expr| crate::bodies::declared(program.body(site.body), own) == Type::Callable;
    let span = match callee {
        Callee::Message { receiver_span, .. } => Some(receiver_span),
        Callee::External(name) if matches!(library::api(name), Api::Primitive(Primitive::Submit { .. })) => {
            argument_spans.iter().nth_back(1)
        }
        _ => argument_spans.first().filter(|_| !arguments.first().is_some_and(is_block)),
    };
    span.map_or_else(String::new, |span| text_of(program, *span).trim_start_matches('&').into())
}

/// The source text on one line, and cut short if it is long.
pub fn text_of(program: &dyn FrontEnd, span: Span) -> String {
    let text = program.files()[span.file].text.get(span.start as usize..span.end as usize).unwrap_or_default();
    let words: Vec<_> = text.split_whitespace().collect();
    let line = words.join(" ");
    match line.char_indices().nth(MAX_NAME) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

/// What the user's source calls at the point, such as `dispatch_sync` or `@synchronized`.
pub fn call_name(world: &World, point: Point) -> String {
    call_at(world.flow.program, world.flow.user_site(point))
}

/// A node's span and the name of its function, as a report gives them.
pub fn place(program: &dyn FrontEnd, site: Site) -> fault::Site {
    fault::Site { span: program.node(site).span, function: program.function(site.body.function).display.clone() }
}

/// The same for a function's name.
pub fn place_of_function(program: &dyn FrontEnd, id: FunctionId) -> fault::Site {
    let function = program.function(id);
    fault::Site { span: function.name_span, function: function.display.clone() }
}

pub fn call_at(program: &dyn FrontEnd, site: Site) -> String {
    let node = &program.body(site.body).nodes[site.node];
    match &node.op {
        _ if let Some(name) = program.written_name(site) => name.to_string(),
        Op::Call { callee: Callee::External(name), .. } if *name == "objc_sync_enter" => "@synchronized".into(),
        Op::Call {
            callee:
                Callee::External(name) | Callee::Message { selector: name, .. } | Callee::Super { selector: name, .. },
            ..
        } => name.to_string(),
        Op::Call { callee: Callee::Function { function, .. }, .. } => program.function(*function).name.to_string(),
        _ => text_of(program, node.span)
            .chars()
            .take_while(|letter| letter.is_alphanumeric() || *letter == '_')
            .collect(),
    }
}
