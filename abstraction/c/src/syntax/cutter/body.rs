//! Skims a body for its end and for the names that it mentions.

use rustc_hash::FxHashMap;

use super::Cutter;
use crate::source::{Span, Symbol};
use crate::syntax::declarations::{Code, Definition, Signature};
use crate::syntax::limits::MAX_BRACKET_DEPTH;
use crate::syntax::prepare::{expanded_tokens, nested_too_deeply};
use crate::syntax::roles::{Neighbours, Roles};
use crate::syntax::token::{Kind, Token};
use crate::syntax::vocabulary::is_keyword;

/// The names in the current body. It is kept between bodies for its memory.
#[derive(Default)]
pub(super) struct Seen<'a> {
    positions: FxHashMap<&'a str, usize>,
    /// The first use of each.
    in_order: Vec<Token<'a>>,
    roles: Vec<Roles>,
    neighbours: Neighbours,
}

impl<'a> Seen<'a> {
    fn clear(&mut self) {
        self.positions.clear();
        self.positions.shrink_to(256);
        self.in_order.clear();
        self.roles.clear();
        self.neighbours = Neighbours::default();
    }

    /// Takes the next token of the body.
    fn read(&mut self, token: &Token<'a>) {
        let position = matches!(token.kind, Kind::Identifier | Kind::AtKeyword).then(|| self.position(token));
        self.neighbours.read(token, position, &mut self.roles);
    }

    /// Adds a name whose neighbours are not known.
    fn add(&mut self, token: Token<'a>) {
        let position = self.position(&token);
        self.roles[position] = Roles::ANY;
    }

    fn position(&mut self, token: &Token<'a>) -> usize {
        *self.positions.entry(token.text).or_insert_with(|| {
            self.in_order.push(*token);
            self.roles.push(Roles::default());
            self.roles.len() - 1
        })
    }
}

/// A definition whose body is still to be read.
pub(super) struct Heading<'a> {
    pub signature: Signature,
    pub declared_by: Option<Symbol>,
    pub member_initialisers: Vec<(Symbol, Code)>,
    pub first: Token<'a>,
}

impl<'a> Cutter<'_, 'a> {
    /// Reads the body after its opening brace, and records the definition or a gap. `extra` are more tokens that run
    /// as part of it.
    pub(super) fn definition(&mut self, heading: Heading<'a>, extra: &[Token<'a>], open: Token<'a>) {
        let Heading { signature, declared_by, member_initialisers, first } = heading;
        let start = self.macro_behind(&first).unwrap_or(&first).start;
        self.seen.clear();
        self.tokens.source.hidden.clear();
        extra.iter().filter(|token| token.is_identifier()).for_each(|&token| self.seen.add(token));
        match self.skim(open) {
            Ok(body) => {
                let span = Span { start: start.min(body.span.start), ..body.span };
                let ((mentions, roles), container) = (self.mentions(&body), self.container);
                let definition =
                    Definition { signature, container, declared_by, member_initialisers, body, mentions, roles, span };
                self.found.definitions.push(definition);
            }
            Err((end, reason)) => self.gap(Span { file: self.file, start, end: end.max(start) }, reason),
        }
    }

    /// Skips what follows an opening brace, and gives the end of the closing one.
    pub(super) fn skip_braces(&mut self, open: &Token<'a>) -> u32 {
        self.skim(*open).map_or_else(|(end, _)| end, |code| code.span.end)
    }

    /// On failure, gives where the body was given up, and why.
    fn skim(&mut self, open: Token<'a>) -> Result<Code, (u32, String)> {
        // A body that a macro opens cannot be read again from the source, so its tokens are kept.
        let mut kept = Vec::from_iter(open.expanded.then_some(open));
        let (mut braces, mut depth, mut deepest, mut last) = (1, 1, 1, open);
        while braces > 0 {
            let next = if open.expanded { self.tokens.next_expanded() } else { self.tokens.next_raw() };
            let Some(token) = next else {
                return Err((self.text.len() as u32, "the file ends inside this definition".to_owned()));
            };
            if self.starts_member(&token, &last) {
                self.tokens.put_back(token);
                return Err((last.end, "this definition lacks a closing brace".to_owned()));
            }
            match token.kind {
                Kind::Punctuation if token.nesting() != 0 => {
                    braces += i32::from(token.is("{")) - i32::from(token.is("}"));
                    depth += token.nesting();
                    deepest = deepest.max(depth);
                }
                Kind::Directive => continue,
                _ => {}
            }
            self.seen.read(&token);
            if open.expanded {
                kept.push(token);
            }
            last = token;
        }
        if deepest as usize > MAX_BRACKET_DEPTH {
            return Err((last.end, nested_too_deeply()));
        }
        let written = Code { span: Span { end: last.end, ..self.span(&open) }, tokens: None };
        Ok(self.code(&kept).unwrap_or(written))
    }

    /// Whether this token cannot be in a body, so that the rest of the file need not be lost with it.
    fn starts_member(&self, token: &Token, previous: &Token) -> bool {
        match token.kind {
            Kind::AtKeyword => matches!(token.text, "@end" | "@implementation" | "@interface"),
            Kind::Punctuation => {
                token.starts_line
                    && matches!(token.text, "-" | "+")
                    && matches!(previous.text, ";" | "}")
                    && self.container.is_some()
                    && self.tokens.source.lexer.is_in_first_column(token.start as usize)
            }
            Kind::Identifier => self.resumes_top_level(token, previous),
            _ => false,
        }
    }

    fn mentions(&mut self, body: &Code) -> (Box<[Symbol]>, Box<[Roles]>) {
        self.tokens.source.hidden.drain(..).for_each(|token| self.seen.add(token));
        let mut hides_names = false;
        for index in 0..self.seen.in_order.len() {
            let token = self.seen.in_order[index];
            if let Some(reached) = self.tokens.source.reach(&token) {
                for text in &reached.names {
                    self.seen.add(Token { text, ..token });
                }
                hides_names |= reached.hides_names;
            }
        }
        if hides_names && body.tokens.is_none() {
            // A body whose names are not known may never be asked for, so the gap cannot wait until it is.
            match expanded_tokens(self.macros, body.span, &mut self.pasting_budget) {
                Ok(tokens) => {
                    for token in &tokens {
                        self.seen.read(token);
                    }
                }
                Err(reason) => self.gap(body.span, reason),
            }
        }
        let names = self.seen.in_order.iter().zip(&self.seen.roles).filter(|(token, _)| !is_keyword(token.text));
        let mut all = (Vec::with_capacity(self.seen.roles.len()), Vec::with_capacity(self.seen.roles.len()));
        all.extend(names.map(|(token, roles)| (token.symbol(), *roles)));
        (all.0.into(), all.1.into())
    }
}
