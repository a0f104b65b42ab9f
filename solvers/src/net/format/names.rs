//! Identifiers for the writers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::spec_lexer::RESERVED;

/// Hands out distinct identifiers that are valid both in `.spec` and as XML ids.
pub struct Names {
    taken: FxHashSet<String>,
    last_suffix: FxHashMap<String, usize>,
}

impl Names {
    pub fn new() -> Self {
        Self { taken: RESERVED.iter().map(|word| word.to_string()).collect(), last_suffix: FxHashMap::default() }
    }

    /// An identifier that resembles `name`.
    pub fn claim(&mut self, name: &str) -> String {
        let mut stem: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        if stem.chars().next().is_none_or(|first| first.is_ascii_digit()) {
            stem.insert(0, '_');
        }
        let mut identifier = stem.clone();
        while !self.taken.insert(identifier.clone()) {
            let suffix = self.last_suffix.entry(stem.clone()).or_insert(1);
            *suffix += 1;
            identifier = format!("{stem}_{suffix}");
        }
        identifier
    }
}

/// `name` without the characters that would end a comment or that XML forbids.
pub fn one_line(name: &str) -> String {
    name.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}
