//! One step of one task over integer data, which the pushdown system and the nets share.
//!
//! The paper's blocks have no locals and its variables no structure. Here a [`Frame`] is one of its control states and
//! a cell one of its variables. Locks, semaphores, groups and fuel are left out, which only adds runs.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use typed_index_collections::{TiSlice, TiVec, ti_vec};

use super::obstacle;
use crate::id_type;
use crate::model::{
    BinaryOp, BlockId, Delivery, Expr, ForkCount, LocalId, Model, ObjectId, ObjectKind, Op, Place, StateId,
};
use crate::model::{QueueKind, TransitionRef};
use crate::verdict::{Address, Key, Obstacle, Step, TaskId};

id_type!(
    /// An index into [`Machine::cells`].
    CellId
);

/// A control state with the values of its block's locals.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub block: BlockId,
    pub state: StateId,
    pub locals: TiVec<LocalId, i64>,
}

/// What an enabled transition does.
pub struct Effect {
    /// Where the task goes on, or `None` if it returns.
    pub next: Option<Frame>,
    /// Each cell at most once.
    pub writes: Vec<(CellId, i64)>,
    pub submits: Option<Submission>,
}

/// Blocks that a transition starts.
pub struct Submission {
    /// `None` for a call.
    pub queue: Option<ObjectId>,
    pub entry: Frame,
    pub join: Join,
}

/// How many copies the submitting task waits for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Join {
    /// One copy runs, and nobody waits.
    Never,
    Copies(u32),
    AnyNumber,
}

/// Why a transition has no [`Effect`].
pub enum Stop {
    Disabled,
    /// It depends on a cell whose value was not given.
    Needs(CellId),
    /// It leaves the paper's formalism.
    Beyond(&'static str),
}

const POINTERS: Stop = Stop::Beyond("uses a value that is not a known integer");

/// Runs the transitions of one model, and numbers the cells that they touch.
pub struct Machine<'m> {
    pub model: &'m Model,
    pub cells: IndexSet<Address, FxBuildHasher>,
    /// The first values of the first cells. The others start at zero.
    initial: TiVec<CellId, i64>,
}

impl<'m> Machine<'m> {
    pub fn new(model: &'m Model) -> Result<Self, Obstacle> {
        let mut machine = Self { model, cells: IndexSet::default(), initial: TiVec::new() };
        for (address, value) in &model.initial {
            let mut scope = Scope { machine: &mut machine, locals: &TiVec::new(), read: &|_| None };
            let (Ok(cell), Ok(value)) = (scope.cell(address), scope.integer(value)) else {
                return Err(obstacle("a cell starts with a value that is not a known integer", None));
            };
            machine.initial.resize(machine.cells.len(), 0);
            machine.initial[cell] = value;
        }
        Ok(machine)
    }

    pub fn first_frame(&self) -> Result<Frame, Obstacle> {
        let main = &self.model.blocks[self.model.main];
        if main.captures + main.parameters > 0 {
            return Err(obstacle("the first block has parameters, whose values are unknown", None));
        }
        Ok(Frame { block: self.model.main, state: StateId(0), locals: ti_vec![0; main.locals.len()] })
    }

    pub fn first_value(&self, cell: CellId) -> i64 {
        self.initial.get(cell).copied().unwrap_or(0)
    }

    /// The transitions that leave a frame. With none, the frame is final.
    pub fn ways(&self, frame: &Frame) -> impl Iterator<Item = TransitionRef> + use<> {
        let (block, state) = (frame.block, frame.state);
        let count = self.model.blocks[block].states[state].transitions.len();
        (0..count as u32).map(move |choice| TransitionRef { block, state, choice })
    }

    pub fn is_serial(&self, queue: ObjectId) -> bool {
        matches!(self.model.objects[queue].kind, ObjectKind::Queue { kind: QueueKind::Serial, .. })
    }

