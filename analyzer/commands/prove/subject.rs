//! Loads what `prove` and `export` work on: a model, and the text that its transitions came from.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use dispatchlint_abstraction::source::{FileId, SourceFile, Span};
use dispatchlint_solvers::model::{Model, Origin};
use dispatchlint_solvers::qdas::{self, SyntaxError};

use crate::input;
use crate::lines::Lines;
use crate::output::printable;
use crate::snippet::{self, Mark};

/// The most characters of a statement that are quoted.
const LONGEST_QUOTE: usize = 100;

pub struct Subject {
    pub model: Model,
    pub files: Vec<SourceFile>,
    /// The span of each [`Origin`].
    pub spans: Vec<Span>,
}

impl Subject {
    pub fn load(paths: &[PathBuf]) -> Result<Self> {
        match paths {
            [path] if path.extension().is_some_and(|extension| extension == "qdas") => Self::load_model(path),
            _ => bail!("expected one model, in a file whose name ends in .qdas"),
        }
    }

    fn load_model(path: &Path) -> Result<Self> {
        let file = SourceFile { path: path.display().to_string(), text: input::read_text(path)? };
        let parsed = qdas::parse(&file.text).map_err(|error| anyhow!(explain(&error, &file)))?;
        let spans = parsed.origins.iter().map(|span| Span {
            file: FileId(0),
            start: span.offset() as u32,
            end: (span.offset() + span.len()) as u32,
        });
        Ok(Self { model: parsed.model, files: vec![file], spans: spans.collect() })
    }

    pub fn locator(&self) -> Locator<'_> {
        Locator { subject: self, lines: self.files.iter().map(|file| Lines::new(&file.text)).collect() }
    }
}

fn explain(error: &SyntaxError, file: &SourceFile) -> String {
    let (start, length) = (error.span.offset(), error.span.len());
    if start + length == 0 {
        return format!("{}: {error}", file.path);
    }
    let lines = Lines::new(&file.text);
    let (line, column, end_column) = lines.place(start, start + length);
    let excerpt = snippet::draw(&file.path, &lines, &[Mark { line, column, end_column, text: "here".into() }], false);
    format!("{}:{line}:{column}: {}\n{excerpt}", file.path, printable(&error.message))
}

/// Finds origins in a subject's text.
pub struct Locator<'s> {
    subject: &'s Subject,
    lines: Vec<Lines<'s>>,
}

impl<'s> Locator<'s> {
    /// The path and the line on which an origin starts.
    pub fn line(&self, origin: Origin) -> (&'s str, usize) {
        let Span { file, start, .. } = self.subject.spans[origin.index()];
        (&self.subject.files[file.index()].path, self.lines[file.index()].line_of(start as usize))
    }

    /// `FILE:LINE`.
    pub fn place(&self, origin: Origin) -> String {
        let (path, line) = self.line(origin);
        format!("{path}:{line}")
    }

    /// The start of an origin's text.
    pub fn quote(&self, origin: Origin) -> String {
        let Span { file, start, end } = self.subject.spans[origin.index()];
        let text = &self.subject.files[file.index()].text[start as usize..end as usize];
        let shown: String = text.chars().take_while(|c| !matches!(c, '\n' | '\r')).take(LONGEST_QUOTE).collect();
        let ellipsis = if shown.len() < text.len() { " …" } else { "" };
        shown.replace('\t', " ") + ellipsis
    }
}
