//! Conditional constant propagation: which nodes of a body can run, given some of its inputs.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;
use typed_index_collections::{TiVec, ti_vec};

use crate::bodies::{all_operands, assigned_local, nodes};
use crate::front_end::FrontEnd;
use crate::ir::{BinaryOp, Body, BodyId, Callee, ENTRY, Expr, LocalId, NodeId, Op};
use crate::library::{self, Api, Fact, Primitive, TABLE};
use crate::mentions::Mentions;
use crate::source::Symbol;

/// How many calls deep the result of a model is worked out. Past that it varies.
const MOST_MODEL_CALLS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Known {
    Number(i64),
    /// A string, or a constant of the SDK.
    Name(Symbol),
    /// The queue or thread that the code runs on, in a test that is meant to recognise it.
    Here,
    Varies,
}

pub type Constants = Vec<(LocalId, Known)>;

pub struct Folded {
    pub live: FixedBitSet,
    pub returns: Known,
    locals: TiVec<LocalId, Option<Known>>,
}

impl Folded {
    /// `answer` gives the result of a call from what is known of its operands. An assertion decides nothing.
    pub fn new(body: &Body, inputs: &[(LocalId, Known)], mut answer: impl FnMut(NodeId, &[Known]) -> Known) -> Self {
        let live = FixedBitSet::with_capacity(body.nodes.len());
        let mut folded = Self { live, returns: Known::Varies, locals: ti_vec![None; body.locals.len()] };
        let given = (0..=body.parameters).map(LocalId::new).chain(body.captures.iter().map(|(_, own)| *own));
        given.for_each(|local| folded.locals[local] = Some(Known::Varies));
        for (local, value) in inputs {
            folded.locals[*local] = Some(*value);
        }
        folded.live.insert(ENTRY.index());
        let (mut returns, mut is_stale) = (None, true);
        while std::mem::take(&mut is_stale) {
            for id in nodes(body) {
                if !folded.live.contains(id.index()) {
                    continue;
                }
                let node = &body.nodes[id];
                let mut next = SmallVec::<[NodeId; 2]>::from_slice(&[node.next]);
                let value = match &node.op {
                    Op::Assign { value, .. } => folded.value(value),
                    Op::Call { result: Some(_), .. } => answer(id, &folded.operands(&node.op)),
                    Op::Branch { condition, otherwise } => {
                        next.push(*otherwise);
                        let is_assertion = next.iter().any(|side| matches!(body.nodes[*side].op, Op::Fail));
                        if let Some(holds) = folded.value(condition).truth().filter(|_| !is_assertion) {
                            next.remove(usize::from(holds));
                        }
                        Known::Varies
                    }
                    Op::Return(value) => {
                        join(&mut returns, folded.value(value));
                        continue;
                    }
                    _ => Known::Varies,
                };
                if let Some(local) = assigned_local(&node.op) {
                    is_stale |= join(&mut folded.locals[local], value);
                }
                for next in next {
                    is_stale |= !folded.live.put(next.index()) && next < id;
                }
            }
        }
        Self { returns: returns.unwrap_or(Known::Varies), ..folded }
    }

    pub fn value(&self, expr: &Expr) -> Known {
        match expr {
            Expr::Int(number) => Known::Number(*number),
            Expr::Text(text) => Known::Name(*text),
            Expr::External(name) => {
                TABLE.constants.get(name.as_str()).map_or(Known::Name(*name), |own| Known::Number(*own))
            }
            Expr::Local(local) => self.locals[*local].unwrap_or(Known::Varies),
            Expr::Not(inner) => Known::of(self.value(inner).truth().map(|holds| !holds)),
            Expr::Binary(op, left, right) => self.value(left).apply(*op, self.value(right)),
            _ => Known::Varies,
        }
    }

    fn operands(&self, op: &Op) -> SmallVec<[Known; 4]> {
        all_operands(op).into_iter().map(|operand| self.value(operand)).collect()
    }

    /// The parameters that a call with these arguments fixes.
    pub fn passed(&self, arguments: &[Expr], parameters: usize) -> Constants {
        let values = arguments.iter().take(parameters).map(|argument| self.value(argument));
        (1..).map(LocalId).zip(values).filter(|(_, value)| *value != Known::Varies).collect()
    }

