//! Runs the phases of a scan, and gathers what they find.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use dispatchlint_swift::Linked;
use fixedbitset::FixedBitSet;

use crate::anchor::Anchors;
use crate::budgets::MOST_GUESSES;
use crate::check::{self, Outcome, Status};
use crate::execution::Stage;
use crate::failure::catch_panic;
use crate::fault::{self, Analysis, Likelihood};
use crate::flow::{Caller, Flow};
use crate::folding::Models;
use crate::front_end::FrontEnd;
use crate::mentions::Mentions;
use crate::mishap::{Mishap, MishapKind};
use crate::options::Options;
use crate::parallel::largest_first;
use crate::pointers::{FrameId, Pointers};
use crate::program::Program;
use crate::programs::{self, SmallProgram};
use crate::project::{Open, OpenReason, Project, ProjectAnalysis, Suspicion};
use crate::scenario::{self, Index, Judgement};
use crate::site::Site;
use crate::source::{Gap, SourceFile};
use crate::summaries::{Contexts, Operation, Summaries};
use crate::supervision::Supervisor;
use crate::suspects::{Cycle, Cycles, Goal, Suspect, Suspects};
use crate::targets::Targets;
use crate::why::Inspector;
use crate::world::World;
use crate::{library, naming};

const COSTLIEST: usize = 10;

/// Finds the faults in a tree of files, on the ambient rayon pool.
pub fn analyze(files: &[SourceFile], options: &Options) -> Analysis {
    scan(&library::with_library(files), &Project::default(), options, true, |_, _| ()).0.analysis
}

/// As [`analyze`], for a process that ends soon: it frees little, and makes no copy of the files. It adds some to them
/// for the time of the scan.
pub fn analyze_before_exit(files: &mut Vec<SourceFile>, options: &Options) -> Analysis {
    analyze_project(files, &Project::default(), options).analysis
}

/// As [`analyze_before_exit`], with the files and settings that tell what the tree's targets are.
pub fn analyze_project(files: &mut Vec<SourceFile>, project: &Project, options: &Options) -> ProjectAnalysis {
    let own = files.len();
    files.extend(library::libraries_for(files, &project.descriptions));
    let analysis = scan(files, project, options, false, |_, _| ()).0;
    files.truncate(own);
    analysis
}

/// Scans as [`analyze_project`] does, and lets `ask` put questions to what the scan knows.
pub fn inspect<T>(
    files: &[SourceFile],
    project: &Project,
    options: &Options,
    ask: impl FnOnce(&ProjectAnalysis, &Inspector) -> T,
) -> T {
    let ask = |result: &ProjectAnalysis, index: &Index| {
        ask(result, &Inspector::new(index, Anchors { program: index.stage.program, project }))
    };
    let files = [files, &library::libraries_for(files, &project.descriptions)].concat();
    scan(&files, project, options, false, ask).1
}

