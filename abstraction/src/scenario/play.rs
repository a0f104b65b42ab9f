//! Plays one trial: the launch, the steps that set things up, and then the steps of the suspect's own tasks.

use std::sync::Arc;

use dispatchlint_solvers::model::QueueKind;

use super::Index;
use super::blueprint::{Blueprint, is_entry};
use crate::budgets::LONG_TRIAL_STATEMENTS;
use crate::declarations::{FunctionKind, Method};
use crate::execution::{
    Aim, Arguments, CellId, Fork, Halt, Job, Key, Later, NIL, Progress, Run, Source, State, TaskId, Turn, Unknown,
    Value,
};
use crate::front_end::FrontEnd;
use crate::ir::{BodyId, ClassId, FunctionId, GlobalId, Type};
use crate::library::VALUES;
use crate::route::Start;
use crate::site::Site;
use crate::source::Symbol;
use crate::targets::{Caller, Entry, Thread};

/// One point of the search: which steps are taken, and how the run differs from the one that the routes lead to.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Trial {
    pub blueprint: usize,
    /// Where each party starts.
    pub starts: Vec<Start>,
    /// By how many places the order of the parties' steps is rotated.
    pub rotation: usize,
    pub preparations: Vec<Preparation>,
    /// Routes that steer without a step of their own, by their positions among the search's.
    pub side_routes: Vec<usize>,
    pub turns: Vec<Turn>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum SetUp {
    /// The functions of the launch, and for each party the one of them in which it starts.
    Launch(Arc<[FunctionId]>, Vec<Option<FunctionId>>),
    Prepare(Preparation),
    Obtain(ClassId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Preparation {
    /// Calls an entry, and follows the side route at this position among the trial's.
    Call(Start, usize),
    Make(ClassId),
    /// Has an object of the class come from outside.
    Supply(Source, ClassId),
    /// A client sets a public property of an object of the first class, to one of the second or to anything.
    Set(ClassId, Symbol, Option<ClassId>),
    /// Gives a variable that is still empty what the tree's write at the site gives it.
    Assume(Variable, Content, Site),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    Global(GlobalId),
    Field(ClassId, Symbol),
}

/// An object of a class, or with none something that is only known not to be zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Content {
    Value(Option<ClassId>),
    Number(i64),
    /// A constant of the SDK.
    Constant(Symbol),
    /// An element of the collection in the variable.
    Element(Option<ClassId>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Launch,
    Preparation,
    Party,
}

/// A call from outside the tree.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub function: FunctionId,
    pub task: TaskId,
    pub receiver: Value,
    /// None if only the tree's own code calls the function on this thread.
    pub entry: Option<Entry>,
    /// Whether some entry leads to the function, on this thread.
    pub is_reached: bool,
    pub on_main: bool,
    /// Whether it only makes or shows an object.
    pub is_making: bool,
    pub is_launch: bool,
    pub is_preparation: bool,
}

#[derive(Clone)]
pub struct Play<'r> {
    pub index: &'r Index<'r>,
    pub run: Run<'r>,
    pub steps: Vec<Step>,
    /// The objects that the system has shown.
    pub shown: Vec<Value>,
    /// The classes of which an object was made though only the tree makes them.
    pub made_early: Vec<ClassId>,
    /// The objects whose initialisers gave up.
    pub failed: Vec<Value>,
    /// The calls that have been run, and do not lead to the hang.
    pub contradicted: Vec<Site>,
    /// The variables that were taken to be set, each with a write that does so.
    pub assumed: Vec<(Symbol, Site)>,
    /// The objects that were taken to be in collections.
    pub assumed_elements: Vec<Value>,
    /// The classes whose initialisers' arguments are being made.
    pub being_obtained: Vec<ClassId>,
    /// The same for structs.
    pub records_begun: Vec<Symbol>,
    /// The position among the script's routes of the trial's first side route.
    pub first_side_route: usize,
    launch: Arc<[FunctionId]>,
}

impl<'r> Play<'r> {
    pub fn new(index: &'r Index<'r>, run: Run<'r>, launch: Arc<[FunctionId]>) -> Self {
        Self {
            index,
            run,
            steps: Vec::new(),
            shown: Vec::new(),
            made_early: Vec::new(),
            failed: Vec::new(),
            contradicted: Vec::new(),
            assumed: Vec::new(),
            assumed_elements: Vec::new(),
            being_obtained: Vec::new(),
            records_begun: Vec::new(),
            first_side_route: 0,
            launch,
        }
    }

