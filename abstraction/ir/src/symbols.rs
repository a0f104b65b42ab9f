//! Names, and how they are spelt.

use crate::source::Symbol;

pub fn symbol(text: &str) -> Symbol {
    Symbol::from(text)
}

/// The word with its first letter changed.
pub fn with_first(word: &str, change: fn(&char) -> char) -> String {
    let mut letters = word.chars();
    letters.next().iter().map(change).chain(letters).collect()
}

/// Whether a selector starts with this word of camel case.
pub fn in_family(selector: &str, family: &str) -> bool {
    selector.trim_start_matches('_').strip_prefix(family).is_some_and(|rest| !rest.starts_with(char::is_lowercase))
}

/// Whether a name is spelt like a macro's.
pub fn is_shouted(name: &str) -> bool {
    name.contains('_') && !name.contains(|letter: char| letter.is_ascii_lowercase())
}
