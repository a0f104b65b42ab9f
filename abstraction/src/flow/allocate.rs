//! Makes abstract objects.

use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::solver::Solver;
use super::{Action, ContextId, Identity, Key, Location, ObjectKind, Point, Value, Values};
use crate::ir::{ClassId, NodeId, Type};
use crate::library::TABLE;
use crate::program::Program;
use crate::source::FileId;

/// Further instances of a class are merged with its last.
const MAX_INSTANCES: usize = 6;
const MAX_OWNERS: usize = 5;

/// The classes of the objects that have been made.
#[derive(Default)]
pub struct Allocations {
    /// The C++ class of each local and global that is an object itself, which decides its virtual calls.
    variable_classes: FxHashMap<Location, ClassId>,
    /// The instances of each class, exactly, in the order they were found.
    instances: FxHashMap<ClassId, Vec<Location>>,
}

impl Allocations {
    pub fn note_class(&mut self, program: &Program, variable: Location, declared: Type, near: FileId) {
        if let Type::Aggregate(Some(name)) = declared
            && let Some(class) = program.class_named(name, near)
        {
            self.variable_classes.insert(variable, class);
        }
    }

    pub fn variable_class(&self, variable: Location) -> Option<ClassId> {
        self.variable_classes.get(&variable).copied()
    }
}

impl<'a> Solver<'a> {
    pub fn reserve(&mut self, frame: &mut Frame<'a>, node: NodeId, declared: Type) -> Location {
        let object = self.allocate(frame, node, ObjectKind::Stack);
        self.allocations.note_class(self.program, object, declared, frame.body.span.file);
        object
    }

    pub fn allocate(&mut self, frame: &mut Frame<'a>, node: NodeId, kind: ObjectKind) -> Location {
        let identity = self.identity(frame.point(node));
        let object = self.flow.heap.intern(identity, kind);
        frame.actions.push((node, Action::Allocate(object)));
        object
    }

    /// The result of `alloc` or `new`.
    pub fn allocate_instance(&mut self, frame: &mut Frame<'a>, node: NodeId, class: ClassId) -> Values {
        if !self.program.class(class).implemented {
            if !TABLE.calls.containers.contains(&self.program.class(class).name) {
                return Values::unknown();
            }
            return Value::Address(self.allocate(frame, node, ObjectKind::Container)).into();
        }
        let point = frame.point(node);
        let is_stateful = self.classifier.is_stateful(&self.flow, class);
        let mut identity = if is_stateful { self.identity(point) } else { Identity::Shared(class) };
        // One site in a superclass can make instances of several classes.
        if self.flow.heap.find(identity).is_some_and(|at| self.flow.heap.kind(at) != Some(ObjectKind::Instance(class)))
        {
            identity = Identity::Shared(class);
        }
        let object = match self.flow.heap.find(identity) {
            Some(known) => known,
            // An object that makes another like itself starts an endless chain, and merging them would make the two one.
            None if self.descends_from_same_site(point) => return Values::unknown(),
            None => match self.allocations.instances.get(&class).and_then(|objects| objects.get(MAX_INSTANCES - 1)) {
                Some(last) if !self.flow.is_library_class(class) => *last,
                _ => self.add_instance(identity, class),
            },
        };
        frame.actions.push((node, Action::Allocate(object)));
        Value::Address(object).into()
    }

    fn add_instance(&mut self, identity: Identity, class: ClassId) -> Location {
        let object = self.flow.heap.intern(identity, ObjectKind::Instance(class));
        self.allocations.instances.entry(class).or_default().push(object);
        let program = self.program;
        let fields = self.flow.lineage(class).flat_map(|class| &program.class(class).fields);
        for field in fields.filter(|field| field.publicly_writable) {
            let cell = self.flow.heap.intern_child(object, Key::Field(field.name));
            self.store(cell, &Values::unknown());
        }
        object
    }

    fn identity(&self, point: Point) -> Identity {
        // Objects that make objects that make objects would multiply without bound.
        let depth = self.flow.owner(point.instance).map_or(0, |owner| self.flow.owners(owner).count());
        let context = if depth > MAX_OWNERS { ContextId(0) } else { self.flow.key(point.instance).context };
        Identity::Allocated(self.flow.site(point), context)
    }

    fn descends_from_same_site(&self, point: Point) -> bool {
        let allocation = |object: Location| match self.flow.heap.object(object).identity {
            Identity::Allocated(site, context) => Some((site, self.flow.context(context).owner)),
            _ => None,
        };
        let first = self.flow.owner(point.instance).and_then(allocation);
        std::iter::successors(first, |(_, owner)| owner.and_then(allocation))
            .any(|(site, _)| site == self.flow.site(point))
    }
}
