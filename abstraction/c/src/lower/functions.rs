//! Lowers whole functions: their heads, and what C++ runs before and after their bodies.

use super::ast::{Expression, Kind, Statement};
use super::exits::Cleanup;
use super::parse::{MAX_DEPTH, Reader};
use super::places::field;
use super::variables::{Binding, Home, Variable};
use super::{Lowerer, Output};
use crate::ir::{ClassId, Expr, FunctionId, GlobalId, Local, Op, SELF};
use crate::program::{FunctionKind, Origin, Program, Ty, Viewpoint, split_qualifier};
use crate::source::{Span, Symbol};
use crate::syntax;

/// The code of a function, parsed once for all passes.
struct Parts {
    /// None for an implicit constructor, and for a body that was refused.
    body: Option<Statement>,
    /// A constructor's initialisers for bases and members, and then the members' default ones.
    initialisers: Vec<(Symbol, Expression)>,
}

pub(super) fn lower(program: &Program, id: FunctionId) -> Output {
    let function = program.function(id);
    if let Origin::Initialiser(global) = function.origin {
        return lower_initialiser(program, global, &program.global_source(global).variables[0], Some(id));
    }
    let definition = program.definition(id);
    let class = function.class.map(|class| program.class(class));
    let scope = class.and_then(|class| class.members.scope).or_else(|| definition?.signature.scope);
    let at = Viewpoint { file: function.span.file, scope };
    let mut reader = Reader { program, at, max_depth: MAX_DEPTH, gaps: Vec::new() };
    let written = definition.iter().flat_map(|definition| &definition.member_initialisers);
    let mut initialisers: Vec<_> =
        written.map(|(name, code)| (split_qualifier(*name).1, reader.expression(code, true))).collect();
    for own in class.iter().filter(|_| function.kind == FunctionKind::Constructor).flat_map(|class| &class.fields) {
        initialisers.extend(own.variable.initialiser.as_ref().map(|code| (own.name, reader.expression(code, false))));
    }
    let parts = Parts { body: definition.and_then(|definition| reader.body(&definition.body)), initialisers };
    let mut output = Lowerer::settle(program, at, function.span, |lowerer| lowerer.function(id, &parts));
    output.lowered.gaps.append(&mut reader.gaps);
    output
}

/// Lowers one definition of a global as a function that initialises it.
pub(super) fn lower_initialiser(
    program: &Program,
    global: GlobalId,
    variable: &syntax::Variable,
    id: Option<FunctionId>,
) -> Output {
    let source = program.global_source(global);
    let mut reader = Reader { program, at: source.at, max_depth: MAX_DEPTH, gaps: Vec::new() };
    let initialiser = variable.initialiser.as_ref().map(|code| reader.expression(code, source.ty.is_aggregate()));
    let span = initialiser.as_ref().map_or(variable.span, |initialiser| initialiser.span);
    let mut output = Lowerer::settle(program, source.at, span, |lowerer| {
        lowerer.function = id;
        let ty = lowerer.with_dimensions(&source.ty, &source.dimensions);
        lowerer.initialise(&Expr::Global(global), &ty, initialiser.as_ref(), span);
    });
    output.lowered.gaps.append(&mut reader.gaps);
    output
}

impl Lowerer<'_, '_> {
    fn function(&mut self, id: FunctionId, parts: &Parts) {
        let (program, function) = (self.program, self.program.function(id));
        (self.function, self.class) = (Some(id), function.class);
        let signature = program.definition(id).map(|definition| &definition.signature);
        self.scoped(function.span, |this| {
            this.declare_receiver(function.kind, function.span);
            if let Some(head) = signature {
                let parameters = head
                    .parameters
                    .iter()
                    .map(|own| (own.name, program.resolve_in(head, &own.declared), own.declared.weak));
                this.parameters(parameters.collect());
                this.frame.returns = match program.resolve_in(head, &head.result) {
                    Ty::Instance => Ty::object(function.class),
                    ty => ty,
                };
            }
            match (function.kind, function.class) {
                (FunctionKind::Constructor, Some(class)) => {
                    this.initialise_members(class, &parts.initialisers, function.name_span)
                }
                (FunctionKind::Destructor, Some(class)) => {
                    for (address, class) in this.subobjects(&Expr::Local(SELF), class) {
                        this.defer(Cleanup::Destroy { address, class });
                    }
                }
                _ if matches!(function.origin, Origin::ImplicitInit) => this.implicit_init(function.span),
                _ => {}
            }
            match &parts.body {
                Some(body) => this.statement(body),
                None if signature.is_some() => drop(this.emit(Op::Return(Expr::Unknown), function.span)),
                None => {}
            }
        });
        self.resolve_gotos();
    }

    fn declare_receiver(&mut self, kind: FunctionKind, span: Span) {
        let (name, ty) = match (kind, self.class) {
            (FunctionKind::InstanceMethod, class) => ("self", Ty::object(class)),
            (FunctionKind::ClassMethod, class) => ("self", Ty::Meta(class)),
            (FunctionKind::Function, _) | (_, None) => return,
            (_, Some(class)) => ("this", Ty::Record(class).pointer()),
        };
        let name = Symbol::from(name);
        self.frame.body.locals[SELF] = Local { name: Some(name), declared: self.program.erase(&ty), weak: false };
        let receiver = Variable { name, span, depth: 0, local: SELF, home: Home::Register, ty, known: None };
        self.bind(&receiver);
        self.receiver = Some(receiver);
        if let Some(method) = self.function.filter(|_| name == "self") {
            let selector = super::Value { expr: Expr::Selector(self.program.function(method).name), ty: Ty::Unknown };
            self.bindings.push(("_cmd".into(), Binding::Enumerator(selector)));
        }
    }

    fn initialise_members(&mut self, class: ClassId, initialisers: &[(Symbol, Expression)], head: Span) {
        let (program, this) = (self.program, Expr::Local(SELF));
        let written = |name| initialisers.iter().find(|(own, _)| *own == name).map(|(_, value)| value);
        let span = |value: Option<&Expression>| value.map_or(head, |value| value.span);
        // A constructor that delegates leaves the bases and members to the other.
        if let Some(arguments) = written(program.class(class).name) {
            self.initialise(&this, &Ty::Record(class), Some(arguments), arguments.span);
            return;
        }
        for &base in &program.class(class).members.bases {
            let arguments = written(program.class(base).name);
            self.initialise(&this, &Ty::Record(base), arguments, span(arguments));
        }
        for member in &program.class(class).fields {
            let (ty, mut value) = (self.field_type(member), written(member.name));
            if let (Ty::Reference(_), Some(Expression { kind: Kind::List(items), .. })) = (&ty, value) {
                value = items.first().map(|item| &item.value);
            }
            self.initialise(&field(this.clone(), member.name), &ty, value, span(value));
        }
    }
}
