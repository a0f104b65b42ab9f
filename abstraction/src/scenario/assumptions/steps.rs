//! What a scenario takes for granted about who calls each of its steps, on which object and on which thread.

use super::{Involved, Premise, Subject, is_shared, premise};
use crate::bodies::is_queue;
use crate::execution::{Aim, CellId, Job, Source, Value, What};
use crate::fault::Likelihood;
use crate::ir::{BodyId, FunctionId, Type};
use crate::scenario::play::{Play, Step};
use crate::scenario::{absence, approach, variables};
use crate::site::Site;
use crate::targets::{Caller, Kind as TargetKind, Thread};

pub(super) fn about_step(play: &Play, involved: &Involved, position: usize, has_company: bool) -> Option<Premise> {
    let (run, step) = (&play.run, &play.steps[position]);
    let name = &run.stage.program.function(step.function).display;
    let uses_main = involved.resources.contains(&run.main_queue);
    let is_party = involved.tasks.contains(&step.task);
    let thread_matters = run.log.asked_where.contains(&position) && (uses_main || involved.tasks.len() > 1)
        || is_party && (uses_main || has_company);
    let on = if step.on_main { "on the main thread" } else { "on a background thread" };
    let says = |likelihood, text: &str| premise(Subject::Callers, likelihood, format!("`{name}` is called {text}"));
    let is_made_early = run.memory.class_of(step.receiver).is_some_and(|class| play.made_early.contains(&class));
    if (step.entry.is_none() || is_made_early)
        && let Some(state) = state_relied_on(play, position, step.entry.is_none(), involved.is_absence)
    {
        return says(Likelihood::Speculative, &format!("while `{state}` is as a new object has it"));
    }
    let races_for_token = has_company && involved.resources.iter().any(|cell| run.log.once_tokens.contains(cell));
    let shares_receiver = || {
        let mut others = involved.tasks.iter().map(|id| run.task(*id).step).filter(|own| *own != position);
        others.any(|own| play.steps[own].entry.is_some() && play.steps[own].receiver == step.receiver)
    };
    match step.entry {
        None if play.is_whole_program() => {
            says(Likelihood::Speculative, "though no run from `main` was found to call it")
        }
        _ if involved.only_computes
            && !step.is_launch
            && (step.entry.is_none() || run.stage.program.is_portable(run.stage.program.file_of(step.function))) =>
        {
            says(Likelihood::Speculative, "with values that its callers may never give")
        }
        // What an app computes on comes from files and nibs, which no run has.
        _ if involved.only_computes
            && involved.reads_objects
            && play.index.targets.kind_of(step.function) == TargetKind::App =>
        {
            says(Likelihood::Speculative, "before the app has loaded its data")
        }
        None if approach::is_spent(play, position) => {
            says(Likelihood::Speculative, "again, though its callers run only once")
        }
        None if is_party && shares_receiver() && approach::is_part_of_making(play, step) => {
            says(Likelihood::Speculative, "on an object that is in use, though its callers have only just made theirs")
        }
        None if races_for_token => says(Likelihood::Speculative, "before its callers have used the once token"),
        None if !run.log.deallocated.is_empty() => {
            says(Likelihood::Speculative, "on an object that nothing else keeps")
        }
        Some(entry) if entry.caller == Caller::Test => says(Likelihood::Speculative, "by a test"),
        Some(entry) => match entry.thread {
            Thread::Any
                if step.on_main
                    && uses_main
                    && !has_company
                    && (serves_any_queue(play, step)
                        || is_kept_off_main(play, step)
                        || only_runs_callers_block(play, step)) =>
            {
                says(Likelihood::Speculative, on)
            }
            Thread::Any if thread_matters && step.on_main && uses_main => says(Likelihood::Likely, on),
            Thread::Any if thread_matters && uses_main => says(Likelihood::Given, on),
            // Only its class says that it runs on the main thread, and the tree's own calls may know better.
            Thread::Main if thread_matters && uses_main && entry.caller == Caller::Client => {
                let has_callers = !play.index.sites_above(BodyId { function: step.function, index: 0 }).is_empty();
                says(if has_callers { Likelihood::Speculative } else { Likelihood::Likely }, on)
            }
            Thread::Unknown if thread_matters && step.on_main => says(Likelihood::Speculative, on),
            Thread::Unknown if thread_matters => says(Likelihood::Likely, on),
            _ => None,
        },
        None if thread_matters && step.is_reached && !step.is_making => {
            // Only a run can show that the tree breaks what a class or its docs demand.
            let is_forbidden = !step.on_main && play.index.targets.demanded_thread(step.function) == Some(Thread::Main);
            let is_surely_reached = play.index.summaries.threads.surely_reaches(step.function, step.on_main);
            let is_sure =
                if uses_main { !is_forbidden && is_surely_reached } else { !is_forbidden || is_surely_reached };
            says(if is_sure { Likelihood::Likely } else { Likelihood::Speculative }, on)
        }
        None if thread_matters => says(Likelihood::Speculative, &format!("{on}, though no caller in the tree does so")),
        None if !step.is_reached && play.index.summaries.threads.reaches_function(step.function) => {
            says(Likelihood::Speculative, "in a way in which no caller in the tree calls it")
        }
        None if !step.is_reached => {
            // Such a caller may also do what ends the wait.
            let may_end_it = involved.is_absence
                && run.script.aim != Aim::Repeat
                && !involved.resources.iter().all(|own| absence::is_private(play, *own));
            says(
                if may_end_it { Likelihood::Speculative } else { Likelihood::Likely },
                "by something that the scan does not show",
            )
        }
        None => None,
    }
}

