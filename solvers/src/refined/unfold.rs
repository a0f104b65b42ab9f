//! Finds every phase of every task, and every value of every cell, by running one task at a time.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use typed_index_collections::TiVec;

use super::TooLarge;
use super::rule::{ForkSite, Phase, PhaseId, Rule};
use super::shape::{Loops, is_branch};
use crate::model::{BlockId, Expr, Model, ObjectKind, Op, StateId, TransitionRef};
use crate::semantics::{AddressId, Destination, Machine, Memory, Scope, Segment, Shared, Status, Task, Value};

/// How many integers a local or a cell may take before further ones are forgotten.
const LOCAL_VALUES: usize = 64;
const CELL_VALUES: usize = 16;
const DOMAIN_VALUES: usize = 256;
/// What it costs, in steps, to try a phase under one valuation.
const COST: usize = 8;
/// Each phase keeps a copy of its locals, so very many of them cost more.
const LOCALS_PER_STEP: usize = 128;

#[derive(Debug, Default)]
pub(super) struct Cell {
    pub values: Vec<Value>,
    readers: IndexSet<PhaseId, FxBuildHasher>,
}

pub(super) struct Unfolder<'m> {
    pub machine: Machine<'m>,
    pub loops: Loops,
    /// States whose tasks must be counted.
    pub watched: FxHashSet<(BlockId, StateId)>,
    pub beginnings: Vec<(PhaseId, Shared<Memory>)>,
    pub tasks: IndexSet<Task, FxBuildHasher>,
    pub phases: TiVec<PhaseId, Phase>,
    pub cells: IndexMap<AddressId, Cell, FxBuildHasher>,
    pub forks: IndexSet<ForkSite, FxBuildHasher>,
    /// For each apply that other threads can help with, the rule that starts such an iteration.
    pub helpers: IndexMap<u32, Rule, FxBuildHasher>,
    pub parked: IndexSet<Task, FxBuildHasher>,
    /// The phases that may return into parked frames.
    pub returners: IndexSet<PhaseId, FxBuildHasher>,
    /// The stacks on which `main` makes an instance at most once.
    pub allocations: IndexSet<Vec<TransitionRef>, FxBuildHasher>,
    pub suspended: FxHashSet<AddressId>,
    pub leaked: FxHashSet<AddressId>,
    pub unknown_operands: FxHashSet<TransitionRef>,
    pub pending: IndexSet<PhaseId, FxBuildHasher>,
    pub steps_left: usize,
    /// Arrays that are stored into by an unknown index. Their elements are forgotten.
    blurred: FxHashSet<AddressId>,
    integers: FxHashMap<(BlockId, usize), FxHashSet<i64>>,
}

/// A value for each cell that a phase uses, and the cells that each of its transitions uses.
pub(super) struct Valuation {
    pub memory: Shared<Memory>,
    pub used: Vec<Vec<AddressId>>,
}

impl<'m> Unfolder<'m> {
    pub fn run(model: &'m Model, watched: FxHashSet<(BlockId, StateId)>, steps: usize) -> Result<Self, TooLarge> {
        let mut unfolder = Self::new(model, watched, steps);
        for config in unfolder.run_prefix() {
            let main = unfolder.phase_of(config.task(0).clone());
            unfolder.beginnings.push((main, config.memory));
        }
        unfolder.machine.approximates = true;
        while !unfolder.pending.is_empty() {
            for id in std::mem::take(&mut unfolder.pending) {
                unfolder.expand(id)?;
            }
        }
        unfolder.drop_impossible_polls();
        Ok(unfolder)
    }

