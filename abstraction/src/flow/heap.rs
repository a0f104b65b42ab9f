//! Abstract objects, the locations inside them, and what each location may hold.

use dispatchlint_solvers::id_type;
use dispatchlint_solvers::model::QueueKind;
use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

use super::{ContextId, Site, Value, Values};
use crate::ir::{ClassId, GlobalId};
use crate::source::Symbol;

id_type!(
    /// An object, or a field at any depth inside one.
    Location
);

/// Fields nested deeper than this share the location above them.
const MAX_DEPTH: usize = 4;

/// What tells one object from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Identity {
    Global(GlobalId),
    Class(ClassId),
    MainQueue,
    GlobalQueue,
    /// A queue from the configuration.
    NamedQueue(Symbol),
    /// The observers of a name, for one sender or for all.
    Registry(Value, Option<Location>),
    Allocated(Site, ContextId),
    /// Every instance of a class that has no part in any synchronisation.
    Shared(ClassId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectKind {
    Global,
    Class(ClassId),
    Instance(ClassId),
    /// A collection or another outside object that only has an identity and elements.
    Container,
    /// From `malloc`.
    Memory,
    /// A local variable that has an address.
    Stack,
    Queue(QueueKind),
    Semaphore,
    Group,
}

#[derive(Debug)]
pub struct Object {
    pub identity: Identity,
    pub kind: ObjectKind,
    /// A queue's label, or a semaphore's initial units.
    pub argument: Values,
    /// Whether code that the analysis does not follow may use it.
    pub escaped: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Field(Symbol),
    /// A queue-specific key.
    Entry(Value),
    /// The elements of a container.
    Elements,
    /// A queue's target.
    Target,
    /// The lock of `@synchronized`.
    Monitor,
}

#[derive(Debug)]
pub struct Cell {
    pub root: Location,
    pub parent: Option<(Location, Key)>,
    pub values: Values,
    /// Set if it is a whole object.
    object: Option<Box<Object>>,
    /// An object's fields are used together, so they have a table to themselves.
    children: FxHashMap<Key, Location>,
}

impl Cell {
    fn new(root: Location, parent: Option<(Location, Key)>, object: Option<Box<Object>>) -> Self {
        Self { root, parent, values: Values::default(), object, children: FxHashMap::default() }
    }
}

#[derive(Debug, Default)]
pub struct Heap {
    cells: TiVec<Location, Cell>,
    roots: FxHashMap<Identity, Location>,
}

impl Heap {
    pub fn find(&self, identity: Identity) -> Option<Location> {
        self.roots.get(&identity).copied()
    }

    pub fn child(&self, parent: Location, key: Key) -> Option<Location> {
        self.cell(parent).children.get(&key).copied()
    }

    pub fn cell(&self, location: Location) -> &Cell {
        &self.cells[location]
    }

    pub fn cells(&self) -> impl Iterator<Item = (Location, &Cell)> {
        self.cells.iter_enumerated()
    }

    /// The object that the location lies in.
    pub fn object(&self, location: Location) -> &Object {
        self.cell(self.cell(location).root).object.as_ref().expect("every root is an object")
    }

    /// The kind of the object, if the location is a whole one.
    pub fn kind(&self, location: Location) -> Option<ObjectKind> {
        self.cell(location).object.as_ref().map(|object| object.kind)
    }

    pub fn queue_kind(&self, location: Location) -> Option<QueueKind> {
        if let Some(ObjectKind::Queue(kind)) = self.kind(location) { Some(kind) } else { None }
    }

    pub(super) fn cell_mut(&mut self, location: Location) -> &mut Cell {
        &mut self.cells[location]
    }

    pub(super) fn object_mut(&mut self, location: Location) -> &mut Object {
        let root = self.cell(location).root;
        self.cell_mut(root).object.as_mut().expect("every root is an object")
    }

    pub(super) fn main_queue(&mut self) -> Location {
        self.intern(Identity::MainQueue, ObjectKind::Queue(QueueKind::Main))
    }

    pub(super) fn global_queue(&mut self) -> Location {
        self.intern(Identity::GlobalQueue, ObjectKind::Queue(QueueKind::Global))
    }

    pub(super) fn class_object(&mut self, class: ClassId) -> Location {
        self.intern(Identity::Class(class), ObjectKind::Class(class))
    }

    pub(super) fn named_queue(&mut self, name: Symbol) -> Location {
        self.intern(Identity::NamedQueue(name), ObjectKind::Queue(QueueKind::Serial))
    }

    pub(super) fn registries(&mut self, names: &Values, senders: &Values, with_general: bool) -> Values {
        let mut senders: Vec<_> = senders.addresses().map(Some).collect();
        if with_general || senders.is_empty() {
            senders.push(None);
        }
        let mut registries = Values::default();
        for name in names.pointers() {
            let name = if let Value::Selector(key) = name { Value::Text(key) } else { name };
            for sender in &senders {
                let identity = Identity::Registry(name, *sender);
                registries.insert(Value::Address(self.intern(identity, ObjectKind::Container)));
            }
        }
        registries
    }

    pub(super) fn intern(&mut self, identity: Identity, kind: ObjectKind) -> Location {
        *self.roots.entry(identity).or_insert_with(|| {
            let root = self.cells.next_key();
            let object = Object { identity, kind, argument: Values::default(), escaped: false };
            self.cells.push(Cell::new(root, None, Some(Box::new(object))));
            root
        })
    }

    /// The location below `parent`. A key that is already on the path gives that location again, so that a loop which
    /// keeps taking the address of a field makes finitely many.
    pub(super) fn intern_child(&mut self, parent: Location, key: Key) -> Location {
        if let Some(child) = self.child(parent, key) {
            return child;
        }
        let ancestors = std::iter::successors(Some(parent), |at| self.cell(*at).parent.map(|(above, _)| above));
        let mut repeated = ancestors.clone().find(|at| self.cell(*at).parent.is_some_and(|(_, own)| own == key));
        repeated = repeated.or((ancestors.count() > MAX_DEPTH && key != Key::Monitor).then_some(parent));
        let child = repeated.unwrap_or(self.cells.next_key());
        if repeated.is_none() {
            let root = self.cell(parent).root;
            self.cells.push(Cell::new(root, Some((parent, key)), None));
        }
        self.cell_mut(parent).children.insert(key, child);
        child
    }
}
