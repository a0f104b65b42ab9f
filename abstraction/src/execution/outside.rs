//! Calls of code that has no body in the tree: how one is carried out, and what it answers.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::log::{Assumed, Fork};
use super::memory::{Arguments, CellId, Key, Kind, NIL, Traced, Value};
use super::rounds::Mark;
use super::unknown::{Source, Unknown};
use super::{Aim, Halt, Progress, Run};
use crate::front_end::FrontEnd;
use crate::ir::{Callee, Op};
use crate::library::{self, Api, VALUES};
use crate::site::Site;
use crate::source::Symbol;
use crate::symbols::symbol;

/// An outside call, with each operand and the version that it had.
type Question = (Symbol, SmallVec<[(Value, u32); 3]>);

#[derive(Clone, Default)]
pub struct Outside {
    /// The answer to each question, and where it was last asked.
    answers: FxHashMap<Question, (Value, Site, super::EventId)>,
    /// The last answer of each call, and the one before it, which the run has had time to test.
    latest: FxHashMap<Site, [Value; 2]>,
    /// The last arguments of each call in a cycle, and whether they were those before.
    given: FxHashMap<Site, (SmallVec<[Value; 3]>, bool)>,
    /// What outside code has been given and may use at any time.
    escaped: Vec<Value>,
    /// The objects that stand for what comes from each of these sources.
    supplied: FxHashMap<Source, Value>,
    /// The application's delegate.
    delegate: Option<Value>,
}

impl Outside {
    pub fn give_away(&mut self, values: impl IntoIterator<Item = Value>) {
        self.escaped.extend(values);
    }

    pub fn escaped(&self) -> impl Iterator<Item = Value> {
        self.escaped.iter().copied()
    }

    pub fn has_escaped(&self, value: Value) -> bool {
        self.escaped.contains(&value)
    }

    pub fn supply(&mut self, source: Source, object: Value) {
        self.supplied.insert(source, object);
    }

    pub fn supplied_for(&self, source: Source) -> Option<Value> {
        self.supplied.get(&source).copied()
    }

    pub fn supplied(&self) -> impl Iterator<Item = Value> {
        self.supplied.values().copied()
    }

    pub fn delegate(&self) -> Option<Value> {
        self.delegate
    }

    pub fn set_delegate(&mut self, delegate: Value) {
        self.delegate = Some(delegate);
        self.escaped.push(delegate);
    }
}

