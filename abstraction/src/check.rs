//! Decides whether a whole program can deadlock, on its model.

use dispatchlint_solvers::verdict::{Budget, Ending, Question, Verdict};

use crate::explain::Run;
use crate::fault::Fault;
use crate::flow::{Action, InstanceId, Point, RootId};
use crate::ir::{Callee, Op};
use crate::library::Primitive;
use crate::slice::{Request, Slice};
use crate::world::World;

const BUDGET: Budget = Budget { configurations: 40_000, net_steps: 200_000, witnesses: 4 };
const USUAL_STATES: usize = 400;

/// How a suspect came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Refuted { by_net: bool },
    Bounded,
    Undecided,
    Confirmed,
}

pub struct Outcome {
    pub status: Status,
    pub faults: Vec<Fault>,
}

impl Outcome {
    pub fn plain(status: Status) -> Self {
        Self { status, faults: Vec::new() }
    }
}

/// Whether a run of the model is a run of the program. It knows nothing of what Foundation's objects hold, nor where a
/// call or a block goes that the value flow has lost, so a hang in such a program needs a scenario.
fn is_followed_whole(world: &World, request: &Request) -> bool {
    let flow = world.flow;
    let instances = request.scope.ones().map(InstanceId::new).filter(|id| !flow.in_library(*id));
    instances.flat_map(|id| flow.points(id)).all(|point| {
        let does = |wanted| flow.actions_at(point).any(|action| *action == wanted);
        match flow.node(point).op {
            Op::Call { callee: Callee::Message { .. }, .. } => false,
            Op::Closure { local, .. } => {
                let mut blocks = flow.instance(point.instance).locals[local].closures();
                blocks.all(|block| !world.graph.incoming(block).is_empty())
            }
            Op::Call { callee: Callee::External(_), .. } => !does(Action::Callback),
            _ => !does(Action::Callback) && !does(Action::Unfollowed),
        }
    })
}

/// Looks for deadlocks in a whole program. None if nothing in it blocks.
pub fn program(world: &World, main: RootId) -> Option<Outcome> {
    let request = Request::closed(world, main);
    let blocks = |point: &Point| {
        world.flow.actions_at(*point).any(|action| match action {
            Action::Submit(submit) => submit.how.waits(),
            Action::Primitive(primitive) => matches!(primitive, Primitive::Lock { .. } | Primitive::Wait),
            _ => false,
        })
    };
    if !request.seeds.iter().any(blocks) {
        return None;
    }
    let slice = Slice::new(world, &request);
    // A configuration of a large model costs more, so fewer of them are visited.
    let states: usize = slice.model.blocks.iter().map(|block| block.states.len()).sum();
    let budget = Budget { configurations: BUDGET.configurations * USUAL_STATES / states.max(USUAL_STATES), ..BUDGET };
    Some(match world.verdicts.decide(&slice.model, &Question::Deadlock { at: Vec::new() }, &budget) {
        Verdict::Refuted(evidence) => Outcome::plain(Status::Refuted { by_net: evidence.is_on_a_net() }),
        Verdict::Bounded(_) => Outcome::plain(Status::Bounded),
        Verdict::Undecided(_) => Outcome::plain(Status::Undecided),
        Verdict::Confirmed(_) if !is_followed_whole(world, &request) => Outcome::plain(Status::Undecided),
        Verdict::Confirmed(witnesses) => {
            let explain = |witness| {
                let run = Run { world, request: &request, slice: &slice, witness };
                if let Ending::Deadlock(stuck) = &witness.ending { run.deadlock(stuck) } else { None }
            };
            let faults: Vec<_> = witnesses.iter().filter_map(explain).collect();
            Outcome { status: if faults.is_empty() { Status::Bounded } else { Status::Confirmed }, faults }
        }
    })
}
