//! Checks that the model's cells are the program's memory.
//!
//! The model has a cell for each path of fields and indices. That is right only if no two paths lead to the same bytes,
//! so all the uses of an object that matters must agree on its types.

use std::collections::{BTreeMap, BTreeSet};

use crate::flow::{Action, Identity, InstanceId, Key, Location, ObjectKind, Point, Value, Values};
use crate::ir::{BinaryOp, Callee, Expr, Op};

use crate::program::{Extent, Global, Integer, Note, Noted, Shape, Ty};
use crate::slice::{Outline, Request};
use crate::source::{Gap, Span};
use crate::world::World;

pub struct Memory<'a> {
    world: &'a World<'a>,
    scope: Vec<InstanceId>,
    /// The different ways in which each location is used, each with one place.
    views: BTreeMap<Location, Vec<(&'a Shape, Span)>>,
    /// What `realloc` may move, and the model leaves where it is.
    moved: BTreeSet<Location>,
    /// The cells that the model tracks or locks, or whose pointers the value flow followed, and all that they lie in.
    pub relevant: BTreeSet<Location>,
}

fn notes<'a>(world: &World<'a>, id: InstanceId) -> impl Iterator<Item = &'a Note> + use<'a> {
    let body = world.flow.key(id).body;
    world.flow.program.notes(body.function).iter().filter(move |note| note.body == body.index as usize)
}

fn gap(span: Span, reason: &str) -> Gap {
    Gap { span, reason: reason.into(), internal: false }
}

impl<'a> Memory<'a> {
    pub fn new(world: &'a World<'a>, request: &Request, outline: &Outline) -> Self {
        let (flow, scope) = (world.flow, request.scope.ones().map(InstanceId::new).collect::<Vec<_>>());
        let mut views: BTreeMap<_, Vec<(&Shape, Span)>> = BTreeMap::new();
        for (id, note) in scope.iter().flat_map(|id| notes(world, *id).map(|note| (*id, note))) {
            let Noted::View(address, shape) = &note.what else { continue };
            for location in flow.values(id, address).addresses() {
                let known = views.entry(location).or_default();
                if known.iter().all(|(other, _)| *other != shape) {
                    known.push((shape, note.span));
                }
            }
        }
        let is_realloc =
            |id: &&InstanceId| flow.in_library(**id) && flow.program.function(flow.function(**id)).name == "realloc";
        let moved = scope.iter().filter(is_realloc).flat_map(|id| flow.instance(*id).returns.addresses()).collect();
        let mut memory = Self { world, scope, views, moved, relevant: BTreeSet::new() };
        let is_followed = |at: &Location| {
            memory.is_used_as(*at, Shape::is_pointer) || flow.heap.cell(*at).values.has_pointer() || memory.is_lock(*at)
        };
        let cells = flow.heap.cells().map(|(at, _)| at).filter(is_followed).chain(outline.cells());
        memory.relevant = cells.flat_map(|cell| memory.around(cell)).collect();
        memory
    }

