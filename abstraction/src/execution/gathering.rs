//! Holds each task of a suspect back at its last call, until the others are at theirs.

use super::log::Fork;
use super::task::{Routes, State, TaskId};
use super::{Aim, POOL, Run, Script};

#[derive(Clone)]
pub struct Gathering {
    /// Whether tasks are still held back.
    is_on: bool,
    /// For each party, the task that has been held back as it.
    poised: Vec<Option<TaskId>>,
}

impl Gathering {
    pub fn new(script: &Script) -> Self {
        Self { is_on: script.gathers && script.aim == Aim::Block, poised: vec![None; script.parties] }
    }

    pub fn is_on(&self) -> bool {
        self.is_on
    }

    pub fn resume(&mut self) {
        self.is_on = true;
    }

    pub fn is_poised(&self, party: usize) -> bool {
        self.poised.get(party).is_some_and(Option::is_some)
    }

    pub fn poised_routes(&self) -> Routes {
        self.poised.iter().enumerate().map(|(party, task)| Routes::from(task.is_some()) << party).sum()
    }
}

impl Run<'_> {
    /// The party, not yet held back, whose last call the current task is at. Its own comes first.
    pub(super) fn arriving_party(&self) -> Option<usize> {
        let own = self.task(self.current).route.filter(|route| *route < self.script.parties);
        let mut parties = own.into_iter().chain(0..self.script.parties).filter(|_| self.gathering.is_on);
        parties.find(|party| !self.gathering.is_poised(*party) && self.is_at_end(*party))
    }

    /// Holds the current task back, if the job that it is about to do is a party's last call.
    pub(super) fn hold_back_party(&mut self) {
        let own = self.task(self.current).route.filter(|route| *route < self.script.parties);
        if let Some(party) = self.arriving_party()
// A step that only sets things up has to end before the parties' steps can start.
            && (self.choose(Fork::Poise(party), 2) == 0) == (own.is_some() || !self.task(self.current).is_step)
        {
            self.gathering.poised[party] = Some(self.current);
            self.own().state = State::Poised;
        }
        if self.script.aim == Aim::ThreadExplosion
            && self.is_at_end(0)
            && self.task(self.current).home == self.global_queue
        {
            self.own().state = State::Poised;
        }
    }

    /// The last of the tasks that fill the pool of threads, if there are that many.
    pub(super) fn last_of_explosion(&self) -> Option<TaskId> {
        let blocked = if self.script.aim == Aim::ThreadExplosion { &self.pending[..] } else { &[] };
        blocked.iter().copied().filter(|id| self.task(*id).state == State::Poised).nth(POOL as usize - 1)
    }

    /// Lets the tasks that were held back go on.
    pub fn stop_gathering(&mut self) {
        self.gathering.is_on = false;
        for id in std::mem::replace(&mut self.gathering.poised, vec![None; self.script.parties]).into_iter().flatten() {
            self.enqueue(id);
        }
    }
}
