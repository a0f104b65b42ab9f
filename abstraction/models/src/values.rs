//! Reads `values.toml`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use super::table::Names;

pub static VALUES: LazyLock<Values> =
    LazyLock::new(|| toml::from_str(include_str!("values.toml")).expect("the built-in table is valid"));

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Values {
    pub answers: Answers,
    pub limits: BTreeMap<String, i64>,
    pub collections: Collections,
    pub objects: Objects,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Answers {
    pub pure: Names,
    pub computed: Names,
    pub sleep: Names,
    pub fresh: Names,
    pub lasting: BTreeMap<String, Vec<i64>>,
    pub may_keep_refusing: Names,
    pub may_keep_finding: Names,
    pub may_keep_failing: Names,
    pub may_keep_reading_nothing: Names,
    pub never_nil: Names,
    pub may_be_nil: Names,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Collections {
    pub lists: Names,
    pub sets: Names,
    pub maps: Names,
    messages: Vec<Messages>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Messages {
    does: CollectionOp,
    names: Names,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CollectionOp {
    StartEmpty,
    StartWithArguments,
    StartAsCopy,
    Add,
    Insert,
    AddAll,
    Put,
    Remove,
    RemoveAt,
    RemoveLast,
    TakeFirst,
    Clear,
    Count,
    IsEmpty,
    At,
    First,
    Last,
    LookUp,
    Contains,
    Copy,
    Values,
    Keys,
    /// Changes the contents in a way that is not followed.
    Change,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Objects {
    pub life_cycle: Vec<String>,
    pub applications: Names,
}

impl Collections {
    pub fn op(&self, name: &str) -> Option<CollectionOp> {
        self.messages.iter().find(|messages| messages.names.contains(name)).map(|messages| messages.does)
    }
}

impl CollectionOp {
    pub fn removes(self) -> bool {
        matches!(self, Self::Remove | Self::RemoveAt | Self::RemoveLast | Self::TakeFirst | Self::Clear)
    }
}
