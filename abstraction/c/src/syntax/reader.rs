//! The tokens of a whole file with its `#if`s followed, and the count of its GCD calls.
//!
//! All undecided branches are read in turn. Where one leaves brackets open or closes outer ones, the later branches
//! would do so again, so their tokens are hidden.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::directives::{Branch, Outline, include};
use super::expand::Source;
use super::lexer::{Lexer, lex};
use super::limits::MAX_MACRO_DEPTH;
use super::macros::{Macros, Replacement, Scope};
use super::splice::{Shape, Splices};
use super::tables;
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
    /// Whether `##` or macros past the limits may make names that are not listed, or an argument may become a selector
    /// or a member.
    pub hides_names: bool,
}

pub(super) struct Reader<'m, 'a> {
    pub lexer: Lexer<'a>,
    macros: &'m Macros<'a>,
    file: FileId,
    outline: &'m Outline<'a>,
    scope: Scope<'m, 'a>,
    reached: FxHashMap<*const Replacement<'a>, Rc<Reached<'a>>>,
    /// How many brackets are open.
    pub depth: i32,
    /// The depth at which declarations stand. What is included further in is spliced.
    pub top_depth: i32,
    follows_assignment: bool,
    /// For each open `#if`, the bracket depth at its start.
    depths: Vec<i32>,
    /// The mark of the latest alternative branch.
    alternative: usize,
    hidden_until: u32,
    /// The identifiers in hidden branches.
    pub hidden: Vec<Token<'a>>,
    pub gcd_calls: Vec<Span>,
    pub gaps: Vec<Gap>,
    splices: Splices,
    /// What is left of the latest splice.
    spliced: std::vec::IntoIter<Token<'a>>,
    pub included: Included,
}

/// The files that one file includes, by how they are read.
#[derive(Default)]
pub(super) struct Included {
    pub spliced: Vec<FileId>,
    pub apart: Vec<FileId>,
}

