//! Answers a question about a model.

use crate::model::Model;
use crate::verdict::{Budget, Obstacle, Question, Verdict};

/// Decides `question` about `model` within `budget`.
pub fn decide(_model: &Model, _question: &Question, _budget: &Budget) -> Verdict {
    Verdict::Undecided(Obstacle { description: "no procedure applies".into(), at: None })
}
