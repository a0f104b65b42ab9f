//! What a run needs that the source does not show.

use super::Run;
use super::schedule::Schedule;
use crate::fault::{Assumption, Likelihood};
use crate::flow::{Action, Callable, Caller, Identity, ObjectKind, Receiver, Target};
use crate::ir::{Callee, Op, Type};
use crate::slice::{Mode, Provenance};

const MAX_GUESSES: usize = 2;

pub fn of(run: &Run, schedule: &Schedule) -> Vec<Assumption> {
    let mut assumptions = Vec::new();
    let entries: Vec<_> = schedule.steps().filter_map(|index| entry(run, index)).collect();
    for entry in &entries {
        assumptions.extend(about_entry(run, *entry, entries.len() > 1));
    }
    let mut holds_something = false;
    let mut guesses = Vec::new();
    for index in schedule.steps() {
        guesses.extend(about_receiver(run, index, holds_something));
        assumptions.extend(about_queue(run, index));
        holds_something |=
            run.witness.steps[index].resource.is_some() && run.points(&run.witness.steps[index].stack).next().is_some();
    }
    guesses.sort();
    guesses.dedup();
    // Each guess about an object is likely, and several together are not.
    if guesses.len() > MAX_GUESSES {
        guesses.iter_mut().for_each(|guess| guess.likelihood = Likelihood::Speculative);
    }
    assumptions.extend(guesses);
    assumptions.sort();
    assumptions.dedup();
    assumptions
}

fn entry(run: &Run, index: usize) -> Option<usize> {
    match run.slice.provenance(*run.witness.steps[index].stack.last()?) {
        Provenance::Harness(entry) => entry,
        _ => None,
    }
}

fn about_entry(run: &Run, entry: usize, has_company: bool) -> Option<Assumption> {
    let (flow, start) = (run.world.flow, run.request.entries[entry]);
    let root = flow.roots[start.root.index()];
    let name = match flow.in_library(root.instance) {
        true => "+initialize".into(),
        false => flow.program.function(flow.function(root.instance)).display.clone(),
    };
    let text = match root.caller {
        Caller::AnyThread(_) | Caller::MainThread(_) if start.on_main && start.likelihood != Likelihood::Given => {
            "on the main thread"
        }
        Caller::AnyThread(_) if root.is_internal => "on an object that only the tree itself uses",
        Caller::AnyThread(_) if start.likelihood != Likelihood::Given => {
            "off the main thread, though nothing in the tree calls it"
        }
        Caller::AnyThread(_) if has_company && !start.on_main => "on a background thread",
        _ => return None,
    };
    // An internal method that hangs by itself is worth knowing of. That a client races with its owner is not.
    let is_far_fetched = root.is_internal && has_company && matches!(root.caller, Caller::AnyThread(_));
    Some(Assumption {
        likelihood: if is_far_fetched { Likelihood::Speculative } else { start.likelihood },
        text: format!("`{name}` is called {text}"),
    })
}

/// A guess matters if it chose the class, or if it may have made two objects one.
fn about_receiver(run: &Run, index: usize, holds_something: bool) -> Option<Assumption> {
    let (flow, steps) = (run.world.flow, &run.witness.steps);
    let Provenance::Does(point) = run.slice.provenance(*steps[index].stack.last()?) else { return None };
    let entered = run
        .steps_of(steps[index].task)
        .find(|later| *later > index)
        .and_then(|next| run.slice.instance(steps[next].stack.last()?.block));
    if let (Op::Return(_), true) = (&flow.node(point).op, flow.actions_at(point).next().is_some()) {
        let is_call = matches!(run.op(*steps[index].stack.last()?), dispatchlint_solvers::model::Op::Call { .. });
        return is_call.then(|| Assumption {
            likelihood: Likelihood::Likely,
            text: "the block holds the last reference to the object".into(),
        });
    }
    let Op::Call { callee: Callee::Message { declared, receiver_span, .. }, .. } = &flow.node(point).op else {
        return None;
    };
    let targets = flow
        .actions_at(point)
        .filter_map(|action| if let Action::Call { targets, .. } = action { Some(targets) } else { None });
    let targets: Vec<_> = targets.flatten().collect();
    let is_entered = |target: &&&Target| entered.is_none_or(|entered| target.callee == Callable::Instance(entered));
    let chosen = targets.iter().find(is_entered)?.receiver;
    let object = chosen.object()?;
    let (ObjectKind::Instance(class) | ObjectKind::Class(class)) = flow.heap.kind(object)? else { return None };
    let has_lookalikes = targets
        .iter()
        .filter_map(|target| target.receiver.object())
        .any(|other| other != object && flow.heap.kind(other) == flow.heap.kind(object));
    let is_unsure = has_lookalikes || flow.operand(point, 0).has_unknown();
    // Which object it is matters only if the fault is about that object's own queue or lock.
    let mut resources = run.request.preferred.iter().flat_map(|resource| flow.owners(*resource));
    let identity_matters = holds_something && resources.any(|owner| owner == object);
    if matches!(chosen, Receiver::Known(_)) && (!is_unsure || run.request.mode == Mode::Closed) {
        return None;
    }
    let receiver: Vec<_> = run.world.text(*receiver_span).split_whitespace().collect();
    let (receiver, name) = (receiver.join(" "), flow.program.class(class).name);
    let text = match declared {
        _ if flow.in_library(point.instance) => return None,
        _ if matches!(chosen, Receiver::Known(_))
            || matches!(declared, Type::Object { class: Some(declared), .. } if *declared == class) =>
        {
            identity_matters.then(|| format!("`{receiver}` is the same `{name}` throughout"))?
        }
        _ => format!("`{receiver}` is a `{name}`"),
    };
    Some(Assumption { likelihood: Likelihood::Likely, text })
}

fn about_queue(run: &Run, index: usize) -> Option<Assumption> {
    let step = &run.witness.steps[index];
    let queue = run.location(step.resource.as_ref())?;
    let is_supplied =
        matches!(run.world.flow.heap.object(queue).identity, Identity::Supplied(_) | Identity::Parameter(..));
    let name = run.resource(step.resource.as_ref(), &step.stack).filter(|_| is_supplied)?.name;
    Some(Assumption {
        likelihood: Likelihood::Likely,
        text: format!("`{name}`, which a client supplies, is a serial queue"),
    })
}
