//! Iterators over the parts of a model.

use smallvec::{SmallVec, smallvec};

use super::{BlockId, Delivery, Expr, ForkCount, LocalId, Model, Op, Place, StateId, Transition, TransitionRef};

type Few<'a> = SmallVec<[&'a Expr; 6]>;

impl Model {
    /// The states of every block that have this label.
    pub fn labelled(&self, label: &str) -> Vec<(BlockId, StateId)> {
        let states = (0..).map(BlockId).zip(&self.blocks).flat_map(|(block, code)| {
            (0..).map(StateId).zip(&code.states).map(move |(id, state)| ((block, id), state))
        });
        states.filter(|(_, state)| state.label.as_deref() == Some(label)).map(|(at, _)| at).collect()
    }

    /// Every transition, with its name.
    pub fn all_transitions(&self) -> impl Iterator<Item = (TransitionRef, &Transition)> {
        self.blocks.iter().enumerate().flat_map(|(block, code)| {
            code.states.iter().enumerate().flat_map(move |(state, ways)| {
                let (block, state) = (BlockId::new(block), StateId::new(state));
                (0..).zip(&ways.transitions).map(move |(choice, way)| (TransitionRef { block, state, choice }, way))
            })
        })
    }
}

impl Expr {
    /// Its direct operands.
    pub fn operands(&self) -> Vec<&Expr> {
        self.parts().into_vec()
    }

    /// As [`Self::operands`], with no allocation for a few.
    pub(crate) fn parts(&self) -> Few<'_> {
        match self {
            Self::Unknown | Self::Int(_) | Self::Local(_) | Self::Object(_) => Few::new(),
            Self::CurrentQueue | Self::OnMainThread => Few::new(),
            Self::Field(a, _) | Self::PointsInto(a, _) | Self::IsClosureOf(a, _) => smallvec![&**a],
            Self::Load(a) | Self::Not(a) | Self::Specific(a) | Self::Holds(a) => smallvec![&**a],
            Self::Element(a, b) | Self::Binary(_, a, b) => smallvec![&**a, &**b],
            Self::If(a, b, c) => smallvec![&**a, &**b, &**c],
            Self::Closure(_, captures) => captures.iter().collect(),
        }
    }

    /// Itself and everything below it.
    pub fn subexpressions(&self) -> impl Iterator<Item = &Expr> {
        let mut pending: Few<'_> = smallvec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|next| {
                for part in next.parts() {
                    pending.push(part);
                }
            })
        })
    }
}

impl Op {
    /// The expressions that it evaluates, with the addresses of the cells that it assigns.
    pub fn expressions(&self) -> Vec<&Expr> {
        self.parts().into_vec()
    }

    /// As [`Self::expressions`], with no allocation for a few.
    pub(crate) fn parts(&self) -> Few<'_> {
        let mut all: Few<'_> = match self {
            Self::Skip | Self::RunLoopTurn | Self::Refill(_) | Self::Burn(_) | Self::Exit | Self::Discard => Few::new(),
            Self::Assume(a) | Self::Return(a) | Self::Release(a) | Self::Signal(a) | Self::Enter(a) => smallvec![a],
            Self::Leave(a) | Self::Suspend(a) | Self::Resume(a) => smallvec![a],
            Self::New { units: a, .. } | Self::Acquire { lock: a, .. } | Self::Wait { on: a, .. } => smallvec![a],
            Self::Assign(pairs) => pairs.iter().map(|(_, value)| value).collect(),
            Self::Settle { values, .. } => values.iter().collect(),
            Self::Call { callee, arguments, .. } => std::iter::once(callee).chain(arguments).collect(),
            Self::Dispatch { queue, work, arguments, .. } | Self::ForkJoin { queue, work, arguments, .. } => {
                [queue, work].into_iter().chain(arguments).collect()
            }
            Self::Retarget { queue, target } => smallvec![queue, target],
        };
        if let Self::Dispatch { delivery: Delivery::InGroup(more) | Delivery::Notify(more), .. }
        | Self::ForkJoin { count: ForkCount::Exactly(more), .. } = self
        {
            all.push(more);
        }
        all.extend(self.places().filter_map(|place| match place {
            Place::Cell(address) => Some(address),
            Place::Local(_) => None,
        }));
        all
    }

    /// The locals that it may assign.
    pub fn assigned_locals(&self) -> impl Iterator<Item = LocalId> {
        self.result().into_iter().chain(self.places().filter_map(|place| match place {
            Place::Local(local) => Some(*local),
            Place::Cell(_) => None,
        }))
    }

    /// Whether the task goes on to [`Transition::to`] afterwards.
    pub fn continues(&self) -> bool {
        !matches!(self, Self::Return(_) | Self::Exit | Self::Discard)
    }

    /// What an assignment or a `Settle` writes.
    pub(crate) fn places(&self) -> impl Iterator<Item = &Place> {
        let (pairs, settled) = match self {
            Self::Assign(pairs) => (pairs.as_slice(), None),
            Self::Settle { place, .. } => (&[][..], Some(place)),
            _ => (&[][..], None),
        };
        pairs.iter().map(|(place, _)| place).chain(settled)
    }
}
