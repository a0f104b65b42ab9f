//! Which functions can have to do with concurrency, judged by the names in their bodies before any is parsed.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::ir::{ClassId, FunctionId};
use crate::library::{PRIMITIVES, Primitive, TABLE};
use crate::options::Options;
use crate::program::{Function, FunctionKind, Program};
use crate::source::{FileId, Symbol};

/// Words that become primitives only once a body is lowered.
const SYNTAX: [&str; 9] = [
    "synchronized",
    "@synchronized",
    "lock_guard",
    "unique_lock",
    "scoped_lock",
    "shared_lock",
    "call_once",
    "notify_one",
    "notify_all",
];

const CREATORS: [&str; 13] = [
    "dispatch_queue_create",
    "dispatch_queue_create_with_target",
    "dispatch_semaphore_create",
    "dispatch_group_create",
    "pthread_mutex_init",
    "NSLock",
    "NSRecursiveLock",
    "NSCondition",
    "NSConditionLock",
    "NSOperationQueue",
    "maxConcurrentOperationCount",
    "initWithConcurrencyType",
    "sessionWithConfiguration",
];

/// A name that more functions than this share says little, so its caller must name the class too.
const AMBIGUOUS: usize = 4;
/// So does one that more functions than this mention, such as `get`.
const COMMON: usize = 60;
const NEAR: usize = 1;

pub struct Relevance {
    mentioned_by: FxHashMap<Symbol, Vec<FunctionId>>,
    /// Functions that use a primitive, themselves or through the library.
    direct: FixedBitSet,
    /// Functions that may call a direct one, at any depth.
    active: FixedBitSet,
    near: FixedBitSet,
    creators: FixedBitSet,
}

impl Relevance {
    pub fn new(program: &Program, options: &Options) -> Self {
        let count = program.functions.len();
        let mut mentioned_by: FxHashMap<Symbol, Vec<FunctionId>> = FxHashMap::default();
        let mut namesakes: FxHashMap<Symbol, usize> = FxHashMap::default();
        for id in (0..count).map(FunctionId::new) {
            *namesakes.entry(program.function(id).name).or_default() += 1;
            for name in program.mentions(id) {
                mentioned_by.entry(*name).or_default().push(id);
            }
        }
        let nothing = FixedBitSet::with_capacity(count);
        let mut relevance = Self {
            mentioned_by,
            direct: nothing.clone(),
            active: nothing.clone(),
            near: nothing.clone(),
            creators: nothing,
        };
        let creators: Vec<_> = CREATORS.iter().flat_map(|name| relevance.mentioning((*name).into())).copied().collect();
        relevance.creators.extend(creators.iter().map(|id| id.index()));
        let users: Vec<_> = tokens(options).flat_map(|token| relevance.mentioning(token).to_vec()).collect();
        relevance.direct.extend(users.iter().map(|id| id.index()));
        // Nearest first, where only a call from a function that other files can call counts as a step.
        let mut pending: VecDeque<_> = users.into_iter().map(|id| (id, 0)).collect();
        let mut followed = FxHashSet::default();
        while let Some((id, distance)) = pending.pop_front() {
            if relevance.active.put(id.index()) {
                continue;
            }
            let (function, in_library) = (program.function(id), super::is_library(program, id));
            let is_method = matches!(function.kind, FunctionKind::InstanceMethod | FunctionKind::ClassMethod);
            relevance.near.set(id.index(), is_method || distance <= NEAR);
            let is_ambiguous =
                namesakes[&function.name] > AMBIGUOUS || relevance.mentioning(function.name).len() > COMMON;
            let needs_class = function.name == "init"
                || (is_ambiguous && !in_library && function.kind != FunctionKind::InstanceMethod);
            // Namesakes have the same callers, which were reached when the first of them was.
            let is_special = matches!(function.kind, FunctionKind::Constructor | FunctionKind::Destructor);
            if !needs_class && !in_library && !is_special && !followed.insert(function.name) {
                continue;
            }
            for caller in relevance.possible_callers(program, function, needs_class).collect::<Vec<_>>() {
                relevance.direct.extend(in_library.then_some(caller.index()));
                match in_library || (function.is_static && function.kind == FunctionKind::Function) {
                    true => pending.push_front((caller, distance)),
                    false => pending.push_back((caller, distance + 1)),
                }
            }
        }
        relevance
    }

