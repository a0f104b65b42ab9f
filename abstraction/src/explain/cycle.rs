//! Names the parties of an endless run, the way in, and the steps that repeat.

use dispatchlint_solvers::model::{Op, TransitionRef};
use dispatchlint_solvers::verdict::{Address, Ending};

use super::Run;
use super::schedule::Schedule;
use crate::fault::{Fault, FaultKind, Party};
use crate::flow::Point;
use crate::naming;
use crate::slice::Provenance;

/// How many of the steps that repeat are shown, beside the calls that lead to them.
const MAX_REPEATED: usize = 24;
/// How many of the last decisions of other tasks are shown, since one of them is why nothing ends the cycle.
const MAX_DECISIONS: usize = 3;

impl Run<'_> {
    /// The fault of a run that passes some of the points for ever. The first that it does pass leads.
    pub fn endless(&self, kind: FaultKind, repeats: &[Point]) -> Option<Fault> {
        let (start, steps) = (self.cycle_start()?, &self.witness.steps);
        let mut schedule = Schedule::new(self);
        let mut parties: Vec<Party> = Vec::new();
        for point in repeats {
            let passes = self.repeated().filter(|(_, at)| self.slice.provenance(*at) == Provenance::Does(*point));
            for (index, _) in passes {
                let (task, site) = (schedule.task(steps[index].task), self.world.site(*point));
                schedule.mark(index);
                if parties.iter().all(|party| party.site != site) {
                    let call = naming::call_name(self.world, *point);
                    parties.push(Party { task, site, call, resource: None, waits_for: None, holds: Vec::new() });
                }
            }
        }
        let is_shown = |(index, at): &(usize, TransitionRef)| self.is_decision(*at) || steps[*index].resource.is_some();
        self.repeated().filter(is_shown).take(MAX_REPEATED).for_each(|(index, _)| schedule.mark(index));
        let is_in_cycle = |at: TransitionRef| self.repeated().any(|(_, repeated)| repeated.block == at.block);
        let decides =
            |index: &usize| steps[*index].stack.last().is_some_and(|at| self.is_decision(*at) && !is_in_cycle(*at));
        (0..start).rev().filter(decides).take(MAX_DECISIONS).for_each(|index| schedule.mark(index));
        let starved = self
            .witness
            .tasks
            .iter()
            .enumerate()
            .filter(|(task, _)| steps.iter().all(|step| step.task.index() != *task));
        let starved = starved.filter_map(|(_, task)| task.submitted_by).filter(|index| *index < start);
        starved.take(MAX_DECISIONS).for_each(|index| schedule.mark(index));
        (!parties.is_empty()).then(|| schedule.into_fault_with_cycle(kind, parties, Some(start)))
    }

    fn cycle_start(&self) -> Option<usize> {
        if let Ending::Cycle { cycle_start, .. } = self.witness.ending { Some(cycle_start) } else { None }
    }

    fn is_decision(&self, at: TransitionRef) -> bool {
        matches!(self.slice.provenance(at), Provenance::Branches(point, _) if !self.world.flow.in_library(point.instance))
    }

    /// The steps that repeat, each with its transition.
    pub fn repeated(&self) -> impl Iterator<Item = (usize, TransitionRef)> + Clone {
        let steps = &self.witness.steps;
        let indices = self.cycle_start().unwrap_or(steps.len())..steps.len();
        indices.filter_map(|index| Some((index, *steps[index].stack.last()?)))
    }

    /// Whether the step repeats, and is a try-lock or timed wait whose task never goes on to release what it tried for.
    pub(super) fn gives_up(&self, index: usize) -> bool {
        let (steps, own) = (&self.witness.steps, &self.witness.steps[index]);
        let is_try =
            |at| matches!(self.op(at), Op::Acquire { attempt: Some(_), .. } | Op::Wait { timeout: Some(_), .. });
        let alike = self
            .repeated()
            .filter(|(other, _)| steps[*other].task == own.task && steps[*other].resource == own.resource);
        let mut onwards = alike.clone().chain(alike).skip_while(|(other, _)| *other != index).map(|(_, at)| at);
        onwards.next().is_some_and(is_try) && onwards.next().is_none_or(|next| !self.releases(next))
    }

    fn releases(&self, at: TransitionRef) -> bool {
        matches!(self.op(at), Op::Release(_) | Op::Signal(_))
    }

    /// How many locks are tried in vain again and again, though they are released again and again.
    pub fn contended(&self) -> usize {
        let resource = |index: usize| self.witness.steps[index].resource.as_ref();
        let is_released =
            |lock: &&Address| self.repeated().any(|(index, at)| self.releases(at) && resource(index) == Some(lock));
        let failed =
            self.repeated().filter(|(index, _)| self.gives_up(*index)).filter_map(|(index, _)| resource(index));
        failed.filter(is_released).collect::<std::collections::BTreeSet<_>>().len()
    }
}
