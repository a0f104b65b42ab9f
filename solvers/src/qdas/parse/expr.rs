//! Expressions, with C's notation for cells and addresses.

use super::{Global, Kind, Parser, Result};
use crate::model::{BinaryOp, BlockId, Expr, FieldId, LocalId, ObjectId, Place};
use crate::qdas::words::{OPERATORS, is_reserved, level};

/// Everything that walks an expression recurses, so its depth is limited.
const MAX_DEPTH: usize = 200;

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Result<Expr> {
        self.operation(level::LOOSEST)
    }

    /// An expression whose value is known now.
    pub(super) fn integer(&mut self) -> Result<i64> {
        let start = self.at;
        fold(&self.expr()?).map_or_else(|| self.fail(start, "expected an integer constant"), Ok)
    }

    pub(super) fn place(&mut self) -> Result<Place> {
        let start = self.at;
        let expr = self.prefixed()?;
        self.as_place(start, expr)
    }

    pub(super) fn as_place(&self, start: usize, expr: Expr) -> Result<Place> {
        match expr {
            Expr::Local(local) => Ok(Place::Local(local)),
            Expr::Load(address) => Ok(Place::Cell(*address)),
            _ => self.fail(start, "this cannot be assigned"),
        }
    }

    /// An expression whose operators bind at least as tightly as `loosest`.
    fn operation(&mut self, loosest: u8) -> Result<Expr> {
        self.nested(1, |parser| {
            let start = parser.at;
            let mut left = if loosest <= level::NOT && parser.eat("not") {
                Expr::Not(Box::new(parser.operation(level::NOT)?))
            } else {
                parser.prefixed()?
            };
            let mut compared = false;
            loop {
                parser.check_depth(start, &left)?;
                let next = OPERATORS.iter().find(|(_, spellings, _)| spellings.contains(&parser.word(0)));
                let Some(&(op, _, binds)) = next.filter(|(_, _, binds)| *binds >= loosest) else { return Ok(left) };
                if std::mem::replace(&mut compared, op.is_comparison()) && compared {
                    return parser.fail(parser.at, "comparisons do not chain; join them with `and`");
                }
                parser.at += 1;
                left = Expr::Binary(op, Box::new(left), Box::new(parser.operation(binds + 1)?));
            }
        })
    }

    fn check_depth(&self, start: usize, expr: &Expr) -> Result<()> {
        if depth(expr) > MAX_DEPTH { self.fail(start, "this expression is nested too deeply") } else { Ok(()) }
    }

    pub(super) fn prefixed(&mut self) -> Result<Expr> {
        let (start, symbol) = (self.at, self.word(0));
        if !matches!(symbol, "-" | "!" | "*" | "&") {
            return self.nested(1, Self::suffixed);
        }
        self.at += 1;
        if let ("-", &Kind::Number(magnitude)) = (symbol, &self.token(0).kind) {
            return self.number(-i128::from(magnitude));
        }
        match (symbol, self.nested(1, Self::prefixed)?) {
            ("-", operand) => Ok(Expr::Binary(BinaryOp::Subtract, Box::new(Expr::Int(0)), Box::new(operand))),
            ("!", operand) => Ok(Expr::Not(Box::new(operand))),
            ("*", operand) => Ok(Expr::Load(Box::new(operand))),
            (_, Expr::Load(address)) => Ok(*address),
            (_, resource @ Expr::Object(_)) => Ok(resource),
            _ => self.fail(start, "only a global or a cell has an address"),
        }
    }

    fn suffixed(&mut self) -> Result<Expr> {
        let start = self.at;
        let mut expr = self.atom()?;
        while let symbol @ ("." | "->" | "[") = self.word(0) {
            self.at += 1;
            let base = match expr {
                // Indices that follow each other add up, so a field keeps the rows of `a[i][j]` apart.
                Expr::Load(row) if symbol == "[" && matches!(*row, Expr::Element(..)) => {
                    Box::new(Expr::Field(row, self.field("row".to_owned())))
                }
                Expr::Load(address) if symbol != "->" => address,
                pointer => Box::new(pointer),
            };
            expr = Expr::Load(Box::new(if symbol == "[" {
                let index = self.expr()?;
                self.expect("]")?;
                Expr::Element(base, Box::new(index))
            } else {
                let name = self.any_name()?;
                Expr::Field(base, self.field(name))
            }));
            self.check_depth(start, &expr)?;
        }
        Ok(expr)
    }

    fn field(&mut self, name: String) -> FieldId {
        FieldId::new(self.fields.insert_full(name).0)
    }

    fn atom(&mut self) -> Result<Expr> {
        let word = self.word(0);
        match self.token(0).kind {
            Kind::Number(number) => self.number(number.into()),
            _ if word == "(" => self.parenthesised(Self::expr),
            _ if self.is_name(0) && !is_reserved(word) => self.named(),
            _ => self.built_in(),
        }
    }

    fn number(&mut self, value: i128) -> Result<Expr> {
        self.at += 1;
        i64::try_from(value).map(Expr::Int).or_else(|_| self.fail(self.at - 1, "this number does not fit in 64 bits"))
    }

    fn built_in(&mut self) -> Result<Expr> {
        let word = self.word(0);
        self.at += 1;
        match word {
            "?" => Ok(Expr::Unknown),
            "true" => Ok(Expr::Int(1)),
            "false" | "null" => Ok(Expr::Int(0)),
            "current_queue" => Ok(Expr::CurrentQueue),
            "on_main_thread" => Ok(Expr::OnMainThread),
            "holds" => Ok(Expr::Holds(Box::new(self.parenthesised(Self::expr)?))),
            "specific" => Ok(Expr::Specific(Box::new(self.parenthesised(Self::expr)?))),
            "points_into" => self.parenthesised(|p| Ok(Expr::PointsInto(p.expr_before(",")?, p.object_name()?))),
            "is_closure_of" => self.parenthesised(|p| Ok(Expr::IsClosureOf(p.expr_before(",")?, p.block_name()?))),
            "if" => Ok(Expr::If(self.expr_before("then")?, self.expr_before("else")?, Box::new(self.expr()?))),
            _ => {
                self.at -= 1;
                Err(self.expected("an expression"))
            }
        }
    }

    fn expr_before(&mut self, word: &str) -> Result<Box<Expr>> {
        let expr = self.expr()?;
        self.expect(word)?;
        Ok(Box::new(expr))
    }

    fn named(&mut self) -> Result<Expr> {
        let start = self.at;
        let name = self.name()?;
        if let Some(local) = self.locals.get_index_of(&name) {
            return Ok(Expr::Local(LocalId::new(local)));
        }
        match self.globals.get(&name) {
            Some(&Global::Constant(value)) => Ok(Expr::Int(value)),
            Some(&Global::Variable(object)) => Ok(Expr::Load(Box::new(Expr::Object(object)))),
            Some(&Global::Resource(object)) => Ok(Expr::Object(object)),
            Some(&Global::Block(block)) => {
                let captures = if self.word(0) == "{" { self.list(["{", "}"], Self::expr)? } else { Vec::new() };
                Ok(Expr::Closure(block, captures))
            }
            None => self.fail(start, format!("`{name}` is not declared")),
        }
    }

    pub(super) fn object_name(&mut self) -> Result<ObjectId> {
        let name = self.name()?;
        match self.globals.get(&name) {
            Some(&(Global::Variable(object) | Global::Resource(object))) => Ok(object),
            _ => self.fail(self.at - 1, format!("`{name}` is not a global")),
        }
    }

    pub(super) fn block_name(&mut self) -> Result<BlockId> {
        let name = self.name()?;
        match self.globals.get(&name) {
            Some(&Global::Block(block)) => Ok(block),
            _ => self.fail(self.at - 1, format!("`{name}` is not a block")),
        }
    }
}

fn depth(expr: &Expr) -> usize {
    1 + expr.operands().into_iter().map(depth).max().unwrap_or(0)
}

fn fold(expr: &Expr) -> Option<i64> {
    match expr {
        Expr::Int(value) => Some(*value),
        Expr::Not(operand) => Some((fold(operand)? == 0).into()),
        Expr::Binary(op, left, right) => op.apply(fold(left)?, fold(right)?),
        _ => None,
    }
}
