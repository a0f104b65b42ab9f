//! Finds the scanned files by their paths.

use relative_path::RelativePath;
use typed_index_collections::TiVec;

use crate::front_end::FrontEnd;
use crate::source::FileId;

/// A path from the root with no `.` or `..`, and a `/` after each part. It is in lower case, since Apple's file
/// systems ignore case and so project files often have it wrong.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Path(String);

impl Path {
    pub fn join(&self, path: &str) -> Self {
        let start = if path.starts_with('/') { "" } else { &self.0 };
        Self(
            RelativePath::new(start).join_normalized(path.to_lowercase()).iter().flat_map(|part| [part, "/"]).collect(),
        )
    }

    /// The root is its own parent.
    pub fn parent(&self) -> Self {
        Self(self.0[..self.0.len().saturating_sub(self.name().len() + 1)].into())
    }

    /// The folders that it lies in, innermost first.
    pub fn folders(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(Some(self.parent()), |folder| (!folder.0.is_empty()).then(|| folder.parent()))
    }

    pub fn name(&self) -> &str {
        self.0.rsplit('/').nth(1).unwrap_or_default()
    }

    /// Its name without the extension.
    pub fn stem(&self) -> &str {
        self.name().rsplit_once('.').map_or(self.name(), |(stem, _)| stem)
    }

    /// The rest of a path that is this one or lies below it.
    pub fn way_to<'p>(&self, path: &'p Self) -> Option<&'p str> {
        path.0.strip_prefix(&self.0).map(|rest| rest.trim_end_matches('/'))
    }

    pub fn holds(&self, path: &Self) -> bool {
        path.0.starts_with(&self.0)
    }

    pub fn depth(&self) -> usize {
        self.0.matches('/').count()
    }
}

pub(super) struct Tree<'a> {
    program: &'a dyn FrontEnd,
    base: Path,
    paths: TiVec<FileId, Path>,
    /// The user's files, sorted by path.
    sorted: Vec<FileId>,
}

impl<'a> Tree<'a> {
    pub fn new(program: &'a dyn FrontEnd, base: &str) -> Self {
        let base = Path::default().join(base);
        let paths: TiVec<FileId, _> = program.files().iter().map(|file| base.join(&file.path)).collect();
        let mut sorted: Vec<_> = paths.keys().filter(|file| !program.is_built_in(*file)).collect();
        sorted.sort_by_key(|file| &paths[*file]);
        Self { program, base, paths, sorted }
    }

    /// A path as the caller spells it.
    pub fn locate(&self, path: &str) -> Path {
        self.base.join(path)
    }

    pub fn files(&self) -> &[FileId] {
        &self.sorted
    }

    pub fn path(&self, file: FileId) -> &Path {
        &self.paths[file]
    }

    /// The file with this path, or the files below this folder.
    pub fn at(&self, path: &Path) -> &[FileId] {
        let rest = &self.sorted[self.sorted.partition_point(|file| self.path(*file) < path)..];
        &rest[..rest.partition_point(|file| path.holds(self.path(*file)))]
    }

    pub fn is_header(&self, file: FileId) -> bool {
        self.program.is_header(file)
    }

    /// The innermost folder that holds all these files.
    pub fn common_folder(&self, files: impl IntoIterator<Item = FileId>) -> Option<Path> {
        let paths: Vec<_> = files.into_iter().map(|file| self.path(file)).collect();
        paths.first()?.folders().find(|folder| paths.iter().all(|path| folder.holds(path)))
    }

    /// Those of the files that share the most folders with a path.
    pub fn nearest(&self, path: &Path, files: &[FileId]) -> Vec<FileId> {
        let below = |folder: Path| files.iter().copied().filter(|file| folder.holds(self.path(*file))).collect();
        path.folders().map(below).find(|found: &Vec<_>| !found.is_empty()).unwrap_or_default()
    }

    /// One of the folders that a file lies in, as the caller spells it.
    pub fn spell(&self, folder: &Path, file: FileId) -> String {
        let path = RelativePath::new(&self.program.files()[file].path);
        let spelled = path.join_normalized("../".repeat(self.path(file).depth() - folder.depth()));
        if spelled.as_str().is_empty() { ".".into() } else { spelled.into_string() }
    }
}
