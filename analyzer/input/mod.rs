//! Finding, reading and decoding input files.

mod decode;
pub mod defines;
mod exclude;
mod included;
mod paths;
mod places;
mod revision;
mod walk;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use dispatchlint_abstraction::source::{FileId, SourceFile};
use dispatchlint_abstraction::syntax::limits::MAX_FILE_BYTES;
use rayon::prelude::*;
use serde::Serialize;
use typed_index_collections::TiVec;

pub use self::decode::{NotText, decode};
pub use self::defines::DefineArgs;
pub use self::exclude::{Excludes, ExcludesBuilder};
pub use self::paths::{composed, folder_of, join, relative, working_directory};
pub use self::places::{file_named, line_span};
pub use self::revision::Revision;
pub use self::walk::{Selection, holds_code};
use crate::output;
use crate::spelling::count;

pub const CONFIG_NAME: &str = "dispatchlint.toml";
const MAX_SOURCE_MEGABYTES: u64 = MAX_FILE_BYTES as u64 >> 20;
/// The largest project file, model, net, baseline or configuration that is read.
const MAX_OTHER_MEGABYTES: u64 = 256;

/// The source files under some paths, sorted by path.
#[derive(Debug, Default)]
pub struct Sources {
    /// Their paths are relative to the working directory.
    pub files: Vec<SourceFile>,
    /// For each file, whether it belongs to a dependency.
    pub in_dependency: TiVec<FileId, bool>,
    pub skipped: Vec<Skipped>,
    /// The files that describe targets.
    pub project_files: Vec<SourceFile>,
    pub passed_over: PassedOver,
}

/// Code that belongs to the project and that a scan does not read.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct PassedOver {
    /// Always zero. It stays in reports for those who read it.
    pub swift_files_unread: usize,
    /// Source that `.gitignore` hides.
    pub files_ignored: usize,
    /// Each stands for dependencies that are not installed.
    pub podfiles_without_pods: usize,
}

impl PassedOver {
    /// Each count with its phrase.
    pub fn phrases(self) -> [(usize, String); 2] {
        let Self { files_ignored: ignored, podfiles_without_pods: podfiles, .. } = self;
        [
            (ignored, format!("{} hidden by .gitignore (see --no-gitignore)", count(ignored, "source file"))),
            (podfiles, format!("{} with no Pods folder (run `pod install`)", count(podfiles, "Podfile"))),
        ]
    }
}

/// A file or folder that should have been read and was not.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Skipped {
    pub path: String,
    pub reason: String,
}

/// Reads every source file in `paths` and what those include, on the ambient thread pool.
///
/// A file that cannot be read is listed as skipped. A path that is missing, or yields no source, is an error.
pub fn load(paths: &[PathBuf], selection: &Selection) -> Result<Sources> {
    let walk::Listing { mut entries, project_files, skipped, passed_over, others } = walk::list(paths, selection)?;
    let here = working_directory()?;
    let finder = included::Finder::new(&here, selection, &others);
    let mut seen: HashSet<PathBuf> = entries.iter().map(|entry| entry.location.clone()).collect();
    let mut all = Vec::new();
    while !entries.is_empty() {
        let read = |entry: walk::Entry| {
            let text = read_source(&entry.location);
            let included = finder.included_by(&entry, text.as_deref().unwrap_or_default());
            ((entry, text), included)
        };
        let (texts, included): (Vec<_>, Vec<_>) = entries.into_par_iter().map(read).unzip();
        all.extend(texts);
        entries = included.into_iter().flatten().collect();
        // What the project's own code includes is its own too.
        entries.sort_by(|a, b| (a.in_dependency, &a.path).cmp(&(b.in_dependency, &b.path)));
        entries.retain(|entry| seen.insert(entry.location.clone()));
    }
    all.sort_by(|(a, _), (b, _)| a.path.cmp(&b.path));
    let mut sources = Sources { skipped, passed_over, ..Sources::default() };
    for (entry, text) in all {
        match text {
            Ok(text) => {
                sources.files.push(SourceFile { path: entry.path, text });
                sources.in_dependency.push(entry.in_dependency || selection.marks_dependency(&entry.location));
            }
            Err(error) => sources.skipped.push(Skipped { path: entry.path, reason: error.to_string() }),
        }
    }
    for entry in project_files {
        match read(&entry.location, MAX_OTHER_MEGABYTES) {
            Ok(text) => sources.project_files.push(SourceFile { path: entry.path, text }),
            Err(error) => sources.skipped.push(Skipped { path: entry.path, reason: error.to_string() }),
        }
    }
    // A file that is named for an extension of its own may have been read for an `#include`.
    sources.skipped.retain(|skipped| sources.files.binary_search_by(|file| file.path.cmp(&skipped.path)).is_err());
    sources.skipped.sort();
    sources.skipped.dedup();
    if sources.files.is_empty() {
        sources.warn_of_skipped();
        let paths: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
        let causes = passed_over.phrases().into_iter().filter(|(number, _)| *number > 0);
        let causes: String = causes.map(|(_, phrase)| format!("; {phrase}")).collect();
        bail!("no Swift, Objective-C, C or C++ source to scan in {}{causes}", paths.join(", "));
    }
    Ok(sources)
}

impl Sources {
    /// Names each skipped file on standard error.
    pub fn warn_of_skipped(&self) {
        for Skipped { path, reason } in &self.skipped {
            output::warn(format_args!("skipped {}: {reason}", output::printable(path)));
        }
    }
}

/// Reads and decodes a model, net, baseline or configuration. The error names the file.
pub fn read_text(path: &Path) -> Result<String> {
    read(path, MAX_OTHER_MEGABYTES).with_context(|| format!("cannot read {}", path.display()))
}

/// Reads and decodes standard input, within the limit of [`read_text`].
pub fn read_standard_input() -> Result<String> {
    read_from(io::stdin(), 0, MAX_OTHER_MEGABYTES).context("cannot read standard input")
}

fn read_source(path: &Path) -> Result<String, Unreadable> {
    read(path, MAX_SOURCE_MEGABYTES)
}

#[derive(Debug, thiserror::Error)]
enum Unreadable {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    NotText(#[from] NotText),
    #[error("it is a folder")]
    Folder,
    #[error("it is a pipe, socket or device, not a regular file")]
    Special,
    #[error("it is larger than the limit of {0} MB")]
    TooLarge(u64),
}

fn read(path: &Path, megabytes: u64) -> Result<String, Unreadable> {
    // Opening a named pipe would wait for a writer, so look first.
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(if metadata.is_dir() { Unreadable::Folder } else { Unreadable::Special });
    }
    read_from(File::open(path)?, metadata.len(), megabytes)
}

fn read_from(stream: impl Read, expected_bytes: u64, megabytes: u64) -> Result<String, Unreadable> {
    let limit = megabytes << 20;
    if expected_bytes > limit {
        return Err(Unreadable::TooLarge(megabytes));
    }
    let mut bytes = Vec::with_capacity(expected_bytes as usize);
    stream.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(Unreadable::TooLarge(megabytes));
    }
    Ok(decode(&bytes)?)
}
