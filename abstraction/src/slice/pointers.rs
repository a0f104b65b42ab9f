//! What C can ask of a pointer beyond which it is: the order of addresses, and the characters of a string.

use dispatchlint_solvers::model::{BinaryOp, Expr, Op, Place};

use super::block::{Builder, Compiler};
use super::demand::Purpose;
use super::memory::Subject;
use super::statement::{binary, not};
use crate::flow::{Action, NIL, Value, operands};
use crate::ir;
use crate::library::Primitive;
use crate::source::Symbol;

/// The characters of a longer literal stay unknown.
const MAX_SPELLED: usize = 80;
/// What a comparison of addresses becomes if they lie in different objects.
const APART: Expr = Expr::Int(2);

impl Compiler<'_> {
    /// The cells of the literals that are read, with the zero that ends each.
    pub fn characters(&mut self) -> Vec<(Expr, Expr)> {
        let mut cells = Vec::new();
        for text in self.memory.spelled.clone() {
            let start = self.value(Value::Text(text));
            let cell = |(index, byte): (i64, u8)| (element(start.clone(), Expr::Int(index)), Expr::Int(byte.into()));
            cells.extend((0..).zip(text.bytes().chain([0])).map(cell));
        }
        cells
    }
}

impl Builder<'_, '_> {
    /// Whether the address lies in a plain string literal of a whole program. If so, the model will hold its characters.
    pub fn reads_literal(&mut self, address: &ir::Expr) -> bool {
        let demand = self.compiler.demand;
        let values = demand.world.flow.values(self.point.instance, address);
        let texts: Option<Vec<_>> =
            values.iter().filter(|value| !matches!(*value, NIL | Value::Offset)).map(plain).collect();
        let texts = texts.filter(|texts| demand.is_closed() && !texts.is_empty());
        texts.map(|texts| self.compiler.memory.spelled.extend(texts)).is_some()
    }

    /// The length of the first operand, if that is a plain literal.
    pub fn length(&mut self) -> Expr {
        let values = self.compiler.demand.world.flow.operand(self.point, 0);
        if values.has_unknown() {
            return Expr::Unknown;
        }
        let string = self.operand(0, Purpose::Identity);
        values.iter().filter_map(plain).fold(Expr::Unknown, |otherwise, text| {
            let is_it = binary(BinaryOp::Equal, string.clone(), self.compiler.value(Value::Text(text)));
            let length = self.compiler.value(Value::Int(text.len() as i64));
            Expr::If(Box::new(is_it), Box::new(length), Box::new(otherwise))
        })
    }

    /// Makes a string from outside one of the literals that its body compares it with, or none, so that those tests agree.
    pub fn settle_name(&mut self, sides: &[Expr; 2]) {
        let (flow, id) = (self.compiler.demand.world.flow, self.point.instance);
        let written = operands(&flow.node(self.point).op);
        let Some((name, Expr::Local(local))) =
            written.iter().zip(sides).find(|(_, side)| matches!(side, Expr::Local(_)))
        else {
            return;
        };
        let tests = flow.actions(id).filter(|(at, action)| {
            matches!(action, Action::Primitive(Primitive::NamesDiffer | Primitive::NamesEqual))
                && operands(&flow.node(*at).op).contains(name)
        });
        let literals: Vec<_> =
            tests.flat_map(|(at, _)| [0, 1].map(|side| flow.operand(at, side).single())).flatten().collect();
        if literals.len() > 1 && flow.values(id, name).has_unknown() {
            let mut values: Vec<_> =
                literals.into_iter().map(|text| self.compiler.value(text)).chain([Expr::Int(1)]).collect();
            values.dedup();
            self.prepare(Op::Settle { place: Place::Local(*local), values, complete: false });
        }
    }

    pub fn orders_objects(&self, op: BinaryOp, left: &ir::Expr, right: &ir::Expr) -> bool {
        let flow = self.compiler.demand.world.flow;
        let points_to_objects = |side| flow.values(self.point.instance, side).addresses().next().is_some();
        op.is_comparison()
            && !matches!(op, BinaryOp::Equal | BinaryOp::NotEqual)
            && points_to_objects(left)
            && points_to_objects(right)
    }

    /// Objects lie in the order in which they are first compared. That is one layout of many, and so a sample.
    pub fn compare_addresses(&mut self, op: BinaryOp, left: &ir::Expr, right: &ir::Expr) -> Expr {
        let sides = [left, right].map(|side| self.expr(side, Purpose::Value));
        let order = Expr::Object(self.compiler.memory.object(self.compiler.demand, Subject::Order));
        let (answer, places) = (self.temporary(), sides.clone().map(|side| element(order.clone(), side)));
        let [left, right] = sides;
        self.assign(answer, binary(op, left, right));
        self.prepare(Op::Settle { place: Place::Local(answer), values: vec![APART], complete: false });
        let is_apart = binary(BinaryOp::Equal, Expr::Local(answer), APART);
        self.choose(vec![(Some(is_apart.clone()), true), (Some(not(is_apart)), false)], |builder, is_apart| {
            if is_apart {
                places.iter().for_each(|place| builder.prepare(give_place(&order, place)));
                builder.assign(answer, binary(op, load(&places[0]), load(&places[1])));
            }
        });
        Expr::Local(answer)
    }
}

/// The value, if it is a short literal that is spelt as it is written.
fn plain(value: Value) -> Option<Symbol> {
    match value {
        Value::Text(text) if text.len() <= MAX_SPELLED && text.is_ascii() && !text.contains('\\') => Some(text),
        _ => None,
    }
}

/// Gives an object the next place in the order, unless it has one.
fn give_place(order: &Expr, place: &Expr) -> Op {
    let next = binary(BinaryOp::Add, load(order), Expr::Int(1));
    let unless_placed = |cell: &Expr| {
        (Place::Cell(cell.clone()), Expr::If(Box::new(load(place)), Box::new(load(cell)), Box::new(next.clone())))
    };
    Op::Assign(vec![unless_placed(order), unless_placed(place)])
}

fn element(base: Expr, index: Expr) -> Expr {
    Expr::Element(Box::new(base), Box::new(index))
}

fn load(address: &Expr) -> Expr {
    Expr::Load(Box::new(address.clone()))
}
