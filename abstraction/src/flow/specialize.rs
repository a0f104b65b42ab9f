//! Chooses the instance for a call: how much of its arguments to keep, and in which context it allocates.

use smallvec::SmallVec;

use super::solver::Solver;
use super::{
    Context, ContextId, Identity, InstanceId, InstanceKey, Location, ObjectKind, Point, Value, Values, is_library,
};
use crate::ir::{BodyId, Callee, Expr, FunctionId, Op, SELF, Type};
use crate::library::FOREVER;
use crate::source::Gap;

const FLAG_VARIANTS: usize = 12;
const CLOSURE_VARIANTS: usize = 24;
/// A small function that dispatches its argument is only worth something with a variant for each block.
const WRAPPER_VARIANTS: usize = 1000;
const WRAPPER_BYTES: u32 = 900;
const OBJECT_VARIANTS: usize = 16;
/// How deep closures may capture closures.
const MAX_NESTING: usize = 8;
const MAX_CONTEXT_CALLS: usize = 4;

/// Which arguments tell the variants of a body apart. The others are joined over all calls.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Detail {
    Nothing,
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
        let bound: Vec<_> = [receiver].into_iter().chain(given.take(self.program.body(body).parameters)).collect();
        self.variant(InstanceKey { body, context, bound, is_closure: false }, object)
    }

    pub fn closure(&mut self, parent: InstanceId, body: BodyId, captured: Vec<Values>) -> InstanceId {
        // A block that wraps an earlier block of the same text, as a retry does, would nest for ever.
        if let Some(earlier) = self.find_nested(captured.iter(), body, MAX_NESTING) {
            self.bind(earlier, &captured);
            self.note_shortcut(body, "this block wraps another of its own kind, and the two were taken for one");
            return earlier;
        }
        let context = self.flow.key(parent).context;
        let key = InstanceKey { body, context, bound: captured, is_closure: true };
        self.variant(key, self.flow.owner(parent))
    }

    fn find_nested<'v>(
        &self,
        bound: impl Iterator<Item = &'v Values>,
        body: BodyId,
        depth: usize,
    ) -> Option<InstanceId> {
        // Only a closure that is alone in its set becomes part of a key, so only such a one can nest.
        bound.filter_map(|values| values.only_pointer()).find_map(|value| {
            let Value::Closure(closure) = value else { return None };
            let key = self.flow.key(closure);
            if key.body == body && !is_library(self.program, body.function) {
                return Some(closure);
            }
            self.find_nested(key.bound.iter(), body, depth.checked_sub(1)?)
        })
    }

    /// Finds or makes the most detailed variant that the limits allow, and gives it the values that its key lacks.
    fn variant(&mut self, mut key: InstanceKey, object: Option<Location>) -> InstanceId {
        let function = self.program.function(key.body.function);
        let in_library = is_library(self.program, key.body.function);
        let is_wrapper =
            self.flow.is_direct(key.body.function) && function.span.end - function.span.start <= WRAPPER_BYTES;
        // The library is specialised to each call of the user's, so its variants are counted by that call.
        let call = self.flow.context(key.context).calls.last().copied().filter(|_| in_library);
        let counted = (key.body, object, call);
        let closure_variants = if is_wrapper || in_library { WRAPPER_VARIANTS } else { CLOSURE_VARIANTS };
        let mut given: SmallVec<[Values; 6]> = key.bound.iter().cloned().collect();
        let first = usize::from(!key.is_closure);
        for (detail, limit) in [
            (Detail::Everything, FLAG_VARIANTS * 4),
            (Detail::Flags, FLAG_VARIANTS),
            (Detail::Closures, closure_variants),
            (Detail::Objects, closure_variants + OBJECT_VARIANTS),
            (Detail::Nothing, usize::MAX),
        ] {
            for (part, values) in key.bound.iter_mut().zip(&mut given).skip(first) {
                *values = self.generalize(values, detail);
                *part = if self.distinguishes(values, detail) { values.clone() } else { Values::default() };
            }
            if let Some(known) = self.flow.keys.get_index_of(&key).map(InstanceId::new) {
                self.bind(known, &given);
                return known;
            }
            let count = self.variants.entry(counted).or_default();
            if *count < limit {
                *count += 1;
                break;
            }
            if detail == Detail::Closures && *count == WRAPPER_VARIANTS && !in_library {
                let reason = format!("this is given more than {WRAPPER_VARIANTS} blocks, and some are not followed");
                self.flow.gaps.push(Gap { span: function.name_span, reason, internal: false });
            }
        }
        let id = self.intern(key);
        self.bind(id, &given);
        id
    }

    /// Forgets the values that are too many to join, and matter little.
    fn generalize(&self, values: &Values, detail: Detail) -> Values {
        let is_constant = values.single().is_some();
        let is_kept = |value: Value| match value {
            Value::Int(FOREVER | i64::MAX) => true,
            Value::Int(0) if values.has_pointer() => true,
            Value::Int(0 | 1) => is_constant && detail >= Detail::Flags,
            Value::Int(_) => is_constant && detail == Detail::Everything,
            _ => true,
        };
        if values.iter().all(is_kept) {
            return values.clone();
        }
        let mut kept = values.clone();
        kept.retain(is_kept);
        kept.with(Value::Unknown)
    }

    /// A set of several pointers never does. It is still growing, and each size of it would make another variant.
    fn distinguishes(&self, values: &Values, detail: Detail) -> bool {
        match values.only_pointer() {
            None => !values.has_pointer() && values.single().is_some() && detail >= Detail::Flags,
            Some(Value::Address(location)) => match self.flow.heap.object(location).identity {
                Identity::Shared(_) => detail >= Detail::Flags,
                _ => detail >= Detail::Objects,
            },
            Some(_) => detail >= Detail::Closures,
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
        if let Some(known) = self.notes[id].is_factory {
            return known;
        }
        let function = self.program.function(id);
        let lowered = self.program.lowered(id);
        let ops = || lowered.bodies[0].nodes.iter().map(|node| &node.op);
        let returns_pointer = !matches!(function.returns, Type::Void | Type::Bool | Type::Integer { .. });
        let is_factory = returns_pointer
            && !self.flow.initializes(id)
            && !ops().any(keeps_something)
            && ops().any(|op| self.allocates(id, op));
        self.notes[id].is_factory = Some(is_factory);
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
pub fn keeps_something(op: &Op) -> bool {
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
