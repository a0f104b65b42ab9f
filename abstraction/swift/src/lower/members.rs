//! What a name after a dot means, and a subscript.

use dispatchlint_ir::ir::Expr;
use dispatchlint_ir::source::{Span, Symbol};
use dispatchlint_ir::symbols::{symbol, with_first};

use super::arguments::Given;
use super::graph::field;
use super::invocation::Receiver;
use super::places::Place;
use super::{Lowerer, Value};
use crate::program::{Bindings, MemberId, Storage, Ty, TypeId};
use crate::syntax::ast::Argument;
use crate::syntax::declarations::{ContainerKind, MemberKind};

impl Lowerer<'_, '_> {
    /// The receiver that the place is, and its members of this name as far as its type is known.
    pub(super) fn declared_members(&mut self, base: Place, name: Symbol, span: Span) -> (Receiver, Vec<MemberId>) {
        let (program, file) = (self.program, self.context.scope.file);
        let of = |owner: Option<TypeId>, is_static: bool| {
            let mut all = owner.map(|own| program.members(own, name, file)).unwrap_or_default();
            // Only an object can be sent a message.
            let has_no_class = owner.is_some_and(|own| program[own].is_value() && !program[own].has_instances());
            all.retain(|own| program[*own].is_static == is_static && !(has_no_class && program[*own].is_requirement));
            all
        };
        let ty = base.ty();
        match (base, ty.unwrapped()) {
            (Place::Super, _) => {
                let is_static = self.self_value(span).is_some_and(|own| matches!(own.ty, Ty::Meta(_)));
                (Receiver::Super, of(self.own_type().nominal().and_then(|own| program[own].superclass), is_static))
            }
            (base, Ty::Meta(own)) => {
                let class = self.read(&base, span);
                (Receiver::Class(self.hold(class, span)), of(own.nominal(), true))
            }
            (base, _) => {
                let own = if ty.is_optional() { of(self.model("Optional").nominal(), false) } else { Vec::new() };
                // An optional is a value that its own methods may change, even if it holds an object.
                if own.is_empty() {
                    (self.instance(base, span), of(ty.nominal(), false))
                } else {
                    (Receiver::Instance(base), own)
                }
            }
        }
    }

    /// An object is found before the arguments are worked out, and a value is read or changed after them.
    pub(super) fn instance(&mut self, base: Place, span: Span) -> Receiver {
        let is_object = base
            .ty()
            .nominal()
            .is_some_and(|own| matches!(self.program[own].kind, ContainerKind::Class | ContainerKind::Actor));
        if matches!(base, Place::Own(..)) || !is_object && !matches!(base, Place::Outside { .. } | Place::Value(_)) {
            return Receiver::Instance(base);
        }
        let value = self.read(&base, span);
        let value = self.hold(value, span);
        Receiver::Instance(if is_object { Place::Value(value) } else { Place::Known(Box::new(base), value) })
    }

    pub(super) fn member_place(&mut self, base: Place, name: Symbol, span: Span) -> Place {
        let (program, ty) = (self.program, base.ty());
        let position = match ty.unwrapped() {
            _ if name == "self" => return base,
            Ty::Tuple(items) => items.iter().position(|(label, _)| *label == Some(name)).or(name.parse().ok()),
            Ty::Meta(owner) if let Some(nested) = owner.nominal().and_then(|own| program.nested_type(own, name)) => {
                return Place::Type(Bindings::default().apply(&nested));
            }
            _ => name.parse::<usize>().ok(),
        };
        if let Some(position) = position {
            let own =
                if let Ty::Tuple(items) = ty.unwrapped() { items.get(position).map(|own| own.1.clone()) } else { None };
            return Place::Part(Box::new(base), symbol(&format!("__{position}")), own.unwrap_or_default());
        }
        let (receiver, members) = self.declared_members(base.clone(), name, span);
        let is_value = |own: &&MemberId| program[**own].is(MemberKind::Variable) || program[**own].is(MemberKind::Case);
        match (members.iter().find(is_value), members.first()) {
            (Some(case), _)
                if program[*case].is(MemberKind::Case) && program[*case].written.signature.parameters.is_empty() =>
            {
                Place::Value(Value::new(program.case_value(*case), receiver.ty().unwrapped().clone()))
            }
            (Some(variable), _) if program[*variable].is(MemberKind::Variable) => {
                self.property_place(receiver, *variable, span)
            }
            (_, Some(function)) => Place::Value(self.reference(receiver, *function, span)),
            _ => {
                self.wrapper_place(&receiver, name, span).unwrap_or_else(|| self.undeclared_place(receiver, name, span))
            }
        }
    }

