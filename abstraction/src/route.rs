//! The calls by which one task of a suspect may get to its last site. A route only steers: it decides nothing.

use std::cell::RefCell;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use typed_index_collections::{TiVec, ti_vec};

use crate::bodies::successors;
use crate::ir::{Body, BodyId, ClassId, FunctionId, NodeId};
use crate::site::Site;

/// The distance of a node from which no site of the route can be reached.
pub const LOST: u32 = u32::MAX;
/// What one call on a route counts as, where a node counts as 1.
pub const CALL: u32 = 1 << 16;
/// What going round a loop counts as.
pub const LAP: u32 = 1 << 12;

pub struct Route {
    pub end: Site,
    /// Other sites that serve as well as the end.
    pub other_ends: FxHashSet<Site>,
    /// The sites that take what the task holds at the end.
    pub taken: FxHashSet<Site>,
    /// Whether a step holds it from its start, as one on the main thread holds the main queue.
    pub is_held_from_start: bool,
    /// Whether what the task holds is the main queue.
    pub holds_main: bool,
    /// How many calls lie between each site and the end: before the task holds it, and after.
    pub sites: [FxHashMap<Site, u32>; 2],
    /// What each site is meant to run.
    pub links: FxHashMap<Site, SmallVec<[Link; 1]>>,
    /// The sites that release or signal the resource, and the calls that lead to those.
    pub releases: FxHashSet<Site>,
    /// Of those, the ones that do so themselves.
    pub signals: Vec<Site>,
    /// The sites that give up what the task is to hold.
    pub unlocks: FxHashSet<Site>,
    /// Nearest first.
    pub starts: Vec<Start>,
    bodies: FxHashSet<BodyId>,
    tables: RefCell<FxHashMap<(BodyId, Table), Distances>>,
}

/// One for each node of a body.
type Distances = Rc<TiVec<NodeId, u32>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub body: BodyId,
    /// The class of the receiver.
    pub class: Option<ClassId>,
}

/// A function on a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Start {
    pub function: FunctionId,
    pub class: Option<ClassId>,
    /// None if the route does not say.
    pub on_main: Option<bool>,
    /// Whether some entry leads to the function, on this thread.
    pub is_reached: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Table {
    Sites { is_held: bool },
    Releases,
}

impl Route {
    pub fn new(end: Site) -> Self {
        let (taken, sites, links, releases, unlocks, bodies, tables) = Default::default();
        Self {
            end,
            other_ends: FxHashSet::default(),
            taken,
            is_held_from_start: false,
            holds_main: false,
            sites,
            links,
            releases,
            unlocks,
            starts: Vec::new(),
            signals: Vec::new(),
            bodies,
            tables,
        }
    }

    pub fn ends_at(&self, site: Site) -> bool {
        site == self.end || self.other_ends.contains(&site)
    }

    pub fn add_site(&mut self, site: Site, is_held: bool, distance: u32) {
        let known = self.sites[usize::from(is_held)].entry(site).or_insert(distance);
        *known = distance.min(*known);
        self.bodies.insert(site.body);
    }

    pub fn add_link(&mut self, site: Site, link: Link) {
        let links = self.links.entry(site).or_default();
        if !links.contains(&link) {
            links.push(link);
        }
    }

    pub fn add_release(&mut self, site: Site) {
        self.releases.insert(site);
        self.bodies.insert(site.body);
    }

    /// Whether the task holds something at the end.
    pub fn holds(&self) -> bool {
        !self.sites[1].is_empty()
    }

    pub fn passes(&self, body: BodyId) -> bool {
        self.bodies.contains(&body)
    }

    pub fn distance(&self, site: Site, is_held: bool) -> Option<u32> {
        self.sites[usize::from(is_held)].get(&site).copied()
    }

    /// For each node of the body, how far the end is by way of the nearest site.
    pub fn distances(&self, id: BodyId, body: &Body, is_held: bool) -> Distances {
        self.table(id, Table::Sites { is_held }, || {
            let goal = |node| self.distance(Site { body: id, node }, is_held).map(|calls| calls.saturating_mul(CALL));
            // Past a release the task holds nothing, and has to take it again.
            let is_barred = |node| is_held && self.unlocks.contains(&Site { body: id, node });
            shortest_ways(body, goal, is_barred)
        })
    }

    /// For each node of the body, how far a release is.
    pub fn release_distances(&self, id: BodyId, body: &Body) -> Distances {
        self.table(id, Table::Releases, || {
            shortest_ways(body, |node| self.releases.contains(&Site { body: id, node }).then_some(0), |_| false)
        })
    }

    fn table(&self, id: BodyId, table: Table, fill: impl FnOnce() -> TiVec<NodeId, u32>) -> Distances {
        Rc::clone(self.tables.borrow_mut().entry((id, table)).or_insert_with(|| fill().into()))
    }
}

/// For each node, the least sum of a goal's own distance and the way to it that passes no barred node.
pub fn shortest_ways(
    body: &Body,
    goal: impl Fn(NodeId) -> Option<u32>,
    is_barred: impl Fn(NodeId) -> bool,
) -> TiVec<NodeId, u32> {
    let nodes = || (0..body.nodes.len()).map(NodeId::new);
    let mut before: TiVec<NodeId, SmallVec<[NodeId; 2]>> = ti_vec![SmallVec::new(); body.nodes.len()];
    for node in nodes().filter(|node| !is_barred(*node)) {
        for next in successors(body, node) {
            before[next].push(node);
        }
    }
    let mut distances: TiVec<NodeId, u32> = ti_vec![LOST; body.nodes.len()];
    let mut nearest: BinaryHeap<_> = nodes().filter_map(|node| Some((LOST - goal(node)?, node))).collect();
    while let Some((nearness, node)) = nearest.pop() {
        if distances[node] == LOST {
            distances[node] = LOST - nearness;
            let step = |from: &NodeId| (nearness.saturating_sub(if *from >= node { LAP } else { 1 }).max(1), *from);
            nearest.extend(before[node].iter().map(step));
        }
    }
    distances
}
