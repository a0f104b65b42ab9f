//! The classes of the IR: one for each type of Swift's, and what Swift adds to those of Objective-C.

use dispatchlint_ir::declarations::{ClassOutline, FieldOutline, Method};
use dispatchlint_ir::front_end::FrontEnd;
use dispatchlint_ir::ir::{ClassId, FunctionId};
use dispatchlint_ir::source::{FileId, Span, Symbol};
use dispatchlint_ir::symbols::symbol;
use rustc_hash::FxHashMap;

use super::{MemberId, Program, Storage, Ty, TypeId, setter_selector};
use crate::syntax::declarations::{ContainerKind, MemberKind};

#[derive(Default)]
pub struct Classes {
    /// Those that Swift declares, extends or derives from. The base answers for the others.
    own: FxHashMap<ClassId, Class>,
    pub added: usize,
    implementers: FxHashMap<Symbol, Vec<(ClassId, bool)>>,
    by_name: FxHashMap<Symbol, Vec<ClassId>>,
}

#[derive(Default)]
struct Class {
    name: Symbol,
    ty: Option<TypeId>,
    superclass: Option<ClassId>,
    protocols: Vec<Symbol>,
    implemented: bool,
    span: Option<Span>,
    methods: Vec<FunctionId>,
    subclasses: Vec<ClassId>,
    /// By selector, and whether on the class side.
    table: FxHashMap<(Symbol, bool), Method>,
    fields: FxHashMap<Symbol, FieldOutline>,
}

impl Classes {
    pub fn type_of(&self, class: ClassId) -> Option<TypeId> {
        self.own.get(&class)?.ty
    }

    pub fn outline<'c>(&'c self, id: ClassId, base: &'c dyn FrontEnd) -> ClassOutline<'c> {
        let Some(own) = self.own.get(&id) else { return base.class(id) };
        let macros = if id.index() < base.class_count() { base.class(id).macros } else { &[] };
        let Class { name, superclass, implemented, span, .. } = *own;
        let (protocols, methods) = (&own.protocols[..], &own.methods[..]);
        ClassOutline { name, superclass, protocols, implemented, is_record: false, span, methods, macros }
    }

    pub fn subclasses(&self, class: ClassId) -> Option<&[ClassId]> {
        Some(&self.own.get(&class)?.subclasses)
    }

    pub fn implementers(&self, selector: Symbol) -> Option<&[(ClassId, bool)]> {
        self.implementers.get(&selector).map(Vec::as_slice)
    }

    pub fn field(&self, class: ClassId, name: Symbol) -> Option<FieldOutline> {
        self.own.get(&class)?.fields.get(&name).copied()
    }

    pub fn named(&self, name: Symbol) -> &[ClassId] {
        self.by_name.get(&name).map_or(&[], Vec::as_slice)
    }

    fn extend(&mut self, id: ClassId, base: &dyn FrontEnd) -> &mut Class {
        self.own.entry(id).or_insert_with(|| {
            let ClassOutline { name, superclass, protocols, implemented, span, methods, .. } = base.class(id);
            let (protocols, methods, subclasses) = (protocols.into(), methods.into(), base.subclasses(id).into());
            Class { name, superclass, protocols, implemented, span, methods, subclasses, ..Class::default() }
        })
    }
}

