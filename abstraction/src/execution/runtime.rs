//! What the runtime and Foundation do with values that the run knows: literals, strings, classes and observers.

use super::memory::{Arguments, Key, Kind, NIL, Traced, Value};
use super::task::Job;
use super::unknown::{Source, Unknown};
use super::{Name, Run};
use crate::bodies::property_set_by;
use crate::declarations::Method;
use crate::ir::BinaryOp;
use crate::library::TABLE;
use crate::source::Symbol;
use crate::symbols::symbol;

impl Run<'_> {
    /// What the runtime and Foundation answer from what the run itself has told them.
    pub(super) fn known_answer(
        &mut self,
        name: Symbol,
        receiver: Option<Traced>,
        arguments: &Arguments,
    ) -> Option<Traced> {
        let argument = |index: usize| arguments.get(index).map_or(NIL, |argument| self.memory.resolve(argument.value));
        let (first, second, third) = (argument(0), argument(1), argument(2));
        let own = receiver.map(|receiver| receiver.value);
        let program = self.stage.program;
        let value = match (name.as_str(), own, first) {
            ("@[]", ..) => self.literal(arguments, false),
            ("@{}", ..) => self.literal(arguments, true),
            ("@()", ..) => self.boxed(first),
            (_, Some(_), _) if name.starts_with("numberWith") => self.boxed(first),
            (_, Some(Value::Open(cell, _)), _) if name.ends_with("Value") => {
                self.memory.stored(cell, Key::Property(symbol("@()")))?
            }
            ("length", Some(Value::Text(text)), _) => Value::Int(text.chars().count() as i64),
            ("isKindOfClass:", Some(Value::Text(_)), Value::At(cell))
                if let Kind::Class(class) = self.memory[cell].kind =>
            {
                Value::from_bool(["NSString", "NSObject"].contains(&program.class(class).name.as_str()))
            }
            ("hasPrefix:", Some(Value::Text(text)), Value::Text(part)) => {
                Value::from_bool(text.starts_with(part.as_str()))
            }
            ("hasSuffix:", Some(Value::Text(text)), Value::Text(part)) => {
                Value::from_bool(text.ends_with(part.as_str()))
            }
            ("strchr", None, Value::Text(text)) if let Value::Int(letter @ 1..128) = second => {
                text.find(letter as u8 as char).map_or(NIL, |at| Value::Text(text[at..].into()))
            }
            ("strstr", None, Value::Text(text)) if let Value::Text(part) = second => {
                text.find(part.as_str()).map_or(NIL, |at| Value::Text(text[at..].into()))
            }
            ("NSStringFromSelector" | "sel_getName", _, Value::Selector(text)) => Value::Text(text),
            ("NSSelectorFromString" | "sel_registerName", _, Value::Text(text)) => Value::Selector(text),
            ("NSStringFromClass", _, Value::At(cell)) if let Kind::Class(class) = self.memory[cell].kind => {
                Value::Text(program.class(class).name)
            }
            // No run is of a test.
            ("NSClassFromString", _, Value::Text(text))
                if TABLE.tests.headers.contains(&text) || TABLE.tests.classes.contains(&text) =>
            {
                NIL
            }
            ("NSClassFromString" | "objc_getClass", _, Value::Text(text)) => {
                let near = program.function(self.site().body.function).span.file;
                self.class_object(
                    program.class_named(text, near).filter(|class| self.stage.program.is_tree_class(*class))?,
                )
            }
            ("objc_setAssociatedObject", ..) => {
                let address = self.below(first, Key::Entry(second));
                self.store(address, third);
                NIL
            }
            ("dispatch_queue_get_specific", None, Value::At(queue)) => {
                self.memory.stored(queue, Key::Entry(second)).unwrap_or(NIL)
            }
            // The selector stands for its implementation, which is called with a receiver and that selector.
            ("methodForSelector:", Some(_), Value::Selector(_)) => first,
            ("setBool:forKey:" | "setInteger:forKey:", Some(store), _) => {
                let address = self.below(store, Key::Entry(second));
                self.store(address, first);
                return None;
            }
            ("boolForKey:" | "integerForKey:", Some(store), _) => {
                self.memory.stored(store.cell()?, Key::Entry(first))?
            }
            ("objc_getAssociatedObject", ..) => self.memory.stored(first.cell()?, Key::Entry(second)).unwrap_or(NIL),
            ("delegate", Some(Value::Open(cell, _)), _) if self.is_application(cell) => self.outside.delegate()?,
            (_, Some(_), _) if name.starts_with("removeObserver:") => self.remove_observer(first, second),
            (_, Some(own), _) if let Some(property) = property_set_by(name) => {
                let address = self.below(own, Key::Property(property));
                self.store(address, first);
                // The outside call still happens, and may use what it is given.
                return None;
            }
            (_, Some(own), _) if arguments.is_empty() => {
                let cell = self.memory.existing_part(own.cell()?, Key::Property(name))?;
                return Some(Traced { value: self.memory[cell].value?, from: Some(cell) });
            }
            _ => return None,
        };
        Some(value.into())
    }

    /// Equal numbers are one object, so that they are equal as keys.
    fn boxed(&mut self, number: Value) -> Value {
        self.named(Name::Computed(BinaryOp::Or, number, number), |run| {
            let may_change = number.cell().and_then(|cell| run.memory.unknown(cell)).is_some_and(|own| own.may_change);
            let mut unknown = Unknown { may_change, is_object: true, ..Unknown::new(Source::Answer(run.site())) };
            unknown.exclude(NIL);
            let object = run.memory.add_unknown(unknown);
            let address = run.below(object, Key::Property(symbol("@()")));
            run.store(address, number);
            object
        })
    }

    /// Removes the registrations of a target or a token, for one name or for all.
    fn remove_observer(&mut self, observer: Value, name: Value) -> Value {
        for list in self.names.observer_lists(name).collect::<Vec<_>>() {
            let Some(mut contents) = self.memory.contents.remove(&list) else { continue };
            let captures = |block: Value| self.memory.block(block).into_iter().flat_map(|block| &block.captures);
            contents
                .entries
                .retain(|(_, block)| *block != observer && captures(*block).all(|own| own.value != observer));
            self.memory.contents.insert(list, contents);
        }
        NIL
    }

    /// Asks the objects that a format prints for their `description`.
    pub(super) fn describe_arguments(&mut self, arguments: &Arguments) {
        let Some(Value::Text(format)) = arguments.first().map(|format| format.value) else { return };
        let format = format.replace("%%", "");
        let printed = format.split('%').skip(1).zip(&arguments[1..]).filter(|(rest, _)| rest.starts_with('@'));
        for (_, receiver) in printed {
            let class = self.memory.class_of(receiver.value);
            if let Some(Method::Body(function)) =
                class.and_then(|class| self.stage.program.method(class, false, symbol("description")))
            {
                self.own().jobs.push(Job::Run {
                    function,
                    receiver: *receiver,
                    arguments: Arguments::new(),
                    gives_result: false,
                });
            }
        }
    }
}
