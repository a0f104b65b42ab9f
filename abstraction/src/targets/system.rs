//! Which methods the system calls, and on which thread. The SDK's headers are not scanned, so `apis.toml` tells.

use rustc_hash::FxHashMap;

use super::conventions::is_main;
use super::{Kind, Targets, Thread};
use crate::declarations::{FunctionKind, Method};
use crate::front_end::FrontEnd;
use crate::ir::{ClassId, Expr, FunctionId, Op, Type};
use crate::library::{CalledOn, Names, TABLE};
use crate::source::Symbol;
use crate::symbols::with_first;

/// How the tree's own bodies use names.
pub(super) struct Uses {
    pub mains: Vec<FunctionId>,
    /// For each name that a body holds, the name of that function. None if differently named ones hold it.
    users: FxHashMap<Symbol, Option<Symbol>>,
    /// The selectors that are given to a control, menu item or gesture as its action, each with the functions that do so.
    actions: FxHashMap<Symbol, Vec<FunctionId>>,
}

impl Uses {
    pub fn new(program: &dyn FrontEnd) -> Self {
        let all = (0..program.functions().len()).map(FunctionId::new);
        let own: Vec<_> = all.filter(|id| !program.is_built_in(program.function(*id).span.file)).collect();
        let mut users = FxHashMap::default();
        for id in &own {
            let name = Some(program.function(*id).name);
            for word in program.mentions(*id) {
                let user = users.entry(*word).or_insert(name);
                *user = user.filter(|_| *user == name);
            }
        }
        let mut actions: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for id in &own {
            for selector in program.actions(*id) {
                actions.entry(selector).or_default().push(*id);
            }
        }
        Self { mains: own.into_iter().filter(|id| is_main(program, *id)).collect(), users, actions }
    }

    /// Whether the tree may send the selector, other than to pass it on from a method of the same name.
    fn may_send(&self, selector: Symbol) -> bool {
        let is_used = |word: &str| self.users.get(&word.into()).is_some_and(|user| *user != Some(selector));
        let property = selector.strip_prefix("set").and_then(|rest| rest.strip_suffix(':'));
        selector.split(':').filter(|word| !word.is_empty()).all(is_used)
            || property.is_some_and(|name| is_used(&with_first(name, char::to_ascii_lowercase)))
    }
}

/// Whether a superclass has one of these names.
pub(super) fn inherits(program: &dyn FrontEnd, class: ClassId, names: &Names) -> bool {
    program.ancestors(class).skip(1).any(|class| names.contains(&program.class(class).name))
}

pub(super) fn adopts(program: &dyn FrontEnd, class: ClassId, names: &Names) -> bool {
    program.ancestors(class).flat_map(|class| program.class(class).protocols).any(|name| names.contains(name))
}

/// Its place among the launch callbacks, if it has the name of one.
pub(super) fn launch_stage(program: &dyn FrontEnd, id: FunctionId) -> Option<usize> {
    let function = program.function(id);
    TABLE.apps.launch.iter().position(|name| function.name == *name && function.kind == FunctionKind::InstanceMethod)
}

