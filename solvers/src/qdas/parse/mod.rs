//! Tokens to a model, in two passes: the declarations, then the code, which may name anything in the file.

mod action;
mod control;
mod cursor;
mod declare;
mod expr;
mod graph;

use std::ops::Range;

use indexmap::IndexSet;
use miette::SourceSpan;
use rustc_hash::FxHashMap;

use super::lex::{self, Kind, Token};
use super::{Parsed, Result, SyntaxError};
use crate::model::{BlockId, Model, ObjectId};
use graph::Graph;

/// Without a `limit` line, arithmetic is exact up to here, or to twice the largest number in the text.
const DEFAULT_INTEGER_LIMIT: i64 = 65_535;

/// Reads a model. No text makes it panic.
pub fn parse(text: &str) -> Result<Parsed> {
    let mut parser = Parser::new(text, lex::tokens(text)?);
    let deferred = parser.declarations()?;
    parser.definitions(deferred)?;
    let Parser { mut model, fields, fuels, origins, .. } = parser;
    model.fields = fields.into_iter().collect();
    model.fuels = fuels.into_iter().collect();
    model.validate().map_err(|invalid| SyntaxError::new(0..0, invalid.to_string()))?;
    Ok(Parsed { model, origins })
}

type Span = Range<usize>;

/// What a name outside any block stands for.
#[derive(Clone, Copy)]
enum Global {
    Constant(i64),
    /// An object whose name reads its cell.
    Variable(ObjectId),
    /// A queue, lock, semaphore or group, whose name is its address.
    Resource(ObjectId),
    Block(BlockId),
}

struct Parser<'t> {
    text: &'t str,
    tokens: Vec<Token>,
    /// The index of the next token.
    at: usize,
    /// How deep the parser has recursed.
    nesting: usize,
    model: Model,
    origins: Vec<SourceSpan>,
    globals: FxHashMap<String, Global>,
    fields: IndexSet<String>,
    fuels: IndexSet<String>,
    /// The locals and the states of the block being read.
    locals: IndexSet<String>,
    graph: Graph,
}

impl<'t> Parser<'t> {
    fn new(text: &'t str, tokens: Vec<Token>) -> Self {
        let numbers = tokens.iter().filter_map(|token| match token.kind {
            Kind::Number(number) => Some(i64::try_from(number).unwrap_or(i64::MAX).saturating_mul(2)),
            _ => None,
        });
        let model = Model {
            objects: Vec::new(),
            fields: Vec::new(),
            fuels: Vec::new(),
            blocks: Vec::new(),
            main: BlockId(0),
            initial: Vec::new(),
            integer_limit: numbers.fold(DEFAULT_INTEGER_LIMIT, i64::max),
        };
        Self {
            text,
            tokens,
            at: 0,
            nesting: 0,
            model,
            origins: Vec::new(),
            globals: FxHashMap::default(),
            fields: IndexSet::new(),
            fuels: IndexSet::new(),
            locals: IndexSet::new(),
            graph: Graph::default(),
        }
    }
}