    /// The steps of the trial that come before those of its parties.
    pub fn plan_set_up(index: &Index, blueprint: &Blueprint, trial: &Trial) -> Vec<SetUp> {
        let (program, launch) = (index.stage.program, index.launch(trial.starts[0].function));
        let launching =
            trial.starts.iter().map(|start| launch.contains(&start.function).then_some(start.function)).collect();
        // Objects exist before the parties race, unless making one is a party's step.
        let starts = order(blueprint, trial, &launch).into_iter().map(|party| trial.starts[party]);
        let receivers = starts
            .take_while(|start| !program.function(start.function).initializes())
            .filter_map(|start| start.class.filter(|_| needs_object(program, start.function)));
        let preparations = trial.preparations.iter().copied().map(SetUp::Prepare);
        [SetUp::Launch(launch, launching)].into_iter().chain(preparations).chain(receivers.map(SetUp::Obtain)).collect()
    }

    /// `initializers` give globals their first values.
    pub fn set_up(&mut self, blueprint: &Blueprint, step: &SetUp, initializers: &[FunctionId]) -> Progress {
        match step {
            SetUp::Launch(_, launching) => {
                self.first_side_route = blueprint.parties.len() + usize::from(blueprint.side_route.is_some());
                let may_matter = blueprint.aim == Aim::Repeat || blueprint.may_miss_signal;
                if may_matter {
                    self.run.choose_order_of_work();
                }
                self.launch(launching, initializers)
            }
            SetUp::Prepare(preparation) => self.prepare(*preparation),
            SetUp::Obtain(class) => self.obtain(*class, None).map(drop),
        }
    }

    /// Takes the steps of the parties, and runs until nothing more happens.
    pub fn perform(&mut self, blueprint: &Blueprint, trial: &Trial) -> Progress {
        let order = order(blueprint, trial, &self.launch);
        for party in order {
            if blueprint.is_in_turn && self.run.pending.iter().any(|id| super::hang::is_stuck(&self.run, *id)) {
                break;
            }
            if !self.run.gathering.is_poised(party) {
                let task = self.take_step(trial.starts[party], Some(party), Role::Party)?;
                if blueprint.aim != Aim::Repeat || blueprint.parties.len() == 1 {
                    self.go_on(task, if blueprint.is_in_turn { Later::Needed } else { Later::Wanted })?;
                }
            }
        }
        self.run.stop_gathering();
        self.run.run_until(None, Later::Needed)?;
        blueprint.waker.map_or(Ok(()), |waker| self.keep_waking(waker))
    }

    /// Has the entry called each time that the cycle waits for a signal, for as long as that gets it further.
    fn keep_waking(&mut self, waker: Start) -> Progress {
        let waits = |run: &Run, id: TaskId| run.is_in_cycle(id) && run.awaited_count(id).is_some();
        while let Some(waiter) = self.run.pending.iter().copied().find(|id| waits(&self.run, *id)) {
            let before = self.run.task(waiter).statements;
            self.take_step(waker, None, Role::Party)?;
            self.run.run_until(None, Later::Needed)?;
            if self.run.task(waiter).statements == before {
                break;
            }
        }
        Ok(())
    }

    /// `launching` has, for each party, the function of the launch in which it starts.
    pub fn launch(&mut self, launching: &[Option<FunctionId>], initializers: &[FunctionId]) -> Progress {
        let program = self.index.stage.program;
        for function in initializers.iter().chain(self.launch.clone().iter()).copied() {
            let class = program.function(function).class;
            let start = Start { function, class, on_main: Some(true), is_reached: true };
            if let Some(class) = class.filter(|_| self.needs_object(function)) {
                let delegate = self.obtain(class, None)?;
                self.run.outside.set_delegate(delegate);
            }
            let task = self.take_step(start, launching.iter().position(|own| *own == Some(function)), Role::Launch)?;
            self.run.run_until(task, Later::Wanted)?;
            // Nothing from outside comes before the launch has ended.
            if task.is_some_and(|task| self.run.task(task).state != State::Done) && self.run.gathering.is_on() {
                self.run.stop_gathering();
                self.run.run_until(task, Later::Wanted)?;
                self.run.gathering.resume();
            }
            // A loader that hangs is a fault of its own. Those after it must still run before any step.
            let is_loader = self.index.entry(function).is_some_and(|entry| entry.caller == Caller::Load);
            let is_aside =
                |id: &TaskId| is_loader && self.run.task(*id).route.is_none() && super::hang::is_stuck(&self.run, *id);
            if let Some(stuck) = task.filter(is_aside) {
                self.run.abandon(stuck);
            }
        }
        self.go_on(None, Later::Wanted)
    }