/// The last file is the built-in library.
fn scan<T>(
    files: &[SourceFile],
    project: &Project,
    options: &Options,
    frees: bool,
    ask: impl FnOnce(&ProjectAnalysis, &Index) -> T,
) -> (ProjectAnalysis, T) {
    let supervisor = Supervisor::new(&project.supervision);
    let mut scan = Scan::new(&supervisor);
    supervisor.start("index and link");
    let c_family = Program::link(files, &options.defines);
    let with_swift = files.iter().any(SourceFile::is_swift).then(|| Linked::new(&c_family, &options.defines));
    let program: &dyn FrontEnd = if let Some(both) = &with_swift { both } else { &c_family };
    supervisor.start("targets");
    let (targets, mentions) = rayon::join(|| Targets::new(program, project, options), || Mentions::new(program));
    supervisor.start("parse and flow");
    let pointers = Pointers::new(Models { program, mentions: &mentions }, &targets, options, &supervisor);
    supervisor.start("summaries");
    let summaries = Summaries::new(pointers, &targets, options);
    supervisor.start("whole programs");
    let small = programs::find(&summaries.contexts, &mentions);
    let index = Index::new(
        Stage::new(program, &mentions, options, &project.descriptions),
        &targets,
        &summaries,
        small.iter().map(|own| own.main).collect(),
    );
    let decided = scan.programs(&c_family, &index, &small);
    supervisor.start("suspects");
    let anchors = Anchors { program, project };
    scan.deadlocks(&index, &decided, anchors);
    scan.endless_runs(&index, &small);
    let mishaps = scan.mishaps(&index, &project.mishaps);
    let mut analysis = scan.analysis;
    analysis.phases = supervisor.times();
    (analysis.counts.gcd_calls, analysis.counts.gcd_calls_modelled) = program.gcd_coverage();
    analysis.minor_gaps = program.gaps();
    analysis.gaps.extend(analysis.minor_gaps.extract_if(.., |gap| !program.is_minor(gap)));
    for gaps in [&mut analysis.gaps, &mut analysis.minor_gaps] {
        gaps.retain(|gap| gap.internal || !program.is_built_in(gap.span.file));
    }
    analysis.gaps.sort();
    analysis.gaps.dedup();
    let (faults, anchors) = anchors.merge(analysis.faults);
    analysis.faults = faults;
    analysis.costliest.sort_by_key(|(_, time)| Reverse(*time));
    analysis.costliest.truncate(COSTLIEST);
    scan.open.sort();
    let result = ProjectAnalysis {
        analysis,
        anchors,
        mishaps,
        refuted_by_net: scan.refuted_by_net,
        targets: targets.summary(),
        unusable: targets.unusable().to_vec(),
        open: scan.open,
        out_of_memory_in: supervisor.ran_out_in(),
        ruled_out: scan.ruled_out.into_iter().collect(),
        unmodelled: unmodelled(&summaries.contexts),
        idle_apis: crate::idle_apis::find(&summaries.contexts, project, options),
    };
    let answer = ask(&result, &index);
    if !frees {
        // Freeing these would take a twentieth of the scan's time.
        std::mem::forget(index);
        std::mem::forget(summaries);
        std::mem::forget(mentions);
        std::mem::forget(targets);
        std::mem::forget(with_swift);
        std::mem::forget(c_family);
    }
    (result, answer)
}

struct Scan<'a> {
    analysis: Analysis,
    refuted_by_net: usize,
    open: Vec<Open>,
    ruled_out: BTreeSet<fault::Site>,
    supervisor: &'a Supervisor,
}

impl<'a> Scan<'a> {
    fn new(supervisor: &'a Supervisor) -> Self {
        Self {
            analysis: Analysis::default(),
            refuted_by_net: 0,
            open: Vec::new(),
            ruled_out: BTreeSet::new(),
            supervisor,
        }
    }

    /// Decides each small program on its model, and gives the frames of those for which that settles it.
    fn programs(&mut self, c_family: &Program, index: &Index, small: &[SmallProgram]) -> FixedBitSet {
        let (program, graph) = (index.stage.program, &index.summaries.contexts.graph);
        let is_c = |frame| graph[FrameId::new(frame)].id.function.index() < c_family.functions.len();
        let modelled: Vec<_> = small.iter().filter(|own| own.blocks && own.frames.ones().all(is_c)).collect();
        let place = |own: &&SmallProgram| (naming::place_of_function(program, own.main), Suspicion::Program);
        let decide = |own: &&SmallProgram| {
            let mut loaders = index.launch(own.main).to_vec();
            loaders.retain(|id| program.function(*id).runs_at_load);
            let flow =
                Flow::new(c_family, index.targets, index.stage.mentions, index.stage.options, (&[own.main], &loaders));
            let main = flow.roots.position(|root| root.caller == Caller::Program).filter(|_| flow.gaps.is_empty())?;
            check::program(&World::new(&flow, index.stage.options), main)
        };
        let (mut settled, mut unsettled) = (FixedBitSet::new(), FixedBitSet::new());
        for (own, outcome, time) in self.decide_each(&modelled, place, |_| 0, decide) {
            match outcome.filter(|outcome| outcome.status != Status::Undecided) {
                Some(outcome) => {
                    settled.union_with(&own.frames);
                    self.record(place(own), outcome, OpenReason::SmallRunsOnly, time);
                }
                None => unsettled.union_with(&own.frames),
            }
        }
        settled.difference_with(&unsettled);
        settled
    }

