//! Narrows what the outside may answer, where Swift's types and conventions leave it no choice.

use crate::execution::memory::Traced;
use crate::execution::unknown::Truth;
use crate::execution::{CellId, Key, NIL, Run, Source, Unknown, Value};
use crate::symbols::symbol;

/// The mark of a callback's argument that has been tested for nil.
const OPTIONAL: &str = "__optional";

impl Run<'_> {
    /// The answer to the current expression changes only with its operands. If those are settled, the outside has no
    /// say in it at all.
    pub(super) fn note_derived(&mut self, answer: CellId, operands: &[Traced]) {
        let (program, own) = (self.stage.program, self.site());
        let is_fixed = operands.iter().all(|operand| self.is_settled(operand.value));
        let may_change = operands.iter().any(|operand| self.may_change(operand.value));
        if let Some(unknown) = self.memory.unknown_mut(answer)
            && let Source::Answer(site) = unknown.source
            && program.node(site).span == program.node(own).span
        {
            unknown.may_change &= may_change;
            if is_fixed {
                unknown.source = Source::Fixed(site);
            }
        }
    }

    fn may_change(&mut self, value: Value) -> bool {
        let value = match self.memory.resolve(value) {
            Value::At(cell) if self.is_plain_collection(cell) => self.count_of(value),
            other => other,
        };
        value.cell().is_some_and(|cell| self.may_differ_in_cycle(cell))
    }

    /// An optional number is about to be tested, whose type was not known where the outside gave it. A test in another
    /// function is no sign that this answer can be nil.
    pub(super) fn note_unmarked(&mut self, number: CellId) {
        let here = self.site().body.function;
        let is_far = |own: &&mut Unknown| matches!(own.source, Source::Answer(call) if call.body.function != here);
        if let Some(unknown) = self.memory.unknown_mut(number).filter(is_far) {
            unknown.is_object |= unknown.outcome_of.is_none();
        }
    }

    /// An optional usually has a value, though its type says that nil is an ordinary answer too.
    pub(super) fn note_optional(&mut self, optional: CellId) {
        let is_plain = |own: &&mut Unknown| !own.is_object && own.outcome_of.is_none();
        if let Some(unknown) = self.memory.unknown_mut(optional).filter(is_plain) {
            (unknown.is_object, unknown.may_be_nil) = (true, true);
        }
        self.note_reply(optional);
    }

    /// A completion from outside gets a value or an error. Once one of its optionals is nil, the others are not.
    fn note_reply(&mut self, reply: CellId) {
        let is_reply = |own: &&Unknown| matches!(own.source, Source::Callback(_)) && own.receiver.is_none();
        let Some(source) = self.memory.unknown(reply).filter(is_reply).map(|own| own.source) else { return };
        let mark = Key::Property(symbol(OPTIONAL));
        // The arguments of one call are made one after the other.
        let mut beside = (reply.index().saturating_sub(2)..=reply.index() + 2)
            .map(CellId::new)
            .filter(|cell| *cell < self.memory.next_id());
        let is_nil = |cell: CellId| {
            self.memory.unknown(cell).is_some_and(|own| own.source == source)
                && self.memory.existing_part(cell, mark).is_some()
                && self.memory.resolve(Value::Open(cell, 0)) == NIL
        };
        if beside.any(is_nil)
            && let Truth::Open(test) = self.memory.truth(Value::Open(reply, 0))
        {
            self.memory.learn(test, true);
        }
        self.memory.part(reply, mark);
    }

    /// Whether the outside has no say in the value, even if the run does not know it.
    fn is_settled(&mut self, value: Value) -> bool {
        match self.memory.resolve(value) {
            Value::Open(cell, _) => self
                .memory
                .unknown(cell)
                .is_some_and(|own| matches!(own.source, Source::Fixed(_) | Source::Constant(_))),
            Value::At(cell) if self.is_plain_collection(cell) => matches!(self.count_of(value), Value::Int(_)),
            _ => true,
        }
    }
}
