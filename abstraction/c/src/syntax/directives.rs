//! Follows the directives of one file: which `#if` branches are compiled, and what it defines and includes.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::condition::{Condition, Knowledge, evaluate};
use super::lexer::{lex, lex_fragment};
use super::macros::has_extension;
use super::token::{Kind, Token};

/// A preprocessor line.
pub(super) struct Directive<'a> {
    start: u32,
    keyword: &'a str,
    rest: &'a str,
}

/// The directives of a text.
pub(super) fn scan(text: &str) -> Vec<Directive<'_>> {
    let mut lexer = lex(text);
    let lines = std::iter::from_fn(|| lexer.next_directive());
    lines
        .filter_map(|(start, line)| {
            let (keyword, rest) = split_name(&line[1..])?;
            Some(Directive { start: start as u32, keyword, rest })
        })
        .collect()
}

/// The identifier that a text starts with, and the text after it.
pub(super) fn split_name(text: &str) -> Option<(&str, &str)> {
    let name = lex_fragment(text).next().filter(Token::is_identifier)?;
    Some((name.text, &text[name.end as usize..]))
}

/// What an `#include` or `#import` asks for.
#[derive(Clone, Copy)]
pub(super) struct Include<'a> {
    /// What stands between its quotes or angle brackets, or else the macro that would give that.
    pub name: &'a str,
    /// The quote or angle bracket.
    opener: Option<char>,
}

impl<'a> Include<'a> {
    fn new(keyword: &str, rest: &'a str) -> Option<Self> {
        if !matches!(keyword, "import" | "include" | "include_next") {
            return None;
        }
        let rest = rest.trim();
        let opener = rest.chars().next().filter(|first| matches!(first, '"' | '<'));
        Some(Self { name: if opener.is_some() { rest[1..].split(['"', '>']).next()? } else { rest }, opener })
    }

    /// Whether it names a file other than a header, which the SDK would not have.
    pub fn is_of_the_tree(&self) -> bool {
        let has_extension_at_all = self.name.rsplit('/').next().is_some_and(|name| name.contains('.'));
        self.opener.is_some() && has_extension_at_all && !has_extension(self.name, &["h", "hh", "hpp", "hxx", "pch"])
    }
}

/// What this directive includes, if it is one that does.
pub(super) fn include(line: &str) -> Option<Include<'_>> {
    let (keyword, rest) = split_name(&line[1..])?;
    Include::new(keyword, rest)
}

/// The names that a text includes in any branch, without those like `<vector>`, which are the system's.
pub fn included_names(text: &str) -> impl Iterator<Item = &str> {
    let includes = scan(text).into_iter().filter_map(|line| Include::new(line.keyword, line.rest));
    includes.filter(|include| include.opener == Some('"') || include.is_of_the_tree()).map(|include| include.name)
}

/// What a line of an `#if` group opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Branch {
    Off,
    /// Compiled unless an earlier branch is.
    On,
    Undecided(Condition),
    /// Nothing: the line is the `#endif`.
    End,
}

/// An `#if`, `#elif`, `#else` or `#endif`. Indices are into [`Outline::marks`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub start: u32,
    pub branch: Branch,
    /// The group's `#if`.
    pub first: usize,
    /// The group's next line.
    pub next: usize,
    /// In the mark of an `#if`, the group's `#endif`.
    last: usize,
    /// Whether an earlier branch of the group may be compiled.
    pub is_alternative: bool,
}

/// A `#define` that may be compiled.
pub(super) struct Define<'a> {
    pub name: &'a str,
    /// The parameters and the replacement.
    pub rest: &'a str,
    pub start: u32,
    /// Where an `#undef` or another definition ends it in every build.
    pub until: u32,
    /// The mark of the innermost undecided branch around it.
    pub branch: Option<usize>,
}

#[derive(Default)]
pub(super) struct Outline<'a> {
    /// In source order. A group that is never closed ends with the text.
    pub marks: Vec<Mark>,
    pub defines: Vec<Define<'a>>,
    pub includes: Vec<&'a str>,
    /// What the file leaves known of the macros that it touches.
    pub known: FxHashMap<&'a str, Knowledge<'a>>,
    /// The first line that has no `#if` and the first that has no `#endif`, each with the reason.
    pub unbalanced: Vec<(u32, &'static str)>,
    /// The message of a panic while the file's directives were read.
    pub failure: Option<String>,
}

