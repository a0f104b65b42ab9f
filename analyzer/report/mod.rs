//! From an analysis to a report: wording, severity, fingerprints, and what is silenced.

pub mod baseline;
mod finding;
pub mod fingerprint;
mod open;
mod policy;
mod scope;
mod since;
mod soundness;
mod summary;
mod suppression;
mod targets;

use std::collections::HashMap;

use dispatchlint_abstraction::Analysis;
use dispatchlint_abstraction::fault::Fault;
use dispatchlint_abstraction::mishap::Mishap;
use dispatchlint_abstraction::project::{Anchor, ProjectAnalysis};
use dispatchlint_abstraction::source::{FileId, Span};
use serde::Serialize;
use typed_index_collections::TiVec;

use self::baseline::Baseline;
pub use self::finding::{Finding, Label, Location, Step, Wait, locate};
pub use self::open::LeftOpen;
pub use self::policy::{Level, Policy};
pub use self::scope::Scope;
pub use self::summary::Summary;
pub use self::suppression::StaleSuppression;
use self::suppression::Suppressions;
pub use self::targets::Target;
use crate::input::Sources;
use crate::lines::Lines;
use crate::rules::{self, Ruled, Severity};

/// Everything that an output format shows.
#[derive(Debug)]
pub struct Report<'a> {
    /// Sorted by place.
    pub findings: Vec<Finding>,
    pub gaps: Vec<Gap>,
    pub stale_suppressions: Vec<StaleSuppression>,
    pub summary: Summary,
    /// What the tree was taken for.
    pub targets: Vec<Target>,
    pub left_open: LeftOpen,
    pub texts: Texts<'a>,
    /// Why each fault that is not among the findings is not, by its fingerprint.
    pub hidden: HashMap<String, &'static str>,
}

/// A file or a piece of code that the analysis did not see.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Gap {
    pub file: String,
    pub line: usize,
    pub reason: String,
    /// Whether the cause is a failure of this tool.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub internal: bool,
    /// Whether it stands for a file that was skipped.
    #[serde(skip)]
    pub unread: bool,
    /// Whether it is unlikely to hide any concurrency.
    #[serde(skip)]
    pub minor: bool,
}

impl<'a> Report<'a> {
    pub fn new(sources: &'a Sources, analysis: &Analysis, policy: &Policy) -> Self {
        Self::anchored(sources, analysis, &[], &[], policy)
    }

    pub fn of_project(sources: &'a Sources, result: &ProjectAnalysis, policy: &Policy) -> Self {
        let mut report = Self::anchored(sources, &result.analysis, &result.anchors, &result.mishaps, policy);
        report.targets = result.targets.iter().map(Target::from).collect();
        report.left_open = LeftOpen::new(result, &report.texts);
        report.summary.refuted_by_net = result.refuted_by_net;
        report.summary.out_of_memory_in = result.out_of_memory_in;
        report
    }

    fn anchored(
        sources: &'a Sources,
        analysis: &Analysis,
        anchors: &[Anchor],
        mishaps: &[Mishap],
        policy: &Policy,
    ) -> Self {
        let faults = rules::ruled(&analysis.faults, mishaps);
        let texts = Texts::new(sources);
        let mut summary = Summary::new(&texts, analysis.counts);
        let mut suppressions = Suppressions::find(&texts);
        let (mut findings, mut hidden) = (Vec::new(), HashMap::new());
        for (position, identity) in fingerprint::identify(sources, &faults, anchors) {
            let (rule, fault) = faults[position];
            let Some(severity) = policy.severity(rule, fault) else {
                hidden.insert(identity.fingerprint, "its rule is off");
                continue;
            };
            let finding = Finding::new((rule, fault), anchors.get(position), severity, identity, &texts);
            let suppressed = suppressions.silence(&finding);
            if severity == Severity::Note && !policy.pedantic {
                summary.hidden_notes += usize::from(!suppressed);
                hidden.insert(finding.fingerprint, "it is a note, which --pedantic shows");
            } else if suppressed {
                summary.suppressed += 1;
                hidden.insert(finding.fingerprint, "a comment suppresses it");
            } else if !policy.report_dependencies && finding.locations().all(|at| sources.in_dependency[at.file_id]) {
                summary.in_dependencies += 1;
                hidden.insert(finding.fingerprint, "it lies wholly in dependencies");
            } else {
                findings.push(finding);
            }
        }
        findings.sort_by(|a, b| a.sort_key().cmp(&b.sort_key()));
        let gaps = gaps(&texts, analysis, &faults);
        Self {
            findings,
            hidden,
            gaps,
            stale_suppressions: suppressions.stale(&texts, policy),
            summary,
            targets: Vec::new(),
            left_open: LeftOpen::default(),
            texts,
        }
    }

