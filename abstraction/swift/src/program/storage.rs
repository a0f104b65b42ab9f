//! Where each variable keeps its value, and the initialisers that the compiler writes.

use dispatchlint_ir::declarations::Global;
use dispatchlint_ir::ir::{Expr, GlobalId, Type};
use dispatchlint_ir::source::Symbol;
use dispatchlint_ir::symbols::symbol;

use super::{FirstUse, Job, Member, MemberId, Program, Storage, Ty, TypeId};
use crate::syntax::TypeSyntax;
use crate::syntax::declarations::{self, Access, ContainerKind, MemberKind, Parameter};

/// The value of a plain literal, and the name of its usual type.
pub fn literal(text: &str) -> Option<(Expr, &'static str)> {
    let string =
        text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).filter(|own| !own.contains(['"', '\\']));
    match text {
        "true" | "false" => Some((Expr::Int((text == "true").into()), "Bool")),
        "nil" => Some((Expr::Int(0), "")),
        _ if let Some(string) = string => Some((Expr::Text(symbol(string)), "String")),
        _ if text.starts_with('_') => None,
        _ => Some((Expr::Int(text.replace('_', "").parse().ok()?), "Int")),
    }
}

impl Member {
    pub fn is_stored(&self) -> bool {
        self.is(MemberKind::Variable) && self.written.body.is_none() && !self.is_requirement && !self.has("override")
    }

    /// Whether it has a value before any initialiser gives it one.
    pub fn has_first_value(&self) -> bool {
        let is_optional = matches!(self.written.signature.result, Some(TypeSyntax::Optional { .. }));
        self.written.initial.is_some()
            || is_optional && self.written.is_settable
            || self
                .written
                .marks
                .attributes
                .iter()
                .any(|own| own.arguments.is_some() && own.name.starts_with(char::is_uppercase))
    }

    pub fn is_designated(&self) -> bool {
        self.is(MemberKind::Initialiser) && !self.has("convenience")
    }
}

