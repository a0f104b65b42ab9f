//! Lowers whole functions: their parameters, and what the compiler puts around their bodies.

use std::sync::Arc;

use dispatchlint_ir::ir::{Expr, Op, SELF};
use dispatchlint_ir::source::{Span, Symbol};
use dispatchlint_ir::symbols::symbol;

use super::arguments::Call;
use super::invocation::{Receiver, is_mutating};
use super::places::Place;
use super::statements::Ending;
use super::variables::Holding;
use super::{Lowerer, Value};
use crate::program::{Bindings, Job, MemberId, Ty};
use crate::syntax::ast::Parsed;
use crate::syntax::declarations::{Code, ContainerKind, MemberKind};
use crate::syntax::{Extent, parse, parse_script};

impl Lowerer<'_, '_> {
    pub(super) fn function(&mut self, job: Job, span: Span) {
        let program = self.program;
        self.parameters(job);
        match job {
            Job::Body(id) => self.body(id, span),
            Job::Getter(id) => self.getter(id, span),
            Job::Setter(id) => self.setter(id, span),
            Job::FirstValue(id) => self.first_global_value(id, span),
            Job::Fields(id) => self.fields(id, span),
            Job::Script(file) => {
                let parts: Vec<_> = program.code_of(job).into_iter().cloned().collect();
                self.parsed_block(parse_script(program.text(file), &parts, program.defines), &Ending::Plain);
            }
            Job::Main(id) => match program.main_of(id) {
                Some(main) => {
                    let receiver = Receiver::Class(self.type_value(&self.own_type()));
                    self.invoke(
                        main,
                        receiver,
                        Call { given: Vec::new(), expected: Ty::Unknown, span, receiver_span: span },
                    );
                }
                None => _ = self.call_c("UIApplicationMain", [], Ty::void(), span),
            },
        }
        self.end_body(span);
    }

    /// Stands for a function that was not read: it may do anything with what it is given.
    pub(super) fn unread_function(&mut self, job: Job, span: Span) {
        self.parameters(job);
        let given = (0..=self.frame.body.parameters).map(|local| Expr::Local(dispatchlint_ir::ir::LocalId::new(local)));
        let result = self.call_c("__unread", given.collect::<Vec<_>>(), Ty::Unknown, span);
        self.emit(Op::Return(result.expr), span);
    }

    pub(super) fn bind_self(&mut self, is_static: bool) {
        let ty = match self.own_type() {
            ty if self.program.model_name(&ty) == "Optional" => Ty::Unknown.optional(),
            ty if is_static => Ty::Meta(Arc::new(ty)),
            ty => ty,
        };
        self.frame.body.locals[SELF.index()].name = Some(symbol("self"));
        self.retype(SELF, &ty);
        self.bind(symbol("self"), Value::new(Expr::Local(SELF), ty), Holding::Value);
    }

    fn parameters(&mut self, job: Job) {
        let program = self.program;
        let (Job::Body(id) | Job::Getter(id) | Job::Setter(id)) = job else {
            return if let Job::Fields(_) = job {
                self.bind_self(false)
            };
        };
        let (member, is_setter, unbound) = (&program[id], matches!(job, Job::Setter(_)), Bindings::default());
        if member.owner.is_some() {
            self.bind_self(member.is_static);
        }
        for (written, ty) in member.written.signature.parameters.iter().zip(&program.signature(id).parameters) {
            let ty = unbound.apply(ty);
            let ty = if written.is_variadic { program.model("Array", &[ty]) } else { ty };
            // Only a scenario calls an initialiser that the compiler wrote, and it leaves the defaults alone.
            if member.memberwise.is_none() || written.default.is_none() {
                self.parameter(written.name, ty);
            }
        }
        let result =
            if member.is(MemberKind::Variable) { self.variable_type(id) } else { program.signature(id).result.clone() };
        if is_setter {
            self.parameter(
                member.written.setter.as_ref().and_then(|own| own.parameter).unwrap_or(symbol("newValue")),
                unbound.apply(&result),
            );
        }
        if is_mutating(program, member, is_setter) {
            let out = self.parameter(symbol("&self"), Ty::Inout(Arc::new(Ty::Unknown)));
            self.bind(symbol("&self"), Value::untyped(Expr::Local(out)), Holding::Value);
        }
        self.frame.exits.result = if is_setter { Ty::void() } else { unbound.apply(&result) };
        self.frame.exits.returns_self = member.is(MemberKind::Initialiser);
        self.frame.isolation = program.isolation(id);
    }

    fn parsed_block(&mut self, parsed: Result<Parsed, Extent>, ending: &Ending) {
        match parsed {
            Ok(parsed) => {
                self.context.depths = parsed.depths;
                self.scoped_block(&parsed.statements, ending);
            }
            Err(fault) => self.failure = Some(fault.within(self.file)),
        }
    }

    pub(super) fn code(&mut self, code: &Code, ending: &Ending) {
        self.parsed_block(parse(self.program.text(self.file), code.extent, self.program.defines), ending);
    }

    fn body(&mut self, id: MemberId, span: Span) {
        let (program, member) = (self.program, &self.program[id]);
        let is_plain = member.is(MemberKind::Initialiser) || self.frame.exits.result.is_void();
        let mentions = |word: &str| member.written.body.iter().any(|own| own.mentions.contains(&Symbol::from(word)));
        let owner =
            member.owner.map(|own| &program[own]).filter(|own| own.has_instances() || own.is_model && member.is_model);
        let is_designated = member.is_designated() && owner.is_some();
        let own = Value::new(Expr::Local(SELF), self.own_type());
        // An initialiser of a struct that hands over to another makes no value of its own.
        if is_designated && !(owner.is_some_and(|own| own.kind == ContainerKind::Struct) && self.hands_over(id)) {
            self.give_first_values(&own, span);
        }
        for property in member.memberwise.iter().flatten().filter(|own| !program[**own].has_first_value()) {
            let given = self.name_place(program[*property].written.name, span);
            let given = self.read(&given, span);
            self.initialise_property(&own, *property, given, span);
        }
        let stays = member.written.marks.attribute("nonsending").is_some() || member.is(MemberKind::Initialiser);
        self.maybe_isolated(
            program.signature(id).is_async && !stays,
            member.written.name_extent.within(span.file),
            |this| {
                if let Some(code) = &member.written.body {
                    this.code(code, if is_plain { &Ending::Plain } else { &Ending::Return });
                }
            },
        );
        if is_designated
            && !mentions("super")
            && owner.is_some_and(|own| own.superclass.is_some())
            && !self.frame.open.is_empty()
        {
            let end = Span { start: span.end.saturating_sub(1), ..span };
            self.delegate(
                Place::Super,
                Call { given: Vec::new(), expected: Ty::Unknown, span: end, receiver_span: end },
            );
        }
    }

    fn hands_over(&self, id: MemberId) -> bool {
        self.program[id]
            .written
            .body
            .iter()
            .any(|own| own.extent.of(self.program.text(self.file)).trim_start().starts_with("self.init"))
    }
}
