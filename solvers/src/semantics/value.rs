//! Values, and the tables that make an address or a closure one word.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use typed_index_collections::TiVec;

use crate::id_type;
use crate::model::{BlockId, FieldId, ObjectId};
use crate::verdict::{Address, Key};

/// A longer path counts as an overflow, which keeps the addresses in an instance finite.
const LONGEST_PATH: u8 = 24;

/// The instance that stands for many in a net. The exact semantics never makes it.
pub(crate) const MANY: u32 = u32::MAX;

id_type!(
    /// An interned address.
    AddressId
);
id_type!(
    /// An interned closure.
    ClosureId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Int(i64),
    Unknown,
    /// One particular value that was lost: it lay beyond the integer limit, or a net forgot it.
    Overflow,
    Address(AddressId),
    Closure(ClosureId),
}

impl Value {
    pub const ZERO: Self = Self::Int(0);

    pub fn truth(self) -> Option<bool> {
        match self {
            Self::Unknown | Self::Overflow => None,
            other => Some(other != Self::ZERO),
        }
    }

    pub fn is_unknown(self) -> bool {
        self.truth().is_none()
    }

    pub fn address(self) -> Option<AddressId> {
        match self {
            Self::Address(address) => Some(address),
            _ => None,
        }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Int(truth.into())
    }
}

/// The last step of an address. The final three name cells that no expression can reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Segment {
    Instance(ObjectId, u32),
    Field(FieldId),
    Index(i64),
    Entry(AddressId),
    /// A semaphore's units, a group's explicit entries or a queue's suspensions.
    Count,
    /// A queue's target.
    Target,
    /// Non-zero once a store through an unknown index has made the elements unknown.
    Blurred,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Location {
    /// The address one step up. An instance is its own parent.
    pub parent: AddressId,
    pub segment: Segment,
    /// The address of the instance.
    pub root: AddressId,
    pub object: ObjectId,
    pub instance: u32,
    /// Whether it lies in [`MANY`] or is keyed by an address that does.
    pub many: bool,
    length: u8,
}

/// Instance 0 of object `n` is address `n`.
#[derive(Debug, Default)]
pub(crate) struct Values {
    addresses: IndexSet<(Option<AddressId>, Segment), FxBuildHasher>,
    locations: TiVec<AddressId, Location>,
    closures: IndexSet<(BlockId, SmallVec<[Value; 4]>), FxBuildHasher>,
}

impl Values {
    pub fn new(objects: usize) -> Self {
        let mut values = Self::default();
        for object in 0..objects {
            values.instance(ObjectId::new(object), 0);
        }
        values
    }

    pub fn location(&self, address: AddressId) -> Location {
        self.locations[address]
    }

    pub fn instance(&mut self, object: ObjectId, instance: u32) -> AddressId {
        let segment = Segment::Instance(object, instance);
        let (index, fresh) = self.addresses.insert_full((None, segment));
        let root = AddressId::new(index);
        if fresh {
            self.locations.push(Location {
                parent: root,
                segment,
                root,
                object,
                instance,
                many: instance == MANY,
                length: 0,
            });
        }
        root
    }

    pub fn below(&mut self, parent: AddressId, segment: Segment) -> AddressId {
        let (index, fresh) = self.addresses.insert_full((Some(parent), segment));
        if fresh {
            let above = self.location(parent);
            let key = if let Segment::Entry(key) = segment { Some(self.location(key)) } else { None };
            let length = above.length + key.map_or(0, |key| key.length) + 1;
            let many = above.many || key.is_some_and(|key| key.many);
            self.locations.push(Location { parent, segment, many, length, ..above });
        }
        AddressId::new(index)
    }

    /// The address one step below, if anything has named it yet.
    pub fn find_below(&self, parent: AddressId, segment: Segment) -> Option<AddressId> {
        self.addresses.get_index_of(&(Some(parent), segment)).map(AddressId::new)
    }

    pub fn extend(&mut self, parent: AddressId, segment: Segment) -> Value {
        let address = self.below(parent, segment);
        if self.location(address).length > LONGEST_PATH { Value::Overflow } else { Value::Address(address) }
    }

    /// The array that an address is an element of, and its index there.
    pub fn split_index(&self, address: AddressId) -> (AddressId, i64) {
        match self.location(address) {
            Location { parent, segment: Segment::Index(index), .. } => (parent, index),
            _ => (address, 0),
        }
    }

    pub fn close(&mut self, block: BlockId, captures: SmallVec<[Value; 4]>) -> Value {
        Value::Closure(ClosureId::new(self.closures.insert_full((block, captures)).0))
    }

    pub fn closure(&self, closure: ClosureId) -> (BlockId, &[Value]) {
        let (block, captures) = &self.closures[closure.index()];
        (*block, captures)
    }

    pub fn block_of(&self, value: Value) -> Option<BlockId> {
        match value {
            Value::Closure(closure) => Some(self.closure(closure).0),
            _ => None,
        }
    }

    /// The address as a witness gives it. A hidden cell goes by its owner's address.
    pub fn export(&self, address: AddressId) -> Address {
        let Location { parent, segment, object, instance, .. } = self.location(address);
        let key = match segment {
            Segment::Instance(..) => return Address { object, instance, path: Vec::new() },
            Segment::Field(field) => Some(Key::Field(field)),
            Segment::Index(index) => Some(Key::Index(index)),
            Segment::Entry(key) => Some(Key::Entry(Box::new(self.export(key)))),
            Segment::Count | Segment::Target | Segment::Blurred => None,
        };
        let mut exported = self.export(parent);
        exported.path.extend(key);
        exported
    }
}
