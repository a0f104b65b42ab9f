//! Finds what a call calls.

use dispatchlint_ir::ir::Callee;
use dispatchlint_ir::source::{Span, Symbol};

use super::arguments::Call;
use super::invocation::{Invocation, Receiver};
use super::overloads::fit;
use super::places::Place;
use super::{Lowerer, Value};
use crate::program::{Bindings, Isolation, MemberId, Scope, Ty};
use crate::syntax::ast::{Argument, Expression, ExpressionKind};
use crate::syntax::declarations::MemberKind;

impl Lowerer<'_, '_> {
    pub(super) fn call(&mut self, callee: &Expression, arguments: &[Argument], expected: &Ty, span: Span) -> Value {
        let span = self.own_line(callee, span);
        if self.context.pinned.is_none() {
            self.output.calls.push(callee.extent.end);
            if let ExpressionKind::Name(name) | ExpressionKind::Member(_, name) = callee.kind {
                self.output.names.push((span, name));
            }
        }
        let mut call = self.call_of(arguments, expected, span, self.span(callee.extent));
        match &callee.kind {
            ExpressionKind::Name(name) => self.call_name(*name, call),
            ExpressionKind::Member(base, name) => {
                call.receiver_span = self.span(base.extent);
                let place = self.base_place(base, expected);
                // The compiler knows that this one closure runs on the main actor.
                if base.extent.of(self.program.text(self.context.scope.file)) == "DispatchQueue.main" {
                    self.frame.next_closure = Some(Isolation::Main);
                }
                let value = self.call_member(place, *name, call);
                self.frame.next_closure = None;
                value
            }
            ExpressionKind::Implicit(name) => self.call_implicit(*name, call),
            // An optional requirement of a protocol.
            ExpressionKind::Unwrap(inner) if let ExpressionKind::Member(base, name) = &inner.kind => {
                let place = self.base_place(base, &Ty::Unknown);
                if self.is_closure_property(&place, *name) {
                    let member = self.member_place(place, *name, span);
                    let closure = self.unwrap(member, span);
                    return self.call_place(closure, call);
                }
                self.call_member(place, *name, call)
            }
            ExpressionKind::Closure(closure) => {
                let wanted = crate::program::FunctionTy { result: expected.clone(), ..Default::default() };
                let closure = self.lower_closure(closure, &Ty::Function(wanted.into()));
                self.call_value(closure, call)
            }
            _ => {
                let place = self.place(callee, &Ty::Unknown);
                self.call_place(place, call)
            }
        }
    }

    /// A call in a chain of several lines starts at its own dot.
    fn own_line(&self, callee: &Expression, span: Span) -> Span {
        let ExpressionKind::Member(base, _) = &callee.kind else { return span };
        let text = self.program.text(self.context.scope.file);
        let between = text.get(base.extent.end as usize..callee.extent.end as usize).unwrap_or_default();
        match between.rfind('.').filter(|dot| between[..*dot].contains('\n') && self.context.pinned.is_none()) {
            Some(dot) => Span { start: base.extent.end + dot as u32, ..span },
            None => span,
        }
    }

    fn is_closure_property(&self, base: &Place, name: Symbol) -> bool {
        let (program, file) = (self.program, self.context.scope.file);
        let ty = if let Ty::Meta(own) = base.ty() { (*own).clone() } else { base.ty() };
        let own = ty.nominal().map(|own| program.members(own, name, file)).filter(|own| !own.is_empty());
        let is_foreign = program.imported_selector(None, &name, &[]).is_some() || matches!(ty, Ty::Tuple(_));
        own.unwrap_or_else(|| program.namesakes(name, file)).iter().any(|own| program[*own].is(MemberKind::Variable))
            || is_foreign && !matches!(ty, Ty::Outside(_))
    }

    fn call_place(&mut self, place: Place, call: Call) -> Value {
        let (program, ty) = (self.program, place.ty());
        match ty.unwrapped() {
            Ty::Meta(own) => self.construct(own, call),
            Ty::Nominal(own, _) if !program[*own].is_model => self.call_member(place, "callAsFunction".into(), call),
            _ => {
                let closure = self.read(&place, call.span);
                self.call_value(closure, call)
            }
        }
    }