/// A client may pass any class that fits a parameter. The callers of an inner function pass only some.
pub(super) fn about_arguments(play: &Play, step: &Step) -> Option<Premise> {
    let (run, program) = (&play.run, play.run.stage.program);
    let body = program.body(BodyId { function: step.function, index: 0 });
    let class = body.locals[1..=body.parameters].iter().enumerate().find_map(|(position, parameter)| {
        let class = run.memory.class_of(run.outside.supplied_for(Source::Argument(step.function, position))?)?;
        (!matches!(parameter.declared, Type::Object { class: Some(own), .. } if own == class)).then_some(class)
    })?;
    let text = format!("`{}` is given a `{}`", program.function(step.function).display, program.class(class).name);
    premise(Subject::Callers, Likelihood::Speculative, text).filter(|_| step.entry.is_none())
}

/// A client can only call an object that it has been given.
pub(super) fn about_receiver(play: &Play, step: &Step) -> Option<Premise> {
    if step.entry?.caller != Caller::Client
        || play.is_given_out(step.receiver)
        || play.run.outside.has_escaped(step.receiver)
    {
        return None;
    }
    let field = play.run.variable_name(play.hiding_field(step.receiver)?)?;
    let name = &play.run.stage.program.function(step.function).display;
    let text = format!("`{name}` is called on the object in `{}`, which has no public getter", variables::bare(field));
    premise(Subject::Callers, Likelihood::Speculative, text)
}

/// Whether the function is only taken to be public, and other classes of the tree call it, never on the main thread.
fn is_kept_off_main(play: &Play, step: &Step) -> bool {
    let (index, class) = (play.index, |function| play.run.stage.program.function(function).class);
    let callers = index.sites_above(BodyId { function: step.function, index: 0 });
    index.targets.is_public_by_guess(step.function)
        && callers.iter().any(|site| class(site.body.function) != class(step.function))
        && !index.summaries.threads.is_called_on_main(step.function)
}

/// Whether the step waits to run the block that it was given. Like `dispatch_sync`, it is for other threads to call.
fn only_runs_callers_block(play: &Play, step: &Step) -> bool {
    let (run, task) = (&play.run, play.run.task(step.task));
    let is_callers = |job: &Job| {
        let Job::Call { callee, .. } = job else { return false };
        callee
            .value
            .cell()
            .and_then(|cell| run.memory.unknown(cell))
            .is_some_and(|own| matches!(own.source, Source::Argument(..)))
    };
    task.frames.iter().filter(|frame| !frame.is_library).count() == 1
        && task.jobs.iter().rev().nth(1).is_some_and(is_callers)
}

/// Whether the step waits for a queue that a public initialiser of its receiver takes from its caller. Which thread may
/// call it is then up to whoever picks the queue.
fn serves_any_queue(play: &Play, step: &Step) -> bool {
    let (run, program) = (&play.run, play.run.stage.program);
    let takes_queue = |id: &FunctionId| {
        let body = program.body(BodyId { function: *id, index: 0 });
        play.index.stage.program.function(*id).initializes()
            && body.locals[1..=body.parameters].iter().any(|own| is_queue(own.declared))
    };
    let keeps_main = |object: CellId| {
        run.memory.parts(object).any(|field| run.memory[field].value == Some(Value::At(run.main_queue)))
    };
    step.receiver.cell().is_some_and(keeps_main)
        && run.memory.class_of(step.receiver).is_some_and(|class| program.class(class).methods.iter().any(takes_queue))
}

/// A variable that the step tested on its way, and that its real callers may have changed before.
fn state_relied_on(play: &Play, position: usize, is_inner: bool, is_absence: bool) -> Option<String> {
    let (run, step): (_, &Step) = (&play.run, &play.steps[position]);
    let is_own = |cell: CellId| is_inner || step.receiver.cell() == Some(run.memory.root(cell));

    let reliances =
        run.log.reliances.iter().filter(|own| {
            own.step == position && own.written_by != Some(position) && (is_absence || !own.passes_guard)
        });
    let mut names = reliances
        .map(|own| own.cell)
        .filter(|cell| is_shared(play, *cell) && is_own(*cell))
        .filter_map(|cell| run.variable_name(cell));
    // A value that only the way itself sets, as a lazy getter does, is still unset the first time.
    let is_on_the_way = |site: &Site| {
        let makes = site.body.index == 0 && play.index.stage.program.function(site.body.function).initializes();
        makes
            || run
                .log
                .events
                .iter()
                .any(|event| event.what == What::Call(site.body) && run.task(event.task).step == position)
    };
    names
        .find(|name| {
            play.assumed.iter().all(|(own, _)| own != name)
                && !variables::writes(play.index, *name).iter().all(is_on_the_way)
                && (is_absence || !variables::comes_and_goes(play.index, *name))
        })
        .map(|name| variables::bare(name).to_string())
}
