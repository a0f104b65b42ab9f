//! Lists the source files under the paths on the command line.
//!
//! Named paths are walked first, then the links in them, then dependencies. A file that can be reached in several
//! ways is listed once, by the first.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use dispatchlint_abstraction::project::Project;
use ignore::{DirEntry, WalkBuilder};
use rayon::prelude::*;

use super::{Excludes, PassedOver, Skipped, folder_of, relative, working_directory};

const EXTENSIONS: [&str; 12] = ["c", "m", "mm", "h", "pch", "cc", "cpp", "cxx", "hh", "hpp", "hxx", "swift"];
/// Other files that hold code. The usual ones for `#include` are read when something includes them.
const OTHER_EXTENSIONS: [&str; 5] = ["inc", "inl", "def", "ipp", "tpp"];
pub(super) const DEPENDENCY_FOLDERS: [&str; 4] = ["Pods", "Carthage", "node_modules", ".build"];
const VERSION_CONTROL_FOLDERS: [&str; 4] = [".git", ".hg", ".svn", ".jj"];

/// Which files under a folder are read.
#[derive(Clone, Debug)]
pub struct Selection {
    /// Patterns for what is never read. Each set is rooted at a canonical path.
    pub excludes: Vec<Excludes>,
    pub honour_gitignore: bool,
    /// The canonical folders that the configuration calls dependencies.
    pub dependency_folders: Vec<PathBuf>,
}

impl Selection {
    pub(super) fn marks_dependency(&self, location: &Path) -> bool {
        self.dependency_folders.iter().any(|folder| location.starts_with(folder))
    }
}

impl Default for Selection {
    fn default() -> Self {
        Self { excludes: Vec::new(), honour_gitignore: true, dependency_folders: Vec::new() }
    }
}

#[derive(Default)]
pub(super) struct Listing {
    pub entries: Vec<Entry>,
    /// The files that describe targets.
    pub project_files: Vec<Entry>,
    pub skipped: Vec<Skipped>,
    pub passed_over: PassedOver,
    /// The absolute paths of the files that are not source, ignored ones too.
    pub others: Vec<PathBuf>,
}

pub(super) struct Entry {
    /// Relative to the working directory.
    pub path: String,
    pub location: PathBuf,
    pub in_dependency: bool,
}

pub(super) fn list(paths: &[PathBuf], selection: &Selection) -> Result<Listing> {
    let here = working_directory()?;
    let mut walk = Walk {
        selection,
        here,
        seen: HashSet::new(),
        ignored: HashSet::new(),
        later: BTreeSet::new(),
        listing: Listing::default(),
    };
    for path in paths {
        walk.named(path).with_context(|| format!("cannot scan {}", path.display()))?;
    }
    while let Some(root) = walk.later.pop_first() {
        walk.deferred(&root);
    }
    for path in paths {
        walk.projects_above(path);
    }
    walk.listing.passed_over.files_ignored = walk.ignored.difference(&walk.seen).count();
    walk.listing.project_files.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(walk.listing)
}

struct Walk<'a> {
    selection: &'a Selection,
    here: PathBuf,
    /// The canonical paths of the files and folders listed so far.
    seen: HashSet<PathBuf>,
    /// The source that `.gitignore` hid from some walk. Another may list it.
    ignored: HashSet<PathBuf>,
    later: BTreeSet<Root>,
    listing: Listing,
}

/// Where a walk starts. The order of the fields is the order of the walks.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Root {
    in_dependency: bool,
    is_link: bool,
    /// The absolute path by which it was reached.
    route: PathBuf,
}

