//! `dispatchlint check`: scans a tree and reports what it finds.

use std::path::PathBuf;

use anyhow::Result;

use super::Status;
use crate::input::{self, DefineArgs, Selection};
use crate::output;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Files and folders to scan
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    defines: DefineArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let sources = input::load(&args.paths, &Selection::default())?;
    sources.warn_of_skipped();
    output::error(format_args!("read {} files, and this build has no analysis", sources.files.len()));
    Ok(Status::Failed)
}
