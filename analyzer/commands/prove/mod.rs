//! `dispatchlint prove`: answers one question about a closed system.

pub mod query;
mod report;
mod schedule;
pub mod subject;

use anyhow::Result;
use dispatchlint_solvers::decide::decide;
use dispatchlint_solvers::paper::{self, Answer};
use dispatchlint_solvers::verdict::{Budget, Ending, Fairness, Question, Verdict};

use self::query::{CountArgs, Query};
use self::report::Report;
use self::subject::{Subject, SubjectArgs};
use super::Status;
use crate::{output, threads};

#[derive(Debug, clap::Args)]
#[command(group(clap::ArgGroup::new("question").required(true).args(["terminates", "deadlock_free", "at_most", "cover"])))]
pub struct Args {
    /// Prove that every run is finite
    #[arg(long)]
    terminates: bool,
    /// Prove that no task is ever stuck for good
    #[arg(long)]
    deadlock_free: bool,
    #[command(flatten)]
    count: CountArgs,
    #[command(flatten)]
    effort: Effort,
    /// List every step of a long schedule
    #[arg(long)]
    full_schedule: bool,
    #[command(flatten)]
    subject: SubjectArgs,
}

#[derive(Debug, clap::Args)]
pub struct Effort {
    /// Allow this many times the usual work, in time and in memory
    #[arg(long, value_name = "TIMES", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    effort: u16,
}

impl Effort {
    pub fn budget(&self) -> Budget {
        let times = usize::from(self.effort);
        Budget {
            configurations: times.saturating_mul(500_000),
            net_steps: times.saturating_mul(50_000_000),
            witnesses: 1,
        }
    }
}

pub fn run(args: &Args) -> Result<Status> {
    threads::pool(None)?.install(|| {
        let mut subject = args.subject.load(&args.count.locations())?;
        let query = match args.count.query(&mut subject)? {
            Some(query) => query,
            None if args.terminates => Query::terminates(),
            None => Query::deadlock_free(),
        };
        if let Some(source) = subject.source.as_ref().filter(|source| !source.obstacles.is_empty()) {
            return output::print(&report::unmodelled(&query, &source.obstacles)).map(|()| Status::Unknown);
        }
        let (answer, fair_runs_end) = answer(&subject, &query.question, &args.effort.budget());
        let report = Report { subject: &subject, query: &query, fair_runs_end, full_schedule: args.full_schedule };
        let (status, text) = report.render(&answer);
        output::print(&text).map(|()| status)
    })
}

/// The answer, with a fair run in place of an unfair one if there is any, and whether there is provably none.
fn answer(subject: &Subject, question: &Question, budget: &Budget) -> (Answer, bool) {
    let answer = paper::prove(&subject.model, question, budget);
    let Verdict::Confirmed(witnesses) = &answer.verdict else { return (answer, false) };
    if !matches!(witnesses[0].ending, Ending::Cycle { fairness: Fairness::None, .. }) {
        return (answer, false);
    }
    let fair_run = Question::EndlessRun { fairness: Fairness::Tasks, through: Vec::new() };
    match decide(&subject.model, &fair_run, budget) {
        verdict @ Verdict::Confirmed(_) => (Answer { verdict, ..answer }, false),
        Verdict::Refuted(evidence) => (answer, evidence.unknown_operands.is_empty()),
        Verdict::Bounded(_) | Verdict::Undecided(_) => (answer, false),
    }
}
