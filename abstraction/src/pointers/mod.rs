//! One field-based points-to analysis, which resolves messages, stored blocks and the queues that objects share.
//!
//! A field is one variable for all objects, a collection is one with its elements, and a function is one for all its
//! callers. Only the models are copied for each call of the user's, and their fields kept for each object. There are no
//! caps: a variable is solved, wholly, once something asks for it.

mod calls;
mod objects;
mod outside;
mod sets;
mod statements;

use dispatchlint_solvers::id_type;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use typed_index_collections::{TiSlice, TiVec};

pub use self::objects::{Cell, Made, Object, ObjectId, is_models};
pub use self::sets::VarId;
use self::sets::{Filter, Sets};
use crate::bodies::operands;
use crate::folding::{Constants, Folded, Models};
use crate::front_end::FrontEnd;
use crate::ir::{Body, BodyId, Callee, ClassId, Expr, FunctionId, LocalId, NodeId, Op, Type};
use crate::library::PRIMITIVES;
use crate::options::Options;
use crate::site::Site;
use crate::source::Symbol;
use crate::supervision::Supervisor;
use crate::targets::{Kind, Targets};

id_type!(
    /// A function's own frame has the function's number.
    FrameId
);

/// A body, or one copy of a model's body.
pub struct Frame<'a> {
    pub id: BodyId,
    pub body: &'a Body,
    /// For a copy, the user's call that it was made for.
    pub call: Option<Site>,
    pub is_library: bool,
    pub is_portable: bool,
    /// For a block, the frame that makes it.
    pub parent: Option<FrameId>,
    pub constants: Constants,
    /// What its nodes may run, sorted.
    pub targets: Vec<(NodeId, Target)>,
    /// The variable of its first local. That of its result follows the last.
    first: VarId,
    folded: Option<Box<Folded>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub frame: FrameId,
    pub node: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Target {
    Call {
        frame: FrameId,
        passing: Passing,
        /// Whether the declarations leave open that the call goes there.
        is_guess: bool,
    },
    /// A block or function that the node calls through a value, or hands to code that runs it.
    Block(FrameId),
    /// The node makes this block.
    Makes(FrameId),
    Getter(Symbol),
    /// Code with no body, which does something that matters.
    Outside(Symbol),
}

impl Target {
    pub fn frame(self) -> Option<FrameId> {
        match self {
            Self::Call { frame, .. } | Self::Block(frame) | Self::Makes(frame) => Some(frame),
            Self::Getter(_) | Self::Outside(_) => None,
        }
    }
}

/// Which operands of a call the callee gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Passing {
    Plain,
    /// The first argument is the receiver, and the second the selector.
    Performed,
    /// The runtime makes the call on the way.
    Nothing,
}

impl Passing {
    pub fn operands(self, op: &Op) -> (Option<&Expr>, &[Expr]) {
        match (self, operands(op)) {
            (Self::Plain, all) => all,
            (Self::Performed, (_, arguments)) => (arguments.first(), arguments.get(2..).unwrap_or_default()),
            (Self::Nothing, _) => (None, &[]),
        }
    }
}

/// Who may run whom. It is what is left of the analysis once nothing asks for values any more.
pub struct CallGraph<'a> {
    pub frames: TiVec<FrameId, Frame<'a>>,
    pub objects: IndexSet<Object, FxBuildHasher>,
    /// For each frame, the nodes that may run it.
    pub callers: TiVec<FrameId, Vec<Point>>,
    blocks: FxHashMap<(FrameId, u32), FrameId>,
}

pub struct Pointers<'a> {
    pub program: &'a dyn FrontEnd,
    pub models: Models<'a>,
    pub graph: CallGraph<'a>,
    targets: &'a Targets<'a>,
    supervisor: &'a Supervisor,
    sets: Sets,
    variables: objects::Variables,
    links: calls::Links,
    unread: Vec<FrameId>,
    foreign: outside::ForeignNames<'a>,
    /// The classes that use a primitive or a model, themselves or in a superclass, and their handles.
    owners: FixedBitSet,
    /// The other classes with a method that only sends its own selector to one of those.
    pub handles: FxHashSet<ClassId>,
    /// The functions whose bodies are read.
    pub is_read: TiVec<FunctionId, bool>,
}

