//! Linear programs, solved in floating point and scaled to integers. Callers recheck what they get exactly.

use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions, Variable};

use super::Unknown;
use super::limit::Meter;

/// How far from an integer a scaled value may lie.
const TOLERANCE: f64 = 1e-6;

/// Values this much smaller than the largest are taken for rounding noise.
const NOISE: f64 = 1e-11;

/// Beyond this, a float no longer tells neighbouring integers apart with room to spare.
const LARGEST: f64 = (1u64 << 50) as f64;

/// How many branches a program with integer variables may try.
const MOST_BRANCHES: u64 = 500;

/// The steps that a search should get before a program over so many rules is set up. Most small nets need fewer, and
/// so do long sequential ones, on which the simplex method takes quadratic time.
pub fn head_start(rules: usize) -> u64 {
    2_000 + 16 * rules as u64
}

/// A minimisation whose constraints all survive scaling a solution up.
#[derive(Clone)]
pub struct Program {
    problem: Problem,
    variables: usize,
    constraints: usize,
    terms: usize,
}

impl Program {
    pub fn new() -> Self {
        Self { problem: Problem::new(OptimizationDirection::Minimize), variables: 0, constraints: 0, terms: 0 }
    }

    pub fn variable(&mut self, cost: f64, least: f64, most: f64) -> Variable {
        self.variables += 1;
        self.problem.add_var(cost, (least, most))
    }

    /// A variable that must be an integer from 1 up.
    pub fn positive_integer(&mut self, cost: f64) -> Variable {
        self.variables += 1;
        self.problem.add_integer_var(cost, (1, i32::MAX))
    }

    /// Adds a constraint. No variable may occur twice in it.
    pub fn require(&mut self, terms: &[(Variable, f64)], comparison: ComparisonOp, bound: f64) {
        self.constraints += 1;
        self.terms += terms.len();
        self.problem.add_constraint(terms, comparison, bound);
    }

    /// What solving is charged. The solver has no step limit of its own, so this is an estimate from the size.
    pub fn steps(&self) -> usize {
        let once = 200 + 8 * (self.terms + self.variables) + self.variables * self.constraints / 256;
        if self.problem.has_integer_vars() { once * MOST_BRANCHES as usize / 10 } else { once }
    }

    /// The values of `wanted` in an optimal solution, scaled to integers. None if there is none, or none was found.
    pub fn solve(self, wanted: &[Variable], meter: &mut Meter) -> Result<Option<Vec<u64>>, Unknown> {
        meter.spend(self.steps())?;
        let mut options = SolveOptions::default();
        (options.time_limit, options.node_limit) = (meter.time_left()?, Some(MOST_BRANCHES));
        let solution = self.problem.solve_with(options).ok().and_then(|outcome| outcome.into_solution().ok());
        meter.time_left()?;
        let Some(solution) = solution else { return Ok(None) };
        let values = wanted.iter().map(|&wanted| solution.var_value(wanted));
        Ok(match self.problem.has_integer_vars() {
            true => Some(values.map(|value| value.round() as u64).collect()),
            false => integral(values.collect()),
        })
    }
}

/// Small integers in the same proportions as `values`.
fn integral(mut values: Vec<f64>) -> Option<Vec<u64>> {
    let largest = values.iter().copied().fold(0.0, f64::max);
    values.iter_mut().filter(|value| **value <= largest * NOISE).for_each(|value| *value = 0.0);
    let mut scale = 1.0 / values.iter().copied().filter(|&value| value > 0.0).fold(f64::MAX, f64::min);
    for value in &values {
        scale *= denominator(value * scale);
        if largest * scale > LARGEST {
            return None;
        }
    }
    Some(values.iter().map(|value| (value * scale).round() as u64).collect())
}

/// The first denominator in the continued fraction of `value` that makes it nearly an integer.
fn denominator(value: f64) -> f64 {
    let (mut previous, mut current, mut rest) = (0.0, 1.0, value.fract());
    while (value * current - (value * current).round()).abs() > TOLERANCE && rest > 0.0 && current < LARGEST {
        (previous, current) = (current, rest.recip().floor() * current + previous);
        rest = rest.recip().fract();
    }
    current
}

#[cfg(test)]
mod tests {
    use super::integral;

    #[test]
    fn fractions_get_a_common_denominator() {
        assert_eq!(integral(vec![1.0 / 3.0, 0.5, 2.0 / 7.0]), Some(vec![14, 21, 12]));
    }

    #[test]
    fn noise_is_dropped_and_small_values_are_not() {
        assert_eq!(integral(vec![1e-9, -1e-25, 3e-9, 1e-24]), Some(vec![1, 0, 3, 0]));
        assert_eq!(integral(vec![0.0, 0.0]), Some(vec![0, 0]));
    }
}
