//! Size classes. All objects in a block have one size and one layout.

/// Every size up to this many words has a class of its own.
pub const EXACT: usize = 16;

/// The larger sizes, in words. The last ones divide a block with little waste.
const ROUNDED: [usize; 26] = [
    20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 315, 372, 455, 512, 585, 682, 819, 1024,
    1365, 2048,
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
