//! Calls, dispatches and forks.

use smallvec::SmallVec;

use super::Machine;
use super::config::{Fork, Frame, Item, Status, Task};
use super::step::Mover;
use super::value::Value;
use crate::model::{BlockId, Delivery, Expr, LocalId, StateId};

/// A closure that is ready to go on a queue.
pub(crate) struct Work {
    /// None if the closure is unknown.
    pub frame: Option<Frame>,
    item: Item,
}

impl Machine<'_> {
    pub(super) fn frame(&self, block: BlockId, captures: &[Value], arguments: &[Value]) -> Frame {
        let code = &self.model.blocks[block];
        let mut locals = SmallVec::from_elem(Value::ZERO, code.locals.len());
        let captures = (0..code.captures).map(|index| captures.get(index));
        let given = captures.chain((0..code.parameters).map(|index| arguments.get(index)));
        locals.iter_mut().zip(given).for_each(|(local, given)| *local = given.copied().unwrap_or(Value::Unknown));
        Frame { block, state: StateId(0), choice: None, locals: locals.into(), item: None, fork: None }
    }

    /// Says whether it pushed a frame, as do `dispatch` and `fork`.
    pub(super) fn call(
        &mut self,
        mover: &mut Mover<'_>,
        callee: &Expr,
        arguments: &[Expr],
        result: Option<LocalId>,
    ) -> bool {
        let Some(frame) = self.callee(mover, callee, arguments) else {
            mover.set(result, Value::Unknown);
            return false;
        };
        mover.set(result, Value::ZERO);
        mover.config.task_mut(mover.index).frames.push(frame);
        true
    }

    pub(crate) fn work(
        &mut self,
        mover: &mut Mover<'_>,
        queue: &Expr,
        work: &Expr,
        arguments: &[Expr],
        barrier: bool,
    ) -> Work {
        let queue = self.resource(mover, queue).filter(|&queue| self.queue_kind(queue).is_some());
        let item = Item { queue, barrier };
        Work { frame: self.callee(mover, work, arguments).map(|frame| Frame { item: Some(item), ..frame }), item }
    }

    pub(super) fn dispatch(&mut self, mover: &mut Mover<'_>, work: Work, delivery: &Delivery) -> bool {
        let group = delivery.group().and_then(|group| mover.effect.operand(self.eval(mover.scope(), group)).address());
        let group = group.filter(|&group| self.is_group(group));
        let (status, group) = match (delivery, group) {
            (Delivery::Sync, _) => return self.wait_for_queue(mover, work),
            (Delivery::Later, _) => (Status::Deferred, None),
            (Delivery::Notify(_), Some(group)) if self.would_wait(mover.config, group) => {
                (Status::Awaiting(group), None)
            }
            (Delivery::Notify(_), _) => (Status::Queued, None),
            _ => (Status::Queued, group),
        };
        if let Some(frame) = work.frame {
            let child = mover.config.spawn(mover.index, Task { frames: vec![frame], group, ..Task::default() });
            self.line_up(mover.config, child, status);
        }
        false
    }

    /// For an apply, `index_after` is the number of arguments that come before the index.
    pub(super) fn fork(
        &mut self,
        mover: &mut Mover<'_>,
        mut work: Work,
        count: u32,
        index_after: Option<usize>,
    ) -> bool {
        if count == 0 {
            return false;
        }
        let forks = || mover.config.tasks().flat_map(|task| &task.frames).filter_map(|frame| frame.fork);
        let join = (0..).find(|&join| forks().all(|fork| fork.join != Some(join)));
        match (&mut work.frame, index_after) {
            (None, _) => self.wait_for_queue(mover, work),
            (Some(frame), Some(before)) => {
                frame.fork = Some(Fork { next: 0, count, index: self.parameter(frame.block, before), join });
                self.wait_for_queue(mover, work)
            }
            (Some(frame), None) => {
                for _ in 0..count {
                    let child =
                        mover.config.spawn(mover.index, Task { frames: vec![frame.clone()], join, ..Task::default() });
                    self.line_up(mover.config, child, Status::Queued);
                }
                let waiting = idle_frame(frame.block, None, join);
                mover.config.task_mut(mover.index).frames.push(waiting);
                true
            }
        }
    }

    /// The local that receives an argument, if any does.
    pub(crate) fn parameter(&self, block: BlockId, position: usize) -> Option<u32> {
        let code = &self.model.blocks[block];
        (position < code.parameters).then_some((code.captures + position) as u32)
    }

    pub(super) fn iterate(mover: &mut Mover<'_>) {
        let frames = &mut mover.config.task_mut(mover.index).frames;
        let iteration = frames.last_mut().map(next_iteration);
        frames.extend(iteration.map(|frame| Frame { item: None, ..frame }));
    }

    /// The helper holds no queue: its caller does until the apply ends.
    pub(super) fn help(mover: &mut Mover<'_>, frame: usize) {
        let pattern = &mut mover.config.task_mut(mover.index).frames[frame];
        let join = pattern.fork.and_then(|fork| fork.join);
        let helper = Task { frames: vec![next_iteration(pattern)], join, ..Task::default() };
        mover.config.spawn(mover.index, helper);
    }

    fn callee(&mut self, mover: &mut Mover<'_>, callee: &Expr, arguments: &[Expr]) -> Option<Frame> {
        let Value::Closure(closure) = mover.effect.operand(self.eval(mover.scope(), callee)) else { return None };
        let arguments = self.eval_all(mover.scope(), arguments);
        let (block, captures) = self.values.closure(closure);
        Some(self.frame(block, captures, &arguments))
    }

    /// Unknown work does nothing, but it still has to get its turn on the queue.
    fn wait_for_queue(&self, mover: &mut Mover<'_>, work: Work) -> bool {
        let task = mover.config.task_mut(mover.index);
        let frame = work.frame.unwrap_or_else(|| idle_frame(task.top().block, Some(work.item), None));
        task.frames.push(frame);
        self.line_up(mover.config, mover.index, Status::Queued);
        true
    }
}

/// A frame that only waits, for its queue and then for the copies of a fork.
pub(crate) fn idle_frame(block: BlockId, item: Option<Item>, join: Option<u32>) -> Frame {
    let fork = Some(Fork { join, ..Fork::default() });
    Frame { block, state: StateId(0), choice: None, locals: Default::default(), item, fork }
}

fn next_iteration(pattern: &mut Frame) -> Frame {
    let mut iteration = Frame { fork: None, ..pattern.clone() };
    if let Some(fork) = &mut pattern.fork {
        if let Some(index) = fork.index {
            iteration.locals[index as usize] = Value::Int(fork.next.into());
        }
        fork.next += 1;
    }
    iteration
}
