//! One form for configurations that no run can tell apart: dead locals cleared, garbage collected, tasks sorted.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Machine;
use super::config::{Config, ContentId, Frame, Status, Task};
use super::value::{AddressId, Segment, Value, Values};
use crate::model::ObjectId;

impl Machine<'_> {
    pub(crate) fn canonicalize(&mut self, config: &mut Config) {
        if config.ended {
            *config = Config { ended: true, ..Config::default() };
        }
        for slot in config.slots.iter_mut().filter(|slot| slot.content.is_none()) {
            self.clear_dead_locals(Rc::make_mut(&mut slot.task));
            let index = self.contents.insert_full(Rc::clone(&slot.task)).0;
            slot.task = Rc::clone(&self.contents[index]);
            slot.content = Some(ContentId::new(index));
        }
        config.slots.sort_by_key(|slot| (slot.content, slot.ticket));
        if self.features.allocates {
            self.collect_garbage(config);
        }
    }

    pub(crate) fn content(&self, content: ContentId) -> &Rc<Task> {
        &self.contents[content.index()]
    }

    pub(crate) fn clear_dead_locals(&self, task: &mut Task) {
        for frame in &mut task.frames {
            for local in 0..frame.locals.len() {
                if frame.locals[local] != Value::ZERO && !self.is_live(frame, local) {
                    frame.locals[local] = Value::ZERO;
                }
            }
        }
    }

    /// The least instance of an object that nothing refers to. Its cells are reset.
    pub(crate) fn unused_instance(&self, config: &mut Config, object: ObjectId) -> u32 {
        let live = self.collect_garbage(config);
        let locations = live.iter().filter_map(|value| value.address()).map(|address| self.values.location(address));
        let used: FxHashSet<u32> = locations.filter(|at| at.object == object).map(|at| at.instance).collect();
        (1..).find(|instance| !used.contains(instance)).unwrap_or(u32::MAX)
    }

    fn is_live(&self, frame: &Frame, local: usize) -> bool {
        let state = frame.pending().map_or(frame.state, |at| self.model.transition(at).to);
        self.liveness.is_live(frame.block, state, local)
    }

    /// Drops the cells and locks of unreachable instances, and gives the addresses and closures that are in use.
    fn collect_garbage(&self, config: &mut Config) -> FxHashSet<Value> {
        let mut marks = Marks { values: &self.values, reached: FxHashSet::default() };
        config.tasks().for_each(|task| self.mark_task(task, &mut marks));
        let mut unreached = config.memory.cells.clone();
        loop {
            let before = unreached.len();
            unreached.retain(|&(cell, value)| {
                let reached = marks.reaches(cell);
                if reached {
                    marks.mark(Value::Address(cell));
                    marks.mark(value);
                }
                !reached
            });
            if unreached.len() == before {
                break;
            }
        }
        let locks = config.memory.main_locks.iter().chain(&config.memory.leaked_locks);
        let (kept, lost): (Vec<AddressId>, Vec<_>) = locks.map(|lock| lock.address).partition(|&at| marks.reaches(at));
        if !unreached.is_empty() || !lost.is_empty() {
            let memory = &mut *config.memory;
            memory.cells.retain(|cell| marks.reaches(cell.0));
            memory.main_locks.retain(|lock| marks.reaches(lock.address));
            memory.leaked_locks.retain(|lock| marks.reaches(lock.address));
        }
        for lock in kept {
            marks.mark(Value::Address(lock));
        }
        marks.reached
    }

    fn mark_task(&self, task: &Task, marks: &mut Marks<'_>) {
        for frame in &task.frames {
            let live = frame.locals.iter().enumerate().filter(|&(local, _)| self.is_live(frame, local));
            live.for_each(|(_, &value)| marks.mark(value));
        }
        let awaited = if let Status::Awaiting(group) = task.status { Some(group) } else { None };
        let queues = task.frames.iter().filter_map(|frame| frame.item?.queue);
        let held = task.holds.iter().map(|hold| hold.queue).chain(task.locks.iter().map(|lock| lock.address));
        queues.chain(held).chain(awaited).chain(task.group).for_each(|address| marks.mark(Value::Address(address)));
    }
}

struct Marks<'a> {
    values: &'a Values,
    reached: FxHashSet<Value>,
}

impl Marks<'_> {
    fn reaches(&self, address: AddressId) -> bool {
        let location = self.values.location(address);
        location.instance == 0 || self.reached.contains(&Value::Address(location.root))
    }

    fn mark(&mut self, value: Value) {
        let mut pending = smallvec::SmallVec::<[Value; 8]>::from_elem(value, 1);
        while let Some(value) = pending.pop() {
            match value {
                Value::Address(address) => {
                    let location = self.values.location(address);
                    if location.root != address {
                        pending.push(Value::Address(location.parent));
                    } else if location.instance != 0 {
                        self.reached.insert(value);
                    }
                    if let Segment::Entry(key) = location.segment {
                        pending.push(Value::Address(key));
                    }
                }
                Value::Closure(closure) if self.reached.insert(value) => {
                    pending.extend_from_slice(self.values.closure(closure).1);
                }
                _ => {}
            }
        }
    }
}
