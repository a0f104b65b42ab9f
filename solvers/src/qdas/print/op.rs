//! Operations to statements.

use super::expr::Scope;
use crate::model::{Delivery, Expr, ForkCount, LocalId, LockMode, Op, Place};
use crate::qdas::operand::Operand;
use crate::qdas::words::{LOCK_MODES, spelling};

impl Scope<'_> {
    pub fn op(self, op: &Op) -> String {
        let unary = |word: &str, wanted, operand| format!("{word}({})", self.operand(wanted, operand));
        match op {
            Op::Skip => "skip".to_owned(),
            Op::Assume(condition) => format!("assume({})", self.expr(condition)),
            Op::Assign(pairs) => self.assignment(pairs),
            Op::Settle { place, values, complete } => {
                let word = if *complete { "settle" } else { "sample" };
                format!("{word} {} in {{{}}}", self.place(place), self.list(values))
            }
            Op::New { result, object, units } => {
                let units = if *units == Expr::Int(0) { String::new() } else { format!("({})", self.expr(units)) };
                format!("{} = new {}{units}", self.local(*result), self.object(*object))
            }
            Op::Call { callee, arguments, result } => self.receive(*result, self.work(callee, arguments, 0)),
            Op::Return(value) => format!("return {}", self.expr(value)),
            Op::Dispatch { queue, work, arguments, delivery, barrier } => {
                let (barrier, opening) = (if *barrier { "barrier " } else { "" }, self.opening(delivery));
                format!("{barrier}{opening}{}, {})", self.operand(Operand::Queue, queue), self.work(work, arguments, 0))
            }
            Op::ForkJoin { queue, work, arguments, count, apply } => {
                let word = if *apply { "apply" } else { "forkjoin" };
                let count = if let ForkCount::Exactly(count) = count { self.expr(count) } else { "*".to_owned() };
                let work = self.work(work, arguments, usize::from(*apply));
                format!("{word}({}, {work}, {count})", self.operand(Operand::Queue, queue))
            }
            Op::Acquire { lock, mode, attempt } => self.acquire(lock, *mode, *attempt),
            Op::Release(lock) => unary("release", Operand::Lock, lock),
            Op::Wait { on, timeout } => {
                let word = if timeout.is_some() { "timed_wait" } else { "wait_on" };
                self.receive(*timeout, unary(word, Operand::Waitable, on))
            }
            Op::Signal(semaphore) => unary("signal", Operand::Semaphore, semaphore),
            Op::Enter(group) => unary("enter", Operand::Group, group),
            Op::Leave(group) => unary("leave", Operand::Group, group),
            Op::Suspend(queue) => unary("suspend", Operand::Queue, queue),
            Op::Resume(queue) => unary("resume", Operand::Queue, queue),
            Op::Retarget { queue, target } => {
                format!("retarget({}, {})", self.operand(Operand::Queue, queue), self.expr(target))
            }
            Op::RunLoopTurn => "run_loop_turn".to_owned(),
            Op::Refill(fuel) => format!("refill({})", self.names.fuels[*fuel]),
            Op::Burn(fuel) => format!("burn({})", self.names.fuels[*fuel]),
            Op::Exit => "exit".to_owned(),
            Op::Discard => "discard".to_owned(),
        }
    }

    fn assignment(self, pairs: &[(Place, Expr)]) -> String {
        let (places, values): (Vec<_>, Vec<_>) =
            pairs.iter().map(|(place, value)| (self.place(place), self.expr(value))).unzip();
        if pairs.is_empty() { "skip".to_owned() } else { format!("{} = {}", places.join(", "), values.join(", ")) }
    }

    fn place(self, place: &Place) -> String {
        match place {
            Place::Local(local) => self.local(*local).to_owned(),
            Place::Cell(address) => self.cell(address),
        }
    }

    fn receive(self, result: Option<LocalId>, value: String) -> String {
        match result {
            Some(local) => format!("{} = {value}", self.local(local)),
            None => value,
        }
    }

    /// A dispatch up to its queue.
    fn opening(self, delivery: &Delivery) -> String {
        match delivery {
            Delivery::Async => "dispatch_a(".to_owned(),
            Delivery::Sync => "dispatch_s(".to_owned(),
            Delivery::Later => "dispatch_later(".to_owned(),
            Delivery::InGroup(group) => format!("dispatch_group({}, ", self.operand(Operand::Group, group)),
            Delivery::Notify(group) => format!("dispatch_notify({}, ", self.operand(Operand::Group, group)),
        }
    }

    fn acquire(self, lock: &Expr, mode: LockMode, attempt: Option<LocalId>) -> String {
        let word = if attempt.is_some() { "try_acquire" } else { "acquire" };
        let mode =
            if mode == LockMode::Exclusive { String::new() } else { format!(", {}", spelling(&LOCK_MODES, mode)) };
        self.receive(attempt, format!("{word}({}{mode})", self.operand(Operand::Lock, lock)))
    }

    /// Parentheses around the callee turn off the parser's check of it.
    fn work(self, callee: &Expr, arguments: &[Expr], implicit: usize) -> String {
        let looks_wrong = match callee {
            Expr::Closure(block, captures) if captures.is_empty() => {
                !(arguments.len()..=arguments.len() + implicit).contains(&self.model.blocks[*block].parameters)
            }
            _ => matches!(callee, Expr::Object(_)),
        };
        let callee = if looks_wrong { format!("({})", self.expr(callee)) } else { self.head(callee) };
        format!("{callee}({})", self.list(arguments))
    }

    fn operand(self, wanted: Operand, operand: &Expr) -> String {
        if wanted.admits(self.model, operand) { self.expr(operand) } else { format!("({})", self.expr(operand)) }
    }
}
