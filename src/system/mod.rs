//! What the commands need of the operating system beyond the standard library.
//!
//! Each system has a file with the items that are taken from `host`, here and in the files beside this one.

mod cleanup;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod host;
mod replace;

pub use cleanup::{Scratch, Supervised};
pub use host::{
    END_OF_INPUT_KEY, NULL_DEVICE, OUT_OF_MEMORY, TEMPORARY_VARIABLE, executable_name, fatal_signal, linkers,
    prepare_process, split_command, thread_time,
};
pub use replace::{is_same_file, replace_file};

use std::io;
use std::path::Path;
use std::process::Command;

/// A program that links objects with the C library, with its first arguments.
pub struct Linker {
    pub command: Command,
    /// Whether it takes the options of Microsoft's `link`, not those of a C compiler.
    pub is_microsoft: bool,
}

impl Linker {
    pub fn c_compiler(program: &str, flags: &[String]) -> Self {
        let mut command = Command::new(program);
        command.args(flags);
        Self { command, is_microsoft: false }
    }

    pub fn link(&mut self, inputs: [&Path; 2], output: &Path) -> &mut Command {
        self.command.args(inputs);
        if self.is_microsoft {
            let mut option = std::ffi::OsString::from("/out:");
            option.push(output);
            self.command.args(["/nologo", "/subsystem:console", "msvcrt.lib", "kernel32.lib"]).arg(option)
        } else {
            self.command.arg("-o").arg(output)
        }
    }
}

/// An error in words, without its number.
pub fn reason(error: &io::Error) -> String {
    let text: String = error.to_string();
    text.split_once(" (os error").map_or(&*text, |(words, _)| words).trim_end_matches('.').to_lowercase()
}
