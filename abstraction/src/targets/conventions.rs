//! Finds tests, apps and programs among the files that no project describes.

use std::collections::BTreeMap;

use super::Kind;
use super::description::{Files, Product};
use super::system::{adopts, inherits, launch_stage};
use super::tree::{Path, Tree};
use crate::declarations::FunctionKind;
use crate::front_end::FrontEnd;
use crate::ir::{ClassId, FunctionId};
use crate::library::TABLE;
use crate::project::Evidence;
use crate::source::FileId;

pub(super) fn is_main(program: &dyn FrontEnd, id: FunctionId) -> bool {
    let function = program.function(id);
    function.kind == FunctionKind::Function && function.name == "main" && function.class.is_none()
}

/// The file of each `main`, and whether that goes on to wait for events.
pub(super) fn mains(program: &dyn FrontEnd) -> Vec<(FileId, Kind)> {
    let mains = (0..program.functions().len()).map(FunctionId::new).filter(|id| is_main(program, *id));
    let kind = |id| {
        let words = program.mentions(id);
        let has = |word: &str| words.iter().any(|own| *own == word);
        let runs_app = words.iter().any(|word| TABLE.calls.run_app.contains(word));
        let runs_loop = TABLE.apps.run_loops.iter().any(|call| call.split(' ').all(has));
        if runs_app || runs_loop { Kind::App } else { Kind::Program }
    };
    mains.map(|id| (program.function(id).span.file, kind(id))).collect()
}

/// The files that implement a subclass of a test framework's test case, or include that framework.
pub(super) fn test_suites(program: &dyn FrontEnd) -> Files {
    let includes = |file: &FileId| program.include_names(*file).iter().any(|name| TABLE.tests.headers.contains(name));
    let including = (0..program.files().len()).map(FileId::new).filter(includes);
    let classes = (0..program.class_count()).map(ClassId::new);
    let suites =
        classes.filter(|class| program.class(*class).implemented && inherits(program, *class, &TABLE.tests.classes));
    suites.filter_map(|class| program.class(class).span).map(|span| span.file).chain(including).collect()
}

pub(super) fn tests(program: &dyn FrontEnd, tree: &Tree, suites: &Files, unclaimed: &Files) -> Vec<Product> {
    // What the folders above the tree are called says nothing of it.
    let root = tree.common_folder(tree.files().iter().copied()).unwrap_or_default();
    let is_test = |file: &FileId| {
        let depth = tree.path(*file).depth() - root.depth();
        let mut folders = program.files()[*file].path.rsplit('/').take(depth).skip(1);
        suites.contains(file) || folders.any(|folder| TABLE.tests.folders.contains(folder))
    };
    Vec::from_iter(product(tree, Kind::Test, unclaimed.iter().copied().filter(is_test).collect()))
}

/// An app has the folder that holds its `main` and its delegate. Any other `main` has what it includes of its folder.
pub(super) fn executables(
    program: &dyn FrontEnd,
    tree: &Tree,
    mains: &[(FileId, Kind)],
    unclaimed: &Files,
) -> Vec<Product> {
    let mains: BTreeMap<_, _> = mains.iter().copied().filter(|(file, _)| unclaimed.contains(file)).collect();
    let delegates: Vec<_> = delegates(program).filter(|file| unclaimed.contains(file)).collect();
    let launchers: Vec<_> = mains.keys().copied().filter(|file| runs_app(program, *file)).collect();
    let mut apps: BTreeMap<Path, Files> = BTreeMap::new();
    for file in &launchers {
        let near = tree.nearest(tree.path(*file), &delegates);
        // A delegate that is nearer to another `main` is that one's.
        let own = near.into_iter().filter(|delegate| tree.nearest(tree.path(*delegate), &launchers).contains(file));
        let marks: Files = own.chain([*file]).collect();
        apps.entry(tree.common_folder(marks.clone()).unwrap_or_default()).or_default().extend(marks);
    }
    for file in delegates {
        if !apps.values().any(|marks| marks.contains(&file)) {
            apps.entry(tree.path(file).parent()).or_default().insert(file);
        }
    }
    let mut products = Vec::new();
    for folder in apps.keys() {
        let is_own = |file: &&FileId| {
            let innermost = tree.path(**file).folders().find(|folder| apps.contains_key(folder));
            innermost.as_ref() == Some(folder) && (!mains.contains_key(file) || launchers.contains(file))
        };
        let files = tree.at(folder).iter().filter(|file| unclaimed.contains(file)).filter(is_own);
        products.extend(product(tree, Kind::App, files.copied().collect()));
    }
    for (main, kind) in mains.iter().filter(|(file, _)| !launchers.contains(file)) {
        let others = |file: &FileId| unclaimed.contains(file) && !mains.contains_key(file);
        let name = program.files()[*main].path.clone();
        products.push(Product::new(name, *kind, Evidence::Convention, parts(program, tree, *main, others)));
    }
    products
}

/// A target that is named after the folder of its files.
pub(super) fn product(tree: &Tree, kind: Kind, files: Files) -> Option<Product> {
    let name = tree.spell(&tree.common_folder(files.iter().copied())?, *files.first()?);
    Some(Product::new(name, kind, Evidence::Convention, files))
}

fn runs_app(program: &dyn FrontEnd, file: FileId) -> bool {
    let mut words =
        program.functions_in(file).into_iter().filter(|id| is_main(program, *id)).flat_map(|id| program.mentions(id));
    words.any(|word| TABLE.calls.run_app.contains(word))
}

/// The files of the classes that adopt a delegate's protocol and launch. One with subclasses is a library's base class.
fn delegates<'p>(program: &'p dyn FrontEnd) -> impl Iterator<Item = FileId> + 'p {
    let classes = (0..program.class_count()).map(ClassId::new).filter(|id| {
        let class = program.class(*id);
        let base = program.ancestors(*id).map(|class| program.class(class)).find(|class| !class.implemented);
        class.implemented
            && program.subclasses(*id).is_empty()
            && !TABLE.apps.delegate_classes.contains(&class.name)
            && class.methods.iter().any(|method| launch_stage(program, *method).is_some())
            && (inherits(program, *id, &TABLE.apps.delegate_classes)
                || adopts(program, *id, &TABLE.apps.delegate_protocols)
                    && base.is_some_and(|base| TABLE.apps.plain_bases.contains(&base.name)))
    });
    classes.filter_map(|class| program.class(class).span).map(|span| span.file)
}

/// The file, the headers that it includes from its own folder, their source files, and so on.
fn parts(program: &dyn FrontEnd, tree: &Tree, main: FileId, is_free: impl Fn(&FileId) -> bool) -> Files {
    let folder = tree.path(main).parent();
    if program.files()[main].is_swift() {
        return super::swift::module_of(program, tree, main, is_free);
    }
    let (mut parts, mut pending) = (Files::from([main]), vec![main]);
    while let Some(file) = pending.pop() {
        for header in program.included(file).iter().filter(|header| folder.holds(tree.path(**header))) {
            if is_free(header) && !parts.contains(header) {
                let pair =
                    tree.at(&folder).iter().filter(|other| tree.path(**other).stem() == tree.path(*header).stem());
                pending.extend(pair.filter(|other| is_free(other) && parts.insert(**other)));
            }
        }
    }
    parts
}
