//! A precise, non-moving mark-and-sweep collector.
//!
//! The heap is one range of address space, cut into blocks. Compiled code allocates by advancing
//! a pointer through a run of free slots, and calls [`Heap::allocate`] when the run is used up.
//! Sweeping is lazy and touches no object: the next run is read off the mark bits.
//!
//! A collection is due when the program has allocated a multiple of what the last one had to
//! visit, so the cost for each allocated byte stays constant however the live data grows.

mod block;
mod mark;

use crate::abi::{OPAQUE, Run, WORD};
use crate::classes::Class;
use crate::os::Mapping;
use crate::tables::Tables;
use block::{Block, Use};
use core::num::NonZero;
use core::ops::Range;
use mark::{Marker, Worklist};

pub use block::BLOCK;

/// What may be allocated between two collections however little is live.
const LEAST_ALLOWANCE: usize = 4 << 20;
/// A small heap may grow by three times its live data, up to this; a large one may double.
const GENEROUS_ALLOWANCE: usize = 32 << 20;
/// The blocks of a class come in spans with room for this many objects, unless the heap has fewer blocks than that.
const SPAN_SLOTS: usize = 16;
const SMALL_HEAP: usize = 2048;
/// Blocks are committed so many at a time.
const COMMIT_STEP: usize = 64;
const CACHE_LINE: usize = 64;
/// Addresses that differ by a multiple of this compete for the same few lines of the cache.
const CACHE_PERIOD: usize = 4096;
/// Neither a valid address nor a plausible length.
const POISON: usize = 0xdead_dead_dead_dead;

pub struct Heap<'a> {
    memory: &'a Mapping,
    /// The number of blocks that the limit allows, and that fit below the stack at present.
    capacity: usize,
    room: usize,
    /// The number of blocks that are committed, with their entries in the table.
    committed: usize,
    table: Mapping,
    worklist: Worklist,
    tables: Tables,
    runs: &'a mut [Run],
    /// No block from this one on is in use.
    frontier: usize,
    /// Where the searches for one free block and for several go on.
    search_from: [usize; 2],
    /// The number of spans and large objects so far, by which each gets a different first cache line.
    claims: usize,
    /// What may still be allocated before a collection: bytes, or under stress, objects.
    allowance: usize,
    stress: Option<usize>,
    /// The most bytes that a collection has found live.
    pub most_live: usize,
}