impl<'a> Pointers<'a> {
    pub fn new(models: Models<'a>, targets: &'a Targets<'a>, options: &'a Options, supervisor: &'a Supervisor) -> Self {
        let program = models.program;
        let functions: Vec<_> = (0..program.functions().len()).map(FunctionId::new).collect();
        let is_product = |id: &FunctionId| !program.is_library(*id) && targets.kind_of(*id) != Kind::Test;
        let has_product = functions.iter().any(is_product);
        let is_read = |id: &FunctionId| if has_product { is_product(id) } else { !program.is_library(*id) };
        let is_read: TiVec<FunctionId, _> = functions.iter().map(is_read).collect();
        let lower = |id: &FunctionId| is_read[*id].then(|| program.body(BodyId { function: *id, index: 0 }));
        let bodies = TiVec::from(functions.par_iter().map(lower).collect::<Vec<_>>());
        let (frames, objects, callers, blocks) = Default::default();
        let mut owners = owners(program, &functions, &bodies);
        let handles = handles(program, &bodies, &owners);
        owners.extend(handles.iter().map(|class| class.index()));
        let graph = CallGraph { frames, objects, callers, blocks };
        let mut pointers = Self {
            program,
            models,
            graph,
            targets,
            supervisor,
            sets: Sets::default(),
            variables: Default::default(),
            links: Default::default(),
            unread: Vec::new(),
            foreign: outside::ForeignNames::new(options),
            is_read,
            owners,
            handles,
        };
        for (function, body) in functions.into_iter().zip(bodies) {
            pointers.add_frame(BodyId { function, index: 0 }, body.unwrap_or(&UNREAD), None, None, Vec::new());
        }
        pointers.unread.reverse();
        pointers.solve();
        pointers.graph.list_callers();
        pointers
    }

    /// All that the variable may hold.
    pub fn objects(&mut self, variable: VarId) -> Vec<ObjectId> {
        self.demand(variable);
        self.solve();
        self.sets.objects(variable).collect()
    }

    pub fn local(&self, frame: FrameId, local: LocalId) -> VarId {
        VarId(self.graph[frame].first.0 + local.0)
    }

    pub fn result(&self, frame: FrameId) -> VarId {
        self.local(frame, LocalId::new(self.graph[frame].body.locals.len()))
    }

    fn add_frame(
        &mut self,
        id: BodyId,
        body: &'a Body,
        call: Option<Site>,
        parent: Option<FrameId>,
        constants: Constants,
    ) -> FrameId {
        let (first, is_library) = (self.sets.next(), self.program.is_library(id.function));
        let returns = if id.index == 0 { self.program.function(id.function).returns } else { Type::Unknown };
        let locals = body
            .locals
            .iter()
            .enumerate()
            .map(|(index, local)| (local.declared, index > body.parameters && local.name.is_none()));
        for (declared, is_temporary) in locals.chain([(returns, false)]) {
            let filter = match self.filter(declared) {
                // The models have loose types.
                _ if is_library => Filter::Anything,
                Filter::Objects if is_temporary => Filter::Temporary,
                filter => filter,
            };
            self.sets.add(filter);
        }
        let frame = Frame {
            id,
            body,
            call,
            is_library,
            is_portable: !is_library && self.program.is_portable(self.program.file_of(id.function)),
            parent,
            constants,
            targets: Vec::new(),
            first,
            folded: None,
        };
        let frame = self.graph.frames.push_and_get_key(frame);
        if !body.nodes.is_empty() {
            self.unread.push(frame);
        }
        frame
    }

    fn folded(&mut self, id: FrameId) -> &Folded {
        let (models, frame) = (self.models, &mut self.graph.frames[id]);
        frame.folded.get_or_insert_with(|| Box::new(models.fold(frame.body, &frame.constants)))
    }
}

fn owners(
    program: &dyn FrontEnd,
    functions: &[FunctionId],
    bodies: &TiSlice<FunctionId, Option<&Body>>,
) -> FixedBitSet {
    let concurrent = PRIMITIVES.iter().filter(|(primitive, _)| primitive.is_concurrent()).flat_map(|(_, names)| *names);
    let primitives: FxHashSet<Symbol> = concurrent.map(|name| Symbol::from(name)).collect();
    let is_model = |class: ClassId| program.class(class).implemented && !program.is_tree_class(class);
    let is_direct = |op: &Op| match op {
        Op::Call { callee: Callee::Function { function, .. }, .. } => {
            program.is_library(*function) && program.function(*function).name != "dispatch_once"
        }
        Op::Call { callee: Callee::Message { declared: Type::Object { class: Some(class), .. }, .. }, .. } => {
            is_model(*class)
        }
        Op::Call { callee: Callee::External(name), .. } => primitives.contains(name),
        _ => false,
    };
    let uses = |id: &&FunctionId| {
        bodies[**id].is_some()
            && program.lowered(**id).bodies.iter().flat_map(|body| &body.nodes).any(|node| is_direct(&node.op))
    };
    let direct: FxHashSet<_> = functions.par_iter().filter(uses).filter_map(|id| program.function(*id).class).collect();
    let owns = |class: ClassId| {
        program.ancestors(class).any(|own| is_model(own) || direct.contains(&own) && program.is_tree_class(own))
    };
    (0..program.class_count()).filter(|class| owns(ClassId::new(*class))).collect()
}

