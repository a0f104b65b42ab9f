//! The macros of a tree, and which definition a use means.

use std::ops::Range;
use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use memchr::memmem;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use typed_index_collections::{TiVec, ti_vec};

use super::condition::{Knowledge, predefined};
use super::declarations::Language;
use super::directives::{Define, Directive, Outline, Surroundings, scan, split_name};
use super::includes::Includes;
use super::lexer::{lex, lex_fragment};
use super::splice::Shape;
use super::token::{Kind, Token, after_group, inside, intern, split_commas};
use super::vocabulary::{METHOD_MACROS, is_counted_gcd_call, is_keyword, is_protected, looks_like_macro};
use super::{catch_panic, readable_text};
use crate::folders::{among, within};
use crate::source::{Defines, FileId, SourceFile};

/// How many definitions of a name in one file are compared.
const MAX_ALTERNATIVES: usize = 64;
/// How much of the other branches of an `#if` is searched for the name of a macro.
const MAX_BRANCH_BYTES: usize = 32 << 10;

struct Macro<'a> {
    file: FileId,
    start: u32,
    until: u32,
    /// If an undecided `#if` holds it, the other branches of that.
    other_branches: Option<[Range<u32>; 2]>,
    rest: &'a str,
    /// Most macros are never used, so they are split into tokens on demand. The text is interned because a borrow
    /// inside the cell would make every type above it invariant.
    replacement: OnceLock<Box<Replacement<'static>>>,
    is_stand_in: OnceLock<bool>,
}

pub(super) struct Replacement<'a> {
    /// None for an object-like macro.
    pub parameters: Option<Vec<&'a str>>,
    /// Whether the last parameter takes all remaining arguments.
    pub variadic: bool,
    pub tokens: Vec<Token<'a>>,
    /// 2 if it calls GCD, 1 if it does anything else, and 0 if it is like `do {} while (0)`.
    activity: u8,
}

impl<'a> Macro<'a> {
    /// A macro that holds everywhere.
    fn new(rest: &'a str) -> Self {
        let (replacement, is_stand_in) = Default::default();
        Macro { file: FileId(0), start: 0, until: u32::MAX, other_branches: None, rest, replacement, is_stand_in }
    }

    fn replacement(&self) -> &Replacement<'a> {
        self.replacement.get_or_init(|| Box::new(Replacement::new(intern(self.rest))))
    }

    fn holds_at(&self, position: u32) -> bool {
        position < self.until && !self.other_branches.iter().flatten().any(|other| other.contains(&position))
    }

    /// Whether it puts another class in the place of one of the SDK's in some builds, like `#define UIView NSView`.
    fn renames_sdk_class(&self, name: &str) -> bool {
        self.other_branches.is_some()
            && (name.starts_with("UI") || name.starts_with("NS"))
            && !looks_like_macro(name)
            && matches!(self.replacement(), Replacement { parameters: None, tokens, .. } if tokens.len() == 1)
    }

    /// Whether another branch declares the name, so that this only stands in for it. `text` is that of its file.
    fn is_stand_in(&self, name: &str, text: &str) -> bool {
        *self.is_stand_in.get_or_init(|| {
            let other_branches =
                self.other_branches.iter().flatten().map(|other| &text[other.start as usize..other.end as usize]);
            let mut other_branches = other_branches.map(|other| &other[..other.floor_char_boundary(MAX_BRANCH_BYTES)]);
            other_branches.any(|other| other.contains(name) && lex(other).any(|token| token.is(name)))
        })
    }
}

impl<'a> Replacement<'a> {
    fn new(rest: &'a str) -> Self {
        let mut tokens: Vec<Token> = lex_fragment(rest).collect();
        let (mut parameters, mut variadic) = (None, false);
        if rest.starts_with('(') {
            let list = inside(&tokens, 0);
            variadic = list.last().is_some_and(|last| last.is("..."));
            let names = split_commas(list).filter_map(|parameter| parameter.first());
            parameters = Some(names.map(|name| if name.is("...") { "__VA_ARGS__" } else { name.text }).collect());
            tokens.drain(..after_group(&tokens, 0));
        }
        let mut replacement = Replacement { parameters, variadic, tokens, activity: 0 };
        let is_unbalanced = replacement.tokens.iter().map(Token::nesting).sum::<i32>() != 0;
        let activities = replacement.tokens.iter().map(|token| replacement.activity_of(token));
        replacement.activity = activities.fold(u8::from(is_unbalanced), u8::max);
        replacement
    }

