//! Builds the net, finding the states of tasks and the values of variables as it goes.

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use typed_index_collections::TiVec;

use super::{Move, PaperNet};
use crate::model::{BlockId, LocalId, Model, StateId, TransitionRef};
use crate::net::{Net, PlaceId, Transition};
use crate::paper::step::{CellId, Effect, Frame, Join, Machine, Stop, beyond};
use crate::paper::{obstacle, waiting_state};
use crate::verdict::{Budget, Obstacle};

/// What an [`Attempt`] costs, in the steps of a budget. Each may be kept, as a transition or while it awaits values.
const ATTEMPT_STEPS: usize = 100;

/// A transition of the model, from one place, under values for some cells.
#[derive(Clone)]
struct Attempt {
    from: PlaceId,
    /// The first place of the block that runs.
    entry: PlaceId,
    by: TransitionRef,
    locals: TiVec<LocalId, i64>,
    reads: Vec<(CellId, i64)>,
}

#[derive(Default)]
struct Variable {
    places: IndexMap<i64, PlaceId, FxBuildHasher>,
    /// Attempts that need its value, and so go on once for each.
    readers: Vec<Attempt>,
}

/// A task that waits for copies of a block.
struct Joining {
    from: PlaceId,
    to: PlaceId,
    entry: PlaceId,
    copies: u32,
}

struct Builder<'m> {
    machine: Machine<'m>,
    built: PaperNet<'m>,
    attempts: VecDeque<Attempt>,
    variables: FxHashMap<CellId, Variable>,
    /// The first place of each block, for each list of inputs.
    entries: FxHashMap<Frame, PlaceId>,
    /// The place of each frame, or of `None` for "has returned", in the block that starts at a place.
    frames: FxHashMap<(PlaceId, Option<Frame>), PlaceId>,
    /// The final places of the block that starts at a place.
    finals: FxHashMap<PlaceId, Vec<PlaceId>>,
    joins: Vec<Joining>,
}

pub fn build<'m>(model: &'m Model, budget: &Budget) -> Result<PaperNet<'m>, Obstacle> {
    let mut builder = Builder {
        machine: Machine::new(model)?,
        built: PaperNet { model, net: Net::default(), states: TiVec::new(), moves: TiVec::new() },
        attempts: VecDeque::new(),
        variables: FxHashMap::default(),
        entries: FxHashMap::default(),
        frames: FxHashMap::default(),
        finals: FxHashMap::default(),
        joins: Vec::new(),
    };
    let start = builder.entry(builder.machine.first_frame()?);
    builder.built.net.places[start].initial = 1;
    let mut made = 0;
    while let Some(attempt) = builder.attempts.pop_front() {
        made += 1;
        if (made + builder.attempts.len()) * ATTEMPT_STEPS > budget.net_steps {
            return Err(obstacle("the net outgrew the budget; smaller domains would help", Some(attempt.by)));
        }
        builder.attempt(attempt)?;
    }
    for joining in std::mem::take(&mut builder.joins) {
        builder.join(&joining);
    }
    Ok(builder.built)
}

