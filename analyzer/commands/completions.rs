//! `dispatchlint completions`: a completion script for a shell.

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, Status};
use crate::output;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  dispatchlint completions zsh > ~/.zfunc/_dispatchlint")]
pub struct Args {
    shell: Shell,
}

pub fn run(args: &Args) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "dispatchlint", &mut script);
    output::print(&String::from_utf8(script)?)?;
    Ok(Status::Clean)
}
