//! Decides whether a cycle that has come back to where it was does so against its author's intent.
//!
//! It is a fault if it needs no answer from outside, if it spins with no pause on an answer that can last, or if it
//! retries without nearing its limit. One that waits for input, or asks the outside again after a delay, is intended.

use super::blueprint::{Blueprint, is_entry};
use super::hang::{is_stuck, skips};
use super::play::{Play, Role};
use super::rounds::{Round, asked};
use super::routes::towards;
use super::{absence, variables};
use crate::bodies::{called_name, reach};
use crate::execution::{
    CellId, Comparison, EventId, Fork, Key, Kind, Later, Mark, Operand, References, Source, State, TaskId, Value, What,
    is_loop_test,
};
use crate::fault::FaultKind;
use crate::ir::{BinaryOp, BodyId, Callee, Expr, Op, Type};
use crate::library::{self, Api, Primitive, VALUES};
use crate::site::Site;

pub struct Repetition<'r> {
    pub kind: FaultKind,
    /// One for each task that goes round.
    pub rounds: Vec<Round<'r>>,
    pub causes: Vec<EventId>,
    /// The outside call whose answer has to last.
    pub lasting: Option<Site>,
    /// A message that each round sends to nil, where other runs may have an object.
    pub nil_answer: Option<Site>,
}

impl Repetition<'_> {
    pub fn only_computes(&self) -> bool {
        let waits = |round: &Round| round.has(|mark| matches!(mark, Mark::Delay | Mark::Attempt(_)));
        self.kind == FaultKind::EndlessWait && self.lasting.is_none() && !self.rounds.iter().any(waits)
    }
}

pub fn repetition<'r>(play: &'r Play, blueprint: &Blueprint) -> Option<Repetition<'r>> {
    let run = &play.run;
    let mut rounds: Vec<_> = run.pending.iter().filter_map(|id| Round::steady(run, *id)).collect();
    rounds.sort_by_key(|round| (!round.repeats().any(|site| site == blueprint.parties[0].end), round.task));
    let backs_off = |round: &&Round| round.attempts().next().is_some();
    let (kind, lasting) = if rounds.iter().filter(backs_off).count() > 1 {
        rounds.retain(|round| backs_off(&round));
        if !is_livelock(play, &rounds) {
            return None;
        }
        (FaultKind::Livelock, None)
    } else {
        rounds.truncate(1);
        kind_of(play, blueprint, rounds.first()?)?
    };
    let is_never_given = |cell: CellId| {
        is_never_set(play, cell)
            && !play.is_publicly_writable(cell)
            && run.variable_name(cell).is_some_and(|name| variables::writes(play.index, name).is_empty())
    };
    let nil_answer = rounds.iter().flat_map(|round| &round.marks).find_map(|mark| match mark {
        Mark::NilAnswer(site, from) if !from.is_some_and(is_never_given) => Some(*site),
        _ => None,
    });
    Some(Repetition { kind, rounds, causes: skips(run, EventId(0)), lasting, nil_answer })
}

/// Whether each tries in vain what another takes in its round, and nothing random or from outside puts them out of step.
fn is_livelock(play: &Play, rounds: &[Round]) -> bool {
    let is_taken_again = |round: &Round, lock: CellId| {
        let events = &play.run.log.events[round.events.0..];
        events.iter().any(|event| matches!(event.what, What::Lock(taken, _) | What::Pass(taken) if taken == lock))
    };
    rounds.iter().all(|round| {
        round.attempts().all(|lock| is_taken_again(round, lock))
            && round.comparisons().flat_map(asked).next().is_none()
            && !round.has(|mark| matches!(mark, Mark::OutsideCall | Mark::Getter))
    })
}

