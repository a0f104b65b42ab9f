//! What a scenario takes for granted, each as one sentence that a maintainer can check. Severity follows from these.

mod steps;

use std::collections::BTreeSet;

use self::steps::{about_arguments, about_receiver, about_step};
use super::play::Play;
use super::variables;
use super::{absence, manifest, names};

use crate::execution::{Aim, Assumed, CellId, Event, Kind, Source, TaskId, Value, What};
use crate::fault::{Assumption, Likelihood};
use crate::ir::{Expr, Op, Type};
use crate::library::{self, Api, Primitive};
use crate::naming::{call_at, text_of};
use crate::pointers::{FrameId, Target};
use crate::site::Site;

/// How many things a warning takes to have been set up.
const MOST_SET_UP: usize = 2;

/// What the hang is made of.
#[derive(Default)]
pub struct Involved {
    pub tasks: Vec<TaskId>,
    pub resources: Vec<CellId>,
    /// Whether it rests on something not happening.
    pub is_absence: bool,
    pub lasting: Option<Site>,
    /// Whether it is a loop that neither waits nor tries a lock, so that its arguments decide whether it ends.
    pub only_computes: bool,
    /// A message that each round sends to nil.
    pub nil_answer: Option<Site>,
    /// Whether a round reads a field or a global.
    pub reads_shared_state: bool,
    /// Whether one of those, or a value that it compares, is an object and no mere flag.
    pub reads_objects: bool,
}

/// Assumptions about one subject count as one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Callers,
    Lifetime,
    Outside(Option<Site>),
    /// That a completion runs once. Every API has it so, and it counts as no subject.
    Convention,
}

struct Premise {
    subject: Subject,
    assumption: Assumption,
}

pub fn of(play: &Play, involved: &Involved) -> Vec<Assumption> {
    let run = &play.run;
    if run.is_blank {
        let skipped = about_skipped(play, &[], involved).map(|premise| premise.assumption);
        return [about_blank_start(play, involved)].into_iter().chain(skipped).collect();
    }
    let mut steps: Vec<_> = involved.tasks.iter().map(|id| run.task(*id).step).collect();
    steps.sort_unstable();
    steps.dedup();
    let mut premises: Vec<_> =
        steps.iter().filter_map(|step| about_step(play, involved, *step, steps.len() > 1)).collect();
    premises.extend(run.log.assumed.iter().filter_map(|assumed| about_choice(play, *assumed, involved)));
    premises.extend(about_set_up(play, &steps, involved.is_absence));
    premises.extend(steps.iter().filter_map(|step| about_receiver(play, &play.steps[*step])));
    premises.extend(steps.iter().filter_map(|step| about_arguments(play, &play.steps[*step])));
    premises.extend(about_outside(play, involved));
    premises.extend(about_skipped(play, &steps, involved));
    let mut subjects: Vec<_> =
        premises.iter().filter(|own| own.assumption.likelihood == Likelihood::Likely).map(|own| own.subject).collect();
    subjects.sort_unstable();
    // A warning assumes one thing.
    for premise in premises.iter_mut().filter(|own| {
        own.assumption.likelihood == Likelihood::Likely && ![subjects[0], Subject::Convention].contains(&own.subject)
    }) {
        premise.assumption.likelihood = Likelihood::Speculative;
    }
    let mut all: Vec<_> = premises.into_iter().map(|premise| premise.assumption).collect();
    all.sort();
    all.dedup();
    all
}

fn about_blank_start(play: &Play, involved: &Involved) -> Assumption {
    let Some(site) = manifest::point_of_no_return(play, involved) else {
        return Assumption { likelihood: Likelihood::Speculative, text: "any field may hold anything".into() };
    };
    let name = &play.run.stage.program.function(site.body.function).display;
    let text = format!("`{name}` can get as far as this call of `{}`", call_at(play.run.stage.program, site));
    Assumption { likelihood: Likelihood::Likely, text }
}

