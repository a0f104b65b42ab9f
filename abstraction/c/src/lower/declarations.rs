//! Declares parameters, locals and statics.

use super::ast::{Declaration, Expression, Kind, Storage, WrittenType};
use super::constants::constant_cells;
use super::exits::Cleanup;
use super::expressions::not;
use super::initialisers::list_length;

use super::places::Place;
use super::variables::{Binding, Home, Variable, enumerator};
use super::{Lowerer, Omitted, Value};
use crate::ir::{Expr, GlobalId, Local, Op};
use crate::program::{FunctionKind, Global, Member, Noted, Static, Ty, derive};
use crate::source::{Span, Symbol};

impl Lowerer<'_, '_> {
    pub(super) fn written_type(&mut self, written: &WrittenType) -> Ty {
        if written.is_guess {
            self.unmodelled(self.frame.body.span, "the type that a `typeof` in this gives is not known");
        }
        let local = match (&written.fields, written.of, written.name.name.and_then(|name| self.binding(name))) {
            (Some(fields), ..) => {
                let member =
                    |field: &Declaration| Member::new(field.name, self.declared_type(field), &field.written.name);
                Ty::LocalRecord(fields.iter().map(member).collect())
            }
            (_, _, Some(Binding::Type(ty))) => ty.clone(),
            (_, Some(variable), _) => self.type_of(variable),
            _ => return self.program.resolve(&written.name, self.at),
        };
        derive(local, written.name.pointers, &written.name)
    }

    /// Finds the type of a variable without capturing it.
    pub(super) fn type_of(&self, name: Symbol) -> Ty {
        match self.binding(name) {
            Some(Binding::Variable(Variable { ty, .. }) | Binding::Static(_, ty)) => ty.clone(),
            _ => self
                .class
                .and_then(|class| self.program.field(class, name))
                .map(|field| field.ty.clone())
                .unwrap_or_default(),
        }
    }

    fn declared_type(&mut self, declaration: &Declaration) -> Ty {
        let ty = self.written_type(&declaration.written);
        declaration.dimensions.iter().rev().fold(ty, |ty, dimension| {
            let length = match dimension {
                Some(size) => self.integer(size),
                None => declaration.initialiser.as_ref().and_then(list_length),
            };
            Ty::Array(ty.into(), length)
        })
    }

    /// Adds a parameter's local. It must precede every other local.
    pub(super) fn parameter(&mut self, name: Option<Symbol>, ty: &Ty, weak: bool) -> crate::ir::LocalId {
        self.frame.body.parameters += 1;
        self.frame.add_local(Local { name, declared: self.program.erase(ty), weak })
    }

    /// Declares the parameters, each with its name, type and weakness.
    pub(super) fn parameters(&mut self, parameters: Vec<(Option<Symbol>, Ty, bool)>) {
        let locals: Vec<_> = parameters.iter().map(|(name, ty, weak)| self.parameter(*name, ty, *weak)).collect();
        let (span, depth) = (self.frame.body.span, self.outer.len());
        self.note(span, |_| Some(Noted::Parameters(parameters.iter().map(|(_, ty, _)| ty.clone()).collect())));
        for ((name, ty, weak), local) in parameters.into_iter().zip(locals) {
            self.leave_undestroyed(&ty, span);
            let Some(name) = name else { continue };
            if self.is_plain_struct(&ty) || (!ty.is_aggregate() && self.needs_address(name, span)) {
                let variable = self.local_variable(name, span, ty.clone(), false, weak);
                let place = self.variable_place(&variable);
                self.write(place, Value { expr: Expr::Local(local), ty }, span);
                continue;
            }
            let (home, ty) = match ty {
                Ty::Reference(target) => (Home::Shared, (*target).clone()),
                ty => (if ty.is_aggregate() { Home::Shared } else { Home::Register }, ty),
            };
            self.bind(&Variable { name, span, depth, local, home, ty, known: None });
        }
    }

