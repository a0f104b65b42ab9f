//! What names mean.

use super::places::Place;
use super::{Lowerer, Need, Value};
use crate::ir::{Expr, GlobalId, Local, LocalId, SELF};
use crate::program::{Fidelity, Integer, Named, Ty, split_qualifier};
use crate::source::{Span, Symbol};
use crate::syntax::TypeName;

#[derive(Clone, Debug)]
pub(super) enum Binding {
    Variable(Variable),
    Static(GlobalId, Ty),
    Enumerator(Value),
    Type(Ty),
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub name: Symbol,
    /// Where it is declared.
    pub span: Span,
    /// How many bodies enclose its own.
    pub depth: usize,
    pub local: LocalId,
    pub home: Home,
    pub ty: Ty,
    /// The value of a constant.
    pub known: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Home {
    /// Its local holds its value.
    Register,
    /// Its local holds its address, but a block takes a copy of it.
    Memory,
    /// Its local holds its address, and a block shares it.
    Shared,
}

/// The value of the names that the languages and their headers define.
fn predefined(name: &str) -> Option<Value> {
    let (value, ty) = match name {
        "YES" | "true" | "TRUE" | "__objc_yes" => (1, Ty::Bool),
        "NO" | "false" | "FALSE" | "__objc_no" => (0, Ty::Bool),
        "nil" | "Nil" | "NULL" | "nullptr" | "__null" => (0, Ty::Unknown),
        "OS_UNFAIR_LOCK_INIT" | "OS_SPINLOCK_INIT" | "ATOMIC_FLAG_INIT" => (0, Ty::Unknown),
        _ => return None,
    };
    Some(Value { expr: Expr::Int(value), ty })
}

/// The constants of `limits.h`, `stdint.h` and `dispatch/time.h`. A scan does better not to know such large numbers.
fn limit(name: &str) -> Option<Value> {
    let value = |number: i128, ty: Integer| Some(Value { expr: Expr::Int(number as i64), ty: Ty::Integer(ty) });
    let (kind, end) = name.rsplit_once('_')?;
    let ty = match kind {
        "NSEC_PER" | "USEC_PER" => {
            let units = [("NSEC_PER_SEC", 9), ("NSEC_PER_MSEC", 6), ("NSEC_PER_USEC", 3), ("USEC_PER_SEC", 6)];
            return value(10i128.pow(units.iter().find(|(own, _)| *own == name)?.1), Integer::SIZE);
        }
        "SHRT" => Integer::signed(16),
        "USHRT" => Integer::unsigned(16),
        _ if end != "MAX" && end != "MIN" => return None,
        _ => Integer::named(&kind.to_lowercase()).or_else(|| Integer::named(&format!("{}_t", kind.to_lowercase())))?,
    };
    match end {
        _ if ty == Integer::FOREIGN => None,
        "MAX" => value(*ty.range().end(), ty.promoted()),
        "MIN" => value(*ty.range().start(), ty.promoted()),
        _ => None,
    }
}

pub(super) fn enumerator(name: Symbol, number: Option<i64>) -> Value {
    let is_large = number.is_some_and(|number| i32::try_from(number).is_err());
    Value { expr: number.map_or(Expr::External(name), Expr::Int), ty: if is_large { Ty::Unknown } else { Ty::INT } }
}

impl Lowerer<'_, '_> {
    pub(super) fn binding(&self, name: Symbol) -> Option<&Binding> {
        self.bindings.iter().rev().find(|(bound, _)| *bound == name).map(|(_, binding)| binding)
    }

    /// Makes a variable without bringing it into scope.
    pub(super) fn new_variable(&mut self, name: Symbol, span: Span, ty: Ty, home: Home, weak: bool) -> Variable {
        let held = if home == Home::Register { ty.clone() } else { ty.clone().pointer() };
        let local = self.frame.add_local(Local { name: Some(name), declared: self.program.erase(&held), weak });
        Variable { name, span, depth: self.outer.len(), local, home, ty, known: None }
    }

    pub(super) fn bind(&mut self, variable: &Variable) {
        self.bindings.push((variable.name, Binding::Variable(variable.clone())));
        self.ask_later(variable);
    }

