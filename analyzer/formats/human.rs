//! The report for a terminal: labelled source, the schedule task by task, and the usual fix.

use unicode_width::UnicodeWidthStr;

use super::setting::{BOLD, DIM, Setting, style_of};
use crate::output::printable;
use crate::report::{Finding, Label, Report, Step, Texts, Wait};
use crate::rules::{Kind, Severity};
use crate::snippet::{self, Mark};
use crate::spelling::count;

const WIDTH: usize = 100;
/// A longer list loses its middle. The JSON report has all of it.
const LONGEST_LIST: usize = 24;

pub(super) fn render(report: &Report, setting: &Setting) -> String {
    let mut text: String = report.findings.iter().map(|one| finding(one, &report.texts, setting)).collect();
    for (index, line) in report.closing_lines().iter().enumerate() {
        text += &setting.paint(if index == 0 { BOLD } else { anstyle::Style::new() }, line);
        text.push('\n');
    }
    text
}

pub(super) fn finding(finding: &Finding, texts: &Texts, setting: &Setting) -> String {
    let title = setting.paint(style_of(finding.severity), &format!("{}[{}]", finding.severity, finding.rule.name));
    let mut text = format!("{title}: {}\n", setting.paint(BOLD, &finding.message));
    text += &source(finding, texts, setting);
    let schedule_heading = if finding.confirmed {
        "How it happens"
    } else {
        "How it may start (the search ran out of budget before confirming it)"
    };
    let also = finding.also.iter().map(|at| printable(&format!("{at} in {}", at.function)).into_owned());
    for (heading, lines) in [
        ("Who waits for whom", waits(finding)),
        (schedule_heading, schedule(finding, setting)),
        ("This assumes that", finding.assumptions.iter().flat_map(|clause| wrap(clause, "- ", "  ")).collect()),
        ("Also reached from", shorten(also.collect(), "place")),
        ("Usual fix", wrap(finding.rule.advice_for(&finding.sites[0].file), "", "")),
    ] {
        if !lines.is_empty() {
            text += &format!("  {}\n", setting.paint(BOLD, &format!("{heading}:")));
            text.extend(lines.iter().map(|line| format!("    {line}\n")));
        }
    }
    let mut more = format!("More: dispatchlint explain {}", finding.rule.name);
    if !finding.fingerprint.is_empty() {
        more.push_str(&format!(" (fingerprint {})", finding.fingerprint));
    }
    text + &format!("  {}\n\n", setting.paint(DIM, &more))
}

/// The labelled source, in the order of the labels, except that nearby ones share an excerpt.
fn source(finding: &Finding, texts: &Texts, setting: &Setting) -> String {
    let mut by_place: Vec<_> = finding.labels.iter().map(|label| &label.location).zip(0..).collect();
    by_place.sort_by_key(|(at, _)| (at.file_id, at.line));
    let mut excerpts: Vec<Vec<usize>> = by_place
        .chunk_by(|(a, _), (b, _)| a.file_id == b.file_id && b.line - a.line <= snippet::NEARBY)
        .map(|nearby| nearby.iter().map(|(_, index)| *index).collect())
        .collect();
    for indices in &mut excerpts {
        indices.sort();
    }
    excerpts.sort();
    let mark = |&index: &usize| {
        let Label { location: at, text } = &finding.labels[index];
        Mark { line: at.line, column: at.column, end_column: at.end_column, text: text.clone() }
    };
    let draw = |indices: &Vec<usize>| {
        let at = &finding.labels[indices[0]].location;
        let marks: Vec<_> = indices.iter().map(mark).collect();
        snippet::draw(&at.file, &texts.lines[at.file_id], &marks, setting.colour)
    };
    excerpts.iter().map(draw).collect()
}

/// The cycle at a glance. With one party the labels have said it all.
fn waits(finding: &Finding) -> Vec<String> {
    if finding.waits.len() < 2 || finding.rule.kind != Kind::Deadlock {
        return Vec::new();
    }
    let line = |wait: &Wait| {
        let holds = if wait.holds.is_empty() { String::new() } else { format!(" holds {} and", wait.holds.join(", ")) };
        let wanted = wait.resource.as_ref().map(|(name, _)| name);
        let wanted = wanted.or(wait.next.map(|next| &finding.waits[next].task)).map_or("ever", String::as_str);
        printable(&format!("{}{holds} waits for {wanted}", wait.task)).into_owned()
    };
    finding.waits.iter().map(line).collect()
}

fn schedule(finding: &Finding, setting: &Setting) -> Vec<String> {
    let place = |step: &Step| printable(&step.location.brief()).into_owned();
    let place_width = finding.trace.iter().map(|step| place(step).width()).max().unwrap_or(0);
    let number_width = finding.trace.len().to_string().len();
    let line = |(number, step): (usize, &Step)| {
        let place = place(step);
        let padding = " ".repeat(place_width - place.width());
        let style = if step.stuck { style_of(Severity::Error) } else { anstyle::Style::new() };
        let mark = if step.repeats { '↻' } else { ' ' };
        let (place, message) = (setting.paint(DIM, &place), setting.paint(style, &step.message));
        format!("{mark} {number:>number_width$}. {place}{padding}  {message}")
    };
    let mut lines = Vec::new();
    for (task, name) in finding.tasks.iter().enumerate() {
        lines.push(printable(name).into_owned());
        lines.extend(shorten(finding.steps_of(task).map(line).collect(), "step"));
    }
    if finding.trace.iter().any(|step| step.repeats) {
        lines.push("The steps marked ↻ repeat for ever.".into());
    }
    lines
}

fn shorten(mut lines: Vec<String>, noun: &str) -> Vec<String> {
    if lines.len() > LONGEST_LIST {
        let middle = LONGEST_LIST / 3..lines.len() - LONGEST_LIST / 2;
        let note = format!("  … {} left out (see --format json)", count(middle.len(), noun));
        lines.splice(middle, [note]);
    }
    lines
}

fn wrap(text: &str, first: &str, rest: &str) -> Vec<String> {
    let options = textwrap::Options::new(WIDTH - 4)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .break_words(false);
    let text = printable(text);
    textwrap::wrap(&text, options.initial_indent(first).subsequent_indent(rest)).into_iter().map(String::from).collect()
}
