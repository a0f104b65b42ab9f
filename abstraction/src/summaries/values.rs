//! What an expression may be in a context: what its inputs are bound to, and otherwise what the flow says.

use std::rc::Rc;

use typed_index_collections::TiVec;

use super::contexts::{Bindings, Builder, Key};
use super::inputs::{Depth, passed_through};
use super::{ContextId, Resource};
use crate::bodies::{called_name, declared, is_input, operands};
use crate::declarations::FunctionKind;
use crate::folding::Folded;
use crate::ir::ClassId;
use crate::ir::{Expr, LocalId, NodeId, Op, SELF, Type};
use crate::pointers::{Cell, FrameId, Made, Object, ObjectId, Point, Target, VarId, is_models};
use crate::source::Symbol;

/// How many blocks deep a block's captures are bound. Past that the flow answers for them, which loses no suspect.
const MOST_NESTED_BLOCKS: u8 = 3;
/// An input that only owns resources is bound to at most this many objects. Past that it is any, which loses no suspect.
const MOST_OWNERS_BOUND: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Object(Resource),
    Block(ContextId),
}

/// The context whose steps are being listed.
pub struct Scope {
    pub id: ContextId,
    pub frame: FrameId,
    pub key: Rc<Key>,
    pub folded: Folded,
    /// The value of each local that has been asked for. It is empty while it is being worked out.
    pub locals: TiVec<LocalId, Option<Vec<Value>>>,
}

impl Builder<'_, '_> {
    pub(super) fn values(&mut self, scope: &mut Scope, expr: &Expr) -> Vec<Value> {
        match expr {
            Expr::Local(local) => self.local(scope, *local),
            Expr::Element(base, _) => self.values(scope, base),
            Expr::Global(global) => {
                let cell = self.pointers.cell(Cell::Global(*global));
                self.plain(Object::Place(cell))
            }
            Expr::Field(base, field) => {
                let cell = self.pointers.field(*field, self.pointers.file_of(scope.frame));
                let place = self.pointers.intern(Object::Place(cell));
                let owners = self.owners(scope, base, *field);
                owners.into_iter().map(|owners| Value::Object(Resource { object: place, owners })).collect()
            }
            Expr::Load(address, _) => self.load(scope, address),
            Expr::Class(class) => self.plain(Object::Class(*class)),
            Expr::Text(name) | Expr::External(name) => self.plain(Object::Name(*name)),
            Expr::Selector(selector) => self.plain(Object::Selector(*selector)),
            Expr::Function(function) if self.inputs.leads(FrameId(function.0)) => {
                vec![Value::Block(self.unbound(FrameId(function.0)))]
            }
            _ => Vec::new(),
        }
    }

    fn plain(&mut self, object: Object) -> Vec<Value> {
        vec![Value::Object(self.pointers.intern(object).into())]
    }

    fn local(&mut self, scope: &mut Scope, local: LocalId) -> Vec<Value> {
        if let Some(known) = &scope.locals[local] {
            return known.clone();
        }
        scope.locals[local] = Some(Vec::new());
        let mut values = Vec::new();
        if is_input(self.pointers.graph[scope.frame].body, local) {
            values = match scope.key.bindings.iter().find(|(own, _)| *own == local) {
                Some((_, bound)) if local != SELF || !bound.is_empty() => bound.clone(),
                _ => self.held_by(self.pointers.local(scope.frame, local)),
            };
        }
        for node in self.inputs.definitions(self.pointers, scope.frame).of(local).filter(|_| local != SELF) {
            if scope.folded.live.contains(node.index()) {
                values.extend(self.defined(scope, local, node));
            }
        }
        let body = self.pointers.graph[scope.frame].body;
        let is_collection = |value: &Value| matches!(value, Value::Object(own) if matches!(self.pointers.graph[own.object], Object::Collection(_)));
        if !is_input(body, local)
            && !values.iter().any(is_collection)
            && self.pointers.is_collection(body.locals[local].declared)
        {
            values.extend(self.plain(Object::Collection(self.pointers.local(scope.frame, local))));
        }
        values.sort_unstable();
        values.dedup();
        scope.locals[local] = Some(values.clone());
        values
    }

