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

/// The memory of a stack that grows. The runtime has no allocator to build it on.
#[derive(Default)]
pub struct Worklist {
    memory: Option<Mapping>,
}

pub struct Marker<'a> {
    base: usize,
    blocks: &'a mut [Block],
    tables: Tables,
    worklist: &'a mut Worklist,
    /// Whether an object was left unscanned, because the system refused a longer worklist.
    pub has_failed: bool,
}

/// The worklist's entries from `bottom` up to `top`, with room up to `end`. It is passed by value, to stay in registers.
#[derive(Clone, Copy)]
struct Stack {
    bottom: *mut Pending,
    top: *mut Pending,
    end: *mut Pending,
}

impl<'a> Marker<'a> {
    /// A marker for the `blocks` of the heap that starts at `base`.
    pub fn new(base: usize, blocks: &'a mut [Block], tables: Tables, worklist: &'a mut Worklist) -> Self {
        Self { base, blocks, tables, worklist, has_failed: false }
    }

    /// Marks all that a reference leads to.
    ///
    /// # Safety
    /// Each object that it leads to must be as its layout says.
    #[inline(never)]
    pub unsafe fn mark_from(&mut self, root: usize) {
        // SAFETY: the caller vouches for the objects.
        self.has_failed |= unsafe { self.trace(root) }.is_none();
    }

    /// # Safety
    /// As for [`Self::mark_from`].
    unsafe fn trace(&mut self, root: usize) -> Option<()> {
        let (base, tables, blocks): (usize, Tables, &mut [Block]) = (self.base, self.tables, self.blocks);
        let Some(mut pending) = reach(root, base, blocks) else { return Some(()) };
        let mut stack: Stack = self.worklist.stack();
        loop {
            let Layout { stride, references } = tables.layout_at(pending.layout);
            // SAFETY: room is made before each push, and the caller vouches for the objects' words.
            unsafe {
                let mut scan = |stack: &mut Stack, start: *const usize| {
                    references
                        .iter()
                        .filter_map(|&offset| reach(*start.add(offset), base, blocks))
                        .for_each(|each| stack.push(each))
                };
                if stride == 0 {
                    stack = self.worklist.with_room(stack, references.len())?;
                    scan(&mut stack, pending.object);
                } else {
                    let Pending { object, first_element, .. } = pending;
                    let end: usize = (*object).min(first_element + PIECE);
                    stack = self.worklist.with_room(stack, 1 + (end - first_element) * references.len())?;
                    if end < *object {
                        stack.push(Pending { first_element: end, ..pending });
                    }
                    (first_element..end).for_each(|index| scan(&mut stack, object.add(1 + index * stride)));
                }
            }
            let Some(next) = stack.pop() else { return Some(()) };
            pending = next;
        }
    }
}

/// Marks the object that a reference points into, if any. Returns it if it has to be scanned.
#[inline(always)]
fn reach(reference: usize, base: usize, blocks: &mut [Block]) -> Option<Pending> {
    let offset: usize = reference.wrapping_sub(base);
    let mut number: usize = offset / BLOCK;
    let mut block: &mut Block = blocks.get_mut(number)?;
    if !matches!(block.usage, Use::Small(_)) {
        match block.usage {
            Use::Continued { first } => (number, block) = (first, &mut blocks[first]),
            usage => assert!(matches!(usage, Use::Large), "a reference points into free memory"),
        }
    }
    let slot: usize = block.slot_at(offset - number * BLOCK);
    let layout: usize = block.mark(slot).then_some(block.layout)??.get();
    Some(Pending { object: (base + number * BLOCK + block.offset_of(slot)) as *const usize, layout, first_element: 0 })
}

impl Stack {
    /// # Safety
    /// There must be room.
    #[inline(always)]
    unsafe fn push(&mut self, pending: Pending) {
        // SAFETY: the caller vouches for the room.
        unsafe { self.top.write(pending) };
        self.top = self.top.wrapping_add(1);
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<Pending> {
        (self.top != self.bottom).then(|| {
            self.top = self.top.wrapping_sub(1);
            // SAFETY: this entry has been pushed.
            unsafe { self.top.read() }
        })
    }
}

impl Worklist {
    /// An empty stack in this memory.
    fn stack(&self) -> Stack {
        let (start, size): (usize, usize) = self.memory.as_ref().map_or((0, 0), |memory| (memory.start, memory.size));
        Stack { bottom: start as *mut Pending, top: start as *mut Pending, end: (start + size) as *mut Pending }
    }

    /// The same entries, with room for so many more.
    #[inline(always)]
    fn with_room(&mut self, stack: Stack, entries: usize) -> Option<Stack> {
        if stack.top.wrapping_add(entries) <= stack.end {
            Some(stack)
        } else {
            self.grow(stack.top as usize - stack.bottom as usize, entries)
        }
    }

    #[cold]
    fn grow(&mut self, used_bytes: usize, entries: usize) -> Option<Stack> {
        let larger =
            Mapping::committed((2 * (used_bytes + entries * size_of::<Pending>())).next_multiple_of(FIRST_WORKLIST))?;
        if let Some(old) = &self.memory {
            // SAFETY: the mappings are apart, and both hold this much.
            unsafe { (larger.start as *mut u8).copy_from_nonoverlapping(old.start as *const u8, used_bytes) };
        }
        self.memory = Some(larger);
        let empty: Stack = self.stack();
        Some(Stack { top: empty.top.wrapping_byte_add(used_bytes), ..empty })
    }
}
