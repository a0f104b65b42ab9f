//! The programs that the same files are under each answer to their undecided `#if`s.
//!
//! The model has both sides of one that only chooses statements. One that chooses macros or declarations cannot be in
//! one model, so it is decided each way, by writing `1` or `0` over its condition.

use crate::options::Options;
use crate::program::Program;
use crate::source::{FileId, Gap, SourceFile, Span, Symbol};
use crate::syntax::{self, Index, Kind, Token, lex};

/// Beyond this many builds, what is still undecided is an obstacle.
const MAX_BUILDS: usize = 32;

/// One way to decide them all.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Build {
    /// Everything is at the same offset as in the originals.
    pub files: Vec<SourceFile>,
    /// Each condition that was decided, and whether it holds.
    pub choices: Vec<(String, bool)>,
}

/// An undecided line, up to its `#endif`.
#[derive(Clone, Copy)]
struct Fork {
    span: Span,
    condition: Symbol,
    /// Whether the line tests the condition, and not its negation.
    is_positive: bool,
}

/// Every build of the files. A proof must hold for each.
pub fn builds(files: &[SourceFile], options: &Options) -> Vec<Build> {
    let (mut open, mut done) = (vec![Build { files: files.to_vec(), choices: Vec::new() }], Vec::new());
    while let Some(build) = open.pop() {
        let index = syntax::index(&build.files, &options.defines);
        let all: Vec<_> = forks(&index).collect();
        let defaults: Vec<_> = all.iter().copied().filter(|fork| fork.gives_default(&index)).collect();
        let has_room = open.len() + done.len() + 2 <= MAX_BUILDS;
        match all.iter().find(|fork| has_room && fork.matters(&index)) {
            _ if !defaults.is_empty() => open.push(build.deciding(&defaults, false)),
            Some(fork) => {
                let is_fixed = lex(&fork.condition).all(|word| !index.defines(word.text));
                let is_same =
                    |other: &&Fork| other.span == fork.span || (is_fixed && other.condition == fork.condition);
                let same: Vec<_> = all.iter().filter(is_same).copied().collect();
                open.extend([true, false].map(|holds| {
                    let mut decided = build.deciding(&same, holds);
                    decided.choices.push((fork.condition.to_string(), holds));
                    decided
                }));
            }
            None => done.push(build.clone()),
        }
    }
    done
}

pub(super) fn obstacles(program: &Program) -> Vec<Gap> {
    let index = &program.index;
    let reason = "what this undecided `#if` defines is modelled for one side only; decide it with -D or -U";
    let open = forks(index).filter(|fork| fork.matters(index) && !fork.gives_default(index));
    open.map(|fork| Gap { span: fork.span, reason: reason.into(), internal: false }).collect()
}

fn forks<'i>(index: &'i Index) -> impl Iterator<Item = Fork> + 'i {
    let lines = (0..index.files.len()).flat_map(|file| index.undecided(FileId::new(file)));
    lines.map(|(span, condition, is_positive)| Fork { span, condition, is_positive })
}

/// The words of a directive, after its `#`.
fn words<'t>(line: Token<'t>) -> impl Iterator<Item = &'t str> {
    lex(line.text.strip_prefix('#').filter(|_| line.kind == Kind::Directive).unwrap_or_default()).map(|word| word.text)
}

impl Fork {
    fn tokens<'i>(&self, index: &Index<'i>) -> impl Iterator<Item = Token<'i>> + use<'i> {
        lex(index.sources[self.span.file]
            .text
            .get(self.span.start as usize..self.span.end as usize)
            .unwrap_or_default())
    }

    /// Whether it is `#ifndef X`, and starts by defining `X`.
    fn gives_default(&self, index: &Index) -> bool {
        let mut line = self.tokens(index).nth(1).into_iter().flat_map(words);
        let defined = line.next().filter(|keyword| *keyword == "define").and(line.next());
        !self.is_positive && defined.is_some_and(|name| self.condition.replace(' ', "") == format!("defined({name})"))
    }

    fn matters(&self, index: &Index) -> bool {
        let mut definitions = index.files[self.span.file.index()].definitions.iter();
        let is_in_body =
            definitions.any(|around| around.span.start < self.span.start && self.span.end < around.span.end);
        self.tokens(index).any(|token| match (words(token).next(), words(token).nth(1)) {
            (Some("include" | "import"), Some("<")) => false,
            (Some(keyword), _) => matches!(keyword, "define" | "undef" | "include" | "import"),
            (None, _) => !is_in_body,
        })
    }
}

impl Build {
    /// The build in which the conditions of these lines hold, or do not.
    fn deciding(&self, forks: &[Fork], holds: bool) -> Self {
        let mut build = self.clone();
        for fork in forks {
            let (text, start) = (&mut build.files[fork.span.file].text, fork.span.start as usize);
            let line = lex(&text[start..]).next();
            let keyword = if line.and_then(|line| words(line).next()).is_some_and(|word| word.starts_with("el")) {
                "elif"
            } else {
                "if"
            };
            let mut decided = format!("#{keyword} {}", u8::from(holds == fork.is_positive));
            // Line ends stay where they are.
            let rest = line.map_or("", |line| line.text).bytes().skip(decided.len());
            decided.extend(rest.map(|byte| if matches!(byte, b'\n' | b'\r') { char::from(byte) } else { ' ' }));
            text.replace_range(start..text.ceil_char_boundary(start + decided.len()), &decided);
        }
        build
    }
}