/// A function that was stepped over may have changed what the run went on to test, or have ended the wait.
fn about_skipped(play: &Play, steps: &[usize], involved: &Involved) -> Option<Premise> {
    let (run, graph) = (&play.run, &play.index.summaries.contexts.graph);
    let first = run.stage.program.function(*run.log.skipped.first()?);
    let below = graph.below(run.log.skipped.iter().map(|function| FrameId(function.0)));
    let is_below = |site: &Site| below.contains(site.body.function.index());
    let reliances =
        run.log.reliances.iter().filter(|own| steps.contains(&own.step) && own.written_by != Some(own.step));
    let marks_queue = |(_, target): &(_, Target)| matches!(target, Target::Outside(name) if library::api(name) == Api::Primitive(Primitive::SetSpecific));
    let mut names = reliances.filter(|own| is_shared(play, own.cell)).filter_map(|own| run.variable_name(own.cell));
    let holds = run.locks.iter().filter(|hold| involved.resources.contains(&hold.lock));
    let mut takes = holds.filter_map(|hold| run.log.event(hold.since).site);
    let matters = names.any(|name| variables::writes(play.index, name).iter().any(is_below))
        || run.log.has_missed_key
            && below.ones().any(|frame| graph[FrameId::new(frame)].targets.iter().any(marks_queue))
        || takes.any(|site| play.index.releasers(site).iter().any(|function| below.contains(function.index())))
        || involved.is_absence
            && (involved.reads_shared_state || !involved.resources.iter().all(|own| absence::is_private(play, *own)));
    let text = format!("`{}` and the other calls that were stepped over change nothing that matters", first.display);
    premise(Subject::Callers, Likelihood::Speculative, text).filter(|_| matters)
}

pub fn is_shared(play: &Play, cell: CellId) -> bool {
    !matches!(play.run.memory[play.run.memory.root(cell)].kind, Kind::Variable(_))
}

fn premise(subject: Subject, likelihood: Likelihood, text: String) -> Option<Premise> {
    Some(Premise { subject, assumption: Assumption { likelihood, text } })
}

/// What the scenario needs to have happened before, and has not brought about by way of an entry.
fn about_set_up(play: &Play, involved: &[usize], is_absence: bool) -> Vec<Premise> {
    let name = |function| &play.run.stage.program.function(function).display;
    let stores = play
        .assumed
        .iter()
        .map(|(variable, write)| format!("`{}` has set `{}`", name(write.body.function), variables::bare(*variable)));
    let steps = play
        .steps
        .iter()
        .enumerate()
        .filter(|(position, step)| step.is_preparation && step.entry.is_none() && !involved.contains(position));
    let texts: Vec<_> =
        stores.chain(steps.map(|(_, step)| format!("`{}` has been called", name(step.function)))).collect();
    // Whatever really set the variable is missing from the run, and might have ended the wait.
    let is_one_sided = is_absence && !play.assumed.is_empty();
    let likelihood =
        if texts.len() > MOST_SET_UP || is_one_sided { Likelihood::Speculative } else { Likelihood::Likely };
    texts.into_iter().filter_map(|text| premise(Subject::Callers, likelihood, text)).collect()
}

