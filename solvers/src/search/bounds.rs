//! Limits on what could grow for ever. Each transition has its own, so one long loop does not loosen the others.

use rustc_hash::FxHashMap;

use crate::model::{BinaryOp, BlockId, Delivery, Expr, Model, ObjectKind, Op, Place, TransitionRef};
use crate::semantics::{Action, Config, Machine, Scope, Segment, Task, Value};

const FIRST_LIMIT: usize = 3;
const LAST_LIMIT: usize = 4096;

#[derive(Clone, Debug, Default)]
pub(super) struct Bounds {
    raised: FxHashMap<TransitionRef, usize>,
    /// If given, the limit of every transition, which is never raised.
    pub fixed: Option<usize>,
}

impl Bounds {
    pub fn limit(&self, at: TransitionRef) -> usize {
        self.fixed.or_else(|| self.raised.get(&at).copied()).unwrap_or(FIRST_LIMIT)
    }

    /// Says whether there was room.
    pub fn raise(&mut self, at: TransitionRef) -> bool {
        let limit = self.limit(at);
        let raised = match limit {
            ..4 => 4,
            4..16 => limit * 2,
            _ => limit * 4,
        };
        raised <= LAST_LIMIT && self.fixed.is_none() && {
            self.raised.insert(at, raised);
            true
        }
    }

    pub fn allow(&self, machine: &mut Machine<'_>, config: &Config, index: usize, action: Action) -> bool {
        let Some(at) = site(config.task(index), action) else { return true };
        let size = size_before(machine, config, index, at, action);
        size < self.fixed.unwrap_or(FIRST_LIMIT) || size < self.limit(at)
    }
}

/// The transition whose limit applies to an action.
pub(super) fn site(task: &Task, action: Action) -> Option<TransitionRef> {
    match action {
        Action::Take { choice, .. } => Some(task.top().at(choice)),
        Action::Help(frame) => task.frames[frame as usize - 1].pending(),
        _ => None,
    }
}

/// Whether a guard orders a local that its block steps up or down against something else.
pub(super) fn tests_counter(model: &Model, at: TransitionRef) -> bool {
    use BinaryOp::{Add, Greater, GreaterOrEqual, Less, LessOrEqual, Subtract};
    let Op::Assume(guard) = &model.transition(at).op else { return false };
    let test = if let Expr::Not(test) = guard { test } else { guard };
    let Expr::Binary(Less | LessOrEqual | Greater | GreaterOrEqual, left, right) = test else { return false };
    let steps = |(place, value): &(Place, Expr)| match (place, value) {
        (Place::Local(local), Expr::Binary(Add | Subtract, old, _)) => {
            **old == Expr::Local(*local) && [left, right].contains(&old)
        }
        _ => false,
    };
    let mut transitions = model.blocks[at.block].states.iter().flat_map(|state| &state.transitions);
    transitions.any(|way| matches!(&way.op, Op::Assign(pairs) if pairs.iter().any(steps)))
}

/// Whether a transition would make more tasks at once than any bound allows.
pub(super) fn forks_too_many(machine: &mut Machine<'_>, config: &Config, index: usize, at: TransitionRef) -> bool {
    let Op::ForkJoin { count, apply: false, .. } = &machine.model.transition(at).op else { return false };
    let count = machine.fork_count(Scope { task: config.task(index), memory: &config.memory }, count);
    matches!(count, Value::Int(count) if count > LAST_LIMIT as i64)
}

/// How many there already are of what an action makes: tasks, frames, instances, units or holds.
fn size_before(machine: &mut Machine<'_>, config: &Config, index: usize, at: TransitionRef, action: Action) -> usize {
    let task = config.task(index);
    let scope = Scope { task, memory: &config.memory };
    let copies = |block: Option<BlockId>| config.select(|task| Some(task.frames[0].block) == block).count();
    if let Action::Help(frame) = action {
        return copies(Some(task.frames[frame as usize].block));
    }
    let depth = || task.frames.iter().filter(|frame| frame.pending() == Some(at)).count();
    match &machine.model.transition(at).op {
        Op::Call { .. } | Op::Dispatch { delivery: Delivery::Sync, .. } | Op::ForkJoin { apply: true, .. } => depth(),
        Op::ForkJoin { .. } if forks_too_many(machine, config, index, at) => usize::MAX,
        Op::Dispatch { work, .. } | Op::ForkJoin { work, .. } => {
            let work = machine.eval(scope, work);
            copies(machine.values.block_of(work))
        }
        Op::New { object, .. } => machine.unused_instance(&mut config.clone(), *object) as usize - 1,
        Op::Signal(on) | Op::Enter(on) | Op::Suspend(on) => machine.eval(scope, on).address().map_or(0, |on| {
            let stored = machine.values.find_below(on, Segment::Count).and_then(|cell| config.memory.get(cell));
            let initial = if let Some(ObjectKind::Semaphore { initial }) = machine.kind(on) { *initial } else { 0 };
            if let Some(Value::Int(count)) = stored { count.saturating_sub(initial).max(0) as usize } else { 0 }
        }),
        Op::Acquire { lock, .. } => {
            let address = machine.eval(scope, lock).address();
            let held = task.locks.iter().chain(&config.memory.main_locks).chain(&config.memory.leaked_locks);
            held.filter(|lock| Some(lock.address) == address).count()
        }
        _ => 0,
    }
}
