//! What all the searches of a scan share: who may call each body, and where the tree is entered.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::execution::Stage;
use crate::ir::{BodyId, ClassId, FunctionId, NodeId, Op};
use crate::memo::Memo;
use crate::pointers::{Point, Target};
use crate::route::Start;
use crate::site::Site;
use crate::source::{FileId, Symbol};
use crate::summaries::{self, Operation, Resource, Step, StepId, Summaries, Walk};
use crate::targets::{Entry, Targets};

pub struct Index<'a> {
    pub stage: Stage<'a>,
    pub targets: &'a Targets<'a>,
    /// They say where to steer, and never what a value is.
    pub summaries: &'a Summaries<'a>,
    /// The `main`s of the programs that are modelled whole.
    pub small_mains: Vec<FunctionId>,
    entries: Memo<FunctionId, Option<Entry>>,
    /// By file, and by the function if that is a `main`.
    launches: Memo<(FileId, Option<FunctionId>), Arc<[FunctionId]>>,
    above: Memo<BodyId, Arc<[Site]>>,
    walks: Memo<Resource, Arc<Walk>>,
    releasers: Memo<Site, Vec<FunctionId>>,
    pub(super) writes: Memo<Symbol, Vec<Site>>,
    pub(super) makers: Memo<ClassId, Arc<[Maker]>>,
    /// By launch.
    pub(super) obstacles: Memo<Arc<[FunctionId]>, Arc<[FunctionId]>>,
}

/// A way to get an instance of a class.
#[derive(Clone, Copy)]
pub enum Maker {
    /// An initialiser, or a class method that gives one.
    Own(FunctionId),
    /// An entry that leads to the tree's own making of one.
    Entry(Start),
}

impl<'a> Index<'a> {
    pub fn new(
        stage: Stage<'a>,
        targets: &'a Targets<'a>,
        summaries: &'a Summaries<'a>,
        small_mains: Vec<FunctionId>,
    ) -> Self {
        let (entries, launches, above, walks, releasers, writes, makers, obstacles) = Default::default();
        Self {
            stage,
            targets,
            summaries,
            small_mains,
            entries,
            launches,
            above,
            walks,
            releasers,
            writes,
            makers,
            obstacles,
        }
    }

    pub fn entry(&self, id: FunctionId) -> Option<Entry> {
        self.entries.get(id, || summaries::entry(self.stage.program, self.targets, id))
    }

    pub fn launch(&self, id: FunctionId) -> Arc<[FunctionId]> {
        let own = self.stage.program.function(id);
        self.launches.get((own.span.file, (own.name == "main").then_some(id)), || self.targets.launch(id).into())
    }

    pub fn walk(&self, held: Resource) -> Arc<Walk> {
        self.walks.get(held, || Arc::new(Walk::new(self.summaries, held)))
    }

    /// Whether the function itself uses a primitive or a model.
    pub fn is_direct(&self, id: FunctionId) -> bool {
        let graph = &self.summaries.contexts.graph;
        let is_concurrent = |name: Symbol| matches!(crate::library::api(&name), crate::library::Api::Primitive(own) if own.is_concurrent());
        graph.frames_of(id).into_iter().flat_map(|frame| &graph[frame].targets).any(|(_, target)| match *target {
            Target::Call { frame, .. } => graph[frame].is_library,
            Target::Outside(name) => is_concurrent(name),
            _ => false,
        })
    }

    /// The user's sites that may run the body, directly or through a model, or make it if it is a block.
    pub fn sites_above(&self, body: BodyId) -> Arc<[Site]> {
        self.above.get(body, || {
            let graph = &self.summaries.contexts.graph;
            let (mut pending, mut seen, mut sites) =
                (Vec::from_iter(graph.frame_of(body)), FxHashSet::default(), Vec::new());
            while let Some(frame) = pending.pop() {
                for Point { frame, node } in graph.callers[frame].iter().copied() {
                    match graph[frame].is_library {
                        true => pending.extend(seen.insert(frame).then_some(frame)),
                        false => sites.push(Site { body: graph[frame].id, node }),
                    }
                }
            }
            sites.retain(|site| site.body != body && !self.stage.needs_exception(*site));
            sites.sort_unstable();
            sites.dedup();
            sites.into()
        })
    }

    /// The functions that release what the user's call at the site takes, and do not take it themselves.
    pub fn releasers(&self, taken: Site) -> Vec<FunctionId> {
        self.releasers.get(taken, || {
            let contexts = &self.summaries.contexts;
            let takes = |step: &Step| matches!(step.operation, Operation::Lock { .. } | Operation::Wait { .. });
            let own = contexts.all_steps().filter(|(id, step)| takes(step) && contexts.user_site(*id) == taken);
            let locks: FxHashSet<_> = own.flat_map(|(_, step)| step.resources.iter().copied()).collect();
            let uses = || locks.iter().flat_map(|lock| contexts.acting_on(*lock));
            let function = |step: StepId| contexts.user_site(step).body.function;
            let takers: FxHashSet<_> = uses().filter(|step| takes(&contexts[*step])).map(function).collect();
            let releases =
                uses().filter(|step| matches!(contexts[*step].operation, Operation::Unlock | Operation::Signal));
            releases.map(function).filter(|own| !takers.contains(own)).collect()
        })
    }

    /// The sites of these functions of the user's that pass the test.
    pub fn sites_in(&self, mut functions: Vec<FunctionId>, test: impl Fn(&Site, &Op) -> bool) -> Vec<Site> {
        let program = self.stage.program;
        functions.sort_unstable();
        functions.dedup();
        functions.retain(|id| !self.summaries.contexts.graph[crate::pointers::FrameId(id.0)].body.nodes.is_empty());
        let mut sites = Vec::new();
        for function in functions {
            for (index, body) in (0..).zip(&program.lowered(function).bodies) {
                let site = |node| Site { body: BodyId { function, index }, node: NodeId::new(node) };
                let all = body.nodes.iter().enumerate().map(|(node, own)| (site(node), &own.op));
                sites.extend(all.filter(|(site, op)| test(site, op)).map(|(site, _)| site));
            }
        }
        sites
    }
}
