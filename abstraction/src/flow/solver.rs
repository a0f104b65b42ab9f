//! The fixpoint: evaluates instances until no value grows.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use typed_index_collections::{TiVec, ti_vec};

use super::evaluate::{Scope, evaluate, loaded};
use super::frame::Frame;
use super::outside::Foreign;
use super::subscriptions::{Subscribers, Subscriptions};
use super::wiring::Wiring;
use super::{
    Context, Flow, Identity, Instance, InstanceId, InstanceKey, Key, Location, NIL, ObjectKind, Point, Value, Values,
    function_pointer_key,
};
use crate::bodies::is_queue;
use crate::compact::compact;
use crate::ir::{BodyId, ClassId, Expr, FunctionId, GlobalId, LocalId, NodeId, Op, SELF, Type};
use crate::mentions::Mentions;
use crate::options::Options;
use crate::program::Program;
use crate::source::{Gap, Symbol};
use crate::targets::Targets;

/// Calls nested deeper than this are evaluated from the worklist, which bounds the stack.
const MAX_DEPTH: usize = 200;
/// An instance is evaluated at most this often, which bounds the work on a tangle of mutually dependent cells.
const MAX_EVALUATIONS: u32 = 64;

/// Real trees stay far below the limit that these give.
const SPARE_INSTANCES: usize = 100_000;
const INSTANCES_PER_FUNCTION: usize = 10;

#[derive(Default)]
struct Progress {
    evaluations: u32,
    queued: bool,
    /// The node that it is at, while it runs.
    at: Option<NodeId>,
    /// The calls that use what it returns.
    callers: Subscribers,
    /// The nodes whose cells or callees have changed since its last evaluation began.
    disturbed: SmallVec<[NodeId; 4]>,
}

/// What has been worked out about a function.
#[derive(Clone, Default)]
pub(super) struct Notes {
    /// The objects that it has been specialised to.
    pub receivers: SmallVec<[Option<Location>; 2]>,
    pub is_factory: Option<bool>,
    /// For each of its bodies.
    wirings: Vec<Arc<Wiring>>,
}

pub(super) struct Solver<'a> {
    pub flow: Flow<'a>,
    pub program: &'a Program<'a>,
    pub options: &'a Options,
    subscriptions: Subscriptions,
    /// The C++ class of each local and global that is an object itself, which decides its virtual calls.
    pub variable_classes: FxHashMap<Location, ClassId>,
    /// The instances of each class, exactly, in the order they were found.
    pub objects_of: FxHashMap<ClassId, Vec<Location>>,
    pub foreign: FxHashMap<Symbol, Foreign>,
    /// For each class, whether its instances are told apart, once that has been asked.
    pub stateful: TiVec<ClassId, Option<bool>>,
    /// For each function.
    pub notes: TiVec<FunctionId, Notes>,
    /// How many instances each body has for each receiver and, in the library, for each call from outside it.
    pub variants: FxHashMap<(BodyId, Option<Location>, Option<super::Site>), usize>,
    /// The closures whose captures have escaped.
    pub escaped: FxHashSet<InstanceId>,
    /// The initialisers of globals, in the order they were met.
    pub loaders: Vec<InstanceId>,
    /// Past this many instances, no further function is followed.
    pub instance_limit: usize,
    progress: TiVec<InstanceId, Progress>,
    pending: VecDeque<InstanceId>,
    depth: usize,
}

impl<'a> Solver<'a> {
    pub fn new(
        program: &'a Program<'a>,
        targets: &'a Targets<'a>,
        mentions: &'a Mentions<'a>,
        options: &'a Options,
    ) -> Self {
        let flow = Flow {
            program,
            targets,
            mentions,
            heap: Default::default(),
            roots: TiVec::new(),
            gaps: Vec::new(),
            keys: Default::default(),
            instances: TiVec::new(),
            bodies: TiVec::new(),
            contexts: [Context::default()].into_iter().collect(),
        };
        Self {
            flow,
            program,
            options,
            subscriptions: Subscriptions::default(),
            variable_classes: FxHashMap::default(),
            objects_of: Default::default(),
            foreign: Default::default(),
            stateful: ti_vec![None; program.classes.len()],
            notes: ti_vec![Notes::default(); program.functions.len()],
            variants: Default::default(),
            escaped: Default::default(),
            loaders: Vec::new(),
            instance_limit: SPARE_INSTANCES + INSTANCES_PER_FUNCTION * program.functions.len(),
            progress: TiVec::new(),
            pending: VecDeque::new(),
            depth: 0,
        }
    }