impl Program<'_> {
    /// Its name in Objective-C.
    pub fn class_name(&self, id: TypeId) -> Symbol {
        self.attribute_of(id, "objc").filter(|name| !name.is_empty()).map_or(self[id].name, symbol)
    }

    pub fn is_implemented(&self, class: ClassId) -> bool {
        self.classes.outline(class, self.base).implemented
    }

    /// A class of Swift's takes the place of the one that Objective-C only names.
    pub(super) fn add_classes(&mut self) {
        for id in self.type_ids() {
            let (own, name, base) = (&self.types[id.0], self.class_name(id), self.base);
            let declaration = own.declaration.map(|own| &self.containers[own.0]);
            let span = declaration.map(|own| own.written.extent.within(own.file));
            let is_shared = own.kind == ContainerKind::Extension || own.is_model && name != own.name;
            let is_same = |class: &ClassId| match own.kind {
                _ if is_shared || own.is_model && self.attribute_of(id, "objc").is_some() => true,
                ContainerKind::Class => !base.class(*class).implemented && self.classes.type_of(*class).is_none(),
                _ => false,
            };
            let known = self.base_class(name, span.map_or(FileId(0), |own| own.file)).filter(is_same);
            let implemented = !is_shared && own.kind != ContainerKind::Protocol;
            let class = known.unwrap_or(ClassId::new(base.class_count() + self.classes.added));
            if known.is_none() {
                self.classes.added += 1;
                self.classes.own.insert(class, Class { name, ..Class::default() });
            }
            let entry = self.classes.extend(class, base);
            if implemented && !entry.implemented || known.is_none() {
                (entry.implemented, entry.span) = (implemented, span);
            }
            entry.ty = entry.ty.or(Some(id));
            self.classes.by_name.entry(name).or_default().push(class);
            self.types[id.0].class = Some(class);
        }
        self.type_ids().for_each(|id| self.relate_class(id));
    }

    fn relate_class(&mut self, id: TypeId) {
        let Some(class) = self[id].class else { return };
        let protocols = self[id].lineage.iter().filter(|own| !self.ancestors(id).skip(1).any(|above| above == **own));
        let is_adopted = |own: &&TypeId| **own != id || self[id].kind == ContainerKind::Protocol;
        let module = self.bridge.is_module(self.class_name(id)).then(|| symbol("RCTBridgeModule"));
        let protocols: Vec<_> = protocols.filter(is_adopted).map(|own| self.class_name(*own)).chain(module).collect();
        let parts = || self.model("__Parts", &[]).nominal().filter(|_| self.carries_work(id));
        let parent = self[id].superclass.or_else(parts).and_then(|parent| self[parent].class);
        let parent = parent.filter(|parent| self.class_chain(*parent).all(|above| above != class));
        let own = self.classes.extend(class, self.base);
        own.protocols.extend(protocols);
        if let Some(parent) = parent.filter(|parent| own.superclass != Some(*parent)) {
            own.superclass = Some(parent);
            self.classes.extend(parent, self.base).subclasses.push(class);
        }
    }

    /// Whether some case of the type has a closure, a queue, a continuation or the like in its payload.
    fn carries_work(&self, id: TypeId) -> bool {
        let is_work = |ty: &Ty| {
            ty.function().is_some()
                || ty.nominal().is_some_and(|own| self[own].is_model && self[own].kind == ContainerKind::Class)
        };
        let mut cases = self[id].members.iter().filter(|own| self[**own].is(MemberKind::Case));
        cases.any(|own| self.signature(*own).parameters.iter().any(is_work))
    }

    pub fn class_chain(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(class), |own| self.classes.outline(*own, self.base).superclass)
    }

    pub(super) fn fill_classes(&mut self) {
        for id in self.type_ids() {
            let Some(class) = self[id].class else { continue };
            for member in self[id].members.clone() {
                self.add_method(class, member);
            }
            if let Some(fields) = self[id].fields {
                let name = self.functions[fields.index()].name;
                self.classes.extend(class, self.base).table.insert((name, false), Method::Body(fields));
            }
        }
        let mut implementers: FxHashMap<Symbol, Vec<_>> = FxHashMap::default();
        for (class, own) in &self.classes.own {
            own.table
                .keys()
                .for_each(|(selector, side)| implementers.entry(*selector).or_default().push((*class, *side)));
        }
        // What only a protocol demands has no entry yet, and is answered by the plain selector.
        for member in self.members.iter().filter(|own| own.selector != own.plain_selector()) {
            let plain = implementers.get(&member.plain_selector()).cloned();
            implementers.insert(member.selector, plain.unwrap_or_default());
        }
        for (selector, classes) in &mut implementers {
            classes.extend(self.base.implementers(*selector));
            classes.sort_unstable();
            classes.dedup();
        }
        self.classes.implementers = implementers;
    }

    /// All that the member answers to: its own selectors, and those of Objective-C's that it is exported with.
    fn selectors_of(&self, id: MemberId) -> Vec<Symbol> {
        let member = &self[id];
        let mut all = vec![member.selector, member.plain_selector()];
        if !member.is_model && !member.is(MemberKind::Variable) {
            let inherited = self.members(member.owner.unwrap_or(TypeId(0)), member.written.name, member.scope.file);
            let mut alike = inherited.into_iter().filter(|own| self[*own].plain_selector() == member.plain_selector());
            all.extend(alike.find_map(|own| self.given_name(own, "objc")));
            all.extend(self.imported_selector(None, &member.written.name, &member.labels()));
        }
        all.extend(self.given_name(id, "objc"));
        all
    }

    fn add_method(&mut self, class: ClassId, id: MemberId) {
        let (member, selectors) = (&self.members[id.0], self.selectors_of(id));
        let (mut getter, mut setter) = (member.function.map(Method::Body), member.setter.map(Method::Body));
        let declared = self.declared(&self.evident_type(id), member.scope.file);
        let own = self.classes.extend(class, self.base);
        if let Storage::Field(field) = member.storage {
            let is_open = member.access == crate::syntax::declarations::Access::Public && !member.has("private-set");
            let weak = member.has("weak") || member.has("unowned");
            let publicly_writable = is_open && member.written.is_settable && member.wrapper.is_none();
            let publicly_readable = member.access != crate::syntax::declarations::Access::Private;
            own.fields.insert(field, FieldOutline { declared, weak, publicly_readable, publicly_writable });
            getter = getter.or(Some(Method::Getter { field, declared }));
            setter = setter.or(member.written.is_settable.then_some(Method::Setter { field }));
        }
        own.methods.extend(member.function.into_iter().chain(member.setter).filter(|_| !member.is_model));
        for selector in selectors {
            if let Some(method) = getter {
                own.table.entry((selector, member.is_static)).or_insert(method);
            }
            own.table.extend(setter.map(|method| ((setter_selector(&selector), member.is_static), method)));
        }
    }

    /// What answers a message: a method of the class or a superclass, or else a default of one of their protocols.
    pub fn method(&self, class: ClassId, class_side: bool, selector: Symbol) -> Option<Method> {
        let is_bases = |class: ClassId| class.index() < self.base.class_count();
        let defined =
            |class: ClassId, selector| self.classes.own.get(&class)?.table.get(&(selector, class_side)).copied();
        let in_base = |class: ClassId, selector| {
            let is_own = is_bases(class) && self.base.implementers(selector).contains(&(class, class_side));
            is_own.then(|| self.base.method(class, class_side, selector)).flatten()
        };
        let own_method =
            |selector| self.class_chain(class).find_map(|own| defined(own, selector).or(in_base(own, selector)));
        let default = |selector| {
            let types = self.class_chain(class).filter_map(|own| self.classes.type_of(own));
            types.flat_map(|own| &self[own].lineage).find_map(|own| defined(self[*own].class?, selector))
        };
        let plain = selector.split_once('#').map(|(plain, _)| symbol(plain));
        let root = || {
            let last = self.class_chain(class).last().filter(|last| is_bases(*last));
            self.base.method(last.or_else(|| self.base_class(symbol("NSObject"), FileId(0)))?, class_side, selector)
        };
        own_method(selector)
            .or_else(|| default(selector).filter(|_| plain.is_some()))
            .or_else(|| own_method(plain?))
            .or_else(|| default(plain.unwrap_or(selector)))
            .or_else(root)
    }
}