fn handles(
    program: &dyn FrontEnd,
    bodies: &TiVec<FunctionId, Option<&Body>>,
    owners: &FixedBitSet,
) -> FxHashSet<ClassId> {
    let forwards = |name: Symbol, body: &Body| {
        let mut calls = body.nodes.iter().map(|node| &node.op).filter(|op| matches!(op, Op::Call { .. }));
        let Some(Op::Call { callee: Callee::Message { declared, selector, .. }, .. }) = calls.next() else {
            return false;
        };
        let is_owner = matches!(declared, Type::Object { class: Some(class), .. } if owners.contains(class.index()));
        body.parameters == 0 && *selector == name && is_owner && calls.next().is_none()
    };
    let all =
        program.functions().iter().zip(bodies).filter(|(own, body)| body.is_some_and(|body| forwards(own.name, body)));
    all.filter_map(|(own, _)| own.class).filter(|class| !owners.contains(class.index())).collect()
}

/// Stands for the body of a test, and for that of a model, of which only copies run.
static UNREAD: Body = Body {
    span: crate::source::Span { file: crate::source::FileId(0), start: 0, end: 0 },
    locals: Vec::new(),
    parameters: 0,
    captures: Vec::new(),
    nodes: Vec::new(),
    loops: Vec::new(),
};

impl<'a> CallGraph<'a> {
    fn list_callers(&mut self) {
        self.callers = typed_index_collections::ti_vec![Vec::new(); self.frames.len()];
        for (id, frame) in self.frames.iter_mut_enumerated() {
            frame.folded = None;
            frame.targets.sort_unstable();
            frame.targets.dedup();
            for (node, target) in &frame.targets {
                if let Target::Call { frame: callee, .. } | Target::Block(callee) | Target::Makes(callee) = target {
                    self.callers[*callee].push(Point { frame: id, node: *node });
                }
            }
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = FrameId> + use<> {
        self.frames.keys()
    }

    pub fn op(&self, at: Point) -> &'a Op {
        &self[at.frame].body.nodes[at.node].op
    }

    pub fn targets(&self, at: Point) -> impl Iterator<Item = Target> {
        let all = &self[at.frame].targets;
        let from = &all[all.partition_point(|(node, _)| *node < at.node)..];
        from.iter().take_while(move |(node, _)| *node == at.node).map(|(_, target)| *target)
    }

    /// The point's own site, or for one in a model the user's call that led there.
    pub fn user_site(&self, at: Point) -> Site {
        let frame = &self[at.frame];
        frame.call.filter(|_| frame.is_library).unwrap_or(Site { body: frame.id, node: at.node })
    }

    /// The frames, and all that they may run or make.
    pub fn below(&self, from: impl IntoIterator<Item = FrameId>) -> FixedBitSet {
        let (mut seen, mut pending) = (FixedBitSet::with_capacity(self.frames.len()), Vec::from_iter(from));
        while let Some(frame) = pending.pop() {
            if !seen.put(frame.index()) {
                pending.extend(self[frame].targets.iter().filter_map(|(_, target)| target.frame()));
            }
        }
        seen
    }

    /// The frames of a function of the user's: its own, and those of its blocks.
    pub fn frames_of(&self, function: FunctionId) -> Vec<FrameId> {
        let (mut frames, mut next) = (vec![FrameId(function.0)], 0);
        while let Some(frame) = frames.get(next) {
            let made = self[*frame].targets.iter();
            frames.extend(
                made.filter_map(|(_, target)| if let Target::Makes(block) = target { Some(*block) } else { None }),
            );
            next += 1;
        }
        frames
    }

    /// The frame of the block that this one makes.
    pub fn block(&self, frame: FrameId, index: u32) -> Option<FrameId> {
        self.blocks.get(&(frame, index)).copied()
    }

    pub fn frame_of(&self, body: BodyId) -> Option<FrameId> {
        self.frames_of(body.function).into_iter().find(|frame| self[*frame].id == body)
    }
}

impl<'a> std::ops::Index<FrameId> for CallGraph<'a> {
    type Output = Frame<'a>;

    fn index(&self, id: FrameId) -> &Frame<'a> {
        &self.frames[id]
    }
}

impl std::ops::Index<ObjectId> for CallGraph<'_> {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.objects[id.index()]
    }
}
