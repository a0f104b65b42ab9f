//! Names for the places and transitions of a net that people will read.

use super::emit::{Emitted, LOST_LEVEL};
use super::rule::Spot;
use crate::model::{BlockId, Model, StateId};
use crate::net::Net;
use crate::semantics::{AddressId, Frame, MANY, Segment, Status, Task, Value};

impl Emitted<'_, '_> {
    pub fn into_named_net(self) -> Net {
        let mut net = self.net.clone();
        for (place, &spot) in net.places.iter_mut().zip(&self.spots) {
            place.name = self.spot_name(spot);
        }
        for (transition, origin) in net.transitions.iter_mut().zip(&self.origins) {
            transition.name = origin.map_or("schedule".to_owned(), |at| {
                let to = self.model().transition(at).to;
                format!("{} to {}", self.state_name(at.block, at.state), self.state_name(at.block, to))
            });
        }
        net
    }

    fn model(&self) -> &Model {
        self.unfolder.machine.model
    }

    fn spot_name(&self, spot: Spot) -> String {
        let fork = |fork: u32| {
            let at = self.unfolder.forks[fork as usize].at;
            self.state_name(at.block, at.state)
        };
        match spot {
            Spot::Start => "start".to_owned(),
            Spot::Task(id) => self.task_name(self.unfolder.task(id)),
            Spot::Cell(cell, value) => format!("{} = {}", self.address_name(cell), self.value_name(value)),
            Spot::Free(resource) => format!("{} free", self.address_name(resource)),
            Spot::Units(semaphore) => format!("{} units", self.address_name(semaphore)),
            Spot::Level(group, LOST_LEVEL) => format!("{} has any members", self.address_name(group)),
            Spot::Level(group, level) => format!("{} has {level} members", self.address_name(group)),
            Spot::Fuel(fuel) => format!("{} fuel", self.model().fuels[fuel.index()]),
            Spot::Open(id) => format!("{} open", fork(id)),
            Spot::Pool(id) => format!("{} iterations", fork(id)),
            Spot::Done(id) => format!("{} done", fork(id)),
            Spot::Parked(parked) => format!("{} parked", self.task_name(&self.unfolder.parked[parked as usize])),
            Spot::Lost => "lost track".to_owned(),
        }
    }

    fn task_name(&self, task: &Task) -> String {
        let frames: Vec<_> = task.frames.iter().map(|frame| self.frame_name(frame)).collect();
        let queue = task.top().item.and_then(|item| item.queue);
        let status = match task.status {
            Status::Running => String::new(),
            Status::Queued => format!(" queued on {}", queue.map_or("?".to_owned(), |queue| self.address_name(queue))),
            Status::Deferred => " deferred".to_owned(),
            Status::Awaiting(group) => format!(" after {}", self.address_name(group)),
            Status::Lending => " in run loop".to_owned(),
        };
        frames.join(" > ") + &status
    }

    fn frame_name(&self, frame: &Frame) -> String {
        let block = &self.model().blocks[frame.block];
        if frame.fork.is_some() {
            return format!("join {}", block.name);
        }
        let set = block.locals.iter().zip(frame.locals.iter()).filter(|(_, value)| **value != Value::ZERO);
        let locals: Vec<_> = set.map(|(name, &value)| format!("{name} = {}", self.value_name(value))).collect();
        let state = self.state_name(frame.block, frame.state);
        if locals.is_empty() { state } else { format!("{state}({})", locals.join(", ")) }
    }

    fn state_name(&self, block: BlockId, state: StateId) -> String {
        let block = &self.model().blocks[block];
        let label = block.states.get(state.index()).and_then(|state| state.label.clone());
        format!("{}.{}", block.name, label.unwrap_or_else(|| state.0.to_string()))
    }

    fn value_name(&self, value: Value) -> String {
        match value {
            Value::Int(n) => n.to_string(),
            Value::Unknown | Value::Overflow => "?".to_owned(),
            Value::Address(address) => format!("&{}", self.address_name(address)),
            Value::Closure(closure) => {
                self.model().blocks[self.unfolder.machine.values.closure(closure).0].name.clone()
            }
        }
    }

    fn address_name(&self, address: AddressId) -> String {
        let location = self.unfolder.machine.values.location(address);
        let object = &self.model().objects[location.object].name;
        let step = match location.segment {
            Segment::Instance(_, 0) => return object.clone(),
            Segment::Instance(_, MANY) => return format!("{object}#*"),
            Segment::Instance(_, instance) => return format!("{object}#{instance}"),
            Segment::Field(field) => format!(".{}", self.model().fields[field.index()]),
            Segment::Index(index) => format!("[{index}]"),
            Segment::Entry(key) => format!("[&{}]", self.address_name(key)),
            Segment::Target => " target".to_owned(),
            Segment::Count | Segment::Blurred => String::new(),
        };
        self.address_name(location.parent) + &step
    }
}
