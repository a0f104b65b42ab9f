//! Binds the inputs of each body as its callers do, and lists its steps.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use typed_index_collections::{TiVec, ti_vec};

use super::handles::Handles;
use super::inputs::{Callbacks, Inputs, finalizers};
use super::values::{Scope, Value};
use super::{Context, ContextId, Contexts, Operation, Resource, Step, StepId};
use crate::bodies::nodes;
use crate::declarations::Method;
use crate::folding::{Constants, Known};
use crate::ir::{Callee, ClassId, ENTRY, Expr, FunctionId, LocalId, NodeId, Op, SELF, Type};
use crate::library::FOREVER;
use crate::options::Options;
use crate::pointers::{Cell, FrameId, Made, Object, ObjectId, Passing, Point, Pointers, Target};
use crate::targets::{Targets, Thread};

pub type Bindings = Vec<(LocalId, Vec<Value>)>;

#[derive(PartialEq, Eq, Hash)]
pub struct Key {
    pub frame: FrameId,
    /// An input that is not here holds whatever the flow says.
    pub bindings: Bindings,
    pub constants: Constants,
    /// The handle on whose behalf it takes or releases a lock.
    pub handle: Option<ObjectId>,
}

pub struct Builder<'b, 'a> {
    pub pointers: &'b mut Pointers<'a>,
    pub inputs: Inputs,
    keys: IndexSet<Rc<Key>, FxBuildHasher>,
    /// For each context, how many blocks deep its bindings go.
    pub nesting: TiVec<ContextId, u8>,
    /// At how many places the instances of each family of classes are made.
    pub allocations: FxHashMap<ClassId, usize>,
    pub handles: Handles,
    pub steps: TiVec<StepId, Step>,
    pub queue_targets: FxHashMap<ObjectId, Vec<Resource>>,
    pub queue_keys: FxHashMap<ObjectId, Vec<Resource>>,
    callbacks: Callbacks<'b>,
}

pub fn build<'a>(mut pointers: Pointers<'a>, targets: &Targets, options: &Options) -> Contexts<'a> {
    let callbacks = Callbacks { program: pointers.program, targets, wants_all: options.pedantic };
    let inputs = Inputs::new(&mut pointers, callbacks);
    let mut allocations = FxHashMap::default();
    for object in &pointers.graph.objects {
        if let Object::Made(Made::Instance(class), _) = object
            && let Some(family) = pointers.family(*class)
        {
            *allocations.entry(family).or_default() += 1;
        }
    }
    let (keys, nesting, steps, queue_targets, queue_keys) = Default::default();

    let mut builder = Builder {
        pointers: &mut pointers,
        inputs,
        keys,
        nesting,
        allocations,
        handles: Handles::default(),
        steps,
        queue_targets,
        queue_keys,
        callbacks,
    };
    let functions = builder.pointers.is_read.keys();
    let functions: Vec<_> = functions.filter(|id| builder.inputs.leads(FrameId(id.0))).collect();
    let roots: Vec<_> = functions.iter().map(|id| (*id, builder.root(*id))).collect();
    let module_queues = builder.module_queues(&functions, targets);
    let mut contexts = TiVec::new();
    while contexts.len() < builder.keys.len() {
        contexts.push(builder.summarize(contexts.next_key()));
    }
    let Builder { steps, queue_targets, queue_keys: keys, .. } = builder;
    let mut incoming: TiVec<ContextId, Vec<_>> = ti_vec![Vec::new(); contexts.len()];
    let mut operations: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (id, step) in steps.iter_enumerated() {
        for callee in &step.callees {
            incoming[*callee].push(id);
        }
        for resource in &step.resources {
            let kinds: &mut Vec<(Operation, Vec<StepId>)> = operations.entry(resource.object).or_default();
            match kinds.iter_mut().find(|(own, _)| *own == step.operation) {
                Some((_, steps)) => {
                    if steps.last() != Some(&id) {
                        steps.push(id);
                    }
                }
                None => kinds.push((step.operation, vec![id])),
            }
        }
    }
    let main_queue = pointers.intern(Object::MainQueue).into();
    let Pointers { program, graph, models, handles, .. } = pointers;
    Contexts {
        program,
        graph,
        models,
        contexts,
        steps,
        incoming,
        roots,
        operations,
        queue_targets,
        keys,
        module_queues,
        main_queue,
        handles,
    }
}

