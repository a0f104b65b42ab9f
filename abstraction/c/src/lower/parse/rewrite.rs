//! Rewrites tokens into the plain C or Objective-C that the grammars read without error or ambiguity.
//!
//! A type becomes `int`, a name `x`, a lambda a block, and so on. Each piece remembers the tokens that it stands for,
//! and their meaning is read from those once the parser has found the structure.

use std::ops::Range;

use super::tokens::Tokens;
use crate::source::Symbol;
use crate::syntax::Kind;

/// One token for the parser.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub text: &'static str,
    /// Empty if it is inserted.
    pub tokens: Range<usize>,
    /// If it opens braces that hold statements, the piece that closes them.
    pub closed_at: Option<u32>,
    /// What those braces are, if it is that piece.
    pub closes: Option<Context>,
    /// If it starts an argument, a receiver, a condition or an assigned value, the last piece of that.
    pub operand_end: Option<u32>,
    /// If it opens the arguments of a call, the piece that closes them.
    pub arguments_end: Option<u32>,
    /// Whether the statement that it lies in needs the Objective-C grammar.
    pub is_objc: bool,
}

impl Piece {
    fn new(text: &'static str, tokens: Range<usize>) -> Self {
        Self { text, tokens, closed_at: None, closes: None, operand_end: None, arguments_end: None, is_objc: false }
    }
}

/// Stands for an expression that is parsed apart.
pub(super) const DEFERRED: &str = "deferred";
/// Stands for a type where an expression should be, as in `va_arg(list, int)`.
pub(super) const TYPE_OPERAND: &str = "type";

/// What the rewriter knows of the code's surroundings.
#[derive(Clone, Copy)]
pub(super) struct Dialect<'d> {
    pub cpp: bool,
    pub is_type: &'d dyn Fn(Symbol) -> bool,
}

/// How much is left to be parsed apart, so that an error in it does not spread.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Deferral {
    /// Nested braces and the conditions of statements.
    pub nested: bool,
    /// The expression that runs from here to the final semicolon.
    pub tail: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Context {
    /// Braces that are a statement.
    Scope,
    /// Braces around statements that are part of an expression.
    Body,
    /// The parentheses after `if`, `while`, `switch` or `@synchronized`.
    Condition,
    For,
    Arguments,
    Message,
    Other,
}

pub(super) struct Group {
    pub context: Context,
    /// The position of its closing bracket.
    pub close: usize,
    /// The piece that opened it.
    opener: usize,
    has_statements: bool,
    /// The first piece of the operand that is being read in it.
    pub operand: Option<usize>,
    pub before_close: &'static [&'static str],
    pub after_close: &'static [&'static str],
    /// The start of the declaration that is being read in it.
    pub declaration: Option<usize>,
    pub in_case: bool,
    /// Whether a message has got past its receiver.
    pub has_selector: bool,
}

pub(super) struct Rewriter<'r> {
    pub tokens: &'r Tokens<'r>,
    pub dialect: Dialect<'r>,
    pub deferral: Deferral,
    pub pieces: Vec<Piece>,
    pub at: usize,
    pub end: usize,
    pub groups: Vec<Group>,
    pub at_statement: bool,
    pub after_operand: bool,
}

const OPERATORS: [&str; 46] = [
    "(", ")", "[", "]", "{", "}", ";", ",", ".", "->", "=", "==", "!=", "!", "*", "&", "&&", "||", ":", "?", "+", "-",
    "/", "%", "<", ">", "<=", ">=", "++", "--", "|", "^", "~", "<<", ">>", "+=", "-=", "*=", "/=", "%=", "&=", "|=",
    "^=", "<<=", ">>=", "@",
];

/// Rewrites statements or an expression into statements in braces.
pub(super) fn rewrite(
    tokens: &Tokens,
    range: Range<usize>,
    dialect: Dialect,
    deferral: Deferral,
    is_expression: bool,
) -> Vec<Piece> {
    let mut rewriter = Rewriter {
        tokens,
        dialect,
        deferral,
        pieces: Vec::with_capacity(range.len() + range.len() / 4 + 8),
        at: range.start,
        end: range.end,
        groups: vec![Group::new(if is_expression { Context::Other } else { Context::Scope }, usize::MAX)],
        at_statement: !is_expression,
        after_operand: false,
    };
    rewriter.insert(&["{"]);
    rewriter.insert(if is_expression { &["return"] } else { &[] });
    while rewriter.at < range.end {
        rewriter.step();
    }
    rewriter.at = range.end;
    rewriter.insert(&[";", "}"]);
    rewriter.pieces
}

impl Group {
    fn new(context: Context, close: usize) -> Self {
        Self {
            context,
            close,
            opener: 0,
            has_statements: false,
            operand: None,
            before_close: &[],
            after_close: &[],
            declaration: None,
            in_case: false,
            has_selector: false,
        }
    }
}

