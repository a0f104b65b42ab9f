//! Which bodies lead to a queue, a lock or a wait, and on which of their inputs that depends.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::bodies::{Definitions, all_operands, called_name, declared, hands_over_receiver, nodes, operands};
use crate::declarations::{FunctionKind, Method};
use crate::front_end::FrontEnd;
use crate::ir::{Callee, ClassId, Expr, FunctionId, LocalId, NodeId, Op, SELF, Type};
use crate::library::{Api, Primitive};
use crate::pointers::{Frame, FrameId, Point, Pointers, Target, is_models};
use crate::targets::{Kind, Targets};

/// How many fields lie between a local and a resource: 0 if it is one itself, or a block.
pub type Depth = u8;

/// A [`super::Resource`] has this many owners.
const MOST_OWNERS: Depth = 2;

/// Says which calls of a client's code are operations.
#[derive(Clone, Copy)]
pub struct Callbacks<'c> {
    pub program: &'c dyn FrontEnd,
    pub targets: &'c Targets<'c>,
    /// Whether that of any block is, and not only one that a library hands its own object.
    pub wants_all: bool,
}

impl Callbacks<'_> {
    pub fn counts(self, frame: &Frame, op: &Op) -> bool {
        // An object that the library itself may answer for is a collaborator, and no client.
        let is_librarys = |(class, _): &(ClassId, bool)| {
            self.program.class(*class).span.is_some_and(|own| {
                self.targets.kind_of_file(own.file) == Kind::Library && !self.program.is_built_in(own.file)
            })
        };
        let is_for_client =
            || called_name(op).is_none_or(|selector| !self.program.implementers(selector).iter().any(is_librarys));
        let is_handed = || {
            hands_over_receiver(frame.body, op)
                && is_for_client()
                && self.targets.kind_of(frame.id.function) == Kind::Library
        };
        !frame.is_library && (self.wants_all && matches!(op, Op::Call { callee: Callee::Value(_), .. }) || is_handed())
    }
}

pub struct Inputs {
    leading: FixedBitSet,
    depths: FxHashMap<(FrameId, LocalId), Depth>,
    definitions: FxHashMap<FrameId, Rc<Definitions>>,
    pending: Vec<(FrameId, LocalId, Depth)>,
}

impl Inputs {
    pub fn new(pointers: &mut Pointers, callbacks: Callbacks) -> Self {
        let leading = FixedBitSet::with_capacity(pointers.graph.frames.len());
        let mut inputs =
            Self { leading, depths: FxHashMap::default(), definitions: FxHashMap::default(), pending: Vec::new() };
        let acting = pointers.graph.ids().filter(|frame| acts(pointers, *frame, callbacks)).collect();
        inputs.lead_to(pointers, acting);
        let may_finalize =
            |frame: &FrameId| finalizers(pointers, *frame).iter().any(|own| inputs.leads(FrameId(own.0)));
        let finalizing = pointers.graph.ids().filter(may_finalize).collect();
        inputs.lead_to(pointers, finalizing);
        for frame in inputs.leading.clone().ones().map(FrameId::new) {
            nodes(pointers.graph[frame].body).for_each(|node| inputs.mark_operands(pointers, Point { frame, node }));
        }
        while let Some((frame, local, depth)) = inputs.pending.pop() {
            inputs.mark_sources(pointers, frame, local, depth);
        }
        inputs
    }

    pub fn leads(&self, frame: FrameId) -> bool {
        self.leading.contains(frame.index())
    }

    /// None if nothing depends on the local.
    pub fn depth(&self, frame: FrameId, local: LocalId) -> Option<Depth> {
        self.depths.get(&(frame, local)).copied()
    }

    pub fn definitions(&mut self, pointers: &Pointers, frame: FrameId) -> Rc<Definitions> {
        Rc::clone(
            self.definitions.entry(frame).or_insert_with(|| Rc::new(Definitions::new(pointers.graph[frame].body))),
        )
    }

    fn lead_to(&mut self, pointers: &Pointers, mut pending: Vec<FrameId>) {
        while let Some(frame) = pending.pop() {
            if !self.leading.put(frame.index()) {
                pending.extend(pointers.graph.callers[frame].iter().map(|caller| caller.frame));
            }
        }
    }

    fn mark_operands(&mut self, pointers: &Pointers, at: Point) {
        let (op, body) = (pointers.graph.op(at), pointers.graph[at.frame].body);
        if let Op::Call { callee: Callee::Value(callee), .. } = op {
            self.mark(at.frame, callee, 0);
        } else if pointers.graph.targets(at).any(|target| matches!(target, Target::Outside(_))) {
            let is_function = operands(op).0.is_none();
            let matters =
                |operand: &&Expr| is_function || matches!(declared(body, operand), Type::Callable | Type::Named(_));
            all_operands(op).into_iter().filter(matters).for_each(|operand| self.mark(at.frame, operand, 0));
        }
    }

