//! A non-moving mark-and-sweep collector.
//!
//! The heap is one range of address space, cut into blocks. Compiled code allocates by advancing
//! a pointer through a run of free slots, and calls [`Heap::allocate`] when the run is used up.
//! Sweeping is lazy and touches no object: the next run is read off the mark bits.
//!
//! A collection is due when the program has allocated a multiple of what the last one had to
//! visit, so the cost for each allocated byte stays constant however the live data grows.

mod block;
pub mod classes;
mod mark;

use crate::abi::{Run, WORD};
use crate::os::Mapping;
use crate::settings::Settings;
use block::{BLOCK, Block, Use};
use classes::Class;
use core::ops::Range;
use mark::Pending;

/// What may be allocated between two collections however little is live.
const LEAST_ALLOWANCE: usize = 4 << 20;
/// A small heap may grow by three times its live data, up to this; a large one may double.
const GENEROUS_ALLOWANCE: usize = 32 << 20;
/// Programs that allocate less than this should not pay for clearing a huge page.
const SMALL_PAGES: usize = 256 << 10;
/// Neither a valid address nor a plausible length.
const POISON: usize = 0xdead_dead_dead_dead;

pub type Runs = [Run; Class::COUNT];

/// How far the sweep of one class has come.
#[derive(Clone, Copy, Default)]
struct Sweep {
    block: Option<u32>,
    slot: usize,
}

pub struct Heap {
    memory: Mapping,
    table: Mapping,
    worklist: Mapping,
    /// The number of blocks that the limit allows.
    capacity: usize,
    /// No block from this one on is in use.
    frontier: usize,
    /// Where the searches for one free block and for several go on.
    search_from: [usize; 2],
    sweeps: [Sweep; Class::COUNT],
    /// What may still be allocated before a collection: bytes, or under stress, objects.
    allowance: usize,
    stress: Option<usize>,
}

impl Heap {
    /// A heap with the limit in `settings`, or as much of it as the system grants.
    pub fn new(settings: Settings) -> Option<Self> {
        (0..16).find_map(|halvings| {
            let capacity: usize = (settings.heap_bytes >> halvings).div_ceil(BLOCK);
            let memory: Mapping = Mapping::new((capacity + 1) * BLOCK)?;
            memory.prefer_huge_pages(SMALL_PAGES);
            Some(Self {
                table: Mapping::new(capacity * size_of::<Block>())?,
                worklist: Mapping::new(memory.size / WORD * size_of::<Pending>())?,
                memory,
                capacity,
                frontier: 0,
                search_from: [0; 2],
                sweeps: [Sweep::default(); Class::COUNT],
                allowance: settings.stress.unwrap_or(LEAST_ALLOWANCE),
                stress: settings.stress,
            })
        })
    }

    fn blocks(&mut self) -> &mut [Block] {
        // SAFETY: the table has room for `capacity` blocks, and zeroed memory is a free block.
        unsafe { core::slice::from_raw_parts_mut(self.table.start as *mut Block, self.frontier) }
    }

    fn address(&self, block: usize) -> usize {
        self.memory.start + block * BLOCK
    }

    /// A new object, or none if a collection is due or the heap is full.
    #[inline]
    pub fn allocate(&mut self, runs: &mut Runs, words: usize, scanned: bool) -> Option<usize> {
        let (object, size): (usize, usize) = match Class::fitting(words, scanned) {
            Some(class) => {
                let run: &mut Run = &mut runs[class.index()];
                if run.next == run.end {
                    *run = self.next_run(class)?;
                }
                let object: usize = run.next;
                run.next += class.words() * WORD;
                (object, class.words())
            }
            None => (self.allocate_large(words, scanned)?, words),
        };
        if scanned && size > classes::EXACT {
            // Stale pointers in the part that is not yet set would keep garbage alive.
            fill(object..object + size * WORD, 0);
        }
        Some(object)
    }

    fn spend(&mut self, bytes: usize) {
        self.allowance = self.allowance.saturating_sub(if self.stress.is_some() { 1 } else { bytes });
    }

    fn next_run(&mut self, class: Class) -> Option<Run> {
        if self.allowance == 0 {
            return None;
        }
        loop {
            let Sweep { block, slot } = self.sweeps[class.index()];
            let Some(number) = block.map(|number| number as usize) else {
                let number: usize = self.claim(1)?;
                self.blocks()[number].assign(Use::Small(class));
                self.blocks()[number].next_unswept = None;
                self.sweeps[class.index()] = Sweep { block: Some(number as u32), slot: 0 };
                continue;
            };
            let Some(mut slots) = self.blocks()[number].free_run(slot) else {
                self.sweeps[class.index()] = Sweep { block: self.blocks()[number].next_unswept, slot: 0 };
                continue;
            };
            if self.stress.is_some() {
                // Runs of one slot bring every allocation here, to be counted.
                slots.end = slots.start + 1;
            }
            self.sweeps[class.index()].slot = slots.end;
            let [next, end] = [slots.start, slots.end].map(|slot| self.address(number) + slot * class.words() * WORD);
            self.spend(end - next);
            return Some(Run { next, end });
        }
    }