    /// The captures of a block that are fixed.
    pub fn captured(&self, block: &Body) -> Constants {
        let values = block.captures.iter().map(|(outer, own)| (*own, self.value(&Expr::Local(*outer))));
        values.filter(|(_, value)| *value != Known::Varies).collect()
    }
}

/// Says whether a value that was known has been lost.
fn join(known: &mut Option<Known>, value: Known) -> bool {
    let before = *known;
    *known = Some(if before.is_none_or(|before| before == value) { value } else { Known::Varies });
    before.is_some() && before != *known
}

impl Known {
    pub fn of(truth: Option<bool>) -> Self {
        truth.map_or(Self::Varies, |truth| Self::Number(truth.into()))
    }

    fn truth(self) -> Option<bool> {
        match self {
            Self::Number(number) => Some(number != 0),
            Self::Here => Some(true),
            _ => None,
        }
    }

    fn apply(self, op: BinaryOp, other: Self) -> Self {
        let either = |truth| self.truth() == Some(truth) || other.truth() == Some(truth);
        match (op, self, other) {
            (_, Self::Number(left), Self::Number(right)) => op.apply(left, right).map_or(Self::Varies, Self::Number),
            (BinaryOp::And, ..) if either(false) => Self::Number(0),
            (BinaryOp::Or, ..) if either(true) => Self::Number(1),
            (BinaryOp::And, ..) => Self::of(self.truth().and(other.truth())),
            (BinaryOp::Equal | BinaryOp::NotEqual, Self::Here, other)
            | (BinaryOp::Equal | BinaryOp::NotEqual, other, Self::Here) => {
                Self::of(Some((other != Self::Number(0)) == (op == BinaryOp::Equal)))
            }
            _ => Self::Varies,
        }
    }
}

/// Answers the calls whose results constants fix: the models' questions, and the functions of the models.
#[derive(Clone, Copy)]
pub struct Models<'a> {
    pub program: &'a dyn FrontEnd,
    pub mentions: &'a Mentions<'a>,
}

impl Models<'_> {
    pub fn fold(self, body: &Body, inputs: &[(LocalId, Known)]) -> Folded {
        Folded::new(body, inputs, |node, operands| self.answer(&body.nodes[node].op, operands))
    }

    pub fn answer(self, call: &Op, operands: &[Known]) -> Known {
        self.answer_within(call, operands, MOST_MODEL_CALLS)
    }

    fn answer_within(self, call: &Op, operands: &[Known], calls: usize) -> Known {
        match call {
            Op::Call { callee: Callee::Function { function, receiver: None }, .. }
                if calls > 0 && self.program.is_library(*function) =>
            {
                let body = self.program.body(BodyId { function: *function, index: 0 });
                let inputs: Vec<_> = (1..).map(LocalId).zip(operands.iter().copied()).take(body.parameters).collect();
                let answer = |node: NodeId, given: &[Known]| self.answer_within(&body.nodes[node].op, given, calls - 1);
                Folded::new(body, &inputs, answer).returns
            }
            Op::Call { callee: Callee::External(name), .. } if name.starts_with("__") => match library::api(name) {
                Api::Primitive(primitive) => Known::of(self.fact(primitive, operands)),
                _ => Known::Varies,
            },
            _ => Known::Varies,
        }
    }

    /// A value that constants do not fix is taken for an object, as a run takes an unknown one for no given number.
    fn fact(self, primitive: Primitive, operands: &[Known]) -> Option<bool> {
        use Known::{Name, Number};
        Some(match (primitive, operands) {
            (Primitive::Fact(Fact::Proving), _) => false,
            (Primitive::Fact(Fact::TreeUses), [Name(name)]) => self.mentions.tree_uses(*name),
            (Primitive::Fact(Fact::PostedOnMain), [Name(name)]) => TABLE.main_thread.notifications.contains(name),
            (Primitive::Fact(Fact::PostedOnMain), _) => false,
            (Primitive::Fact(Fact::MayBe), [value, number @ Number(_)]) => value == number,
            (Primitive::Fact(Fact::IsNil), [value]) => *value == Number(0),
            (Primitive::Fact(Fact::IsTracked), [value]) => *value != Number(0),
            (Primitive::IsKnown, [value]) => matches!(value, Number(_)),
            (Primitive::IsQueue, [Number(_)]) => false,
            _ => return None,
        })
    }
}