    pub(super) fn declare(&mut self, declaration: &Declaration, statement: Span) {
        let (name, initialiser) = (declaration.name, declaration.initialiser.as_ref());
        let ty = match self.declared_type(declaration) {
            ty if is_inferred(&declaration.written, &ty) => initialiser.and_then(|value| self.constructed_type(value)),
            ty => Some(ty),
        };
        match (declaration.storage, ty, initialiser) {
            (Storage::Typedef, ty, _) => self.bindings.push((name, Binding::Type(ty.unwrap_or_default()))),
            (Storage::Enumerator, _, Some(value)) => {
                let value = enumerator(name, self.integer(value));
                self.bindings.push((name, Binding::Enumerator(value)));
            }
            (Storage::Extern, ty, _) => {
                let binding = match self.global(name) {
                    Some(Place::Memory(Expr::Global(global), ty)) => Binding::Static(global, ty),
                    _ => Binding::Enumerator(Value { expr: Expr::External(name), ty: ty.unwrap_or_default() }),
                };
                self.bindings.push((name, binding));
            }
            (Storage::Static, ty, _) => self.declare_static(declaration, ty, statement),
            (_, Some(Ty::Guard(guard)), _) if !declaration.written.name.reference => {
                self.declare_guard(declaration, guard, statement)
            }
            (_, None, Some(value)) => {
                let source = self.place(value);
                self.declare_from(declaration, None, source, statement);
            }
            (_, Some(ty @ Ty::Reference(_)), Some(value)) => {
                let source = self.place(value);
                self.declare_from(declaration, Some(ty), source, statement);
            }
            (_, ty, _) => self.declare_automatic(declaration, ty.unwrap_or_default(), statement),
        }
        if let Some(function) = declaration.cleanup {
            let named = |name| Box::new(Expression::named(name, statement));
            let address = Expression { kind: Kind::AddressOf(named(name)), span: statement };
            let call = Expression { kind: Kind::Call(named(function), vec![address]), span: statement };
            self.defer(Cleanup::Finally(std::rc::Rc::new(call.into()), self.bindings.as_slice().into()));
        }
    }

    /// The type that `T(…)` or `T{…}` builds in place.
    fn constructed_type(&mut self, value: &Expression) -> Option<Ty> {
        let ty = match &value.kind {
            Kind::Call(callee, _) => match &callee.kind {
                Kind::Name(name, templates) if self.program.may_be_cpp(self.at.file) => {
                    self.named_type(*name, templates)
                }
                _ => return None,
            },
            Kind::Cast(written, operand) if matches!(operand.kind, Kind::List(_)) => self.written_type(written),
            _ => return None,
        };
        (ty.is_aggregate() || matches!(ty, Ty::Guard(_))).then_some(ty)
    }

    /// Declares a variable that stands for an element of a collection.
    pub(super) fn declare_as(&mut self, declaration: &Declaration, source: Place) {
        let ty = Some(self.declared_type(declaration)).filter(|ty| !is_inferred(&declaration.written, ty));
        self.declare_from(declaration, ty, source, declaration.span);
    }

    /// Declares a variable whose initialiser has been evaluated. With no type, it takes that of the initialiser.
    fn declare_from(&mut self, declaration: &Declaration, ty: Option<Ty>, source: Place, span: Span) {
        let written = &declaration.written.name;
        let is_reference =
            ty.as_ref().map_or(written.reference && !written.constant, |ty| matches!(ty, Ty::Reference(_)));
        let ty = match ty {
            Some(Ty::Reference(target)) => (*target).clone(),
            ty => ty.unwrap_or_else(|| source.ty()),
        };
        let is_stored = matches!(source, Place::Register(_) | Place::Memory(..));
        let is_alias = if ty.is_aggregate() { written.reference || !is_stored } else { is_reference && is_stored };
        if is_alias && !matches!(ty, Ty::Guard(_)) {
            let address = self.address(source, span).expr;
            let variable = self.new_variable(declaration.name, declaration.span, ty, Home::Shared, false);
            self.assign(variable.local, address, span);
            return self.bind(&variable);
        }
        let value = self.read(source, span);
        let value = self.coerce(value, &ty);
        let variable = self.variable_for(declaration, value.ty.clone());
        self.set_first(&variable, declaration, value, span);
    }

    fn declare_automatic(&mut self, declaration: &Declaration, ty: Ty, span: Span) {
        let initialiser = declaration.initialiser.as_ref();
        if ty.is_aggregate() {
            let address = Expr::Local(self.variable_for(declaration, ty.clone()).local);
            self.initialise(&address, &ty, initialiser, span);
            if let Ty::Record(class) = ty {
                self.defer(Cleanup::Destroy { address, class });
            }
            return;
        }
        // A block in the initialiser may mention the variable.
        let variable = self.variable_for(declaration, ty.clone());
        let value = match initialiser {
            Some(value) => self.converted(value, &ty),
            None if variable.home != Home::Register => return,
            None if matches!(ty, Ty::Integer { .. } | Ty::Bool | Ty::Float | Ty::Foreign(..)) => Value::unknown(ty),
            None => Value { expr: Expr::Int(0), ty },
        };
        self.set_first(&variable, declaration, value, span);
        self.defer_release(&variable, declaration);
    }

    fn set_first(&mut self, variable: &Variable, declaration: &Declaration, value: Value, span: Span) {
        let is_constant = declaration.written.name.constant && self.frame.exits.directives.is_empty();
        if let (true, Expr::Int(known), Home::Register) = (is_constant, &value.expr, variable.home) {
            self.bind(&Variable { known: Some(*known), ..variable.clone() });
        }
        let place = self.variable_place(variable);
        self.write(place, value, span);
    }

