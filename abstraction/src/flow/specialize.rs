//! Chooses the instance for a call: how much of its arguments to keep, and in which context it allocates.

use super::solver::Solver;
use super::{
    Context, ContextId, Identity, InstanceId, InstanceKey, Location, ObjectKind, Point, Value, Values, is_library,
};
use crate::ir::{BodyId, Callee, Expr, FunctionId, Op, SELF, Type};
use crate::library::FOREVER;
use crate::source::Gap;

/// How many variants of a body there may be before its arguments are kept in less detail.
const EXACT_VARIANTS: usize = 6;
const FLAG_VARIANTS: usize = 48;
const MAX_VARIANTS: usize = 600;
/// How deep closures may capture closures.
const MAX_NESTING: usize = 8;
const MAX_CONTEXT_CALLS: usize = 4;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Detail {
    /// Only objects that take part in synchronisation.
    Objects,
    Closures,
    /// Also nil and booleans.
    Flags,
    Everything,
}

impl Solver<'_> {
    /// The instance of a function for a call with these values.
    pub fn specialize(
        &mut self,
        call: Option<Point>,
        function: FunctionId,
        receiver: Values,
        arguments: &[Values],
    ) -> InstanceId {
        let body = BodyId { function, index: 0 };
        let object = receiver.addresses().next();
        let context = self.callee_context(call, function, object, arguments);
        let given = arguments.iter().cloned().chain(std::iter::repeat(Values::unknown()));
        let bound = [receiver].into_iter().chain(given.take(self.program.body(body).parameters)).collect();
        self.variant(InstanceKey { body, context, bound, is_closure: false }, object)
    }

    pub fn closure(&mut self, parent: InstanceId, body: BodyId, captured: Vec<Values>) -> InstanceId {
        // A block that wraps an earlier block of the same text, as a retry does, would nest for ever.
        if let Some(earlier) = self.find_nested(&captured, body, MAX_NESTING, &mut Vec::new()) {
            return earlier;
        }
        let context = self.flow.key(parent).context;
        self.variant(InstanceKey { body, context, bound: captured, is_closure: true }, self.flow.owner(parent))
    }

    fn find_nested(
        &self,
        bound: &[Values],
        body: BodyId,
        depth: usize,
        seen: &mut Vec<InstanceId>,
    ) -> Option<InstanceId> {
        bound.iter().flat_map(Values::closures).find_map(|closure| {
            let key = self.flow.key(closure);
            if key.body == body && !is_library(self.program, body.function) {
                return Some(closure);
            }
            if depth == 0 || seen.contains(&closure) {
                return (depth == 0 && key.body == body).then_some(closure);
            }
            seen.push(closure);
            self.find_nested(&key.bound, body, depth - 1, seen)
        })
    }

    fn variant(&mut self, mut key: InstanceKey, object: Option<Location>) -> InstanceId {
        let in_library = is_library(self.program, key.body.function);
        // The library is specialised to each call of the user's, so its variants are counted by that call.
        let call = self.flow.context(key.context).calls.last().filter(|_| in_library);
        let counted = (call.map_or(key.body, |call| call.body), if in_library { None } else { object });
        for (detail, limit) in [
            (Detail::Everything, if in_library { MAX_VARIANTS * 8 } else { EXACT_VARIANTS }),
            (Detail::Flags, FLAG_VARIANTS),
            (Detail::Closures, MAX_VARIANTS),
            (Detail::Objects, usize::MAX),
        ] {
            let first = usize::from(!key.is_closure);
            let capture = key.is_closure;
            for values in &mut key.bound[first..] {
                *values = self.generalize(values, detail, capture, key.body);
            }
            if let Some(index) = self.flow.keys.get_index_of(&key) {
                return InstanceId::new(index);
            }
            let count = self.variants.entry((counted.0, counted.1, in_library)).or_default();
            if *count < limit {
                *count += 1;
                break;
            }
        }
        self.intern(key)
    }

    fn generalize(&mut self, values: &Values, detail: Detail, capture: bool, body: BodyId) -> Values {
        let is_constant = values.single().is_some();
        let kept = |solver: &Self, value: Value| match value {
            Value::Unknown | Value::Offset | Value::Int(FOREVER) => true,
            Value::Int(0) if values.has_pointer() => true,
            Value::Int(0 | 1) => is_constant && detail >= Detail::Flags,
            Value::Int(_) => is_constant && detail == Detail::Everything,
            Value::Text(_) => detail == Detail::Everything,
            Value::Selector(_) | Value::Closure(_) => detail >= Detail::Closures,
            Value::Address(location) => match solver.flow.heap.object(location) {
                object if object.kind == ObjectKind::Stack && capture => true,
                object if matches!(object.kind, ObjectKind::Stack | ObjectKind::Container) => {
                    detail == Detail::Everything
                }
                object => detail >= Detail::Flags || !matches!(object.identity, Identity::Shared(_)),
            },
        };
        let mut general = Values::default();
        for value in values.iter() {
            if kept(self, value) {
                general.insert(value);
                continue;
            }
            general.insert(Value::Unknown);
            self.lose(value, body);
        }
        general
    }

    /// Accounts for a value that a callee is no longer told about.
    fn lose(&mut self, value: Value, body: BodyId) {
        self.escape(value);
        if let Value::Closure(_) = value {
            let span = self.program.function(body.function).name_span;
            let reason = format!("this is called with more than {MAX_VARIANTS} blocks, and the rest are not followed");
            self.flow.gaps.push(Gap { span, reason, internal: false });
        }
    }

    fn callee_context(
        &mut self,
        call: Option<Point>,
        function: FunctionId,
        receiver: Option<Location>,
        arguments: &[Values],
    ) -> ContextId {
        let heap = &self.flow.heap;
        let is_owner = |at: &Location| matches!(heap.object(*at).kind, ObjectKind::Instance(_) | ObjectKind::Memory);
        let receiver = receiver.filter(|at| !matches!(heap.kind(*at), Some(ObjectKind::Class(_))));
        let record = || arguments.first()?.addresses().next().filter(is_owner);
        let mut context = Context { owner: receiver.or_else(record), calls: Default::default() };
        let in_library = is_library(self.program, function);
        if let Some(call) = call.filter(|_| in_library || self.is_factory(function)) {
            let outer = self.flow.context(self.flow.key(call.instance).context);
            let site = self.flow.site(call);
            context.owner = receiver.or(outer.owner);
            context.calls = outer.calls.clone();
            if !self.flow.in_library(call.instance) && !context.calls.contains(&site) {
                context.calls.truncate(MAX_CONTEXT_CALLS - 1);
                context.calls.push(site);
            }
        }
        ContextId::new(self.flow.contexts.insert_full(context).0)
    }

    /// Whether the function makes and returns a new object that matters, so that each call of it gives another.
    fn is_factory(&mut self, id: FunctionId) -> bool {
        if let Some(known) = self.factories.get(&id) {
            return *known;
        }
        let function = self.program.function(id);
        let lowered = self.program.lowered(id);
        let ops = || lowered.bodies[0].nodes.iter().map(|node| &node.op);
        let returns_pointer = !matches!(function.returns, Type::Void | Type::Bool | Type::Integer { .. });
        let is_factory = returns_pointer
            && !self.flow.initializes(id)
            && !ops().any(keeps_something)
            && ops().any(|op| self.allocates(id, op));
        self.factories.insert(id, is_factory);
        is_factory
    }

    fn allocates(&mut self, function: FunctionId, op: &Op) -> bool {
        let Op::Call { callee, .. } = op else { return false };
        let creates = |name: &str| name.starts_with("dispatch_") && name.contains("_create") || name.ends_with("alloc");
        match callee {
            Callee::External(name) => creates(name) || *name == "operator new",
            Callee::Function { function, .. } => creates(&self.program.function(*function).name),
            Callee::Message { receiver, selector, .. } if *selector == "alloc" || *selector == "new" => {
                let class = if let Expr::Class(class) = receiver { Some(*class) } else { None };
                class.or(self.program.function(function).class).is_some_and(|class| self.is_stateful(class))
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
