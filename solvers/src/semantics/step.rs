//! Carrying out an action.

use smallvec::SmallVec;

use super::config::{Config, Lock, Status};
use super::eval::{Destination, Scope};
use super::moves::Action;
use super::value::{AddressId, Segment, Value};
use super::{Machine, sync};
use crate::model::{Expr, LocalId, ObjectId, ObjectKind, Op, Place};

/// What a step met.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effect {
    /// The queue, lock, semaphore or group.
    pub resource: Option<AddressId>,
    pub free_choice: bool,
    pub unknown_operand: bool,
    pub overflow: bool,
    /// It released a lock that its thread did not hold, or left an empty group.
    pub misuse: bool,
}

impl Effect {
    pub(super) fn operand(&mut self, value: Value) -> Value {
        self.unknown_operand |= value.is_unknown();
        self.overflow |= value == Value::Overflow;
        value
    }
}

/// The task that is moving.
pub(crate) struct Mover<'a> {
    pub config: &'a mut Config,
    pub index: usize,
    pub effect: Effect,
}

impl Mover<'_> {
    pub fn scope(&self) -> Scope<'_> {
        Scope { task: self.config.task(self.index), memory: &self.config.memory }
    }

    pub fn set(&mut self, local: Option<LocalId>, value: Value) {
        // Writing the same value would still copy the frame.
        if let Some(local) = local.filter(|local| self.config.task(self.index).top().locals[local.index()] != value) {
            self.config.task_mut(self.index).top_mut().locals[local.index()] = value;
        }
    }
}

