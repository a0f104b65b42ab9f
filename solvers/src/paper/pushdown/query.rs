//! The questions, as searches of the graph of heads.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Edge, EdgeKind, HeadId, Pushdown};
use crate::model::{BlockId, StateId, TransitionRef};
use crate::paper::{Demands, Query, obstacle, refuted, waiting_state};
use crate::verdict::{Obstacle, Verdict};

/// A state of the Parikh automaton: how many tasks each set of states still lacks.
///
/// The paper runs the automaton while it pops the stack. Its letters commute, so here it reads them as they are pushed.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Lacking(Vec<u32>);

impl Lacking {
    fn after(mut self, demands: &Demands, state: (BlockId, StateId)) -> Self {
        for (lacking, (states, _)) in self.0.iter_mut().zip(demands) {
            *lacking = lacking.saturating_sub(states.contains(&state).into());
        }
        self
    }

    fn accepts(&self) -> bool {
        self.0.iter().all(|&lacking| lacking == 0)
    }
}

impl Pushdown<'_> {
    pub fn answer(&self, query: Query<'_>) -> Result<Verdict, Obstacle> {
        let (witness, conclusion) = match query {
            Query::Cover(demands) => (
                self.covering_path(demands)?.map(|path| self.covering_run(&path)),
                "the Parikh automaton accepts no stack that leads to one",
            ),
            Query::EndlessRun => (self.lasso().map(|(stem, cycle)| self.endless_run(&stem, &cycle)), "none can repeat"),
        };
        Ok(witness.transpose()?.map_or_else(|| self.proof(conclusion), |witness| Verdict::Confirmed(vec![witness])))
    }

    /// There is one task, so a deadlock is a head with no enabled transition, or a dispatch to a queue that is held.
    pub fn rule_out_deadlock(&self) -> Option<Verdict> {
        let mut heads = self.heads.iter();
        let can_stick = heads.any(|(head, links)| {
            !links.stuck.is_empty() || (links.choices == 0 && self.machine.ways(&head.frame).next().is_some())
        });
        (!can_stick).then(|| self.proof("none is stuck"))
    }

    fn proof(&self, conclusion: &str) -> Verdict {
        refuted(format!("all {} reachable pairs of top frame and data were listed, and {conclusion}", self.heads.len()))
    }

    /// A shortest path through the product of the heads and the Parikh automaton.
    fn covering_path(&self, demands: &Demands) -> Result<Option<Vec<Edge>>, Obstacle> {
        let start = (0, Lacking(demands.iter().map(|demand| demand.1).collect()));
        let mut reached: IndexMap<_, Option<(usize, Edge)>, FxBuildHasher> = IndexMap::from_iter([(start, None)]);
        let mut next = 0;
        while let Some(((head, lacking), _)) = reached.get_index(next) {
            let (head, lacking) = (*head, lacking.clone());
            if self.completes(head, &lacking, demands) {
                let back = std::iter::successors(reached[next], |&(before, _)| reached[before]);
                let mut path: Vec<Edge> = back.map(|(_, edge)| edge).collect();
                path.reverse();
                return Ok(Some(path));
            }
            for &edge in &self.heads[head].edges {
                let lacking = match edge.kind {
                    EdgeKind::Push => lacking.clone().after(demands, self.waiting(edge.by)),
                    _ => lacking.clone(),
                };
                reached.entry((edge.to, lacking)).or_insert(Some((next, edge)));
            }
            if reached.len() > self.budget.configurations {
                return Err(obstacle("the budget ran out in the product with the Parikh automaton", None));
            }
            next += 1;
        }
        Ok(None)
    }

    /// Whether the top of the stack supplies all that the rest lacks.
    fn completes(&self, head: HeadId, lacking: &Lacking, demands: &Demands) -> bool {
        let frame = &self.head(head).frame;
        lacking.clone().after(demands, (frame.block, frame.state)).accepts()
            || self.heads[head].stuck.iter().any(|&(by, queued)| {
                lacking.clone().after(demands, self.waiting(by)).after(demands, (queued, StateId(0))).accepts()
            })
    }

    fn waiting(&self, at: TransitionRef) -> (BlockId, StateId) {
        (at.block, waiting_state(self.machine.model, at))
    }

    /// A path to a head, and a cycle through it. A run is infinite exactly if some head repeats above the same stack.
    fn lasso(&self) -> Option<(Vec<Edge>, Vec<Edge>)> {
        let mut path: Vec<Edge> = Vec::new();
        // For each head on the path, the number of edges before it.
        let mut depth = vec![None; self.heads.len()];
        let mut tried = vec![0; self.heads.len()];
        let mut head = 0;
        loop {
            depth[head].get_or_insert(path.len());
            let Some(&edge) = self.heads[head].edges.get(tried[head]) else {
                depth[head] = None;
                head = path.pop()?.from;
                continue;
            };
            tried[head] += 1;
            path.push(edge);
            if let Some(stem) = depth[edge.to] {
                let cycle = path.split_off(stem);
                return Some((path, cycle));
            }
            head = edge.to;
        }
    }
}
