//! Counting the tasks that are at a statement, which a Parikh image does not quite do.

use super::{BlockId, Model, Op, Origin, State, StateId, Transition};

impl Model {
    /// Puts a step before each of these distinct states, and returns the states that those steps lead to.
    ///
    /// A Parikh image counts a queued block at its initial state, and a task that waits for a dispatch at the state
    /// after it. At the returned states it counts only tasks that are running and have got there.
    pub fn count_only_arrivals(&mut self, states: &[(BlockId, StateId)]) -> Vec<(BlockId, StateId)> {
        states.iter().map(|&(block, state)| (block, self.split(block, state))).collect()
    }

    fn split(&mut self, block: BlockId, state: StateId) -> StateId {
        let states = &mut self.blocks[block].states;
        let entering = states.iter().flat_map(|from| &from.transitions).filter(|way| way.to == state);
        let origin = states[state].transitions.iter().chain(entering).next().map_or(Origin(0), |way| way.origin);
        let to = StateId::new(states.len());
        let step = Transition { op: Op::Skip, to, origin };
        let transitions = std::mem::replace(&mut states[state].transitions, vec![step]);
        states.push(State { label: None, transitions });
        to
    }
}
