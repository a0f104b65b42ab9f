//! Tokens, and ranges of a file's bytes.

use dispatchlint_ir::source::{FileId, Span, Symbol};
use dispatchlint_ir::symbols::symbol;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub start: u32,
    pub end: u32,
}

impl Extent {
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end.max(self.start) }
    }

    pub fn within(self, file: FileId) -> Span {
        Span { file, start: self.start, end: self.end }
    }

    pub fn holds(self, offset: u32) -> bool {
        self.start <= offset && offset < self.end
    }

    pub fn of(self, text: &str) -> &str {
        text.get(self.start as usize..self.end as usize).unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    /// A name in backticks, which is no keyword. Its text is without them.
    Quoted,
    Number,
    /// A string with no interpolation, or a regular expression.
    Text,
    /// The parts of a string before, between and after its interpolations.
    TextStart,
    TextMiddle,
    TextEnd,
    /// One character of an operator. Only its place tells whether `>>` shifts or closes two lists.
    Operator,
    Punctuation,
    /// A word that starts with `#`.
    Pound,
    /// The lines of conditional compilation. The text is the condition.
    If,
    ElseIf,
    Else,
    EndIf,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub extent: Extent,
    pub starts_line: bool,
    /// Whether white space or a comment comes before it.
    pub is_spaced: bool,
    /// For an opening bracket, how many tokens further it is closed.
    pub width: u32,
}

impl Token<'_> {
    pub const END: Token<'static> = Token {
        kind: Kind::End,
        text: "",
        extent: Extent { start: 0, end: 0 },
        starts_line: true,
        is_spaced: true,
        width: 0,
    };

    /// Whether it is this keyword, operator or punctuation.
    pub fn is(&self, text: &str) -> bool {
        self.text == text && matches!(self.kind, Kind::Word | Kind::Operator | Kind::Punctuation | Kind::Pound)
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Quoted)
    }

    pub fn is_capitalised(&self) -> bool {
        self.is_name() && self.text.trim_start_matches('_').starts_with(char::is_uppercase)
    }

    pub fn is_directive(&self) -> bool {
        matches!(self.kind, Kind::If | Kind::ElseIf | Kind::Else | Kind::EndIf)
    }

    pub fn opens(&self) -> bool {
        self.kind == Kind::TextStart || self.kind == Kind::Punctuation && matches!(self.text, "(" | "[" | "{")
    }

    pub fn closes(&self) -> bool {
        self.kind == Kind::TextEnd || self.kind == Kind::Punctuation && matches!(self.text, ")" | "]" | "}")
    }

    pub fn symbol(&self) -> Symbol {
        symbol(self.text)
    }
}

/// Gives each opening bracket its width. A brace closes whatever is still open inside it, and the end closes the rest.
pub fn pair_brackets(tokens: &mut [Token]) {
    let (mut braces, mut others) = (Vec::new(), Vec::new());
    for at in 0..tokens.len() {
        let innermost_brace = braces.last().copied();
        let is_inside = |open: &mut usize| Some(*open) > innermost_brace;
        if tokens[at].opens() {
            if tokens[at].is("{") { &mut braces } else { &mut others }.push(at);
        } else if tokens[at].is("}") {
            while let Some(open) = others.pop_if(is_inside) {
                tokens[open].width = (at - 1 - open) as u32;
            }
            if let Some(open) = braces.pop() {
                tokens[open].width = (at - open) as u32;
            }
        } else if tokens[at].closes()
            && let Some(open) = others.pop_if(is_inside)
        {
            tokens[open].width = (at - open) as u32;
        }
    }
    let end = tokens.len();
    braces.into_iter().chain(others).for_each(|open| tokens[open].width = (end - open) as u32);
}
