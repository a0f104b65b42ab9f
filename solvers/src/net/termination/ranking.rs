//! Quantities that no step raises and some steps lower, which shows that those steps are taken finitely often.

use std::collections::{BTreeMap, BTreeSet};

use microlp::{ComparisonOp, Variable};
use typed_index_collections::{TiVec, ti_vec};

use super::Analysis;
use crate::net::limit::Meter;
use crate::net::linear::Program;
use crate::net::rule::{ByPlace, Rule};
use crate::net::{Cut, Edge, Marking, PlaceId, Unknown};

/// Adds a level for each place that some recurrent rule lowers and none raises, in linear time.
pub fn by_drained_places(analysis: &mut Analysis, meter: &mut Meter) -> Result<(), Unknown> {
    meter.spend(analysis.rules.len())?;
    let net = analysis.net;
    let changers = ByPlace::new(net.places.len(), analysis.rules, |rule| rule.effect.iter().map(|entry| entry.0));
    let mut raisers: TiVec<PlaceId, _> = ti_vec![0u32; net.places.len()];
    analysis.recurrent_rules().flat_map(Rule::raised).for_each(|place| raisers[place] += 1);
    let mut drained: Vec<PlaceId> = net.place_ids().filter(|place| raisers[*place] == 0).collect();
    while let Some(place) = drained.pop() {
        let mut is_lowered = false;
        for rule in changers.get(place).map(|at| &analysis.rules[at]) {
            if std::mem::take(&mut analysis.recurrent[rule.id]) {
                is_lowered = true;
                rule.raised().for_each(|raised| raisers[raised] -= 1);
                drained.extend(rule.raised().filter(|raised| raisers[*raised] == 0));
            }
        }
        if is_lowered {
            analysis.ranking.levels.push(Marking::from_iter([(place, 1)]));
        }
    }
    Ok(())
}

/// Adds levels until no weighting removes another rule. The net is treated as a graph with a single node.
pub fn by_programs(analysis: &mut Analysis, meter: &mut Meter) -> Result<(), Unknown> {
    loop {
        by_drained_places(analysis, meter)?;
        if analysis.is_ranked() {
            return Ok(());
        }
        let edges: Vec<Edge> =
            analysis.recurrent_rules().map(|rule| Edge { from: 0, transition: rule.id, to: 0 }).collect();
        let program = CutProgram::new(analysis, &edges, |_| true);
        // A program that would use up the budget is left out, since the graph may well be small.
        if !meter.affords(2 * program.program.steps()) {
            return Ok(());
        }
        let Some(cut) = program.solve(analysis, &edges, meter)? else { return Ok(()) };
        for rule in analysis.rules.iter().filter(|rule| rule.weigh(&cut.weights) < 0) {
            analysis.recurrent[rule.id] = false;
        }
        analysis.ranking.levels.push(cut.weights);
    }
}

/// A cut that weighs the places which some of `edges` lower and none raises, if there are any.
pub fn drained_cut(analysis: &Analysis, edges: &[Edge]) -> Option<Cut> {
    let mut drained = BTreeMap::new();
    for &(place, change) in edges.iter().flat_map(|edge| &analysis.rule(edge.transition).effect) {
        *drained.entry(place).or_insert(true) &= change < 0;
    }
    let weights: Marking = drained.into_iter().map(|(place, is_drained)| (place, is_drained.into())).collect();
    (!weights.is_empty()).then(|| Cut { node: edges[0].from, weights, potentials: Vec::new() })
}

/// How taking `edge` changes the quantity of `cut`.
pub fn slope(analysis: &Analysis, cut: &Cut, edge: &Edge) -> i128 {
    let potential =
        |node| cut.potentials.binary_search_by_key(&node, |entry| entry.0).map_or(0, |at| cut.potentials[at].1);
    let climb = i128::from(potential(edge.to)) - i128::from(potential(edge.from));
    analysis.rule(edge.transition).weigh(&cut.weights).saturating_add(climb)
}

/// The places that `edges` change and do not refill, among those that pass `filter`.
pub fn scarce_places(analysis: &Analysis, edges: &[Edge], filter: impl Fn(PlaceId) -> bool) -> BTreeSet<PlaceId> {
    let rules = edges.iter().map(|edge| analysis.rule(edge.transition));
    let changed = rules.clone().flat_map(|rule| &rule.effect).map(|entry| entry.0);
    let mut places: BTreeSet<PlaceId> = changed.filter(|&place| filter(place)).collect();
    for place in rules.flat_map(Rule::refilled) {
        places.remove(&place);
    }
    places
}

/// The linear program for a cut that removes as many edges of one component as possible.
pub struct CutProgram {
    program: Program,
    weights: BTreeMap<PlaceId, Variable>,
    potentials: BTreeMap<u32, Variable>,
}

impl CutProgram {
    /// Only places that pass `filter` get a weight.
    pub fn new(analysis: &Analysis, edges: &[Edge], filter: impl Fn(PlaceId) -> bool) -> Self {
        let mut program = Program::new();
        let mut unknown = || program.variable(0.0, 0.0, f64::INFINITY);
        let weights: BTreeMap<_, _> =
            scarce_places(analysis, edges, filter).into_iter().map(|place| (place, unknown())).collect();
        let mut potentials = BTreeMap::new();
        for edge in edges.iter().filter(|edge| edge.from != edge.to) {
            potentials.entry(edge.from).or_insert_with(&mut unknown);
        }
        for edge in edges {
            let effect = analysis.rule(edge.transition).effect.iter();
            let mut terms: Vec<_> =
                effect.filter_map(|(place, change)| Some((*weights.get(place)?, *change as f64))).collect();
            if edge.from != edge.to {
                terms.extend([(potentials[&edge.to], 1.0), (potentials[&edge.from], -1.0)]);
            }
            terms.push((program.variable(-1.0, 0.0, 1.0), 1.0));
            program.require(&terms, ComparisonOp::Le, 0.0);
        }
        Self { program, weights, potentials }
    }

    /// A cut that removes at least one edge, checked exactly.
    pub fn solve(self, analysis: &Analysis, edges: &[Edge], meter: &mut Meter) -> Result<Option<Cut>, Unknown> {
        let wanted: Vec<Variable> = self.weights.values().chain(self.potentials.values()).copied().collect();
        let Some(values) = self.program.solve(&wanted, meter)? else { return Ok(None) };
        let (weights, potentials) = values.split_at(self.weights.len());
        let cut = Cut {
            node: edges[0].from,
            weights: self.weights.into_keys().zip(weights.iter().copied()).collect(),
            potentials: self
                .potentials
                .into_keys()
                .zip(potentials.iter().copied())
                .filter(|entry| entry.1 > 0)
                .collect(),
        };
        let mut slopes = edges.iter().map(|edge| slope(analysis, &cut, edge));
        let holds = slopes.clone().all(|slope| slope <= 0) && slopes.any(|slope| slope < 0);
        Ok(holds.then_some(cut))
    }
}
