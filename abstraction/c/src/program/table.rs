//! Names with several definitions, and which of them a use means.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use typed_index_collections::TiVec;

use super::Visibility;
use crate::source::{FileId, SourceFile, Symbol};
use crate::symbols::symbol;
use crate::syntax::{FileIndex, Folders, Index, Language, within};

/// Where a name is defined or used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Viewpoint {
    pub file: FileId,
    /// The enclosing C++ namespaces and classes, joined by `::`.
    pub scope: Option<Symbol>,
}

impl From<FileId> for Viewpoint {
    fn from(file: FileId) -> Self {
        Self { file, scope: None }
    }
}

/// Splits `a::b::c` into `b` and `c`. The qualifier of `::c` is empty.
pub fn split_qualifier(name: Symbol) -> (Option<&'static str>, Symbol) {
    match split_at_colon(name.as_str()) {
        Some((qualifier, last)) if qualifier.ends_with(':') && !last.is_empty() => {
            (Some(last_component(&qualifier[..qualifier.len() - 1])), symbol(last))
        }
        _ => (None, name),
    }
}

fn last_component(scope: &str) -> &str {
    split_at_colon(scope).map_or(scope, |(_, last)| last)
}

/// As `rsplit_once(':')`, which is slow on short names.
fn split_at_colon(name: &str) -> Option<(&str, &str)> {
    memchr::memrchr(b':', name.as_bytes()).map(|at| (&name[..at], &name[at + 1..]))
}

/// How the files lie in the tree.
pub(super) struct Layout {
    files: TiVec<FileId, Location>,
    pub folders: Folders,
    /// The names of C++ classes and scoped enums. Unlike a namespace, none is ever opened by `using`.
    pub closed_scopes: FxHashSet<&'static str>,
    /// The namespaces that some `using` or `inline` opens, in whole or in part.
    opened_scopes: FxHashSet<Symbol>,
}

struct Location {
    folders: Vec<Symbol>,
    name: Symbol,
    stem: Symbol,
    language: Language,
    built_in: bool,
    /// Its place among all files by their contents, those with the most GCD calls last.
    rank: usize,
    /// The names of the files other than headers that it includes.
    included_sources: Vec<Symbol>,
}

impl Layout {
    pub fn new(index: &Index) -> Self {
        fn contents<'s>(source: &'s SourceFile, declarations: &FileIndex) -> impl Ord + use<'s> {
            (declarations.gcd_calls.len(), source.text.len(), &source.text)
        }
        let all = || index.sources.iter().zip(&index.files);
        let mut ranked: Vec<_> = all().map(|(source, declarations)| contents(source, declarations)).collect();
        ranked.sort_unstable();
        let files = all().map(|(source, declarations)| {
            let mut folders: Vec<Symbol> = source.path.split('/').map(Symbol::from).collect();
            let name = folders.pop().unwrap_or_default();
            let included = declarations.includes.iter().filter(|path| path.contains('.') && !path.ends_with(".h"));
            Location {
                folders,
                name,
                stem: name.split(['.', '+']).next().unwrap_or_default().into(),
                language: declarations.language,
                built_in: source.path.starts_with('<'),
                rank: ranked.partition_point(|other| *other < contents(source, declarations)),
                included_sources: included.filter_map(|path| path.rsplit('/').next()).map(Symbol::from).collect(),
            }
        });
        let in_cpp = all().filter(|(_, own)| !matches!(own.language, Language::C | Language::ObjectiveC));
        Self {
            files: files.collect(),
            folders: Folders::new(index.sources),
            closed_scopes: FxHashSet::default(),
            opened_scopes: in_cpp.flat_map(|(source, _)| opened_in(&source.text)).collect(),
        }
    }

    pub fn is_built_in(&self, file: FileId) -> bool {
        self.files[file].built_in
    }

    pub fn is_header(&self, file: FileId) -> bool {
        self.files[file].language == Language::Header && !self.is_built_in(file)
    }

    pub fn may_be_cpp(&self, file: FileId) -> bool {
        !matches!(self.files[file].language, Language::C | Language::ObjectiveC) && !self.is_built_in(file)
    }

    pub fn may_be_objc(&self, file: FileId) -> bool {
        !matches!(self.files[file].language, Language::C | Language::Cpp)
    }

    /// The visibility of a declaration in this file, which is `elsewhere` unless the file is a header.
    pub fn visibility(&self, file: FileId, elsewhere: Visibility) -> Visibility {
        if !self.is_header(file) {
            return elsewhere;
        }
        let name = self.files[file].name;
        let marks = ["Private", "Internal", "Protected", "_private", "_internal", "-private", "-internal"];
        let private = marks.iter().any(|mark| name.contains(mark)) || ["private.h", "internal.h"].contains(&&*name);
        let folders = self.files[file].folders.iter().rev().take(3);
        let in_private_folder =
            folders.into_iter().any(|folder| ["Private", "Internal", "PrivateHeaders"].contains(&folder.as_ref()));
        if private || in_private_folder { Visibility::Private } else { Visibility::Public }
    }

    /// Greater for a definition that a use in `from` is more likely to mean.
    pub fn closeness(&self, from: FileId, to: FileId) -> impl Ord + use<> {
        let (user, definer) = (&self.files[from], &self.files[to]);
        let shared = user.folders.iter().zip(&definer.folders).take_while(|(left, right)| left == right).count();
        (from == to, !definer.built_in, shared, user.stem == definer.stem, Reverse(definer.folders.len()))
    }

    /// As [`Self::closeness`], with ties settled by the files' contents. They are mostly one class written for each
    /// platform, and what the platforms' folders are called must not decide.
    pub fn preference(&self, from: FileId, to: FileId) -> impl Ord + use<> {
        (self.closeness(from, to), self.files[to].rank)
    }

    /// Whether the names of a namespace may be used without it.
    pub fn is_open(&self, scope: Symbol, from: Viewpoint) -> bool {
        let innermost = last_component(scope.as_str());
        encloses(innermost, from) || self.opened_scopes.contains(&symbol(innermost))
    }

    fn sees<T>(&self, from: Viewpoint, qualifier: Option<&str>, entry: &Entry<T>) -> bool {
        let file = entry.at.file;
        if entry.file_local && file != from.file && !self.is_header(file) {
            let name = self.files[file].name;
            if !self.files[from.file].included_sources.contains(&name) {
                return false;
            }
        }
        let innermost = entry.at.scope.map(|scope| last_component(scope.as_str()));
        match (qualifier, innermost) {
            (Some(qualifier), _) => qualifier == innermost.unwrap_or_default(),
            (None, None) => true,
            (None, Some(scope)) if self.closed_scopes.contains(scope) => encloses(scope, from),
            (None, Some(_)) => self.may_be_cpp(from.file),
        }
    }
}

