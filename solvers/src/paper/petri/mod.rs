//! The paper's nets: a place for each state of a block and each value of a variable, and a token for each task.

mod build;
mod query;
mod run;

use typed_index_collections::TiVec;

use crate::model::{BlockId, Model, ObjectId, StateId, TransitionRef};
use crate::net::{Net, PlaceId, TransitionId};
use crate::verdict::{Budget, Obstacle};

/// The net that the paper builds from a model, and what its parts stand for.
///
/// For an asynchronous concurrent model it has the same Parikh images and infinite runs. With `forkjoin` it is N×, or N*
/// if some count is `*`, and has at least those of the model. That also holds in the other classes, where a synchronous
/// dispatch is read as `forkjoin(1)` and every queue as concurrent.
///
/// A block with parameters is one of the paper's blocks for each list of arguments, and its locals are part of its
/// states. Places that no token can reach for lack of a transition into them are left out.
#[derive(Clone, Debug)]
pub struct PaperNet<'m> {
    model: &'m Model,
    net: Net,
    /// For each place, the state at which its tokens count in a Parikh image.
    states: TiVec<PlaceId, Option<(BlockId, StateId)>>,
    /// For each transition, what it does to a task.
    moves: TiVec<TransitionId, Move>,
}

/// A task's token goes from one place to another.
#[derive(Clone, Copy, Debug)]
struct Move {
    from: PlaceId,
    to: PlaceId,
    /// `None` for a join, or a step from one of a block's final states to the final state that stands for them all.
    by: Option<TransitionRef>,
    /// The queue and the first place of a block that it dispatches asynchronously.
    starts: Option<(ObjectId, PlaceId)>,
}

/// The place of the token that runs `main`.
const START: PlaceId = PlaceId(0);

impl<'m> PaperNet<'m> {
    /// Builds the net of a valid model. It fails if the budget runs out, or the data is not finite and integer.
    pub fn new(model: &'m Model, budget: &Budget) -> Result<Self, Obstacle> {
        build::build(model, budget)
    }

    /// The net.
    pub fn net(&self) -> &Net {
        &self.net
    }
}
