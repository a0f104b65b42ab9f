//! Which files of the tree a file includes. With no search path to go by, the nearest file of that name is taken.

use std::cmp::Reverse;
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};
use typed_index_collections::{TiVec, ti_vec};

use super::macros::has_extension;
use crate::folders::Folders;
use crate::source::{FileId, SourceFile};

pub(super) struct Includes<'a> {
    sources: &'a [SourceFile],
    pub folders: Folders,
    by_file_name: FxHashMap<&'a str, Vec<FileId>>,
    /// For each included name with a folder in it, the files whose paths end so.
    by_ending: FxHashMap<&'a str, Vec<FileId>>,
    files: TiVec<FileId, Includer<'a>>,
    /// For each file, those that include it themselves.
    includers: OnceLock<TiVec<FileId, Vec<FileId>>>,
    /// The reverse of that. Unlike [`Self::direct`], it has prefix headers.
    included: OnceLock<TiVec<FileId, Vec<FileId>>>,
}

/// Most files never need their includes resolved, so the lists are lazy.
struct Includer<'a> {
    names: Vec<&'a str>,
    direct: OnceLock<Vec<FileId>>,
    /// Sorted.
    transitive: OnceLock<Vec<FileId>>,
    audience: OnceLock<Vec<FileId>>,
    in_sight: OnceLock<Vec<FileId>>,
}

impl<'a> Includes<'a> {
    /// `names` gives what each file includes.
    pub fn new(sources: &'a [SourceFile], names: impl Iterator<Item = Vec<&'a str>>) -> Self {
        let mut by_file_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (index, source) in sources.iter().enumerate() {
            by_file_name.entry(file_name(&source.path)).or_default().push(FileId::new(index));
        }
        let files = names.map(|names| Includer {
            names,
            direct: OnceLock::new(),
            transitive: OnceLock::new(),
            audience: OnceLock::new(),
            in_sight: OnceLock::new(),
        });
        let files: TiVec<FileId, Includer> = files.collect();
        let mut by_ending = FxHashMap::default();
        for &name in files.iter().flat_map(|file| &file.names).filter(|name| name.contains('/')) {
            let namesakes = by_file_name.get(file_name(name)).into_iter().flatten().copied();
            let endings = namesakes.filter(|&header| sources[header].path.ends_with(name));
            by_ending.entry(name).or_insert_with(|| endings.collect());
        }
        let (includers, included) = Default::default();
        Includes { sources, folders: Folders::new(sources), by_file_name, by_ending, files, includers, included }
    }

    /// Whether `file` includes `header`, at any depth.
    pub fn reaches(&self, file: FileId, header: FileId) -> bool {
        self.transitive(file).binary_search(&header).is_ok()
    }

    /// What the file includes at any depth, sorted.
    pub fn transitive(&self, file: FileId) -> &[FileId] {
        let included = || close(self.direct(file).to_vec(), |next| self.direct(next));
        self.files[file].transitive.get_or_init(included)
    }

    /// The file, and those that include it at any depth, sorted.
    pub fn audience(&self, file: FileId) -> &[FileId] {
        let includers = self.includers.get_or_init(|| self.find_includers());
        self.files[file].audience.get_or_init(|| close(vec![file], |next| &includers[next]))
    }

    /// The files whose [`Self::audience`] holds this one, sorted.
    pub fn in_sight(&self, file: FileId) -> &[FileId] {
        let included = self.included.get_or_init(|| {
            let mut included: TiVec<FileId, Vec<_>> = ti_vec![Vec::new(); self.files.len()];
            for (header, includers) in self.includers.get_or_init(|| self.find_includers()).iter_enumerated() {
                for &includer in includers {
                    included[includer].push(header);
                }
            }
            included
        });
        self.files[file].in_sight.get_or_init(|| close(vec![file], |next| &included[next]))
    }

    /// How many folders the two paths start with in common.
    pub fn nearness(&self, one: FileId, other: FileId) -> usize {
        let [one, other] = [one, other].map(|file| self.sources[file].path.bytes());
        one.zip(other).take_while(|(left, right)| left == right).filter(|&(byte, _)| byte == b'/').count()
    }

    fn find_includers(&self) -> TiVec<FileId, Vec<FileId>> {
        let mut includers: TiVec<FileId, Vec<_>> = ti_vec![Vec::new(); self.files.len()];
        let all = || self.files.keys();
        for file in all() {
            for &header in self.direct(file) {
                includers[header].push(file);
            }
            let path = &self.sources[file].path;
            if has_extension(path, &["pch"]) {
                // A prefix header often lies in a folder of its own beside the sources.
                let project = path.rmatch_indices('/').nth(1).map_or("", |(slash, _)| &path[..=slash]);
                includers[file].extend(all().filter(|&user| self.sources[user].path.starts_with(project)));
            }
        }
        includers
    }

    /// The files that `file` itself includes.
    pub fn direct(&self, file: FileId) -> &[FileId] {
        let includer = &self.files[file];
        includer.direct.get_or_init(|| includer.names.iter().filter_map(|name| self.resolve(file, name)).collect())
    }

    /// The file that a name in `file` means.
    pub fn resolve(&self, file: FileId, name: &str) -> Option<FileId> {
        let choose = |headers: &[FileId]| {
            headers.iter().copied().filter(|&header| header != file).max_by_key(|&header| {
                let SourceFile { path, text } = &self.sources[header];
                (self.nearness(file, header), Reverse(path.matches('/').count()), text.len(), text)
            })
        };
        let mut lists = self.by_ending.get(name).into_iter().chain(self.by_file_name.get(file_name(name)));
        lists.find_map(|headers| self.folders.nearest(file, headers, |header| *header, choose))
    }
}

/// The files, and all that `next` leads to from them, sorted.
fn close<'f>(mut waiting: Vec<FileId>, next: impl Fn(FileId) -> &'f [FileId]) -> Vec<FileId> {
    let mut seen: FxHashSet<FileId> = waiting.iter().copied().collect();
    while let Some(file) = waiting.pop() {
        waiting.extend(next(file).iter().filter(|&&other| seen.insert(other)));
    }
    let mut all: Vec<FileId> = seen.into_iter().collect();
    all.sort_unstable();
    all
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
