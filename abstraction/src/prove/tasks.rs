//! Tells from the call graph that only one task runs some code.

use std::collections::BTreeSet;

use crate::flow::{Action, InstanceId, Point};
use crate::library::Submission;
use crate::slice::Request;
use crate::world::World;

/// Whether no two tasks can run these instances. What a task submits synchronously is part of it.
pub fn is_one_task(world: &World, request: &Request, instances: impl Iterator<Item = InstanceId>) -> bool {
    let is_call = |from: Point, waits: bool| waits && !repeats(world, from);
    let stack = world.graph.ancestors(instances, |edge| {
        request.scope.contains(edge.from.instance.index()) && is_call(edge.from, edge.waits)
    });
    // Where each task is started. The main thread is started nowhere.
    let mut starts = BTreeSet::new();
    for id in stack.ones().map(InstanceId::new) {
        let edges = world.graph.incoming(id).iter().filter(|edge| request.scope.contains(edge.from.instance.index()));
        starts.extend(edges.filter(|edge| !is_call(edge.from, edge.waits)).map(|edge| Some(edge.from)));
        starts.extend(world.caller(id).map(|_| None));
    }
    starts.len() <= 1 && starts.into_iter().flatten().all(|start| runs_once(world, request, start))
}

fn runs_once(world: &World, request: &Request, mut point: Point) -> bool {
    let mut seen = BTreeSet::new();
    while seen.insert(point) && !repeats(world, point) && world.control(point.instance).cycle(point.node).is_none() {
        let edges = world.graph.incoming(point.instance).iter();
        let mut callers = edges.filter(|edge| request.scope.contains(edge.from.instance.index()));
        match (callers.next(), callers.next()) {
            (None, _) => return true,
            (Some(only), None) if world.caller(point.instance).is_none() => point = only.from,
            _ => return false,
        }
    }
    false
}

/// Whether the call may run its block several times at once.
fn repeats(world: &World, call: Point) -> bool {
    world.flow.actions_at(call).any(|action| {
        matches!(action, Action::Submit(submit) if matches!(submit.how, Submission::Apply | Submission::InlineMaybe))
    })
}