    fn new(model: &'m Model, watched: FxHashSet<(BlockId, StateId)>, steps_left: usize) -> Self {
        Self {
            machine: Machine::new(model),
            loops: Loops::new(model),
            watched,
            beginnings: Vec::new(),
            tasks: IndexSet::default(),
            phases: TiVec::new(),
            cells: IndexMap::default(),
            forks: IndexSet::default(),
            helpers: IndexMap::default(),
            parked: IndexSet::default(),
            returners: IndexSet::default(),
            allocations: IndexSet::default(),
            suspended: FxHashSet::default(),
            leaked: FxHashSet::default(),
            unknown_operands: FxHashSet::default(),
            pending: IndexSet::default(),
            steps_left,
            blurred: FxHashSet::default(),
            integers: FxHashMap::default(),
        }
    }

    pub fn phase_ids(&self) -> impl Iterator<Item = PhaseId> + Clone + use<> {
        self.phases.keys()
    }

    pub fn task(&self, id: PhaseId) -> &Task {
        &self.tasks[id.index()]
    }

    pub fn phase(&self, id: PhaseId) -> &Phase {
        &self.phases[id]
    }

    pub fn is_single(&self, address: AddressId) -> bool {
        !self.machine.values.location(address).many
    }

    pub fn watched_vertices(&self, task: &Task) -> usize {
        self.machine.vertices(task).filter(|vertex| self.watched.contains(vertex)).count()
    }

    /// Whether a cell has places: it is one cell, and its value varies.
    pub fn is_tracked(&self, cell: AddressId) -> bool {
        self.is_single(cell) && !self.is_blurred(cell) && self.cells[&cell].values.len() > 1
    }

    pub fn phase_of(&mut self, mut task: Task) -> PhaseId {
        self.machine.clear_dead_locals(&mut task);
        for frame in &mut task.frames {
            for (local, value) in frame.locals.iter_mut().enumerate() {
                let Value::Int(n @ (..0 | 2..)) = *value else { continue };
                let seen = self.integers.entry((frame.block, local)).or_default();
                if seen.len() < LOCAL_VALUES {
                    seen.insert(n);
                } else if !seen.contains(&n) {
                    *value = Value::Overflow;
                }
            }
        }
        let (index, fresh) = self.tasks.insert_full(task);
        if fresh {
            self.phases.push(Phase::default());
            self.pending.insert(PhaseId::new(index));
        }
        PhaseId::new(index)
    }

    /// Notes that a cell may come to hold a value, and gives the value as the net keeps it.
    pub fn record(&mut self, address: AddressId, value: Value) -> Value {
        let object = &self.machine.model.objects[self.machine.values.location(address).object];
        let room =
            if matches!(object.kind, ObjectKind::Memory { domain: Some(_) }) { DOMAIN_VALUES } else { CELL_VALUES };
        let cell = self.cell(address);
        let forgotten = matches!(value, Value::Int(_)) && cell.values.len() >= room && !cell.values.contains(&value);
        let value = if forgotten { Value::Overflow } else { value };
        if !cell.values.contains(&value) {
            cell.values.push(value);
            self.pending.extend(&self.cells[&address].readers);
        }
        value
    }

    fn cell(&mut self, address: AddressId) -> &mut Cell {
        self.cells.entry(address).or_insert_with(|| {
            let first = self.beginnings.iter().map(|(_, memory)| self.machine.load(memory, address));
            Cell { values: first.collect::<IndexSet<_, FxBuildHasher>>().into_iter().collect(), ..Cell::default() }
        })
    }

    pub fn is_blurred(&self, cell: AddressId) -> bool {
        let location = self.machine.values.location(cell);
        let is_element = matches!(location.segment, Segment::Index(_) | Segment::Entry(_));
        self.blurred.contains(&cell) || is_element && self.blurred.contains(&location.parent)
    }

