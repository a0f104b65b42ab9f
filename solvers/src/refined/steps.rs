//! The rules of one phase under one valuation. The exact semantics moves the task, and this adds the tokens.

use super::rule::{Count, Phase, PhaseId, Rule, Spot, Wait};
use super::shape::is_branch;
use super::unfold::{Unfolder, Valuation};
use crate::model::{Delivery, Expr, Op, QueueKind, Transition};
use crate::semantics::{Action, AddressId, Config, Effect, Mover, QueueHold, Status, Task, Value};

/// One way on from a phase, while it is being worked out.
#[derive(Clone)]
pub(super) struct Draft {
    /// The task first, unless it has ended, and then its children.
    pub config: Config,
    pub effect: Effect,
    pub rule: Rule,
    pub lost: bool,
}

impl Draft {
    pub fn task(&mut self) -> &mut Task {
        self.config.task_mut(0)
    }

    /// Runs part of a step by hand, and keeps what that met.
    pub fn by_hand<T>(&mut self, part: impl FnOnce(&mut Mover<'_>) -> T) -> T {
        let mut mover = Mover { config: &mut self.config, index: 0, effect: self.effect };
        let result = part(&mut mover);
        self.effect = mover.effect;
        result
    }

    pub fn advanced(mut self, transition: &Transition) -> Self {
        self.task().top_mut().state = transition.to;
        self
    }
}

impl Unfolder<'_> {
    pub fn add_rules(&mut self, id: PhaseId, phase: &mut Phase, valuation: &Valuation) {
        let task = self.task(id).clone();
        let config = Config::alone(task.clone(), valuation.memory.clone());
        let start = Draft { config, effect: Effect::default(), rule: Rule::default(), lost: false };
        let mut waits = Vec::new();
        let transitions = self.machine.transitions(task.top());
        let mut drafts = Vec::new();
        if task.status != Status::Running || task.top().fork.is_some() || transitions.is_empty() {
            drafts.extend(self.schedule(id, &task, start, &mut waits));
        } else {
            for (choice, transition) in (0..).zip(transitions) {
                let mut draft = start.clone();
                draft.rule.at = Some(task.top().at(choice));
                drafts.extend(self.take(id, draft, choice, transition, &mut waits));
            }
            let certain = |draft: &Draft| !draft.effect.overflow;
            let exits = transitions.iter().any(|way| matches!(way.op, Op::Exit | Op::Discard));
            let guards_only = transitions.iter().all(|way| matches!(way.op, Op::Skip | Op::Assume(_)));
            phase.free_choice = guards_only && valuation.memory.cells.is_empty() && drafts.iter().all(certain);
            let passes = |draft: &Draft| certain(draft) || !self.is_guarded(draft);
            if !exits && waits.is_empty() && !is_branch(transitions) && !drafts.iter().any(passes) {
                phase
                    .dead_ends
                    .push(valuation.memory.cells.iter().map(|&(cell, value)| Spot::Cell(cell, value)).collect());
            }
        }
        phase.waits.extend(waits.into_iter().filter(|wait| !phase.waits.contains(wait)).collect::<Vec<_>>());
        for draft in drafts {
            let rule = self.finish(&task, draft, valuation);
            if !phase.rules.contains(&rule) {
                phase.rules.push(rule);
            }
        }
    }

    fn is_guarded(&self, draft: &Draft) -> bool {
        draft.rule.at.is_some_and(|at| match self.machine.model.transition(at).op {
            Op::Assume(_) => true,
            Op::Assign(_) => self.machine.features.domains,
            _ => false,
        })
    }

    pub fn applied(&mut self, mut draft: Draft, action: Action) -> Draft {
        draft.effect = self.machine.apply(&mut draft.config, 0, action);
        draft
    }

    /// The steps that are no transition of the model.
    fn schedule(&mut self, id: PhaseId, task: &Task, mut draft: Draft, waits: &mut Vec<Wait>) -> Vec<Draft> {
        match task.status {
            Status::Queued => self.enter(task, draft, waits).into_iter().collect(),
            Status::Deferred => vec![self.applied(draft, Action::Submit)],
            Status::Awaiting(group) => {
                waits.push(Wait::Counted(group));
                draft.rule.counted = Some((group, Count::Empty));
                vec![self.applied(draft, Action::Submit)]
            }
            Status::Lending => {
                for queue in self.main_queues(task) {
                    waits.push(Wait::Queue { queue, exclusive: true });
                    draft.rule.take.push((Spot::Free(queue), 1));
                }
                vec![self.applied(draft, Action::Finish)]
            }
            Status::Running => match task.top().fork.and_then(|fork| fork.join) {
                Some(fork) => self.join(fork, draft, waits),
                None => self.leave(id, draft, Action::Finish),
            },
        }
    }

