//! Text to tokens. Indentation becomes `Indent` and `Dedent`, and a line goes on while a bracket is open.

use std::ops::Range;

use super::words::{continues_word, starts_word};
use super::{Result, SyntaxError};

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// A keyword or a name.
    Word,
    /// A name in quotes, which is never a keyword.
    Quoted(String),
    Number(u64),
    Symbol,
    Newline,
    Indent,
    Dedent,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Range<usize>,
}

const PAIRS: [&str; 13] = ["==", "!=", "<=", ">=", "<<", ">>", "&&", "||", "->", ":=", "+=", "-=", ".."];
const SINGLES: &str = "()[]{}:;,.=<>+-*/%&|^!?@≠≤≥";

/// The tokens of a text. The last is `End`.
pub fn tokens(text: &str) -> Result<Vec<Token>> {
    let at = text.len() - text.trim_start_matches('\u{feff}').len();
    let mut lexer = Lexer { text, at, tokens: Vec::new(), margins: Vec::new(), brackets: Vec::new() };
    while lexer.at < text.len() {
        lexer.line()?;
    }
    if let Some(&open) = lexer.brackets.last() {
        return Err(SyntaxError::new(open..open + 1, "this bracket is never closed"));
    }
    lexer.at = lexer.tokens.last().map_or(0, |token| token.span.end);
    for _ in 0..lexer.margins.len() {
        lexer.push(Kind::Dedent, lexer.at);
    }
    lexer.push(Kind::End, lexer.at);
    Ok(lexer.tokens)
}

struct Lexer<'t> {
    text: &'t str,
    at: usize,
    tokens: Vec<Token>,
    /// The white space before each open level of indentation.
    margins: Vec<&'t str>,
    /// Where each open bracket stands.
    brackets: Vec<usize>,
}

impl<'t> Lexer<'t> {
    fn line(&mut self) -> Result<()> {
        let margin = self.take_while(is_blank);
        if !self.at_line_end() {
            if self.brackets.is_empty() {
                self.indent(margin)?;
            }
            let mut end = self.at;
            while !self.at_line_end() {
                self.token()?;
                end = self.at;
                self.take_while(is_blank);
            }
            if self.brackets.is_empty() {
                self.tokens.push(Token { kind: Kind::Newline, span: end..end });
            }
        }
        self.take_while(|c| !is_line_break(c));
        self.take_while(is_line_break);
        Ok(())
    }

    fn at_line_end(&self) -> bool {
        let rest = self.rest();
        rest.is_empty() || rest.starts_with(['\n', '\r', '#']) || rest.starts_with("//")
    }

    fn indent(&mut self, margin: &'t str) -> Result<()> {
        let current = self.margins.last().copied().unwrap_or("");
        if margin.len() > current.len() && margin.starts_with(current) {
            self.margins.push(margin);
            self.push(Kind::Indent, self.at - margin.len());
            return Ok(());
        }
        while self.margins.pop_if(|open| open.len() > margin.len()).is_some() {
            self.push(Kind::Dedent, self.at);
        }
        if self.margins.last().copied().unwrap_or("") == margin {
            return Ok(());
        }
        Err(SyntaxError::new(self.at - margin.len()..self.at, "this indentation matches no line above it"))
    }

    fn token(&mut self) -> Result<()> {
        let start = self.at;
        let Some(first) = self.rest().chars().next() else { return Ok(()) };
        let kind = if starts_word(first) {
            self.take_while(continues_word);
            Kind::Word
        } else if first.is_ascii_digit() {
            let digits = self.take_while(continues_word);
            let malformed = |_| SyntaxError::new(start..self.at, "this is not a decimal number of at most 64 bits");
            Kind::Number(digits.parse().map_err(malformed)?)
        } else if first == '"' {
            Kind::Quoted(self.quoted()?)
        } else {
            self.symbol(first)?
        };
        self.push(kind, start);
        Ok(())
    }

    fn symbol(&mut self, first: char) -> Result<Kind> {
        let start = self.at;
        let is_pair = PAIRS.iter().any(|pair| self.rest().starts_with(pair));
        self.at += if is_pair { 2 } else { first.len_utf8() };
        match first {
            '(' | '[' | '{' => self.brackets.push(start),
            ')' | ']' | '}' => drop(self.brackets.pop()),
            _ if SINGLES.contains(first) => {}
            _ => return Err(SyntaxError::new(start..self.at, format!("unexpected character {first:?}"))),
        }
        Ok(Kind::Symbol)
    }

    /// A name in quotes is a JSON string.
    fn quoted(&mut self) -> Result<String> {
        let start = self.at;
        let mut strings = serde_json::Deserializer::from_str(self.rest()).into_iter::<String>();
        let Some(Ok(name)) = strings.next() else {
            return Err(SyntaxError::new(start..start + 1, "this quoted name is not closed, or has a bad escape"));
        };
        self.at += strings.byte_offset();
        Ok(name)
    }

    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'t str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn push(&mut self, kind: Kind, start: usize) {
        self.tokens.push(Token { kind, span: start..self.at });
    }
}

fn is_line_break(c: char) -> bool {
    c == '\n' || c == '\r'
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() && !is_line_break(c)
}
