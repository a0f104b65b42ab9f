//! Looking at tokens and consuming them.

use super::{Kind, Parser, Result, Span, SyntaxError, Token};
use crate::qdas::words::is_reserved;

/// Keeps the recursion well within a thread's stack.
const MAX_NESTING: usize = 1000;

impl<'t> Parser<'t> {
    pub(super) fn token(&self, ahead: usize) -> &Token {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    /// The keyword or symbol so many tokens ahead, or nothing.
    pub(super) fn word(&self, ahead: usize) -> &'t str {
        let token = self.token(ahead);
        if matches!(token.kind, Kind::Word | Kind::Symbol) { &self.text[token.span.clone()] } else { "" }
    }

    pub(super) fn is_name(&self, ahead: usize) -> bool {
        matches!(self.token(ahead).kind, Kind::Word | Kind::Quoted(_))
    }

    pub(super) fn eat(&mut self, word: &str) -> bool {
        let found = self.word(0) == word;
        self.at += usize::from(found);
        found
    }

    pub(super) fn eat_kind(&mut self, kind: &Kind) -> bool {
        let found = self.token(0).kind == *kind;
        self.at += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, word: &str) -> Result<()> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    pub(super) fn end_line(&mut self) -> Result<()> {
        if self.eat_kind(&Kind::Newline) { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    pub(super) fn expected(&self, what: &str) -> SyntaxError {
        let token = self.token(0);
        let found = match token.kind {
            Kind::Newline => "the end of the line".to_owned(),
            Kind::Indent => "an indented line".to_owned(),
            Kind::Dedent => "the end of the indented lines".to_owned(),
            Kind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", &self.text[token.span.clone()]),
        };
        SyntaxError::new(token.span.clone(), format!("expected {what}, found {found}"))
    }

    /// The text from the token at index `start` to the last one consumed.
    pub(super) fn since(&self, start: usize) -> Span {
        let last = self.tokens.len() - 1;
        let end = self.at.saturating_sub(1).max(start);
        self.tokens[start.min(last)].span.start..self.tokens[end.min(last)].span.end
    }

    pub(super) fn fail<T>(&self, start: usize, message: impl Into<String>) -> Result<T> {
        Err(SyntaxError::new(self.since(start), message))
    }

    /// A name in a place where a keyword would do no harm.
    pub(super) fn any_name(&mut self) -> Result<String> {
        let name = match &self.token(0).kind {
            Kind::Word => self.word(0).to_owned(),
            Kind::Quoted(name) => name.clone(),
            _ => return Err(self.expected("a name")),
        };
        self.at += 1;
        Ok(name)
    }

    pub(super) fn name(&mut self) -> Result<String> {
        let word = self.word(0);
        if is_reserved(word) {
            return self.fail(self.at, format!("`{word}` is a keyword; write \"{word}\" to use it as a name"));
        }
        self.any_name()
    }

    /// One or more items with commas between them.
    pub(super) fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items between two brackets.
    pub(super) fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.expect(open)?;
        let items = if self.word(0) == close { Vec::new() } else { self.separated(item)? };
        self.expect(close)?;
        Ok(items)
    }

    pub(super) fn parenthesised<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect("(")?;
        let result = inside(self)?;
        self.expect(")")?;
        Ok(result)
    }

    /// Recurses, unless the text is nested too deeply. `cost` weighs the stack that a level takes.
    pub(super) fn nested<T>(&mut self, cost: usize, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting + cost > MAX_NESTING {
            return self.fail(self.at, "this is nested too deeply");
        }
        self.nesting += cost;
        let result = inside(self);
        self.nesting -= cost;
        result
    }
}
