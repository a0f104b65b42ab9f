//! Statements that shape the control graph.

use super::graph::{Label, Loop, Loose};
use super::{Kind, Parser, Result};
use crate::model::{BinaryOp, Expr, LocalId, Op, Origin, Place, StateId};

/// Each value that `select` chooses from is a transition.
const MAX_CHOICES: u64 = 4096;

impl Parser<'_> {
    /// A colon, then statements on the same line or indented below it.
    pub(super) fn suite(&mut self) -> Result<()> {
        self.expect(":")?;
        self.nested(8, |parser| if parser.eat_kind(&Kind::Newline) { parser.indented() } else { parser.line() })
    }

    fn indented(&mut self) -> Result<()> {
        if !self.eat_kind(&Kind::Indent) {
            return Err(self.expected("an indented statement"));
        }
        while !self.eat_kind(&Kind::Dedent) {
            self.line()?;
        }
        Ok(())
    }

    fn line(&mut self) -> Result<()> {
        loop {
            if self.labels()? && self.eat_kind(&Kind::Newline) {
                // What a label names may be indented below it.
                return if self.token(0).kind == Kind::Indent { self.nested(8, Self::indented) } else { Ok(()) };
            }
            match self.word(0) {
                "if" => return self.conditional(),
                "while" => return self.while_loop(),
                "for" => return self.for_loop(),
                "select" if self.word(1) == ":" => return self.alternatives(),
                _ => self.simple_statement()?,
            }
            if !self.eat(";") || self.token(0).kind == Kind::Newline {
                return self.end_line();
            }
        }
    }

    /// An origin for the text from the token at `start` to here.
    pub(super) fn origin(&mut self, start: usize) -> Origin {
        self.origins.push(self.since(start).into());
        Origin::new(self.origins.len() - 1)
    }

    /// Returns whether there was any.
    fn labels(&mut self) -> Result<bool> {
        let first = self.at;
        loop {
            let can_label = self.is_name(0) || matches!(self.token(0).kind, Kind::Number(_));
            let is_named = can_label && self.word(1) == ":" && !matches!(self.word(0), "select" | "or" | "else");
            if !is_named && self.word(0) != "@" {
                return Ok(self.at > first);
            }
            let start = self.at;
            let label = self.label()?;
            let origin = self.origin(start);
            self.graph.label(label, origin);
            self.expect(":")?;
        }
    }

    fn label(&mut self) -> Result<Label> {
        let is_anchor = self.eat("@");
        match self.token(0).kind {
            Kind::Number(number) => {
                self.at += 1;
                Ok(if is_anchor { Label::Anchor(number) } else { Label::Named(number.to_string()) })
            }
            _ if is_anchor => Err(self.expected("a number")),
            _ => self.any_name().map(Label::Named),
        }
    }

    fn simple_statement(&mut self) -> Result<()> {
        let start = self.at;
        if self.eat("goto") {
            let label = self.label()?;
            let origin = self.origin(start);
            self.graph.jump(label, self.since(start + 1), origin);
        } else if self.eat("terminate") {
            let origin = self.origin(start);
            self.graph.terminate(origin);
        } else if self.eat("local") {
            self.separated(Self::local)?;
        } else if self.eat("select") {
            self.select_value(start)?;
        } else if matches!(self.word(0), "break" | "continue") {
            self.leave_round()?;
        } else {
            let op = self.action()?;
            self.step(op, start);
        }
        Ok(())
    }

    fn step(&mut self, op: Op, start: usize) {
        let origin = self.origin(start);
        self.graph.step(op, origin);
    }

    fn local(&mut self) -> Result<()> {
        self.input()?;
        if matches!(self.word(0), "=" | ":=") {
            let start = self.at - 1;
            self.at += 1;
            let op = self.value_for(start, Place::Local(LocalId::new(self.locals.len() - 1)))?;
            self.step(op, start);
        }
        Ok(())
    }

    fn leave_round(&mut self) -> Result<()> {
        let (start, word) = (self.at, self.word(0));
        self.at += 1;
        let origin = self.origin(start);
        let loose = self.graph.suspend(origin);
        match self.graph.loops.last_mut() {
            Some(open) if word == "break" => open.breaks.extend(loose),
            Some(open) => open.continues.extend(loose),
            None => return self.fail(start, format!("`{word}` is outside any loop")),
        }
        Ok(())
    }

    /// `select x in 0..3` or `select x in {a, b}`.
    fn select_value(&mut self, start: usize) -> Result<()> {
        let place = self.place()?;
        let values = self.choices()?;
        if values.is_empty() {
            return self.fail(start, "there is no value to select");
        }
        let (from, origin) = (self.graph.source(), self.origin(start));
        let ops = values.into_iter().map(|value| Op::Assign(vec![(place.clone(), value)]));
        let loose = ops.flat_map(|op| self.graph.add_transition(from, op, origin)).collect();
        self.graph.resume(loose);
        Ok(())
    }

    /// `in`, then a set or a range.
    pub(super) fn choices(&mut self) -> Result<Vec<Expr>> {
        self.expect("in")?;
        if self.word(0) == "{" {
            return self.list(["{", "}"], Self::expr);
        }
        let start = self.at;
        let (least, greatest) = self.range()?;
        if greatest.abs_diff(least) >= MAX_CHOICES {
            return self.fail(start, format!("a range to choose from has at most {MAX_CHOICES} values"));
        }
        Ok((least..=greatest).map(Expr::Int).collect())
    }

    fn alternatives(&mut self) -> Result<()> {
        let from = self.graph.source();
        let mut joined = Loose::new();
        loop {
            let origin = self.origin(self.at);
            self.at += 1;
            self.graph.start_alternative(from);
            self.suite()?;
            joined.extend(self.graph.suspend(origin));
            if self.word(0) != "or" {
                self.graph.resume(joined);
                return Ok(());
            }
        }
    }

    /// Goes on where the condition holds, and returns the way on where it does not.
    fn branch(&mut self, condition: Expr, origin: Origin) -> Loose {
        let from = self.graph.source();
        let (tested, negated) = match condition {
            Expr::Not(tested) => (tested, true),
            tested => (Box::new(tested), false),
        };
        let holds = self.graph.add_transition(from, Op::Assume((*tested).clone()), origin);
        let fails = self.graph.add_transition(from, Op::Assume(Expr::Not(tested)), origin);
        let (inside, outside) = if negated { (fails, holds) } else { (holds, fails) };
        self.graph.resume(inside);
        outside
    }

    fn conditional(&mut self) -> Result<()> {
        let mut joined = Loose::new();
        loop {
            let start = self.at;
            self.at += if self.word(0) == "else" { 2 } else { 1 };
            let condition = self.expr()?;
            let origin = self.origin(start);
            let otherwise = self.branch(condition, origin);
            self.suite()?;
            joined.extend(self.graph.suspend(origin));
            self.graph.resume(otherwise);
            if matches!((self.word(0), self.word(1)), ("elif", _) | ("else", "if")) {
                continue;
            }
            if self.eat("else") {
                self.suite()?;
            }
            joined.extend(self.graph.suspend(origin));
            self.graph.resume(joined);
            return Ok(());
        }
    }

    fn while_loop(&mut self) -> Result<()> {
        let start = self.at;
        self.at += 1;
        let condition = self.expr()?;
        let origin = self.origin(start);
        let head = self.graph.own_state(origin);
        let exit = if condition == Expr::Int(1) {
            self.graph.step(Op::Skip, origin);
            Loose::new()
        } else {
            self.branch(condition, origin)
        };
        self.loop_body(head, exit, None, origin)
    }

    /// `for i in range(end)` or `range(first, end)`, which declares `i` if need be.
    fn for_loop(&mut self) -> Result<()> {
        let start = self.at;
        self.at += 1;
        let name = self.name()?;
        self.expect("in")?;
        self.expect("range")?;
        let (first, end) = match &self.list(["(", ")"], Self::expr)?[..] {
            [end] => (Expr::Int(0), end.clone()),
            [first, end] => (first.clone(), end.clone()),
            _ => return self.fail(start, "`range` takes an end, or a first value and an end"),
        };
        let counter = LocalId::new(self.locals.insert_full(name).0);
        let set = |value| Op::Assign(vec![(Place::Local(counter), value)]);
        let counter_with = |op, right| Expr::Binary(op, Box::new(Expr::Local(counter)), Box::new(right));
        let origin = self.origin(start);
        self.graph.step(set(first), origin);
        let head = self.graph.own_state(origin);
        let exit = self.branch(counter_with(BinaryOp::Less, end), origin);
        self.loop_body(head, exit, Some(set(counter_with(BinaryOp::Add, Expr::Int(1)))), origin)
    }

    fn loop_body(&mut self, head: StateId, mut exit: Loose, advance: Option<Op>, origin: Origin) -> Result<()> {
        self.graph.loops.push(Loop::default());
        self.suite()?;
        let Loop { breaks, continues: mut again } = self.graph.loops.pop().unwrap_or_default();
        again.extend(self.graph.suspend(origin));
        if let Some(advance) = advance {
            self.graph.resume(again);
            self.graph.step(advance, origin);
            again = self.graph.suspend(origin);
        }
        self.graph.connect(again, head);
        exit.extend(breaks);
        self.graph.resume(exit);
        Ok(())
    }
}
