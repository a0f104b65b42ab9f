//! The value flow of a whole program, from which its model is built: which objects, blocks and constants reach each local, cell and call.
//!
//! Each body is specialised to the values that it is called with, which resolves messages, blocks and function
//! pointers, and names every queue and lock by the object that it is. Inside an instance, and on the heap, the order of
//! assignments is ignored: the model restores it where it matters.

mod afterwards;
mod allocate;
mod apis;
mod calls;
mod classify;
mod escapes;
mod evaluate;
mod frame;
mod graph;
mod heap;
mod instance;
mod outside;
mod roots;
mod runtime;
mod solver;
mod specialize;
mod subscriptions;
mod value;
mod variants;
mod wiring;
mod worklist;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use typed_index_collections::{TiSlice, TiVec};

pub use crate::bodies::assigned_local;
pub use crate::site::Site;
pub use evaluate::loaded;
pub use graph::{CallGraph, Edge};
pub use heap::{Cell, Heap, Identity, Key, Location, ObjectKind};
pub use instance::{
    Action, Callable, Context, ContextId, Instance, InstanceId, InstanceKey, Point, QueueOperand, Receiver, Submit,
    Target, operands,
};
pub use roots::{Caller, Root, RootId};
pub use value::{NIL, Value, Values};

use crate::bodies::called_name;
use crate::ir::{Body, BodyId, Callee, ClassId, Expr, FunctionId, LocalId, Node, NodeId, Op, Type};
use crate::library::{self, Api};
use crate::mentions::Mentions;
use crate::options::Options;
use crate::program::Program;
use crate::source::{Gap, Span};
use crate::targets::Targets;

/// The result of the analysis.
pub struct Flow<'a> {
    pub program: &'a Program<'a>,
    pub heap: Heap,
    pub roots: TiVec<RootId, Root>,
    /// Where a limit made the analysis give up on something.
    pub gaps: Vec<Gap>,
    keys: IndexSet<InstanceKey, FxBuildHasher>,
    instances: TiVec<InstanceId, Instance>,
    /// For each instance that has run, a short way to its body.
    bodies: TiVec<InstanceId, Option<&'a Body>>,
    contexts: IndexSet<Context, FxBuildHasher>,
}

impl<'a> Flow<'a> {
    /// `loaders` run before each of the `mains`.
    pub fn new(
        program: &'a Program<'a>,
        targets: &'a Targets<'a>,
        mentions: &'a Mentions<'a>,
        options: &'a Options,
        (mains, loaders): (&[FunctionId], &[FunctionId]),
    ) -> Self {
        solver::Solver::new(program, targets, mentions, options).solve(mains, loaders)
    }

    pub fn instance_count(&self) -> usize {
        self.instances.len()
    }

    pub fn instance(&self, id: InstanceId) -> &Instance {
        &self.instances[id]
    }

    pub fn key(&self, id: InstanceId) -> &InstanceKey {
        &self.keys[id.index()]
    }

    pub fn context(&self, id: ContextId) -> &Context {
        &self.contexts[id.index()]
    }

