//! Labelled source, drawn by miette.
//!
//! miette gets a cleaned copy of just the lines to show, because it counts columns in bytes, does not break lines at a
//! bare CR, and would pass escape codes and endless lines to the terminal.

use std::ops::Range;

use anyhow::anyhow;
use indexmap::IndexMap;
use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, MietteError, MietteSpanContents, SourceCode,
    SourceSpan, SpanContents, ThemeStyles,
};

use crate::lines::Lines;
use crate::output::{is_unprintable, printable};

/// The most characters of one line that are shown.
const WIDEST: usize = 160;
const CONTEXT_LINES: usize = 1;
/// The context of marks that are at most this many lines apart touches, so they belong in one excerpt.
pub const NEARBY: usize = 2 * CONTEXT_LINES + 1;

/// A label under part of one line.
#[derive(Clone, Debug)]
pub struct Mark {
    pub line: usize,
    pub column: usize,
    pub end_column: usize,
    pub text: String,
}

/// An error about some bytes of a configuration, model or net: their place, the message and an excerpt.
pub fn error_at(path: &str, text: &str, bytes: Range<usize>, message: &str) -> anyhow::Error {
    let lines = Lines::new(text);
    let (line, column, end_column) = lines.place(bytes.start, bytes.end);
    let excerpt = draw(path, &lines, &[Mark { line, column, end_column, text: "here".into() }], false);
    anyhow!("{}:{line}:{column}: {}\n{}", printable(path), printable(message), excerpt.trim_end())
}

/// A line made fit to show, split before and after the characters from `column` to `end_column`.
pub fn split_line(line: &str, column: usize, end_column: usize) -> [String; 3] {
    let (shown, hidden) = window(line, column);
    let at = |column: usize| (column - 1).saturating_sub(hidden).min(shown.len());
    [&shown[..at(column)], &shown[at(column)..at(end_column)], &shown[at(end_column)..]].map(String::from_iter)
}

/// The part of a line around `column`, and how many characters before it are left out.
fn window(line: &str, column: usize) -> (Vec<char>, usize) {
    let hidden = if column > WIDEST * 3 / 4 && line.chars().nth(WIDEST).is_some() { column - WIDEST / 4 } else { 0 };
    let visible = |c| if c != '\t' && is_unprintable(c) { char::REPLACEMENT_CHARACTER } else { c };
    let mut shown: Vec<_> = line.chars().skip(hidden).take(WIDEST + 1).map(visible).collect();
    if let Some(last) = shown.get_mut(WIDEST) {
        *last = '…';
    }
    if let Some(first) = shown.first_mut().filter(|_| hidden > 0) {
        *first = '…';
    }
    (shown, hidden)
}

/// Draws one excerpt that covers all the marks. Its heading gives the place of the first.
pub fn draw(path: &str, lines: &Lines, marks: &[Mark], colour: bool) -> String {
    let numbers = || marks.iter().map(|mark| mark.line);
    let first_line = numbers().min().unwrap_or(1).saturating_sub(CONTEXT_LINES).max(1);
    let last_marked = numbers().max().unwrap_or(1);
    let mut text = String::new();
    let mut labels = Vec::new();
    for number in first_line..=last_marked + CONTEXT_LINES {
        let Some(line) = lines.line(number).or((number <= last_marked).then_some("")) else { break };
        let here = || marks.iter().filter(|mark| mark.line == number);
        let (shown, hidden) = window(line, here().next().map_or(1, |mark| mark.column));
        let offset = |column: usize| {
            text.len() + shown.iter().take((column - 1).saturating_sub(hidden)).map(|c| c.len_utf8()).sum::<usize>()
        };
        // Marks on the same characters share one underline, with a line of text each.
        let mut merged = IndexMap::<_, Vec<_>>::new();
        for mark in here() {
            merged.entry(offset(mark.column)..offset(mark.end_column)).or_default().push(printable(&mark.text));
        }
        for (rank, (range, texts)) in merged.into_iter().enumerate() {
            let is_first = rank == 0 && number == marks[0].line;
            let label = if is_first { LabeledSpan::new_primary_with_span } else { LabeledSpan::new_with_span };
            labels.push(label(Some(texts.join("\n")), range));
        }
        text.extend(shown);
        text.push('\n');
    }
    let excerpt = Excerpt { path: printable(path).into(), first_line, primary_column: marks[0].column, text };
    render(excerpt, labels, colour)
}

fn render(excerpt: Excerpt, labels: Vec<LabeledSpan>, colour: bool) -> String {
    let styles = if colour { ThemeStyles::ansi() } else { ThemeStyles::none() };
    let handler = GraphicalReportHandler::new_themed(GraphicalTheme { styles, ..GraphicalTheme::unicode() });
    let report = miette::Report::new(MietteDiagnostic::new("").with_labels(labels)).with_source_code(excerpt);
    let mut drawn = String::new();
    // Writing to a string cannot fail, and the labels lie within the excerpt.
    let _ = handler.with_context_lines(CONTEXT_LINES).render_report(&mut drawn, report.as_ref());
    // The callers write their own headline, so miette's empty one goes.
    drawn.lines().skip_while(|line| !line.contains('╭')).map(|line| format!("{}\n", line.trim_end())).collect()
}

/// Some consecutive lines that know where in their file they are.
struct Excerpt {
    path: String,
    first_line: usize,
    primary_column: usize,
    text: String,
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        before: usize,
        _after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        // miette asks with context for the lines to draw, and without for the place in the heading.
        let lines_above = if before == 0 { self.text[..span.offset()].matches('\n').count() } else { 0 };
        Ok(Box::new(MietteSpanContents::new_named(
            self.path.clone(),
            self.text.as_bytes(),
            (0, self.text.len()).into(),
            self.first_line - 1 + lines_above,
            if before == 0 { self.primary_column - 1 } else { 0 },
            self.text.lines().count(),
        )))
    }
}
