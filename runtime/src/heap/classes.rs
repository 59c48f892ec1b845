//! Size classes. All objects in a block have one size, and all or none are scanned for pointers.

/// Every size up to this many words has a class of its own.
pub const EXACT: usize = 16;

/// The larger sizes, in words. The last ones divide a block with little waste.
const ROUNDED: [usize; 26] = [
    20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 315, 372, 455, 512, 585, 682, 819, 1024,
    1365, 2048,
];

#[derive(Clone, Copy)]
pub struct Class(usize);

impl Class {
    pub const COUNT: usize = 2 * (EXACT + ROUNDED.len());

    pub fn exact(words: usize, scanned: bool) -> Self {
        Self(2 * (words - 1) + usize::from(scanned))
    }

    /// The smallest class that fits, or none for an object that needs blocks of its own.
    #[inline]
    pub fn fitting(words: usize, scanned: bool) -> Option<Self> {
        if words <= EXACT {
            return Some(Self::exact(words, scanned));
        }
        let rank: usize = ROUNDED.iter().position(|&size| size >= words)?;
        Some(Self(2 * (EXACT + rank) + usize::from(scanned)))
    }

    pub fn index(self) -> usize {
        self.0
    }

    pub fn words(self) -> usize {
        let rank: usize = self.0 / 2;
        if rank < EXACT { rank + 1 } else { ROUNDED[rank - EXACT] }
    }

    pub fn is_scanned(self) -> bool {
        self.0 % 2 == 1
    }
}
