//! An object and the runtime, linked by the system's C compiler.

use crate::host::{self, Linker, Scratch, Supervised};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::{env, fs, io};

const HOW_TO_GET_ONE: &str =
    "help: install gcc or clang, or name a C compiler in CC; `tipc run` and `--emit obj` need none";

#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("cannot write the linker's files in the temporary directory: {0}")]
    Scratch(#[from] io::Error),
    #[error(
        "cannot run the linker `{0}`: {1}\nhelp: install a C compiler or name one in CC; `tipc run` and `--emit obj` need none"
    )]
    Missing(String, io::Error),
    #[error("cannot find a linker\n{HOW_TO_GET_ONE}")]
    NoneFound,
    #[error("cannot find a linker that works; `{0} --version` fails:\n{1}\n{HOW_TO_GET_ONE}")]
    NoneWorks(String, String),
    #[error("the linker `{0}` failed:\n{1}")]
    Failed(String, String),
    #[error("cannot split CC into words: a quotation in `{0}` does not end")]
    Unquoted(String),
}

/// Links in a scratch directory, and returns the path of the executable there.
pub fn link_executable(object: &[u8], scratch: &Scratch) -> Result<PathBuf, LinkError> {
    let [object_name, runtime_name]: [&Path; 2] = ["program.o", "libtip.a"].map(Path::new);
    let executable_name: PathBuf = host::executable_name("program".into());
    let path: PathBuf = scratch.path().join(&executable_name);
    fs::write(scratch.path().join(object_name), object)?;
    fs::write(scratch.path().join(runtime_name), tipc_runtime::ARCHIVE)?;
    _ = fs::remove_file(&path);

    let linker: Linker = named_linker()?.map_or_else(system_linker, Ok)?;
    let name: String = name_of(&linker);
    match run(&mut linker.link(scratch.path(), [object_name, runtime_name], &executable_name)) {
        Err(error) => Err(LinkError::Missing(name, error)),
        Ok((status, messages)) if !status.success() => Err(LinkError::Failed(name, format!("{messages}{status}"))),
        Ok(_) if !path.exists() => Err(LinkError::Failed(name, "it wrote no executable".into())),
        Ok(_) => Ok(path),
    }
}

/// False only if CC names no linker and the system has none that works.
pub fn has_linker() -> bool {
    !matches!(named_linker(), Ok(None)) || system_linker().is_ok()
}

fn name_of(linker: &Linker) -> String {
    linker.command.get_program().to_string_lossy().into()
}

/// The first of the system's linkers that can tell its version. A Mac without its developer tools has a `cc` that
/// only fails.
fn system_linker() -> Result<Linker, LinkError> {
    let mut first_failure: Option<LinkError> = None;
    for linker in host::linkers() {
        // Microsoft's is listed only where it is installed.
        if linker.is_microsoft {
            return Ok(linker);
        }
        let failure: String = match run(Command::new(linker.command.get_program()).arg("--version")) {
            Ok((status, _)) if status.success() => return Ok(linker),
            Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
            Ok((status, messages)) => format!("{messages}{status}"),
            Err(error) => host::reason(&error),
        };
        first_failure.get_or_insert(LinkError::NoneWorks(name_of(&linker), failure));
    }
    Err(first_failure.unwrap_or(LinkError::NoneFound))
}

/// As for `make`, CC may hold flags too.
fn named_linker() -> Result<Option<Linker>, LinkError> {
    let Some(command) = env::var("CC").ok().filter(|command| !command.trim().is_empty()) else { return Ok(None) };
    let words: Option<Vec<String>> =
        if Path::new(&command).is_file() { Some(vec![command.clone()]) } else { host::split_command(&command) };
    let Some([program, flags @ ..]) = words.as_deref() else { return Err(LinkError::Unquoted(command)) };
    Ok(Some(Linker::c_compiler(program, flags)))
}

/// The status of a command, and all that it wrote.
fn run(command: &mut Command) -> io::Result<(ExitStatus, String)> {
    let (mut reader, writer) = io::pipe()?;
    let child = Supervised::spawn(command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer))?;
    // The pipe ends only when the command's copies of it are gone too.
    command.stdout(Stdio::null()).stderr(Stdio::null());
    let mut messages: Vec<u8> = Vec::new();
    reader.read_to_end(&mut messages)?;
    Ok((child.wait()?, String::from_utf8_lossy(&messages).into()))
}
