//! The default arguments of C++.

use super::graph::Held;
use super::parse::Reader;
use super::{Lowerer, Value};
use crate::program::{Fidelity, Viewpoint};
use crate::source::Span;
use crate::syntax::{Code, Remark, Signature};

/// How deep the expression of a default argument may be.
const MAX_DEPTH: usize = 24;

impl Lowerer<'_, '_> {
    /// The value of a parameter that a call leaves out. Only one of a function's declarations has its default.
    pub(super) fn default_argument(&mut self, heads: &[&Signature], position: usize, call: Span) -> Held {
        let written = heads.iter().find_map(|head| {
            let declared = &head.parameters.get(position)?.declared;
            declared.remarks().find_map(|remark| match remark {
                Remark::Default(start, end) if start < end => {
                    Some((*head, declared, Span { start, end, ..head.name_span }))
                }
                _ => None,
            })
        });
        // A default is not followed into another, which may be its own.
        let Some((head, declared, span)) = written.filter(|_| self.fidelity != Fidelity::Proof && !self.is_in_default)
        else {
            self.unmodelled(call, "default arguments are not modelled");
            return self.hold(Value::UNKNOWN, call);
        };
        let at = Viewpoint { file: span.file, scope: head.scope };
        let mut reader = Reader { program: self.program, at, max_depth: MAX_DEPTH, gaps: Vec::new() };
        let (expression, ty) =
            (reader.expression(&Code::written_at(span), false), self.program.resolve_in(head, declared));
        let callers = (std::mem::take(&mut self.bindings), std::mem::replace(&mut self.at, at));
        self.is_in_default = true;
        let value = self.converted(&expression, &ty);
        ((self.bindings, self.at), self.is_in_default) = (callers, false);
        self.hold(value, call)
    }
}
