//! Makes abstract objects.

use dispatchlint_solvers::model::QueueKind;

use super::frame::Frame;
use super::solver::Solver;
use super::{Action, ContextId, Identity, Key, Location, ObjectKind, Point, Value, Values};
use crate::ir::{ClassId, NodeId, Type};
use crate::library::TABLE;
use crate::source::FileId;

/// Further instances of a class are merged with its last.
const MAX_INSTANCES: usize = 6;
const MAX_OWNERS: usize = 5;

impl<'a> Solver<'a> {
    pub fn main_queue(&mut self) -> Location {
        self.flow.heap.intern(Identity::MainQueue, ObjectKind::Queue(QueueKind::Main))
    }

    pub fn global_queue(&mut self) -> Location {
        self.flow.heap.intern(Identity::GlobalQueue, ObjectKind::Queue(QueueKind::Global))
    }

    pub fn class_object(&mut self, class: ClassId) -> Location {
        self.flow.heap.intern(Identity::Class(class), ObjectKind::Class(class))
    }

    pub fn reserve(&mut self, frame: &mut Frame<'a>, node: NodeId, declared: Type) -> Location {
        let object = self.allocate(frame, node, ObjectKind::Stack);
        self.note_class(object, declared, frame.body.span.file);
        object
    }

    pub fn note_class(&mut self, variable: Location, declared: Type, near: FileId) {
        if let Type::Aggregate(Some(name)) = declared
            && let Some(class) = self.program.class_named(name, near)
        {
            self.variable_classes.insert(variable, class);
        }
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
        let mut identity = if self.is_stateful(class) { self.identity(point) } else { Identity::Shared(class) };
        // One site in a superclass can make instances of several classes.
        if self.flow.heap.find(identity).is_some_and(|at| self.flow.heap.kind(at) != Some(ObjectKind::Instance(class)))
        {
            identity = Identity::Shared(class);
        }
        let object = match self.flow.heap.find(identity) {
            Some(known) => known,
            // An object that makes another like itself starts an endless chain, and merging them would make the two one.
            None if self.descends_from_same_site(point) => return Values::unknown(),
            None => match self.objects_of.get(&class).and_then(|objects| objects.get(MAX_INSTANCES - 1)) {
                Some(last) if !self.is_library_class(class) => *last,
                _ => self.add_instance(identity, class),
            },
        };
        frame.actions.push((node, Action::Allocate(object)));
        Value::Address(object).into()
    }

    pub fn add_instance(&mut self, identity: Identity, class: ClassId) -> Location {
        let object = self.flow.heap.intern(identity, ObjectKind::Instance(class));
        self.objects_of.entry(class).or_default().push(object);
        let program = self.program;
        let fields = self.lineage(class).flat_map(|class| &program.class(class).fields);
        for field in fields.filter(|field| field.publicly_writable) {
            let cell = self.flow.heap.intern_child(object, Key::Field(field.name));
            self.store(cell, &Values::unknown());
        }
        object
    }

    /// The class and its superclasses.
    pub fn lineage(&self, class: ClassId) -> impl Iterator<Item = ClassId> + use<'a> {
        let program = self.program;
        std::iter::successors(Some(class), move |class| program.class(*class).superclass)
    }

    pub fn is_library_class(&self, class: ClassId) -> bool {
        self.flow.is_library_class(class)
    }

    /// Whether two instances of the class must be told apart, because each may have a queue or lock of its own.
    pub fn is_stateful(&mut self, class: ClassId) -> bool {
        if let Some(known) = self.stateful[class] {
            return known;
        }
        let is_resource = |declared: Type| match declared {
            Type::Named(name) => name.starts_with("dispatch_") || name.contains("mutex") || name.contains("lock"),
            Type::Object { class: Some(class), .. } => self.is_library_class(class),
            _ => false,
        };
        let stateful = self.is_library_class(class)
            || self.lineage(class).map(|class| self.program.class(class)).filter(|class| class.implemented).any(
                |class| {
                    class.fields.iter().any(|field| is_resource(field.declared))
                        || class.methods.iter().any(|method| self.flow.is_direct(*method))
                },
            );
        self.stateful[class] = Some(stateful);
        stateful
    }

    /// Notes that code which is not followed may get hold of the value, or of what it captured.
    pub fn escape(&mut self, value: Value) {
        match value {
            Value::Address(location) => self.flow.heap.object_mut(location).escaped = true,
            Value::Closure(closure) if self.escaped.insert(closure) => {
                let captured: Vec<_> = self.flow.instance(closure).bound.iter().flat_map(Values::pointers).collect();
                let heap = &self.flow.heap;
                let matters = |value: &Value| match value {
                    Value::Address(at) => matches!(heap.kind(*at), Some(ObjectKind::Semaphore | ObjectKind::Group)),
                    _ => true,
                };
                let captured: Vec<_> = captured.into_iter().filter(matters).collect();
                for value in captured {
                    self.escape(value);
                }
            }
            _ => {}
        }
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
