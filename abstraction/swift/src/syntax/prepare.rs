//! Rewrites a body into the plain Swift that the grammar reads without fail, with every token at its offset.
//!
//! The grammar groups operators wrongly, lets a call swallow the operator before it, and stumbles over `try`, `await`,
//! attributes and some patterns. So each name, literal and type becomes a run of `a`s and each binary operator a `+`,
//! and the rest is left out. The tokens still tell what stood there.

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::cutter::container_kind;
use super::token::{Kind, Token};

pub const OPENING: &str = "func f(){\n";
const KEYWORDS: [&str; 19] = [
    "if", "else", "guard", "while", "repeat", "for", "in", "where", "switch", "case", "default", "do", "catch",
    "return", "break", "continue", "throw", "let", "var",
];

/// What a token that was left out does to the operand beside it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Other,
    /// It is a part of the prefix operator, `try` or `await` that starts at this token.
    Prefix(usize),
    /// It starts a postfix operator of so many tokens.
    Postfix(usize),
}

pub struct Prepared {
    pub text: Vec<u8>,
    pub roles: Vec<Role>,
    /// For the `=` of each condition that binds, its `let`, `var` or `case`.
    pub bindings: FxHashMap<usize, usize>,
}

struct Writer<'t, 'a> {
    cursor: Cursor<'t, 'a>,
    prepared: Prepared,
    first_offset: u32,
    follows_operand: bool,
    /// Whether the last `if`, `guard`, `while` or `for` was a `for`.
    is_in_for: bool,
    /// Whether no brace has opened since the last `if`, `guard` or `while`.
    is_in_condition: bool,
}

pub fn prepare(tokens: &[Token]) -> Prepared {
    let first_offset = tokens.first().map_or(0, |first| first.extent.start);
    let length = tokens.last().map_or(0, |last| last.extent.end - first_offset) as usize;
    let text = [OPENING.as_bytes(), &vec![b' '; length], b"\n}"].concat();
    let prepared = Prepared { text, roles: vec![Role::Other; tokens.len()], bindings: FxHashMap::default() };
    let cursor = Cursor::new(tokens, 0);
    let mut writer =
        Writer { cursor, prepared, first_offset, follows_operand: false, is_in_for: false, is_in_condition: false };
    while !writer.cursor.is_done() {
        let start = writer.cursor.at;
        writer.break_line();
        writer.step();
        writer.cursor.at = writer.cursor.at.max(start + 1);
    }
    writer.prepared
}

impl Writer<'_, '_> {
    fn place(&self, offset: u32) -> usize {
        (offset - self.first_offset) as usize + OPENING.len()
    }

    fn write(&mut self, token: &Token, text: &str) {
        let start = self.place(token.extent.start);
        self.prepared.text[start..start + text.len()].copy_from_slice(text.as_bytes());
    }

    /// Writes this in the place of the next token.
    fn put(&mut self, text: &str, ends_operand: bool) {
        self.write(self.cursor.peek(), text);
        self.cursor.at += 1;
        self.follows_operand = ends_operand;
    }

    /// Makes one name of the tokens from `start` to the cursor.
    fn fill(&mut self, start: usize) {
        let extent = self.cursor.since(start);
        if extent.end > extent.start {
            let range = self.place(extent.start)..self.place(extent.end);
            self.prepared.text[range].fill(b'a');
        }
        self.follows_operand = true;
    }

    fn fill_next(&mut self, tokens: usize) {
        self.cursor.at += tokens;
        self.fill(self.cursor.at - tokens);
    }

    /// Keeps a line break only where it may end a statement.
    fn break_line(&mut self) {
        let (token, before, length) = (self.cursor.peek(), self.cursor.behind(1), self.cursor.operator_length());
        let is_infix = length > 0 && self.cursor.ahead(length).is_spaced;
        let labels_closure = before.is("}") && self.is_label() && self.cursor.ahead(2).is("{") && token.is_name();
        let leads_on =
            self.follows_operand && (is_infix || labels_closure || token.is_any(&[".", "{", ":", "as", "is", "where"]));
        let is_result = before.is("return") && !token.is_any(&KEYWORDS) && !token.is_directive() && !token.is("@");
        if token.starts_line && !leads_on && !is_result && !token.is_any(&["else", "catch"]) {
            let start = self.place(token.extent.start);
            self.prepared.text[start - 1] = b'\n';
            self.follows_operand = false;
        }
    }

