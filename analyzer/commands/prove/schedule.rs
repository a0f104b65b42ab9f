//! A run, as a table of who does what where.

use std::collections::HashMap;

use dispatchlint_abstraction::prove::Role;
use dispatchlint_solvers::model::{BlockId, Expr, Model, Op, Origin, StateId, TransitionRef};
use dispatchlint_solvers::qdas::Printer;
use dispatchlint_solvers::verdict::{Ending, Stuck, TaskId, Witness};
use typed_index_collections::{TiSlice, TiVec, ti_vec};

use super::subject::{Locator, Subject};
use crate::spelling::count;

/// How many steps are shown at each end of a long stretch.
const SHOWN_STEPS: usize = 60;
/// Deeper calls are indented no further.
const DEEPEST_INDENT: usize = 10;

pub struct Schedule<'s> {
    model: &'s Model,
    witness: &'s Witness,
    /// The states that mean "at the queried location".
    arrivals: &'s [(BlockId, StateId)],
    /// For a program, the role of each origin.
    roles: Option<&'s TiSlice<Origin, Role>>,
    /// The steps that a reader needs.
    shown: Vec<usize>,
    locator: Locator<'s>,
    printer: Printer<'s>,
    task_names: TiVec<TaskId, String>,
    /// The tasks that each step submits.
    submitted: HashMap<usize, Vec<TaskId>>,
    /// How many transitions each origin has.
    sharing: HashMap<Origin, usize>,
}

/// A step's number, task, place and action, or a line of its own.
enum Row {
    Step([String; 4]),
    Text(String),
}

impl<'s> Schedule<'s> {
    pub fn new(subject: &'s Subject, witness: &'s Witness, arrivals: &'s [(BlockId, StateId)]) -> Self {
        let model = &subject.model;
        let mut submitted: HashMap<usize, Vec<TaskId>> = HashMap::new();
        for (task, step) in
            (0..).map(TaskId).zip(&witness.tasks).filter_map(|(id, task)| Some((id, task.submitted_by?)))
        {
            submitted.entry(step).or_default().push(task);
        }
        let mut sharing = HashMap::new();
        for (_, way) in model.all_transitions().filter(|(_, way)| way.op != Op::Skip) {
            *sharing.entry(way.origin).or_default() += 1;
        }
        let (locator, printer, task_names) = (subject.locator(), Printer::new(model), task_names(model, witness));
        let roles = subject.source.as_ref().map(|source| source.roles.as_slice());
        let shown = shown_steps(subject, witness, arrivals);
        Self { model, witness, arrivals, roles, shown, locator, printer, task_names, submitted, sharing }
    }

    pub fn lines(&self, in_full: bool) -> Vec<String> {
        let end = self.shown.len();
        let stem = self.shown.partition_point(|index| *index < cycle_start(self.witness));
        let mut rows = vec![Row::Text(if stem == 0 { "schedule: from the start" } else { "schedule:" }.into())];
        rows.extend(self.stretch(0, stem, in_full));
        match &self.witness.ending {
            Ending::Cycle { .. } => {
                rows.push(Row::Text("then, for ever:".into()));
                rows.extend(self.stretch(stem, end, in_full));
            }
            Ending::Deadlock(stuck) => {
                rows.push(Row::Text("stuck for good:".into()));
                rows.extend(stuck.iter().map(|stuck| self.stuck(stuck)));
            }
            Ending::Covered => {}
        }
        align(&rows)
    }

    fn stretch(&self, start: usize, end: usize, in_full: bool) -> Vec<Row> {
        let steps = |range: std::ops::Range<usize>| range.map(|index| self.step(index));
        if in_full || end - start <= 3 * SHOWN_STEPS {
            return steps(start..end).collect();
        }
        let gap = format!("  … {}, which --full-schedule lists", count(end - start - 2 * SHOWN_STEPS, "more step"));
        steps(start..start + SHOWN_STEPS).chain([Row::Text(gap)]).chain(steps(end - SHOWN_STEPS..end)).collect()
    }

    fn step(&self, position: usize) -> Row {
        let index = self.shown[position];
        let step = &self.witness.steps[index];
        let (place, mut action) = step.stack.last().map(|&at| self.action(at)).unwrap_or_default();
        if step.free_choice {
            action += "  (a free choice)";
        }
        if let Some(tasks) = self.submitted.get(&index) {
            action += &format!("  (submits {})", self.names(tasks));
        }
        let indent = "  ".repeat(step.stack.len().saturating_sub(1).min(DEEPEST_INDENT));
        Row::Step([(position + 1).to_string(), self.task_names[step.task].clone(), place, indent + &action])
    }

