//! What the collector knows about one block of the heap. Objects themselves have no header.

use crate::abi::WORD;
use crate::classes::Class;
use core::num::NonZero;
use core::ops::Range;

pub const BLOCK: usize = 32 * 1024;
const MARK_WORDS: usize = BLOCK / WORD / 64;

#[derive(Clone, Copy)]
#[repr(usize)]
pub enum Use {
    /// First, so that zeroed memory describes free blocks.
    Free = 0,
    /// Slots for objects of one class, which may go on in the next blocks.
    Small(Class),
    /// The beginning of a large object.
    Large,
    /// A later block of what begins in the block `first`.
    Continued { first: usize },
}

pub struct Block {
    pub usage: Use,
    /// The position in the tables of its objects' layout, unless they hold no references.
    pub layout: Option<NonZero<usize>>,
    /// The bytes before the first slot. A large object counts as one slot.
    pub start: usize,
    pub slots: usize,
    pub slot_words: usize,
    /// 2^40 divided by a slot's bytes and rounded up, or 0 for a large object.
    reciprocal: usize,
    /// No slot from this one on has ever been handed out.
    pub used_slots: usize,
    /// The next block of this class that still has to be swept.
    pub next_unswept: Option<u32>,
    /// One bit for each slot: whether the last collection reached it.
    marks: [u64; MARK_WORDS],
}

impl Block {
    pub fn divide(&mut self, usage: Use, start: usize, slots: usize, slot_words: usize) {
        (self.usage, self.start, self.slots, self.slot_words) = (usage, start, slots, slot_words);
        (self.used_slots, self.next_unswept) = (0, None);
        self.reciprocal = if slots == 1 { 0 } else { (1usize << 40).div_ceil(slot_words * WORD) };
    }

    /// The slot that holds the byte at `offset`. The product is exact within a few dozen blocks.
    #[inline]
    pub fn slot_at(&self, offset: usize) -> usize {
        ((offset - self.start) * self.reciprocal) >> 40
    }

    #[inline]
    pub fn offset_of(&self, slot: usize) -> usize {
        self.start + slot * self.slot_words * WORD
    }

    /// Marks a slot, and tells whether it was unmarked.
    #[inline]
    pub fn mark(&mut self, slot: usize) -> bool {
        let word: &mut u64 = &mut self.marks[slot / 64 % MARK_WORDS];
        let before: u64 = *word;
        *word |= 1 << (slot % 64);
        *word != before
    }

    pub fn has_marks(&self) -> bool {
        self.marks.iter().any(|&word| word != 0)
    }

    pub fn clear_marks(&mut self) {
        self.marks = [0; MARK_WORDS];
    }

    pub fn marked(&self) -> usize {
        self.marks.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The first run of unmarked slots at or after `from`.
    pub fn free_run(&self, from: usize) -> Option<Range<usize>> {
        let start: usize = self.first_slot(from, false);
        (start < self.slots).then(|| start..self.first_slot(start, true).min(self.slots))
    }

    fn first_slot(&self, from: usize, marked: bool) -> usize {
        let mut wanted: u64 = u64::MAX << (from % 64);
        for (index, &word) in self.marks.iter().enumerate().skip(from / 64) {
            let found: u64 = wanted & if marked { word } else { !word };
            if found != 0 {
                return index * 64 + found.trailing_zeros() as usize;
            }
            wanted = u64::MAX;
        }
        MARK_WORDS * 64
    }
}
