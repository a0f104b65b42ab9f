//! A fault put into words, with lines and columns.

use std::fmt;

use dispatchlint_abstraction::fault::{self, Fault, FaultKind, Party, Site};
use dispatchlint_abstraction::project::Anchor;
use dispatchlint_abstraction::source::{FileId, Span};
use serde::Serialize;

use super::Texts;
use super::fingerprint::Identity;
use crate::rules::{Rule, Ruled, Severity, wording};

/// The longest condition that a step quotes, in bytes.
const LONGEST_QUOTE: usize = 60;

#[derive(Debug)]
pub struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub confirmed: bool,
    pub message: String,
    pub fingerprint: String,
    pub identity: Identity,
    /// The user's own line that brings the fault about.
    pub anchor: Location,
    /// The function around the anchor.
    pub(super) around_anchor: Span,
    pub assumptions: Vec<String>,
    /// Each party's place, and for a re-entry where the resource was taken. The first is the primary location.
    pub sites: Vec<Location>,
    /// What to show in the source. The first is at the anchor.
    pub labels: Vec<Label>,
    /// The wait-for graph, from the primary party onwards.
    pub waits: Vec<Wait>,
    /// The tasks of the trace, in order of their first step.
    pub tasks: Vec<String>,
    pub trace: Vec<Step>,
    /// Other places that run into the same fault.
    pub also: Vec<Location>,
}

/// Part of one line. A call that runs over several lines is located by its first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Location {
    pub file: String,
    pub function: String,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    /// One past the last character.
    pub end_column: usize,
    #[serde(skip)]
    pub file_id: FileId,
}

#[derive(Debug, PartialEq)]
pub struct Label {
    pub location: Location,
    pub text: String,
}

/// One party: a task, and what it is stuck at.
#[derive(Debug)]
pub struct Wait {
    pub task: String,
    pub location: Location,
    pub call: String,
    /// What it waits for, and what kind of thing that is.
    pub resource: Option<(String, &'static str)>,
    pub holds: Vec<String>,
    /// The party that it waits for, as an index into [`Finding::waits`].
    pub next: Option<usize>,
    /// Whether that party holds the resource, as opposed to being needed to signal it.
    pub next_holds: bool,
}

#[derive(Debug)]
pub struct Step {
    /// An index into [`Finding::tasks`].
    pub task: usize,
    pub location: Location,
    pub message: String,
    /// Whether it is part of what repeats in an endless run.
    pub repeats: bool,
    /// Whether the task gets no further.
    pub stuck: bool,
}

impl Finding {
    pub(super) fn new(
        (rule, fault): Ruled,
        anchor: Option<&Anchor>,
        severity: Severity,
        identity: Identity,
        texts: &Texts,
    ) -> Self {
        let (tasks, mut trace) = trace(fault, texts);
        // Only its rule has words for how a mishap ends.
        if let Some(last) = trace.last_mut().filter(|_| !rule.kind.is_hang()) {
            last.message = (rule.label)(fault, &fault.parties[0]);
        }
        let site = anchor.map_or(&fault.parties[0].site, |anchor| &anchor.site);
        Self {
            rule,
            severity,
            confirmed: fault.confirmed,
            message: (rule.message)(fault),
            fingerprint: identity.fingerprint.clone(),
            identity,
            anchor: locate(site, texts),
            around_anchor: anchor.map_or(site.span, |anchor| anchor.function),
            assumptions: fault.assumptions.iter().map(|assumption| assumption.text.clone()).collect(),
            sites: sites(fault).into_iter().map(|site| locate(site, texts)).collect(),
            labels: anchor_label(fault, site, texts).into_iter().chain(labels(fault, rule, texts)).collect(),
            waits: waits(fault, texts),
            tasks,
            trace,
            also: fault.also.iter().map(|site| locate(site, texts)).collect(),
        }
    }

    pub fn primary(&self) -> &Location {
        &self.sites[0]
    }

    pub fn certainty(&self) -> &'static str {
        if self.confirmed { "confirmed" } else { "possible" }
    }

    /// The message with what it rests on, for formats that have one line.
    pub fn qualified_message(&self) -> String {
        let doubt = if self.confirmed { "" } else { "possibly, " };
        let assuming = if self.assumptions.is_empty() { "" } else { ", if " };
        format!("{doubt}{}{assuming}{}", self.message, self.assumptions.join(" and "))
    }

    /// The steps of one task, each with its number in the whole schedule.
    pub fn steps_of(&self, task: usize) -> impl Iterator<Item = (usize, &Step)> {
        (1..).zip(&self.trace).filter(move |(_, step)| step.task == task)
    }

