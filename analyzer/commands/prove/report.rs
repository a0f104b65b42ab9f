//! The text of an answer. Its first word is `proved`, `violated` or `unknown`.

use dispatchlint_solvers::model::TransitionRef;
use dispatchlint_solvers::paper::Answer;
use dispatchlint_solvers::verdict::{Ending, Fairness, Obstacle, Verdict, Witness};

use super::query::Query;
use super::schedule::Schedule;
use super::subject::Subject;
use crate::commands::Status;
use crate::output::printable;

pub struct Report<'r> {
    pub subject: &'r Subject,
    pub query: &'r Query,
    /// Whether it was proved that only unfair runs are infinite.
    pub fair_runs_end: bool,
    pub full_schedule: bool,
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
        (status, lines.iter().map(|line| printable(line.trim_end()) + "\n").collect())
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
        lines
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