    /// Whether the function is worth entering from outside. In C and C++, a caller far above any lock adds nothing to
    /// what entering the functions below it shows, and there are very many of those.
    pub fn is_near(&self, function: FunctionId) -> bool {
        self.near.contains(function.index())
    }

    pub fn is_direct(&self, function: FunctionId) -> bool {
        self.direct.contains(function.index())
    }

    pub fn is_active(&self, function: FunctionId) -> bool {
        self.active.contains(function.index())
    }

    /// Whether the function itself creates a queue, semaphore, group or lock.
    pub fn creates(&self, function: FunctionId) -> bool {
        self.creators.contains(function.index())
    }

    pub fn active(&self) -> impl Iterator<Item = FunctionId> {
        self.active.ones().map(FunctionId::new)
    }

    /// The functions whose bodies hold this identifier, in order.
    pub fn mentioning(&self, name: Symbol) -> &[FunctionId] {
        self.mentioned_by.get(&name).map_or(&[], Vec::as_slice)
    }

    pub fn mentions(&self, function: FunctionId, name: Symbol) -> bool {
        self.mentioning(name).binary_search(&function).is_ok()
    }

    /// Whether some other function spells out this one's name.
    pub fn is_named_elsewhere(&self, program: &Program, id: FunctionId) -> bool {
        let function = program.function(id);
        self.possible_callers(program, function, function.name == "init").any(|caller| caller != id)
    }

    /// `needs_class` says that the name alone tells too little, so that a caller must know the function's class or file.
    fn possible_callers<'s>(
        &'s self,
        program: &'s Program,
        function: &'s Function,
        needs_class: bool,
    ) -> impl Iterator<Item = FunctionId> + 's {
        let knowers: Option<Vec<FunctionId>> = function.class.filter(|_| needs_class).map(|own| {
            let family = program.ancestors(own).filter(|class| program.class(*class).implemented);
            let methods =
                family.chain(program.subclasses(own).iter().copied()).flat_map(|class| &program.class(class).methods);
            methods.chain(self.mentioning(program.class(own).name)).copied().collect()
        });
        let is_visible = move |caller: FunctionId| {
            !needs_class
                || function.class.is_some()
                || !function.is_static
                || program.function(caller).span.file == function.span.file
        };
        spellings(program, function).into_iter().flat_map(move |words| {
            let rarest = words.iter().map(|word| self.mentioning(*word)).min_by_key(|callers| callers.len());
            let (named, known) = if knowers.is_some() { (None, knowers.clone()) } else { (rarest, None) };
            let callers = named.into_iter().flatten().copied().chain(known.into_iter().flatten());
            callers.filter(move |caller| words.iter().all(|word| self.mentions(*caller, *word)) && is_visible(*caller))
        })
    }
}

/// The identifiers that make a function direct.
fn tokens(options: &Options) -> impl Iterator<Item = Symbol> {
    let matters = |primitive: Primitive| primitive.is_concurrent() || matches!(primitive, Primitive::Registry { .. });
    let primitives = PRIMITIVES.iter().filter(move |(primitive, _)| matters(*primitive)).flat_map(|(_, names)| *names);
    let configured = options.apis.iter().filter_map(|api| api.bare_name().split(':').next());
    primitives.copied().chain(SYNTAX).chain(configured).map(Symbol::from)
}

/// Each set of identifiers with which source can call the function.
fn spellings(program: &Program, function: &Function) -> SmallVec<[SmallVec<[Symbol; 4]>; 2]> {
    let name = function.name.as_str();
    let mut spellings = SmallVec::new();
    let mut add = |word: Symbol| spellings.push(smallvec::smallvec![word]);
    if let (FunctionKind::Constructor | FunctionKind::Destructor, Some(class)) = (function.kind, function.class) {
        add(program.class(class).name);
    } else if name == "init" {
        add("new".into());
    } else if let Some(property) = name.strip_prefix("set").and_then(|rest| rest.strip_suffix(':')) {
        add(with_first(property, char::to_ascii_lowercase).into());
    } else if let Some(property) = name.strip_prefix("is").filter(|_| function.kind == FunctionKind::InstanceMethod) {
        add(with_first(property, char::to_ascii_lowercase).into());
    }
    spellings.push(name.split(':').filter(|word| !word.is_empty()).map(Symbol::from).collect());
    spellings
}

/// The word with its first letter changed.
pub fn with_first(word: &str, change: fn(&char) -> char) -> String {
    let mut letters = word.chars();
    letters.next().iter().map(change).chain(letters).collect()
}
