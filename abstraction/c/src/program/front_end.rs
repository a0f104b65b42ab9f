//! The linked program as the analysis sees any language.

use super::classes::default_setter;
use super::{Function, Global, Method, Program, Visibility};
use crate::declarations::{ClassOutline, FieldOutline, Interface, InterfaceKind, Prototype};
use crate::folders::Folders;
use crate::front_end::FrontEnd;
use crate::ir::{ClassId, Expr, FunctionId, GlobalId, Lowered};
use crate::library::TABLE;
use crate::source::{FileId, Gap, SourceFile, Symbol};
use crate::syntax::{self, Container, ContainerKind, Language, Signature, lex};

impl FrontEnd for Program<'_> {
    fn files(&self) -> &[SourceFile] {
        self.files
    }

    fn folders(&self) -> &Folders {
        self.index.folders()
    }

    fn is_built_in(&self, file: FileId) -> bool {
        self.layout.is_built_in(file)
    }

    fn is_portable(&self, file: FileId) -> bool {
        let own = self.index.file(file);
        own.gcd_calls.is_empty()
            && own.containers.is_empty()
            && !matches!(own.language, Language::ObjectiveC | Language::ObjectiveCpp)
    }

    fn is_header(&self, file: FileId) -> bool {
        self.layout.is_header(file)
    }

    fn is_private_header(&self, file: FileId) -> bool {
        self.layout.visibility(file, Visibility::Public) == Visibility::Private
    }

    fn declares_code(&self, file: FileId) -> bool {
        let own = self.index.file(file);
        !(own.containers.is_empty()
            && own.records.is_empty()
            && own.prototypes.is_empty()
            && own.definitions.is_empty())
    }

    fn included(&self, file: FileId) -> &[FileId] {
        self.index.included(file)
    }

    fn in_sight(&self, file: FileId) -> &[FileId] {
        self.index.in_sight(file)
    }

    fn include_names(&self, file: FileId) -> &[Symbol] {
        &self.index.file(file).includes
    }

    fn interfaces(&self, file: FileId) -> Vec<Interface<'_>> {
        self.index.file(file).containers.iter().filter_map(interface).collect()
    }

    fn prototypes(&self, file: FileId) -> Vec<Prototype> {
        self.index.file(file).prototypes.iter().map(prototype).collect()
    }

    fn functions(&self) -> &[Function] {
        &self.functions
    }

    fn functions_in(&self, file: FileId) -> Vec<FunctionId> {
        Program::functions_in(self, file).collect()
    }

    fn function_named(&self, name: Symbol, near: FileId) -> Option<FunctionId> {
        Program::function_named(self, name, near)
    }

    fn class_named(&self, name: Symbol, near: FileId) -> Option<ClassId> {
        Program::class_named(self, name, near)
    }

    fn is_subclass(&self, class: ClassId, ancestor: ClassId) -> bool {
        Program::is_subclass(self, class, ancestor)
    }

    fn conforms(&self, class: ClassId, protocol: Symbol) -> bool {
        Program::conforms(self, class, protocol)
    }

    fn own_field(&self, class: ClassId, name: Symbol) -> Option<FieldOutline> {
        let field = Program::class(self, class).fields.iter().find(|field| field.name == name)?;
        Some(FieldOutline {
            declared: field.declared,
            weak: field.weak,
            publicly_readable: field.publicly_readable,
            publicly_writable: field.publicly_writable,
        })
    }

    fn class_count(&self) -> usize {
        self.classes.len()
    }

    fn class(&self, id: ClassId) -> ClassOutline<'_> {
        let class = Program::class(self, id);
        ClassOutline {
            name: class.name,
            superclass: class.superclass,
            protocols: &class.protocols,
            implemented: class.implemented,
            is_record: class.is_cpp,
            span: class.span,
            methods: &class.methods,
            macros: &class.macros,
        }
    }

    fn subclasses(&self, class: ClassId) -> &[ClassId] {
        Program::subclasses(self, class)
    }

    fn method(&self, class: ClassId, class_side: bool, selector: Symbol) -> Option<Method> {
        Program::method(self, class, class_side, selector)
    }

    fn method_near(&self, class: ClassId, class_side: bool, selector: Symbol, near: FileId) -> Option<Method> {
        Program::method_near(self, class, class_side, selector, near)
    }

    fn implementers(&self, selector: Symbol) -> &[(ClassId, bool)] {
        Program::implementers(self, selector)
    }

    fn mentions(&self, id: FunctionId) -> &[Symbol] {
        Program::mentions(self, id)
    }

    fn actions(&self, id: FunctionId) -> Vec<Symbol> {
        let (words, span) = (self.mentions(id), self.function(id).span);
        let is_keyword = |word: &str| TABLE.system.action_keywords.contains(word);
        if !(words.contains(&"@selector".into()) && words.iter().any(|word| is_keyword(word))) {
            return Vec::new();
        }
        let text = self.files[span.file].text.get(span.start as usize..span.end as usize).unwrap_or_default();
        let tokens: Vec<_> = lex(text).map(|token| token.text).collect();
        let selectors = (0..tokens.len()).filter_map(|at| match &tokens[at..] {
            [keyword, ":" | "=", "@selector", "(", rest @ ..] if is_keyword(keyword) => {
                rest.split(|own| *own == ")").next()
            }
            _ => None,
        });
        selectors.map(|pieces| pieces.concat().as_str().into()).collect()
    }

    fn lowered(&self, id: FunctionId) -> &Lowered {
        Program::lowered(self, id)
    }

    fn global(&self, id: GlobalId) -> &Global {
        Program::global(self, id)
    }

    fn initial_cells(&self, id: GlobalId) -> Vec<(Expr, Expr)> {
        Program::initial_cells(self, id)
    }

    fn initializer_code(&self, id: GlobalId) -> Option<FunctionId> {
        Program::initializer_code(self, id)
    }

    fn gaps(&self) -> Vec<Gap> {
        Program::gaps(self)
    }

    fn is_minor(&self, gap: &Gap) -> bool {
        Program::is_minor(self, gap)
    }

    fn gcd_coverage(&self) -> (usize, usize) {
        Program::gcd_coverage(self)
    }
}

fn interface(container: &Container) -> Option<Interface<'_>> {
    let kind = match container.kind {
        ContainerKind::Interface => InterfaceKind::Primary,
        ContainerKind::Extension => InterfaceKind::Extension,
        ContainerKind::Category => InterfaceKind::Category,
        ContainerKind::Protocol => InterfaceKind::Protocol,
        ContainerKind::Implementation => return None,
    };
    let accessors = container.properties.iter().flat_map(|property| {
        let setter = (!property.readonly).then(|| property.setter.unwrap_or_else(|| default_setter(&property.name)));
        let names = setter.into_iter().chain([property.getter.unwrap_or(property.name)]);
        names.map(|name| Prototype { name, class_side: property.is_class, unavailable: false, span: property.span })
    });
    let members = container.methods.iter().map(prototype).chain(accessors).collect();
    Some(Interface { kind, name: container.name, span: container.span, protocols: &container.protocols, members })
}

fn prototype(signature: &Signature) -> Prototype {
    let class_side = signature.kind == syntax::FunctionKind::ClassMethod;
    Prototype { name: signature.name, class_side, unavailable: signature.unavailable, span: signature.name_span }
}