    pub fn main_queues(&self, task: &Task) -> Vec<AddressId> {
        let held = task.holds.iter().map(|hold| hold.queue);
        held.filter(|&queue| self.machine.queue_kind(queue) == Some(QueueKind::Main)).collect()
    }

    fn enter(&mut self, task: &Task, mut draft: Draft, waits: &mut Vec<Wait>) -> Option<Draft> {
        let mut re_enters = false;
        for claim in self.machine.claims(&draft.config.memory, task) {
            let (queue, exclusive) = (claim.queue, claim.exclusive);
            if self.machine.queue_kind(queue) == Some(QueueKind::Global) {
                continue;
            }
            waits.push(Wait::Queue { queue, exclusive });
            if self.is_single(queue) {
                re_enters |= task.holds.iter().any(|hold| hold.queue == queue && (hold.exclusive || exclusive));
                if exclusive {
                    draft.rule.take.push((Spot::Free(queue), 1));
                } else if self.machine.features.barriers {
                    draft.rule.read(Spot::Free(queue));
                }
            }
        }
        let mut draft = self.applied(draft, Action::Enter);
        self.open_apply(&mut draft);
        (!re_enters).then_some(draft)
    }

    fn take(
        &mut self,
        id: PhaseId,
        mut draft: Draft,
        choice: u32,
        transition: &Transition,
        waits: &mut Vec<Wait>,
    ) -> Vec<Draft> {
        let action = Action::Take { choice, variant: 0 };
        match &transition.op {
            Op::Exit | Op::Discard => return Vec::new(),
            Op::Return(_) => return self.leave(id, draft, action),
            Op::Assume(_) | Op::Assign(_) => return self.guarded(draft, action, &transition.op).into_iter().collect(),
            Op::Settle { .. } => return self.settle(draft, choice, transition),
            Op::New { .. } => return vec![self.allocate(draft, transition)],
            Op::ForkJoin { .. } => return self.fork(draft, choice, transition),
            Op::Dispatch { delivery: Delivery::InGroup(_) | Delivery::Notify(_), .. } => {
                return vec![self.dispatch_with_group(draft, action, &transition.op)];
            }
            Op::RunLoopTurn if draft.task().is_main => {
                let task = draft.task();
                (task.status, task.top_mut().choice) = (Status::Lending, Some(choice));
                draft.lost = !draft.task().locks.is_empty();
                let lent = self.main_queues(draft.config.task(0));
                draft.rule.give.extend(lent.into_iter().map(|queue| (Spot::Free(queue), 1)));
                return vec![draft];
            }
            Op::Refill(fuel) => draft.rule.omega.push(Spot::Fuel(*fuel)),
            Op::Burn(fuel) => draft.rule.take.push((Spot::Fuel(*fuel), 1)),
            Op::Retarget { queue, target } => {
                let operands =
                    draft.by_hand(|mover| [queue, target].map(|expr| self.machine.eval(mover.scope(), expr)));
                // A chain through queues that stand for many has no known end.
                draft.lost = operands.iter().all(|queue| queue.address().is_some_and(|queue| !self.is_single(queue)));
            }
            _ => {
                if let Some(drafts) = self.synchronise(&draft, transition, waits) {
                    return drafts;
                }
            }
        }
        vec![self.applied(draft, action)]
    }

    fn guarded(&mut self, draft: Draft, action: Action, op: &Op) -> Option<Draft> {
        if !self.machine.options(&draft.config, 0).actions.contains(&action) {
            return None;
        }
        let mut draft = self.applied(draft, action);
        let stored = self.machine.touched.writes.iter().map(|&cell| self.machine.load(&draft.config.memory, cell));
        // A value that was forgotten may lie outside its cell's domain.
        draft.effect.overflow |=
            self.machine.features.domains && stored.into_iter().any(|value| value == Value::Overflow);
        if let (Op::Assume(condition), Some(at), true) = (op, draft.rule.at, draft.effect.free_choice)
            && self.loops.contain(at.block, at.state)
        {
            // Counting towards an unknown bound would only multiply the phases.
            for expr in condition.subexpressions() {
                if let Expr::Local(local) = *expr
                    && self.loops.assign(at.block, local)
                    && let value @ Value::Int(_) = &mut draft.task().top_mut().locals[local.index()]
                {
                    *value = Value::Overflow;
                }
            }
        }
        Some(draft)
    }

