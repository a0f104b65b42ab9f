//! The limits on how many instances a body gets, and what its instances forget to stay within them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Flow, Heap, Identity, InstanceKey, Location, Receiver, Site, Value, Values, is_library};
use crate::ir::{BodyId, FunctionId};
use crate::library::FOREVER;
use crate::source::Gap;

const FLAG_VARIANTS: usize = 12;
const CLOSURE_VARIANTS: usize = 24;
/// A small function that dispatches its argument is only worth something with a variant for each block.
const WRAPPER_VARIANTS: usize = 1000;
const WRAPPER_BYTES: u32 = 900;
const OBJECT_VARIANTS: usize = 16;
/// A method is specialised to at most this many objects.
const MAX_RECEIVERS: usize = 32;
/// Past the number of instances that these give, no further function is followed. Real trees stay far below it.
const SPARE_INSTANCES: usize = 100_000;
const INSTANCES_PER_FUNCTION: usize = 10;

#[derive(Default)]
pub struct Variants {
    /// How many instances each body has for each receiver and, in the library, for each call from outside it.
    counts: FxHashMap<(BodyId, Option<Location>, Option<Site>), usize>,
    /// The objects that each function has been specialised to.
    receivers: FxHashMap<FunctionId, SmallVec<[Option<Location>; 2]>>,
}

/// Which arguments tell the variants of a body apart. The others are joined over all calls.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Detail {
    Nothing,
    /// Only objects that take part in synchronisation.
    Objects,
    Closures,
    /// Also nil and booleans.
    Flags,
    Everything,
}

impl Variants {
    /// Whether the function may be specialised to another receiver, or at all.
    pub fn has_room(&mut self, flow: &mut Flow, id: FunctionId, receiver: Receiver) -> bool {
        let receivers = self.receivers.entry(id).or_default();
        if receivers.contains(&receiver.object()) {
            return true;
        }
        let has_room = (receivers.len() < MAX_RECEIVERS || is_library(flow.program, id))
            && flow.instances.len() < SPARE_INSTANCES + INSTANCES_PER_FUNCTION * flow.program.functions.len();
        if has_room {
            receivers.push(receiver.object());
        } else {
            let (span, reason) = (
                flow.program.function(id).name_span,
                "this has too many variants, and some calls of it are not followed".into(),
            );
            flow.gaps.push(Gap { span, reason, internal: false });
        }
        has_room
    }

    /// Cuts the key down to the most detailed variant that the limits allow, and gives the values to bind in that.
    pub fn choose(
        &mut self,
        flow: &mut Flow,
        key: &mut InstanceKey,
        object: Option<Location>,
    ) -> SmallVec<[Values; 6]> {
        let function = flow.program.function(key.body.function);
        let in_library = is_library(flow.program, key.body.function);
        let is_wrapper = flow.is_direct(key.body.function) && function.span.end - function.span.start <= WRAPPER_BYTES;
        // The library is specialised to each call of the user's, so its variants are counted by that call.
        let call = flow.context(key.context).calls.last().copied().filter(|_| in_library);
        let counted = (key.body, object, call);
        let closure_variants = if is_wrapper || in_library { WRAPPER_VARIANTS } else { CLOSURE_VARIANTS };
        let mut given: SmallVec<[Values; 6]> = key.bound.iter().cloned().collect();
        let first = usize::from(!key.is_closure);
        for (detail, limit) in [
            (Detail::Everything, FLAG_VARIANTS * 4),
            (Detail::Flags, FLAG_VARIANTS),
            (Detail::Closures, closure_variants),
            (Detail::Objects, closure_variants + OBJECT_VARIANTS),
            (Detail::Nothing, usize::MAX),
        ] {
            for (part, values) in key.bound.iter_mut().zip(&mut given).skip(first) {
                *values = generalize(values, detail);
                *part = if distinguishes(&flow.heap, values, detail) { values.clone() } else { Values::default() };
            }
            if flow.keys.contains(key) {
                break;
            }
            let count = self.counts.entry(counted).or_default();
            if *count < limit {
                *count += 1;
                break;
            }
            if detail == Detail::Closures && *count == WRAPPER_VARIANTS && !in_library {
                let reason = format!("this is given more than {WRAPPER_VARIANTS} blocks, and some are not followed");
                flow.gaps.push(Gap { span: function.name_span, reason, internal: false });
            }
        }
        given
    }
}

/// Forgets the values that are too many to join, and matter little.
fn generalize(values: &Values, detail: Detail) -> Values {
    let is_constant = values.single().is_some();
    let is_kept = |value: Value| match value {
        Value::Int(FOREVER | i64::MAX) => true,
        Value::Int(0) if values.has_pointer() => true,
        Value::Int(0 | 1) => is_constant && detail >= Detail::Flags,
        Value::Int(_) => is_constant && detail == Detail::Everything,
        _ => true,
    };
    if values.iter().all(is_kept) {
        return values.clone();
    }
    let mut kept = values.clone();
    kept.retain(is_kept);
    kept.with(Value::Unknown)
}

/// A set of several pointers never does. It is still growing, and each size of it would make another variant.
fn distinguishes(heap: &Heap, values: &Values, detail: Detail) -> bool {
    match values.only_pointer() {
        None => !values.has_pointer() && values.single().is_some() && detail >= Detail::Flags,
        Some(Value::Address(location)) => match heap.object(location).identity {
            Identity::Shared(_) => detail >= Detail::Flags,
            _ => detail >= Detail::Objects,
        },
        Some(_) => detail >= Detail::Closures,
    }
}