    fn activity_of(&self, token: &Token) -> u8 {
        match token.kind {
            Kind::Identifier if is_counted_gcd_call(token.text) => 2,
            Kind::Identifier if matches!(token.text, "YES" | "true" | "return") => 1,
            Kind::Identifier => u8::from(!is_keyword(token.text) && self.parameter(token).is_none()),
            Kind::Punctuation => 0,
            _ => u8::from(!token.is("0")),
        }
    }

    /// The position of the parameter that this token names.
    pub fn parameter(&self, token: &Token) -> Option<usize> {
        self.parameters.as_ref().filter(|_| token.is_identifier())?.iter().position(|name| token.is(name))
    }
}

/// All that the directives of a tree say.
pub(super) struct Macros<'a> {
    pub sources: &'a [SourceFile],
    pub outlines: TiVec<FileId, Outline<'a>>,
    pub includes: Includes<'a>,
    /// For each file, what [`Self::shape`] gives.
    pub shapes: TiVec<FileId, OnceLock<Shape>>,
    by_name: FxHashMap<&'a str, Definitions<'a>>,
    /// The [`name_hash`] of each of those names. It rules out most other names at less cost.
    name_filter: FixedBitSet,
}

const FILTER_BITS: usize = 1 << 17;

/// A number from the length of a name and its first and last letters.
fn name_hash(name: &str) -> usize {
    let letter = |letter: Option<&u8>| letter.map_or(0, |letter| usize::from(*letter));
    ((letter(name.as_bytes().first()) * 32 + letter(name.as_bytes().last()) % 32) * 32 + name.len() % 32) % FILTER_BITS
}

#[derive(Default)]
struct Definitions<'a> {
    /// From the command line, or built in.
    forced: Option<Box<Macro<'a>>>,
    /// By file, then by position.
    written: Vec<Macro<'a>>,
}

impl<'a> Macros<'a> {
    pub fn new(sources: &'a [SourceFile], defines: &Defines) -> Self {
        let given = defines.defined.iter().map(|(name, value)| intern(&format!("{name} {value}")));
        let given: Vec<(&str, &str)> = given.filter_map(split_name).collect();
        let mut forced: FxHashMap<_, _> = given.iter().map(|&(name, rest)| (name, Knowledge::Defined(rest))).collect();
        forced.extend(defines.undefined.iter().map(|name| (intern(name), Knowledge::Undefined)));
        let (mut outlines, includes) = outline_all(sources, &forced);

        let mut by_name: FxHashMap<&str, Definitions> = FxHashMap::default();
        for (file, outline) in outlines.iter_mut_enumerated() {
            outline.known = FxHashMap::default();
            for Define { name, rest, start, until, branch } in std::mem::take(&mut outline.defines) {
                let other_branches = branch.map(|branch| outline.other_branches(branch));
                let written = Macro { file, start, until, other_branches, ..Macro::new(rest) };
                let empty = || Definitions { forced: None, written: Vec::with_capacity(1) };
                by_name.entry(name).or_insert_with(empty).written.push(written);
            }
        }
        for (name, rest) in METHOD_MACROS.iter().copied().filter_map(split_name).chain(given) {
            by_name.entry(name).or_default().forced = Some(Box::new(Macro::new(rest)));
        }
        by_name.retain(|name, _| !is_protected(name) && forced.get(name) != Some(&Knowledge::Undefined));
        let mut name_filter = FixedBitSet::with_capacity(FILTER_BITS);
        name_filter.extend(by_name.keys().map(|name| name_hash(name)));
        Macros { sources, outlines, includes, shapes: ti_vec![OnceLock::new(); sources.len()], by_name, name_filter }
    }

