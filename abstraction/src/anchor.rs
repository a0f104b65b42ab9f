//! Finds the user's own line that brings a fault about, and makes a fault of each caller that misuses shared code.

use crate::bodies::all_operands;
use crate::fault::{Action, Fault, FaultKind, ResourceKind, Site};
use crate::front_end::FrontEnd;
use crate::ir::{Body, Callee, Expr, FunctionId, LocalId, Op, Type};
use crate::merge::merge;
use crate::project::{Anchor, Project};
use crate::source::Span;

/// Knows which code is shared: a dependency, or a wrapper that only forwards a queue, lock or block.
#[derive(Clone, Copy)]
pub struct Anchors<'a> {
    pub program: &'a dyn FrontEnd,
    pub project: &'a Project,
}

impl Anchors<'_> {
    /// Merges the faults that have one cause, apart from those that have different callers to blame.
    pub fn merge(self, faults: Vec<Fault>) -> (Vec<Fault>, Vec<Anchor>) {
        let blame = |fault: &Fault| Some((fault.parties[0].site.span, self.faulty_caller(fault)?));
        let mut blamed: Vec<_> = faults.iter().filter_map(|fault| Some((blame(fault)?, fault.clone()))).collect();
        blamed.sort_by_key(|(blame, _)| *blame);
        let mut merged = merge(faults);
        let mut anchors: Vec<_> = merged.iter().map(|fault| self.anchor(fault, None)).collect();
        let known: Vec<_> = merged.iter().map(blame).collect();
        for same in blamed.chunk_by(|one, other| one.0 == other.0).filter(|same| !known.contains(&Some(same[0].0))) {
            let Some(whole) = merged.iter().position(|fault| fault.parties[0].site.span == same[0].0.0) else {
                continue;
            };
            let best = merge(same.iter().map(|(_, fault)| fault.clone()).collect()).swap_remove(0);
            anchors.push(self.anchor(&best, Some(whole)));
            merged.push(best);
        }
        (merged, anchors)
    }

    pub fn is_shared(self, function: FunctionId) -> bool {
        self.is_dependency(self.program.function(function).span) || is_wrapper(self.program, function)
    }

    /// The call into shared code that the task makes while it holds what is needed, if the fault has one.
    pub fn faulty_caller(self, fault: &Fault) -> Option<Span> {
        let (party, call) = (&fault.parties[0], self.call_into_shared(fault)?);
        let held = || fault.parties.iter().flat_map(|party| &party.holds);
        let is_held_at = |site: &Site| party.holds.iter().any(|(_, taken)| taken.as_ref() == Some(site));
        let takes_it_itself = fault.schedule[call..]
            .iter()
            .any(|step| step.task == party.task && matches!(step.action, Action::Takes(_)) && is_held_at(&step.site));
        // A ring of once blocks is one fault, wherever it is entered.
        let is_ring = held().any(|(held, _)| held.kind == ResourceKind::OnceToken);
        let step = &fault.schedule[call];
        (depends_on_caller(fault.kind) && step.task == party.task && !takes_it_itself && !is_ring)
            .then_some(step.site.span)
    }

    pub fn anchor(self, fault: &Fault, split_from: Option<usize>) -> Anchor {
        let primary = &fault.parties[0].site;
        let site = self.call_into_shared(fault).map_or(primary, |call| &fault.schedule[call].site).clone();
        let function = self.function_at(&site).map_or(site.span, |id| self.program.function(id).span);
        Anchor { site, function, is_through_shared_code: self.lies_in_shared(fault, primary), split_from }
    }

    /// The position in the schedule of the user's call that leads to a primary site in shared code.
    fn call_into_shared(self, fault: &Fault) -> Option<usize> {
        let (party, steps) = (&fault.parties[0], &fault.schedule);
        let (mut site, mut task, mut end) = (&party.site, party.task, steps.len());
        while self.lies_in_shared(fault, site) {
            let calls = |action: &Action| matches!(action, Action::Calls(Some(name)) if *name == site.function);
            let called = steps[..end].iter().rposition(|step| step.task == task && calls(&step.action));
            let submitted = || {
                let mut earlier = steps[..end].iter();
                earlier
                    .rposition(|step| matches!(step.action, Action::Submits(_)) && step.site.function == site.function)
            };
            let Some(before) = called.or_else(submitted) else {
                let own = steps[..end].iter().rposition(|step| !self.is_dependency(step.site.span));
                return own.filter(|_| self.is_dependency(site.span));
            };
            (site, task, end) = (&steps[before].site, steps[before].task, before);
        }
        (end < steps.len()).then_some(end)
    }

    fn lies_in_shared(self, fault: &Fault, site: &Site) -> bool {
        self.is_dependency(site.span)
            || depends_on_caller(fault.kind) && self.function_at(site).is_some_and(|id| is_wrapper(self.program, id))
    }

    fn is_dependency(self, span: Span) -> bool {
        self.project.in_dependency.get(span.file.index()) == Some(&true)
    }

    fn function_at(self, site: &Site) -> Option<FunctionId> {
        self.program.functions_in(site.span.file).into_iter().find(|id| {
            let function = self.program.function(*id);
            function.display == site.function && (function.span.start..=function.span.end).contains(&site.span.start)
        })
    }
}

