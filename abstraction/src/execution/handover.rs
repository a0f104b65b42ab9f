//! What outside code does with the blocks, objects and pointers that it is given.

use dispatchlint_solvers::model::QueueKind;

use super::log::Fork;
use super::memory::{Arguments, CellId, Kind, NIL, Traced, Value};
use super::task::{Job, State};
use super::unknown::{Source, Truth, Unknown};
use super::{Name, Run};
use crate::bodies::property_set_by;
use crate::ir::{BinaryOp, BodyId, Type};
use crate::library::Submission;
use crate::options::RunsOn;
use crate::source::Symbol;
use crate::symbols::symbol;

/// How many elements of an unknown collection an enumeration visits at most.
const MOST_UNKNOWN_ELEMENTS: usize = 3;

impl Run<'_> {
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
                self.tasks[task].supposed_by = Some(self.site());
                if is_kept || self.memory.block(value).is_none() {
                    self.outside.give_away([value]);
                }
                continue;
            }
            let Some(cell) = value.cell() else { continue };
            self.outside.give_away([value]);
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
                Kind::Unknown(ref own) if matches!(own.source, Source::Constant(_)) => {}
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

    pub(super) fn run_given_block(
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
                        || visits < MOST_UNKNOWN_ELEMENTS && self.settle(is_left, is_wanted && visits == 0))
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