    /// `settled` are the frames of the programs that need no search, as far as nothing else runs them.
    fn deadlocks(&mut self, index: &Index, settled: &FixedBitSet, anchors: Anchors) {
        let (program, contexts) = (index.stage.program, &index.summaries.contexts);
        let (mut suspects, mut cleared) = Suspects::new(index.summaries, index.stage.options, self.supervisor).finish();
        let is_elsewhere = |function| {
            !index.small_mains.contains(&function)
                && index.entry(function).is_some_and(|entry| entry.caller != crate::targets::Caller::Load)
        };
        let others = contexts.roots.iter().filter(|(function, _)| !settled.is_clear() && is_elsewhere(*function));
        let shared = contexts.below(others.map(|(_, root)| *root), |_| true);
        let mut settled = settled.clone();
        shared.ones().map(|id| contexts[crate::summaries::ContextId::new(id)].frame.index()).for_each(|frame| {
            if frame < settled.len() {
                settled.remove(frame)
            }
        });
        let is_left = |site: Site| !settled.contains(site.body.function.index());
        suspects.retain(|suspect| is_left(suspect.site) || !suspect.is_modelled(contexts));
        // A flow that was cut short clears nothing.
        let is_whole = self.supervisor.ran_out_in().is_none();
        cleared.retain(|site| is_whole && is_left(*site));
        self.rule_out(cleared.len());
        self.ruled_out.extend(cleared.iter().map(|site| naming::place(program, *site)));
        self.supervisor.start("scenarios");
        let place = |suspect: &Suspect| (naming::place(program, suspect.site), suspicion(suspect.goal));
        let (near, far): (Vec<_>, Vec<_>) =
            suspects.into_iter().partition(|suspect| suspect.plans[0].guesses <= MOST_GUESSES);
        for suspect in &far {
            self.record(place(suspect), Outcome::plain(Status::Undecided), OpenReason::TooIndirect, Duration::ZERO);
        }
        for (suspect, judgement, time) in self.decide_each(
            &near,
            place,
            |own| own.plans.len(),
            |own| scenario::judge_each_caller(index, own, anchors),
        ) {
            self.judge(place(suspect), judgement, time);
        }
        self.supervisor.start("endless runs");
    }

    fn endless_runs(&mut self, index: &Index, small: &[SmallProgram]) {
        let is_threaded =
            |frame: FrameId| small.iter().any(|own| own.is_threaded && own.frames.contains(frame.index()));
        let cycles = Cycles::new(&index.summaries.contexts, is_threaded);
        self.analysis.counts.loops_skipped = cycles.skipped;
        let place = |cycle: &Cycle| (naming::place(index.stage.program, cycle.repeats[0]), Suspicion::Endless);
        let judge = |cycle: &Cycle| scenario::judge_cycle(index, cycle, &cycles.rivals(cycle));
        let judged = self.decide_each(&cycles.all, place, |cycle| cycle.links.len(), judge);
        // A wait that is stuck only because a run is endless is no second fault.
        let held_up: Vec<_> = judged.iter().flat_map(|(_, judgement, _)| judgement.held_up.iter().copied()).collect();
        self.analysis.faults.retain(|fault| fault.parties.len() > 1 || !held_up.contains(&fault.parties[0].site.span));
        for (cycle, judgement, time) in judged {
            self.judge(place(cycle), judgement, time);
        }
    }

    fn mishaps(&mut self, index: &Index, kinds: &[MishapKind]) -> Vec<Mishap> {
        let supervisor = self.supervisor;
        supervisor.start("traps, lost work and stalls");
        let leads = if supervisor.is_out_of_memory() { Vec::new() } else { scenario::leads(index, kinds) };
        let decide = |lead: &_| if supervisor.is_out_of_memory() { None } else { scenario::judge_lead(index, lead) };
        let judge = |lead: &_| catch_panic("deciding this suspect", || decide(lead));
        let mut found = Vec::new();
        for (lead, result) in leads.iter().zip(largest_first(&leads, |_| 0, |_, lead| judge(lead))) {
            match result {
                Ok(fault) => found.extend(fault.map(|scenario| Mishap { kind: lead.kind, scenario })),
                Err(reason) => {
                    let span = index.stage.program.node(lead.site).span;
                    self.analysis.gaps.push(Gap { span, reason, internal: true });
                }
            }
        }
        crate::merge::merge_mishaps(found)
    }

