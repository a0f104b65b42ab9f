//! Cuts a small model out of a whole program: chosen operations, the calls and branches that lead to them, and the values
//! that those depend on. Everything else becomes a no-op, and a test of anything else a free choice.

mod block;
mod calls;
mod demand;
mod expr;
mod extract;
mod harness;
mod inputs;
mod marks;
mod memory;
mod mutexes;
mod pointers;
mod primitives;
mod request;
mod statement;
mod strings;

use dispatchlint_solvers::model::{BlockId, Model, Origin, TransitionRef};
use dispatchlint_solvers::verdict::Address;
use typed_index_collections::TiVec;

pub use marks::{Counter, Mark, Marks};
pub use primitives::MOST_COUNTED_UNITS;
pub use request::Request;

use crate::flow::{InstanceId, Location, Point};
use crate::world::World;

/// A model, and the way back from it to the source.
pub struct Slice {
    pub model: Model,
    origins: TiVec<Origin, Provenance>,
    /// The instance behind each block.
    instances: TiVec<BlockId, Option<InstanceId>>,
    memory: memory::Memory,
}

/// Where a transition came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Provenance {
    /// The generated `main`. With a number, its call of that entry.
    Harness(Option<usize>),
    /// The point's own operation.
    Does(Point),
    /// One side of the point's branch.
    Branches(Point, bool),
    /// Bookkeeping around the point's operation.
    Prepares(Point),
}

impl Provenance {
    pub fn point(self) -> Option<Point> {
        match self {
            Self::Harness(_) => None,
            Self::Does(point) | Self::Branches(point, _) | Self::Prepares(point) => Some(point),
        }
    }
}

/// What a slice would keep, without its model.
pub struct Outline<'w>(demand::Demand<'w>);

impl<'w> Outline<'w> {
    pub fn new(world: &'w World<'w>, request: &'w Request) -> Self {
        Self(demand::Demand::new(world, request))
    }

    pub fn keeps(&self, point: Point) -> bool {
        self.0.is_kept(point)
    }

    pub fn includes(&self, id: InstanceId) -> bool {
        self.0.instances.contains(&id)
    }

    /// The cells that it tracks.
    pub fn cells(&self) -> impl Iterator<Item = Location> {
        self.0.cells()
    }

    /// Whether the location stands for several, each in an object of its own.
    pub fn has_instances(&self, location: Location) -> bool {
        self.0.has_instances(location)
    }
}

impl Slice {
    pub fn new(world: &World, request: &Request) -> Self {
        harness::compile(&demand::Demand::new(world, request))
    }

    pub fn provenance(&self, at: TransitionRef) -> Provenance {
        self.origin(self.model.transition(at).origin)
    }

    pub fn origin(&self, origin: Origin) -> Provenance {
        self.origins[origin]
    }

    pub fn instance(&self, block: BlockId) -> Option<InstanceId> {
        self.instances[block]
    }

    pub fn instances(&self) -> impl Iterator<Item = InstanceId> {
        self.instances.iter().flatten().copied()
    }

    /// The abstract location of an address in a witness.
    pub fn location(&self, world: &World, address: &Address) -> Option<Location> {
        self.memory.location(world, address)
    }
}