    pub fn solve(mut self, mains: &[FunctionId], loaders: &[FunctionId]) -> Flow<'a> {
        self.main_queue();
        self.global_queue();
        self.add_roots(mains, loaders);
        self.release_lost_blocks();
        self.attach_finalizers();
        self.share_keys();
        self.flow
    }

    pub fn is_tree_class(&self, class: ClassId) -> bool {
        self.program.class(class).implemented && !self.is_library_class(class)
    }

    /// Evaluates until no value grows.
    pub fn settle_calls(&mut self) {
        while let Some(id) = self.pending.pop_front() {
            self.progress[id].queued = false;
            self.evaluate_instance(id);
        }
    }

    pub fn intern(&mut self, key: InstanceKey) -> InstanceId {
        let (index, new) = self.flow.keys.insert_full(key);
        if new {
            self.flow.instances.push(Instance::default());
            self.flow.bodies.push(None);
            self.progress.push(Progress::default());
        }
        InstanceId::new(index)
    }

    /// Adds to what the instance is called with, or has captured.
    pub fn bind(&mut self, id: InstanceId, given: &[Values]) {
        let bound = &mut self.flow.instances[id].bound;
        bound.reserve_exact(given.len().saturating_sub(bound.len()));
        bound.resize(given.len(), Values::default());
        let grew = bound.iter_mut().zip(given).fold(false, |grew, (known, given)| known.join(given) | grew);
        if grew && self.progress[id].evaluations > 0 {
            self.enqueue(id);
        }
    }

    /// Evaluates the instance if that is still to do, and gives what it returns so far.
    pub fn run(&mut self, id: InstanceId, caller: Option<InstanceId>) -> Values {
        if self.progress[id].evaluations == 0 {
            if self.depth < MAX_DEPTH { self.evaluate_instance(id) } else { self.enqueue(id) }
        }
        if let Some(call) = caller.and_then(|id| self.current_point(id)) {
            self.subscriptions.add(&mut self.progress[id].callers, call);
        }
        self.flow.instance(id).returns.clone()
    }

    pub fn run_closure(&mut self, id: InstanceId, arguments: &[Values], caller: InstanceId) -> Values {
        let parameters = self.flow.body(id).parameters;
        let known = &mut self.flow.instances[id].arguments;
        known.resize(parameters, Values::default());
        let missing = Values::from(NIL);
        let given = arguments.iter().chain(std::iter::repeat(&missing));
        let grew = known.iter_mut().zip(given).fold(false, |grew, (known, given)| known.join(given) | grew);
        if grew && self.progress[id].evaluations > 0 {
            self.enqueue(id);
        }
        self.run(id, Some(caller))
    }

    pub fn store(&mut self, cell: Location, values: &Values) {
        if self.flow.heap.cell_mut(cell).values.join(values) {
            for reader in self.subscriptions.take(&mut self.flow.heap.cell_mut(cell).readers) {
                self.disturb(reader);
            }
            if self.flow.heap.object(cell).kind != ObjectKind::Stack {
                // A stored block may be run by code that is not followed.
                values.closures().for_each(|closure| self.escape(Value::Closure(closure)));
            }
        }
    }

    pub fn load(&mut self, reader: InstanceId, cell: Location, declared: Type) -> Values {
        let is_empty = !self.flow.heap.cell(cell).values.has_pointer();
        if let Some(point) = self.current_point(reader) {
            self.subscriptions.add(&mut self.flow.heap.cell_mut(cell).readers, point);
        }
        let is_pointer =
            matches!(declared, Type::Object { .. } | Type::Callable | Type::Pointer(_)) || is_queue(declared);
        if is_empty && is_pointer {
            return self.flow.heap.cell(cell).values.clone().with(NIL);
        }
        loaded(&self.flow.heap.cell(cell).values)
    }

    pub fn value(&mut self, frame: &mut Frame<'a>, expr: &Expr) -> Values {
        evaluate(&mut Growing { solver: self, frame: Some(frame) }, expr)
    }

    /// Records a loss of values that a search for faults can bear and a proof cannot.
    pub fn note_shortcut(&mut self, body: BodyId, reason: &str) {
        if self.options.is_whole_program {
            self.flow.gaps.push(Gap { span: self.program.body(body).span, reason: reason.into(), internal: false });
        }
    }

    fn current_point(&self, instance: InstanceId) -> Option<Point> {
        self.progress[instance].at.map(|node| Point { instance, node })
    }

    fn disturb(&mut self, point: Point) {
        self.progress[point.instance].disturbed.push(point.node);
        self.enqueue(point.instance);
    }

    fn enqueue(&mut self, id: InstanceId) {
        if !std::mem::replace(&mut self.progress[id].queued, true) {
            self.pending.push_back(id);
        }
    }

    fn evaluate_instance(&mut self, id: InstanceId) {
        if self.progress[id].evaluations >= MAX_EVALUATIONS {
            self.note_shortcut(self.flow.key(id).body, "the values that reach this code were not followed to the end");
        }
        let progress = &mut self.progress[id];
        if progress.at.is_some() || progress.evaluations >= MAX_EVALUATIONS {
            return;
        }
        progress.evaluations += 1;
        self.depth += 1;
        let mut frame = self.enter(id);
        for pass in 0..MAX_EVALUATIONS {
            // Each loop may take a few passes to show its exit, and the code after the last one must not be lost.
            if pass == MAX_EVALUATIONS / 2 {
                frame.reachable.insert_range(..);
            }
            for node in (0..frame.body.nodes.len()).map(NodeId::new) {
                if frame.reachable.contains(node.index()) && !frame.repeat(node) {
                    self.progress[id].at = Some(node);
                    self.step(&mut frame, node);
                }
            }
            if !frame.is_stale || pass + 1 == MAX_EVALUATIONS {
                break;
            }
            frame.start_another_pass();
        }
        self.depth -= 1;
        self.progress[id].at = None;
        compact(&mut frame.actions);
        let instance = &mut self.flow.instances[id];
        (instance.locals, instance.reachable, instance.actions) = (frame.locals, frame.reachable, frame.actions);
        if instance.returns.join(&frame.returns) {
            for caller in self.subscriptions.take(&mut self.progress[id].callers) {
                self.disturb(caller);
            }
        }
    }

    fn enter(&mut self, id: InstanceId) -> Frame<'a> {
        let BodyId { function, index } = self.flow.key(id).body;
        let (bodies, wirings) = (&self.program.lowered(function).bodies, &mut self.notes[function].wirings);
        if wirings.is_empty() {
            *wirings = bodies.iter().map(|body| Arc::new(Wiring::new(body, bodies))).collect();
        }
        let (body, wiring) = (&bodies[index as usize], Arc::clone(&wirings[index as usize]));
        self.flow.bodies[id] = Some(body);
        let disturbed = std::mem::take(&mut self.progress[id].disturbed);
        let mut frame = Frame::new((id, &mut self.flow.instances[id]), (body, wiring), &disturbed);
        let key = self.flow.key(id);
        if key.is_closure {
            frame.locals[SELF] = Values::unknown();
            frame.locals[LocalId(1)..]
                .iter_mut()
                .zip(&self.flow.instance(id).arguments)
                .for_each(|(to, from)| to.clone_from(from));
            for ((_, own), captured) in body.captures.iter().zip(&self.flow.instance(id).bound) {
                frame.locals[*own].clone_from(captured);
            }
        } else {
            frame.locals.iter_mut().zip(&self.flow.instance(id).bound).for_each(|(to, from)| to.clone_from(from));
        }
        frame
    }

    fn step(&mut self, frame: &mut Frame<'a>, at: NodeId) {
        let node = &frame.body.nodes[at];
        match &node.op {
            Op::Skip | Op::Fail => {}
            Op::Assign { local, value } => {
                let values = self.value(frame, value);
                frame.assign(*local, values);
            }
            Op::Store { address, value } => self.store_through(frame, address, value),
            Op::Update { old, address, value } => {
                let values = self.value(frame, &Expr::Load(Box::new(address.clone()), Type::Unknown));
                frame.assign(*old, values);
                self.store_through(frame, address, value);
            }
            Op::Reserve { local, declared } => {
                let object = self.reserve(frame, at, *declared);
                frame.assign(*local, Value::Address(object).into());
            }
            Op::Closure { local, body } => {
                let body = BodyId { function: self.flow.function(frame.id), index: *body };
                let captures = &self.program.body(body).captures;
                let captured = captures.iter().map(|(outer, _)| self.value(frame, &Expr::Local(*outer))).collect();
                let closure = self.closure(frame.id, body, captured);
                frame.assign(*local, Value::Closure(closure).into());
            }
            Op::Call { result, .. } => {
                let values = self.call(frame, at);
                if let Some(result) = result {
                    frame.assign(*result, values);
                }
            }
            Op::Branch { condition, otherwise } => {
                let truth = self.value(frame, condition).truth();
                if truth != Some(true) {
                    frame.reach(at, *otherwise);
                }
                if truth == Some(false) {
                    return;
                }
            }
            Op::Return(value) => {
                let values = self.value(frame, value);
                frame.returns.join(&values);
            }
        }
        frame.reach(at, node.next);
    }

    fn store_through(&mut self, frame: &mut Frame<'a>, address: &Expr, value: &Expr) {
        let (address, values) = (self.value(frame, address), self.value(frame, value));
        for cell in address.addresses() {
            self.store(cell, &values);
        }
        if address.has_unknown() {
            for value in values.iter() {
                self.escape(value);
            }
        }
    }

    fn global(&mut self, id: GlobalId) -> Location {
        if let Some(known) = self.flow.heap.find(Identity::Global(id)) {
            return known;
        }
        let location = self.flow.heap.intern(Identity::Global(id), ObjectKind::Global);
        let global = self.program.global(id);
        self.note_class(location, global.declared, global.span.file);
        if !global.defined {
            let is_name = global.constant && matches!(global.declared, Type::Object { .. } | Type::Named(_));
            self.store(location, &if is_name { Value::Text(global.name) } else { Value::Unknown }.into());
        }
        for (address, value) in if global.defined { self.program.initial_cells(id) } else { Vec::new() } {
            let scope = &mut Growing { solver: self, frame: None };
            let (address, values) = (evaluate(scope, &address), evaluate(scope, &value));
            address.addresses().for_each(|cell| self.store(cell, &values));
        }
        if let Some(code) = self.program.initializer_code(id) {
            let loader = self.specialize(None, code, Values::unknown(), &[]);
            self.run(loader, None);
            self.loaders.push(loader);
        }
        location
    }
}

/// Evaluates in a frame or, for a static initialiser, in none.
struct Growing<'s, 'a> {
    solver: &'s mut Solver<'a>,
    frame: Option<&'s mut Frame<'a>>,
}

impl Scope for Growing<'_, '_> {
    fn local(&mut self, local: LocalId) -> Values {
        self.frame.as_ref().map_or_else(Values::unknown, |frame| frame.locals[local].clone())
    }

    fn named(&mut self, name: &Expr) -> Values {
        Values::from(match *name {
            Expr::Global(global) => Value::Address(self.solver.global(global)),
            Expr::Class(class) => Value::Address(self.solver.class_object(class)),
            Expr::Function(function) => Value::Closure(self.solver.intern(function_pointer_key(function))),
            _ => Value::Unknown,
        })
    }

    fn child(&mut self, parent: Location, key: Key) -> Option<Location> {
        Some(self.solver.flow.heap.intern_child(parent, key))
    }

    fn load(&mut self, cell: Location, declared: Type) -> Values {
        match &self.frame {
            Some(frame) => self.solver.load(frame.id, cell, declared),
            None => loaded(&self.solver.flow.heap.cell(cell).values),
        }
    }
}
