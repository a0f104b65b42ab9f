//! The text of an answer. Its first word is `proved`, `violated` or `unknown`.

use dispatchlint_solvers::model::{Op, TransitionRef};
use dispatchlint_solvers::paper::Answer;
use dispatchlint_solvers::verdict::{Ending, Fairness, Obstacle, Verdict, Witness};
use indexmap::IndexSet;

use super::query::Query;
use super::schedule::Schedule;
use super::subject::Subject;
use crate::commands::Status;
use crate::output::printable;

/// How many obstacles or open choices are named.
const MOST_PLACES: usize = 10;

pub struct Report<'r> {
    pub subject: &'r Subject,
    pub query: &'r Query,
    /// Whether it was proved that only unfair runs are infinite.
    pub fair_runs_end: bool,
    pub full_schedule: bool,
}

/// The answer for a program whose model leaves out something that could matter.
pub fn unmodelled(query: &Query, obstacles: &[String]) -> String {
    let mut lines = vec![format!("unknown whether {}", query.property)];
    lines.extend(obstacles.iter().take(MOST_PLACES).map(|obstacle| format!("obstacle: {obstacle}")));
    if obstacles.len() > MOST_PLACES {
        lines.push(format!("and {} more", obstacles.len() - MOST_PLACES));
    }
    text(&lines)
}

/// Says which build an answer is for or, with their number, that it is for all. Nothing if there is only one.
pub fn build<'c>(choices: impl Iterator<Item = &'c (String, bool)>, all: Option<usize>) -> String {
    let choices: Vec<_> = choices.map(|(condition, holds)| format!("`{condition}` is {holds}")).collect();
    match all {
        _ if choices.is_empty() => String::new(),
        Some(count) => text(&[format!("builds: it holds in each of the {count} that undecided `#if`s give")]),
        None => text(&[format!("build: {}", choices.join(", "))]),
    }
}

fn text(lines: &[String]) -> String {
    lines.iter().map(|line| printable(line.trim_end()) + "\n").collect()
}

impl Report<'_> {
    pub fn render(&self, answer: &Answer) -> (Status, String) {
        let (status, details) = self.details(answer);
        let headline = match status {
            Status::Clean => format!("proved that {}", self.query.property),
            Status::Found => format!("violated because {}", self.query.violation),
            _ => format!("unknown whether {}", self.query.property),
        };
        let mut lines = vec![headline, format!("class: {}", answer.class)];
        if let Some((procedure, obstacle)) = &answer.first_attempt {
            lines.push(format!("tried: {procedure}, but {}", self.obstacle(obstacle)));
        }
        lines.push(format!("procedure: {}", answer.procedure));
        lines.extend(details);
        let assumptions = self.subject.source.iter().flat_map(|source| &source.assumptions);
        lines.extend(assumptions.filter(|_| status == Status::Clean).map(|clause| format!("assumes: {clause}")));
        (status, text(&lines))
    }

    fn details(&self, answer: &Answer) -> (Status, Vec<String>) {
        let obstacle = |text: String| (Status::Unknown, vec![format!("obstacle: {text}")]);
        match &answer.verdict {
            Verdict::Refuted(evidence) => match evidence.unknown_operands.first() {
                None => (Status::Clean, vec![format!("evidence: {}", evidence.description)]),
                Some(&at) => obstacle(format!("a statement may act on something unknown {}", self.statement(at))),
            },
            Verdict::Confirmed(witnesses) => (Status::Found, self.violation(&witnesses[0])),
            Verdict::Bounded(why) => obstacle(format!("small instances show no violation; {}", self.obstacle(why))),
            Verdict::Undecided(why) => obstacle(self.obstacle(why)),
        }
    }

    fn violation(&self, witness: &Witness) -> Vec<String> {
        let mut lines = Schedule::new(self.subject, witness, &self.query.added).lines(self.full_schedule);
        if let Ending::Cycle { fairness, .. } = witness.ending {
            lines.push(match fairness {
                Fairness::None if self.fair_runs_end => {
                    "fairness: the run is unfair, as a task that could move never does; every fair run is finite".into()
                }
                Fairness::None => "fairness: the run is unfair, as a task that could move never does".into(),
                Fairness::Tasks | Fairness::Choices => "fairness: every task that stays able to move does move".into(),
            });
        }
        lines.extend(self.subject.source.as_ref().and_then(|_| self.open_choices(witness)));
        lines
    }

    /// Where the run picks a value that the model leaves open, and that the program may never produce.
    fn open_choices(&self, witness: &Witness) -> Option<String> {
        let locator = self.subject.locator();
        let ways =
            witness.steps.iter().filter_map(|step| Some((step, self.subject.model.transition(*step.stack.last()?))));
        let open = ways.filter(|(step, way)| step.free_choice || matches!(way.op, Op::Settle { .. }));
        let places: IndexSet<_> = open.map(|(_, way)| locator.place(way.origin)).collect();
        let named: Vec<_> = places.into_iter().take(MOST_PLACES).collect();
        (!named.is_empty())
            .then(|| format!("rests on: a free choice of an input or untracked value, at {}", named.join(", ")))
    }

    fn obstacle(&self, obstacle: &Obstacle) -> String {
        let description = obstacle.description.trim_end_matches('.');
        obstacle.at.map_or_else(|| description.to_owned(), |at| format!("{description} {}", self.statement(at)))
    }

    fn statement(&self, at: TransitionRef) -> String {
        let (locator, origin) = (self.subject.locator(), self.subject.model.transition(at).origin);
        format!("(`{}` at {})", locator.quote(origin), locator.place(origin))
    }
}
