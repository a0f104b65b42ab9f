//! Uses of what no Swift in the tree is known to declare: the SDK, Objective-C, and members of unknown objects.

use dispatchlint_ir::declarations::Method;
use dispatchlint_ir::ir::{Callee, Expr, Type};
use dispatchlint_ir::source::{Span, Symbol};
use dispatchlint_ir::symbols::symbol;
use dispatchlint_models::{Api, TABLE, VALUES, api};

use super::arguments::Call;
use super::invocation::Receiver;
use super::places::Place;
use super::{Lowerer, Value};
use crate::program::{Job, MemberId, Nominal, Ty, exported_selector, setter_selector};
use crate::syntax::ast::ExpressionKind;
use crate::syntax::declarations::{ContainerKind, MemberKind};

impl Lowerer<'_, '_> {
    pub(super) fn is_module(&self, name: Symbol) -> bool {
        let is_class =
            || self.program.class_of(&Ty::Outside(name), self.file).is_some_and(|own| self.program.is_implemented(own));
        ["Swift", "Darwin", "Dispatch", "Foundation", "_Concurrency"].contains(&name.as_str())
            || self.imports(name) && !is_class()
    }

    fn imports(&self, module: Symbol) -> bool {
        self.program.files[self.context.scope.file.index()].iter().any(|own| own.imports.contains(&module))
    }

    /// Whether it names a class of Objective-C's, which need not start with a capital.
    pub(super) fn is_imported_class(&self, name: Symbol) -> bool {
        self.program.class_of(&Ty::Outside(name), self.file).is_some()
    }

    /// Types and C functions both have capitals, but the SDK's functions are named after what they do.
    pub(super) fn is_outside_type(&self, name: Symbol) -> bool {
        (name.trim_start_matches('_').starts_with(char::is_uppercase) || self.is_imported_class(name))
            && self.program.base.function_named(name, self.file).is_none()
            && api(&name) == Api::Unknown
            && !TABLE.swift.capital_functions.contains(&name)
    }

    /// The members that something may have beyond those that its type is known to declare.
    pub(super) fn guessed_members(
        &mut self,
        base: Place,
        name: Symbol,
        has_closure: bool,
        span: Span,
    ) -> (Receiver, Vec<MemberId>) {
        let (program, ty) = (self.program, base.ty());
        let is_open = ty.nominal().map_or(ty.unwrapped().is_unknown(), |own| {
            program[own].kind == ContainerKind::Protocol && !program[own].is_model
        });
        let mut namesakes = program.namesakes(name, self.context.scope.file);
        namesakes.retain(|own| !program[*own].is_static && !program[*own].is_model);
        let is_sent = |own: &MemberId| {
            program[*own].is_requirement || program[*own].owner.is_some_and(|own| program[own].has_instances())
        };
        let mut models = program.members_of_model("__Unknown", &name);
        models.retain(|own| program.given_name(*own, "imported").is_none_or(|module| self.imports(module)));
        if is_open && namesakes.iter().any(is_sent) && !(has_closure && TABLE.swift.run_maybe.contains(&name)) {
            namesakes.retain(is_sent);
            let object = self.read(&base, span);
            return (Receiver::Unknown(self.hold(Value::untyped(object.expr), span)), namesakes);
        }
        // Which of the SDK's types derive from which is not known, so an extension of a common base may apply.
        let is_foreign =
            ty.nominal().is_none_or(|own| program.has_outside_members(own)) && !matches!(ty, Ty::Function(_));
        let applies = |own: &MemberId| {
            let owner = program[*own].owner.map(|own| &program[own]);
            let is_base = |own: &Nominal| {
                own.is_model && own.kind == ContainerKind::Protocol || TABLE.swift.bases.contains(&own.name)
            };
            let is_wide = owner.is_some_and(is_base);
            let signature = program.signature(*own);
            let has_effects = (!signature.is_async || self.frame.is_awaiting)
                && (!signature.throws || has_closure || self.frame.is_trying);
            (is_open || is_foreign && is_wide)
                && has_effects
                && !is_sent(own)
                && !matches!(self.job, Some(Job::Body(id)) if id == *own)
        };
        namesakes.retain(applies);
        let owners_differ = namesakes.iter().any(|own| program[*own].owner != program[namesakes[0]].owner);
        if !is_open {
            models.retain(|own| {
                !program[*own].has("mutating") && !matches!(ty, Ty::Outside(class) if self.is_bases_class(class))
            });
        }
        let own =
            namesakes.into_iter().filter(|own| !owners_differ && (is_open || !program[*own].is(MemberKind::Subscript)));
        (Receiver::Instance(base), own.chain(models).collect())
    }

    fn is_bases_class(&self, name: Symbol) -> bool {
        self.program.class_of(&Ty::Outside(name), self.file).is_some_and(|own| self.program.is_implemented(own))
    }

