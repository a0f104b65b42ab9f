//! Names the resources of the summaries as the source does, with the class or function that they belong to.

use dispatchlint_solvers::model::QueueKind;

use super::{Inspector, Named};
use crate::bodies::{assigned_local, called_name, operands};
use crate::fault::{Resource, ResourceKind};
use crate::ir::{Callee, Expr, Op};
use crate::library::{self, Api, LockKind, Primitive};
use crate::naming;
use crate::pointers::{Made, Object, ObjectId};
use crate::site::Site;
use crate::summaries::{Operation, StepId};

impl Inspector<'_> {
    pub(super) fn name(&self, id: ObjectId) -> Named {
        let (contexts, object) = (self.contexts, self.contexts.graph[id]);
        let uses = contexts.acting_on(id.into()).map(|step| (contexts.user_site(step), step));
        // A wrapper knows it only as a parameter.
        let used = uses
            .filter(|(site, _)| self.is_written(*site))
            .min_by_key(|(site, _)| (self.anchors.is_shared(site.body.function), self.program.node(*site).span));
        let kind = self.kind(object, used.map(|(_, step)| step));
        let made = if let Object::Made(_, at) = object { Some(contexts.graph.user_site(at)) } else { None };
        let made = made.filter(|site| self.is_written(*site));
        let as_used = || self.as_used(used?.0);
        let as_kept = |object| match object {
            Object::Made(_, at) => {
                self.keeper(Some(contexts.graph.user_site(at)).filter(|site| self.is_written(*site))?)
            }
            _ => None,
        };
        let name = match object {
            Object::MainQueue | Object::GlobalQueue => None,
            Object::NamedQueue(name) => Some(name.to_string()),
            Object::Monitor(of) => match contexts.graph[of] {
                Object::Name(class)
                    if used.is_some_and(|(_, step)| contexts[step].operation == Operation::Initialize) =>
                {
                    Some(format!("+[{class} initialize]"))
                }
                Object::Class(class) => Some(format!("[{} class]", self.program.class(class).name)),
                own => own
                    .class()
                    .filter(|class| self.program.is_tree_class(*class))
                    .map(|class| self.program.class(class).name.to_string())
                    .or_else(|| as_kept(own))
                    .or_else(as_used),
            },
            _ => as_kept(object).or_else(as_used),
        };
        let label = made.and_then(|site| match operands(&self.program.node(site).op).1.first()? {
            Expr::Text(label) => Some(label.to_string()),
            _ => None,
        });
        let is_systems = matches!(object, Object::MainQueue | Object::GlobalQueue);
        let site = made.or(used.map(|(site, _)| site)).filter(|_| !is_systems).map(|site| self.place(site));
        let name = name.or_else(|| Some(format!("unnamed in {}", site.as_ref()?.function)));
        Named { id: id.index(), resource: Resource { kind, name: name.unwrap_or_default(), owner: None }, label, site }
    }

    fn kind(&self, object: Object, used: Option<StepId>) -> ResourceKind {
        match (object, used.map(|step| (step, self.contexts[step].operation))) {
            (Object::Monitor(_), _) => ResourceKind::Monitor,
            (Object::Made(Made::Group, _), _) => ResourceKind::Group,
            (Object::Made(Made::Semaphore(_), _), _) | (_, Some((_, Operation::Wait { .. }))) => {
                ResourceKind::Semaphore
            }
            (_, Some(_)) if self.is_once_token(used) => ResourceKind::OnceToken,
            (_, Some((_, Operation::Lock { .. } | Operation::Unlock))) => ResourceKind::Lock,
            _ => match object.queue_kind() {
                Some(QueueKind::Main) => ResourceKind::MainQueue,
                Some(QueueKind::Global) => ResourceKind::GlobalQueue,
                Some(QueueKind::Serial) => ResourceKind::SerialQueue,
                Some(QueueKind::Concurrent) => ResourceKind::ConcurrentQueue,
                None => ResourceKind::Lock,
            },
        }
    }

    fn is_once_token(&self, used: Option<StepId>) -> bool {
        let contexts = self.contexts;
        let mut uses = used.iter().flat_map(|step| &contexts[*step].resources).flat_map(|own| contexts.acting_on(*own));
        uses.any(|step| {
            let op = &contexts.body(contexts[step].context).nodes[contexts[step].node].op;
            let api = called_name(op).map(|name| library::api(&name));
            matches!(api, Some(Api::Primitive(Primitive::Lock { kind: LockKind::Once, .. })))
        })
    }

    /// What the call at the site calls its resource, if that is a plain name.
    fn as_used(&self, site: Site) -> Option<String> {
        // Swift initialises a global under a token that the source does not name.
        if let [Expr::Global(_), Expr::Function(initialiser)] = operands(&self.program.node(site).op).1 {
            return Some(self.program.function(*initialiser).display.clone());
        }
        let text = naming::operand_at(self.program, site);
        (!text.is_empty() && !text.contains(['{', '…'])).then(|| self.qualified(site, &text))
    }

    /// The field, property or variable in which the body keeps what the call at the site makes.
    fn keeper(&self, site: Site) -> Option<String> {
        let body = self.program.body(site.body);
        let mut copies = vec![assigned_local(&body.nodes[site.node].op)?];
        for node in &body.nodes[site.node.index() + 1..] {
            let is_copy = |value: &Expr| matches!(value, Expr::Local(local) if copies.contains(local));
            match &node.op {
                Op::Assign { local, value } if is_copy(value) => copies.push(*local),
                Op::Store { address: Expr::Field(_, field), value } if is_copy(value) => {
                    return Some(field.to_string());
                }
                Op::Store { address: Expr::Global(global), value } if is_copy(value) => {
                    return Some(self.qualified(site, &self.program.global(*global).name));
                }
                Op::Call { callee: Callee::Message { selector, .. }, arguments, .. }
                    if let Some(property) = selector.strip_prefix("set").and_then(|rest| rest.strip_suffix(':'))
                        && matches!(&arguments[..], [only] if is_copy(only)) =>
                {
                    let (first, rest) = property.split_at(property.ceil_char_boundary(1));
                    return Some(self.qualified(site, &(first.to_lowercase() + rest)));
                }
                // `[[NSOperationQueue alloc] init]` gives what it is sent to.
                Op::Call { callee: Callee::Message { receiver, selector, .. }, result: Some(result), .. }
                    if is_copy(receiver) && selector.starts_with("init") =>
                {
                    copies.push(*result)
                }
                _ => {}
            }
        }
        let local = copies.iter().find_map(|local| body.locals[*local].name)?;
        Some(format!("{local} in {}", self.program.function(site.body.function).display))
    }

    fn qualified(&self, site: Site, name: &str) -> String {
        let name = ["self.", "self->"].iter().find_map(|own| name.strip_prefix(own)).unwrap_or(name);
        match self.program.function(site.body.function).class {
            Some(class) => format!("{}.{name}", self.program.class(class).name),
            None => name.to_owned(),
        }
    }
}