impl Run<'_> {
    pub(super) fn call_outside(&mut self, name: Symbol, receiver: Option<Traced>, arguments: Arguments) -> Progress {
        if let Some(function) =
            library::alias(&name, arguments.len()).and_then(|own| self.stage.program.library_function(own))
        {
            return self.run_function(function, NIL.into(), arguments, true);
        }
        let foreign = self.lookups.foreign(self.stage, name);
        // A member of a C++ container gets its object as its first argument.
        let (object, rest) = match (receiver, arguments.split_first()) {
            (None, Some((object, rest))) if name.starts_with("std::") => (Some(*object), rest),
            _ => (receiver, &arguments[..]),
        };
        if let Some((op, object)) = foreign.collection_op.zip(object)
            && let Some(result) = self.use_collection(op, object.value, rest)
        {
            self.give(Traced { value: result, ..object });
            return Ok(());
        }
        if let Some(result) = self.ask_value(name, &arguments).or_else(|| self.known_answer(name, receiver, &arguments))
        {
            self.give(result);
            return Ok(());
        }
        if foreign.is_format {
            self.describe_arguments(&arguments);
        }
        self.apply_api(name, &foreign.api, receiver, arguments)
    }

    pub(super) fn apply_api(
        &mut self,
        name: Symbol,
        api: &Api,
        receiver: Option<Traced>,
        arguments: Arguments,
    ) -> Progress {
        match api {
            Api::Primitive(primitive) => return self.apply_primitive(name, *primitive, receiver, arguments),
            Api::RunsBlocks { argument, on, how } => {
                let blocks = argument.map_or(0..arguments.len(), |index| index..index + 1);
                for block in blocks.rev().filter_map(|index| arguments.get(index)) {
                    self.run_given_block(block.value, on, *how, receiver, &arguments);
                }
            }
            Api::Inert if name == "__rank" => self.rank_queue(&arguments),
            Api::Inert => {}
            Api::Unknown if self.reads_nothing(name, receiver.is_some(), &arguments) => return Ok(()),
            Api::Unknown => {
                self.check_outside_call(name);
                let is_pure = self.lookups.foreign(self.stage, name).is_pure;
                if !is_pure {
                    let is_fresh = self.lookups.foreign(self.stage, name).is_fresh;
                    let is_getter = receiver.is_some() && arguments.is_empty() && !is_fresh && self.wants_result();
                    self.mark(self.current, if is_getter { Mark::Getter } else { Mark::OutsideCall });
                    self.hand_over(name, &arguments, false);
                }
                if let Some(cell) = receiver.and_then(|receiver| receiver.value.cell())
                    && !is_pure
                    && !self.wants_result()
                {
                    self.memory[cell].version += 1;
                }
            }
        }
        self.answer(name, receiver, &arguments, Source::Answer(self.site()));
        Ok(())
    }

    /// Has a read in a cycle find the end of its input, and says whether it does.
    fn reads_nothing(&mut self, name: Symbol, gives_data: bool, arguments: &Arguments) -> bool {
        let may_end = self.is_in_cycle(self.current) && VALUES.answers.may_keep_reading_nothing.contains(&name);
        if !may_end || self.choose(Fork::At(self.site()), 2) == 1 {
            return false;
        }
        let is_count = |own: &&Traced| matches!(own.value, Value::At(cell) if self.memory.parts(cell).next().is_none());
        let counts: Vec<_> = arguments.iter().filter(is_count).map(|own| own.value).collect();
        for address in counts {
            self.store(address, NIL);
        }
        if gives_data {
            let data = Value::At(self.memory.add(Kind::Allocation));
            let length = self.below(data, Key::Property(symbol("length")));
            self.store(length, NIL);
            self.give(data.into());
        }
        self.mark(self.current, Mark::Exhausted(self.site()));
        true
    }

    /// Steps over a method of the tree. `is_open` says that the receiver's own class may have another.
    pub(super) fn skip_method(&mut self, name: Symbol, receiver: Traced, arguments: Arguments, is_open: bool) {
        self.note_outside_call();
        self.hand_over(name, &arguments, true);
        // What a caller's own object answers is up to that caller.
        let given = receiver.value.cell().and_then(|cell| self.memory.unknown(cell)).map(|own| own.source);
        let source = given
            .filter(|source| is_open && matches!(source, Source::Argument(..)))
            .unwrap_or(Source::Skipped(self.site()));
        self.answer(name, Some(receiver), &arguments, source);
    }

    /// Calls a block or function that a client supplied.
    pub(super) fn call_client(&mut self, callee: Traced, arguments: Arguments) -> Progress {
        self.arrive_at_client(callee, &arguments)?;
        self.note_outside_call();
        self.hand_over(symbol(""), &arguments, false);
        self.answer(symbol(""), Some(callee), &arguments, Source::Answer(self.site()));
        Ok(())
    }

    /// Stops the run if it has got to the callback that it was looking for.
    pub(super) fn arrive_at_client(&mut self, callee: Traced, arguments: &Arguments) -> Progress {
        if self.script.aim != Aim::Arrive || !self.is_at_end(0) {
            return Ok(());
        }
        let unknown = callee.value.cell().and_then(|cell| self.memory.unknown(cell));
        let is_clients = unknown.is_some_and(|own| matches!(own.source, Source::Argument(..) | Source::Constant(_)));
        self.log.handed = arguments.iter().filter(|_| is_clients).map(|own| own.value).collect();
        Err(Halt::Arrived(self.current))
    }

    /// Gives the call the answer that it had before, unless a loop has come round to it or it is always new.
    pub(super) fn answer(&mut self, name: Symbol, receiver: Option<Traced>, arguments: &[Traced], source: Source) {
        if !self.wants_result() {
            return;
        }
        // What a model leaves open is the answer to the user's own call. What its blocks pass on later is not.
        let is_models_answer = name == "__any" && self.frame().is_some_and(|frame| frame.id.index == 0);
        let asked = self
            .task(self.current)
            .user_site()
            .filter(|_| is_models_answer)
            .and_then(|site| called_at(self.stage.program, site));
        let foreign = self.lookups.foreign(self.stage, asked.unwrap_or(name));
        let source = if self.is_fixed(name, receiver, arguments) { Source::Fixed(self.site()) } else { source };
        let operand = |operand: &Traced| {
            let value = self.memory.resolve(operand.value);
            (value, value.cell().map_or(0, |cell| self.memory[cell].version))
        };
        let question: Question = (name, receiver.iter().chain(arguments).map(operand).collect());
        let (site, call) = (self.site(), self.frame().map_or(super::EventId(0), |frame| frame.call));
        let is_repeated = |asked: (Site, _)| asked == (site, call) || asked.0 == site && self.is_in_cycle(self.current);
        let stays =
            |value: Value| value.cell().and_then(|cell| self.memory.unknown(cell)).is_some_and(|own| !own.may_change);
        let known = self.outside.answers.get(&question).filter(|_| !foreign.is_fresh && name != "__any");
        let value = match known {
            Some((value, at, within)) if foreign.is_pure || stays(*value) || !is_repeated((*at, *within)) => *value,
            _ => {
                let operands = question.1.iter().filter_map(|(operand, _)| self.memory.unknown(operand.cell()?));
                let may_change = !foreign.is_pure || { operands }.any(|operand| operand.may_change);
                let asked = receiver
                    .and_then(|receiver| receiver.value.cell())
                    .filter(|cell| self.memory.unknown(*cell).is_some());
                let mut unknown = Unknown {
                    receiver: asked,
                    may_change,
                    may_be_nil: foreign.may_be_nil || name == "__any" && !is_models_answer,
                    ..Unknown::new(source)
                };
                if foreign.is_never_nil {
                    unknown.exclude(NIL);
                } else if name == "length" {
                    unknown.narrow(0, i64::MAX);
                }
                self.outside_value(unknown)
            }
        };
        self.outside.answers.insert(question, (value, site, call));
        if self.is_in_cycle(self.current) {
            let latest = self.outside.latest.entry(site).or_insert([value; 2]);
            *latest = [value, latest[0]];
            let is_input =
                |own: &Value| !matches!(own, Value::At(cell) if matches!(self.memory[*cell].kind, Kind::Variable(_)));
            let inputs: SmallVec<_> = arguments.iter().map(|own| own.value).filter(is_input).collect();
            let is_same = self.outside.given.get(&site).is_some_and(|(before, _)| *before == inputs);
            self.outside.given.insert(site, (inputs, is_same));
        }
        self.give(value.into());
    }

    /// A new value from the source, or the object that has been supplied for it.
    pub fn outside_value(&mut self, unknown: Unknown) -> Value {
        let Some(object) =
            self.outside.supplied_for(unknown.source).filter(|_| !matches!(unknown.source, Source::Argument(..)))
        else {
            return self.memory.add_unknown(unknown);
        };
        if let (Source::Answer(site) | Source::Skipped(site) | Source::Callback(site), Some(class)) =
            (unknown.source, self.memory.class_of(object))
        {
            self.log.assumed.push(Assumed::IsA(site, class));
        }
        object
    }

    /// Whether the call computes its result from constants alone.
    pub(super) fn is_fixed(&self, name: Symbol, receiver: Option<Traced>, arguments: &[Traced]) -> bool {
        let is_constant = |operand: &Traced| match self.memory.resolve(operand.value) {
            Value::At(cell) => matches!(self.memory[cell].kind, Kind::Class(_) | Kind::Variable(_)),
            Value::Open(cell, _) => self
                .memory
                .unknown(cell)
                .is_some_and(|own| matches!(own.source, Source::Constant(_) | Source::Fixed(_))),
            _ => true,
        };
        let is_literal = |operand: &Traced| matches!(operand.value, Value::Text(_) | Value::Int(_));
        let mut operands = receiver.iter().chain(arguments);
        self.lookups.foreign(self.stage, name).is_computed
            && operands.clone().any(is_literal)
            && operands.all(is_constant)
    }

    /// Whether the latest answer at the site may be this number, for all that the run has found of it.
    pub fn may_have_answered(&self, site: Site, number: i64) -> bool {
        let may_be =
            |own: &Value| self.memory.equality(*own, Value::Int(number)) != super::unknown::Truth::Known(false);
        self.outside.latest.get(&site).is_some_and(|latest| latest.iter().all(may_be))
    }

    /// Whether the call at the site had the same arguments in the last two rounds, apart from those for its results.
    pub fn was_asked_the_same(&self, site: Site) -> bool {
        self.outside.given.get(&site).is_some_and(|(inputs, is_same)| *is_same && !inputs.is_empty())
    }

    pub(super) fn is_application(&self, object: CellId) -> bool {
        let is_application = |class| VALUES.objects.applications.contains(&self.stage.program.class(class).name);
        let is_asked_of_application = |(question, answer): (&Question, &(Value, _, _))| {
            let class =
                question.1.first().and_then(|(receiver, _)| receiver.cell()).map(|cell| &self.memory[cell].kind);
            answer.0.cell() == Some(object) && matches!(class, Some(Kind::Class(class)) if is_application(*class))
        };
        self.memory.unknown(object).is_some_and(|unknown| unknown.source == Source::Constant(symbol("NSApp")))
            || self.outside.answers.iter().any(is_asked_of_application)
    }
}

/// The function or selector that the site calls.
fn called_at(program: &dyn FrontEnd, site: Site) -> Option<Symbol> {
    match program.node(site).op {
        Op::Call { callee: Callee::External(name) | Callee::Message { selector: name, .. }, .. } => Some(name),
        _ => None,
    }
}
