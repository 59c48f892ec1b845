//! What the compiler tells the runtime: where the references are, in objects and in frames, and where
//! in the source each failure and each call is.
//!
//! The tables are an array of words in the program's writable data. A *list* is its length and then
//! its items, and is referred to by its position in the array.
//!
//! ```text
//! tables     = largest frame, extra stack, →functions, →layouts, the lists
//! functions  = list of (address, →calls)
//! calls      = list of (offset of the return address, →roots, →site), by rising offset
//! site       = list of line, column, →name of its function, →site of the call if that is inlined, else 0,
//!              and, where a parameter of `main` is read, the number of its parameters
//! name       = list of characters
//! roots      = list of (bytes below the frame pointer, number of adjacent references there)
//! layouts    = list of →layout
//! layout     = list of words in an element (0 for a cell), and the offset of each reference in it
//! ```

use crate::abi::WORD;
use crate::callers::{Caller, Chain};
use crate::failure::Position;
use core::slice;

/// The position of the bytes of the largest frame.
pub const LARGEST_FRAME: usize = 0;
/// The position of the bytes of stack that the program gets beyond its limit.
pub const EXTRA_STACK: usize = 1;
/// The position of the reference to the functions.
pub const FUNCTIONS: usize = 2;
/// The position of the reference to the layouts.
pub const LAYOUTS: usize = 3;
/// The words before the first list.
pub const HEADER: usize = 4;

/// Where the references are in the objects of one layout.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    /// The words in one element of an array, or 0 for a cell.
    pub stride: usize,
    pub references: &'a [usize],
}

#[derive(Clone, Copy)]
pub(crate) struct Tables(*const usize);

impl Tables {
    /// Sorts the functions, whose addresses only the linker knew.
    ///
    /// # Safety
    /// `words` must have the format above, outlive the result, and not be in use.
    pub unsafe fn new(words: *mut usize) -> Self {
        // SAFETY: the caller vouches for the format and for the unique access.
        let functions: &mut [[usize; 2]] = unsafe {
            let list: *mut usize = words.add(*words.add(FUNCTIONS));
            slice::from_raw_parts_mut(list.add(1), *list).as_chunks_mut().0
        };
        functions.sort_unstable();
        Self(words)
    }

    pub fn word(self, position: usize) -> usize {
        // SAFETY: positions come from the header and the lists, for which `new`'s caller vouches.
        unsafe { *self.0.add(position) }
    }

    fn list(&self, position: usize) -> &[usize] {
        // SAFETY: as for `word`.
        unsafe { slice::from_raw_parts(self.0.add(position + 1), self.word(position)) }
    }

    fn pairs(&self, position: usize) -> &[[usize; 2]] {
        self.list(position).as_chunks().0
    }

    pub fn layout_count(&self) -> usize {
        self.list(self.word(LAYOUTS)).len()
    }

    /// The position of a layout, for [`Self::layout_at`].
    pub fn layout_position(&self, number: usize) -> usize {
        self.list(self.word(LAYOUTS))[number]
    }

    #[inline]
    pub fn layout_at(&self, position: usize) -> Layout<'_> {
        let list: &[usize] = self.list(position);
        Layout { stride: list[0], references: &list[1..] }
    }

    pub fn position(&self, site: usize) -> Position {
        Position { line: self.list(site)[0] as u32, column: self.list(site)[1] as u32 }
    }

    /// The number of parameters of `main`, if the site reads one of them.
    pub fn parameters(&self, site: usize) -> Option<usize> {
        self.list(site).get(4).copied()
    }

    /// The address and the calls of the function that a call returns to.
    fn function(&self, return_address: usize) -> [usize; 2] {
        let functions: &[[usize; 2]] = self.pairs(self.word(FUNCTIONS));
        functions[functions.partition_point(|each| each[0] < return_address) - 1]
    }

    /// The function that a call returns to, and that call's roots and site.
    fn call(&self, return_address: usize) -> [usize; 3] {
        let [function, calls] = self.function(return_address);
        let calls: &[[usize; 3]] = self.list(calls).as_chunks().0;
        let [_, roots, site] = calls[calls.partition_point(|each| each[0] < return_address - function)];
        [function, roots, site]
    }

    /// Shows `visit` the frame, the roots and the site of each unfinished call, from the caller of `frame` up to the
    /// function at `entry`. A frame pointer points at the caller's, and the return address follows.
    ///
    /// # Safety
    /// `frame` must be that of compiled code with these tables, which is suspended, and not that of the entry.
    #[inline]
    unsafe fn for_each_call(&self, mut frame: usize, entry: usize, mut visit: impl FnMut(usize, usize, usize)) {
        // A recursion returns to the same place again and again.
        let mut last: (usize, [usize; 3]) = (0, [0; 3]);
        loop {
            let return_address: usize;
            // SAFETY: these are a frame's link.
            [frame, return_address] = unsafe { *(frame as *const [usize; 2]) };
            if last.0 != return_address {
                last = (return_address, self.call(return_address));
            }
            let [function, roots, site] = last.1;
            if function == entry {
                return;
            }
            visit(frame, roots, site);
        }
    }

    /// # Safety
    /// As for [`Self::for_each_call`].
    pub unsafe fn for_each_root(&self, frame: usize, entry: usize, mut visit: impl FnMut(usize)) {
        let visit_frame = |frame: usize, roots: usize, _| {
            for &[depth, count] in self.pairs(roots) {
                // SAFETY: each address is one of the frame's roots.
                (0..count).for_each(|number| visit(unsafe { *((frame - depth + number * WORD) as *const usize) }));
            }
        };
        // SAFETY: the caller vouches for the frame.
        unsafe { self.for_each_call(frame, entry, visit_frame) }
    }

    /// The calls that have led to a site, from which a gate has been called.
    ///
    /// # Safety
    /// As for [`Self::for_each_call`], of the gate's frame.
    pub unsafe fn callers(&self, site: usize, gate: usize, entry: usize) -> Chain {
        let outwards = |site: usize| {
            core::iter::successors(Some(site), |&site| Some(self.list(site)[3]).filter(|&call| call != 0))
        };
        let mut chain: Chain<usize> = Chain::default();
        // Copies of one call count as that call.
        let mut last: usize = site;
        let mut push = |site: usize| {
            if last == site || self.list(site)[..3] != self.list(last)[..3] {
                last = site;
            }
            chain.push(last);
        };
        outwards(site).skip(1).for_each(&mut push);
        // SAFETY: these are a frame's link.
        let [frame, return_address] = unsafe { *(gate as *const [usize; 2]) };
        if self.function(return_address)[0] != entry {
            // SAFETY: the caller vouches for the frame.
            unsafe { self.for_each_call(frame, entry, |_, _, site| outwards(site).for_each(&mut push)) };
        }
        let name = |site: usize| self.list(self.list(site)[2]).iter().filter_map(|&code| char::from_u32(code as u32));
        chain.map(|site| Caller { function: name(site).collect(), position: self.position(site) })
    }
}
