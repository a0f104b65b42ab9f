//! Whether nothing beyond the run could still end a wait. One run cannot show that by itself.

use super::blueprint::is_entry;
use super::hang::is_stuck;
use super::play::Play;
use super::routes::towards;
use crate::execution::{CellId, Kind, References, TaskId, Value};
use crate::route::{Route, Start};
use crate::site::Site;

/// Whether outside code has been given the resource, or a block or a context that leads straight to it.
pub fn has_escaped(play: &Play, resource: CellId) -> bool {
    play.run.memory.queue(resource).is_none() && play.run.outside.escaped().any(|value| leads_to(play, value, resource))
}

/// Whether no task but the waiters, and no block that is kept for later, can get at it.
pub fn is_out_of_reach(play: &Play, resource: CellId, waiters: &[TaskId]) -> bool {
    let run = &play.run;
    let mut others = run.pending.iter().filter(|id| !waiters.contains(id) && !is_stuck(run, **id));
    let may_act = |id: &TaskId| run.reachable(run.references_of(*id), References::All).contains(&resource);
    // An object that a waiter has started, and that keeps its blocks, may be at work in code that the run does not see.
    let is_object =
        |value: &Value| run.memory.class_of(*value).is_some_and(|class| run.stage.program.is_tree_class(class));
    let started = waiters.iter().flat_map(|id| run.references_of(*id)).filter(is_object);
    let kept = run.reachable(kept_beyond_tasks(play).chain(started), References::All);
    let is_kept_block = |cell: &CellId| {
        // A model's block only acts for the user's code, which is looked at by itself.
        let is_users =
            run.memory.block(Value::At(*cell)).is_some_and(|own| !run.stage.program.is_library(own.body.function));
        is_users && leads_to(play, Value::At(*cell), resource)
    };
    // What only locals name, and yet lies in something that was given away, was put there to be used.
    let is_given_away =
        is_private(play, resource) && run.reachable(run.outside.escaped(), References::All).contains(&resource);
    !has_escaped(play, resource) && !is_given_away && !others.any(may_act) && !kept.iter().any(is_kept_block)
}

/// Whether some entry leads to the site that is none of these steps' functions.
pub fn has_other_entry(play: &Play, site: Site, steps: &[usize]) -> bool {
    let is_taken = |start: &Start| steps.iter().any(|step| play.steps[*step].function == start.function);
    let is_paired = |start: &Start| {
        play.run.script.routes[..play.run.script.parties]
            .iter()
            .any(|route| route.starts.iter().any(|own| own.function == start.function))
    };
    // What makes another object signals that one's.
    let makes = |start: &Start| play.index.stage.program.function(start.function).initializes();
    let finalizes = |start: &Start| play.index.stage.program.function(start.function).name == "dealloc";
    towards(play.index, &[site]).is_some_and(|route| {
        route.starts.iter().any(|start| {
            (is_entry(play.index, *start) || finalizes(start)) && !makes(start) && !is_taken(start) && !is_paired(start)
        })
    })
}

/// Whether an observer is registered that leads along the route. The system may post its notification at any time.
pub fn has_listener_on(play: &Play, route: &Route) -> bool {
    let (run, program) = (&play.run, play.run.stage.program);
    let is_on_route = |value: Value| match value {
        Value::Selector(name) => route.starts.iter().any(|start| program.function(start.function).name == name),
        _ => run.memory.block(value).is_some_and(|block| route.passes(block.body)),
    };
    let observers = run.system_observer_lists().flat_map(|list| &run.memory.contents[&list].entries);
    let mut captures =
        observers.filter_map(|(_, observer)| run.memory.block(*observer)).flat_map(|block| &block.captures);
    captures.any(|own| is_on_route(own.value))
}

/// Whether a block that has the resource was made and has not run.
pub fn has_idle_block(play: &Play, resource: CellId) -> bool {
    let is_idle = |value: &Value| play.run.memory.block(*value).is_some_and(|block| !block.has_run);
    play.run.memory.ids().map(Value::At).filter(is_idle).any(|block| leads_to(play, block, resource))
}

/// Whether only local variables have the resource, or the library's object that it is part of.
pub fn is_private(play: &Play, resource: CellId) -> bool {
    let memory = &play.run.memory;
    let whole = memory.root(memory[resource].made_for.unwrap_or(resource));
    let kept = play.run.statics().chain(kept_by_callers(play));
    if play.run.reachable_within(kept, References::All, |cell| memory.block(Value::At(cell)).is_none()).contains(&whole)
    {
        return false;
    }
    !matches!(memory[whole].kind, Kind::Global(_) | Kind::Instance(_) if memory[whole].holder.is_none() && memory[resource].made_for.is_none())
        && memory[whole].holder.is_none_or(|holder| matches!(memory[memory.root(holder)].kind, Kind::Variable(_)))
}

/// Whether the value is the resource, or holds it by way of blocks, variables and structs, with no object between.
pub fn leads_to(play: &Play, value: Value, resource: CellId) -> bool {
    let run = &play.run;
    let owner = run.memory[resource].made_for;
    let is_object = |cell: CellId| match run.memory[cell].kind {
        Kind::Instance(class) => run.stage.program.is_tree_class(class),
        Kind::Class(_) => true,
        _ => false,
    };
    let reached = run.reachable_within([value], References::All, |cell| !is_object(cell) || Some(cell) == owner);
    reached.contains(&resource)
}

/// Whether only these tasks have the object that the cell lies in.
pub fn is_unshared(play: &Play, cell: CellId, tasks: &[TaskId]) -> bool {
    let run = &play.run;
    let others = run.pending.iter().filter(|id| !tasks.contains(id)).flat_map(|id| run.references_of(*id));
    !run.reachable(kept_beyond_tasks(play).chain(others), References::All).contains(&run.memory.root(cell))
}

/// The receivers and results of the steps.
fn kept_by_callers(play: &Play) -> impl Iterator<Item = Value> {
    play.steps.iter().flat_map(|step| [step.receiver, play.run.task(step.task).result])
}

/// What stays within reach once every task has ended.
pub fn kept_beyond_tasks(play: &Play) -> impl Iterator<Item = Value> {
    let run = &play.run;
    run.statics().chain(run.observer_lists()).chain(run.outside.escaped()).chain(kept_by_callers(play))
}
