//! The tokens of a whole file with its `#if`s followed, and the count of its GCD calls.
//!
//! All undecided branches are read in turn. Where one leaves brackets open or closes outer ones, the later branches
//! would do so again, so their tokens are hidden.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::directives::{Branch, Outline};
use super::expand::Source;
use super::lexer::{Lexer, lex};
use super::limits::MAX_MACRO_DEPTH;
use super::macros::{Macros, Replacement, Scope};
use super::token::{Kind, Token, text_at};
use super::vocabulary::is_counted_gcd_call;
use crate::source::{FileId, Gap, Span};

/// How many names are followed from one macro.
const MAX_REACHED_NAMES: usize = 2000;

/// What the use of a macro brings into a body.
#[derive(Default)]
pub(super) struct Reached<'a> {
    pub names: Vec<&'a str>,
    calls_gcd: bool,
    /// Whether `##` may make names that are not listed, or an argument may become a selector or a member.
    pub hides_names: bool,
}

pub(super) struct Reader<'m, 'a> {
    pub lexer: Lexer<'a>,
    file: FileId,
    outline: &'m Outline<'a>,
    scope: Scope<'m, 'a>,
    reached: FxHashMap<*const Replacement<'a>, Rc<Reached<'a>>>,
    depth: i32,
    /// For each open `#if`, the bracket depth at its start.
    depths: Vec<i32>,
    /// The mark of the latest alternative branch.
    alternative: usize,
    hidden_until: u32,
    /// The identifiers in hidden branches.
    pub hidden: Vec<Token<'a>>,
    pub gcd_calls: Vec<Span>,
    pub gaps: Vec<Gap>,
}

impl<'m, 'a> Source<'m, 'a> for Reader<'m, 'a> {
    /// A token of the kind `Directive` announces another branch of an `#if`, and starts where that `#if` does.
    fn next_token(&mut self) -> Option<Token<'a>> {
        loop {
            let token = self.lexer.next()?;
            let is_hidden = token.start < self.hidden_until;
            match token.kind {
                Kind::Identifier | Kind::AtKeyword => {
                    self.count_call(&token);
                    if is_hidden {
                        self.hidden.push(token);
                    }
                }
                Kind::Punctuation if !is_hidden => self.depth += token.nesting(),
                Kind::Directive => match self.follow(&token) {
                    Some(start) if !is_hidden => return Some(Token { start, text: "#", ..token }),
                    _ => continue,
                },
                Kind::ConflictMarker => {
                    let span =
                        Span { file: self.file, start: token.start, end: skip_conflict(&mut self.lexer, &token) };
                    if !token.text.starts_with('>') {
                        let reason = "this is a merge conflict, and only its first side was read".to_owned();
                        self.gaps.push(Gap { span, reason, internal: false });
                    }
                    continue;
                }
                _ => {}
            }
            if !is_hidden {
                return Some(token);
            }
        }
    }

    fn scope(&mut self) -> &mut Scope<'m, 'a> {
        &mut self.scope
    }
}

/// Skips the later sides of a merge conflict if this marker starts them, and gives the end of what was skipped.
pub(super) fn skip_conflict(lexer: &mut Lexer, marker: &Token) -> u32 {
    if marker.text.starts_with(['=', '|']) {
        lexer.find(|token| token.kind == Kind::ConflictMarker && token.text.starts_with('>'));
    }
    lexer.position as u32
}

impl<'m, 'a> Reader<'m, 'a> {
    pub fn new(macros: &'m Macros<'a>, file: FileId) -> Self {
        Reader {
            lexer: lex(&macros.sources[file.index()].text),
            file,
            outline: &macros.outlines[file.index()],
            scope: macros.seen_from(file),
            reached: FxHashMap::default(),
            depth: 0,
            depths: Vec::new(),
            alternative: 0,
            hidden_until: 0,
            hidden: Vec::new(),
            gcd_calls: Vec::new(),
            gaps: Vec::new(),
        }
    }

    /// Hides the branch that was just announced, and those after it.
    pub fn hide_rest_of_group(&mut self) {
        self.hidden_until = self.outline.marks[self.outline.end_of_group(self.alternative)].start;
    }

    /// What this name brings with it, if it is a macro.
    pub fn reach(&mut self, name: &Token) -> Option<Rc<Reached<'a>>> {
        let replacement = self.scope.find(name.text, name.start)?;
        let compute = || Rc::new(follow_macros(&mut self.scope, replacement, name.start));
        Some(self.reached.entry(replacement).or_insert_with(compute).clone())
    }

    /// Gives the start of the `#if` if this directive opens an alternative branch that is to be read.
    fn follow(&mut self, directive: &Token) -> Option<u32> {
        let index = self.outline.mark_at(directive.start)?;
        let mark = self.outline.marks[index];
        if mark.first == index {
            self.depths.push(self.depth);
        }
        match mark.branch {
            Branch::End => drop(self.depths.pop()),
            Branch::Off => self.lexer.position = self.outline.marks[mark.next].start as usize,
            _ if mark.is_alternative && directive.start >= self.hidden_until => {
                self.alternative = index;
                if self.depths.last() == Some(&self.depth) {
                    return Some(self.outline.marks[mark.first].start);
                }
                self.hide_rest_of_group();
            }
            _ => {}
        }
        None
    }

    fn count_call(&mut self, name: &Token) {
        let needs_arguments = match self.scope.find(name.text, name.start) {
            Some(found) if self.reach(name).is_some_and(|reached| reached.calls_gcd) => found.parameters.is_some(),
            None if is_counted_gcd_call(name.text) => true,
            _ => return,
        };
        if !needs_arguments || self.lexer.clone().next().is_some_and(|next| next.is("(")) {
            self.gcd_calls.push(Span { file: self.file, start: name.start, end: name.end });
        }
    }
}

fn follow_macros<'m, 'a>(scope: &mut Scope<'m, 'a>, first: &'m Replacement<'a>, position: u32) -> Reached<'a> {
    let (mut reached, mut seen, mut waiting) = (Reached::default(), FxHashSet::default(), VecDeque::from([(first, 1)]));
    while let Some((replacement, depth)) = waiting.pop_front().filter(|_| seen.len() < MAX_REACHED_NAMES) {
        reached.hides_names |= sends_an_argument(replacement);
        for token in &replacement.tokens {
            reached.hides_names |= token.is("##");
            let is_name = matches!(token.kind, Kind::Identifier | Kind::AtKeyword);
            if is_name && replacement.parameter(token).is_none() && seen.insert(token.text) {
                reached.names.push(token.text);
                reached.calls_gcd |= is_counted_gcd_call(token.text);
                let inner = scope.find(token.text, position).filter(|_| depth < MAX_MACRO_DEPTH);
                waiting.extend(inner.map(|inner| (inner, depth + 1)));
            }
        }
    }
    reached
}

/// Whether a parameter stands where a member or a piece of a selector does.
fn sends_an_argument(replacement: &Replacement) -> bool {
    let tokens = &replacement.tokens;
    (1..tokens.len()).filter(|at| replacement.parameter(&tokens[*at]).is_some()).any(|at| {
        let follows_operand = tokens[at - 1].is_identifier() || matches!(tokens[at - 1].text, "]" | ")");
        matches!(tokens[at - 1].text, "." | "->")
            || text_at(tokens, at.wrapping_sub(2)) == "@selector"
            || follows_operand && matches!(text_at(tokens, at + 1), ":" | "]")
    })
}
