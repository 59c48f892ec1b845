//! What the commands need of the operating system beyond the standard library.
//!
//! Each system has a file with the items that are taken from `host`, here and in the files beside this one.

mod cleanup;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod host;
mod linker;
mod replace;

pub use cleanup::{Scratch, Supervised};
pub use host::{
    END_OF_INPUT_KEY, NULL_DEVICE, OUT_OF_MEMORY, TEMPORARY_VARIABLE, executable_name, expand_wildcards, fatal_signal,
    linkers, prepare_process, split_command, thread_time,
};
pub use linker::Linker;
pub use replace::{is_same_file, replace_file};

use std::io;

/// An error in words, without its number.
pub fn reason(error: &io::Error) -> String {
    let text: String = error.to_string();
    text.split_once(" (os error").map_or(&*text, |(words, _)| words).trim_end_matches('.').to_lowercase()
}
