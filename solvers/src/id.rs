//! Typed indices into arenas.

/// Declares a 32-bit index type, which can be the key of a `TiVec`.
#[macro_export]
macro_rules! id_type {
    ($(#[$meta:meta])* $name:ident) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The id of the element at `index`.
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// The position in the arena.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl From<usize> for $name {
            #[inline]
            fn from(index: usize) -> Self {
                Self::new(index)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(id: $name) -> Self {
                id.index()
            }
        }
    };
}

/// Lets an id index plain vectors and slices of its elements, for the public ones that cannot become a `TiVec`.
#[doc(hidden)]
#[macro_export]
macro_rules! index_by {
    ($($id:ty => $element:ty),+ $(,)?) => {$(
        $crate::index_by!(@one $id, $element, [$element]);
        $crate::index_by!(@one $id, $element, Vec<$element>);
    )+};
    (@one $id:ty, $element:ty, $list:ty) => {
        impl ::std::ops::Index<$id> for $list {
            type Output = $element;

            #[inline]
            fn index(&self, id: $id) -> &$element {
                &self[id.index()]
            }
        }

        impl ::std::ops::IndexMut<$id> for $list {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut $element {
                &mut self[id.index()]
            }
        }
    };
}
