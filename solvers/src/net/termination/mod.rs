//! Termination: a lexicographic ranking where there is one, and otherwise the cycles of the Karp-Miller graph.

mod cycles;
mod explore;
mod ranking;

use self::explore::{Explored, explore};
use super::limit::Meter;
use super::pairs::PairAnalysis;
use super::rule::{Rule, initial_marking};
use super::signs::live_rules;
use super::tree::Tree;
use super::witness::{Witness, can_repeat};
use super::{Invariant, Lasso, Limit, Net, PlaceId, Ranking, Termination, TransitionId, Unknown, check};

/// The steps for a first look at the graph, before any linear program is set up. Most small nets need fewer.
const STEPS_WITHOUT_PROGRAMS: u64 = 1_000;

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
    rules: Vec<Rule>,
    /// For each transition, whether the question is about it.
    watched: Vec<bool>,
    /// For each transition, whether `ranking` leaves open that it fires infinitely often.
    recurrent: Vec<bool>,
    ranking: Ranking,
}

fn decide(net: &Net, watched: &[TransitionId], meter: &mut Meter) -> Result<Termination, Unknown> {
    let mut analysis = Analysis::new(net, watched, meter)?;
    ranking::by_drained_places(&mut analysis, meter)?;
    if let Some(answer) = analysis.settle(STEPS_WITHOUT_PROGRAMS, meter)? {
        return Ok(answer);
    }
    analysis.drop_unfitting_rules(meter)?;
    ranking::by_programs(&mut analysis, meter)?;
    analysis.settle(u64::MAX, meter)?.ok_or(Unknown::OutOfSteps)
}

impl<'a> Analysis<'a> {
    fn new(net: &'a Net, watched_ids: &[TransitionId], meter: &mut Meter) -> Result<Self, Unknown> {
        let (rules, empty) = live_rules(net, meter)?;
        let mut watched = vec![false; net.transitions.len()];
        let mut recurrent = watched.clone();
        watched_ids.iter().for_each(|id| watched[id.index()] = true);
        rules.iter().for_each(|rule| recurrent[rule.id.index()] = true);
        let ranking = Ranking { invariant: Invariant { empty, ..Invariant::default() }, ..Ranking::default() };
        Ok(Self { net, rules, watched, recurrent, ranking })
    }

    /// The answer, unless it takes the graph and building that takes more than `steps`.
    fn settle(&mut self, steps: u64, meter: &mut Meter) -> Result<Option<Termination>, Unknown> {
        if !self.is_ranked() {
            let (tree, edges) = match explore(self, steps, meter)? {
                Explored::Partly => return Ok(None),
                Explored::Lasso(lasso) => return Ok(Some(Termination::Diverges(lasso))),
                Explored::Fully(tree, edges) => (tree, edges),
            };
            match cycles::break_all(self, tree, edges, meter)? {
                Ok(graph) => self.ranking.graph = Some(graph),
                Err(lasso) => return Ok(Some(Termination::Diverges(lasso))),
            }
        }
        Ok(Some(Termination::Terminates(std::mem::take(&mut self.ranking))))
    }

    fn drop_unfitting_rules(&mut self, meter: &mut Meter) -> Result<(), Unknown> {
        let net = self.net;
        let is_live = |place: &PlaceId| self.ranking.invariant.empty.binary_search(place).is_err();
        let places: Vec<PlaceId> = net.place_ids().filter(is_live).collect();
        let pairs = PairAnalysis::new(net.places.len(), &places, &self.rules, &initial_marking(net), meter)?;
        self.rules.retain(|rule| {
            let fits = pairs.fits(&rule.pre);
            self.recurrent[rule.id.index()] &= fits;
            fits
        });
        pairs.record(&mut self.ranking.invariant);
        Ok(())
    }

    fn is_ranked(&self) -> bool {
        !self.recurrent_rules().any(|rule| self.watched[rule.id.index()])
    }

    fn recurrent_rules(&self) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(|rule| self.recurrent[rule.id.index()])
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
        let counts = path.iter().any(|id| self.watched[id.index()]) && path.iter().all(|id| self.recurrent[id.index()]);
        if !counts || !can_repeat(self.net, path)? {
            return Ok(None);
        }
        let (cycle, mut witness) = Witness::for_cycle(self.net, path)?;
        tree.trace(node, &mut witness)?;
        Ok(Some(Lasso { stem: witness.finish(), cycle }))
    }
}
