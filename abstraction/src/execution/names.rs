//! What has one value for a whole run: globals, classes, lists of observers and the like.

use rustc_hash::FxHashMap;

use super::Run;
use super::memory::{CellId, Kind, NIL, Value};
use super::task::TaskId;
use crate::ir::{BinaryOp, ClassId, GlobalId};
use crate::source::Symbol;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Global(GlobalId),
    Class(ClassId),
    External(Symbol),
    /// A queue outside the tree, with its owner or nil.
    Queue(Symbol, Value),
    /// The observers of a name, for one sender or for all.
    Observers(Value, Option<Value>),
    /// The thread of a task on a global queue.
    Thread(TaskId),
    /// Where a task of Swift's keeps its own object.
    Storage(TaskId),
    Computed(BinaryOp, Value, Value),
}

#[derive(Clone, Default)]
pub struct Names {
    values: FxHashMap<Name, Value>,
    /// Spares most setters the search for their observers.
    has_observers: bool,
}

impl Names {
    pub fn get(&self, name: Name) -> Option<Value> {
        self.values.get(&name).copied()
    }

    pub fn insert(&mut self, name: Name, value: Value) {
        self.has_observers |= matches!(name, Name::Observers(..));
        self.values.insert(name, value);
    }

    pub fn has_observers(&self) -> bool {
        self.has_observers
    }

    /// The globals and classes, which live for ever.
    pub fn statics(&self) -> impl Iterator<Item = Value> {
        self.values.iter().filter(|(name, _)| matches!(name, Name::Global(_) | Name::Class(_))).map(|(_, value)| *value)
    }

    /// The lists of the observers of a name, or for nil of every name.
    pub fn observer_lists(&self, name: Value) -> impl Iterator<Item = CellId> {
        self.observer_lists_where(move |own| name == NIL || own == name)
    }

    pub fn observer_lists_where(&self, is_wanted: impl Fn(Value) -> bool) -> impl Iterator<Item = CellId> {
        self.values.iter().filter_map(move |(key, list)| match key {
            Name::Observers(own, _) if is_wanted(*own) => list.cell(),
            _ => None,
        })
    }
}

impl Run<'_> {
    pub(super) fn named(&mut self, name: Name, make: impl FnOnce(&mut Self) -> Value) -> Value {
        if let Some(known) = self.names.get(name) {
            return known;
        }
        let value = make(self);
        self.names.insert(name, value);
        value
    }

    pub fn class_object(&mut self, class: ClassId) -> Value {
        self.named(Name::Class(class), |run| Value::At(run.memory.add(Kind::Class(class))))
    }
}