    /// Takes the transition `at` from a frame with these locals. `read` gives the values of cells.
    pub fn step(
        &mut self,
        at: TransitionRef,
        locals: &TiSlice<LocalId, i64>,
        read: &dyn Fn(CellId) -> Option<i64>,
    ) -> Result<Effect, Stop> {
        let transition = self.model.transition(at);
        let mut next = Frame { block: at.block, state: transition.to, locals: locals.to_vec() };
        let mut scope = Scope { machine: self, locals, read };
        let (mut writes, mut submits) = (Vec::new(), None);
        match &transition.op {
            Op::Assume(condition) if !is_free_choice(condition) && scope.integer(condition)? == 0 => {
                return Err(Stop::Disabled);
            }
            Op::Skip | Op::Assume(_) | Op::Return(_) | Op::RunLoopTurn | Op::Refill(_) | Op::Burn(_) => {}
            Op::Assign(pairs) => writes = scope.assign(pairs, &mut next.locals)?,
            Op::Call { .. } | Op::Dispatch { .. } | Op::ForkJoin { .. } => {
                submits = Some(scope.submit(&transition.op)?)
            }
            Op::Exit | Op::Discard => return Err(Stop::Disabled),
            Op::Settle { .. } | Op::New { .. } => return Err(POINTERS),
            synchronisation => scope.ignore(synchronisation)?,
        }
        Ok(Effect { next: transition.op.continues().then_some(next), writes, submits })
    }
}

/// Whether a guard is `?`, or a negation of it.
pub fn is_free_choice(condition: &Expr) -> bool {
    condition.subexpressions().all(|part| matches!(part, Expr::Unknown | Expr::Not(_)))
}

/// The obstacle for [`Stop::Beyond`].
pub fn beyond(reason: &str, at: TransitionRef) -> Obstacle {
    obstacle(format!("a statement {reason}"), Some(at))
}

struct Scope<'s, 'm> {
    machine: &'s mut Machine<'m>,
    locals: &'s TiSlice<LocalId, i64>,
    read: &'s dyn Fn(CellId) -> Option<i64>,
}

impl Scope<'_, '_> {
    fn assign(
        &mut self,
        pairs: &[(Place, Expr)],
        locals: &mut TiSlice<LocalId, i64>,
    ) -> Result<Vec<(CellId, i64)>, Stop> {
        let mut writes = Vec::new();
        for (place, value) in pairs {
            let value = self.integer(value)?;
            match place {
                Place::Local(local) => locals[*local] = value,
                Place::Cell(address) => {
                    let cell = self.cell(address)?;
                    let object = &self.machine.model.objects[self.machine.cells[cell.index()].object];
                    if let ObjectKind::Memory { domain: Some((least, greatest)) } = object.kind
                        && !(least..=greatest).contains(&value)
                    {
                        return Err(Stop::Disabled);
                    }
                    writes.retain(|&(earlier, _)| earlier != cell);
                    writes.push((cell, value));
                }
            }
        }
        Ok(writes)
    }

    fn submit(&mut self, op: &Op) -> Result<Submission, Stop> {
        let (queue, work, arguments, join) = match op {
            Op::Call { callee, arguments, result: None } => (None, callee, arguments, Join::Copies(1)),
            Op::Dispatch { queue, work, arguments, delivery, .. } => {
                if let Delivery::InGroup(group) | Delivery::Notify(group) = delivery {
                    named(group)?;
                }
                let join = if *delivery == Delivery::Sync { Join::Copies(1) } else { Join::Never };
                (Some(named(queue)?), work, arguments, join)
            }
            Op::ForkJoin { queue, work, arguments, count, .. } => {
                (Some(named(queue)?), work, arguments, self.join(count)?)
            }
            _ => return Err(Stop::Beyond("uses the result of a call")),
        };
        Ok(Submission { queue, entry: self.entry(work, arguments)?, join })
    }

    fn join(&mut self, count: &ForkCount) -> Result<Join, Stop> {
        match count {
            ForkCount::Any | ForkCount::Exactly(Expr::Unknown) => Ok(Join::AnyNumber),
            ForkCount::Exactly(count) => {
                let copies = self.integer(count)?.max(0);
                copies.try_into().map(Join::Copies).map_err(|_| Stop::Beyond("forks more than 2³² copies"))
            }
        }
    }

