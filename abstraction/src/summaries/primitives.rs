//! The steps of primitives, and of outside calls that are given blocks.

use dispatchlint_solvers::model::LockMode;
use smallvec::SmallVec;

use super::contexts::Builder;
use super::values::{Scope, Value};
use super::{Operation, Resource};
use crate::bodies::{all_operands, declared, operands};
use crate::folding::Known;
use crate::ir::{Expr, NodeId, Op, Type};
use crate::library::{Api, ERRORCHECK_MUTEX, FOREVER, LockKind, Primitive, RECURSIVE_MUTEX, Submission, TABLE};
use crate::options::RunsOn;
use crate::pointers::{Made, Object, Point};
use crate::source::Symbol;

type Resources = SmallVec<[Resource; 1]>;

impl Builder<'_, '_> {
    /// `is_answered` says whether a method of the tree may be what the call runs.
    pub(super) fn call_outside(&mut self, scope: &mut Scope, node: NodeId, name: Symbol, is_answered: bool) {
        let (body, foreign) = (self.pointers.graph[scope.frame].body, self.pointers.foreign(name));
        let arguments = operands(&body.nodes[node].op).1;
        let mut given = |builder: &mut Self, only: Option<usize>| -> Vec<Value> {
            let wanted = arguments.iter().enumerate().filter(|(index, own)| {
                only.is_none_or(|only| only == *index)
                    && (matches!(own, Expr::Function(_))
                        || matches!(declared(body, own), Type::Callable | Type::Named(_)))
            });
            wanted.flat_map(|(_, argument)| builder.values(scope, argument)).collect()
        };
        let (operation, queues, work) = match &foreign.api {
            Api::Primitive(primitive) if *primitive != Primitive::Pace => return self.apply(scope, node, *primitive),
            Api::RunsBlocks { argument, on, how } => {
                let submit = Operation::Submit { how: *how, is_barrier: false };
                let queues = match on {
                    RunsOn::Caller => Vec::new(),
                    RunsOn::MainQueue => vec![self.queue(Object::MainQueue)],
                    RunsOn::Background => vec![self.queue(Object::GlobalQueue)],
                    RunsOn::NamedQueue(name) => vec![self.queue(Object::NamedQueue(name.as_str().into()))],
                    RunsOn::QueueArgument(index) => given(self, Some(*index)),
                };
                (if *on == RunsOn::Caller { Operation::Call } else { submit }, queues, given(self, *argument))
            }
            _ if is_answered => return,
            _ => {
                let all = given(self, None);
                let is_made = |value: &&Value| matches!(value, Value::Object(own) if !matches!(self.pointers.graph[own.object], Object::Supplied(_)));
                (Operation::HandOver, all.iter().filter(is_made).copied().collect(), all)
            }
        };
        let queues = self.queues(&queues);
        self.run(scope, node, operation, queues, &work);
    }

    fn queue(&mut self, queue: Object) -> Value {
        Value::Object(self.pointers.intern(queue).into())
    }

    pub(super) fn queues(&self, values: &[Value]) -> Resources {
        let resources =
            values.iter().filter_map(|value| if let Value::Object(own) = value { Some(*own) } else { None });
        resources.filter(|own| self.pointers.graph[own.object].queue_kind().is_some()).collect()
    }

    fn apply(&mut self, scope: &mut Scope, node: NodeId, primitive: Primitive) {
        let all = all_operands(self.pointers.graph.op(Point { frame: scope.frame, node }));
        let operand = |index: usize| all.get(index).copied().unwrap_or(&Expr::Unknown);
        let (operation, resources) = match primitive {
            Primitive::Submit { how, barrier } => {
                let [.., queue, work] = all[..] else { return };
                let (queues, work) = (self.values(scope, queue), self.values(scope, work));
                if how == Submission::InGroup {
                    let groups = self.counters(scope, operand(0));
                    self.add(scope, node, Operation::Raise, groups, SmallVec::new(), false);
                }
                return self.run(
                    scope,
                    node,
                    Operation::Submit { how, is_barrier: barrier },
                    self.queues(&queues),
                    &work,
                );
            }
            Primitive::Lock { mode, kind, attempt } => {
                let locks = self.locks(scope, operand(0), kind);
                let is_recursive =
                    kind == LockKind::Pthread && locks.clone().iter().all(|lock| self.is_recursive(*lock));
                (
                    Operation::Lock {
                        mode: if is_recursive { LockMode::Recursive } else { mode },
                        is_attempt: attempt,
                    },
                    locks,
                )
            }
            Primitive::Unlock(kind) => (Operation::Unlock, self.locks(scope, operand(0), kind)),
            Primitive::Wait => (
                Operation::Wait { is_endless: self.may_be_forever(scope, operand(1)) },
                self.counters(scope, operand(0)),
            ),
            Primitive::Signal | Primitive::Leave => (Operation::Signal, self.counters(scope, operand(0))),
            Primitive::Enter => (Operation::Raise, self.counters(scope, operand(0))),
            Primitive::Suspend | Primitive::Resume => {
                let queues = self.values(scope, operand(0));
                (
                    if primitive == Primitive::Suspend { Operation::Raise } else { Operation::Signal },
                    self.queues(&queues),
                )
            }
            Primitive::Retarget | Primitive::SetSpecific => {
                return self.adjust_queue(scope, primitive, operand(0), operand(1));
            }
            _ if primitive.asks_where() => {
                let keys =
                    if primitive == Primitive::GetSpecific { self.resources(scope, operand(0)) } else { Vec::new() };
                (Operation::Ask(primitive), keys.into())
            }
            _ => return,
        };
        self.add(scope, node, operation, resources, SmallVec::new(), false);
    }