    /// The branches of an undecided `#if` may each declare a name, and then they declare one variable.
    fn variable_for(&mut self, declaration: &Declaration, ty: Ty) -> Variable {
        let earlier = self.bindings.iter().skip(self.frame.scope).rev().find(|(name, _)| *name == declaration.name);
        match earlier {
            Some((_, Binding::Variable(same)))
                if same.ty.is_aggregate() == ty.is_aggregate() && !self.frame.exits.directives.is_empty() =>
            {
                let same = same.clone();
                self.reserve_variable(&same);
                same
            }
            _ => {
                let is_shared = declaration.storage == Storage::Shared;
                self.local_variable(declaration.name, declaration.span, ty, is_shared, declaration.written.name.weak)
            }
        }
    }

    pub(super) fn local_variable(&mut self, name: Symbol, span: Span, ty: Ty, is_shared: bool, weak: bool) -> Variable {
        let home = match self.needs_address(name, span) {
            _ if !is_shared && self.is_plain_struct(&ty) => Home::Memory,
            _ if is_shared || ty.is_aggregate() => Home::Shared,
            true => Home::Memory,
            false => Home::Register,
        };
        let variable = self.new_variable(name, span, ty, home, weak);
        self.reserve_variable(&variable);
        self.bind(&variable);
        variable
    }

    fn reserve_variable(&mut self, variable: &Variable) {
        if variable.home != Home::Register {
            self.emit(Op::Reserve { local: variable.local, declared: self.program.erase(&variable.ty) }, variable.span);
        }
    }

    fn declare_static(&mut self, declaration: &Declaration, ty: Option<Ty>, span: Span) {
        let constant = declaration.written.name.constant;
        let ty = ty.unwrap_or_default();
        let Some(global) = self.add_static(declaration.name, &ty, constant, declaration.span) else { return };
        self.static_mut(global).thread_local = declaration.written.name.thread_local;
        let ty = if let Ty::Reference(target) = ty { (*target).clone() } else { ty };
        self.bindings.push((declaration.name, Binding::Static(global, ty.clone())));
        if self.program.runs_code(&ty, FunctionKind::Destructor) {
            self.omit(Omitted::Destructor, span);
        }
        let mark = self.mark();
        let (statics, bodies) = (self.statics.len(), self.bodies.len());
        let inferred = self.initialise(&Expr::Global(global), &ty, declaration.initialiser.as_ref(), span);
        if ty == Ty::Unknown {
            self.static_mut(global).global.declared = self.program.erase(&inferred);
            self.bindings.push((declaration.name, Binding::Static(global, inferred)));
        }
        let (cells, is_constant) = constant_cells(&self.frame.body.nodes[mark.nodes..]);
        if is_constant && (statics, bodies) == (self.statics.len(), self.bodies.len()) {
            self.take_back(mark);
            self.static_mut(global).cells = cells;
        } else {
            self.initialise_once(declaration, mark, span);
        }
    }

    /// Puts the code since the mark behind a flag, so that it runs only the first time.
    fn initialise_once(&mut self, declaration: &Declaration, mark: super::graph::Mark, span: Span) {
        let name = format!("{}.initialised", declaration.name).as_str().into();
        let Some(flag) = self.add_static(name, &Ty::Bool, false, declaration.span).map(Expr::Global) else { return };
        self.emit(Op::Store { address: flag.clone(), value: Expr::Int(1) }, span);
        let done = self.switch_to(mark.pending);
        let skips = self.test(not(self.load(flag, &Ty::Bool)), span);
        self.jump(crate::ir::NodeId::new(mark.nodes));
        self.attach([done, skips].concat());
    }

    /// Code that is lowered twice, such as a variant or a `@finally`, declares its statics once.
    fn add_static(&mut self, name: Symbol, ty: &Ty, constant: bool, span: Span) -> Option<GlobalId> {
        let global = Global { name, declared: self.program.erase(ty), constant, is_static: true, defined: true, span };
        let known = self.statics.iter().position(|own| (own.global.name, own.global.span) == (name, span));
        let id =
            self.function.and_then(|function| self.program.static_id(function, known.unwrap_or(self.statics.len())));
        match (id, known) {
            (None, _) => self.gap(span, "this function has too many statics"),
            (_, None) => self.statics.push(Static { global, cells: Vec::new(), thread_local: false }),
            _ => {}
        }
        id
    }

    fn static_mut(&mut self, id: GlobalId) -> &mut Static {
        let position = self.program.static_position(id).map_or(0, |(_, position)| position);
        &mut self.statics[position]
    }
}

/// Whether the initialiser gives the type, as with `auto` or a `typeof` that is not understood.
fn is_inferred(written: &WrittenType, ty: &Ty) -> bool {
    let is_auto = written.name.name.is_none_or(|name| name == "auto" || name == "__auto_type");
    let is_vague = match ty {
        Ty::Pointer(target) | Ty::Reference(target) => **target == Ty::Unknown,
        ty => *ty == Ty::Unknown,
    };
    is_auto && is_vague
}