    /// Whether the command line or some file may define it.
    pub fn defines(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// The macros as one file sees them.
    pub fn seen_from(&self, file: FileId) -> Scope<'_, 'a> {
        Scope { macros: self, file, foreign: FxHashMap::default() }
    }

    /// The definition in the nearest other file. Prefix headers and search paths are unknown, so a header need not be
    /// included, unless the name could as well be that of a variable, or is that of a function in sight.
    fn nearest<'m>(&self, file: FileId, name: &str, written: &'m [Macro<'a>]) -> Option<&'m Macro<'a>> {
        let is_plain_word = name.len() < 3 || name.chars().all(|letter| letter.is_lowercase() || letter.is_numeric());
        let is_visible = |found: &&Macro| {
            let path = &self.sources[found.file].path;
            let is_included = || has_extension(path, &["pch"]) || self.includes.reaches(file, found.file);
            match found.rest.starts_with('(') && !looks_like_macro(name) {
                _ if is_plain_word || !is_header(path) => is_included(),
                may_be_function => !may_be_function || is_included() || !self.sees_function(file, name),
            }
        };
        let rank =
            |found: &&Macro<'a>| (self.includes.nearness(file, found.file), found.replacement().activity, found.rest);
        let choose = |near: &'m [Macro<'a>]| {
            let groups = near.chunk_by(|one, other| one.file == other.file).filter(|group| group[0].file != file);
            groups.filter_map(|group| self.most_active(name, group, u32::MAX - 1)).filter(is_visible).max_by_key(rank)
        };
        let mut included = among(written, |found| found.file, self.includes.transitive(file));
        included.dedup_by_key(|found| found.file);
        let included = included.into_iter().filter_map(|found| choose(in_file(written, found.file))).max_by_key(rank);
        included.or_else(|| self.includes.folders.nearest(file, written, |found| found.file, choose))
    }

    /// Whether a line like `type name(` starts in the first column of the file, or of one that it includes itself.
    fn sees_function(&self, file: FileId, name: &str) -> bool {
        std::iter::once(&file).chain(self.includes.direct(file)).any(|file| {
            let text = &self.sources[*file].text;
            let mut calls =
                memmem::find_iter(text.as_bytes(), name).filter(|at| text[at + name.len()..].starts_with('('));
            calls.any(|at| {
                let before = text[..at].trim_end_matches(|c: char| c.is_alphanumeric() || matches!(c, '_' | ' ' | '*'));
                let result = &text[before.len()..at];
                result.starts_with(char::is_alphabetic)
                    && result.ends_with([' ', '*'])
                    && (before.is_empty() || before.ends_with(['\n', '\r']))
            })
        })
    }

    /// Of one file's definitions that may hold at a position, the first of those that do most. Taking the first keeps
    /// pairs such as `LOCK` and `UNLOCK` in the same branch.
    fn most_active<'m>(&self, name: &str, definitions: &'m [Macro<'a>], position: u32) -> Option<&'m Macro<'a>> {
        if matches!(definitions, [only] if only.is_stand_in(name, &self.sources[only.file].text)) {
            return None;
        }
        let before = &definitions[..definitions.partition_point(|definition| definition.start < position)];
        let live = before.iter().rev().take(MAX_ALTERNATIVES).filter(|definition| definition.holds_at(position));
        live.filter(|definition| !definition.renames_sdk_class(name))
            .max_by_key(|definition| definition.replacement().activity)
    }
}

