//! Programs, apps, libraries and tests: which files each builds, and who outside the tree may call what.
//!
//! It is a function of the declarations, the project's files and the configuration, decided before any analysis.

mod conventions;
mod declared;
mod description;
mod documented;
mod entries;
mod headers;
mod launch;
mod membership;
mod module_map;
mod package;
mod podspec;
mod swift;
mod system;
#[cfg(test)]
mod tests;
mod tree;
mod xcode;

use self::declared::Declared;
use self::description::Description;
use self::headers::Headers;
use self::membership::Membership;
use self::system::Uses;
use self::tree::Tree;
use crate::failure::catch_panic;
use crate::front_end::FrontEnd;
use crate::ir::ClassId;
use crate::ir::FunctionId;
use crate::options::Options;
pub(crate) use crate::project::Kind;
use crate::project::{Format, Project, Target, Unusable};
use crate::source::FileId;

/// How a function is called from outside the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub caller: Caller,
    pub thread: Thread,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Caller {
    /// It is `+load` or a constructor function.
    Load,
    Main,
    /// It is a launch callback of an application delegate. Those with lower numbers run first.
    Launch(usize),
    /// It is an action, an override, a method of an outside protocol, or exported to a script.
    System,
    /// It is public in a library.
    Client,
    Test,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Thread {
    Main,
    Background,
    /// The docs allow any. An assertion in the body may still forbid some.
    Any,
    /// The system chooses, and the models do not say how.
    Unknown,
    /// The queue that the receiver's [`Targets::queue_getter`] returns, or without one a serial queue of its own.
    Module,
}

pub(crate) struct Targets<'a> {
    program: &'a dyn FrontEnd,
    options: &'a Options,
    membership: Membership,
    headers: Headers,
    declared: Declared<'a>,
    uses: Uses,
    /// Whether some Swift in the tree is marked as public.
    has_public_swift: bool,
    unusable: Vec<Unusable>,
}

impl<'a> Targets<'a> {
    pub fn new(program: &'a dyn FrontEnd, project: &Project, options: &'a Options) -> Self {
        let by_file = || {
            let tree = Tree::new(program, &project.base);
            let (description, unusable) = read(&tree, project);
            let headers = Headers::new(program, &tree, &description);
            (Membership::new(program, &tree, description.targets, &project.kinds), headers, unusable)
        };
        let ((membership, headers, unusable), (declared, uses)) =
            rayon::join(by_file, || (Declared::new(program), Uses::new(program)));
        Self {
            program,
            options,
            membership,
            headers,
            declared,
            uses,
            has_public_swift: swift::has_public(program),
            unusable,
        }
    }

    pub fn kind_of(&self, function: FunctionId) -> Kind {
        self.kind_of_file(self.file_of(function))
    }

    pub fn kind_of_file(&self, file: FileId) -> Kind {
        self.membership.kind(file)
    }

    /// What the tree was taken for.
    pub fn summary(&self) -> Vec<Target> {
        self.membership.summary()
    }

    /// Whether the class's header tells its clients what their callbacks may not do.
    pub fn warns_of_reentry(&self, class: ClassId) -> bool {
        self.declared.interfaces(class).any(|own| documented::warns_of_reentry(self.program, own.file))
    }

    /// Whether nothing says which of the headers around the function are for clients, so that all are taken to be.
    pub fn is_public_by_guess(&self, id: FunctionId) -> bool {
        self.program.exposure(id).is_none() && self.headers.is_by_convention(self.file_of(id))
    }

    pub fn unusable(&self) -> &[Unusable] {
        &self.unusable
    }

    fn file_of(&self, function: FunctionId) -> FileId {
        self.program.function(function).span.file
    }
}

fn read(tree: &Tree, project: &Project) -> (Description, Vec<Unusable>) {
    use rayon::prelude::*;

    let results = project.files.par_iter().map(|file| {
        let read = || match Format::of(&file.path) {
            Some(Format::Xcode) => xcode::read(tree, file),
            Some(Format::Podspec) => podspec::read(tree, file),
            Some(Format::ModuleMap) => Ok(module_map::read(tree, file)),
            Some(Format::Package) => Ok(package::read(tree, file)),
            None => Err("it is no Xcode project, package manifest, podspec or module map".into()),
        };
        catch_panic("reading it", read).flatten().map_err(|reason| Unusable { path: file.path.clone(), reason })
    });
    let (mut all, mut unusable) = (Description::default(), Vec::new());
    for result in results.collect::<Vec<_>>() {
        match result {
            Ok(description) => {
                all.targets.extend(description.targets);
                all.modules.extend(description.modules);
            }
            Err(problem) => unusable.push(problem),
        }
    }
    (all, unusable)
}