    /// Decides suspects in parallel. One that panics is left out, and recorded as open and as an internal gap.
    fn decide_each<'s, S: Sync, T: Send>(
        &mut self,
        suspects: &'s [S],
        place: impl Fn(&'s S) -> (fault::Site, Suspicion),
        size: impl Fn(&S) -> usize,
        decide: impl Fn(&S) -> T + Sync,
    ) -> Vec<(&'s S, T, Duration)> {
        let supervisor = self.supervisor;
        let results = largest_first(suspects, size, |_, suspect| {
            timed(|| catch_panic("deciding this suspect", || (!supervisor.is_out_of_memory()).then(|| decide(suspect))))
        });
        let mut decided = Vec::new();
        for (suspect, (result, time)) in suspects.iter().zip(results) {
            match result {
                Ok(Some(decision)) => decided.push((suspect, decision, time)),
                Ok(None) => self.record(place(suspect), Outcome::plain(Status::Undecided), OpenReason::Memory, time),
                Err(reason) => {
                    self.analysis.gaps.push(Gap { span: place(suspect).0.span, reason, internal: true });
                    self.record(place(suspect), Outcome::plain(Status::Undecided), OpenReason::Failure, time);
                }
            }
        }
        decided
    }

    fn rule_out(&mut self, suspects: usize) {
        self.analysis.counts.candidates += suspects;
        self.analysis.counts.refuted += suspects;
    }

    /// A suspect whose only scenarios assume too much is still open.
    fn judge(&mut self, place: (fault::Site, Suspicion), judgement: Judgement, time: Duration) {
        let (status, reason) = match judgement.fault.as_ref().map(|fault| fault.likelihood()) {
            Some(Likelihood::Speculative) => (Status::Undecided, OpenReason::AssumesTooMuch),
            Some(_) => (Status::Confirmed, OpenReason::NoScenario),
            None if judgement.was_cut_short => (Status::Undecided, OpenReason::Budget),
            None => (Status::Undecided, OpenReason::NoScenario),
        };
        self.record(
            place,
            Outcome { status, faults: judgement.fault.into_iter().chain(judgement.on_the_way).collect() },
            reason,
            time,
        );
    }

    /// `reason` is why it is open, if it is.
    fn record(
        &mut self,
        (site, suspicion): (fault::Site, Suspicion),
        outcome: Outcome,
        reason: OpenReason,
        time: Duration,
    ) {
        let counts = &mut self.analysis.counts;
        counts.candidates += 1;
        match outcome.status {
            Status::Refuted { by_net } => {
                counts.refuted += 1;
                self.refuted_by_net += usize::from(by_net);
            }
            Status::Bounded => counts.bounded += 1,
            Status::Undecided => counts.undecided += 1,
            Status::Confirmed => {}
        }
        self.analysis.costliest.push((site.span, time));
        self.analysis.faults.extend(outcome.faults);
        if matches!(outcome.status, Status::Bounded | Status::Undecided) {
            self.open.push(Open { site, suspicion, reason });
        }
    }
}

fn suspicion(goal: Goal) -> Suspicion {
    match goal {
        Goal::Reentry => Suspicion::Reentry,
        Goal::Cycle => Suspicion::Cycle,
        Goal::Wait => Suspicion::Wait,
        Goal::Leak => Suspicion::Leak,
        Goal::Callback => Suspicion::Callback,
        Goal::ThreadExplosion => Suspicion::Crowd,
    }
}

/// The outside calls that are only taken to run their blocks in the background.
fn unmodelled(contexts: &Contexts) -> Vec<(fault::Site, String)> {
    let steps = contexts.all_steps().filter(|(_, step)| step.operation == Operation::HandOver);
    let sites = steps.filter_map(|(id, _)| contexts.own_site(id));
    let mut calls: Vec<_> =
        sites.map(|site| (naming::place(contexts.program, site), naming::call_at(contexts.program, site))).collect();
    calls.sort();
    calls.dedup();
    calls
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::{FileId, Span};

    #[test]
    fn a_panic_costs_one_suspect() {
        let supervisor = Supervisor::default();
        let mut scan = Scan::new(&supervisor);
        let span = |at: &u32| Span { file: FileId(0), start: *at, end: *at };
        let place = |at| (fault::Site { span: span(at), function: String::new() }, Suspicion::Wait);
        let decided = scan.decide_each(&[1, 0, 2], place, |size| *size as usize, |divisor| 2 / divisor);
        assert_eq!(decided.iter().map(|(_, quotient, _)| *quotient).collect::<Vec<_>>(), [2, 1]);
        let reason = "deciding this suspect failed: attempt to divide by zero".into();
        assert_eq!(scan.analysis.gaps, [Gap { span: span(&0), reason, internal: true }]);
        assert_eq!(scan.analysis.counts.undecided, 1);
    }
}
