//! Spellings for a model's names: distinct where the parser needs that, and quoted where they are not plain words.

use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

use crate::model::{BlockId, FieldId, FuelId, LocalId, Model, ObjectId};
use crate::qdas::words::{continues_word, is_reserved, starts_word};

pub struct Names {
    pub objects: TiVec<ObjectId, String>,
    pub blocks: TiVec<BlockId, String>,
    pub fields: TiVec<FieldId, String>,
    pub fuels: TiVec<FuelId, String>,
    pub locals: TiVec<BlockId, TiVec<LocalId, String>>,
}

impl Names {
    pub fn new(model: &Model) -> Self {
        let mut globals = Namespace::default();
        let blocks = globals.claim_all(model.blocks.iter().map(|block| &block.name));
        let objects = globals.claim_all(model.objects.iter().map(|object| &object.name));
        let locals_of = |locals| Namespace { outer: Some(&globals), taken: FxHashMap::default() }.claim_all(locals);
        Self {
            objects,
            blocks,
            fields: Namespace::default().claim_all(&model.fields),
            fuels: Namespace::default().claim_all(&model.fuels),
            locals: model.blocks.iter().map(|block| locals_of(&block.locals)).collect(),
        }
    }
}

pub fn quote(name: &str) -> String {
    // After `int`, `const` would be read as part of the type.
    let is_plain = name.starts_with(starts_word) && name.chars().all(continues_word) && name != "const";
    if is_plain && !is_reserved(name) { name.to_owned() } else { serde_json::Value::from(name).to_string() }
}

#[derive(Default)]
struct Namespace<'o> {
    /// Names that these must not hide.
    outer: Option<&'o Namespace<'o>>,
    /// Each name, and the last suffix tried on it.
    taken: FxHashMap<String, usize>,
}

impl Namespace<'_> {
    fn claim_all<'n, Id>(&mut self, names: impl IntoIterator<Item = &'n String>) -> TiVec<Id, String> {
        names.into_iter().map(|name| self.claim(name)).collect()
    }

    fn claim(&mut self, name: &str) -> String {
        let mut candidate = name.to_owned();
        while self.taken.contains_key(&candidate)
            || self.outer.is_some_and(|outer| outer.taken.contains_key(&candidate))
        {
            let suffix = self.taken.entry(name.to_owned()).or_insert(1);
            *suffix += 1;
            candidate = format!("{name}_{suffix}");
        }
        let spelled = quote(&candidate);
        self.taken.insert(candidate, 1);
        spelled
    }
}
