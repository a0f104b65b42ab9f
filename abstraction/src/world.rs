//! Everything that is known about the tree before any candidate is chosen.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::control::Control;
use crate::fault::Site;
use crate::flow::{CallGraph, Flow, InstanceId, Location, Point, is_library};
use crate::holds::Operations;
use crate::ir::FunctionId;
use crate::options::Options;
use crate::source::Span;

pub struct World<'a> {
    pub flow: &'a Flow<'a>,
    pub options: &'a Options,
    pub graph: CallGraph,
    pub operations: Operations,
    /// The cells that may point to each object.
    holders: FxHashMap<Location, Vec<Location>>,
    controls: Vec<OnceLock<Box<Control>>>,
}

impl<'a> World<'a> {
    pub fn new(flow: &'a Flow<'a>, options: &'a Options) -> Self {
        let graph = CallGraph::new(flow);
        let operations = Operations::new(flow, &graph);
        let controls = std::iter::repeat_with(OnceLock::new).take(flow.instance_count()).collect();
        let mut holders: FxHashMap<Location, Vec<Location>> = FxHashMap::default();
        for (holder, cell) in flow.heap.cells() {
            cell.values.addresses().for_each(|object| holders.entry(object).or_default().push(holder));
        }
        Self { flow, options, graph, operations, holders, controls }
    }

    pub fn holders(&self, object: Location) -> &[Location] {
        self.holders.get(&object).map_or(&[], Vec::as_slice)
    }

    pub fn control(&self, id: InstanceId) -> &Control {
        self.controls[id.index()].get_or_init(|| Box::new(Control::new(self.flow, id)))
    }

    /// The object that a call starts to initialise.
    pub fn constructs(&self, caller: InstanceId, callee: InstanceId) -> Option<Location> {
        let initializing =
            |id: InstanceId| self.flow.owner(id).filter(|_| self.flow.initializes(self.flow.function(id)));
        initializing(callee).filter(|made| self.flow.key(callee).body.index == 0 && initializing(caller) != Some(*made))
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
        self.flow.program.files[span.file.index()].text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }
}
