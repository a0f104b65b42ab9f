//! The net before it is numbered: the states that a task can be in, each with its rules.

use crate::id_type;
use crate::model::{FuelId, LockMode, TransitionRef};
use crate::semantics::{AddressId, Frame, Value};

id_type!(
    /// A task's stack, locals and holds, with whatever the net forgets left out.
    PhaseId
);

/// What a place stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Spot {
    /// The choice among several beginnings has yet to be made.
    Start,
    Task(PhaseId),
    Cell(AddressId, Value),
    /// Nobody has this queue or lock to itself.
    Free(AddressId),
    Units(AddressId),
    /// A group has so many members. The last level means that count was lost.
    Level(AddressId, u8),
    Fuel(FuelId),
    /// A task waits for the copies of this fork.
    Open(u32),
    /// The iterations of this apply that have yet to start.
    Pool(u32),
    /// The copies of this fork that have ended.
    Done(u32),
    /// The frames that a recursive call has set aside.
    Parked(u32),
    /// Something happened that the net cannot follow. It proves nothing unless this stays empty.
    Lost,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Rule {
    pub at: Option<TransitionRef>,
    /// Where the task goes, unless it ends.
    pub to: Option<PhaseId>,
    pub take: Vec<(Spot, u32)>,
    pub give: Vec<(Spot, u32)>,
    pub omega: Vec<Spot>,
    pub counted: Option<(AddressId, Count)>,
}

impl Rule {
    pub fn read(&mut self, spot: Spot) {
        self.take.push((spot, 1));
        self.give.push((spot, 1));
    }

    /// Gives so many tokens, or any number.
    pub fn give_some(&mut self, spot: Spot, count: Option<u32>) {
        match count {
            Some(count) => self.give.push((spot, count)),
            None => self.omega.push(spot),
        }
    }

    /// The tasks that it starts, each with its number or with None for any.
    pub fn children(&self) -> impl Iterator<Item = (PhaseId, Option<u32>)> + '_ {
        let counted = self.give.iter().map(|&(spot, count)| (spot, Some(count)));
        let all = counted.chain(self.omega.iter().map(|&spot| (spot, None)));
        all.filter_map(|(spot, count)| if let Spot::Task(child) = spot { Some((child, count)) } else { None })
    }
}

/// What a rule does to one semaphore or group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Count {
    /// Adds units to a semaphore, or takes so many members from a group. Either brings a waiter nearer its release.
    Ease(i64),
    /// Needs the group to be empty.
    Empty,
}

/// What may hold a task up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Wait {
    Queue { queue: AddressId, exclusive: bool },
    Lock { lock: AddressId, mode: LockMode },
    Counted(AddressId),
    Join(u32),
}

#[derive(Debug, Default)]
pub(super) struct Phase {
    pub rules: Vec<Rule>,
    pub waits: Vec<Wait>,
    /// The values of cells under which all its guards may be false.
    pub dead_ends: Vec<Vec<Spot>>,
    /// Whether the task may take any of its rules, as it pleases.
    pub free_choice: bool,
}

/// The copies that one transition forks with one closure.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ForkSite {
    pub at: TransitionRef,
    pub copy: Frame,
    /// None for any number.
    pub count: Option<u32>,
    pub apply: bool,
}
