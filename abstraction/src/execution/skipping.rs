//! Steps over the functions that have kept earlier runs from their routes: long ones, and set-up that does not return.

use super::Run;
use super::memory::{Arguments, Traced};
use super::task::{Frame, TaskId};
use crate::budgets::{LONG_CALL_STATEMENTS, SHORT_CALL_STATEMENTS};
use crate::ir::{BodyId, FunctionId, Type};

impl Run<'_> {
    /// Says whether the call is one to step over, and then does so.
    pub(super) fn steps_over(&mut self, function: FunctionId, receiver: Traced, arguments: &Arguments) -> bool {
        let first_route = if self.task(self.current).route.is_none() { self.script.parties } else { 0 };
        let is_skipped = self.script.skipped.contains(&function)
            && self.frame().is_some()
            // The launch and the making of objects head for no hang, so only what they are to set up keeps them from this.
            && self.script.routes[first_route..].iter().all(|route| !route.passes(BodyId { function, index: 0 }))
            && self.script.routes.iter().all(|route| !route.unlocks.contains(&self.site()));
        if is_skipped {
            self.log.skipped.push(function);
            self.skip_method(self.stage.program.function(function).name, receiver, arguments.clone(), false);
        }
        is_skipped
    }

    /// Charges the frame that has just ended with what it ran, apart from its long callees.
    pub(super) fn charge(&mut self, frame: &Frame) {
        let spent = self.task(self.current).statements - frame.statements_before;
        if spent >= SHORT_CALL_STATEMENTS && self.may_skip(frame) && !self.gives_own_object(frame.id.function) {
            let total = self.log.spent_in.entry(frame.id.function).or_default();
            *total += spent;
            if *total >= LONG_CALL_STATEMENTS {
                self.own().statements = frame.statements_before;
            }
        }
    }

    /// The innermost functions in which the run has spent long, whether they have returned or not.
    pub fn long_calls(&self) -> Vec<FunctionId> {
        let returned = self.log.spent_in.iter().filter(|(_, total)| **total >= LONG_CALL_STATEMENTS);
        let unfinished = self.pending.iter().filter_map(|id| {
            let task = self.task(*id);
            self.innermost(*id, |frame| task.statements - frame.statements_before >= LONG_CALL_STATEMENTS)
        });
        returned.map(|(function, _)| *function).chain(unfinished).collect()
    }

    /// The call beside its route in which a party has used the run up. Where calls fan out, no inner one is to blame.
    pub fn detour(&self) -> Option<FunctionId> {
        let task = self.tasks.get(self.current).filter(|_| self.fuel == 0)?;
        let first = task.frames.iter().rposition(|frame| frame.is_on_route)? + 1;
        let outermost = task.frames[first..].iter().find(|frame| self.may_skip(frame))?;
        let is_party = task.route.is_some_and(|route| route < self.script.parties);
        let is_most = 2 * outermost.call.index() < self.log.events.len();
        (is_party && is_most && !self.gives_own_object(outermost.id.function)).then_some(outermost.id.function)
    }

    /// The innermost function of the task's that could be stepped over.
    pub fn obstacle(&self, task: TaskId) -> Option<FunctionId> {
        self.innermost(task, |_| true)
    }

    fn innermost(&self, task: TaskId, is_wanted: impl Fn(&Frame) -> bool) -> Option<FunctionId> {
        let mut called = self.task(task).frames.iter().skip(1).rev().take_while(|frame| !frame.is_on_route);
        called.find(|frame| self.may_skip(frame) && is_wanted(frame)).map(|frame| frame.id.function)
    }

    /// Where a function runs the block that it is given has to be seen.
    fn may_skip(&self, frame: &Frame) -> bool {
        let function = self.stage.program.function(frame.id.function);
        let takes_block = frame.body.locals[1..=frame.body.parameters].iter().any(|own| own.declared == Type::Callable);
        frame.id.index == 0
            && !(frame.is_on_route || frame.is_library || takes_block)
            && !(function.initializes() || function.is_made_up())
    }

    /// Whether its result may be an object or a queue that the run goes on to use.
    fn gives_own_object(&self, function: FunctionId) -> bool {
        match self.stage.program.function(function).returns {
            Type::Void | Type::Bool | Type::Integer { .. } => false,
            Type::Object { class: Some(class), .. } => self.stage.program.class(class).implemented,
            Type::Named(name) => name.starts_with("dispatch_"),
            _ => true,
        }
    }
}