    /// Drops the findings that the baseline lists.
    pub fn subtract(&mut self, baseline: &Baseline, scope: &Scope) {
        let (known, mut expected) = (baseline.names(), baseline.expected(scope));
        for finding in std::mem::take(&mut self.findings) {
            let listed: Vec<_> = baseline::names_of(&finding).filter(|name| known.contains(name)).collect();
            if listed.is_empty() {
                self.findings.push(finding);
                continue;
            }
            expected.retain(|name| !listed.contains(name));
            self.hidden.insert(finding.fingerprint.clone(), "the baseline lists it");
            self.summary.baselined += 1;
            self.summary.baselined_for_any_caller +=
                usize::from(finding.identity.by_caller.is_some() && listed.iter().any(|name| !name.has_caller));
        }
        self.summary.baseline_unmatched = expected.len();
    }

    /// Each of the scan's faults with its position, whether it is shown or not. Mishaps follow the hangs.
    pub fn every_finding<'r>(&self, result: &'r ProjectAnalysis) -> impl Iterator<Item = (usize, &'r Fault, Finding)> {
        let faults = rules::ruled(&result.analysis.faults, &result.mishaps);
        fingerprint::identify(self.texts.sources, &faults, &result.anchors).into_iter().map(
            move |(position, identity)| {
                let (rule, fault) = faults[position];
                let shown = self.findings.iter().find(|own| own.fingerprint == identity.fingerprint);
                let severity = shown.map_or_else(|| rule.severity(fault), |own| own.severity);
                (
                    position,
                    fault,
                    Finding::new((rule, fault), result.anchors.get(position), severity, identity, &self.texts),
                )
            },
        )
    }

    /// Puts into words a fault that the scan did not find, and that so has no fingerprint.
    pub fn word(&self, fault: &Fault, anchor: &Anchor) -> Option<Finding> {
        let rule = rules::for_fault(fault.kind);
        soundness::is_sound(fault, self.texts.sources).then(|| {
            Finding::new(
                (rule, fault),
                Some(anchor),
                rule.severity(fault),
                fingerprint::Identity::default(),
                &self.texts,
            )
        })
    }

    pub fn failed_internally(&self) -> bool {
        self.gaps.iter().any(|gap| gap.internal)
    }

    pub fn is_incomplete(&self) -> bool {
        self.failed_internally() || self.summary.out_of_memory_in.is_some()
    }
}

fn gaps(texts: &Texts, analysis: &Analysis, faults: &[Ruled]) -> Vec<Gap> {
    let skipped = texts.sources.skipped.iter().map(|skipped| Gap {
        file: skipped.path.clone(),
        line: 1,
        reason: format!("not read: {}", skipped.reason),
        internal: false,
        unread: true,
        minor: false,
    });
    let minor = analysis.minor_gaps.iter().map(|gap| (gap, true));
    let unmodelled = analysis.gaps.iter().map(|gap| (gap, false)).chain(minor).map(|(gap, minor)| {
        let (file, line) = texts.line_of(gap.span);
        Gap { file: file.to_owned(), line, reason: gap.reason.clone(), internal: gap.internal, unread: false, minor }
    });
    let unsound = faults.iter().filter(|(_, fault)| !soundness::is_sound(fault, texts.sources));
    let mut gaps: Vec<_> =
        skipped.chain(unmodelled).chain(unsound.map(|(rule, fault)| soundness::gap(rule, fault, texts))).collect();
    gaps.sort();
    gaps.dedup();
    gaps
}

/// The scanned files, addressed by line.
#[derive(Debug)]
pub struct Texts<'a> {
    pub sources: &'a Sources,
    /// Parallel to the files.
    pub lines: TiVec<FileId, Lines<'a>>,
}

impl<'a> Texts<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, lines: sources.files.iter().map(|file| Lines::new(&file.text)).collect() }
    }

    /// The path and line at which a span starts.
    pub fn line_of(&self, span: Span) -> (&'a str, usize) {
        match self.sources.files.get(span.file.index()) {
            Some(source) => (&source.path, self.lines[span.file].line_of(span.start as usize)),
            None => ("(built-in models)", 1),
        }
    }
}
