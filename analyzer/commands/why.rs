//! `dispatchlint why`: answers a question about some code, or starts from the report of a hang.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::Status;
use super::inspect::inspect;
use crate::formats::{AnswerFormat, Colour, Setting};
use crate::project::ProjectArgs;
use crate::{hangs, input, output};

const EXAMPLES: &str = "\
Examples:
  dispatchlint why Cache.m:41             Where this line runs, what it waits for, and why it is or is not reported
  dispatchlint why '-[Cache count]'       The same for a function or method
  dispatchlint why 72778268               The same for a finding
  dispatchlint why --stack App.ips        The cycle behind a crash report, a sample or a debugger's `bt all`";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(
    override_usage = "dispatchlint why [OPTIONS] <WHAT> [PATH]...\n       dispatchlint why [OPTIONS] --stack <FILE> [PATH]..."
)]
pub struct Args {
    /// FILE:LINE, a function or method, or a fingerprint
    #[arg(required_unless_present = "stack", allow_hyphen_values = true)]
    what: Option<String>,
    /// Files and folders to scan [default: .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Start from this symbolicated crash report, sample, spindump or `bt all`, or with - from standard input
    #[arg(long, value_name = "FILE")]
    stack: Option<PathBuf>,
    /// How to write the answer
    #[arg(long, default_value = "human")]
    format: AnswerFormat,
    /// When to use colour
    #[arg(long = "color", alias = "colour", value_name = "WHEN", default_value = "auto")]
    colour: Colour,
    /// Answer for a scan that also shows notes
    #[arg(long)]
    pedantic: bool,
    #[command(flatten)]
    project: ProjectArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let setting = Setting::detect(args.colour, true)?;
    // With a report, the first word is a path too.
    let first = args.what.iter().filter(|_| args.stack.is_some()).map(PathBuf::from);
    let mut paths: Vec<_> = first.chain(args.paths.iter().cloned()).collect();
    if paths.is_empty() {
        paths.push(".".into());
    }
    let threads = args.stack.as_deref().map(read_report).transpose()?;
    let text = inspect(&args.project, &paths, args.pedantic, |scanned| {
        let texts = &scanned.report.texts;
        Ok(match &threads {
            Some(threads) => args.format.render_hang(&scanned.about_hang(threads)?, texts, &setting),
            None => {
                args.format.render_code(&scanned.about_code(args.what.as_deref().unwrap_or_default())?, texts, &setting)
            }
        })
    })?;
    output::print(&text).map(|()| Status::Clean)
}

fn read_report(file: &Path) -> Result<Vec<hangs::Thread>> {
    let text = if file == "-" { input::read_standard_input()? } else { input::read_text(file)? };
    hangs::parse(&text).with_context(|| format!("cannot use {}", file.display()))
}
