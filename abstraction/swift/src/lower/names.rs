//! What a bare name means: a variable, a member of a type around it, a global or a type.

use dispatchlint_ir::ir::Expr;
use dispatchlint_ir::source::{Span, Symbol};
use dispatchlint_ir::symbols::symbol;
use dispatchlint_models::{Api, TABLE, api};

use super::invocation::Receiver;
use super::places::Place;
use super::{Lowerer, Value};
use crate::program::{Bindings, Job, MemberId, Ty, exported_selector};
use crate::syntax::declarations::{ContainerKind, MemberKind};

impl Lowerer<'_, '_> {
    pub(super) fn self_place(&mut self, span: Span) -> Option<Place> {
        Some(match self.variable_place(symbol("self"), span)? {
            // After `[weak self]`, a member with no receiver has been checked by the compiler.
            Place::Own(local, ty) if self.program.model_name(&self.own_type()) != "Optional" => {
                Place::Own(local, ty.unwrapped().clone())
            }
            other => other,
        })
    }

    pub(super) fn self_value(&mut self, span: Span) -> Option<Value> {
        let place = self.self_place(span)?;
        Some(self.read(&place, span))
    }

    pub(super) fn own_type(&self) -> Ty {
        Bindings::default().apply(&self.program.self_type(self.context.scope))
    }

    /// The members of this name in the types around the code, innermost first, each with what it is a member of.
    pub(super) fn members_in_sight(&mut self, name: Symbol, span: Span) -> Vec<(Place, Vec<MemberId>)> {
        let (program, scope) = (self.program, self.context.scope);
        let mut levels = Vec::new();
        for (depth, owner) in program.enclosing_types(scope).enumerate() {
            let all = program.members(owner, name, scope.file);
            if all.is_empty() {
                continue;
            }
            let (statics, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|own| program[*own].is_static);
            let own = if depth == 0 { self.self_place(span) } else { None };
            let class = match own {
                Some(place) if matches!(place.ty(), Ty::Meta(_)) => place,
                other => {
                    levels.extend(other.map(|place| (place, others)));
                    Place::Type(Ty::Nominal(owner, [].into()))
                }
            };
            levels.push((class, statics));
        }
        levels.retain(|(_, members)| !members.is_empty());
        levels
    }

    pub(super) fn name_place(&mut self, name: Symbol, span: Span) -> Place {
        let (program, file) = (self.program, self.context.scope.file);
        if let Some(place) = self.variable_place(name, span) {
            return place;
        }
        match name.as_str() {
            "_" => return Place::Value(Value::unknown()),
            "super" => return Place::Super,
            "Self" => return self.dynamic_self(span),
            _ if name.starts_with('#') => return Place::Value(self.call_c("@literal", [], Ty::Unknown, span)),
            _ => {}
        }
        let is_value = |own: &MemberId| program[*own].is(MemberKind::Variable) || program[*own].is(MemberKind::Case);
        let (levels, free) = (self.members_in_sight(name, span), program.free_members(name, file));
        if let Some((base, _)) = levels.iter().find(|(_, members)| members.iter().any(is_value)) {
            return self.member_place(base.clone(), name, span);
        }
        if let Some(variable) = free.iter().copied().find(is_value) {
            return self.property_place(Receiver::None, variable, span);
        }
        if let Some((base, _)) = levels.into_iter().next() {
            return self.member_place(base, name, span);
        }
        let wrapped =
            name.strip_prefix(['_', '$']).map(|plain| self.members_in_sight(symbol(plain), span)).unwrap_or_default();
        if let Some((base, _)) = wrapped.into_iter().next() {
            return self.member_place(base, name, span);
        }
        match (free.first(), program.type_at(&[name], self.context.scope)) {
            (Some(function), _) => Place::Value(self.reference(Receiver::None, *function, span)),
            (None, Ty::Outside(own)) => self.outside_name(own, span),
            (None, ty) => Place::Type(Bindings::default().apply(&ty)),
        }
    }

    fn dynamic_self(&mut self, span: Span) -> Place {
        let (program, ty) = (self.program, self.own_type());
        let is_open =
            ty.nominal().is_some_and(|own| program[own].has_subclasses || program[own].kind == ContainerKind::Protocol);
        match self.self_value(span).filter(|_| is_open) {
            Some(own) if matches!(own.ty, Ty::Meta(_)) => Place::Value(own),
            Some(own) => Place::Value(self.send(&own, "class", Vec::new(), Ty::Meta(ty.into()), span)),
            None => Place::Type(ty),
        }
    }

