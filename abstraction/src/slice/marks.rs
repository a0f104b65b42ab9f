//! What a question adds to a slice: fuel and labels.

use dispatchlint_solvers::model::{Expr, FuelId, Op, Place};
use rustc_hash::FxHashMap;

use super::block::Builder;
use super::memory::Subject;
use super::statement::not;
use crate::flow::Point;
use crate::ir::LocalId;

/// Locals that no body has. Temporaries count down from the top, and these count up from the middle.
const FIRST_FLAG: u32 = u32::MAX / 2;

#[derive(Clone, Debug, Default)]
pub struct Marks {
    at: FxHashMap<Point, Vec<Mark>>,
    pub fuels: Vec<String>,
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
    Label(String),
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
        if !marks.contains(&mark) {
            marks.push(mark);
        }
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
                Mark::Label(label) => self.label(label),
                Mark::Step(_) | Mark::ShortOfBound(..) => {}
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

    /// The flag that says whether the counter has moved since it last burnt fuel, to write and to read.
    fn has_moved(&mut self, counter: Counter) -> (Place, Expr) {
        if counter.is_shared {
            let cell = Expr::Object(self.compiler.memory.object(self.compiler.demand, Subject::Moved(counter.fuel)));
            return (Place::Cell(cell.clone()), Expr::Load(Box::new(cell)));
        }
        let local = self.local(LocalId(FIRST_FLAG + counter.fuel.0));
        (Place::Local(local), Expr::Local(local))
    }
}
