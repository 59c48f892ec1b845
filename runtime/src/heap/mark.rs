//! The marking phase: everything that the roots lead to, without recursion.
//!
//! Marking is conservative: any word that points into an object keeps the whole object.

use super::block::{BLOCK, Block, Use};
use crate::abi::WORD;

/// Words that are still to be scanned.
#[derive(Clone, Copy)]
pub struct Pending {
    start: *const usize,
    words: usize,
}

/// Marks what `roots` reach among the `blocks` of the heap that starts at `base`.
///
/// # Safety
/// The blocks' memory and one block more must be readable, and `worklist` must have room for one
/// entry for each word of it.
pub unsafe fn mark(roots: &[usize], base: usize, blocks: &mut [Block], worklist: *mut Pending) {
    let mut top: *mut Pending = worklist;
    let mut current: Pending = Pending { start: roots.as_ptr(), words: roots.len() };
    loop {
        for index in 0..current.words {
            // SAFETY: `current` is the roots or an object of the heap.
            let word: usize = unsafe { current.start.add(index).read() };
            if let Some(object) = reach(word.wrapping_sub(base), base, blocks) {
                // SAFETY: an object is pushed only when first marked, so there is room.
                unsafe {
                    top.write(object);
                    top = top.add(1);
                }
            }
        }
        if top == worklist {
            return;
        }
        // SAFETY: the list is not empty.
        unsafe {
            top = top.sub(1);
            current = top.read();
        }
    }
}

/// Marks the object at `offset` in the heap, if any, and returns it if it has to be scanned.
#[inline]
fn reach(offset: usize, base: usize, blocks: &mut [Block]) -> Option<Pending> {
    let mut number: usize = offset / BLOCK;
    let block: &mut Block = blocks.get_mut(number)?;
    if let Use::Small(class) = block.usage {
        let slot: usize = block.slot_at(offset % BLOCK);
        let start: usize = base + number * BLOCK + slot * block.slot_words * WORD;
        return (block.mark(slot) && class.is_scanned())
            .then_some(Pending { start: start as *const usize, words: block.slot_words });
    }
    if let Use::Continued { first } = block.usage {
        number = first;
    }
    let Use::Large { words, scanned } = blocks[number].usage else { return None };
    (blocks[number].mark(0) && scanned).then_some(Pending { start: (base + number * BLOCK) as *const usize, words })
}
