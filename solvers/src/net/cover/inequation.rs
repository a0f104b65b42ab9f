//! Pruning by the state inequation, through its dual: weights for the places that no firing raises in sum.

use microlp::{ComparisonOp, Variable};
use rustc_hash::FxHashSet;

use super::reduce::Reduced;
use crate::net::limit::Meter;
use crate::net::linear::Program;
use crate::net::{Marking, PlaceId, Unknown};

pub struct Inequation<'a> {
    net: &'a Reduced,
    /// The constraints that are the same for every marking.
    program: Program,
    /// The places that may have a weight, in order, and their variables.
    places: Vec<PlaceId>,
    variables: Vec<Variable>,
    /// The weightings found so far, each with the weight of the initial marking.
    weightings: Vec<(Marking, u128)>,
    /// The programs in a row that refuted nothing.
    failures: u64,
    /// The step count before which no program is solved.
    resume_at: u64,
}

impl<'a> Inequation<'a> {
    pub fn new(net: &'a Reduced) -> Self {
        let refilled: FxHashSet<PlaceId> = net.rules.iter().flat_map(|rule| rule.refilled()).collect();
        let places: Vec<PlaceId> = net.places.iter().copied().filter(|place| !refilled.contains(place)).collect();
        let mut program = Program::new();
        let variables = places.iter().map(|_| program.variable(1.0, 0.0, f64::INFINITY)).collect();
        let mut this = Self { net, program, places, variables, weightings: Vec::new(), failures: 0, resume_at: 0 };
        let mut seen = FxHashSet::default();
        for rule in net.rules.iter().filter(|rule| seen.insert(&rule.effect)) {
            let terms = this.terms(rule.effect.iter().map(|&(place, change)| (place, change as f64)));
            if terms.iter().any(|term| term.1 > 0.0) {
                this.program.require(&terms, ComparisonOp::Le, 0.0);
            }
        }
        this
    }

    /// Whether `marking` is shown to weigh more than every reachable marking.
    pub fn refutes(&mut self, marking: &Marking, meter: &mut Meter) -> Result<bool, Unknown> {
        meter.spend(self.weightings.len() * marking.entries().len() / 16)?;
        if self.weightings.iter().rev().any(|(weights, bound)| weigh(weights, marking) > *bound) {
            return Ok(true);
        }
        // A program that would use up the budget is left out, since the search may well succeed without it.
        if meter.spent() < self.resume_at || !meter.affords(2 * self.program.steps()) {
            return Ok(false);
        }
        let found = self.separate(marking, meter)?;
        self.failures = if found.is_some() { 0 } else { self.failures + 1 };
        self.resume_at = meter.spent() + self.failures * self.program.steps() as u64;
        self.weightings.extend(found);
        Ok(self.failures == 0)
    }

    pub fn into_weightings(self) -> Vec<Marking> {
        self.weightings.into_iter().map(|(weights, _)| weights).collect()
    }

    /// A weighting under which `marking` is heavier than the initial marking, checked exactly.
    fn separate(&self, marking: &Marking, meter: &mut Meter) -> Result<Option<(Marking, u128)>, Unknown> {
        let initial = &self.net.initial;
        let gaps = self.places.iter().map(|&place| (place, marking.get(place) as f64 - initial.get(place) as f64));
        let terms = self.terms(gaps.filter(|gap| gap.1 != 0.0));
        // Scaling by the largest gap keeps the weights clear of the solver's tolerances.
        let largest = terms.iter().map(|term| term.1).fold(1.0, f64::max);
        let mut program = self.program.clone();
        program.require(&terms, ComparisonOp::Ge, largest);
        let Some(values) = program.solve(&self.variables, meter)? else { return Ok(None) };
        let weights: Marking = self.places.iter().copied().zip(values).collect();
        let bound = weigh(&weights, initial);
        let holds = weigh(&weights, marking) > bound && self.net.rules.iter().all(|rule| rule.weigh(&weights) <= 0);
        Ok(holds.then_some((weights, bound)))
    }

    fn terms(&self, factors: impl Iterator<Item = (PlaceId, f64)>) -> Vec<(Variable, f64)> {
        factors
            .filter_map(|(place, factor)| Some((self.variables[self.places.binary_search(&place).ok()?], factor)))
            .collect()
    }
}

fn weigh(weights: &Marking, marking: &Marking) -> u128 {
    marking
        .iter()
        .map(|(place, count)| u128::from(weights.get(place)) * u128::from(count))
        .fold(0, u128::saturating_add)
}