impl Builder<'_, '_> {
    pub(super) fn intern(&mut self, key: Key) -> ContextId {
        if let Some(known) = self.keys.get_index_of(&key) {
            return ContextId::new(known);
        }
        let inner = blocks(&key).map(|block| self.nesting[block]).max().unwrap_or(0);
        self.nesting.push(inner + u8::from(self.pointers.graph[key.frame].parent.is_some()));
        ContextId::new(self.keys.insert_full(Rc::new(key)).0)
    }

    /// The context in which the flow answers for every input.
    pub(super) fn unbound(&mut self, frame: FrameId) -> ContextId {
        self.intern(Key { frame, bindings: Vec::new(), constants: Vec::new(), handle: None })
    }

    /// The context in which a caller from outside the tree gives the inputs.
    fn root(&mut self, function: FunctionId) -> ContextId {
        let (frame, program) = (FrameId(function.0), self.pointers.program);
        let body = self.pointers.graph[frame].body;
        let mut bindings = Bindings::new();
        for input in (0..=body.parameters).map(LocalId::new) {
            let Some(depth) = self.inputs.depth(frame, input) else { continue };
            let declared = body.locals[input].declared;
            let has_like = body.locals[..input.index()].iter().any(|earlier| earlier.declared == declared);
            let object = match declared {
                _ if input == SELF => None,
                Type::Callable => Some(Object::Client),
                Type::Object { class: Some(class), .. } if program.is_tree_class(class) => {
                    Some(if has_like { Object::Peer(input) } else { Object::AnyOf(class) })
                }
                Type::Pointer(Some(_)) if has_like && depth > 0 => Some(Object::Peer(input)),
                _ => Some(Object::Supplied(self.pointers.local(frame, input))),
            };
            let values = object.map(|object| Value::Object(self.pointers.intern(object).into())).into_iter().collect();
            bindings.push((input, self.binding(frame, input, depth, values)));
        }
        self.intern(Key { frame, bindings, constants: Vec::new(), handle: None })
    }

    fn module_queues(&mut self, functions: &[FunctionId], targets: &Targets) -> FxHashMap<ClassId, Vec<Resource>> {
        let (program, mut queues) = (self.pointers.program, FxHashMap::default());
        let is_exported = |id: &&FunctionId| targets.entry(**id).is_some_and(|entry| entry.thread == Thread::Module);
        for class in functions.iter().filter(is_exported).filter_map(|id| program.function(*id).class) {
            let variable = match targets.queue_getter(class) {
                Some(Method::Body(getter)) => self.pointers.result(FrameId(getter.0)),
                Some(Method::Getter { field, .. }) => {
                    let file = program.class(class).span.map_or(crate::source::FileId(0), |span| span.file);
                    self.pointers.field(field, file)
                }
                _ => self.pointers.cell(Cell::Property(crate::library::TABLE.exported.queue_getter.as_str().into())),
            };
            let mut values = self.held_by(variable);
            if values.is_empty() {
                values.push(Value::Object(self.pointers.intern(Object::Supplied(variable)).into()));
            }
            queues.insert(class, self.queues(&values).into_vec());
        }
        queues
    }

