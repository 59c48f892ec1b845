//! Size classes. All objects in a block have one size and one layout.

/// Every size up to this many words has a class of its own.
pub const EXACT: usize = 16;

/// The larger sizes, in words. From 40 on, each is an odd number of cache lines: the rows of a table
/// then start in different sets of the cache, so that going down a column does not evict itself.
const ROUNDED: [usize; 31] = [
    20, 24, 28, 34, 40, 56, 72, 88, 104, 120, 136, 168, 200, 232, 264, 328, 392, 456, 520, 648, 776, 904, 1032, 1288,
    1544, 1800, 2056, 2568, 3080, 3592, 4104,
];

const SIZES: usize = EXACT + ROUNDED.len();

#[derive(Clone, Copy)]
pub struct Class(usize);

impl Class {
    pub fn count(layouts: usize) -> usize {
        layouts * SIZES
    }

    pub fn exact(words: usize, layout: usize) -> Self {
        Self(layout * SIZES + words - 1)
    }

    /// The smallest class that fits, with its words, or none for an object that needs blocks of its own.
    #[inline]
    pub fn fitting(words: usize, layout: usize) -> Option<(Self, usize)> {
        if words <= EXACT {
            return Some((Self::exact(words, layout), words));
        }
        let rank: usize = ROUNDED.iter().position(|&size| size >= words)?;
        Some((Self(layout * SIZES + EXACT + rank), ROUNDED[rank]))
    }

    pub fn index(self) -> usize {
        self.0
    }
}
