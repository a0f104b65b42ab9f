//! The signals of condition variables that may find several waiters. The model wakes them all, and the system need not.

use super::tasks::is_one_task;
use crate::flow::{InstanceId, Point};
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
            && !is_one_task(world, request, endless.iter().chain(&timed).filter(is_on_it).map(|wait| wait.instance))
    };
    let reason = "this may wake only one of several waiters, and the model wakes them all";
    let gap = |signal| Gap { span: world.site(signal).span, reason: reason.into(), internal: false };
    calls_of("pthread_cond_signal").into_iter().filter(may_be_lost).map(gap).collect()
}