fn about_choice(play: &Play, assumed: Assumed, involved: &Involved) -> Option<Premise> {
    let (run, program) = (&play.run, play.run.stage.program);
    let text = |site: Site| text_of(program, names::place(run, site).span);
    let within = |site: Site| &program.function(site.body.function).display;
    let outside = |site, likelihood, text| premise(Subject::Outside(Some(site)), likelihood, text);
    match assumed {
        Assumed::Nil(site) => {
            // Only the code that signals can show that its author expects nil there.
            let is_near = |own: &Site| own.body.function == site.body.function;
            let route = &run.script.routes[0];
            let is_far = involved.is_absence && !route.signals.iter().chain([&route.end]).any(is_near);
            let likelihood = if is_far { Likelihood::Speculative } else { Likelihood::Likely };
            outside(site, likelihood, format!("`{}` returns nil", text(site)))
        }
        Assumed::SkippedAnswer(site, holds) | Assumed::Untracked(site, holds) => {
            // What was not followed may be just what ends the wait.
            let may_end_it =
                involved.is_absence && (run.script.aim == Aim::Repeat || matches!(assumed, Assumed::SkippedAnswer(..)));
            let likelihood = if may_end_it { Likelihood::Speculative } else { Likelihood::Likely };
            outside(site, likelihood, format!("`{}` is {holds} in `{}`", text(site), within(site)))
        }
        Assumed::Fixed(site, holds) => {
            outside(site, Likelihood::Speculative, format!("`{}` is {holds} in `{}`", text(site), within(site)))
        }
        Assumed::Throws(site) => {
            outside(site, Likelihood::Likely, format!("the `@try` in `{}` catches an exception", within(site)))
        }
        Assumed::IsA(site, class) => outside(
            site,
            Likelihood::Likely,
            format!("`{}` gives a `{}`", names::call(run, site), program.class(class).name),
        ),
        Assumed::Dropped(site, block) => {
            let would_end_it = involved.is_absence
                && involved.resources.iter().any(|own| absence::leads_to(play, Value::At(block), *own));
            let text = format!("`{}` is sent to nil, so that its block never runs", names::call(run, site));
            outside(site, Likelihood::Speculative, text).filter(|_| would_end_it)
        }
        Assumed::Reported(site, behaviour) => {
            let is_inside = |id: &TaskId| run.task(*id).frames.iter().any(|frame| frame.site() == site);

            outside(site, Likelihood::Likely, format!("`{}` {behaviour}", text(site)))
                .filter(|_| involved.tasks.iter().any(is_inside))
        }
        Assumed::Uses(site, method) => {
            let text =
                format!("the callback that `{}` runs calls `{}`", within(site), program.function(method).display);
            outside(site, Likelihood::Likely, text)
        }
        // The loop's own data may decide this too, in a way that the run does not know.
        Assumed::Unrelated(site, holds) => {
            let text =
                format!("`{}` is {holds} in `{}`, for the values that the loop is given", text(site), within(site));
            outside(site, Likelihood::Speculative, text).filter(|_| involved.only_computes)
        }
        Assumed::Absent(site) => outside(site, Likelihood::Likely, format!("`{}` finds no entry", text(site))),
        Assumed::Argument { function, test, outcome, is_usual } => {
            let is_entry = play.steps.iter().any(|step| step.function == function && step.entry.is_some());
            let name = &program.function(function).display;
            let text = format!("`{name}` is called so that `{}` is {outcome}", text(test));
            // Callers use a flag both ways, though perhaps each on its own thread.
            let is_alone = involved.tasks.len() == 1 && !involved.resources.contains(&run.main_queue);
            // A test that passes the release by may only be a defence against what no caller does.
            let skips = |event: &Event| {
                event.site == Some(test) && matches!(event.what, What::Branch { skips_release: true, .. })
            };
            let is_on_the_way = involved.is_absence
                && run.script.aim == Aim::Block
                && !run.log.events.iter().any(skips)
                && run.log.events.iter().any(|event| matches!(event.what, What::Branch { skips_release: true, .. }));
            let is_free = is_alone && (is_flag(play, test) || is_on_the_way);
            let likelihood = if is_free { Likelihood::Likely } else { Likelihood::Speculative };
            premise(Subject::Callers, likelihood, text).filter(|_| !is_entry && !is_usual)
        }
    }
}

