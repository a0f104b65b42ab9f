//! Which of the paper's classes a model is in.

use std::fmt;

use super::step::is_free_choice;
use crate::model::{Delivery, Expr, ForkCount, Model, ObjectKind, Op, Place, QueueKind};

/// The narrowest class that holds a model. A queue that nothing is dispatched to does not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// No dispatch.
    Queueless,
    /// Only synchronous dispatches, to serial queues.
    SynchronousSerial,
    /// Only synchronous dispatches, some to a concurrent queue.
    Synchronous,
    /// Only asynchronous dispatches, to concurrent queues.
    AsynchronousConcurrent,
    /// Only asynchronous dispatches, some to a serial queue. Undecidable.
    AsynchronousSerial,
    /// Both kinds of dispatch. Undecidable.
    Mixed,
    /// An eQDAS: fork/join and asynchronous dispatches, to concurrent queues. Undecidable.
    ForkJoin,
    /// It uses something that the paper does not have, which is named here.
    Extended(&'static str),
}

/// What a model's transitions use.
#[derive(Default)]
struct Uses {
    synchronous: bool,
    asynchronous: bool,
    fork_join: bool,
    serial: bool,
    concurrent: bool,
}

type Addition = &'static str;

impl Class {
    /// Classifies a valid model.
    pub fn of(model: &Model) -> Self {
        match Uses::of(model) {
            Err(addition) => Self::Extended(addition),
            Ok(Uses { fork_join: true, serial: true, .. }) => Self::Extended("fork/join beside serial queues"),
            // A synchronous dispatch to a concurrent queue is `forkjoin(1)`.
            Ok(Uses { fork_join: true, .. }) => Self::ForkJoin,
            Ok(Uses { synchronous: true, asynchronous: true, .. }) => Self::Mixed,
            Ok(Uses { synchronous: true, concurrent: true, .. }) => Self::Synchronous,
            Ok(Uses { synchronous: true, .. }) => Self::SynchronousSerial,
            Ok(Uses { asynchronous: true, serial: true, .. }) => Self::AsynchronousSerial,
            Ok(Uses { asynchronous: true, .. }) => Self::AsynchronousConcurrent,
            Ok(_) => Self::Queueless,
        }
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Queueless => "queueless QDAS",
            Self::SynchronousSerial => "synchronous serial QDAS",
            Self::Synchronous => "synchronous QDAS",
            Self::AsynchronousConcurrent => "asynchronous concurrent QDAS",
            Self::AsynchronousSerial => "asynchronous QDAS with a serial queue (undecidable)",
            Self::Mixed => "QDAS with both kinds of dispatch (undecidable)",
            Self::ForkJoin => "eQDAS (undecidable)",
            Self::Extended(addition) => return write!(f, "extended model, with {addition}"),
        })
    }
}

/// Whether some `forkjoin` runs any number of copies.
pub(super) fn has_star(model: &Model) -> bool {
    model.all_transitions().any(|(_, way)| {
        matches!(way.op, Op::ForkJoin { count: ForkCount::Any | ForkCount::Exactly(Expr::Unknown), .. })
    })
}

impl Uses {
    fn of(model: &Model) -> Result<Self, Addition> {
        if model.objects.iter().any(|object| object.starts_unknown) {
            return Err("unknown values");
        }
        for (address, value) in &model.initial {
            check_cell(model, address)?;
            check_integer(model, value)?;
        }
        let mut uses = Self::default();
        model.all_transitions().try_for_each(|(_, way)| uses.add(model, &way.op))?;
        Ok(uses)
    }

