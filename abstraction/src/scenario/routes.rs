//! Builds routes: all the calls that lead to a task's last site, and the functions in which it may start.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Index;
use super::blueprint::is_entry;
use crate::bodies::{is_return, operands};
use crate::budgets::{MOST_CONTEXTS, MOST_SET_UP_BODIES};
use crate::ir::{BodyId, ClassId, Expr, NodeId, SELF};
use crate::route::{Link, Route, Start};
use crate::site::Site;
use crate::summaries::{self, Arrival, ContextId, Contexts, Need, Operation, StepId, VisitId, Walk};
use crate::suspects::Party;

/// How many calls further off a start counts for each guess on the way from it.
const GUESS: u32 = 3;

/// A context on the way back from the end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Trace {
    /// Orders the starts.
    cost: u32,
    /// How many of the user's calls lie between it and the end.
    distance: u32,
    place: Place,
    /// The next body of the user's below it.
    below: Option<(BodyId, Option<ClassId>)>,
    /// The class that its receiver has to be of, for the messages to `self` on the way.
    class: Option<ClassId>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Place {
    Held(VisitId),
    /// With whether it has to run off the main thread.
    Free(ContextId, bool),
}

struct Tracer<'t> {
    index: &'t Index<'t>,
    contexts: &'t Contexts<'t>,
    route: Route,
    pending: BinaryHeap<Reverse<Trace>>,
    starts: IndexSet<Start, FxBuildHasher>,
    /// The starts on the main thread of functions that may also run off it. They are tried last.
    alternatives: Vec<Start>,
    avoids_main: bool,
    allows: &'t dyn Fn(Site) -> bool,
}

/// `avoids_main` says that another party has the main thread.
pub fn of_party(index: &Index, party: &Party, avoids_main: bool, allows: &dyn Fn(Site) -> bool) -> Option<Route> {
    let (summaries, contexts) = (index.summaries, &index.summaries.contexts);
    let held = match party {
        Party::Free(steps) => {
            let ends =
                steps.iter().map(|step| (Place::Free(contexts[*step].context, avoids_main), contexts.user_site(*step)));
            return trace(index, None, ends.collect(), avoids_main, allows);
        }
        Party::Leaking(section) => summaries.sections[*section].held,
        Party::Reentering { held, .. } | Party::Holding { held, .. } | Party::Needing { held, .. } => *held,
    };
    let walk = index.walk(held);
    let is_end = |need: &&Need| match (party, walk.visit(need.visit)) {
        (Party::Reentering { steps, is_finalizing, .. }, visit) => {
            steps.contains(&need.step) && visit.is_finalizing == *is_finalizing && walk.is_reentry(summaries, need)
        }
        (_, visit) if visit.is_finalizing => false,
        (Party::Holding { steps, .. }, _) => steps.contains(&need.step),
        (Party::Needing { wanted, .. }, _) => {
            need.resource == *wanted && contexts[need.step].operation != Operation::CallBack
        }
        _ => false,
    };
    let mut ends: Vec<_> =
        walk.needs.iter().filter(is_end).map(|need| (Place::Held(need.visit), contexts.user_site(need.step))).collect();
    // While an object is being made, other tasks seldom have it.
    if let Party::Needing { wanted, .. } = party
        && let Some(maker) = contexts.initializer_of(*wanted)
        && ends.iter().any(|(_, site)| site.body.function != maker)
    {
        ends.retain(|(_, site)| site.body.function != maker);
    }
    if let Party::Leaking(section) = party
        && let summaries::Start::Locked(step, nodes) = &summaries.sections[*section].start
    {
        let (frame, visit) = (contexts.frame(contexts[*step].context), walk.visit_of(*section)?);
        let returns = nodes.ones().filter(|node| is_return(frame.body, *node));
        ends.extend(returns.map(|node| (Place::Held(visit), Site { body: frame.id, node: NodeId::new(node) })));
    }
    trace(index, Some(&walk), ends, avoids_main, allows)
}

