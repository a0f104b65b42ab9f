//! Numbers the places and transitions. A phase that only leads on to another gets no place.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use typed_index_collections::{TiVec, ti_vec};

use super::rule::{Count, PhaseId, Rule, Spot};
use super::unfold::Unfolder;
use crate::model::{QueueKind, TransitionRef};
use crate::net::{Marking, Net, PlaceId, Transition, TransitionId};
use crate::semantics::AddressId;

/// A group's members are counted up to one less than this.
pub(super) const LOST_LEVEL: u8 = 5;

pub(super) struct Emitted<'a, 'm> {
    pub unfolder: &'a Unfolder<'m>,
    pub net: Net,
    /// The spot of each place.
    pub spots: IndexSet<Spot, FxBuildHasher>,
    /// The transition of the model behind each of the net's.
    pub origins: TiVec<TransitionId, Option<TransitionRef>>,
    /// The phase whose place stands for each phase.
    stand_ins: TiVec<PhaseId, PhaseId>,
    /// The groups whose emptiness something waits for.
    awaited: FxHashSet<AddressId>,
}

impl<'a, 'm> Emitted<'a, 'm> {
    /// The transitions in `through` are all kept.
    pub fn new(unfolder: &'a Unfolder<'m>, through: &[TransitionRef]) -> Self {
        let counts = unfolder.phases.iter().flat_map(|phase| &phase.rules).filter_map(|rule| rule.counted);
        let awaited = counts.filter(|(_, count)| *count == Count::Empty).map(|(group, _)| group).collect();
        let (net, spots, origins, stand_ins) = Default::default();
        let mut emitted = Self { unfolder, net, spots, origins, stand_ins, awaited };
        emitted.stand_ins = emitted.find_stand_ins(through);
        for id in unfolder.phase_ids() {
            if emitted.stand_ins[id] == id {
                for spot in unfolder.phase(id).dead_ends.iter().flatten().copied().chain([Spot::Task(id)]) {
                    emitted.place(spot);
                }
                for rule in &unfolder.phase(id).rules {
                    emitted.add_rule(Some(id), rule);
                }
            }
        }
        unfolder.helpers.values().for_each(|rule| emitted.add_rule(None, rule));
        emitted.begin();
        emitted
    }

    /// The least marking in which these spots are filled and each task's fork is open. None if a spot never is.
    pub fn marking(&self, spots: &[Spot]) -> Option<Marking> {
        let forks =
            spots.iter().filter_map(|spot| if let Spot::Task(id) = spot { self.unfolder.task(*id).join } else { None });
        let open: IndexSet<Spot, FxBuildHasher> = forks.map(Spot::Open).collect();
        let placed = spots.iter().chain(&open).filter_map(|&spot| self.placed(spot));
        placed.map(|spot| Some((PlaceId::new(self.spots.get_index_of(&spot)?), 1))).collect()
    }

    pub fn transitions_of(&self, through: &[TransitionRef]) -> Vec<TransitionId> {
        let is_watched = |id: &TransitionId| self.origins[*id].is_some_and(|at| through.contains(&at));
        self.net.transition_ids().filter(is_watched).collect()
    }

    /// The spot whose place stands for this one, if it needs any.
    fn placed(&self, spot: Spot) -> Option<Spot> {
        match spot {
            Spot::Task(id) => Some(Spot::Task(self.stand_ins[id])),
            Spot::Cell(cell, _) => self.unfolder.is_tracked(cell).then_some(spot),
            _ => Some(spot),
        }
    }

    fn place(&mut self, spot: Spot) -> Option<PlaceId> {
        let (index, fresh) = self.spots.insert_full(self.placed(spot)?);
        if fresh {
            self.net.add_place("", 0);
        }
        Some(PlaceId::new(index))
    }

    fn find_stand_ins(&self, through: &[TransitionRef]) -> TiVec<PhaseId, PhaseId> {
        let next: TiVec<PhaseId, _> = self.unfolder.phase_ids().map(|id| self.only_successor(id, through)).collect();
        let mut stand_ins: TiVec<PhaseId, Option<PhaseId>> = ti_vec![None; next.len()];
        for first in self.unfolder.phase_ids() {
            let (mut path, mut last) = (Vec::new(), first);
            while stand_ins[last].is_none() {
                stand_ins[last] = Some(last);
                path.push(last);
                last = next[last].unwrap_or(last);
            }
            let stand_in = stand_ins[last];
            for id in path {
                stand_ins[id] = stand_in;
            }
        }
        stand_ins.into_iter().flatten().collect()
    }

