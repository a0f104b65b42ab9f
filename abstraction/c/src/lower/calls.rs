//! Finds what a call calls.

use super::ast::{Expression, Kind};
use super::expressions::Wanted;
use super::graph::Held;

use super::places::Place;
use super::{Lowerer, Value};
use crate::ir::{Callee, ClassId, Expr, FunctionId};
use crate::program::{Fidelity, MemberFunction, Ty, split_qualifier, virtual_selector};
use crate::source::{Span, Symbol};
use crate::syntax::{self, Signature, TypeName};

/// Not `lock`, which a weak pointer has too, for its result.
const MUTEX_MEMBERS: [&str; 3] = ["unlock", "unlock_shared", "lock_shared"];

/// A call, apart from its callee.
#[derive(Clone, Copy)]
pub(super) struct Site<'s> {
    pub arguments: &'s [&'s Expression],
    pub span: Span,
    pub wanted: Wanted,
}

impl Lowerer<'_, '_> {
    pub(super) fn call(&mut self, callee: &Expression, arguments: &[Expression], span: Span, wanted: Wanted) -> Value {
        let site = Site { arguments: &arguments.iter().collect::<Vec<_>>(), span, wanted };
        match &callee.kind {
            Kind::Name(name, templates) => {
                if syntax::is_counted_gcd_call(&split_qualifier(*name).1) {
                    self.gcd_calls.push(callee.span.start);
                }
                self.call_name(*name, templates, callee.span, site)
            }
            Kind::Member { object, name, arrow } => self.call_member(object, *name, *arrow, callee.span, site),
            _ => {
                let place = self.place(callee);
                self.call_value(place, callee.span, site)
            }
        }
    }

    fn call_name(&mut self, name: Symbol, templates: &[TypeName], callee: Span, site: Site) -> Value {
        let count = Some(site.arguments.len());
        if self.binding(name).is_none()
            && let Some(result) = self.call_own_member(name, callee, site)
        {
            return result;
        }
        // A number of that name belongs to another program in the tree.
        let stored =
            self.stored_name(name).filter(|place| !matches!(place.ty(), Ty::Integer { .. } | Ty::Bool | Ty::Float));
        if let Some(place) = stored {
            return self.call_value(place, callee, site);
        }
        if let Some(function) = self.program.overload(name, self.at, count) {
            if self.fidelity == Fidelity::Proof && self.program.is_ambiguous(name, function, site.arguments.len()) {
                self.unmodelled(callee, "which of several functions this calls is not known");
            }
            return self.call_function(function, None, site);
        }
        if let Some(result) = self.intrinsic(name, templates, site) {
            return result;
        }
        if self.program.may_be_cpp(self.at.file)
            && let Some(result) = self.functional_cast(name, templates, site)
        {
            return result;
        }
        let prototype = self.program.prototype(name, self.at, count);
        self.call_external(name.strip_prefix("::").unwrap_or(&name), None, prototype, site)
    }

    /// `f()` or `Class::f()`, where `f` is a member function.
    fn call_own_member(&mut self, name: Symbol, callee: Span, site: Site) -> Option<Value> {
        let (qualifier, bare) = split_qualifier(name);
        let class = match qualifier {
            Some(qualifier) => self.program.record_named(qualifier.into(), self.at)?,
            None => self.class.filter(|_| self.is_in_cpp_function())?,
        };
        let member = self.program.member_function(class, bare, Some(site.arguments.len()));
        let member = member.filter(|member| member.signature.kind != syntax::FunctionKind::Constructor)?;
        let receiver = if member.signature.is_static { None } else { self.receiver() };
        let receiver = receiver.map(|receiver| self.hold(receiver, callee));
        Some(self.call_member_function(member, qualifier.is_none().then_some(class), receiver, site))
    }

