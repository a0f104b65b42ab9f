//! Searches outward from a file, so that the cost of a name does not grow with its namesakes elsewhere in the tree.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

use crate::source::{FileId, SourceFile};

/// For each file, the files of each folder around it, innermost first.
pub struct Folders(TiVec<FileId, Vec<RangeInclusive<FileId>>>);

impl Folders {
    pub fn new(sources: &[SourceFile]) -> Self {
        fn around(source: &SourceFile) -> impl Iterator<Item = &str> {
            source.path.rmatch_indices('/').map(|(slash, _)| &source.path[..slash])
        }
        let mut members: FxHashMap<&str, (usize, usize, usize)> = FxHashMap::default();
        for (file, source) in sources.iter().enumerate() {
            for folder in around(source) {
                let (_, last, count) = members.entry(folder).or_insert((file, file, 0));
                (*last, *count) = (file, *count + 1);
            }
        }
        // In a list that is not sorted, a folder's files may lie apart. The search then goes on to the next one out.
        let range = |folder| {
            let (first, last, count) = members[folder];
            (last - first + 1 == count).then(|| FileId::new(first)..=FileId::new(last))
        };
        Self(sources.iter().map(|source| around(source).filter_map(range).collect()).collect())
    }

    /// What `choose` picks from the items in the file itself, or else in the innermost folder where it picks any, or
    /// else from all. The items are sorted by file.
    pub fn nearest<'i, T, R>(
        &self,
        file: FileId,
        items: &'i [T],
        file_of: impl Fn(&T) -> FileId,
        choose: impl Fn(&'i [T]) -> Option<R>,
    ) -> Option<R> {
        let mut tried = 0;
        for files in [file..=file].iter().chain(&self.0[file]).take_while(|_| items.len() > 1) {
            let near = within(items, &file_of, files.clone());
            if std::mem::replace(&mut tried, near.len()) < near.len()
                && let Some(chosen) = choose(near)
            {
                return Some(chosen);
            }
        }
        (tried < items.len()).then(|| choose(items)).flatten()
    }
}

/// Those of the items, which are sorted by file, that lie in these files.
pub fn within<T>(items: &[T], file_of: impl Fn(&T) -> FileId, files: RangeInclusive<FileId>) -> &[T] {
    let from = &items[items.partition_point(|item| file_of(item) < *files.start())..];
    &from[..from.partition_point(|item| file_of(item) <= *files.end())]
}

/// Those of the items, which are sorted by file, that lie in one of the sorted files. It goes through the shorter list.
pub fn among<'i, T>(items: &'i [T], file_of: impl Fn(&T) -> FileId, files: &[FileId]) -> Vec<&'i T> {
    if files.len() < items.len() {
        files.iter().flat_map(|&file| within(items, &file_of, file..=file)).collect()
    } else {
        items.iter().filter(|item| files.binary_search(&file_of(item)).is_ok()).collect()
    }
}
