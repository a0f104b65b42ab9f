//! `dispatchlint check`: scans a tree and reports what it finds.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use dispatchlint_abstraction::Analysis;
use dispatchlint_abstraction::project::ProjectAnalysis;

use super::Status;
use crate::config::Config;
use crate::formats::{Colour, Format, Setting};
use crate::input::{Revision, Sources};
use crate::output::{self, printable};
use crate::project::{Project, ProjectArgs};
use crate::report::baseline::Baseline;
use crate::report::{Finding, Policy, Report, Scope, Texts};
use crate::rules::{self, Kind, Rule, Severity};
use crate::spelling::count;
use crate::{destination, progress};

/// How many gaps are named without `--show-gaps`.
const GAPS_NAMED: usize = 5;

const EXAMPLES: &str = "\
Examples:
  dispatchlint check                                    Scan the current folder
  dispatchlint check Sources -D DEBUG=0                 Scan one folder as a release build sees it
  dispatchlint check --format html -o report.html       Draw each cycle
  dispatchlint check --since origin/main                Report only what this branch adds
  dispatchlint check --write-baseline baseline.json     Accept today's findings...
  dispatchlint check --baseline baseline.json           ...and fail only on new ones

Exit status: 0 no finding, 1 findings, 2 the scan failed.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files and folders to scan
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    findings: FindingArgs,
    #[command(flatten)]
    project: ProjectArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
struct OutputArgs {
    /// How to write the report
    #[arg(long, default_value = "human")]
    format: Format,
    /// Write the report to this file, or with - to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// When to use colour
    #[arg(long = "color", alias = "colour", value_name = "WHEN", default_value = "auto")]
    colour: Colour,
    /// List all the code that was not understood, not just the first few places that matter
    #[arg(long)]
    show_gaps: bool,
    /// List the suspects that have no verdict, and the outside calls with no model that are handed a block
    #[arg(long)]
    show_open: bool,
    /// Show the time of each phase and the costliest suspects, on standard error
    #[arg(long)]
    stats: bool,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Findings")]
struct FindingArgs {
    /// Also show notes: hazards, and faults that are doubtful
    #[arg(long)]
    pedantic: bool,
    /// Report only these rules
    #[arg(long, value_name = "RULE,...", value_delimiter = ',', value_parser = rules::named)]
    select: Vec<&'static Rule>,
    /// Do not report these rules
    #[arg(long, value_name = "RULE,...", value_delimiter = ',', value_parser = rules::named)]
    ignore: Vec<&'static Rule>,
    /// Also show findings that lie wholly in Pods, Carthage, node_modules or .build
    #[arg(long)]
    dependencies: bool,
    /// Hide the findings that this file lists
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Accept all current findings, and list them in this file
    #[arg(long, value_name = "FILE")]
    write_baseline: Option<PathBuf>,
    /// Report only the findings that this git revision does not have
    #[arg(long, value_name = "REV", conflicts_with = "write_baseline")]
    since: Option<String>,
    /// Exit with 1 only for findings at least this severe [default: any that is shown]
    #[arg(long, value_name = "SEVERITY")]
    fail_on: Option<Severity>,
    /// Also exit with 1 for these kinds of finding [default: only for deadlock and non-termination]
    #[arg(long, value_name = "KIND,...", value_delimiter = ',')]
    fail_on_kind: Vec<Kind>,
    /// Exit with 0 even if there are findings
    #[arg(long)]
    exit_zero: bool,
}

pub fn run(args: &Args) -> Result<Status> {
    let scan = progress::during(|bar| Scan::run(args, bar))?;
    let start = Instant::now();
    let mut report = Report::of_project(&scan.project.sources, &scan.result, &scan.policy);
    if let Some(earlier) = &scan.earlier {
        let (sources, result) = match earlier {
            Earlier::Same => (&scan.project.sources, &scan.result),
            Earlier::Different(version) => (&version.0, &version.1),
        };
        let earlier = Report::of_project(sources, result, &scan.policy);
        if earlier.is_incomplete() {
            output::warn("the scan of the earlier revision is incomplete, so old findings may be shown as new");
        }
        report.subtract_earlier(&earlier);
    }
    args.findings.apply_baseline(&mut report, scan.baseline, &args.paths)?;
    args.output.deliver(&report)?;
    if args.output.stats {
        output::inform(stats(&scan.result.analysis, &report.texts, scan.reading, start.elapsed()));
    }
    Ok(args.findings.status(&report, &scan.project.config))
}

impl Args {
    fn protect_inputs(&self, project: &Project) -> Result<()> {
        let (report, written) = (self.output.output.as_deref(), self.findings.write_baseline.as_deref());
        if report.is_none() && written.is_none() {
            return Ok(());
        }
        let read = project.sources.files.iter().chain(&project.sources.project_files).map(|file| &file.path);
        let sources = read.chain(project.sources.skipped.iter().map(|skipped| &skipped.path)).map(PathBuf::from);
        let mut inputs: Vec<_> = sources.chain(self.project.config_file(&self.paths)).collect();
        destination::protect("--write-baseline", written, &inputs)?;
        inputs.extend(self.findings.baseline.iter().chain(&project.config.baseline).cloned());
        destination::protect("--output", report, &inputs)?;
        let collide = report.zip(written).is_some_and(|(report, written)| destination::collide(report, written));
        ensure!(!collide, "--output and --write-baseline would overwrite each other");
        Ok(())
    }
}

struct Scan {
    project: Project,
    policy: Policy,
    baseline: Option<(PathBuf, Baseline)>,
    reading: Duration,
    result: ProjectAnalysis,
    earlier: Option<Earlier>,
}

/// The revision of `--since`.
enum Earlier {
    /// It differs in no file that is scanned.
    Same,
    Different(Box<(Sources, ProjectAnalysis)>),
}

impl Scan {
    fn run(args: &Args, bar: &indicatif::ProgressBar) -> Result<Self> {
        let start = Instant::now();
        bar.set_message("Reading files");
        let mut project = args.project.open(&args.paths)?;
        args.protect_inputs(&project)?;
        let policy = args.findings.policy(&project.config);
        let baseline = args.findings.read_baseline(&project.config)?;
        let revision = args.findings.since.as_deref().map(|name| Revision::find(name, &args.paths)).transpose()?;
        let reading = start.elapsed();
        project.supervision.on_phase = Some(progress::name_phases(bar, count(project.sources.files.len(), "file")));
        project.options.pedantic = policy.wants_hazards();
        project.mishaps = policy.wanted_mishaps();
        let result = project.analyze()?;
        let scan_earlier = |revision: Revision| -> Result<_> {
            project.supervision.on_phase = Some(progress::name_phases(bar, "the earlier revision".into()));
            // With no finding now, none can be new.
            let needed = !result.analysis.faults.is_empty() || !result.mishaps.is_empty();
            let sources = needed.then(|| revision.sources(&project.sources, &args.paths, &project.selection));
            let Some(mut sources) = sources.transpose()?.flatten() else { return Ok(Earlier::Same) };
            let result = project.analyze_version(&mut sources)?;
            Ok(Earlier::Different(Box::new((sources, result))))
        };
        let earlier = revision.map(scan_earlier).transpose()?;
        Ok(Self { project, policy, baseline, reading, result, earlier })
    }
}

impl FindingArgs {
    fn policy(&self, config: &Config) -> Policy {
        let mut policy = config.policy.clone();
        policy.pedantic |= self.pedantic;
        policy.report_dependencies |= self.dependencies;
        policy.narrow(&self.select, &self.ignore);
        policy
    }

