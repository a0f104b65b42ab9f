//! Names: how they are spelt, and a small table for each thread to intern them through. The shared one takes a lock,
//! and is too large for any cache.

use std::cell::Cell;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::source::Symbol;

const SLOTS: usize = 4096;

thread_local! {
    static RECENT: [Cell<Option<Symbol>>; SLOTS] = const { [const { Cell::new(None) }; SLOTS] };
}

/// As `Symbol::from`, and faster for a name that was met lately.
pub fn symbol(text: &str) -> Symbol {
    RECENT.with(|recent| {
        let slot = &recent[slot_of(text)];
        let symbol = slot.get().filter(|known| *known == text).unwrap_or_else(|| Symbol::from(text));
        slot.set(Some(symbol));
        symbol
    })
}

/// Makes [`symbol`] fast for these. Their texts are fetched from memory side by side here, and not one after another.
pub fn expect(symbols: &[Symbol]) {
    RECENT.with(|recent| {
        for symbol in symbols {
            recent[slot_of(symbol)].set(Some(*symbol));
        }
    });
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

fn slot_of(text: &str) -> usize {
    FxBuildHasher.hash_one(text) as usize % SLOTS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_share_a_slot_stay_apart() {
        for name in (0..2).flat_map(|_| 0..3 * SLOTS).map(|number| format!("name{number}")) {
            assert_eq!(symbol(&name), Symbol::from(&name));
        }
    }
}
