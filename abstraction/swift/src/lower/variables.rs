//! Local variables, their scopes, and how closures capture them.

use std::sync::Arc;

use dispatchlint_ir::ir::{Expr, Local, LocalId, SELF};
use dispatchlint_ir::source::{Span, Symbol};
use dispatchlint_ir::symbols::symbol;

use super::graph::is_constant;
use super::places::Place;
use super::statements::Ending;
use super::{Lowerer, Value};
use crate::program::{Bindings, Job, Storage, Ty};
use crate::syntax::TypeSyntax;
use crate::syntax::ast::{self, Pattern, Statement};
use crate::syntax::declarations::Signature;

#[derive(Clone)]
pub struct Variable {
    pub name: Symbol,
    pub ty: Ty,
    pub holding: Holding,
    /// A constant, or a local of the body at this depth.
    pub expr: Expr,
    pub level: usize,
    /// Of a local function.
    pub signature: Option<Arc<Signature>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holding {
    Value,
    Address,
    /// The task of an `async let`.
    Task,
    /// Accessors that are not followed.
    Opaque,
}

impl Lowerer<'_, '_> {
    pub(super) fn bind(&mut self, name: Symbol, value: Value, holding: Holding) {
        let Value { expr, ty } = value;
        self.variables.push(Variable { name, ty, holding, expr, level: self.outer.len(), signature: None });
    }

    pub(super) fn variable(&self, name: Symbol) -> Option<&Variable> {
        self.variables[self.context.floor..].iter().rfind(|own| own.name == name)
    }

    /// The expression of the body at this depth, as the current body sees it.
    pub(super) fn captured(&mut self, expr: &Expr, level: usize) -> Expr {
        let Expr::Local(mut local) = *expr else { return expr.clone() };
        for level in level..self.outer.len() {
            let Local { name, declared, weak } = self.outer[level].body.locals[local.index()];
            let body = &mut self.outer.get_mut(level + 1).unwrap_or(&mut self.frame).body;
            local = body.captures.iter().find(|(outer, _)| *outer == local).map(|(_, own)| *own).unwrap_or_else(|| {
                let own = if local == SELF { SELF } else { LocalId::new(body.locals.len()) };
                match body.locals.get_mut(own.index()) {
                    Some(slot) => *slot = Local { name, declared, weak },
                    None => body.locals.push(Local { name, declared, weak }),
                }
                body.captures.push((local, own));
                own
            });
        }
        Expr::Local(local)
    }

    pub(super) fn variable_place(&mut self, name: Symbol, span: Span) -> Option<Place> {
        let Variable { ty, holding, expr, level, .. } = self.variable(name)?.clone();
        Some(match (holding, self.captured(&expr, level)) {
            (Holding::Value, Expr::Local(local)) if name == "self" => Place::Own(local, ty),
            (Holding::Value, Expr::Local(local)) => Place::Register(local, ty),
            (Holding::Value, constant) => Place::Value(Value::new(constant, ty)),
            (Holding::Address, address) => Place::Memory(address, ty),
            (Holding::Task, task) => Place::Value(self.join(task, ty, span)),
            (Holding::Opaque, _) => Place::Value(Value::new(Expr::Unknown, ty)),
        })
    }

    /// Where a `mutating` function leaves a new value of `self`.
    pub(super) fn self_out(&mut self) -> Option<Expr> {
        let Variable { expr, level, .. } = self.variable(symbol("&self"))?.clone();
        Some(self.captured(&expr, level))
    }

    pub(super) fn parameter(&mut self, name: Symbol, ty: Ty) -> LocalId {
        let local = self.local((!name.is_empty() && !name.starts_with('&')).then_some(name), &ty);
        self.frame.body.parameters += 1;
        match ty {
            Ty::Inout(inner) => self.bind(name, Value::new(Expr::Local(local), (*inner).clone()), Holding::Address),
            _ => self.bind(name, Value::new(Expr::Local(local), ty), Holding::Value),
        }
        local
    }

