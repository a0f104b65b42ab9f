//! Judges a suspect by looking for a scenario: a few steps from launch or construction, through the real statements,
//! into the hang. Only a scenario makes a finding, and a search that fails leaves the suspect open.

mod absence;
mod access;
mod approach;
mod ascent;
mod assumptions;
mod blueprint;
mod callbacks;
mod callers;
mod checkpoints;
mod endless;
mod handles;
mod hang;
mod index;
mod launch;
mod manifest;
mod mishaps;
mod model;
mod names;
mod objects;
mod play;
mod report;
mod rounds;
mod routes;
mod search;
mod subgoals;
mod variables;
mod variations;

pub use callers::judge_each_caller;
pub use index::Index;
pub use mishaps::leads;
pub use search::{Judgement, judge_along, judge_cycle, judge_lead};
