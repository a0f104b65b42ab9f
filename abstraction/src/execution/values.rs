//! What Swift's code needs beyond C's: values that are copied, errors that are returned, and moves between actors.

mod answers;
mod owners;

use super::memory::{Arguments, CellId, Key, Kind, NIL, Traced, Value};
use super::task::{Job, State, TaskId};
use super::unknown::{Source, Truth, Unknown};
use super::{Assumed, Fork, Mark, Name, Run};
use crate::declarations::Method;
use crate::ir::Type;
use crate::source::Symbol;
use crate::symbols::symbol;

/// The mark of a number that an optional holds.
const SOME: &str = "__some";

impl Run<'_> {
    /// The answer to one of the calls that the front ends and the models write. None if only the outside knows it.
    pub(super) fn ask_value(&mut self, name: Symbol, arguments: &Arguments) -> Option<Traced> {
        let argument = |index: usize| arguments.get(index).map_or(NIL, |argument| self.memory.resolve(argument.value));
        let (name, first, second) = (name.as_str().strip_prefix("__")?, argument(0), argument(1));
        let value = match (name, first) {
            ("is_thrown", _) => Value::from_bool(self.field_of(first, "__error").is_some()),
            ("copy_value", Value::Text(_)) => self.memory.add_unknown(Unknown::new(Source::Answer(self.site()))),
            ("copy_value", _) => first.cell().and_then(|cell| self.copy_of(cell)).unwrap_or(first),
            ("case_of", Value::Open(..)) => {
                let address = self.below(first, Key::Field(symbol("__case")));
                return Some(self.load(address.into(), Type::Unknown));
            }
            ("case_of", Value::At(_)) => self.field_of(first, "__case")?,
            ("case_of", _) => first,
            ("is_a", _) => Value::from_bool(self.is_a(first, second)?),
            ("are_equal", _) => {
                self.note_comparison(crate::ir::BinaryOp::Equal, *arguments.first()?, *arguments.get(1)?);
                let equal = self.are_equal(first, second)?;
                self.memory.value_of(equal)
            }
            ("count", Value::At(cell)) if self.is_plain_collection(cell) => self.count_of(first),
            ("count", Value::Text(text)) => Value::Int(text.chars().count() as i64),
            ("some", _) => self.some(arguments.first()?.value),
            ("is_some", _) => {
                let cell = arguments.first()?.value.cell();
                Value::from_bool(
                    cell.is_some_and(|cell| self.memory.existing_part(cell, Key::Property(symbol(SOME))).is_some()),
                )
            }
            ("not_nil", _) => {
                if let Truth::Open(test) = self.memory.truth(first) {
                    self.memory.learn(test, true);
                }
                NIL
            }
            ("if_alive", Value::At(object)) if self.is_released(object) => NIL,
            ("if_alive", _) => first,
            ("derived", Value::Open(answer, _)) => {
                self.note_derived(answer, &arguments[1..]);
                NIL
            }
            ("unmarked", Value::Open(number, _)) => {
                self.note_unmarked(number);
                NIL
            }
            ("suspends", _) => {
                self.may_suspend();
                NIL
            }
            ("optional", Value::Open(reply, _)) => {
                self.note_optional(reply);
                NIL
            }
            ("is_owned", Value::At(object)) => Value::from_bool(self.is_given_out(first) || self.has_owner(object)),
            ("derived" | "optional" | "unmarked", _) => NIL,
            ("is_collection", _) => Value::from_bool(
                first.cell().is_some_and(|cell| self.is_plain_collection(cell) || self.memory.unknown(cell).is_some()),
            ),
            ("paired", Value::Int(_) | Value::Text(_)) => {
                arguments[1..].chunks_exact(2).find(|pair| pair[0].value == first).map_or(NIL, |pair| pair[1].value)
            }
            ("dropped", _) => self.dropped(first, second).map_or(NIL, Value::At),
            ("let_go", Value::At(object)) if self.lets_go(object) => first,
            ("let_go", _) => NIL,
            ("from_run_loop", _) => {
                self.own().is_run_loops = true;
                NIL
            }
            ("lasts", _) => {
                self.mark(self.current, Mark::Exhausted(self.site()));
                NIL
            }
            ("suppose", Value::Text(text)) => {
                self.log.assumed.push(Assumed::Reported(self.site(), text));
                NIL
            }
            ("is_counter", _) => Value::from_bool(self.is_counter(first)),
            ("task_storage", _) => {
                self.named(Name::Storage(self.current), |run| Value::At(run.memory.add(Kind::Allocation)))
            }
            _ => return None,
        };
        Some(Traced { value, from: arguments.iter().find_map(|argument| argument.from) })
    }

    /// A number as an optional holds it. Zero becomes an unknown that can only be zero, so that it can bear the mark.
    fn some(&mut self, number: Value) -> Value {
        let zero = |run: &mut Self| run.memory.add_unknown(Unknown::new(Source::Constant(symbol(SOME))).within(0, 0));
        let number = if number == NIL { self.named(Name::External(symbol(SOME)), zero) } else { number };
        if let Value::Open(cell, _) = number {
            self.memory.part(cell, Key::Property(symbol(SOME)));
        }
        number
    }

    fn field_of(&self, object: Value, name: &str) -> Option<Value> {
        let Value::At(cell) = object else { return None };
        self.memory.stored(cell, Key::Field(symbol(name)))
    }

    /// Whether it is a task of Swift's that has been told to stop.
    pub fn is_cancelled(&self, task: TaskId) -> bool {
        self.task_object(task).and_then(|object| self.field_of(object, "Task.__isCancelled")) == Some(Value::Int(1))
    }

    pub fn is_swift_task(&self, task: TaskId) -> bool {
        self.task_object(task).is_some()
    }

    /// None unless the tree has started the task.
    fn task_object(&self, task: TaskId) -> Option<Value> {
        self.names.get(Name::Storage(task)).and_then(|storage| self.memory[storage.cell()?].value)
    }

    fn is_counter(&self, value: Value) -> bool {
        value.cell().is_some_and(|cell| matches!(self.memory[cell].kind, Kind::Semaphore { .. } | Kind::Group { .. }))
    }

    /// A collection of the tree's own gets contents only when a loop asks it for them.
    fn is_plain_collection(&self, cell: CellId) -> bool {
        let is_trees =
            self.memory.class_of(Value::At(cell)).is_some_and(|class| self.stage.program.is_tree_class(class));
        self.memory.contents.contains_key(&cell) && !is_trees
    }

    /// A struct, a tuple or a collection with the same parts. An unknown one stands for its own copy.
    fn copy_of(&mut self, cell: CellId) -> Option<Value> {
        let contents = self.is_plain_collection(cell).then(|| self.copy_contents(cell));
        let kind = match self.memory[cell].kind {
            Kind::Instance(class) => Kind::Instance(class),
            Kind::Variable(None) => Kind::Variable(None),
            _ if contents.is_some() => Kind::Allocation,
            _ => return None,
        };
        let copy = self.memory.add(kind);
        self.memory[copy].is_outsiders = self.memory[cell].is_outsiders && contents.is_none();
        self.memory.contents.extend(contents.map(|contents| (copy, contents)));
        for part in self.memory.parts(cell).collect::<Vec<_>>() {
            if let Kind::Part(_, key) = self.memory[part].kind {
                let own = self.memory.part(copy, key);
                (self.memory[own].value, self.memory[own].written_by) =
                    (self.memory[part].value, self.memory[part].written_by);
            }
        }
        Some(Value::At(copy))
    }

    /// `asked` is a class, the name of a type that has none, or a number for a type whose zero is no nil.
    fn is_a(&self, value: Value, asked: Value) -> Option<bool> {
        let program = self.stage.program;
        let target = asked
            .cell()
            .and_then(|cell| if let Kind::Class(class) = self.memory[cell].kind { Some(class) } else { None });
        let name =
            if let Value::Text(name) = asked { Some(name) } else { target.map(|class| program.class(class).name) };
        let is_trees =
            target.and_then(|class| program.class(class).span).is_some_and(|span| !program.is_built_in(span.file));
        match (value, self.memory.class_of(value)) {
            (NIL, _) => name.is_some().then_some(false),
            (_, Some(own)) => {
                let is = target.is_some_and(|class| program.is_subclass(own, class))
                    || name.is_some_and(|name| program.conforms(own, name));
                (is || is_trees && program.is_tree_class(own)).then_some(is)
            }
            (Value::Open(..), _) if name.is_some_and(|name| name == "CancellationError") => {
                (self.task_object(self.current).is_some() && !self.is_cancelled(self.current)).then_some(false)
            }
            // An error that the outside has made is of one of its own types.
            (Value::Open(cell, _), _) => {
                let is_foreign =
                    |own: &Unknown| own.is_error && matches!(own.source, Source::Answer(_) | Source::Callback(_));
                (is_trees && self.memory.unknown(cell).is_some_and(is_foreign)).then_some(false)
            }
            (Value::Text(_), _) => name.is_some_and(|name| name == "String").then_some(true),
            _ => None,
        }
    }

    /// Two objects may be equal by their contents.
    fn are_equal(&mut self, left: Value, right: Value) -> Option<Truth> {
        let is_queue = |value: Value| value.cell().is_some_and(|cell| self.memory.queue(cell).is_some());
        let cases = self.field_of(left, "__case").zip(self.field_of(right, "__case"));
        match (left, right) {
            _ if left == right || is_queue(left) || is_queue(right) => Some(self.memory.equality(left, right)),
            (Value::At(one), Value::At(other)) if self.is_plain_collection(one) && self.is_plain_collection(other) => {
                self.have_equal_elements(one, other)
            }
            (Value::At(_), Value::At(_)) => cases.filter(|(one, other)| one != other).map(|_| Truth::Known(false)),
            (Value::At(_), Value::Open(..)) | (Value::Open(..), Value::At(_)) => None,
            _ => Some(self.memory.equality(left, right)),
        }
    }

    /// The order of a set or a dictionary does not count, so only the sizes can show that two collections differ.
    fn have_equal_elements(&mut self, one: CellId, other: CellId) -> Option<Truth> {
        let (Value::Int(count), Value::Int(others)) = (self.count_of(Value::At(one)), self.count_of(Value::At(other)))
        else {
            return None;
        };
        let are_same = self.memory.contents[&one].entries == self.memory.contents[&other].entries;
        (are_same || count != others).then_some(Truth::Known(count == others))
    }

    /// How a queue, a semaphore or a group answers Swift that did not know what it is.
    pub(super) fn dispatch_method(&self, object: Value, selector: Symbol) -> Option<Method> {
        let is_queue = object.cell().is_some_and(|cell| self.memory.queue(cell).is_some());
        if !(is_queue || self.is_counter(object)) {
            return None;
        }
        let program = self.stage.program;
        program.method(program.class_named(symbol("__Unknown"), self.stage.program.library_file())?, false, selector)
    }

    /// A step that has set a variable, and is yet to take that back, may stay at an `await` while the next steps run.
    fn may_suspend(&mut self) {
        let task = self.task(self.current);
        let Some(route) = task.route.filter(|own| task.is_step && *own >= self.script.parties) else { return };
        let is_inside = self.nearest(route) == 0 && !self.script.routes[route].releases.is_empty();
        if is_inside && self.choose(Fork::At(self.site()), 2) == 0 {
            self.own().state = State::Deferred;
        }
    }

    /// Has the task do the job on another queue, and leaves its own to others until it comes back.
    pub(super) fn hop(&mut self, queue: CellId, job: Job) {
        let own = self.task(self.current).queues.iter().rfind(|hold| hold.is_entered).copied();
        match own {
            Some(own) if own.queue == queue => {
                self.own().jobs.push(job);
                // A party that is back from an `await` lets the others have the actor first.
                if self.arriving_party().is_some() {
                    self.leave_queue(queue);
                    self.wait_for(Job::Enter { queue, is_barrier: false, ticket: u32::MAX, routes: own.routes });
                }
                return;
            }
            Some(own) => {
                self.leave_queue(own.queue);
                self.own().jobs.push(Job::Enter {
                    queue: own.queue,
                    is_barrier: false,
                    ticket: u32::MAX,
                    routes: own.routes,
                });
            }
            None => {}
        }
        self.run_on(queue, false, [job]);
    }
}
