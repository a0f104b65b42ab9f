//! Compiles expressions, and fixes the values that come from outside the slice.

use dispatchlint_solvers::model::{self, Expr, Place};

use super::block::{Builder, Compiler, IDLE};
use super::demand::{Item, Purpose};
use super::memory::Subject;
use super::statement::binary;
use crate::flow::{Caller, Identity, Key, Location, NIL, Value, Values, operands};
use crate::ir::BinaryOp::{Add, BitAnd, BitXor, Multiply, ShiftLeft, Subtract};
use crate::ir::{self, LocalId, Type};
use crate::lower::{unsigned_operands, unwrapped};
use crate::program::{Integer, Sign};

impl Compiler<'_> {
    /// The value as a constant of the model. For an object, that is the instance which exists from the start.
    pub fn value(&mut self, value: Value) -> Expr {
        match value {
            Value::Unknown | Value::Offset | Value::Enumerator(_) => Expr::Unknown,
            Value::Int(number) => {
                self.largest = self.largest.max(number.saturating_abs());
                Expr::Int(number)
            }
            Value::Text(_) | Value::Selector(_) => Expr::Object(self.memory.object(self.demand, Subject::Name(value))),
            Value::Address(location) => self.memory.address(self.demand, location),
            Value::Closure(closure) => match self.block_of(closure) {
                Some(block) => Expr::Closure(block, vec![Expr::Unknown; self.captures(closure).len()]),
                None => Expr::Closure(IDLE, Vec::new()),
            },
        }
    }

    /// The pointers that an unknown value with these possibilities may be.
    fn pointers(&self, values: &Values) -> Vec<Value> {
        let is_modelled = |value: &Value| matches!(value, Value::Closure(closure) if self.block_of(*closure).is_some());
        let modelled: Vec<_> = values.pointers().filter(is_modelled).collect();
        if modelled.is_empty() { values.pointers().collect() } else { modelled }
    }

    /// The values to choose among for an item that is unknown, and whether they stand for all. None leaves it unknown.
    fn choices(&mut self, item: Item, values: &Values, least: Option<i64>) -> Option<(Vec<Expr>, bool)> {
        let (purpose, usage) = (self.demand.purpose(item)?, self.demand.usage(item)?);
        let (chosen, complete): (Vec<_>, _) = if values.has_pointer() {
            return None;
        } else if values.has_unknown() {
            if !usage.needs_fixing() || purpose == Purpose::Identity {
                return None;
            }
            let (samples, complete) = usage.samples(least);
            (samples.into_iter().map(Value::Int).collect(), complete)
        } else {
            // A flag that is tested once may as well be a free choice, which adds no state.
            if !usage.needs_fixing() && values.contains(NIL) && values.iter().count() == 2 {
                return None;
            }
            (values.iter().collect(), true)
        };
        let expressions: Vec<_> = chosen.into_iter().map(|value| self.value(value)).collect();
        (!expressions.is_empty()).then_some((expressions, complete))
    }
}

impl Builder<'_, '_> {
    pub fn expr(&mut self, expr: &ir::Expr, purpose: Purpose) -> Expr {
        let (demand, id) = (self.compiler.demand, self.point.instance);
        let flow = demand.world.flow;
        if let Some(value) = demand.constant(&flow.values(id, expr), purpose) {
            return self.compiler.value(value);
        }
        match expr {
            ir::Expr::Local(local) if demand.tracks(Item::Local(id, *local)) => Expr::Local(self.local(*local)),
            ir::Expr::External(name) if demand.purpose(Item::Build(*name)).is_some() => {
                let cell = Expr::Object(self.compiler.memory.object(demand, Subject::Build(*name)));
                self.fix(Place::Cell(cell.clone()), Item::Build(*name), &Values::unknown(), None);
                Expr::Load(Box::new(cell))
            }
            ir::Expr::About(sample) => {
                let held = self.temporary();
                self.assign(held, Expr::Unknown);
                self.prepare(model::Op::Settle {
                    place: Place::Local(held),
                    values: vec![Expr::Int(*sample)],
                    complete: false,
                });
                Expr::Local(held)
            }
            ir::Expr::Field(base, field) => {
                let base = self.pointer(base);
                self.compiler.memory.field(base, Key::Field(*field))
            }
            ir::Expr::Element(base, index) => Expr::Element(Box::new(self.pointer(base)), self.boxed(index)),
            ir::Expr::Load(address, _) if self.reads_literal(address) => Expr::Load(Box::new(self.pointer(address))),
            ir::Expr::Load(address, _) => {
                let cells: Vec<_> = flow.values(id, address).addresses().collect();
                if cells.is_empty() || cells.iter().any(|cell| !demand.tracks(Item::Cell(*cell))) {
                    return Expr::Unknown;
                }
                let address = self.pointer(address);
                self.load(address, cells[0])
            }
            ir::Expr::Not(operand) => Expr::Not(self.boxed(operand)),
            ir::Expr::Binary(..) if let Some((inner, ty)) = unwrapped(expr) => self.wrapped(inner, ty),
            ir::Expr::Binary(op, left, right) if let Some((left, right)) = unsigned_operands(left, right) => {
                if self.orders_objects(*op, left, right) {
                    return self.compare_addresses(*op, left, right);
                }
                let [left, right] =
                    [left, right].map(|side| binary(BitXor, self.expr(side, Purpose::Value), Expr::Int(i64::MIN)));
                binary(*op, left, right)
            }
            ir::Expr::Binary(op, left, right) if self.orders_objects(*op, left, right) => {
                self.compare_addresses(*op, left, right)
            }
            ir::Expr::Binary(op, left, right) => {
                self.compiler.multiplies |= matches!(op, ir::BinaryOp::Multiply | ir::BinaryOp::ShiftLeft);
                Expr::Binary(*op, self.boxed(left), self.boxed(right))
            }
            ir::Expr::If(condition, then, otherwise) => Expr::If(
                self.boxed(condition),
                Box::new(self.expr(then, purpose)),
                Box::new(self.expr(otherwise, purpose)),
            ),
            _ => Expr::Unknown,
        }
    }

