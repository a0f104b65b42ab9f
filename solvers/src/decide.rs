//! Answers a question about a model: the exact search confirms or exhausts, and the refined net refutes.

use crate::model::Model;
use crate::refined;
use crate::search::flow::Flow;
use crate::search::{Search, prune};
use crate::verdict::{Budget, Question, Verdict};

/// Most models are settled within this many configurations, which cost about as much as solving a typical net.
const HEAD_START: usize = 256;

/// Decides `question` about `model`, which must pass [`Model::validate`], within `budget`.
pub fn decide(model: &Model, question: &Question, budget: &Budget) -> Verdict {
    let flow = Flow::new(model);
    let pruned = prune(model, &flow);
    let lean = pruned.as_ref().unwrap_or(model);
    let mut search = Search::new(model, lean, &flow, question, *budget);
    let early = match search.begin(HEAD_START) {
        Some(verdict @ (Verdict::Refuted(_) | Verdict::Confirmed(_))) => return verdict,
        open => open,
    };
    let evidence = (budget.net_steps > 0).then(|| refined::refute(lean, question, budget.net_steps)).flatten();
    evidence.map(Verdict::Refuted).or(early).unwrap_or_else(|| search.finish())
}

/// Searches only the runs with at most `copies` of each task, recursive call, object or unit. Where that leaves any
/// out, no fault among them is [`Verdict::Bounded`].
pub fn decide_small(model: &Model, question: &Question, budget: &Budget, copies: usize) -> Verdict {
    let flow = Flow::new(model);
    let pruned = prune(model, &flow);
    Search::new(model, pruned.as_ref().unwrap_or(model), &flow, question, *budget).limited_to(copies).finish()
}
