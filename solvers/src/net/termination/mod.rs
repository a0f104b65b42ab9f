//! Termination: a lexicographic ranking where there is one, and otherwise the cycles of the Karp-Miller graph.

mod cycles;
mod explore;
mod ranking;
mod tour;

use typed_index_collections::{TiVec, ti_vec};

use self::explore::Explorer;
use super::limit::Meter;
use super::linear::head_start;
use super::pairs::PairAnalysis;
use super::rule::{Rule, initial_marking};
use super::signs::live_rules;
use super::tree::Tree;
use super::witness::{Witness, can_repeat};
use super::{Graph, Invariant, Lasso, Limit, Net, PlaceId, Ranking, Termination, TransitionId, Unknown, check};

/// The steps for a first look at the graph. Each later look gets twice as many as the one before.
const FIRST_STEPS: u64 = 300;

/// Decides whether every run is finite.
///
/// # Panics
///
/// If an arc names a place that the net does not have.
pub fn terminates(net: &Net, limit: Limit) -> Result<Termination, Unknown> {
    fires_finitely(net, &net.transition_ids().collect::<Vec<_>>(), limit)
}

/// Decides whether every run fires the `watched` transitions finitely often. A lasso's cycle fires one of them.
///
/// # Panics
///
/// If an arc names a place that the net does not have, or `watched` a transition that it does not have.
pub fn fires_finitely(net: &Net, watched: &[TransitionId], limit: Limit) -> Result<Termination, Unknown> {
    let answer = decide(net, watched, &mut Meter::new(limit))?;
    check::termination(net, watched, &answer)?;
    Ok(answer)
}

/// A question, and what is known so far.
struct Analysis<'a> {
    net: &'a Net,
    /// The rules that may fire, sorted by id.
    rules: &'a [Rule],
    /// For each transition, whether the question is about it.
    watched: TiVec<TransitionId, bool>,
    /// For each transition, whether `ranking` leaves open that it fires infinitely often.
    recurrent: TiVec<TransitionId, bool>,
    ranking: Ranking,
}

fn decide(net: &Net, watched: &[TransitionId], meter: &mut Meter) -> Result<Termination, Unknown> {
    let (rules, empty) = live_rules(net, meter)?;
    let mut analysis = Analysis::new(net, &rules, watched, empty);
    ranking::by_drained_places(&mut analysis, meter)?;
    if analysis.is_ranked() {
        return Ok(Termination::Terminates(analysis.ranking));
    }
    let mut explorer = Explorer::new(&analysis);
    let mut steps = FIRST_STEPS;
    let mut rank_at = Some(meter.spent() + head_start(rules.len()));
    while !analysis.is_ranked() {
        if let Some(lasso) = explorer.advance(&analysis, steps, meter)? {
            return Ok(Termination::Diverges(lasso));
        }
        // A part of the graph can already hold a lasso, and it is much cheaper to find there.
        let is_complete = explorer.is_complete;
        let sketch = explorer.sketch(meter)?;
        match cycles::break_all(&analysis, &sketch, meter) {
            Ok(Err(lasso)) => return Ok(Termination::Diverges(lasso)),
            Ok(Ok(rounds)) if is_complete => {
                let nodes = sketch.nodes.iter().map(|&node| sketch.tree.label(node).clone()).collect();
                analysis.ranking.graph = Some(Graph { nodes, edges: sketch.edges, rounds });
                break;
            }
            Err(reason) if is_complete || reason != Unknown::Inexact => return Err(reason),
            _ => {}
        }
        if rank_at.take_if(|at| meter.spent() >= *at).is_some() {
            analysis.drop_unfitting_rules(meter)?;
            ranking::by_programs(&mut analysis, meter)?;
        }
        steps = steps.saturating_mul(2);
    }
    Ok(Termination::Terminates(analysis.ranking))
}

impl<'a> Analysis<'a> {
    fn new(net: &'a Net, rules: &'a [Rule], watched_ids: &[TransitionId], empty: Vec<PlaceId>) -> Self {
        let mut watched: TiVec<TransitionId, _> = ti_vec![false; net.transitions.len()];
        let mut recurrent = watched.clone();
        for id in watched_ids {
            watched[*id] = true;
        }
        for rule in rules {
            recurrent[rule.id] = true;
        }
        let ranking = Ranking { invariant: Invariant { empty, ..Invariant::default() }, ..Ranking::default() };
        Self { net, rules, watched, recurrent, ranking }
    }

    fn drop_unfitting_rules(&mut self, meter: &mut Meter) -> Result<(), Unknown> {
        let net = self.net;
        let is_live = |place: &PlaceId| self.ranking.invariant.empty.binary_search(place).is_err();
        let places: Vec<PlaceId> = net.place_ids().filter(is_live).collect();
        let pairs = PairAnalysis::new(net.places.len(), &places, self.rules, &initial_marking(net), meter)?;
        for rule in self.rules {
            self.recurrent[rule.id] &= pairs.fits(&rule.pre);
        }
        pairs.record(&mut self.ranking.invariant);
        Ok(())
    }

    fn is_ranked(&self) -> bool {
        !self.recurrent_rules().any(|rule| self.watched[rule.id])
    }

    fn recurrent_rules(&self) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(|rule| self.recurrent[rule.id])
    }

    fn rule(&self, id: TransitionId) -> &Rule {
        &self.rules[self.rules.partition_point(|rule| rule.id < id)]
    }

    /// The lasso that repeats `path` from the label of `node`, which enables it, if it repeats and counts.
    fn lasso(
        &self,
        tree: &Tree,
        node: usize,
        path: &[TransitionId],
        meter: &mut Meter,
    ) -> Result<Option<Lasso>, Unknown> {
        meter.spend(1 + path.len() / 4)?;
        let counts = path.iter().any(|id| self.watched[*id]) && path.iter().all(|id| self.recurrent[*id]);
        if !counts || !can_repeat(self.net, path)? {
            return Ok(None);
        }
        let (cycle, mut witness) = Witness::for_cycle(self.net, path)?;
        tree.trace(node, &mut witness)?;
        Ok(Some(Lasso { stem: witness.finish(), cycle }))
    }
}