    /// Its masks are no constants of the program's, so they leave the model's limit on integers as it is.
    fn wrapped(&mut self, inner: &ir::Expr, ty: Integer) -> Expr {
        let (value, half) = (self.expr(inner, Purpose::Value), 1 << (ty.bits - 1));
        // What these give is within that limit, and so fits an `int`.
        let is_limited = matches!(inner, ir::Expr::Binary(Add | Subtract | Multiply | ShiftLeft, ..));
        if value == Expr::Unknown || (ty == Integer::INT && is_limited) {
            return value;
        }
        let masked = binary(BitAnd, value, Expr::Int(2 * half - 1));
        match ty.sign {
            Sign::Signed => binary(Subtract, binary(BitXor, masked, Expr::Int(half)), Expr::Int(half)),
            _ => masked,
        }
    }

    fn boxed(&mut self, expr: &ir::Expr) -> Box<Expr> {
        Box::new(self.expr(expr, Purpose::Value))
    }

    /// An expression that names an object. If the slice has lost track of which, it is one of those that it may be.
    pub fn pointer(&mut self, expr: &ir::Expr) -> Expr {
        let compiled = self.expr(expr, Purpose::Identity);
        let (demand, id) = (self.compiler.demand, self.point.instance);
        let values = demand.world.flow.values(id, expr);
        let is_derived = matches!(expr, ir::Expr::Field(..) | ir::Expr::Element(..));
        if is_derived || demand.constant(&values, Purpose::Identity).is_some() {
            return compiled;
        }
        // A pointer is lost only to outside code, and picking one proves nothing.
        if !values.has_unknown() || values.addresses().any(|at| demand.has_instances(at)) {
            return compiled;
        }
        let values = self.compiler.pointers(&values).into_iter().map(|value| self.compiler.value(value)).collect();
        let held = self.temporary();
        self.assign(held, compiled);
        self.prepare(model::Op::Settle { place: Place::Local(held), values, complete: false });
        Expr::Local(held)
    }

    pub fn operand(&mut self, index: usize, purpose: Purpose) -> Expr {
        match (operands(&self.compiler.demand.world.flow.node(self.point).op).get(index), purpose) {
            (Some(operand), Purpose::Identity) => self.pointer(operand),
            (Some(operand), Purpose::Value) => self.expr(operand, purpose),
            (None, _) => Expr::Unknown,
        }
    }

    /// Reads a tracked cell.
    pub fn load(&mut self, address: Expr, cell: Location) -> Expr {
        let demand = self.compiler.demand;
        let flow = demand.world.flow;
        if matches!(flow.heap.object(cell).identity, Identity::Global(global) if !flow.program.global(global).defined) {
            let values = flow.heap.cell(cell).values.clone();
            let is_counter = demand.usage(Item::Cell(cell)).is_some_and(|usage| usage.computed);
            self.fix(Place::Cell(address.clone()), Item::Cell(cell), &values, is_counter.then_some(0));
        }
        Expr::Load(Box::new(address))
    }

    /// Gives a local that may have just become unknown one value for all its tests.
    pub fn fix_local(&mut self, local: LocalId) {
        let (flow, id) = (self.compiler.demand.world.flow, self.point.instance);
        let is_main = self.compiler.demand.world.caller(id) == Some(Caller::Program);
        let least = match flow.body(id).locals[local].declared {
            _ if is_main && local == LocalId(1) && flow.body(id).parameters > 0 => Some(1),
            Type::Integer { unsigned: false } => None,
            Type::Unknown if self.may_be_status(local) => None,
            Type::Integer { .. } | Type::Bool => Some(0),
            _ if self.compiler.demand.is_for_proof() => None,
            _ => Some(0),
        };
        let values = flow.values(id, &ir::Expr::Local(local));
        if values.has_unknown() {
            let place = Place::Local(self.local(local));
            self.fix(place, Item::Local(id, local), &values, least);
        }
    }

    /// Whether the local is the result of this point's call, and that is no plain getter. It may then be negative.
    fn may_be_status(&self, local: LocalId) -> bool {
        let op = &self.compiler.demand.world.flow.node(self.point).op;
        matches!(op, ir::Op::Call { result: Some(result), callee, arguments, .. }
            if *result == local && (!arguments.is_empty() || matches!(callee, ir::Callee::External(_))))
    }

    pub fn fix(&mut self, place: Place, item: Item, values: &Values, least: Option<i64>) {
        if let Some((values, complete)) = self.compiler.choices(item, values, least) {
            self.prepare(model::Op::Settle { place, values, complete });
        }
    }
}