    fn defined(&mut self, scope: &mut Scope, local: LocalId, node: NodeId) -> Vec<Value> {
        let (at, variable) = (Point { frame: scope.frame, node }, self.pointers.local(scope.frame, local));
        let (op, targets): (_, Vec<_>) = (self.pointers.graph.op(at), self.pointers.graph.targets(at).collect());
        match (op, &targets[..], operands(op).0) {
            (Op::Assign { value, .. }, ..) => self.values(scope, value),
            (Op::Closure { body, .. }, ..) => self.block(scope, *body).map(Value::Block).into_iter().collect(),
            (Op::Reserve { declared, .. }, ..) if !matches!(declared, Type::Object { .. } | Type::Callable) => {
                [self.held_by(variable), self.plain(Object::Place(variable))].concat()
            }
            (_, [Target::Getter(field)], Some(receiver)) => self.field(scope, receiver, *field),
            (_, [], _) if let Some(operand) = passed_through(self.pointers, at) => self.values(scope, operand),
            _ => match (self.held_by(variable), called_name(op)) {
                // Outside code gives the same answer when it is asked again.
                (values, Some(name)) if values.is_empty() && targets.is_empty() && !name.starts_with("__") => {
                    let property = self.pointers.cell(Cell::Property(name));
                    self.plain(Object::Supplied(property))
                }
                (values, _) => values,
            },
        }
    }

    /// The context of a block that the scope makes. None if it leads to nothing.
    pub(super) fn block(&mut self, scope: &mut Scope, index: u32) -> Option<ContextId> {
        let frame = self.pointers.graph.block(scope.frame, index).filter(|frame| self.inputs.leads(*frame))?;
        let body = self.pointers.graph[frame].body;
        let mut bindings = Bindings::new();
        for (outer, own) in &body.captures {
            let Some(depth) = self.inputs.depth(frame, *own) else { continue };
            let values = self.local(scope, *outer);
            let is_deep = |value: &Value| matches!(value, Value::Block(id) if self.nesting[*id] >= MOST_NESTED_BLOCKS);
            if !values.iter().any(is_deep) {
                bindings.push((*own, self.binding(frame, *own, depth, values)));
            }
        }
        let constants = self.telling(frame, scope.folded.captured(body));
        Some(self.intern(Key { frame, bindings, constants, handle: scope.key.handle }))
    }

    /// As much of the values as the input is wanted for. An owner is worth binding only if it tells objects apart.
    pub(super) fn binding(
        &mut self,
        frame: FrameId,
        input: LocalId,
        depth: Depth,
        mut values: Vec<Value>,
    ) -> Vec<Value> {
        for value in &mut values {
            *value = self.with_shared_state(*value);
        }
        values.sort_unstable();
        values.dedup();
        let (graph, program) = (&self.pointers.graph, self.pointers.program);
        let function = program.function(graph[frame].id.function);
        let is_trees_object = input == SELF && function.class.is_some_and(|class| program.is_tree_class(class));
        if depth == 0 && !is_trees_object {
            return values;
        }
        let object =
            |value: &Value| if let Value::Object(own) = value { Some((graph[own.object], *own)) } else { None };
        let is_lone = |(own, resource): (Object, Resource)| match own {
            Object::Made(Made::Instance(class), _) => {
                resource.owners[0].is_none()
                    && self.pointers.family(class).is_some_and(|own| self.allocations[&own] == 1)
            }
            _ => matches!(own, Object::AnyOf(_) | Object::Anyone),
        };
        if values.iter().filter_map(object).any(is_lone) || input == SELF && function.kind == FunctionKind::ClassMethod
        {
            return Vec::new();
        }
        values.retain(|value| object(value).is_some_and(|(own, _)| can_own(own)));
        for value in &mut values {
            if let Value::Object(own) = value {
                own.owners = [own.owners[0].filter(|_| depth < 2), None];
            }
        }
        values.dedup();
        // Each such set would be a context of its own, and "any" says as much.
        if values.len() > MOST_OWNERS_BOUND { Vec::new() } else { values }
    }

    /// The instances of a subclass of a model, such as operations, share the model's fields and are not told apart.
    fn with_shared_state(&mut self, value: Value) -> Value {
        let program = self.pointers.program;
        let is_model = |class: ClassId| program.class(class).implemented && !program.is_tree_class(class);
        let class = if let Value::Object(own) = value { self.pointers.graph[own.object].class() } else { None };
        match class
            .filter(|class| program.ancestors(*class).any(is_model))
            .and_then(|class| self.pointers.family(class))
        {
            Some(family) => Value::Object(self.pointers.intern(Object::AnyOf(family)).into()),
            None => value,
        }
    }

    fn load(&mut self, scope: &mut Scope, address: &Expr) -> Vec<Value> {
        match address {
            Expr::Global(global) => {
                let cell = self.pointers.cell(Cell::Global(*global));
                self.contents(cell)
            }
            Expr::Field(base, field) => self.field(scope, base, *field),
            Expr::Element(inner, _) => self.load(scope, inner),
            _ => {
                let mut loaded = Vec::new();
                for value in self.values(scope, address) {
                    match value {
                        Value::Object(own) if let Object::Place(cell) = self.pointers.graph[own.object] => {
                            loaded.extend(
                                self.held_by(cell).into_iter().filter(|held| *held != Value::Object(own.object.into())),
                            );
                        }
                        _ => loaded.push(value),
                    }
                }
                loaded
            }
        }
    }

