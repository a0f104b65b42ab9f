//! The members of the tree's types that the standard library calls, to walk or encode a value.

use dispatchlint_ir::source::Span;
use dispatchlint_ir::symbols::symbol;

use super::arguments::{Call, Given};
use super::places::Place;
use super::{Lowerer, Value};
use crate::program::Ty;

impl Lowerer<'_, '_> {
    /// Calls the method with unknown arguments, if the tree gives the value's type one. Its result is not followed.
    pub(super) fn call_witness(&mut self, value: &Value, name: &str, labels: &[&str], span: Span) {
        let (program, labels) = (self.program, Vec::from_iter(labels.iter().map(|own| Some(symbol(own)))));
        let Some(owner) = value.ty.nominal().filter(|own| program[*own].has_instances() && !value.ty.is_optional())
        else {
            return;
        };
        let all = program.members(owner, symbol(name), self.file);
        let Some(member) = all.into_iter().find(|own| !program[*own].is_model && program[*own].labels() == labels)
        else {
            return;
        };
        let given = labels.iter().map(|_| Given::of_value(self.call_c("__any", [], Ty::Unknown, span), span)).collect();
        let receiver = self.instance(Place::Value(value.clone()), span);
        // The library's own call stands for whatever this one throws.
        let is_trying = std::mem::take(&mut self.frame.is_trying);
        self.invoke(member, receiver, Call { given, expected: Ty::Unknown, span, receiver_span: span });
        self.frame.is_trying = is_trying;
    }
}
