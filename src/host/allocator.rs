//! The command's allocator. Compiling makes many small, short-lived allocations, which mimalloc
//! serves faster than the system's.

use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout};
use std::sync::Once;

/// mimalloc's `mi_option_arena_reserve`, in KiB, which its Rust bindings do not name.
const ARENA_RESERVE: libmimalloc_sys::mi_option_t = 23;
/// Its `mi_option_purge_delay`.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
/// What C's `malloc` promises.
const PLAIN_ALIGNMENT: usize = 16;

pub struct Allocator;

/// By default mimalloc takes address space a GiB at a time, which under `ulimit -v` leaves none for
/// the program. The first allocation comes before `main`, so that has to change the option.
#[inline]
fn configured() -> MiMalloc {
    static CONFIGURE: Once = Once::new();
    // SAFETY: nothing has been allocated yet, so no other thread exists.
    CONFIGURE.call_once(|| unsafe { libmimalloc_sys::mi_option_set(ARENA_RESERVE, 32 << 10) });
    MiMalloc
}

/// Spares the process the handing back of each page as it ends.
pub fn keep_pages() {
    // SAFETY: an option is a word that mimalloc only reads.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, -1) }
}

// SAFETY: each method passes its call on to one allocator.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let allocator: MiMalloc = configured();
        // SAFETY: the caller's promises are passed on. The plain call is faster, and aligns a block to
        // `PLAIN_ALIGNMENT` unless it is smaller.
        unsafe {
            if layout.align() <= PLAIN_ALIGNMENT.min(layout.size()) {
                libmimalloc_sys::mi_malloc(layout.size()).cast()
            } else {
                allocator.alloc(layout)
            }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        unsafe { configured().alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as for `alloc`.
        unsafe { MiMalloc.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as for `alloc`.
        unsafe { MiMalloc.dealloc(pointer, layout) }
    }
}