    fn functional_cast(&mut self, name: Symbol, templates: &[TypeName], site: Site) -> Option<Value> {
        match (self.named_type(name, templates), site.arguments) {
            (Ty::Named(_) | Ty::Foreign(..) | Ty::Unknown | Ty::Guard(_), _) => None,
            (ty, arguments) if ty.is_aggregate() => {
                let address = self.reserve(&ty, site.span);
                self.construct(&address, &ty, arguments, site.span);
                Some(Value { expr: address, ty })
            }
            (ty, []) => Some(Value { expr: Expr::Int(0), ty }),
            (ty, [operand, ..]) => Some(self.cast_to(operand, &ty)),
        }
    }

    fn call_member(&mut self, object: &Expression, name: Symbol, arrow: bool, callee: Span, site: Site) -> Value {
        let base = self.member_base(object, arrow);
        let ty = if arrow { base.ty().element() } else { base.ty() };
        let is_data = match &ty {
            _ if !self.program.may_be_cpp(self.at.file) => true,
            &Ty::Record(class) => self.program.field(class, name).is_some(),
            Ty::Object { .. } | Ty::Meta(_) | Ty::LocalRecord(_) => true,
            _ => matches!(base.ty(), Ty::Object { .. }),
        };
        if is_data {
            let place = self.member(base, object, name, arrow);
            return self.call_value(place, callee, site);
        }
        let target = if arrow { Place::Memory(self.read(base, object.span).expr, ty) } else { base };
        if let Some(result) = self.library_member(&target, &name, site) {
            return result;
        }
        let (ty, address) = (target.ty(), target.existing_address());
        let receiver = self.hold(Value { expr: address, ty: ty.clone().pointer() }, object.span);
        let (qualifier, name) = split_qualifier(name);
        if let Ty::Record(class) = ty
            && let Some(member) = self.program.member_function(class, name, Some(site.arguments.len()))
        {
            return self.call_member_function(member, qualifier.is_none().then_some(class), Some(receiver), site);
        }
        let is_unknown = matches!(ty, Ty::Named(_) | Ty::Foreign(..) | Ty::Unknown);
        let owner = match ty {
            // A guard takes a mutex of an unknown type for a standard one, and its own members must agree.
            _ if is_unknown && site.arguments.is_empty() && MUTEX_MEMBERS.contains(&name.as_str()) => {
                "std::shared_mutex".into()
            }
            // A template's parameter may be any mutex, and this kind hangs least.
            _ if is_unknown && name == "lock" && site.arguments.is_empty() && matches!(site.wanted, Wanted::Effect) => {
                "std::recursive_mutex".into()
            }
            Ty::Record(class) => self.program.class(class).name,
            Ty::Named(owner) | Ty::Foreign(owner, _) | Ty::Primitive(owner) => owner,
            _ => "?".into(),
        };
        let result = self.call_external(&format!("{owner}::{name}"), Some(receiver), None, site);
        if owner == "std::promise" && name == "get_future" {
            return Value { ty: Ty::Primitive("std::future".into()), ..result };
        }
        let yields_element = matches!(name.as_str(), "at" | "front" | "back" | "value" | "top");
        if yields_element { self.coerce(result, &ty.element()) } else { result }
    }

    /// `dynamic` is the receiver's static class, unless the call names the class whose function it means.
    pub(super) fn call_member_function(
        &mut self,
        member: &MemberFunction,
        dynamic: Option<ClassId>,
        receiver: Option<Held>,
        site: Site,
    ) -> Value {
        let signature = &member.signature;
        let receiver = receiver.filter(|_| !signature.is_static);
        let is_overridden = dynamic.is_some_and(|class| self.program.may_be_overridden(class, signature.name));
        match (receiver, member.body) {
            (Some(receiver), _) if is_overridden => {
                let (arguments, ty) = self.declared_arguments(Some(signature), site);
                let callee = self.message_to(receiver, virtual_selector(signature.name));
                self.emit_call(callee, arguments, ty, site.span, site.wanted)
            }
            (receiver, Some(function)) => self.call_function(function, receiver, site),
            (receiver, None) => {
                let name = format!("{}::{}", signature.owner.unwrap_or_default(), signature.name);
                self.call_external(&name, receiver, Some(signature), site)
            }
        }
    }

