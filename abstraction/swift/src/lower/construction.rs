//! Makes values of types, and lets one initialiser hand over to another.

use dispatchlint_ir::ir::{Callee, Expr};
use dispatchlint_ir::source::Span;
use dispatchlint_ir::symbols::symbol;
use dispatchlint_models::TABLE;

use super::arguments::Call;
use super::graph::{field, is_constant};
use super::invocation::{Invocation, Receiver};
use super::places::Place;
use super::{Lowerer, Value};
use crate::program::{Job, MemberId, Ty, TypeId, exported_selector};
use crate::syntax::declarations::ContainerKind;

/// The field that says that all the stored properties of an object have their first values.
const HAS_FIELDS: &str = "__has_fields";

impl Lowerer<'_, '_> {
    pub(super) fn allocate(&mut self, ty: Ty, span: Span) -> Value {
        let class = self.type_value(&ty);
        self.send(&class, "alloc", Vec::new(), ty, span)
    }

    fn initialiser(&mut self, owner: Option<TypeId>, call: &mut Call) -> Option<MemberId> {
        let (program, owner) = (self.program, owner?);
        let mut all = program.members(owner, symbol("init"), self.context.scope.file);
        all.retain(|own| !program[*own].is_requirement);
        self.choose(&all, call, false)
    }

    pub(super) fn construct(&mut self, ty: &Ty, mut call: Call) -> Value {
        let (program, span) = (self.program, call.span);
        let ty = match (ty, call.expected.unwrapped()) {
            (Ty::Nominal(own, arguments), expected @ Ty::Nominal(other, _)) if own == other && arguments.is_empty() => {
                expected.clone()
            }
            _ => ty.clone(),
        };
        let Some(id) = self.initialiser(ty.nominal(), &mut call) else { return self.construct_outside(ty, call) };
        let (member, passed) = (&program[id], self.pass_arguments(id, &ty, &mut call));
        let made = if member.owner == ty.nominal() { passed.result } else { ty.clone() };
        if let Some(properties) = &member.memberwise {
            let (object, taken) =
                (self.allocate(made, span), self.fit_member(id, &call.given, false).unwrap_or_default());
            self.give_first_values(&object, span);
            let given = properties.iter().zip(passed.values).zip(taken).filter(|(_, range)| !range.is_empty());
            given.for_each(|((property, (value, _)), _)| self.initialise_property(&object, *property, value, span));
            if ty.nominal().is_some_and(|own| program[own].superclass.is_some()) {
                return self.send(&object, &member.selector, Vec::new(), object.ty.clone(), span);
            }
            return object;
        }
        let has_object = member.owner.is_some_and(|own| {
            let is_made =
                member.written.marks.attribute("inline").or(member.written.marks.attribute("_silgen_name")).is_some();
            program[own].has_instances() || program[own].is_model && member.is_model && !is_made
        });
        let object =
            if has_object { self.allocate(made.clone(), span) } else { Value::new(Expr::Int(0), made.clone()) };
        let result = if member.written.signature.is_failable { made.optional() } else { made };
        let invocation =
            Invocation { member: id, is_setter: false, arguments: passed.values, result, span, receiver_span: span };
        let made = self.perform_lending(Receiver::Instance(Place::Value(object)), invocation, passed.returned);
        if program.model_name(&ty) == "AsyncStream" {
            self.note_feeder(&made, &call);
        }
        made
    }

