//! The command that links, and the folder in which it runs.
//!
//! MinGW's linker mangles paths outside ASCII, which a user's temporary folder may well have. So a linker runs in the
//! folder of its files, and is told only their names.

use super::TEMPORARY_VARIABLE;
use std::env;
use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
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

    /// The command that links the files of these names in `folder`. Its own temporary files go there too.
    pub fn link(self, folder: &Path, inputs: [&Path; 2], output: &Path) -> Command {
        // A flag can hold a relative path in more ways than can be recognised, so a linker with flags moves only if it must.
        let stays: bool = self.command.get_args().len() > 0 && folder.as_os_str().is_ascii();
        let (mut command, prefix): (Command, &Path) =
            if stays { (self.command, folder) } else { (moved_to(folder, &self.command), Path::new("")) };
        command.env(TEMPORARY_VARIABLE, if stays { folder } else { Path::new(".") });
        command.args(inputs.map(|name| prefix.join(name)));
        if self.is_microsoft {
            let mut option = OsString::from("/out:");
            option.push(prefix.join(output));
            command.args(["/nologo", "/subsystem:console", "msvcrt.lib", "kernel32.lib"]).arg(option);
        } else {
            command.arg("-o").arg(prefix.join(output));
        }
        command
    }
}

/// The same command in another folder. Its program, its path and the files among its arguments stay what they are here.
fn moved_to(folder: &Path, command: &Command) -> Command {
    let program = Path::new(command.get_program());
    let is_searched_for: bool = program.components().count() == 1;
    let mut moved = Command::new(if is_searched_for { program.into() } else { anchored(program) });
    moved.args(command.get_args().map(Path::new).map(|word| if word.is_file() { anchored(word) } else { word.into() }));
    moved.envs(anchored_search_path().map(|folders| ("PATH", folders)));
    moved.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    moved.current_dir(folder);
    moved
}

/// An empty path is the current folder, as it is in `PATH`.
fn anchored(path: &Path) -> PathBuf {
    path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.into())
}

/// `PATH` with absolute entries only, if it has others.
fn anchored_search_path() -> Option<OsString> {
    // Windows skips an empty entry.
    let counts = |folder: &PathBuf| cfg!(unix) || !folder.as_os_str().is_empty();
    let folders: Vec<PathBuf> = env::split_paths(&env::var_os("PATH")?).filter(counts).collect();
    let has_relative: bool = folders.iter().any(|folder| folder.is_relative());
    has_relative.then(|| env::join_paths(folders.iter().map(|folder| anchored(folder))).ok()).flatten()
}
