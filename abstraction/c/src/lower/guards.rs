//! The scoped lock guards of C++.

use super::ast::{Declaration, Expression, Kind};
use super::calls::Site;
use super::exits::Cleanup;
use super::places::Place;
use super::variables::{Binding, Home, Variable};
use super::{Lowerer, Need, Value};
use crate::ir::{Expr, Op};
use crate::program::{Guard, Ty, split_qualifier};
use crate::source::{Span, Symbol};

/// A mutex as a guard uses it.
#[derive(Clone)]
pub(super) struct Mutex {
    address: Expr,
    ty: Ty,
    shared: bool,
    /// Where it is named.
    span: Span,
}

/// The variable that tells whether a guard owns its mutex. No identifier is spelt like it.
fn flag_name(guard: Symbol) -> Symbol {
    format!("{guard}.owns").as_str().into()
}

/// The arguments of a guard's constructor, in any of the ways to write them.
fn constructor_arguments(initialiser: Option<&Expression>) -> Option<Vec<&Expression>> {
    match initialiser.map(|initialiser| &initialiser.kind) {
        None => Some(Vec::new()),
        Some(Kind::List(items)) => Some(items.iter().map(|item| &item.value).collect()),
        Some(Kind::Cast(_, operand)) => constructor_arguments(Some(operand)),
        Some(Kind::Call(callee, arguments))
            if callee.name()?.ends_with("lock") || callee.name()?.ends_with("guard") =>
        {
            Some(arguments.iter().collect())
        }
        Some(_) => None,
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn declare_guard(&mut self, declaration: &Declaration, guard: Guard, span: Span) {
        let arguments =
            constructor_arguments(declaration.initialiser.as_ref()).filter(|arguments| !arguments.is_empty());
        let Some(arguments) = arguments else {
            if let Some(initialiser) = &declaration.initialiser {
                self.effect(initialiser);
            }
            return self.gap(span, "this guard gets its mutex from elsewhere");
        };
        let tag = |argument: &Expression| {
            let name = split_qualifier(argument.name()?).1.as_str();
            matches!(name, "defer_lock" | "try_to_lock" | "adopt_lock").then_some(name)
        };
        let mode = arguments.iter().find_map(|argument| tag(argument));
        let mutexes: Vec<Mutex> =
            arguments.iter().filter(|own| tag(own).is_none()).map(|own| self.mutex(own, guard)).collect();
        let Some(first) = mutexes.first() else { return };
        let name = if let Ty::Primitive(name) = first.ty { Some(name) } else { guard.mutex };
        let class = if let Ty::Record(class) = first.ty { Some(class) } else { None };
        let ty = Ty::Guard(Guard { mutex: name, class, ..guard });
        let variable = self.new_variable(declaration.name, declaration.span, ty, Home::Register, false);
        self.assign(variable.local, first.address.clone(), span);
        self.bind(&variable);
        let owns = match mode {
            Some("defer_lock") => Expr::Int(0),
            Some("try_to_lock") => self.use_mutex(first, "try_lock", span),
            Some(_) => Expr::Int(1),
            None => {
                self.lock_all(&mutexes, span);
                Expr::Int(1)
            }
        };
        let is_flagged = owns != Expr::Int(1) || self.needs.contains(&Need::OwnerFlag(variable.name, variable.span));
        let flag = is_flagged.then(|| self.owner_flag(&variable, owns));
        for mutex in mutexes {
            self.defer(Cleanup::Unlock { mutex, flag: flag.clone(), span });
        }
    }

    fn owner_flag(&mut self, guard: &Variable, owns: Expr) -> Variable {
        let flag = self.local_variable(flag_name(guard.name), guard.span, Ty::Bool, false, false);
        let place = self.variable_place(&flag);
        self.write(place, Value { expr: owns, ty: Ty::Bool }, guard.span);
        flag
    }

    fn mutex(&mut self, written: &Expression, guard: Guard) -> Mutex {
        let place = self.place(written);
        let (address, ty) = match place.ty() {
            ty @ Ty::Guard(_) => (self.read(place, written.span), ty),
            ty => (self.address(place, written.span), ty),
        };
        let ty = match ty {
            Ty::Record(_) | Ty::Primitive(_) => ty,
            Ty::Guard(own) => mutex_type(own),
            _ => mutex_type(guard),
        };
        // The address of a member of `this` or of a local object cannot change.
        let is_fixed = matches!(&address.expr, Expr::Field(base, _) if **base == Expr::Local(crate::ir::SELF));
        let address = if is_fixed { address.expr } else { self.freeze(address, written.span).expr };
        Mutex { address, ty, shared: guard.shared, span: written.span }
    }

    /// Several mutexes are taken by an algorithm that cannot deadlock, so only the first is ever waited for.
    fn lock_all(&mut self, mutexes: &[Mutex], span: Span) {
        if mutexes.len() > 1 {
            self.unmodelled(span, "waiting for several mutexes at once is not modelled");
        }
        for (position, mutex) in mutexes.iter().enumerate() {
            let result = self.use_mutex(mutex, if position == 0 { "lock" } else { "try_lock" }, span);
            if position > 0 {
                let fails = self.test(result, span);
                let holds = self.switch_to(fails);
                self.emit(Op::Fail, span);
                self.attach(holds);
            }
        }
    }

    /// `std::lock(a, b)`
    pub(super) fn lock_together(&mut self, site: Site) -> Value {
        let plain = Guard { mutex: None, class: None, shared: false };
        let mutexes: Vec<Mutex> = site.arguments.iter().map(|argument| self.mutex(argument, plain)).collect();
        self.lock_all(&mutexes, site.span);
        for name in site.arguments.iter().filter_map(|argument| argument.name()) {
            self.set_owner_flag(name, Expr::Int(1), site.span);
        }
        Value::UNKNOWN
    }

    pub(super) fn use_mutex(&mut self, mutex: &Mutex, action: &str, span: Span) -> Expr {
        let member = format!("{action}{}", if mutex.shared { "_shared" } else { "" });
        let result = if action == "try_lock" { Ty::Bool } else { Ty::Void };
        match mutex.ty {
            Ty::Record(class) => self.call_method(&mutex.address, class, member.as_str().into(), span).expr,
            Ty::Primitive(owner) => {
                self.call_implied(&format!("{owner}::{member}"), (mutex.address.clone(), mutex.span), result, span).expr
            }
            _ => Expr::Unknown,
        }
    }

    pub(super) fn guard_member(&mut self, object: &Place, guard: Guard, name: &str, site: Site) -> Option<Value> {
        let Place::Register(variable) = object else { return None };
        self.needs.insert(Need::OwnerFlag(variable.name, variable.span));
        let address = Expr::Local(variable.local);
        let mutex = Mutex { address, ty: mutex_type(guard), shared: guard.shared, span: site.span };
        let owns = match name {
            "lock" | "unlock" => {
                self.use_mutex(&mutex, name, site.span);
                Expr::Int((name == "lock").into())
            }
            "try_lock" | "try_lock_for" | "try_lock_until" => self.use_mutex(&mutex, "try_lock", site.span),
            "release" => Expr::Int(0),
            "owns_lock" => return self.ownership(variable.name, site.span),
            _ => return None,
        };
        self.set_owner_flag(variable.name, owns.clone(), site.span);
        Some(Value { expr: owns, ty: Ty::Bool })
    }

    /// Whether a local guard owns its mutex, if that can change.
    pub(super) fn ownership(&mut self, guard: Symbol, span: Span) -> Option<Value> {
        let flag = self.flag_place(guard)?;
        Some(self.read(flag, span))
    }

    fn set_owner_flag(&mut self, guard: Symbol, owns: Expr, span: Span) {
        if let Some(flag) = self.flag_place(guard) {
            self.write(flag, Value { expr: owns, ty: Ty::Bool }, span);
        }
    }

    fn flag_place(&mut self, guard: Symbol) -> Option<Place> {
        let Binding::Variable(Variable { ty: Ty::Guard(_), span, .. }) = *self.binding(guard)? else { return None };
        let Binding::Variable(flag) = self.binding(flag_name(guard))?.clone() else { return None };
        (flag.span == span).then(|| self.variable_place(&flag))
    }
}

fn mutex_type(guard: Guard) -> Ty {
    if let Some(class) = guard.class {
        return Ty::Record(class);
    }
    Ty::Primitive(guard.mutex.unwrap_or_else(|| if guard.shared { "std::shared_mutex" } else { "std::mutex" }.into()))
}