    fn adjust_queue(&mut self, scope: &mut Scope, primitive: Primitive, queue: &Expr, operand: &Expr) {
        let (queues, mut given) = (self.values(scope, queue), self.resources(scope, operand));
        given.retain(|own| {
            primitive == Primitive::SetSpecific || self.pointers.graph[own.object].queue_kind().is_some()
        });
        for queue in self.queues(&queues) {
            let is_systems = matches!(self.pointers.graph[queue.object], Object::MainQueue | Object::GlobalQueue);
            let table = match primitive {
                Primitive::Retarget if is_systems => continue,
                Primitive::Retarget => &mut self.queue_targets,
                _ => &mut self.queue_keys,
            };
            let known = table.entry(queue.object).or_default();
            for own in &given {
                if !known.contains(&own.object.into()) {
                    known.push(Resource::from(own.object));
                }
            }
        }
    }

    /// The semaphores and groups that the expression may be.
    fn counters(&mut self, scope: &mut Scope, expr: &Expr) -> Resources {
        let mut all = self.resources(scope, expr);
        all.retain(|own| matches!(self.pointers.graph[own.object], Object::Made(Made::Semaphore(_) | Made::Group, _)));
        all.into()
    }

    fn locks(&mut self, scope: &mut Scope, expr: &Expr, kind: LockKind) -> Resources {
        let mut all = self.resources(scope, expr);
        if kind == LockKind::Monitor {
            return self.monitors(scope, all);
        }
        let program = self.pointers.program;
        all.retain(|own| match self.pointers.graph[own.object] {
            Object::Made(Made::Instance(class), _) => {
                program.ancestors(class).any(|own| !program.is_tree_class(own) && program.class(own).implemented)
            }
            own => {
                matches!(own, Object::Made(Made::Memory, _) | Object::Place(_) | Object::Supplied(_) | Object::AnyOf(_))
            }
        });
        if let Some(handle) = scope.key.handle {
            all.iter_mut().for_each(|lock| self.handles.adopt(self.pointers, handle, lock));
        }
        all.into()
    }

    /// The instances of a family of classes share the name of their monitor, and are its owners.
    fn monitors(&mut self, scope: &Scope, mut objects: Vec<Resource>) -> Resources {
        let (graph, program) = (&self.pointers.graph, self.pointers.program);
        // A collection stands for its elements too, whose monitors are not meant.
        if objects.iter().any(|own| matches!(graph[own.object], Object::Collection(_))) {
            objects.retain(|own| matches!(graph[own.object], Object::Collection(_)));
        }
        let has_instances = objects.iter().any(|own| matches!(graph[own.object], Object::Made(..) | Object::AnyOf(_)));
        let own_class = program.function(graph[scope.frame].id.function).class;
        let mut monitors = Resources::new();
        for Resource { object, mut owners } in objects {
            let own = self.pointers.graph[object];
            let class = if let Object::Peer(_) = own { own_class } else { own.class() };
            let of = match (own, class.and_then(|class| self.pointers.family(class))) {
                (Object::Declared(_), _) if has_instances => continue,
                (Object::Anyone, _) => continue,
                (Object::Declared(class), Some(family)) => {
                    owners = [Some(self.pointers.intern(Object::AnyOf(class))), None];
                    self.pointers.intern(Object::AnyOf(family))
                }
                (_, Some(family)) => {
                    owners = [Some(object), owners[0]];
                    self.pointers.intern(Object::AnyOf(family))
                }
                _ => object,
            };
            monitors.push(Resource { object: self.pointers.intern(Object::Monitor(of)), owners });
        }
        monitors
    }

    /// Whether every way in which the mutex is set up lets its owner lock it again.
    fn is_recursive(&mut self, mutex: Resource) -> bool {
        let Object::Place(cell) = self.pointers.graph[mutex.object] else { return false };
        let objects = self.pointers.objects(cell);
        let types = objects.into_iter().filter_map(|own| match self.pointers.graph[own] {
            Object::Name(name) => TABLE.constants.get(name.as_str()),
            _ => None,
        });
        let mut types = types.peekable();
        types.peek().is_some() && types.all(|own| [RECURSIVE_MUTEX, ERRORCHECK_MUTEX].contains(own))
    }

    fn may_be_forever(&mut self, scope: &mut Scope, deadline: &Expr) -> bool {
        let is_forever = |name: Symbol| TABLE.constants.get(name.as_str()) == Some(&FOREVER);
        let Known::Number(number) = scope.folded.value(deadline) else {
            let body = self.pointers.graph[scope.frame].body;
            let is_given = |node: &crate::ir::Node| matches!(&node.op, Op::Assign { local, value } if *deadline == Expr::Local(*local) && scope.folded.value(value) == Known::Number(FOREVER));
            return body.nodes.iter().any(is_given)
                || self
                    .resources(scope, deadline)
                    .iter()
                    .any(|own| matches!(self.pointers.graph[own.object], Object::Name(name) if is_forever(name)));
        };
        number == FOREVER
    }
}
