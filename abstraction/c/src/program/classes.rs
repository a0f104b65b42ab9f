//! Merges interfaces, extensions, categories and implementations into Objective-C classes.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use typed_index_collections::{TiVec, ti_vec};

use super::{Class, Field, MemberFunction, Method, Program, Ty, Viewpoint, Visibility, files_of};
use crate::ir::{ClassId, FunctionId};
use crate::source::{FileId, Span, Symbol};
use crate::symbols::{is_shouted, symbol};
use crate::syntax::{Container, ContainerKind, Index, Language, Property, TypeName, Variable, within};

/// A selector or a property's name, and whether it is on the class side.
pub(super) type Key = (Symbol, bool);
/// The class of each container, by file. A protocol has none.
pub(super) type Owners = TiVec<FileId, Vec<Option<ClassId>>>;

/// What a class or protocol itself declares and defines.
#[derive(Debug, Default)]
pub(crate) struct Members {
    pub(super) defined: FxHashMap<Key, Method>,
    /// The definitions in categories, at most one for each file.
    pub(super) in_categories: FxHashMap<Key, Vec<FunctionId>>,
    /// Each method's result, and its widest visibility.
    pub(super) declared: FxHashMap<Key, (Ty, Visibility)>,
    pub(super) properties: FxHashMap<Key, LinkedProperty>,
    pub functions: Vec<MemberFunction>,
    pub bases: Vec<ClassId>,
    /// The C++ scope of its members.
    pub scope: Option<Symbol>,
}

#[derive(Clone, Debug)]
pub(super) struct LinkedProperty {
    pub written: Property,
    pub getter: Symbol,
    pub setter: Symbol,
    pub writable: bool,
    pub publicly_writable: bool,
    pub publicly_readable: bool,
    /// Whether the compiler synthesises it unasked, which it does not for a category or protocol.
    pub automatic: bool,
}

pub(super) struct Protocol {
    pub inherits: Vec<Symbol>,
    pub members: Members,
    pub file: FileId,
}

pub(super) fn default_setter(property: &str) -> Symbol {
    let mut letters = property.chars();
    let first = letters.next().unwrap_or_default().to_ascii_uppercase();
    symbol(&["set", first.encode_utf8(&mut [0; 4]), letters.as_str(), ":"].concat())
}

fn containers<'i>(index: &'i Index) -> impl Iterator<Item = (FileId, &'i Container)> {
    files_of(index).flat_map(|(file, declarations)| declarations.containers.iter().map(move |found| (file, found)))
}

