//! Whether a task's last rounds were alike, so that the next will be too.

use crate::execution::{CellId, Comparison, EventId, Key, Kind, Mark, Operand, Run, Source, TaskId, Value};
use crate::site::Site;

/// How many rounds in a row must test the same, or only move away from their limits.
const ALIKE_ROUNDS: usize = 4;

/// A round that repeats for ever, unless something from beyond the cycle changes what it tests.
pub struct Round<'r> {
    pub task: TaskId,
    pub marks: Vec<&'r Mark>,
    /// The repeats that it starts and ends with.
    pub events: (EventId, EventId),
    /// Whether some number that it compares moves, away from its limit.
    pub drifts: bool,
}

impl<'r> Round<'r> {
    /// The task's last whole round, if it has been stopped only for having gone round often enough.
    pub fn steady(run: &'r Run, task: TaskId) -> Option<Self> {
        let mut marks: Vec<_> = run.task(task).trail.marks().collect();
        marks.reverse();
        let anchor = marks.iter().rev().find_map(|mark| repeat(mark))?.0;
        let starts: Vec<_> =
            (0..marks.len()).filter(|at| repeat(marks[*at]).is_some_and(|(site, _)| site == anchor)).collect();
        let starts = starts.get(starts.len().checked_sub(ALIKE_ROUNDS + 2)? + 1..)?;
        let rounds: Vec<Vec<_>> =
            starts.windows(2).map(|pair| comparisons(&marks[pair[0]..pair[1]]).collect()).collect();
        if rounds.iter().any(|round| round.len() != rounds[0].len()) {
            return None;
        }
        let mut drifts = false;
        for position in 0..rounds[0].len() {
            let all: Vec<_> = rounds.iter().map(|round| round[position]).collect();
            let is_same = all.iter().all(|own| own.operands == all[0].operands);
            let is_one_test = all.iter().all(|own| (own.site, own.op) == (all[0].site, all[0].op));
            if walks_on(run, &all) || !is_one_test || !(is_same || draw_apart(&all)) {
                return None;
            }
            drifts |= !is_same;
        }
        let [.., start, end] = *starts else { return None };
        let events = (repeat(marks[start])?.1, repeat(marks[end])?.1);
        run.has_gone_round_enough(task).then(|| Self { task, marks: marks[start..end].to_vec(), events, drifts })
    }

    pub fn comparisons(&self) -> impl Iterator<Item = &'r Comparison> {
        comparisons(&self.marks)
    }

    pub fn repeats(&self) -> impl Iterator<Item = Site> {
        self.marks.iter().filter_map(|mark| Some(repeat(mark)?.0))
    }

    pub fn attempts(&self) -> impl Iterator<Item = CellId> {
        self.marks.iter().filter_map(|mark| if let Mark::Attempt(cell) = mark { Some(*cell) } else { None })
    }

    pub fn loads(&self) -> impl Iterator<Item = CellId> {
        self.marks.iter().filter_map(|mark| if let Mark::Load(cell) = mark { Some(*cell) } else { None })
    }

    pub fn has(&self, is_wanted: fn(&Mark) -> bool) -> bool {
        self.marks.iter().any(|mark| is_wanted(mark))
    }
}

fn repeat(mark: &Mark) -> Option<(Site, EventId)> {
    if let Mark::Repeat(site, event) = mark { Some((*site, *event)) } else { None }
}

fn comparisons<'m>(marks: &[&'m Mark]) -> impl Iterator<Item = &'m Comparison> {
    marks.iter().filter_map(|mark| if let Mark::Comparison(comparison) = mark { Some(comparison) } else { None })
}

/// Whether the rounds test different elements that the run has not written, of which a later one may end the cycle.
fn walks_on(run: &Run, comparisons: &[&Comparison]) -> bool {
    let is_strange = |cell: CellId| {
        run.memory[cell].value.is_none() || run.memory.enclosing(cell).any(|at| run.memory[at].is_outsiders)
    };
    let is_element = |cell: &CellId| {
        matches!(run.memory[*cell].kind, Kind::Part(_, Key::Index(_) | Key::Entry(_))) && is_strange(*cell)
    };
    let is_new = |at: usize| comparisons[..at].iter().all(|earlier| earlier.cells != comparisons[at].cells);
    (1..comparisons.len()).all(|at| is_new(at) && comparisons[at].cells.iter().flatten().any(is_element))
}

/// Whether two numbers draw apart by the same stride in each round, so that their comparison keeps its outcome.
fn draw_apart(comparisons: &[&Comparison]) -> bool {
    let gap = |comparison: &&Comparison| match comparison.operands {
        [Operand::Fixed(Value::Int(left)), Operand::Fixed(Value::Int(right))] if comparison.op.is_comparison() => {
            left.checked_sub(right)
        }
        _ => None,
    };
    let Some(gaps) = comparisons.iter().map(gap).collect::<Option<Vec<_>>>() else { return false };
    let stride = gaps[1].saturating_sub(gaps[0]);
    gaps.windows(2).all(|pair| pair[1].saturating_sub(pair[0]) == stride)
        && (stride == 0 || stride.signum() == gaps[0].signum())
}

/// Where the operands that the outside chooses come from.
pub fn asked(comparison: &Comparison) -> impl Iterator<Item = Source> + use<> {
    comparison
        .operands
        .into_iter()
        .filter_map(|operand| if let Operand::Asked(source) = operand { Some(source) } else { None })
}