    pub(super) fn call_function(&mut self, function: FunctionId, receiver: Option<Held>, site: Site) -> Value {
        let signature = self.program.definition(function).map(|definition| &definition.signature);
        let (mut arguments, ty) = self.declared_arguments(signature, site);
        if let Some(own) = signature.filter(|own| arguments.len() < own.parameters.len()) {
            let heads: Vec<_> = self.program.declarations_of(function).chain([own]).collect();
            for position in arguments.len()..own.parameters.len() {
                arguments.push(self.default_argument(&heads, position, site.span));
            }
        }
        let receiver = receiver.map(|receiver| self.release(receiver).expr);
        self.emit_call(Callee::Function { function, receiver }, arguments, ty, site.span, site.wanted)
    }

    pub(super) fn call_external(
        &mut self,
        name: &str,
        object: Option<Held>,
        prototype: Option<&Signature>,
        site: Site,
    ) -> Value {
        let (arguments, ty) = self.declared_arguments(prototype, site);
        let arguments = object.into_iter().chain(arguments).collect();
        self.emit_call(Callee::External(name.into()), arguments, ty, site.span, site.wanted)
    }

    /// Calls an outside function that the source only implies, with an argument and its span.
    pub(super) fn call_implied(&mut self, name: &str, argument: (Expr, Span), ty: Ty, span: Span) -> Value {
        let arguments = vec![self.hold(Value { expr: argument.0, ty: Ty::Unknown }, argument.1)];
        let wanted = if ty == Ty::Void { Wanted::Effect } else { Wanted::Value };
        self.emit_call(Callee::External(name.into()), arguments, ty, span, wanted)
    }

    fn call_value(&mut self, place: Place, callee: Span, site: Site) -> Value {
        let value = self.read(place, callee);
        let ty = value.ty.clone();
        let held = self.hold(value, callee);
        if let Ty::Record(class) = ty
            && let Some(member) = self.program.member_function(class, "operator()".into(), Some(site.arguments.len()))
        {
            return self.call_member_function(member, None, Some(held), site);
        }
        let arguments = self.arguments(site.arguments.iter().copied(), &[]);

        let callee = Callee::Value(self.release(held).expr);
        let result = if let Ty::Callable(result) = ty { (*result).clone() } else { Ty::Unknown };
        self.emit_call(callee, arguments, result, site.span, site.wanted)
    }

    /// The arguments, converted to the types of the parameters, and the type of the result.
    fn declared_arguments(&mut self, signature: Option<&Signature>, site: Site) -> (Vec<Held>, Ty) {
        let program = self.program;
        let parameters =
            signature.iter().flat_map(|head| head.parameters.iter().map(|own| program.resolve_in(head, &own.declared)));
        let is_built_in = signature.is_some_and(|head| program.is_built_in(head.name_span.file));
        let parameters =
            parameters.map(|ty| if is_built_in && matches!(ty, Ty::Integer(_)) { Ty::Unknown } else { ty });
        let arguments = self.arguments(site.arguments.iter().copied(), &parameters.collect::<Vec<_>>());
        (arguments, signature.map_or(Ty::Unknown, |head| program.resolve_in(head, &head.result)))
    }

    pub(super) fn arguments<'e>(
        &mut self,
        written: impl Iterator<Item = &'e Expression>,
        parameters: &[Ty],
    ) -> Vec<Held> {
        let mut held = Vec::new();
        for (position, argument) in written.enumerate() {
            // An outside function may tell a delay of zero from others.
            let is_converted = |ty: &&Ty| match ty {
                Ty::Float => self.fidelity == Fidelity::Proof,
                ty => !matches!(ty, Ty::Foreign(..)),
            };
            let ty = parameters.get(position).filter(is_converted);
            let value = self.converted(argument, ty.unwrap_or(&Ty::Unknown));
            held.push(self.hold(value, argument.span));
        }
        held
    }
}
