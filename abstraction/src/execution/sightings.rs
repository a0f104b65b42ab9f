//! Stops a run that looks for a mishap where libdispatch would end the process, or where a watched wait ends.

use dispatchlint_solvers::model::QueueKind;

use super::log::What;
use super::memory::{CellId, Key, Kind, Traced, Value};
use super::task::TaskId;
use super::{Aim, Run};
use crate::ir::FunctionId;
use crate::library::TABLE;
use crate::mishap::MishapKind;
use crate::source::Symbol;

/// Where a run was stopped. Whether that is a fault of the tree's is for the rule to say.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    pub kind: MishapKind,
    pub task: TaskId,
    pub resource: Option<CellId>,
}

impl Run<'_> {
    /// The kind of mishap that the run looks for.
    pub(super) fn watched(&self) -> Option<MishapKind> {
        if let Aim::Mishap(kind) = self.script.aim { Some(kind) } else { None }
    }

    fn sight(&mut self, kind: MishapKind, resource: Option<CellId>) {
        self.log.sighting.get_or_insert(Sighting { kind, task: self.current, resource });
    }

    /// Makes the checks of the library's function that the user's code calls. Says whether the call is dealt with.
    pub(super) fn check_call(&mut self, function: FunctionId, arguments: &[Traced]) -> bool {
        let program = self.stage.program;
        if self.watched().is_none() || !program.is_library(function) || self.frame().is_none_or(|own| own.is_library) {
            return false;
        }
        let name = program.function(function).name;
        if self.make_ranked_attribute(name, arguments) {
            return true;
        }
        let Some(object) = arguments.first().and_then(|first| self.memory.resolve(first.value).cell()) else {
            return false;
        };
        match name.as_str() {
            "dispatch_suspend" if self.is_source(object) => _ = self.record(What::Raise(object)),
            "dispatch_resume" if self.suspensions(object) == Some(0) => {
                self.sight(MishapKind::OverResume, Some(object))
            }
            "dispatch_resume" | "dispatch_activate" if self.is_source(object) => _ = self.record(What::Signal(object)),
            "dispatch_release" if self.count_in(object, "__now_retains").unwrap_or(0) <= 0 => {
                if let Some(kind) = self.trap_at_disposal(object) {
                    self.sight(kind, Some(object));
                }
            }
            _ => self.check_assertion(name, object),
        }
        self.log.sighting.is_some()
    }

    /// A step's caller picks its queue, so only the rule can tell whose fault a failure there is.
    fn check_assertion(&mut self, name: Symbol, queue: CellId) {
        let expects_held = match name.as_str() {
            "dispatch_assert_queue" | "dispatch_assert_queue_barrier" => true,
            "dispatch_assert_queue_not" => false,
            _ => return,
        };
        let is_known = self.memory.queue(queue).is_some_and(|own| own.kind != QueueKind::Global);
        let is_held = self.task(self.current).queues.iter().any(|hold| hold.queue == queue);
        if self.watched() == Some(MishapKind::WrongQueue) && is_known && is_held != expects_held && self.is_at_end(0) {
            self.sight(MishapKind::WrongQueue, Some(queue));
        }
    }

    /// The current task leaves a group that is empty. The library keeps a continuation's state in such a group.
    pub(super) fn leave_empty_group(&mut self, group: CellId) {
        let owner = self.memory[group].made_for.and_then(|owner| self.memory.class_of(Value::At(owner)));
        if owner.is_some_and(|class| TABLE.library.continuations.contains(&self.stage.program.class(class).name)) {
            self.sight(MishapKind::DoubleResume, Some(group));
        } else if self.frame().is_some_and(|frame| !frame.is_library) {
            self.sight(MishapKind::UnbalancedLeave, Some(group));
        }
    }

    /// With automatic reference counting, overwriting the last reference to an object releases it.
    pub(super) fn check_overwritten(&mut self, variable: CellId, old: Option<Value>) {
        let Some(Value::At(object)) = old.filter(|_| self.watched().is_some()) else { return };
        if self.tasks.is_empty() || self.frame().is_none_or(|frame| frame.is_library) || !self.is_at_end(0) {
            return;
        }
        if let Some(kind) = self.trap_at_disposal(object)
            && !self.is_weak(variable)
            && !self.is_referred_to(object)
        {
            self.sight(kind, Some(object));
        }
    }

    /// What would go wrong if the object were disposed of now. Outside code may keep one that it has been given.
    fn trap_at_disposal(&self, object: CellId) -> Option<MishapKind> {
        let times = |what| self.log.events.iter().filter(|event| event.what == what).count();
        let kind = match self.memory[object].kind {
            Kind::Semaphore { .. } if times(What::Pass(object)) > times(What::Signal(object)) => {
                MishapKind::BusySemaphoreRelease
            }
            Kind::Semaphore { .. } => return None,
            _ if self.suspensions(object)? > 0 => MishapKind::SuspendedRelease,
            _ => return None,
        };
        (!self.outside.has_escaped(Value::At(object))).then_some(kind)
    }

    /// Whether any variable, collection or block of the user's has the object, even one that is itself garbage.
    fn is_referred_to(&self, object: CellId) -> bool {
        let (program, value) = (self.stage.program, Value::At(object));
        let has_it = |cell: CellId| match &self.memory[cell].kind {
            Kind::Block(block) => {
                !program.is_library(block.body.function) && block.captures.iter().any(|own| own.value == value)
            }
            _ => self.memory[cell].value == Some(value) && !self.is_weak(cell),
        };
        let mut elements = self.memory.contents.values().flat_map(|contents| &contents.entries);
        let is_in_local = |id: &TaskId| {
            let task = self.task(*id);
            task.frames.iter().filter(|frame| !frame.is_library).any(|frame| {
                let mut locals = frame.body.locals.iter().zip(&task.locals[frame.first_local..]);
                locals.any(|(local, own)| local.name.is_some() && own.value == value)
            })
        };
        self.memory.ids().any(has_it)
            || elements.any(|(_, element)| *element == value)
            || self.pending.iter().any(is_in_local)
    }

    /// Whether the wait that the current task begins is the one whose deadline is in question.
    pub(super) fn ignores_deadline(&self) -> bool {
        self.watched() == Some(MishapKind::CertainTimeout) && self.is_at_end(0)
    }

    /// The current task's wait is about to end. Says whether it is the watched one.
    pub(super) fn stops_at_end_of_wait(&mut self, on: CellId) -> bool {
        if let Some(kind @ (MishapKind::MainThreadNetwork | MishapKind::PriorityInversion | MishapKind::BlockedTask)) =
            self.watched()
            && self.is_at_end(0)
        {
            self.sight(kind, Some(on));
        }
        self.log.sighting.is_some()
    }

    pub(super) fn check_outside_call(&mut self, name: Symbol) {
        if self.watched() == Some(MishapKind::MainThreadNetwork)
            && TABLE.network.blocking.iter().any(|own| name == own.as_str())
            && self.is_at_end(0)
        {
            self.sight(MishapKind::MainThreadNetwork, None);
        }
    }

    pub fn is_source(&self, cell: CellId) -> bool {
        self.count_in(cell, "__activated").is_some()
    }

    /// The step in which the source was made.
    pub fn maker_of_source(&self, source: CellId) -> Option<usize> {
        self.memory[self.memory.existing_part(source, Key::Field("__type".into()))?].written_by
    }

    /// How many resumes the source or queue needs in order to run. None if it ignores them, or is not all the run's own.
    fn suspensions(&self, object: CellId) -> Option<i64> {
        if self.outside.has_escaped(Value::At(object)) && self.is_source(object) {
            return None;
        }
        match self.memory.queue(object) {
            Some(queue) => (matches!(queue.kind, QueueKind::Serial | QueueKind::Concurrent)
                && queue.supplied.is_none())
            .then_some(queue.suspensions),
            None => self.count_in(object, "__running").filter(|_| self.is_source(object)).map(|running| 1 - running),
        }
    }

    /// A number that the library keeps in the object.
    pub(super) fn count_in(&self, object: CellId, field: &str) -> Option<i64> {
        if let Value::Int(count) = self.memory.stored(object, Key::Field(field.into()))? { Some(count) } else { None }
    }
}
