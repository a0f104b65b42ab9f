//! From a run of an asynchronous concurrent model's net to a run of the model, by giving each token a task.
//!
//! The order of a concurrent queue is no hindrance: the scheduler can start every block that is ahead of the one that
//! must move, and leave them at their first state.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use typed_index_collections::{TiVec, ti_vec};

use super::{PaperNet, START};
use crate::net::{Firing, Lasso, PlaceId, Run, TransitionId};
use crate::paper::run_too_long;
use crate::paper::step::{address_of, witness_step};
use crate::verdict::{Budget, Ending, Fairness, Obstacle, Step, Task, TaskId, Witness};

struct Replay<'n> {
    net: &'n PaperNet<'n>,
    marking: TiVec<PlaceId, u64>,
    /// The tasks at each place. The one that has waited longest moves first.
    waiting: TiVec<PlaceId, VecDeque<TaskId>>,
    tasks: Vec<Task>,
    steps: Vec<Step>,
}

impl PaperNet<'_> {
    pub(super) fn covering_run(&self, run: &Run, budget: &Budget) -> Result<Witness, Obstacle> {
        Ok(Replay::of(self, run, budget)?.witness(Ending::Covered))
    }

    pub(super) fn endless_run(&self, lasso: &Lasso, budget: &Budget) -> Result<Witness, Obstacle> {
        let mut replay = Replay::of(self, &lasso.stem, budget)?;
        let cycle_start = replay.steps.len();
        let fairness = replay.cycle(&lasso.cycle);
        Ok(replay.witness(Ending::Cycle { cycle_start, fairness }))
    }
}

impl<'n> Replay<'n> {
    fn of(net: &'n PaperNet<'n>, run: &Run, budget: &Budget) -> Result<Self, Obstacle> {
        if run.firings().nth(budget.configurations).is_some() {
            return Err(run_too_long());
        }
        let mut replay = Self {
            net,
            marking: net.net.places.iter().map(|place| place.initial.into()).collect(),
            waiting: ti_vec![VecDeque::new(); net.net.places.len()],
            tasks: vec![Task { block: net.model.main, queue: None, submitted_by: None }],
            steps: Vec::new(),
        };
        replay.waiting[START].push_back(TaskId(0));
        run.firings().for_each(|firing| replay.fire(firing.transition));
        Ok(replay)
    }

    fn fire(&mut self, id: TransitionId) {
        let (arcs, step) = (self.net.net.transition(id), self.net.moves[id]);
        for (place, count) in arcs.pre.iter() {
            self.marking[place] -= count;
        }
        for (place, count) in arcs.post.iter() {
            self.marking[place] += count;
        }
        let task = self.waiting[step.from].pop_front().expect("the solver has checked the run");
        self.waiting[step.to].push_back(task);
        if let Some((queue, entry)) = step.starts {
            let (block, _) = self.net.states[entry].expect("a block starts at a state");
            self.waiting[entry].push_back(TaskId::new(self.tasks.len()));
            self.tasks.push(Task { block, queue: Some(address_of(queue)), submitted_by: Some(self.steps.len()) });
        }
        self.steps.extend(step.by.map(|by| witness_step(self.net.model, task, vec![by])));
    }

    /// Fires a cycle once, and tells how fair it is to repeat it for ever.
    ///
    /// Every task at a place that the cycle takes from moves in the end. A task that the cycle strands elsewhere is
    /// treated unfairly if the data lets it move throughout.
    fn cycle(&mut self, cycle: &[Firing]) -> Fairness {
        let places = self.marking.len();
        let mut neglected = FixedBitSet::with_capacity(places);
        neglected.insert_range(..);
        let mut chose = false;
        for firing in cycle {
            let from = self.net.moves[firing.transition].from;
            let mut movable = FixedBitSet::with_capacity(places);
            for id in self.net.net.transition_ids().filter(|&id| self.data_allows(id)) {
                chose |= self.net.moves[id].from == from && id != firing.transition;
                movable.insert(self.net.moves[id].from.index());
            }
            neglected.intersect_with(&movable);
            neglected.remove(from.index());
            self.fire(firing.transition);
        }
        match neglected.ones().any(|place| self.marking[PlaceId::new(place)] > 0) {
            true => Fairness::None,
            false if chose => Fairness::Tasks,
            false => Fairness::Choices,
        }
    }

    fn data_allows(&self, id: TransitionId) -> bool {
        let from = self.net.moves[id].from;
        self.net.net.transition(id).pre.places().all(|place| place == from || self.marking[place] > 0)
    }

    fn witness(self, ending: Ending) -> Witness {
        Witness { tasks: self.tasks, steps: self.steps, ending }
    }
}
