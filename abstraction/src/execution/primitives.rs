//! What the primitives do.

use dispatchlint_solvers::model::{LockMode, QueueKind};

use super::log::{Fork, What};
use super::memory::{Arguments, CellId, Key, Kind, NIL, Queue, Traced, Value};
use super::rounds::Mark;
use super::task::{Job, State};
use super::unknown::{Source, Truth};
use super::{Halt, Name, Progress, Run};
use crate::ir::{BinaryOp, SELF, Type};
use crate::library::{
    ERRORCHECK_MUTEX, FOREVER, Fact, LockKind, Primitive, RECURSIVE_MUTEX, Submission, TABLE, VALUES,
};
use crate::source::Symbol;

/// How many iterations of a `dispatch_apply` are run where their number is unknown.
const SOME_ITERATIONS: i64 = 2;

impl Run<'_> {
    pub(super) fn apply_primitive(
        &mut self,
        name: Symbol,
        primitive: Primitive,
        receiver: Option<Traced>,
        arguments: Arguments,
    ) -> Progress {
        let resolved = |operand: &Traced| Traced { value: self.memory.resolve(operand.value), ..*operand };
        let operands: Arguments = receiver.iter().chain(&arguments).map(resolved).collect();
        let operand = |index: usize| operands.get(index).copied().unwrap_or(NIL.into());
        let (first, second) = (operand(0).value, operand(1).value);
        let result = match primitive {
            Primitive::Submit { how, barrier } => return self.dispatch(how, barrier, &operands),
            Primitive::Lock { mode, kind, attempt } => return self.lock(operand(0), mode, kind, attempt),
            Primitive::Wait | Primitive::Signal | Primitive::Enter | Primitive::Leave => {
                return self.count(primitive, operand(0), second);
            }
            Primitive::Perform => return self.perform(&operands),
            Primitive::Exit | Primitive::Fail | Primitive::Trap => {
                return self.crash(self.frame().and_then(|frame| frame.tested));
            }
            Primitive::DrainMain => return self.leave_thread(),
            Primitive::Unlock(kind) => {
                if let Some(lock) = self.lock_cell(first, kind) {
                    self.unlock(lock);
                }
                NIL
            }
            Primitive::NewQueue(kind) => self.create(Kind::Queue(Queue::new(kind, first))),
            Primitive::NewSemaphore => {
                // A count that is computed is a width, which is at least one.
                let units = if let Value::Int(units) = first { units } else { self.memory.range(first).0.max(1) };
                let made = self.create(Kind::Semaphore { units, is_lock: units > 0, was_awaited: false });
                self.record(What::Make(CellId::new(self.memory.next_id().index() - 1)));
                made
            }
            Primitive::NewGroup => self.create(Kind::Group { members: 0 }),
            Primitive::NewMemory if self.may_fail_to_allocate() => NIL,
            Primitive::NewMemory => self.create(Kind::Allocation),
            Primitive::NewInstance => match first.cell().map(|cell| &self.memory[cell].kind) {
                Some(&Kind::Class(class)) => Value::At(self.allocate(class)),
                _ => self.create(Kind::Allocation),
            },
            Primitive::MainQueue => Value::At(self.main_queue),
            Primitive::GlobalQueue => self.global_queue_of(first),
            Primitive::NamedQueue if let Value::Text(name) = first => Value::At(self.named_queue(name, second)),
            Primitive::Suspend | Primitive::Resume | Primitive::Retarget | Primitive::SetSpecific => {
                self.as_queue(first)
                    .into_iter()
                    .for_each(|queue| self.adjust_queue(primitive, queue, second, operand(2).value));
                NIL
            }
            _ if primitive.asks_where() => {
                let value = self.whereabouts(primitive, first);
                self.log.has_missed_key |= primitive == Primitive::GetSpecific && value == NIL;
                self.give(Traced { value, from: Some(self.task(self.current).current_queue()) });
                return Ok(());
            }
            Primitive::IsQueue => Value::from_bool(match first {
                Value::At(cell) => self.memory.queue(cell).is_some(),
                other => matches!(other, Value::Open(..)),
            }),
            Primitive::IsKnown => Value::from_bool(!matches!(first, Value::Open(..))),
            Primitive::Fact(fact) => Value::from_bool(self.fact(fact, first, second)),
            Primitive::NamesDiffer if let (Value::Text(left), Value::Text(right)) = (first, second) => {
                let most = if let (3, Value::Int(most)) = (operands.len(), operand(2).value) {
                    most as usize
                } else {
                    usize::MAX
                };
                Value::Int(left.bytes().take(most).cmp(right.bytes().take(most)) as i64)
            }
            Primitive::NamesEqual | Primitive::NamesDiffer if let Some(same) = self.same_name(first, second) => {
                self.note_comparison(BinaryOp::Equal, operand(0), operand(1));
                let value = self.memory.value_of(if primitive == Primitive::NamesEqual { same } else { !same });
                self.give(Traced { value, from: operand(0).from.or(operand(1).from) });
                return Ok(());
            }
            Primitive::Length if let Value::Text(text) = first => Value::Int(text.len() as i64),
            Primitive::BarrierBlock => {
                if let Some(Kind::Block(block)) = first.cell().map(|cell| &mut self.memory[cell].kind) {
                    block.is_barrier = true;
                }
                first
            }
            Primitive::Registry { with_general } => self.observers(first, second, with_general),
            Primitive::Store if receiver.is_none() => {
                if let Some(list) = first.cell() {
                    self.callbacks(list).push((second, second));
                }
                NIL
            }
            Primitive::Fetch if receiver.is_none() => self.all_of(first),
            Primitive::PassThrough => {
                // `[x copy]` passes its receiver, and `[NSString stringWithUTF8String:x]` its argument.
                let to_class = first.cell().is_some_and(|cell| matches!(self.memory[cell].kind, Kind::Class(_)));
                self.give(operand(usize::from(to_class && operands.len() > 1)));
                return Ok(());
            }
            Primitive::RunLoopTurn => {
                self.turn_run_loop();
                NIL
            }
            Primitive::RunsAsItem => NIL,
            _ => {
                if primitive == Primitive::Pace {
                    self.hand_over(name, &arguments, false);
                    self.pause();
                    let sleeps = VALUES.answers.sleep.contains(&name);
                    self.mark(self.current, if sleeps { Mark::Delay } else { Mark::Input });
                }
                self.answer(name, receiver, &arguments, Source::Answer(self.site()));
                return Ok(());
            }
        };
        self.give(result.into());
        Ok(())
    }

    fn create(&mut self, kind: Kind) -> Value {
        let cell = self.memory.add(kind);
        let task = self.task(self.current);
        let methods = task.frames.iter().rev().take_while(|frame| frame.is_library);
        let receivers = methods.filter_map(|frame| task.locals[frame.first_local + SELF.index()].value.cell());
        self.memory[cell].made_for = receivers.last();
        Value::At(cell)
    }

    /// An allocation fails only in a body on a route, where the way out of that may be the fault.
    fn may_fail_to_allocate(&mut self) -> bool {
        let is_checked = |frame: &super::task::Frame| crate::bodies::is_checked(frame.body, frame.node);
        let mut frames = self.task(self.current).frames.iter().rev();
        self.frame().is_some_and(is_checked)
            && frames.find(|frame| !frame.is_library).is_some_and(|frame| frame.is_on_route)
            && self.choose(Fork::At(self.site()), 2) == 1
    }

    /// The queue that a value is. One from outside is taken to be serial, unless the library says that it is any.
    pub fn as_queue(&mut self, value: Value) -> Option<CellId> {
        let cell = self.memory.resolve(value).cell()?;
        match &self.memory[cell].kind {
            Kind::Queue(_) => Some(cell),
            Kind::Unknown(unknown) => {
                let supplied = Some(unknown.source);
                self.memory[cell].kind = Kind::Queue(Queue { supplied, ..Queue::new(QueueKind::Serial, NIL) });
                self.memory[cell].is_outsiders = false;
                Some(cell)
            }
            _ => Some(self.global_queue),
        }
    }

    fn dispatch(&mut self, how: Submission, barrier: bool, operands: &[Traced]) -> Progress {
        let [.., to, work] = *operands else { return Ok(()) };
        self.note_link(work);
        let is_library = self.frame().is_none_or(|frame| frame.is_library);
        let (queue, is_supposed) = match (to.value, how) {
            (NIL, Submission::Apply) => (self.global_queue, false),
            // The library has no queue for an object that it did not make.
            (NIL | Value::Open(..), _) if is_library && !self.is_users_queue(to.value) => (self.global_queue, true),
            (NIL, _) => return self.crash(to.from),
            (queue, _) => (self.as_queue(queue).unwrap_or(self.global_queue), false),
        };
        let is_barrier = barrier || self.memory.block(work.value).is_some_and(|block| block.is_barrier);
        let call = |arguments| Job::Call { callee: work, arguments, gives_result: false };
        let state = match how {
            Submission::Sync => {
                self.run_on(queue, is_barrier, [call(Arguments::new())]);
                return Ok(());
            }
            Submission::Hop => {
                self.hop(queue, call(Arguments::new()));
                return Ok(());
            }
            Submission::Apply => {
                let (least, most) = self.memory.range(operands[0].value);
                let count = SOME_ITERATIONS.clamp(least, most);
                if let Truth::Open(test) = self.memory.equality(operands[0].value, Value::Int(count)) {
                    self.memory.learn(test, true);
                }
                self.pass_repeat(self.current, self.site());
                let iterations = 0..count.min(self.fuel.into());
                self.run_on(
                    queue,
                    false,
                    iterations.map(|index| call([Value::Int(index).into()].into_iter().collect())),
                );
                return Ok(());
            }
            Submission::Later => State::Deferred,
            Submission::Notify => operands[0].value.cell().map_or(State::Deferred, State::Awaiting),
            _ => State::Live,
        };
        let task = self.submit(queue, work, Arguments::new(), is_barrier, state);
        self.tasks[task].supposed_by = is_supposed.then(|| self.site());

        if how == Submission::InGroup {
            self.count(Primitive::Enter, operands[0], NIL)?;
            self.tasks[task].group = operands[0].value.cell();
        }
        Ok(())
    }

    /// Whether an unknown queue came from the user's code, and not from the library's own ignorance.
    fn is_users_queue(&self, queue: Value) -> bool {
        queue.cell().is_some_and(|cell| self.memory[cell].local.is_some() || self.memory[cell].holder.is_some())
    }

    fn adjust_queue(&mut self, primitive: Primitive, cell: CellId, second: Value, third: Value) {
        let target = (primitive == Primitive::Retarget).then(|| self.as_queue(second)).flatten();
        let closes_cycle = target.is_some_and(|target| self.memory.chain(target).any(|above| above == cell));
        let is_private = |queue: &&mut Queue| matches!(queue.kind, QueueKind::Serial | QueueKind::Concurrent);
        match (primitive, self.memory.queue_mut(cell).filter(is_private)) {
            (Primitive::SetSpecific, _) => {
                let address = self.below(Value::At(cell), Key::Entry(second));
                self.store(address, third);
            }
            (Primitive::Suspend, Some(queue)) => {
                queue.suspensions += 1;
                self.record(What::Raise(cell));
            }
            (Primitive::Resume, Some(queue)) => {
                queue.suspensions = (queue.suspensions - 1).max(0);
                self.record(What::Signal(cell));
            }
            (_, Some(queue)) if !closes_cycle => queue.target = target,
            _ => {}
        }
    }

    fn whereabouts(&mut self, primitive: Primitive, first: Value) -> Value {
        let (id, task) = (self.current, self.task(self.current));
        let (current, on_main, step) = (task.current_queue(), self.is_on_main(id), task.step);
        if task.is_step && current == task.home && !self.log.asked_where.contains(&step) {
            self.log.asked_where.push(step);
        }
        let mut chain = self.memory.chain(current);
        match primitive {
            Primitive::OnMainThread => Value::from_bool(on_main),
            Primitive::Holds => {
                Value::from_bool(self.task(id).queues.iter().any(|hold| Some(hold.queue) == first.cell()))
            }
            Primitive::GetSpecific => chain
                .find_map(|queue| self.memory.stored(queue, Key::Entry(first)).filter(|value| *value != NIL))
                .unwrap_or(NIL),
            // An operation queue runs its work on its underlying queue.
            Primitive::CurrentQueue => {
                Value::At(chain.find(|queue| self.memory[*queue].made_for.is_none()).unwrap_or(current))
            }
            _ if on_main => Value::At(self.main_queue),
            _ if current != self.global_queue => Value::At(current),
            _ => {
                drop(chain);
                self.named(Name::Thread(id), |run| Value::At(run.new_queue(QueueKind::Global, NIL)))
            }
        }
    }

    fn fact(&mut self, fact: Fact, first: Value, second: Value) -> bool {
        let name = match first {
            Value::Text(name) => Some(name),
            Value::Open(cell, _)
                if let Some(Source::Constant(name)) = self.memory.unknown(cell).map(|own| own.source) =>
            {
                Some(name)
            }
            _ => None,
        };
        match fact {
            Fact::PostedOnMain => name.is_some_and(|name| TABLE.main_thread.notifications.contains(&name)),
            Fact::MayBe => first == second,
            Fact::Proving => false,
            Fact::IsNil => first == NIL,
            Fact::IsTracked => matches!(first, Value::At(_)),
            Fact::TreeUses => name.is_some_and(|name| self.stage.mentions.tree_uses(name)),
        }
    }

    /// Whether two strings or objects are equal, where a queue stands for its label. None if a buffer would tell.
    fn same_name(&mut self, left: Value, right: Value) -> Option<Truth> {
        let label = |value: Value| match value.cell().and_then(|cell| self.memory.queue(cell)) {
            Some(queue) if queue.kind == QueueKind::Main => Value::Text("com.apple.main-thread".into()),
            Some(queue) if queue.label != NIL => queue.label,
            _ => value,
        };
        let is_queue = |value: Value| value.cell().is_some_and(|cell| self.memory.queue(cell).is_some());
        let is_plain = |value: Value| match value {
            Value::At(cell) => {
                is_queue(value)
                    || self
                        .memory
                        .class_of(Value::At(cell))
                        .is_some_and(|class| self.stage.program.is_tree_class(class))
            }
            _ => true,
        };
        match self.memory.equality(label(left), label(right)) {
            // A label that was computed is equal only to itself.
            Truth::Open(_) if is_queue(left) && is_queue(right) => Some(Truth::Known(false)),
            Truth::Known(false) if !is_plain(left) || !is_plain(right) => None,
            same => Some(same),
        }
    }

    fn perform(&mut self, operands: &[Traced]) -> Progress {
        let [receiver, selector, ref arguments @ ..] = *operands else { return Ok(()) };
        self.note_link(receiver);
        match selector.value {
            Value::Selector(selector) | Value::Text(selector) => {
                self.send(receiver, Type::Unknown, selector, arguments.into(), true)
            }
            _ => self.call_client(selector, arguments.into()),
        }
    }

    fn callbacks(&mut self, list: CellId) -> &mut Vec<(Value, Value)> {
        &mut self.memory.contents.entry(list).or_default().entries
    }

    /// The list of the observers of a name and a sender, or a new one that also has those for every sender.
    fn observers(&mut self, name: Value, sender: Value, with_general: bool) -> Value {
        let name = if let Value::Selector(key) = name { Value::Text(key) } else { name };
        let sender = Some(sender).filter(|sender| *sender != NIL);
        if !with_general {
            return self.named(Name::Observers(name, sender), |run| Value::At(run.memory.add(Kind::Allocation)));
        }
        let lists = [None]
            .into_iter()
            .chain(sender.map(Some))
            .filter_map(|sender| self.names.get(Name::Observers(name, sender)));
        let all: Vec<_> = lists
            .filter_map(|list| self.memory.contents.get(&list.cell()?))
            .flat_map(|list| list.entries.clone())
            .collect();
        let list = self.memory.add(Kind::Allocation);
        *self.callbacks(list) = all;
        Value::At(list)
    }

    /// Where the library takes one block of a list and calls it, the real code calls them all.
    fn all_of(&mut self, list: Value) -> Value {
        let entries =
            list.cell().and_then(|list| self.memory.contents.get(&list)).map_or(&[][..], |list| &list.entries);
        let all: Vec<_> = entries.iter().map(|(_, element)| *element).collect();
        match all.first() {
            Some(first) if self.memory.block(*first).is_none() => *first,
            _ => Value::At(self.memory.add(Kind::Callbacks(all))),
        }
    }

    fn lock_cell(&mut self, object: Value, kind: LockKind) -> Option<CellId> {
        let cell = object.cell()?;
        Some(if kind == LockKind::Monitor { self.memory.part(cell, Key::Monitor) } else { cell })
    }

    fn lock(&mut self, object: Traced, mode: LockMode, kind: LockKind, is_attempt: bool) -> Progress {
        let Some(lock) = self.lock_cell(object.value, kind) else {
            // `@synchronized (nil)` locks nothing, and that may be why the task is not on its route.
            self.note_link(object);
            return if object.value == NIL && kind != LockKind::Monitor { self.crash(object.from) } else { Ok(()) };
        };
        // A mutex that outside code has set up may not block its owner.
        let is_recursive = |run: &mut Self| {
            let set_up = run.load(Value::At(lock).into(), Type::Unknown).value;
            !matches!(run.memory.resolve(set_up), Value::Int(number) if ![RECURSIVE_MUTEX, ERRORCHECK_MUTEX].contains(&number))
        };
        let mode = if kind == LockKind::Pthread && is_recursive(self) { LockMode::Recursive } else { mode };
        if kind == LockKind::Once {
            self.log.once_tokens.push(lock);
        }
        if !is_attempt {
            self.wait_for(Job::Lock { lock, mode });
        } else if self.lock_rivals(self.current, lock, mode).next().is_none() {
            self.take_lock(lock, mode);
            self.give(Value::Int(1).into());
        } else {
            self.record(What::GiveUp(lock));
            self.note_attempt(lock);
        }
        Ok(())
    }

    fn count(&mut self, primitive: Primitive, on: Traced, deadline: Value) -> Progress {
        if on.value == NIL && self.frame().is_some_and(|frame| !frame.is_library) {
            return self.crash(on.from);
        }
        let Some(cell) = on.value.cell() else { return Ok(()) };
        match (primitive, &mut self.memory[cell].kind) {
            (Primitive::Wait, Kind::Semaphore { .. } | Kind::Group { .. }) => {
                // A deadline from a client may be any, and one that the tree has not chosen is no fault of the tree's.
                let is_endless = deadline == Value::Int(FOREVER) || deadline != NIL && self.ignores_deadline();
                self.wait_for(Job::Wait { on: cell, has_deadline: !is_endless });
                if deadline == NIL && self.is_blocked(self.current) {
                    self.scheduler.pass_deadline();
                }
            }
            (Primitive::Signal, Kind::Semaphore { units, is_lock, was_awaited }) => {
                let is_priming = !*was_awaited && self.tasks[self.current].is_step;
                (*units, *is_lock) = (units.saturating_add(1), *is_lock || is_priming);
                self.return_unit(cell);
            }
            (Primitive::Enter, Kind::Group { members }) => {
                *members += 1;
                self.record(What::Raise(cell));
            }
            (Primitive::Leave, Kind::Group { members: 0 }) => {
                self.leave_empty_group(cell);
                return Err(Halt::Ended);
            }
            (Primitive::Leave, Kind::Group { .. }) => self.leave_group(cell),
            _ => {}
        }
        Ok(())
    }
}
