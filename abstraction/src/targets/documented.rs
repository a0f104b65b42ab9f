//! What the comment above a declaration says about who may call it, and on which thread.

use super::Thread;
use crate::front_end::FrontEnd;
use crate::source::{FileId, Span};

/// How far above a declaration its comment is looked for.
const MAX_LINES: usize = 30;
const ORDERS: [&str; 7] = ["must", "should", "only", "never", "do not", "don't", "always"];
const CALLS: [&str; 7] = ["be called", "be invoked", "be used", "call this", "call it", "called only", "only call"];
const NEGATIONS: [&str; 4] = [" not ", "n't ", "never ", " off "];
/// A sentence with one of these is about some other code, or offers a choice.
const OTHER_MATTERS: [&str; 9] =
    ["block ", "completion", "callback", "handler", "delegate", " any ", " if ", " same ", " will "];

/// The marks of Doxygen and Jazzy for what is not part of the interface.
const INTERNAL_TAGS: [&str; 3] = ["@internal", "\\internal", ":nodoc:"];
const WARNINGS: [&str; 6] = ["deadlock", "dead lock", "reentran", "re-entran", "not call back", "not call any"];
const PROHIBITIONS: [&str; 4] = ["not use", "n't use", "not be used", "internal use"];

pub(super) fn documented_thread(program: &dyn FrontEnd, place: Span) -> Option<Thread> {
    comment_above(program, place).split(['.', ';', '@']).find_map(demanded_thread)
}

/// Whether the comment says that the declaration is internal, and not for clients.
pub(super) fn is_internal(program: &dyn FrontEnd, place: Span) -> bool {
    let comment = comment_above(program, place);
    let has = |words: &[&str]| words.iter().any(|word| comment.contains(word));
    has(&INTERNAL_TAGS) || has(&["internal"]) && has(&PROHIBITIONS)
}

/// Whether the file says, anywhere below its preamble, that calling back in is not allowed.
pub(super) fn warns_of_reentry(program: &dyn FrontEnd, file: FileId) -> bool {
    let text = program.files()[file].text.to_lowercase();
    let start = ["#import", "#include", "import "].iter().filter_map(|word| text.find(word)).min().unwrap_or(0);
    WARNINGS.iter().any(|word| text[start..].contains(word))
}

/// In lower case and on one line.
fn comment_above(program: &dyn FrontEnd, place: Span) -> String {
    let before = &program.files()[place.file].text[..place.start as usize];
    let is_code = |line: &&str| {
        let is_comment = line.starts_with("//") || line.starts_with("/*") || line.starts_with("* ");
        ["#import", "#include", "@interface", "@protocol"].iter().any(|word| line.starts_with(word))
            || line.starts_with(['#', '}', '@']) && !line.contains(' ')
            || line.ends_with([';', '{', '}']) && !is_comment
    };
    let lines = before.rsplit(['\n', '\r']).skip(1).take(MAX_LINES).map(str::trim).take_while(|line| !is_code(line));
    let mut lines: Vec<_> = lines.map(|line| line.trim_matches(['/', '*', '!', ' '])).collect();
    lines.reverse();
    lines.join(" ").to_lowercase()
}

fn demanded_thread(sentence: &str) -> Option<Thread> {
    let sentence = format!(" {} ", sentence.split_whitespace().collect::<Vec<_>>().join(" "));
    let has = |words: &[&str]| words.iter().any(|word| sentence.contains(word));
    if !(has(&ORDERS) && has(&CALLS) && has(&[" thread", " queue"])) || has(&OTHER_MATTERS) {
        return None;
    }
    match (has(&["main thread", "main queue", "ui thread"]), has(&NEGATIONS)) {
        (true, false) => Some(Thread::Main),
        (true, true) | (false, false) => Some(Thread::Background),
        (false, true) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_demand_on_the_caller_counts() {
        for (sentence, thread) in [
            ("must be called on the main thread", Some(Thread::Main)),
            ("only call this from the main queue", Some(Thread::Main)),
            ("do not call this method on the main thread", Some(Thread::Background)),
            ("should never be called from the ui thread", Some(Thread::Background)),
            ("must be called on the script thread", Some(Thread::Background)),
            ("must not be called on the database queue", None),
            ("the completion will always be called on the main thread", None),
            ("should be called from any thread", None),
            ("runs on the main thread", None),
        ] {
            assert_eq!(demanded_thread(sentence), thread, "{sentence}");
        }
    }
}
