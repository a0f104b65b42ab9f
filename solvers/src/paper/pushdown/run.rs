//! From a path through the heads to a run of the model, with every summary unfolded.

use super::{Edge, EdgeKind, Pushdown};
use crate::model::TransitionRef;
use crate::paper::run_too_long;
use crate::paper::step::witness_step;
use crate::verdict::{Ending, Fairness, Obstacle, Step, Task, TaskId, Witness};

#[derive(Default)]
struct Run {
    steps: Vec<Step>,
    stack: Vec<TransitionRef>,
    /// The stack entries in `steps`.
    size: usize,
    /// Whether the task had a choice since this was last cleared.
    chose: bool,
}

/// What is left to unfold.
enum Pending {
    Edge(Edge),
    Pop,
}

impl Pushdown<'_> {
    pub(super) fn covering_run(&self, path: &[Edge]) -> Result<Witness, Obstacle> {
        let mut run = Run::default();
        self.unfold(path, &mut run)?;
        Ok(self.witness(run, Ending::Covered))
    }

    pub(super) fn endless_run(&self, stem: &[Edge], cycle: &[Edge]) -> Result<Witness, Obstacle> {
        let mut run = Run::default();
        self.unfold(stem, &mut run)?;
        let cycle_start = run.steps.len();
        run.chose = false;
        self.unfold(cycle, &mut run)?;
        // There is one task, and it moves.
        let fairness = if run.chose { Fairness::Tasks } else { Fairness::Choices };
        Ok(self.witness(run, Ending::Cycle { cycle_start, fairness }))
    }

    fn witness(&self, run: Run, ending: Ending) -> Witness {
        let main = Task { block: self.machine.model.main, queue: None, submitted_by: None };
        Witness { tasks: vec![main], steps: run.steps, ending }
    }

    fn unfold(&self, path: &[Edge], run: &mut Run) -> Result<(), Obstacle> {
        let mut pending: Vec<Pending> = path.iter().rev().copied().map(Pending::Edge).collect();
        while let Some(next) = pending.pop() {
            let Pending::Edge(edge) = next else {
                run.stack.pop();
                continue;
            };
            self.record(edge, run)?;
            if let EdgeKind::Summary(exit) = edge.kind {
                pending.push(Pending::Pop);
                let last = exit.by.map(|by| Edge { from: exit.head, to: exit.head, by, kind: EdgeKind::Internal });
                let back = std::iter::successors(self.heads[exit.head].parent, |edge| self.heads[edge.from].parent);
                pending.extend(last.into_iter().chain(back).map(Pending::Edge));
            }
        }
        Ok(())
    }

    fn record(&self, edge: Edge, run: &mut Run) -> Result<(), Obstacle> {
        run.stack.push(edge.by);
        run.size += run.stack.len();
        if run.steps.len() > self.budget.configurations || run.size > self.budget.net_steps {
            return Err(run_too_long());
        }
        run.steps.push(witness_step(self.machine.model, TaskId(0), run.stack.clone()));
        run.chose |= self.heads[edge.from].choices > 1;
        if matches!(edge.kind, EdgeKind::Internal) {
            run.stack.pop();
        }
        Ok(())
    }
}
