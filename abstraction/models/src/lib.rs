//! What code outside the tree does: primitives, a table of names, and a library in Objective-C.
//!
//! This crate is a part of `dispatchlint-abstraction`, which re-exports what is stable.

mod configured;
mod described;
mod primitive;
mod table;
mod values;

pub use configured::{Behaviour, RunsOn, UserApi};
pub use described::{Description, Effect, Subject};
pub use primitive::{ERRORCHECK_MUTEX, FOREVER, Fact, LockKind, PRIMITIVES, Primitive, RECURSIVE_MUTEX, Submission};
pub use table::{CalledOn, Names, TABLE};
pub use values::{CollectionOp, VALUES};

use dispatchlint_ir::source::SourceFile;

const C_PARTS: [&str; 4] =
    [include_str!("dispatch.m"), include_str!("memory.m"), include_str!("threads.m"), include_str!("callbacks.m")];
const OBJECTIVE_C_PARTS: [&str; 6] = [
    include_str!("foundation.m"),
    include_str!("notifications.m"),
    include_str!("operations.m"),
    include_str!("frameworks.m"),
    include_str!("pods.m"),
    include_str!("react.m"),
];

const SWIFT_PARTS: [&str; 7] = [
    include_str!("swift/standard.swift"),
    include_str!("swift/collections.swift"),
    include_str!("swift/dispatch.swift"),
    include_str!("swift/foundation.swift"),
    include_str!("swift/combine.swift"),
    include_str!("swift/concurrency.swift"),
    include_str!("swift/packages.swift"),
];

/// The user's files, and after them the built-in library.
pub fn with_library(files: &[SourceFile]) -> Vec<SourceFile> {
    files.iter().cloned().chain(libraries_for(files, &[])).collect()
}

/// As much of the built-in library as the files can use. The part in Objective-C comes last.
pub fn libraries_for(files: &[SourceFile], described: &[Description]) -> Vec<SourceFile> {
    let swift = || SourceFile { path: "<library>.swift".into(), text: SWIFT_PARTS.concat() };
    files.iter().any(SourceFile::is_swift).then(swift).into_iter().chain([library_for(files, described)]).collect()
}

fn library_for(files: &[SourceFile], described: &[Description]) -> SourceFile {
    let mut text = C_PARTS.concat();
    if files.iter().any(|file| !file.path.ends_with(".c")) {
        text.extend(OBJECTIVE_C_PARTS);
    }
    text.push_str(&described::source(described));
    SourceFile { path: "<library>.m".into(), text }
}

/// The function of the built-in library that a call of the C++ library means.
pub fn alias(name: &str, arguments: usize) -> Option<&'static str> {
    let name = plain_cpp_name(name)?;
    TABLE.aliases.get(&format!("{name}/{arguments}")).or_else(|| TABLE.aliases.get(&name)).map(String::as_str)
}

/// Whether [`alias`] gives a function for some number of arguments.
pub fn may_be_alias(name: &str) -> bool {
    plain_cpp_name(name).is_some_and(|name| TABLE.aliases.keys().any(|known| known.starts_with(&name)))
}

fn plain_cpp_name(name: &str) -> Option<String> {
    let plain = || name.replace("condition_variable_any", "condition_variable").replace("binary_", "counting_");
    name.starts_with("std::").then(plain)
}

/// What a call of code with no body does.
#[derive(Clone, Debug, PartialEq)]
pub enum Api {
    Primitive(Primitive),
    /// Runs the block in this argument, or every block.
    RunsBlocks {
        argument: Option<usize>,
        on: RunsOn,
        how: Submission,
    },
    /// Neither keeps, runs nor changes its arguments.
    Inert,
    Unknown,
}

/// Looks up a C function or a selector.
pub fn api(name: &str) -> Api {
    if let Some((primitive, _)) = PRIMITIVES.iter().find(|(_, names)| names.contains(&name)) {
        return Api::Primitive(*primitive);
    }
    let calls = &TABLE.calls;
    let listed = [
        (&calls.run_app, Primitive::DrainMain),
        (&calls.exit, Primitive::Exit),
        (&calls.fail, Primitive::Fail),
        (&calls.pace, Primitive::Pace),
        (&calls.allocate, Primitive::NewMemory),
        (&calls.pass_through, Primitive::PassThrough),
        (&calls.collect, Primitive::Collect),
        (&calls.store, Primitive::Store),
        (&calls.fetch, Primitive::Fetch),
    ];
    if let Some((_, primitive)) = listed.iter().find(|(names, _)| names.contains(name)) {
        return Api::Primitive(*primitive);
    }
    if calls.inert.contains(name) {
        return Api::Inert;
    }
    let Some(runner) = TABLE.blocks.iter().find(|runner| runner.names.contains(name)) else {
        return Api::Unknown;
    };
    let (on, how) = match runner.on {
        table::RunsOn::Caller => (RunsOn::Caller, Submission::Inline),
        table::RunsOn::CallerMaybe => (RunsOn::Caller, Submission::InlineMaybe),
        table::RunsOn::Main => (RunsOn::MainQueue, Submission::Later),
    };
    Api::RunsBlocks { argument: None, on, how }
}

impl UserApi {
    /// The C function or selector, without its class.
    #[doc(hidden)]
    pub fn bare_name(&self) -> &str {
        described::without_class(&self.name)
    }

    /// Whether it is about the function of this name and class.
    #[doc(hidden)]
    pub fn describes(&self, name: &str, class: Option<&str>) -> bool {
        name == self.bare_name() && self.class_name().is_none_or(|own| class == Some(own))
    }

    /// The class, if the name has one.
    #[doc(hidden)]
    pub fn class_name(&self) -> Option<&str> {
        self.name.split_once('[')?.1.split(' ').next()
    }

    /// What calling it does, if the user said.
    #[doc(hidden)]
    pub fn api(&self) -> Option<Api> {
        let Behaviour::RunsBlock { argument, on, waits } = &self.behaviour else { return None };
        let how = match (on, waits) {
            (RunsOn::Caller, _) => Submission::Inline,
            (_, true) => Submission::Sync,
            (_, false) => Submission::Async,
        };
        Some(Api::RunsBlocks { argument: *argument, on: on.clone(), how })
    }
}
