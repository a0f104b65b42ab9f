//! What a variable may point to, and the cells that are variables.

use dispatchlint_solvers::id_type;
use dispatchlint_solvers::model::QueueKind;
use rustc_hash::FxHashMap;

use super::sets::{Filter, Source, VarId};
use super::{FrameId, Point, Pointers};
use crate::bodies::is_queue;
use crate::ir::{ClassId, GlobalId, LocalId, Type};
use crate::library::{TABLE, VALUES};
use crate::source::{FileId, Symbol};

id_type!(ObjectId);

/// Stands for all the objects that come about in one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Made(Made, Point),
    /// Some instance of the class or of a subclass, as `self` is.
    AnyOf(ClassId),
    /// What a variable of this class may hold beside what is seen to reach it.
    Declared(ClassId),
    /// An instance of any class of the tree.
    Anyone,
    /// Some struct of this name.
    Record(Symbol),
    /// What a client passes for this parameter, which is of the same type as the receiver or another parameter.
    Peer(LocalId),
    Class(ClassId),
    /// A block or a function.
    Code(FrameId),
    /// A block of a client's.
    Client,
    Selector(Symbol),
    /// A string, or a constant of the SDK.
    Name(Symbol),
    /// The address of a variable.
    Place(VarId),
    /// The collection that the variable holds, and whose elements it holds too.
    Collection(VarId),
    /// What code outside the tree puts in the variable.
    Supplied(VarId),
    MainQueue,
    GlobalQueue,
    NamedQueue(Symbol),
    /// The lock of `@synchronized`.
    Monitor(ObjectId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Made {
    Instance(ClassId),
    Queue(QueueKind),
    /// With its first count, if that is a constant.
    Semaphore(Option<i64>),
    Group,
    Memory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Global(GlobalId),
    /// Of every object. The class tells namesakes apart.
    Field(Symbol, Option<ClassId>),
    /// A field of a model's, in one object.
    Part(ObjectId, Symbol),
    /// A property that outside code keeps.
    Property(Symbol),
    /// What a function stores through this parameter.
    Output(VarId),
    /// The address of a cell, which also stands for what the cell holds.
    Address(VarId),
}

impl Object {
    /// The class of which it is an instance.
    pub fn class(self) -> Option<ClassId> {
        match self {
            Self::Made(Made::Instance(class), _) | Self::AnyOf(class) | Self::Declared(class) => Some(class),
            _ => None,
        }
    }

    /// A queue from outside the tree is taken to be serial.
    pub fn queue_kind(self) -> Option<QueueKind> {
        match self {
            Self::Made(Made::Queue(kind), _) => Some(kind),
            Self::MainQueue => Some(QueueKind::Main),
            Self::GlobalQueue => Some(QueueKind::Global),
            Self::NamedQueue(_) | Self::Supplied(_) => Some(QueueKind::Serial),
            _ => None,
        }
    }
}

/// Whether the field is one of a model's.
pub fn is_models(field: Symbol) -> bool {
    field.starts_with("__") || field.contains(".__")
}

/// The variables outside any frame, and the filter of a variable of each class.
#[derive(Default)]
pub(super) struct Variables {
    cells: FxHashMap<Cell, VarId>,
    fields: FxHashMap<(Symbol, FileId), VarId>,
    filters: FxHashMap<ClassId, Filter>,
}

impl Pointers<'_> {
    pub fn intern(&mut self, object: Object) -> ObjectId {
        ObjectId::new(self.graph.objects.insert_full(object).0)
    }

    pub(super) fn constant(&mut self, object: Object) -> Source {
        Source::Object(self.intern(object))
    }

    pub fn cell(&mut self, cell: Cell) -> VarId {
        if let Some(known) = self.variables.cells.get(&cell) {
            return *known;
        }
        let variable = self.sets.add(if let Cell::Property(_) = cell { Filter::Kept } else { Filter::Anything });
        self.variables.cells.insert(cell, variable);
        match cell {
            Cell::Global(global) => self.initialize(global, variable),
            Cell::Address(of) => {
                self.seed(variable, Object::Place(of));
                self.flow(Source::Var(of), variable);
            }
            _ => {}
        }
        variable
    }

    /// The field that a function in this file means by the name.
    pub fn field(&mut self, name: Symbol, near: FileId) -> VarId {
        self.variables.fields.get(&(name, near)).copied().unwrap_or_else(|| {
            let class = name.split_once('.').and_then(|(class, _)| self.program.class_named(class.into(), near));
            let variable = self.cell(Cell::Field(name, class));
            self.variables.fields.insert((name, near), variable);
            variable
        })
    }

    /// The file of the user's code that the frame is, or that calls it.
    pub fn file_of(&self, frame: FrameId) -> FileId {
        self.file(Point { frame, node: crate::ir::ENTRY })
    }

    /// A model's field in an object. The instances of a class of the tree share theirs, since `self` is any of them.
    pub fn part(&mut self, object: ObjectId, field: Symbol) -> VarId {
        let owner = match self.graph[object] {
            Object::Selector(key) => self.intern(Object::Name(key)),
            own => match own.class().and_then(|class| self.family(class)) {
                Some(family) => self.intern(Object::AnyOf(family)),
                None => object,
            },
        };
        self.cell(Cell::Part(owner, field))
    }

    /// The topmost of the tree's classes that this one is or derives from.
    pub fn family(&self, class: ClassId) -> Option<ClassId> {
        self.program.ancestors(class).take_while(|own| self.program.is_tree_class(*own)).last()
    }

    pub(super) fn seed(&mut self, variable: VarId, object: Object) {
        let source = self.constant(object);
        self.flow(source, variable);
    }

    /// Learns what a cell is from the type with which it is read.
    pub(super) fn declare(&mut self, cell: VarId, declared: Type) {
        if is_queue(declared) {
            self.seed(cell, Object::Supplied(cell));
        }
        let filter = self.filter(declared);
        if matches!(declared, Type::Object { .. } | Type::Callable) && self.sets.narrow(cell, filter) {
            match filter {
                Filter::Instances(class) => self.seed(cell, self.some_instance(class)),
                Filter::Elements { .. } => self.seed(cell, Object::Collection(cell)),
                _ => {}
            }
        }
    }

    /// Only the instances of a class that has a queue or a lock are worth telling apart.
    pub(super) fn some_instance(&self, class: ClassId) -> Object {
        if self.owners.contains(class.index()) { Object::Declared(class) } else { Object::AnyOf(class) }
    }

    pub fn is_collection(&mut self, declared: Type) -> bool {
        matches!(self.filter(declared), Filter::Elements { .. })
    }

    pub(super) fn filter(&mut self, declared: Type) -> Filter {
        let program = self.program;
        match declared {
            Type::Void | Type::Bool | Type::Integer { .. } => Filter::Nothing,
            Type::Callable => Filter::Code,
            Type::Pointer(Some(name)) if program.class_named(name, self.program.library_file()).is_some() => {
                Filter::Record
            }
            Type::Object { class: Some(class), .. } => *self.variables.filters.entry(class).or_insert_with(|| {
                let (own, tables) = (program.class(class), &VALUES.collections);
                if [&tables.lists, &tables.sets, &tables.maps].iter().any(|names| names.contains(&own.name)) {
                    Filter::Elements { is_mutable: !TABLE.immutable.classes.contains(&own.name) }
                } else if program.is_tree_class(class) {
                    Filter::Instances(class)
                } else if own.implemented || ["NSObject", "NSEnumerator", "NSValue"].contains(&own.name.as_str()) {
                    Filter::Objects
                } else {
                    Filter::Outsiders
                }
            }),
            Type::Object { .. } => Filter::Objects,
            Type::Pointer(_) => Filter::Pointer,
            _ => Filter::Anything,
        }
    }

    /// Collections mix the classes of a whole app. One name for them all is as telling, and far cheaper.
    pub(super) fn as_kept(&mut self, object: ObjectId) -> ObjectId {
        let program = self.program;
        let is_plain = |class| {
            program.is_tree_class(class)
                && program.ancestors(class).all(|own| program.is_tree_class(own) || !program.class(own).implemented)
        };
        if self.graph[object].class().is_some_and(is_plain) { self.intern(Object::Anyone) } else { object }
    }

    pub(super) fn accepts(&self, variable: VarId, filter: Filter, object: ObjectId) -> bool {
        let (program, object) = (self.program, self.graph[object]);
        match (filter, object.class()) {
            (Filter::Anything, _) => true,
            (Filter::Nothing, _) => false,
            (Filter::Pointer, _) => !matches!(object, Object::Name(_)),
            (Filter::Record, _) => !matches!(object, Object::Code(_) | Object::Name(_) | Object::Selector(_)),
            (Filter::Code, _) => matches!(object, Object::Code(_) | Object::Client),
            (Filter::Elements { is_mutable }, _) if let Object::Collection(holder) = object => {
                is_mutable || holder == variable
            }
            (Filter::Temporary, _) => !matches!(object, Object::Name(_) | Object::Place(_)),
            (Filter::Objects | Filter::Kept | Filter::Elements { .. }, _) => {
                !matches!(object, Object::Name(_) | Object::Place(_) | Object::Collection(_))
            }
            (Filter::Instances(declared), Some(class)) => {
                program.is_subclass(class, declared)
                    || matches!(object, Object::AnyOf(_)) && program.is_subclass(declared, class)
            }
            (Filter::Instances(_), None) => object == Object::Anyone,
            // Which of the SDK's classes derive from which is not known.
            (Filter::Outsiders, Some(class)) => {
                program.ancestors(class).any(|own| !program.is_tree_class(own) && program.class(own).name != "NSObject")
            }
            (Filter::Outsiders, None) => matches!(object, Object::Name(_) | Object::Selector(_)),
        }
    }
}
