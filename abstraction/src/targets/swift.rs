//! Who may call Swift, whose declarations say that themselves.

use super::description::Files;
use super::system::{adopts, inherits};
use super::tree::Tree;
use super::{Caller, Kind, Targets, Thread};
use crate::declarations::{Exposure, FunctionKind, Visibility};
use crate::front_end::FrontEnd;
use crate::ir::FunctionId;
use crate::library::TABLE;
use crate::source::FileId;

pub(super) fn has_public(program: &dyn FrontEnd) -> bool {
    let is_swift = |file: FileId| program.files()[file].is_swift() && !program.is_built_in(file);
    // What a class inherits from Objective-C is public without a mark.
    program
        .functions()
        .iter()
        .any(|own| own.visibility == Visibility::Public && own.name != "init" && is_swift(own.span.file))
}

/// A `main.swift` or an `@main` type has the Swift of its folder. Any other file with statements is a script.
pub(super) fn module_of(program: &dyn FrontEnd, tree: &Tree, main: FileId, is_free: impl Fn(&FileId) -> bool) -> Files {
    let has_module = tree.path(main).stem() == "main" || program.files()[main].text.contains("@main");
    let others = tree.at(&tree.path(main).parent()).iter().copied();
    others.filter(|file| has_module && program.files()[*file].is_swift() && is_free(file)).chain([main]).collect()
}

impl Targets<'_> {
    /// Whether the file is one of some that mark nothing as public and belong to no project. They are then a part of a
    /// module, whose other parts may call all that is not private.
    pub(super) fn is_loose(&self, file: FileId) -> bool {
        !self.has_public_swift && self.membership.is_undescribed(file)
    }

    pub(super) fn exposed_caller(&self, id: FunctionId, exposure: Exposure) -> Option<(Caller, Thread)> {
        let (program, function) = (self.program, self.program.function(id));
        let known = self
            .known_callback(id)
            .filter(|_| function.visibility != Visibility::Undeclared || exposure.is_dynamic || function.is_action);
        let is_bridged = function.class.is_some_and(|class| {
            inherits(program, class, &TABLE.swift.bridged) || adopts(program, class, &TABLE.swift.bridged)
        });
        // The bridge only reads a property.
        let is_command = function.display.ends_with(')');
        let own_thread = |other| if exposure.is_on_main { Thread::Main } else { other };
        if let Some(thread) = known.filter(|thread| *thread != Thread::Unknown) {
            return Some((Caller::System, thread));
        }
        if exposure.is_dynamic
            && is_bridged
            && function.kind == FunctionKind::InstanceMethod
            && is_command
            && !function.initializes()
        {
            return Some((Caller::System, Thread::Module));
        }
        // Its class says where clients call it, and nothing of where the system does.
        let is_systems = exposure.is_callback
            && self.demanded_thread(id) == Some(Thread::Main)
            && (known.is_some() || !exposure.is_on_main);
        if is_systems {
            return Some((Caller::System, Thread::Unknown));
        }
        let is_named = function.visibility == Visibility::Private && self.is_loose(function.span.file);
        if self.kind_of(id) == Kind::Library && (exposure.is_public || is_named) {
            return Some((Caller::Client, self.demanded_thread(id).unwrap_or(own_thread(Thread::Any))));
        }
        let thread = match function.initializes() {
            true => self.system_initialiser(id).or(known),
            false => known.or(exposure.is_callback.then(|| own_thread(Thread::Unknown))),
        };
        thread.map(|thread| (Caller::System, thread))
    }
}
