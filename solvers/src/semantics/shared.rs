//! Parts of a configuration that most steps leave alone, so that copying and hashing them should cost nothing.

use std::cell::OnceCell;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use rustc_hash::FxBuildHasher;

/// A value that is copied only when it is written, and hashed only once between writes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shared<T>(Rc<(T, OnceCell<u64>)>);

impl<T> From<T> for Shared<T> {
    fn from(value: T) -> Self {
        Self(Rc::new((value, OnceCell::new())))
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.0
    }
}

impl<T: Clone> DerefMut for Shared<T> {
    fn deref_mut(&mut self) -> &mut T {
        let (value, hash) = Rc::make_mut(&mut self.0);
        hash.take();
        value
    }
}

impl<T: PartialEq> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || **self == **other
    }
}

impl<T: Eq> Eq for Shared<T> {}

impl<T: Hash> Hash for Shared<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(*self.0.1.get_or_init(|| FxBuildHasher.hash_one(&self.0.0)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_changes_the_hash_and_spares_the_copies() {
        let original = Shared::from(vec![1]);
        let before = FxBuildHasher.hash_one(&original);
        let mut copy = original.clone();
        copy.push(2);
        assert_eq!((&*original, FxBuildHasher.hash_one(&original)), (&vec![1], before));
        assert_eq!(FxBuildHasher.hash_one(&copy), FxBuildHasher.hash_one(Shared::from(vec![1, 2])));
    }
}