    fn entry(&mut self, work: &Expr, arguments: &[Expr]) -> Result<Frame, Stop> {
        let Expr::Closure(id, captures) = work else { return Err(POINTERS) };
        let block = &self.machine.model.blocks[*id];
        let (Some(captures), Some(arguments)) = (captures.get(..block.captures), arguments.get(..block.parameters))
        else {
            return Err(Stop::Beyond("does not give every parameter of a block"));
        };
        let mut locals =
            captures.iter().chain(arguments).map(|input| self.integer(input)).collect::<Result<Vec<_>, _>>()?;
        locals.resize(block.locals.len(), 0);
        Ok(Frame { block: *id, state: StateId(0), locals: locals.into() })
    }

    /// Leaves out an operation that can only delay tasks, provided that its operands are known and its result unused.
    fn ignore(&mut self, op: &Op) -> Result<(), Stop> {
        if op.assigned_locals().next().is_some() {
            return Err(Stop::Beyond("depends on whether a wait would block"));
        }
        let is_known =
            |operand: &Expr| operand.is_constant() && operand.subexpressions().all(|part| *part != Expr::Unknown);
        if op.expressions().into_iter().all(is_known) { Ok(()) } else { Err(POINTERS) }
    }

    fn integer(&mut self, expr: &Expr) -> Result<i64, Stop> {
        match expr {
            Expr::Int(value) => Ok(*value),
            Expr::Local(local) => Ok(self.locals[*local]),
            Expr::Load(address) => {
                let cell = self.cell(address)?;
                (self.read)(cell).ok_or(Stop::Needs(cell))
            }
            Expr::Not(operand) => Ok((self.integer(operand)? == 0).into()),
            Expr::Binary(op, left, right) => self.binary(*op, left, right),
            Expr::If(test, yes, no) => {
                let arm = if self.integer(test)? != 0 { yes } else { no };
                self.integer(arm)
            }
            _ => Err(POINTERS),
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr) -> Result<i64, Stop> {
        let left = self.integer(left)?;
        let right = match op {
            BinaryOp::And if left == 0 => return Ok(0),
            BinaryOp::Or if left != 0 => return Ok(1),
            _ => self.integer(right)?,
        };
        let value = op.apply(left, right).ok_or(Stop::Beyond("divides by zero or overflows"))?;
        let is_truth = op.is_comparison() || matches!(op, BinaryOp::And | BinaryOp::Or);
        if is_truth || value.unsigned_abs() <= self.machine.model.integer_limit.unsigned_abs() {
            Ok(value)
        } else {
            Err(Stop::Beyond("computes a number beyond the model's integer limit"))
        }
    }

    fn cell(&mut self, address: &Expr) -> Result<CellId, Stop> {
        let address = self.address(address)?;
        if self.machine.model.objects[address.object].starts_unknown {
            return Err(POINTERS);
        }
        Ok(CellId::new(self.machine.cells.insert_full(address).0))
    }

    fn address(&mut self, expr: &Expr) -> Result<Address, Stop> {
        match expr {
            Expr::Field(base, field) => {
                let mut address = self.address(base)?;
                address.path.push(Key::Field(*field));
                Ok(address)
            }
            Expr::Element(base, index) => {
                let (mut address, mut index) = (self.address(base)?, self.integer(index)?);
                if let Some(Key::Index(earlier)) = address.path.pop_if(|key| matches!(key, Key::Index(_))) {
                    index = self.binary(BinaryOp::Add, &Expr::Int(earlier), &Expr::Int(index))?;
                }
                if index != 0 {
                    address.path.push(Key::Index(index));
                }
                Ok(address)
            }
            _ => named(expr).map(address_of),
        }
    }
}

fn named(expr: &Expr) -> Result<ObjectId, Stop> {
    if let Expr::Object(object) = expr { Ok(*object) } else { Err(POINTERS) }
}

pub fn address_of(object: ObjectId) -> Address {
    Address { object, instance: 0, path: Vec::new() }
}

/// The step of a witness for a transition of the paper's formalism, which is the last of `stack`.
pub fn witness_step(model: &Model, task: TaskId, stack: Vec<TransitionRef>) -> Step {
    let op = stack.last().map(|&at| &model.transition(at).op);
    let resource = match op {
        Some(Op::Dispatch { queue: Expr::Object(queue), .. }) => Some(address_of(*queue)),
        _ => None,
    };
    let free_choice = matches!(op, Some(Op::Assume(condition)) if is_free_choice(condition));
    Step { task, stack, resource, free_choice }
}
