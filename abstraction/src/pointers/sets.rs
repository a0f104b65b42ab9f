//! Solves inclusion constraints on demand. Most variables hold plain data, and nothing ever asks for them.

use std::collections::VecDeque;

use dispatchlint_solvers::id_type;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use typed_index_collections::TiVec;

use super::calls::Watch;
use super::{ObjectId, Pointers};
use crate::ir::ClassId;

id_type!(VarId);

const NONE: u32 = u32::MAX;
/// Asking how much memory is in use takes a system call.
const ROUNDS_BETWEEN_LOOKS: usize = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Var(VarId),
    Object(ObjectId),
}

/// What a variable's type lets it hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    Anything,
    Nothing,
    Code,
    /// It points to anything that is no string.
    Pointer,
    /// It points to a struct.
    Record,
    /// It is an object of any class.
    Objects,
    /// It is an object, or a collection that is on its way to a message.
    Temporary,
    /// It is an object that a collection or outside code keeps, and whose class is forgotten there.
    Kept,
    /// It is a collection.
    Elements {
        is_mutable: bool,
    },
    Instances(ClassId),
    /// It is of a class of the SDK's that has no model.
    Outsiders,
}

struct Variable {
    filter: Filter,
    /// The head of its list in [`Sets::sources`].
    last_source: u32,
    /// Its position in [`Sets::solutions`], once it is in demand.
    solution: u32,
}

#[derive(Default)]
struct Solution {
    objects: IndexSet<ObjectId, FxBuildHasher>,
    /// How many of them have been passed on.
    passed: usize,
    successors: Vec<VarId>,
    watches: Vec<Watch>,
}

#[derive(Default)]
pub struct Sets {
    variables: TiVec<VarId, Variable>,
    /// Linked lists of what flows into the variables that are not yet in demand.
    sources: Vec<(Source, u32)>,
    solutions: Vec<Solution>,
    /// The flows into variables in demand that are still to be made.
    flows: Vec<(Source, VarId)>,
    grown: VecDeque<VarId>,
    /// The watches that have yet to hear of an object.
    due: Vec<(Watch, ObjectId)>,
}

impl Sets {
    pub fn next(&self) -> VarId {
        self.variables.next_key()
    }

    pub fn add(&mut self, filter: Filter) -> VarId {
        self.variables.push_and_get_key(Variable { filter, last_source: NONE, solution: NONE })
    }

    /// Gives a variable its first filter, and says whether it had none.
    pub fn narrow(&mut self, id: VarId, filter: Filter) -> bool {
        let own = &mut self.variables[id].filter;
        let is_first = *own == Filter::Anything;
        if is_first {
            *own = filter;
        }
        is_first
    }

    pub fn can_point(&self, id: VarId) -> bool {
        self.variables[id].filter != Filter::Nothing
    }

    pub fn filter(&self, id: VarId) -> Filter {
        self.variables[id].filter
    }

    pub fn set_filter(&mut self, id: VarId, filter: Filter) {
        self.variables[id].filter = filter;
    }

    /// What a variable that is in demand holds so far.
    pub fn objects(&self, id: VarId) -> impl Iterator<Item = ObjectId> {
        self.solutions[self.variables[id].solution as usize].objects.iter().copied()
    }

    fn solution(&mut self, id: VarId) -> &mut Solution {
        &mut self.solutions[self.variables[id].solution as usize]
    }
}

impl Pointers<'_> {
    pub(super) fn flow(&mut self, from: Source, to: VarId) {
        let is_scalar = matches!(from, Source::Var(from) if !self.sets.can_point(from));
        if is_scalar || !self.sets.can_point(to) || from == Source::Var(to) {
            return;
        }
        let variable = &mut self.sets.variables[to];
        if variable.solution == NONE {
            let before = std::mem::replace(&mut variable.last_source, self.sets.sources.len() as u32);
            self.sets.sources.push((from, before));
        } else {
            self.sets.flows.push((from, to));
        }
    }

    /// Has the watch hear of each object that the source holds.
    pub(super) fn watch(&mut self, source: Source, watch: Watch) {
        match source {
            Source::Object(object) => self.sets.due.push((watch, object)),
            Source::Var(variable) => {
                self.demand(variable);
                let solution = &mut self.sets.solutions[self.sets.variables[variable].solution as usize];
                solution.watches.push(watch);
                self.sets.due.extend(solution.objects.iter().take(solution.passed).map(|object| (watch, *object)));
            }
        }
    }

    pub(super) fn demand(&mut self, id: VarId) {
        let variable = &mut self.sets.variables[id];
        if variable.solution != NONE {
            return;
        }
        variable.solution = self.sets.solutions.len() as u32;
        let (mut next, filter) = (variable.last_source, variable.filter);
        self.sets.solutions.push(Solution::default());
        while let Some((source, before)) = self.sets.sources.get(next as usize).copied() {
            self.sets.flows.push((source, id));
            next = before;
        }
        if let Filter::Instances(class) = filter {
            self.seed(id, self.some_instance(class));
        }
    }

    /// All the bodies are read before anything is passed on, so that each cell has its filter by then.
    pub(super) fn solve(&mut self) {
        for round in 1_usize.. {
            let looks = round % ROUNDS_BETWEEN_LOOKS == 0;
            if self.supervisor.ran_out_in().is_some() || looks && self.supervisor.is_out_of_memory() {
                return;
            } else if let Some(frame) = self.unread.pop() {
                self.read(frame);
            } else if let Some((from, to)) = self.sets.flows.pop() {
                self.connect(from, to);
            } else if let Some(variable) = self.sets.grown.pop_front() {
                self.pass_on(variable);
            } else if let Some((watch, object)) = self.sets.due.pop() {
                self.notice(watch, object);
            } else {
                return;
            }
        }
    }

    fn connect(&mut self, from: Source, to: VarId) {
        match from {
            Source::Object(object) => self.insert(to, object),
            Source::Var(from) => {
                self.demand(from);
                self.sets.solution(from).successors.push(to);
                for position in 0..self.sets.solution(from).passed {
                    let object = self.sets.solution(from).objects[position];
                    self.insert(to, object);
                }
            }
        }
    }

    fn pass_on(&mut self, variable: VarId) {
        let solution = self.sets.solution(variable);
        let first = std::mem::replace(&mut solution.passed, solution.objects.len());
        let new: Vec<_> = solution.objects[first..].iter().copied().collect();
        let (successors, watches) = (solution.successors.clone(), solution.watches.clone());
        for to in successors {
            for object in &new {
                self.insert(to, *object);
            }
        }
        self.sets.due.extend(watches.into_iter().flat_map(|watch| new.iter().map(move |object| (watch, *object))));
    }

    fn insert(&mut self, variable: VarId, object: ObjectId) {
        let filter = self.sets.filter(variable);
        if !self.accepts(variable, filter, object) {
            return;
        }
        let object = if filter == Filter::Kept { self.as_kept(object) } else { object };
        let solution = self.sets.solution(variable);
        if solution.objects.insert(object) && solution.objects.len() == solution.passed + 1 {
            self.sets.grown.push_back(variable);
        }
    }
}
