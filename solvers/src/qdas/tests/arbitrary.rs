//! Valid models that make no sense: any graph, any operand anywhere, and awkward names.

use fastrand::Rng;

use crate::model::*;
use crate::qdas::words::{LOCK_MODES, OPERATORS};

const NAMES: [&str; 16] = [
    "x",
    "x_2",
    "main",
    "if",
    "or",
    "-[Cache count]",
    "",
    "a\"b\\\n",
    "7",
    "größe",
    "int",
    "const",
    "target",
    "lock",
    "unknown",
    "a // b",
];
/// How many objects, fields, fuels, blocks and locals there are.
const COUNT: u32 = 4;

pub fn model(seed: u64) -> Model {
    let random = &mut Rng::with_seed(seed);
    Model {
        objects: objects(random),
        fields: names(random),
        fuels: names(random),
        blocks: names(random).into_iter().map(|name| block(random, name)).collect(),
        main: BlockId(random.u32(..COUNT)),
        initial: several(random, |random| (constant(random), constant(random))),
        integer_limit: random.i64(0..100),
    }
}

fn name(random: &mut Rng) -> String {
    NAMES[random.usize(..NAMES.len())].to_owned()
}

fn names(random: &mut Rng) -> Vec<String> {
    (0..COUNT).map(|_| name(random)).collect()
}

fn several<T>(random: &mut Rng, mut make: impl FnMut(&mut Rng) -> T) -> Vec<T> {
    (0..random.u8(..3)).map(|_| make(random)).collect()
}

/// The last object is a queue, so that the others can target it.
fn objects(random: &mut Rng) -> Vec<Object> {
    let mut object = |index| {
        let kind = match random.u8(..6) {
            _ if index == COUNT - 1 => ObjectKind::Queue { kind: QueueKind::Main, target: None, suspended: false },
            0 => ObjectKind::Memory { domain: None },
            1 | 2 => ObjectKind::Memory { domain: Some((random.i64(-1..=1), random.i64(1..3))) },
            3 => ObjectKind::Queue {
                kind: [QueueKind::Serial, QueueKind::Concurrent, QueueKind::Global][random.usize(..3)],
                target: random.bool().then_some(ObjectId(COUNT - 1)),
                suspended: random.bool(),
            },
            4 => ObjectKind::Semaphore { initial: random.i64(-1..3) },
            _ => ObjectKind::Group,
        };
        Object { name: name(random), kind, starts_unknown: random.bool() }
    };
    (0..COUNT).map(&mut object).collect()
}

fn block(random: &mut Rng, name: String) -> Block {
    let count = random.u32(1..7);
    let states = (0..count).map(|_| state(random, count)).collect();
    Block { name, locals: names(random), captures: random.usize(..3), parameters: random.usize(..3), states }
}

fn state(random: &mut Rng, states: u32) -> State {
    let ops = if random.u8(..4) == 0 {
        let test = expr(random, 2);
        vec![Op::Assume(test.clone()), Op::Assume(Expr::Not(Box::new(test)))]
    } else {
        several(random, op)
    };
    let transitions = ops.into_iter().map(|op| Transition { op, to: StateId(random.u32(..states)), origin: Origin(0) });
    State { transitions: transitions.collect(), label: random.bool().then(|| name(random)) }
}

fn op(random: &mut Rng) -> Op {
    let [a, b, c] = [(); 3].map(|()| expr(random, 3));
    let arguments = several(random, |random| expr(random, 1));
    let (id, flag) = (random.u32(..COUNT), random.bool());
    let result = flag.then_some(LocalId(id));
    match random.u8(..22) {
        0 => Op::Skip,
        1 => Op::Assume(a),
        2 => Op::Assign([a].into_iter().chain(arguments).map(|value| (place(random), value)).collect()),
        3 => Op::Settle { place: place(random), values: several(random, constant), complete: flag },
        4 => Op::New { result: LocalId(id), object: ObjectId(random.u32(..COUNT)), units: a },
        5 => Op::Call { callee: a, arguments, result },
        6 => Op::Return(a),
        7 => {
            let all =
                [Delivery::Async, Delivery::Sync, Delivery::Later, Delivery::InGroup(c.clone()), Delivery::Notify(c)];
            Op::Dispatch { queue: a, work: b, arguments, delivery: all[random.usize(..5)].clone(), barrier: flag }
        }
        8 => {
            let count = if random.bool() { ForkCount::Any } else { ForkCount::Exactly(c) };
            Op::ForkJoin { queue: a, work: b, arguments, count, apply: flag }
        }
        9 => Op::Acquire { lock: a, mode: LOCK_MODES[random.usize(..3)].0, attempt: result },
        10 => Op::Wait { on: a, timeout: result },
        11 => Op::Retarget { queue: a, target: b },
        12 => Op::RunLoopTurn,
        13 => Op::Refill(FuelId(id)),
        14 => Op::Burn(FuelId(id)),
        15 => Op::Exit,
        16 => Op::Discard,
        _ => [Op::Release, Op::Signal, Op::Enter, Op::Leave, Op::Suspend, Op::Resume][random.usize(..6)](a),
    }
}

fn place(random: &mut Rng) -> Place {
    if random.bool() { Place::Local(LocalId(random.u32(..COUNT))) } else { Place::Cell(expr(random, 3)) }
}

fn constant(random: &mut Rng) -> Expr {
    Some(expr(random, 2)).filter(Expr::is_constant).unwrap_or(Expr::Object(ObjectId(0)))
}

fn expr(random: &mut Rng, depth: u8) -> Expr {
    let id = random.u32(..COUNT);
    let below = |random: &mut Rng| Box::new(expr(random, depth - 1));
    match random.u8(..if depth == 0 { 8 } else { 22 }) {
        0 => Expr::Unknown,
        1 => Expr::Int([0, 1, -3, i64::MIN, i64::MAX][random.usize(..5)]),
        2 => Expr::Local(LocalId(id)),
        3 | 4 => Expr::Object(ObjectId(id)),
        5 => Expr::Closure(BlockId(id), Vec::new()),
        6 => Expr::CurrentQueue,
        7 => Expr::OnMainThread,
        8 => Expr::Field(below(random), FieldId(id)),
        9 => Expr::Element(below(random), below(random)),
        10 | 11 => Expr::Load(below(random)),
        12 => Expr::Closure(BlockId(id), several(random, |random| *below(random))),
        13 => Expr::Not(below(random)),
        14 => Expr::If(below(random), below(random), below(random)),
        15 => Expr::PointsInto(below(random), ObjectId(id)),
        16 => Expr::IsClosureOf(below(random), BlockId(id)),
        17 => Expr::Specific(below(random)),
        18 => Expr::Holds(below(random)),
        _ => Expr::Binary(OPERATORS[random.usize(..OPERATORS.len())].0, below(random), below(random)),
    }
}
