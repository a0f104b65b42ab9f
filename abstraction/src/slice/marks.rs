//! What a question adds to a slice: fuel, labels, and what the world outside it may do.

use dispatchlint_solvers::model::{BinaryOp, Expr, FuelId, Op, Place};
use rustc_hash::FxHashMap;

use super::block::Builder;
use super::demand::Item;
use super::memory::Subject;
use super::statement::not;
use crate::flow::{Location, Point, Value, Values};
use crate::ir::LocalId;

/// Locals that no body has. Temporaries count down from the top, and these count up from the middle.
const FIRST_FLAG: u32 = u32::MAX / 2;

#[derive(Clone, Debug, Default)]
pub struct Marks {
    at: FxHashMap<Point, Vec<Mark>>,
    pub fuels: Vec<String>,
    /// Whether each entry is called only once the one after it has returned.
    pub in_turn: bool,
    /// Whether arithmetic gives unknown, so that no counter multiplies the states.
    pub without_arithmetic: bool,
    pub focus: Option<super::Focus>,
    /// Whether no leaner slice will be tried.
    pub is_last_resort: bool,
    /// What cells of a library hold before its entry is called, in place of all that they ever hold.
    pub resting: FxHashMap<Location, Values>,
}

/// It has an effect only at a point that the slice keeps.
#[derive(Clone, Debug, PartialEq)]
pub enum Mark {
    Refill(FuelId),
    Burn(FuelId),
    /// The point moves a counter towards its bound.
    Step(Counter),
    /// This side of the branch finds the counter short of its bound, which burns fuel if it has moved since.
    ShortOfBound(Counter, bool),
    /// Something outside the slice may first make one of these stores.
    Interference(Vec<(Location, Value)>),
    /// The point gives the size of a collection or visits its elements, and it has exactly one.
    OneElement,
    /// The local or cell is first made to stand in this relation to the number, by becoming it if need be.
    Clamp(Clamped, BinaryOp, i64),
    Label(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clamped {
    Local(LocalId),
    Cell(Location),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Counter {
    pub fuel: FuelId,
    /// Whether it is a cell, and not a local.
    pub is_shared: bool,
}

impl Marks {
    pub fn add(&mut self, point: Point, mark: Mark) {
        let marks = self.at.entry(point).or_default();
        marks.extend((!marks.contains(&mark)).then_some(mark));
    }

    pub fn new_fuel(&mut self, name: &str) -> FuelId {
        self.fuels.push(format!("{name}#{}", self.fuels.len() + 1));
        FuelId::new(self.fuels.len() - 1)
    }

    fn at(&self, point: Point) -> &[Mark] {
        self.at.get(&point).map_or(&[], Vec::as_slice)
    }
}

impl<'d> Builder<'_, 'd> {
    fn marks(&self) -> &'d [Mark] {
        self.compiler.demand.request.marks.at(self.point)
    }

    pub fn marks_before(&mut self) {
        for mark in self.marks() {
            match mark {
                Mark::Refill(fuel) => self.prepare(Op::Refill(*fuel)),
                Mark::Burn(fuel) => self.prepare(Op::Burn(*fuel)),
                Mark::Interference(stores) => self.interfere(stores),
                Mark::Clamp(what, relation, limit) => self.clamp(*what, *relation, *limit),
                Mark::Label(label) => self.label(label),
                Mark::Step(_) | Mark::ShortOfBound(..) | Mark::OneElement => {}
            }
        }
    }

    pub fn marks_after(&mut self) {
        for mark in self.marks() {
            if let Mark::Step(counter) = mark {
                let (moved, _) = self.has_moved(*counter);
                self.prepare(Op::Assign(vec![(moved, Expr::Int(1))]));
            }
        }
    }

    pub fn marks_on_side(&mut self, holds: bool) {
        for mark in self.marks() {
            let Mark::ShortOfBound(counter, side) = *mark else { continue };
            if side == holds {
                let (moved, test) = self.has_moved(counter);
                self.choose(vec![(Some(test.clone()), true), (Some(not(test)), false)], |builder, burns| {
                    if burns {
                        builder.prepare(Op::Assign(vec![(moved.clone(), Expr::Int(0))]));
                        builder.prepare(Op::Burn(counter.fuel));
                    }
                });
            }
        }
    }

    pub fn has_one_element(&self) -> bool {
        self.marks().contains(&Mark::OneElement)
    }

    /// A loop's condition that holds every other time, so that the loop goes round once.
    pub fn every_other_time(&mut self) -> Expr {
        let turn = self.temporary();
        self.assign(turn, not(Expr::Local(turn)));
        Expr::Local(turn)
    }

    /// The flag that says whether the counter has moved since it last burnt fuel, to write and to read.
    fn has_moved(&mut self, counter: Counter) -> (Place, Expr) {
        if counter.is_shared {
            let cell = Expr::Object(self.compiler.memory.object(self.compiler.demand, Subject::Moved(counter.fuel)));
            return (Place::Cell(cell.clone()), Expr::Load(Box::new(cell)));
        }
        let local = self.local(LocalId(FIRST_FLAG + counter.fuel.0));
        (Place::Local(local), Expr::Local(local))
    }

    fn clamp(&mut self, what: Clamped, relation: BinaryOp, limit: i64) {
        let demand = self.compiler.demand;
        let (place, value) = match what {
            Clamped::Local(local) if demand.purpose(Item::Local(self.point.instance, local)).is_some() => {
                let local = self.local(local);
                (Place::Local(local), Expr::Local(local))
            }
            Clamped::Cell(cell) if !demand.has_instances(cell) => {
                let address = self.compiler.value(Value::Address(cell));
                (Place::Cell(address.clone()), Expr::Load(Box::new(address)))
            }
            _ => return,
        };
        let (value, limit) = (Box::new(value), Box::new(self.compiler.value(Value::Int(limit))));
        let is_within = Box::new(Expr::Binary(relation, value.clone(), limit.clone()));
        self.prepare(Op::Assign(vec![(place, Expr::If(is_within, value, limit))]));
    }

    fn interfere(&mut self, stores: &[(Location, Value)]) {
        let arms = stores.iter().map(Some).chain([None]).map(|store| (None, store)).collect();
        self.choose(arms, |builder, store| {
            if let Some((cell, value)) = store {
                let place = Place::Cell(builder.compiler.value(Value::Address(*cell)));
                let value = builder.compiler.value(*value);
                builder.prepare(Op::Assign(vec![(place, value)]));
            }
        });
    }
}