    fn settle(&mut self, mut draft: Draft, choice: u32, transition: &Transition) -> Vec<Draft> {
        let Op::Settle { place, values, complete } = &transition.op else { return Vec::new() };
        match draft.by_hand(|mover| self.machine.unsettled(mover.scope(), place)) {
            Some((_, Value::Unknown)) if *complete && !values.is_empty() => (0..values.len() as u32)
                .map(|variant| self.applied(draft.clone(), Action::Take { choice, variant }))
                .collect(),
            _ => {
                draft.by_hand(|mover| self.forget_place(mover, transition));
                vec![draft]
            }
        }
    }

    /// Takes a `Settle` without choosing: an unknown place now has one value, which the net does not know.
    pub fn forget_place(&mut self, mover: &mut Mover<'_>, transition: &Transition) {
        if let Op::Settle { place, .. } = &transition.op
            && let Some((place, _)) = self.machine.unsettled(mover.scope(), place)
        {
            self.machine.write(mover, place, Value::Overflow);
        }
        mover.config.task_mut(0).top_mut().state = transition.to;
    }

    fn finish(&mut self, before: &Task, mut draft: Draft, valuation: &Valuation) -> Rule {
        self.unknown_operands.extend(draft.rule.at.filter(|_| draft.effect.unknown_operand));
        draft.lost |= draft.effect.unknown_operand && draft.effect.overflow;
        let choice = draft.rule.at.map_or(0, |at| at.choice as usize);
        self.exchange_cells(&mut draft, valuation, valuation.used.get(choice).map_or(&[], Vec::as_slice));
        let mut tasks = std::mem::take(&mut draft.config.slots).into_iter().map(|slot| Task::clone(&slot.task));
        let after = tasks.next();
        self.give_up_holds(before, after.as_ref(), &mut draft);
        let after = after.and_then(|task| self.fold_recursion(task, &mut draft));
        if draft.lost {
            return Rule { at: draft.rule.at, take: draft.rule.take, give: vec![(Spot::Lost, 1)], ..Rule::default() };
        }
        draft.rule.to = after.map(|task| self.phase_of(task));
        draft.rule.give.extend(tasks.map(|child| (Spot::Task(self.phase_of(child)), 1)));
        draft.rule
    }

    fn exchange_cells(&mut self, draft: &mut Draft, valuation: &Valuation, used: &[AddressId]) {
        let memory = draft.config.memory.clone();
        let mut cells: Vec<_> = used.iter().copied().chain(memory.cells.iter().map(|cell| cell.0)).collect();
        cells.sort_unstable();
        cells.dedup();
        cells.retain(|&cell| !self.is_blurred(cell));
        for cell in cells {
            let (old, new) = (valuation.memory.get(cell), self.machine.load(&memory, cell));
            let new = if old == Some(new) { new } else { self.record(cell, new) };
            if let Some(old) = old.filter(|_| used.contains(&cell)) {
                draft.rule.take.push((Spot::Cell(cell, old), 1));
                draft.rule.give.push((Spot::Cell(cell, new), 1));
            }
        }
    }

    /// Gives back what a return or the end of the task lets go of.
    fn give_up_holds(&mut self, before: &Task, after: Option<&Task>, draft: &mut Draft) {
        let returns =
            after.is_none_or(|after| after.status == Status::Running && after.frames.len() < before.frames.len());
        let unparks = draft.rule.take.iter().any(|arc| matches!(arc.0, Spot::Parked(_)));
        if returns || unparks {
            let ends = |hold: &&QueueHold| hold.frame as usize == before.frames.len() - 1;
            let freed = before.holds.iter().filter(ends).filter(|hold| hold.exclusive && self.is_single(hold.queue));
            draft.rule.give.extend(freed.map(|hold| (Spot::Free(hold.queue), 1)));
            let fork = after.map_or(before.join, |after| after.top().fork.and_then(|fork| fork.join));
            let counted = fork.filter(|&fork| self.forks[fork as usize].count.is_some());
            draft.rule.give.extend(counted.map(|fork| (Spot::Done(fork), 1)));
        }
        // The net keeps locks with their task, which is right only while the task keeps its thread.
        let on_main = after.is_some_and(|after| self.machine.on_main_thread(after));
        draft.lost |= !before.locks.is_empty() && self.machine.on_main_thread(before) != on_main;
        if after.is_none() {
            self.leaked.extend(before.locks.iter().map(|lock| lock.address));
            draft.rule.counted = before.group.map(|group| (group, Count::Ease(1)));
        }
    }
}
