//! Gives each definition an id, and finds the function that a call means.

use rayon::prelude::*;

use super::classes::Owners;
use super::records::accepts;
use super::{
    Function, FunctionKind, MemberFunction, Method, Note, Omission, Origin, Program, Ty, Viewpoint, Visibility,
    files_of, split_qualifier,
};
use crate::compact::compact;
use crate::ir::{ClassId, FunctionId, Type};
use crate::source::{FileId, Span, Symbol};
use crate::symbols::in_family;
use crate::syntax::{self, Definition, Index, Remark, Signature};

/// What a written function gets from other declarations.
struct Linkage {
    returns: Type,
    visibility: Visibility,
    is_virtual: bool,
}

/// The selector under which a virtual member function is found.
pub(crate) fn virtual_selector(name: Symbol) -> Symbol {
    format!("{name}()").as_str().into()
}

impl Program<'_> {
    /// The nearest function of this name that is not a method or member.
    pub fn function_named(&self, name: Symbol, near: FileId) -> Option<FunctionId> {
        self.overload(name, near.into(), None)
    }

    /// The functions that are written in a file.
    #[doc(hidden)]
    pub fn functions_in(&self, file: FileId) -> impl Iterator<Item = FunctionId> {
        // Written functions come first, in the order of their files.
        let start = self.functions.partition_point(|function| !function.is_made_up() && function.span.file < file);
        (start..start + self.index.file(file).definitions.len()).map(FunctionId::new)
    }

    /// The distinct identifiers in a function's body, known without lowering it.
    pub fn mentions(&self, id: FunctionId) -> &[Symbol] {
        self.definition(id).map_or(&[], |definition| &definition.mentions)
    }

    /// What the IR of a function leaves out. Lowers it on first use.
    #[doc(hidden)]
    pub fn omissions(&self, id: FunctionId) -> &[Omission] {
        &self.output(id).omissions
    }

    /// What a proof must check about the types in a function. Lowers it on first use.
    #[doc(hidden)]
    pub fn notes(&self, id: FunctionId) -> &[Note] {
        &self.output(id).notes
    }

    #[doc(hidden)]
    pub fn definition(&self, id: FunctionId) -> Option<&Definition> {
        let function = self.function(id);
        let Origin::Written(position) = function.origin else { return None };
        Some(&self.index.file(function.span.file).definitions[position])
    }

    /// The nearest function that takes this many arguments. Only C++ has overloads and default arguments.
    #[doc(hidden)]
    pub fn overload(&self, name: Symbol, from: Viewpoint, count: Option<usize>) -> Option<FunctionId> {
        let count = count.filter(|_| self.layout.may_be_cpp(from.file));
        let is_qualified = split_qualifier(name).0.is_some();
        let is_meant = |own: &Signature| is_qualified || count.is_none() || self.is_in_sight(own, from);
        let fits =
            |id| self.definition(id).is_some_and(|own| accepts(&own.signature, count) && is_meant(&own.signature));
        let exact = self.function_names.find_where(&self.layout, name, from, |entry| fits(entry.item));
        let found = exact.or_else(|| {
            let prototype = self.prototype(name, from, count)?;
            let has_its_parameters = |id| {
                self.definition(id).is_some_and(|own| {
                    own.signature.parameters.len() == prototype.parameters.len() && is_meant(&own.signature)
                })
            };
            self.function_names.find_where(&self.layout, name, from, |entry| has_its_parameters(entry.item))
        });
        found.map(|entry| entry.item)
    }

    /// Whether another function of this name could take the call, as an overload or as a rival in the link.
    pub(crate) fn is_ambiguous(&self, name: Symbol, chosen: FunctionId, count: usize) -> bool {
        let entries = self.function_names.all(name);
        let Some(own) = entries.iter().find(|entry| entry.item == chosen) else { return false };
        entries.iter().any(|other| {
            let is_in_sight = other.at.file == own.at.file || !(other.file_local || own.file_local);
            let fits =
                self.definition(other.item).is_some_and(|definition| accepts(&definition.signature, Some(count)));
            other.item != chosen
                && other.at.scope == own.at.scope
                && !self.is_built_in(other.at.file)
                && is_in_sight
                && fits
        })
    }

    pub(crate) fn prototype(&self, name: Symbol, from: Viewpoint, count: Option<usize>) -> Option<&Signature> {
        let signature = |file: FileId, position: usize| &self.index.file(file).prototypes[position];
        let fits = |entry: &super::table::Entry<usize>| accepts(signature(entry.at.file, entry.item), count);
        let entry = self.prototypes.find_where(&self.layout, name, from, fits)?;
        Some(signature(entry.at.file, entry.item))
    }

    /// The heads that declare a function apart from its body.
    pub(crate) fn declarations_of(&self, id: FunctionId) -> impl Iterator<Item = &Signature> {
        let own = self.definition(id).map(|definition| &definition.signature);
        let members = self.function(id).class.into_iter().flat_map(|class| &self.class(class).members.functions);
        let prototype = own.and_then(|own| {
            let at = Viewpoint { file: own.name_span.file, scope: own.scope };
            self.prototype(own.name, at, Some(own.parameters.len())).filter(|_| self.function(id).class.is_none())
        });
        members.filter(move |member| member.body == Some(id)).map(|member| &member.signature).chain(prototype)
    }

    /// Whether a call with no qualifier can mean the function. One in a namespace needs a `using`, or a parameter of one of
    /// that namespace's types.
    fn is_in_sight(&self, signature: &Signature, from: Viewpoint) -> bool {
        let is_near = |parameter: &syntax::Parameter| {
            parameter.declared.name.is_some_and(|name| self.record_named(name, from).is_some())
        };
        signature.scope.is_none_or(|scope| self.layout.is_open(scope, from)) || signature.parameters.iter().any(is_near)
    }

    /// Resolves a type in a function's head.
    pub(crate) fn resolve_in(&self, signature: &Signature, written: &syntax::TypeName) -> Ty {
        self.resolve(written, Viewpoint { file: signature.name_span.file, scope: signature.scope })
    }

    pub(super) fn link_functions(&mut self, index: &Index, owners: &Owners) {
        let written: usize = index.files.iter().map(|file| file.definitions.len()).sum();
        // A few more are made up.
        self.functions.reserve_exact(written + written / 4);
        for (file, declarations) in files_of(index) {
            for (position, signature) in declarations.prototypes.iter().enumerate() {
                match self.owner_of(signature) {
                    Some(class) => {
                        let member = MemberFunction { signature: signature.clone(), body: None };
                        self.class_mut(class).members.functions.push(member);
                    }
                    None => self.prototypes.insert(
                        signature.name,
                        Viewpoint { file, scope: signature.scope },
                        true,
                        position,
                    ),
                }
            }
        }
        for (file, declarations) in files_of(index) {
            for (position, definition) in declarations.definitions.iter().enumerate() {
                let container = definition.container.map(|container| &declarations.containers[container]);
                let class = definition.container.and_then(|container| owners[file][container]);
                self.add_function(definition, position, class, container.is_some_and(|own| own.category.is_some()));
            }
        }
        for class in &mut self.classes {
            compact(&mut class.members.functions);
        }
        self.finish_fields();
        self.finish_functions();
        for class in (0..self.classes.len()).map(ClassId::new) {
            self.add_implicit_constructor(class);
        }
    }

    fn add_function(&mut self, definition: &Definition, position: usize, around: Option<ClassId>, in_category: bool) {
        let (id, signature) = (FunctionId::new(self.functions.len()), &definition.signature);
        let name = signature.name;
        let (kind, class, display) = match signature.kind {
            syntax::FunctionKind::InstanceMethod | syntax::FunctionKind::ClassMethod => {
                let class_side = signature.kind == syntax::FunctionKind::ClassMethod;
                if let Some(class) = around {
                    self.define_method(class, id, signature, in_category);
                }
                let owner = around.map(|class| self.class(class).name).or(signature.owner).unwrap_or_default();
                let (kind, sign) =
                    if class_side { (FunctionKind::ClassMethod, '+') } else { (FunctionKind::InstanceMethod, '-') };
                (kind, around, format!("{sign}[{owner} {name}]"))
            }
            _ => match self.owner_of(signature) {
                Some(class) => (
                    self.define_member(class, id, signature),
                    Some(class),
                    format!("{}::{name}", self.class(class).name),
                ),
                None => {
                    let at = Viewpoint { file: definition.span.file, scope: signature.scope };
                    // A shim or a copy of libdispatch in the tree must not blind the analysis of all other files.
                    let is_shim = at.scope.is_none() && syntax::is_gcd_name(&name) && !self.layout.is_built_in(at.file);
                    if !(is_shim && self.layout.is_header(at.file)) {
                        self.function_names.insert(name, at, signature.is_static || is_shim, id);
                    }
                    let display = signature.owner.map_or_else(|| name.to_string(), |owner| format!("{owner}::{name}"));
                    (FunctionKind::Function, None, display)
                }
            },
        };
        if let Some(class) = class {
            self.class_mut(class).methods.push(id);
        }
        let mut function = Function::made_up(name, display, definition.span, Origin::Written(position));
        (function.kind, function.class, function.name_span) = (kind, class, signature.name_span);
        (function.is_static, function.is_action) = (signature.is_static, signature.is_action);
        function.exported_by = definition.declared_by;
        function.runs_at_load = signature.runs_at_load || (kind == FunctionKind::ClassMethod && name == "load");
        self.functions.push(function);
    }

    /// A category's method replaces the class's own, and the tree's replaces a built-in one.
    fn define_method(&mut self, class: ClassId, id: FunctionId, signature: &Signature, in_category: bool) {
        let key = (signature.name, signature.kind == syntax::FunctionKind::ClassMethod);
        let file = signature.name_span.file;
        let replaces = match self.class(class).members.defined.get(&key) {
            Some(&Method::Body(known)) => {
                let known = self.function(known).span.file;
                !self.layout.is_built_in(file) && (self.layout.is_built_in(known) || (in_category && known != file))
            }
            _ => true,
        };
        let result = self.resolve_in(signature, &signature.result);
        let members = &mut self.class_mut(class).members;
        members.declared.entry(key).or_insert((result, Visibility::Undeclared));
        if replaces {
            members.defined.insert(key, Method::Body(id));
            if in_category {
                members.in_categories.entry(key).or_default().push(id);
            }
        }
    }

    fn define_member(&mut self, class: ClassId, id: FunctionId, signature: &Signature) -> FunctionKind {
        let functions = &mut self.class_mut(class).members.functions;
        let declares = |own: &MemberFunction| {
            own.body.is_none()
                && own.signature.name == signature.name
                && own.signature.parameters.len() == signature.parameters.len()
        };
        let position = functions.iter().position(declares).unwrap_or_else(|| {
            functions.push(MemberFunction { signature: signature.clone(), body: None });
            functions.len() - 1
        });
        functions[position].body = Some(id);
        match signature.kind {
            syntax::FunctionKind::Constructor => FunctionKind::Constructor,
            syntax::FunctionKind::Destructor => FunctionKind::Destructor,
            _ if functions[position].signature.is_static => FunctionKind::Function,
            _ => FunctionKind::Member,
        }
    }

    /// Fills in what depends on other functions and classes.
    fn finish_functions(&mut self) {
        let ids = (0..self.functions.len()).into_par_iter().map(FunctionId::new);
        for (id, Linkage { returns, visibility, is_virtual }) in
            ids.filter_map(|id| Some((id, self.linkage(id)?))).collect::<Vec<_>>()
        {
            let function = &mut self.functions[id];
            (function.returns, function.visibility) = (returns, visibility);
            if let Some(class) = function.class.filter(|_| is_virtual) {
                let defined = &mut self.classes[class.index()].members.defined;
                defined.entry((virtual_selector(function.name), false)).or_insert(Method::Body(id));
            }
        }
    }

    fn linkage(&self, id: FunctionId) -> Option<Linkage> {
        let signature = &self.definition(id)?.signature;
        let Function { name, kind, class, span: Span { file, .. }, .. } = *self.function(id);
        let returns = match self.resolve_in(signature, &signature.result) {
            Ty::Instance => Type::Object { class, protocol: None },
            other => self.erase(&other),
        };
        let declared_in = |file| self.layout.visibility(file, Visibility::Undeclared);
        let visibility = match class {
            Some(class) if self.is_private_member(class, name) => Visibility::Private,
            Some(class) if self.class(class).is_cpp => declared_in(self.class(class).span.map_or(file, |at| at.file)),
            Some(class) => self.method_visibility(class, (name, kind == FunctionKind::ClassMethod), file),
            None if signature.is_static => declared_in(file),
            None => {
                let prototypes = self.prototypes.all(name).iter().map(|entry| declared_in(entry.at.file));
                let all = || prototypes.clone().chain([declared_in(file)]);
                all().find(|own| *own == Visibility::Public).or_else(|| all().min())?
            }
        };
        let is_virtual = class.is_some_and(|class| kind == FunctionKind::Member && self.is_virtual(class, name));
        Some(Linkage { returns, visibility, is_virtual })
    }

    pub(crate) fn is_virtual(&self, class: ClassId, name: Symbol) -> bool {
        let mut functions = self.with_bases(class).into_iter().flat_map(|class| &self.class(class).members.functions);
        functions.any(|own| own.signature.name == name && own.signature.is_virtual)
    }

    /// Whether only the C++ class itself can call its functions of this name.
    fn is_private_member(&self, class: ClassId, name: Symbol) -> bool {
        let mut named = self.class(class).members.functions.iter().filter(|own| own.signature.name == name);
        self.class(class).is_cpp
            && named.all(|own| own.signature.result.remarks().any(|remark| remark == Remark::Private))
            && !self.is_virtual(class, name)
    }

    /// Whether it is an Objective-C class with an instance variable of its own that runs code of this kind.
    #[doc(hidden)]
    pub fn has_cpp_ivars(&self, class: ClassId, kind: FunctionKind) -> bool {
        let own = self.class(class);
        !own.is_cpp && own.fields.iter().any(|field| self.runs_code(&field.ty, kind))
    }

    /// Instance variables are constructed in an initialiser, so a class that has none to inherit gets one.
    pub(super) fn add_implicit_init(&mut self, class: ClassId) {
        let own = self.class(class);
        let Some(span) = own.span.filter(|_| self.has_cpp_ivars(class, FunctionKind::Constructor)) else { return };
        let is_initialiser = |id: &FunctionId| {
            let method = self.function(*id);
            !method.is_made_up() && !self.layout.is_built_in(method.span.file) && in_family(&method.name, "init")
        };
        if !own.implemented || self.ancestors(class).flat_map(|class| &self.class(class).methods).any(is_initialiser) {
            return;
        }
        let (id, name) = (FunctionId::new(self.functions.len()), Symbol::from("init"));
        let mut made_up = Function::made_up(name, format!("-[{} init]", own.name), span, Origin::ImplicitInit);
        (made_up.kind, made_up.class) = (FunctionKind::InstanceMethod, Some(class));
        made_up.returns = Type::Object { class: Some(class), protocol: None };
        self.functions.push(made_up);
        let own = self.class_mut(class);
        own.methods.push(id);
        own.members.defined.insert((name, false), Method::Body(id));
    }

    fn add_implicit_constructor(&mut self, class: ClassId) {
        let own = self.class(class);
        let Some(span) = own.span else { return };
        let has_constructor = own.methods.iter().any(|&id| self.function(id).kind == FunctionKind::Constructor);
        if has_constructor || own.fields.iter().all(|field| field.variable.initialiser.is_none()) {
            return;
        }
        let mut made_up = Function::made_up(own.name, format!("{0}::{0}", own.name), span, Origin::ImplicitConstructor);
        let id = FunctionId::new(self.functions.len());
        self.class_mut(class).methods.push(id);
        (made_up.kind, made_up.class) = (FunctionKind::Constructor, Some(class));
        self.functions.push(made_up);
    }
}
