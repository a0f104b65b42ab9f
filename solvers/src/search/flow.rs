//! Which addresses and closures each expression may have, whatever the order of execution.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::model::{BlockId, Delivery, Expr, FieldId, Model, ObjectId, ObjectKind, Op, Place};
use crate::semantics::{AddressId, Machine, Segment};

/// The cells, in all instances of an object, whose paths have the same last field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Class {
    pub object: ObjectId,
    pub field: Option<FieldId>,
}

impl Class {
    pub fn whole(object: ObjectId) -> Self {
        Self { object, field: None }
    }

    pub fn of(machine: &Machine<'_>, address: AddressId) -> Self {
        let mut location = machine.values.location(address);
        loop {
            match location.segment {
                Segment::Instance(object, _) => return Self::whole(object),
                Segment::Field(field) => return Self { object: location.object, field: Some(field) },
                _ => location = machine.values.location(location.parent),
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Atom {
    Address(Class),
    Closure(BlockId),
}

type Atoms = SmallVec<[Atom; 2]>;

/// Somewhere that a value can rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Holder {
    Local(BlockId, usize),
    Result(BlockId),
    Cell(Class),
}

/// A points-to analysis in Andersen's style, which tells fields apart but not elements or instances.
pub(crate) struct Flow<'m> {
    model: &'m Model,
    contents: FxHashMap<Holder, Atoms>,
}

impl<'m> Flow<'m> {
    pub fn new(model: &'m Model) -> Self {
        let mut flow = Self { model, contents: FxHashMap::default() };
        let mut captures = Vec::new();
        let code = model.all_transitions().flat_map(|(at, way)| way.op.parts().into_iter().map(move |e| (at.block, e)));
        for (block, root) in code.chain(model.initial.iter().map(|(_, value)| (model.main, value))) {
            for expr in root.subexpressions() {
                if let Expr::Closure(callee, values) = expr {
                    captures.extend(
                        values.iter().enumerate().map(|(index, value)| (block, value, Holder::Local(*callee, index))),
                    );
                }
            }
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (address, value) in &model.initial {
                changed |= flow.store(model.main, address, value);
            }
            for (at, transition) in model.all_transitions() {
                changed |= flow.propagate(at.block, &transition.op);
            }
            for &(block, value, holder) in &captures {
                changed |= flow.add(holder, &flow.atoms(block, value));
            }
        }
        flow
    }

    /// The classes that an expression may be an address in.
    pub fn classes(&self, block: BlockId, expr: &Expr) -> impl Iterator<Item = Class> + use<> {
        self.atoms(block, expr).into_iter().filter_map(|atom| match atom {
            Atom::Address(class) => Some(class),
            Atom::Closure(_) => None,
        })
    }

    /// The blocks that an operation may call or submit.
    pub fn callees(&self, block: BlockId, op: &Op) -> impl Iterator<Item = BlockId> + use<> {
        let atoms = op.invocation().map(|(work, _)| self.atoms(block, work)).unwrap_or_default();
        atoms.into_iter().filter_map(|atom| match atom {
            Atom::Closure(block) => Some(block),
            Atom::Address(_) => None,
        })
    }

    /// The classes that an expression reads itself, apart from what its operands read.
    pub fn read_by(&self, block: BlockId, expr: &Expr) -> SmallVec<[Class; 2]> {
        match expr {
            Expr::Load(address) => self.classes(block, address).collect(),
            Expr::Specific(_) => self.queues().collect(),
            _ => SmallVec::new(),
        }
    }

    /// The local of `callee` that receives an argument, if any does.
    pub fn parameter(&self, callee: BlockId, position: usize) -> Option<Holder> {
        let code = &self.model.blocks[callee];
        (position < code.parameters).then_some(Holder::Local(callee, code.captures + position))
    }

    /// The objects with an instance that more than one task may reach.
    pub fn shared_objects(&self) -> FxHashSet<ObjectId> {
        let mut pending = Vec::new();
        let named = |root: &Expr| -> Vec<Atom> {
            let objects =
                root.subexpressions().filter_map(|expr| if let Expr::Object(id) = expr { Some(*id) } else { None });
            objects.map(|object| Atom::Address(Class::whole(object))).collect()
        };
        pending.extend(self.model.initial.iter().flat_map(|(address, value)| [address, value]).flat_map(named));
        pending.extend(self.queues().map(Atom::Address));
        for (at, transition) in self.model.all_transitions() {
            let op = &transition.op;
            pending.extend(op.parts().into_iter().flat_map(named));
            let stays = matches!(op, Op::Call { .. } | Op::Dispatch { delivery: Delivery::Sync, .. });
            if op.invocation().is_some() && !stays {
                pending.extend(op.parts().into_iter().flat_map(|expr| self.atoms(at.block, expr)));
            }
        }
        let mut inside: FxHashMap<Atom, Atoms> = FxHashMap::default();
        for (holder, atoms) in &self.contents {
            let container = match *holder {
                Holder::Cell(class) => Atom::Address(Class::whole(class.object)),
                Holder::Local(block, index) if index < self.model.blocks[block].captures => Atom::Closure(block),
                _ => continue,
            };
            inside.entry(container).or_default().extend_from_slice(atoms);
        }
        let mut shared = FxHashSet::default();
        while let Some(mut atom) = pending.pop() {
            if let Atom::Address(class) = &mut atom {
                shared.insert(class.object);
                class.field = None;
            }
            pending.extend(inside.remove(&atom).unwrap_or_default());
        }
        shared
    }

    fn queues(&self) -> impl Iterator<Item = Class> + '_ {
        let objects = self.model.objects.iter().enumerate();
        objects
            .filter(|(_, object)| matches!(object.kind, ObjectKind::Queue { .. }))
            .map(|(id, _)| Class::whole(ObjectId::new(id)))
    }

    fn atoms(&self, block: BlockId, expr: &Expr) -> Atoms {
        let mut atoms: Atoms = match expr {
            Expr::Local(local) => return self.held(Holder::Local(block, local.index())),
            Expr::Object(object) => smallvec![Atom::Address(Class::whole(*object))],
            Expr::Closure(callee, _) => smallvec![Atom::Closure(*callee)],
            Expr::Field(base, field) => {
                self.classes(block, base).map(|class| Atom::Address(Class { field: Some(*field), ..class })).collect()
            }
            Expr::Element(base, _) => return self.atoms(block, base),
            Expr::Load(_) | Expr::Specific(_) => {
                self.read_by(block, expr).into_iter().flat_map(|class| self.held(Holder::Cell(class))).collect()
            }
            Expr::If(_, then, otherwise) => {
                [then, otherwise].into_iter().flat_map(|arm| self.atoms(block, arm)).collect()
            }
            Expr::CurrentQueue => self.queues().map(Atom::Address).collect(),
            _ => return Atoms::new(),
        };
        atoms.sort_unstable();
        atoms.dedup();
        atoms
    }

    fn held(&self, holder: Holder) -> Atoms {
        self.contents.get(&holder).cloned().unwrap_or_default()
    }

    /// Says whether anything was new, as do the functions below.
    fn add(&mut self, holder: Holder, atoms: &[Atom]) -> bool {
        let mut changed = false;
        for atom in atoms {
            let held = self.contents.entry(holder).or_default();
            if let Err(position) = held.binary_search(atom) {
                held.insert(position, *atom);
                changed = true;
            }
        }
        changed
    }

    fn store(&mut self, block: BlockId, address: &Expr, value: &Expr) -> bool {
        let atoms = self.atoms(block, value);
        !atoms.is_empty()
            && self.classes(block, address).fold(false, |any, class| self.add(Holder::Cell(class), &atoms) | any)
    }

    fn assign(&mut self, block: BlockId, place: &Place, value: &Expr) -> bool {
        match place {
            Place::Local(local) => self.add(Holder::Local(block, local.index()), &self.atoms(block, value)),
            Place::Cell(address) => self.store(block, address, value),
        }
    }

    fn propagate(&mut self, block: BlockId, op: &Op) -> bool {
        let mut changed = false;
        match op {
            Op::Assign(pairs) => {
                for (place, value) in pairs {
                    changed |= self.assign(block, place, value);
                }
            }
            Op::Settle { place, values, .. } => {
                for value in values {
                    changed |= self.assign(block, place, value);
                }
            }
            Op::New { result, object, .. } => {
                changed = self.add(Holder::Local(block, result.index()), &[Atom::Address(Class::whole(*object))]);
            }
            Op::Return(value) => changed = self.add(Holder::Result(block), &self.atoms(block, value)),
            _ => {}
        }
        let Some((_, arguments)) = op.invocation() else { return changed };
        for callee in self.callees(block, op) {
            for (position, argument) in arguments.iter().enumerate() {
                let parameter = self.parameter(callee, position);
                changed |= parameter.is_some_and(|parameter| self.add(parameter, &self.atoms(block, argument)));
            }
            if let Some(result) = op.result() {
                changed |= self.add(Holder::Local(block, result.index()), &self.held(Holder::Result(callee)));
            }
        }
        changed
    }
}