    fn field(&mut self, scope: &mut Scope, base: &Expr, field: Symbol) -> Vec<Value> {
        let mut values = Vec::new();
        if is_models(field) {
            for base in self.resources(scope, base) {
                let part = self.pointers.part(base.object, field);
                values.extend(self.held_by(part));
            }
            return values;
        }
        let (cell, owners) =
            (self.pointers.field(field, self.pointers.file_of(scope.frame)), self.owners(scope, base, field));
        let record = self.record(scope, base, field).filter(|_| !field.contains('.'));
        for value in self.contents(cell) {
            match value {
                Value::Object(Resource { object, .. }) if self.is_made_for(object, field, record, cell) => {
                    values.extend(owners.iter().map(|owners| Value::Object(Resource { object, owners: *owners })));
                }
                _ => values.push(value),
            }
        }
        values
    }

    /// Whether the class with the field makes the object, so that each of its instances has another.
    fn is_made_for(&self, object: ObjectId, field: Symbol, record: Option<Symbol>, cell: VarId) -> bool {
        let (graph, program) = (&self.pointers.graph, self.pointers.program);
        match graph[object] {
            Object::Made(_, at) => {
                let maker =
                    program.function(graph[at.frame].call.map_or(graph[at.frame].id, |call| call.body).function);
                maker.kind != FunctionKind::ClassMethod
                    && maker.class.into_iter().flat_map(|class| program.ancestors(class)).any(|class| {
                        program.own_field(class, field).is_some()
                            && (field.contains('.') || record == Some(program.class(class).name))
                    })
            }
            Object::Collection(holder) => holder == cell,
            _ => false,
        }
    }

    /// The objects in which the field may lie, each with the one that it lies in itself.
    fn owners(&mut self, scope: &mut Scope, base: &Expr, field: Symbol) -> Vec<[Option<ObjectId>; 2]> {
        let mut bases = self.resources(scope, base);
        let graph = &self.pointers.graph;
        let is_any = bases.iter().any(|own| matches!(graph[own.object], Object::AnyOf(_) | Object::Anyone));
        bases.retain(|own| !is_any && can_own(graph[own.object]));
        if !bases.is_empty() {
            return bases.into_iter().map(|base| [Some(base.object), base.owners[0]]).collect();
        }
        // A struct's field is named without its struct.
        let record = self.record(scope, base, field).filter(|_| !field.contains('.'));
        vec![[record.map(|name| self.pointers.intern(Object::Record(name))), None]]
    }

    fn record(&self, scope: &Scope, base: &Expr, field: Symbol) -> Option<Symbol> {
        let (program, frame) = (self.pointers.program, &self.pointers.graph[scope.frame]);
        let class = match declared(frame.body, base) {
            Type::Pointer(name) | Type::Aggregate(name) => {
                program.class_named(name?, program.file_of(frame.id.function))
            }
            _ => program.function(frame.id.function).class.filter(|_| *base == Expr::Local(SELF)),
        };
        program
            .ancestors(class?)
            .find(|own| program.own_field(*own, field).is_some())
            .map(|own| program.class(own).name)
    }

    /// What a field or a global holds. If that is not known, it is still the same each time.
    fn contents(&mut self, cell: VarId) -> Vec<Value> {
        let values = self.held_by(cell);
        if values.is_empty() { self.plain(Object::Supplied(cell)) } else { values }
    }

    /// Where the tree has a queue of its own for the variable, one from outside would only repeat its suspects.
    pub(super) fn held_by(&mut self, variable: VarId) -> Vec<Value> {
        let (mut objects, graph) = (self.pointers.objects(variable), &self.pointers.graph);
        let is_own = |id: &ObjectId| {
            matches!(graph[*id], Object::Made(Made::Queue(_), _) | Object::MainQueue | Object::NamedQueue(_))
        };
        let has_own = objects.iter().any(is_own);
        objects.retain(|id| match graph[*id] {
            Object::Supplied(_) => !has_own,
            Object::Code(frame) => self.inputs.leads(frame),
            _ => true,
        });
        objects.sort_unstable();
        objects.into_iter().map(|object| Value::Object(object.into())).collect()
    }

    pub(super) fn resources(&mut self, scope: &mut Scope, expr: &Expr) -> Vec<Resource> {
        let values = self.values(scope, expr).into_iter();
        values.filter_map(|value| if let Value::Object(own) = value { Some(own) } else { None }).collect()
    }
}

fn can_own(object: Object) -> bool {
    matches!(object, Object::Made(Made::Instance(_) | Made::Memory, _) | Object::Place(_) | Object::Peer(_))
}