/// Whether the branch tests a Boolean parameter and nothing else.
fn is_flag(play: &Play, test: Site) -> bool {
    let body = play.run.stage.program.body(test.body);
    let Op::Branch { condition, .. } = &body.nodes[test.node].op else { return false };
    let tested = if let Expr::Not(inner) = condition { inner } else { condition };
    matches!(tested, Expr::Local(local) if local.index() <= body.parameters && body.locals[*local].declared == Type::Bool)
}

fn about_outside(play: &Play, involved: &Involved) -> Vec<Premise> {
    let run = &play.run;
    let mut premises = Vec::new();
    let uses_threads = involved.tasks.len() > 1 || involved.resources.contains(&run.main_queue);
    let place = if uses_threads { "a background thread" } else { "the queue that it is given" };
    let tasks = involved.tasks.iter().map(|id| run.task(*id));
    let placed = tasks.filter(|task| uses_threads || involved.resources.contains(&task.home));
    for site in placed.filter_map(|task| task.supposed_by) {
        let text = format!("`{}` runs its block on {place}", names::call(run, site));
        premises.extend(premise(Subject::Outside(Some(site)), Likelihood::Likely, text));
    }
    // Another run of a block that releases, or that passed the release by, could end the wait.
    let releasing = run.log.events.iter().filter(|event| match event.what {
        What::Branch { skips_release, .. } => skips_release,
        What::Signal(cell) => involved.resources.contains(&cell) && !absence::is_private(play, cell),
        _ => false,
    });
    let calls: BTreeSet<_> =
        releasing.filter_map(|event| run.task(event.task).supposed_by).filter(|_| involved.is_absence).collect();
    for site in calls.iter().copied() {
        let text = format!("`{}` runs its block only once", names::call(run, site));
        // A completion answers one wait. A block that signals what an object keeps is as likely to run again.
        let is_completion = calls.len() == 1 && involved.resources.iter().all(|own| absence::is_private(play, *own));
        let likelihood = if is_completion { Likelihood::Likely } else { Likelihood::Speculative };
        premises.extend(premise(Subject::Convention, likelihood, text));
    }
    for queue in &involved.resources {
        let likelihood = match run.memory.queue(*queue).and_then(|own| own.supplied) {
            Some(Source::Argument(..)) => Likelihood::Given,
            Some(_) => Likelihood::Likely,
            None => continue,
        };
        let text = format!("`{}` is a serial queue", names::resource(run, *queue, None).name);
        premises.extend(premise(Subject::Outside(None), likelihood, text));
    }
    for lock in
        involved.resources.iter().filter(|cell| run.locks.iter().any(|hold| hold.lock == **cell && hold.mode.is_some()))
    {
        if run.memory[*lock].is_outsiders && !matches!(run.memory[*lock].kind, Kind::Instance(_)) {
            let text = format!("outside code does not release `{}`", names::resource(run, *lock, None).name);
            premises.extend(premise(Subject::Outside(None), Likelihood::Speculative, text));
        }
    }
    for class in run.log.deallocated.iter().filter_map(|object| run.memory.class_of(Value::At(*object))) {
        let text = format!("the `{}` has no other owner by then", run.stage.program.class(class).name);
        premises.extend(premise(Subject::Lifetime, Likelihood::Likely, text));
    }
    for site in run.log.events.iter().filter(|event| event.what == What::Lose).filter_map(|event| event.site) {
        let text = format!("the connection fails, so that `{}` gets no reply", names::call(run, site));
        premises
            .extend(premise(Subject::Outside(Some(site)), Likelihood::Likely, text).filter(|_| involved.is_absence));
    }
    if let Some(site) = involved.nil_answer {
        let text = format!("`{}` is sent to nil in each round", names::call(run, site));
        premises.extend(premise(Subject::Outside(Some(site)), Likelihood::Speculative, text));
    }
    if let Some(site) = involved.lasting {
        let text = format!("`{}` keeps giving the same answer", names::call(run, site));
        premises.extend(premise(Subject::Outside(Some(site)), Likelihood::Likely, text));
    }
    premises
}
