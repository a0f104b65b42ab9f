//! Builds a block's states while its statements are read.
//!
//! A transition's target stays open until the next statement needs a state, so `goto`, `break` and the end of a branch
//! cost no step of their own.

use rustc_hash::FxHashMap;

use super::{Result, Span, SyntaxError};
use crate::model::{Op, Origin, State, StateId, Transition};

/// Transitions whose target is open, each as its state and its position there.
pub type Loose = Vec<(StateId, usize)>;

/// What a `goto` names.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Label {
    /// `name:`, which queries can use too.
    Named(String),
    /// `@7:`, which is not kept in the model.
    Anchor(u64),
}

/// Where the next statement starts.
enum Position {
    /// At a state that has no transition yet.
    Own(StateId),
    /// At a state that other alternatives leave too.
    Shared(StateId),
    /// After these transitions. With none, the statement is unreachable.
    After(Loose),
}

pub struct Graph {
    states: Vec<State>,
    position: Position,
    /// The state of each label, or `None` if several have it.
    labels: FxHashMap<Label, Option<StateId>>,
    jumps: Vec<(Loose, Label, Span)>,
    /// Transitions after which the task does not go on.
    ends: Loose,
    /// The open loops, innermost last.
    pub loops: Vec<Loop>,
}

/// The transitions that end a loop or one of its rounds early.
#[derive(Default)]
pub struct Loop {
    pub breaks: Loose,
    pub continues: Loose,
}

impl Default for Graph {
    fn default() -> Self {
        Self {
            states: vec![State::default()],
            position: Position::Own(StateId(0)),
            labels: FxHashMap::default(),
            jumps: Vec::new(),
            ends: Vec::new(),
            loops: Vec::new(),
        }
    }
}

impl Graph {
    /// The state that the next transition leaves.
    pub fn source(&mut self) -> StateId {
        match self.take() {
            Position::Own(state) | Position::Shared(state) => state,
            Position::After(loose) => self.add_state(loose),
        }
    }

    /// A state here that no other alternative leaves, as a label or the head of a loop needs.
    pub fn own_state(&mut self, origin: Origin) -> StateId {
        if matches!(self.position, Position::Shared(_)) {
            self.step(Op::Skip, origin);
        }
        let state = self.source();
        self.position = Position::Own(state);
        state
    }

    /// Adds a transition and goes on after it.
    pub fn step(&mut self, op: Op, origin: Origin) {
        let from = self.source();
        let continues = op.continues();
        let loose = self.add_transition(from, op, origin);
        if continues { self.resume(loose) } else { self.ends.extend(loose) }
    }

    pub fn add_transition(&mut self, from: StateId, op: Op, origin: Origin) -> Loose {
        let transitions = &mut self.states[from].transitions;
        transitions.push(Transition { op, to: from, origin });
        vec![(from, transitions.len() - 1)]
    }

    /// The transitions that lead here. What follows is unreachable until [`Self::resume`].
    pub fn suspend(&mut self, origin: Origin) -> Loose {
        match self.take() {
            Position::Own(state) | Position::Shared(state) => self.add_transition(state, Op::Skip, origin),
            Position::After(loose) => loose,
        }
    }

    pub fn resume(&mut self, loose: Loose) {
        self.position = Position::After(loose);
    }

    pub fn start_alternative(&mut self, state: StateId) {
        self.position = Position::Shared(state);
    }

    pub fn connect(&mut self, loose: Loose, to: StateId) {
        for (state, choice) in loose {
            self.states[state].transitions[choice].to = to;
        }
    }

    pub fn label(&mut self, label: Label, origin: Origin) {
        let mut state = self.own_state(origin);
        if let Label::Named(name) = &label {
            // A state has one name, so a second label gets a state of its own.
            if self.states[state].label.is_some() {
                self.step(Op::Skip, origin);
                state = self.own_state(origin);
            }
            self.states[state].label = Some(name.clone());
        }
        self.labels.entry(label).and_modify(|known| *known = None).or_insert(Some(state));
    }

    pub fn jump(&mut self, label: Label, span: Span, origin: Origin) {
        let loose = self.suspend(origin);
        self.jumps.push((loose, label, span));
    }

    /// Makes this a final state.
    pub fn terminate(&mut self, origin: Origin) {
        self.own_state(origin);
        self.take();
    }

    pub fn finish(mut self) -> Result<Vec<State>> {
        if matches!(&self.position, Position::After(loose) if !loose.is_empty()) {
            self.source();
        }
        let ends = std::mem::take(&mut self.ends);
        if !ends.is_empty() {
            self.add_state(ends);
        }
        for (loose, label, span) in std::mem::take(&mut self.jumps) {
            match self.labels.get(&label) {
                Some(&Some(state)) => self.connect(loose, state),
                Some(None) => return Err(SyntaxError::new(span, "several statements of this block have this label")),
                None => return Err(SyntaxError::new(span, "this block has no such label")),
            }
        }
        Ok(self.states)
    }

    fn add_state(&mut self, entered_by: Loose) -> StateId {
        let state = StateId::new(self.states.len());
        self.states.push(State::default());
        self.connect(entered_by, state);
        state
    }

    fn take(&mut self) -> Position {
        std::mem::replace(&mut self.position, Position::After(Vec::new()))
    }
}
