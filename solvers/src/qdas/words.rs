//! The spellings that the parser and the printer share.

use crate::model::{BinaryOp, LockMode, QueueKind};

/// Words that must be quoted to serve as names. Types and attributes are not among them.
const RESERVED: &str = "acquire and apply assume barrier break burn continue current_queue discard dispatch_a \
    dispatch_group dispatch_later dispatch_notify dispatch_s do elif else enter exit false for forkjoin goto holds if \
    in is_closure_of leave local new not null on_main_thread or points_into refill release resume retarget return \
    run_loop_turn sample select settle signal skip specific suspend terminate then timed_wait true try_acquire wait \
    wait_on while";

pub fn is_reserved(word: &str) -> bool {
    static WORDS: std::sync::LazyLock<rustc_hash::FxHashSet<&str>> =
        std::sync::LazyLock::new(|| RESERVED.split(' ').collect());
    WORDS.contains(word)
}

pub fn starts_word(c: char) -> bool {
    c == '_' || c.is_alphabetic()
}

pub fn continues_word(c: char) -> bool {
    c == '_' || c.is_alphanumeric()
}

/// How tightly an operator binds.
pub mod level {
    pub const LOOSEST: u8 = 0;
    pub const NOT: u8 = 3;
    pub const COMPARISON: u8 = 4;
    pub const PREFIX: u8 = 11;
    pub const POSTFIX: u8 = 12;
}

/// Each operator's spellings, the printed one first, and its level.
pub const OPERATORS: [(BinaryOp, &[&str], u8); 18] = [
    (BinaryOp::Or, &["or", "||"], 1),
    (BinaryOp::And, &["and", "&&"], 2),
    (BinaryOp::Equal, &["==", "="], level::COMPARISON),
    (BinaryOp::NotEqual, &["!=", "≠"], level::COMPARISON),
    (BinaryOp::Less, &["<"], level::COMPARISON),
    (BinaryOp::LessOrEqual, &["<=", "≤"], level::COMPARISON),
    (BinaryOp::Greater, &[">"], level::COMPARISON),
    (BinaryOp::GreaterOrEqual, &[">=", "≥"], level::COMPARISON),
    (BinaryOp::BitOr, &["|"], 5),
    (BinaryOp::BitXor, &["^"], 6),
    (BinaryOp::BitAnd, &["&"], 7),
    (BinaryOp::ShiftLeft, &["<<"], 8),
    (BinaryOp::ShiftRight, &[">>"], 8),
    (BinaryOp::Add, &["+"], 9),
    (BinaryOp::Subtract, &["-"], 9),
    (BinaryOp::Multiply, &["*"], 10),
    (BinaryOp::Divide, &["/"], 10),
    (BinaryOp::Remainder, &["%"], 10),
];

pub const QUEUE_TYPES: [(QueueKind, &str); 4] = [
    (QueueKind::Serial, "s_queue"),
    (QueueKind::Concurrent, "c_queue"),
    (QueueKind::Global, "global_queue"),
    (QueueKind::Main, "main_queue"),
];

pub const LOCK_MODES: [(LockMode, &str); 3] =
    [(LockMode::Exclusive, "exclusive"), (LockMode::Recursive, "recursive"), (LockMode::Shared, "shared")];

/// The word for an entry of one of the tables above.
pub fn spelling<T: PartialEq>(table: &[(T, &'static str)], wanted: T) -> &'static str {
    table.iter().find(|(entry, _)| *entry == wanted).map_or("", |(_, word)| word)
}
