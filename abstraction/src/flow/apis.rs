//! What the configuration and the tables say that a call does.

use rustc_hash::FxHashMap;

use crate::ir::FunctionId;
use crate::library::{self, Api, TABLE};
use crate::options::{Options, UserApi};
use crate::source::Symbol;
use crate::targets::Targets;

pub struct Apis<'a> {
    targets: &'a Targets<'a>,
    configured: &'a [UserApi],
    known: FxHashMap<Symbol, Foreign>,
}

/// What is known of a name that the tree does not define.
#[derive(Clone)]
pub struct Foreign {
    pub api: Api,
    pub is_format: bool,
    /// Whether the built-in library may have a function for it.
    pub may_be_alias: bool,
}

impl<'a> Apis<'a> {
    pub fn new(targets: &'a Targets<'a>, options: &'a Options) -> Self {
        Self { targets, configured: &options.apis, known: FxHashMap::default() }
    }

    /// What the configuration says that a function of the tree does.
    pub fn configured(&self, function: FunctionId) -> Option<Api> {
        self.targets.configured(function).find_map(UserApi::api)
    }

    pub fn foreign(&mut self, name: Symbol) -> Foreign {
        let configured = || self.configured.iter().filter(|api| name == api.bare_name()).find_map(UserApi::api);
        let look_up = || Foreign {
            api: configured().unwrap_or_else(|| library::api(&name)),
            is_format: TABLE.calls.format.contains(&name),
            may_be_alias: library::may_be_alias(&name),
        };
        self.known.entry(name).or_insert_with(look_up).clone()
    }
}
