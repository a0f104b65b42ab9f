//! Reads `apis.toml`.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

pub static TABLE: LazyLock<Table> =
    LazyLock::new(|| toml::from_str(include_str!("apis.toml")).expect("the built-in table is valid"));

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Table {
    pub constants: FxHashMap<String, i64>,
    pub aliases: FxHashMap<String, String>,
    pub library: Library,
    pub network: Network,
    pub qos: Qos,
    pub immutable: Immutable,
    pub main_thread: MainThread,
    pub exported: Exported,
    pub plug_ins: PlugIns,
    pub products: Products,
    pub apps: Apps,
    pub system: System,
    pub callbacks: Vec<Callbacks>,
    pub inherited: Vec<Inherited>,
    pub tests: Tests,
    pub swift: Swift,
    pub calls: Calls,
    pub blocks: Vec<BlockRunner>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Library {
    pub queue_classes: Vec<String>,
    pub continuations: Names,
    pub tasks: Names,
    pub silent: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Network {
    pub requests: Names,
    pub blocking: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Qos {
    pub default: i64,
    pub enforcing: Vec<String>,
    pub classes: FxHashMap<String, i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Immutable {
    pub classes: Names,
    pub selectors: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MainThread {
    pub selectors: Names,
    pub classes: Names,
    pub undeclared: Names,
    pub notifications: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exported {
    pub macros: Names,
    pub queue_getter: String,
    pub main_macros: Names,
    pub background_macros: Names,
    pub modules: Names,
    pub generated_protocols: Names,
    pub setup: Names,
    pub setup_getter: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlugIns {
    pub classes: Names,
    pub commands: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Products {
    pub test: Names,
    pub library: Names,
    pub program: Names,
    pub app: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Apps {
    pub run_loops: Vec<String>,
    pub launch: Vec<String>,
    pub delegate_protocols: Names,
    pub plain_bases: Names,
    pub delegate_classes: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct System {
    pub principal: Names,
    pub nib_selectors: Names,
    pub initialisers: Names,
    pub action_keywords: Names,
    pub runtime_selectors: Names,
    pub implied_selectors: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Callbacks {
    pub on: CalledOn,
    pub of: Option<Names>,
    pub selectors: Names,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CalledOn {
    Main,
    Background,
    Module,
    Unknown,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Inherited {
    pub of: Option<Names>,
    pub selectors: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tests {
    pub selectors: Names,
    pub headers: Names,
    pub folders: Names,
    pub classes: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Swift {
    pub main_actor: Names,
    pub bridged: Names,
    pub bases: Names,
    pub plain_attributes: Names,
    pub globals: Names,
    pub capital_functions: Names,
    pub computing: Names,
    pub values: Names,
    pub altering: Names,
    pub splitting: Names,
    pub failable: Names,
    pub mutating: Names,
    pub run_once: Names,
    pub run_maybe: Names,
    pub run_repeatedly: Names,
    pub modifiers: Names,
    pub selectors: FxHashMap<String, String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Calls {
    pub run_app: Names,
    pub exit: Names,
    pub assert: Names,
    pub fail: Names,
    pub pace: Names,
    pub allocate: Names,
    pub swizzle: Names,
    pub pass_through: Names,
    pub inert: Names,
    pub containers: Names,
    pub format: Names,
    pub repeat: Names,
    pub collect: Names,
    pub store: Names,
    pub fetch: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BlockRunner {
    pub on: RunsOn,
    pub names: Names,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RunsOn {
    Caller,
    CallerMaybe,
    Main,
}

/// A set of names, some of which hold one `*`.
#[derive(Deserialize)]
#[serde(from = "Vec<String>")]
pub struct Names {
    exact: FxHashSet<String>,
    affixes: Vec<(String, String)>,
}

impl Names {
    pub fn contains(&self, name: &str) -> bool {
        self.exact.contains(name)
            || self.affixes.iter().any(|(prefix, suffix)| name.starts_with(prefix) && name.ends_with(suffix))
    }

    /// The names that hold no `*`.
    pub fn exact(&self) -> impl Iterator<Item = &str> {
        self.exact.iter().map(String::as_str)
    }
}

impl From<Vec<String>> for Names {
    fn from(patterns: Vec<String>) -> Self {
        let mut names = Self { exact: FxHashSet::default(), affixes: Vec::new() };
        for pattern in patterns {
            assert!(pattern.matches('*').count() <= 1, "{pattern} would match nothing");
            match pattern.split_once('*') {
                Some((prefix, suffix)) => names.affixes.push((prefix.into(), suffix.into())),
                None => drop(names.exact.insert(pattern)),
            }
        }
        names
    }
}