fn kind_of(play: &Play, blueprint: &Blueprint, round: &Round) -> Option<(FaultKind, Option<Site>)> {
    let exits = || round.comparisons().filter(|comparison| blueprint.exits.contains(&comparison.site));
    // Where such a task runs was only supposed, and the real place may be the one that it asks for.
    let asks_place = |own: &Comparison| own.cells.iter().flatten().any(|cell| play.run.memory.queue(*cell).is_some());
    if play.run.task(round.task).supposed_by.is_some() && exits().any(asks_place) {
        return None;
    }
    let answers: Vec<_> = round.comparisons().flat_map(asked).collect();
    let has_limit = exits().any(|exit| is_limit(play, blueprint, exit)) || asks_for_limit(play, blueprint, round);
    // A retry also ends when the attempt succeeds.
    let passes_exit_by = blueprint.exits.iter().any(|exit| exits().all(|passed| passed.site != *exit));
    let ends_on_answer = exits().flat_map(asked).next().is_some() || !answers.is_empty() && passes_exit_by;
    if has_limit && !is_loop(play, blueprint) && (ends_on_answer || answers.is_empty() && round.drifts) {
        return Some((FaultKind::UncountedRetry, None));
    }
    if ends_on_answer && !is_loop(play, blueprint) && counts_in_vain(play, round) {
        let call = answers.iter().find_map(|source| if let Source::Answer(site) = source { Some(*site) } else { None });
        return Some((FaultKind::UncountedRetry, call));
    }
    let is_delayed = round.has(|mark| matches!(mark, Mark::Delay));
    if has_limit && ends_on_answer && (is_delayed || round.has(|mark| matches!(mark, Mark::Attempt(_)))) {
        return Some((FaultKind::UncountedRetry, None));
    }
    // With nothing else in the round, a property has no cause to change.
    let is_idle =
        never_steps(play, round) && !round.has(|mark| matches!(mark, Mark::OutsideCall | Mark::Delay | Mark::Input));
    let lasts = |source: &Source| match *source {
        Source::Answer(site) if is_idle && is_getter(op_at(play, site)) => Some(site),
        other => lasting_call(play, other),
    };
    let exhausted =
        round.marks.iter().filter_map(|mark| if let Mark::Exhausted(site) = mark { Some(Some(*site)) } else { None });
    let lasting = answers.iter().map(lasts).chain(exhausted).collect::<Option<Vec<_>>>();
    let Some(lasting) = lasting.filter(|lasting| lasting.is_empty() || !is_delayed) else {
        return (ends_on_answer && play.index.stage.options.pedantic).then_some((FaultKind::UntrackedCycle, None));
    };
    let awaits = exits().flat_map(|exit| exit.cells).flatten().any(|cell| may_change(play, cell));
    let is_meant_to_end = awaits || round.attempts().next().is_some() || has_limit || !lasting.is_empty();
    let is_service = match is_loop(play, blueprint) && blueprint.exits.is_empty() {
        true if answers.is_empty() && passes_pause_by(play, blueprint, round) => false,
        // With no exit at all on the main thread, it would have been noticed at its first run.
        true if play.run.is_on_main(round.task) && answers.is_empty() && !play.is_whole_program() => true,
        true => !holds_up_others(play, round.task) || is_delayed,
        // A loop that pauses, and waits for nothing, has only another way to write "for ever".
        false
            if is_loop(play, blueprint)
                && is_delayed
                && answers.is_empty()
                && !awaits
                && round.attempts().next().is_none()
                && !holds_up_others(play, round.task) =>
        {
            true
        }
        // Nobody means the main queue to wait in an outside call, round after round.
        false
            if !is_loop(play, blueprint)
                && exits().flat_map(asked).next().is_none()
                && play.run.task(round.task).home == play.run.main_queue =>
        {
            !is_meant_to_end && is_delayed
        }
        false => !is_meant_to_end && (is_delayed || round.has(|mark| matches!(mark, Mark::OutsideCall | Mark::Getter))),
    };
    let takes_input = lasting.is_empty() && round.has(|mark| matches!(mark, Mark::Input));
    if is_service && !play.run.is_cancelled(round.task) || takes_input || !is_beyond_help(play, round) {
        return None;
    }
    let kind = if is_loop(play, blueprint) || is_delayed && awaits {
        FaultKind::EndlessWait
    } else {
        FaultKind::EndlessDispatch
    };
    Some((kind, lasting.first().copied()))
}

/// Whether each round adds to a count that nothing else reads, so that the limit it was meant for is missing.
fn counts_in_vain(play: &Play, round: &Round) -> bool {
    let events = play.run.log.events[round.events.0..round.events.1].iter();
    let mut bodies: Vec<_> = events.filter_map(|event| Some(event.site?.body)).collect();
    bodies.dedup();
    bodies.into_iter().any(|body| variables::has_unread_count(play.index, body))
}

/// Whether the loop's own condition tests a local variable, and only such as no round changes.
fn never_steps(play: &Play, round: &Round) -> bool {
    let body = |site: Site| play.run.stage.program.body(site.body);
    let reads_local = |own: &Comparison| {
        let is_named = |expr: &Expr| matches!(expr, Expr::Local(local) if body(own.site).locals[*local].name.is_some());
        let is_load = |expr: &Expr| matches!(expr, Expr::Load(..));
        matches!(op_at(play, own.site), Op::Branch { condition, .. } if condition.contains(&is_named) && !condition.contains(&is_load))
    };
    let is_own = |own: &&Comparison| {
        round.repeats().any(|head| head.body == own.site.body) && is_loop_test(body(own.site), own.site.node)
    };
    let mut tests = round.comparisons().filter(is_own).peekable();
    !round.drifts && tests.peek().is_some() && tests.all(|own| reads_local(own) && asked(own).next().is_none())
}