    fn allocate_large(&mut self, words: usize, scanned: bool) -> Option<usize> {
        if self.allowance == 0 {
            return None;
        }
        let count: usize = words.div_ceil(BLOCK / WORD);
        let first: usize = self.claim(count)?;
        self.blocks()[first].assign(Use::Large { words, scanned });
        self.blocks()[first + 1..first + count].iter_mut().for_each(|block| block.assign(Use::Continued { first }));
        self.spend(count * BLOCK);
        Some(self.address(first))
    }

    /// Finds `count` free blocks in a row. Between collections each search only moves forward.
    fn claim(&mut self, count: usize) -> Option<usize> {
        let search: usize = usize::from(count > 1);
        let mut first: usize = self.search_from[search];
        for (number, block) in self.blocks().iter().enumerate().skip(first) {
            if !matches!(block.usage, Use::Free) {
                first = number + 1;
            } else if number + 1 - first == count {
                break;
            }
        }
        if count > self.capacity - first {
            return None;
        }
        self.search_from[search] = first + count;
        self.frontier = self.frontier.max(first + count);
        Some(first)
    }

    /// Frees every object that `roots` do not lead to.
    pub fn collect(&mut self, runs: &mut Runs, roots: &[usize]) {
        runs.fill(Run::default());
        self.blocks().iter_mut().filter(|block| !matches!(block.usage, Use::Free)).for_each(Block::clear_marks);
        let (base, worklist): (usize, *mut Pending) = (self.memory.start, self.worklist.start as *mut Pending);
        // SAFETY: `new` sized the memory and the worklist for this.
        unsafe { mark::mark(roots, base, self.blocks(), worklist) };
        if self.stress.is_some() {
            self.poison_garbage();
        }
        let visited: usize = self.release_garbage() + size_of_val(roots) + size_of_val(self.blocks());
        let allowance: usize = (3 * visited).clamp(LEAST_ALLOWANCE, GENEROUS_ALLOWANCE).max(visited);
        self.allowance = self.stress.unwrap_or(allowance);
    }

    /// Frees the blocks without a marked object and queues the rest for sweeping. Returns the live bytes.
    fn release_garbage(&mut self) -> usize {
        let mut sweeps: [Sweep; Class::COUNT] = [Sweep::default(); Class::COUNT];
        let mut live_words: usize = 0;
        let blocks: &mut [Block] = self.blocks();
        // Backwards, so that the queues start at low addresses and a large object's first block goes last.
        for number in (0..blocks.len()).rev() {
            let marked: usize = match blocks[number].usage {
                Use::Free => continue,
                Use::Continued { first } => usize::from(!blocks[first].is_unmarked(0)),
                Use::Small(_) | Use::Large { .. } => blocks[number].marked(),
            };
            let block: &mut Block = &mut blocks[number];
            match block.usage {
                _ if marked == 0 => block.usage = Use::Free,
                Use::Small(class) => {
                    live_words += marked * class.words();
                    block.next_unswept = sweeps[class.index()].block.replace(number as u32);
                }
                Use::Large { words, .. } => live_words += words,
                Use::Continued { .. } | Use::Free => {}
            }
        }
        self.frontier = blocks.iter().rposition(|block| !matches!(block.usage, Use::Free)).map_or(0, |last| last + 1);
        self.sweeps = sweeps;
        self.search_from = [0; 2];
        live_words * WORD
    }

    fn poison_garbage(&mut self) {
        let base: usize = self.memory.start;
        for (number, block) in self.blocks().iter().enumerate() {
            let start: usize = base + number * BLOCK;
            match block.usage {
                Use::Small(class) => {
                    let size: usize = class.words() * WORD;
                    core::iter::successors(block.free_run(0), |run| block.free_run(run.end))
                        .for_each(|run| fill(start + run.start * size..start + run.end * size, POISON));
                }
                Use::Large { words, .. } if block.is_unmarked(0) => fill(start..start + words * WORD, POISON),
                _ => {}
            }
        }
    }
}

/// Overwrites heap memory that no live object uses.
fn fill(addresses: Range<usize>, word: usize) {
    // SAFETY: the callers above pass aligned ranges within the heap's mapping.
    unsafe { core::slice::from_raw_parts_mut(addresses.start as *mut usize, addresses.len() / WORD) }.fill(word);
}

#[cfg(test)]
mod tests;
