//! Everything that is known about a whole program before its model is built.

use std::sync::OnceLock;

use dispatchlint_solvers::memo::Memo;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use typed_index_collections::TiVec;

use crate::control::Control;
use crate::declarations::FunctionKind;
use crate::fault::Site;
use crate::flow::{CallGraph, Caller, Flow, InstanceId, Key, Location, Point, Value, is_library};
use crate::front_end::FrontEnd;
use crate::ir::FunctionId;
use crate::library::TABLE;
use crate::mentions::Mentions;
use crate::operations::Operations;
use crate::options::Options;
use crate::source::Span;

pub struct World<'a> {
    pub flow: &'a Flow<'a>,
    pub options: &'a Options,
    pub graph: CallGraph,
    pub operations: Operations,
    pub verdicts: Memo,
    /// The cells that may point to each object.
    holders: FxHashMap<Location, Vec<Location>>,
    pub queues: Vec<Location>,
    /// The cells of queue-specific keys, each with its key.
    pub keys: Vec<(Location, Value)>,
    callers: FxHashMap<InstanceId, SmallVec<[Caller; 1]>>,
    controls: TiVec<InstanceId, OnceLock<Box<Control>>>,
}

impl<'a> World<'a> {
    pub fn new(flow: &'a Flow<'a>, options: &'a Options) -> Self {
        let graph = CallGraph::new(flow);
        let (operations, holders) = (Operations::new(flow, &graph), holders(flow));
        let controls = std::iter::repeat_with(OnceLock::new).take(flow.instance_count()).collect();
        let queues = flow.heap.cells().map(|(at, _)| at).filter(|at| flow.heap.queue_kind(*at).is_some()).collect();
        let keys = flow.heap.cells().filter_map(|(at, cell)| match cell.parent {
            Some((_, Key::Entry(key))) => Some((at, key)),
            _ => None,
        });
        let mut callers: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for root in &flow.roots {
            callers.entry(root.instance).or_default().push(root.caller);
        }
        Self {
            flow,
            options,
            graph,
            operations,
            verdicts: Memo::default(),
            holders,
            queues,
            keys: keys.collect(),
            callers,
            controls,
        }
    }

    /// Who calls the instance from outside, if it is a root.
    pub fn caller(&self, id: InstanceId) -> Option<Caller> {
        self.callers(id).first().copied()
    }

    pub fn callers(&self, id: InstanceId) -> &[Caller] {
        self.callers.get(&id).map_or(&[], |callers| callers)
    }

    pub fn holders(&self, object: Location) -> &[Location] {
        self.holders.get(&object).map_or(&[], Vec::as_slice)
    }

    pub fn control(&self, id: InstanceId) -> &Control {
        self.controls[id].get_or_init(|| Box::new(Control::new(self.flow, id)))
    }

    /// Where the point is in the user's source.
    pub fn site(&self, point: Point) -> Site {
        let site = self.flow.user_site(point);
        if is_library(self.flow.program, site.body.function) {
            // The runtime is on its way to the user's code, such as `+initialize`, so that stands for it.
            let called = self.graph.descendants([point.instance], |edge| self.flow.in_library(edge.from.instance));
            let user = called.ones().map(InstanceId::new).find(|id| !self.flow.in_library(*id));
            let function = self.flow.program.function(user.map_or(FunctionId(0), |id| self.flow.function(id)));
            return Site { span: function.name_span, function: function.display.clone() };
        }
        Site { span: self.flow.span(site), function: self.flow.program.function(site.body.function).display.clone() }
    }

    pub fn text(&self, span: Span) -> &'a str {
        self.flow.program.files[span.file].text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }
}

/// Whether it is a `main` that starts no app's run loop.
pub fn is_program(program: &dyn FrontEnd, mentions: &Mentions, id: FunctionId) -> bool {
    let function = program.function(id);
    function.kind == FunctionKind::Function
        && function.name == "main"
        && !TABLE.calls.run_app.exact().any(|name| mentions.has(id, name.into()))
}

fn holders(flow: &Flow) -> FxHashMap<Location, Vec<Location>> {
    let mut holders: FxHashMap<Location, Vec<Location>> = FxHashMap::default();
    for (holder, cell) in flow.heap.cells() {
        cell.values.addresses().for_each(|object| holders.entry(object).or_default().push(holder));
    }
    holders
}