impl<'a> Heap<'a> {
    /// A heap in the first `bytes` of `memory`, with one of `runs` for each class.
    ///
    /// # Safety
    /// The addresses below [`Self::end`] must be the heap's alone.
    pub unsafe fn new(
        (memory, bytes): (&'a Mapping, usize),
        tables: Tables,
        runs: &'a mut [Run],
        stress: Option<usize>,
    ) -> Option<Self> {
        let capacity: usize = bytes / BLOCK;
        runs.fill(Run::default());
        Some(Self {
            memory,
            capacity,
            room: capacity,
            committed: 0,
            table: Mapping::reserve((capacity + 1) * size_of::<Block>())?,
            worklist: Worklist::default(),
            tables,
            runs,
            frontier: 0,
            search_from: [0; 2],
            claims: 0,
            allowance: stress.unwrap_or(LEAST_ALLOWANCE),
            stress,
            most_live: 0,
        })
    }

    fn blocks(&mut self) -> &mut [Block] {
        // SAFETY: the table is committed up to the frontier, and zeroed memory is a free block.
        unsafe { core::slice::from_raw_parts_mut(self.table.start as *mut Block, self.frontier) }
    }

    fn address(&self, block: usize) -> usize {
        self.memory.start + block * BLOCK
    }

    /// The address after the last block in use.
    pub fn end(&self) -> usize {
        self.address(self.frontier)
    }

    /// Keeps the heap from growing past an address.
    pub fn stay_below(&mut self, ceiling: usize) {
        self.room = self.capacity.min(ceiling.saturating_sub(self.memory.start) / BLOCK);
    }

    /// A new object, or none if a collection is due or the heap is full.
    #[inline]
    pub fn allocate(&mut self, words: usize, layout: usize) -> Option<usize> {
        let Some((class, size)) = Class::fitting(words, layout) else { return self.allocate_large(words, layout) };
        if self.runs[class.index()].next == self.runs[class.index()].end {
            self.refill(class, size, layout)?;
        }
        let run: &mut Run = &mut self.runs[class.index()];
        run.next += size * WORD;
        Some(run.next - size * WORD)
    }

    fn spend(&mut self, bytes: usize) {
        self.allowance = self.allowance.saturating_sub(if self.stress.is_some() { 1 } else { bytes });
    }

    /// Finds the next run of free slots for a class.
    fn refill(&mut self, class: Class, size: usize, layout: usize) -> Option<()> {
        if self.allowance == 0 {
            return None;
        }
        loop {
            let Run { unswept_block, unswept_slot, .. } = self.runs[class.index()];
            let Some(number) = unswept_block.map(|number| number as usize) else {
                let span: usize = if self.capacity < SMALL_HEAP { 1 } else { SPAN_SLOTS };
                let mut claim = |slots: usize| self.claim(Use::Small(class), slots, size, layout);
                let number: usize = claim(span).or_else(|| claim(1))?;
                self.runs[class.index()] = Run { unswept_block: Some(number as u32), ..Run::default() };
                continue;
            };
            let is_stressed: bool = self.stress.is_some();
            let block: &mut Block = &mut self.blocks()[number];
            let Some(mut slots) = block.free_run(unswept_slot) else {
                self.runs[class.index()] = Run { unswept_block: block.next_unswept, ..Run::default() };
                continue;
            };
            if is_stressed {
                // Runs of one slot bring every allocation here, to be counted.
                slots.end = slots.start + 1;
            }
            block.used_slots = block.used_slots.max(slots.end);
            let [next, end] =
                [slots.start, slots.end].map(|slot| block.offset_of(slot)).map(|offset| self.address(number) + offset);
            self.runs[class.index()] = Run { next, end, unswept_block, unswept_slot: slots.end };
            self.spend(end - next);
            return Some(());
        }
    }

    fn allocate_large(&mut self, words: usize, layout: usize) -> Option<usize> {
        if self.allowance == 0 {
            return None;
        }
        let first: usize = self.claim(Use::Large, 1, words, layout)?;
        let block: &mut Block = &mut self.blocks()[first];
        block.used_slots = 1;
        let start: usize = block.start;
        self.spend((words * WORD).next_multiple_of(BLOCK));
        Some(self.address(first) + start)
    }

    /// Takes blocks with room for at least so many slots, and returns the first.
    fn claim(&mut self, usage: Use, least_slots: usize, slot_words: usize, layout: usize) -> Option<usize> {
        let slot_bytes: usize = slot_words * WORD;
        let count: usize = (least_slots * slot_bytes).div_ceil(BLOCK);
        let first: usize = self.find_free(count)?;
        let slots: usize = if let Use::Large = usage { 1 } else { count * BLOCK / slot_bytes };
        let spare_lines: usize = (count * BLOCK - slots * slot_bytes).min(CACHE_PERIOD) / CACHE_LINE;
        self.claims += 1;
        let start: usize = self.claims * 23 % (spare_lines + 1) * CACHE_LINE;
        let layout = NonZero::new(self.tables.layout_position(layout)).filter(|_| layout != OPAQUE);

        let (block, rest) = self.blocks()[first..first + count].split_first_mut()?;
        block.divide(usage, start, slots, slot_words);
        block.layout = layout;
        rest.iter_mut().for_each(|block| block.usage = Use::Continued { first });
        Some(first)
    }

    /// Finds `count` free blocks in a row. Between collections each search only moves forward.
    fn find_free(&mut self, count: usize) -> Option<usize> {
        let search: usize = usize::from(count > 1);
        let mut first: usize = self.search_from[search];
        for (number, block) in self.blocks().iter().enumerate().skip(first) {
            if !matches!(block.usage, Use::Free) {
                first = number + 1;
            } else if number + 1 - first == count {
                break;
            }
        }
        if count > self.room.max(self.frontier) - first {
            return None;
        }
        if first + count > self.committed {
            self.commit(first + count)?;
        }
        self.search_from[search] = first + count;
        self.frontier = self.frontier.max(first + count);
        Some(first)
    }

    /// Commits at least so many blocks.
    #[cold]
    fn commit(&mut self, blocks: usize) -> Option<()> {
        let blocks: usize = blocks.next_multiple_of(COMMIT_STEP).min(self.room).max(blocks);
        self.memory.commit(self.committed * BLOCK..blocks * BLOCK)?;
        self.table.commit(self.committed * size_of::<Block>()..blocks * size_of::<Block>())?;
        self.committed = blocks;
        Some(())
    }

    /// Frees every object that no root leads to. `for_each_root` shows the roots to its argument.
    /// Fails if there is no memory to do that with, and the heap must then not be used again.
    ///
    /// # Safety
    /// Each object that the roots lead to must be as its layout says.
    pub unsafe fn collect(&mut self, for_each_root: impl FnOnce(&mut dyn FnMut(usize))) -> Option<()> {
        self.runs.fill(Run::default());
        self.blocks().iter_mut().filter(|block| !matches!(block.usage, Use::Free)).for_each(Block::clear_marks);

        let (base, tables, mut worklist) = (self.memory.start, self.tables, core::mem::take(&mut self.worklist));
        let mut marker = Marker::new(base, self.blocks(), tables, &mut worklist);
        // SAFETY: the caller vouches for the objects.
        for_each_root(&mut |root| unsafe { marker.mark_from(root) });
        if marker.has_failed {
            return None;
        }
        self.worklist = worklist;

        if self.stress.is_some() {
            self.poison_garbage();
        }
        let live: usize = self.release_garbage();
        self.most_live = self.most_live.max(live);
        let visited: usize = live + size_of_val(self.blocks()) + size_of_val(self.runs);
        let allowance: usize = (3 * visited).clamp(LEAST_ALLOWANCE, GENEROUS_ALLOWANCE).max(visited);
        self.allowance = self.stress.unwrap_or(allowance);
        Some(())
    }

    /// Puts the next collection off, to pay for the last one's walk through so many bytes of stack.
    pub fn allow_for_stack(&mut self, bytes: usize) {
        if self.stress.is_none() {
            self.allowance += bytes;
        }
    }

    /// Frees the blocks without a marked object and queues the rest for sweeping. Returns the live bytes.
    fn release_garbage(&mut self) -> usize {
        let runs: &mut [Run] = core::mem::take(&mut self.runs);
        let mut live_words: usize = 0;
        let blocks: &mut [Block] = self.blocks();
        // Backwards, so that the queues start at low addresses and the first block of several goes last.
        for number in (0..blocks.len()).rev() {
            let marked: usize = match blocks[number].usage {
                Use::Free => continue,
                Use::Continued { first } => usize::from(blocks[first].has_marks()),
                Use::Small(_) | Use::Large => blocks[number].marked(),
            };
            let block: &mut Block = &mut blocks[number];
            match block.usage {
                _ if marked == 0 => block.usage = Use::Free,
                Use::Small(class) => {
                    live_words += marked * block.slot_words;
                    block.next_unswept = runs[class.index()].unswept_block.replace(number as u32);
                }
                Use::Large => live_words += block.slot_words,
                Use::Continued { .. } | Use::Free => {}
            }
        }
        self.frontier = blocks.iter().rposition(|block| !matches!(block.usage, Use::Free)).map_or(0, |last| last + 1);
        (self.runs, self.search_from) = (runs, [0; 2]);
        live_words * WORD
    }

    fn poison_garbage(&mut self) {
        let base: usize = self.memory.start;
        for (number, block) in self.blocks().iter().enumerate() {
            if let Use::Small(_) | Use::Large = block.usage {
                let address = |slot: usize| base + number * BLOCK + block.offset_of(slot.min(block.used_slots));
                core::iter::successors(block.free_run(0), |run| block.free_run(run.end))
                    .for_each(|run| poison(address(run.start)..address(run.end)));
            }
        }
    }
}

/// Overwrites heap memory that no live object uses.
fn poison(addresses: Range<usize>) {
    // SAFETY: the caller passes aligned ranges within the heap.
    unsafe { core::slice::from_raw_parts_mut(addresses.start as *mut usize, addresses.len() / WORD) }.fill(POISON);
}

#[cfg(test)]
mod tests;