impl Program<'_> {
    /// The first value, if that is a literal of the variable's own type.
    pub fn literal_value(&self, id: MemberId) -> Option<(Expr, &'static str)> {
        let member = &self[id];
        let (value, usual) = literal(member.written.initial.as_ref()?.extent.of(self.text(member.scope.file)))?;
        let declared = &self.signature(id).result;
        // A zero in an optional needs its mark.
        if declared.is_optional() && !usual.is_empty() && value == Expr::Int(0) {
            return None;
        }
        declared.nominal().is_none_or(|own| usual.is_empty() || !self[own].has_instances()).then_some((value, usual))
    }

    /// The type of a variable, as far as it is known without parsing its first value.
    pub fn evident_type(&self, id: MemberId) -> Ty {
        let member = &self[id];
        match (&member.written.signature.result, &member.written.evident) {
            (None, Some(named)) => self.resolve(named, member.scope),
            (None, None) if let Some((_, usual)) = self.literal_value(id) => self.model(usual, &[]),
            _ => self.signature(id).result.clone(),
        }
    }

    /// The stored properties of each instance, in order.
    pub fn stored_properties(&self, id: TypeId) -> impl Iterator<Item = MemberId> {
        let is_first = move |own: &MemberId| {
            let namesakes = self[id].by_name[&self[*own].written.name].iter();
            namesakes.take_while(|other| *other != own).all(|other| !self[*other].is_stored() || self[*other].is_static)
        };
        self[id].members.iter().copied().filter(|own| self[*own].is_stored() && !self[*own].is_static).filter(is_first)
    }

    pub(super) fn add_initialisers(&mut self) {
        for id in self.type_ids() {
            let Some(container) = self[id].declaration.filter(|_| self[id].has_instances()) else { continue };
            let is_written =
                |own: &MemberId| self[*own].is_designated() && self[*own].scope.container == Some(container);
            let inherits = self[id].superclass.is_some_and(|parent| self[parent].has_instances());
            if inherits || self[id].members.iter().any(is_written) {
                continue;
            }
            let is_given = |own: &MemberId| self[*own].written.is_settable || self[*own].written.initial.is_none();
            let is_struct = self[id].kind == ContainerKind::Struct;
            let properties: Vec<_> = self.stored_properties(id).filter(|own| is_struct && is_given(own)).collect();
            let parameter = |own: &MemberId| {
                let written = &self[*own].written;
                let declared = written.signature.result.clone().or(written.evident.clone()).unwrap_or_default();
                let default = self[*own].has_first_value().then(Default::default);
                Parameter { label: Some(written.name), name: written.name, declared, default, is_variadic: false }
            };
            let extent = self[container].written.extent;
            let name_extent = crate::syntax::Extent { end: extent.start + 4, ..extent };
            let (kind, name) = (MemberKind::Initialiser, symbol("init"));
            let mut written =
                declarations::Member { kind, name, extent: name_extent, name_extent, ..Default::default() };
            written.signature.parameters = properties.iter().map(parameter).collect();
            let member = self.add_member(written, self[container].file, Some(container));
            self.members[member.0].memberwise = Some(properties);
            // A class of Objective-C's hands down its public `init`.
            if self[id].superclass.is_some() {
                self.members[member.0].access = Access::Public;
            }
            self.enter_member(member);
        }
    }

    pub(super) fn add_storage(&mut self, id: MemberId) {
        let member = &self[id];
        let is_wrapper = |own: &TypeId| self.attribute_of(*own, "propertyWrapper").is_some();
        let mut attributes = member.written.marks.attributes.iter();
        let wrapper = attributes.find_map(|own| self.type_at(&[own.name], member.scope).nominal().filter(is_wrapper));
        let (name, value) = (member.written.name, self.literal_value(id).filter(|_| wrapper.is_none()));
        let storage = match (member.owner.filter(|_| !member.is_static), value) {
            (Some(owner), _) => {
                let prefix = if member.is_model { "__" } else { "" };
                Storage::Field(symbol(&format!("{}.{prefix}{name}", self.class_name(owner))))
            }
            (None, Some((value, _))) if !member.written.is_settable => Storage::Constant(value),
            (None, Some((value, _))) => {
                Storage::Global(self.add_global(id, name, Some(value).filter(|own| *own != Expr::Int(0))), None)
            }
            (None, None) => {
                let is_in_script = member.owner.is_none() && self.is_script(member.scope.file);
                let is_lazy = !is_in_script && (member.written.initial.is_some() || wrapper.is_some());
                let first_use = is_lazy.then(|| self.first_use(id, wrapper.is_some()));
                Storage::Global(self.add_global(id, name, None), first_use)
            }
        };
        (self.members[id.0].storage, self.members[id.0].wrapper) = (storage, wrapper);
    }

    fn first_use(&mut self, id: MemberId, is_wrapped: bool) -> FirstUse {
        let written = &self[id].written;
        let may_block = is_wrapped
            || written.initial.iter().any(|own| own.extent.of(self.text(self[id].scope.file)).contains(['{', '(']))
                && written
                    .initial
                    .iter()
                    .flat_map(|own| &own.mentions)
                    .any(|name| self.declares(*name) || name == "Self");
        let name = if may_block { written.name } else { symbol("__token") };
        FirstUse { token: self.add_global(id, name, None), function: self.add_function(Job::FirstValue(id)), may_block }
    }

    fn add_global(&mut self, id: MemberId, name: Symbol, value: Option<Expr>) -> GlobalId {
        let span = self[id].written.name_extent.within(self[id].scope.file);
        let global = Global { name, declared: Type::Unknown, constant: false, is_static: true, defined: true, span };
        self.globals.push((global, value));
        GlobalId(u32::MAX - (self.globals.len() - 1) as u32)
    }
}
