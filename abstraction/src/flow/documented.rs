//! What the comment above a method says about the thread that may call it.

use crate::ir::FunctionId;
use crate::program::Program;
use crate::source::Span;

use super::callers::Callers;

/// How far above a declaration its comment is looked for.
const MAX_LINES: usize = 30;
const ORDERS: [&str; 7] = ["must", "should", "only", "never", "do not", "don't", "always"];
const CALLS: [&str; 7] = ["be called", "be invoked", "be used", "call this", "call it", "called only", "only call"];
const NEGATIONS: [&str; 4] = [" not ", "n't ", "never ", " off "];
/// A sentence with one of these is about some other code, or offers a choice.
const OTHER_MATTERS: [&str; 9] =
    ["block ", "completion", "callback", "handler", "delegate", " any ", " if ", " same ", " will "];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Thread {
    Main,
    Other,
}

pub fn documented_thread(program: &Program, callers: &Callers, id: FunctionId) -> Option<Thread> {
    let mut places = callers.own_declarations(id).chain([program.function(id).name_span]);
    places.find_map(|place| comment_above(program, place).split(['.', ';', '@']).find_map(demanded_thread))
}

/// In lower case and on one line. Empty unless it speaks of a thread or a queue.
fn comment_above(program: &Program, place: Span) -> String {
    let before = &program.files[place.file.index()].text[..place.start as usize];
    let is_code = |line: &&str| {
        let is_comment = line.starts_with("//") || line.starts_with("/*") || line.starts_with("* ");
        line.starts_with(['#', '}', '@']) && !line.contains(' ') || line.ends_with([';', '{', '}']) && !is_comment
    };
    let lines = before.rsplit(['\n', '\r']).skip(1).take(MAX_LINES).map(str::trim).take_while(|line| !is_code(line));
    let mut lines: Vec<_> = lines.map(|line| line.trim_matches(['/', '*', '!', ' '])).collect();
    if !lines.iter().any(|line| line.contains("hread") || line.contains("ueue")) {
        return String::new();
    }
    lines.reverse();
    lines.join(" ").to_lowercase()
}

fn demanded_thread(sentence: &str) -> Option<Thread> {
    let sentence = format!(" {} ", sentence.split_whitespace().collect::<Vec<_>>().join(" "));
    let has = |words: &[&str]| words.iter().any(|word| sentence.contains(word));
    (has(&ORDERS) && has(&CALLS) && has(&[" thread", " queue"]) && !has(&OTHER_MATTERS)).then_some(())?;
    match (has(&["main thread", "main queue", "ui thread"]), has(&NEGATIONS)) {
        (true, false) => Some(Thread::Main),
        (true, true) | (false, false) => Some(Thread::Other),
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
            ("do not call this method on the main thread", Some(Thread::Other)),
            ("should never be called from the ui thread", Some(Thread::Other)),
            ("must be called on the script thread", Some(Thread::Other)),
            ("must not be called on the database queue", None),
            ("the completion will always be called on the main thread", None),
            ("should be called from any thread", None),
            ("runs on the main thread", None),
        ] {
            assert_eq!(demanded_thread(sentence), thread, "{sentence}");
        }
    }
}
