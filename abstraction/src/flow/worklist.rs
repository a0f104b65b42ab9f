//! Which instances are still to be evaluated, and who must be evaluated again when a cell or a result grows.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use typed_index_collections::TiVec;

use super::subscriptions::{Subscribers, Subscriptions};
use super::{InstanceId, Location, Point};
use crate::ir::NodeId;

/// Calls nested deeper than this are evaluated from the worklist, which bounds the stack.
const MAX_DEPTH: usize = 200;
/// An instance is evaluated at most this often, which bounds the work on a tangle of mutually dependent cells.
pub const MAX_EVALUATIONS: u32 = 64;

#[derive(Default)]
pub struct Worklist {
    progress: TiVec<InstanceId, Progress>,
    pending: VecDeque<InstanceId>,
    /// How many evaluations are under way.
    depth: usize,
    subscriptions: Subscriptions,
    readers: FxHashMap<Location, Subscribers>,
}

#[derive(Default)]
struct Progress {
    evaluations: u32,
    queued: bool,
    /// The node that it is at, while it runs.
    at: Option<NodeId>,
    /// The calls that use what it returns.
    callers: Subscribers,
    /// The nodes whose cells or callees have changed since its last evaluation began.
    disturbed: SmallVec<[NodeId; 4]>,
}

impl Worklist {
    pub fn add_instance(&mut self) {
        self.progress.push(Progress::default());
    }

    pub fn pop(&mut self) -> Option<InstanceId> {
        let id = self.pending.pop_front()?;
        self.progress[id].queued = false;
        Some(id)
    }

    /// Whether to evaluate the instance here and now, for the first time. If the stack is too deep, it is queued.
    pub fn request(&mut self, id: InstanceId) -> bool {
        let is_new = self.progress[id].evaluations == 0;
        if is_new && self.depth >= MAX_DEPTH {
            self.enqueue(id);
            return false;
        }
        is_new
    }

    pub fn is_exhausted(&self, id: InstanceId) -> bool {
        self.progress[id].evaluations >= MAX_EVALUATIONS
    }

    /// Begins an evaluation, and gives the nodes that it must do again. None if one is under way.
    pub fn begin(&mut self, id: InstanceId) -> Option<SmallVec<[NodeId; 4]>> {
        let progress = &mut self.progress[id];
        if progress.at.is_some() {
            return None;
        }
        progress.evaluations += 1;
        self.depth += 1;
        Some(std::mem::take(&mut progress.disturbed))
    }

    pub fn move_to(&mut self, point: Point) {
        self.progress[point.instance].at = Some(point.node);
    }

    pub fn end(&mut self, id: InstanceId) {
        self.depth -= 1;
        self.progress[id].at = None;
    }

    /// The node that the reader is at depends on the cell.
    pub fn watch_cell(&mut self, reader: InstanceId, cell: Location) {
        if let Some(point) = self.current_point(reader) {
            self.subscriptions.add(self.readers.entry(cell).or_default(), point);
        }
    }

    /// The node that the caller is at depends on what the callee returns.
    pub fn watch_result(&mut self, caller: InstanceId, callee: InstanceId) {
        if let Some(point) = self.current_point(caller) {
            self.subscriptions.add(&mut self.progress[callee].callers, point);
        }
    }

    pub fn inputs_grew(&mut self, id: InstanceId) {
        if self.progress[id].evaluations > 0 {
            self.enqueue(id);
        }
    }

    pub fn cell_grew(&mut self, cell: Location) {
        let readers = self.readers.remove(&cell).unwrap_or_default();
        self.disturb(readers);
    }

    pub fn result_grew(&mut self, id: InstanceId) {
        let callers = std::mem::take(&mut self.progress[id].callers);
        self.disturb(callers);
    }

    fn current_point(&self, instance: InstanceId) -> Option<Point> {
        self.progress[instance].at.map(|node| Point { instance, node })
    }

    fn disturb(&mut self, list: Subscribers) {
        for point in self.subscriptions.points(list) {
            self.progress[point.instance].disturbed.push(point.node);
            self.enqueue(point.instance);
        }
    }

    fn enqueue(&mut self, id: InstanceId) {
        if !std::mem::replace(&mut self.progress[id].queued, true) {
            self.pending.push_back(id);
        }
    }
}
