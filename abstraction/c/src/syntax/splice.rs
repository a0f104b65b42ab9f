//! Included files that mean nothing on their own, and are read in the place of their `#include` as a macro would be.

use super::directives::{Include, include};
use super::lexer::lex;
use super::limits::{MAX_SCOPE_DEPTH, MAX_SPLICED_BYTES, MAX_TABLE_BYTES};
use super::macros::Macros;
use super::readable_text;
use super::tables::is_data;
use super::token::{Kind, Token};
use crate::source::FileId;

/// What a file holds, going by its tokens outside directives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// Many numbers, and nothing else.
    Table,
    /// Members of a class that its includer opens.
    Members,
    /// Only `NAME(…)`, again and again: the list of an X-macro.
    MacroUses,
    Other,
}

impl Shape {
    pub fn of(text: &str) -> Self {
        let mut tokens = lex(text).filter(|token| token.kind != Kind::Directive);
        match tokens.clone().next().map(|first| first.text) {
            None => Self::Other,
            _ if text.len() > MAX_TABLE_BYTES as usize && tokens.clone().all(|token| is_data(&token)) => Self::Table,
            Some("-" | "+" | "@property" | "@synthesize" | "@dynamic") => Self::Members,
            _ => loop {
                let Some(name) = tokens.find(|token| !matches!(token.text, "," | ";")) else { break Self::MacroUses };
                let mut depth = 1;
                let closes = |token: Token| {
                    depth += token.nesting();
                    depth == 0
                };
                if !(name.is_identifier() && tokens.next().is_some_and(|open| open.is("(")) && tokens.any(closes)) {
                    break Self::Other;
                }
            },
        }
    }
}

impl<'a> Macros<'a> {
    /// What the directive that starts here includes, if one does.
    pub fn include_at(&self, file: FileId, start: u32) -> Option<Include<'a>> {
        let rest = self.sources[file].text.get(start as usize..).filter(|rest| rest.starts_with('#'))?;
        include(lex(rest).next()?.text)
    }

    /// The file of the tree that [`Self::include_at`] names.
    pub fn included_at(&self, file: FileId, start: u32) -> Option<FileId> {
        self.includes.resolve(file, self.include_at(file, start)?.name)
    }

    pub fn shape(&self, file: FileId) -> Shape {
        *self.shapes[file].get_or_init(|| Shape::of(&self.sources[file].text))
    }
}

/// Bounds the splices of one file or body.
#[derive(Default)]
pub(super) struct Splices {
    /// The files that are being read.
    open: Vec<FileId>,
    bytes: usize,
}

impl Splices {
    /// The tokens that `read` gives for the file, placed at the directive. None are read from a file inside itself,
    /// which its guard would leave empty.
    pub fn read<'a>(
        &mut self,
        macros: &Macros,
        file: FileId,
        directive: &Token,
        read: impl FnOnce(&mut Self) -> Result<Vec<Token<'a>>, String>,
    ) -> Result<Vec<Token<'a>>, String> {
        if self.open.contains(&file) {
            return Ok(Vec::new());
        }
        self.bytes += readable_text(&macros.sources[file])?.len();
        if self.bytes > MAX_SPLICED_BYTES {
            return Err(format!("more than {} MB are included inside definitions here", MAX_SPLICED_BYTES >> 20));
        }
        if self.open.len() >= MAX_SCOPE_DEPTH {
            return Err(format!("#include is nested more than {MAX_SCOPE_DEPTH} deep"));
        }
        self.open.push(file);
        let tokens = read(self);
        self.open.pop();
        let place = |token| Token { start: directive.start, end: directive.end, expanded: true, ..token };
        Ok(tokens?.into_iter().map(place).collect())
    }
}
