//! The classes of *Queue-Dispatch Asynchronous Systems* (Geeraerts, Heußner and Raskin), each with its procedure.
//!
//! [`prove`] is the entry point. [`PaperNet`] builds the paper's nets for those who want the net itself.

mod class;
mod petri;
mod pushdown;
mod step;
#[cfg(test)]
mod tests;

use std::fmt;

pub use class::Class;
pub use petri::PaperNet;

use crate::decide::decide;
use crate::model::{BlockId, Model, StateId, TransitionRef};
use crate::verdict::{Budget, Ending, Evidence, Obstacle, Question, Verdict};
use pushdown::Pushdown;

/// A verdict, and how it was reached.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The class of the model.
    pub class: Class,
    /// The procedure that gave the verdict.
    pub procedure: Procedure,
    /// The verdict. Every violation has a run under the exact semantics.
    pub verdict: Verdict,
    /// The procedure that was tried first, and why it did not settle the question.
    pub first_attempt: Option<(Procedure, Obstacle)>,
}

/// A way to answer a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Procedure {
    /// Exact for queueless models.
    FiniteState,
    /// Exact for synchronous serial models, whose stack holds each queue at most once.
    BoundedStack,
    /// Exact for synchronous models.
    Pushdown,
    /// Exact for asynchronous concurrent models.
    PetriNet,
    /// The over-approximation N×, for models without `forkjoin(*)`.
    NetTimes,
    /// The over-approximation N*, which has ω-arcs.
    NetStar,
    /// [`decide`]: the refined net, and a search under the exact semantics.
    General,
}

/// Answers a question about a valid model, with the procedure that the paper gives the model's class.
///
/// In the decidable classes that procedure is exact. In the others N× or N* may rule the question out. Whatever is
/// left goes to [`decide`], as does deadlock, which the paper does not treat, unless a pushdown system rules it out.
pub fn prove(model: &Model, question: &Question, budget: &Budget) -> Answer {
    let class = Class::of(model);
    let procedure = Procedure::of(class, model);
    if let Some(verdict) = procedure.rule_out_deadlock(model, question, budget) {
        return Answer { class, procedure, verdict, first_attempt: None };
    }
    let first_attempt = match Query::of(question).map(|query| procedure.run(model, query, budget)) {
        Some(Ok(verdict)) if is_fair_enough(&verdict, question) => {
            return Answer { class, procedure, verdict, first_attempt: None };
        }
        Some(Ok(_)) => Some((procedure, obstacle("the infinite run that it found is not fair enough", None))),
        Some(Err(obstacle)) => Some((procedure, obstacle)),
        None => None,
    };
    Answer { class, procedure: Procedure::General, verdict: decide(model, question, budget), first_attempt }
}

fn is_fair_enough(verdict: &Verdict, question: &Question) -> bool {
    let (Verdict::Confirmed(witnesses), Question::EndlessRun { fairness: wanted, .. }) = (verdict, question) else {
        return true;
    };
    witnesses.iter().all(|witness| matches!(witness.ending, Ending::Cycle { fairness, .. } if fairness >= *wanted))
}

/// Sets of states, each with the number of tasks that it must hold.
type Demands = [(Vec<(BlockId, StateId)>, u32)];

/// The paper's two questions.
#[derive(Clone, Copy)]
enum Query<'q> {
    Cover(&'q Demands),
    EndlessRun,
}

impl<'q> Query<'q> {
    fn of(question: &'q Question) -> Option<Self> {
        match question {
            Question::Cover(demands) => Some(Self::Cover(demands)),
            Question::EndlessRun { through, .. } if through.is_empty() => Some(Self::EndlessRun),
            _ => None,
        }
    }
}

impl Procedure {
    fn of(class: Class, model: &Model) -> Self {
        match class {
            Class::Queueless => Self::FiniteState,
            Class::SynchronousSerial => Self::BoundedStack,
            Class::Synchronous => Self::Pushdown,
            Class::AsynchronousConcurrent => Self::PetriNet,
            _ if class::has_star(model) => Self::NetStar,
            _ => Self::NetTimes,
        }
    }

    fn run(self, model: &Model, query: Query<'_>, budget: &Budget) -> Result<Verdict, Obstacle> {
        if self.is_pushdown() {
            Pushdown::explore(model, budget)?.answer(query)
        } else {
            PaperNet::new(model, budget)?.answer(query, self == Self::PetriNet, budget)
        }
    }

    fn rule_out_deadlock(self, model: &Model, question: &Question, budget: &Budget) -> Option<Verdict> {
        let applies = self.is_pushdown() && matches!(question, Question::Deadlock { .. });
        if !applies {
            return None;
        }
        Pushdown::explore(model, budget).ok()?.rule_out_deadlock()
    }

    /// The first two are pushdown systems whose stack is empty or bounded.
    fn is_pushdown(self) -> bool {
        matches!(self, Self::FiniteState | Self::BoundedStack | Self::Pushdown)
    }
}

impl fmt::Display for Procedure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::FiniteState => "finite-state search (exact)",
            Self::BoundedStack => "pushdown system with a bounded stack (exact)",
            Self::Pushdown => "pushdown system with data (exact)",
            Self::PetriNet => "Petri net (exact)",
            Self::NetTimes => "Petri net N× (over-approximation)",
            Self::NetStar => "Petri net N* with ω-arcs (over-approximation)",
            Self::General => "refined net and search under the exact semantics",
        })
    }
}

fn obstacle(description: impl Into<String>, at: Option<TransitionRef>) -> Obstacle {
    Obstacle { description: description.into(), at }
}

fn run_too_long() -> Obstacle {
    obstacle("the violation that it found has a run too long to list within the budget", None)
}

/// The procedures here stop at any operand that is unknown, so their proofs meet none.
fn refuted(description: String) -> Verdict {
    Verdict::Refuted(Evidence { description, unknown_operands: Vec::new() })
}

/// The state at which a task counts while it waits for the blocks that `at` submitted.
///
/// The paper moves the task first and adds the wait edges then.
fn waiting_state(model: &Model, at: TransitionRef) -> StateId {
    model.transition(at).to
}
