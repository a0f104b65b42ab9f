//! Closes the world: the generated `main`, the initial memory, and the model as a whole.

use dispatchlint_solvers::model::{Block, BlockId, Expr, Model, Op};
use typed_index_collections::{TiVec, ti_vec};

use super::block::{Builder, Compiler};
use super::demand::Demand;
use super::memory::Subject;
use super::statement::not;
use super::{Provenance, Slice};
use crate::flow::{Action, Identity, InstanceId, Key, Value};
use crate::ir;
use crate::library::Primitive;

/// Arithmetic stays exact this far beyond twice the largest constant, and never beyond the cap.
const INTEGER_MARGIN: i64 = 16;
const INTEGER_CAP: i64 = 1 << 20;
/// A model that multiplies and reads characters is hashing. That is exact until a 32-bit number could wrap.
const HASH_LIMIT: i64 = i32::MAX as i64;

pub fn compile(demand: &Demand) -> Slice {
    let (flow, graph) = (demand.world.flow, &demand.world.graph);
    let does = |primitive| {
        let does = move |id: &InstanceId| flow.actions(*id).any(|(_, action)| *action == Action::Primitive(primitive));
        demand.instances.iter().copied().filter(does)
    };
    let mut compiler = Compiler {
        demand,
        memory: Default::default(),
        origins: ti_vec![Provenance::Harness(None)],
        largest: 0,
        multiplies: false,
        block_names: Default::default(),
        draining: graph.ancestors(does(Primitive::DrainMain), |edge| edge.waits),
    };
    for identity in [Identity::MainQueue, Identity::GlobalQueue] {
        flow.heap.find(identity).map(|queue| compiler.value(Value::Address(queue)));
    }
    let idle = {
        let mut builder = harness_builder(&mut compiler);
        builder.emit(Op::Return(Expr::Unknown), Provenance::Harness(None));
        builder.finish("elsewhere".into(), 0, 0)
    };
    let mut blocks = vec![idle];
    blocks.extend(demand.instances.iter().map(|id| Builder::new(&mut compiler, *id).compile()));
    let mut instances: TiVec<BlockId, _> =
        [None].into_iter().chain(demand.instances.iter().copied().map(Some)).collect();
    blocks.push(program(&mut compiler));
    instances.resize(blocks.len(), None);
    let mut initial = initial_memory(&mut compiler);
    initial.extend(compiler.characters());
    let hashes = compiler.multiplies && !compiler.memory.spelled.is_empty();
    let model = Model {
        objects: compiler.memory.objects.values().cloned().collect(),
        fields: compiler.memory.field_names(),
        fuels: demand.request.marks.fuels.clone(),
        main: BlockId::new(blocks.len() - 1),
        blocks,
        initial,
        integer_limit: if hashes { HASH_LIMIT } else { compiler.largest.min(INTEGER_CAP) * 2 + INTEGER_MARGIN },
    };
    Slice { model, origins: compiler.origins, instances, memory: compiler.memory }
}

fn entry_instance(demand: &Demand, entry: usize) -> InstanceId {
    demand.world.flow.roots[demand.request.entries[entry]].instance
}

fn harness_builder<'c, 'd>(compiler: &'c mut Compiler<'d>) -> Builder<'c, 'd> {
    let first = entry_instance(compiler.demand, 0);
    Builder::new(compiler, first)
}

fn call_entry(builder: &mut Builder, entry: usize) {
    let callee = builder.compiler.value(Value::Closure(entry_instance(builder.compiler.demand, entry)));
    builder.emit(Op::Call { callee, arguments: Vec::new(), result: None }, Provenance::Harness(Some(entry)));
}

/// Runs the loaders and `main`, and then ends the process unless `main` left its thread to the main queue.
fn program(compiler: &mut Compiler) -> Block {
    let mut builder = harness_builder(compiler);
    let demand = builder.compiler.demand;
    for entry in 0..demand.request.entries.len() {
        call_entry(&mut builder, entry);
    }
    if builder.compiler.memory.objects.contains_key(&Subject::Draining) {
        let draining = Expr::Load(Box::new(Expr::Object(builder.compiler.memory.object(demand, Subject::Draining))));
        let end = builder.new_state();
        builder.link(Op::Assume(draining.clone()), end, Provenance::Harness(None));
        builder.emit(Op::Assume(not(draining)), Provenance::Harness(None));
    }
    builder.emit(Op::Exit, Provenance::Harness(None));
    builder.finish("start".into(), 0, 0)
}

/// The static initialisers of the tracked globals.
fn initial_memory(compiler: &mut Compiler) -> Vec<(Expr, Expr)> {
    let demand = compiler.demand;
    let flow = demand.world.flow;
    let mut initial = Vec::new();
    let global =
        |cell| if let Identity::Global(global) = flow.heap.object(cell).identity { Some(global) } else { None };
    let mut globals: Vec<_> = demand.cells().filter_map(global).collect();
    globals.sort_unstable();
    globals.dedup();
    globals.retain(|global| flow.program.global(*global).defined);
    for (address, value) in globals.into_iter().flat_map(|global| flow.program.initial_cells(global)) {
        let cells = flow.static_values(&address);
        if cells.addresses().any(|cell| demand.purpose(super::demand::Item::Cell(cell)).is_some()) {
            initial.push((constant(compiler, &address), constant(compiler, &value)));
            // The initial memory has no way to say that only some elements are unknown.
            if demand.is_for_proof() && address.contains(&|part| *part == ir::Expr::Unknown) {
                for cell in cells.addresses() {
                    let object = compiler.memory.object(demand, Subject::Object(flow.heap.cell(cell).root));
                    compiler.memory.objects[object.index()].starts_unknown = true;
                }
            }
        }
    }
    initial
}

fn constant(compiler: &mut Compiler, expr: &ir::Expr) -> Expr {
    match expr {
        ir::Expr::Field(base, field) => {
            let base = constant(compiler, base);
            compiler.memory.field(base, Key::Field(*field))
        }
        ir::Expr::Element(base, index) => {
            Expr::Element(Box::new(constant(compiler, base)), Box::new(constant(compiler, index)))
        }
        _ => {
            let value = compiler.demand.world.flow.static_values(expr).single();
            compiler.value(value.unwrap_or(Value::Unknown))
        }
    }
}
