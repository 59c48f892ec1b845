//! Switching stacks, with a file for each calling convention.
//!
//! A program gets its own stack so that deep recursion works whatever the thread's limit is, and
//! so that a failure can abandon every compiled frame at once, without unwinding.

#[cfg_attr(all(unix, target_arch = "x86_64"), path = "system_v.rs")]
#[cfg_attr(all(unix, target_arch = "aarch64"), path = "aarch64.rs")]
#[cfg_attr(all(windows, target_arch = "x86_64"), path = "win64.rs")]
mod convention;

use core::ops::Range;

type Start = unsafe extern "C" fn(usize);

/// Pushes the callee-saved registers, stores the stack pointer in `saved`, and calls `function(argument)` on `stack`.
///
/// # Safety
/// The stack must be unused and [prepared](crate::os::Mapping::commit_stack), and end on a page.
pub unsafe fn enter(argument: usize, function: Start, stack: Range<usize>, saved: *mut usize) {
    // SAFETY: the caller vouches for the stack.
    unsafe { convention::enter(argument, function, stack.end, saved, stack.start) }
}

/// Returns from the call of [`enter`] that stored `saved`.
///
/// # Safety
/// That call must still be running, and no frame since may own anything that needs dropping.
pub unsafe fn leave(saved: usize) -> ! {
    // SAFETY: the caller vouches for the frames.
    unsafe { convention::leave(saved) }
}
