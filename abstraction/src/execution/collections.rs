//! Arrays, sets and dictionaries, with their real contents.

use super::log::{Assumed, Fork};
use super::memory::{Arguments, CellId, Key, Kind, NIL, Traced, Value};
use super::unknown::{Source, Truth, Unknown};
use super::{Aim, Run};
use crate::budgets::COPIED_FOR_ONE;
use crate::ir::{BinaryOp, ClassId, Type};
use crate::library::{CollectionOp, VALUES};
use crate::source::Symbol;

#[derive(Clone, Debug, Default)]
pub struct Contents {
    /// Each element with its key. An element of an array or a set is its own key.
    pub entries: Vec<(Value, Value)>,
    /// Whether no two entries have one key.
    is_keyed: bool,
    /// How many more elements outside code has put in it.
    others: Option<Value>,
    /// Stands for those elements, which are its parts.
    unknown_element: Option<CellId>,
}

impl Run<'_> {
    pub(super) fn is_collection_class(&self, class: ClassId) -> bool {
        let (tables, name) = (&VALUES.collections, &self.stage.program.class(class).name);
        tables.lists.contains(name) || tables.sets.contains(name) || tables.maps.contains(name)
    }

    pub(super) fn prepare_collection(&mut self, object: CellId, class: ClassId) {
        let own = self.stage.program.class(class);
        if !own.implemented && self.is_collection_class(class) {
            let is_keyed = !VALUES.collections.lists.contains(&own.name);
            self.memory.contents.insert(object, Contents { is_keyed, ..Contents::default() });
        }
    }

    /// Fills a new collection as its initialiser or factory does.
    pub(super) fn start_collection(&mut self, collection: Value, selector: Symbol, arguments: &Arguments) {
        let Some(cell) = collection.cell().filter(|cell| self.memory.contents.contains_key(cell)) else { return };
        match self.lookups.foreign(self.stage, selector).collection_op {
            Some(CollectionOp::StartEmpty) => {}
            Some(CollectionOp::StartWithArguments) => {
                let elements = arguments.iter().map(|argument| argument.value).filter(|element| *element != NIL);
                elements.for_each(|element| self.put(cell, element, element));
            }
            Some(CollectionOp::StartAsCopy) => self.add_all(cell, arguments.first().map_or(NIL, |other| other.value)),
            _ => self.lose_contents(cell),
        }
    }

    /// An array or dictionary literal. The latter's arguments are keys and values in turn.
    pub fn literal(&mut self, arguments: &Arguments, is_keyed: bool) -> Value {
        let name = if is_keyed { "NSDictionary" } else { "NSArray" };
        let class = self.stage.program.class_named(name.into(), self.stage.program.library_file());
        let cell = self.memory.add(class.map_or(Kind::Allocation, Kind::Instance));
        let entry = |entry: &[Traced]| (entry[0].value, entry[entry.len() - 1].value);
        let entries = arguments.chunks(1 + usize::from(is_keyed)).map(entry).collect();
        self.memory.contents.insert(cell, Contents { entries, is_keyed, ..Contents::default() });
        Value::At(cell)
    }

    /// The contents of a collection of the run's, of one from outside, or of a C++ container at this address.
    fn contents(&mut self, cell: CellId) -> &mut Contents {
        let is_strange = || {
            self.memory.enclosing(cell).any(|at| self.memory[at].is_outsiders)
                || self.memory.class_of(Value::At(cell)).is_some()
        };
        if !self.memory.contents.contains_key(&cell) && is_strange() {
            self.lose_contents(cell);
        }
        self.memory.contents.entry(cell).or_default()
    }

    fn lose_contents(&mut self, cell: CellId) {
        let like = match self.memory.unknown(cell) {
            Some(whole) => Unknown { receiver: Some(cell), ..whole.derived() },
            None => Unknown { may_change: true, ..Unknown::new(Source::Answer(self.site())) },
        };
        let (others, unknown_element) = (
            self.memory.add_unknown(Unknown { is_live_count: true, ..like.clone().within(0, i64::MAX) }),
            self.memory.add_unknown(like),
        );
        let contents = self.memory.contents.entry(cell).or_default();
        self.outside.give_away(contents.entries.drain(..).map(|(_, element)| element));
        (contents.others, contents.unknown_element) = (Some(others), unknown_element.cell());
    }

    pub(super) fn count_of(&mut self, collection: Value) -> Value {
        let Some(cell) = self.memory.resolve(collection).cell() else { return NIL };
        let contents = self.contents(cell);
        let (own, others) = (contents.entries.len(), contents.others.unwrap_or(NIL));
        match self.memory.resolve(others) {
            Value::Open(others, plus) => Value::Open(others, plus.saturating_add(own as i32)),
            Value::Int(others) => Value::Int(others.saturating_add(own as i64)),
            _ => NIL,
        }
    }

    /// What a loop over the collection gets at this position: an element, or a dictionary's key.
    pub(super) fn member(&mut self, collection: Value, position: usize) -> Value {
        self.entry(collection, position).0
    }

    pub(super) fn entry(&mut self, collection: Value, position: usize) -> (Value, Value) {
        let Some(cell) = self.memory.resolve(collection).cell() else { return (NIL, NIL) };
        let contents = self.contents(cell);
        let own = contents.entries.len();
        contents.entries.get(position).copied().unwrap_or_else(|| {
            let element = self.unknown_element(cell, Value::Int((position - own) as i64), false);
            (element, element)
        })
    }

    /// One of the elements that outside code has put in the collection.
    fn unknown_element(&mut self, collection: CellId, key: Value, may_be_nil: bool) -> Value {
        let Some(unknown_element) = self.contents(collection).unknown_element else { return NIL };
        let cell = self.memory.part(unknown_element, Key::Entry(key));
        if self.memory[cell].value.is_none()
            && let Some(like) = self.memory.unknown(unknown_element)
        {
            let mut element = Unknown { is_object: true, may_be_nil, receiver: like.receiver, ..like.derived() };
            if !may_be_nil {
                element.exclude(NIL);
            }
            self.memory[cell].value = Some(self.memory.add_unknown(element));
        }
        self.load(Value::At(cell).into(), Type::Unknown).value
    }

    pub fn put(&mut self, cell: CellId, key: Value, element: Value) {
        let known = self.contents(cell).is_keyed.then(|| self.position_of(cell, key)).flatten();
        let entries = &mut self.contents(cell).entries;
        // Nil for a key removes it, and a zero in an array or a set is an element.
        match (known, element == NIL && key != NIL) {
            (Some(known), true) => drop(entries.remove(known)),
            (Some(known), false) => entries[known].1 = element,
            (None, true) => {}
            (None, false) => entries.push((key, element)),
        }
    }

    fn position_of(&self, cell: CellId, key: Value) -> Option<usize> {
        let key = self.memory.resolve(key);
        let is_same = |(own, _): &(Value, Value)| self.memory.resolve(*own) == key;
        self.memory.contents.get(&cell)?.entries.iter().position(is_same)
    }

    /// As [`Self::position_of`], but an unknown key is taken to be one that the collection has.
    fn find(&mut self, cell: CellId, key: Value) -> Option<usize> {
        self.position_of(cell, key).or_else(|| {
            let may_be_same = |(own, _): &(Value, Value)| self.memory.equality(*own, key) != Truth::Known(false);
            let position = self.memory.contents.get(&cell)?.entries.iter().rposition(may_be_same)?;
            let site = self.site();
            let is_there = self.choose(Fork::At(site), 2) == 0;
            if let Truth::Open(test) = self.memory.equality(self.memory.contents[&cell].entries[position].0, key) {
                self.memory.learn(test, is_there);
            }
            if is_there {
                return Some(position);
            }
            // It is none of the others either, or a second look-up could find it.
            for (own, _) in self.memory.contents[&cell].entries.clone() {
                if let Truth::Open(test) = self.memory.equality(own, key) {
                    self.memory.learn(test, false);
                }
            }
            self.log.assumed.push(Assumed::Absent(site));
            None
        })
    }

    /// Whether an unknown value is chosen to be the collection's last element. Only a route has a use for that.
    fn turns_out_to_have(&mut self, cell: CellId, value: Value) -> bool {
        let last = self.contents(cell).entries.last().map(|(key, _)| *key);
        let is_wanted = self.script.aim == Aim::Block && self.frame().is_some_and(|frame| frame.is_on_route);
        let Some(Truth::Open(test)) = last.filter(|_| is_wanted).map(|last| self.memory.equality(last, value)) else {
            return false;
        };
        let has = self.choose(Fork::At(self.site()), 2) == 1;
        self.memory.learn(test, has);
        has
    }

    /// Its elements count as work, or a few statements could fill the memory with a collection that doubles itself.
    pub(super) fn copy_contents(&mut self, cell: CellId) -> Contents {
        let contents = self.contents(cell).clone();
        self.fuel = self.fuel.saturating_sub(contents.entries.len() as u32 / COPIED_FOR_ONE);
        contents
    }

    fn add_all(&mut self, cell: CellId, other: Value) {
        let Some(other) = self.memory.resolve(other).cell() else { return };
        let added = self.copy_contents(other);
        for (key, element) in added.entries {
            self.put(cell, key, element);
        }
        let own = self.contents(cell);
        (own.others, own.unknown_element) =
            (own.others.or(added.others), own.unknown_element.or(added.unknown_element));
    }

    fn remove_at(&mut self, cell: CellId, position: Option<usize>) {
        let entries = &mut self.contents(cell).entries;
        match position.filter(|position| *position < entries.len()) {
            Some(position) => drop(entries.remove(position)),
            None if self.contents(cell).others.is_some() => self.lose_contents(cell),
            None => {}
        }
    }

    /// None if the receiver is no collection, or the message has no meaning for it here.
    pub(super) fn use_collection(&mut self, op: CollectionOp, receiver: Value, arguments: &[Traced]) -> Option<Value> {
        use CollectionOp::*;
        let cell = receiver.cell()?;
        let is_address = matches!(self.memory[cell].kind, Kind::Part(..) | Kind::Global(_) | Kind::Variable(_));
        if !is_address && !self.memory.contents.contains_key(&cell) && matches!(op, Copy | Change | TakeFirst) {
            return None;
        }
        let argument = |index: usize| arguments.get(index).map_or(NIL, |argument| self.memory.resolve(argument.value));
        let (first, second) = (argument(0), argument(1));
        let index = |value| if let Value::Int(index) = value { usize::try_from(index).ok() } else { None };
        let own = self.contents(cell).entries.len();
        match op {
            StartEmpty | StartWithArguments | StartAsCopy => return None,
            Add => self.put(cell, first, first),
            Insert => self.contents(cell).entries.insert(index(second).unwrap_or(own).min(own), (first, first)),
            AddAll => self.add_all(cell, first),
            Put if arguments.first().is_some_and(|element| element.value == NIL) && second != NIL => {
                let position = self.find(cell, second);
                if position.is_some() {
                    self.remove_at(cell, position);
                }
            }
            Put => {
                self.contents(cell).is_keyed = true;
                self.put(cell, second, arguments.first().map_or(NIL, |element| element.value));
            }
            Remove => {
                let position = self.find(cell, first);
                self.remove_at(cell, position);
            }
            RemoveAt => self.remove_at(cell, index(first).or(Some(0))),
            RemoveLast => self.remove_at(cell, own.checked_sub(1)),
            Clear => *self.contents(cell) = Contents { is_keyed: self.contents(cell).is_keyed, ..Contents::default() },
            Change => {
                self.lose_contents(cell);
                self.outside.give_away([first, second]);
            }
            _ => return Some(self.ask_collection(op, receiver, cell, first)),
        }
        self.memory[cell].version += 1;
        Some(NIL)
    }

    fn ask_collection(&mut self, op: CollectionOp, receiver: Value, cell: CellId, first: Value) -> Value {
        use CollectionOp::*;
        let (count, own) = (self.count_of(receiver), self.contents(cell).entries.len());
        match (op, first) {
            (Count, _) => count,
            (IsEmpty, _) => {
                let is_empty = self.compare(BinaryOp::LessOrEqual, count, NIL);
                self.memory.value_of(is_empty)
            }
            (At, Value::Int(index)) => self.entry(receiver, index.unsigned_abs() as usize).1,
            (At, Value::Open(..))
                if own > 0
                    && let Some(index) = self.pick_index(cell, first) =>
            {
                self.entry(receiver, index.unsigned_abs() as usize).1
            }
            (At, _) => self.unknown_element(cell, first, false),
            (First | Last | TakeFirst, _) => {
                let has_any = self.compare(BinaryOp::Greater, count, NIL);
                if !self.settle(has_any, true) {
                    return NIL;
                }
                let element = self.entry(receiver, if op == Last { own.saturating_sub(1) } else { 0 }).1;
                if op == TakeFirst {
                    self.remove_at(cell, Some(0));
                }
                element
            }
            // A subscript is not known to be an index or a key until it is run.
            (LookUp, Value::Int(index)) if !self.contents(cell).is_keyed => {
                self.entry(receiver, index.unsigned_abs() as usize).1
            }
            (LookUp, _) => match self.find(cell, first) {
                Some(position) => self.entry(receiver, position).1,
                None => self.unknown_element(cell, first, true),
            },
            (Contains, _) if self.position_of(cell, first).is_some() || self.turns_out_to_have(cell, first) => {
                Value::Int(1)
            }
            (Contains, _) => {
                let element = self.unknown_element(cell, first, true);
                let is_there = self.memory.truth(element);
                self.memory.value_of(is_there)
            }
            _ => {
                let mut copy = self.copy_contents(cell);
                if op != Copy {
                    copy.is_keyed = false;
                    copy.entries
                        .iter_mut()
                        .for_each(|(key, value)| if op == Keys { *value = *key } else { *key = *value });
                }
                let kind = self.memory.class_of(receiver).map_or(Kind::Allocation, Kind::Instance);
                let copied = self.memory.add(kind);
                self.memory.contents.insert(copied, copy);
                Value::At(copied)
            }
        }
    }
}