impl Walk<'_> {
    fn named(&mut self, path: &Path) -> std::io::Result<()> {
        let target = fs::canonicalize(path)?;
        let root = |route| Root { in_dependency: false, is_link: false, route };
        if target.is_dir() {
            self.folder(&root(target.clone()), &target);
            return Ok(());
        }
        // A link keeps its own name, whose extension gives the language.
        let route = folder_of(path)?.join(path.file_name().unwrap_or_default());
        if has_extension(&route, &EXTENSIONS) {
            self.file(&route, target, false);
        } else {
            self.skip(&route, format!("its name does not end in .{}", EXTENSIONS.join(", .")));
        }
        Ok(())
    }

    fn deferred(&mut self, root: &Root) {
        match fs::canonicalize(&root.route) {
            Ok(target) if target.is_dir() => {
                let from = root.route.parent().and_then(|parent| fs::canonicalize(parent).ok());
                if !from.is_some_and(|from| from.starts_with(&target)) {
                    self.folder(root, &target);
                } else if !root.in_dependency {
                    self.skip(&root.route, "it is a symbolic link that loops back to a folder above it".into());
                }
            }
            Ok(target) if is_source(&root.route) || is_project_file(&root.route) => {
                self.file(&root.route, target, root.in_dependency)
            }
            Err(error) if is_source(&root.route) => {
                self.skip(&root.route, format!("it is a symbolic link that leads nowhere: {error}"));
            }
            _ => {}
        }
    }

    /// Walks the canonical folder `target`, and leaves the links and dependencies in it for later.
    fn folder(&mut self, root: &Root, target: &Path) {
        if self.seen.contains(target) {
            return;
        }
        let excludes = self.excludes_below(target);
        let route_to = |path: &Path| root.route.join(path.strip_prefix(target).unwrap_or(path));
        let mut folders = Vec::new();
        let honour = self.selection.honour_gitignore && !root.in_dependency;
        for entry in walker(root, target, excludes.clone(), honour) {
            match entry {
                Ok(entry) if is_folder(&entry) && !entry.path_is_symlink() => folders.push(entry.into_path()),
                Ok(entry) => {
                    let route = route_to(entry.path());
                    self.entry(&route, entry, root.in_dependency);
                    self.listing.others.extend(Some(route).filter(|route| !honour && !is_source(route)));
                }
                Err(error) => {
                    let path = if let ignore::Error::WithPath { path, .. } = &error { path } else { target };
                    // The other errors are mistakes in a .gitignore, which cost no file.
                    if let Some(cause) = error.io_error() {
                        self.skip(&route_to(path), format!("the folder cannot be listed: {}", cause.kind()));
                    }
                }
            }
        }
        // The walker does not tell what it ignores.
        let everything = honour.then(|| walker(root, target, excludes.clone(), false)).into_iter().flatten().flatten();
        for path in everything.filter(|entry| !is_folder(entry)).map(DirEntry::into_path) {
            if !is_source(&path) {
                self.listing.others.push(route_to(&path));
            } else if !self.seen.contains(&path) {
                self.ignored.extend(fs::canonicalize(path));
            }
        }
        if !root.in_dependency {
            let dependencies = dependencies_in(&folders, &excludes).into_iter();
            self.later.extend(dependencies.map(|folder| Root {
                in_dependency: true,
                is_link: false,
                route: route_to(&folder),
            }));
        }
        self.seen.extend(folders);
    }

    fn entry(&mut self, route: &Path, entry: DirEntry, in_dependency: bool) {
        if entry.path_is_symlink() {
            self.later.insert(Root { in_dependency, is_link: true, route: route.to_owned() });
        } else if is_source(route) || is_project_file(route) {
            self.file(route, entry.into_path(), in_dependency);
        } else if entry.file_name() == "Podfile" && !in_dependency && !route.with_file_name("Pods").is_dir() {
            self.listing.passed_over.podfiles_without_pods += usize::from(self.seen.insert(entry.into_path()));
        }
    }

    /// Lists the projects between a path and the root of its repository, so that a part is judged as it is in the whole.
    fn projects_above(&mut self, path: &Path) {
        let Ok(path) = fs::canonicalize(path) else { return };
        let Some(root) = path.ancestors().find(|folder| folder.join(".git").exists()) else { return };
        let folders = path.ancestors().skip(1).take_while(|folder| folder.starts_with(root));
        for found in folders.flat_map(fs::read_dir).flatten().flatten().map(|entry| entry.path()) {
            let is_bundle = found.extension().is_some_and(|extension| extension == "xcodeproj");
            let file = if is_bundle { found.join("project.pbxproj") } else { found };
            if is_project_file(&file)
                && file.is_file()
                && !self.selection.excludes.iter().any(|patterns| patterns.hides(&file))
            {
                self.file(&file, file.clone(), false);
            }
        }
    }

    /// The excludes that apply inside a folder. Naming a folder overrides those that would leave nothing of it.
    fn excludes_below(&self, folder: &Path) -> Vec<Excludes> {
        let any_file = folder.join("*");
        self.selection.excludes.iter().filter(|patterns| !patterns.hides(&any_file)).cloned().collect()
    }

    fn file(&mut self, route: &Path, location: PathBuf, in_dependency: bool) {
        if self.seen.insert(location.clone()) {
            let list = if is_source(route) { &mut self.listing.entries } else { &mut self.listing.project_files };
            list.push(Entry { path: relative(route, &self.here), location, in_dependency });
        }
    }

    fn skip(&mut self, route: &Path, reason: String) {
        self.listing.skipped.push(Skipped { path: relative(route, &self.here), reason });
    }
}

fn walker(root: &Root, target: &Path, excludes: Vec<Excludes>, honour: bool) -> ignore::Walk {
    let in_dependency = root.in_dependency;
    let mut builder = WalkBuilder::new(target);
    // A user's global ignore file is left out, so that every machine scans the same files.
    builder.standard_filters(false).parents(honour).git_ignore(honour).git_exclude(honour);
    // Inside a repository, ignore files above its root do not count. Outside one, they all do.
    builder.require_git(target.ancestors().any(|folder| folder.join(".git").exists()));
    builder.filter_entry(move |entry| {
        let is_one_of = |names: [&str; 4]| names.iter().any(|name| entry.file_name() == *name);
        let left_out = is_one_of(VERSION_CONTROL_FOLDERS)
            || (!in_dependency && is_one_of(DEPENDENCY_FOLDERS))
            || is_excluded(&excludes, entry.path(), is_folder(entry));
        !left_out
    });
    builder.build()
}

/// The walker never yields an ignored folder, so dependencies are looked up by name.
fn dependencies_in(folders: &[PathBuf], excludes: &[Excludes]) -> Vec<PathBuf> {
    let named = folders.par_iter().flat_map_iter(|folder| DEPENDENCY_FOLDERS.map(|name| folder.join(name)));
    named.filter(|folder| folder.is_dir() && !is_excluded(excludes, folder, true)).collect()
}

fn is_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_some_and(|kind| kind.is_dir())
}

/// A package's manifest is no part of its program.
pub(super) fn is_source(path: &Path) -> bool {
    has_extension(path, &EXTENSIONS) && !is_project_file(path)
}

/// Whether its name says that the file is someone's code, read or not.
pub fn holds_code(path: &Path) -> bool {
    is_source(path) || is_project_file(path) || has_extension(path, &OTHER_EXTENSIONS)
}

fn has_extension(path: &Path, known: &[&str]) -> bool {
    path.extension().is_some_and(|extension| known.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

fn is_excluded(excludes: &[Excludes], path: &Path, is_folder: bool) -> bool {
    excludes.iter().any(|patterns| patterns.matches(path, is_folder))
}

pub(super) fn is_project_file(path: &Path) -> bool {
    path.file_name().and_then(|name| name.to_str()).is_some_and(Project::reads)
}