/// The names in each statement that starts with `using` or `inline namespace`.
fn opened_in(text: &str) -> impl Iterator<Item = Symbol> {
    let starts =
        ["using ", "inline namespace "].into_iter().flat_map(|word| memchr::memmem::find_iter(text.as_bytes(), word));
    let statements = starts.filter_map(|start| text[start..].split([';', '{', '=', '\n']).next());
    statements.flat_map(|own| own.split(|letter: char| !letter.is_alphanumeric() && letter != '_')).map(symbol)
}

fn encloses(scope: &str, from: Viewpoint) -> bool {
    from.scope.is_some_and(|own| own.split("::").any(|part| part == scope))
}

/// The definitions of each name.
pub(super) struct Table<T>(FxHashMap<Symbol, SmallVec<[Entry<T>; 1]>>);

pub(super) struct Entry<T> {
    pub at: Viewpoint,
    /// Whether other files see it only by including its file.
    pub file_local: bool,
    pub item: T,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T> Table<T> {
    pub fn insert(&mut self, name: Symbol, at: Viewpoint, file_local: bool, item: T) {
        let entries = self.0.entry(name).or_default();
        entries.insert(entries.partition_point(|entry| entry.at.file <= at.file), Entry { at, file_local, item });
    }

    /// Every definition of an unqualified name, by file and then in the order of insertion.
    pub fn all(&self, name: Symbol) -> &[Entry<T>] {
        self.0.get(&name).map_or(&[], |entries| entries)
    }

    pub fn in_file(&self, name: Symbol, file: FileId) -> &[Entry<T>] {
        within(self.all(name), |entry| entry.at.file, file..=file)
    }

    /// The nearest visible definition of a name, which may be qualified.
    pub fn find(&self, layout: &Layout, name: Symbol, from: Viewpoint) -> Option<&Entry<T>> {
        self.find_where(layout, name, from, |_| true)
    }

    pub fn find_where(
        &self,
        layout: &Layout,
        name: Symbol,
        from: Viewpoint,
        accept: impl Fn(&Entry<T>) -> bool,
    ) -> Option<&Entry<T>> {
        let (qualifier, name) = split_qualifier(name);
        layout.folders.nearest(
            from.file,
            self.all(name),
            |entry| entry.at.file,
            |near| {
                let visible = near.iter().filter(|entry| layout.sees(from, qualifier, entry) && accept(entry));
                visible.min_by_key(|entry| {
                    let encloses = entry.at.scope.is_some_and(|scope| encloses(last_component(&scope), from));
                    Reverse((layout.closeness(from.file, entry.at.file), encloses, layout.files[entry.at.file].rank))
                })
            },
        )
    }
}
