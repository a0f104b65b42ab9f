//! How a step gets its receiver and its arguments: an object that exists, or one from a real initialiser.

use super::index::Maker;
use super::play::{Content, Play, Role, Variable};
use super::routes::towards;
use super::subgoals::{self, Subgoal};
use crate::budgets::{MOST_MAKING_ENTRIES, MOST_OBJECT_NESTING};
use crate::declarations::{FunctionKind, Method, Visibility};
use crate::execution::{
    Arguments, Fork, Halt, Job, Key, Kind, Later, NIL, Progress, References, Source, State, Unknown, Value,
};
use crate::ir::{BodyId, Callee, ClassId, Expr, FunctionId, Op, Type};
use crate::library::VALUES;
use crate::route::Start;
use crate::site::Site;
use crate::source::Symbol;
use crate::targets::{Caller, Kind as TargetKind};

impl Play<'_> {
    /// An object of the class. `route` says for which step it is, if the choice among several is to be open.
    pub fn obtain(&mut self, class: ClassId, route: Option<usize>) -> Progress<Value> {
        let mut existing = self.existing(class);
        if route.is_some() && existing.iter().any(|object| self.is_given_out(*object)) {
            existing.retain(|object| self.is_given_out(*object) || self.hiding_field(*object).is_none());
        }
        match (&existing[..], route) {
            ([], _) => self.obtain_another(class),
            (_, Some(route)) => Ok(existing[self.run.choose(Fork::Object(route, 0), existing.len())]),
            ([first, ..], None) => Ok(*first),
        }
    }

    /// The objects of the class whose initialisers have returned, those of that very class first.
    fn existing(&self, class: ClassId) -> Vec<Value> {
        let (run, program) = (&self.run, self.index.stage.program);
        let is_being_made = |object: Value| {
            let mut tasks = run.pending.iter().map(|id| run.task(*id)).filter(|task| task.state != State::Done);
            tasks.any(|task| {
                let mut making = task.frames.iter().filter(|frame| {
                    frame.id.index == 0 && self.index.stage.program.function(frame.id.function).initializes()
                });
                making.any(|frame| task.locals[frame.first_local].value == object)
            })
        };
        let is_instance =
            |cell: &_| matches!(run.memory[*cell].kind, Kind::Instance(own) if program.is_subclass(own, class));
        let mut objects: Vec<_> =
            run.memory.ids().filter(is_instance).map(Value::At).filter(|object| !is_being_made(*object)).collect();
        objects.retain(|object| !run.log.deallocated.contains(&object.cell().unwrap_or(run.main_queue)));
        objects.retain(|object| !self.failed.contains(object) && !self.is_behind_once(*object));
        self.drop_private(&mut objects);
        objects.sort_by_key(|object| run.memory.class_of(*object) != Some(class));
        objects
    }

    /// Whether a once block that has yet to end made the object. Whoever asks for it waits for that.
    fn is_behind_once(&self, object: Value) -> bool {
        let run = &self.run;
        let step = object.cell().and_then(|cell| run.memory[run.memory[cell].holder?].written_by);
        run.locks.iter().any(|hold| run.log.once_tokens.contains(&hold.lock) && Some(run.task(hold.task).step) == step)
    }

    /// Drops the objects that an unfinished task has to itself. No other step can have been given those.
    fn drop_private(&self, objects: &mut Vec<Value>) {
        let run = &self.run;
        let started = run.pending.iter().filter(|id| !run.task(**id).frames.is_empty());
        let in_use: Vec<_> =
            started.flat_map(|id| run.references_of(*id)).filter(|value| objects.contains(value)).collect();
        if !in_use.is_empty() {
            let kept = super::absence::kept_beyond_tasks(self).chain(run.outside.supplied());
            let shared = run.reachable(kept, References::All);
            objects
                .retain(|object| !in_use.contains(object) || object.cell().is_some_and(|cell| shared.contains(&cell)));
        }
    }

    /// What a step passes where an object has been supplied: that, or the other if it is the receiver itself.
    pub fn peer(&mut self, supplied: Value, receiver: Value, route: Option<usize>, position: usize) -> Value {
        let mut others = self.run.memory.class_of(supplied).map(|class| self.existing(class)).unwrap_or_default();
        others.retain(|other| *other != receiver);
        others.sort_by_key(|other| *other != supplied);
        let choice = self.run.choose(Fork::Object(route.unwrap_or(usize::MAX), position + 1), others.len());
        others.get(choice).copied().unwrap_or(supplied)
    }

    pub fn obtain_another(&mut self, class: ClassId) -> Progress<Value> {
        let makers = self.index.makers.get(class, || self.makers(class).into());
        let (first, existing) = (self.run.choose(Fork::Maker(class), makers.len()), self.existing(class));
        let decision = (makers.len() > 1).then(|| self.run.log.decisions.len() as u32 - 1);
        let mut has_tried_entry =
            self.being_obtained.contains(&class) || self.being_obtained.len() > MOST_OBJECT_NESTING;
        // An entry may make none, and then an initialiser has to.
        for maker in makers[first..].iter().chain(&makers[..first]) {
            match *maker {
                Maker::Own(function) => {
                    let made = self.make(class, function);
                    // Another way of making it may do better.
                    if let Some(dead_end) = self.run.log.crash.as_mut().filter(|_| matches!(made, Err(_) | Ok(NIL))) {
                        dead_end.decided_by = dead_end.decided_by.or(decision);
                    }
                    return made;
                }
                Maker::Entry(start) if self.run.script.skipped.contains(&start.function) => {}
                Maker::Entry(_) if std::mem::replace(&mut has_tried_entry, true) => {}
                Maker::Entry(start) => {
                    self.being_obtained.push(class);
                    let task = self.take_step(start, None, Role::Preparation)?;
                    let ending = self.go_on(task, Later::Wanted);
                    // An entry may go on to serve the object for ever, as one does that runs an event loop.
                    if ending == Err(Halt::Spent)
                        && self.run.long_calls().iter().all(|own| self.run.script.skipped.contains(own))
                    {
                        self.run.log.crashed_in = Some(start.function);
                    }
                    ending?;
                    self.being_obtained.pop();
                    if let Some(made) = self.existing(class).into_iter().find(|object| !existing.contains(object)) {
                        return Ok(made);
                    }
                }
            }
        }
        self.note_made_early(class, None);
        Ok(Value::At(self.run.allocate(class)))
    }

    fn note_made_early(&mut self, class: ClassId, maker: Option<FunctionId>) {
        let is_public = match maker {
            // Whoever unarchives a library's object may go on to connect it.
            Some(function) if self.decodes(function) && self.index.targets.kind_of(function) == TargetKind::Library => {
                false
            }
            Some(function) => self.index.entry(function).is_some() || self.is_shared_instance(function),
            None => self.index.targets.is_made_outside(class),
        };
        if !is_public && self.index.stage.program.is_tree_class(class) {
            self.made_early.push(class);
        }
    }

    fn decodes(&self, function: FunctionId) -> bool {
        let program = self.index.stage.program;
        let body = program.body(BodyId { function, index: 0 });
        let name = |declared| match declared {
            Type::Object { class: Some(own), .. } => Some(program.class(own).name),
            Type::Named(name) => Some(name),
            _ => None,
        };
        program.function(function).name == "initWithCoder:"
            || matches!(body.locals[1..=body.parameters], [ref only] if name(only.declared).is_some_and(|own| own == "NSCoder"))
    }

    /// Whether the function is a class method with no parameters. Whoever wants the object that it gives calls it.
    fn is_shared_instance(&self, function: FunctionId) -> bool {
        let program = self.index.stage.program;
        program.function(function).kind == FunctionKind::ClassMethod
            && program.body(BodyId { function, index: 0 }).parameters == 0
    }

    fn make(&mut self, class: ClassId, function: FunctionId) -> Progress<Value> {
        let program = self.index.stage.program;
        self.note_made_early(class, Some(function));
        self.being_obtained.push(class);
        let arguments = self.unknown_arguments(function)?;
        self.being_obtained.pop();
        if program.function(function).kind == FunctionKind::ClassMethod {
            let (receiver, selector) = (self.run.class_object(class), program.function(function).name);
            let job = Job::Send {
                receiver: receiver.into(),
                declared: Type::Unknown,
                selector,
                arguments,
                gives_result: true,
            };
            let made = self.make_with(function, job, receiver)?;
            return Ok(self.accept(made, NIL));
        }
        if program.method(class, true, "initialize".into()).is_some() {
            let receiver = self.run.class_object(class).into();
            let job = Job::Send {
                receiver,
                declared: Type::Unknown,
                selector: "class".into(),
                arguments: Arguments::new(),
                gives_result: false,
            };
            self.make_with(function, job, receiver.value)?;
        }
        let object = Value::At(self.run.allocate(class));
        let made = self.make_with(
            function,
            Job::Run { function, receiver: object.into(), arguments, gives_result: true },
            object,
        )?;
        let is_done = self.steps.last().is_some_and(|step| self.run.task(step.task).state == State::Done);
        Ok(match program.function(function).kind {
            FunctionKind::Constructor if is_done => object,
            _ => self.accept(made, object),
        })
    }

    /// What a maker gave, if that is an object. If not, the search hears of it, and nobody gets the one that was begun.
    fn accept(&mut self, made: Value, begun: Value) -> Value {
        if self.run.memory.class_of(made).is_some() {
            return made;
        }
        self.failed.push(begun);
        self.run.note_dead_end(self.steps.last().and_then(|step| self.run.task(step.task).result_from));
        NIL
    }

    /// Between steps, a variable that is still empty may be taken to hold what some write of the tree's stores in it.
    pub fn assume(&mut self, variable: Variable, content: Content, write: Site) -> Progress {
        let address = match variable {
            Variable::Global(global) => self.run.global(global),
            Variable::Field(class, field) => {
                let owner = self.obtain(class, None)?;
                self.run.below(owner, Key::Field(field))
            }
        };
        let Some((cell, name)) = address.cell().and_then(|cell| Some((cell, self.run.variable_name(cell)?))) else {
            return Ok(());
        };
        let value = match content {
            Content::Number(number) => Value::Int(number),
            Content::Constant(name) => self.run.external(name),
            Content::Value(Some(class)) if let Some(own) = self.initializer_at(write, class) => {
                self.make(class, own)?
            }
            Content::Value(Some(class)) | Content::Element(Some(class)) => match self.obtain(class, None)? {
                owner if owner.cell() == Some(self.run.memory.root(cell)) => self.obtain_another(class)?,
                other => other,
            },
            _ => {
                let mut unknown = Unknown::new(Source::Callback(write));
                unknown.exclude(NIL);
                self.run.outside_value(unknown)
            }
        };
        // What belongs to another object's variable of this name is not this one's.
        let holder = value.cell().and_then(|object| self.run.memory[object].holder);
        let is_borrowed = holder.is_some_and(|holder| self.run.variable_name(holder) == Some(name));
        match (content, self.run.memory[cell].value.unwrap_or(NIL)) {
            _ if is_borrowed || value == NIL => return Ok(()),
            (Content::Element(_), Value::At(collection)) => self.run.put(collection, value, value),
            (Content::Element(_), NIL) => {
                let collection = self.run.literal(&[value.into()].into_iter().collect(), false);
                self.run.store(address, collection);
            }
            (_, NIL) => self.run.store(address, value),
            // The first case of an enumeration need not be zero.
            (Content::Number(_) | Content::Constant(_), Value::Int(_) | Value::Open(..))
                if self.run.memory[cell]
                    .written_by
                    .is_none_or(|step| self.steps.get(step).is_some_and(|own| own.is_making)) =>
            {
                self.run.store(address, value)
            }
            _ => return Ok(()),
        }
        self.assumed.push((name, write));
        if let Content::Element(_) = content {
            self.assumed_elements.push(value);
        }
        Ok(())
    }

    /// The initialiser whose result the write stores, if there is no object of the class yet. Another maker may give
    /// a placeholder, which that write never stores.
    fn initializer_at(&self, write: Site, class: ClassId) -> Option<FunctionId> {
        let program = self.index.stage.program;
        let Op::Store { value: Expr::Local(stored), .. } = program.node(write).op else { return None };
        let maker = program.body(write.body).nodes.iter().find_map(|node| match node.op {
            Op::Call { result: Some(own), callee: Callee::Function { function, .. }, .. } if own == stored => {
                Some(function)
            }
            _ => None,
        })?;
        let is_its = program.function(maker).initializes() && program.function(maker).class == Some(class);
        (is_its && self.existing(class).is_empty()).then_some(maker)
    }

    /// What is public comes first, then the ways in which the tree makes an instance, and last its hidden initialisers.
    fn makers(&self, class: ClassId) -> Vec<Maker> {
        let index = self.index;
        let is_public = |id: &FunctionId| {
            self.is_shared_instance(*id) || index.entry(*id).is_some_and(|entry| entry.caller != Caller::Test)
        };
        let (public, hidden): (Vec<_>, Vec<_>) = self.own_makers(class).into_iter().partition(is_public);
        let is_plain = public.is_empty() && hidden.is_empty() && index.targets.is_made_outside(class);
        let allocations = if is_plain { Vec::new() } else { subgoals::sites(index, Subgoal::Allocate(class)) };
        let needs_none = |start: &Start| {
            start.class.is_none_or(|own| !index.stage.program.is_subclass(own, class))
                || !self.needs_object(start.function)
        };
        let route = towards(index, &allocations);
        let entries =
            route.iter().flat_map(|route| subgoals::entries(index, route)).filter(needs_none).take(MOST_MAKING_ENTRIES);
        let own = |functions: Vec<FunctionId>| functions.into_iter().map(Maker::Own);
        own(public).chain(entries.map(Maker::Entry)).chain(own(hidden)).collect()
    }

    /// The ways to get an instance that are meant for whoever makes one: a shared one, then initialisers, then factories.
    fn own_makers(&self, class: ClassId) -> Vec<FunctionId> {
        let program = self.index.stage.program;
        let parameters = |id: FunctionId| program.body(BodyId { function: id, index: 0 }).parameters;
        let is_factory = |id: FunctionId| {
            let function = program.function(id);
            let gives_instance = match function.returns {
                Type::Object { class: Some(own), .. } => {
                    program.is_subclass(class, own) && self.index.stage.program.is_tree_class(own)
                }
                Type::Object { class: None, protocol: None } => ["alloc", "new", "allocWithZone"]
                    .iter()
                    .any(|word| self.index.stage.mentions.has(id, (*word).into())),
                _ => false,
            };
            function.kind == FunctionKind::ClassMethod && gives_instance && !function.name.starts_with("alloc")
        };
        let is_current = |id: &FunctionId| {
            let function = program.function(*id);
            program.class(class).is_record
                || program.method(class, function.kind == FunctionKind::ClassMethod, function.name)
                    == Some(Method::Body(*id))
        };
        let can_return = |id: &FunctionId| self.index.stage.can_return(*id);
        let own = |owner: ClassId| program.class(owner).methods.iter().copied().filter(is_current);
        let initializers = |owner| own(owner).filter(|id| program.function(*id).initializes()).collect::<Vec<_>>();
        let mut all = program.ancestors(class).map(initializers).find(|found| !found.is_empty()).unwrap_or_default();
        all.extend(own(class).filter(|id| is_factory(*id)));
        all.retain(can_return);
        let rank = |id: &FunctionId| match (self.index.entry(*id), program.function(*id)) {
            (Some(entry), _) if entry.caller != Caller::Test => 0,
            (_, function) if function.visibility == Visibility::Public || function.name == "init" => 1,
            _ => 2,
        };
        let best = all.iter().map(rank).min();
        // Every object may get `init`, but a shared one of a hidden class is what its tree uses.
        all.retain(|id| Some(rank(id)) == best || is_factory(*id) && parameters(*id) == 0);
        all.sort_by_key(|id| match (is_factory(*id), parameters(*id)) {
            (true, 0) => (0, 0),
            (false, count) => (1 + usize::from(self.decodes(*id)), count),
            (true, count) => (2, count),
        });
        all
    }

    /// A real object for a parameter, if its class takes part in concurrent work. Any other is as well left unknown.
    pub fn real_argument(&mut self, function: FunctionId, position: usize, class: ClassId) -> Progress<Option<Value>> {
        let program = self.index.stage.program;
        let is_own = program
            .function(function)
            .class
            .is_some_and(|own| program.is_subclass(own, class) || program.is_subclass(class, own));
        if is_own
            || !self.index.stage.program.is_tree_class(class)
            || self.being_obtained.contains(&class)
            || self.being_obtained.len() > MOST_OBJECT_NESTING
        {
            return Ok(None);
        }
        let is_active = program.class(class).methods.iter().any(|method| self.index.is_direct(*method));
        if (self.run.choose(Fork::Argument(function, position), 2) == 0) != is_active {
            return Ok(None);
        }
        // What is only taken to be in a collection is not also what a caller is about to hand in.
        let object = match self.obtain(class, None)? {
            known if self.assumed_elements.contains(&known) => self.obtain_another(class)?,
            // A static's object is asked for in the way in which a caller would get it, if there is one.
            known if self.is_in_static(known) && !self.is_given_out(known) => self.obtain_another(class)?,
            other => other,
        };
        Ok(Some(object).filter(|object| *object != NIL))
    }

    /// Has the system show the object, before it calls the function.
    pub fn show(&mut self, object: Value, function: FunctionId) -> Progress {
        let program = self.index.stage.program;
        let Some(class) = self.run.memory.class_of(object).filter(|_| !self.shown.contains(&object)) else {
            return Ok(());
        };
        self.shown.push(object);
        for selector in
            VALUES.objects.life_cycle.iter().take_while(|selector| program.function(function).name != selector.as_str())
        {
            if let Some(Method::Body(function)) = program.method(class, false, selector.as_str().into()) {
                let job =
                    Job::Run { function, receiver: object.into(), arguments: Arguments::new(), gives_result: false };
                self.make_with(function, job, object)?;
            }
        }
        Ok(())
    }

    /// A struct from the public function that makes one, if the tree has any.
    pub fn obtain_record(&mut self, record: Symbol, user: FunctionId) -> Progress<Option<Value>> {
        let (index, program) = (self.index, self.index.stage.program);
        let pointer = Type::Pointer(Some(record));
        let is_made = |step: &&super::play::Step| step.is_making && program.function(step.function).returns == pointer;
        if let Some(step) = self.steps.iter().find(is_made) {
            return Ok(Some(self.run.task(step.task).result).filter(|made| *made != NIL));
        }
        let makes = |id: &FunctionId| {
            let takes_one = || {
                program
                    .body(BodyId { function: *id, index: 0 })
                    .locals
                    .iter()
                    .take(program.body(BodyId { function: *id, index: 0 }).parameters + 1)
                    .any(|own| own.declared == pointer)
            };
            program.function(*id).returns == pointer
                && program.function(*id).class.is_none()
                && *id != user
                && index.entry(*id).is_some()
                && !takes_one()
        };
        let maker = program.functions_in(program.function(user).span.file).into_iter().find(makes);
        let Some(function) =
            maker.filter(|_| !self.records_begun.contains(&record) && self.records_begun.len() < MOST_OBJECT_NESTING)
        else {
            return Ok(None);
        };
        self.records_begun.push(record);
        let arguments = self.unknown_arguments(function)?;
        self.records_begun.pop();
        let made =
            self.make_with(function, Job::Run { function, receiver: NIL.into(), arguments, gives_result: true }, NIL)?;
        Ok(Some(made).filter(|made| *made != NIL))
    }
}
