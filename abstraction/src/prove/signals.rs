//! The signals of condition variables that may find several waiters. The model wakes them all, and the system need not.

use std::collections::BTreeSet;

use crate::flow::{Action, InstanceId, Point};
use crate::library::Submission;
use crate::slice::Request;
use crate::source::Gap;
use crate::world::World;

pub fn with_several_waiters(world: &World, request: &Request) -> Vec<Gap> {
    let flow = world.flow;
    let calls_of = |name: &str| -> Vec<Point> {
        let is_it = |id| flow.in_library(id) && flow.program.function(flow.function(id)).name == name;
        let calls = request.scope.ones().flat_map(|id| world.graph.outgoing(InstanceId::new(id)));
        calls.filter(|edge| is_it(edge.to)).map(|edge| edge.from).collect()
    };
    let (endless, timed) = (calls_of("pthread_cond_wait"), calls_of("pthread_cond_timedwait"));
    let may_be_lost = |signal: &Point| {
        let signalled = flow.operand(*signal, 0);
        let is_on_it = |wait: &&Point| {
            let awaited = flow.operand(**wait, 0);
            signalled.has_unknown() || awaited.has_unknown() || awaited.pointers().any(|one| signalled.contains(one))
        };
        // A waiter with a deadline needs no signal, but it can use one up.
        endless.iter().any(|wait| is_on_it(&wait))
            && !is_one_task(world, request, endless.iter().chain(&timed).filter(is_on_it))
    };
    let reason = "this may wake only one of several waiters, and the model wakes them all";
    let gap = |signal| Gap { span: world.site(signal).span, reason: reason.into(), internal: false };
    calls_of("pthread_cond_signal").into_iter().filter(may_be_lost).map(gap).collect()
}

/// Whether no two tasks can be at these points.
fn is_one_task<'p>(world: &World, request: &Request, points: impl Iterator<Item = &'p Point>) -> bool {
    let is_call = |from: Point, waits: bool| waits && !repeats(world, from);
    let stack = world.graph.ancestors(points.map(|point| point.instance), |edge| {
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
