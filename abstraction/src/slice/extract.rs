//! Places each transition of a slice in the user's source.

use dispatchlint_solvers::model::Origin;

use super::{Provenance, Request, Slice};
use crate::extract::{Extract, Role};
use crate::flow::RootId;
use crate::source::Span;
use crate::world::World;

impl Extract {
    pub(crate) fn new(world: &World, request: &Request, slice: &Slice) -> Self {
        let flow = world.flow;
        let is_users = |span: &Span| span.file.index() + 1 < flow.program.files.len();
        let name = |root: RootId| flow.program.function(flow.function(flow.roots[root].instance)).name_span;
        let start = request.entries.iter().map(|start| name(*start)).rfind(is_users);
        let start = start.unwrap_or(Span { file: crate::source::FileId(0), start: 0, end: 0 });
        let count = slice.model.all_transitions().map(|(_, way)| way.origin.index() + 1).max().unwrap_or(1);
        let origin = |provenance: Provenance| {
            let role = match provenance {
                Provenance::Does(_) => Role::Statement,
                Provenance::Branches(at, holds) if !flow.in_library(at.instance) => Role::Branch(holds),
                _ => Role::Bookkeeping,
            };
            (provenance.point().map(|at| flow.span(flow.user_site(at))).filter(is_users).unwrap_or(start), role)
        };
        Self {
            model: slice.model.clone(),
            origins: (0..count).map(|index| origin(slice.origin(Origin::new(index)))).collect(),
        }
    }
}