    pub(super) fn call_value(&mut self, closure: Value, mut call: Call) -> Value {
        let closure = self.hold(closure, call.span);
        let parameters = closure.ty.function().map(|own| own.parameters.clone()).unwrap_or_default();
        let (arguments, returned) = self.positional_arguments(&mut call, &parameters);
        self.run_closure(closure, arguments, returned, call.span)
    }

    fn run_closure(
        &mut self,
        closure: Value,
        arguments: Vec<(Value, Span)>,
        returned: Vec<(Place, dispatchlint_ir::ir::Expr)>,
        span: Span,
    ) -> Value {
        let function = closure.ty.function();
        let result = function.map(|own| own.result.clone()).unwrap_or_default();
        // A model passes on the box of a closure that throws, as if it were its result.
        let is_checked = self.frame.is_trying && function.is_none_or(|own| own.throws);
        self.frame.async_calls += usize::from(function.is_some_and(|own| own.is_async));
        let arguments = arguments.into_iter().map(|(value, span)| (value.expr, span)).collect();
        let ty = if is_checked && result.is_void() { Ty::Unknown } else { result.clone() };
        let value = self.emit_call(Callee::Value(closure.expr), arguments, ty, span);
        self.return_lent(returned, span);
        if is_checked {
            self.check_thrown(&value.expr, span);
        }
        Value::new(value.expr, result)
    }

    fn call_name(&mut self, name: Symbol, mut call: Call) -> Value {
        let (program, span) = (self.program, call.span);
        let local = self.variable(name).map(|own| (own.signature.clone(), own.ty.clone()));
        match local {
            Some((Some(signature), Ty::Function(function))) => {
                if let Some(taken) = fit(&signature.parameters, &function.parameters, &call.given, false) {
                    let closure = self.name_place(name, span);
                    let closure = self.read(&closure, span);
                    let passed = self.pass_fitted(
                        &signature.parameters,
                        &function,
                        &taken,
                        (self.context.scope, Bindings::default()),
                        &mut call,
                    );
                    return self.run_closure(closure, passed.values, passed.returned, span);
                }
            }
            // A variable that is no closure does not hide a method whose labels fit.
            Some((_, ty))
                if ty.function().is_some()
                    || !call.given.iter().any(|own| own.label.is_some())
                    || matches!(ty, Ty::Meta(_)) =>
            {
                let place = self.name_place(name, span);
                return self.call_place(place, call);
            }
            _ => {}
        }
        let levels = self.members_in_sight(name, span);
        for (base, members) in &levels {
            let is_closure = |own: &MemberId| {
                program[*own].is(MemberKind::Variable) && call.given.iter().all(|own| own.label.is_none())
            };
            let fits = |own: &MemberId| {
                !program[*own].is(MemberKind::Variable) && self.fit_member(*own, &call.given, true).is_some()
            };
            if members.iter().any(|own| is_closure(own) || fits(own)) {
                return self.call_member(base.clone(), name, call);
            }
        }
        if self.is_inherited(name)
            && program.free_members(name, self.context.scope.file).is_empty()
            && let Some(own) = self.self_place(span)
        {
            return self.call_member(own, name, call);
        }
        self.call_free(name, call)
    }

    /// Calls a function outside any type, or makes a value of the type with this name.
    pub(super) fn call_free(&mut self, name: Symbol, mut call: Call) -> Value {
        let (program, span) = (self.program, call.span);
        let free = program.free_members(name, self.context.scope.file);
        if let Some(function) = self.choose(&free, &mut call, false).or_else(|| self.choose(&free, &mut call, true)) {
            return self.invoke(function, Receiver::None, call);
        }
        if let Some(variable) = free.into_iter().find(|own| program[*own].is(MemberKind::Variable)) {
            let place = self.property_place(Receiver::None, variable, span);
            return self.call_place(place, call);
        }
        if let Some(value) = self.intrinsic(name, &mut call) {
            return value;
        }
        match program.type_at(&[name], self.context.scope) {
            Ty::Outside(_) if !self.is_outside_type(name) => self.call_outside_function(name, call),
            ty => self.construct(&Bindings::default().apply(&ty), call),
        }
    }

    /// What a name means after that of a module.
    pub(super) fn free_place(&mut self, name: Symbol, span: Span) -> Place {
        let scope = Scope { container: None, member: None, ..self.context.scope };
        self.borrow(scope, self.context.pinned, |this| this.name_place(name, span))
            .unwrap_or(Place::Value(Value::unknown()))
    }