    pub(super) fn needs_address(&self, name: Symbol, span: Span) -> bool {
        self.needs.contains(&Need::Address(name, span))
    }

    pub(super) fn variable_place(&mut self, variable: &Variable) -> Place {
        let (local, ty) = (self.capture(variable), variable.ty.clone());
        match variable.home {
            Home::Register => Place::Register(Variable { local, ..variable.clone() }),
            Home::Memory | Home::Shared => Place::Memory(Expr::Local(local), ty),
        }
    }

    /// `self` or `this`, which every block around the use then captures.
    pub(super) fn receiver(&mut self) -> Option<Value> {
        let receiver = self.receiver.clone()?;
        self.capture(&receiver);
        Some(Value { expr: Expr::Local(SELF), ty: receiver.ty })
    }

    /// A name that is no variable or constant means a function, a class, or something from outside the tree.
    pub(super) fn name(&mut self, name: Symbol) -> Place {
        self.stored_name(name).unwrap_or_else(|| {
            let program = self.program;
            let class = || program.objc_class_named(name, self.at.file).filter(|&id| program.class(id).span.is_some());
            Place::Value(if let Some(function) = program.overload(name, self.at, None) {
                Value { expr: Expr::Function(function), ty: Ty::Callable(Ty::Unknown.into()) }
            } else if let Some(class) = class() {
                Value { expr: Expr::Class(class), ty: Ty::Meta(Some(class)) }
            } else {
                Value { expr: Expr::External(name), ty: Ty::Unknown }
            })
        })
    }

    /// A variable or constant.
    pub(super) fn stored_name(&mut self, name: Symbol) -> Option<Place> {
        match self.binding(name).cloned() {
            Some(Binding::Variable(variable)) => Some(self.variable_place(&variable)),
            Some(Binding::Static(global, ty)) => Some(Place::Memory(Expr::Global(global), ty)),
            Some(Binding::Enumerator(value)) => Some(Place::Value(value)),
            Some(Binding::Type(_)) | None if self.fidelity != Fidelity::Scan => {
                let system = || predefined(&name).or_else(|| limit(&name)).map(Place::Value);
                self.own_field(name).or_else(|| self.global(name)).or_else(system)
            }
            Some(Binding::Type(_)) | None => {
                predefined(&name).map(Place::Value).or_else(|| self.own_field(name)).or_else(|| self.global(name))
            }
        }
    }

    fn own_field(&mut self, name: Symbol) -> Option<Place> {
        self.receiver.as_ref().filter(|receiver| !matches!(receiver.ty, Ty::Meta(_)))?;
        let field = self.program.field(self.class?, name)?;
        let receiver = self.receiver()?;
        Some(self.field_place(receiver.expr, field))
    }

    pub(super) fn global(&mut self, name: Symbol) -> Option<Place> {
        let inherited = || {
            let scope = self.class.filter(|&class| self.program.class(class).is_cpp)?;
            self.program.inherited_value(scope, name, self.at)
        };
        Some(match self.program.value_named(name, self.at).or_else(inherited)? {
            Named::Global(global) => self.global_place(global),
            Named::Enumerator(base, offset) => {
                let base = base.map_or(Some(Expr::Int(0)), |constant| self.fold(constant));
                let value = if let Some(Expr::Int(base)) = base { base.checked_add(offset) } else { None };
                Place::Value(enumerator(split_qualifier(name).1, value))
            }
        })
    }

    pub(super) fn global_place(&mut self, global: GlobalId) -> Place {
        let source = self.program.global_source(global);
        let ty = self.with_dimensions(&source.ty, &source.dimensions);
        self.cell(Expr::Global(global), ty)
    }

    /// The type that a name in an expression stands for, as in `T(x)`.
    pub(super) fn named_type(&self, name: Symbol, arguments: &[TypeName]) -> Ty {
        match self.binding(name) {
            Some(Binding::Type(ty)) => ty.clone(),
            _ => self
                .program
                .resolve(&TypeName { name: Some(name), arguments: arguments.to_vec(), ..TypeName::default() }, self.at),
        }
    }
}