    /// Works out a phase's rules, in place of any that it had.
    fn expand(&mut self, id: PhaseId) -> Result<(), TooLarge> {
        let task = self.task(id).clone();
        let cost = COST + task.frames.iter().map(|frame| 1 + frame.locals.len() / LOCALS_PER_STEP).sum::<usize>();
        let mut phase = Phase::default();
        let mut partial = vec![Memory::default()];
        while let Some(memory) = partial.pop() {
            self.steps_left = self.steps_left.checked_sub(cost).ok_or(TooLarge)?;
            let used = self.cells_used(&task, &memory);
            let Some((cell, values)) = self.open_cell(id, &task, &memory, &used) else {
                self.add_rules(id, &mut phase, &Valuation { memory: memory.into(), used });
                continue;
            };
            partial.extend(values.into_iter().rev().map(|value| {
                let mut memory = memory.clone();
                memory.set(cell, Some(value));
                memory
            }));
        }
        self.phases[id] = phase;
        Ok(())
    }

    /// A cell that still needs a value, and the values to try.
    fn open_cell(
        &mut self,
        id: PhaseId,
        task: &Task,
        memory: &Memory,
        used: &[Vec<AddressId>],
    ) -> Option<(AddressId, Vec<Value>)> {
        if let Some(&address) = used.iter().flatten().find(|&&cell| memory.get(cell).is_none()) {
            let blurred = self.is_blurred(address);
            let cell = self.cell(address);
            cell.readers.insert(id);
            return Some((address, if blurred { vec![Value::Overflow] } else { cell.values.clone() }));
        }
        // Two reads of a cell that stands for many may be of two cells.
        let tests = if is_branch(self.machine.transitions(task.top())) { &used[..1] } else { used };
        let ambiguous = tests.iter().flatten().find(|&&cell| {
            let varies = !self.is_single(cell) && self.cells[&cell].values.len() > 1;
            let is_data = self.machine.values.location(cell).segment != Segment::Target;
            let twice = || tests.iter().flatten().filter(|&&other| other == cell).count() > 1;
            varies && is_data && memory.get(cell) != Some(Value::Overflow) && twice()
        });
        ambiguous.map(|&cell| (cell, vec![Value::Overflow]))
    }

    fn cells_used(&mut self, task: &Task, memory: &Memory) -> Vec<Vec<AddressId>> {
        if task.status != Status::Running || task.top().fork.is_some() {
            let queue = task.top().item.and_then(|item| item.queue).filter(|_| task.status == Status::Queued);
            return vec![self.target_cells(memory, queue)];
        }
        let transitions = self.machine.transitions(task.top());
        transitions.iter().map(|way| self.cells_of(Scope { task, memory }, &way.op)).collect()
    }

    fn cells_of(&mut self, scope: Scope<'_>, op: &Op) -> Vec<AddressId> {
        let mut used = Vec::new();
        if op.parts().into_iter().flat_map(Expr::subexpressions).any(|expr| matches!(expr, Expr::Specific(_))) {
            used = self.target_cells(scope.memory, scope.task.current_queue());
        }
        self.machine.touched.clear();
        let values: Vec<_> = op.parts().into_iter().map(|expr| self.machine.eval(scope, expr)).collect();
        used.append(&mut self.machine.touched.reads);
        if let Op::Retarget { .. } = op {
            for queue in &values {
                used.extend(self.target_cells(scope.memory, queue.address()));
            }
        }
        for place in op.places() {
            match self.machine.destination(scope, place) {
                // A store has to take the token of the old value.
                Destination::Cell(cell) if self.is_single(cell) || matches!(op, Op::Settle { .. }) => used.push(cell),
                Destination::AnyElement(element, _) => self.blur(self.machine.values.split_index(element).0),
                _ => {}
            }
        }
        used
    }

    fn target_cells(&mut self, memory: &Memory, queue: Option<AddressId>) -> Vec<AddressId> {
        let chain = self.machine.chain(memory, queue.filter(|_| self.machine.features.retargets));
        chain.into_iter().map(|queue| self.machine.values.below(queue, Segment::Target)).collect()
    }

    fn blur(&mut self, array: AddressId) {
        if self.blurred.insert(array) {
            self.pending.extend(self.phase_ids());
        }
    }
}
