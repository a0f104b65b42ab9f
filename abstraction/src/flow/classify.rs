//! Which classes and functions make objects that must be told apart.

use rustc_hash::FxHashMap;

use super::Flow;
use crate::ir::{Callee, ClassId, Expr, FunctionId, Op, SELF, Type};

/// Keeps each answer, since finding it reads whole bodies.
#[derive(Default)]
pub struct Classifier {
    stateful: FxHashMap<ClassId, bool>,
    factories: FxHashMap<FunctionId, bool>,
}

impl Classifier {
    /// Whether two instances of the class must be told apart, because each may have a queue or lock of its own.
    pub fn is_stateful(&mut self, flow: &Flow, class: ClassId) -> bool {
        if let Some(&known) = self.stateful.get(&class) {
            return known;
        }
        let is_resource = |declared: Type| match declared {
            Type::Named(name) => name.starts_with("dispatch_") || name.contains("mutex") || name.contains("lock"),
            Type::Object { class: Some(class), .. } => flow.is_library_class(class),
            _ => false,
        };
        let stateful = flow.is_library_class(class)
            || flow.lineage(class).map(|class| flow.program.class(class)).filter(|class| class.implemented).any(
                |class| {
                    class.fields.iter().any(|field| is_resource(field.declared))
                        || class.methods.iter().any(|method| flow.is_direct(*method))
                },
            );
        self.stateful.insert(class, stateful);
        stateful
    }

    /// Whether the function makes and returns a new object that matters, so that each call of it gives another.
    pub fn is_factory(&mut self, flow: &Flow, id: FunctionId) -> bool {
        if let Some(&known) = self.factories.get(&id) {
            return known;
        }
        let function = flow.program.function(id);
        let lowered = flow.program.lowered(id);
        let ops = || lowered.bodies[0].nodes.iter().map(|node| &node.op);
        let returns_pointer = !matches!(function.returns, Type::Void | Type::Bool | Type::Integer { .. });
        let is_factory = returns_pointer
            && !function.initializes()
            && !ops().any(keeps_something)
            && ops().any(|op| self.allocates(flow, id, op));
        self.factories.insert(id, is_factory);
        is_factory
    }

    fn allocates(&mut self, flow: &Flow, function: FunctionId, op: &Op) -> bool {
        let Op::Call { callee, .. } = op else { return false };
        let creates = |name: &str| name.starts_with("dispatch_") && name.contains("_create") || name.ends_with("alloc");
        match callee {
            Callee::External(name) => creates(name) || *name == "operator new",
            Callee::Function { function, .. } => creates(&flow.program.function(*function).name),
            Callee::Message { receiver, selector, .. } if *selector == "alloc" || *selector == "new" => {
                let class = if let Expr::Class(class) = receiver { Some(*class) } else { None };
                class.or(flow.program.function(function).class).is_some_and(|class| self.is_stateful(flow, class))
            }
            _ => false,
        }
    }
}

/// Whether the op may keep an object for later calls, as a singleton or a lazy getter does.
fn keeps_something(op: &Op) -> bool {
    fn lasts(address: &Expr) -> bool {
        match address {
            Expr::Field(base, _) | Expr::Element(base, _) | Expr::Load(base, _) => lasts(base),
            base => matches!(base, Expr::Global(_) | Expr::Local(SELF)),
        }
    }
    match op {
        Op::Store { address, value } => lasts(address) && !matches!(value, Expr::Int(_) | Expr::Binary(..)),
        Op::Call { callee: Callee::Message { receiver, selector, .. }, .. } => {
            lasts(receiver) && selector.starts_with("set")
        }
        Op::Call { arguments, .. } => arguments.iter().any(|argument| matches!(argument, Expr::Global(_))),
        _ => false,
    }
}
