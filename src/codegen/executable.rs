//! An object and the runtime, linked by the system's C compiler.

use crate::system::{Scratch, Supervised};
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
    #[error("the linker `{0}` failed:\n{1}")]
    Failed(String, String),
    #[error("cannot split CC into words: a quotation in `{0}` does not end")]
    Unquoted(String),
}

/// Links in a scratch directory, and returns the path of the executable there.
pub fn link_executable(object: &[u8], scratch: &Scratch) -> Result<PathBuf, LinkError> {
    let [object_path, runtime_path, path] = ["program.o", "libtip.a", "program"].map(|name| scratch.path().join(name));
    fs::write(&object_path, object)?;
    fs::write(&runtime_path, tipc_runtime::ARCHIVE)?;
    _ = fs::remove_file(&path);

    let linker: String = env::var("CC").ok().filter(|linker| !linker.trim().is_empty()).unwrap_or_else(|| "cc".into());
    // As for `make`, CC may hold flags too, in the shell's syntax.
    let words: Option<Vec<String>> =
        if Path::new(&linker).is_file() { Some(vec![linker.clone()]) } else { shlex::split(&linker) };
    let Some([program, flags @ ..]) = words.as_deref() else { return Err(LinkError::Unquoted(linker)) };
    let mut command = Command::new(program);
    command.args(flags).args([&object_path, &runtime_path]).arg("-o").arg(&path);
    // Its own temporary files then go with ours.
    command.env("TMPDIR", scratch.path()).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());

    match run(&mut command) {
        Err(error) => Err(LinkError::Missing(linker, error)),
        Ok((status, errors)) if !status.success() => {
            Err(LinkError::Failed(linker, format!("{}{status}", String::from_utf8_lossy(&errors))))
        }
        Ok(_) if !path.exists() => Err(LinkError::Failed(linker, "it wrote no executable".into())),
        Ok(_) => Ok(path),
    }
}

/// The status of a command, and what it wrote to standard error.
fn run(command: &mut Command) -> io::Result<(ExitStatus, Vec<u8>)> {
    let (mut child, mut errors): (Supervised, Vec<u8>) = (Supervised::spawn(command)?, Vec::new());
    child.0.stderr.take().expect("it is piped").read_to_end(&mut errors)?;
    Ok((child.wait()?, errors))
}