    /// The selector for a name in Swift, and the type of its answer.
    fn outside_selector(&self, receiver: &Ty, is_class: bool, name: &str, labels: &[Option<Symbol>]) -> (Symbol, Ty) {
        let program = self.program;
        let class = program
            .class_of(receiver, self.file)
            .filter(|own| program.class_chain(*own).any(|own| program.is_implemented(own)));
        let is_bases = matches!(program.declared(receiver, self.file), Type::Object { protocol: Some(_), .. });
        let is_open = receiver.unwrapped().is_unknown() || is_bases;
        let imported = (class.is_some() || is_open)
            .then(|| program.imported_selector(class.map(|own| (own, is_class)), name, labels))
            .flatten();
        let declared =
            class.zip(imported).and_then(|(class, selector)| match program.method(class, is_class, selector)? {
                Method::Body(function) => Some(program.functions[function.index()].returns),
                Method::Getter { declared, .. } => Some(declared),
                Method::Setter { .. } => None,
            });
        let selector = imported.unwrap_or_else(|| exported_selector(name, labels));
        // The tables are about Foundation's classes and C's functions, whose names Swift's own types reuse.
        let is_namesake = matches!(api(&selector), Api::Primitive(_))
            && !selector.contains(':')
            && selector != "copy"
            && !selector.starts_with("all")
            || VALUES.collections.op(&selector).is_some()
                && !matches!(receiver.unwrapped(), Ty::Outside(own) if own.starts_with("NS"))
                && !selector.contains(':');
        let is_standard = receiver.nominal().is_some_and(|own| program[own].is_model && program[own].is_value());
        let is_namesake = is_namesake || is_standard && program.classes.implementers(selector).is_some();
        let selector = if is_namesake && imported.is_none() && name != "init" {
            symbol(&format!("`{selector}`"))
        } else {
            selector
        };
        (selector, declared.map_or(Ty::Unknown, |own| program.imported(own, self.file)))
    }

    /// A number or a value that may be zero is no receiver, since a message to nil does nothing.
    fn outside_callee(
        &self,
        receiver: &Value,
        selector: Symbol,
        arguments: &mut Vec<(Expr, Span)>,
        span: Span,
    ) -> Callee {
        if self.program.is_scalar(&receiver.ty) || receiver.ty.is_optional() && receiver.ty.unwrapped().is_unknown() {
            arguments.splice(..0, [(Expr::Text(selector), span), (receiver.expr.clone(), span)]);
            return Callee::External(symbol(if selector.starts_with("random") { "random" } else { "__computed" }));
        }
        match (self.message(receiver, selector, span), self.foreign_name(&receiver.ty)) {
            (Callee::Message { receiver, declared: Type::Unknown, selector, receiver_span }, Some(name)) => {
                Callee::Message { receiver, declared: Type::Named(name), selector, receiver_span }
            }
            (callee, _) => callee,
        }
    }

    /// The name of a type of the SDK. Its value is no arbitrary object of the tree's, as that of an unknown type may be.
    fn foreign_name(&self, ty: &Ty) -> Option<Symbol> {
        let program = self.program;
        match ty.unwrapped() {
            Ty::Outside(name) => Some(*name),
            Ty::Nominal(own, _) if program[*own].kind == ContainerKind::Extension && !program[*own].is_inherited => {
                Some(program[*own].name)
            }
            _ => None,
        }
    }

    pub(super) fn read_outside(&mut self, receiver: &Value, name: Symbol, is_class: bool, span: Span) -> Value {
        if name == "rawValue"
            && let Some(raw) = self.raw_value(receiver, span)
        {
            return raw;
        }
        let owner = if let Ty::Meta(own) = &receiver.ty { own } else { &receiver.ty };
        let ((selector, ty), mut arguments) = (self.outside_selector(owner, is_class, &name, &[]), Vec::new());
        let callee = self.outside_callee(receiver, selector, &mut arguments, span);
        let answer = self.emit_call(callee, arguments, if ty.is_void() { Ty::Unknown } else { ty }, span);
        if self.is_sdk_value(&receiver.ty) || self.is_plain_value(&receiver.ty) {
            self.derive(&answer, [receiver], span);
        }
        answer
    }

    fn is_sdk_value(&self, ty: &Ty) -> bool {
        self.foreign_name(ty).is_some_and(|own| TABLE.swift.values.contains(&own))
    }

    /// What a method with no model gives, if it makes one string or value from another.
    fn altered_type(&self, ty: &Ty, name: Symbol) -> Option<Ty> {
        let (ty, tables) = (ty.unwrapped(), &TABLE.swift);
        let is_text = self.program.model_name(ty) == "String";
        if is_text && tables.splitting.contains(&name) {
            return Some(self.program.model("Array", std::slice::from_ref(ty)));
        }
        ((is_text || self.is_sdk_value(ty)) && tables.altering.contains(&name)).then(|| ty.clone())
    }