    fn baseline_to_read<'a>(&'a self, config: &'a Config) -> Option<&'a PathBuf> {
        self.baseline.as_ref().or(config.baseline.as_ref()).filter(|_| self.write_baseline.is_none())
    }

    fn read_baseline(&self, config: &Config) -> Result<Option<(PathBuf, Baseline)>> {
        self.baseline_to_read(config).map(|file| Ok((file.clone(), Baseline::read(file)?))).transpose()
    }

    fn apply_baseline(
        &self,
        report: &mut Report,
        baseline: Option<(PathBuf, Baseline)>,
        paths: &[PathBuf],
    ) -> Result<()> {
        if let Some((file, baseline)) = baseline {
            report.subtract(&baseline, &Scope::new(&file, paths, report.texts.sources)?);
        }
        match &self.write_baseline {
            Some(file) if report.is_incomplete() => {
                output::error(format_args!("{} was not written, because the scan is incomplete", file.display()));
            }
            Some(file) => {
                let scope = Scope::new(file, paths, report.texts.sources)?;
                // Writing it again is how a baseline that a merge has damaged is mended.
                let earlier = Baseline::read(file).ok().filter(|_| !destination::is_standard_output(file));
                let (baseline, kept) = earlier.unwrap_or_default().updated(report, &scope);
                baseline.write(file)?;
                let kept =
                    if kept > 0 { format!(", and kept {kept} in files that were not scanned") } else { String::new() };
                output::inform(format_args!(
                    "Wrote {} to {}{kept}.",
                    count(report.findings.len(), "finding"),
                    file.display()
                ));
                report.subtract(&baseline, &scope);
            }
            None => {}
        }
        Ok(())
    }