    fn step(&mut self) {
        let (start, token, next) = (self.cursor.at, self.cursor.peek(), self.cursor.ahead(1));
        match token.kind {
            Kind::Word if !self.is_label() && !self.cursor.behind(1).is(".") => self.word(),
            Kind::TextStart => self.put("(", false),
            Kind::TextMiddle => self.put(",", false),
            Kind::TextEnd => {
                let end = self.place(token.extent.end);
                self.prepared.text[end - 1] = b')';
                self.put("", true);
            }
            Kind::Pound if token.is_any(&["#selector", "#keyPath", "#available", "#unavailable"]) => {
                self.cursor.at += 1;
                self.cursor.enter("(");
                self.fill(start);
            }
            _ if self.cursor.operator_length() > 0 => self.operator(),
            Kind::Punctuation => match token.text {
                "@" => _ = self.cursor.attribute(),
                "." if !self.follows_operand => self.fill_next(2),
                "\\" => {
                    self.cursor.key_path();
                    self.fill(start);
                }
                "(" | "[" if !self.follows_operand && (self.cursor.type_literal().is_some() || next.is(")")) => {
                    self.cursor.at = self.cursor.at.max(start + 2);
                    self.fill(start);
                }
                ";" => self.put("\n", false),
                "{" => {
                    self.is_in_condition = false;
                    self.put("{", false);
                    self.cursor.closure_head();
                }
                text => self.put(text, token.closes()),
            },
            _ if token.is_directive() => self.put("a", false),
            _ => self.name(),
        }
    }

    fn is_label(&self) -> bool {
        let (token, before) = (self.cursor.peek(), self.cursor.behind(1));
        self.cursor.ahead(1).is(":") && (before.is_any(&["(", ","]) || !token.is("default"))
    }

    fn name(&mut self) {
        let (start, token) = (self.cursor.at, self.cursor.peek());
        let is_statement_label = self.cursor.ahead(1).is(":")
            && self.cursor.ahead(2).is_any(&["for", "while", "repeat", "do", "switch", "if"])
            && (token.starts_line || self.cursor.behind(1).is_any(&["{", ";"]))
            && !self.cursor.behind(1).is_any(&["(", ","]);
        if is_statement_label {
            self.cursor.at += 2;
        } else {
            self.cursor.at += 1;
            self.cursor.specialisation();
            self.fill(start);
        }
    }

    fn word(&mut self) {
        let (start, token, next) = (self.cursor.at, self.cursor.peek(), self.cursor.ahead(1));
        let is_condition = self.cursor.behind(1).is_any(&["if", "guard", "while", ","]);
        let leads_operand = next.is_spaced && !next.is("{") && !next.closes() && next.kind != Kind::Operator;
        let mut marked = self.cursor;
        match token.text {
            "try" if !next.is("(") || next.is_spaced || !self.follows_operand => {
                self.prefix(1 + usize::from(next.is_any(&["?", "!"]) && !next.is_spaced));
            }
            "await" if leads_operand || next.is_any(&["!", "#expect"]) || self.leads_called_closure() => self.prefix(1),
            "unsafe" | "consume" | "copy" | "each" | "discard" if self.is_contextual(next) => self.prefix(1),
            "repeat" if !next.is("{") => self.prefix(1),
            "yield" if next.is_spaced && !next.starts_line && (next.is_name() || next.is("&")) => {
                self.put("yield", false)
            }
            "as" | "is" if self.follows_operand => {
                self.put("+", false);
                _ = self.cursor.eat_attached("?") || self.cursor.eat_attached("!");
                self.written_type();
            }
            "let" | "var" | "case" if is_condition => self.binding(),
            // Swift 2 needs only the first `let` of a condition.
            _ if self.is_in_condition
                && self.cursor.behind(1).is(",")
                && next.is("=")
                && !self.cursor.ahead(2).is("=") =>
            {
                self.prepared.bindings.insert(start + 1, start);
                self.cursor.at += 2;
            }
            "let" | "var" => {
                self.is_in_condition = false;
                self.put(token.text, false);
                self.cursor.skip();
                self.fill(start + 1);
                if self.cursor.peek().is(":") {
                    self.put(":", false);
                    self.written_type();
                }
            }
            "case" => self.leave_pattern(":"),
            "for" => {
                (self.is_in_for, self.is_in_condition) = (true, false);
                self.leave_pattern("in");
            }
            "catch" => {
                self.put("catch", false);
                self.cursor.skip_to(&["{"]);
            }
            // Swift 2 joins conditions so.
            "where" if !self.is_in_for => self.put(",", false),
            "func" => {
                self.put("a = ", false);
                self.cursor.skip_to(&["{"]);
            }
            "typealias" => {
                self.put("a", false);
                self.cursor.skip_expression(false);
            }
            _ if container_kind(&self.cursor).is_some() => {
                self.put("a", false);
                self.cursor.skip_to(&["{"]);
                self.cursor.skip();
            }
            text if KEYWORDS.contains(&text) => {
                self.is_in_condition |= token.is_any(&["if", "guard", "while"]);
                self.is_in_for &= !self.is_in_condition;
                self.put(text, false);
            }
            _ if !self.follows_operand && !marked.marks().modifiers.is_empty() && is_declaration(&marked) => {
                self.cursor = marked;
            }
            _ => self.name(),
        }
    }