    /// Whether a name that the tree does not declare is a member of `self` that the SDK does.
    pub(super) fn is_inherited(&self, name: Symbol) -> bool {
        let (program, scope) = (self.program, self.context.scope);
        let is_global = name.contains('_')
            || !name.starts_with(char::is_lowercase)
            || name.starts_with('k') && name[1..].starts_with(char::is_uppercase)
            || TABLE.swift.globals.contains(&name)
            || matches!(api(&name), Api::Primitive(_)) && name != "copy"
            || self.is_imported_class(name)
            || program.base.function_named(name, scope.file).is_some();
        !is_global
            && self.variable(symbol("self")).is_some()
            && scope.container.is_some_and(|own| program.has_outside_members(program[own].ty))
    }

    fn outside_name(&mut self, name: Symbol, span: Span) -> Place {
        if self.is_inherited(name)
            && let Some(own) = self.self_place(span)
        {
            return self.member_place(own, name, span);
        }
        let is_type = name.trim_start_matches('_').starts_with(char::is_uppercase) && name.contains(char::is_lowercase);
        Place::Value(Value::untyped(match self.program.base.function_named(name, self.file) {
            Some(function) => Expr::Function(function),
            None if is_type || self.is_imported_class(name) => return Place::Type(Ty::Outside(name)),
            None if TABLE.constants.contains_key(name.as_str()) || name.contains(char::is_uppercase) => {
                Expr::External(name)
            }
            // Such as `errno`.
            None => return Place::Value(self.call_c(&name, [], Ty::Unknown, span)),
        }))
    }

    /// A constant of the SDK that is written with no type before its dot.
    pub(super) fn outside_constant(&self, name: Symbol) -> Expr {
        Expr::External(if name.starts_with(char::is_uppercase) { name } else { symbol(&format!(".{name}")) })
    }

    pub(super) fn implicit_place(&mut self, name: Symbol, expected: &Ty, span: Span) -> Place {
        let (program, file, ty) = (self.program, self.context.scope.file, expected.unwrapped());
        let is_static = |own: &MemberId| program[*own].is_static;
        if name == "none" && expected.is_optional() {
            return Place::Value(Value::new(Expr::Int(0), expected.clone()));
        }
        if ty.nominal().is_some_and(|own| program.members(own, name, file).iter().any(is_static)) {
            return self.member_place(Place::Type(ty.clone()), name, span);
        }
        let is_open = ty.nominal().map_or(ty.is_unknown(), |own| program[own].kind == ContainerKind::Protocol);
        let mut namesakes = if is_open { program.namesakes(name, file) } else { Vec::new() };
        namesakes.retain(|own| is_static(own) && !program[*own].is_model && !program[*own].is(MemberKind::Function));
        let extends = |own: MemberId| program[own].owner.is_some_and(|owner| !program[owner].has_instances());
        let are_cases = namesakes.iter().all(|own| program[*own].is(MemberKind::Case));
        let expr = match (program.case_named(name).filter(|_| is_open), &namesakes[..]) {
            (Some(case), _) if are_cases && !case.is_bridged && name != "none" => Expr::Int(case.number),
            // In a member's own value, its name with no type is an outside namesake, such as a case.
            (None, [only]) if matches!(self.job, Some(Job::FirstValue(own) | Job::Getter(own)) if own == *only) => {
                self.outside_constant(name)
            }
            (None, [only]) if extends(*only) => return self.property_place(Receiver::None, *only, span),
            (None, []) => self.outside_constant(name),
            _ => self.computed([Expr::Text(name)], Ty::Unknown, span).expr,
        };
        Place::Value(Value::new(expr, ty.clone()))
    }

    pub(super) fn selector(
        &mut self,
        owner: Option<Symbol>,
        name: Symbol,
        labels: Option<&[Option<Symbol>]>,
    ) -> Symbol {
        let (program, scope) = (self.program, self.context.scope);
        let ty = owner.and_then(|own| program.type_at(&[own], scope).nominal()).or(self.own_type().nominal());
        let own = ty.map(|ty| program.members(ty, name, scope.file)).unwrap_or_default();
        let mut all = own.into_iter().chain(program.namesakes(name, scope.file)).collect::<Vec<_>>();
        all.retain(|own| !program[*own].is_model && labels.is_none_or(|labels| program[*own].labels() == labels));
        let is_exported = |own: &&MemberId| program[**own].written.marks.attribute("objc").is_some();
        let is_near = |own: &&MemberId| program[**own].owner == all.first().and_then(|first| program[*first].owner);
        match all.iter().filter(is_near).find(is_exported).or(all.first()) {
            Some(member) => program.given_name(*member, "objc").unwrap_or(program[*member].selector),
            None => exported_selector(&name, labels.unwrap_or_default()),
        }
    }

    pub(super) fn note_action(&mut self, label: Option<Symbol>, selector: Symbol) {
        if label.is_some_and(|label| TABLE.system.action_keywords.contains(&label)) {
            self.output.actions.push(selector);
        }
    }
}