    fn mark(&mut self, frame: FrameId, expr: &Expr, depth: Depth) {
        match expr {
            Expr::Local(local)
                if depth <= MOST_OWNERS && self.depth(frame, *local).is_none_or(|known| depth < known) =>
            {
                self.depths.insert((frame, *local), depth);
                self.pending.push((frame, *local, depth));
            }
            Expr::Field(base, field) => self.mark(frame, base, depth + Depth::from(!is_models(*field))),
            Expr::Load(inner, _) | Expr::Element(inner, _) => self.mark(frame, inner, depth),
            _ => {}
        }
    }

    fn mark_sources(&mut self, pointers: &mut Pointers, frame: FrameId, local: LocalId, depth: Depth) {
        let (own, body) = (&pointers.graph[frame], pointers.graph[frame].body);
        if let Some((parent, (outer, _))) = own.parent.zip(body.captures.iter().find(|(_, inner)| *inner == local)) {
            return self.mark(parent, &Expr::Local(*outer), depth);
        }
        for caller in pointers.graph.callers[frame].iter().filter(|_| local.index() <= body.parameters) {
            for target in pointers.graph.targets(*caller) {
                let Target::Call { frame: callee, passing, .. } = target else { continue };
                let (receiver, arguments) = passing.operands(pointers.graph.op(*caller));
                let given = if local == SELF { receiver } else { arguments.get(local.index() - 1) };
                if let Some(given) = given.filter(|_| callee == frame) {
                    self.mark(caller.frame, given, depth);
                }
            }
        }
        for node in self.definitions(pointers, frame).of(local) {
            self.mark_definition(pointers, frame, node, depth);
        }
    }

    fn mark_definition(&mut self, pointers: &mut Pointers, frame: FrameId, node: NodeId, depth: Depth) {
        let (at, op) = (Point { frame, node }, pointers.graph.op(Point { frame, node }));
        match (op, operands(op).0) {
            (Op::Assign { value, .. }, _) => self.mark(frame, value, depth),
            (_, Some(receiver)) if pointers.graph.targets(at).any(|target| matches!(target, Target::Getter(_))) => {
                self.mark(frame, receiver, depth + 1);
            }
            _ => {
                if let Some(operand) = passed_through(pointers, at) {
                    self.mark(frame, operand, depth);
                }
            }
        }
    }
}

/// The operand that an outside call gives back.
pub fn passed_through<'a>(pointers: &mut Pointers<'a>, at: Point) -> Option<&'a Expr> {
    let op = pointers.graph.op(at);
    let api = &pointers.foreign(called_name(op)?).api;
    let passes = matches!(api, Api::Primitive(Primitive::PassThrough | Primitive::BarrierBlock));
    all_operands(op).into_iter().find(|operand| passes && !matches!(operand, Expr::Class(_)))
}

/// Whether the frame itself uses a primitive, or hands a block to outside code.
fn acts(pointers: &mut Pointers, frame: FrameId, callbacks: Callbacks) -> bool {
    let own = &pointers.graph[frame];
    if own.body.nodes.iter().any(|node| callbacks.counts(own, &node.op)) {
        return true;
    }
    let names = own
        .targets
        .iter()
        .filter_map(|(_, target)| if let Target::Outside(name) = target { Some(*name) } else { None });
    names.collect::<Vec<_>>().into_iter().any(|name| match &pointers.foreign(name).api {
        Api::Primitive(primitive) => *primitive != Primitive::Pace,
        Api::RunsBlocks { on, .. } => *on != crate::options::RunsOn::Caller,
        _ => hands_over_block(pointers, frame),
    })
}

fn hands_over_block(pointers: &Pointers, frame: FrameId) -> bool {
    let targets = &pointers.graph[frame].targets;
    targets.chunk_by(|one, other| one.0 == other.0).any(|own| {
        own.iter().any(|(_, target)| matches!(target, Target::Outside(_)))
            && own.iter().any(|(_, target)| matches!(target, Target::Block(_)))
    })
}

/// The finalisers that run if a block is the last to keep its method's object. Any other object is likely to have an
/// owner elsewhere.
pub fn finalizers(pointers: &Pointers, frame: FrameId) -> Vec<FunctionId> {
    let (program, own) = (pointers.program, &pointers.graph[frame]);
    let function = program.function(own.id.function);
    let is_block = own.parent.is_some() && !own.is_library && function.kind == FunctionKind::InstanceMethod;
    let Some(class) = function.class.filter(|_| is_block && function.name != "dealloc") else { return Vec::new() };
    let is_kept = |local: &crate::ir::Local| {
        !local.weak
            && local.name.is_some()
            && matches!(local.declared, Type::Object { class: Some(own), .. } if own == class)
    };
    let keeps = own.body.captures.iter().any(|(_, inner)| is_kept(&own.body.locals[*inner]))
        || own.body.locals.iter().skip(1).any(is_kept);
    let finalizer = |class| {
        if let Some(Method::Body(own)) = program.method(class, false, "dealloc".into()) { Some(own) } else { None }
    };
    let mut all: Vec<_> = program.ancestors(class).filter(|_| keeps).filter_map(finalizer).collect();
    all.dedup();
    all
}
