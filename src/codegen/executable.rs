//! An object and the runtime, linked by the system's C compiler.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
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
}

/// Links in a scratch directory, and returns the path of the executable there.
pub fn link_executable(object: &[u8], directory: &Path) -> Result<PathBuf, LinkError> {
    let [object_path, runtime_path, path] = ["program.o", "libtip.a", "program"].map(|name| directory.join(name));
    fs::write(&object_path, object)?;
    fs::write(&runtime_path, tipc_runtime::ARCHIVE)?;
    let linker: String = env::var("CC").ok().filter(|linker| !linker.trim().is_empty()).unwrap_or_else(|| "cc".into());
    // As for `make`, CC may hold flags too.
    let words: Vec<&str> =
        if Path::new(&linker).exists() { vec![&linker] } else { linker.split_whitespace().collect() };
    let run: io::Result<Output> = Command::new(words[0])
        .args(&words[1..])
        .args([&object_path, &runtime_path])
        .arg("-o")
        .arg(&path)
        .stdin(Stdio::null())
        .output();
    match run {
        Err(error) => Err(LinkError::Missing(linker, error)),
        Ok(output) if !output.status.success() => {
            Err(LinkError::Failed(linker, format!("{}{}", String::from_utf8_lossy(&output.stderr), output.status)))
        }
        Ok(_) if !path.exists() => Err(LinkError::Failed(linker, "it wrote no executable".into())),
        Ok(_) => Ok(path),
    }
}
