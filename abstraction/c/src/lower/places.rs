//! What can be read, assigned or have its address taken.

use super::ast::{Expression, Kind};
use super::messages::Accessor;
use super::variables::Variable;
use super::{Lowerer, Need, Value};
use crate::ir::{Expr, Op};
use crate::program::{Fidelity, Field, Integer, Ty};
use crate::source::{Span, Symbol};
use crate::syntax::Remark;

#[derive(Clone)]
pub(super) enum Place {
    /// A variable, with the current body's local for it.
    Register(Variable),
    /// An address, and the type of what is there.
    Memory(Expr, Ty),
    /// A member of a struct from outside the tree. It has an address, but its value is not tracked.
    Untracked(Expr),
    /// A property or a subscript on an object.
    Accessor(Box<Accessor>),
    Value(Value),
}

impl Place {
    pub fn ty(&self) -> Ty {
        match self {
            Self::Register(Variable { ty, .. }) | Self::Memory(_, ty) | Self::Value(Value { ty, .. }) => ty.clone(),
            Self::Accessor(accessor) => accessor.ty.clone(),
            Self::Untracked(_) => Ty::Unknown,
        }
    }

    /// Its address if it has one already, and else unknown.
    pub fn existing_address(&self) -> Expr {
        match self {
            Self::Memory(address, _) | Self::Untracked(address) => address.clone(),
            Self::Value(value) if value.ty.is_aggregate() => value.expr.clone(),
            _ => Expr::Unknown,
        }
    }
}

pub(super) fn field(base: Expr, name: Symbol) -> Expr {
    Expr::Field(Box::new(base), name)
}

pub(super) fn element(base: Expr, index: Expr) -> Expr {
    Expr::Element(Box::new(base), Box::new(index))
}

/// The address of an element of this type. Indices add up, so an element that is an array lies in a field of its own.
pub(super) fn element_of(base: Expr, index: Expr, ty: &Ty) -> Expr {
    let address = element(base, index);
    if matches!(ty, Ty::Array(..)) { field(address, "__row".into()) } else { address }
}

impl Lowerer<'_, '_> {
    pub(super) fn place(&mut self, expression: &Expression) -> Place {
        match &expression.kind {
            Kind::Name(name, _) => self.name(*name),
            Kind::Member { object, name, arrow } => {
                let base = self.member_base(object, *arrow);
                self.member(base, object, *name, *arrow)
            }
            Kind::Index(base, index) => self.index(base, index),
            Kind::Dereference(pointer) => self.pointee(pointer),
            _ => Place::Value(self.value(expression)),
        }
    }

    /// `*&x` is `x`, which then need not live in memory.
    pub(super) fn pointee(&mut self, pointer: &Expression) -> Place {
        if let Kind::AddressOf(target) = &pointer.kind {
            return self.place(target);
        }
        let pointer = self.value(pointer);
        match pointer.ty {
            Ty::Callable(_) | Ty::Object { .. } => Place::Value(pointer),
            Ty::Foreign(..) => Place::Value(Value::unknown(pointer.ty.element())),
            _ if matches!(pointer.ty.element(), Ty::Array(..)) => {
                Place::Memory(element_of(pointer.expr, Expr::Int(0), &pointer.ty.element()), pointer.ty.element())
            }
            _ => Place::Memory(first_element(&pointer), pointer.ty.element()),
        }
    }

    /// The place at an address, or the one that a reference there refers to.
    pub(super) fn cell(&self, address: Expr, ty: Ty) -> Place {
        match &ty {
            Ty::Reference(target) => Place::Memory(self.load(address, &ty), (**target).clone()),
            _ => Place::Memory(address, ty),
        }
    }

    pub(super) fn load(&self, address: Expr, ty: &Ty) -> Expr {
        Expr::Load(Box::new(address), self.program.erase(ty))
    }

    pub(super) fn field_type(&mut self, field: &Field) -> Ty {
        self.with_dimensions(&field.ty, &field.dimensions)
    }