/// A skipped signal, a leak or an endless loop is the fault of the code that has it, whoever calls that.
fn depends_on_caller(kind: FaultKind) -> bool {
    use FaultKind::{LockReentry, MixedCycle, QueueCycle, QueueReentry, StarvedWait, SyncInDealloc};
    matches!(kind, QueueReentry | LockReentry | QueueCycle | MixedCycle | StarvedWait | SyncInDealloc)
}

/// Whether the body gives this block of its own to one that it was given, as a wrapper does that waits for the answer.
fn is_completion(body: &Body, index: u32) -> bool {
    let is_it = |argument: &Expr| {
        body.nodes.iter().any(
            |node| matches!(node.op, Op::Closure { local, body } if body == index && *argument == Expr::Local(local)),
        )
    };
    body.nodes.iter().any(|node| {
        matches!(&node.op, Op::Call { callee: Callee::Value(Expr::Local(given)), arguments, .. }
            if given.index() <= body.parameters && arguments.iter().any(is_it))
    })
}

/// Whether the function hands on or runs what it is given, and changes nothing itself.
fn is_wrapper(program: &dyn FrontEnd, id: FunctionId) -> bool {
    let bodies = &program.lowered(id).bodies;
    let Some((own, blocks)) = bodies.split_first() else { return false };
    let parameters = || (1..=own.parameters).map(LocalId::new);
    let is_block = |body: &Body, local: LocalId| body.locals[local].declared == Type::Callable;
    let ops = || bodies.iter().flat_map(|body| &body.nodes).map(|node| &node.op);
    let stores = ops().any(|op| match op {
        Op::Store { address, .. } | Op::Update { address, .. } => !matches!(address, Expr::Local(_)),
        _ => false,
    });
    let passes_on = |block: &Body| block.captures.iter().any(|(_, local)| is_block(block, *local));
    let has_own_work = (1..).zip(blocks).any(|(index, block)| !passes_on(block) && !is_completion(own, index));
    if stores || has_own_work || bodies.iter().any(|body| !body.loops.is_empty()) {
        return false;
    }
    let is_given = |operand: &&Expr| parameters().any(|local| **operand == Expr::Local(local));
    if !parameters().any(|local| is_block(own, local)) {
        let mut calls = ops().filter(|op| matches!(op, Op::Call { .. }));
        return calls.next().is_some_and(|call| all_operands(call).first().is_some_and(is_given))
            && calls.next().is_none();
    }
    // It may ask the tree where it runs, or for its queue. Any other call of the tree's has to pass a block on.
    bodies.iter().all(|body| {
        body.nodes.iter().all(|node| {
            let Op::Call { callee, arguments, result, .. } = &node.op else { return true };
            let is_trees = match callee {
                Callee::Function { function, .. } => !program.is_library(*function),
                Callee::Message { selector, .. } | Callee::Super { selector, .. } => {
                    program.implementers(*selector).iter().any(|(class, _)| program.is_tree_class(*class))
                }
                _ => false,
            };
            let is_made = |local: LocalId| {
                body.nodes.iter().any(|node| matches!(node.op, Op::Closure { local: made, .. } if made == local))
            };
            let passes_block =
                |own: &Expr| matches!(*own, Expr::Local(local) if is_block(body, local) || is_made(local));
            !is_trees || arguments.iter().any(passes_block) || result.is_some() && arguments.is_empty()
        })
    })
}