fn trace(
    index: &Index,
    walk: Option<&Walk>,
    mut ends: Vec<(Place, Site)>,
    avoids_main: bool,
    allows: &dyn Fn(Site) -> bool,
) -> Option<Route> {
    ends.retain(|(_, site)| !index.stage.needs_exception(*site) && allows(*site));
    let (pending, starts, alternatives) = Default::default();
    let (contexts, route) = (&index.summaries.contexts, Route::new(ends.first()?.1));
    let mut tracer = Tracer { index, contexts, route, pending, starts, alternatives, avoids_main, allows };
    for (place, site) in ends {
        tracer.route.add_site(site, walk.is_some(), 0);
        tracer.route.other_ends.insert(site);
        let cost = walk
            .zip(if let Place::Held(visit) = place { Some(visit) } else { None })
            .map_or(0, |(walk, visit)| walk.guesses(visit).into());
        tracer.pending.push(Reverse(Trace { cost, distance: 0, place, below: None, class: None }));
    }
    let mut seen = FxHashSet::default();
    while let Some(Reverse(trace)) = tracer.pending.pop().filter(|_| seen.len() < MOST_CONTEXTS) {
        match (trace.place, walk) {
            _ if !seen.insert(trace.place) => {}
            (Place::Held(visit), Some(walk)) => tracer.leave_held(walk, visit, trace),
            (Place::Free(context, avoids_main), _) => tracer.leave_free(context, avoids_main, trace),
            _ => {}
        }
    }
    tracer.starts.extend(tracer.alternatives);
    tracer.route.starts.extend(tracer.starts);
    Some(tracer.route)
}

