//! What every command that reads source starts from: the configuration, the files and the threads.

use std::num::NonZeroUsize;
use std::path::{MAIN_SEPARATOR, PathBuf};

use anyhow::{Context, Result};
use dispatchlint_abstraction::mishap::MishapKind;
use dispatchlint_abstraction::project::{self, ProjectAnalysis, Supervision};
use dispatchlint_abstraction::why::Inspector;
use dispatchlint_abstraction::{Options, analyze_project, inspect};
use rayon::ThreadPool;

use crate::config::{Config, api};
use crate::input::{self, DefineArgs, ExcludesBuilder, Selection, Skipped, Sources};
use crate::{output, threads};

/// The options that say how source is read.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading source")]
pub struct ProjectArgs {
    /// Use this configuration, and not the nearest dispatchlint.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Use no configuration
    #[arg(long, conflicts_with = "config")]
    no_config: bool,
    /// Do not read what matches this pattern, written as in .gitignore
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
    /// Also read what .gitignore lists
    #[arg(long)]
    no_gitignore: bool,
    #[command(flatten)]
    defines: DefineArgs,
    /// Use this many threads [default: one per core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Stop analysing past this many megabytes of memory, and report what was found so far
    #[arg(long, value_name = "MB", default_value = "3072")]
    max_memory: NonZeroUsize,
}

pub struct Project {
    pub config: Config,
    pub sources: Sources,
    pub selection: Selection,
    /// The defines and API models of the configuration and the command line.
    pub options: Options,
    /// What to look for beside hangs.
    pub mishaps: Vec<MishapKind>,
    /// Analyses run inside `pool.install`.
    pub pool: ThreadPool,
    pub supervision: Supervision,
}

impl Project {
    /// Scans the sources. A project file that cannot be used joins those that were skipped.
    pub fn analyze(&mut self) -> Result<ProjectAnalysis> {
        let project = self.describe(&self.sources)?;
        let result = self.pool.install(|| analyze_project(&mut self.sources.files, &project, &self.options));
        let unusable =
            result.unusable.iter().map(|file| Skipped { path: file.path.clone(), reason: file.reason.clone() });
        self.sources.skipped.extend(unusable);
        self.sources.skipped.sort();
        for idle in &result.idle_apis {
            output::warn(api::warning(idle));
        }
        Ok(result)
    }

    /// Scans another version of the sources, with the same settings.
    pub fn analyze_version(&self, sources: &mut Sources) -> Result<ProjectAnalysis> {
        let project = self.describe(sources)?;
        Ok(self.pool.install(|| analyze_project(&mut sources.files, &project, &self.options)))
    }

    /// Scans the sources, and puts questions to what the scan knows.
    pub fn inspect<T: Send>(&self, ask: impl FnOnce(&ProjectAnalysis, &Inspector) -> T + Send) -> Result<T> {
        let project = self.describe(&self.sources)?;
        Ok(self.pool.install(|| inspect(&self.sources.files, &project, &self.options, ask)))
    }

    fn describe(&self, sources: &Sources) -> Result<project::Project> {
        let here = input::working_directory()?;
        let mut project = project::Project::default();
        project.base = here.to_string_lossy().replace(MAIN_SEPARATOR, "/");
        project.mishaps.clone_from(&self.mishaps);
        project.descriptions.clone_from(&self.config.descriptions);
        project.files.clone_from(&sources.project_files);
        project.kinds = self.config.targets.iter().map(|(path, kind)| (input::relative(path, &here), *kind)).collect();
        project.in_dependency.clone_from(&sources.in_dependency.raw);
        project.supervision = self.supervision.clone();
        Ok(project)
    }
}

impl ProjectArgs {
    /// Reads the configuration and every source file in `paths`.
    pub fn open(&self, paths: &[PathBuf]) -> Result<Project> {
        let config = self.config_file(paths).map(|file| Config::read(&file)).transpose()?.unwrap_or_default();
        let selection = self.selection(&config)?;
        let pool = threads::pool(self.jobs)?;
        let sources = pool.install(|| input::load(paths, &selection))?;
        let defines = self.defines.over(config.defines.clone());
        let options = Options { defines, apis: config.apis.clone(), ..Options::default() };
        let mut supervision = Supervision::default();
        supervision.most_memory = Some(self.max_memory.get().saturating_mul(1 << 20));
        Ok(Project { config, sources, selection, options, mishaps: Vec::new(), pool, supervision })
    }

    /// The configuration that a scan of `paths` uses.
    pub fn config_file(&self, paths: &[PathBuf]) -> Option<PathBuf> {
        if self.no_config { None } else { self.config.clone().or_else(|| Config::discover(paths)) }
    }

    fn selection(&self, config: &Config) -> Result<Selection> {
        let mut patterns = ExcludesBuilder::new(&input::working_directory()?);
        for pattern in &self.exclude {
            patterns.add(pattern).context("cannot use --exclude")?;
        }
        let excludes = config.exclude.iter().cloned().chain([patterns.build()?]).collect();
        Ok(Selection {
            excludes,
            honour_gitignore: !self.no_gitignore,
            dependency_folders: config.dependency_folders.clone(),
        })
    }
}