    pub fn body(&self, id: InstanceId) -> &'a Body {
        self.bodies[id].unwrap_or_else(|| self.program.body(self.key(id).body))
    }

    pub fn function(&self, id: InstanceId) -> FunctionId {
        self.key(id).body.function
    }

    pub fn node(&self, point: Point) -> &'a Node {
        &self.body(point.instance).nodes[point.node]
    }

    pub fn site(&self, point: Point) -> Site {
        Site { body: self.key(point.instance).body, node: point.node }
    }

    pub fn in_library(&self, id: InstanceId) -> bool {
        is_library(self.program, self.function(id))
    }

    pub fn is_library_class(&self, class: ClassId) -> bool {
        let class = self.program.class(class);
        class.implemented && class.span.is_some_and(|span| span.file.index() + 1 == self.program.files.len())
    }

    fn is_tree_class(&self, class: ClassId) -> bool {
        self.program.class(class).implemented && !self.is_library_class(class)
    }

    /// The class and its superclasses.
    fn lineage(&self, class: ClassId) -> impl Iterator<Item = ClassId> + use<'a> {
        let program = self.program;
        std::iter::successors(Some(class), move |class| program.class(*class).superclass)
    }

    /// The point's site, or for a point inside the library, the user's call that led there.
    pub fn user_site(&self, point: Point) -> Site {
        let calls = &self.context(self.key(point.instance).context).calls;
        let sites = calls.iter().copied().chain([self.site(point)]);
        sites.rev().find(|site| !is_library(self.program, site.body.function)).unwrap_or(self.site(point))
    }

    pub fn span(&self, site: Site) -> Span {
        self.program.body(site.body).nodes[site.node].span
    }

    /// The object that the instance is a method of, or whose method it is a block in.
    pub fn owner(&self, id: InstanceId) -> Option<Location> {
        self.context(self.key(id).context).owner
    }

    /// What the expression may be, anywhere in the instance.
    pub fn values(&self, id: InstanceId, expr: &Expr) -> Values {
        evaluate::evaluate(&mut Finished { flow: self, locals: &self.instance(id).locals }, expr)
    }

    /// What the expression may be in a static initialiser, which has no locals.
    pub fn static_values(&self, expr: &Expr) -> Values {
        evaluate::evaluate(&mut Finished { flow: self, locals: &TiVec::new() }, expr)
    }

    /// The nodes of the instance that may run.
    pub fn points(&self, instance: InstanceId) -> impl Iterator<Item = Point> {
        self.instance(instance).reachable.ones().map(move |node| Point { instance, node: NodeId::new(node) })
    }

    /// Everything that the instance's calls do.
    pub fn actions(&self, instance: InstanceId) -> impl Iterator<Item = (Point, &Action)> {
        self.instance(instance).actions.iter().map(move |(node, action)| (Point { instance, node: *node }, action))
    }

    pub fn actions_at(&self, point: Point) -> impl Iterator<Item = &Action> {
        self.instance(point.instance).actions_at(point.node)
    }

    /// Whether the function itself uses a primitive or a model.
    fn is_direct(&self, function: FunctionId) -> bool {
        let mut nodes = self.program.lowered(function).bodies.iter().flat_map(|body| &body.nodes);
        nodes.any(|node| match &node.op {
            Op::Call { callee: Callee::Function { function, .. }, .. } => is_library(self.program, *function),
            Op::Call { callee: Callee::Message { selector, .. }, .. } => {
                self.program.implementers(*selector).iter().any(|(class, _)| self.is_library_class(*class))
            }
            op => called_name(op)
                .is_some_and(|name| matches!(library::api(&name), Api::Primitive(own) if own.is_concurrent())),
        })
    }

    /// The object that the location lies in, then the object that made that one, and so on.
    pub fn owners(&self, location: Location) -> impl Iterator<Item = Location> {
        std::iter::successors(Some(self.heap.cell(location).root), |object| match self.heap.object(*object).identity {
            Identity::Allocated(_, context) => self.context(context).owner,
            _ => None,
        })
    }

    /// What an operand of the call at this point may be.
    pub fn operand(&self, point: Point, index: usize) -> Values {
        let operands = operands(&self.node(point).op);
        operands.get(index).map_or_else(Values::unknown, |operand| self.values(point.instance, operand))
    }

    /// The queues that a submission may go to.
    pub fn queues(&self, point: Point, submit: &Submit) -> Vec<Location> {
        match submit.queue {
            QueueOperand::Operand(index) => {
                self.operand(point, index).addresses().filter(|at| self.heap.queue_kind(*at).is_some()).collect()
            }
            QueueOperand::Fixed(queue) => vec![queue],
            QueueOperand::None => Vec::new(),
        }
    }

    fn function_pointer(&self, function: FunctionId) -> Option<InstanceId> {
        self.keys.get_index_of(&function_pointer_key(function)).map(InstanceId::new)
    }
}

fn function_pointer_key(function: FunctionId) -> InstanceKey {
    InstanceKey { body: BodyId { function, index: 0 }, context: ContextId(0), bound: Vec::new(), is_closure: true }
}

pub fn is_library(program: &Program, function: FunctionId) -> bool {
    program.function(function).span.file.index() + 1 == program.files.len()
}

/// Whether a selector is in Objective-C's `init` family.
fn is_initializer(selector: &str) -> bool {
    let rest = selector.trim_start_matches('_').strip_prefix("init");
    rest.is_some_and(|rest| !rest.starts_with(|letter: char| letter.is_ascii_lowercase()))
}

struct Finished<'f, 'a> {
    flow: &'f Flow<'a>,
    locals: &'f TiSlice<LocalId, Values>,
}

impl evaluate::Scope for Finished<'_, '_> {
    fn local(&mut self, local: LocalId) -> Values {
        self.locals.get(local).cloned().unwrap_or_default()
    }

    fn named(&mut self, name: &Expr) -> Values {
        let value = match *name {
            Expr::Global(global) => self.flow.heap.find(Identity::Global(global)).map(Value::Address),
            Expr::Class(class) => self.flow.heap.find(Identity::Class(class)).map(Value::Address),
            Expr::Function(function) => self.flow.function_pointer(function).map(Value::Closure),
            _ => None,
        };
        value.unwrap_or(Value::Unknown).into()
    }

    fn child(&mut self, parent: Location, key: Key) -> Option<Location> {
        self.flow.heap.child(parent, key)
    }

    fn load(&mut self, cell: Location, _: Type) -> Values {
        loaded(&self.flow.heap.cell(cell).values)
    }
}
