//! The lines outside any block.

use super::{Global, Graph, Kind, Parser, Result, SyntaxError};
use crate::model::{Block, BlockId, Expr, Object, ObjectId, ObjectKind, Place};
use crate::qdas::VERSION;
use crate::qdas::words::QUEUE_TYPES;

/// What the second pass reads, once every name is known.
pub(super) enum Deferred {
    Body(BlockId),
    Initial,
    Start,
    Target(ObjectId),
}

/// The type in a `global` line.
#[derive(Clone)]
enum Type {
    Constant,
    Lock,
    Object(ObjectKind),
}

impl Parser<'_> {
    /// The first pass. Returns what is left for the second, each with the index of its first token.
    pub(super) fn declarations(&mut self) -> Result<Vec<(usize, Deferred)>> {
        self.version()?;
        let mut deferred = Vec::new();
        while self.token(0).kind != Kind::End {
            let keyword = self.word(0);
            self.at += 1;
            match keyword {
                "global" => self.globals(None, &mut deferred)?,
                "const" => self.globals(Some(Type::Constant), &mut deferred)?,
                "fuel" => self.fuel_names()?,
                "limit" => self.limit()?,
                "block" | "def" | "init" | "start" => {
                    let part = match keyword {
                        "init" => Deferred::Initial,
                        "start" => Deferred::Start,
                        _ => Deferred::Body(self.block_header()?),
                    };
                    deferred.push((self.at, part));
                    self.skip_definition();
                }
                _ => {
                    self.at -= 1;
                    return Err(self.expected("`global`, `const`, `block`, `def`, `fuel`, `init`, `limit` or `start`"));
                }
            }
        }
        Ok(deferred)
    }

    /// The second pass.
    pub(super) fn definitions(&mut self, deferred: Vec<(usize, Deferred)>) -> Result<()> {
        let mut main = match self.globals.get("main") {
            Some(&Global::Block(block)) => Some(block),
            _ => None,
        };
        for (at, part) in deferred {
            self.at = at;
            match part {
                Deferred::Body(block) => self.body(block)?,
                Deferred::Initial => self.initial_value()?,
                Deferred::Target(queue) => self.target(queue)?,
                Deferred::Start => {
                    main = Some(self.block_name()?);
                    self.end_line()?;
                }
            }
            if self.token(0).kind == Kind::Indent {
                return Err(self.expected("a line that is not indented"));
            }
        }
        self.model.main = main.ok_or_else(|| SyntaxError::new(0..0, "the model has no block named `main`"))?;
        Ok(())
    }

    fn version(&mut self) -> Result<()> {
        if !self.eat("qdas") {
            return Ok(());
        }
        match self.token(0).kind {
            Kind::Number(1..=VERSION) => self.at += 1,
            Kind::Number(other) => {
                return self.fail(self.at, format!("this is version {other} of the format; {VERSION} is supported"));
            }
            _ => return Err(self.expected("a version number")),
        }
        self.end_line()
    }

    /// Passes the rest of the line and the lines indented below it.
    fn skip_definition(&mut self) {
        let mut depth = 0usize;
        while self.token(0).kind != Kind::End {
            let ends_line = matches!(self.token(0).kind, Kind::Newline | Kind::Dedent);
            depth += usize::from(self.token(0).kind == Kind::Indent);
            depth = depth.saturating_sub(usize::from(self.token(0).kind == Kind::Dedent));
            self.at += 1;
            if ends_line && depth == 0 && self.token(0).kind != Kind::Indent {
                return;
            }
        }
    }

    fn declare(&mut self, meaning: Global) -> Result<String> {
        let start = self.at;
        let name = self.name()?;
        match self.globals.insert(name.clone(), meaning) {
            Some(_) => self.fail(start, format!("`{name}` is declared twice")),
            None => Ok(name),
        }
    }

    fn fuel_names(&mut self) -> Result<()> {
        let names = self.separated(Self::name)?;
        self.fuels.extend(names);
        self.end_line()
    }

    fn limit(&mut self) -> Result<()> {
        let start = self.at;
        self.model.integer_limit = self.integer()?;
        if self.model.integer_limit < 0 {
            return self.fail(start, "the limit cannot be negative");
        }
        self.end_line()
    }

    /// A name without a type has that of the name before it.
    fn globals(&mut self, mut current: Option<Type>, deferred: &mut Vec<(usize, Deferred)>) -> Result<()> {
        self.separated(|parser| {
            current = parser.global_type()?.or(current.take());
            match current.clone() {
                None => Err(parser.expected("a type, such as `bool`, `int[0..3]`, `enum {a, b}` or `s_queue`")),
                Some(Type::Constant) => parser.constant(),
                Some(Type::Lock) => parser.object(ObjectKind::Memory { domain: None }, Global::Resource, deferred),
                Some(Type::Object(kind @ ObjectKind::Memory { .. })) => parser.object(kind, Global::Variable, deferred),
                Some(Type::Object(kind)) => parser.object(kind, Global::Resource, deferred),
            }
        })?;
        self.end_line()
    }

    fn global_type(&mut self) -> Result<Option<Type>> {
        if !self.is_name(1) && !matches!(self.word(1), "[" | "{") {
            return Ok(None);
        }
        let memory = |domain| Type::Object(ObjectKind::Memory { domain });
        let word = self.word(0);
        self.at += 1;
        Ok(Some(match word {
            "const" => Type::Constant,
            "int" if self.eat("const") => Type::Constant,
            "int" => memory(self.domain()?),
            "bool" => memory(Some((0, 1))),
            "enum" => memory(Some(self.enumerators()?)),
            "lock" => Type::Lock,
            "semaphore" => Type::Object(ObjectKind::Semaphore { initial: 0 }),
            "group" => Type::Object(ObjectKind::Group),
            _ => {
                let Some(&(kind, _)) = QUEUE_TYPES.iter().find(|(_, name)| *name == word) else {
                    self.at -= 1;
                    return Ok(None);
                };
                Type::Object(ObjectKind::Queue { kind, target: None, suspended: false })
            }
        }))
    }

    fn domain(&mut self) -> Result<Option<(i64, i64)>> {
        if !self.eat("[") {
            return Ok(None);
        }
        let range = self.range()?;
        self.expect("]")?;
        Ok(Some(range))
    }

    /// `least..greatest`, both included.
    pub(super) fn range(&mut self) -> Result<(i64, i64)> {
        let start = self.at;
        let least = self.integer()?;
        self.expect("..")?;
        let greatest = self.integer()?;
        if least <= greatest { Ok((least, greatest)) } else { self.fail(start, "this range is empty") }
    }

    fn enumerators(&mut self) -> Result<(i64, i64)> {
        self.expect("{")?;
        let mut last = -1;
        self.separated(|parser| {
            last += 1;
            parser.declare(Global::Constant(last))
        })?;
        self.expect("}")?;
        Ok((0, last))
    }

    fn constant(&mut self) -> Result<()> {
        let name = self.at;
        self.name()?;
        self.expect("=")?;
        let value = self.integer()?;
        // The name is declared last, so that its own value cannot use it.
        let end = std::mem::replace(&mut self.at, name);
        self.declare(Global::Constant(value))?;
        self.at = end;
        Ok(())
    }

    fn object(
        &mut self,
        kind: ObjectKind,
        meaning: fn(ObjectId) -> Global,
        deferred: &mut Vec<(usize, Deferred)>,
    ) -> Result<()> {
        let id = ObjectId::new(self.model.objects.len());
        let mut object = Object { name: self.declare(meaning(id))?, kind, starts_unknown: false };
        self.first_value(id, &mut object)?;
        loop {
            match &mut object.kind {
                _ if self.eat("unknown") => object.starts_unknown = true,
                ObjectKind::Queue { suspended, .. } if self.eat("suspended") => *suspended = true,
                ObjectKind::Queue { .. } if self.eat("target") => {
                    deferred.push((self.at, Deferred::Target(id)));
                    self.name()?;
                }
                _ => break,
            }
        }
        self.model.objects.push(object);
        Ok(())
    }

    fn first_value(&mut self, id: ObjectId, object: &mut Object) -> Result<()> {
        let start = self.at - 1;
        let given = if self.eat("=") || self.eat(":=") { Some(self.integer()?) } else { None };
        match (&mut object.kind, given) {
            (ObjectKind::Memory { domain: Some((least, greatest)) }, _)
                if given != Some(0) && !(*least..=*greatest).contains(&given.unwrap_or(0)) =>
            {
                return self.fail(start, format!("`{}` needs a first value from {least} to {greatest}", object.name));
            }
            (_, None | Some(0)) => {}
            (ObjectKind::Semaphore { initial }, Some(units)) => *initial = units,
            (ObjectKind::Memory { .. }, Some(value)) => self.model.initial.push((Expr::Object(id), Expr::Int(value))),
            _ => return self.fail(start, "only a variable or a semaphore takes a first value"),
        }
        Ok(())
    }

    fn target(&mut self, queue: ObjectId) -> Result<()> {
        let start = self.at;
        let named = self.object_name()?;
        if !matches!(self.model.objects[named].kind, ObjectKind::Queue { .. }) {
            return self.fail(start, "a target must be a queue");
        }
        let mut chain = std::iter::successors(Some(named), |at| match self.model.objects[*at].kind {
            ObjectKind::Queue { target, .. } => target,
            _ => None,
        });
        if chain.any(|at| at == queue) {
            return self.fail(start, "this closes a cycle of target queues");
        }
        if let ObjectKind::Queue { target, .. } = &mut self.model.objects[queue].kind {
            *target = Some(named);
        }
        Ok(())
    }

    fn initial_value(&mut self) -> Result<()> {
        let start = self.at;
        let place = self.place()?;
        self.expect("=")?;
        match (place, self.expr()?) {
            (Place::Cell(address), value) if address.is_constant() && value.is_constant() => {
                self.model.initial.push((address, value));
                self.end_line()
            }
            _ => self.fail(start, "`init` needs a constant address and a constant value"),
        }
    }

    fn block_header(&mut self) -> Result<BlockId> {
        let id = BlockId::new(self.model.blocks.len());
        let name = self.declare(Global::Block(id))?;
        let captures = if self.word(0) == "{" { self.list(["{", "}"], Self::input)?.len() } else { 0 };
        let parameters = self.list(["(", ")"], Self::input)?.len();
        let locals = self.locals.drain(..).collect();
        self.model.blocks.push(Block { name, locals, captures, parameters, states: Vec::new() });
        Ok(id)
    }

    /// A capture or parameter. Locals have no types, but the paper writes `int i`.
    pub(super) fn input(&mut self) -> Result<()> {
        if matches!(self.word(0), "int" | "bool") && self.is_name(1) {
            self.at += 1;
        }
        let start = self.at;
        let name = self.name()?;
        if self.locals.insert(name) { Ok(()) } else { self.fail(start, "this block already has a local of this name") }
    }

    fn body(&mut self, id: BlockId) -> Result<()> {
        self.locals = self.model.blocks[id].locals.drain(..).collect();
        self.graph = Graph::default();
        // Even a model without a statement has an origin 0, for steps that are added to it later.
        self.origin(self.at);
        self.suite()?;
        let block = &mut self.model.blocks[id];
        block.states = std::mem::take(&mut self.graph).finish()?;
        block.locals = self.locals.drain(..).collect();
        Ok(())
    }
}