impl Tracer<'_> {
    fn leave_held(&mut self, walk: &Walk, id: VisitId, trace: Trace) {
        let (summaries, contexts, visit) = (self.index.summaries, self.contexts, walk.visit(id));
        let is_main = walk.held == contexts.main_queue;
        let releasing = summaries.sections.releasing(contexts, visit.context, walk.held);
        self.route.unlocks.extend(releasing.into_iter().filter_map(|step| contexts.own_site(step)));
        self.route.is_held_from_start |= is_main;
        self.route.holds_main = is_main;
        if is_main && !visit.is_finalizing {
            self.starts.extend(self.start(visit.context, trace, true));
        }
        for arrival in walk.arrivals(id) {
            match *arrival {
                Arrival::From(parent, step) => self.climb(visit.context, step, Place::Held(parent), trace),
                Arrival::Section(section) => match summaries.sections[section].start {
                    summaries::Start::Entered(root) => {
                        self.route.is_held_from_start = true;
                        self.starts.extend(self.start(root, trace, is_main));
                    }
                    summaries::Start::Locked(step, _) | summaries::Start::Queued(step) => {
                        let avoids_main = self.avoids_main && !contexts[step].operation.starts_task();
                        self.route.taken.insert(contexts.user_site(step));
                        self.climb(visit.context, step, Place::Free(contexts[step].context, avoids_main), trace);
                    }
                },
            }
        }
    }

    fn leave_free(&mut self, id: ContextId, avoids_main: bool, trace: Trace) {
        let (contexts, threads) = (self.contexts, &self.index.summaries.threads);
        let [in_background, on_main] = [false, true].map(|on_main| self.start(id, trace, on_main));
        match (threads.reaches(id, false), threads.reaches(id, true) && !avoids_main) {
            (false, true) => self.starts.extend(on_main),
            (_, may_be_on_main) => {
                self.starts.extend(in_background);
                self.alternatives.extend(on_main.filter(|_| may_be_on_main));
            }
        }
        for step in contexts.incoming(id).iter().copied() {
            let own = &contexts[step];
            let is_submission = matches!(own.operation, Operation::Submit { .. } | Operation::HandOver);
            // A task that has moved to the main actor leaves it again at each `await`.
            let is_hop = matches!(own.operation, Operation::Submit { how: crate::library::Submission::Hop, .. });
            let is_on_main = is_submission && !is_hop && !contexts.destinations(own).1;
            if !(matches!(own.operation, Operation::Make | Operation::Finalize) || avoids_main && is_on_main) {
                self.climb(id, step, Place::Free(own.context, avoids_main && !own.operation.starts_task()), trace);
            }
        }
    }

    /// Goes from a context to the step that runs it, or that takes the lock in it.
    fn climb(&mut self, from: ContextId, step: StepId, place: Place, trace: Trace) {
        let (contexts, program) = (self.contexts, self.contexts.program);
        let (frame, site, is_call) = (
            contexts.frame(from),
            contexts.own_site(step),
            contexts[step].callees.contains(&from) && contexts[step].context != from,
        );
        let class = self.class(from, trace);
        let below = if frame.is_library || !is_call { trace.below } else { Some((frame.id, class)) };
        if let Some(site) = site {
            if self.index.stage.needs_exception(site) || matches!(place, Place::Held(_)) && !(self.allows)(site) {
                return;
            }
            self.route.add_site(site, matches!(place, Place::Held(_)), trace.distance + 1);
            below
                .filter(|_| is_call)
                .into_iter()
                .for_each(|(body, class)| self.route.add_link(site, Link { body, class }));
        }
        let op = &contexts.body(contexts[step].context).nodes[contexts[step].node].op;
        let keeps_receiver =
            frame.is_library || frame.id.index > 0 || !is_call || operands(op).0 == Some(&Expr::Local(SELF));
        let caller = program.function(contexts.frame(contexts[step].context).id.function).class;
        let fits = |class: &ClassId| {
            keeps_receiver && (site.is_none() || caller.is_some_and(|caller| program.is_subclass(*class, caller)))
        };
        let calls = u32::from(site.is_some());
        self.pending.push(Reverse(Trace {
            cost: trace.cost + calls + GUESS * u32::from(contexts[step].is_guess),
            distance: trace.distance + calls,
            place,
            below,
            class: if frame.is_library { trace.class } else { class }.filter(fits),
        }));
    }

    fn class(&self, id: ContextId, trace: Trace) -> Option<ClassId> {
        let declared = self.contexts.program.function(self.contexts.frame(id).id.function).class?;
        let fits = |class: &ClassId| self.contexts.program.is_subclass(*class, declared);
        trace.class.filter(fits).or(self.contexts[id].class.filter(fits)).or(Some(declared))
    }

    /// A helper that is handed its block is on the route only with that block.
    fn start(&self, id: ContextId, trace: Trace, on_main: bool) -> Option<Start> {
        let frame = self.contexts.frame(id);
        (frame.id.index == 0 && !frame.is_library && self.contexts[id].work.is_none()).then(|| Start {
            function: frame.id.function,
            class: self.class(id, trace),
            on_main: Some(on_main),
            is_reached: self.index.summaries.threads.reaches(id, on_main),
        })
    }
}

/// The calls that lead to any of the sites. None if there are no sites.
pub fn towards(index: &Index, ends: &[Site]) -> Option<Route> {
    let mut route = Route::new(*ends.first()?);
    let mut distances: FxHashMap<BodyId, u32> = FxHashMap::default();
    let mut pending: VecDeque<_> = ends.iter().map(|end| (*end, 0)).collect();
    while let Some((site, distance)) = pending.pop_front() {
        route.add_site(site, false, distance);
        if distances.len() >= MOST_SET_UP_BODIES || distances.insert(site.body, distance).is_some() {
            continue;
        }
        let class = index.stage.program.function(site.body.function).class;
        if site.body.index == 0 {
            route.starts.push(Start { function: site.body.function, class, on_main: None, is_reached: false });
        }
        for above in index.sites_above(site.body).iter().copied() {
            route.add_link(above, Link { body: site.body, class });
            pending.push_back((above, distance + 1));
        }
    }
    let is_reached = route.starts.iter().any(|start| is_entry(index, *start));
    for start in &mut route.starts {
        start.is_reached = is_reached;
    }
    Some(route)
}