    fn prepare(&mut self, preparation: Preparation) -> Progress {
        match preparation {
            Preparation::Call(start, side_route) => {
                let task = self.take_step(start, Some(self.first_side_route + side_route), Role::Preparation)?;
                self.go_on(task, Later::Wanted)?;
            }
            Preparation::Assume(variable, content, write) => self.assume(variable, content, write)?,
            Preparation::Make(class) => drop(self.obtain(class, None)?),
            Preparation::Supply(source, class) => {
                let object = self.obtain_another(class)?;
                self.run.outside.supply(source, object);
            }
            Preparation::Set(class, setter, value_class) => {
                let object = self.obtain(class, None)?;
                let (program, function) = (self.index.stage.program, self.steps.last().map(|step| step.function));
                let Some(function) = function.or(program.class(class).methods.first().copied()) else { return Ok(()) };
                let value = match value_class {
                    Some(class) => self.obtain(class, None)?,
                    None => self.run.outside_value(Unknown::new(Source::Constant(setter))),
                };
                let arguments = [value.into()].into_iter().collect();
                let job = Job::Send {
                    receiver: object.into(),
                    declared: Type::Unknown,
                    selector: setter,
                    arguments,
                    gives_result: false,
                };
                let task = self.run.start_step(None, job, self.run.main_queue, None, self.steps.len());
                self.steps.push(Step {
                    function,
                    task,
                    receiver: object,
                    entry: None,
                    is_reached: true,
                    on_main: true,
                    is_making: true,
                    is_launch: false,
                    is_preparation: false,
                });
                self.go_on(Some(task), Later::Wanted)?;
            }
        }
        Ok(())
    }

    /// Lets the work that a step has set off run, unless the next step is to come before that.
    pub fn go_on(&mut self, step: Option<TaskId>, later: Later) -> Progress {
        self.run.run_until(step, later)?;
        if self.run.pending.is_empty() || self.run.choose(Fork::Hurry(self.steps.len()), 2) == 1 {
            return Ok(());
        }
        self.run.run_until(None, later)
    }

    /// Whether a step that only sets things up has not returned. What waits behind it is then no fault of the suspect's.
    pub fn is_still_setting_up(&self) -> bool {
        self.unfinished_set_up().next().is_some()
    }

    /// The functions that later trials had better step over, given how many statements this one took.
    pub fn obstacles(&self, spent: u32) -> Vec<FunctionId> {
        let mut all = if spent >= LONG_TRIAL_STATEMENTS { self.run.long_calls() } else { Vec::new() };
        let polling = self.unfinished_set_up().filter(|task| self.run.has_polled_in_vain(*task));
        all.extend(
            polling.filter_map(|task| self.run.obstacle(task)).chain(self.run.log.crashed_in).chain(self.run.detour()),
        );
        all.sort_unstable();
        all.dedup();
        all
    }

    fn unfinished_set_up(&self) -> impl Iterator<Item = TaskId> {
        let is_under_way =
            |step: &Step| self.run.task(step.task).state != State::Done && !super::hang::is_stuck(&self.run, step.task);
        let set_up = self.steps.iter().filter(|step| step.is_preparation || step.is_making);
        set_up.filter(move |step| !self.run.is_in_cycle(step.task) && is_under_way(step)).map(|step| step.task)
    }

    /// Whether the run is of a program so small that a way from its `main` would have been found.
    pub fn is_whole_program(&self) -> bool {
        self.launch.iter().any(|function| self.index.small_mains.contains(function))
    }

    pub fn needs_object(&self, id: FunctionId) -> bool {
        needs_object(self.index.stage.program, id)
    }

