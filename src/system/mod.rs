//! What the commands need of the operating system beyond the standard library.

mod cleanup;
mod process;
mod replace;

pub use cleanup::{Scratch, Supervised};
pub use process::{prepare_process, thread_time};
pub use replace::{is_same_file, replace_file};

use std::io;

/// An error in words, without its number.
pub fn reason(error: &io::Error) -> String {
    let text: String = error.to_string();
    text.split_once(" (os error").map_or(&*text, |(words, _)| words).to_lowercase()
}
