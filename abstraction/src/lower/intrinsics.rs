//! Functions and macros from outside the tree that are control flow or conversions, and so no calls.

use super::ast::{Expression, Kind};
use super::calls::Site;
use super::expressions::binary;
use super::places::Place;
use super::{Lowerer, Value};
use crate::ir::{BinaryOp, Expr, Op};
use crate::library::TABLE;
use crate::program::Ty;
use crate::source::Symbol;
use crate::syntax::TypeName;

fn never_returns(name: &str) -> bool {
    matches!(name, "abort" | "__builtin_trap" | "__builtin_unreachable" | "__assert_rtn" | "__assert_fail")
        || matches!(name, "std::abort" | "std::terminate" | "std::unreachable")
}

impl Lowerer<'_, '_> {
    /// None if the name has no special meaning, and then nothing has been evaluated.
    pub(super) fn intrinsic(&mut self, name: Symbol, templates: &[TypeName], site: Site) -> Option<Value> {
        let template = || templates.first().map(|written| self.program.resolve(written, self.at));
        let bare = name.strip_prefix("std::").unwrap_or(&name);
        Some(match (bare, site.arguments) {
            (_, [condition, ..]) if TABLE.calls.assert.contains(bare) => {
                let fails = self.branch(condition);
                let holds = self.switch_to(fails);
                self.emit(Op::Fail, site.span);
                self.attach(holds);
                Value::UNKNOWN
            }
            ("rethrow_exception", _) if name != bare => self.throw(site.arguments.iter().copied(), site.span),
            _ if never_returns(&name) => self.fail(site.arguments.iter().copied(), site.span),
            ("static_cast" | "reinterpret_cast" | "const_cast" | "dynamic_cast", [operand]) => {
                self.cast_to(operand, &template()?)
            }
            ("static_pointer_cast" | "dynamic_pointer_cast" | "const_pointer_cast", [operand]) => {
                self.cast_to(operand, &template()?.pointer())
            }
            ("make_shared" | "make_unique", arguments) => self.allocate(&template()?, arguments, site.span),
            ("move" | "forward", [operand]) if name != bare => self.value(operand),
            ("ref" | "cref" | "addressof", [operand]) if name != bare => self.referent(operand),
            ("shared_from_this" | "weak_from_this", []) => self.receiver()?,
            ("memset", [target, Expression { kind: Kind::Constant(Expr::Int(0)), .. }, size])
            | ("bzero", [target, size])
                if let Kind::SizeOf(measured) = &size.kind =>
            {
                self.set_to_zero(target, measured, site.span)
            }
            ("ATOMIC_VAR_INIT", [operand]) => self.value(operand),
            ("MIN" | "min", [left, right]) if bare == "MIN" || name != bare => {
                self.extreme(BinaryOp::Less, left, right, site)
            }
            ("MAX" | "max", [left, right]) if bare == "MAX" || name != bare => {
                self.extreme(BinaryOp::Greater, left, right, site)
            }
            ("lock", [_, _, ..]) if name != bare => self.lock_together(site),
            _ => return self.atomic_function(bare, site),
        })
    }

    fn extreme(&mut self, better: BinaryOp, left: &Expression, right: &Expression, site: Site) -> Value {
        let [left, right] = [left, right].map(|operand| {
            let value = self.value(operand);
            if value.expr == Expr::Unknown { value } else { self.freeze(value, operand.span) }
        });
        match binary(better, right.expr.clone(), left.expr.clone()) {
            Expr::Unknown => Value::unknown(left.ty),
            Expr::Int(0) => left,
            Expr::Int(_) => right,
            condition => {
                let result = self.temporary(&left.ty);
                self.assign(result, left.expr, site.span);
                let keeps = self.test(condition, site.span);
                self.assign(result, right.expr, site.span);
                self.attach(keeps);
                Value { expr: Expr::Local(result), ty: left.ty }
            }
        }
    }

    /// A member of a guard, a smart pointer or an atomic.
    pub(super) fn library_member(&mut self, object: &Place, name: &str, site: Site) -> Option<Value> {
        match (object.ty(), name, site.arguments) {
            (Ty::Guard(guard), ..) => self.guard_member(object, guard, name, site),
            (Ty::Pointer(_), "get" | "lock", []) => Some(self.read(object.clone(), site.span)),
            (ty @ Ty::Pointer(_), "reset", [] | [_]) => {
                let null = Expression { kind: Kind::Constant(Expr::Int(0)), span: site.span };
                let value = self.converted(site.arguments.first().copied().unwrap_or(&null), &ty);
                self.write(object.clone(), value, site.span);
                Some(Value::UNKNOWN)
            }
            (Ty::Bool | Ty::Integer { .. } | Ty::Float | Ty::Pointer(_), ..) => self.atomic_member(object, name, site),
            _ => None,
        }
    }
}