    /// What is wrong with the point's own stores and comparisons.
    pub fn at(&self, point: Point) -> Option<String> {
        let (flow, op) = (self.world.flow, &self.world.flow.node(point).op);
        let (address, value) = match op {
            Op::Store { address, value } | Op::Update { address, value, .. } => (Some(address), value),
            Op::Assign { value, .. } | Op::Branch { condition: value, .. } | Op::Return(value) => (None, value),
            Op::Call {
                callee: Callee::Value(_) | Callee::Message { .. } | Callee::Super { .. }, arguments, ..
            } => return self.unconverted(point, arguments),
            _ => return None,
        };
        let is_blind = |part: &Expr| {
            let Expr::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right) = part else { return false };
            let [left, right] = [left, right].map(|side| flow.values(point.instance, side));
            let stands_for_several =
                |at: Location| self.moved.contains(&at) || flow.heap.object(at).identity == Identity::GlobalQueue;
            self.encloses(&left, &right)
                || self.encloses(&right, &left)
                || left.addresses().any(|at| stands_for_several(at) && right.contains(Value::Address(at)))
        };
        if address.is_some_and(|address| self.is_lost(&flow.values(point.instance, address))) {
            return Some("this stores through a pointer that was not followed".into());
        }
        let locks = |address| flow.values(point.instance, address).addresses().any(|at| self.is_lock(at));
        if matches!(value, Expr::Load(..)) && address.is_some_and(locks) && !flow.in_library(point.instance) {
            return Some("this copies a lock, which may be held".into());
        }
        value.contains(&is_blind).then(|| "whether these two addresses are equal is not modelled".into())
    }

    /// Whether a write through the pointer may change something relevant, and what is not known.
    pub fn is_lost(&self, pointer: &Values) -> bool {
        pointer.has_unknown() && !self.relevant.is_empty()
    }

    /// Whether outside code that writes at the location may change more than that cell and the elements beside it.
    /// A count of bytes may reach past a field that is no array.
    pub fn is_overwritten(&self, location: Location, counts_bytes: bool) -> bool {
        let may_overrun = counts_bytes && !self.is_used_as(location, Shape::is_indexed);
        let extent = if may_overrun { self.world.flow.heap.cell(location).root } else { location };
        let is_missed =
            |cell: &Location| self.around(location).all(|at| at != *cell) && self.around(*cell).any(|at| at == extent);
        self.is_lock(location) || self.relevant.iter().any(is_missed)
    }

    pub fn obstacles(&self) -> Vec<Gap> {
        let (flow, heap) = (self.world.flow, &self.world.flow.heap);
        let matters = |at: &Location| self.relevant.contains(&heap.cell(*at).root);
        let mut gaps = self.globals(|global, _| {
            let is_foreign = !global.defined && !global.constant;
            is_foreign.then(|| format!("`{}` is defined elsewhere, where anything may write it", global.name))
        });
        for (location, views) in &self.views {
            let is_opaque =
                matches!(heap.kind(*location), Some(ObjectKind::Queue(_) | ObjectKind::Semaphore | ObjectKind::Group));
            let is_at_odds = |(shape, _): &&(&Shape, Span)| {
                is_opaque
                    || (matters(location) && shape.extent == Extent::Stepped && self.may_be_left(*location))
                    || (shape.is_record() && self.is_lock(*location) && !self.is_instance(*location))
                    || (matters(location) && views.iter().any(|(other, _)| !shape.agrees_with(other)))
            };
            gaps.extend(
                views.iter().rfind(is_at_odds).map(|(_, span)| gap(*span, "this memory is also used as another type")),
            );
        }
        for (id, note) in self.scope.iter().flat_map(|id| notes(self.world, *id).map(|note| (*id, note))) {
            match &note.what {
                Noted::Overlap(address) if flow.values(id, address).addresses().any(|at| matters(&at)) => {
                    gaps.push(gap(note.span, "this points into a member of a union, which overlaps others"));
                }
                Noted::View(address, _) if address.contains(&|part| self.is_folded(id, part)) => {
                    gaps.push(gap(note.span, "this field lies too deep, or in another of its name"));
                }
                _ => {}
            }
        }
        gaps
    }

    pub fn thread_locals(&self) -> Vec<Gap> {
        self.globals(|global, is_thread_local| {
            is_thread_local.then(|| format!("`{}` is thread-local, and the model has one for all threads", global.name))
        })
    }

    fn globals(&self, reason: impl Fn(&Global, bool) -> Option<String>) -> Vec<Gap> {
        let (heap, program) = (&self.world.flow.heap, self.world.flow.program);
        let obstacle = |cell: &Location| {
            let Identity::Global(id) = heap.object(*cell).identity else { return None };
            Some(gap(program.global(id).span, &reason(program.global(id), program.is_thread_local(id))?))
        };
        self.relevant.iter().filter_map(obstacle).collect()
    }

    /// Whether a pointer that steps from the location may get into another field or row, and so other cells.
    fn may_be_left(&self, location: Location) -> bool {
        let Some((_, Key::Field(name))) = self.world.flow.heap.cell(location).parent else { return false };
        name == "__row" || !self.is_used_as(location, |shape| shape.extent == Extent::Array)
    }

    /// Whether the value flow took the field for one that it lies in.
    fn is_folded(&self, id: InstanceId, address: &Expr) -> bool {
        let (flow, Expr::Field(base, name)) = (self.world.flow, address) else { return false };
        flow.values(id, base).addresses().any(|parent| {
            let child = flow.heap.child(parent, Key::Field(*name)).filter(|child| self.relevant.contains(child));
            child.is_some_and(|child| flow.heap.cell(child).parent != Some((parent, Key::Field(*name))))
        })
    }

    /// An argument that its parameter may not hold as it is.
    fn unconverted(&self, call: Point, arguments: &[Expr]) -> Option<String> {
        let flow = self.world.flow;
        let given = notes(self.world, call.instance).find_map(|note| match &note.what {
            Noted::Arguments(types) if note.node == call.node.index() => Some(types),
            _ => None,
        })?;
        let fits = |((argument, given), wanted): ((&Expr, &Ty), &Ty)| {
            let wanted = match wanted {
                Ty::Bool => Integer::BOOL,
                Ty::Integer(wanted) => *wanted,
                Ty::Named(_) | Ty::Unknown if matches!(given, Ty::Integer(_)) => Integer::FOREIGN,
                _ => return true,
            };
            let is_held = |value| matches!(value, Value::Int(number) if wanted.reduce(number) == Some(number));
            match given {
                Ty::Bool => true,
                Ty::Integer(given) if wanted.keeps(*given) => true,
                Ty::Named(_) | Ty::Unknown if wanted.keeps(Integer::FOREIGN) => true,
                _ => flow.values(call.instance, argument).iter().all(is_held),
            }
        };
        let callees = flow.actions_at(call).flat_map(Action::callees);
        let mut notes = callees.flat_map(|(callee, _)| notes(self.world, callee));
        let is_changed = notes.any(|note| {
            matches!(&note.what, Noted::Parameters(wanted) if !arguments.iter().zip(given).zip(wanted).all(fits))
        });
        is_changed.then(|| "the conversion of an argument of this call is not modelled; cast it".into())
    }

    fn encloses(&self, outer: &Values, inner: &Values) -> bool {
        inner.addresses().any(|part| self.around(part).skip(1).any(|whole| outer.contains(Value::Address(whole))))
    }

    /// The location, and all that it lies in.
    fn around(&self, location: Location) -> impl Iterator<Item = Location> + use<'a> {
        let heap = &self.world.flow.heap;
        std::iter::successors(Some(location), |at| heap.cell(*at).parent.map(|(parent, _)| parent))
    }

    fn is_used_as(&self, location: Location, test: fn(&Shape) -> bool) -> bool {
        self.views.get(&location).is_some_and(|views| views.iter().any(|(shape, _)| test(shape)))
    }

    fn is_lock(&self, location: Location) -> bool {
        !self.world.operations.on(location).is_empty()
    }

    fn is_instance(&self, location: Location) -> bool {
        matches!(self.world.flow.heap.kind(location), Some(ObjectKind::Instance(_)))
    }
}
