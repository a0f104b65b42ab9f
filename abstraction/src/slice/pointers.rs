//! What C can ask of a pointer beyond which it is: the order of addresses.

use dispatchlint_solvers::model::{BinaryOp, Expr, Op, Place};

use super::block::Builder;
use super::demand::Purpose;
use super::memory::Subject;
use super::statement::{binary, not};

use crate::ir;

/// What a comparison of addresses becomes if they lie in different objects.
const APART: Expr = Expr::Int(2);

impl Builder<'_, '_> {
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
                for place in &places {
                    builder.prepare(give_place(&order, place));
                }
                builder.assign(answer, binary(op, load(&places[0]), load(&places[1])));
            }
        });
        Expr::Local(answer)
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

pub fn element(base: Expr, index: Expr) -> Expr {
    Expr::Element(Box::new(base), Box::new(index))
}

pub fn load(address: &Expr) -> Expr {
    Expr::Load(Box::new(address.clone()))
}
