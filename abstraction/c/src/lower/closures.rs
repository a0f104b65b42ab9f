//! Blocks and lambdas, and what they capture.

use super::ast::Block;
use super::graph::Frame;
use super::places::Place;
use super::variables::{Home, Variable};
use super::{Lowerer, Need, Value};
use crate::ir::{Expr, Local, LocalId, Op, SELF};
use crate::program::Ty;
use crate::source::Span;

/// A variable that lives in memory but is captured by value, so that the block needs a copy of its own.
pub(super) struct Snapshot {
    /// Its position among the captures.
    capture: usize,
    ty: Ty,
}

impl Lowerer<'_, '_> {
    pub(super) fn closure(&mut self, block: &Block, span: Span) -> Value {
        let mut frame = self.scoped(span, |this| {
            for capture in &block.declared_captures {
                this.declare(capture, capture.span);
            }
            this.closure_body(block, span)
        });
        for Snapshot { capture, ty } in std::mem::take(&mut frame.snapshots) {
            let original = &mut frame.body.captures[capture].0;
            let (value, address) =
                (self.read(Place::Memory(Expr::Local(*original), ty.clone()), span), self.reserve(&ty, span));
            if let Expr::Local(copy) = address {
                *original = copy;
            }
            self.write(Place::Memory(address, ty), value, span);
        }
        let ty = Ty::Callable(Ty::Unknown.into());
        let (local, index) = (self.temporary(&ty), frame.index);
        self.bodies[index] = Some(frame.into_body());
        self.emit(Op::Closure { local, body: index as u32 }, span);
        Value { expr: Expr::Local(local), ty }
    }

    fn closure_body(&mut self, block: &Block, span: Span) -> Frame {
        let inner = Frame { captures: block.captures.clone(), ..Frame::new(self.bodies.len(), span) };
        self.bodies.push(None);
        self.outer.push(std::mem::replace(&mut self.frame, inner));
        self.scoped(span, |this| {
            let parameters = block.parameters.iter().map(|parameter| {
                let ty = match this.written_type(&parameter.written) {
                    // A caller does not know a lambda's parameters, and so passes values.
                    Ty::Reference(target) if !target.is_aggregate() => {
                        this.unmodelled(parameter.span, "a write through this reference is not modelled");
                        (*target).clone()
                    }
                    ty => ty,
                };
                let ty = if parameter.dimensions.is_empty() { ty } else { ty.pointer() };
                (Some(parameter.name), ty, parameter.written.name.weak)
            });
            let parameters = parameters.collect();
            this.parameters(parameters);
            let returns = block.returns.as_ref().map(|written| this.written_type(written));
            this.frame.returns =
                returns.filter(|ty| matches!(ty, Ty::Integer(_) | Ty::Bool | Ty::Float)).unwrap_or_default();
            this.statement(&block.body);
        });
        self.resolve_gotos();
        let outer = self.outer.pop().expect("the enclosing body was put aside above");
        std::mem::replace(&mut self.frame, outer)
    }

    /// The current body's local for a variable. Each block between the two captures it.
    pub(super) fn capture(&mut self, variable: &Variable) -> LocalId {
        let mut local = variable.local;
        for depth in variable.depth + 1..=self.outer.len() {
            let (around, rest) = self.outer.split_at_mut(depth);
            let (source, frame) = (&around[depth - 1].body.locals[local], rest.first_mut().unwrap_or(&mut self.frame));
            if let Some(&(_, own)) = frame.body.captures.iter().find(|(outer, _)| *outer == local) {
                local = own;
                continue;
            }
            let by_reference = frame.captures.by_reference != frame.captures.exceptions.contains(&variable.name);
            let is_fixed = local == SELF || variable.known.is_some() || matches!(variable.ty, Ty::Guard(_));
            if by_reference && variable.home == Home::Register && !is_fixed {
                self.needs.insert(Need::Address(variable.name, variable.span));
            } else if !by_reference && variable.home == Home::Memory {
                frame.snapshots.push(Snapshot { capture: frame.body.captures.len(), ty: variable.ty.clone() });
            }
            let copy = Local { ..*source };
            let own = if local == SELF {
                frame.body.locals[SELF] = copy;
                SELF
            } else {
                frame.add_local(copy)
            };
            frame.body.captures.push((local, own));
            local = own;
        }
        local
    }
}
