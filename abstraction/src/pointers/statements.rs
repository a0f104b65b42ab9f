//! Turns the statements of a frame into constraints.

use super::calls::Watch;
use super::objects::is_models;
use super::sets::{Filter, Source, VarId};
use super::{Cell, FrameId, Object, Point, Pointers, Target};
use crate::bodies::{is_queue, nodes};
use crate::declarations::FunctionKind;
use crate::ir::{BodyId, Expr, GlobalId, LocalId, Op, SELF, Type};
use crate::library::TABLE;
use crate::source::Symbol;

impl Pointers<'_> {
    pub(super) fn read(&mut self, frame: FrameId) {
        let (id, body, is_copy) = (self.graph[frame].id, self.graph[frame].body, self.graph[frame].call.is_some());
        if id.index == 0 && !is_copy {
            self.read_inputs(frame);
        }
        let live = is_copy.then(|| self.folded(frame).live.clone());
        for node in nodes(body).filter(|node| live.as_ref().is_none_or(|live| live.contains(node.index()))) {
            let at = Point { frame, node };
            match &body.nodes[node].op {
                Op::Assign { local, value } if *local != SELF => self.assign(frame, value, self.local(frame, *local)),
                Op::Store { address, value } => self.store(frame, address, value),
                Op::Update { old, address, value } => {
                    self.store(frame, address, value);
                    if let Some(cell) = self.addressed(Some(frame), address) {
                        self.flow(Source::Var(cell), self.local(frame, *old));
                    }
                }
                Op::Reserve { local, declared } => {
                    let variable = self.local(frame, *local);
                    // The local holds an address, and stands for what lies there too.
                    if matches!(declared, Type::Object { .. } | Type::Callable | Type::Bool) {
                        let filter = self.filter(*declared);
                        self.sets.set_filter(variable, filter);
                    } else {
                        self.sets.set_filter(variable, Filter::Anything);
                        if !self.is_portable(Some(frame)) {
                            self.seed(variable, Object::Place(variable));
                        }
                    }
                }
                Op::Closure { local, body } => self.make_block(at, *local, *body),
                Op::Call { callee, .. } => self.call(at, callee),
                Op::Return(value) => self.assign(frame, value, self.result(frame)),
                _ => {}
            }
        }
    }

    /// `self` is any instance of its class, and a client may pass a queue of its own.
    fn read_inputs(&mut self, frame: FrameId) {
        let (program, id, body) = (self.program, self.graph[frame].id.function, self.graph[frame].body);
        let (function, own) = (program.function(id), self.local(frame, SELF));
        match function.class {
            Some(class) if function.kind == FunctionKind::ClassMethod => {
                let mut pending = vec![class];
                while let Some(class) = pending.pop() {
                    self.seed(own, Object::Class(class));
                    pending.extend(program.subclasses(class).iter().filter(|_| program.is_tree_class(class)));
                }
            }
            // In a category of the root class, that would be every object of the tree.
            Some(class) if program.class(class).name != "NSObject" && !program.is_library(id) => {
                self.seed(own, Object::AnyOf(class))
            }
            _ => {}
        }
        for parameter in (1..=body.parameters).filter(|index| is_queue(body.locals[*index].declared)) {
            if self.targets.entry(id).is_some() {
                let variable = self.local(frame, LocalId::new(parameter));
                self.seed(variable, Object::Supplied(variable));
            }
        }
    }

    /// A block shares what it captures with the body that makes it, since it may store through a pointer.
    fn make_block(&mut self, at: Point, local: LocalId, index: u32) {
        let outer = &self.graph[at.frame];
        let (id, call) = (BodyId { index, ..outer.id }, outer.call);
        let body = self.program.body(id);
        let block = self.graph.blocks.get(&(at.frame, index)).copied().unwrap_or_else(|| {
            let constants = if call.is_some() { self.folded(at.frame).captured(body) } else { Vec::new() };
            let block = self.add_frame(id, body, call, Some(at.frame), constants);
            self.graph.blocks.insert((at.frame, index), block);
            for (outer, own) in &body.captures {
                let (outer, own) = (self.local(at.frame, *outer), self.local(block, *own));
                self.sets.set_filter(own, self.sets.filter(outer));
                self.flow(Source::Var(outer), own);
                self.flow(Source::Var(own), outer);
            }
            block
        });
        self.add_target(at, Target::Makes(block));
        self.seed(self.local(at.frame, local), Object::Code(block));
    }

    pub(super) fn assign(&mut self, frame: FrameId, value: &Expr, to: VarId) {
        if self.sets.can_point(to)
            && let Some(source) = self.source(Some(frame), value)
        {
            self.flow(source, to);
        }
    }

    fn store(&mut self, frame: FrameId, address: &Expr, value: &Expr) {
        let Some(value) = self.source(Some(frame), value) else { return };
        if let Expr::Field(base, field) = address
            && is_models(*field)
        {
            let base = self.source(Some(frame), base);
            if let Some(base) = base {
                self.watch(base, Watch::Store(*field, value));
            }
            return;
        }
        let Some(cell) = self.addressed(Some(frame), address) else { return };
        self.flow(value, cell);
        if matches!(address, Expr::Local(local) if local.index() <= self.graph[frame].body.parameters) {
            let output = self.cell(Cell::Output(cell));
            self.flow(value, output);
        }
    }

    /// What the expression may point to. An initialiser of a global has no frame.
    pub(super) fn source(&mut self, frame: Option<FrameId>, expr: &Expr) -> Option<Source> {
        Some(match expr {
            Expr::Text(name) | Expr::External(name)
                if self.is_portable(frame) && !TABLE.constants.contains_key(name.as_str()) =>
            {
                return None;
            }
            Expr::Text(name) | Expr::External(name) => self.constant(Object::Name(*name)),
            Expr::Selector(selector) => self.constant(Object::Selector(*selector)),
            Expr::Class(class) => self.constant(Object::Class(*class)),
            Expr::Function(function) if self.is_read[*function] => self.constant(Object::Code(FrameId(function.0))),
            Expr::Local(local) => Source::Var(self.local(frame?, *local)),
            Expr::Element(base, _) => return self.source(frame, base),
            Expr::Global(_) | Expr::Field(..) => {
                let cell = self.addressed(frame, expr)?;
                Source::Var(if self.is_portable(frame) { cell } else { self.cell(Cell::Address(cell)) })
            }
            Expr::Load(_, Type::Bool | Type::Integer { .. }) => return None,
            Expr::Load(address, declared) => {
                let cell = self.addressed(frame, address)?;
                if matches!(**address, Expr::Global(_))
                    || matches!(**address, Expr::Field(_, field) if !is_models(field))
                {
                    self.declare(cell, *declared);
                }
                Source::Var(cell)
            }
            Expr::If(_, then, _) => return self.source(frame, then),
            _ => return None,
        })
    }

    /// Portable code passes strings and addresses all over. Its locks are named where its summaries bind them.
    fn is_portable(&self, frame: Option<FrameId>) -> bool {
        frame.is_some_and(|frame| self.graph[frame].is_portable)
    }

    /// The variable that stands for what lies at the address. A pointer is one with what it points to.
    pub fn addressed(&mut self, frame: Option<FrameId>, address: &Expr) -> Option<VarId> {
        match address {
            Expr::Global(global) => Some(self.cell(Cell::Global(*global))),
            Expr::Field(base, field) if is_models(*field) => {
                let base = self.source(frame, base)?;
                Some(self.load_part(base, *field))
            }
            Expr::Field(_, field) => {
                Some(self.field(*field, frame.map_or(self.program.library_file(), |own| self.file_of(own))))
            }
            Expr::Element(inner, _) | Expr::Load(inner, _) => self.addressed(frame, inner),
            Expr::Local(local) => Some(self.local(frame?, *local)),
            _ => None,
        }
    }

    pub(super) fn load_part(&mut self, base: Source, field: Symbol) -> VarId {
        let loaded = self.sets.add(Filter::Anything);
        self.watch(base, Watch::Load(field, loaded));
        loaded
    }

    pub(super) fn initialize(&mut self, id: GlobalId, variable: VarId) {
        let global = self.program.global(id);
        if !global.defined && matches!(global.declared, Type::Object { .. } | Type::Named(_)) {
            self.seed(variable, Object::Name(global.name));
        }
        // A table holds data, apart from its functions and the kinds of its mutexes.
        let is_scalar = !matches!(global.declared, Type::Aggregate(_));
        for (address, value) in self.program.initial_cells(id) {
            if (is_scalar
                || matches!(value, Expr::Function(_))
                || matches!(value, Expr::External(name) if TABLE.constants.contains_key(name.as_str())))
                && let Some(value) = self.source(None, &value)
                && let Some(cell) = self.addressed(None, &address)
            {
                self.flow(value, cell);
            }
        }
    }
}
