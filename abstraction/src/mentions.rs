//! Which bodies hold each name.

use rustc_hash::FxHashMap;

use crate::front_end::FrontEnd;
use crate::ir::FunctionId;
use crate::library::TABLE;
use crate::source::Symbol;

pub struct Mentions<'a> {
    program: &'a dyn FrontEnd,
    users: FxHashMap<Symbol, Vec<FunctionId>>,
}

impl<'a> Mentions<'a> {
    pub fn new(program: &'a dyn FrontEnd) -> Self {
        let mut users: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for id in (0..program.functions().len()).map(FunctionId::new).filter(|id| !program.is_library(*id)) {
            for name in program.mentions(id) {
                users.entry(*name).or_default().push(id);
            }
        }
        Self { program, users }
    }

    /// The user's functions whose bodies hold this identifier, in order.
    pub fn of(&self, name: Symbol) -> &[FunctionId] {
        self.users.get(&name).map_or(&[], Vec::as_slice)
    }

    pub fn has(&self, function: FunctionId, name: Symbol) -> bool {
        self.of(name).binary_search(&function).is_ok()
    }

    /// Whether any body of the user's holds this identifier.
    pub fn tree_uses(&self, name: Symbol) -> bool {
        self.users.contains_key(&name)
    }

    /// Whether the tree swaps the method for this selector with another.
    pub fn is_swizzled(&self, selector: Symbol) -> bool {
        let swaps = |word: &Symbol| TABLE.calls.swizzle.contains(word) || word.contains("wizzle");
        let is_swapper =
            |id: &FunctionId| self.has(*id, "@selector".into()) && self.program.mentions(*id).iter().any(swaps);
        self.of(selector.split(':').next().unwrap_or_default().into()).iter().any(is_swapper)
    }
}
