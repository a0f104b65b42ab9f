//! Which files of the tree a file includes. With no search path to go by, the nearest file of that name is taken.

use std::cmp::Reverse;
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::{FileId, SourceFile};

pub(super) struct Includes<'a> {
    sources: &'a [SourceFile],
    by_file_name: FxHashMap<&'a str, Vec<FileId>>,
    files: Vec<Includer<'a>>,
}

/// Most files never need their includes resolved, so both lists are lazy.
struct Includer<'a> {
    names: Vec<&'a str>,
    direct: OnceLock<Vec<FileId>>,
    /// Sorted.
    transitive: OnceLock<Vec<FileId>>,
}

impl<'a> Includes<'a> {
    /// `names` gives what each file includes.
    pub fn new(sources: &'a [SourceFile], names: impl Iterator<Item = Vec<&'a str>>) -> Self {
        let mut by_file_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (index, source) in sources.iter().enumerate() {
            by_file_name.entry(file_name(&source.path)).or_default().push(FileId::new(index));
        }
        let files = names.map(|names| Includer { names, direct: OnceLock::new(), transitive: OnceLock::new() });
        Includes { sources, by_file_name, files: files.collect() }
    }

    /// Whether `file` includes `header`, at any depth.
    pub fn reaches(&self, file: FileId, header: FileId) -> bool {
        self.files[file.index()].transitive.get_or_init(|| self.close(file)).binary_search(&header).is_ok()
    }

    /// How many folders the two paths start with in common.
    pub fn nearness(&self, one: FileId, other: FileId) -> usize {
        let [one, other] = [one, other].map(|file| self.sources[file.index()].path.bytes());
        one.zip(other).take_while(|(left, right)| left == right).filter(|&(byte, _)| byte == b'/').count()
    }

    fn close(&self, file: FileId) -> Vec<FileId> {
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![file]);
        while let Some(next) = waiting.pop() {
            waiting.extend(self.direct(next).iter().filter(|&&header| seen.insert(header)));
        }
        let mut all: Vec<FileId> = seen.into_iter().collect();
        all.sort_unstable();
        all
    }

    /// The files that `file` itself includes.
    pub fn direct(&self, file: FileId) -> &[FileId] {
        let includer = &self.files[file.index()];
        includer.direct.get_or_init(|| includer.names.iter().filter_map(|name| self.resolve(file, name)).collect())
    }

    fn resolve(&self, file: FileId, name: &str) -> Option<FileId> {
        let candidates = self.by_file_name.get(file_name(name))?.iter().copied().filter(|&header| header != file);
        candidates.max_by_key(|&header| {
            let path = &self.sources[header.index()].path;
            (name.contains('/') && path.ends_with(name), self.nearness(file, header), Reverse(path.len()), path)
        })
    }
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