    /// The place of a transition and its text. Where that stands for several transitions, it says which.
    fn action(&self, at: TransitionRef) -> (String, String) {
        let way = self.model.transition(at);
        let (block, arrives) = (&self.model.blocks[at.block], self.arrivals.contains(&(at.block, way.to)));
        if arrives && block.states[way.to].transitions.is_empty() {
            return (String::new(), format!("arrives at the end of `{}`", block.name));
        }
        let quote = self.locator.quote(way.origin);
        let role = self.roles.map(|roles| roles[way.origin]);
        let text = match &way.op {
            Op::Skip if arrives => format!("arrives at `{quote}`"),
            _ if role == Some(Role::Branch(true)) => format!("{quote}  [true]"),
            _ if role == Some(Role::Branch(false)) => format!("{quote}  [false]"),
            _ if role.is_some() => quote,
            Op::Skip => quote,
            _ if self.sharing[&way.origin] == 1 => quote,
            Op::Assume(Expr::Not(test)) => format!("{quote}  [{} is false]", self.printer.expression(at.block, test)),
            Op::Assume(test) => format!("{quote}  [{} is true]", self.printer.expression(at.block, test)),
            _ => format!("{quote}  [{}]", self.printer.statement(at)),
        };
        (self.locator.place(way.origin), text)
    }

    fn stuck(&self, stuck: &Stuck) -> Row {
        let origin = stuck.stack.last().map(|&at| self.model.transition(at).origin);
        let mut notes = Vec::new();
        if !stuck.holds.is_empty() {
            let held: Vec<_> =
                stuck.holds.iter().map(|hold| format!("`{}`", hold.resource.display(self.model))).collect();
            notes.push(format!("holds {}", held.join(", ")));
        }
        if let Some(resource) = &stuck.resource {
            let suspended = if stuck.suspended { ", which is suspended" } else { "" };
            notes.push(format!("needs `{}`{suspended}", resource.display(self.model)));
        }
        match &stuck.waits_for[..] {
            [] => notes.push("nothing is left to wake it".into()),
            [only] if *only == stuck.task => notes.push("waits for itself".into()),
            others => notes.push(format!("waits for {}", self.names(others))),
        }
        let action = origin.map_or_else(|| "never starts".to_owned(), |origin| self.locator.quote(origin));
        let place = origin.map(|origin| self.locator.place(origin)).unwrap_or_default();
        let task = self.task_names[stuck.task].clone();
        Row::Step([String::new(), task, place, format!("{action}  ({})", notes.join("; "))])
    }

    fn names(&self, tasks: &[TaskId]) -> String {
        let name = |task: &TaskId| self.task_names[*task].as_str();
        match tasks {
            [first, _, _, _, .., last] => format!("{} tasks, {} to {}", tasks.len(), name(first), name(last)),
            _ => tasks.iter().map(name).collect::<Vec<_>>().join(", "),
        }
    }
}

fn cycle_start(witness: &Witness) -> usize {
    if let Ending::Cycle { cycle_start, .. } = witness.ending { cycle_start } else { witness.steps.len() }
}

/// Every step of a model. Of a program, no bookkeeping, and one step for all that a library call does in a row.
fn shown_steps(subject: &Subject, witness: &Witness, arrivals: &[(BlockId, StateId)]) -> Vec<usize> {
    let all = 0..witness.steps.len();
    let Some(source) = &subject.source else { return all.collect() };
    let mut last = None;
    let is_shown = |index: &usize| {
        let step = &witness.steps[*index];
        let Some((at, way)) = step.stack.last().map(|at| (at, subject.model.transition(*at))) else { return false };
        let (span, role) = (subject.spans[way.origin], source.roles[way.origin]);
        let text = &subject.files[span.file].text[span.start as usize..];
        let is_silent = role == Role::Bookkeeping || matches!(way.op, Op::Return(_)) && !text.starts_with("return");
        let here = Some((step.task, span, role, *index < cycle_start(witness)));
        let submits = matches!(way.op, Op::Dispatch { .. });
        arrivals.contains(&(at.block, way.to)) || !is_silent && (std::mem::replace(&mut last, here) != here || submits)
    };
    all.filter(is_shown).collect()
}

/// Each task is named after its block, with a number if the block runs more than once.
fn task_names(model: &Model, witness: &Witness) -> TiVec<TaskId, String> {
    let mut totals: TiVec<BlockId, usize> = ti_vec![0; model.blocks.len()];
    let ranks: Vec<usize> = (witness.tasks.iter().map(|task| task.block))
        .map(|block| {
            totals[block] += 1;
            totals[block]
        })
        .collect();
    let name = |(block, rank): (BlockId, usize)| match totals[block] {
        1 => model.blocks[block].name.clone(),
        _ => format!("{}#{rank}", model.blocks[block].name),
    };
    witness.tasks.iter().map(|task| task.block).zip(ranks).map(name).collect()
}

fn align(rows: &[Row]) -> Vec<String> {
    let cells = rows.iter().filter_map(|row| if let Row::Step(cells) = row { Some(cells) } else { None });
    // Formatting cannot pad to more than `u16::MAX`, and no table needs to.
    let width = |column: usize| cells.clone().map(|cells| cells[column].chars().count()).max().unwrap_or(0).min(100);
    let [numbers, tasks, places] = [0, 1, 2].map(width);
    let line = |row: &Row| match row {
        Row::Step([number, task, place, action]) => {
            format!("  {number:>numbers$}  {task:tasks$}  {place:places$}  {action}")
        }
        Row::Text(text) => text.clone(),
    };
    rows.iter().map(line).collect()
}
