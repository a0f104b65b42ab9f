//! The token-level front end: cuts files into definitions, reads their declarations, and prepares bodies for the parser.
//!
//! A first pass reads only the directives of every file, which gives the macros and the `#if` branches. A second cuts
//! each file. No tokens are kept: a body is read again if it is asked for.

mod aliases;
mod condition;
mod cutter;
mod declarations;
mod declarator;
mod directives;
mod expand;
mod includes;
mod lexer;
pub mod limits;
mod macros;
mod prepare;
mod reader;
mod remarks;
mod roles;
mod splice;
mod tables;
#[cfg(test)]
mod tests;
mod token;
mod vocabulary;

use std::sync::OnceLock;

use rustc_hash::FxHashSet;
use typed_index_collections::{TiVec, ti_vec};

pub(crate) use crate::folders::{Folders, within};
pub use condition::condition_text;
pub use declarations::*;
pub use directives::included_names;
pub use lexer::{Lexer, lex};
pub use prepare::{PreparedBody, Variant};
#[doc(hidden)]
pub use remarks::Remark;
pub use roles::Roles;
pub use token::{Kind, Token};
pub use vocabulary::{is_counted_gcd_call, is_gcd_name};

use self::limits::{MAX_EXPANDED_TOKENS, MAX_FILE_BYTES};
use self::macros::Macros;
use self::reader::Included;
use self::splice::Shape;
use crate::parallel::largest_first;
use crate::source::{Defines, FileId, Gap, SourceFile, Span};

/// Smaller files are read in their order, since neighbours use the same names and macros.
const LARGE_FILE: usize = 128 << 10;

/// Reads all files, in parallel.
pub fn index<'a>(files: &'a [SourceFile], defines: &Defines) -> Index<'a> {
    let mut index = index_with_remarks(files, defines);
    index.files.iter_mut().for_each(remarks::remove);
    index
}

/// As [`index`], with a [`Remark`] on each type that is stored in a way that its name does not tell.
pub(crate) fn index_with_remarks<'a>(files: &'a [SourceFile], defines: &Defines) -> Index<'a> {
    let macros = Macros::new(files, defines);
    let indexed =
        largest_first(files, |file| file.text.len() / LARGE_FILE, |file, _| index_file(&macros, FileId::new(file)));
    let (mut indexed, included): (Vec<_>, Vec<_>) = indexed.into_iter().unzip();
    forget_fragments(&mut indexed, &included);
    aliases::resolve(&mut indexed);
    Index { sources: files, files: indexed, macros, shares: ti_vec![OnceLock::new(); files.len()] }
}

/// The declarations of a tree, and the macros that preparing its bodies needs.
pub struct Index<'a> {
    pub sources: &'a [SourceFile],
    /// Parallel to `sources`.
    pub files: Vec<FileIndex>,
    macros: Macros<'a>,
    /// For each file, what [`Self::share`] gives.
    shares: TiVec<FileId, OnceLock<usize>>,
}

impl Index<'_> {
    /// Each undecided `#if` or `#elif`, from its line to its `#endif`, with a condition and whether it is that or its negation.
    #[doc(hidden)]
    pub fn undecided(&self, file: FileId) -> impl Iterator<Item = (Span, crate::source::Symbol, bool)> {
        let outline = &self.macros.outlines[file];
        outline.marks.iter().enumerate().filter_map(move |(index, mark)| {
            let directives::Branch::Undecided(condition) = mark.branch else { return None };
            let end = outline.marks[outline.end_of_group(index)].start;
            Some((Span { file, start: mark.start, end }, condition.text, condition.holds))
        })
    }

    /// Whether the command line or some file may define the macro.
    #[doc(hidden)]
    pub fn defines(&self, name: &str) -> bool {
        self.macros.defines(name)
    }

    /// The body of a definition, from `{` to `}`, with no function head before it.
    pub fn prepare(&self, definition: &Definition) -> PreparedBody {
        self.prepare_code(&definition.body)
    }

    /// The file, and those that include it at any depth, sorted. What a prefix header includes, its neighbours do too.
    pub fn audience(&self, file: FileId) -> &[FileId] {
        self.macros.includes.audience(file)
    }

    pub(crate) fn file(&self, id: FileId) -> &FileIndex {
        &self.files[id.index()]
    }

    /// The files of the tree that a file includes itself.
    pub(crate) fn included(&self, file: FileId) -> &[FileId] {
        self.macros.includes.direct(file)
    }

    pub(crate) fn folders(&self) -> &Folders {
        &self.macros.includes.folders
    }

    /// The files whose [`Self::audience`] holds this one, sorted.
    #[doc(hidden)]
    pub fn in_sight(&self, file: FileId) -> &[FileId] {
        self.macros.includes.in_sight(file)
    }

    /// A body, an initialiser, a dimension or an enumerator's value.
    pub fn prepare_code(&self, code: &Code) -> PreparedBody {
        let prepare = || match prepare::prepare(&self.macros, code, 0) {
            costly if costly.is_over_budget => prepare::prepare(&self.macros, code, self.share(code.span.file)),
            ordinary => ordinary,
        };
        catch_panic(prepare)
            .unwrap_or_else(|reason| PreparedBody::refused(Gap { span: code.span, reason, internal: true }))
    }

    /// The further tokens for each body of the file whose macros pass its allowance. They get equal shares, so that the
    /// order in which they are asked for makes no difference.
    fn share(&self, file: FileId) -> usize {
        *self.shares[file].get_or_init(|| {
            let FileIndex { definitions, globals, .. } = self.file(file);
            let initialisers = globals.iter().filter_map(|global| global.initialiser.as_ref());
            let all = definitions.iter().map(|definition| &definition.body).chain(initialisers);
            MAX_EXPANDED_TOKENS
                / all.filter(|code| prepare::prepare(&self.macros, code, 0).is_over_budget).count().max(1)
        })
    }
}

