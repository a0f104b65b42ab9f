//! The fixpoint: evaluates instances until no value grows.

use typed_index_collections::TiVec;

use super::afterwards::{Finalizers, share_keys};
use super::allocate::Allocations;
use super::apis::Apis;
use super::classify::Classifier;
use super::escapes::Escapes;
use super::evaluate::{Scope, evaluate, loaded};
use super::frame::Frame;
use super::variants::Variants;
use super::wiring::Wirings;
use super::worklist::{MAX_EVALUATIONS, Worklist};
use super::{
    Caller, Context, Flow, Identity, Instance, InstanceId, InstanceKey, Key, Location, NIL, ObjectKind, Root, Value,
    Values, function_pointer_key,
};
use crate::bodies::is_queue;
use crate::compact::compact;
use crate::ir::{BodyId, Expr, FunctionId, GlobalId, LocalId, NodeId, Op, SELF, Type};
use crate::mentions::Mentions;
use crate::options::Options;
use crate::program::Program;
use crate::source::Gap;
use crate::targets::Targets;

/// The flow so far, and the state that only its growth needs. Each part keeps its fields to its own file.
pub(super) struct Solver<'a> {
    pub flow: Flow<'a>,
    pub program: &'a Program<'a>,
    pub mentions: &'a Mentions<'a>,
    pub is_whole_program: bool,
    pub apis: Apis<'a>,
    pub classifier: Classifier,
    pub variants: Variants,
    pub allocations: Allocations,
    pub escapes: Escapes,
    pub finalizers: Finalizers,
    worklist: Worklist,
    wirings: Wirings,
    /// The initialisers of globals, in the order they were met.
    initializers: Vec<InstanceId>,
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
            mentions,
            is_whole_program: options.is_whole_program,
            apis: Apis::new(targets, options),
            classifier: Classifier::default(),
            variants: Variants::default(),
            allocations: Allocations::default(),
            escapes: Escapes::default(),
            finalizers: Finalizers::default(),
            worklist: Worklist::default(),
            wirings: Wirings::default(),
            initializers: Vec::new(),
        }
    }

    pub fn solve(mut self, mains: &[FunctionId], loaders: &[FunctionId]) -> Flow<'a> {
        self.flow.heap.main_queue();
        self.flow.heap.global_queue();
        self.add_roots(mains, loaders);
        let initializers = self.initializers.into_iter().map(|instance| Root { instance, caller: Caller::Loader });
        self.flow.roots.extend(initializers);
        self.escapes.add_lost_blocks(&mut self.flow);
        self.finalizers.attach(&mut self.flow);
        share_keys(&mut self.flow);
        self.flow
    }

    /// Evaluates until no value grows.
    pub fn settle_calls(&mut self) {
        while let Some(id) = self.worklist.pop() {
            self.evaluate_instance(id);
        }
    }

    pub fn intern(&mut self, key: InstanceKey) -> InstanceId {
        let (index, new) = self.flow.keys.insert_full(key);
        if new {
            self.flow.instances.push(Instance::default());
            self.flow.bodies.push(None);
            self.worklist.add_instance();
        }
        InstanceId::new(index)
    }

    /// Adds to what the instance is called with, or has captured.
    pub fn bind(&mut self, id: InstanceId, given: &[Values]) {
        let bound = &mut self.flow.instances[id].bound;
        bound.reserve_exact(given.len().saturating_sub(bound.len()));
        bound.resize(given.len(), Values::default());
        let grew = bound.iter_mut().zip(given).fold(false, |grew, (known, given)| known.join(given) | grew);
        if grew {
            self.worklist.inputs_grew(id);
        }
    }

    /// Evaluates the instance if that is still to do, and gives what it returns so far.
    pub fn run(&mut self, id: InstanceId, caller: Option<InstanceId>) -> Values {
        if self.worklist.request(id) {
            self.evaluate_instance(id);
        }
        if let Some(caller) = caller {
            self.worklist.watch_result(caller, id);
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
        if grew {
            self.worklist.inputs_grew(id);
        }
        self.run(id, Some(caller))
    }

    pub fn store(&mut self, cell: Location, values: &Values) {
        if self.flow.heap.cell_mut(cell).values.join(values) {
            self.worklist.cell_grew(cell);
            if self.flow.heap.object(cell).kind != ObjectKind::Stack {
                // A stored block may be run by code that is not followed.
                values.closures().for_each(|closure| self.escapes.add(&mut self.flow, Value::Closure(closure)));
            }
        }
    }

    pub fn load(&mut self, reader: InstanceId, cell: Location, declared: Type) -> Values {
        let is_empty = !self.flow.heap.cell(cell).values.has_pointer();
        self.worklist.watch_cell(reader, cell);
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
        if self.is_whole_program {
            self.flow.gaps.push(Gap { span: self.program.body(body).span, reason: reason.into(), internal: false });
        }
    }

    fn evaluate_instance(&mut self, id: InstanceId) {
        if self.worklist.is_exhausted(id) {
            self.note_shortcut(self.flow.key(id).body, "the values that reach this code were not followed to the end");
            return;
        }
        let Some(disturbed) = self.worklist.begin(id) else { return };
        let mut frame = self.enter(id, &disturbed);
        for pass in 0..MAX_EVALUATIONS {
            // Each loop may take a few passes to show its exit, and the code after the last one must not be lost.
            if pass == MAX_EVALUATIONS / 2 {
                frame.reachable.insert_range(..);
            }
            for node in (0..frame.body.nodes.len()).map(NodeId::new) {
                if frame.reachable.contains(node.index()) && !frame.repeat(node) {
                    self.worklist.move_to(frame.point(node));
                    self.step(&mut frame, node);
                }
            }
            if !frame.is_stale || pass + 1 == MAX_EVALUATIONS {
                break;
            }
            frame.start_another_pass();
        }
        self.worklist.end(id);
        compact(&mut frame.actions);
        let instance = &mut self.flow.instances[id];
        (instance.locals, instance.reachable, instance.actions) = (frame.locals, frame.reachable, frame.actions);
        if instance.returns.join(&frame.returns) {
            self.worklist.result_grew(id);
        }
    }

    fn enter(&mut self, id: InstanceId, disturbed: &[NodeId]) -> Frame<'a> {
        let code = self.flow.key(id).body;
        let (body, wiring) = (self.program.body(code), self.wirings.of(self.program, code));
        self.flow.bodies[id] = Some(body);
        let mut frame = Frame::new((id, &mut self.flow.instances[id]), (body, wiring), disturbed);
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
                self.escapes.add(&mut self.flow, value);
            }
        }
    }

    fn global(&mut self, id: GlobalId) -> Location {
        if let Some(known) = self.flow.heap.find(Identity::Global(id)) {
            return known;
        }
        let location = self.flow.heap.intern(Identity::Global(id), ObjectKind::Global);
        let global = self.program.global(id);
        self.allocations.note_class(self.program, location, global.declared, global.span.file);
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
            self.initializers.push(loader);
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
            Expr::Class(class) => Value::Address(self.solver.flow.heap.class_object(class)),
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
