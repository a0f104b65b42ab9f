//! The token-level front end: cuts files into definitions, reads their declarations, and prepares bodies for the parser.

mod declarations;
mod token;

use std::ops::Range;

pub use declarations::*;
pub use token::{Kind, Token};

use crate::source::{Defines, FileId, Gap, SourceFile, Span, Symbol};

/// Reads all files, in parallel.
pub fn index<'a>(files: &'a [SourceFile], _defines: &'a Defines) -> Index<'a> {
    Index { sources: files, files: files.iter().map(|_| FileIndex::default()).collect() }
}

/// The declarations of a tree, and the macros that preparing its bodies needs.
pub struct Index<'a> {
    pub sources: &'a [SourceFile],
    /// Parallel to `sources`.
    pub files: Vec<FileIndex>,
}

impl Index<'_> {
    /// The body of a definition, from `{` to `}`, with no function head before it.
    pub fn prepare(&self, definition: &Definition) -> PreparedBody {
        self.prepare_code(&definition.body)
    }

    /// A body, an initialiser, a dimension or an enumerator's value.
    pub fn prepare_code(&self, code: &Code) -> PreparedBody {
        let _ = &code.tokens;
        PreparedBody { variants: Vec::new(), gaps: Vec::new() }
    }
}

/// Code with no comments, directives, annotations or project macros left in it.
///
/// An undecided `#if` around whole statements becomes `if (C) {…} else if (!D) {…} else {…}`, where [`condition_text`]
/// recognises `C` and `D`. The braces of such an `if` open no scope. Any other undecided `#if` makes variants.
#[derive(Debug)]
pub struct PreparedBody {
    /// Usually one. None if the code was refused, which `gaps` then explains.
    pub variants: Vec<Variant>,
    pub gaps: Vec<Gap>,
}

/// One reading of a body.
#[derive(Debug)]
pub struct Variant {
    pub text: String,
    /// The undecided conditions that select it, spelt as by [`condition_text`], each with its value.
    pub assumed: Vec<(Symbol, bool)>,
    file: FileId,
}

impl Variant {
    /// Where these bytes of `text` come from.
    pub fn span(&self, range: Range<usize>) -> Span {
        Span { file: self.file, start: range.start as u32, end: range.end as u32 }
    }
}

/// The normalised text, such as `defined(DEBUG)`, of the `#if` condition that this identifier stands for.
pub fn condition_text(_identifier: &str) -> Option<Symbol> {
    None
}

/// Whether calls of this function are counted in [`FileIndex::gcd_calls`].
pub fn is_counted_gcd_call(_name: &str) -> bool {
    false
}

/// The tokens of a text, without its comments.
pub fn lex(_text: &str) -> impl Iterator<Item = Token<'_>> {
    std::iter::empty()
}
