//! One self-contained page: for each finding the cycle drawn, the labelled source, and a lane for each task.

mod graph;
mod labels;
mod layout;
mod map;
mod page;

use maud::{Markup, html};

pub(super) use self::map::render_map;
use crate::output::printable;
use crate::report::{Finding, Location, Report, Texts};
use crate::rules::{self, Severity};
use crate::snippet;
use crate::spelling::count;

pub(super) fn render(report: &Report) -> String {
    let body = html! {
        header {
            h1 { "dispatchlint" }
            @for line in report.closing_lines() { p { (line) } }
        }
        @if !report.findings.is_empty() { (filters(&report.findings)) }
        @if report.findings.len() > 1 { (index(&report.findings)) }
        main { @for one in &report.findings { "\n" (finding(one, &report.texts)) } }
        "\n" (omissions(report))
    };
    let title = format!("dispatchlint: {}", report.tally());
    page::page(&title, include_str!("report.css"), include_str!("report.js"), &body)
}

fn index(findings: &[Finding]) -> Markup {
    html! {
        table #index aria-label="Findings" { @for finding in findings {
            "\n"
            tr data-severity=(finding.severity) {
                td { span.badge { (finding.severity) } }
                td { a href={ "#" (finding.fingerprint) } { (finding.rule.name) } }
                td.place title=(printable(&finding.anchor.to_string())) { (printable(&finding.anchor.brief())) }
                td { (prose(&finding.message)) }
            }
        } }
    }
}

fn filters(findings: &[Finding]) -> Markup {
    html! {
        form #filters {
            input type="search" name="text" placeholder="Filter by file, method or queue" aria-label="Filter";
            select name="rule" aria-label="Rule" {
                option value="" { "All rules" }
                @for rule in rules::ALL.iter().filter(|rule| findings.iter().any(|finding| finding.rule == **rule)) {
                    option { (rule.name) }
                }
            }
            @for severity in Severity::WORST_FIRST {
                @if findings.iter().any(|finding| finding.severity == severity) {
                    label { input type="checkbox" name=(severity) checked; " " (severity) "s" }
                }
            }
            output name="shown" {}
        }
    }
}

fn finding(finding: &Finding, texts: &Texts) -> Markup {
    html! {
        article id=(finding.fingerprint) data-rule=(finding.rule.name) data-severity=(finding.severity) {
            p.meta {
                span.badge { (finding.severity) } " "
                a href={ "#" (finding.fingerprint) } { (finding.rule.name) } " "
                span.place { (printable(&finding.anchor.to_string())) }
            }
            h2 { (prose(&finding.message)) }
            @if !finding.confirmed { p { "Not confirmed: the search ran out of budget." } }
            @for assumption in &finding.assumptions { p { "Assumes that " (prose(assumption)) "." } }
            div.overview {
                "\n" (graph::draw(finding)) "\n"
                ul.labels {
                    @for label in &finding.labels {
                        li { (prose(&label.text)) (source_line(&label.location, texts)) } "\n"
                    }
                }
            }
            @if !finding.trace.is_empty() { h3 { "How it happens" } (lanes(finding, texts)) }
            @if !finding.also.is_empty() {
                h3 { "Also reached from" }
                ul.labels { @for at in &finding.also { li { code { (printable(&at.function)) } (source_line(at, texts)) } } }
            }
            h3 { "Usual fix" }
            p.advice { (prose(finding.rule.advice_for(&finding.sites[0].file))) }
        }
    }
}

/// The schedule, with a column for each task and time running down.
fn lanes(finding: &Finding, texts: &Texts) -> Markup {
    html! {
        div.lanes { table {
            thead { tr { th.number {} @for task in &finding.tasks { th scope="col" { (prose(task)) } } } }
            tbody {
                @for (number, step) in (1..).zip(&finding.trace) {
                    "\n"
                    tr {
                        th.number scope="row" { (number) @if step.repeats { " ↻" } }
                        @for task in 0..finding.tasks.len() {
                            td {
                                @if task == step.task {
                                    div.step.stuck[step.stuck].repeats[step.repeats] {
                                        (prose(&step.message)) (source_line(&step.location, texts))
                                    }
                                }
                            }
                        }
                    }
                }
            }
        } }
        @if finding.trace.iter().any(|step| step.repeats) { p { "The steps marked ↻ repeat for ever." } }
    }
}

fn source_line(at: &Location, texts: &Texts) -> Markup {
    let line = texts.lines[at.file_id].line(at.line).unwrap_or_default();
    let [before, marked, after] = snippet::split_line(line, at.column, at.end_column);
    html! {
        " " span.place title=(printable(&at.to_string())) { (printable(&at.brief())) }
        pre { (before.trim_start()) mark { (marked) } (after) }
    }
}

fn omissions(report: &Report) -> Markup {
    let gaps = report.gaps.iter().map(|gap| (&gap.file, gap.line, &gap.reason));
    let stale = report.stale_suppressions.iter().map(|stale| (&stale.file, stale.line, &stale.message));
    let lists: [(Vec<_>, _, _); 2] =
        [(gaps.collect(), "place", "not analysed"), (stale.collect(), "suppression", "with no effect")];
    html! {
        @for (rows, noun, what) in lists.iter().filter(|(rows, ..)| !rows.is_empty()) {
            details {
                summary { (count(rows.len(), noun)) " " (what) }
                ul { @for (file, line, text) in rows { li { span.place { (printable(file)) ":" (line) } " " (prose(text)) } } }
            }
        }
    }
}

/// Text in which backticks mark code.
fn prose(text: &str) -> Markup {
    html! {
        @for (index, part) in printable(text).split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}
