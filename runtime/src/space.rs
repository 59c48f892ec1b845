//! The address space of a run. The heap grows up from its start, and the stack down from its end.
//!
//! Where the system grants less than both may take, as under `ulimit -v`, each can thus use what
//! the other does not need at present.

use crate::abi::WORD;
use crate::heap::BLOCK;
use crate::os::{Mapping, PAGE, granted};
use crate::settings::Settings;
use crate::tables::{EXTRA_STACK, LARGEST_FRAME, Tables};
use core::ops::Range;

/// The stack that the runtime's own functions and a signal handler need.
const RUNTIME_STACK: usize = 256 << 10;
/// Programs that use less heap or stack than this should not pay for clearing a huge page.
const SMALL_HEAP: usize = 256 << 10;
const SMALL_STACK: usize = 8 << 20;

pub struct Space {
    memory: Mapping,
    heap_bytes: usize,
    stack_bytes: usize,
    /// The room below the stack's limit. Only functions that call others test the limit, once their
    /// frame exists, so this holds that frame, the frame of a leaf function, and the runtime's own.
    pub reserve: usize,
}

impl Space {
    pub(crate) fn new(settings: Settings, tables: Tables) -> Option<Self> {
        let reserve: usize = RUNTIME_STACK + 2 * tables.word(LARGEST_FRAME);
        let heap_bytes: usize = settings.heap_bytes.next_multiple_of(BLOCK);
        let stack_bytes: usize = settings.stack_bytes + tables.word(EXTRA_STACK);
        let size: usize = granted((heap_bytes + reserve + stack_bytes).next_multiple_of(PAGE)) / PAGE * PAGE;
        let memory = Mapping::reserve(size).filter(|memory| memory.size >= reserve)?;
        memory.commit_stack()?;
        memory.prefer_huge_pages(SMALL_HEAP..heap_bytes.min(memory.size.saturating_sub(SMALL_STACK)));
        Some(Self { heap_bytes: heap_bytes.min(memory.size), memory, stack_bytes, reserve })
    }

    /// The memory, and how much of its start the heap may use.
    pub fn heap(&self) -> (&Mapping, usize) {
        (&self.memory, self.heap_bytes)
    }

    /// All that the stack may ever use.
    pub fn stack(&self) -> Range<usize> {
        (self.stack_limit(self.memory.start) - self.reserve) / PAGE * PAGE..self.stack_top()
    }

    pub fn stack_top(&self) -> usize {
        self.memory.start + self.memory.size
    }

    /// A stack pointer below this is an overflow, while the heap ends at `heap_end`.
    pub fn stack_limit(&self, heap_end: usize) -> usize {
        self.stack_top().saturating_sub(self.stack_bytes).max(heap_end + self.reserve)
    }

    /// The bytes of stack that have been written to. No frame has a gap as wide as the reserve.
    pub fn stack_used(&self) -> usize {
        let Range { start: lowest, end: top } = self.stack();
        let mut used: usize = top;
        for page in (lowest / PAGE..top / PAGE).rev().map(|number| number * PAGE) {
            let offset: usize = page - self.memory.start;
            if used - page > self.reserve - RUNTIME_STACK + BLOCK || self.memory.commit(offset..offset + PAGE).is_none()
            {
                break;
            }
            // SAFETY: the page is committed, and the run is over.
            let words: &[usize] = unsafe { core::slice::from_raw_parts(page as *const usize, PAGE / WORD) };
            used = words.iter().position(|&word| word != 0).map_or(used, |first| page + first * WORD);
        }
        top - used
    }
}
