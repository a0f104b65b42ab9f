//! Loads what `prove` and `export` work on: a model, and the text that its transitions came from.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use dispatchlint_abstraction::prove::{Build, Extract, Role, Wishes, builds, whole_program};
use dispatchlint_abstraction::source::{FileId, SourceFile, Span};
use dispatchlint_solvers::model::{Model, Origin};
use dispatchlint_solvers::qdas::{self, SyntaxError};
use typed_index_collections::TiVec;

use crate::lines::Lines;
use crate::project::{Project, ProjectArgs};
use crate::report::fingerprint;
use crate::{input, snippet};

/// The most characters of a statement that are quoted.
const LONGEST_QUOTE: usize = 100;

/// What `prove` and `export` read.
#[derive(Debug, clap::Args)]
pub struct SubjectArgs {
    /// The files and folders of one program in C or Objective-C, or a .qdas model
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Assume that this function, which has no body in the files, returns and uses only what it is given
    #[arg(long, value_name = "FUNCTION", value_delimiter = ',')]
    trust: Vec<String>,
    #[command(flatten)]
    pub project: ProjectArgs,
}

#[derive(Default)]
pub struct Source {
    pub roles: TiVec<Origin, Role>,
    /// What could matter and is not in the model, each with its place.
    pub obstacles: Vec<String>,
    pub assumptions: Vec<String>,
    /// The conditions of `#if` that were decided for this model, and whether each holds.
    pub choices: Vec<(String, bool)>,
}

pub struct Subject {
    pub model: Model,
    pub files: Vec<SourceFile>,
    pub spans: TiVec<Origin, Span>,
    /// None for a model that was written as one.
    pub source: Option<Source>,
}

impl SubjectArgs {
    /// The model, or that of the program with a label at each `FILE:LINE`.
    pub fn load(&self, locations: &[&str]) -> Result<Subject> {
        match self.model_path()? {
            Some(path) => Subject::load_model(path),
            None => {
                let project = self.project.open(&self.paths)?;
                self.model_of(&project, &project.sources.files, locations)
            }
        }
    }

    /// As [`Self::load`], for each way to decide the `#if`s that define something. There is at least one.
    pub fn load_builds(&self, locations: &[&str]) -> Result<Vec<Subject>> {
        if let Some(path) = self.model_path()? {
            return Ok(vec![Subject::load_model(path)?]);
        }
        let project = self.project.open(&self.paths)?;
        let undecided = self.model_of(&project, &project.sources.files, locations)?;
        let builds = project.pool.install(|| builds(&project.sources.files, &project.options));
        // A build with no `main`, or without the statement that is asked about, breaks nothing.
        let model = |build: &Build| {
            let mut subject = self.model_of(&project, &build.files, locations).ok()?;
            subject.source.as_mut()?.choices.clone_from(&build.choices);
            Some(subject)
        };
        let subjects: Vec<_> = builds.iter().filter_map(model).collect();
        Ok(if subjects.is_empty() { vec![undecided] } else { subjects })
    }

    fn model_of(&self, project: &Project, files: &[SourceFile], locations: &[&str]) -> Result<Subject> {
        let lines = locations.iter().map(|location| Ok((input::line_span(files, location)?, (*location).to_owned())));
        let wishes = Wishes { lines: lines.collect::<Result<_>>()?, trusted: self.trust.clone() };
        let whole = project.pool.install(|| whole_program(files, &project.options, &wishes))?;
        let unread =
            project.sources.skipped.iter().map(|skipped| format!("{} was not read: {}", skipped.path, skipped.reason));
        let placed = whole.obstacles.iter().map(|gap| {
            let file = &files[gap.span.file];
            format!("{}:{}: {}", file.path, Lines::new(&file.text).line_of(gap.span.start as usize), gap.reason)
        });
        let source =
            Source { obstacles: unread.chain(placed).collect(), assumptions: whole.assumptions, ..Source::default() };
        Ok(Subject::of_source(whole.extract, files.to_vec(), source))
    }

    /// The slice that one finding of `check` was decided on.
    pub fn load_finding(&self, wanted: &str) -> Result<Subject> {
        ensure!(self.model_path()?.is_none(), "--finding needs source files, and a model has no findings");
        let mut project = self.project.open(&self.paths)?;
        (project.options.pedantic, project.options.keep_models) = (true, true);
        let result = project.analyze()?;
        let sources = project.sources;
        let fault =
            &result.analysis.faults[fingerprint::position(&sources, &result.analysis.faults, &result.anchors, wanted)?];
        let extract = fault.model.clone().context("that finding was not confirmed, so it has no model")?;
        Ok(Subject::of_source(extract, sources.files, Source::default()))
    }

    fn model_path(&self) -> Result<Option<&Path>> {
        let model = self
            .paths
            .iter()
            .find(|path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("qdas")));
        ensure!(model.is_none() || self.paths.len() == 1, "expected one model, with no other path beside it");
        Ok(model.map(PathBuf::as_path))
    }
}

impl Subject {
    fn of_source(extract: Extract, files: Vec<SourceFile>, source: Source) -> Self {
        let (spans, roles) = extract.origins.into_iter().unzip();
        Self { model: extract.model, files, spans, source: Some(Source { roles, ..source }) }
    }

    fn load_model(path: &Path) -> Result<Self> {
        let file = SourceFile { path: path.display().to_string(), text: input::read_text(path)? };
        let parsed = qdas::parse(&file.text).map_err(|error| explain(&error, &file))?;
        let spans = parsed.origins.iter().map(|span| Span {
            file: FileId(0),
            start: span.offset() as u32,
            end: (span.offset() + span.len()) as u32,
        });
        Ok(Self { model: parsed.model, files: vec![file], spans: spans.collect(), source: None })
    }

    pub fn locator(&self) -> Locator<'_> {
        Locator { subject: self, lines: self.files.iter().map(|file| Lines::new(&file.text)).collect() }
    }
}

fn explain(error: &SyntaxError, file: &SourceFile) -> anyhow::Error {
    match error.span.offset() + error.span.len() {
        0 => anyhow!("{}: {error}", file.path),
        end => snippet::error_at(&file.path, &file.text, error.span.offset()..end, &error.message),
    }
}

/// Finds origins in a subject's text.
pub struct Locator<'s> {
    subject: &'s Subject,
    lines: TiVec<FileId, Lines<'s>>,
}

impl<'s> Locator<'s> {
    /// The path and the line on which an origin starts.
    pub fn line(&self, origin: Origin) -> (&'s str, usize) {
        let Span { file, start, .. } = self.subject.spans[origin];
        (&self.subject.files[file].path, self.lines[file].line_of(start as usize))
    }

    /// `FILE:LINE`.
    pub fn place(&self, origin: Origin) -> String {
        let (path, line) = self.line(origin);
        format!("{path}:{line}")
    }

    /// The start of an origin's text.
    pub fn quote(&self, origin: Origin) -> String {
        let Span { file, start, end } = self.subject.spans[origin];
        let text = &self.subject.files[file].text[start as usize..end as usize];
        let shown: String = text.chars().take_while(|c| !matches!(c, '\n' | '\r')).take(LONGEST_QUOTE).collect();
        let ellipsis = if shown.len() < text.len() { " …" } else { "" };
        shown.replace('\t', " ") + ellipsis
    }
}
