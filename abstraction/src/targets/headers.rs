//! Which declarations the clients of a library can see.

use rustc_hash::FxHashMap;
use typed_index_collections::{TiVec, ti_vec};

use super::Kind;
use super::description::{Description, Files, Module};
use super::tree::Tree;
use crate::front_end::FrontEnd;
use crate::source::FileId;

pub(super) struct Headers {
    /// What says which headers are public for the code of each file.
    authority: TiVec<FileId, Authority>,
    stated: Files,
    exported: Files,
}

#[derive(Clone, Copy, PartialEq)]
enum Authority {
    /// A library that builds the file lists them.
    Project,
    /// A module map or an umbrella header.
    Module,
    Convention,
}

impl Headers {
    pub fn new(program: &dyn FrontEnd, tree: &Tree, description: &Description) -> Self {
        let mut authority: TiVec<FileId, _> = ti_vec![Authority::Convention; program.files().len()];
        let mut sources: FxHashMap<&str, Vec<FileId>> = FxHashMap::default();
        for file in tree.files().iter().filter(|file| !tree.is_header(**file)) {
            sources.entry(tree.path(*file).stem()).or_default().push(*file);
        }
        let umbrellas = tree.files().iter().filter(|file| is_umbrella(program, tree, **file));
        let umbrellas: Vec<_> =
            umbrellas.map(|file| Module { exported: [*file].into(), ..Module::default() }).collect();
        let mut exported = Files::new();
        for module in description.modules.iter().chain(&umbrellas) {
            let headers = &with_included(program, &module.exported) - &module.hidden;
            // A module does not list its sources. They lie around those that implement its headers.
            let own = headers
                .iter()
                .filter_map(|header| Some(tree.nearest(tree.path(*header), sources.get(tree.path(*header).stem())?)));
            for file in tree.common_folder(own.flatten()).iter().flat_map(|folder| tree.at(folder)) {
                authority[*file] = Authority::Module;
            }
            exported.extend(headers);
        }
        let mut stated = Files::new();
        for library in description.targets.iter().filter(|own| own.kind == Kind::Library && !own.public.is_empty()) {
            for file in &library.files {
                authority[*file] = Authority::Project;
            }
            stated.extend(&library.public);
        }
        Self { authority, stated: with_included(program, &stated), exported }
    }

    pub fn is_by_convention(&self, definer: FileId) -> bool {
        self.authority[definer] == Authority::Convention
    }

    /// Whether clients see what `declarer` declares of the code in `definer`.
    pub fn is_public(&self, program: &dyn FrontEnd, declarer: FileId, definer: FileId) -> bool {
        match self.authority[definer] {
            Authority::Project => self.stated.contains(&declarer),
            Authority::Module => self.exported.contains(&declarer),
            Authority::Convention if program.is_header(declarer) => !program.is_private_header(declarer),
            // A source file that needs no header of the tree stands alone, and is its own interface.
            Authority::Convention => declarer == definer && program.included(declarer).is_empty(),
        }
    }
}

fn with_included(program: &dyn FrontEnd, headers: &Files) -> Files {
    let (mut all, mut pending) = (headers.clone(), Vec::from_iter(headers.iter().copied()));
    while let Some(header) = pending.pop() {
        pending.extend(program.included(header).iter().filter(|other| all.insert(**other)));
    }
    all
}

/// Whether it is a header that only gathers others, and is named after a folder that it lies in.
fn is_umbrella(program: &dyn FrontEnd, tree: &Tree, file: FileId) -> bool {
    let path = tree.path(file);
    tree.is_header(file)
        && !program.declares_code(file)
        && path.folders().any(|folder| folder.name() == path.stem())
        && !program.included(file).is_empty()
}
