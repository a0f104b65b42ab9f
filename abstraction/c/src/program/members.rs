//! Looks up classes, methods and properties, and synthesises accessors.

use rustc_hash::FxHashSet;

use super::classes::{Key, LinkedProperty, Owners, default_setter};
use super::{Field, FunctionKind, Members, Method, Program, Ty, Viewpoint, Visibility, files_of};
use crate::ir::ClassId;
use crate::source::{FileId, Symbol};
use crate::syntax::{Index, TypeName, Variable};

impl Program<'_> {
    /// The nearest Objective-C class of this name, or else the nearest struct or C++ class.
    pub fn class_named(&self, name: Symbol, near: FileId) -> Option<ClassId> {
        self.objc_class_named(name, near).or_else(|| {
            self.layout.folders.nearest(
                near,
                self.record_names.all(name),
                |entry| entry.at.file,
                |records| {
                    records
                        .iter()
                        .rev()
                        .max_by_key(|entry| self.layout.preference(near, entry.at.file))
                        .map(|entry| entry.item)
                },
            )
        })
    }

    #[doc(hidden)]
    pub fn objc_class_named(&self, name: Symbol, near: FileId) -> Option<ClassId> {
        let declared = self.class_names.find(&self.layout, name, near.into());
        declared.map(|entry| entry.item).or_else(|| self.outside_classes.get(&name).copied())
    }

    /// The class itself, then its superclasses.
    pub fn ancestors(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(class), |&class| self.class(class).superclass)
    }

    /// The ancestors, and `NSObject` where they end at a class whose superclass the tree does not tell.
    fn lineage(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        let root = std::iter::once_with(move || {
            let last = self.class(self.ancestors(class).last()?);
            let near = self.class(class).span.map_or(FileId(0), |span| span.file);
            if last.is_cpp || last.name == "NSObject" { None } else { self.root_classes[near] }
        });
        self.ancestors(class).chain(root.flatten())
    }

    /// Every class is a subclass of itself.
    pub fn is_subclass(&self, class: ClassId, ancestor: ClassId) -> bool {
        self.lineage(class).any(|found| found == ancestor)
    }

    /// The direct subclasses.
    pub fn subclasses(&self, class: ClassId) -> &[ClassId] {
        &self.class(class).subclasses
    }

    /// Whether the class or a superclass adopts the protocol, or one that inherits from it.
    pub fn conforms(&self, class: ClassId, protocol: Symbol) -> bool {
        self.adopted(Some(class), None, FileId(0)).iter().any(|(name, _)| *name == protocol)
    }

    /// What answers a message to an instance of exactly this class, or to the class itself.
    pub fn method(&self, class: ClassId, class_side: bool, selector: Symbol) -> Option<Method> {
        let defined = |class: ClassId, side| self.class(class).members.defined.get(&(selector, side)).copied();
        let found = self.lineage(class).find_map(|class| defined(class, class_side));
        // A class object is an instance of its root class too.
        found.or_else(|| defined(self.lineage(class).last().filter(|_| class_side)?, false))
    }

    /// As [`Self::method`], but of several copies of a category it takes the one that is nearest to the sender.
    pub fn method_near(&self, class: ClassId, class_side: bool, selector: Symbol, near: FileId) -> Option<Method> {
        let method = self.method(class, class_side, selector)?;
        let Method::Body(found) = method else { return Some(method) };
        let found = self.function(found);
        let key = (selector, found.kind == FunctionKind::ClassMethod);
        let copies = found.class.and_then(|owner| self.class(owner).members.in_categories.get(&key));
        let nearest =
            copies.into_iter().flatten().max_by_key(|id| self.layout.preference(near, self.function(**id).span.file));
        Some(nearest.map_or(method, |id| Method::Body(*id)))
    }

    /// The classes that themselves define or synthesise the selector, and whether on the class side.
    pub fn implementers(&self, selector: Symbol) -> &[(ClassId, bool)] {
        self.implementers.get(&selector).map_or(&[], Vec::as_slice)
    }

    pub(super) fn list_implementers(&mut self) {
        for (class, linked) in self.classes.iter().enumerate() {
            for &(selector, class_side) in linked.members.defined.keys() {
                self.implementers.entry(selector).or_default().push((ClassId::new(class), class_side));
            }
        }
        self.implementers.values_mut().for_each(|classes| classes.sort_unstable());
    }

    /// Every protocol that a type adopts, with its declarations if the tree has them.
    fn adopted(&self, class: Option<ClassId>, extra: Option<Symbol>, near: FileId) -> Vec<(Symbol, Option<&Members>)> {
        let mut waiting: Vec<(Symbol, FileId)> = extra.map(|name| (name, near)).into_iter().collect();
        for class in class.into_iter().flat_map(|class| self.ancestors(class)).map(|class| self.class(class)) {
            waiting.extend(class.protocols.iter().map(|&name| (name, class.span.map_or(near, |span| span.file))));
        }
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some((name, near)) = waiting.pop() {
            if seen.insert(name) {
                let entry = self.protocol_names.find(&self.layout, name, near.into());
                let protocol = entry.map(|entry| &self.protocols[entry.item]);
                waiting.extend(protocol.iter().flat_map(|own| own.inherits.iter().map(|&name| (name, own.file))));
                found.push((name, protocol.map(|protocol| &protocol.members)));
            }
        }
        found
    }

    /// The declarations that apply to a receiver, most specific first.
    fn declarations(&self, receiver: &Ty, near: FileId) -> impl Iterator<Item = &Members> {
        let (class, protocol) = match *receiver {
            Ty::Object { class, protocol, .. } => (class, protocol),
            Ty::Meta(class) => (class, None),
            _ => (None, None),
        };
        let classes = class.into_iter().flat_map(|class| self.lineage(class)).map(|class| &self.class(class).members);
        let protocols = std::iter::once_with(move || self.adopted(class, protocol, near)).flatten();
        classes.chain(protocols.filter_map(|(_, members)| members))
    }

    /// The declared result of a message.
    pub(crate) fn result_of(&self, receiver: &Ty, selector: Symbol, near: FileId) -> Option<&Ty> {
        let key = (selector, matches!(receiver, Ty::Meta(_)));
        self.declarations(receiver, near).find_map(|members| members.declared.get(&key)).map(|(ty, _)| ty)
    }

    fn property(&self, receiver: &Ty, name: Symbol, near: FileId) -> Option<&LinkedProperty> {
        let key = (name, matches!(receiver, Ty::Meta(_)));
        self.declarations(receiver, near).find_map(|members| members.properties.get(&key))
    }

    /// The selectors that reading and assigning `receiver.name` send.
    pub(crate) fn accessors(&self, receiver: &Ty, name: Symbol, near: FileId) -> (Symbol, Symbol) {
        self.property(receiver, name, near)
            .map_or_else(|| (name, default_setter(&name)), |own| (own.getter, own.setter))
    }

    /// The class that a name before a selector means. It may be an alias.
    pub(crate) fn receiver_class(&self, name: Symbol, from: Viewpoint) -> Option<ClassId> {
        match self.resolve(&TypeName { name: Some(name), pointers: 1, ..TypeName::default() }, from) {
            Ty::Object { class, .. } => class,
            _ => None,
        }
    }

    pub(super) fn method_visibility(&self, class: ClassId, key: Key, near: FileId) -> Visibility {
        let receiver = Ty::object(Some(class));
        let declared = self.declarations(&receiver, near).filter_map(|members| members.declared.get(&key));
        let mut widest = Visibility::Undeclared;
        for &(_, visibility) in declared {
            widest = widest.min(visibility);
            if widest == Visibility::Public {
                break;
            }
        }
        widest
    }

    /// An instance variable or data member, by the name that it is declared with.
    pub(crate) fn field(&self, class: ClassId, name: Symbol) -> Option<&Field> {
        let mut fields = self.with_bases(class).into_iter().flat_map(|class| &self.class(class).fields);
        fields.find(|field| field.variable.name == name)
    }

    pub(super) fn synthesize_accessors(&mut self, index: &Index, owners: &Owners) {
        let mut settled: FxHashSet<(ClassId, Symbol)> = FxHashSet::default();
        for (file, declarations) in files_of(index) {
            for (container, class) in declarations.containers.iter().zip(&owners[file]) {
                let Some(class) = *class else { continue };
                settled.extend(container.dynamic.iter().map(|&name| (class, name)));
                for &(name, ivar) in &container.synthesized {
                    settled.insert((class, name));
                    let known = self.property(&Ty::object(Some(class)), name, file).cloned();
                    self.synthesize(class, &known.unwrap_or_else(|| outside_property(name, container.span)), ivar);
                }
            }
        }
        for class in (0..self.classes.len()).map(ClassId::new) {
            let properties = self.class(class).members.properties.values();
            let unsettled = properties.filter(|property| !settled.contains(&(class, property.written.name)));
            let mut automatic: Vec<_> = unsettled.filter(|own| self.is_automatic(class, own)).cloned().collect();
            automatic.sort_by_key(|property| (property.written.span, property.written.name));
            for property in automatic {
                self.synthesize(class, &property, format!("_{}", property.written.name).as_str().into());
            }
            self.add_implicit_init(class);
        }
    }

    /// The compiler leaves a property alone if the class has written its accessors, or a superclass provides them.
    fn is_automatic(&self, class: ClassId, property: &LinkedProperty) -> bool {
        let own = self.class(class);
        let defines = |selector| own.members.defined.contains_key(&(selector, false));
        let inherited = self.ancestors(class).skip(1).any(|ancestor| {
            let theirs = self.class(ancestor).members.properties.get(&(property.written.name, false));
            theirs.is_some_and(|theirs| theirs.writable || !property.writable)
        });
        let written = defines(property.getter) && (!property.writable || defines(property.setter));
        own.implemented && property.automatic && !property.written.is_class && !inherited && !written
    }

    fn synthesize(&mut self, class: ClassId, property: &LinkedProperty, ivar: Symbol) {
        let variable = Variable {
            name: ivar,
            scope: None,
            declared: property.written.declared.clone(),
            dimensions: Vec::new(),
            initialiser: None,
            is_static: false,
            is_extern: false,
            span: property.written.span,
        };
        let position = self.add_field(class, variable);
        let own = self.class_mut(class);
        let field = &mut own.fields[position];
        field.publicly_writable |= property.publicly_writable;
        field.publicly_readable |= property.publicly_readable;
        let getter = Method::Getter { field: field.name, declared: field.declared };
        own.members.defined.entry((property.getter, false)).or_insert(getter);
        if property.writable {
            own.members.defined.entry((property.setter, false)).or_insert(Method::Setter { field: field.name });
        }
    }
}

/// What is assumed of a synthesised property that a protocol from outside the tree declares.
fn outside_property(name: Symbol, span: crate::source::Span) -> LinkedProperty {
    let written = crate::syntax::Property {
        name,
        declared: Default::default(),
        getter: None,
        setter: None,
        readonly: false,
        is_class: false,
        span,
    };
    let setter = default_setter(&name);
    LinkedProperty {
        written,
        getter: name,
        setter,
        writable: true,
        publicly_writable: true,
        publicly_readable: true,
        automatic: false,
    }
}
