//! Values, and the cells that hold them. Every object is a cell, and its fields and elements are cells below it.

use dispatchlint_solvers::id_type;
use dispatchlint_solvers::model::QueueKind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use typed_index_collections::TiVec;

use super::collections::Contents;
use super::unknown::{Source, Unknown};
use crate::ir::{BodyId, ClassId, FunctionId, GlobalId};
use crate::site::Site;
use crate::source::Symbol;

id_type!(CellId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(i64),
    Text(Symbol),
    Selector(Symbol),
    Function(FunctionId),
    /// An object, a block or a pointer.
    At(CellId),
    /// Something that the outside chose, plus a number.
    Open(CellId, i32),
}

pub const NIL: Value = Value::Int(0);

impl Value {
    pub fn cell(self) -> Option<CellId> {
        if let Self::At(cell) | Self::Open(cell, _) = self { Some(cell) } else { None }
    }

    pub fn from_bool(truth: bool) -> Self {
        Self::Int(truth.into())
    }
}

/// A value, and a cell that it was computed from. A search that wants another value looks for that cell's writers.
#[derive(Clone, Copy, Debug)]
pub struct Traced {
    pub value: Value,
    pub from: Option<CellId>,
}

impl From<Value> for Traced {
    fn from(value: Value) -> Self {
        Self { value, from: None }
    }
}

pub type Arguments = SmallVec<[Traced; 3]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Field(Symbol),
    Index(i64),
    /// A queue-specific key, an associated object's key or an unknown index.
    Entry(Value),
    /// A property that outside code keeps.
    Property(Symbol),
    /// The lock of `@synchronized`.
    Monitor,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// A field or an element.
    Part(CellId, Key),
    Global(GlobalId),
    /// A local variable that has an address.
    Variable(Option<Symbol>),
    Allocation,
    Instance(ClassId),
    Class(ClassId),
    Block(Box<Block>),
    /// Calls each of these in turn.
    Callbacks(Vec<Value>),
    Queue(Queue),
    Semaphore {
        units: i64,
        /// Whether it had a unit before anyone waited, and so guards something.
        is_lock: bool,
        was_awaited: bool,
    },
    Group {
        members: i64,
    },
    Unknown(Box<Unknown>),
}

#[derive(Clone, Debug)]
pub struct Block {
    pub body: BodyId,
    pub captures: Vec<Traced>,
    pub is_barrier: bool,
    /// For a block of the library's, the user's call that made it.
    pub user_site: Option<Site>,
    pub has_run: bool,
}

#[derive(Clone, Debug)]
pub struct Queue {
    pub kind: QueueKind,
    pub label: Value,
    pub target: Option<CellId>,
    pub suspensions: i64,
    /// Where it came from, if it is outside code's and only taken to be serial.
    pub supplied: Option<Source>,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub kind: Kind,
    /// None until it is first written, or read while it is unknown.
    pub value: Option<Value>,
    /// Whether it, and what lies below it, is unknown until it is written.
    pub is_outsiders: bool,
    /// The first field or variable that pointed to it.
    pub holder: Option<CellId>,
    /// The first named local that pointed to it.
    pub local: Option<Symbol>,
    /// The receiver of the library's method that made it.
    pub made_for: Option<CellId>,
    /// How many decisions had been made when it was last written.
    pub written_after: u32,
    /// The step that last wrote it.
    pub written_by: Option<usize>,
    /// Counts the outside calls that may have changed it.
    pub version: u32,
    /// The first of the cells below it, and the next below its parent.
    first_part: Option<CellId>,
    next_part: Option<CellId>,
}

#[derive(Clone, Default)]
pub struct Memory {
    cells: TiVec<CellId, Cell>,
    parts: FxHashMap<(CellId, Key), CellId>,
    pub contents: FxHashMap<CellId, Contents>,
    /// The C++ class of each variable that is an object.
    pub records: FxHashMap<CellId, ClassId>,
}

impl Memory {
    pub fn add(&mut self, kind: Kind) -> CellId {
        self.cells.push_and_get_key(Cell {
            is_outsiders: matches!(kind, Kind::Unknown(_)),
            kind,
            value: None,
            holder: None,
            local: None,
            made_for: None,
            written_after: 0,
            written_by: None,
            version: 0,
            first_part: None,
            next_part: None,
        })
    }

    /// The id that the next cell will get.
    pub fn next_id(&self) -> CellId {
        self.cells.next_key()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = CellId> + use<> {
        self.cells.keys()
    }

    pub fn part(&mut self, parent: CellId, key: Key) -> CellId {
        if let Some(known) = self.existing_part(parent, key) {
            return known;
        }
        let part = self.add(Kind::Part(parent, key));
        self[part].next_part = self[parent].first_part.replace(part);
        self.parts.insert((parent, key), part);
        part
    }

    pub fn existing_part(&self, parent: CellId, key: Key) -> Option<CellId> {
        self.parts.get(&(parent, key)).copied()
    }

    /// The value of a part that has been written.
    pub fn stored(&self, parent: CellId, key: Key) -> Option<Value> {
        self[self.existing_part(parent, key)?].value
    }

    pub fn parts(&self, parent: CellId) -> impl Iterator<Item = CellId> {
        std::iter::successors(self[parent].first_part, |part| self[*part].next_part)
    }

    /// Index 0 adds nothing to an address, and indices add up.
    pub fn element(&mut self, base: CellId, index: i64) -> CellId {
        let (array, index) = match self[base].kind {
            Kind::Part(array, Key::Index(first)) => (array, first.wrapping_add(index)),
            _ => (base, index),
        };
        if index == 0 { array } else { self.part(array, Key::Index(index)) }
    }

    /// The cell, then each that it lies in.
    pub fn enclosing(&self, cell: CellId) -> impl Iterator<Item = CellId> {
        std::iter::successors(
            Some(cell),
            |at| if let Kind::Part(parent, _) = self[*at].kind { Some(parent) } else { None },
        )
    }

    pub fn root(&self, cell: CellId) -> CellId {
        self.enclosing(cell).last().unwrap_or(cell)
    }

    /// Forgets what the cell and its parts hold, since outside code may have written them.
    pub fn forget(&mut self, cell: CellId) {
        let mut pending = vec![cell];
        self[cell].is_outsiders = true;
        while let Some(at) = pending.pop() {
            self[at].value = None;
            pending.extend(self.parts(at));
        }
    }

    pub fn queue(&self, cell: CellId) -> Option<&Queue> {
        if let Kind::Queue(queue) = &self[cell].kind { Some(queue) } else { None }
    }

    pub fn queue_mut(&mut self, cell: CellId) -> Option<&mut Queue> {
        if let Kind::Queue(queue) = &mut self[cell].kind { Some(queue) } else { None }
    }

    /// A queue and its targets, innermost first.
    pub fn chain(&self, queue: CellId) -> impl Iterator<Item = CellId> {
        std::iter::successors(Some(queue), |at| self.queue(*at)?.target)
    }

    pub fn block(&self, value: Value) -> Option<&Block> {
        if let Kind::Block(block) = &self[value.cell()?].kind { Some(block) } else { None }
    }

    pub fn class_of(&self, value: Value) -> Option<ClassId> {
        if let Kind::Instance(class) = self[value.cell()?].kind { Some(class) } else { None }
    }
}

impl std::ops::Index<CellId> for Memory {
    type Output = Cell;

    fn index(&self, id: CellId) -> &Cell {
        &self.cells[id]
    }
}

impl std::ops::IndexMut<CellId> for Memory {
    fn index_mut(&mut self, id: CellId) -> &mut Cell {
        &mut self.cells[id]
    }
}