impl Targets<'_> {
    /// The thread on which the system calls a method that the models know.
    pub(super) fn known_callback(&self, id: FunctionId) -> Option<Thread> {
        let (program, function, exported) = (self.program, self.program.function(id), &TABLE.exported);
        let class = function.class.filter(|class| !program.class(*class).is_record)?;
        let is_instance = function.kind == FunctionKind::InstanceMethod;
        let by = |macros: &Names| function.exported_by.is_some_and(|name| macros.contains(&name));
        if by(&exported.macros) {
            return Some(Thread::Module);
        }
        if by(&exported.background_macros) {
            return Some(Thread::Background);
        }
        let is_listed = is_instance && TABLE.main_thread.selectors.contains(&function.name);
        let is_action = function.is_action || is_instance && self.is_given_as_action(function.name, class);
        if by(&exported.main_macros) || is_listed || is_action || self.is_plug_in_command(id, class) {
            return Some(Thread::Main);
        }
        if is_instance && exported.setup.contains(&function.name) {
            match self.body(class, true, &exported.setup_getter).and_then(|getter| self.constant_answer(getter)) {
                Some(true) => return Some(Thread::Main),
                Some(false) => return Some(Thread::Background),
                None if self.is_module(class) => return Some(Thread::Unknown),
                None => {}
            }
        }
        let callbacks = TABLE.callbacks.iter().find(|callbacks| {
            callbacks.selectors.contains(&function.name)
                && callbacks.of.as_ref().is_none_or(|of| inherits(program, class, of) || adopts(program, class, of))
        });
        callbacks.map(|callbacks| match callbacks.on {
            CalledOn::Main => Thread::Main,
            CalledOn::Background => Thread::Background,
            CalledOn::Module => Thread::Module,
            CalledOn::Unknown => Thread::Unknown,
        })
    }

    /// The thread of a method that the tree neither declares nor sends, where an outside superclass or protocol may
    /// declare it. One that passes its own message on to `super` is surely an override.
    pub(super) fn inferred_callback(&self, id: FunctionId) -> Option<Thread> {
        let (program, function) = (self.program, self.program.function(id));
        let class = function.class.filter(|_| function.kind == FunctionKind::InstanceMethod)?;
        let inherited = program.class(class).superclass.and_then(|parent| self.body(parent, false, &function.name));
        let is_modelled = inherited.is_some_and(|own| program.is_built_in(self.file_of(own)));
        if is_modelled || TABLE.system.implied_selectors.contains(&function.name) || !self.declared.of(id).is_empty() {
            return None;
        }
        if self.is_main_thread_class(class) && self.calls_super(id) {
            return Some(Thread::Main);
        }
        let base = program.ancestors(class).map(|class| program.class(class)).find(|class| !class.implemented);
        let may_be_declared =
            base.is_some_and(|base| base.name != "NSObject") || self.declared.has_outside_protocol(class);
        if adopts(program, class, &TABLE.exported.generated_protocols) && !self.uses.may_send(function.name) {
            // A module exports the methods of its generated protocol, with no macro.
            Some(Thread::Module)
        } else if may_be_declared && TABLE.main_thread.undeclared.contains(&function.name) {
            Some(Thread::Main)
        } else {
            (may_be_declared && !self.uses.may_send(function.name)).then_some(Thread::Unknown)
        }
    }

    /// Whether the system makes instances of the class, from a nib, a property list or a registry.
    pub(super) fn is_made_by_system(&self, id: ClassId) -> bool {
        let (program, class, system) = (self.program, self.program.class(id), &TABLE.system);
        let is_in_nib = |method: &FunctionId| {
            program.function(*method).is_action || system.nib_selectors.contains(&program.function(*method).name)
        };
        // An app's class that none of its code names is of use only if something else makes it.
        let is_principal = || {
            class.span.is_some_and(|span| self.kind_of_file(span.file) == Kind::App)
                && program.subclasses(id).is_empty()
                && !self.uses.users.contains_key(&class.name)
                && class.methods.iter().any(|own| self.known_callback(*own).or(self.inferred_callback(*own)).is_some())
        };
        self.is_main_thread_class(id)
            || self.is_module(id)
            || inherits(program, id, &system.principal)
            || adopts(program, id, &system.principal)
            || class.methods.iter().any(is_in_nib)
            || self.is_delegate(id)
            || is_principal()
    }

    /// Whether its instances are used on the main thread only. The tree's own names do not count.
    pub(super) fn is_main_thread_class(&self, class: ClassId) -> bool {
        let mut classes = self.program.ancestors(class).map(|class| self.program.class(class));
        classes.any(|class| !class.implemented && TABLE.main_thread.classes.contains(&class.name))
    }

    /// What gives the queue of [`Thread::Module`].
    pub fn queue_getter(&self, class: ClassId) -> Option<Method> {
        self.program.method(class, false, TABLE.exported.queue_getter.as_str().into())
    }

    pub(super) fn body(&self, class: ClassId, class_side: bool, selector: &str) -> Option<FunctionId> {
        match self.program.method(class, class_side, selector.into())? {
            Method::Body(function) => Some(function),
            Method::Getter { .. } | Method::Setter { .. } => None,
        }
    }

    /// A namesake in an unrelated class is not meant, unless there is no other.
    fn is_given_as_action(&self, selector: Symbol, class: ClassId) -> bool {
        let program = self.program;
        let descends = |one, other| program.ancestors(one).any(|ancestor| ancestor == other);
        let is_meant = |giver: &FunctionId| {
            program.implementers(selector).len() == 1
                || program.function(*giver).class.is_some_and(|own| descends(own, class) || descends(class, own))
        };
        self.uses.actions.get(&selector).is_some_and(|givers| givers.iter().any(is_meant))
    }

    fn is_module(&self, class: ClassId) -> bool {
        let (program, modules) = (self.program, &TABLE.exported.modules);
        program.class(class).macros.iter().any(|name| modules.contains(name))
            || inherits(program, class, modules)
            || adopts(program, class, modules)
    }

    fn is_plug_in_command(&self, id: FunctionId, class: ClassId) -> bool {
        let (program, plug_ins) = (self.program, &TABLE.plug_ins);
        let takes_command = || {
            let body = &program.lowered(id).bodies[0];
            matches!(body.locals.get(1).map(|local| local.declared), Some(Type::Object { class: Some(class), .. })
                if plug_ins.commands.contains(&program.class(class).name))
        };
        inherits(program, class, &plug_ins.classes)
            && program.function(id).name.matches(':').count() == 1
            && takes_command()
    }

    fn calls_super(&self, id: FunctionId) -> bool {
        let name = self.program.function(id).name;
        let is_call = |op: &Op| matches!(op, Op::Call { callee: crate::ir::Callee::Super { selector, .. }, .. } if *selector == name);
        self.program.mentions(id).contains(&name.split(':').next().unwrap_or_default().into())
            && self.program.lowered(id).bodies[0].nodes.iter().any(|node| is_call(&node.op))
    }

    /// The flag that the function returns, if its first statement does that.
    fn constant_answer(&self, id: FunctionId) -> Option<bool> {
        let nodes = &self.program.lowered(id).bodies[0].nodes;
        let path = std::iter::successors(nodes.first(), |node| nodes.get(node.next.index()));
        match path.take(nodes.len()).find(|node| !matches!(node.op, Op::Skip))?.op {
            Op::Return(Expr::Int(answer)) => Some(answer != 0),
            _ => None,
        }
    }
}