/// Where the walk learns of macros that the file itself does not define.
pub(super) struct Surroundings<'l, 'a> {
    /// `-D` and `-U`, which win over the file.
    pub forced: &'l FxHashMap<&'a str, Knowledge<'a>>,
    pub outside: &'l dyn Fn(&str) -> Knowledge<'a>,
}

impl<'a> Outline<'a> {
    pub fn new(directives: &[Directive<'a>], length: usize, surroundings: Surroundings<'_, 'a>) -> Outline<'a> {
        let mut walk = Walk { outline: Outline::default(), surroundings, open: Vec::new(), live: FxHashMap::default() };
        for index in 0..directives.len() {
            walk.step(&directives[index..]);
        }
        if let Some(group) = walk.open.first() {
            let start = walk.outline.marks[group.latest].start;
            walk.outline.unbalanced.push((start, "this #if has no #endif"));
        }
        while let Some(group) = walk.open.pop() {
            walk.add_mark(length as u32, Branch::End, &group);
        }
        walk.outline
    }

    pub fn has_undecided_branch(&self) -> bool {
        self.marks.iter().any(|mark| matches!(mark.branch, Branch::Undecided(_)))
    }

    /// The index of the mark whose line starts here.
    pub fn mark_at(&self, start: u32) -> Option<usize> {
        self.marks.binary_search_by_key(&start, |mark| mark.start).ok()
    }

    /// The bytes of the branches before and after this one in its group.
    pub fn other_branches(&self, index: usize) -> [Range<u32>; 2] {
        let start = |index: usize| self.marks[index].start;
        let Mark { first, next, .. } = self.marks[index];
        [start(first)..start(index), start(next)..start(self.end_of_group(index))]
    }

    /// The `#endif` of a mark's group.
    pub fn end_of_group(&self, index: usize) -> usize {
        self.marks[self.marks[index].first].last
    }
}

/// In how many builds a line is compiled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Never,
    Sometimes,
    Always,
}

struct OpenGroup {
    /// The mark of its current branch.
    latest: usize,
    current: Reach,
    /// In how many builds no branch so far is compiled, though the group is reached.
    remaining: Reach,
    has_live_branch: bool,
    /// The mark of the innermost branch that is only sometimes compiled.
    undecided: Option<usize>,
}

struct Walk<'l, 'a> {
    outline: Outline<'a>,
    surroundings: Surroundings<'l, 'a>,
    open: Vec<OpenGroup>,
    /// The defines that have not ended, by name.
    live: FxHashMap<&'a str, Vec<usize>>,
}

impl<'a> Walk<'_, 'a> {
    /// Follows the first of these directives.
    fn step(&mut self, ahead: &[Directive<'a>]) {
        let Directive { start, keyword, rest } = ahead[0];
        let reach = self.open.last().map_or(Reach::Always, |group| group.current);
        match keyword {
            "if" | "ifdef" | "ifndef" => {
                let latest = self.outline.marks.len();
                self.open_branch(
                    ahead,
                    OpenGroup { latest, current: reach, remaining: reach, has_live_branch: false, undecided: None },
                );
            }
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => match self.open.pop() {
                Some(group) if keyword == "endif" => self.add_mark(start, Branch::End, &group),
                Some(group) => self.open_branch(ahead, group),
                None if self.outline.unbalanced.is_empty() => {
                    self.outline.unbalanced.push((start, "this directive has no #if"))
                }
                None => {}
            },
            _ if reach == Reach::Never => {}
            "define" | "undef" => self.define(&ahead[0], reach),
            _ => {
                let written = Include::new(keyword, rest).filter(|include| include.opener.is_some());
                self.outline.includes.extend(written.map(|include| include.name));
            }
        }
    }

    fn open_branch(&mut self, ahead: &[Directive<'a>], mut group: OpenGroup) {
        let branch = if group.remaining == Reach::Never { Branch::Off } else { self.decide(ahead) };
        self.add_mark(ahead[0].start, branch, &group);
        let sometimes = group.remaining.min(Reach::Sometimes);
        (group.current, group.remaining) = match branch {
            Branch::On => (group.remaining, Reach::Never),
            Branch::Undecided(_) => (sometimes, sometimes),
            Branch::Off | Branch::End => (Reach::Never, group.remaining),
        };
        group.latest = self.outline.marks.len() - 1;
        let has_alternative = group.has_live_branch || matches!(branch, Branch::Undecided(_));
        group.undecided =
            if has_alternative { Some(group.latest) } else { self.open.last().and_then(|outer| outer.undecided) };
        group.has_live_branch |= branch != Branch::Off;
        self.open.push(group);
    }

    fn add_mark(&mut self, start: u32, branch: Branch, group: &OpenGroup) {
        let marks = &mut self.outline.marks;
        let index = marks.len();
        let first = marks.get(group.latest).map_or(index, |latest| latest.first);
        marks.push(Mark { start, branch, first, next: index, last: index, is_alternative: group.has_live_branch });
        marks[group.latest].next = index;
        marks[first].last = index;
    }

    fn decide(&self, ahead: &[Directive<'a>]) -> Branch {
        let keyword = ahead[0].keyword;
        let mut tokens: Vec<Token> = lex_fragment(ahead[0].rest).collect();
        if let Some(name) = tokens.first().filter(|_| keyword.ends_with("def")) {
            let (not, defined) = (name.replaced(Kind::Punctuation, "!"), name.replaced(Kind::Identifier, "defined"));
            tokens = if keyword.ends_with("ndef") { vec![not, defined, *name] } else { vec![defined, *name] };
        }
        if keyword == "else" || self.is_include_guard(&tokens, ahead) {
            return Branch::On;
        }
        match evaluate(&tokens, &|name| self.knowledge(name)) {
            Some(true) => Branch::On,
            Some(false) => Branch::Off,
            None => Branch::Undecided(Condition::new(&tokens)),
        }
    }

    /// `#ifndef X` before `#define X`. With a value it is rather a default, which a build may override.
    fn is_include_guard(&self, condition: &[Token], ahead: &[Directive<'a>]) -> bool {
        let defined = ahead.get(1).filter(|next| next.keyword == "define").and_then(|next| split_name(next.rest));
        let Some((name, value)) = defined else { return false };
        let words = condition.iter().map(|token| token.text).filter(|text| !matches!(*text, "(" | ")"));
        words.eq(["!", "defined", name])
            && !self.surroundings.forced.contains_key(name)
            && !self.outline.known.contains_key(name)
            && (lex_fragment(value).next().is_none() || name.trim_end_matches('_').ends_with("_H"))
    }

    fn knowledge(&self, name: &str) -> Knowledge<'a> {
        let known = self.surroundings.forced.get(name).or_else(|| self.outline.known.get(name));
        known.copied().unwrap_or_else(|| (self.surroundings.outside)(name))
    }

    fn define(&mut self, directive: &Directive<'a>, reach: Reach) {
        let Some((name, rest)) = split_name(directive.rest) else { return };
        let live = self.live.entry(name).or_default();
        let is_definition = directive.keyword == "define";
        let mut knowledge = Knowledge::Unknown;
        if reach == Reach::Always {
            knowledge = if is_definition { Knowledge::Defined(rest) } else { Knowledge::Undefined };
        }
        // An `#undef` ends the definitions in its own branch, even if that branch is undecided.
        let branch_start = self.open.last().map_or(0, |group| self.outline.marks[group.latest].start);
        let branch = self.open.last().and_then(|group| group.undecided);
        let defines = &mut self.outline.defines;
        while let Some(ended) = live.pop_if(|&mut last| reach == Reach::Always || defines[last].start > branch_start) {
            defines[ended].until = directive.start;
        }
        if is_definition {
            live.push(defines.len());
            defines.push(Define { name, rest, start: directive.start, until: u32::MAX, branch });
        }
        self.outline.known.insert(name, knowledge);
    }
}
