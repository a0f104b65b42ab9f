//! How tracked values are tested, and from that, which few values can stand for an unknown one.

use petgraph::unionfind::UnionFind;

use crate::ir::BinaryOp;

/// A computed value is sampled around at most this many of the constants that it is compared with.
const MAX_CONSTANTS: usize = 6;

/// What is known of a set of variables that are copied into each other.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    pub tests: usize,
    constants: Vec<i64>,
    masks: Vec<i64>,
    ordered: bool,
    /// Whether it takes part in arithmetic, or is compared with another variable.
    pub computed: bool,
    /// Whether it bounds a loop, or says how many of something there are.
    pub counts: bool,
    /// Whether it is kept in a cell or passed on, so that one test of it may run many times.
    pub travels: bool,
    /// Whether it is compared with a pointer, which no sample would equal.
    pub meets_pointer: bool,
}

impl Usage {
    /// A test whose result is stored, and not branched on at once, counts as several.
    pub fn test(&mut self, op: BinaryOp, against: Option<i64>, weight: usize) {
        self.tests += weight;
        match (op, against) {
            (BinaryOp::BitAnd, Some(mask)) => self.masks.push(mask),
            (_, Some(constant)) => self.constants.push(constant),
            (_, None) => self.computed = true,
        }
        self.ordered |= !matches!(op, BinaryOp::Equal | BinaryOp::NotEqual | BinaryOp::BitAnd);
    }

    fn absorb(&mut self, other: Self) {
        self.tests += other.tests;
        self.constants.extend(other.constants);
        self.masks.extend(other.masks);
        self.ordered |= other.ordered;
        self.computed |= other.computed;
        self.counts |= other.counts;
        self.travels |= other.travels;
        self.meets_pointer |= other.meets_pointer;
    }

    /// Whether an unknown value must be fixed once, so that its tests agree.
    pub fn needs_fixing(&self) -> bool {
        self.tests > 1 || self.counts || (self.travels && self.tests > 0 && !self.meets_pointer)
    }

    /// Whether nothing is asked of it but how it compares with zero, and whether that includes its sign.
    pub fn is_only_compared_with_zero(&self, with_sign: bool) -> bool {
        let is_plain = !self.computed && !self.counts && self.masks.is_empty();
        is_plain && self.constants.iter().all(|constant| *constant == 0) && (with_sign || !self.ordered)
    }

    /// Values that make each test go each way, and whether they stand for all others.
    pub fn samples(&self, least: Option<i64>) -> (Vec<i64>, bool) {
        let mut constants = self.constants.clone();
        constants.sort_unstable();
        constants.dedup();
        let is_open_ended = self.computed || self.counts;
        if is_open_ended {
            constants.truncate(MAX_CONSTANTS);
        }
        let mut samples = constants.clone();
        if self.ordered {
            samples
                .extend(constants.iter().flat_map(|constant| [constant.saturating_sub(1), constant.saturating_add(1)]));
        } else {
            samples.extend((least.unwrap_or(0)..).find(|other| !constants.contains(other)));
        }
        if !self.masks.is_empty() {
            samples.extend(self.masks.iter().copied().chain([0, self.masks.iter().fold(0, |all, mask| all | mask)]));
        }
        if is_open_ended {
            samples.extend((0..3).map(|step| least.unwrap_or(0) + step));
        }
        // The upper half of an unsigned type is negative.
        let is_upper = |sample: &i64| least == Some(0) && *sample < 0 && constants.contains(sample);
        samples.retain(|sample| least.is_none_or(|least| *sample >= least) || is_upper(sample));
        samples.extend(least.filter(|_| samples.is_empty()));
        samples.sort_unstable();
        samples.dedup();
        let has_one_test = self.masks.iter().all(|mask| *mask == self.masks[0] && constants.is_empty());
        (samples, !is_open_ended && has_one_test && !(self.ordered && constants.iter().any(is_upper)))
    }
}

/// Disjoint sets of the tracked items, with a usage for each set.
#[derive(Default)]
pub struct Usages {
    sets: UnionFind<usize>,
    /// The usage of a set is at the index of its representative.
    usages: Vec<Usage>,
}

impl Usages {
    pub fn add(&mut self) {
        self.sets.new_set();
        self.usages.push(Usage::default());
    }

    pub fn get(&self, item: usize) -> &Usage {
        &self.usages[self.sets.find(item)]
    }

    pub fn get_mut(&mut self, item: usize) -> &mut Usage {
        let root = self.sets.find_mut(item);
        &mut self.usages[root]
    }

    pub fn unite(&mut self, one: usize, other: usize) {
        let (one, other) = (self.sets.find_mut(one), self.sets.find_mut(other));
        if self.sets.union(one, other) {
            let (root, child) = if self.sets.find(one) == one { (one, other) } else { (other, one) };
            let usage = std::mem::take(&mut self.usages[child]);
            self.usages[root].absorb(usage);
        }
    }
}