    /// Whether the SDK's members of the type only compute from the value and their arguments.
    fn is_plain_value(&self, ty: &Ty) -> bool {
        ty.nominal().is_some_and(|own| self.program[own].is_value())
            && !matches!(self.program.model_name(ty), "Notification" | "UnsafeMutablePointer" | "AsyncStream")
    }

    /// The result of an operator, or of a member, that is not followed.
    pub(super) fn computed<const N: usize>(&mut self, operands: [Expr; N], ty: Ty, span: Span) -> Value {
        let answer = self.call_c("__computed", operands.clone(), ty, span);
        self.derive(&answer, &operands.map(Value::untyped), span);
        answer
    }

    /// Whether it is neither a closure nor a resource, which outside code would be taken to use.
    pub(super) fn is_data(&self, value: &Value) -> bool {
        !matches!(self.declared(&value.ty), Type::Callable | Type::Named(_))
    }

    /// Says that the answer follows from the operands. Where a run knows those, it is not free to choose the answer.
    pub(super) fn derive<'v>(&mut self, answer: &'v Value, operands: impl IntoIterator<Item = &'v Value>, span: Span) {
        let all: Vec<_> = [answer]
            .into_iter()
            .chain(operands.into_iter().filter(|own| self.is_data(own)))
            .map(|own| own.expr.clone())
            .collect();
        self.call_c("__derived", all, Ty::void(), span);
    }

    pub(super) fn write_outside(&mut self, receiver: &Value, name: Symbol, is_class: bool, value: Value, span: Span) {
        let program = self.program;
        let flag = name.strip_prefix("is").filter(|rest| rest.starts_with(char::is_uppercase)).map(setter_selector);
        let class = program.class_of(&receiver.ty, self.file);
        let selector = flag.filter(|own| class.is_some_and(|class| program.method(class, is_class, *own).is_some()));
        self.send(receiver, &selector.unwrap_or_else(|| setter_selector(&name)), vec![value.expr], Ty::void(), span);
    }

    pub(super) fn read_element(&mut self, base: &Place, keys: &[Value], span: Span) -> Value {
        let collection = self.read(base, span);
        let is_range =
            |ty: &Ty| matches!(ty, Ty::Outside(name) if name == "Range") || self.program.model_name(ty) == "Range";
        let is_plain = matches!(keys, [key] if !is_range(&key.ty));
        let selector = if is_plain && !self.is_known_non_collection(&collection.ty) {
            "objectForKeyedSubscript:"
        } else if self.is_plain_value(&collection.ty) || matches!(collection.ty.unwrapped(), Ty::Outside(_)) {
            // No subscript of the tree's classes can be meant.
            "`subscript:`"
        } else {
            "subscript:"
        };
        self.send(&collection, selector, keys.iter().map(|key| key.expr.clone()).collect(), Ty::Unknown, span)
    }

    fn is_known_non_collection(&self, ty: &Ty) -> bool {
        matches!(ty.unwrapped(), Ty::Outside(name) if !name.starts_with("NS") && !self.is_bases_class(*name))
    }

    pub(super) fn write_element(&mut self, base: &Place, keys: &[Value], value: Value, span: Span) {
        let value = self.hold(value, span);
        let is_object = matches!(base.ty().unwrapped(), Ty::Outside(_));
        let changed = if is_object { self.read(base, span) } else { self.copy_for_change(base, span) };
        let is_keyed = matches!(keys, [key] if self.program.model_name(&key.ty) == "String") || is_object;
        let arguments = [value.expr].into_iter().chain(keys.iter().map(|key| key.expr.clone())).collect();
        self.send(
            &changed,
            if is_keyed { "setObject:forKeyedSubscript:" } else { "replaceElement:at:" },
            arguments,
            Ty::void(),
            span,
        );
        if !is_object {
            self.write(base, changed, span);
        }
    }

    pub(super) fn call_outside_function(&mut self, name: Symbol, mut call: Call) -> Value {
        if let Some(value) = self.run_given_closure(name, false, &mut call) {
            return value;
        }
        let (values, returned) = self.handed_arguments(&mut call, name, false);
        let callee = self.c_callee(name);
        let ty = match callee {
            Callee::Function { function, .. } => {
                self.program.imported(self.program.functions[function.index()].returns, self.file)
            }
            _ => Ty::Unknown,
        };
        let value = self.emit_call(
            callee,
            values.iter().map(|(value, span)| (value.expr.clone(), *span)).collect(),
            ty,
            call.span,
        );
        if TABLE.swift.computing.contains(&name) {
            self.derive(&value, values.iter().map(|(value, _)| value), call.span);
        }
        self.return_lent(returned, call.span);
        value
    }

    pub(super) fn call_outside_method(&mut self, receiver: Receiver, name: Symbol, mut call: Call) -> Value {
        let (program, span) = (self.program, call.span);
        let parent =
            || self.own_type().nominal().and_then(|own| program[own].superclass).map(|own| Ty::Nominal(own, [].into()));
        let ty = if let Receiver::Super = receiver {
            parent().unwrap_or(Ty::Outside(symbol("NSObject")))
        } else {
            receiver.ty()
        };
        let is_standard = ty.nominal().is_some_and(|own| {
            program[own].is_model && program[own].is_value() || program.model_name(&ty) == "Sequence"
        });
        // What such a method does to the value is not followed.
        let changed = match &receiver {
            Receiver::Instance(place)
                if (is_standard || ty.is_unknown() || self.is_plain_value(&ty))
                    && TABLE.swift.mutating.contains(&name) =>
            {
                Some(place.clone())
            }
            _ => None,
        };
        let object = self.receiver_value(&receiver, span);
        let object = self.hold(object, span);
        let altered = self.altered_type(&ty, name);
        let value = self.run_given_closure(name, is_standard, &mut call).unwrap_or_else(|| {
            let labels: Vec<_> = call.given.iter().map(|own| own.label).collect();
            let (selector, result) = self.outside_selector(&ty, matches!(receiver, Receiver::Class(_)), &name, &labels);
            let (values, returned) = self.handed_arguments(&mut call, name, name == "init");
            if let ([None, ..], "encode") = (&labels[..], name.as_str()) {
                self.call_witness(&values[0].0, "encode", &["to"], span);
            }
            if TABLE.swift.run_repeatedly.contains(&name) && result.is_unknown() {
                self.keep_outside(&values, span);
            }
            let mut arguments = values.into_iter().map(|(value, span)| (value.expr, span)).collect();
            let callee = match receiver {
                Receiver::Super => self.super_callee(selector),
                _ => self.outside_callee(&object, selector, &mut arguments, call.receiver_span),
            };
            let value = self.emit_call(callee, arguments, altered.clone().unwrap_or(result), span);
            self.return_lent(returned, span);
            value
        });
        let operands: Vec<_> = call.given.iter().filter_map(|own| own.value.clone()).chain([object.clone()]).collect();
        let is_derived = altered.is_some() || self.is_plain_value(&object.ty) && !name.starts_with("random");
        if is_derived && !value.ty.is_void() {
            self.derive(&value, &operands, span);
        }
        if let Some(place) = changed {
            let new = self.call_c("__changed_value", [object.expr], object.ty, span);
            if is_derived {
                self.derive(&new, &operands, span);
            }
            self.write(&place, new, span);
        }
        value
    }

    /// Lets the outside keep the closures, so that what one call of them skips, a later one may still do.
    fn keep_outside(&mut self, arguments: &[(Value, Span)], span: Span) {
        for (closure, _) in arguments.iter().filter(|(value, _)| value.ty.function().is_some()) {
            let kept = self.call_c("@[]", [closure.expr.clone()], Ty::Unknown, span);
            self.call_c("__keep", [kept.expr], Ty::void(), span);
        }
    }

    /// Runs the last argument at once, if the name or the receiver says that it is a closure which does not escape.
    fn run_given_closure(&mut self, name: Symbol, is_standard: bool, call: &mut Call) -> Option<Value> {
        let is_sure = TABLE.swift.run_once.contains(&name);
        let last = call.given.last()?.expression?;
        let may_run = is_sure || is_standard || TABLE.swift.run_maybe.contains(&name);
        if !matches!(last.kind, ExpressionKind::Closure(_)) || !may_run {
            return None;
        }
        let ((mut values, returned), span) = (self.outside_arguments(call), call.span);
        let closure = values.pop()?.0;
        // The outside may change what it was lent.
        let lent =
            values.into_iter().filter(|(value, _)| matches!(value.ty, Ty::Inout(_))).map(|(value, _)| value.expr);
        let answer = self.call_c("__lent", lent, Ty::Unknown, span);
        let runs = if is_sure { Expr::Int(1) } else { self.call_c("__any", [], self.model("Bool"), span).expr };
        let skipped = self.test(runs, span);
        let parameters = closure.ty.function().map(|own| own.parameters.clone()).unwrap_or_default();
        let given = parameters
            .into_iter()
            .map(|ty| super::arguments::Given::of_value(self.call_c("__any", [], ty, span), span));
        let given = given.collect();
        let value = self.call_value(closure, Call { given, expected: Ty::Unknown, span, receiver_span: span });
        self.attach(skipped);
        self.return_lent(returned, span);
        Some(if is_sure { value } else { answer })
    }
}