    /// `_name` is the wrapper of a property, and `$name` what that projects.
    fn wrapper_place(&mut self, receiver: &Receiver, name: Symbol, span: Span) -> Option<Place> {
        let (program, plain) = (self.program, symbol(name.strip_prefix(['_', '$'])?));
        let all = program.members(receiver.ty().nominal()?, plain, self.context.scope.file);
        let id = all.into_iter().find(|own| program[*own].wrapper.is_some())?;
        let wrapper = self.storage_place(receiver, id, span);
        Some(if name.starts_with('$') { self.member_place(wrapper, symbol("projectedValue"), span) } else { wrapper })
    }

    pub(super) fn property_place(&mut self, receiver: Receiver, id: MemberId, span: Span) -> Place {
        let (program, member) = (self.program, &self.program[id]);
        let is_overridden = || {
            let is_override = |own: &MemberId| program[*own].has("override") && program[*own].is(MemberKind::Variable);
            member.owner.is_some_and(|own| program[own].has_subclasses)
                && program.namesakes(member.written.name, self.file).iter().any(is_override)
        };
        let is_own = matches!(receiver, Receiver::Instance(Place::Own(..)) | Receiver::None | Receiver::Class(_));
        let is_direct = match member.storage {
            Storage::None => false,
            _ if is_own && self.is_unobserved(id) && !member.has("lazy") => true,
            // Its setter tells key-value observers.
            Storage::Field(_)
                if member.has("dynamic")
                    && ["forKeyPath", "observe"].iter().any(|word| program.is_mentioned(symbol(word))) =>
            {
                false
            }
            _ => !member.has_accessors() && (matches!(receiver, Receiver::Super) || !is_overridden()),
        };
        if is_direct && !matches!(receiver, Receiver::Unknown(_)) {
            let storage = self.storage_place(&receiver, id, span);
            return if member.wrapper.is_some() { self.wrapped_place(storage, id, span) } else { storage };
        }
        let ty = program.bindings(&receiver.ty()).apply(&self.variable_type(id));
        Place::Accessed { receiver: Box::new(receiver), member: id, arguments: Vec::new(), ty }
    }

    /// Where a stored variable lies, or its wrapper if it has one.
    pub(super) fn storage_place(&mut self, receiver: &Receiver, id: MemberId, span: Span) -> Place {
        let (program, member) = (self.program, &self.program[id]);
        let ty = program.bindings(&receiver.ty()).apply(&self.variable_type(id));
        let ty = member.wrapper.map_or(ty.clone(), |wrapper| Ty::Nominal(wrapper, [ty].into()));
        match (&member.storage, receiver) {
            (Storage::Constant(value), _) => Place::Value(Value::new(value.clone(), ty)),
            (Storage::Global(global, first_use), _) => {
                if let Some(own) = first_use {
                    self.output.names.push((span, symbol("static")));
                    let arguments = vec![Expr::Global(own.token), Expr::Function(own.function)];
                    match own.may_block {
                        true => self.call_c("dispatch_once", arguments, Ty::void(), span),
                        false => self.call_model("__at_first_use", arguments, Ty::void(), span),
                    };
                }
                Place::Memory(Expr::Global(*global), ty)
            }
            (Storage::Field(name), Receiver::Instance(base))
                if member.owner.is_some_and(|own| program[own].is_value()) =>
            {
                Place::Part(Box::new(base.clone()), *name, ty)
            }
            (Storage::Field(name), _) => {
                let object = self.receiver_value(receiver, span);
                Place::Memory(field(self.hold(object, span).expr, *name), ty)
            }
            (Storage::None, _) => Place::Value(Value::new(Expr::Unknown, ty)),
        }
    }

