//! A body returns with a lock that it releases on its other paths.

use super::rescue::handoffs;
use super::{Attempt, Cause, Found, Goal};
use crate::flow::{Location, ObjectKind};
use crate::holds::{Holds, Operation};
use crate::slice::Plan;
use crate::world::World;

/// A semaphore with more units than this takes too many calls to drain.
const MAX_UNITS: i64 = 3;

pub(super) fn find(world: &World, holds: &Holds, found: &mut Found) {
    for leak in &holds.leaks {
        let path = holds.path(leak.visit, leak.point);
        let Some(taken_at) = path.taken_at.filter(|_| !is_released_by_a_caller(world, leak.resource)) else { continue };
        let is_semaphore = world.flow.heap.kind(leak.resource) == Some(ObjectKind::Semaphore);
        let units = if is_semaphore { world.operations.units(world.flow, leak.resource) } else { 1 };
        if units > MAX_UNITS {
            continue;
        }
        let takes = world
            .operations
            .on(leak.resource)
            .iter()
            .filter(|(operation, _)| matches!(operation, Operation::Acquire { .. }));
        let plan = Plan {
            paths: vec![path; units as usize + 1],
            support: handoffs(world, leak.resource),
            resources: vec![leak.resource],
        };
        let goal = Goal::Leak(takes.map(|(_, at)| *at).collect());
        found.add(world, Cause::Leak(world.flow.user_site(taken_at)), Attempt { plan, goal, is_detour: false });
    }
}

/// Whether clients can release the lock by a call of its own, so that returning with it held may be the contract.
fn is_released_by_a_caller(world: &World, lock: Location) -> bool {
    world.flow.roots.iter().any(|root| {
        world.operations.imbalance(root.instance).is_some_and(|imbalance| imbalance.releases.contains(&lock))
            && !world.graph.incoming(root.instance).iter().any(|edge| edge.waits)
    })
}
