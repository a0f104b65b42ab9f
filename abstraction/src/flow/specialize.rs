//! Chooses the instance for a call, and the context in which it allocates.

use super::solver::Solver;
use super::{Context, ContextId, InstanceId, InstanceKey, Location, ObjectKind, Point, Value, Values, is_library};
use crate::ir::{BodyId, FunctionId};

/// How deep closures may capture closures.
const MAX_NESTING: usize = 8;
const MAX_CONTEXT_CALLS: usize = 4;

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

    /// Finds or makes the instance, and gives it the values that its key lacks.
    fn variant(&mut self, mut key: InstanceKey, object: Option<Location>) -> InstanceId {
        let given = self.variants.choose(&mut self.flow, &mut key, object);
        let id = self.intern(key);
        self.bind(id, &given);
        id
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
        if let Some(call) = call.filter(|_| in_library || self.classifier.is_factory(&self.flow, function)) {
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
}
