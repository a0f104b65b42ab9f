//! Names the kind of a deadlock, its parties, and the steps that bring it about.

use dispatchlint_solvers::model::Op;
use dispatchlint_solvers::verdict::{Address, Hold, Stuck};

use super::Run;
use super::schedule::Schedule;
use crate::fault::{Action, Fault, FaultKind, Party, Resource, ResourceKind, Step};
use crate::flow::{Cell, InstanceId, Location, Point, Value};
use crate::ir;
use crate::naming;
use crate::operations::Operation;
use crate::slice::Provenance;

/// How many earlier operations on a semaphore, group or suspended queue are shown.
const MAX_HISTORY: usize = 6;

impl Run<'_> {
    pub fn deadlock(&self, stuck: &[Stuck]) -> Option<Fault> {
        let mut blocked: Vec<_> =
            stuck.iter().filter(|task| task.culprit && self.user_point(&task.stack).is_some()).collect();
        self.drop_bystanders(&mut blocked);
        self.drop_joins(&mut blocked);
        let wanted = |task: &Stuck| self.resource(task.resource.as_ref(), &task.stack);
        // The hop to the main queue is nearly always the call to change.
        blocked.sort_by_cached_key(|task| {
            let site = self.user_point(&task.stack).map(|point| self.world.site(point));
            // After that comes a wait that the library makes for other work, so that such a fault has one first site.
            let awaits_work = wanted(task).is_some_and(|wanted| wanted.kind == ResourceKind::Group)
                && self.points(&task.stack).any(|at| self.world.flow.in_library(at.instance));
            (wanted(task).is_none_or(|wanted| wanted.kind != ResourceKind::MainQueue), !awaits_work, site)
        });
        let unstarted: Vec<_> = stuck
            .iter()
            .filter(|task| task.stack.is_empty() && blocked.iter().any(|waiter| waiter.waits_for.contains(&task.task)))
            .collect();
        let kind = self.kind(&blocked, &unstarted)?;
        if kind == FaultKind::SkippedSignal && self.has_lost_block(blocked[0]) {
            return None;
        }
        let mut schedule = Schedule::new(self);
        let mut parties: Vec<_> =
            blocked.iter().filter_map(|task| self.party(task, &blocked, stuck, &mut schedule)).collect();
        let mut endings: Vec<_> = parties
            .iter()
            .map(|party| Step {
                task: party.task,
                site: party.site.clone(),
                action: Action::Blocks(party.resource.clone()),
            })
            .collect();
        for task in unstarted.iter().take(2) {
            let Some(submitted) = self.witness.tasks[task.task].submitted_by else { continue };
            let Some(point) = self.user_point(&self.witness.steps[submitted].stack) else { continue };
            schedule.mark(submitted);
            let queue =
                self.resource(self.witness.tasks[task.task].queue.as_ref(), &self.witness.steps[submitted].stack);
            endings.push(Step {
                task: schedule.task(task.task),
                site: self.world.site(point),
                action: Action::NeverStarts(queue),
            });
        }
        for task in &blocked {
            // Each token on the way is a place where the same ring can be entered.
            let is_token = |hold: &&Hold| {
                self.resource(Some(&hold.resource), &task.stack)
                    .is_some_and(|held| held.kind == ResourceKind::OnceToken)
            };
            task.holds.iter().filter(is_token).filter_map(|hold| hold.since).for_each(|since| schedule.mark(since));
            self.mark_history(task, kind, &mut schedule);
        }
        self.tell_apart(&blocked, &mut parties);
        let mut fault = schedule.into_fault(kind, parties);
        fault.schedule.extend(endings);
        Some(fault)
    }

    /// Whoever waits for a semaphore might signal it later, and so counts as a culprit. If the semaphore is used as a
    /// lock, only those that hold something are.
    fn drop_bystanders(&self, blocked: &mut Vec<&Stuck>) {
        let wanted: Vec<_> = blocked.iter().map(|task| task.resource.as_ref()).collect();
        let is_bystander = |task: &&Stuck| {
            let lock = self.location(task.resource.as_ref());
            lock.is_some_and(|lock| self.world.operations.is_lock_like(self.world.flow, lock))
                && task.holds.iter().all(|hold| !wanted.contains(&Some(&hold.resource)))
                && wanted.iter().all(|resource| self.last_taken(task, *resource).is_none())
        };
        let holds_something = |task: &&Stuck| wanted.iter().any(|resource| self.last_taken(task, *resource).is_some());
        if blocked.iter().any(holds_something) {
            blocked.retain(|task| !is_bystander(task));
        }
    }

    /// The caller of a `dispatch_apply` only waits for its iterations, unless it holds something else that they need.
    fn drop_joins(&self, blocked: &mut Vec<&Stuck>) {
        let wanted: Vec<_> = blocked.iter().filter_map(|task| task.resource.as_ref()).collect();
        let only_joins = |task: &&Stuck| {
            let needed: Vec<_> =
                task.holds.iter().map(|hold| &hold.resource).filter(|held| wanted.contains(held)).collect();
            task.stack.last().is_some_and(|at| matches!(self.op(*at), Op::ForkJoin { .. }))
                && needed.iter().all(|held| Some(*held) == task.resource.as_ref())
                && task.waits_for.iter().all(|other| {
                    self.witness.tasks[*other]
                        .submitted_by
                        .is_some_and(|step| self.witness.steps[step].stack == task.stack)
                })
        };
        if !blocked.iter().all(only_joins) {
            blocked.retain(|task| !only_joins(task));
        }
    }

    fn kind(&self, blocked: &[&Stuck], unstarted: &[&Stuck]) -> Option<FaultKind> {
        let wanted = |task: &&Stuck| self.resource(task.resource.as_ref(), &task.stack).map(|resource| resource.kind);
        let is_queue = |task: &&Stuck| {
            matches!(
                wanted(task),
                Some(ResourceKind::MainQueue | ResourceKind::SerialQueue | ResourceKind::ConcurrentQueue)
            )
        };
        let awaits_signal = |task: &&Stuck| {
            let is_lock_like = self
                .location(task.resource.as_ref())
                .is_some_and(|at| self.world.operations.is_lock_like(self.world.flow, at));
            matches!(wanted(task), None | Some(ResourceKind::Semaphore | ResourceKind::Group)) && !is_lock_like
        };
        let first = blocked.first()?;
        let is_alone = blocked.iter().all(|task| task.waits_for.iter().all(|other| *other == task.task));
        let in_dealloc = self
            .points(&first.stack)
            .any(|point| self.world.flow.program.function(self.world.flow.function(point.instance)).name == "dealloc");
        Some(match () {
            _ if blocked.iter().any(|task| task.suspended) => FaultKind::SuspendedQueue,
            _ if is_queue(first) && blocked.len() == 1 && in_dealloc => FaultKind::SyncInDealloc,
            _ if is_queue(first) && blocked.len() == 1 => FaultKind::QueueReentry,
            _ if blocked.iter().any(awaits_signal) && is_alone && unstarted.is_empty() => FaultKind::SkippedSignal,
            _ if blocked.iter().any(awaits_signal) => FaultKind::StarvedWait,
            _ if blocked.iter().all(is_queue) => FaultKind::QueueCycle,
            _ if !is_alone => FaultKind::MixedCycle,
            _ if wanted(first) == Some(ResourceKind::OnceToken) => FaultKind::OnceReentry,
            _ if self.took_and_is_still_inside(first) => FaultKind::LockReentry,
            _ => FaultKind::LeakedLock,
        })
    }

    /// Whether the task took the lock that it waits for at another call, and has a release of it still ahead.
    fn took_and_is_still_inside(&self, task: &Stuck) -> bool {
        let taken = self.last_taken(task, task.resource.as_ref()).map(|index| &self.witness.steps[index].stack);
        taken.is_some_and(|taken| *taken != task.stack) && task.waits_for.contains(&task.task)
    }

    /// The step at which the task took something that it still holds.
    fn last_taken(&self, task: &Stuck, resource: Option<&Address>) -> Option<usize> {
        let held = task.holds.iter().find(|hold| Some(&hold.resource) == resource);
        held.map(|hold| hold.since).unwrap_or_else(|| {
            let last =
                self.steps_of(task.task).rfind(|index| self.witness.steps[*index].resource.as_ref() == resource)?;
            matches!(self.op(*self.witness.steps[last].stack.last()?), Op::Wait { .. }).then_some(last)
        })
    }

    fn party(&self, task: &Stuck, blocked: &[&Stuck], all: &[Stuck], schedule: &mut Schedule) -> Option<Party> {
        let point = self.user_point(&task.stack)?;
        schedule.mark_frames(task.task, &task.stack, self.witness.steps.len());
        let mut needed: Vec<_> =
            all.iter().filter(|other| other.culprit).filter_map(|other| other.resource.as_ref()).collect();
        needed.sort();
        needed.dedup();
        let mut holds = Vec::new();
        for address in needed {
            let since = self.last_taken(task, Some(address));
            if since.is_none() && task.holds.iter().all(|hold| hold.resource != *address) {
                continue;
            }
            if let Some(since) = since {
                schedule.mark(since);
            }
            let stack =
                since.map(|since| &self.witness.steps[since].stack).filter(|stack| self.user_point(stack).is_some());
            let site = stack.and_then(|stack| self.user_point(stack)).map(|point| self.world.site(point));
            holds.extend(self.resource(Some(address), stack.unwrap_or(&task.stack)).map(|resource| (resource, site)));
        }
        // What it waits for may be an item that never starts, which in turn waits for a party.
        let behind = all.iter().filter(|other| task.waits_for.contains(&other.task)).flat_map(|other| &other.waits_for);
        let holds_it = |other: &&Stuck| {
            task.waits_for.contains(&other.task)
                && other.holds.iter().any(|hold| Some(&hold.resource) == task.resource.as_ref())
        };
        let mut awaited = task.waits_for.iter().chain(behind);
        let waits_for = (blocked.iter().position(holds_it))
            .or_else(|| awaited.find_map(|id| blocked.iter().position(|other| other.task == *id)));
        Some(Party {
            task: schedule.task(task.task),
            site: self.world.site(point),
            call: naming::call_name(self.world, point),
            resource: self.resource(task.resource.as_ref(), &task.stack),
            waits_for,
            holds,
        })
    }

    /// Gives resources of one name in different classes their classes' names. Fingerprints hold these names.
    fn tell_apart(&self, blocked: &[&Stuck], parties: &mut [Party]) {
        let wanted: Vec<Option<Resource>> = parties.iter().map(|party| party.resource.clone()).collect();
        for (index, task) in blocked.iter().enumerate().take(parties.len()) {
            let name = |at: usize| wanted[at].as_ref().map(|resource| (resource.kind, &resource.name));
            let has_namesake =
                (0..wanted.len()).any(|other| name(other) == name(index) && blocked[other].resource != task.resource);
            let class = self
                .location(task.resource.as_ref())
                .and_then(|at| naming::owning_class(self.world, at))
                .filter(|_| has_namesake);
            let (Some(class), Some(plain)) = (class, &wanted[index]) else { continue };
            let qualified = Resource { name: format!("{class}.{}", plain.name), owner: None, kind: plain.kind };
            parties[index].resource = Some(qualified.clone());
            let holder = parties[index].waits_for.and_then(|holder| parties.get_mut(holder));
            holder
                .into_iter()
                .flat_map(|holder| &mut holder.holds)
                .filter(|(held, _)| held == plain)
                .for_each(|(held, _)| *held = qualified.clone());
        }
    }

    /// Shows what happened to a counted resource before, and where its release was passed by.
    fn mark_history(&self, task: &Stuck, kind: FaultKind, schedule: &mut Schedule) {
        use FaultKind::{LeakedLock, SkippedSignal, StarvedWait, SuspendedQueue};
        let steps = &self.witness.steps;
        let Some(resource) = self.location(task.resource.as_ref()) else { return };
        if !matches!(kind, SkippedSignal | StarvedWait | LeakedLock | SuspendedQueue) {
            return;
        }
        let counts = |index: &usize| {
            let is_dispatch = steps[*index].stack.last().is_some_and(|at| matches!(self.op(*at), Op::Dispatch { .. }));
            steps[*index].resource == task.resource
                && !is_dispatch
                && (kind != StarvedWait || self.world.flow.heap.queue_kind(resource).is_none())
        };
        let shown = if kind == LeakedLock { 1 } else { MAX_HISTORY };
        (0..steps.len()).rev().filter(counts).take(shown).for_each(|index| schedule.mark(index));
        if kind == StarvedWait {
            return;
        }
        let releasing = self.releasing_instances(resource);
        let skips = (0..steps.len()).rev().filter(|index| self.passes_by(*index, resource, &releasing));
        for skip in skips.take(2) {
            schedule.mark(skip);
            let depth = steps[skip].stack.len();
            let mut later =
                self.steps_of(steps[skip].task).filter(|index| *index > skip && steps[*index].stack.len() == depth);
            let leaves =
                later.find(|index| steps[*index].stack.last().is_some_and(|at| matches!(self.op(*at), Op::Return(_))));
            let is_written = |index: &usize| {
                let point = self.points(&steps[*index].stack).next_back();
                point.is_some_and(|point| self.world.text(self.world.flow.node(point).span).starts_with("return"))
            };
            if let Some(leaves) = leaves.filter(is_written) {
                schedule.mark(leaves);
            }
        }
    }

    /// Whether a block that has what the task waits for has gone where values are not followed, and so is not in the model.
    fn has_lost_block(&self, task: &Stuck) -> bool {
        let (flow, awaited) = (self.world.flow, self.location(task.resource.as_ref()).map(Value::Address));
        let mut blocks = (0..flow.instance_count()).map(InstanceId::new).filter(|id| flow.key(*id).is_closure);
        blocks.any(|id| {
            let has_it = flow.instance(id).bound.iter().any(|values| awaited.is_some_and(|own| values.contains(own)));
            let is_kept_outside = |(at, cell): (Location, &Cell)| {
                cell.values.contains(Value::Closure(id)) && flow.heap.object(at).escaped
            };
            has_it && flow.instance(id).reachable.is_empty() && flow.heap.cells().any(is_kept_outside)
        })
    }

    /// Whether the step is a try-lock or a timed wait, and its task does not go on to release what it tried for.
    pub(super) fn gives_up(&self, index: usize) -> bool {
        let (steps, own) = (&self.witness.steps, &self.witness.steps[index]);
        let alike = self.steps_of(own.task).filter(|other| *other >= index && steps[*other].resource == own.resource);
        let mut ops = alike.filter_map(|other| Some(self.op(*steps[other].stack.last()?)));
        matches!(ops.next(), Some(Op::Acquire { attempt: Some(_), .. } | Op::Wait { timeout: Some(_), .. }))
            && self.witness.steps[index + 1..]
                .iter()
                .any(|later| later.task != own.task && later.resource == own.resource)
            && !matches!(ops.next(), Some(Op::Release(_) | Op::Signal(_)))
    }

    /// The instances of the slice from which the resource may be released.
    fn releasing_instances(&self, resource: Location) -> Vec<InstanceId> {
        let in_slice: Vec<_> = self.slice.instances().collect();
        let releases = self
            .world
            .operations
            .on(resource)
            .iter()
            .filter(|(operation, _)| matches!(operation, Operation::Signal | Operation::Release));
        let above = self
            .world
            .graph
            .ancestors(releases.map(|(_, at)| at.instance), |edge| in_slice.contains(&edge.from.instance));
        above.ones().map(InstanceId::new).collect()
    }

    /// Whether the step takes the side of a branch that misses a release which the other side has.
    fn passes_by(&self, index: usize, resource: Location, releasing: &[InstanceId]) -> bool {
        let Some(Provenance::Branches(branch, holds)) =
            self.witness.steps[index].stack.last().map(|at| self.slice.provenance(*at))
        else {
            return false;
        };
        let (world, node) = (self.world, self.world.flow.node(branch));
        let ir::Op::Branch { otherwise, ref condition } = node.op else { return false };
        // That is the way into an exception handler.
        if *condition == ir::Expr::Unknown {
            return false;
        }
        let releases =
            |node: usize| {
                let point = Point { node: ir::NodeId::new(node), ..branch };
                world.operations.at(point).iter().any(|(operation, at)| {
                    *at == resource && matches!(operation, Operation::Signal | Operation::Release)
                }) || world
                    .flow
                    .actions_at(point)
                    .flat_map(crate::flow::Action::callees)
                    .any(|(callee, _)| releasing.contains(&callee))
            };
        let loops = &world.flow.body(branch.instance).loops;
        let reaches = |start| {
            world
                .control(branch.instance)
                .reach(start, |at| loops.iter().any(|each| each.head == at))
                .ones()
                .any(releases)
        };
        let (taken, other) = if holds { (node.next, otherwise) } else { (otherwise, node.next) };
        let ends_loop = world.control(branch.instance).cycle(branch.node).is_some_and(|cycle| {
            world.control(branch.instance).cycle(taken) != Some(cycle)
                && loops.iter().any(|each| {
                    world.flow.body(branch.instance).nodes[each.head].span.end >= node.span.end
                        && each.head < branch.node
                })
        });
        !world.flow.in_library(branch.instance) && !ends_loop && reaches(other) && !reaches(taken)
    }
}
