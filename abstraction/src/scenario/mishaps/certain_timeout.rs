//! What would end a wait before its deadline is stuck behind the waiter. The run takes the deadline away, and hangs.

use super::{Lead, ownership, waits};
use crate::bodies::{called_name, reach};
use crate::fault::{Fault, FaultKind};
use crate::library::{self, Api, Primitive};
use crate::mishap::MishapKind;
use crate::scenario::blueprint::Blueprint;
use crate::scenario::play::Play;
use crate::scenario::{Index, hang, report};
use crate::site::Site;
use crate::summaries::{ContextId, Operation};

pub fn propose(index: &Index) -> Vec<Lead> {
    let (summaries, contexts) = (index.summaries, &index.summaries.contexts);
    let timed = waits::matching(index, |_, step| step.operation == Operation::Wait { is_endless: false });
    let mut leads = Vec::new();
    for wait in timed.iter().filter(|wait| !is_poll(index, wait.site)) {
        let (own, answerers) = (wait.steps.iter().map(|step| contexts[*step].context), wait.answerers(contexts));
        let above = contexts.above(own.clone(), |step| step.operation.awaits_callees());
        let arrivals = above.ones().flat_map(|id| contexts.incoming(ContextId::new(id)));
        let on_main = own.filter(|id| summaries.threads.reaches(*id, true)).map(|_| contexts.main_queue);
        let mut held = arrivals.flat_map(|id| contexts.claims(&contexts[*id])).map(|(queue, _)| queue).chain(on_main);
        if held.any(|queue| answerers.queues.iter().any(|needed| contexts.may_alias(*needed, queue))) {
            leads.push(waits::lead(MishapKind::CertainTimeout, wait, answerers));
        }
    }
    leads
}

/// Whether a loop waits for the same thing again, so that timing out is part of the plan.
fn is_poll(index: &Index, site: Site) -> bool {
    let body = index.stage.program.body(site.body);
    let makes_another = |node: crate::ir::NodeId| {
        let api = called_name(&body.nodes[node].op).map(|name| library::api(&name));
        matches!(api, Some(Api::Primitive(Primitive::NewSemaphore | Primitive::NewGroup)))
    };
    reach(body, body.nodes[site.node].next, makes_another).contains(site.node.index())
}

pub fn judge(play: &Play, blueprint: &Blueprint) -> Option<Fault> {
    let run = &play.run;
    let waiter = *run.pending.iter().find(|id| hang::is_stuck(run, **id) && hang::is_at_end(run, blueprint, **id))?;
    let hang = hang::cycle(play, blueprint).or_else(|| hang::unanswered(play, blueprint, waiter))?;
    // With a second task in the way, it takes a race and is not certain.
    let is_alone = hang.waiters.iter().all(|own| own.task == waiter || !run.task(own.task).has_started());
    let needs_main = hang.waiters.iter().any(|own| own.resource == run.main_queue);
    // A deadline is a common guard against a client that calls on the main thread.
    let is_trees = !needs_main || ownership::is_sent_to_main(play, waiter) || play.is_whole_program();
    if hang.kind != FaultKind::StarvedWait || hang.waiters[0].task != waiter || !is_alone || !is_trees {
        return None;
    }
    let mut fault = report::deadlock(play, &hang)?;
    // The block that is stuck does start in the end, and the wait comes last.
    fault.schedule.retain(|step| !matches!(step.action, crate::fault::Action::NeverStarts(_)));
    Some(fault)
}
