//! A lock that lies in a handle's storage has no name or place of its own. A report uses those of the handle.

use super::play::Play;
use crate::execution::{CellId, EventId, Value, What};
use crate::ir::ClassId;

/// The handle whose storage has the lock, unless a variable of the user's is or holds that.
pub fn of_lock(play: &Play, lock: CellId) -> Option<CellId> {
    let memory = &play.run.memory;
    if memory[lock].holder.is_some() || play.run.variable_name(lock).is_some() {
        return None;
    }
    let field = memory.ids().find(|own| memory[*own].value == Some(Value::At(lock)))?;
    let handle = memory.root(memory[memory.root(field)].holder?);
    is_handle(play, memory.class_of(Value::At(handle))).then_some(handle)
}

/// The call of the lock's handle inside which the event happened.
pub fn call_around(play: &Play, lock: CellId, event: EventId) -> Option<EventId> {
    of_lock(play, lock)?;
    let (log, program) = (&play.run.log, play.run.stage.program);
    let mut calls = log.way_to(event).take_while(|own| log.event(*own).task == log.event(event).task);
    calls.find(|own| {
        matches!(log.event(*own).what, What::Call(body) if body.index == 0 && is_handle(play, program.function(body.function).class))
    })
}

fn is_handle(play: &Play, class: Option<ClassId>) -> bool {
    class.is_some_and(|own| play.index.summaries.contexts.handles.contains(&own))
}
