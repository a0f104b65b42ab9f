//! Tells apart the locks of handles: objects that only pass calls on to a storage object of their own.
//!
//! All that storage is made at one place, and its lock is often reached through a pointer, so the flow has one name
//! for every such lock. The place where the handle is made becomes the lock's owner.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::Resource;
use super::values::Value;
use crate::ir::ClassId;
use crate::library::{Api, Primitive};
use crate::pointers::{CallGraph, FrameId, Made, Object, ObjectId, Pointers, Target};

#[derive(Default)]
pub struct Handles {
    /// Whether each frame that has been asked about leads to locks and to no other operation.
    only_locks: FxHashMap<FrameId, bool>,
    /// The frames that the initialisers of each class call.
    making: FxHashMap<ClassId, FixedBitSet>,
}

impl Handles {
    /// The handle for which a call of the frame on this receiver takes or releases a lock.
    pub fn of_call(&mut self, pointers: &mut Pointers, frame: FrameId, receiver: &[Value]) -> Option<ObjectId> {
        // Each variable of a class may also hold an instance that the flow has not seen.
        let mut objects = receiver.iter().filter_map(|value| match value {
            Value::Object(own) if !matches!(pointers.graph[own.object], Object::Declared(_)) => Some(own.object),
            _ => None,
        });
        let handle = objects.next().filter(|_| objects.next().is_none())?;
        let is_made = matches!(pointers.graph[handle], Object::Made(Made::Instance(_), _));
        (is_made && *self.only_locks.entry(frame).or_insert_with(|| only_locks(pointers, frame))).then_some(handle)
    }

    /// Makes the handle the owner of the lock, if its initialiser makes that.
    pub fn adopt(&mut self, pointers: &Pointers, handle: ObjectId, lock: &mut Resource) {
        let (graph, program) = (&pointers.graph, pointers.program);
        let (Some(class), Object::Made(_, at)) = (graph[handle].class(), graph[lock.object]) else { return };
        let initializers = program.class(class).methods.iter().filter(|own| program.function(**own).initializes());
        let making = self.making.entry(class).or_insert_with(|| called(graph, initializers.map(|own| FrameId(own.0))));
        if lock.owners[0].is_none() && making.contains(at.frame.index()) {
            lock.owners[0] = Some(handle);
        }
    }
}

fn only_locks(pointers: &mut Pointers, frame: FrameId) -> bool {
    let below = pointers.graph.below([frame]);
    let targets = below.ones().flat_map(|own| &pointers.graph[FrameId::new(own)].targets);
    let names: Vec<_> =
        targets.filter_map(|(_, target)| if let Target::Outside(name) = target { Some(*name) } else { None }).collect();
    names
        .into_iter()
        .all(|name| matches!(pointers.foreign(name).api, Api::Primitive(Primitive::Lock { .. } | Primitive::Unlock(_))))
}

/// The frames and all that they call, apart from blocks. A once block makes what all instances share.
fn called(graph: &CallGraph, from: impl Iterator<Item = FrameId>) -> FixedBitSet {
    let (mut seen, mut pending) = (FixedBitSet::with_capacity(graph.frames.len()), Vec::from_iter(from));
    while let Some(frame) = pending.pop() {
        if !seen.put(frame.index()) {
            let callee =
                |(_, target): &(_, Target)| if let Target::Call { frame, .. } = target { Some(*frame) } else { None };
            pending.extend(graph[frame].targets.iter().filter_map(callee));
        }
    }
    seen
}
