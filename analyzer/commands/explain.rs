//! `dispatchlint explain`: the manual of the rules.

use anyhow::Result;

use super::Status;
use crate::output;
use crate::rules::{self, Rule};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The rule to describe [default: list them all]
    #[arg(value_parser = rules::named)]
    rule: Option<&'static Rule>,
}

pub fn run(args: &Args) -> Result<Status> {
    output::print(&args.rule.map_or_else(list, |rule| rule.manual.to_owned()))?;
    Ok(Status::Clean)
}

fn list() -> String {
    let width = rules::ALL.iter().map(|rule| rule.name.len()).max().unwrap_or(0);
    let row = |rule: &&Rule| format!("{:width$}  {:5}  {}\n", rule.name, rule.highest_severity().name(), rule.summary);
    rules::ALL.iter().map(row).collect::<String>() + "\n`dispatchlint explain RULE` shows an example and its fix.\n"
}
