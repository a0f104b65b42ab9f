//! `// dispatchlint: ignore[rule] reason` comments.

use memchr::memmem;
use serde::Serialize;

use super::{Finding, Policy, Texts};
use crate::lines::Lines;
use crate::rules::{self, Rule};
use dispatchlint_abstraction::source::FileId;

const MARKER: &str = "dispatchlint:";

/// A suppression that silences nothing, and why.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct StaleSuppression {
    pub file: String,
    pub line: usize,
    pub message: String,
}

pub(super) struct Suppressions(Vec<Suppression>);

/// One rule named by one comment.
struct Suppression {
    file_id: FileId,
    line: usize,
    /// The line of code that it applies to.
    target: usize,
    /// The rule, or what is wrong with the comment.
    rule: Result<&'static Rule, String>,
    used: bool,
}

impl Suppressions {
    pub(super) fn find(texts: &Texts) -> Self {
        let finder = memmem::Finder::new(MARKER);
        let mut all = Vec::new();
        for (file, (file_id, lines)) in texts.sources.files.iter().zip(texts.lines.iter_enumerated()) {
            let mut numbers: Vec<_> = finder.find_iter(file.text.as_bytes()).map(|at| lines.line_of(at)).collect();
            numbers.dedup();
            let mut target = 0;
            for line in numbers {
                let Some(directive) = lines.line(line).and_then(directive) else { continue };
                // Comments in a row share their target, so it is found once.
                if target < line {
                    target = next_code(lines, line);
                }
                all.extend(parse(directive).map(|rule| Suppression { file_id, line, target, rule, used: false }));
            }
        }
        Self(all)
    }

    /// Whether a comment on one of the finding's labelled lines names its rule.
    pub(super) fn silence(&mut self, finding: &Finding) -> bool {
        let mut silenced = false;
        for suppression in self.0.iter_mut().filter(|suppression| suppression.rule == Ok(finding.rule)) {
            let place = (suppression.file_id, suppression.target);
            if finding.labels.iter().any(|label| (label.location.file_id, label.location.line) == place) {
                suppression.used = true;
                silenced = true;
            }
        }
        silenced
    }

    /// Those that are malformed, or that matched nothing although their rule ran.
    pub(super) fn stale(self, texts: &Texts, policy: &Policy) -> Vec<StaleSuppression> {
        let own = |suppression: &Suppression| !texts.sources.in_dependency[suppression.file_id];
        let stale = |Suppression { file_id, line, rule, used, .. }| {
            let message = match rule {
                Ok(rule) if used || !policy.can_show(rule) => return None,
                Ok(rule) => format!("this suppression of `{}` matches no finding", rule.name),
                Err(mistake) => format!("this suppression has no effect: {mistake}"),
            };
            Some(StaleSuppression { file: texts.sources.files[file_id].path.clone(), line, message })
        };
        self.0.into_iter().filter(own).filter_map(stale).collect()
    }
}

/// What follows the marker, if the marker opens a comment, or a line of one.
fn directive(line: &str) -> Option<&str> {
    let (before, after) = line.rsplit_once(MARKER)?;
    let before = before.trim_end();
    let opens = before.ends_with("//") || before.ends_with("/*") || matches!(before.trim_start(), "*" | "/**");
    (opens && !ends_in_string(before)).then_some(after)
}

fn ends_in_string(code: &str) -> bool {
    let mut quote = None;
    let mut rest = code.chars();
    while let Some(c) = rest.next() {
        match (quote, c) {
            (None, '/') if rest.as_str().starts_with('/') => break,
            (None, '/') if rest.as_str().starts_with('*') => {
                rest = rest.as_str().split_once("*/").map_or("", |(_, after)| after).chars();
            }
            (None, '"' | '\'') => quote = Some(c),
            (Some(_), '\\') => _ = rest.next(),
            (Some(open), _) if open == c => quote = None,
            _ => {}
        }
    }
    quote == Some('"')
}

fn parse(directive: &str) -> impl Iterator<Item = Result<&'static Rule, String>> {
    let list = directive.trim_start().strip_prefix("ignore").and_then(|rest| rest.trim_start().strip_prefix('['));
    let rules = match list.and_then(|list| list.split_once(']')) {
        Some((names, _reason)) => names.split(',').map(|name| rules::named(name.trim())).collect(),
        None => vec![Err("write it as `dispatchlint: ignore[rule] reason`".into())],
    };
    rules.into_iter()
}

/// The first line from `start` on that has code in it. `start` holds a marker.
fn next_code(lines: &Lines, start: usize) -> usize {
    // A `*` starts a line of a comment only if the marker follows it. Code may start with one too.
    let after_star = lines.line(start).and_then(|line| line.trim_start().strip_prefix('*'));
    let mut in_comment = after_star.is_some_and(|rest| rest.trim_start().starts_with(MARKER));
    let mut number = start;
    while lines.line(number).is_some_and(|line| !has_code(line, &mut in_comment)) {
        number += 1;
    }
    number
}

fn has_code(mut line: &str, in_comment: &mut bool) -> bool {
    loop {
        if *in_comment {
            let Some((_, after)) = line.split_once("*/") else { return false };
            line = after;
        }
        line = line.trim_start();
        *in_comment = line.starts_with("/*");
        if !*in_comment {
            return !line.is_empty() && !line.starts_with("//");
        }
        line = &line[2..];
    }
}