    fn add(&mut self, model: &Model, op: &Op) -> Result<(), Addition> {
        match op {
            Op::Skip => Ok(()),
            Op::Assume(condition) if is_free_choice(condition) => Ok(()),
            Op::Assume(value) | Op::Return(value) => check_integer(model, value),
            Op::Assign(pairs) => pairs.iter().try_for_each(|(place, value)| {
                if let Place::Cell(address) = place {
                    check_cell(model, address)?;
                }
                check_integer(model, value)
            }),
            Op::Dispatch { barrier: true, .. } => Err("barriers"),
            Op::Dispatch { queue, work, arguments, delivery, .. } => {
                match delivery {
                    Delivery::Async => self.asynchronous = true,
                    Delivery::Sync => self.synchronous = true,
                    Delivery::Later => return Err("delayed dispatches"),
                    Delivery::InGroup(_) | Delivery::Notify(_) => return Err("groups"),
                }
                self.add_submission(model, queue, work, arguments)
            }
            Op::ForkJoin { apply: true, .. } => Err("`apply`"),
            Op::ForkJoin { queue, work, arguments, count, .. } => {
                self.fork_join = true;
                match count {
                    ForkCount::Any | ForkCount::Exactly(Expr::Unknown) => {}
                    ForkCount::Exactly(count) => check_integer(model, count)?,
                }
                self.add_submission(model, queue, work, arguments)
            }
            Op::Settle { .. } => Err("unknown values"),
            Op::New { .. } => Err("allocation"),
            Op::Call { .. } => Err("calls"),
            Op::Acquire { .. } | Op::Release(_) => Err("locks"),
            Op::Wait { .. } | Op::Signal(_) | Op::Enter(_) | Op::Leave(_) => Err("semaphores or groups"),
            Op::Suspend(_) | Op::Resume(_) => Err("suspension"),
            Op::Retarget { .. } => Err("target queues"),
            Op::RunLoopTurn => Err("a run loop"),
            Op::Refill(_) | Op::Burn(_) => Err("fuel"),
            Op::Exit | Op::Discard => Err("`exit` or `discard`"),
        }
    }

    fn add_submission(&mut self, model: &Model, queue: &Expr, work: &Expr, arguments: &[Expr]) -> Result<(), Addition> {
        let (Expr::Object(queue), Expr::Closure(block, captures)) = (queue, work) else {
            return Err("queues or blocks as values");
        };
        match model.objects[*queue].kind {
            ObjectKind::Queue { target: Some(_), .. } => return Err("target queues"),
            ObjectKind::Queue { suspended: true, .. } => return Err("suspension"),
            ObjectKind::Queue { kind: QueueKind::Serial, .. } => self.serial = true,
            ObjectKind::Queue { kind: QueueKind::Concurrent, .. } => self.concurrent = true,
            ObjectKind::Queue { .. } => return Err("the main queue or a global queue"),
            _ => return Err("a dispatch to something that is no queue"),
        }
        let block = &model.blocks[*block];
        if captures.len() < block.captures || arguments.len() < block.parameters {
            return Err("unknown values");
        }
        captures.iter().chain(arguments).try_for_each(|input| check_integer(model, input))
    }
}

/// Checks that an expression is an integer computed from variables.
fn check_integer(model: &Model, expr: &Expr) -> Result<(), Addition> {
    match expr {
        Expr::Load(address) => check_cell(model, address),
        Expr::Int(_) | Expr::Local(_) | Expr::Not(_) | Expr::Binary(..) | Expr::If(..) => {
            expr.operands().into_iter().try_for_each(|operand| check_integer(model, operand))
        }
        Expr::Unknown => Err("unknown values"),
        Expr::CurrentQueue | Expr::Specific(_) | Expr::Holds(_) | Expr::OnMainThread => {
            Err("tests of the current queue")
        }
        _ => Err("pointers"),
    }
}

/// Checks that an address is a global or a part of one.
fn check_cell(model: &Model, address: &Expr) -> Result<(), Addition> {
    match address {
        Expr::Object(_) => Ok(()),
        Expr::Field(base, _) => check_cell(model, base),
        Expr::Element(base, index) => check_cell(model, base).and_then(|()| check_integer(model, index)),
        _ => Err("pointers"),
    }
}
