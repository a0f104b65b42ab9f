//! The chains of calls that lead from a root to a visit.

use super::{Arrival, Holds, MAX_WAYS, VisitId};
use crate::fault::Likelihood;
use crate::flow::{InstanceId, Point, RootId};

/// How many calls are looked at for sidetracks, beyond those that join the path itself.
const MAX_FAN: usize = 24;
/// A longer path gets no sidetracks, whose cost is cubic in its length.
const MAX_FANNED: usize = 48;

/// A root, and the thread that calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Start {
    pub root: RootId,
    pub on_main: bool,
    pub likelihood: Likelihood,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub start: Start,
    /// The calls, submissions and acquisitions on the way, and last the point that the path leads to.
    pub points: Vec<Point>,
    /// Calls beside these that lead to the same end.
    pub sidetracks: Vec<Point>,
    /// The point that takes what the last visit holds, if that is in the source.
    pub taken_at: Option<Point>,
}

impl Path {
    pub fn end(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    pub fn instances(&self) -> impl Iterator<Item = InstanceId> {
        self.points.iter().chain(&self.sidetracks).map(|point| point.instance)
    }
}

impl Holds {
    /// The shortest path to the point, then those that arrive at one of its visits by another way.
    pub fn paths(&self, visit: VisitId, end: Point) -> impl Iterator<Item = Path> {
        let shortest: Vec<_> = self.shortest(visit).collect();
        let ways = (1..MAX_WAYS).flat_map(move |way| shortest.clone().into_iter().map(move |at| (at, way)));
        let detours = ways.filter(|(at, way)| *way < self.visits[at.index()].ways.len());
        [None].into_iter().chain(detours.map(Some)).map(move |detour| self.path_with(visit, end, detour))
    }

    /// The shortest path, with the other ways from its root to the visit as its sidetracks. None if there are none.
    ///
    /// A flag may rule out each path that differs from the shortest in one place, and this lets the model combine them.
    pub fn fan(&self, visit: VisitId, end: Point) -> Option<Path> {
        let mut path = self.path(visit, end);
        let (mut visits, mut calls): (Vec<_>, Vec<_>) = (self.shortest(visit).collect(), Vec::new());
        (visits.len() <= MAX_FANNED).then_some(())?;
        let limit = MAX_FAN + visits.len() * MAX_WAYS / 2;
        let mut next = 0;
        while let Some(at) = visits.get(next).copied().filter(|_| calls.len() < limit) {
            for way in &self.visits[at.index()].ways {
                let Arrival::From(parent, node) = *way else { continue };
                calls.push((Point { instance: self.visit(parent).instance, node }, self.visit(at).instance));
                visits.extend((!visits.contains(&parent)).then_some(parent));
            }
            next += 1;
        }
        let mut reached: Vec<_> = path.instances().collect();
        while let Some(index) = calls.iter().position(|(call, _)| reached.contains(&call.instance)) {
            let (call, callee) = calls.remove(index);
            reached.push(callee);
            let is_new = !path.points.contains(&call) && !path.sidetracks.contains(&call);
            // A call that leads back to an earlier part of the path would only make the model recurse.
            let position = |id| path.points.iter().position(|point: &Point| point.instance == id);
            let goes_back = position(callee).zip(position(call.instance)).is_some_and(|(to, from)| to < from);
            path.sidetracks.extend((is_new && !goes_back).then_some(call));
        }
        (!path.sidetracks.is_empty()).then_some(path)
    }

    /// The visits of the shortest path, from its end back to its root.
    fn shortest(&self, visit: VisitId) -> impl Iterator<Item = VisitId> {
        std::iter::successors(Some(visit), |at| match self.visits[at.index()].ways[0] {
            Arrival::From(parent, _) => Some(parent),
            Arrival::Root(_) => None,
        })
    }

    /// Where the shortest path to the visit starts.
    pub fn start(&self, mut visit: VisitId) -> Start {
        loop {
            match self.visits[visit.index()].ways[0] {
                Arrival::From(parent, _) => visit = parent,
                Arrival::Root(start) => return start,
            }
        }
    }

    pub fn path(&self, visit: VisitId, end: Point) -> Path {
        self.path_with(visit, end, None)
    }

    fn path_with(&self, visit: VisitId, end: Point, mut detour: Option<(VisitId, usize)>) -> Path {
        let held = self.visit(visit).hold.map(|hold| hold.resource);
        let (mut points, mut taken_at, mut at) = (vec![end], None, visit);
        let mut holding = held.is_some();
        loop {
            let way = detour.take_if(|(turn, _)| *turn == at).map_or(0, |(_, way)| way);
            match self.visits[at.index()].ways[way] {
                Arrival::Root(start) => {
                    points.reverse();
                    return Path { start, points, sidetracks: Vec::new(), taken_at };
                }
                Arrival::From(parent, node) => {
                    let point = Point { instance: self.visit(parent).instance, node };
                    if holding && self.visit(parent).hold.map(|hold| hold.resource) != held {
                        (taken_at, holding) = (Some(point), false);
                    }
                    points.push(point);
                    at = parent;
                }
            }
        }
    }
}
