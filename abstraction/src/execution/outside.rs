//! Calls of code that has no body in the tree: what it answers, and what it does with its arguments.

use dispatchlint_solvers::model::QueueKind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::log::Fork;
use super::memory::{Arguments, CellId, Key, Kind, NIL, Traced, Value};
use super::rounds::Mark;
use super::task::{Job, State};
use super::unknown::{Source, Truth, Unknown};
use super::{Aim, Halt, Name, Progress, Run};
use crate::bodies::property_set_by;
use crate::declarations::Method;
use crate::front_end::FrontEnd;
use crate::ir::{BinaryOp, BodyId, Callee, Op, Type};
use crate::library::{self, Api, Submission, TABLE, VALUES};
use crate::options::RunsOn;
use crate::site::Site;
use crate::source::Symbol;
use crate::symbols::symbol;

/// How many elements of an unknown collection an enumeration visits at most.
const MOST_STRANGERS: usize = 3;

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
    pub escaped: Vec<Value>,
    pub has_observers: bool,
    /// The application's delegate.
    pub delegate: Option<Value>,
}

impl Run<'_> {
    pub(super) fn call_outside(&mut self, name: Symbol, receiver: Option<Traced>, arguments: Arguments) -> Progress {
        if let Some(function) = library::alias(&name, arguments.len()).and_then(|own| self.stage.library_function(own))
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
        counts.into_iter().for_each(|address| self.store(address, NIL));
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
        // What the library leaves open is the answer to the user's own call.
        let asked = self
            .task(self.current)
            .user_site()
            .filter(|_| name == "__any")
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
        let known = self.outside.answers.get(&question).filter(|_| !foreign.is_fresh && name != "__any");
        let value = match known {
            Some((value, at, within)) if foreign.is_pure || !is_repeated((*at, *within)) => *value,
            _ => {
                let operands = question.1.iter().filter_map(|(operand, _)| self.memory.unknown(operand.cell()?));
                let may_change = !foreign.is_pure || { operands }.any(|operand| operand.may_change);
                let asked = receiver
                    .and_then(|receiver| receiver.value.cell())
                    .filter(|cell| self.memory.unknown(*cell).is_some());
                let mut unknown =
                    Unknown { receiver: asked, may_change, may_be_nil: foreign.may_be_nil, ..Unknown::new(source) };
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

    /// Whether the call computes its result from constants alone.
    fn is_fixed(&self, name: Symbol, receiver: Option<Traced>, arguments: &[Traced]) -> bool {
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

    /// What the runtime and Foundation answer from what the run itself has told them.
    fn known_answer(&mut self, name: Symbol, receiver: Option<Traced>, arguments: &Arguments) -> Option<Traced> {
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
            ("objc_getAssociatedObject", ..) => self.memory.stored(first.cell()?, Key::Entry(second)).unwrap_or(NIL),
            ("delegate", Some(Value::Open(cell, _)), _) if self.is_application(cell) => self.outside.delegate?,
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

    pub fn set_application_delegate(&mut self, delegate: Value) {
        self.outside.delegate = Some(delegate);
        self.outside.escaped.push(delegate);
    }

    fn is_application(&self, object: CellId) -> bool {
        let is_application = |class| VALUES.objects.applications.contains(&self.stage.program.class(class).name);
        let is_asked_of_application = |(question, answer): (&Question, &(Value, _, _))| {
            let class =
                question.1.first().and_then(|(receiver, _)| receiver.cell()).map(|cell| &self.memory[cell].kind);
            answer.0.cell() == Some(object) && matches!(class, Some(Kind::Class(class)) if is_application(*class))
        };
        self.memory.unknown(object).is_some_and(|unknown| unknown.source == Source::Constant(symbol("NSApp")))
            || self.outside.answers.iter().any(is_asked_of_application)
    }

    /// Removes the registrations of a target or a token, for one name or for all.
    fn remove_observer(&mut self, observer: Value, name: Value) -> Value {
        let lists = self.names.iter().filter_map(|(key, list)| match key {
            Name::Observers(own, _) if name == NIL || *own == name => list.cell(),
            _ => None,
        });
        for list in lists.collect::<Vec<_>>() {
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
    fn describe_arguments(&mut self, arguments: &Arguments) {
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

    /// Unknown code may write through the pointers that it is given, and keep the objects. It runs each block once: on
    /// the queue that it is given, if there is one, and otherwise in the background.
    pub(super) fn hand_over(&mut self, name: Symbol, arguments: &Arguments, is_trees: bool) {
        let is_queue = |cell: &CellId| self.memory.queue(*cell).is_some();
        let queue_in = |argument: &Traced| self.memory.resolve(argument.value).cell().filter(is_queue);
        let queue = arguments.iter().enumerate().find_map(|(position, own)| Some((position, queue_in(own)?)));
        let is_block = |own: &Traced| self.memory.block(own.value).is_some();
        // A queue that is followed by a block is for that one, and not for those before it.
        let first_on_queue =
            queue.map_or(0, |(position, _)| if arguments[position..].iter().any(is_block) { position } else { 0 });
        // A setter or a subscription keeps its block, for events that may come at any time.
        let is_kept = is_trees || property_set_by(name).is_some() || self.lookups.foreign(self.stage, name).repeats;
        for (position, argument) in arguments.iter().enumerate() {
            let value = self.memory.resolve(argument.value);
            let is_code = matches!(value, Value::Function(_)) || self.memory.block(value).is_some();
            if is_code {
                let given = self.callback_arguments(value, arguments);
                let task = self.submit(
                    queue.filter(|_| position >= first_on_queue).map_or(self.global_queue, |(_, own)| own),
                    value.into(),
                    given,
                    false,
                    State::Deferred,
                );
                self.tasks[task.index()].supposed_by = Some(self.site());
                self.outside.escaped.extend((is_kept || self.memory.block(value).is_none()).then_some(value));
                continue;
            }
            let Some(cell) = value.cell() else { continue };
            self.outside.escaped.push(value);
            match self.memory[cell].kind {
                Kind::Variable(_) | Kind::Global(_) | Kind::Part(..) | Kind::Allocation
                    if !self.keeps_resource(cell) =>
                {
                    self.memory.forget(cell);
                    if self.is_fixed(name, None, arguments) {
                        self.memory[cell].value =
                            Some(self.memory.add_unknown(Unknown::new(Source::Fixed(self.site()))));
                    }
                }
                _ if self.is_in_cycle(self.current) => self.memory[cell].version += 1,
                _ => {}
            }
        }
    }

    /// Whether the memory holds objects of the run's, so that it is a context to be handed back, and no buffer.
    fn keeps_resource(&self, cell: CellId) -> bool {
        let mut values = self.memory.parts(cell).filter_map(|part| self.memory[part].value);
        values.any(|value| matches!(value, Value::At(_) | Value::Function(_)))
            || self.memory.contents.contains_key(&cell)
    }

    /// What outside code passes to a block or function. A C callback gets back the context that came with it.
    fn callback_arguments(&mut self, callee: Value, given: &[Traced]) -> Arguments {
        let id = match (callee, self.memory.block(callee)) {
            (Value::Function(function), _) => BodyId { function, index: 0 },
            (_, Some(block)) => block.body,
            _ => return Arguments::new(),
        };
        let body = self.stage.program.body(id);
        let is_data =
            |argument: &&Traced| matches!(argument.value, Value::At(_)) && self.memory.block(argument.value).is_none();
        let context = given.iter().rfind(is_data).copied().filter(|_| id.index == 0);
        let parameters = &body.locals[1..=body.parameters];
        let takes_context = parameters.iter().rposition(|own| own.declared == Type::Pointer(None));
        let source = Source::Callback(self.site());
        let argument = |(index, _)| match context.filter(|_| takes_context == Some(index)) {
            Some(context) => context,
            None => self.memory.add_unknown(Unknown { may_be_nil: true, ..Unknown::new(source) }).into(),
        };
        parameters.iter().enumerate().map(argument).collect()
    }

    fn run_given_block(
        &mut self,
        block: Value,
        on: &RunsOn,
        how: Submission,
        receiver: Option<Traced>,
        given: &Arguments,
    ) {
        if self.memory.block(block).is_none() && !matches!(block, Value::Function(_)) {
            return;
        }
        let arguments = self.callback_arguments(block, given);
        let queue = match on {
            RunsOn::Caller if how == Submission::InlineMaybe => return self.enumerate(block, receiver, arguments),
            RunsOn::Caller => {
                return self.own().jobs.push(Job::Call { callee: block.into(), arguments, gives_result: false });
            }
            RunsOn::MainQueue => self.main_queue,
            RunsOn::Background => self.global_queue,
            RunsOn::QueueArgument(index) => {
                given.get(*index).and_then(|queue| self.as_queue(queue.value)).unwrap_or(self.global_queue)
            }
            RunsOn::NamedQueue(name) => self.named_queue(symbol(name), NIL),
        };
        match how {
            Submission::Sync => {
                self.run_on(queue, false, [Job::Call { callee: block.into(), arguments, gives_result: false }])
            }
            Submission::Later => drop(self.submit(queue, block.into(), arguments, false, State::Deferred)),
            _ => drop(self.submit(queue, block.into(), arguments, false, State::Live)),
        }
    }

    pub(super) fn named_queue(&mut self, name: Symbol, owner: Value) -> CellId {
        let queue =
            self.named(Name::Queue(name, owner), |run| Value::At(run.new_queue(QueueKind::Serial, Value::Text(name))));
        let queue = queue.cell().unwrap_or(self.global_queue);
        self.memory[queue].local = Some(name);
        queue
    }

    /// Calls the block for each element of the receiver, and once for those that outside code may have put there.
    fn enumerate(&mut self, block: Value, receiver: Option<Traced>, unknown: Arguments) {
        let collection = receiver
            .filter(|own| own.value.cell().is_some_and(|cell| !matches!(self.memory[cell].kind, Kind::Class(_))));
        let visits = match collection {
            Some(collection) => {
                let (count, mut visits) = (self.count_of(collection.value), 0);
                let is_wanted = self.memory.block(block).is_some_and(|block| self.is_on_a_route(block.body));
                loop {
                    let is_left = self.compare(BinaryOp::Less, Value::Int(visits as i64), count);
                    if !(is_left == Truth::Known(true) && visits < self.fuel as usize
                        || visits < MOST_STRANGERS && self.settle(is_left, is_wanted && visits == 0))
                    {
                        break visits;
                    }
                    visits += 1;
                }
            }
            None => usize::from(self.choose(Fork::At(self.site()), 2) == 0),
        };
        let body = self.memory.block(block).map(|block| self.stage.program.body(block.body));
        let takes_object = |index: usize| {
            let declared = body.and_then(|body| body.locals.get(index + 1).filter(|_| index < body.parameters));
            declared.is_some_and(|own| matches!(own.declared, Type::Object { .. } | Type::Callable | Type::Named(_)))
        };
        for position in (0..visits).rev() {
            let mut arguments = unknown.clone();
            if let Some(collection) = collection {
                let (key, element) = self.entry(collection.value, position);
                let given = if takes_object(1) { [key, element] } else { [element, Value::Int(position as i64)] };
                arguments
                    .iter_mut()
                    .zip(given)
                    .for_each(|(argument, value)| *argument = Traced { value, ..collection });
            }
            self.own().jobs.push(Job::Call { callee: block.into(), arguments, gives_result: false });
        }
    }
}

/// The function or selector that the site calls.
fn called_at(program: &dyn FrontEnd, site: Site) -> Option<Symbol> {
    match program.body(site.body).nodes[site.node.index()].op {
        Op::Call { callee: Callee::External(name) | Callee::Message { selector: name, .. }, .. } => Some(name),
        _ => None,
    }
}