impl<'m, 'a> Source<'m, 'a> for Reader<'m, 'a> {
    /// A token of the kind `Directive` announces another branch of an `#if`, and starts where that `#if` does.
    fn next_token(&mut self) -> Option<Token<'a>> {
        loop {
            let mut token = self.spliced.next().or_else(|| self.lexer.next())?;
            let is_hidden = token.start < self.hidden_until;
            if self.follows_assignment && token.is("{") && !token.expanded {
                token = tables::skip(self.macros, self.file, &mut self.lexer, &token).unwrap_or(token);
            }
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
                    _ => {
                        self.spliced = self.splice(&token).into_iter();
                        continue;
                    }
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
                self.follows_assignment = token.is("=");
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
            lexer: lex(&macros.sources[file].text),
            macros,
            file,
            outline: &macros.outlines[file],
            scope: macros.seen_from(file),
            reached: FxHashMap::default(),
            depth: 0,
            top_depth: 0,
            follows_assignment: false,
            depths: Vec::new(),
            alternative: 0,
            hidden_until: 0,
            hidden: Vec::new(),
            gcd_calls: Vec::new(),
            gaps: Vec::new(),
            splices: Splices::default(),
            spliced: Default::default(),
            included: Included::default(),
        }
    }

    /// A reader of code inside a definition, where all that is included is spliced.
    pub fn inside(macros: &'m Macros<'a>, file: FileId) -> Self {
        Reader { top_depth: i32::MIN, ..Self::new(macros, file) }
    }

    /// The tokens that take the place of a directive. A file that can stand alone is left to be read apart.
    pub fn splice(&mut self, directive: &Token) -> Vec<Token<'a>> {
        let Some(include) = include(directive.text) else { return Vec::new() };
        let is_inside = self.depth > self.top_depth || self.follows_assignment;
        let tokens = match self.macros.includes.resolve(self.file, include.name) {
            Some(file) if is_inside || self.completes(file, directive.start) => self.read_included(file, directive),
            Some(file) => {
                self.included.apart.push(file);
                return Vec::new();
            }
            None if is_inside || include.is_of_the_tree() => {
                Err(format!("`{}` is included here, and is none of the other files that were read", include.name))
            }
            None => return Vec::new(),
        };
        tokens.unwrap_or_else(|reason| {
            self.gap_at(directive, reason);
            Vec::new()
        })
    }

    /// Whether a file that is included between declarations needs this one's class or macros.
    fn completes(&self, file: FileId, position: u32) -> bool {
        match self.macros.shape(file) {
            Shape::Members => true,
            Shape::MacroUses => {
                let mut heads = lex(&self.macros.sources[file].text).filter(|token| token.starts_line);
                heads.any(|name| self.scope.defines(name.text, position))
            }
            Shape::Table | Shape::Other => false,
        }
    }

    fn read_included(&mut self, file: FileId, directive: &Token) -> Result<Vec<Token<'a>>, String> {
        let mut inner = Reader::inside(self.macros, file);
        let (is_between_declarations, mut merges_branches) = (self.depth <= self.top_depth, false);
        let read = |splices: &mut Splices| {
            std::mem::swap(splices, &mut inner.splices);
            let mut tokens = Vec::new();
            while let Some(token) = inner.next_token() {
                // The branches of an `#if` follow each other here, which is right for lists and wrong for statements.
                merges_branches |= is_between_declarations && inner.depths.last().is_some_and(|depth| *depth > 0);
                tokens.extend(Some(token).filter(|token| token.kind != Kind::Directive));
            }
            std::mem::swap(splices, &mut inner.splices);
            Ok(tokens)
        };
        let tokens = self.splices.read(self.macros, file, directive, read)?;
        self.included.spliced.push(file);
        self.included.spliced.append(&mut inner.included.spliced);
        self.hidden.extend(inner.hidden.iter().map(|name| Token { start: directive.start, ..*name }));
        let unclosed = inner.lexer.unclosed.map(|(_, what)| format!("this {what} is never closed"));
        let unbalanced = inner.outline.unbalanced.iter().map(|(_, reason)| (*reason).to_owned());
        let merged = (merges_branches && inner.outline.has_undecided_branch())
            .then(|| "the branches of an #if inside a definition were read one after another".to_owned());
        for reason in inner.gaps.into_iter().map(|gap| gap.reason).chain(unclosed).chain(unbalanced).chain(merged) {
            self.gap_at(directive, format!("in {}: {reason}", self.macros.sources[file].path));
        }
        Ok(tokens)
    }

    fn gap_at(&mut self, directive: &Token, reason: String) {
        let span = Span { file: self.file, start: directive.start, end: directive.end };
        self.gaps.push(Gap { span, reason, internal: false });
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
        let next = self.spliced.as_slice().first().copied().or_else(|| self.lexer.clone().next());
        let span = Span { file: self.file, start: name.start, end: name.end };
        if (!needs_arguments || next.is_some_and(|next| next.is("("))) && self.gcd_calls.last() != Some(&span) {
            self.gcd_calls.push(span);
        }
    }
}

fn follow_macros<'m, 'a>(scope: &mut Scope<'m, 'a>, first: &'m Replacement<'a>, position: u32) -> Reached<'a> {
    let (mut reached, mut seen, mut waiting) = (Reached::default(), FxHashSet::default(), VecDeque::from([(first, 1)]));
    while let Some((replacement, depth)) = waiting.pop_front() {
        if seen.len() >= MAX_REACHED_NAMES || depth > MAX_MACRO_DEPTH {
            return Reached { hides_names: true, ..reached };
        }
        reached.hides_names |= sends_an_argument(replacement);
        for token in &replacement.tokens {
            reached.hides_names |= token.is("##");
            let is_name = matches!(token.kind, Kind::Identifier | Kind::AtKeyword);
            if is_name && replacement.parameter(token).is_none() && seen.insert(token.text) {
                reached.names.push(token.text);
                reached.calls_gcd |= is_counted_gcd_call(token.text);
                waiting.extend(scope.find(token.text, position).map(|inner| (inner, depth + 1)));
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