/// Whether the loop has a call that lets time pass, and the round never gets to it.
fn passes_pause_by(play: &Play, blueprint: &Blueprint, round: &Round) -> bool {
    let head = blueprint.parties[0].end;
    let body = play.run.stage.program.body(head.body);
    let pauses = |node: usize| {
        called_name(&body.nodes[node].op).is_some_and(|name| library::api(&name) == Api::Primitive(Primitive::Pace))
    };
    !round.has(|mark| matches!(mark, Mark::Delay | Mark::Input)) && reach(body, head.node, |_| false).ones().any(pauses)
}

fn is_getter(op: &Op) -> bool {
    matches!(op, Op::Call { callee: Callee::Message { .. }, arguments, .. } if arguments.is_empty())
}

fn holds_up_others(play: &Play, spinner: TaskId) -> bool {
    play.run.pending.iter().any(|id| play.run.rivals(*id).iter().any(|(rival, _)| *rival == spinner))
}

fn is_loop(play: &Play, blueprint: &Blueprint) -> bool {
    matches!(op_at(play, blueprint.parties[0].end), Op::Skip)
}

fn op_at<'p>(play: &'p Play, site: Site) -> &'p Op {
    &play.run.stage.program.node(site).op
}

fn lasting_call(play: &Play, source: Source) -> Option<Site> {
    let Source::Answer(site) = source else { return None };
    let Op::Call { callee: Callee::External(name) | Callee::Message { selector: name, .. }, .. } = op_at(play, site)
    else {
        return None;
    };
    let (answers, run) = (&VALUES.answers, &play.run);
    let stays = answers.lasting.get(name.as_str()).into_iter().flatten().any(|own| run.may_have_answered(site, *own));
    let is_bound = answers.may_keep_finding.contains(name)
        || answers.may_keep_refusing.contains(name) && run.may_have_answered(site, 0)
        || answers.may_keep_failing.contains(name) && !run.may_have_answered(site, 0);
    (stays || is_bound && run.was_asked_the_same(site)).then_some(site)
}

/// Whether the exit compares a counter with a bound. A counter is stepped by the code that the cycle runs, or is a
/// number that a block which submits itself shares for the purpose.
fn is_limit(play: &Play, blueprint: &Blueprint, exit: &Comparison) -> bool {
    let sites =
        play.run.log.events.iter().skip_while(|event| event.what != What::Repeat).filter_map(|event| event.site);
    let functions: Vec<_> = sites.chain(blueprint.exits.iter().copied()).map(|site| site.body.function).collect();
    let Op::Branch { condition, .. } = op_at(play, exit.site) else { return false };
    let is_shared_number =
        |expr: &Expr| matches!(expr, Expr::Load(address, Type::Integer { .. }) if matches!(**address, Expr::Local(_)));
    let is_stepped = |name| variables::is_stepped(play.index, name, functions.clone());
    // A retry may also pass its number on from call to call, beside an exit for success.
    let parameters = 1..=play.run.stage.program.body(exit.site.body).parameters;
    let is_passed_on = matches!(condition, Expr::Binary(BinaryOp::Less | BinaryOp::LessOrEqual | BinaryOp::Greater | BinaryOp::GreaterOrEqual, count, _)
        if matches!(**count, Expr::Local(local) if parameters.contains(&local.index())))
        && is_below_limit(exit)
        && blueprint.exits.len() > 1
        && !is_loop(play, blueprint);
    // A number that is compared with its own earlier value is a generation, and no count.
    let is_generation = matches!(condition, Expr::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right) if !matches!(**left, Expr::Int(_)) && !matches!(**right, Expr::Int(_)))
        && exit.operands[0] == exit.operands[1];
    !is_generation
        && asked(exit).next().is_none()
        && (is_passed_on
            || exit.site.body.index > 0 && !is_loop(play, blueprint) && condition.contains(&is_shared_number)
            || variables::tested_at(play.run.stage, exit.site).into_iter().any(is_stepped))
}