    fn only_successor(&self, id: PhaseId, through: &[TransitionRef]) -> Option<PhaseId> {
        let phase = self.unfolder.phase(id);
        let [rule] = phase.rules.as_slice() else { return None };
        let constant = |(spot, _): &(Spot, u32)| matches!(spot, Spot::Cell(..)) && self.placed(*spot).is_none();
        let pure = rule.take.iter().chain(&rule.give).all(constant) && rule.omega.is_empty() && rule.counted.is_none();
        let seen = !phase.waits.is_empty()
            || !phase.dead_ends.is_empty()
            || self.unfolder.watched_vertices(self.unfolder.task(id)) > 0
            || rule.at.is_some_and(|at| through.contains(&at));
        rule.to.filter(|_| pure && !seen)
    }

    fn add_rule(&mut self, from: Option<PhaseId>, rule: &Rule) {
        let mut arcs = rule.clone();
        arcs.take.extend(from.map(|from| (Spot::Task(from), 1)));
        arcs.give.extend(rule.to.map(|to| (Spot::Task(to), 1)));
        if let Some(fork) = from.and_then(|from| self.unfolder.task(from).join) {
            arcs.read(Spot::Open(fork));
        }
        match rule.counted.filter(|&(counter, _)| self.unfolder.is_single(counter)) {
            Some((semaphore, Count::Ease(units))) if self.unfolder.machine.is_semaphore(semaphore) => {
                let side = if units < 0 { &mut arcs.take } else { &mut arcs.give };
                side.push((Spot::Units(semaphore), tokens(units.abs())));
            }
            Some((group, count)) if self.awaited.contains(&group) => {
                for (before, after) in (0..=LOST_LEVEL).filter_map(|level| Some((level, next_level(level, count)?))) {
                    let mut arcs = arcs.clone();
                    arcs.take.push((Spot::Level(group, before), 1));
                    arcs.give.push((Spot::Level(group, after), 1));
                    self.add_transition(&arcs);
                }
                return;
            }
            _ => {}
        }
        self.add_transition(&arcs);
    }

    fn add_transition(&mut self, arcs: &Rule) {
        let mut side = |arcs: &[(Spot, u32)]| {
            arcs.iter().filter_map(|&(spot, count)| Some((self.place(spot)?, count.into()))).collect()
        };
        let mut transition = Transition { pre: side(&arcs.take), post: side(&arcs.give), ..Transition::default() };
        for place in arcs.omega.iter().filter_map(|&spot| self.place(spot)) {
            transition.give_omega(place);
        }
        self.net.transitions.push(transition);
        self.origins.push(arcs.at);
    }

    /// Marks the net. With several beginnings, a transition chooses one.
    fn begin(&mut self) {
        let beginnings = 0..self.unfolder.beginnings.len();
        let first =
            |beginning| self.spots.iter().map(|&spot| (spot, self.first_tokens(beginning, spot))).collect::<Vec<_>>();
        let markings: Vec<_> = beginnings.map(first).collect();
        for (place, spot) in self.net.places.iter_mut().zip(&self.spots) {
            place.open = matches!(spot, Spot::Fuel(_));
        }
        if let [only] = markings.as_slice() {
            return self.net.places.iter_mut().zip(only).for_each(|(place, (_, count))| place.initial = *count);
        }
        for give in markings {
            self.add_transition(&Rule { take: vec![(Spot::Start, 1)], give, ..Rule::default() });
        }
        if let Some(start) = self.place(Spot::Start) {
            self.net.places[start].initial = 1;
        }
    }

    fn first_tokens(&self, beginning: usize, spot: Spot) -> u32 {
        let (machine, (main, memory)) = (&self.unfolder.machine, &self.unfolder.beginnings[beginning]);
        match spot {
            Spot::Task(id) => (id == self.stand_ins[*main]).into(),
            Spot::Cell(cell, value) => (machine.load(memory, cell) == value).into(),
            Spot::Free(queue) => (machine.queue_kind(queue) != Some(QueueKind::Main)).into(),
            Spot::Units(semaphore) => tokens(self.unfolder.first_units(beginning, semaphore)),
            Spot::Level(_, level) => (level == 0).into(),
            _ => 0,
        }
    }
}

fn tokens(count: i64) -> u32 {
    count.clamp(0, u32::MAX.into()) as u32
}

/// None if the rule cannot fire at this level. Leaving an empty group ends the process.
fn next_level(level: u8, count: Count) -> Option<u8> {
    match count {
        _ if level == LOST_LEVEL => Some(level),
        Count::Empty => (level == 0).then_some(level),
        Count::Ease(1..) => level.checked_sub(1),
        Count::Ease(_) => Some(level + 1),
    }
}
