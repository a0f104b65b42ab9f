//! Statements that are one transition each.

use super::{Kind, Parser, Result};
use crate::model::{BinaryOp, Delivery, Expr, ForkCount, FuelId, LocalId, LockMode, Op, Place};
use crate::qdas::operand::Operand;
use crate::qdas::words::{LOCK_MODES, is_reserved};

impl Parser<'_> {
    pub(super) fn action(&mut self) -> Result<Op> {
        let (start, word) = (self.at, self.word(0));
        if !is_reserved(word) {
            let is_expression = self.is_name(0) || matches!(word, "(" | "*");
            return if is_expression { self.assignment_or_call() } else { Err(self.expected("a statement")) };
        }
        self.at += 1;
        Ok(match word {
            "skip" => Op::Skip,
            "do" => self.expect("nothing").map(|()| Op::Skip)?,
            "assume" => Op::Assume(self.expr()?),
            "wait" => self.guard_or_wait()?,
            "settle" | "sample" => self.settle(word == "settle")?,
            "return" if self.token(0).kind == Kind::Newline || self.word(0) == ";" => Op::Return(Expr::Int(0)),
            "return" => Op::Return(self.expr()?),
            "barrier" => self.dispatch(true)?,
            "forkjoin" | "apply" => self.parenthesised(|parser| parser.fork(word == "apply"))?,
            "acquire" => self.acquire(None)?,
            "release" => Op::Release(self.sole(Operand::Lock)?),
            "wait_on" => Op::Wait { on: self.sole(Operand::Waitable)?, timeout: None },
            "signal" => Op::Signal(self.sole(Operand::Semaphore)?),
            "enter" => Op::Enter(self.sole(Operand::Group)?),
            "leave" => Op::Leave(self.sole(Operand::Group)?),
            "suspend" => Op::Suspend(self.sole(Operand::Queue)?),
            "resume" => Op::Resume(self.sole(Operand::Queue)?),
            "retarget" => self.parenthesised(|parser| {
                Ok(Op::Retarget { queue: parser.leading(Operand::Queue)?, target: parser.expr()? })
            })?,
            "run_loop_turn" => Op::RunLoopTurn,
            "refill" => Op::Refill(self.parenthesised(Self::fuel)?),
            "burn" => Op::Burn(self.parenthesised(Self::fuel)?),
            "exit" => Op::Exit,
            "discard" => Op::Discard,
            _ => {
                self.at = start;
                return if word.starts_with("dispatch_") {
                    self.dispatch(false)
                } else {
                    Err(self.expected("a statement"))
                };
            }
        })
    }

    fn assignment_or_call(&mut self) -> Result<Op> {
        let start = self.at;
        let first = self.prefixed()?;
        if self.word(0) == "(" {
            return Ok(Op::Call { arguments: self.arguments(start, &first, 0)?, callee: first, result: None });
        }
        if !matches!(self.word(0), "," | "=" | ":=" | "+=" | "-=") {
            return Err(self.expected("`=` or a call's arguments"));
        }
        let place = self.as_place(start, first.clone())?;
        let symbol = self.word(0);
        self.at += 1;
        match symbol {
            "," => self.parallel_assignment(start, place),
            "=" | ":=" => self.value_for(start, place),
            _ => {
                let op = if symbol == "+=" { BinaryOp::Add } else { BinaryOp::Subtract };
                Ok(Op::Assign(vec![(place, Expr::Binary(op, Box::new(first), Box::new(self.expr()?)))]))
            }
        }
    }

    fn parallel_assignment(&mut self, start: usize, first: Place) -> Result<Op> {
        let mut places = vec![first];
        places.extend(self.separated(Self::place)?);
        if !self.eat(":=") {
            self.expect("=")?;
        }
        let values = self.separated(Self::expr)?;
        if places.len() != values.len() {
            return self.fail(start, format!("{} places are assigned {} values", places.len(), values.len()));
        }
        Ok(Op::Assign(places.into_iter().zip(values).collect()))
    }

    /// The right side of an assignment that began at the token `start`.
    pub(super) fn value_for(&mut self, start: usize, place: Place) -> Result<Op> {
        let result = |parser: &Self| match place {
            Place::Local(local) => Ok(local),
            Place::Cell(_) => parser.fail(start, "only a local can receive this result"),
        };
        if self.eat("new") {
            let object = self.object_name()?;
            let units = if self.word(0) == "(" { self.parenthesised(Self::expr)? } else { Expr::Int(0) };
            return Ok(Op::New { result: result(self)?, object, units });
        }
        if self.eat("try_acquire") {
            return self.acquire(Some(result(self)?));
        }
        if self.eat("timed_wait") {
            return Ok(Op::Wait { on: self.sole(Operand::Waitable)?, timeout: Some(result(self)?) });
        }
        let value_start = self.at;
        let value = self.expr()?;
        if self.word(0) != "(" {
            return Ok(Op::Assign(vec![(place, value)]));
        }
        Ok(Op::Call { arguments: self.arguments(value_start, &value, 0)?, callee: value, result: Some(result(self)?) })
    }

    /// The paper's `wait(condition)`. A semaphore or group there is waited on, since its address is always true.
    fn guard_or_wait(&mut self) -> Result<Op> {
        Ok(match self.expr()? {
            on @ Expr::Object(_) if Operand::Waitable.admits(&self.model, &on) => Op::Wait { on, timeout: None },
            condition => Op::Assume(condition),
        })
    }

    fn settle(&mut self, complete: bool) -> Result<Op> {
        let place = self.place()?;
        let start = self.at;
        let values = self.choices()?;
        if !values.iter().all(Expr::is_constant) {
            return self.fail(start, "these values must be constant");
        }
        Ok(Op::Settle { place, values, complete })
    }

    fn dispatch(&mut self, barrier: bool) -> Result<Op> {
        let word = self.word(0);
        if !(word.starts_with("dispatch_") && is_reserved(word)) {
            return Err(self.expected("a dispatch"));
        }
        self.at += 1;
        self.parenthesised(|parser| {
            let delivery = match word {
                "dispatch_a" => Delivery::Async,
                "dispatch_s" => Delivery::Sync,
                "dispatch_later" => Delivery::Later,
                "dispatch_group" => Delivery::InGroup(parser.leading(Operand::Group)?),
                _ => Delivery::Notify(parser.leading(Operand::Group)?),
            };
            let queue = parser.leading(Operand::Queue)?;
            let (work, arguments) = parser.work(0)?;
            Ok(Op::Dispatch { queue, work, arguments, delivery, barrier })
        })
    }

    fn fork(&mut self, apply: bool) -> Result<Op> {
        let queue = self.leading(Operand::Queue)?;
        let (work, arguments) = self.work(usize::from(apply))?;
        self.expect(",")?;
        let is_any = self.word(1) == ")" && self.eat("*");
        let count = if is_any { ForkCount::Any } else { ForkCount::Exactly(self.expr()?) };
        Ok(Op::ForkJoin { queue, work, arguments, count, apply })
    }

    fn work(&mut self, implicit: usize) -> Result<(Expr, Vec<Expr>)> {
        let start = self.at;
        let work = self.prefixed()?;
        let arguments = self.arguments(start, &work, implicit)?;
        Ok((work, arguments))
    }

    /// The arguments, if any, for the callee that began at `start`. Up to `implicit` more are passed unwritten.
    fn arguments(&mut self, start: usize, callee: &Expr, implicit: usize) -> Result<Vec<Expr>> {
        let is_name = self.at == start + 1;
        let arguments = if self.word(0) == "(" { self.list(["(", ")"], Self::expr)? } else { Vec::new() };
        match callee {
            Expr::Closure(block, _) if is_name => {
                let block = &self.model.blocks[*block];
                if (arguments.len()..=arguments.len() + implicit).contains(&block.parameters) {
                    return Ok(arguments);
                }
                let (name, wanted, given) = (&block.name, block.parameters, arguments.len());
                self.fail(start, format!("`{name}` has {wanted} parameter(s) and is given {given}"))
            }
            Expr::Object(_) | Expr::Int(_) if is_name => self.fail(start, "this is not a block"),
            _ => Ok(arguments),
        }
    }

    fn acquire(&mut self, attempt: Option<LocalId>) -> Result<Op> {
        self.parenthesised(|parser| {
            let lock = parser.operand(Operand::Lock)?;
            if !parser.eat(",") {
                return Ok(Op::Acquire { lock, mode: LockMode::Exclusive, attempt });
            }
            match LOCK_MODES.iter().find(|(_, word)| parser.eat(word)) {
                Some(&(mode, _)) => Ok(Op::Acquire { lock, mode, attempt }),
                None => Err(parser.expected("`exclusive`, `recursive` or `shared`")),
            }
        })
    }

    fn fuel(&mut self) -> Result<FuelId> {
        let name = self.name()?;
        match self.fuels.get_index_of(&name) {
            Some(index) => Ok(FuelId::new(index)),
            None => self.fail(self.at - 1, format!("`{name}` is not declared as fuel")),
        }
    }

    fn sole(&mut self, wanted: Operand) -> Result<Expr> {
        self.parenthesised(|parser| parser.operand(wanted))
    }

    fn leading(&mut self, wanted: Operand) -> Result<Expr> {
        let operand = self.operand(wanted)?;
        self.expect(",")?;
        Ok(operand)
    }

    /// An operation on the wrong kind of thing does nothing, so a bare name of the wrong kind is taken for a slip.
    fn operand(&mut self, wanted: Operand) -> Result<Expr> {
        let (start, is_name) = (self.at, self.is_name(0));
        let operand = self.expr()?;
        let fits = !is_name || self.at > start + 1 || wanted.admits(&self.model, &operand);
        if fits { Ok(operand) } else { self.fail(start, format!("this is not {}", wanted.description())) }
    }
}
