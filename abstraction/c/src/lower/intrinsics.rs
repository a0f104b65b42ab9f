//! Functions and macros from outside the tree that are control flow or conversions, and so no calls.

use super::ast::{Expression, Kind};
use super::calls::Site;
use super::expressions::Wanted;
use super::places::Place;
use super::{Lowerer, Value};
use crate::ir::{BinaryOp, Callee, Expr, Node, Op};
use crate::library::TABLE;
use crate::program::{Fidelity, Ty};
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
                let may_be_off =
                    bare == "assert" && self.fidelity != Fidelity::Scan && self.program.index.defines("NDEBUG");
                let is_on = if may_be_off {
                    Expr::Not(Box::new(Expr::External("#defined(NDEBUG)".into())))
                } else {
                    Expr::Int(1)
                };
                let skips = self.test(is_on, site.span);
                let fails = self.branch(condition);
                let holds = self.switch_to(fails);
                self.emit(Op::Fail, site.span);
                self.attach(skips);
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
            | ("bzero", [target, size]) => self.clear_bytes(bare, target, size, site),
            ("memcpy" | "memmove", &[target, source, size]) => self.copy_bytes(bare, [target, source, size], site),
            ("strcpy", [target, source]) => self.copy_string(target, source, site),
            ("qsort", &[array, count, size, order]) => self.sort([array, count, size, order], site),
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

    /// `qsort`. The built-in library sorts a few numbers or pointers itself.
    fn sort(&mut self, written: [&Expression; 4], site: Site) -> Value {
        const MOST_SORTED: i64 = 8;
        let mut held = self.arguments(written.into_iter(), &[]);
        let (array, unit) = (held[0].value.expr.clone(), held[0].value.ty.element());
        let is_simple = !unit.is_aggregate()
            && unit.size().is_some_and(|size| held[2].value.expr == Expr::Int(size))
            && matches!(held[1].value.expr, Expr::Int(..=MOST_SORTED));
        let callee = match self.program.overload("__sort".into(), self.at, None).filter(|_| is_simple) {
            Some(function) => {
                self.view_elements(&array, &held[0].value.ty, site.span);
                held.remove(2);
                Callee::Function { function, receiver: None }
            }
            None => Callee::External("qsort".into()),
        };
        self.emit_call(callee, held, Ty::Void, site.span, Wanted::Effect)
    }

    fn extreme(&mut self, better: BinaryOp, left: &Expression, right: &Expression, site: Site) -> Value {
        let (written, first) = ([left, right], self.frame.body.nodes.len());
        let [left, right] = written.map(|operand| {
            let value = self.value(operand);
            if value.expr == Expr::Unknown { value } else { self.freeze(value, operand.span) }
        });
        // The macros of `sys/param.h` evaluate their choice again, and those of Foundation do not.
        let is_macro = !self.program.may_be_objc(self.at.file) && !self.program.may_be_cpp(self.at.file);
        let body = &self.frame.body;
        let has_effect = |node: &Node| match node.op {
            Op::Assign { local, .. } => body.locals[local].name.is_some(),
            _ => true,
        };
        let repeats = is_macro && body.nodes[first..].iter().any(has_effect);
        let ty = self.fidelity.operate(BinaryOp::BitOr, left.clone(), right.clone()).ty;
        let ty = if matches!((&left.ty, &right.ty), (Ty::Integer(_) | Ty::Bool, _)) { ty } else { left.ty.clone() };
        let fails = match self.operate(better, left.clone(), right.clone(), site.span).expr {
            Expr::Unknown if !repeats => return Value::unknown(ty),
            Expr::Int(holds) if !repeats => return self.coerce(if holds == 0 { right } else { left }, &ty),
            condition => self.test(condition, site.span),
        };
        let result = self.temporary(&ty);
        let choose = |this: &mut Self, operand, value| {
            let value = if repeats { this.value(operand) } else { value };
            let value = this.coerce(value, &ty).expr;
            this.assign(result, value, site.span);
        };
        choose(self, written[0], left);
        let holds = self.switch_to(fails);
        choose(self, written[1], right);
        self.attach(holds);
        Value { expr: Expr::Local(result), ty }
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