/// Walks every file alone, then once more where what its headers define may decide another `#if`.
fn outline_all<'a>(
    sources: &'a [SourceFile],
    forced: &FxHashMap<&'a str, Knowledge<'a>>,
) -> (TiVec<FileId, Outline<'a>>, Includes<'a>) {
    let outline = |source: &SourceFile, directives: &[Directive<'a>], included: &dyn Fn(&str) -> Knowledge<'a>| {
        let language = Language::of(&source.path);
        let outside = |name: &str| match predefined(name, language) {
            Knowledge::Unknown => included(name),
            known => known,
        };
        Outline::new(directives, source.text.len(), Surroundings { forced, outside: &outside })
    };
    let alone = |source: &'a SourceFile| {
        let directives = scan(readable_text(source).unwrap_or_default());
        (outline(source, &directives, &|_| Knowledge::Unknown), directives)
    };
    let (mut outlines, directives): (Vec<_>, Vec<_>) =
        sources.par_iter().map(|source| catch_panic(|| alone(source)).unwrap_or_else(failed_outline)).unzip();

    let includes = Includes::new(sources, outlines.iter().map(|outline| outline.includes.clone()));
    let mut exported: FxHashMap<&str, Vec<(FileId, Knowledge)>> = FxHashMap::default();
    for (index, outline) in outlines.iter().enumerate() {
        for (name, &knowledge) in &outline.known {
            exported.entry(name).or_default().push((FileId::new(index), knowledge));
        }
    }
    exported.retain(|_, all| all.iter().any(|(_, knowledge)| matches!(knowledge, Knowledge::Defined(_))));
    outlines.par_iter_mut().enumerate().filter(|(_, first)| first.has_undecided_branch()).for_each(|(index, first)| {
        let file = FileId::new(index);
        let included = |name: &str| {
            let seen = exported.get(name).map(|all| among(all, |(header, _)| *header, includes.transitive(file)));
            let seen = seen.into_iter().flatten().filter(|(header, _)| *header != file);
            let agreed = seen.map(|&(_, known)| known).reduce(|a, b| if a == b { a } else { Knowledge::Unknown });
            agreed.unwrap_or(Knowledge::Unknown)
        };
        let second = catch_panic(|| outline(&sources[index], &directives[index], &included));
        *first = second.unwrap_or_else(|failure| failed_outline(failure).0);
    });
    (outlines.into(), includes)
}

fn failed_outline<'a>(failure: String) -> (Outline<'a>, Vec<Directive<'a>>) {
    (Outline { failure: Some(failure), ..Outline::default() }, Vec::new())
}

/// The macros as one file sees them.
pub(super) struct Scope<'m, 'a> {
    macros: &'m Macros<'a>,
    file: FileId,
    foreign: FxHashMap<&'a str, Option<&'m Macro<'a>>>,
}

impl<'m, 'a> Scope<'m, 'a> {
    /// What a name means at a position in the file, if it is a macro.
    pub fn find(&mut self, name: &str, position: u32) -> Option<&'m Replacement<'a>> {
        self.macros.name_filter.contains(name_hash(name)).then(|| self.look_up(name, position)).flatten()
    }

    /// Whether the file itself has a definition of the name that holds at this position.
    pub fn defines(&self, name: &str, position: u32) -> bool {
        let own = self.macros.by_name.get(name).map_or(&[][..], |all| in_file(&all.written, self.file));
        self.macros.most_active(name, own, position).is_some()
    }

    fn look_up(&mut self, name: &str, position: u32) -> Option<&'m Replacement<'a>> {
        let (&name, Definitions { forced, written }) = self.macros.by_name.get_key_value(name)?;
        let own = in_file(written, self.file);
        let found = forced.as_deref().or_else(|| self.macros.most_active(name, own, position)).or_else(|| {
            // All that a spliced file holds lies at its `#include`, so its own `#undef`s are passed over.
            let spliced = in_file(written, self.macros.included_at(self.file, position)?);
            self.macros.most_active(name, spliced, spliced.last()?.start + 1)
        });
        let nearest = || self.macros.nearest(self.file, name, written);
        found.or_else(|| *self.foreign.entry(name).or_insert_with(nearest)).map(Macro::replacement)
    }
}

fn in_file<'m, 'a>(written: &'m [Macro<'a>], file: FileId) -> &'m [Macro<'a>] {
    within(written, |definition| definition.file, file..=file)
}

impl Language {
    /// Extensions may be in either case.
    pub fn of(path: &str) -> Language {
        match path {
            _ if has_extension(path, &["c"]) => Language::C,
            _ if has_extension(path, &["m"]) => Language::ObjectiveC,
            _ if has_extension(path, &["mm"]) => Language::ObjectiveCpp,
            _ if has_extension(path, &["cc", "cpp", "cxx"]) => Language::Cpp,
            _ => Language::Header,
        }
    }
}

fn is_header(path: &str) -> bool {
    Language::of(path) == Language::Header
}

pub(super) fn has_extension(path: &str, extensions: &[&str]) -> bool {
    path.rsplit_once('.').is_some_and(|(_, found)| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}
