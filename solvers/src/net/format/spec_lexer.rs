//! The tokens of `.spec`.

use std::ops::Range;

use super::ReadError;

/// The words that the writers keep from places. The first five name the sections.
pub const RESERVED: [&str; 8] = ["vars", "rules", "init", "target", "invariants", "omega", "true", "in"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Section,
    Number,
    AtLeast,
    Arrow,
    Equals,
    Plus,
    Minus,
    Prime,
    Comma,
    Semicolon,
    Other,
    End,
}

/// A position in the text, with the token that is there.
pub struct Lexer<'a> {
    source: &'a str,
    pub kind: Kind,
    start: usize,
    end: usize,
    previous_end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str) -> Self {
        let mut lexer = Self { source, kind: Kind::End, start: 0, end: 0, previous_end: 0 };
        lexer.advance();
        lexer
    }

    pub fn text(&self) -> &'a str {
        &self.source[self.span()]
    }

    pub fn span(&self) -> Range<usize> {
        self.start..self.end
    }

    /// From `start` to the end of the last token that was passed.
    pub fn span_from(&self, start: usize) -> Range<usize> {
        start..self.previous_end
    }

    pub fn advance(&mut self) {
        let bytes = self.source.as_bytes();
        self.previous_end = self.end;
        self.start = skip(bytes, self.end, |byte| byte.is_ascii_whitespace());
        while bytes.get(self.start) == Some(&b'#') {
            let line_end = skip(bytes, self.start, |byte| byte != b'\n' && byte != b'\r');
            self.start = skip(bytes, line_end, |byte| byte.is_ascii_whitespace());
        }
        let start = self.start;
        (self.kind, self.end) = match bytes[start..] {
            [] => (Kind::End, start),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                let end = skip(bytes, start, |byte| byte.is_ascii_alphanumeric() || byte == b'_');
                (if RESERVED[..5].contains(&&self.source[start..end]) { Kind::Section } else { Kind::Name }, end)
            }
            [b'0'..=b'9', ..] => (Kind::Number, skip(bytes, start, |byte| byte.is_ascii_digit())),
            [b'>', b'=', ..] => (Kind::AtLeast, start + 2),
            [b'-', b'>', ..] => (Kind::Arrow, start + 2),
            [b'=', ..] => (Kind::Equals, start + 1),
            [b'+', ..] => (Kind::Plus, start + 1),
            [b'-', ..] => (Kind::Minus, start + 1),
            [b'\'', ..] => (Kind::Prime, start + 1),
            [b',', ..] => (Kind::Comma, start + 1),
            [b';', ..] => (Kind::Semicolon, start + 1),
            _ => (Kind::Other, self.source.ceil_char_boundary(start + 1)),
        };
    }

    /// Passes the token if it is of this kind.
    pub fn eat(&mut self, kind: Kind) -> bool {
        let matches = self.kind == kind;
        if matches {
            self.advance();
        }
        matches
    }

    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Result<(), ReadError> {
        if self.eat(kind) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    pub fn unexpected(&self, wanted: &str) -> ReadError {
        match self.kind {
            Kind::End => {
                ReadError::new(self.span_from(self.previous_end), format!("expected {wanted}, but the file ends"))
            }
            _ => self.error(format!("expected {wanted}, found `{:.40}`", self.text())),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::new(self.span(), message)
    }
}

fn skip(bytes: &[u8], mut at: usize, passes: impl Fn(u8) -> bool) -> usize {
    while at < bytes.len() && passes(bytes[at]) {
        at += 1;
    }
    at
}
