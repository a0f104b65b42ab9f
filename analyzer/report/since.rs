//! Pairs a report's findings with those of an earlier revision, through renames and moves. What has no pair is new.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::{Finding, Report};

/// What two findings of one rule have in common, from the surest sign that they are one to the weakest.
#[derive(Clone, Copy, PartialEq)]
enum Likeness {
    /// The file, the function, the anchor's line and the functions that block.
    Everything,
    /// The function and the anchor's line, in any file.
    Line,
    /// The file and the function.
    Place,
    /// The function's text, apart from the names in it.
    FunctionShape,
    /// The file, and the anchor's line apart from the names in it.
    LineShape,
}

impl Report<'_> {
    /// Drops the findings that the earlier report has too. Each earlier one accounts for one at most.
    pub fn subtract_earlier(&mut self, earlier: &Report) {
        use Likeness::{Everything, FunctionShape, Line, LineShape, Place};
        let mut unpaired: Vec<_> = earlier.findings.iter().collect();
        for likeness in [Everything, Line, Place, FunctionShape, LineShape] {
            // A fault that was fixed is no excuse for one like it in another function.
            if likeness == FunctionShape {
                unpaired.retain(|finding| !self.still_has_function(earlier, finding));
            }
            let mut by_key = HashMap::<_, Vec<_>>::new();
            unpaired
                .drain(..)
                .for_each(|finding| by_key.entry(earlier.key(finding, likeness)).or_default().push(finding));
            for finding in std::mem::take(&mut self.findings) {
                match by_key.get_mut(&self.key(&finding, likeness)).and_then(Vec::pop) {
                    Some(_) => self.summary.in_revision += 1,
                    None => self.findings.push(finding),
                }
            }
            unpaired.extend(by_key.into_values().flatten());
            unpaired.sort_by(|one, other| one.sort_key().cmp(&other.sort_key()));
        }
    }

    fn key(&self, finding: &Finding, likeness: Likeness) -> (&'static str, Vec<String>) {
        let at = &finding.anchor;
        let line = self.texts.lines[at.file_id].line(at.line).unwrap_or_default();
        let parts = match likeness {
            Likeness::Everything => {
                let blocking = finding.sites.iter().map(|site| site.function.clone());
                [at.file.clone(), at.function.clone(), tokens(line).collect()].into_iter().chain(blocking).collect()
            }
            Likeness::Line => vec![at.function.clone(), tokens(line).collect()],
            Likeness::Place => vec![at.file.clone(), at.function.clone()],
            Likeness::FunctionShape => shape(self.function_text(finding)),
            Likeness::LineShape => [vec![at.file.clone()], shape(line)].concat(),
        };
        (finding.rule.name, parts)
    }

    fn function_text(&self, finding: &Finding) -> &str {
        let span = finding.around_anchor;
        let text = &self.texts.sources.files[span.file].text;
        text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    /// Whether the file of an earlier finding still defines its function, in a class of the same name.
    fn still_has_function(&self, earlier: &Report, finding: &Finding) -> bool {
        let file = self.texts.sources.files.iter().find(|file| file.path == finding.anchor.file);
        let text: Vec<_> = tokens(file.map_or("", |file| &file.text)).collect();
        let head = earlier.function_text(finding).split_inclusive('{').next().unwrap_or_default();
        let head: Vec<_> = tokens(head).collect();
        !head.is_empty()
            && text.windows(head.len()).any(|window| window == head)
            && tokens(&finding.anchor.function)
                .filter(|token| token.starts_with(is_name))
                .all(|name| text.contains(&name))
    }
}

/// The text with each name replaced by the order in which it first appears.
fn shape(text: &str) -> Vec<String> {
    let mut names = IndexSet::new();
    let neutral = |token| match token {
        name if str::starts_with(name, is_name) => names.insert_full(name).0.to_string(),
        other => other.to_owned(),
    };
    tokens(text).map(neutral).collect()
}

/// Words and single marks, without white space.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start();
        let word = text.find(|letter| !is_name(letter)).unwrap_or(text.len());
        let (token, rest) = text.split_at(word.max(text.chars().next()?.len_utf8()));
        text = rest;
        Some(token)
    })
}

fn is_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}
