//! Tests of `decide`, on models written in the `.qdas` format.

mod blame;
mod endless;
mod libdispatch;
mod nets;
mod oracle;
mod random;
mod scale;

use dispatchlint_solvers::decide::decide;
use dispatchlint_solvers::model::{Model, TransitionRef};
use dispatchlint_solvers::qdas;
use dispatchlint_solvers::verdict::{Budget, Fairness, Question, Verdict, Witness};

const BUDGET: Budget = Budget { configurations: 50_000, net_steps: 2_000_000, witnesses: 1 };
const DEADLOCK: Question = Question::Deadlock { at: Vec::new() };

fn model(text: &str) -> Model {
    qdas::parse(text).unwrap_or_else(|error| panic!("{error} at {:?} in\n{text}", &text[error.span.offset()..])).model
}

fn endless(fairness: Fairness) -> Question {
    Question::EndlessRun { fairness, through: Vec::new() }
}

fn label_at(model: &Model, at: TransitionRef) -> &str {
    model.blocks[at.block].states[at.state].label.as_deref().unwrap_or("?")
}

fn word(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Refuted(_) => "refuted",
        Verdict::Confirmed(_) => "confirmed",
        Verdict::Bounded(_) => "bounded",
        Verdict::Undecided(_) => "undecided",
    }
}

#[track_caller]
fn expect(expected: &str, question: &Question, text: &str) -> Verdict {
    let verdict = decide(&model(text), question, &BUDGET);
    assert_eq!(word(&verdict), expected, "{text}\n{verdict:?}");
    verdict
}

/// Expects an answer to whether `least` tasks can be at the label `here`.
#[track_caller]
fn expect_cover(expected: &str, least: u32, text: &str) -> Verdict {
    let states = model(text).labelled("here");
    assert!(!states.is_empty());
    expect(expected, &Question::Cover(vec![(states, least)]), text)
}

#[track_caller]
fn witness(question: &Question, text: &str) -> Witness {
    let Verdict::Confirmed(mut witnesses) = expect("confirmed", question, text) else { unreachable!() };
    witnesses.remove(0)
}
