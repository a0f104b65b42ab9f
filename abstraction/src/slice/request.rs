//! Chooses the scope and the seeds of a slice.

use fixedbitset::FixedBitSet;

use super::Marks;
use crate::flow::{Action, Caller, InstanceId, Point, RootId};
use crate::ir::Op;
use crate::library::{Primitive, Submission};
use crate::world::World;

/// What to cut out.
#[derive(Clone, Debug)]
pub struct Request {
    /// The loaders and `main`, in the order in which they run.
    pub entries: Vec<RootId>,
    /// The instances that may take part.
    pub scope: FixedBitSet,
    /// The points that must be kept.
    pub seeds: Vec<Point>,
    pub marks: Marks,
}

impl Request {
    /// The whole program that starts at this `main`.
    pub fn closed(world: &World, main: RootId) -> Self {
        let roots = &world.flow.roots;
        let file = |root: RootId| world.flow.body(roots[root].instance).span.file;
        let is_alone = roots.iter().filter(|root| root.caller == Caller::Program).count() == 1;
        let loads = |root: &RootId| roots[*root].caller == Caller::Loader && (is_alone || file(*root) == file(main));
        let entries: Vec<_> = roots.keys().filter(loads).chain([main]).collect();
        let scope = reach(world, &entries);
        let seeds = all_operations(world, &scope);
        Self { entries, scope, seeds, marks: Marks::default() }
    }
}

fn reach(world: &World, entries: &[RootId]) -> FixedBitSet {
    world.graph.descendants(entries.iter().map(|start| world.flow.roots[*start].instance), |_| true)
}

/// Every point in the scope that blocks, unblocks or ends the process, and every loop that may wait for another task.
fn all_operations(world: &World, scope: &FixedBitSet) -> Vec<Point> {
    let flow = world.flow;
    let mut seeds = Vec::new();
    for instance in scope.ones().map(InstanceId::new) {
        let matters = |action: &Action| match action {
            Action::Submit(submit) => {
                submit.barrier || matches!(submit.how, Submission::Sync | Submission::Apply | Submission::InGroup)
            }
            Action::Primitive(Primitive::SetSpecific) => false,
            Action::Primitive(primitive) => {
                primitive.is_concurrent()
                    || matches!(primitive, Primitive::Exit | Primitive::DrainMain | Primitive::Trap)
            }
            _ => false,
        };
        seeds.extend(flow.actions(instance).filter(|(_, action)| matters(action)).map(|(point, _)| point));
        let loops = flow.body(instance).loops.iter().map(|each| (Point { instance, node: each.head }, each));
        seeds.extend(loops.filter(|(head, each)| !each.over_collection && spins(world, *head)).map(|(head, _)| head));
    }
    seeds
}

/// Whether the loop counts nothing of its own, so that only a call or another task can end it.
fn spins(world: &World, head: Point) -> bool {
    let (flow, control) = (world.flow, world.control(head.instance));
    let Some(cycle) = control.cycle(head.node) else { return false };
    // An outer loop's counter is no part of this one.
    let last = flow.points(head.instance).filter(|point| control.successors(point.node).contains(&head.node)).last();
    let is_inside = |point: &Point| (head.node..=last.unwrap_or(head).node).contains(&point.node);
    let mut inside =
        flow.points(head.instance).filter(is_inside).filter(|point| control.cycle(point.node) == Some(cycle));
    !inside.any(|point| matches!(&flow.node(point).op, Op::Assign { value: crate::ir::Expr::Binary(op, ..), .. } if !op.is_comparison()))
}