    /// The constants that are worth a context: any of a model's, and a function's flags and endless deadlines.
    pub(super) fn telling(&self, frame: FrameId, mut constants: Constants) -> Constants {
        let frame = &self.pointers.graph[frame];
        constants.retain(|(local, value)| match frame.body.locals[*local].declared {
            _ if frame.is_library => !frame.constants.contains(&(*local, *value)),
            Type::Bool => true,
            Type::Named(name) => name == "dispatch_time_t" && *value == Known::Number(FOREVER),
            _ => false,
        });
        constants
    }

    fn summarize(&mut self, id: ContextId) -> Context {
        let key = Rc::clone(&self.keys[id.index()]);
        let (frame, first) = (&self.pointers.graph[key.frame], self.steps.len() as u32);
        let (body, constants) = (frame.body, [&frame.constants[..], &key.constants].concat());
        let folded = self.pointers.models.fold(body, &constants);
        let mut scope =
            Scope { id, frame: key.frame, key: Rc::clone(&key), folded, locals: ti_vec![None; body.locals.len()] };
        let finalizers =
            finalizers(self.pointers, key.frame).into_iter().filter(|own| self.inputs.leads(FrameId(own.0)));
        let finalizers = finalizers.collect::<Vec<_>>().into_iter().map(|own| self.root(own)).collect();
        self.add_call(&scope, ENTRY, Operation::Finalize, finalizers, false);
        for node in nodes(body) {
            match &body.nodes[node].op {
                _ if !scope.folded.live.contains(node.index()) => {}
                Op::Closure { body, .. } => {
                    let block = self.block(&mut scope, *body).into_iter().collect();
                    self.add_call(&scope, node, Operation::Make, block, false);
                }
                Op::Call { callee: Callee::Value(callee), .. } => self.call_value(&mut scope, node, callee),
                Op::Call { .. } => {
                    self.call(&mut scope, node);
                    self.call_back(&scope, node);
                }
                _ => {}
            }
        }
        let own = key.bindings.iter().find(|(local, _)| *local == SELF).and_then(|(_, values)| values.first());
        let class = own
            .and_then(|own| if let Value::Object(own) = own { self.pointers.graph[own.object].class() } else { None });
        Context { frame: key.frame, work: blocks(&key).next(), class, constants, steps: first..self.steps.len() as u32 }
    }

    fn call(&mut self, scope: &mut Scope, node: NodeId) {
        let at = Point { frame: scope.frame, node };
        let targets: Vec<_> = self.pointers.graph.targets(at).collect();
        let mut callees: [SmallVec<[ContextId; 1]>; 2] = Default::default();
        for target in &targets {
            let Target::Call { frame, passing, is_guess } = *target else { continue };
            if !self.inputs.leads(frame) {
                continue;
            }
            let callee = self.bind(scope, at, frame, passing);
            let function = self.pointers.program.function(self.pointers.graph[frame].id.function);
            match function.class.filter(|_| passing == Passing::Nothing && function.name == "initialize") {
                Some(class) => {
                    let name = self.pointers.intern(Object::Name(self.pointers.program.class(class).name));
                    let resources = [self.pointers.intern(Object::Monitor(name)).into()].into();
                    self.add(scope, node, Operation::Initialize, resources, [callee].into(), false);
                }
                None => callees[usize::from(is_guess)].push(callee),
            }
        }
        let [certain, mut guessed] = callees;
        guessed.retain(|callee| !certain.contains(callee));
        self.add_call(scope, node, Operation::Call, certain, false);
        self.add_call(scope, node, Operation::Call, guessed, true);
        let is_answered = targets.iter().any(|target| matches!(target, Target::Call { passing: Passing::Plain, .. }));
        for target in targets {
            if let Target::Outside(name) = target {
                self.call_outside(scope, node, name, is_answered);
            }
        }
    }