    /// Before Swift 5.5, `await { … }` is a call of a function of that name, unless the closure is called at once.
    fn leads_called_closure(&self) -> bool {
        let mut cursor = self.cursor;
        cursor.at += 1;
        cursor.enter("{").is_some() && cursor.peek().is("(") && !cursor.peek().is_spaced
    }

    fn is_contextual(&self, next: &Token) -> bool {
        next.is_name() && !next.starts_line && !next.is_any(&KEYWORDS) && !next.is_any(&["as", "is"])
    }

    fn written_type(&mut self) {
        let start = self.cursor.at;
        self.cursor.type_syntax();
        self.fill(start);
    }

    fn leave_pattern(&mut self, end: &str) {
        self.put(self.cursor.peek().text, false);
        let start = self.cursor.at;
        self.cursor.skip_to(&[end]);
        let pattern = self.cursor.since(start);
        if pattern.end > pattern.start {
            let middle = self.place(pattern.start.midpoint(pattern.end - 1));
            self.prepared.text[middle] = b'_';
        }
        if self.cursor.peek().is(end) {
            self.put(end, false);
        }
    }

    /// Leaves only the value of `let x = value` or `case pattern = value`.
    fn binding(&mut self) {
        let keyword = self.cursor.at;
        self.cursor.at += 1;
        self.follows_operand = false;
        let mut typed = Cursor::new(self.cursor.tokens, keyword + 2);
        if self.cursor.peek().is_name() && typed.eat(":") && typed.type_syntax().is_some() && !typed.peek().is("=") {
            self.fill_next(1);
            self.cursor = typed;
        } else if self.cursor.behind(1).is("case")
            || self.cursor.ahead(1).is_any(&["=", ":"])
            || self.cursor.peek().is("(")
        {
            self.cursor.skip_to(&["="]);
            self.prepared.bindings.insert(self.cursor.at, keyword);
            self.cursor.at += 1;
        }
    }

    fn prefix(&mut self, length: usize) {
        let start = self.cursor.at;
        self.prepared.roles[start..start + length].fill(Role::Prefix(start));
        self.cursor.at += length;
        self.follows_operand = false;
    }

    fn operator(&mut self) {
        let (start, token, length) = (self.cursor.at, self.cursor.peek(), self.cursor.operator_length());
        let after = self.cursor.ahead(length);
        let is_last = after.closes() || after.is_any(&[",", ";", ":"]) || after.kind == Kind::TextMiddle;
        let is_attached = self.follows_operand && !token.is_spaced;
        let unwraps = token.is("?") || token.is("!") && !(length > 1 && self.cursor.ahead(1).is("="));
        if is_attached && (unwraps || after.is_spaced || is_last) && !(token.is("=") && length == 1) {
            let length = if unwraps { 1 } else { length };
            self.prepared.roles[start] = Role::Postfix(length);
            self.cursor.at += length;
        } else if self.follows_operand {
            self.put(if length == 1 && token.is_any(&["=", "?"]) { token.text } else { "+" }, false);
            self.cursor.at = start + length;
        } else if is_last {
            self.fill_next(length);
        } else {
            self.prefix(length);
        }
    }
}

fn is_declaration(cursor: &Cursor) -> bool {
    cursor.peek().is_any(&["let", "var", "func", "typealias"]) && !cursor.peek().starts_line
        || container_kind(cursor).is_some()
}
