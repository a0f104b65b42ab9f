//! Finds the selector of Objective-C's that a name in Swift stands for.
//!
//! Importing drops the words that repeat a type and splits a selector at a preposition, so `sendMessage:toPeer:` may
//! be `send(_:to:)`. Each part of the Swift name starts its piece of the selector.

use dispatchlint_ir::declarations::{FunctionKind, InterfaceKind};
use dispatchlint_ir::front_end::FrontEnd;
use dispatchlint_ir::ir::ClassId;
use dispatchlint_ir::source::{FileId, Symbol};
use dispatchlint_ir::symbols::{in_family, symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Program, exported_selector};

pub(super) struct Bridge {
    /// By first word and number of arguments. Each has whether the tree declares it, and not only the models.
    selectors: FxHashMap<(String, usize), Vec<(Symbol, bool)>>,
    protocols: FxHashSet<Symbol>,
    /// The classes of Swift's that Objective-C registers as modules of React Native.
    modules: FxHashSet<Symbol>,
}

fn first_word(name: &str) -> String {
    let name = name.trim_start_matches('_');
    let end = name.char_indices().skip(1).find(|(_, letter)| letter.is_uppercase() || *letter == ':');
    name[..end.map_or(name.len(), |(at, _)| at)].to_lowercase()
}

/// Both macros have the class and then its superclass as their last arguments.
fn extern_modules(text: &str) -> impl Iterator<Item = Symbol> {
    let uses =
        text.split("RCT_EXTERN_").skip(1).filter(|rest| rest.starts_with("MODULE") || rest.starts_with("REMAP_MODULE"));
    uses.filter_map(|rest| Some(symbol(rest.split_once(')')?.0.rsplit([',', '(']).nth(1)?.trim())))
}

impl Bridge {
    pub fn new(base: &dyn FrontEnd) -> Self {
        let mut bridge = Self {
            selectors: FxHashMap::default(),
            protocols: FxHashSet::default(),
            modules: base.files().iter().flat_map(|own| extern_modules(&own.text)).collect(),
        };
        let mut add = |selector: Symbol, file| {
            let key = (first_word(&selector), selector.matches(':').count());
            bridge.selectors.entry(key).or_default().push((selector, !base.is_built_in(file)));
        };
        for function in base.functions() {
            if matches!(function.kind, FunctionKind::InstanceMethod | FunctionKind::ClassMethod) {
                add(function.name, function.span.file);
            }
        }
        for interface in (0..base.files().len()).flat_map(|file| base.interfaces(FileId::new(file))) {
            for member in &interface.members {
                add(member.name, interface.span.file);
            }
            if interface.kind == InterfaceKind::Protocol {
                bridge.protocols.insert(interface.name);
            }
        }
        for selectors in bridge.selectors.values_mut() {
            selectors.sort_unstable_by_key(|(selector, is_trees)| (selector.len(), *selector, !is_trees));
            selectors.dedup_by_key(|(selector, _)| *selector);
        }
        bridge
    }

    pub fn is_module(&self, class: Symbol) -> bool {
        self.modules.contains(&class)
    }

    pub fn is_protocol(&self, name: Symbol) -> bool {
        self.protocols.contains(&name)
    }
}

/// A label of `_` stands for any piece: that of a trailing closure is not written.
fn fits(selector: &str, name: &str, labels: &[Option<Symbol>]) -> bool {
    let mut pieces = selector.split(':');
    let first = pieces.next().unwrap_or_default();
    let has = |piece: &str, label: &Option<Symbol>| {
        label.is_none_or(|own| piece.to_lowercase().contains(&own.to_lowercase()))
    };
    in_family(first, name)
        && labels.first().is_none_or(|label| has(first.get(name.len()..).unwrap_or_default(), label))
        && labels.iter().skip(1).zip(pieces).all(|(label, piece)| has(piece, label))
}

impl Program<'_> {
    /// With a class, and whether it is the class itself, only what that answers counts. Otherwise the match must be
    /// the only one. The selector may have one more piece, for an error.
    pub fn imported_selector(
        &self,
        receiver: Option<(ClassId, bool)>,
        name: &str,
        labels: &[Option<Symbol>],
    ) -> Option<Symbol> {
        let mut given = self.renamed.selectors(symbol(name), labels);
        if let Some(own) =
            given.find(|own| receiver.is_none_or(|(class, side)| self.method(class, side, *own).is_some()))
        {
            return Some(own);
        }
        let with =
            |more: usize| self.bridge.selectors.get(&(first_word(name), labels.len() + more)).into_iter().flatten();
        let throwing = with(1).filter(|(selector, _)| selector.to_lowercase().ends_with("error:"));
        let is_answered = |(selector, is_trees): &&(Symbol, bool)| {
            receiver.map_or(*is_trees, |(class, side)| self.method(class, side, *selector).is_some())
        };
        let all = with(0).chain(throwing).filter(|(selector, _)| fits(selector, name, labels));
        let all: Vec<_> = all.filter(is_answered).map(|(selector, _)| *selector).collect();
        let usual = exported_selector(name, labels);
        let shortest = all.first().filter(|_| receiver.is_some() || all.len() == 1 && !labels.is_empty());
        all.iter().find(|own| **own == usual).or(shortest).copied()
    }

    /// The factory method that Swift imports as an initialiser with these labels.
    pub fn imported_factory(&self, class: ClassId, labels: &[Option<Symbol>]) -> Option<Symbol> {
        let methods = self.classes.outline(class, self.base).methods.iter().map(|own| &self.functions[own.index()]);
        let mut factories = methods.filter(|own| {
            let name = own.name.split_once("With").map_or("", |(name, _)| name);
            own.kind == FunctionKind::ClassMethod
                && !name.is_empty()
                && own.name.matches(':').count() == labels.len()
                && fits(&own.name, name, labels)
        });
        factories.next().map(|own| symbol(&own.name))
    }
}