/// Whether an exit of a retry has a helper compare the number that it is given with a bound.
fn asks_for_limit(play: &Play, blueprint: &Blueprint, round: &Round) -> bool {
    let is_bound = |own: &Comparison| {
        let parameters = 1..=play.run.stage.program.body(own.site.body).parameters;
        let is_given = |part: &Expr| {
            matches!(part, Expr::Binary(BinaryOp::Less | BinaryOp::LessOrEqual | BinaryOp::Greater | BinaryOp::GreaterOrEqual, count, _)
                if matches!(**count, Expr::Local(local) if parameters.contains(&local.index())))
        };
        matches!(op_at(play, own.site), Op::Return(value) if is_given(value)) && is_below_limit(own)
    };
    let mut pairs = round.comparisons().zip(round.comparisons().skip(1));
    blueprint.exits.len() > 1
        && !is_loop(play, blueprint)
        && pairs.any(|(inner, exit)| blueprint.exits.contains(&exit.site) && is_bound(inner))
}

fn is_below_limit(comparison: &Comparison) -> bool {
    matches!(comparison.operands, [Operand::Fixed(Value::Int(count)), Operand::Fixed(Value::Int(limit))] if count < limit && limit > 1)
}

/// Whether anything but an initialiser writes the cell, or the collection in it.
fn may_change(play: &Play, cell: CellId) -> bool {
    is_cancellation(play, cell)
        || is_local(play, cell)
        || !writes(play, cell).is_empty()
        || play.is_publicly_writable(cell)
        || is_never_set(play, cell)
}

fn is_cancellation(play: &Play, cell: CellId) -> bool {
    matches!(play.run.memory[cell].kind, Kind::Part(_, Key::Field(name)) if name.starts_with("NSOperation.__"))
}

fn is_local(play: &Play, cell: CellId) -> bool {
    matches!(play.run.memory[cell].kind, Kind::Variable(_))
}

/// A flag that nothing sets is still there to be set.
fn is_never_set(play: &Play, cell: CellId) -> bool {
    play.run.memory[cell].value.is_none() && play.run.variable_name(cell).is_some()
}

fn writes(play: &Play, cell: CellId) -> Vec<Site> {
    let name = play.run.variable_name(cell).filter(|_| !is_local(play, cell));
    let mut sites = name.map(|name| variables::writes(play.index, name)).unwrap_or_default();
    sites.retain(|site| site.body.index > 0 || !play.index.stage.program.function(site.body.function).initializes());
    sites.retain(|site| !variables::is_of_namesake(&play.run, cell, *site));
    sites
}

/// Whether nothing that the run has not done could change what the cycle tests: no other task, no outside code, and
/// no further step.
fn is_beyond_help(play: &Play, round: &Round) -> bool {
    let run = &play.run;
    let cycling: Vec<_> = run.pending.iter().copied().filter(|id| run.is_in_cycle(*id)).collect();
    let mut cells: Vec<_> = round.loads().collect();
    cells.sort_unstable();
    cells.dedup();
    // A buffer that each round fills is no way out, unless the round tests it.
    let is_tested = |cell: &CellId| round.comparisons().any(|own| own.cells.contains(&Some(*cell)));
    cells.retain(|cell| !(is_local(play, *cell) && run.memory[*cell].is_outsiders) || is_tested(cell));
    let is_outsiders = |cell: &CellId| {
        run.memory[*cell].is_outsiders && run.memory[*cell].written_after >= run.log.decisions.len() as u32
            || play.is_publicly_writable(*cell)
            || is_cancellation(play, *cell) && !absence::is_unshared(play, *cell, &cycling)
    };
    // Once a write has been passed by, the cycle was meant to end on that variable, whatever else can call it off.
    let skipping = skipping_bodies(play, round);
    let is_passed_by = |cell: &CellId| writes(play, *cell).iter().any(|write| skipping.contains(&write.body));
    if cells.iter().any(is_passed_by) {
        cells.retain(is_passed_by);
    }
    let changing: Vec<_> = cells.iter().copied().filter(|cell| may_change(play, *cell)).collect();
    let is_private = |cell: CellId| absence::is_out_of_reach(play, cell, &cycling) || is_input(play, cell);
    if cells.iter().any(is_outsiders) || !changing.iter().copied().chain(round.attempts()).all(is_private) {
        return false;
    }
    // A block that would set a local flag or signal must be seen to be stuck or to skip that, and not merely be lost.
    let is_stuck_behind = |cell: &CellId| {
        let mut stuck = run.pending.iter().filter(|id| is_stuck(run, **id));
        stuck.any(|id| run.reachable(run.references_of(*id), References::All).contains(cell))
    };
    let is_lost = |cell: CellId| absence::has_idle_block(play, cell) && !is_stuck_behind(&cell);
    let mut awaited = changing.iter().copied().filter(|cell| is_local(play, *cell)).chain(round.attempts());
    if skips(run, EventId(0)).is_empty() && awaited.any(is_lost) {
        return false;
    }
    changing.iter().all(|cell| {
        writes(play, *cell).into_iter().all(|write| only_renews(play, round, *cell, write) || cannot_help(play, write))
    })
}

