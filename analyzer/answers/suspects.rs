//! The suspects in some code and at the calls that it waits in, each with what became of it.

use std::collections::BTreeSet;

use dispatchlint_abstraction::fault::{Fault, ResourceKind, Site};
use dispatchlint_abstraction::source::Span;
use dispatchlint_abstraction::why::Wait;
use serde::Serialize;

use super::Scanned;
use crate::report::{Finding, Location};

#[derive(Debug, Serialize)]
pub struct Suspect {
    #[serde(flatten)]
    pub at: Location,
    pub verdict: &'static str,
    pub reason: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<String>,
}

impl Scanned<'_> {
    pub(super) fn suspects(&self, span: Span, waits: &[Wait]) -> Vec<Suspect> {
        let result = self.result;
        let is_inside = |site: &Site| site.span.file == span.file && (span.start..span.end).contains(&site.span.start);
        let wait_at = |site: &Site| waits.iter().find(|wait| wait.calls.last().is_some_and(|call| call.site == *site));
        let concerns = |site: &Site| is_inside(site) || wait_at(site).is_some();
        let (mut suspects, mut judged) = (Vec::new(), BTreeSet::new());
        let mut add = |site: &Site, verdict, reason: String, fingerprint| {
            let is_first = judged.insert(site.span);
            // Only a call that has no other verdict is said to have none.
            let at = self.locate(site).filter(|_| is_first || verdict != "not-suspected");
            suspects.extend(at.map(|at| Suspect { at, verdict, reason, fingerprint }));
        };
        for (_, fault, finding) in self.report.every_finding(result) {
            let (verdict, reason) = match fault.parties.iter().find(|party| concerns(&party.site)) {
                _ if sites(fault).any(is_inside) => self.outcome(&finding),
                Some(_) => ("elsewhere", format!("the run that gets there comes from {}", finding.anchor.brief())),
                None => continue,
            };
            let site = fault.parties.iter().map(|party| &party.site).find(|site| concerns(site));
            let reason =
                format!("{}[{}]: {}; {reason}", finding.severity, finding.rule.name, finding.qualified_message());
            add(site.unwrap_or(&fault.parties[0].site), verdict, reason, Some(finding.fingerprint));
        }
        for (open, worded) in result.open.iter().zip(&self.report.left_open.open).filter(|(own, _)| concerns(&own.site))
        {
            add(&open.site, "open", worded.message.clone(), None);
        }
        for site in result.ruled_out.iter().filter(|site| concerns(site)) {
            let reason = match wait_at(site).map(|wait| wait.awaited.resource.kind) {
                Some(ResourceKind::Group) => "only blocks are in the group, and each leaves it when it ends",
                Some(ResourceKind::Semaphore) => "every path signals the semaphore",
                Some(ResourceKind::Lock | ResourceKind::Monitor) => {
                    "a task that holds the lock may take it again, since it is recursive or has only readers"
                }
                Some(ResourceKind::ConcurrentQueue) => {
                    "no barrier can come between, or a test of the queue guards the call"
                }
                _ => "it is no re-entry: a test of the queue keeps a task that holds it from this call",
            };
            add(site, "ruled-out", reason.into(), None);
        }
        for call in waits.iter().filter_map(|wait| wait.calls.last()).filter(|call| is_inside(&call.site)) {
            let reason =
                "nothing that was followed gets here holding what it waits for, or what the holder of that needs";
            add(&call.site, "not-suspected", reason.into(), None);
        }
        suspects.dedup_by(|one, other| {
            (&one.at, &one.reason, &one.fingerprint) == (&other.at, &other.reason, &other.fingerprint)
        });
        suspects
    }

    fn outcome(&self, finding: &Finding) -> (&'static str, String) {
        match self.report.hidden.get(&finding.fingerprint) {
            Some(cause) => ("hidden", format!("a run gets there, and `check` hides it because {cause}")),
            None => ("reported", "a run gets there".into()),
        }
    }
}

fn sites(fault: &Fault) -> impl Iterator<Item = &Site> {
    let parties = fault.parties.iter().map(|party| &party.site);
    parties.chain(fault.schedule.iter().map(|step| &step.site)).chain(&fault.also)
}