/// Empties the index of each file that is only ever spliced, since its includers hold its code.
fn forget_fragments(files: &mut [FileIndex], included: &[Included]) {
    let spliced: FxHashSet<FileId> = included.iter().flat_map(|one| &one.spliced).copied().collect();
    let whole_files = included.iter().enumerate().filter(|(file, _)| !spliced.contains(&FileId::new(*file)));
    let apart: FxHashSet<FileId> = whole_files.flat_map(|(_, one)| &one.apart).copied().collect();
    for fragment in spliced.difference(&apart) {
        let index = &mut files[fragment.index()];
        *index = FileIndex { language: index.language, ..FileIndex::default() };
    }
}

fn index_file(macros: &Macros, file: FileId) -> (FileIndex, Included) {
    let source = &macros.sources[file];
    let empty =
        |gaps| (FileIndex { language: Language::of(&source.path), gaps, ..FileIndex::default() }, Included::default());
    let refuse = |reason, internal| {
        let span = Span { file, start: 0, end: source.text.len().try_into().unwrap_or(0) };
        empty(vec![Gap { span, reason, internal }])
    };
    if let Some(failure) = &macros.outlines[file].failure {
        return refuse(failure.clone(), true);
    }
    let read = || match readable_text(source) {
        Err(reason) => refuse(reason, false),
        Ok(_) if source.is_swift() || macros.shape(file) == Shape::Table => empty(Vec::new()),
        Ok(_) => cutter::cut(macros, file),
    };
    catch_panic(read).unwrap_or_else(|failure| refuse(failure, true))
}

/// The text of a file, or why it is not read at all.
fn readable_text(source: &SourceFile) -> Result<&str, String> {
    if source.is_swift() {
        // Another front end reads it.
        Ok("")
    } else if source.text.len() > MAX_FILE_BYTES {
        Err(format!("this file is larger than {} MB", MAX_FILE_BYTES >> 20))
    } else if Language::of(&source.path) == Language::ObjectiveC && is_matlab(&source.text) {
        Err("this file is MATLAB or Octave, not Objective-C".to_owned())
    } else {
        Ok(&source.text)
    }
}

/// Whether a line that only MATLAB would have comes before any that only Objective-C would have.
fn is_matlab(text: &str) -> bool {
    let mut tokens = lex(text).peekable();
    while let Some(token) = tokens.next() {
        let on_same_line = tokens.peek().filter(|next| !next.starts_line);
        match token.text {
            "@interface" | "@implementation" | "@import" | "static" | "void" | "int" => return false,
            line if token.kind == Kind::Directive && line[1..].starts_with(char::is_lowercase) => return false,
            _ if !token.starts_line => {}
            "%" | "classdef" | "endfunction" => return true,
            "function" if on_same_line.is_some_and(|next| !next.is("(")) => return true,
            "end" if on_same_line.is_none() => return true,
            _ => {}
        }
    }
    false
}

fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    crate::failure::catch_panic("reading this code", work)
}
