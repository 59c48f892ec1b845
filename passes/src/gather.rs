//! Collecting into a B-tree, in code that is compiled once for each analysis.

/// `collect` would bring along a sorting routine of its own for each type of iterator, and those would be a tenth of
/// all the code that a build has to compile.
pub trait Gather: Iterator + Sized {
    /// Does what `collect` does.
    fn gather<C: Default + Extend<Self::Item>>(self) -> C {
        let mut all: C = C::default();
        all.extend(self);
        all
    }
}

impl<I: Iterator> Gather for I {}