    fn call_implicit(&mut self, name: Symbol, mut call: Call) -> Value {
        let (program, expected) = (self.program, call.expected.unwrapped().clone());
        if let (true, [only]) = (name == "some", &mut call.given[..]) {
            return self.lower_given(only, &expected);
        }
        let is_open =
            expected.nominal().map_or(expected.is_unknown(), |own| program.members(own, name, self.file).is_empty());
        if is_open && name != "init" {
            let mut cases = program.namesakes(name, self.context.scope.file);
            cases.retain(|own| program[*own].is_static);
            let are_cases = cases.iter().all(|own| program[*own].is(MemberKind::Case));
            if let Some(case) =
                cases.into_iter().find(|own| are_cases && self.fit_member(*own, &call.given, false).is_some())
            {
                return Value::untyped(self.invoke(case, Receiver::None, call).expr);
            }
        }
        self.call_member(Place::Type(expected), name, call)
    }

    pub(super) fn call_member(&mut self, base: Place, name: Symbol, mut call: Call) -> Value {
        let (program, span, ty) = (self.program, call.span, base.ty());
        match (&base, ty.unwrapped()) {
            (Place::Super | Place::Own(..), _) if name == "init" && !matches!(ty, Ty::Meta(_)) => {
                return self.delegate(base, call);
            }
            (_, Ty::Meta(own)) if name == "init" => return self.construct(own, call),
            (_, Ty::Meta(own)) if let Some(nested) = own.nominal().and_then(|own| program.nested_type(own, name)) => {
                return self.construct(&Bindings::default().apply(&nested), call);
            }
            (_, Ty::Meta(own)) if matches!(**own, Ty::Outside(module) if self.is_module(module)) => {
                return self.call_free(name, call);
            }
            (_, Ty::Tuple(_)) => {
                let closure = self.member_place(base, name, span);
                return self.call_place(closure, call);
            }
            _ => {}
        }
        let (receiver, members) = self.declared_members(base, name, span);
        let is_foreign =
            ty.nominal().is_some_and(|own| program.has_outside_members(own) && !program[own].has_instances());
        let found = self
            .choose(&members, &mut call, false)
            .or_else(|| self.choose(if is_foreign { &[] } else { &members }, &mut call, true));
        if let Some(member) = found {
            return self.invoke(member, receiver, call);
        }
        let is_closure = |own: &MemberId| {
            program[*own].is(MemberKind::Variable)
                && call.given.iter().all(|own| own.label.is_none())
                && !program[*own].is_model
        };
        if let Some(variable) = members.iter().copied().find(is_closure) {
            let place = self.property_place(receiver, variable, span);
            return self.call_place(place, call);
        }
        let Receiver::Instance(base) = &receiver else { return self.call_outside_method(receiver, name, call) };
        let has_closure = call
            .given
            .iter()
            .any(|own| matches!(own.expression.map(|own| &own.kind), Some(ExpressionKind::Closure(_))));
        let (guessed, members) = self.guessed_members(base.clone(), name, has_closure, span);
        if let Some(member) = self.choose(&members, &mut call, false) {
            let is_sent = matches!(guessed, Receiver::Unknown(_));
            let value = self.invoke(member, guessed, call);
            return if is_sent && !value.ty.is_void() { Value::untyped(value.expr) } else { value };
        }
        let is_closure = |own: &MemberId| {
            program[*own].is(MemberKind::Variable) && program.signature(*own).result.function().is_some()
        };
        if let Some(member) = members.into_iter().find(is_closure) {
            let ty = Bindings::default().apply(&program.signature(member).result);
            return self
                .call_place(Place::Accessed { receiver: Box::new(guessed), member, arguments: Vec::new(), ty }, call);
        }
        self.call_outside_method(receiver, name, call)
    }

    pub(super) fn invoke(&mut self, member: MemberId, receiver: Receiver, mut call: Call) -> Value {
        let passed = self.pass_arguments(member, &receiver.ty(), &mut call);
        let Call { span, receiver_span, .. } = call;
        let invocation = Invocation {
            member,
            is_setter: false,
            arguments: passed.values,
            result: passed.result,
            span,
            receiver_span,
        };
        self.perform_lending(receiver, invocation, passed.returned)
    }
}
