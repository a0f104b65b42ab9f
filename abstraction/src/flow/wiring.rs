//! Which locals each node of a body reads and assigns, in a form that is cheap to go through again and again.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

use super::instance::first_operand;
use crate::bodies::assigned_local;
use crate::ir::{Body, BodyId, Expr, LocalId, NodeId, Op};
use crate::program::Program;

/// The wiring of each body that has been evaluated, which all its instances share.
#[derive(Default)]
pub(super) struct Wirings(FxHashMap<BodyId, Rc<Wiring>>);

impl Wirings {
    pub fn of(&mut self, program: &Program, id: BodyId) -> Rc<Wiring> {
        let new = || Rc::new(Wiring::new(program.body(id), &program.lowered(id.function).bodies));
        Rc::clone(self.0.entry(id).or_insert_with(new))
    }
}

pub(super) struct Wiring {
    /// How many of the nodes are calls.
    pub calls: usize,
    nodes: TiVec<NodeId, Wires>,
    reads: Vec<LocalId>,
    /// The locals with more than one assignment, which keep every value. The others keep only the latest, so that
    /// closures made from values that have since grown do not linger.
    reassigned: FixedBitSet,
}

struct Wires {
    /// Where its part of [`Wiring::reads`] ends.
    reads_end: u32,
    assigned: Option<LocalId>,
    /// None for a branch.
    next: Option<NodeId>,
}

impl Wiring {
    /// `siblings` are all the bodies of its function.
    fn new(body: &Body, siblings: &[Body]) -> Self {
        let mut reassigned = FixedBitSet::with_capacity(body.locals.len());
        let mut given = reassigned.clone();
        given.insert_range(..body.locals.len().min(body.parameters + 1));
        given.extend(body.captures.iter().map(|(_, own)| own.index()));
        let (mut nodes, mut reads) = (TiVec::with_capacity(body.nodes.len()), Vec::with_capacity(body.nodes.len()));
        let mut calls = 0;
        for node in &body.nodes {
            add_reads(&node.op, siblings, &mut reads);
            let (assigned, is_branch) = (assigned_local(&node.op), matches!(node.op, Op::Branch { .. }));
            reassigned.extend(assigned.map(LocalId::index).filter(|local| given.put(*local)));
            calls += usize::from(matches!(node.op, Op::Call { .. }));
            nodes.push(Wires { reads_end: reads.len() as u32, assigned, next: (!is_branch).then_some(node.next) });
        }
        Self { calls, nodes, reads, reassigned }
    }

    pub fn reads(&self, node: NodeId) -> &[LocalId] {
        let start = self.nodes[..node].last().map_or(0, |before| before.reads_end);
        &self.reads[start as usize..self.nodes[node].reads_end as usize]
    }

    pub fn is_reassigned(&self, local: LocalId) -> bool {
        self.reassigned.contains(local.index())
    }

    /// The local that holds the node's result, and the node that follows. None if those do not tell all that it did.
    pub fn outcome(&self, node: NodeId) -> Option<(Option<LocalId>, NodeId)> {
        let Wires { assigned, next, .. } = self.nodes[node];
        next.filter(|_| !assigned.is_some_and(|local| self.is_reassigned(local))).map(|next| (assigned, next))
    }
}

fn add_reads(op: &Op, siblings: &[Body], reads: &mut Vec<LocalId>) {
    match op {
        Op::Skip | Op::Fail | Op::Reserve { .. } => {}
        Op::Assign { value, .. } | Op::Return(value) | Op::Branch { condition: value, .. } => add_locals(value, reads),
        Op::Store { address, value } | Op::Update { address, value, .. } => {
            add_locals(address, reads);
            add_locals(value, reads);
        }
        Op::Closure { body, .. } => reads.extend(siblings[*body as usize].captures.iter().map(|(outer, _)| outer)),
        Op::Call { callee, arguments, .. } => {
            first_operand(callee).into_iter().chain(arguments).for_each(|operand| add_locals(operand, reads));
        }
    }
}

fn add_locals(expr: &Expr, reads: &mut Vec<LocalId>) {
    match expr {
        Expr::Local(local) => reads.push(*local),
        // An index and the condition of an exchange do not matter to the values.
        Expr::Field(inner, _) | Expr::Load(inner, _) | Expr::Not(inner) | Expr::Element(inner, _) => {
            add_locals(inner, reads);
        }
        Expr::Binary(_, left, right) | Expr::If(_, left, right) => {
            add_locals(left, reads);
            add_locals(right, reads);
        }
        _ => {}
    }
}
