//! Reading and writing cells.

use super::Machine;
use super::config::{Config, Memory};
use super::value::{AddressId, Segment, Value};
use crate::model::ObjectKind;

impl Memory {
    pub fn get(&self, address: AddressId) -> Option<Value> {
        self.cells.binary_search_by_key(&address, |cell| cell.0).ok().map(|index| self.cells[index].1)
    }

    pub fn set(&mut self, address: AddressId, value: Option<Value>) {
        match (self.cells.binary_search_by_key(&address, |cell| cell.0), value) {
            (Ok(index), Some(value)) => self.cells[index].1 = value,
            (Ok(index), None) => drop(self.cells.remove(index)),
            (Err(index), Some(value)) => self.cells.insert(index, (address, value)),
            (Err(_), None) => {}
        }
    }
}

impl<'m> Machine<'m> {
    /// What an address is, if it is that of a whole instance.
    pub(crate) fn kind(&self, address: AddressId) -> Option<&'m ObjectKind> {
        let location = self.values.location(address);
        (location.root == address).then(|| &self.model.objects[location.object].kind)
    }

    pub(crate) fn load(&self, memory: &Memory, address: AddressId) -> Value {
        memory.get(address).unwrap_or_else(|| self.default_value(memory, address))
    }

    pub(crate) fn store(&mut self, config: &mut Config, address: AddressId, value: Value) {
        self.touched.writes.push(address);
        if self.load(&config.memory, address) != value {
            let differs = value != self.default_value(&config.memory, address);
            config.memory.set(address, differs.then_some(value));
        }
    }

    /// Makes every element of the array around `address` unknown.
    pub(super) fn blur(&mut self, config: &mut Config, address: AddressId) {
        let array = self.values.split_index(address).0;
        config.memory.cells.retain(|&(cell, _)| {
            let location = self.values.location(cell);
            location.parent != array || !matches!(location.segment, Segment::Index(_) | Segment::Entry(_))
        });
        let mark = self.values.below(array, Segment::Blurred);
        self.store(config, mark, true.into());
        self.store(config, array, Value::Unknown);
    }

    /// Whether the cell's domain has room for the value.
    pub(super) fn admits(&self, address: AddressId, value: Value) -> bool {
        match (&self.model.objects[self.values.location(address).object].kind, value) {
            (ObjectKind::Memory { domain: Some((least, greatest)) }, Value::Int(n)) => {
                (*least..=*greatest).contains(&n)
            }
            _ => true,
        }
    }

    /// The value of one of an instance's hidden cells.
    pub(crate) fn hidden(&self, memory: &Memory, owner: AddressId, segment: Segment) -> Value {
        let stored = self.values.find_below(owner, segment).and_then(|cell| memory.get(cell));
        stored.unwrap_or_else(|| self.default_hidden(owner, segment))
    }

    pub(super) fn set_hidden(&mut self, config: &mut Config, owner: AddressId, segment: Segment, value: Value) {
        let cell = self.values.below(owner, segment);
        self.store(config, cell, value);
    }

    pub(crate) fn count(&self, memory: &Memory, owner: AddressId) -> i64 {
        match self.hidden(memory, owner, Segment::Count) {
            Value::Int(count) => count,
            _ => 0,
        }
    }

    pub(super) fn add_to_count(&mut self, config: &mut Config, owner: AddressId, change: i64) {
        let count = self.count(&config.memory, owner).saturating_add(change);
        self.set_hidden(config, owner, Segment::Count, Value::Int(count));
    }

    fn default_value(&self, memory: &Memory, address: AddressId) -> Value {
        let location = self.values.location(address);
        let unknown = match location.segment {
            Segment::Count | Segment::Target | Segment::Blurred => {
                return self.default_hidden(location.parent, location.segment);
            }
            Segment::Index(_) | Segment::Entry(_) => {
                self.hidden(memory, location.parent, Segment::Blurred) != Value::ZERO
            }
            Segment::Instance(..) | Segment::Field(_) => false,
        };
        let starts_unknown = location.instance == 0 && self.model.objects[location.object].starts_unknown;
        if unknown || starts_unknown { Value::Unknown } else { Value::ZERO }
    }

    fn default_hidden(&self, owner: AddressId, segment: Segment) -> Value {
        match (self.kind(owner), segment) {
            (Some(ObjectKind::Semaphore { initial }), Segment::Count) => Value::Int(*initial),
            (Some(ObjectKind::Queue { suspended, .. }), Segment::Count) => (*suspended).into(),
            (Some(ObjectKind::Queue { target: Some(target), .. }), Segment::Target) => {
                Value::Address(AddressId(target.0))
            }
            _ => Value::ZERO,
        }
    }
}