impl Builder<'_> {
    fn attempt(&mut self, attempt: Attempt) -> Result<(), Obstacle> {
        let read = |cell| attempt.reads.iter().find(|entry| entry.0 == cell).map(|entry| entry.1);
        let needed = match self.machine.step(attempt.by, &attempt.locals, &read) {
            // To write a variable, a transition takes the token of its old value.
            Ok(effect) => match effect.writes.iter().find(|write| read(write.0).is_none()) {
                Some(&(cell, _)) => cell,
                None => {
                    self.emit(&attempt, effect);
                    return Ok(());
                }
            },
            Err(Stop::Needs(cell)) => cell,
            Err(Stop::Disabled) => return Ok(()),
            Err(Stop::Beyond(reason)) => return Err(beyond(reason, attempt.by)),
        };
        self.value(needed, self.machine.first_value(needed));
        let variable = self.variables.entry(needed).or_default();
        self.attempts.extend(variable.places.keys().map(|&value| attempt.reading(needed, value)));
        variable.readers.push(attempt);
        Ok(())
    }

    fn emit(&mut self, attempt: &Attempt, effect: Effect) {
        let name = self.built.net.place(attempt.from).name.clone();
        let mut arcs = Transition { name: format!("{name}/{}", attempt.by.choice), ..Transition::default() };
        for &(cell, old) in &attempt.reads {
            let new = effect.writes.iter().find(|write| write.0 == cell).map_or(old, |write| write.1);
            arcs.take(self.value(cell, old), 1).give(self.value(cell, new), 1);
        }
        let to = self.frame(attempt.entry, effect.next);
        let mut step = Move { from: attempt.from, to, by: Some(attempt.by), starts: None };
        if let Some(submission) = effect.submits {
            let entry = self.entry(submission.entry);
            match submission.join {
                Join::Never => {
                    arcs.give(entry, 1);
                    step.starts = submission.queue.map(|queue| (queue, entry));
                }
                Join::Copies(copies) => {
                    arcs.give(entry, copies);
                    step.to = self.wait(attempt.by, format!("{name}:waits"), to, entry, copies);
                }
                // The join of N* takes no token, so it ignores the copies that are still running.
                Join::AnyNumber => {
                    arcs.give_omega(entry);
                    step.to = self.wait(attempt.by, format!("{name}:waits"), to, entry, 0);
                }
            }
        }
        self.add_transition(arcs, step);
    }

    /// The place between a fork and its join.
    fn wait(&mut self, by: TransitionRef, name: String, to: PlaceId, entry: PlaceId, copies: u32) -> PlaceId {
        let from = self.add_place(name, Some((by.block, waiting_state(self.machine.model, by))));
        self.joins.push(Joining { from, to, entry, copies });
        from
    }

    fn join(&mut self, &Joining { from, to, entry, copies }: &Joining) {
        let mut arcs =
            Transition { name: format!("{}/join", self.built.net.place(from).name), ..Transition::default() };
        if copies > 0 {
            arcs.take(self.final_place(entry), copies);
        }
        self.add_transition(arcs, Move { from, to, by: None, starts: None });
    }

    /// The paper gives each block one final state. Where there are several, or none, this adds it.
    fn final_place(&mut self, entry: PlaceId) -> PlaceId {
        if let Some([only]) = self.finals.get(&entry).map(Vec::as_slice) {
            return *only;
        }
        let to = self.add_place(format!("{}:ended", self.built.net.place(entry).name), None);
        for from in self.finals.insert(entry, vec![to]).unwrap_or_default() {
            let name = format!("{}/end", self.built.net.place(from).name);
            self.add_transition(
                Transition { name, ..Transition::default() },
                Move { from, to, by: None, starts: None },
            );
        }
        to
    }

    fn entry(&mut self, frame: Frame) -> PlaceId {
        if let Some(&place) = self.entries.get(&frame) {
            return place;
        }
        let place = PlaceId::new(self.built.net.places.len());
        self.entries.insert(frame.clone(), place);
        self.frame(place, Some(frame))
    }

    fn frame(&mut self, entry: PlaceId, mut frame: Option<Frame>) -> PlaceId {
        let ways: Vec<TransitionRef> = frame.iter().flat_map(|frame| self.machine.ways(frame)).collect();
        if let Some(last) = frame.as_mut().filter(|_| ways.is_empty()) {
            last.locals.clear();
        }
        if let Some(&place) = self.frames.get(&(entry, frame.clone())) {
            return place;
        }
        let from = match &frame {
            Some(frame) => self.add_place(frame_name(self.machine.model, frame), Some((frame.block, frame.state))),
            None => self.add_place(format!("{}:returned", self.built.net.place(entry).name), None),
        };
        if ways.is_empty() {
            self.finals.entry(entry).or_default().push(from);
        }
        let locals = frame.as_ref().map(|frame| frame.locals.clone()).unwrap_or_default();
        self.attempts.extend(ways.into_iter().map(|by| Attempt {
            from,
            entry,
            by,
            locals: locals.clone(),
            reads: Vec::new(),
        }));
        self.frames.insert((entry, frame), from);
        from
    }

    fn value(&mut self, cell: CellId, value: i64) -> PlaceId {
        if let Some(&place) = self.variables.get(&cell).and_then(|variable| variable.places.get(&value)) {
            return place;
        }
        let name = self.machine.cells[cell.index()].display(self.machine.model);
        let place = self.add_place(format!("{name}={value}"), None);
        self.built.net.places[place].initial = (value == self.machine.first_value(cell)).into();
        let variable = self.variables.entry(cell).or_default();
        variable.places.insert(value, place);
        self.attempts.extend(variable.readers.iter().map(|reader| reader.reading(cell, value)));
        place
    }

    fn add_place(&mut self, name: String, state: Option<(BlockId, StateId)>) -> PlaceId {
        self.built.states.push(state);
        self.built.net.add_place(name, 0)
    }

    fn add_transition(&mut self, mut arcs: Transition, step: Move) {
        arcs.take(step.from, 1).give(step.to, 1);
        self.built.net.transitions.push(arcs);
        self.built.moves.push(step);
    }
}

impl Attempt {
    fn reading(&self, cell: CellId, value: i64) -> Self {
        let mut attempt = self.clone();
        attempt.reads.push((cell, value));
        attempt
    }
}

/// `block.label` or `block.3`, then the values of the locals.
fn frame_name(model: &Model, frame: &Frame) -> String {
    let block = &model.blocks[frame.block];
    let state = block.states[frame.state].label.clone().unwrap_or_else(|| frame.state.0.to_string());
    let locals: Vec<String> =
        block.locals.iter().zip(&frame.locals).map(|(name, value)| format!("{name}={value}")).collect();
    let locals = if locals.is_empty() { String::new() } else { format!("({})", locals.join(",")) };
    format!("{}.{state}{locals}", block.name)
}
