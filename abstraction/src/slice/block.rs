//! Builds the block for one instance.

use dispatchlint_solvers::model::{self, Block, BlockId, Expr, Origin, Place, State, StateId, Transition};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use typed_index_collections::TiVec;

use super::Provenance;
use super::demand::{Demand, Item};
use super::memory::{Memory, Names};
use crate::flow::{InstanceId, Point};
use crate::ir::{ENTRY, LocalId, NodeId, Op, SELF};

/// What the blocks of one model share.
pub struct Compiler<'d> {
    pub demand: &'d Demand<'d>,
    pub memory: Memory,
    pub origins: TiVec<Origin, Provenance>,
    /// The largest constant that the model mentions.
    pub largest: i64,
    pub multiplies: bool,
    pub block_names: Names,
    /// The instances that may leave the main thread to the main queue, and then do not return.
    pub draining: fixedbitset::FixedBitSet,
}

/// The block that stands for every closure outside the slice. The blocks of the instances follow it.
pub const IDLE: BlockId = BlockId(0);

impl Compiler<'_> {
    pub fn block_of(&self, id: InstanceId) -> Option<BlockId> {
        self.demand.instances.get_index_of(&id).map(|index| BlockId::new(index + 1))
    }

    fn is_tracked(&self, id: InstanceId, local: LocalId) -> bool {
        self.demand.purpose(Item::Local(id, local)).is_some()
    }

    /// The tracked captures of a closure: the enclosing body's local for each, and its own.
    pub fn captures(&self, id: InstanceId) -> Vec<(LocalId, LocalId)> {
        let captures = self.demand.world.flow.body(id).captures.iter().copied();
        captures.filter(|(_, own)| self.is_tracked(id, *own)).collect()
    }

    /// The locals that a call fills. Closures are called without knowing which one it is, so theirs keep their positions.
    pub fn parameters(&self, id: InstanceId) -> Vec<LocalId> {
        let flow = self.demand.world.flow;
        let all = (0..=flow.body(id).parameters).map(LocalId::new);
        if !flow.key(id).is_closure {
            return all.filter(|local| self.is_tracked(id, *local)).collect();
        }
        let last = all.clone().rfind(|local| *local != SELF && self.is_tracked(id, *local));
        all.filter(|local| *local != SELF && Some(*local) <= last).collect()
    }
}

/// Appends transitions to a block.
pub struct Builder<'c, 'd> {
    pub compiler: &'c mut Compiler<'d>,
    /// The point being compiled. In the harness it is that of the first entry.
    pub point: Point,
    /// The state that the next transition leaves.
    pub at: StateId,
    states: Vec<State>,
    /// The body's locals, and temporaries past their end.
    locals: IndexSet<LocalId, FxBuildHasher>,
    state_of: FxHashMap<Option<NodeId>, StateId>,
    unfinished: Vec<(Option<NodeId>, StateId)>,
}

impl<'c, 'd> Builder<'c, 'd> {
    pub fn new(compiler: &'c mut Compiler<'d>, instance: InstanceId) -> Self {
        Self {
            compiler,
            point: Point { instance, node: ENTRY },
            at: StateId(0),
            states: vec![State::default()],
            locals: IndexSet::default(),
            state_of: FxHashMap::default(),
            unfinished: Vec::new(),
        }
    }

    pub fn compile(mut self) -> Block {
        let (id, demand) = (self.point.instance, self.compiler.demand);
        let (flow, control) = (demand.world.flow, demand.world.control(id));
        let captures: Vec<_> = self.compiler.captures(id).into_iter().map(|(_, own)| own).collect();
        let parameters = self.compiler.parameters(id);
        self.locals.extend(captures.iter().chain(&parameters));
        if flow.key(id).is_closure || demand.is_entry(id) {
            captures.iter().chain(&parameters).for_each(|local| self.fix_local(*local));
        }
        if control.is_doomed(ENTRY) {
            self.prepare(model::Op::Discard);
        } else {
            self.go_to(ENTRY);
        }
        while let Some((node, state)) = self.unfinished.pop() {
            self.at = state;
            match node {
                Some(node) => {
                    self.point.node = node;
                    self.statement();
                }
                None => self.prepare(model::Op::Return(Expr::Unknown)),
            }
        }
        let function = &flow.program.function(flow.function(id)).display;
        let name = if flow.key(id).body.index == 0 { function.clone() } else { format!("block in {function}") };
        self.finish(name, captures.len(), parameters.len())
    }

    pub fn finish(mut self, name: String, captures: usize, parameters: usize) -> Block {
        let declared = &self.compiler.demand.world.flow.body(self.point.instance).locals;
        let mut names = Names::default();
        let name_of = |local: &LocalId| {
            declared.get(local.index()).and_then(|local| local.name).map_or("t".into(), |name| name.to_string())
        };
        let locals = self.locals.iter().map(|local| names.fresh(name_of(local))).collect();
        self.skip_empty_steps();
        Block { name: self.compiler.block_names.fresh(name), locals, captures, parameters, states: self.states }
    }

