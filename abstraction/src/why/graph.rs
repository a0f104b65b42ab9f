//! What is waited for while what is held, over the whole tree.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::{Dependency, Inspector, Named, WaitGraph};
use crate::fault::{self, ResourceKind};
use crate::source::Span;
use crate::summaries::{Arrival, Need, Operation, Resource, Start, Walk};

impl Inspector<'_> {
    /// `keeps_indirect` says at which calls a wait counts even if every way there is through a delegate or a stored block.
    pub fn wait_graph(&self, keeps_indirect: impl Fn(Span) -> bool + Sync) -> WaitGraph {
        let held: Vec<_> = self.index.summaries.sections.by_resource.keys().copied().collect();
        let all: Vec<_> = held.par_iter().flat_map_iter(|held| self.dependencies(*held, &keeps_indirect)).collect();
        let mut surest = BTreeMap::new();
        for own in all {
            let known = surest.entry((own.waits.span, own.held, own.awaited)).or_insert_with(|| own.clone());
            if known.is_indirect && !own.is_indirect {
                *known = own;
            }
        }
        let is_use = |operation: Operation| {
            operation.blocks() || matches!(operation, Operation::Submit { .. } | Operation::Lock { .. })
        };
        let used = self.contexts.all_steps().filter(|(_, step)| is_use(step.operation));
        let used = used.flat_map(|(_, step)| &step.resources).flat_map(|own| self.contexts.chain(*own));
        let objects: BTreeSet<_> = used.chain(held).map(|own| own.object).collect();
        let mut resources: Vec<_> = objects.par_iter().map(|id| self.name(*id)).collect();
        resources.retain(|own| own.resource.kind != ResourceKind::GlobalQueue);
        let mut graph = WaitGraph { resources, dependencies: surest.into_values().collect() };
        while drop_idle_tokens(&mut graph) {}
        graph
    }

    fn dependencies(&self, held: Resource, keeps_indirect: impl Fn(Span) -> bool) -> Vec<Dependency> {
        let (summaries, contexts) = (self.index.summaries, self.contexts);
        let walk = Walk::whole(summaries, held);
        let is_wait = |need: &&Need| {
            contexts[need.step].operation != Operation::CallBack
                && !walk.visit(need.visit).is_finalizing
                && self.is_written(contexts.user_site(need.step))
                && (need.guesses == 0 || keeps_indirect(self.program.node(contexts.user_site(need.step)).span))
                && (need.resource.object != held.object || walk.is_reentry(summaries, need))
        };
        let dependency = |need: &Need| Dependency {
            held: held.object.index(),
            awaited: need.resource.object.index(),
            taken: self.taken(&walk, need),
            waits: self.place(contexts.user_site(need.step)),
            is_indirect: need.guesses > 0,
        };
        walk.needs.iter().filter(is_wait).map(dependency).collect()
    }

    /// Where the surest way to the need starts.
    fn taken(&self, walk: &Walk, need: &Need) -> fault::Site {
        let (contexts, mut visit) = (self.contexts, need.visit);
        let section = loop {
            match walk.arrivals(visit)[0] {
                Arrival::From(parent, _) => visit = parent,
                Arrival::Section(section) => break section,
            }
        };
        match self.index.summaries.sections[section].start {
            Start::Entered(root) => crate::naming::place_of_function(self.program, contexts.frame(root).id.function),
            Start::Locked(step, _) | Start::Queued(step) => {
                let site = Some(contexts.user_site(step)).filter(|site| self.is_written(*site));
                self.place(site.unwrap_or_else(|| contexts.user_site(need.step)))
            }
        }
    }
}

/// Most once blocks wait for nothing, so their tokens can be on no cycle and would only crowd the graph.
fn drop_idle_tokens(graph: &mut WaitGraph) -> bool {
    let holders: BTreeSet<_> = graph.dependencies.iter().map(|own| own.held).collect();
    let is_idle = |own: &mut Named| own.resource.kind == ResourceKind::OnceToken && !holders.contains(&own.id);
    let idle: BTreeSet<_> = graph.resources.extract_if(.., is_idle).map(|own| own.id).collect();
    graph.dependencies.retain(|own| !idle.contains(&own.awaited));
    !idle.is_empty()
}