impl Machine<'_> {
    /// Carries out an action, enabled or not: a task that should wait goes on as if it had been released.
    pub(crate) fn apply(&mut self, config: &mut Config, index: usize, action: Action) -> Effect {
        self.touched.clear();
        let mut mover = Mover { config, index, effect: Effect::default() };
        match action {
            Action::Take { choice, variant } => self.take(&mut mover, choice, variant),
            Action::Submit => self.line_up(mover.config, index, Status::Queued),
            Action::Enter => {
                mover.effect.resource = mover.config.task(index).top().item.and_then(|item| item.queue);
                self.admit(mover.config, index);
            }
            Action::Finish if mover.config.task(index).status == Status::Lending => {
                mover.config.task_mut(index).status = Status::Running;
                self.resume_caller(&mut mover, Value::ZERO);
            }
            Action::Finish => self.leave_frame(&mut mover, Value::ZERO),
            Action::Iterate => Self::iterate(&mut mover),
            Action::Help(frame) => Self::help(&mut mover, frame as usize),
        }
        mover.config.tainted |= mover.effect.overflow;
        mover.effect
    }

    fn take(&mut self, mover: &mut Mover<'_>, choice: u32, variant: u32) {
        let transition = &self.transitions(mover.scope().task.top())[choice as usize];
        let suspends_frame = match &transition.op {
            Op::Return(value) => {
                let value = self.eval(mover.scope(), value);
                return self.leave_frame(mover, value);
            }
            Op::Call { callee, arguments, result } => self.call(mover, callee, arguments, *result),
            Op::Dispatch { queue, work, arguments, delivery, barrier } => {
                let work = self.work(mover, queue, work, arguments, *barrier);
                self.dispatch(mover, work, delivery)
            }
            Op::ForkJoin { queue, work, arguments, count, apply } => {
                let work = self.work(mover, queue, work, arguments, false);
                let count = self.fork_count(mover.scope(), count);
                mover.effect.overflow |= count == Value::Overflow;
                let count =
                    if let Value::Int(count) = count { count.clamp(0, u32::MAX.into()) as u32 } else { variant };
                self.fork(mover, work, count, apply.then_some(arguments.len()))
            }
            Op::RunLoopTurn => return self.turn_run_loop(mover, choice, variant),
            op => {
                self.operate(mover, op, variant);
                false
            }
        };
        let frames = &mut mover.config.task_mut(mover.index).frames;
        let own = frames.len() - 1 - usize::from(suspends_frame);
        if suspends_frame {
            frames[own].choice = Some(choice);
        } else {
            frames[own].state = transition.to;
        }
    }

    /// Carries out an operation that starts no other code.
    fn operate(&mut self, mover: &mut Mover<'_>, op: &Op, variant: u32) {
        match op {
            Op::Assume(condition) => {
                let condition = self.eval(mover.scope(), condition);
                mover.effect.free_choice = condition.is_unknown();
                mover.effect.overflow = condition == Value::Overflow;
            }
            Op::Assign(assignments) => self.assign(mover, assignments),
            Op::Settle { place, values, .. } => {
                if let (Some((place, old)), Some(new)) =
                    (self.unsettled(mover.scope(), place), values.get(variant as usize))
                {
                    mover.effect.overflow = old == Value::Overflow;
                    let new = self.eval(mover.scope(), new);
                    self.write(mover, place, new);
                }
            }
            Op::New { result, object, units } => {
                let instance = self.allocate(mover, *object, units);
                mover.set(Some(*result), instance);
            }
            Op::Retarget { queue, target } => {
                let target = mover.effect.operand(self.eval(mover.scope(), target));
                let valid = target == Value::ZERO || target.address().is_some_and(|to| self.queue_kind(to).is_some());
                if let Some(queue) = self.resource(mover, queue).filter(|_| valid) {
                    self.retarget(mover.config, queue, target.address());
                }
            }
            Op::Exit | Op::Discard => mover.config.ended = true,
            _ => self.synchronise(mover, op),
        }
    }

    fn synchronise(&mut self, mover: &mut Mover<'_>, op: &Op) {
        let Some(resource) = op.resource() else { return };
        let Some(address) = self.resource(mover, resource) else {
            // Nothing blocks here, but whether an attempt on an unknown resource succeeds is unknown too.
            let outcome = |success: bool| if mover.effect.unknown_operand { Value::Unknown } else { success.into() };
            return match op {
                Op::Acquire { attempt, .. } => mover.set(*attempt, outcome(true)),
                Op::Wait { timeout, .. } => mover.set(*timeout, outcome(false)),
                _ => {}
            };
        };
        let (config, index) = (&mut *mover.config, mover.index);
        match op {
            Op::Acquire { mode, attempt, .. } => {
                let lock = Lock { address, mode: *mode };
                let taken = attempt.is_none() || self.excluders(config, index, lock).next().is_none();
                if taken {
                    self.acquire(config, index, lock);
                }
                mover.set(*attempt, taken.into());
            }
            Op::Release(_) => mover.effect.misuse = !self.release(config, index, address),
            Op::Wait { timeout, .. } => {
                let expired = self.would_wait(config, address);
                if !expired && self.is_semaphore(address) {
                    self.add_to_count(config, address, -1);
                }
                mover.set(*timeout, expired.into());
            }
            Op::Signal(_) if self.is_semaphore(address) => self.add_to_count(config, address, 1),
            Op::Enter(_) if self.is_group(address) => self.add_to_count(config, address, 1),
            Op::Leave(_) if self.is_group(address) => {
                self.add_to_count(config, address, -1);
                self.after_leave(config, address);
                mover.effect.misuse = config.ended;
            }
            Op::Suspend(_) if self.is_private(address) => self.add_to_count(config, address, 1),
            Op::Resume(_) if self.is_suspended(&config.memory, address) => self.add_to_count(config, address, -1),
            _ => {}
        }
    }

    pub(crate) fn resource(&mut self, mover: &mut Mover<'_>, expr: &Expr) -> Option<AddressId> {
        mover.effect.resource = mover.effect.operand(self.eval(mover.scope(), expr)).address();
        mover.effect.resource
    }

    fn assign(&mut self, mover: &mut Mover<'_>, assignments: &[(Place, Expr)]) {
        let scope = mover.scope();
        let mut writes = SmallVec::<[_; 2]>::new();
        for (place, value) in assignments {
            writes.push((self.destination(scope, place), self.eval(scope, value)));
        }
        for (place, value) in &writes {
            self.write(mover, *place, *value);
        }
    }

    pub(crate) fn write(&mut self, mover: &mut Mover<'_>, place: Destination, value: Value) {
        match place {
            Destination::Local(local) => mover.set(Some(local), value),
            Destination::Cell(address) => self.store(mover.config, address, value),
            Destination::AnyElement(address, index) => {
                mover.effect.overflow |= index == Value::Overflow;
                self.blur(mover.config, address);
            }
            Destination::Lost(address) => drop(mover.effect.operand(address)),
        }
    }

    /// A semaphore with an unknown number of units is an unknown semaphore.
    fn allocate(&mut self, mover: &mut Mover<'_>, object: ObjectId, units: &Expr) -> Value {
        let units = match self.model.objects[object].kind {
            ObjectKind::Semaphore { .. } => match self.eval(mover.scope(), units) {
                Value::Int(..0) => return Value::ZERO,
                units @ Value::Int(_) => Some(units),
                Value::Overflow => return Value::Overflow,
                _ => return Value::Unknown,
            },
            _ => None,
        };
        let instance = self.unused_instance(mover.config, object);
        let address = self.values.instance(object, instance);
        if let Some(units) = units {
            self.set_hidden(mover.config, address, Segment::Count, units);
        }
        Value::Address(address)
    }

    fn turn_run_loop(&mut self, mover: &mut Mover<'_>, choice: u32, variant: u32) {
        let item = self.run_loop_items(mover.config, mover.index).get(variant as usize).copied();
        let task = mover.config.task_mut(mover.index);
        task.top_mut().choice = Some(choice);
        match item {
            Some(item) => {
                task.status = Status::Lending;
                self.admit(mover.config, item);
            }
            None => self.resume_caller(mover, Value::ZERO),
        }
    }

    fn leave_frame(&mut self, mover: &mut Mover<'_>, value: Value) {
        if mover.scope().task.frames.len() > 1 {
            let task = mover.config.task_mut(mover.index);
            task.frames.pop();
            task.holds.retain(|hold| (hold.frame as usize) < task.frames.len());
            return self.resume_caller(mover, value);
        }
        let task = mover.config.slots.remove(mover.index).task;
        for &lock in &task.locks {
            sync::leak(mover.config, lock);
        }
        if let Some(group) = task.group {
            self.after_leave(mover.config, group);
            mover.effect.misuse = mover.config.ended;
        }
    }

    /// Completes the transition that the last frame was suspended in.
    fn resume_caller(&self, mover: &mut Mover<'_>, value: Value) {
        let frame = mover.config.task_mut(mover.index).top_mut();
        let Some(choice) = frame.choice.take() else { return };
        let transition = self.model.transition(frame.at(choice));
        frame.state = transition.to;
        if let Op::Call { result, .. } = transition.op {
            mover.set(result, value);
        }
    }
}
