//! The places at which ARC may end an object's life, so that its `dealloc` runs there.

use super::ast::{Declaration, Expression, Kind};
use super::exits::Cleanup;
use super::expressions::Wanted;
use super::places::Place;
use super::variables::{Home, Variable};
use super::{Lowerer, Value};
use crate::ir::{Callee, ClassId, Expr, LocalId, Op, SELF};
use crate::library::{CollectionOp, VALUES};
use crate::program::{Fidelity, Method, Ty};
use crate::source::{Span, Symbol};

impl Lowerer<'_, '_> {
    /// The class of the type, if it has a `dealloc` of the tree's.
    fn finalised(&self, ty: &Ty) -> Option<ClassId> {
        let Ty::Object { class: Some(class), .. } = *ty else { return None };
        let Method::Body(own) = self.program.method(class, false, "dealloc".into())? else { return None };
        let is_trees = !self.program.is_built_in(self.program.function(own).span.file);
        (is_trees && self.fidelity != Fidelity::Proof).then_some(class)
    }

    /// A variable that makes a weak field strong may be the last to keep its object when its scope ends.
    pub(super) fn defer_release(&mut self, variable: &Variable, declaration: &Declaration) {
        let Some(class) = self.finalised(&variable.ty).filter(|_| variable.home == Home::Register) else { return };
        if !declaration.written.name.weak && declaration.initialiser.as_ref().is_some_and(|own| self.is_weak(own)) {
            self.defer(Cleanup::Release { local: variable.local, class });
        }
    }

    /// Whether the expression, which has just been lowered, reads a weak field or property.
    fn is_weak(&self, read: &Expression) -> bool {
        let (owner, name) = match &read.kind {
            Kind::Name(name, _) if self.binding(*name).is_none() => (self.class, *name),
            Kind::Member { object, name, .. } => (object.name().and_then(|own| self.class_of(own)), *name),
            _ => return false,
        };
        owner.and_then(|class| self.stored_as(class, name)).is_some_and(|(_, is_weak)| is_weak)
    }

    /// The instance variable of that name, or the one that such a property has by default, and whether it is weak.
    fn stored_as(&self, class: ClassId, name: Symbol) -> Option<(Symbol, bool)> {
        let backing = || self.program.field(class, format!("_{name}").as_str().into());
        self.program.field(class, name).or_else(backing).map(|field| (field.name, field.weak))
    }

    fn class_of(&self, variable: Symbol) -> Option<ClassId> {
        match self.type_of(variable) {
            _ if variable == "self" => self.class,
            Ty::Object { class, .. } => class,
            _ => None,
        }
    }

    pub(super) fn release_local(&mut self, local: LocalId, class: ClassId, span: Span) {
        let ty = Ty::Object { class: Some(class), protocol: None, element: None };
        let old = self.temporary(&ty);
        self.assign(old, Expr::Local(local), span);
        self.assign(local, Expr::Int(0), span);
        self.finalise("__let_go", Expr::Local(old), class, span);
    }

    /// Writes nil to a strong field or property of the receiver's, if that is what the assignment does.
    pub(super) fn clear_field(&mut self, place: &Place, target: &Expression, value: &Value, span: Span) -> bool {
        let Some(class) = self.finalised(&place.ty()).filter(|_| value.expr == Expr::Int(0)) else { return false };
        let is_own = match (&target.kind, place) {
            (Kind::Name(..), Place::Memory(Expr::Field(base, _), _)) => **base == Expr::Local(SELF),
            (Kind::Member { object, .. }, _) => object.name().is_some_and(|own| own == "self"),
            _ => false,
        };
        let (Kind::Name(name, _) | Kind::Member { name, .. }) = target.kind else { return false };
        let stored = self.class.and_then(|own| self.stored_as(own, name));
        let Some((field, _)) = stored.filter(|(_, is_weak)| is_own && !is_weak) else { return false };
        let Some(receiver) = self.receiver() else { return false };
        let old = self.temporary(&place.ty());
        let value_before = self.load(super::places::field(receiver.expr, field), &place.ty());
        self.emit(Op::Assign { local: old, value: value_before }, span);
        self.write(place.clone(), value.clone(), span);
        self.finalise("__dropped", Expr::Local(old), class, span);
        true
    }

    /// A copy of the collection, and the class of its elements, if the message removes some that have a `dealloc`.
    pub(super) fn elements_before_removal(
        &mut self,
        collection: &Value,
        selector: Symbol,
        span: Span,
    ) -> Option<(Expr, ClassId)> {
        let Ty::Object { element: Some(element), .. } = &collection.ty else { return None };
        let removes = || VALUES.collections.op(&selector).is_some_and(CollectionOp::removes);
        let class = self.finalised(element).filter(|_| removes())?;
        let receiver = self.hold(collection.clone(), span);
        let callee = self.message_to(receiver, "copy".into());
        Some((self.emit_call(callee, Vec::new(), Ty::Unknown, span, Wanted::Value).expr, class))
    }

    /// Sends `dealloc` to what the built-in function gives: the object if nothing keeps it, and otherwise nil.
    pub(super) fn finalise(&mut self, function: &str, object: Expr, class: ClassId, span: Span) {
        let operands = [object, Expr::Class(class)].map(|expr| self.hold(Value { expr, ty: Ty::Unknown }, span));
        let ty = Ty::Object { class: Some(class), protocol: None, element: None };
        let last = self.emit_call(Callee::External(function.into()), operands.into(), ty, span, Wanted::Value);
        let receiver = self.hold(last, span);
        let callee = self.message_to(receiver, "dealloc".into());
        self.emit_call(callee, Vec::new(), Ty::Void, span, Wanted::Effect);
    }
}