impl Program<'_> {
    pub(super) fn add_class(&mut self, name: Symbol, span: Option<Span>, is_cpp: bool) -> ClassId {
        self.classes.push(Class {
            name,
            superclass: None,
            protocols: Vec::new(),
            implemented: is_cpp,
            is_cpp,
            span,
            methods: Vec::new(),
            fields: Vec::new(),
            macros: Vec::new(),
            subclasses: Vec::new(),
            members: Members::default(),
        });
        ClassId::new(self.classes.len() - 1)
    }

    /// Makes a class for each file that implements it, or else one for all that declare it.
    pub(super) fn name_classes(&mut self, index: &Index) {
        for (file, container) in containers(index) {
            let primary = container.kind == ContainerKind::Implementation && container.category.is_none();
            if primary && self.class_names.in_file(container.name, file).is_empty() {
                let class = self.add_class(container.name, Some(container.span), false);
                self.class_mut(class).implemented = true;
                self.class_names.insert(container.name, file.into(), false, class);
            }
        }
        for (file, container) in containers(index) {
            if container.kind != ContainerKind::Protocol && self.class_names.all(container.name).is_empty() {
                let class = self.add_class(container.name, Some(container.span), false);
                self.class_names.insert(container.name, file.into(), false, class);
            }
        }
    }

    /// Bodies are lowered in any order, so whatever they might use as a class gets its id now.
    pub(super) fn name_outside_classes(&mut self, index: &Index) {
        let mut names: Vec<Symbol> = ["NSObject", "NSString", "NSArray", "NSDictionary"].map(Symbol::from).into();
        for (_, declarations) in files_of(index).filter(|&(file, _)| self.layout.may_be_objc(file)) {
            let is_header = declarations.language == Language::Header;
            if is_header && declarations.containers.is_empty() && !declarations.records.is_empty() {
                continue;
            }
            let containers = || declarations.containers.iter();
            let signatures = declarations.definitions.iter().map(|definition| &definition.signature);
            let signatures = signatures.chain(&declarations.prototypes).chain(containers().flat_map(|c| &c.methods));
            let variables = declarations.globals.iter().chain(containers().flat_map(|container| &container.ivars));
            let variables = variables.chain(declarations.records.iter().flat_map(|record| &record.fields));
            let types = signatures.flat_map(|head| head.parameters.iter().map(|p| &p.declared).chain([&head.result]));
            let types = types.chain(variables.map(|variable| &variable.declared));
            let types = types.chain(containers().flat_map(|c| &c.properties).map(|property| &property.declared));
            let types = types.flat_map(|written| written.arguments.iter().chain([written]));
            names.extend(types.filter(|written| written.pointers > 0).filter_map(|written| written.name));
            let mentions = declarations.definitions.iter().flat_map(|definition| &definition.mentions);
            names.extend(mentions.filter(|name| name.starts_with(|first: char| first.is_ascii_uppercase())));
            names.extend(containers().filter_map(|container| container.superclass));
        }
        let mut seen = FxHashSet::default();
        for name in names {
            if seen.insert(name) && self.could_be_outside_class(name) {
                let class = self.add_class(name, None, false);
                self.outside_classes.insert(name, class);
            }
        }
    }

    fn could_be_outside_class(&self, name: Symbol) -> bool {
        name.starts_with(|first: char| first.is_ascii_uppercase())
            && !is_shouted(&name)
            && !name.contains(':')
            && self.class_names.all(name).is_empty()
            && self.record_names.all(name).is_empty()
            && !self.is_alias_or_scalar(name)
    }

    pub(super) fn link_containers(&mut self, index: &Index) -> Owners {
        let mut interfaces: FxHashMap<Symbol, Vec<(FileId, &Container)>> = FxHashMap::default();
        let mut owners: Owners = ti_vec![Vec::new(); index.files.len()];
        for (file, container) in containers(index) {
            let class = self.objc_class_named(container.name, file);
            let class = class.filter(|_| container.kind != ContainerKind::Protocol);
            owners[file].push(class);
            match class {
                None => self.add_protocol(file, container),
                Some(_) if container.kind == ContainerKind::Interface => {
                    interfaces.entry(container.name).or_default().push((file, container));
                }
                Some(_) => {}
            }
        }
        // Each class picks its interface, since one header may serve an implementation for each platform.
        for class in (0..self.classes.len()).map(ClassId::new) {
            let Class { name, span: Some(span), is_cpp: false, .. } = *self.class(class) else { continue };
            let candidates = interfaces.get(&name).map_or(&[][..], Vec::as_slice);
            let nearest = self.layout.folders.nearest(
                span.file,
                candidates,
                |found| found.0,
                |near| {
                    near.iter()
                        .map(|found| found.0)
                        .min_by_key(|file| Reverse(self.layout.preference(span.file, *file)))
                },
            );
            for (file, container) in
                nearest.into_iter().flat_map(|file| within(candidates, |found| found.0, file..=file))
            {
                self.merge_container(class, *file, container);
            }
        }
        for ((file, container), class) in containers(index).zip(owners.iter().flatten()) {
            if let Some(class) = class.filter(|_| container.kind != ContainerKind::Interface) {
                self.merge_container(class, file, container);
            }
        }
        owners
    }

    fn add_protocol(&mut self, file: FileId, container: &Container) {
        let mut members = Members::default();
        self.declare_members(&mut members, file, container);
        self.protocol_names.insert(container.name, file.into(), false, self.protocols.len());
        self.protocols.push(Protocol { inherits: container.protocols.clone(), members, file });
    }

    fn merge_container(&mut self, class: ClassId, file: FileId, container: &Container) {
        if let Some(superclass) = container.superclass.and_then(|name| self.objc_class_named(name, file)) {
            self.inherit(class, superclass);
        }
        let mut members = std::mem::take(&mut self.class_mut(class).members);
        self.declare_members(&mut members, file, container);
        let merged = self.class_mut(class);
        merged.members = members;
        merged.macros.extend(&container.macros);
        for protocol in &container.protocols {
            if !merged.protocols.contains(protocol) {
                merged.protocols.push(*protocol);
            }
        }
        for ivar in &container.ivars {
            self.add_field(class, ivar.clone());
        }
    }

    /// Sets the superclass, unless there is one or that would close a cycle.
    pub(super) fn inherit(&mut self, class: ClassId, superclass: ClassId) {
        if self.class(class).superclass.is_none() && self.ancestors(superclass).all(|ancestor| ancestor != class) {
            self.class_mut(class).superclass = Some(superclass);
            self.class_mut(superclass).subclasses.push(class);
        }
    }

    /// The position of the field, which is new unless the class has one of that name.
    pub(super) fn add_field(&mut self, class: ClassId, variable: Variable) -> usize {
        let owner = self.class(class);
        if let Some(known) = owner.fields.iter().position(|field| field.variable.name == variable.name) {
            return known;
        }
        let at = Viewpoint { file: variable.span.file, scope: owner.members.scope };
        let ty = match self.resolve(&variable.declared, at) {
            // The branches of an undecided `#if` can make a struct seem to hold itself.
            Ty::Record(member) if self.holds(member, class) => Ty::Unknown,
            ty => ty,
        };
        let field = Field {
            name: if owner.is_cpp {
                variable.name
            } else {
                format!("{}.{}", owner.name, variable.name).as_str().into()
            },
            declared: self.erase_variable(&ty, &variable),
            weak: variable.declared.weak,
            publicly_writable: false,
            publicly_readable: false,
            dimensions: self.add_dimensions(&variable, at),
            variable,
            ty,
        };
        let fields = &mut self.class_mut(class).fields;
        fields.push(field);
        fields.len() - 1
    }

    fn declare_members(&self, members: &mut Members, file: FileId, container: &Container) {
        let in_extension = container.kind == ContainerKind::Extension;
        let visibility =
            self.layout.visibility(file, if in_extension { Visibility::Private } else { Visibility::Public });
        let mut declare = |key: Key, result: Option<&TypeName>| {
            let ty = || result.map_or(Ty::Void, |written| self.resolve(written, file.into()));
            let known = members.declared.entry(key).or_insert_with(|| (ty(), visibility));
            known.1 = known.1.min(visibility);
        };
        for method in container.methods.iter().filter(|method| !method.unavailable) {
            declare((method.name, method.kind == crate::syntax::FunctionKind::ClassMethod), Some(&method.result));
        }
        for property in &container.properties {
            let linked =
                members.properties.entry((property.name, property.is_class)).or_insert_with(|| LinkedProperty {
                    written: property.clone(),
                    getter: property.getter.unwrap_or(property.name),
                    setter: default_setter(&property.name),
                    writable: false,
                    publicly_writable: false,
                    publicly_readable: false,
                    automatic: false,
                });
            linked.setter = property.setter.unwrap_or(linked.setter);
            linked.written.declared.weak |= property.declared.weak;
            linked.automatic |= in_extension || container.kind == ContainerKind::Interface;
            declare((linked.getter, property.is_class), Some(&property.declared));
            linked.publicly_readable |= visibility == Visibility::Public;
            if !property.readonly {
                linked.writable = true;
                // A category outside a header is how tests get at what is private.
                let is_hidden = container.kind == ContainerKind::Category && !self.layout.is_header(file);
                linked.publicly_writable |= visibility == Visibility::Public && !is_hidden;
                declare((linked.setter, property.is_class), None);
            }
        }
    }
}