    fn undeclared_place(&mut self, receiver: Receiver, name: Symbol, span: Span) -> Place {
        let (program, ty) = (self.program, receiver.ty());
        if let Receiver::Class(class) = &receiver {
            let owner =
                ty.nominal().map(|own| program[own].name).or(if let Ty::Outside(own) = ty { Some(own) } else { None });
            return match owner {
                Some(module) if self.is_module(module) => self.free_place(name, span),
                _ if program.model_name(&ty) == "Name" => Place::Value(Value::new(self.outside_constant(name), ty)),
                Some(owner) if name.ends_with("Notification") => {
                    let constant = symbol(&format!("{owner}{}", with_first(&name, char::to_ascii_uppercase)));
                    Place::Value(Value::untyped(Expr::External(constant)))
                }
                _ if name.starts_with(char::is_uppercase) => Place::Type(Ty::Outside(name)),
                _ => Place::Outside { receiver: class.clone(), name, is_class: true },
            };
        }
        if let Receiver::Instance(base) = &receiver {
            if name == "pointee" {
                let pointer = self.read(base, span);
                let pointee = if let Ty::Inout(own) = &pointer.ty { (**own).clone() } else { pointer.ty.argument(0) };
                return Place::Memory(self.hold(pointer, span).expr, pointee);
            }
            if let Some(place) = self.dynamic_member(base, name, span) {
                return place;
            }
            let (guessed, members) = self.guessed_members(base.clone(), name, false, span);
            if let Some(variable) = members.into_iter().find(|own| program[*own].is(MemberKind::Variable)) {
                let ty = if matches!(guessed, Receiver::Unknown(_)) {
                    self.agreed_type(name)
                } else {
                    self.variable_type(variable)
                };
                let ty = Bindings::default().apply(&ty);
                return Place::Accessed { receiver: Box::new(guessed), member: variable, arguments: Vec::new(), ty };
            }
        }
        let object = self.receiver_value(&receiver, span);
        let object = self.hold(object, span);
        // The outside's own code answers `super`, and not the override that asks.
        let name = if matches!(receiver, Receiver::Super) { symbol(&format!("super.{name}")) } else { name };
        Place::Outside { receiver: object, name, is_class: false }
    }

    /// The type of a property of an unknown object, if all of that name are of one type that the analysis has a use for.
    fn agreed_type(&mut self, name: Symbol) -> Ty {
        let program = self.program;
        let all = program.namesakes(name, self.context.scope.file);
        let types: Vec<_> = all
            .into_iter()
            .filter(|own| !program[*own].is_model)
            .take(8)
            .map(|own| program.evident_type(own))
            .collect();
        let is_useful = |ty: &&Ty| ty.nominal().is_some_and(|own| program[own].is_model && !program[own].is_value());
        let first =
            types.first().filter(is_useful).filter(|first| types.iter().all(|own| own.nominal() == first.nominal()));
        first.cloned().unwrap_or_default()
    }

    fn dynamic_member(&mut self, base: &Place, name: Symbol, span: Span) -> Option<Place> {
        let (program, owner) = (self.program, base.ty().nominal()?);
        program.attribute_of(owner, "dynamicMemberLookup")?;
        let mut all = program.members(owner, symbol("subscript"), self.context.scope.file);
        all.retain(|own| program[*own].labels() == [Some(symbol("dynamicMember"))]);
        let member = *all.iter().max_by_key(|own| program[**own].written.is_settable)?;
        let path = program.bindings(&base.ty()).apply(&program.signature(member).parameters[0]);
        let key = if program.model_name(&path) == "String" {
            Value::new(Expr::Text(name), path)
        } else {
            self.key_path(&[name], &path, span)
        };
        let ty = key.ty.argument(1);
        Some(Place::Accessed {
            receiver: Box::new(Receiver::Instance(base.clone())),
            member,
            arguments: vec![(key, span)],
            ty,
        })
    }

    pub(super) fn subscript_place(&mut self, base: Place, arguments: &[Argument], span: Span) -> Place {
        let mut call = self.call_of(arguments, &Ty::Unknown, span, span);
        if let [only] = arguments
            && only.label.is_some_and(|label| label == "keyPath")
        {
            let path = self.value(&only.value, &Ty::Unknown);
            call.given = vec![Given::of_value(path, span)];
            let (receiver, members) =
                (self.instance(base, span), self.program.members_of_model("__KeyPaths", "subscript"));
            return self.accessed_element(receiver, &members, call).unwrap_or(Place::Value(Value::unknown()));
        }
        let (receiver, members) = self.declared_members(base.clone(), symbol("subscript"), span);
        if self.choose(&members, &mut call, false).is_some() {
            return self.accessed_element(receiver, &members, call).unwrap_or(Place::Value(Value::unknown()));
        }
        let keys = self.outside_arguments(&mut call).0.into_iter().map(|(key, _)| key).collect();
        Place::Element { base: Box::new(if let Receiver::Instance(own) = receiver { own } else { base }), keys }
    }

    fn accessed_element(
        &mut self,
        receiver: Receiver,
        members: &[MemberId],
        mut call: super::arguments::Call,
    ) -> Option<Place> {
        let member = self.choose(members, &mut call, false)?;
        let passed = self.pass_arguments(member, &receiver.ty(), &mut call);
        let arguments = passed.values.into_iter().map(|(value, span)| (self.keep(value, span), span)).collect();
        Some(Place::Accessed { receiver: Box::new(receiver), member, arguments, ty: passed.result })
    }
}
