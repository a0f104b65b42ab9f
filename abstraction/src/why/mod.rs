//! Answers questions about a tree from what its scan already knows.

mod answers;
mod callers;
mod graph;
mod names;
mod stacks;
mod waits;

use rustc_hash::FxHashMap;

pub use self::answers::*;
use crate::anchor::Anchors;
use crate::fault;
use crate::front_end::FrontEnd;
use crate::ir::{BodyId, FunctionId, NodeId, Op};
use crate::naming;
use crate::pointers::{FrameId, Point};
use crate::scenario::Index;
use crate::site::Site;
use crate::source::Span;
use crate::summaries::{ContextId, Contexts, Resource, SectionId, Start, StepId};

/// The state of a finished scan.
#[non_exhaustive]
pub struct Inspector<'a> {
    index: &'a Index<'a>,
    anchors: Anchors<'a>,
    program: &'a dyn FrontEnd,
    contexts: &'a Contexts<'a>,
    contexts_of: FxHashMap<FrameId, Vec<ContextId>>,
    /// The sections that a step of each context starts.
    sections_in: FxHashMap<ContextId, Vec<SectionId>>,
}

impl<'a> Inspector<'a> {
    pub(crate) fn new(index: &'a Index<'a>, anchors: Anchors<'a>) -> Self {
        let (contexts, sections) = (&index.summaries.contexts, &index.summaries.sections);
        let (mut contexts_of, mut sections_in) = <(FxHashMap<_, Vec<_>>, FxHashMap<_, Vec<_>>)>::default();
        contexts.ids().for_each(|id| contexts_of.entry(contexts[id].frame).or_default().push(id));
        for id in sections.by_resource.values().flatten().copied() {
            if let Start::Locked(step, _) | Start::Queued(step) = sections[id].start {
                sections_in.entry(contexts[step].context).or_default().push(id);
            }
        }
        Self { index, anchors, program: contexts.program, contexts, contexts_of, sections_in }
    }

    /// Each function and method that is written in the tree: its position, its name, and all of its text.
    pub fn functions(&self) -> impl Iterator<Item = (usize, &str, Span)> {
        let all = self.program.functions().iter().enumerate();
        let written = all.filter(|(_, own)| !own.is_made_up() && !self.program.is_built_in(own.span.file));
        written.map(|(position, own)| (position, own.display.as_str(), own.span))
    }

    /// Where the statements that start in the span run, what they hold, and what they wait for. For a whole function,
    /// where it runs is asked of its own body and not of its blocks.
    pub fn explain(&self, span: Span) -> Explanation {
        let functions = self.program.functions_in(span.file).into_iter().filter(|id| {
            let own = self.program.function(*id).span;
            own.start < span.end && span.start < own.end
        });
        let (mut all, mut outermost) = (Vec::new(), Vec::<Point>::new());
        for function in functions {
            let own = self.program.function(function);
            let is_whole = span.start <= own.span.start && own.span.end <= span.end;
            let mut points = self.points(function, |_| true);
            if !is_whole && !(span.start..span.end).contains(&own.name_span.start) {
                points.retain(|at| self.starts_in(*at, span));
            }
            let depth = |at: &Point| self.contexts.graph[at.frame].id.index;
            let least = points.iter().map(depth).min();
            outermost.extend(points.iter().filter(|at| Some(depth(at)) == least));
            all.extend(points);
        }
        let (runs_on, holds) = self.above(&outermost).describe(self);
        let waits = self.below(&all).iter().map(|wait| self.describe_wait(wait)).collect();
        Explanation { has_code: !all.is_empty(), runs_on, holds, waits }
    }

    /// The nodes of those of the function's bodies that pass the test.
    fn points(&self, function: FunctionId, test: impl Fn(BodyId) -> bool) -> Vec<Point> {
        let graph = &self.contexts.graph;
        let frames = graph.frames_of(function).into_iter().filter(|frame| test(graph[*frame].id));
        let points = |frame: FrameId| {
            (0..graph[frame].body.nodes.len()).map(move |node| Point { frame, node: NodeId::new(node) })
        };
        frames.flat_map(points).collect()
    }

    fn starts_in(&self, at: Point, span: Span) -> bool {
        let node = &self.contexts.graph[at.frame].body.nodes[at.node];
        node.span.file == span.file && (span.start..span.end).contains(&node.span.start) && !matches!(node.op, Op::Skip)
    }

    fn contexts_of(&self, frame: FrameId) -> &[ContextId] {
        self.contexts_of.get(&frame).map_or(&[], Vec::as_slice)
    }

    fn steps_at(&self, context: ContextId, node: NodeId) -> impl Iterator<Item = StepId> {
        self.contexts.steps(context).filter(move |(_, step)| step.node == node).map(|(id, _)| id)
    }

    /// The locks that the context's own body holds at the node, each with the step that takes it.
    fn locked_at(&self, context: ContextId, node: NodeId) -> impl Iterator<Item = (Resource, StepId)> {
        let sections = self.sections_in.get(&context).into_iter().flatten();
        sections.map(|id| &self.index.summaries.sections[*id]).filter_map(move |section| match &section.start {
            Start::Locked(step, nodes) if nodes.contains(node.index()) => Some((section.held, *step)),
            _ => None,
        })
    }

    fn place(&self, site: Site) -> fault::Site {
        naming::place(self.program, site)
    }

    fn call(&self, site: Site, is_indirect: bool) -> Call {
        Call { site: self.place(site), name: naming::call_at(self.program, site), is_indirect }
    }

    /// Whether the site is in the user's source, and not in a model.
    fn is_written(&self, site: Site) -> bool {
        !self.program.is_library(site.body.function)
    }
}