impl Rewriter<'_> {
    pub fn group(&mut self) -> &mut Group {
        self.groups.last_mut().expect("the outermost group is never closed")
    }

    pub fn insert(&mut self, texts: &[&'static str]) {
        self.pieces.extend(texts.iter().map(|text| Piece::new(text, self.at..self.at)));
    }

    /// Replaces the tokens up to `end` by one piece.
    pub fn replace(&mut self, end: usize, text: &'static str) {
        self.pieces.push(Piece::new(text, self.at..end));
        self.at = end;
        self.after_operand = false;
    }

    /// Marks the last piece as one that C does not have.
    pub fn mark_objc(&mut self) {
        if let Some(piece) = self.pieces.last_mut() {
            piece.is_objc = true;
        }
    }

    pub fn operand(&mut self, end: usize, text: &'static str) {
        self.replace(end, text);
        self.after_operand = true;
    }

    /// Copies a punctuation mark. One that no grammar knows becomes a sure error.
    pub fn copy(&mut self) {
        let text = self.tokens.text(self.at);
        self.replace(self.at + 1, OPERATORS.iter().copied().find(|known| *known == text).unwrap_or("`"));
    }

    pub fn open(&mut self, context: Context) -> &mut Group {
        let close = self.tokens.after(self.at) - 1;
        if close > self.at {
            let has_operands = matches!(context, Context::Arguments | Context::Condition | Context::Message);
            let operand = has_operands.then_some(self.pieces.len() + 1);
            self.groups.push(Group { opener: self.pieces.len(), operand, ..Group::new(context, close) });
        }
        self.copy();
        self.group()
    }

    /// Opens braces that hold statements.
    pub fn open_statements(&mut self, context: Context) {
        if self.deferral.nested {
            self.replace(self.tokens.after(self.at), "{");
            self.insert(&["}"]);
            self.closed(context);
        } else {
            let is_closed = self.tokens.opens(self.at, "{");
            let group = self.open(context);
            (group.before_close, group.has_statements) = (&[";"], is_closed);
            self.at_statement = true;
        }
    }

    /// Copies a mark that an operand follows, unless it lies inside one.
    fn copy_before_operand(&mut self) {
        self.copy();
        let next = self.pieces.len();
        self.group().operand.get_or_insert(next);
    }

    pub fn end_operand(&mut self) {
        let (start, last) = (self.group().operand.take(), self.pieces.len() as u32 - 1);
        if let Some(first) = start.and_then(|start| self.pieces.get_mut(start)) {
            first.operand_end = Some(last);
        }
    }

    fn close(&mut self) {
        self.end_operand();
        let Some(group) = self.groups.pop() else { return };
        let is_redundant = group.before_close == [";"] && self.pieces.last().is_some_and(|last| last.text == ";");
        self.insert(if is_redundant { &[] } else { group.before_close });
        self.copy();
        let (open, close) = (group.opener, self.pieces.len() - 1);
        if group.has_statements {
            (self.pieces[open].closed_at, self.pieces[close].closes) = (Some(close as u32), Some(group.context));
        } else if group.context == Context::Arguments {
            self.pieces[open].arguments_end = Some(close as u32);
        }
        self.insert(group.after_close);
        self.closed(if group.after_close == [";"] { Context::Scope } else { group.context });
    }

    fn closed(&mut self, context: Context) {
        self.at_statement = matches!(context, Context::Scope | Context::Condition | Context::For);
        self.after_operand = !self.at_statement;
    }

    fn step(&mut self) {
        let (tokens, at) = (self.tokens, self.at);
        if at >= self.group().close {
            return self.close();
        }
        if self.deferral.tail == Some(at) {
            return self.operand(self.end - 1, DEFERRED);
        }
        let is_attribute =
            tokens.opens(at, "[") && tokens.opens(at + 1, "[") && tokens.after(at + 1) + 1 == tokens.after(at);
        if is_attribute && !self.after_operand {
            self.at = tokens.after(at);
        } else if tokens.text(at) == "__attribute__" {
            self.at = tokens.after(at + 1);
        } else if !(std::mem::take(&mut self.at_statement) && self.statement()) {
            match tokens.kind(at) {
                Kind::Identifier => self.word(),
                Kind::AtKeyword => self.at_keyword(),
                Kind::String => self.string(),
                Kind::Number | Kind::Character => self.operand(at + 1, "0"),
                _ => self.punctuation(),
            }
        }
    }

    fn punctuation(&mut self) {
        let (tokens, at) = (self.tokens, self.at);
        match tokens.text(at) {
            "(" => self.parenthesis(),
            "[" => self.bracket(),
            "{" => self.brace(),
            "^" => self.caret(),
            "@" => self.at_sign(),
            "::" => self.name(),
            // A destructor, or a pointer to a member, stands as a member that no class has.
            "~" | "*" if self.pieces.last().is_some_and(|piece| matches!(piece.text, "." | "->")) => self.at += 1,
            "..." if self.group().in_case => self.replace(at + 1, "|"),
            "..." => self.at += 1,
            ".*" | "->*" => self.replace(at + 1, if tokens.text(at) == ".*" { "." } else { "->" }),
            "++" | "--" => {
                let is_postfix = self.after_operand;
                self.copy();
                self.after_operand = is_postfix;
            }
            ";" => {
                self.end_operand();
                self.copy();
                self.group().declaration = None;
                self.at_statement = matches!(self.group().context, Context::Scope | Context::Body | Context::Condition);
            }
            ":" if std::mem::take(&mut self.group().in_case) => {
                self.copy();
                self.at_statement = true;
            }
            ":" if self.group().context == Context::Message => self.copy_before_operand(),
            "=" if matches!(self.group().context, Context::Scope | Context::Body) => self.copy_before_operand(),
            "," => self.comma(),
            _ => self.copy(),
        }
    }

    fn comma(&mut self) {
        // A variadic macro leaves a comma before the closing bracket.
        if matches!(self.tokens.text(self.at + 1), ")" | "]") {
            self.at += 1;
            return;
        }
        match self.group().context {
            Context::Arguments | Context::Message => {
                self.end_operand();
                self.copy_before_operand();
            }
            Context::Scope | Context::Body => {
                self.end_operand();
                self.copy();
            }
            _ => self.copy(),
        }
        if let Some(specifiers) = self.group().declaration.and_then(|start| self.tokens.specifiers(start)) {
            self.declarator(&self.tokens.declarator(&specifiers, self.at));
        } else if self.group().context == Context::Arguments {
            self.type_operand();
        }
    }
}
