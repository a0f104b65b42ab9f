//! Picks the objects that stand for one which comes from outside the tree.
//!
//! An unknown object of a class is taken to be the first instance of it that the tree makes, or one that a client makes.
//! That links a part to the whole that it was given. It is never taken to be the running method's own object, because
//! a second object of the same class has queues of its own.

use super::solver::Solver;
use super::{Identity, InstanceId, Location, ObjectKind, is_initializer};
use crate::ir::{ClassId, FunctionId, Type};
use crate::source::Symbol;

/// A message to an unknown receiver is followed into at most this many classes.
const MAX_IMPLEMENTERS: usize = 8;
/// With no type to go by, a selector must be at least this long, and this rare, to say who receives it.
const TELLING_LENGTH: usize = 12;
const TELLING_IMPLEMENTERS: usize = 2;

impl Solver<'_> {
    /// The objects that an unknown receiver of this message may be.
    pub fn guess_receivers(&mut self, sender: InstanceId, declared: Type, selector: Symbol) -> Vec<Location> {
        let program = self.program;
        let implementers = program.implementers(selector);
        if implementers.is_empty() {
            return Vec::new();
        }
        let implementers = implementers.iter().filter(|(class, _)| self.is_tree_class(*class));
        let instances = implementers.clone().filter(|(_, class_side)| !class_side).map(|(class, _)| *class);
        let is_telling = selector.len() >= TELLING_LENGTH && implementers.clone().count() <= TELLING_IMPLEMENTERS;
        let mut classes: Vec<ClassId> = match declared {
            _ if is_initializer(&selector) => return Vec::new(),
            Type::Object { class: Some(class), .. } if self.is_tree_class(class) => {
                let own = program.method(class, false, selector).map(|_| class);
                own.into_iter()
                    .chain(instances.filter(|sub| *sub != class && program.is_subclass(*sub, class)))
                    .collect()
            }
            Type::Object { protocol: Some(protocol), .. }
                if let Some(known) = self.adopters.get(&(protocol, selector)) =>
            {
                known.clone()
            }
            Type::Object { protocol: Some(protocol), .. } => {
                let adopts = |class: ClassId| {
                    program.conforms(class, protocol)
                        || program.subclasses(class).iter().any(|sub| program.conforms(*sub, protocol))
                };
                let adopters: Vec<_> = instances.filter(|class| adopts(*class)).take(MAX_IMPLEMENTERS).collect();
                self.adopters.insert((protocol, selector), adopters.clone());
                adopters
            }
            Type::Object { class: None, .. } | Type::Unknown if is_telling && self.flow.in_library(sender) => {
                instances.collect()
            }
            Type::Named(name) if name == "Class" && is_telling => {
                let classes: Vec<_> = implementers
                    .filter(|(class, class_side)| {
                        *class_side && Some(*class) != program.function(self.flow.function(sender)).class
                    })
                    .map(|(class, _)| *class)
                    .collect();
                return classes.into_iter().map(|class| self.class_object(class)).collect();
            }
            _ => return Vec::new(),
        };
        classes.truncate(MAX_IMPLEMENTERS);
        let mut objects: Vec<_> = classes.into_iter().filter_map(|class| self.guess_instance(sender, class)).collect();
        objects.sort_unstable();
        objects.dedup();
        objects
    }

    /// The object that an unknown one with this instance variable may be.
    pub fn guess_owner(&mut self, reader: InstanceId, field: Symbol) -> Option<Location> {
        let near = self.program.function(self.flow.function(reader)).span.file;
        let class = self.program.class_named(field.split_once('.')?.0.into(), near)?;
        let owner = self.guess_instance(reader, class)?;
        // Every reader gets the same one, so that the finished analysis can look it up by the field alone.
        Some(*self.flow.field_owners.entry(field).or_insert(owner))
    }

    pub fn guess_instance(&mut self, user: InstanceId, class: ClassId) -> Option<Location> {
        let own = self.flow.owner(user).and_then(|owner| self.flow.heap.kind(owner));
        let is_own = matches!(own, Some(ObjectKind::Instance(own)) if self.program.is_subclass(own, class));
        let file = |function: FunctionId| self.program.function(function).span.file;
        let is_closed = |function: FunctionId| self.closed_files.contains(&file(function));
        let is_test_double = self.program.class(class).methods.first().is_some_and(|method| is_closed(*method))
            && !is_closed(self.flow.function(user));
        if is_own || is_test_double || !self.is_tree_class(class) {
            return None;
        }
        if !self.guessing {
            self.starve(user);
            return None;
        }
        Some(self.first_instance(class).unwrap_or_else(|| self.client_instance(class, false)))
    }

    /// The struct that an unknown pointer to one of this name may point to.
    pub fn guess_record(&mut self, name: Symbol) -> Location {
        let heap = &mut self.flow.heap;
        *self.records.entry(name).or_insert_with(|| heap.intern(Identity::ClientRecord(name), ObjectKind::Memory))
    }

    /// The first instance of the class, or else of a subclass.
    pub fn first_instance(&self, class: ClassId) -> Option<Location> {
        let own = self.flow.objects_of.get(&class).and_then(|objects| objects.first().copied());
        own.or_else(|| self.program.subclasses(class).iter().find_map(|sub| self.first_instance(*sub)))
    }

    pub fn is_tree_class(&self, class: ClassId) -> bool {
        self.program.class(class).implemented && !self.is_library_class(class)
    }
}