    /// Whether the function runs an operation or a thread that a step has already started. Each is started once.
    pub fn has_started(&self, function: FunctionId, receiver: Value) -> bool {
        let program = self.index.stage.program;
        let runs_it = |id| matches!(program.function(id).name.as_str(), "start" | "main");
        let is_modelled = |class| program.class(class).implemented && !program.is_tree_class(class);
        runs_it(function)
            && self.steps.iter().any(|step| runs_it(step.function) && step.receiver == receiver)
            && self.run.memory.class_of(receiver).is_some_and(|own| program.ancestors(own).any(is_modelled))
    }

    /// Starts the call. None if it has no receiver.
    pub fn take_step(&mut self, start: Start, route: Option<usize>, role: Role) -> Progress<Option<TaskId>> {
        let (index, function) = (self.index, self.index.stage.program.function(start.function));
        // A process is launched once, and has one `main`.
        let is_main = index.entry(start.function).is_some_and(|entry| entry.caller == Caller::Main);
        if role != Role::Launch && !self.run.is_blank && (is_main || self.launch.contains(&start.function)) {
            return Ok(None);
        }
        let receiver = match start.class {
            Some(class) if self.run.is_blank && (self.needs_object(start.function) || function.initializes()) => {
                let object = self.run.allocate(class);
                self.run.memory[object].is_outsiders = true;
                self.shown.push(Value::At(object));
                Value::At(object)
            }
            Some(class) if self.needs_object(start.function) => self.obtain(class, route)?,
            Some(class) if index.stage.program.function(start.function).initializes() => {
                Value::At(self.run.allocate(class))
            }
            Some(class) if function.kind == FunctionKind::ClassMethod => self.run.class_object(class),
            _ => NIL,
        };
        let is_released = |run: &Run| receiver.cell().is_some_and(|object| !run.is_kept(object, None));
        if self.needs_object(start.function)
            && (receiver == NIL || function.name == "dealloc" && !is_released(&self.run))
        {
            return Ok(None);
        }
        if self.has_started(start.function, receiver) {
            return Ok(None);
        }
        if self.needs_object(start.function) {
            self.show(receiver, start.function)?;
        }
        let entry = index.entry(start.function).filter(|_| is_entry(index, start));
        let on_main = match (entry.map(|entry| entry.thread), start.on_main) {
            (Some(Thread::Main), _) => true,
            (Some(Thread::Background | Thread::Module), _) => false,
            (_, Some(on_main)) => on_main,
            (None, _) if let Some(on_main) = index.summaries.threads.only_thread(start.function) => on_main,
            // Set-up is usually done on the main thread, and a party's call there would be an assumption.
            _ => (self.run.choose(Fork::Thread(route.unwrap_or(usize::MAX)), 2) == 0) != (role == Role::Party),
        };
        let queue = match entry.map(|entry| entry.thread) {
            Some(Thread::Module) => self.module_queue(receiver)?,
            _ if on_main => self.run.main_queue,
            _ => self.run.global_queue,
        };
        let arguments = self.arguments(start.function, receiver, route)?;
        let (receiver_value, is_sent) =
            (receiver.into(), function.kind == FunctionKind::ClassMethod && function.name != "load");
        let job = match is_sent {
            true => Job::Send {
                receiver: receiver_value,
                declared: Type::Unknown,
                // The runtime sends `initialize` before the first message, and never again.
                selector: if function.name == "initialize" { "class".into() } else { function.name },
                arguments,
                gives_result: true,
            },
            false => Job::Run { function: start.function, receiver: receiver_value, arguments, gives_result: true },
        };
        let task = self.run.start_step(Some(start.function), job, queue, route, self.steps.len());
        let is_launch = role == Role::Launch;
        let is_reached = start.is_reached || entry.is_some_and(|entry| entry.caller != Caller::Test);
        self.steps.push(Step {
            function: start.function,
            task,
            receiver,
            entry,
            is_reached,
            on_main,
            is_making: false,
            is_launch,
            is_preparation: role == Role::Preparation,
        });
        Ok(Some(task))
    }

