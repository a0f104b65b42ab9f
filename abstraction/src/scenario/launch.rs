//! Runs a launch by itself, once for all suspects, to find what its trials had better step over.

use std::rc::Rc;
use std::sync::Arc;

use super::Index;
use super::play::Play;
use crate::budgets::{LAUNCH_RUNS, TRIAL_STATEMENTS};
use crate::execution::{Aim, Lookups, Run, Script};
use crate::ir::{BodyId, ENTRY, FunctionId};
use crate::route::Route;
use crate::site::Site;

/// The long or failing calls in the launch that comes before the function.
pub fn obstacles(index: &Index, function: FunctionId) -> Arc<[FunctionId]> {
    let launch = index.launch(function);
    let Some(first) = launch.first().copied() else { return Arc::default() };
    index.obstacles.get(Arc::clone(&launch), || {
        let (lookups, nowhere) =
            (Lookups::default(), Rc::new(Route::new(Site { body: BodyId { function: first, index: 0 }, node: ENTRY })));
        let mut skipped = Vec::new();
        for _ in 0..LAUNCH_RUNS {
            let script = Script {
                routes: vec![Rc::clone(&nowhere)],
                parties: 0,
                gathers: false,
                turns: Vec::new(),
                skipped: skipped.clone(),
                aim: Aim::Block,
                repeats: Vec::new(),
            };
            let mut play =
                Play::new(index, Run::new(&index.stage, &lookups, &script, TRIAL_STATEMENTS), Arc::clone(&launch));
            _ = play.launch(&[], &[]);
            let mut new = play.obstacles(TRIAL_STATEMENTS - play.run.fuel);
            new.retain(|function| !skipped.contains(function));
            if new.is_empty() {
                break;
            }
            skipped.extend(new);
        }
        skipped.into()
    })
}
