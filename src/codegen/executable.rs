//! An object and the runtime, linked by the system's C compiler.

use crate::system::{self, Linker, Scratch, Supervised};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::{env, fs, io};

#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("cannot write the linker's files in the temporary directory: {0}")]
    Scratch(#[from] io::Error),
    #[error(
        "cannot run the linker `{0}`: {1}\nhelp: install a C compiler or name one in CC; `tipc run` and `--emit obj` need none"
    )]
    Missing(String, io::Error),
    #[error(
        "cannot find a linker\nhelp: install gcc or clang, or name a C compiler in CC; `tipc run` and `--emit obj` need none"
    )]
    NoneFound,
    #[error("the linker `{0}` failed:\n{1}")]
    Failed(String, String),
    #[error("cannot split CC into words: a quotation in `{0}` does not end")]
    Unquoted(String),
}

/// Links in a scratch directory, and returns the path of the executable there.
pub fn link_executable(object: &[u8], scratch: &Scratch) -> Result<PathBuf, LinkError> {
    let [object_path, runtime_path, path] = ["program.o", "libtip.a", "program"].map(|name| scratch.path().join(name));
    let path: PathBuf = system::executable_name(path);
    fs::write(&object_path, object)?;
    fs::write(&runtime_path, tipc_runtime::ARCHIVE)?;
    _ = fs::remove_file(&path);

    let named: Option<Linker> = named_linker()?;
    let is_named: bool = named.is_some();
    for mut linker in named.map_or_else(system::linkers, |linker| vec![linker]) {
        let name: String = linker.command.get_program().to_string_lossy().into();
        // Its own temporary files go with ours.
        let command = linker.link([&object_path, &runtime_path], &path).env(system::TEMPORARY_VARIABLE, scratch.path());
        return match run(command) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && !is_named => continue,
            Err(error) => Err(LinkError::Missing(name, error)),
            Ok((status, messages)) if !status.success() => {
                Err(LinkError::Failed(name, format!("{}{status}", String::from_utf8_lossy(&messages))))
            }
            Ok(_) if !path.exists() => Err(LinkError::Failed(name, "it wrote no executable".into())),
            Ok(_) => Ok(path),
        };
    }
    Err(LinkError::NoneFound)
}

/// False only if CC names no linker and the system has none.
pub fn has_linker() -> bool {
    let is_there =
        |mut linker: Linker| !run(&mut linker.command).is_err_and(|error| error.kind() == io::ErrorKind::NotFound);
    !matches!(named_linker(), Ok(None)) || system::linkers().into_iter().any(is_there)
}

/// As for `make`, CC may hold flags too.
fn named_linker() -> Result<Option<Linker>, LinkError> {
    let Some(command) = env::var("CC").ok().filter(|command| !command.trim().is_empty()) else { return Ok(None) };
    let words: Option<Vec<String>> =
        if Path::new(&command).is_file() { Some(vec![command.clone()]) } else { system::split_command(&command) };
    let Some([program, flags @ ..]) = words.as_deref() else { return Err(LinkError::Unquoted(command)) };
    Ok(Some(Linker::c_compiler(program, flags)))
}

/// The status of a command, and all that it wrote.
fn run(command: &mut Command) -> io::Result<(ExitStatus, Vec<u8>)> {
    let (mut reader, writer) = io::pipe()?;
    let child = Supervised::spawn(command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer))?;
    // The pipe ends only when the command's copies of it are gone too.
    command.stdout(Stdio::null()).stderr(Stdio::null());
    let mut messages: Vec<u8> = Vec::new();
    reader.read_to_end(&mut messages)?;
    Ok((child.wait()?, messages))
}
