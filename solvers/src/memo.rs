//! Remembers verdicts, since many slices of one program differ only in their names and origins.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::decide::{decide, decide_small};
use crate::model::{Block, Model, Object, State, Transition};
use crate::verdict::{Budget, Question, Verdict};

type Key = Box<[u8]>;

/// Solves each problem once, however many threads ask.
///
/// The words of a verdict may be those of another model, which differs from the given one in its names.
#[derive(Default)]
pub struct Memo(Mutex<FxHashMap<Key, Arc<OnceLock<Verdict>>>>);

impl Memo {
    /// As [`decide`].
    pub fn decide(&self, model: &Model, question: &Question, budget: &Budget) -> Verdict {
        self.once(key(model, (question, budget, None)), || decide(model, question, budget))
    }

    /// As [`decide_small`].
    pub fn decide_small(&self, model: &Model, question: &Question, budget: &Budget, copies: usize) -> Verdict {
        self.once(key(model, (question, budget, Some(copies))), || decide_small(model, question, budget, copies))
    }

    fn once(&self, key: Key, solve: impl FnOnce() -> Verdict) -> Verdict {
        let verdict = Arc::clone(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default());
        verdict.get_or_init(solve).clone()
    }
}

/// All that a verdict depends on. Every field is named here, so that a new one cannot be forgotten.
fn key(model: &Model, task: (&Question, &Budget, Option<usize>)) -> Key {
    let Model { objects, fields, fuels, blocks, main, initial, integer_limit } = model;
    let mut key = Transcript::default();
    (task, objects.len(), fields.len(), fuels.len(), blocks.len(), main, initial, integer_limit).hash(&mut key);
    for Object { name: _, kind, starts_unknown } in objects {
        (kind, starts_unknown).hash(&mut key);
    }
    for Block { name: _, locals, captures, parameters, states } in blocks {
        (locals.len(), captures, parameters, states.len()).hash(&mut key);
        for State { label: _, transitions } in states {
            transitions.len().hash(&mut key);
            for Transition { op, to, origin: _ } in transitions {
                (op, to).hash(&mut key);
            }
        }
    }
    key.0.into()
}

/// Keeps all that it is given, so that unequal values never collide. A number takes a byte for each seven bits.
#[derive(Default)]
struct Transcript(Vec<u8>);

impl Hasher for Transcript {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend(bytes);
    }

    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    fn write_usize(&mut self, number: usize) {
        self.write_u64(number as u64);
    }

    fn write_u64(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    fn finish(&self) -> u64 {
        self.0.len() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::qdas;

    const BUDGET: Budget = Budget { configurations: 100, net_steps: 0, witnesses: 1 };

    fn is_deadlocked(memo: &Memo, queue: &str, dispatch: &str, budget: Budget) -> bool {
        let text = format!(
            "global s_queue {queue}\nblock inner():\n    skip\nblock outer():\n    {dispatch}({queue}, inner())\n\
             def main():\n    dispatch_s({queue}, outer())"
        );
        let verdict = memo.decide(&qdas::parse(&text).unwrap().model, &Question::Deadlock { at: Vec::new() }, &budget);
        matches!(verdict, Verdict::Confirmed(_))
    }

    #[test]
    fn only_names_may_differ() {
        let memo = Memo::default();
        assert!(is_deadlocked(&memo, "q", "dispatch_s", BUDGET));
        assert!(is_deadlocked(&memo, "other", "dispatch_s", BUDGET));
        assert_eq!(memo.0.lock().unwrap().len(), 1);
        assert!(!is_deadlocked(&memo, "q", "dispatch_a", BUDGET));
        assert!(!is_deadlocked(&memo, "q", "dispatch_s", Budget { configurations: 0, ..BUDGET }));
    }
}
