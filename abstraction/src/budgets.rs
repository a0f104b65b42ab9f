//! The limits on the work for one suspect. Past any of them the suspect stays open, and is listed with the reason.
//!
//! They count work and not time, so a scan gives the same report on every machine. No suspect's budget depends on another.

/// Statements that all the trials for a deadlock may run.
pub const DEADLOCK_STATEMENTS: u32 = 260_000;
/// The same for a loop, a cycle of submissions or a callback. There are many, and few are faults.
pub const OTHER_STATEMENTS: u32 = 45_000;
/// Statements that one trial may run. Past them the search goes on with the next.
pub const TRIAL_STATEMENTS: u32 = 40_000;
/// Statements of one trial past which the later ones step over its long calls.
pub const LONG_TRIAL_STATEMENTS: u32 = 6_000;

/// Statements of a trial's set-up after which its state is kept for later trials.
pub const CHECKPOINT_STATEMENTS: u32 = 400;
/// What a trial costs beside its statements.
pub const TRIAL_COST: u32 = 250;
/// How many elements, or statements before a checkpoint, cost as much to copy as one statement does to run.
pub const COPIED_FOR_ONE: u32 = 5;

/// Statements that make the calls of one function long, where it is on no route.
pub const LONG_CALL_STATEMENTS: u32 = 1_000;

/// Statements for which a search that has a warning goes on to look for an error.
pub const REFINING_STATEMENTS: u32 = 40_000;

/// Statements for which a scenario that starts inside the tree is looked for again from one caller.
pub const CALLER_STATEMENTS: u32 = 20_000;
/// Callers from which it is looked for. The report says which calls above those were not run.
pub const MOST_CALLERS: usize = 12;

/// Runs of a launch by itself, which find the calls in it to step over.
pub const LAUNCH_RUNS: usize = 5;

/// Trials on an object in any state, once the others have failed. None of them may be long.
pub const BLANK_TRIALS: usize = 6;

/// Guessed calls in a suspect's surest plan. With more there is no search.
pub const MOST_GUESSES: u8 = 2;
/// Plans of a suspect that are tried, surest first.
pub const MOST_PLANS: usize = 6;
/// Steps that set things up in a scenario, beside the launch and the making of objects.
pub const MOST_PREPARATIONS: usize = 4;
/// Decisions in which a scenario differs from the run that its routes lead to.
pub const MOST_TURNS: usize = 8;
/// Contexts that a task's route takes in, nearest first. A start beyond them is not tried.
pub const MOST_CONTEXTS: usize = 2000;

/// Trials after which a start that has had none gets its first.
pub const ROUNDS_FOR_A_SEED: u32 = 4;
/// How many of the sites at which a subgoal comes true are tried.
pub const MOST_SUBGOAL_SITES: usize = 5;
/// How many bodies above its end a route that sets something up goes.
pub const MOST_SET_UP_BODIES: usize = 120;
/// How many objects deep the arguments and the owners of an object are made.
pub const MOST_OBJECT_NESTING: usize = 4;
/// How many of the entries that lead to the making of an object are tried.
pub const MOST_MAKING_ENTRIES: usize = 3;
/// A run with more unfinished tasks than this is not followed further.
pub const MOST_TASKS: usize = 150;
/// A task that has paused this often, while no other did anything, is polling and gets no more turns.
pub const MOST_PAUSES: u32 = 40;
/// How often work that one site defers is let go, as that of a repeating timer.
pub const MOST_FIRINGS: u32 = 4;
/// How many rounds of a cycle are run.
pub const MOST_ROUNDS: u32 = 9;
/// A task with more frames than this is not followed further.
pub const MOST_FRAMES: usize = 1500;
/// A shorter call is not counted, however often it is made. It may be a getter, or release a lock.
pub const SHORT_CALL_STATEMENTS: u32 = 100;
/// How many of the calls that lead to a signal steer a scenario, nearest first.
pub const MOST_RELEASES: usize = 200;
/// A body with more loops than this is a generated state machine. They are counted as not examined.
pub const MOST_LOOPS: usize = 200;

/// The statements of a search's budget that may run while no trial gets further than an earlier one.
pub const fn patience(budget: u32) -> u32 {
    budget / 3
}