    /// A `var` that a closure names is shared with it, and so lies in a cell.
    pub(super) fn declare(&mut self, name: Symbol, value: Option<Value>, ty: Ty, is_mutable: bool, span: Span) {
        let is_shared =
            is_mutable && self.context.depths.get(&name).is_some_and(|depth| *depth > self.context.closures);
        let is_foreign = is_mutable && matches!(ty, Ty::Unknown | Ty::Outside(_));
        if is_shared || is_foreign {
            let cell = Expr::Local(self.reserve(Some(name), &ty, span));
            if let Some(value) = value {
                self.store(cell.clone(), value.expr, span);
            }
            return self.bind(name, Value::new(cell, ty), Holding::Address);
        }
        let local = self.local(Some(name), &ty);
        self.assign(local, value.map_or(Expr::Int(0), |value| value.expr), span);
        self.bind(name, Value::new(Expr::Local(local), ty), Holding::Value);
    }

    /// Binds a parameter of code that is lowered in place.
    pub(super) fn bind_given(&mut self, name: Symbol, value: Value, span: Span) {
        let value = if is_constant(&value.expr) { value } else { self.hold(value, span) };
        self.bind(name, value, Holding::Value);
    }

    pub(super) fn resolve(&self, written: &TypeSyntax) -> Ty {
        Bindings::default().apply(&self.program.resolve(written, self.context.scope))
    }

    pub(super) fn variables(&mut self, variables: &[ast::Variable], statement: &Statement) {
        let span = self.span(statement.extent);
        for (position, variable) in variables.iter().enumerate() {
            // In `var a, b: Int` the annotation is for both.
            let is_bare = |own: &&ast::Variable| own.declared.is_none() && own.value.is_none();
            let annotated = variables[position..].iter().find(|own| !is_bare(own));
            let declared = annotated.and_then(|own| own.declared.as_ref()).map_or(Ty::Unknown, |own| self.resolve(own));
            match (&variable.pattern, &variable.value) {
                (Pattern::Bind { name, .. }, _) if variable.is_opaque => {
                    self.bind(*name, Value::new(Expr::Unknown, declared), Holding::Opaque);
                }
                (Pattern::Bind { name, .. }, Some(value)) if variable.is_concurrent => {
                    let task = self.spawn(value, span);
                    self.bind(*name, task, Holding::Task);
                }
                (pattern, value) => {
                    let value = value.as_ref().map(|value| self.value(value, &declared));
                    self.define(pattern, value, declared, variable.is_weak, statement);
                }
            }
        }
    }

    fn define(&mut self, pattern: &Pattern, value: Option<Value>, declared: Ty, is_weak: bool, statement: &Statement) {
        let span = self.span(statement.extent);
        let given = value.as_ref().map_or(Ty::Unknown, |value| value.ty.clone());
        let ty = if let (Ty::Unknown, Ty::Optional(_, true)) = (&declared, &given) {
            given.optional()
        } else {
            declared.or(&given)
        };
        match pattern {
            Pattern::Bind { name, .. } if let Some(storage) = self.script_variable(*name, statement) => {
                if let (Storage::Global(global, _), Some(value)) = (storage, value) {
                    self.store(Expr::Global(global), value.expr, span);
                }
            }
            Pattern::Bind { name, is_mutable } => {
                self.declare(*name, value, ty, *is_mutable, span);
                if let Some(Expr::Local(local)) = self.variables.last().map(|own| &own.expr) {
                    self.frame.body.locals[local.index()].weak = is_weak;
                }
            }
            _ => {
                let value = self.keep(Value::new(value.map_or(Expr::Unknown, |own| own.expr), ty), span);
                let mismatch = self.match_pattern(pattern, &value, span);
                self.attach(mismatch);
            }
        }
    }

    /// A variable outside any declaration is a global, though the statements around it give it its value.
    fn script_variable(&self, name: Symbol, statement: &Statement) -> Option<Storage> {
        let is_script = matches!(self.job, Some(Job::Script(_))) && self.context.pinned.is_none();
        let all =
            is_script.then(|| self.program.free_members(name, self.file))?.into_iter().map(|id| &self.program[id]);
        let mut own =
            all.filter(|own| own.scope.file == self.file && statement.extent.holds(own.written.name_extent.start));
        Some(own.next()?.storage.clone())
    }

    /// Lowers statements in a scope of their own, and runs what they defer at its end.
    pub(super) fn scoped_block(&mut self, block: &[Statement], ending: &Ending) {
        let (variables, deferred) = (self.variables.len(), self.frame.exits.deferred.len());
        self.block(block, ending);
        self.run_deferred(deferred);
        self.frame.exits.deferred.truncate(deferred);
        self.variables.truncate(variables);
    }

    /// Lowers something whose variables end with it.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let variables = self.variables.len();
        let result = work(self);
        self.variables.truncate(variables);
        result
    }
}
