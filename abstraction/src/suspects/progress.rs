//! The statements of a loop that move on what its exits test.

use fixedbitset::FixedBitSet;

use crate::bodies::{assigned_local, called_name, changes_collection, operands, read_by};
use crate::front_end::FrontEnd;
use crate::ir::{Body, Expr, NodeId, Op, Type};
use crate::library::VALUES;
use crate::source::Symbol;

/// Those of the nodes whose result reaches an exit, and is new in each round: it is computed from its last value, as in
/// `left -= size`, or is a fresh answer from outside, or changes a collection.
pub(super) fn steps(program: &dyn FrontEnd, body: &Body, nodes: &FixedBitSet, exits: &[NodeId]) -> Vec<NodeId> {
    let op = |node: NodeId| &body.nodes[node].op;
    let feeding = |readers: &[NodeId]| {
        let (mut found, mut pending) = (FixedBitSet::with_capacity(body.nodes.len()), readers.to_vec());
        while let Some(reader) = pending.pop() {
            let feeds = |node: &usize| feeds(op(NodeId::new(*node)), op(reader));
            pending.extend(nodes.ones().filter(feeds).filter(|node| !found.put(*node)).map(NodeId::new));
        }
        found
    };
    // Objects that refer to each other may do so in a ring.
    let follows_objects = |node: usize| {
        assigned_local(op(NodeId::new(node))).is_some_and(|local| {
            matches!(body.locals[local].declared, Type::Object { .. }) && feeding(&[NodeId::new(node)]).contains(node)
        })
    };
    let is_fresh = |name: Symbol| VALUES.answers.fresh.contains(&name) && program.implementers(name).is_empty();
    let is_new = |node: &NodeId| {
        called_name(op(*node)).is_some_and(|name| is_fresh(name) || changes_collection(&name))
            || Some(feeding(&[*node])).is_some_and(|own| own.contains(node.index()) && !own.ones().any(follows_objects))
    };
    feeding(exits).ones().map(NodeId::new).filter(is_new).collect()
}

/// Whether the reader uses what the writer writes.
fn feeds(writer: &Op, reader: &Op) -> bool {
    let is_written = |part: &Expr| match (writer, part) {
        (_, Expr::Local(local)) if assigned_local(writer) == Some(*local) => true,
        (Op::Store { address, .. } | Op::Update { address, .. }, Expr::Load(own, _)) => **own == *address,
        (Op::Call { .. }, _) => {
            operands(writer).0 == Some(part) && called_name(writer).is_some_and(|name| changes_collection(&name))
        }
        _ => false,
    };
    read_by(reader).iter().any(|operand| operand.contains(&is_written))
}