/// Whether the write puts a new object in the place of one whose input has ended. The cycle spins until then.
fn only_renews(play: &Play, round: &Round, cell: CellId, write: Site) -> bool {
    round.has(|mark| matches!(mark, Mark::Exhausted(_)))
        && play.run.memory[cell]
            .value
            .and_then(|value| play.run.memory.class_of(value))
            .is_some_and(|class| !play.run.stage.program.is_tree_class(class))
        && matches!(op_at(play, write), Op::Store { value: Expr::Local(_), .. })
}

/// The bodies that have passed by a write of what the cycle tests: for good, or in each of its rounds with no pause.
fn skipping_bodies(play: &Play, round: &Round) -> Vec<BodyId> {
    let (run, is_spinning) = (&play.run, !round.has(|mark| matches!(mark, Mark::Delay | Mark::Input)));
    let lasts =
        |id: &EventId| is_spinning || *id < round.events.0 && run.task(run.log.event(*id).task).state == State::Done;
    skips(run, EventId(0)).into_iter().filter(lasts).filter_map(|id| Some(run.log.event(id).site?.body)).collect()
}

/// Whether the cell is a local that an outside call filled before the cycle began, as `scanf` does.
fn is_input(play: &Play, cell: CellId) -> bool {
    let unknown = play.run.memory[cell].value.and_then(|value| play.run.memory.unknown(value.cell()?));
    is_local(play, cell) && unknown.is_some_and(|own| !own.may_change)
}

/// Whether the write is part of the cycle's own work, or any step that leads to it leaves the cycle going.
fn cannot_help(play: &Play, write: Site) -> bool {
    let Some(route) = towards(play.index, &[write]) else { return true };
    // A loop around the write may have been left only because the run chose so.
    let is_cycles = play.run.script.repeats.iter().any(|site| site.body == write.body);
    let may_go_on =
        !is_cycles && play.run.stage.program.body(write.body).loops.iter().any(|each| !each.over_collection);
    let has_run = |play: &Play, since: EventId| {
        play.run.log.events[since..].iter().any(|event| event.what == What::Call(write.body))
    };
    let has_run_out = |play: &Play, since: EventId| has_run(play, since) && !may_go_on;
    if may_go_on && has_open_loop(play, write) {
        return false;
    }
    if !has_run(play, EventId(0)) && absence::has_listener_on(play, &route) {
        return false;
    }
    let is_own = |function| {
        let is_party = |step: &super::play::Step| step.is_launch || play.run.task(step.task).route == Some(0);
        play.steps.iter().any(|step| step.function == function && is_party(step))
    };
    let mut entries = route.starts.iter().copied().filter(|start| is_entry(play.index, *start)).peekable();
    if entries.peek().is_none() {
        return has_run_out(play, EventId(0));
    }
    entries.filter(|start| !is_own(start.function)).all(|start| {
        let mut after = play.clone();
        after.run.restart_rounds();
        let events = after.run.log.events.next_key();
        let Ok(Some(task)) = after.take_step(start, None, Role::Party) else { return false };
        let goes_on = after.run.run_until(None, Later::Needed).is_ok()
            && after.run.pending.iter().any(|id| Round::steady(&after.run, *id).is_some());
        let step = after.run.task(task).step;
        let is_held_up =
            after.run.pending.iter().any(|id| after.run.task(*id).step == step && is_stuck(&after.run, *id));
        // The way to the write leads through the making of another object.
        let program = play.run.stage.program;
        let makes_another = after.run.log.events[events..].iter().any(|event| {
            matches!(event.what, What::Call(body) if route.passes(body) && program.function(body.function).initializes()
                && program.function(body.function).class == program.function(write.body.function).class)
        });
        goes_on && (is_held_up || makes_another && !has_run(&after, events) || has_run_out(&after, events))
    })
}

/// Whether the outside has decided when a loop in the site's body ends.
fn has_open_loop(play: &Play, site: Site) -> bool {
    play.run
        .log
        .decisions
        .iter()
        .any(|own| own.is_loop_test && matches!(own.fork, Fork::At(at) if at.body == site.body))
}