    fn construct_outside(&mut self, ty: Ty, mut call: Call) -> Value {
        let (program, span) = (self.program, call.span);
        let labels: Vec<_> = call.given.iter().map(|own| own.label).collect();
        let (values, returned) = self.handed_arguments(&mut call, symbol("init"), ty.is_unknown());
        if let ([Some(label)], [(raw, _)]) = (&labels[..], &values[..])
            && label == "rawValue"
            && let Some(case) = self.case_of_raw_value(&ty, raw, span)
        {
            return case;
        }
        let is_derived =
            ty.nominal().is_some_and(|own| program[own].has_instances() && program[own].superclass.is_some());
        let class = program.class_of(&ty, self.file).filter(|class| {
            let outline = program.classes.outline(*class, program.base);
            let is_bases = class.index() < program.base.class_count() && program.base.class(*class).implemented;
            is_derived
                || is_bases
                || TABLE.calls.containers.contains(&outline.name) && program.model_name(&ty).is_empty()
        });
        let is_fixed = !values.is_empty() && values.iter().all(|(value, _)| is_constant(&value.expr));
        let arguments = values.into_iter().map(|(value, span)| (value.expr, span)).collect();
        let callee = match class {
            Some(class) => match (
                program.imported_selector(Some((class, false)), "init", &labels),
                program.imported_factory(class, &labels),
            ) {
                (None, Some(factory)) => self.message(&self.type_value(&ty), factory, span),
                (imported, _) => {
                    let object = self.allocate(ty.clone(), span);
                    self.give_first_values(&object, span);
                    self.message(&object, imported.unwrap_or_else(|| exported_selector("init", &labels)), span)
                }
            },
            None => {
                let name = ty.nominal().map(|own| program[own].name).or(if let Ty::Outside(name) = ty {
                    Some(name)
                } else {
                    None
                });
                Callee::External(symbol(&format!("{}.init", name.unwrap_or_default())))
            }
        };
        let value = self.emit_call(callee, arguments, if ty.is_void() { Ty::Unknown } else { ty }, span);
        if is_fixed && class.is_none() {
            self.derive(&value, [], span);
        }
        self.return_lent(returned, span);
        value
    }

    /// Runs the first values of all stored properties. The first initialiser of an object does so for all its classes,
    /// since one that inherits its initialisers has no code of its own to do it in.
    pub(super) fn give_first_values(&mut self, object: &Value, span: Span) {
        let program = self.program;
        let Some(id) = object.ty.nominal() else { return };
        let inherits = program[id].superclass.is_some_and(|parent| program[parent].has_instances());
        if !inherits && !program[id].has_subclasses {
            let function =
                program[id].fields.map(|function| Callee::Function { function, receiver: Some(object.expr.clone()) });
            if let Some(callee) = function {
                self.emit_call(callee, Vec::new(), Ty::void(), span);
            }
            return;
        }
        let flag = field(object.expr.clone(), HAS_FIELDS);
        let done = self.test(Expr::Not(Box::new(self.load(flag.clone(), self.model("Bool")).expr)), span);
        self.store(flag, Expr::Int(1), span);
        self.send(object, "init(fields)", Vec::new(), Ty::void(), span);
        self.attach(done);
    }

    /// `self.init(…)` or `super.init(…)`. If that gives nil, so does this initialiser.
    pub(super) fn delegate(&mut self, base: Place, mut call: Call) -> Value {
        let (program, span, ty) = (self.program, call.span, self.own_type());
        let (Some(own), is_super) = (ty.nominal(), matches!(base, Place::Super)) else { return Value::unknown() };
        let is_class = program[own].has_instances() && program[own].kind != ContainerKind::Struct;
        let value = if is_class {
            let receiver = if is_super { Receiver::Super } else { Receiver::Instance(base.clone()) };
            match self.initialiser(if is_super { program[own].superclass } else { Some(own) }, &mut call) {
                Some(id) => {
                    let value = self.invoke(id, receiver, call);
                    if program[id].written.signature.is_failable {
                        Value::new(value.expr, ty.optional())
                    } else {
                        value
                    }
                }
                None => {
                    // An initialiser that calls `super` has given them already.
                    if !is_super {
                        let object = self.receiver_value(&receiver, span);
                        self.give_first_values(&object, span);
                    }
                    self.call_outside_method(receiver, symbol("init"), call)
                }
            }
        } else {
            let value = self.construct(&ty, call);
            self.write(&base, value.clone(), span);
            value
        };
        if value.ty.is_optional()
            && matches!(self.job, Some(Job::Body(id)) if program[id].written.signature.is_failable)
        {
            let absent = self.test(value.expr, span);
            let made = self.switch_to(absent);
            self.give_back(Some(Value::untyped(Expr::Int(0))), span);
            self.attach(made);
        }
        Value::void()
    }
}
