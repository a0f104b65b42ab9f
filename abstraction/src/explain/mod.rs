//! Turns a run of a model into a fault in the terms of the source.

mod assumptions;
mod cycle;
mod deadlock;
mod guesses;
mod schedule;

use dispatchlint_solvers::model::{Op, TransitionRef};
use dispatchlint_solvers::verdict::{Address, TaskId, Witness};

use crate::fault::{Action, Fault, FaultKind, Party, Resource, Step};
use crate::flow::{Key, Location, ObjectKind, Point};
use crate::holds::Path;
use crate::naming;
use crate::slice::{Request, Slice};
use crate::world::World;
use schedule::Schedule;

pub use self::guesses::is_far_fetched;

/// A witness, with what is needed to read it.
pub struct Run<'r> {
    pub world: &'r World<'r>,
    pub request: &'r Request,
    pub slice: &'r Slice,
    pub witness: &'r Witness,
}

impl Run<'_> {
    fn op(&self, at: TransitionRef) -> &Op {
        &self.slice.model.transition(at).op
    }

    /// The points of a stack, without the harness.
    fn points<'s>(&'s self, stack: &'s [TransitionRef]) -> impl DoubleEndedIterator<Item = Point> + 's {
        stack.iter().filter_map(|at| self.slice.provenance(*at).point())
    }

    /// The innermost point of a stack that lies in the user's code, or else the innermost of all.
    fn user_point(&self, stack: &[TransitionRef]) -> Option<Point> {
        let own = self.points(stack).next_back()?;
        let is_user = |point: &Point| !self.world.flow.in_library(point.instance);
        // A block of the library's that runs as a task has no user's frame, and its context names the user's call.
        Some(self.points(stack).rfind(is_user).unwrap_or(own))
    }

    fn location(&self, address: Option<&Address>) -> Option<Location> {
        self.slice.location(self.world, address?)
    }

    fn resource(&self, address: Option<&Address>, stack: &[TransitionRef]) -> Option<Resource> {
        Some(self.resource_at(self.location(address)?, self.points(stack).next_back()?))
    }

    fn resource_at(&self, location: Location, point: Point) -> Resource {
        let mut resource = naming::resource(self.world, location, point);
        if let Some(class) = self.class_among_namesakes(location, &resource.name, point) {
            resource.name = format!("{class}.{}", resource.name);
        }
        resource.owner = self.class_of_monitor(location).filter(|_| resource.name == "self");
        resource
    }

    /// The class whose monitor it is, if the run takes another class's too.
    fn class_of_monitor(&self, monitor: Location) -> Option<String> {
        let flow = self.world.flow;
        let class = |lock: Location| match (flow.heap.cell(lock).parent, flow.heap.object(lock).kind) {
            (Some((_, Key::Monitor)), ObjectKind::Instance(class) | ObjectKind::Class(class)) => Some(class),
            _ => None,
        };
        let own = class(monitor)?;
        let mut taken = self.witness.steps.iter().filter_map(|step| class(self.location(step.resource.as_ref())?));
        taken.any(|other| other != own).then(|| flow.program.class(own).name.to_string())
    }

    /// The class of a queue, if the run uses another class's queue of the same name, as so many are called `_queue`.
    fn class_among_namesakes(&self, queue: Location, name: &str, point: Point) -> Option<String> {
        let world = self.world;
        let is_queue = |at: &Location| world.flow.heap.queue_kind(*at).is_some();
        let class = naming::owning_class(world, queue).filter(|_| is_queue(&queue) && !name.is_empty())?;
        let used = self.witness.steps.iter().filter_map(|step| self.location(step.resource.as_ref()));
        let mut others = used.filter(|other| *other != queue && is_queue(other));
        let is_namesake = |other: Location| {
            naming::resource(world, other, point).name == name
                && naming::owning_class(world, other).is_some_and(|other| other != class)
        };
        others.any(is_namesake).then_some(class)
    }

    /// The steps that a task has taken.
    fn steps_of(&self, task: TaskId) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.witness.steps.len()).filter(move |index| self.witness.steps[*index].task == task)
    }

    /// The fault of a run that ends with many tasks about to wait at the point. It shows the way of the last.
    pub fn crowd(&self, point: Point, wanted: Location) -> Option<Fault> {
        let last = self.witness.tasks.iter().rposition(|task| task.submitted_by.is_some())?;
        let mut schedule = Schedule::new(self);
        schedule.mark(self.witness.tasks[last].submitted_by?);
        let (task, site) = (schedule.task(TaskId::new(last)), self.world.site(point));
        let (call, resource) =
            (naming::call_name(self.world, point), Some(naming::resource(self.world, wanted, point)));
        let waits = Step { task, site: site.clone(), action: Action::Blocks(resource.clone()) };
        let party = Party { task, site, call, resource, waits_for: None, holds: Vec::new() };
        let mut fault = schedule.into_fault(FaultKind::ThreadExplosion, vec![party]);
        fault.schedule.push(waits);
        Some(fault)
    }

    /// The fault of a run that ends with a task calling a client while it holds the resource.
    pub fn callback(&self, point: Point, held: Location) -> Option<Fault> {
        let in_body =
            |index: &usize| self.points(&self.witness.steps[*index].stack).any(|at| at.instance == point.instance);
        let mut schedule = Schedule::new(self);
        let steps = &self.witness.steps;
        let last = (0..steps.len()).rfind(in_body).or(steps.len().checked_sub(1))?;
        let taken = (0..=last).rfind(|index| self.location(steps[*index].resource.as_ref()) == Some(held));
        schedule.mark_way_to(last);
        taken.into_iter().for_each(|taken| schedule.mark(taken));
        let task = schedule.task(steps[last].task);
        let taken_at = taken.and_then(|index| self.user_point(&steps[index].stack));
        let holds = vec![(
            naming::resource(self.world, held, taken_at.unwrap_or(point)),
            taken_at.map(|at| self.world.site(at)),
        )];
        let site = self.world.site(point);
        let party = Party {
            task,
            site: site.clone(),
            call: naming::call_name(self.world, point),
            resource: None,
            waits_for: None,
            holds,
        };
        let mut fault = schedule.into_fault(FaultKind::CallbackWhileHeld, vec![party]);
        fault.schedule.push(Step { task, site, action: Action::Calls(None) });
        Some(fault)
    }
}