    fn bind(&mut self, scope: &mut Scope, at: Point, frame: FrameId, passing: Passing) -> ContextId {
        let (body, (receiver, arguments)) =
            (self.pointers.graph[frame].body, passing.operands(self.pointers.graph.op(at)));
        if self.pointers.graph[frame].parent.is_some() {
            return self.unbound(frame);
        }
        let mut bindings = Bindings::new();
        for input in (0..=body.parameters).map(LocalId::new) {
            let Some(depth) = self.inputs.depth(frame, input) else { continue };
            let given = if input == SELF { receiver } else { arguments.get(input.index() - 1) };
            let values = given.map(|given| self.values(scope, given)).unwrap_or_default();
            bindings.push((input, self.binding(frame, input, depth, values)));
        }
        let is_recursive = self.pointers.graph[frame].is_library && frame == scope.frame;
        let constants = if is_recursive {
            Vec::new()
        } else {
            self.telling(frame, scope.folded.passed(arguments, body.parameters))
        };
        let class = self.pointers.program.function(self.pointers.graph[frame].id.function).class;
        let handle = match receiver.filter(|_| class.is_some_and(|own| self.pointers.handles.contains(&own))) {
            Some(receiver) if *receiver != Expr::Local(SELF) => {
                let receiver = self.values(scope, receiver);
                self.handles.of_call(self.pointers, frame, &receiver)
            }
            _ => scope.key.handle,
        };
        self.intern(Key { frame, bindings, constants, handle })
    }

    fn call_value(&mut self, scope: &mut Scope, node: NodeId, callee: &Expr) {
        let values = self.values(scope, callee);
        self.run(scope, node, Operation::Call, SmallVec::new(), &values);
        let is_clients = |value: &Value| matches!(value, Value::Object(own) if matches!(self.pointers.graph[own.object], Object::Client | Object::Supplied(_)));
        if values.iter().any(is_clients) {
            self.call_back(scope, node);
        }
    }

    fn call_back(&mut self, scope: &Scope, node: NodeId) {
        let frame = &self.pointers.graph[scope.frame];
        if self.callbacks.counts(frame, &frame.body.nodes[node].op) {
            self.add(scope, node, Operation::CallBack, SmallVec::new(), SmallVec::new(), false);
        }
    }

    /// Adds a step for the blocks that are bound, and one for those that the flow finds.
    pub(super) fn run(
        &mut self,
        scope: &Scope,
        node: NodeId,
        operation: Operation,
        resources: SmallVec<[Resource; 1]>,
        work: &[Value],
    ) {
        let (mut bound, mut stored) = (SmallVec::new(), SmallVec::new());
        for value in work {
            match *value {
                Value::Block(block) => bound.push(block),
                Value::Object(own) if let Object::Code(frame) = self.pointers.graph[own.object] => {
                    let is_models = self.pointers.graph[scope.frame].is_library;
                    if is_models { &mut bound } else { &mut stored }.push(self.unbound(frame));
                }
                _ => {}
            }
        }
        if !bound.is_empty() || stored.is_empty() && matches!(operation, Operation::Submit { .. }) {
            self.add(scope, node, operation, resources.clone(), bound, false);
        }
        if !stored.is_empty() {
            self.add(scope, node, operation, resources, stored, true);
        }
    }

    fn add_call(
        &mut self,
        scope: &Scope,
        node: NodeId,
        operation: Operation,
        callees: SmallVec<[ContextId; 1]>,
        is_guess: bool,
    ) {
        if !callees.is_empty() {
            self.add(scope, node, operation, SmallVec::new(), callees, is_guess);
        }
    }

    pub(super) fn add(
        &mut self,
        scope: &Scope,
        node: NodeId,
        operation: Operation,
        resources: SmallVec<[Resource; 1]>,
        callees: SmallVec<[ContextId; 1]>,
        is_guess: bool,
    ) {
        self.steps.push(Step { context: scope.id, node, operation, resources, callees, is_guess });
    }
}

fn blocks(key: &Key) -> impl Iterator<Item = ContextId> {
    let values = key.bindings.iter().flat_map(|(_, values)| values);
    values.filter_map(|value| if let Value::Block(block) = value { Some(*block) } else { None })
}
