//! What each round of a suspect's cycle tests, so that rounds can be compared.
//!
//! A task inherits the trail of the task that submitted it, so the rounds of one trail follow from one another.

use std::rc::Rc;

use super::log::{EventId, What};
use super::memory::{CellId, Traced, Value};
use super::task::TaskId;
use super::unknown::Source;
use super::{Aim, Run};
use crate::budgets::MOST_ROUNDS;
use crate::ir::BinaryOp;
use crate::site::Site;

#[derive(Clone, Default)]
pub struct Rounds {
    /// The first cell that was made after the suspect's cycle had begun.
    first_cell: Option<CellId>,
}

impl Rounds {
    pub fn have_begun(&self) -> bool {
        self.first_cell.is_some()
    }
}

#[derive(Clone, Default)]
pub struct Trail {
    last: Option<Rc<Link>>,
    /// How many of its marks are repeats.
    repeats: u32,
}

struct Link {
    mark: Mark,
    before: Option<Rc<Link>>,
}

#[derive(Clone, Debug)]
pub enum Mark {
    /// A loop's head, or a submission of the cycle.
    Repeat(Site, EventId),
    Comparison(Comparison),
    /// A cell is read.
    Load(CellId),
    /// Time passes.
    Delay,
    /// A call waits for input.
    Input,
    /// A property of an outside object is asked for.
    Getter,
    /// Any other call of code with no model, which may block or do anything.
    OutsideCall,
    /// A message to nil gives its zero. The cell is where the receiver came from.
    NilAnswer(Site, Option<CellId>),
    /// A read finds its input at an end or broken, as each later one will.
    Exhausted(Site),
    /// A lock, a semaphore or a group is tried in vain.
    Attempt(CellId),
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub site: Site,
    pub op: BinaryOp,
    pub operands: [Operand; 2],
    /// The cells that the operands came from.
    pub cells: [Option<CellId>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Fixed(Value),
    /// An object that a round has made.
    New,
    /// Something that the outside may choose anew in each round.
    Asked(Source),
}

impl Trail {
    pub fn has_begun(&self) -> bool {
        self.last.is_some()
    }

    /// Latest first.
    pub fn marks(&self) -> impl Iterator<Item = &Mark> {
        std::iter::successors(self.last.as_deref(), |link| link.before.as_deref()).map(|link| &link.mark)
    }

    fn push(&mut self, mark: Mark) {
        self.repeats += u32::from(matches!(mark, Mark::Repeat(..)));
        self.last = Some(Rc::new(Link { mark, before: self.last.take() }));
    }
}

impl Drop for Trail {
    /// A long list would otherwise be dropped by recursion.
    fn drop(&mut self) {
        while let Some(link) = self.last.take().and_then(Rc::into_inner) {
            self.last = link.before;
        }
    }
}

impl Run<'_> {
    /// Notes that the task goes round, if the site is one of the cycle's. That is the current task at a loop's head.
    pub(super) fn pass_repeat(&mut self, task: TaskId, site: Site) {
        // A model's block belongs to the user's call that made it, whoever has it run.
        let blocks = self.task(self.current).frames.iter().rev().take_while(|frame| frame.is_library);
        let mut sites =
            [site].into_iter().chain(blocks.filter_map(|frame| frame.made_at).filter(|_| task != self.current));
        if self.script.aim == Aim::Repeat
            && let Some(site) = sites.find(|own| self.script.repeats.contains(own))
        {
            self.rounds.first_cell.get_or_insert(self.memory.next_id());
            let event = self.record(What::Repeat);
            self.tasks[task].trail.push(Mark::Repeat(site, event));
            if task == self.current {
                self.scheduler.yield_turn();
            }
        }
    }

    pub fn is_in_cycle(&self, task: TaskId) -> bool {
        self.task(task).trail.has_begun()
    }

    pub fn has_gone_round_enough(&self, task: TaskId) -> bool {
        self.task(task).trail.repeats >= MOST_ROUNDS * self.script.repeats.len().max(1) as u32
    }

    /// Lets the cycle go round as often again.
    pub fn restart_rounds(&mut self) {
        self.scheduler.forget_firings();
        for task in &mut self.tasks {
            (task.pauses, task.trail.repeats) = (0, 0);
        }
    }

    /// Tasks that back off from each other take their turns lock by lock.
    pub(super) fn keep_in_step(&mut self) {
        if self.script.aim == Aim::Repeat && self.script.parties > 1 {
            self.scheduler.yield_turn();
        }
    }

    pub(super) fn mark(&mut self, task: TaskId, mark: Mark) {
        if self.rounds.have_begun() && self.is_in_cycle(task) {
            self.tasks[task].trail.push(mark);
        }
    }

    pub(super) fn note_comparison(&mut self, op: BinaryOp, left: Traced, right: Traced) {
        let Some(first_cell) = self.rounds.first_cell.filter(|_| self.is_in_cycle(self.current)) else { return };
        let operand = |value: Value| match (value, value.cell().and_then(|cell| self.memory.unknown(cell))) {
            (Value::Open(cell, _), Some(unknown)) if self.may_differ_by_round(cell, first_cell) => {
                Operand::Asked(unknown.source)
            }
            (Value::At(cell), _) if self.memory.root(cell) >= first_cell => Operand::New,
            _ => Operand::Fixed(self.memory.resolve(value)),
        };
        let operands = [operand(left.value), operand(right.value)];
        let comparison = Comparison { site: self.site(), op, operands, cells: [left.from, right.from] };
        self.mark(self.current, Mark::Comparison(comparison));
    }

    pub(super) fn may_differ_in_cycle(&self, cell: CellId) -> bool {
        self.rounds.first_cell.is_some_and(|first| self.may_differ_by_round(cell, first))
    }

    /// An answer that was given before the cycle began stays as it is. A collection that outside code has may not.
    fn may_differ_by_round(&self, cell: CellId, first_cell: CellId) -> bool {
        let Some(unknown) = self.memory.unknown(cell) else { return false };
        let is_kept_answer = cell < first_cell && matches!(unknown.source, Source::Answer(_)) && !unknown.is_live_count;
        unknown.may_change && !is_kept_answer || self.is_of_round(cell, first_cell)
    }

    /// Whether the unknown is what a callback of some round was given, or comes from that.
    fn is_of_round(&self, cell: CellId, first_cell: CellId) -> bool {
        let mut above = std::iter::successors(Some(cell), |at| self.memory.unknown(*at)?.receiver);
        above.any(|at| {
            at >= first_cell && self.memory.unknown(at).is_some_and(|own| matches!(own.source, Source::Callback(_)))
        })
    }

    pub(super) fn note_outside_call(&mut self) {
        self.mark(self.current, Mark::OutsideCall);
    }

    pub(super) fn note_attempt(&mut self, resource: CellId) {
        self.mark(self.current, Mark::Attempt(resource));
        self.keep_in_step();
    }
}