    fn status(&self, report: &Report, config: &Config) -> Status {
        let threshold = self.fail_on.or(config.fail_on).unwrap_or(Severity::Note);
        let kinds = if self.fail_on_kind.is_empty() { &config.fail_on_kind } else { &self.fail_on_kind };
        let fails = |finding: &Finding| {
            finding.severity >= threshold && (finding.rule.kind.is_hang() || kinds.contains(&finding.rule.kind))
        };
        if report.is_incomplete() {
            Status::Failed
        } else if !self.exit_zero && report.findings.iter().any(fails) {
            Status::Found
        } else {
            Status::Clean
        }
    }
}

impl OutputArgs {
    fn deliver(&self, report: &Report) -> Result<()> {
        self.warn_of_omissions(report);
        let file = self.output.as_deref().filter(|file| !destination::is_standard_output(file));
        let setting = Setting::detect(self.colour, file.is_none())?;
        destination::deliver(file, &self.format.render(report, &setting))?;
        if file.is_some() || self.format != Format::Human {
            output::inform(report.closing_lines().join("\n"));
        }
        Ok(())
    }

    fn warn_of_omissions(&self, report: &Report) {
        let at = |file: &str, line, text: &str| printable(&format!("{file}:{line}: {text}")).into_owned();
        report.texts.sources.warn_of_skipped();
        for gap in report.gaps.iter().filter(|gap| gap.internal) {
            output::error(at(&gap.file, gap.line, &format!("internal failure, which is a bug: {}", gap.reason)));
        }
        let named = if self.show_gaps { usize::MAX } else { GAPS_NAMED };
        let shown = report.gaps.iter().filter(|gap| !gap.internal && !gap.unread && (self.show_gaps || !gap.minor));
        for gap in shown.take(named) {
            output::warn(at(&gap.file, gap.line, &gap.reason));
        }
        if self.show_open {
            report.left_open.lines().for_each(|line| output::inform(printable(&line)));
        }
        for stale in &report.stale_suppressions {
            output::warn(at(&stale.file, stale.line, &stale.message));
        }
    }
}

fn stats(analysis: &Analysis, texts: &Texts, reading: Duration, reporting: Duration) -> String {
    let row = |time: Duration, what: &str| format!("{:>10.1} ms  {}\n", time.as_secs_f64() * 1000.0, printable(what));
    let phases = [&[("read", reading)], analysis.phases.as_slice(), &[("report", reporting)]].concat();
    let mut text = "Time by phase:\n".to_owned();
    text.extend(phases.iter().map(|(name, time)| row(*time, name)));
    let counts = analysis.counts;
    text += &format!(
        "Suspects: {}, of which {} refuted, {} bounded and {} undecided.\n",
        counts.candidates, counts.refuted, counts.bounded, counts.undecided
    );
    if !analysis.costliest.is_empty() {
        text += "Costliest:\n";
    }
    for (span, time) in analysis.costliest.iter().take(10) {
        let (file, line) = texts.line_of(*span);
        text += &row(*time, &format!("{file}:{line}"));
    }
    text
}

#[cfg(test)]
mod tests {
    use clap::{Args as _, FromArgMatches};
    use dispatchlint_abstraction::SourceFile;
    use dispatchlint_abstraction::source::{FileId, Gap, Span};

    use super::*;

    #[test]
    fn an_internal_failure_is_status_2_even_with_exit_zero_and_writes_no_baseline() {
        let folder = tempfile::tempdir().unwrap();
        let baseline = folder.path().join("baseline.json");
        let words = ["check", "--exit-zero", "--write-baseline", baseline.to_str().unwrap()];
        let matches = Args::augment_args(clap::Command::new("check")).get_matches_from(words);
        let args = Args::from_arg_matches(&matches).unwrap().findings;
        let file = SourceFile { path: "a.m".into(), text: "x".into() };
        let sources = Sources { files: vec![file], in_dependency: vec![false].into(), ..Sources::default() };
        for (internal, status) in [(true, Status::Failed), (false, Status::Clean)] {
            let gap = Gap { span: Span { file: FileId::new(0), start: 0, end: 1 }, reason: "lost".into(), internal };
            let analysis = Analysis { gaps: vec![gap], ..Analysis::default() };
            let mut report = Report::new(&sources, &analysis, &Policy::default());
            args.apply_baseline(&mut report, None, &[]).unwrap();
            assert_eq!(args.status(&report, &Config::default()), status);
            assert_eq!(baseline.exists(), !internal);
        }
    }
}