    pub fn local(&mut self, local: LocalId) -> model::LocalId {
        model::LocalId::new(self.locals.insert_full(local).0)
    }

    pub fn temporary(&mut self) -> model::LocalId {
        self.local(LocalId(u32::MAX - self.locals.len() as u32))
    }

    pub fn new_state(&mut self) -> StateId {
        self.states.push(State::default());
        StateId::new(self.states.len() - 1)
    }

    /// Adds a transition from the current state, which stays current.
    pub fn link(&mut self, op: model::Op, to: StateId, provenance: Provenance) {
        let origin = self.compiler.origins.push_and_get_key(provenance);
        let transitions = &mut self.states[self.at].transitions;
        // Most states have only one.
        transitions.reserve_exact(usize::from(transitions.is_empty()));
        transitions.push(Transition { op, to, origin });
    }

    pub fn emit(&mut self, op: model::Op, provenance: Provenance) {
        let to = self.new_state();
        self.link(op, to, provenance);
        self.at = to;
    }

    pub fn perform(&mut self, op: model::Op) {
        self.emit(op, Provenance::Does(self.point));
    }

    pub fn prepare(&mut self, op: model::Op) {
        self.emit(op, Provenance::Prepares(self.point));
    }

    /// Names the current state, which a task then has to step into.
    pub fn label(&mut self, label: &str) {
        self.emit(model::Op::Assume(Expr::Int(1)), Provenance::Prepares(self.point));
        self.states[self.at].label = Some(label.into());
    }

    pub fn assign(&mut self, local: model::LocalId, value: Expr) {
        self.prepare(model::Op::Assign(vec![(Place::Local(local), value)]));
    }

    /// Builds each arm from the current state, behind its guard, and continues where they meet.
    pub fn choose<T>(&mut self, arms: Vec<(Option<Expr>, T)>, mut build: impl FnMut(&mut Self, T)) {
        let (start, end) = (self.at, self.new_state());
        for (guard, arm) in arms {
            self.at = start;
            self.prepare(guard.map_or(model::Op::Skip, model::Op::Assume));
            build(self, arm);
            self.link(model::Op::Skip, end, Provenance::Prepares(self.point));
        }
        self.at = end;
    }

    /// Builds an arm for each answer to the condition.
    pub fn either(&mut self, condition: Expr, build: impl FnMut(&mut Self, bool)) {
        self.choose(vec![(Some(condition.clone()), true), (Some(Expr::Not(Box::new(condition))), false)], build);
    }

    /// Continues with the first kept node from `node` on.
    pub fn go_to(&mut self, node: NodeId) {
        let to = self.state_from(node);
        self.link(model::Op::Skip, to, Provenance::Prepares(self.point));
    }

    /// The state of the first kept node from `node` on. What is not kept decides nothing that is, so it can be passed.
    pub fn state_from(&mut self, node: NodeId) -> StateId {
        let (instance, demand) = (self.point.instance, self.compiler.demand);
        let control = demand.world.control(instance);
        let stops = |node: &NodeId| {
            let point = Point { instance, node: *node };
            demand.is_kept(point) || matches!(demand.world.flow.node(point).op, Op::Return(_))
        };
        let kept = std::iter::successors(Some(node), |node| control.join(*node)).find(stops);
        if let Some(known) = self.state_of.get(&kept) {
            return *known;
        }
        let state = self.new_state();
        self.state_of.insert(kept, state);
        self.unfinished.push((kept, state));
        state
    }

    /// Removes the states that only pass on to another, and those that nothing reaches.
    fn skip_empty_steps(&mut self) {
        let is_glue = |transition: &Transition| {
            transition.op == model::Op::Skip && !matches!(self.compiler.origins[transition.origin], Provenance::Does(_))
        };
        let resolve = |state: StateId| {
            let next = |state: &StateId| match &self.states[*state].transitions[..] {
                [only] if is_glue(only) && self.states[*state].label.is_none() => Some(only.to),
                _ => None,
            };
            std::iter::successors(Some(state), next).take(self.states.len()).last().unwrap_or(state)
        };
        let mut order: IndexSet<StateId, FxBuildHasher> = [resolve(StateId(0))].into_iter().collect();
        let (mut targets, mut next) = (Vec::with_capacity(self.states.len()), 0);
        while let Some(old) = order.get_index(next) {
            let transitions = &self.states[*old].transitions;
            targets
                .extend(transitions.iter().map(|transition| StateId::new(order.insert_full(resolve(transition.to)).0)));
            next += 1;
        }
        self.states = order.iter().map(|old| std::mem::take(&mut self.states[*old])).collect();
        let transitions = self.states.iter_mut().flat_map(|state| &mut state.transitions);
        transitions.zip(targets).for_each(|(transition, to)| transition.to = to);
    }
}
