//! What keeps an object alive, and the `dealloc` of one that nothing keeps.

use rustc_hash::FxHashSet;

use super::log::What;
use super::memory::{Arguments, CellId, Key, Kind, NIL, Value};
use super::task::{Job, TaskId};
use super::{Aim, Run};
use crate::declarations::Method;
use crate::site::Site;
use crate::symbols::symbol;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum References {
    Strong,
    All,
}

/// The return of the block that has just ended, and what its locals kept alive.
#[derive(Clone, Default)]
pub struct LastReferences(Option<(Site, Vec<Value>)>);

impl Run<'_> {
    /// The cells that can be reached from the values.
    pub fn reachable(&self, from: impl IntoIterator<Item = Value>, references: References) -> FxHashSet<CellId> {
        self.reachable_within(from, references, |_| true)
    }

    /// As [`Self::reachable`], by way of the cells that `is_open` accepts.
    pub fn reachable_within(
        &self,
        from: impl IntoIterator<Item = Value>,
        references: References,
        is_open: impl Fn(CellId) -> bool,
    ) -> FxHashSet<CellId> {
        let (mut seen, mut pending) = (FxHashSet::default(), Vec::from_iter(from.into_iter().filter_map(Value::cell)));
        while let Some(cell) = pending.pop() {
            if !seen.insert(cell) || !is_open(cell) {
                continue;
            }
            let counts = |part: &CellId| references == References::All || !self.is_weak(*part);
            pending.extend(self.memory.parts(cell).filter(counts).chain(self.memory[cell].value.and_then(Value::cell)));
            let entries = self.memory.contents.get(&cell).into_iter().flat_map(|contents| &contents.entries);
            pending.extend(entries.flat_map(|(key, element)| [key.cell(), element.cell()]).flatten());
            match &self.memory[cell].kind {
                Kind::Block(block) => {
                    let body = self.stage.program.body(block.body);
                    // The library's blocks stand for references that the system does not count, as an observer's.
                    let is_strong = |own: crate::ir::LocalId| !body.locals[own].weak;
                    let captures = body.captures.iter().zip(&block.captures);
                    let kept = captures.filter(|((_, own), _)| references == References::All || is_strong(*own));
                    pending.extend(kept.filter_map(|(_, value)| value.value.cell()));
                }
                Kind::Callbacks(callbacks) => pending.extend(callbacks.iter().filter_map(|callback| callback.cell())),
                _ => {}
            }
        }
        seen
    }

    pub(super) fn is_weak(&self, part: CellId) -> bool {
        let program = self.stage.program;
        match self.memory[part].kind {
            Kind::Part(object, Key::Field(name)) if let Kind::Instance(class) = self.memory[object].kind => {
                program.field(class, name).is_some_and(|field| field.weak)
            }
            // What an outside object or a queue's key points to is mostly not kept by it.
            Kind::Part(_, Key::Property(_)) => true,
            Kind::Part(object, Key::Entry(_)) => self.memory.queue(object).is_some(),
            _ => false,
        }
    }

    /// What a task's frames and jobs refer to.
    pub fn references_of(&self, id: TaskId) -> impl Iterator<Item = Value> {
        let task = self.task(id);
        let of_job = |job: &Job| match job {
            Job::Call { callee: first, arguments, .. }
            | Job::Run { receiver: first, arguments, .. }
            | Job::Send { receiver: first, arguments, .. } => {
                [first].into_iter().chain(arguments).map(|own| own.value).collect()
            }
            _ => Vec::new(),
        };
        task.locals.iter().map(|local| local.value).chain(task.jobs.iter().flat_map(of_job))
    }

    /// What lives for ever: the globals and classes.
    pub fn statics(&self) -> impl Iterator<Item = Value> {
        self.names.statics()
    }

    pub fn observer_lists(&self) -> impl Iterator<Item = Value> {
        self.names.observer_lists(NIL).map(Value::At)
    }

    /// The lists, with any observer in them, for the notifications that the SDK names.
    pub fn system_observer_lists(&self) -> impl Iterator<Item = CellId> {
        self.names
            .observer_lists_where(|name| matches!(name, Value::Open(..)))
            .filter(|list| self.memory.contents.contains_key(list))
    }

    /// Whether a global, the application or another task keeps the object.
    pub fn is_kept(&self, object: CellId, apart_from: Option<TaskId>) -> bool {
        let tasks = self.pending.iter().filter(|id| Some(**id) != apart_from).flat_map(|id| self.references_of(*id));
        let keepers = self.statics().chain(self.outside.delegate()).chain(tasks);
        self.reachable(keepers, References::Strong).contains(&object)
    }

    /// A block that makes a weak reference strong keeps its object to its end.
    pub(super) fn note_last_references(&mut self) {
        let task = self.task(self.current);
        let Some(frame) = task.frames.last().filter(|frame| self.script.aim == Aim::Deallocate && frame.id.index > 0)
        else {
            return;
        };
        if task.is_step || frame.is_library || task.frames.iter().rev().skip(1).any(|outer| !outer.is_library) {
            return;
        }
        let locals = frame.body.locals.iter().zip(&task.locals[frame.first_local..]);
        let kept: Vec<_> =
            locals.filter(|(own, _)| !own.weak && own.name.is_some()).map(|(_, value)| value.value).collect();
        let (site, self_) = (frame.site(), task.locals[frame.first_local].value);
        self.last_references.0 = Some((site, kept.into_iter().chain([self_]).collect()));
    }

    /// Runs the `dealloc` of an object that only the block that has ended still kept. Its client may have let go of it.
    pub(super) fn release(&mut self, block: Value) {
        let (site, locals) = self.last_references.0.take().unzip();
        let kept = self.reachable(locals.into_iter().flatten().chain([block]), References::Strong);
        let program = self.stage.program;
        let mut objects: Vec<_> =
            kept.into_iter().filter_map(|cell| Some((cell, self.memory.class_of(Value::At(cell))?))).collect();
        objects.sort_unstable();
        for (object, class) in objects {
            // Each class's `dealloc` ends by running its superclass's.
            let method = |class| match program.method(class, false, symbol("dealloc")) {
                Some(Method::Body(function)) => Some(function),
                _ => None,
            };
            let mut finalizers: Vec<_> = program.ancestors(class).filter_map(method).collect();
            finalizers.dedup();
            let is_wanted = finalizers
                .iter()
                .any(|function| self.is_on_a_route(crate::ir::BodyId { function: *function, index: 0 }));
            if is_wanted && !self.log.deallocated.contains(&object) && !self.is_kept(object, Some(self.current)) {
                self.log.deallocated.push(object);
                let event = self.record(What::Deallocate(class));
                self.log.events[event].site = site;
                self.own().origin = event;
                let receiver = Value::At(object).into();
                let run = |function| Job::Run { function, receiver, arguments: Arguments::new(), gives_result: false };
                return self.own().jobs.extend(finalizers.into_iter().rev().map(run));
            }
        }
    }
}