    fn arguments(&mut self, function: FunctionId, receiver: Value, route: Option<usize>) -> Progress<Arguments> {
        let body = self.index.stage.program.body(BodyId { function, index: 0 });
        let mut arguments = Arguments::new();
        for (position, parameter) in body.locals[1..=body.parameters].iter().enumerate() {
            let source = Source::Argument(function, position);
            let value = match (self.run.outside.supplied_for(source), parameter.declared) {
                _ if self.run.is_blank => self.run.outside_value(Unknown::new(source)),
                (Some(supplied), _) => self.peer(supplied, receiver, route, position),
                (_, Type::Pointer(Some(record))) if let Some(made) = self.obtain_record(record, function)? => made,
                (_, Type::Object { class: Some(class), .. })
                    if let Some(real) = self.real_argument(function, position, class)? =>
                {
                    real
                }
                // How many elements are left is only known of a real collection.
                (_, Type::Object { class: Some(class), .. })
                    if self.run.script.aim == Aim::Repeat
                        && VALUES.collections.lists.contains(&self.index.stage.program.class(class).name)
                        && self.run.choose(Fork::Argument(function, position), 2) == 0 =>
                {
                    let mut element = Unknown::new(source);
                    element.exclude(NIL);
                    let element = self.run.outside_value(element);
                    self.run.literal(&[element.into()].into_iter().collect(), false)
                }
                // A number that only steps past its limit shows that on a sample.
                (_, Type::Integer { .. })
                    if self.run.script.aim == Aim::Repeat
                        && self.run.choose(Fork::Argument(function, position), 2) == 1 =>
                {
                    Value::Int(1)
                }
                _ => self.run.outside_value(Unknown::new(source)),
            };
            arguments.push(value.into());
        }
        Ok(arguments)
    }

    /// The queue on which the system calls a bridge module.
    fn module_queue(&mut self, module: Value) -> Progress<CellId> {
        let getter = self.run.memory.class_of(module).and_then(|class| self.index.targets.queue_getter(class));
        let key = match getter {
            Some(Method::Body(function)) => {
                let job =
                    Job::Run { function, receiver: module.into(), arguments: Arguments::new(), gives_result: true };
                let queue = self.make_with(function, job, module)?;
                return Ok(self.run.as_queue(queue).unwrap_or(self.run.global_queue));
            }
            Some(Method::Getter { field, .. }) => Key::Field(field),
            _ => Key::Property(crate::library::TABLE.exported.queue_getter.as_str().into()),
        };
        let Some(module) = module.cell() else { return Ok(self.run.global_queue) };
        let known = self.run.memory.stored(module, key).and_then(Value::cell);
        let queue = known.unwrap_or_else(|| self.run.new_queue(QueueKind::Serial, NIL));
        let field = self.run.memory.part(module, key);
        self.run.store(Value::At(field), Value::At(queue));
        Ok(queue)
    }

    /// Runs a step that makes or shows an object, on the main thread, and gives its result.
    pub fn make_with(&mut self, function: FunctionId, job: Job, receiver: Value) -> Progress<Value> {
        // While a party holds the main thread, the object is made on another.
        let on_main = !self.run.pending.iter().any(|id| self.run.is_on_main(*id))
            && self.run.choose(Fork::MakerThread(function), 2) == 0;
        let queue = if on_main { self.run.main_queue } else { self.run.global_queue };
        let task = self.run.start_step(Some(function), job, queue, None, self.steps.len());
        let entry = self.index.entry(function).filter(|entry| on_main || entry.thread != Thread::Main);
        self.steps.push(Step {
            function,
            task,
            receiver,
            entry,
            is_reached: true,
            on_main,
            is_making: true,
            is_launch: false,
            is_preparation: false,
        });
        self.go_on(Some(task), Later::Wanted)?;
        Ok(self.run.task(task).result)
    }

    /// What a step's function is given by a caller that the run knows nothing of.
    pub fn unknown_arguments(&mut self, function: FunctionId) -> Progress<Arguments> {
        self.arguments(function, NIL, None)
    }
}

fn needs_object(program: &dyn FrontEnd, id: FunctionId) -> bool {
    let function = program.function(id);
    matches!(function.kind, FunctionKind::InstanceMethod | FunctionKind::Member | FunctionKind::Destructor)
        && !function.is_static
        && !function.initializes()
}

/// The parties that have steps of their own, in the order of those.
fn order(blueprint: &Blueprint, trial: &Trial, launch: &[FunctionId]) -> Vec<usize> {
    let mut order = blueprint.steps.clone();
    order.rotate_left(trial.rotation);
    order.retain(|party| !launch.contains(&trial.starts[*party].function));
    order
}

/// Whether the run ended in a way that leaves its last state to be judged.
pub fn is_complete(ending: Progress) -> bool {
    !matches!(ending, Err(Halt::Ended | Halt::Spent))
}
