//! Tokens.

/// The class of a token. Keywords are identifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Identifier,
    /// Such as `@interface` or `@selector`, with its `@`.
    AtKeyword,
    Number,
    /// With its quotes and any prefix.
    String,
    Character,
    /// The longest operator that fits, so `>>` and `::` are one token each.
    Punctuation,
    /// A whole preprocessor line.
    Directive,
    /// A line such as `<<<<<<< HEAD`.
    ConflictMarker,
}

/// A token and the bytes where it stands. One from a macro's definition stands where the macro is used.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: u32,
    pub end: u32,
}

/// A token whose text is interned.
pub type OwnedToken = Token<'static>;