/// A candidate that could not be decided, with the way in as its schedule.
pub fn possible(world: &World, kind: FaultKind, paths: &[Path], resources: &[Location]) -> Fault {
    let mut schedule = Vec::new();
    let mut parties = Vec::new();
    for (task, path) in paths.iter().enumerate() {
        let resource = resources
            .get((task + 1) % resources.len().max(1))
            .map(|wanted| naming::resource(world, *wanted, path.end()));
        for pair in path
            .points
            .windows(2)
            .filter(|pair| pair[0].instance != pair[1].instance && !world.flow.in_library(pair[0].instance))
        {
            schedule.push(Step { task, site: world.site(pair[0]), action: schedule::calls(world, pair[1].instance) });
        }
        let (site, call) = (world.site(path.end()), naming::call_name(world, path.end()));
        schedule.push(Step { task, site: site.clone(), action: Action::Blocks(resource.clone()) });
        parties.push(Party {
            task,
            site,
            call,
            resource,
            waits_for: Some((task + 1) % paths.len()),
            holds: Vec::new(),
        });
    }
    Fault {
        kind,
        confirmed: false,
        parties,
        tasks: (1..=paths.len()).map(|number| format!("task {number}")).collect(),
        schedule,
        cycle_start: None,
        assumptions: Vec::new(),
        also: Vec::new(),
        model: None,
    }
}
