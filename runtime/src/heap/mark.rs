//! The marking phase: everything that the roots lead to, without recursion.
//!
//! Marking is precise: it reads only the words that the tables call references. Each of those is
//! null, points outside the heap, or points into an object, which it keeps whole.

use super::block::{BLOCK, Block, Use};
use crate::os::Mapping;
use crate::tables::{Layout, Tables};

/// An array is scanned in pieces of this many elements, which keeps the worklist short.
const PIECE: usize = 256;
const FIRST_WORKLIST: usize = 64 << 10;

/// An object that is still to be scanned, from one element on.
#[derive(Clone, Copy)]
struct Pending {
    object: *const usize,
    layout: usize,
    first_element: usize,
}

/// A stack that grows. The runtime has no allocator to build it on.
#[derive(Default)]
pub struct Worklist {
    memory: Option<Mapping>,
}

pub struct Marker<'a> {
    base: usize,
    blocks: &'a mut [Block],
    tables: Tables,
    worklist: &'a mut Worklist,
    /// The worklist's entries, of which the first `length` are in use.
    entries: *mut Pending,
    length: usize,
    capacity: usize,
    /// Whether an object was left unscanned, because the system refused a longer worklist.
    pub has_failed: bool,
}

impl<'a> Marker<'a> {
    /// A marker for the `blocks` of the heap that starts at `base`.
    pub fn new(base: usize, blocks: &'a mut [Block], tables: Tables, worklist: &'a mut Worklist) -> Self {
        let (entries, capacity): (*mut Pending, usize) = worklist.parts();
        Self { base, blocks, tables, worklist, entries, length: 0, capacity, has_failed: false }
    }

    /// Marks all that a reference leads to.
    ///
    /// # Safety
    /// Each object that it leads to must be as its layout says.
    pub unsafe fn mark_from(&mut self, root: usize) {
        self.reach(root);
        let tables: Tables = self.tables;
        while self.length > 0 {
            self.length -= 1;
            // SAFETY: the entry has been pushed, and the caller vouches for the object's words.
            unsafe {
                let pending @ Pending { object, layout, first_element } = self.entries.add(self.length).read();
                let Layout { stride, references } = tables.layout_at(layout);
                if stride == 0 {
                    references.iter().for_each(|&offset| self.reach(*object.add(offset)));
                    continue;
                }
                let end: usize = (*object).min(first_element + PIECE);
                if end < *object {
                    self.push(Pending { first_element: end, ..pending });
                }
                for element in (first_element..end).map(|index| object.add(1 + index * stride)) {
                    references.iter().for_each(|&offset| self.reach(*element.add(offset)));
                }
            }
        }
    }

    /// Marks the object that a reference points into, if any, and notes it for scanning.
    #[inline(always)]
    fn reach(&mut self, reference: usize) {
        let offset: usize = reference.wrapping_sub(self.base);
        let mut number: usize = offset / BLOCK;
        match self.blocks.get(number).map(|block| block.usage) {
            None => return,
            Some(Use::Free) => panic!("a reference points into free memory"),
            Some(Use::Continued { first }) => number = first,
            Some(Use::Small(_) | Use::Large) => {}
        }
        let block: &mut Block = &mut self.blocks[number];
        let slot: usize = block.slot_at(offset - number * BLOCK);
        let start: usize = number * BLOCK + block.offset_of(slot);
        if let (true, Some(layout)) = (block.mark(slot), block.layout) {
            self.push(Pending { object: (self.base + start) as *const usize, layout: layout.get(), first_element: 0 });
        }
    }

    #[inline(always)]
    fn push(&mut self, pending: Pending) {
        if self.length == self.capacity {
            self.has_failed |= !self.worklist.grow();
            (self.entries, self.capacity) = self.worklist.parts();
            if self.length == self.capacity {
                return;
            }
        }
        // SAFETY: there is room for this entry.
        unsafe { self.entries.add(self.length).write(pending) };
        self.length += 1;
    }
}

impl Worklist {
    fn parts(&self) -> (*mut Pending, usize) {
        let (start, size): (usize, usize) = self.memory.as_ref().map_or((0, 0), |memory| (memory.start, memory.size));
        (start as *mut Pending, size / size_of::<Pending>())
    }

    #[cold]
    fn grow(&mut self) -> bool {
        let Some(larger) = Mapping::new(self.memory.as_ref().map_or(FIRST_WORKLIST, |old| 2 * old.size)) else {
            return false;
        };
        if let Some(old) = &self.memory {
            // SAFETY: the mappings are apart, and the new one is the larger.
            unsafe { (larger.start as *mut u8).copy_from_nonoverlapping(old.start as *const u8, old.size) };
        }
        self.memory = Some(larger);
        true
    }
}
