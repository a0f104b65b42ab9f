//! Which functions can have to do with concurrency, judged by the names in their bodies before any is parsed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::ir::{ClassId, FunctionId};
use crate::library::{PRIMITIVES, Primitive, Submission, TABLE};
use crate::options::Options;
use crate::program::{Function, FunctionKind, Program, Visibility};
use crate::source::{FileId, Symbol};
use crate::syntax::Language;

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
/// How many public functions may lie between an entry and a lock, or a call that waits for another thread.
const NEAR: u32 = 1;
const NEAR_A_WAIT: u32 = 4;
/// How many calls above a lock portable code is still followed.
const PORTABLE_CALLS: u32 = 3;

/// How far a function is above another.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Distance {
    /// The public functions that lie below it on the way.
    public: u32,
    calls: u32,
}

pub struct Relevance {
    mentioned_by: FxHashMap<Symbol, Vec<FunctionId>>,
    /// How many functions have each name.
    namesakes: FxHashMap<Symbol, usize>,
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
        let nothing = FixedBitSet::with_capacity(count);
        let mut relevance = Self {
            mentioned_by: FxHashMap::default(),
            namesakes: FxHashMap::default(),
            direct: nothing.clone(),
            active: nothing.clone(),
            near: nothing.clone(),
            creators: nothing,
        };
        for id in (0..count).map(FunctionId::new) {
            *relevance.namesakes.entry(program.function(id).name).or_default() += 1;
            program.mentions(id).iter().for_each(|name| relevance.mentioned_by.entry(*name).or_default().push(id));
        }
        let users = |names: &mut dyn Iterator<Item = Symbol>| -> Vec<FunctionId> {
            names.flat_map(|name| relevance.mentioning(name)).copied().collect()
        };
        let (creators, all) = (users(&mut CREATORS.into_iter().map(Symbol::from)), users(&mut tokens(options)));
        let waiting = users(&mut names(waits));
        let (above_all, above_waits) =
            rayon::join(|| relevance.above(program, &all), || relevance.above(program, &waiting));
        relevance.creators.extend(creators.iter().map(|id| id.index()));
        for (id, distance) in above_all {
            let limit = if is_portable(program, id) { 0 } else { NEAR };
            relevance.active.insert(id.index());
            relevance.near.set(id.index(), distance.public <= limit);
            relevance.direct.set(id.index(), distance.calls == 0);
        }
        let near_waits = above_waits
            .into_iter()
            .filter(|(id, distance)| distance.public <= NEAR_A_WAIT && !is_portable(program, *id));
        relevance.near.extend(near_waits.map(|(id, _)| id.index()));
        relevance
    }

    /// The functions that may call one of these, at any depth, each with how far above the nearest it is.
    fn above(&self, program: &Program, functions: &[FunctionId]) -> Vec<(FunctionId, Distance)> {
        let mut pending: BinaryHeap<_> = functions.iter().map(|id| Reverse((Distance::default(), *id))).collect();
        let mut seen = FixedBitSet::with_capacity(program.functions.len());
        let (mut found, mut followed) = (Vec::new(), FxHashSet::default());
        while let Some(Reverse((distance, id))) = pending.pop() {
            if (is_portable(program, id) && distance.calls > PORTABLE_CALLS) || seen.put(id.index()) {
                continue;
            }
            found.push((id, distance));
            let (function, in_library) = (program.function(id), super::is_library(program, id));
            let is_ambiguous =
                self.namesakes[&function.name] > AMBIGUOUS || self.mentioning(function.name).len() > COMMON;
            let needs_class = function.name == "init"
                || (is_ambiguous && !in_library && function.kind != FunctionKind::InstanceMethod);
            // Namesakes have the same callers, which were reached when the first of them was.
            let is_special = matches!(function.kind, FunctionKind::Constructor | FunctionKind::Destructor);
            if !needs_class && !in_library && !is_special && !followed.insert(function.name) {
                continue;
            }
            let is_public = function.visibility == Visibility::Public
                && !(function.is_static && function.kind == FunctionKind::Function);
            let further = if in_library {
                distance
            } else {
                Distance { public: distance.public + u32::from(is_public), calls: distance.calls + 1 }
            };
            let is_common = in_library && TABLE.library.common_words.contains(&function.name);
            let files = function.class.filter(|_| is_common).map(|class| self.files_naming(program, class));
            let callers = self.possible_callers(program, function, needs_class).filter(|caller| {
                !seen.contains(caller.index())
                    && (in_library || !super::is_library(program, *caller))
                    && files.as_ref().is_none_or(|files| files.contains(&program.function(*caller).span.file))
            });
            pending.extend(callers.map(|caller| Reverse((further, caller))));
        }
        found
    }

    /// The files with a body that names the class or a direct subclass.
    fn files_naming(&self, program: &Program, class: ClassId) -> FxHashSet<FileId> {
        let names = program.subclasses(class).iter().chain([&class]).map(|class| program.class(*class).name);
        names.flat_map(|name| self.mentioning(name)).map(|user| program.function(*user).span.file).collect()
    }

    /// Whether the function is worth a client's call. One far above any lock adds nothing to what calling the public
    /// functions below it shows, and there are very many of those.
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

/// Whether the function is in a C or C++ file that never calls GCD. Such code is followed only near its locks.
pub fn is_portable(program: &Program, function: FunctionId) -> bool {
    let file = &program.index.files[program.function(function).span.file.index()];
    let is_method = matches!(program.function(function).kind, FunctionKind::InstanceMethod | FunctionKind::ClassMethod);
    file.gcd_calls.is_empty() && !is_method && !matches!(file.language, Language::ObjectiveC | Language::ObjectiveCpp)
}

fn names(wanted: fn(Primitive) -> bool) -> impl Iterator<Item = Symbol> {
    let primitives = PRIMITIVES.iter().filter(move |(primitive, _)| wanted(*primitive));
    primitives.flat_map(|(_, names)| *names).map(|&name| Symbol::from(name))
}

/// Whether it matters much which thread calls the primitive.
fn waits(primitive: Primitive) -> bool {
    matches!(
        primitive,
        Primitive::Submit { how: Submission::Sync | Submission::Apply, .. } | Primitive::Wait | Primitive::RunLoopTurn
    )
}

/// The identifiers that make a function direct.
fn tokens(options: &Options) -> impl Iterator<Item = Symbol> {
    let configured = options.apis.iter().filter_map(|api| api.bare_name().split(':').next());
    let primitives = names(|primitive| primitive.is_concurrent() || matches!(primitive, Primitive::Registry { .. }));
    primitives.chain(SYNTAX.into_iter().chain(configured).map(Symbol::from))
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