    pub(super) fn field_place(&mut self, base: Expr, declared: &Field) -> Place {
        let ty = self.field_type(declared);
        self.cell(field(base, declared.name), ty)
    }

    /// What stands before `.` or `->`, with any getter already called.
    pub(super) fn member_base(&mut self, object: &Expression, arrow: bool) -> Place {
        let base = match object.name().filter(|_| !arrow && self.program.may_be_objc(self.at.file)) {
            Some(name) => self.receiver_name(name),
            None => self.place(object),
        };
        if let Place::Accessor(_) = base { Place::Value(self.read(base, object.span)) } else { base }
    }

    pub(super) fn member(&mut self, base: Place, object: &Expression, name: Symbol, arrow: bool) -> Place {
        let ty = base.ty();
        let is_object = match ty {
            Ty::Object { .. } | Ty::Meta(_) | Ty::Instance => true,
            Ty::Unknown => {
                self.program.may_be_objc(self.at.file)
                    && !self.is_in_cpp_function()
                    && !matches!(base, Place::Untracked(_))
            }
            _ => false,
        };
        if is_object && !arrow {
            let receiver = self.read(base, object.span);
            return self.property(receiver, object, name);
        }
        if !arrow && !ty.is_aggregate() {
            return Place::Untracked(match base.existing_address() {
                Expr::Unknown => Expr::Unknown,
                address => field(address, name),
            });
        }
        let pointer = self.read(base, object.span);
        let target = if arrow && !is_object { ty.element() } else { ty };
        let address = first_element(&pointer);
        if !is_object {
            self.view(&address, &target, object.span);
        }
        let class = match target {
            Ty::Record(class) | Ty::Object { class: Some(class), .. } => Some(class),
            Ty::LocalRecord(_) if let Some(place) = self.member_place(&address, &target, name) => return place,
            // `weakSelf->_x`, where the type of `weakSelf` got lost.
            _ => self.class.filter(|_| is_object),
        };
        match class.and_then(|class| self.program.field(class, name)) {
            Some(declared) => {
                let may_be_shared = matches!(declared.ty, Ty::Record(_))
                    || declared.variable.declared.remarks().any(|remark| matches!(remark, Remark::InUnion(_)));
                let shared = may_be_shared.then(|| self.member_place(&address, &target, name)).flatten();
                shared.unwrap_or_else(|| self.field_place(address, declared))
            }
            // Outside code may write it, or a write that `.` leaves out.
            None if self.fidelity == Fidelity::Proof => {
                if is_object || target.is_aggregate() {
                    self.gap(object.span, "the declaration of this member was not found");
                }
                Place::Untracked(field(address, name))
            }
            None => Place::Memory(field(address, name), Ty::Unknown),
        }
    }

    pub(super) fn is_in_cpp_function(&self) -> bool {
        self.class.is_some_and(|class| self.program.class(class).is_cpp)
    }

    fn index(&mut self, base: &Expression, index: &Expression) -> Place {
        let collection = self.value(base);
        let collection = self.hold(collection, base.span);
        let key = self.value(index);
        let is_object = match collection.value.ty {
            Ty::Object { .. } => true,
            Ty::Unknown => self.program.may_be_objc(self.at.file) && !self.is_in_cpp_function(),
            _ => false,
        };
        if is_object {
            let key = self.hold(key, index.span);
            return self.subscript(collection, key);
        }
        let collection = self.release(collection);
        self.view_elements(&collection.expr, &collection.ty, base.span);
        match collection.ty {
            Ty::Foreign(..) | Ty::Record(_) => Place::Value(Value::unknown(collection.ty.element())),
            ref ty => Place::Memory(element_of(collection.expr, key.expr, &ty.element()), ty.element()),
        }
    }

