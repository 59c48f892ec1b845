//! What the compiler needs of the operating system beyond the standard library.
//!
//! A command calls [`prepare_process`] first. It writes its results with [`replace_file`], and keeps its temporary
//! files and child processes in a [`Scratch`] and a [`Supervised`], which do not outlive it. [`internal_error`] turns
//! a panic into a message. `allocator.rs` belongs to the binary alone, so that a client of the library keeps its own.
//!
//! Read `unix.rs` first. Each system has such a file, with the items that are taken from `system`.

mod cleanup;
pub mod internal_error;
mod linker;
mod replace;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub use cleanup::{Scratch, Supervised};
pub use linker::Linker;
pub use replace::{is_same_file, replace_file};
pub use system::{
    END_OF_INPUT_KEY, NULL_DEVICE, OUT_OF_MEMORY, TEMPORARY_VARIABLE, executable_name, expand_wildcards, fatal_signal,
    linkers, prepare_process, split_command, thread_time,
};

use std::io;

/// An error in words, without its number.
pub fn reason(error: &io::Error) -> String {
    let text: String = error.to_string();
    text.split_once(" (os error").map_or(&*text, |(words, _)| words).trim_end_matches('.').to_lowercase()
}

/// The most memory that the process has held at once, in bytes.
#[allow(unsafe_code)]
pub fn peak_memory() -> usize {
    let (mut peak, unwanted): (usize, *mut usize) = (0, std::ptr::null_mut());
    // SAFETY: the function writes only through those of its pointers that are not null.
    unsafe {
        libmimalloc_sys::mi_process_info(
            unwanted, unwanted, unwanted, unwanted, &mut peak, unwanted, unwanted, unwanted,
        )
    };
    peak
}
