//! Which of a run's objects and fields a client can get at.

use super::play::Play;
use super::variables;
use crate::declarations::Method;
use crate::execution::{CellId, Key, Kind, Value};
use crate::ir::{BodyId, ClassId, Op};
use crate::source::Symbol;

impl Play<'_> {
    /// A field in which another object keeps it, if no global has it and no getter leads a client to it.
    pub fn hiding_field(&self, object: Value) -> Option<CellId> {
        self.hiding_field_beyond(object, &mut Vec::new())
    }

    /// `seen` are the objects that have been asked about, since they may keep each other.
    fn hiding_field_beyond(&self, object: Value, seen: &mut Vec<Value>) -> Option<CellId> {
        let (memory, program) = (&self.run.memory, self.run.stage.program);
        let mut hiding = None;
        seen.push(object);
        for cell in memory.ids().filter(|cell| memory[*cell].value == Some(object)) {
            let (owner, name) = match memory[cell].kind {
                Kind::Global(_) => return None,
                Kind::Part(owner, Key::Field(name)) => (Value::At(owner), name),
                _ => continue,
            };
            let Some(class) = memory.class_of(owner).filter(|own| program.is_tree_class(*own)) else { continue };
            if self.has_getter(class, name) && !seen.contains(&owner) && self.may_be_had(owner, seen) {
                return None;
            }
            hiding = hiding.or(Some(cell));
        }
        hiding
    }

    /// Whether a client may have the object. One that only the tree's locals or hidden fields have, it has not.
    fn may_be_had(&self, object: Value, seen: &mut Vec<Value>) -> bool {
        let memory = &self.run.memory;
        let mut elements = memory.contents.values().flat_map(|contents| &contents.entries);
        let is_stored =
            object.cell().is_some_and(|cell| memory[cell].holder.is_some()) || elements.any(|(_, own)| *own == object);
        self.is_given_out(object)
            || self.steps.iter().any(|step| step.is_making && step.receiver == object)
            || self.run.outside.has_escaped(object)
            || is_stored && self.hiding_field_beyond(object, seen).is_none()
    }

    fn has_getter(&self, class: ClassId, field: Symbol) -> bool {
        let program = self.run.stage.program;
        let is_readable = match program.method(class, false, variables::bare(field)) {
            Some(Method::Body(getter)) => self.index.entry(getter).is_some(),
            _ => {
                self.index.targets.is_made_outside(class)
                    && program.field(class, field).is_some_and(|own| own.publicly_readable)
            }
        };
        is_readable || self.hands_out(class, field)
    }

    pub fn is_given_out(&self, object: Value) -> bool {
        self.steps.iter().any(|step| step.entry.is_some() && self.run.task(step.task).result == object)
    }

    pub fn is_in_static(&self, object: Value) -> bool {
        let memory = &self.run.memory;
        object.cell().and_then(|cell| memory[cell].holder).is_some_and(|at| matches!(memory[at].kind, Kind::Global(_)))
    }

    /// Whether an entry of the class returns the field.
    fn hands_out(&self, class: ClassId, field: Symbol) -> bool {
        let program = self.run.stage.program;
        let mut entries = program.class(class).methods.iter().filter(|method| self.index.entry(**method).is_some());
        entries.any(|function| {
            let id = BodyId { function: *function, index: 0 };
            let mut results = program
                .body(id)
                .nodes
                .iter()
                .filter_map(|node| if let Op::Return(value) = &node.op { Some(value) } else { None });
            results.any(|value| {
                variables::subject_in(self.run.stage, id, value)
                    .is_some_and(|own| variables::bare(own) == variables::bare(field))
            })
        })
    }

    /// Whether the cell backs a public property that can be set.
    pub fn is_publicly_writable(&self, cell: CellId) -> bool {
        let (run, program) = (&self.run, self.run.stage.program);
        let Kind::Part(object, Key::Field(name)) = run.memory[cell].kind else { return false };
        let Some(class) = run.memory.class_of(Value::At(object)).filter(|class| !program.class(*class).is_record)
        else {
            return false;
        };
        program.field(class, name).is_some_and(|field| field.publicly_writable)
    }
}