    pub(super) fn read(&mut self, place: Place, span: Span) -> Value {
        let is_variable = matches!(place, Place::Register(_));
        if let Place::Memory(address, ty) = &place {
            self.view(address, ty, span);
            if let Ty::Array(..) = ty {
                self.expose(address, span);
            }
        }
        let value = match place {
            Place::Register(variable) => {
                Value { expr: variable.known.map_or(Expr::Local(variable.local), Expr::Int), ty: variable.ty }
            }
            Place::Memory(address, ty) if ty.is_aggregate() => Value { expr: address, ty },
            Place::Memory(address, ty) => {
                let known = if let Expr::Global(global) = address { self.constant_global(global) } else { None };
                let known = known.map(|expr| {
                    if let Expr::Int(_) = expr {
                        self.coerce(Value { expr, ty: Ty::Integer(Integer::LONG) }, &ty).expr
                    } else {
                        expr
                    }
                });
                Value { expr: known.unwrap_or_else(|| self.load(address, &ty)), ty }
            }
            Place::Untracked(_) => Value::UNKNOWN,
            Place::Accessor(accessor) => self.get(*accessor, span),
            Place::Value(value) => value,
        };
        let is_opaque = matches!(value.ty, Ty::Foreign(..)) || (value.ty == Ty::Float && !is_variable);
        if is_opaque { Value::unknown(value.ty) } else { value }
    }

    pub(super) fn write(&mut self, place: Place, value: Value, span: Span) {
        // A variable whose type was not understood may be of any.
        let value = match place.ty() {
            Ty::Unknown => Value { ty: value.ty.clone(), expr: self.fidelity.convert(value, &Ty::Unknown) },
            _ => value,
        };
        match place {
            Place::Register(variable) => {
                self.assign(variable.local, value.expr, span);
                self.ask_again(&variable);
            }
            Place::Memory(address, ty) => {
                self.view(&address, &ty, span);
                match ty.is_aggregate() {
                    true => self.copy(address.clone(), &ty, value, span),
                    false => drop(self.emit(Op::Store { address: address.clone(), value: value.expr }, span)),
                }
                self.forget_overlaps(&address, span);
            }
            Place::Accessor(accessor) => self.set(*accessor, value, span),
            Place::Value(Value { expr, .. }) if !matches!(expr, Expr::External(_)) => {
                self.unmodelled(span, "what this assigns to is not known");
            }
            Place::Untracked(_) | Place::Value(_) => {}
        }
    }

    pub(super) fn address(&mut self, place: Place, span: Span) -> Value {
        let ty = place.ty();
        let expr = match place {
            Place::Register(variable) => {
                self.needs.insert(Need::Address(variable.name, variable.span));
                Expr::Unknown
            }
            Place::Value(value @ Value { ty: Ty::Callable(_) | Ty::Object { .. }, .. }) => return value,
            Place::Value(Value { expr: Expr::External(name), .. }) => {
                Expr::External(format!("&{name}").as_str().into())
            }
            Place::Accessor(_) => self.read(place, span).expr,
            Place::Untracked(_) if self.fidelity == Fidelity::Proof => Expr::Unknown,
            Place::Memory(address, _) => {
                self.view(&address, &ty, span);
                self.expose(&address, span);
                address
            }
            _ => place.existing_address(),
        };
        Value { expr, ty: ty.pointer() }
    }

    /// The address that a reference is bound to. A value that is stored nowhere gets new storage.
    pub(super) fn referent(&mut self, expression: &Expression) -> Value {
        match self.place(expression) {
            place @ (Place::Value(_) | Place::Accessor(_)) => {
                let value = self.read(place, expression.span);
                if value.ty.is_aggregate() || value.expr == Expr::Unknown {
                    return Value { expr: value.expr, ty: value.ty.pointer() };
                }
                let address = self.reserve(&value.ty, expression.span);
                self.emit(Op::Store { address: address.clone(), value: value.expr }, expression.span);
                Value { expr: address, ty: value.ty.pointer() }
            }
            place => self.address(place, expression.span),
        }
    }
}

/// What a pointer, or an array that decays to one, points to.
fn first_element(pointer: &Value) -> Expr {
    match pointer.ty {
        Ty::Array(..) => element(pointer.expr.clone(), Expr::Int(0)),
        _ => pointer.expr.clone(),
    }
}
