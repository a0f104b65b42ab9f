//! A project's queues and locks, and who waits for what while holding what.

use std::collections::{BTreeMap, HashMap, HashSet};

use dispatchlint_abstraction::fault::ResourceKind;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use serde::Serialize;

use super::{Resource, Scanned};
use crate::report::Location;

#[derive(Debug, Serialize)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// Whether it has all the indirect edges, and not only those of findings.
    pub with_indirect: bool,
}

#[derive(Debug, Serialize)]
pub struct Node {
    /// Its position among the nodes.
    pub id: usize,
    #[serde(flatten)]
    pub resource: Resource,
    pub main: bool,
    /// Where it is made, or else first used.
    pub site: Option<Location>,
}

/// A task may wait for `to` while it holds `from`.
#[derive(Debug, Serialize)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// Whether it is on a cycle of direct edges, or a finding has it.
    pub in_cycle: bool,
    /// Whether every way to it goes through a delegate or a stored block.
    pub indirect: bool,
    /// The fingerprints of the findings that have it.
    pub findings: Vec<String>,
    pub places: Vec<Place>,
}

#[derive(Debug, Serialize)]
pub struct Place {
    pub taken: Location,
    pub waits: Location,
    pub indirect: bool,
}

impl Scanned<'_> {
    pub fn graph(&self, with_indirect: bool) -> Graph {
        let parties = self.result.analysis.faults.iter().flat_map(|fault| &fault.parties);
        let in_faults: HashSet<_> = parties.map(|party| party.site.span).collect();
        let mut whole = self.inspector.wait_graph(|call| with_indirect || in_faults.contains(&call));
        let is_main = |kind| kind == ResourceKind::MainQueue;
        whole.resources.sort_by_key(|own| (!is_main(own.resource.kind), own.resource.name.clone(), own.site.clone()));
        let ids: HashMap<_, _> = whole.resources.iter().enumerate().map(|(id, own)| (own.id, id)).collect();
        let mut places = BTreeMap::<_, Vec<_>>::new();
        for own in &whole.dependencies {
            if let Some((from, to)) = ids.get(&own.held).zip(ids.get(&own.awaited))
                && let Some((taken, waits)) = self.locate(&own.taken).zip(self.locate(&own.waits))
            {
                places.entry((*from, *to)).or_default().push(Place { taken, waits, indirect: own.is_indirect });
            }
        }
        let edge = |((from, to), mut places): ((usize, usize), Vec<Place>)| {
            places.sort_by_key(|place| place.indirect);
            let findings = self.findings_at(&places, is_main(whole.resources[from].resource.kind));
            Edge { from, to, in_cycle: !findings.is_empty(), indirect: places[0].indirect, findings, places }
        };
        let mut edges: Vec<_> = places.into_iter().map(edge).collect();
        edges.retain(|edge| with_indirect || !edge.indirect || edge.in_cycle);
        mark_cycles(&mut edges);
        let nodes = whole.resources.iter().enumerate().map(|(id, own)| Node {
            id,
            resource: own.into(),
            main: is_main(own.resource.kind),
            site: own.site.as_ref().and_then(|site| self.locate(site)),
        });
        Graph { nodes: nodes.collect(), edges, with_indirect }
    }

    fn findings_at(&self, places: &[Place], holds_main: bool) -> Vec<String> {
        let findings = self.report.findings.iter().filter(|finding| {
            let is_labelled = |at: &Location| finding.labels.iter().any(|label| label.location == *at);
            finding.waits.iter().any(|wait| {
                let is_on_main = wait.holds.iter().any(|held| held == "the main queue");
                let holds = |place: &Place| if holds_main { is_on_main } else { is_labelled(&place.taken) };
                places.iter().any(|place| place.waits == wait.location && holds(place))
            })
        });
        findings.map(|finding| finding.fingerprint.clone()).collect()
    }
}

/// Indirect edges would join most of a large app into one cycle.
fn mark_cycles(edges: &mut [Edge]) {
    let is_sure = |edge: &Edge| !edge.indirect || edge.in_cycle;
    let sure = edges.iter().filter(|edge| is_sure(edge)).map(|edge| (edge.from as u32, edge.to as u32));
    let components = kosaraju_scc(&DiGraph::<(), ()>::from_edges(sure));
    let numbered =
        components.iter().enumerate().flat_map(|(number, all)| all.iter().map(move |own| (own.index(), number)));
    let component: HashMap<_, _> = numbered.collect();
    for edge in edges.iter_mut().filter(|edge| is_sure(edge)) {
        edge.in_cycle |= component[&edge.from] == component[&edge.to];
    }
}

impl Graph {
    /// Keeps the resources whose name or label contains the text, and their neighbours.
    pub fn narrow(&mut self, text: &str) {
        let is_named = |node: &Node| node.resource.name.contains(text) || node.resource.label.as_deref() == Some(text);
        let mut is_kept: Vec<_> = self.nodes.iter().map(is_named).collect();
        self.edges.retain(|edge| is_kept[edge.from] || is_kept[edge.to]);
        for edge in &self.edges {
            (is_kept[edge.from], is_kept[edge.to]) = (true, true);
        }
        self.nodes.retain(|node| is_kept[node.id]);
        let ids: HashMap<_, _> = self.nodes.iter().enumerate().map(|(id, node)| (node.id, id)).collect();
        for node in &mut self.nodes {
            node.id = ids[&node.id];
        }
        for edge in &mut self.edges {
            (edge.from, edge.to) = (ids[&edge.from], ids[&edge.to]);
        }
    }
}
