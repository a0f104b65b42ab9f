//! Answers a question about a model.

use crate::model::Model;
use crate::search::flow::Flow;
use crate::search::{Search, prune};
use crate::verdict::{Budget, Question, Verdict};

/// Decides `question` about `model`, which must pass [`Model::validate`], within `budget`.
pub fn decide(model: &Model, question: &Question, budget: &Budget) -> Verdict {
    let flow = Flow::new(model);
    let pruned = prune(model, &flow);
    let mut search = Search::new(model, pruned.as_ref().unwrap_or(model), &flow, question, *budget);
    search.begin(0).unwrap_or_else(|| search.finish())
}
