//! The calls that may lead to a primitive, going by names alone, and how far above one each function is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dispatchlint_solvers::components::component_numbers;
use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::callers::Callers;
use super::{is_library, is_portable};
use crate::ir::FunctionId;
use crate::program::{FunctionKind, Program, Visibility, says_lock};

/// How many calls above a lock portable code is still followed.
const PORTABLE_CALLS: u32 = 3;

/// How far a function is above another.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Distance {
    /// The public functions that lie below it on the way.
    pub public: u32,
    pub calls: u32,
}

pub struct NameGraph<'g> {
    program: &'g Program<'g>,
    /// For each function above a primitive, those that may call it.
    callers: Vec<Vec<FunctionId>>,
}

impl<'g> NameGraph<'g> {
    pub fn new(program: &'g Program<'g>, callers: &Callers, seeds: &[FunctionId]) -> Self {
        let mut graph = Self { program, callers: vec![Vec::new(); program.functions.len()] };
        let mut seen = FixedBitSet::with_capacity(program.functions.len());
        let mut level = seeds.to_vec();
        while !level.is_empty() {
            level.retain(|id| !seen.put(id.index()));
            let found: Vec<_> = level.par_iter().map(|id| callers.of(*id)).collect();
            let next = found.concat();
            level.iter().zip(found).for_each(|(id, callers)| graph.callers[id.index()] = callers);
            level = next;
        }
        graph
    }

    /// Sorts out the users of `dispatch_once` whose block can neither wait nor come back to itself. No fault passes
    /// their tokens, and they have very many callers. Gives those, and the seeds that are left.
    pub fn quiet_once_users(&self, seeds: &[FunctionId]) -> (Vec<FunctionId>, Vec<FunctionId>) {
        let is_once =
            |id: &FunctionId| is_library(self.program, *id) && self.program.function(*id).name == "dispatch_once";
        let (once, mut loud): (Vec<_>, Vec<_>) = seeds.iter().copied().partition(is_once);
        let mut is_loud = self.on_cycles();
        is_loud.extend(self.above(&loud).into_iter().map(|(id, _)| id.index()));
        let users = once.iter().flat_map(|once| &self.callers[once.index()]).copied();
        let (holders, quiet): (Vec<_>, Vec<_>) =
            users.partition(|id| is_loud.contains(id.index()) || is_library(self.program, *id));
        loud.extend(holders);
        ([once, quiet].concat(), loud)
    }

    /// The functions that may call one of these, at any depth, each with how far above the nearest it is.
    pub fn above(&self, functions: &[FunctionId]) -> Vec<(FunctionId, Distance)> {
        let mut least = vec![None; self.callers.len()];
        let (mut pending, mut found) = (BinaryHeap::new(), Vec::new());
        let mut offer = |pending: &mut BinaryHeap<_>, id: FunctionId, distance: Distance| {
            let is_too_far = || distance.calls > PORTABLE_CALLS && is_portable(self.program, id);
            if least[id.index()].is_none_or(|least| distance < least) && !is_too_far() {
                least[id.index()] = Some(distance);
                pending.push(Reverse((distance, id)));
            }
        };
        functions.iter().for_each(|id| offer(&mut pending, *id, Distance::default()));
        let mut seen = FixedBitSet::with_capacity(self.callers.len());
        while let Some(Reverse((distance, id))) = pending.pop() {
            if !seen.put(id.index()) {
                found.push((id, distance));
                let further = self.of_callers(id, distance);
                self.callers[id.index()].iter().for_each(|caller| offer(&mut pending, *caller, further));
            }
        }
        found
    }

    /// Calling the library, or a function that wraps a lock, is as good as using the primitive.
    fn of_callers(&self, id: FunctionId, own: Distance) -> Distance {
        let function = self.program.function(id);
        let is_wrapper = own.calls == 0 && function.kind == FunctionKind::Function && says_lock(&function.name);
        if is_library(self.program, id) || is_wrapper {
            return own;
        }
        let is_public = function.visibility == Visibility::Public
            && !(function.is_static && function.kind == FunctionKind::Function);
        Distance { public: own.public + u32::from(is_public), calls: own.calls + 1 }
    }

    fn on_cycles(&self) -> FixedBitSet {
        let calls =
            self.callers.iter().zip(0u32..).flat_map(|(callers, id)| callers.iter().map(move |caller| (caller.0, id)));
        let number = component_numbers(calls.clone());
        let inner = calls.filter(|(caller, callee)| number[*caller as usize] == number[*callee as usize]);
        inner.map(|(caller, _)| caller as usize).collect()
    }
}
