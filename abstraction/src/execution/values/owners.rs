//! Whether an object still has an owner, which decides weak references, `deinit` and subscriptions.

use crate::bodies::read_by;
use crate::execution::task::Frame;
use crate::execution::{Aim, CellId, Fork, Kind, References, Run, TaskId, Value};
use crate::ir::{Expr, LocalId, Op};
use crate::symbols::symbol;

fn reads(op: &Op, local: LocalId) -> bool {
    read_by(op).into_iter().any(|expr| expr.contains(&|part| *part == Expr::Local(local)))
}

impl Run<'_> {
    /// An object of the class that only the old value of a property still kept. Only a route needs its `deinit`.
    pub(super) fn dropped(&self, old: Value, class: Value) -> Option<CellId> {
        let Kind::Class(class) = self.memory[class.cell()?].kind else { return None };
        let cell = old.cell().filter(|_| self.frame().is_some_and(|frame| frame.is_on_route))?;
        let entries =
            self.memory.contents.get(&cell).into_iter().flat_map(|own| &own.entries).map(|(_, element)| *element);
        let is_instance =
            |value: &Value| self.memory.class_of(*value).is_some_and(|own| self.stage.program.is_subclass(own, class));

        let objects = entries.chain([old]).filter(|own| is_instance(own) && !self.is_given_out(*own));
        objects.filter_map(Value::cell).find(|object| !self.has_owner(*object))
    }

    /// Whether a variable whose scope has ended was the last to keep the object. Its client may have let go of it.
    pub(super) fn lets_go(&mut self, object: CellId) -> bool {
        let is_last = self.script.aim == Aim::Block
            && self.frame().is_some_and(|frame| frame.is_on_route)
            && !self.log.deallocated.contains(&object)
            && !self.has_owner(object);
        if is_last {
            self.log.deallocated.push(object);
        }
        is_last
    }

    /// Whether a weak reference to the object is nil. Only an object that nothing but a client keeps may be gone, and
    /// only where that can pass a signal by.
    pub(super) fn is_released(&mut self, object: CellId) -> bool {
        if self.log.deallocated.contains(&object) {
            return true;
        }
        let may_skip =
            |frame: &Frame| self.script.routes.iter().any(|own| !own.releases.is_empty() && own.passes(frame.id));
        if self.script.aim != Aim::Block || !self.frame().is_some_and(may_skip) || !self.is_clients_alone(object) {
            return false;
        }
        let is_gone = self.choose(Fork::At(self.site()), 2) == 1;
        if let Some(decision) = self.log.decisions.last_mut() {
            decision.may_skip_release = !is_gone;
        }
        if is_gone {
            self.log.deallocated.push(object);
        }
        is_gone
    }

    fn is_clients_alone(&self, object: CellId) -> bool {
        let (program, own) = (self.stage.program, Value::At(object));
        let Some(class) = self.memory.class_of(own).filter(|class| program.is_public_class(*class) == Some(true))
        else {
            return false;
        };

        // Its `deinit` is not run, and may be what ends a wait.
        let is_awaited = |cell: &CellId| {
            matches!(self.memory[*cell].kind, Kind::Group { members: 1.. } | Kind::Semaphore { was_awaited: true, .. })
        };
        let parts =
            || self.reachable_within([own], References::Strong, |cell| cell == object || !self.is_trees_object(cell));
        let may_signal = program.method(class, false, symbol("dealloc")).is_some() && parts().iter().any(is_awaited);
        !may_signal && !self.has_owner(object)
    }

    /// Whether a client has the object.
    pub(super) fn is_given_out(&self, object: Value) -> bool {
        self.outside.supplied().chain(self.tasks.iter().map(|task| task.result)).any(|own| own == object)
    }

    fn is_trees_object(&self, cell: CellId) -> bool {
        self.memory.class_of(Value::At(cell)).is_some_and(|class| self.stage.program.is_tree_class(class))
    }

    /// A client may keep any other object, so each counts as alive.
    pub(super) fn has_owner(&self, object: CellId) -> bool {
        let unrelated = self.memory.ids().filter(|cell| *cell != object && self.is_trees_object(*cell));
        let owned = self.reachable([Value::At(object)], References::Strong);
        let unrelated = unrelated.filter(|cell| !owned.contains(cell)).map(Value::At);
        let in_use = self.pending.iter().flat_map(|id| self.strong_references_of(*id));
        let keepers =
            self.statics().chain(self.outside.escaped()).chain(self.observer_lists()).chain(unrelated).chain(in_use);
        self.reachable(keepers, References::Strong).contains(&object)
    }

    /// A temporary counts only until its last use.
    fn strong_references_of(&self, id: TaskId) -> impl Iterator<Item = Value> {
        let locals = self
            .task(id)
            .frames
            .iter()
            .flat_map(|frame| (0..frame.body.locals.len()).map(move |local| (frame, LocalId::new(local))));
        let keeps = |(frame, local): (&Frame, LocalId)| {
            let own = &frame.body.locals[local];
            let mut later = frame.body.nodes[frame.node.index() + 1..].iter();
            !own.weak && (own.name.is_some() || later.any(|node| reads(&node.op, local)))
        };
        let holders = locals.map(Some).chain(std::iter::repeat(None));
        self.references_of(id)
            .zip(holders)
            .filter(move |(value, holder)| matches!(value, Value::At(_)) && holder.is_none_or(keeps))
            .map(|(value, _)| value)
    }
}
