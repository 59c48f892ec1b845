//! What the compiler tells the collector: where the references are, in objects and in frames.
//!
//! The tables are an array of words in the program's writable data. A *list* is its length and then
//! its items, and is referred to by its position in the array.
//!
//! ```text
//! tables     = largest frame, extra stack, →functions, →layouts, the lists
//! functions  = list of (address, →safepoints)
//! safepoints = list of (offset of a call's return address, →roots), by rising offset
//! roots      = list of (bytes below the frame pointer, number of adjacent references there)
//! layouts    = list of →layout
//! layout     = list of words in an element (0 for a cell), and the offset of each reference in it
//! ```
//!
//! A call without roots has no entry.

use crate::abi::WORD;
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

    /// The function that a call returns to, and that call's roots.
    fn safepoint(&self, return_address: usize) -> (usize, &[[usize; 2]]) {
        let functions: &[[usize; 2]] = self.pairs(self.word(FUNCTIONS));
        let [function, safepoints] = functions[functions.partition_point(|each| each[0] < return_address) - 1];
        let safepoints: &[[usize; 2]] = self.pairs(safepoints);
        let found = safepoints.binary_search_by_key(&(return_address - function), |each| each[0]);
        (function, found.map_or(&[], |index| self.pairs(safepoints[index][1])))
    }

    /// Shows `visit` the roots of each unfinished call, from the caller of `frame` up to the
    /// function at `entry`. A frame pointer points at the caller's, and the return address follows.
    ///
    /// # Safety
    /// `frame` must be that of compiled code with these tables, which is suspended.
    pub unsafe fn for_each_root(&self, mut frame: usize, entry: usize, mut visit: impl FnMut(usize)) {
        // SAFETY: each address below is a frame's link or one of its roots.
        let read = |address: usize| unsafe { (address as *const usize).read() };
        // A recursion returns to the same place again and again.
        let mut last: (usize, (usize, &[[usize; 2]])) = (0, (0, &[]));
        loop {
            let return_address: usize = read(frame + WORD);
            frame = read(frame);
            if last.0 != return_address {
                last = (return_address, self.safepoint(return_address));
            }
            let (function, roots) = last.1;
            if function == entry {
                return;
            }
            for &[depth, count] in roots {
                (0..count).for_each(|number| visit(read(frame - depth + number * WORD)));
            }
        }
    }
}
