//! GitHub Actions workflow commands, which annotate a pull request's diff.

use std::cmp::Reverse;

use super::Setting;
use crate::output::printable;
use crate::report::{Finding, Location, Report};
use crate::rules::Severity;

pub(super) fn render(report: &Report, setting: &Setting) -> String {
    // A step shows only its first few annotations.
    let mut findings: Vec<_> = report.findings.iter().collect();
    findings.sort_by_key(|finding| Reverse(finding.severity));
    findings.into_iter().map(|finding| command(finding, setting)).collect()
}

fn command(finding: &Finding, setting: &Setting) -> String {
    let level = if finding.severity == Severity::Note { "notice" } else { finding.severity.name() };
    let Location { file, line, column, end_column, .. } = finding.primary();
    let title = property(&format!("dispatchlint ({})", finding.rule.name));
    let file = property(&setting.in_checkout(file));
    let text = data(&body(finding, setting).iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n"));
    format!(
        "::{level} title={title},file={file},line={line},col={column},endLine={line},endColumn={end_column}::{text}\n"
    )
}

/// The log shows the text without the properties, so the text repeats the place.
fn body(finding: &Finding, setting: &Setting) -> Vec<String> {
    let place = |at: &Location| format!("{}:{}:{}", setting.in_checkout(&at.file), at.line, at.column);
    let mut lines = vec![format!("{}: {}", place(finding.primary()), finding.qualified_message())];
    lines.extend(finding.labels.iter().map(|label| format!("  {}: {}", place(&label.location), label.text)));
    for (task, name) in finding.tasks.iter().enumerate() {
        lines.push(format!("Steps of {name}:"));
        let steps = finding.steps_of(task);
        lines.extend(steps.map(|(number, step)| format!("  {number}. {} {}", step.location.brief(), step.message)));
    }
    lines.push(format!("Usual fix: {}", finding.rule.advice));
    lines
}

fn data(text: &str) -> String {
    printable(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")).into_owned()
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