    pub fn locations(&self) -> impl Iterator<Item = &Location> {
        self.labels.iter().map(|label| &label.location).chain(self.trace.iter().map(|step| &step.location))
    }

    pub(super) fn sort_key(&self) -> impl Ord {
        let at = &self.anchor;
        (&at.file, at.line, at.column, self.rule.name, &self.fingerprint)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Location {
    /// The file's name without its folders, and the line.
    pub fn brief(&self) -> String {
        format!("{}:{}", self.file.rsplit('/').next().unwrap_or_default(), self.line)
    }
}

pub fn locate(site: &Site, texts: &Texts) -> Location {
    let file_id = site.span.file;
    let (line, column, end_column) = texts.lines[file_id].place(site.span.start as usize, site.span.end as usize);
    let file = texts.sources.files[file_id].path.clone();
    Location { file, function: site.function.clone(), line, column, end_line: line, end_column, file_id }
}

fn sites(fault: &Fault) -> Vec<&Site> {
    let mut sites: Vec<_> = fault.parties.iter().map(|party| &party.site).collect();
    use FaultKind::{LockReentry, OnceReentry, QueueReentry, SyncInDealloc};
    if matches!(fault.kind, QueueReentry | LockReentry | OnceReentry | SyncInDealloc) {
        for taken in fault.parties.iter().flat_map(|party| &party.holds).filter_map(|(_, site)| site.as_ref()) {
            if !sites.contains(&taken) {
                sites.push(taken);
            }
        }
    }
    sites
}

fn anchor_label(fault: &Fault, anchor: &Site, texts: &Texts) -> Option<Label> {
    let primary = &fault.parties[0];
    let step = fault.schedule.iter().rfind(|step| step.site == *anchor).filter(|_| *anchor != primary.site)?;
    let (task, place) = (&fault.tasks[step.task], locate(&primary.site, texts).brief());
    let text = format!("{task} {}, which leads to the {} at {place}", describe(step, texts), primary.call);
    Some(Label { location: locate(anchor, texts), text })
}

fn labels(fault: &Fault, rule: &Rule, texts: &Texts) -> Vec<Label> {
    let mut labels = Vec::new();
    let mut add = |site, text| {
        let label = Label { location: locate(site, texts), text };
        if !labels.contains(&label) {
            labels.push(label);
        }
    };
    for party in &fault.parties {
        add(&party.site, (rule.label)(fault, party));
        for (held, site) in &party.holds {
            if let Some(site) = site {
                add(site, wording::taken(fault, party, held));
            }
        }
    }
    if let Some(cause) = fault.schedule.iter().rfind(|step| (rule.is_cause)(&step.action)) {
        add(&cause.site, format!("{} {}", fault.tasks[cause.task], describe(cause, texts)));
    }
    labels
}

fn waits(fault: &Fault, texts: &Texts) -> Vec<Wait> {
    let chain = wording::chain(fault);
    let order: Vec<_> = chain.iter().copied().chain((0..fault.parties.len()).filter(|i| !chain.contains(i))).collect();
    let wait = |party: &Party| Wait {
        task: fault.tasks[party.task].clone(),
        location: locate(&party.site, texts),
        call: party.call.clone(),
        resource: party.resource.as_ref().map(|what| (wording::resource(what), wording::noun(what.kind))),
        holds: party.holds.iter().map(|(held, _)| wording::resource(held)).collect(),
        next: order.iter().position(|&other| Some(other) == party.waits_for),
        next_holds: wording::waits_for_holder(fault, party),
    };
    order.iter().map(|&party| wait(&fault.parties[party])).collect()
}

fn trace(fault: &Fault, texts: &Texts) -> (Vec<String>, Vec<Step>) {
    let mut tasks = indexmap::IndexSet::new();
    let steps = fault.schedule.iter().enumerate().map(|(index, step)| Step {
        task: tasks.insert_full(step.task).0,
        location: locate(&step.site, texts),
        message: describe(step, texts),
        repeats: fault.cycle_start.is_some_and(|start| index >= start),
        stuck: matches!(step.action, fault::Action::Blocks(_) | fault::Action::NeverStarts(_)),
    });
    let steps = steps.collect();
    (tasks.into_iter().map(|task| fault.tasks[task].clone()).collect(), steps)
}

fn describe(step: &fault::Step, texts: &Texts) -> String {
    let span = step.site.span;
    let code = texts.sources.files[span.file].text.get(span.start as usize..span.end as usize);
    let quotable = |code: &&str| (1..=LONGEST_QUOTE).contains(&code.len()) && !code.contains(['\n', '\r', '`']);
    wording::step(step, code.filter(quotable))
}
