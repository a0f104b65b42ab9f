//! The raw values of an enum's cases, and the cases of its raw values.

use dispatchlint_ir::ir::Expr;
use dispatchlint_ir::source::Span;

use super::{Lowerer, Value};
use crate::program::{MemberId, Ty, TypeId, literal};
use crate::syntax::declarations::{ContainerKind, MemberKind};

impl Lowerer<'_, '_> {
    /// Each case with its raw value, and the type of those. None unless they are all plain literals.
    fn raw_values(&self, id: TypeId) -> Option<(Vec<[Expr; 2]>, Ty)> {
        let program = self.program;
        let container = program[id].declaration.filter(|_| program[id].kind == ContainerKind::Enum)?;
        let ty = program.resolve(program[container].written.inherits.first()?, program.scope_of(container));
        let cases: Vec<_> = program[id].members.iter().filter(|own| program[**own].is(MemberKind::Case)).collect();
        let mut next = 0;
        let mut pair = |case: MemberId| {
            let written = &program[case].written;
            let raw = match (&written.initial, program.model_name(&ty)) {
                (Some(given), "Int" | "String") => literal(given.extent.of(program.text(program[case].scope.file)))?.0,
                (None, "Int") => Expr::Int(next),
                (None, "String") => Expr::Text(written.name),
                _ => return None,
            };
            next = if let Expr::Int(number) = raw { number.saturating_add(1) } else { 0 };
            Some([program.case_value(case), raw])
        };

        Some((cases.into_iter().map(|case| pair(*case)).collect::<Option<_>>()?, ty))
    }

    pub(super) fn raw_value(&mut self, case: &Value, span: Span) -> Option<Value> {
        let (pairs, ty) = self.raw_values(case.ty.nominal()?)?;
        Some(self.call_c("__paired", [case.expr.clone()].into_iter().chain(pairs.into_iter().flatten()), ty, span))
    }

    /// An enum whose cases are their raw values is left out, since its first could not be told from nil.
    pub(super) fn case_of_raw_value(&mut self, ty: &Ty, raw: &Value, span: Span) -> Option<Value> {
        let (pairs, _) = self.raw_values(ty.nominal().filter(|own| !self.program.is_bridged(*own))?)?;
        let reversed = pairs.into_iter().flat_map(|[case, raw]| [raw, case]);
        Some(self.call_c("__paired", [raw.expr.clone()].into_iter().chain(reversed), ty.optional(), span))
    }
}
