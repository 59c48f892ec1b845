//! Reading programs, showing their diagnostics, and writing results whole or not at all.

use super::{Failure, Outcome, REJECTED};
use crate::front::limits;
use crate::front::source::{Diagnostic, Source};
use crate::front::typed::{self, Rejection, Typed};
use crate::front::{self, Checked};
use crate::host::{self, reason};
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

/// How the executables of Linux, macOS and Windows begin.
const EXECUTABLE_STARTS: [&[u8]; 3] = [b"\x7fELF", b"\xcf\xfa\xed\xfe", b"MZ\x90\x00"];

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A program's name without directory and extension, for naming what is made of it.
pub fn stem(path: &Path, otherwise: &str) -> PathBuf {
    path.file_stem().filter(|_| !is_standard(path)).map_or(otherwise.into(), PathBuf::from)
}

/// The files that a command's arguments name.
pub fn named_by(arguments: &[PathBuf]) -> Vec<PathBuf> {
    arguments.iter().flat_map(|argument| host::expand_wildcards(argument)).collect()
}

/// Does something for every file, whatever becomes of the others, and ends with the worst status.
pub fn each(files: &[PathBuf], mut action: impl FnMut(&Path) -> Outcome) -> Outcome {
    let status: Option<u8> = files.iter().filter_map(|file| action(file).err()).map(Failure::report).max();
    status.map_or(Ok(()), |status| Err(Failure::Status(status)))
}

pub fn read_source(path: &Path) -> Outcome<Source> {
    read_source_and_bytes(path).map(|(source, _)| source)
}

/// Reads no further than the limit on size requires, so an endless stream is refused too.
pub fn read_source_and_bytes(path: &Path) -> Outcome<(Source, Vec<u8>)> {
    let mut bytes: Vec<u8> = Vec::new();
    let mut read_from = |reader: &mut dyn Read| reader.take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes);
    let read: io::Result<usize> = match is_standard(path) {
        true => read_from(&mut io::stdin().lock()),
        // Not every system says so itself.
        false if path.is_dir() => Err(ErrorKind::IsADirectory.into()),
        false => File::open(path).and_then(|mut file| read_from(&mut file)),
    };
    read.map_err(|error| Failure::Trouble(format!("cannot read `{}`: {}", path.display(), reason(&error))))?;
    Ok((Source::new(if is_standard(path) { "<stdin>".into() } else { path.to_string_lossy() }, &bytes), bytes))
}

pub fn show_diagnostics(source: &Source, diagnostics: &[Diagnostic]) {
    let wants_colour: bool =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    _ = io::stderr().write_all(Diagnostic::render_all(diagnostics, source, wants_colour).as_bytes());
}

/// Reads and checks a program, and shows what the front end has to say.
fn load(path: &Path) -> Outcome<Checked> {
    let (source, bytes): (Source, Vec<u8>) = read_source_and_bytes(path)?;
    if EXECUTABLE_STARTS.iter().any(|start| bytes.starts_with(start)) {
        _ = writeln!(
            io::stderr(),
            "error: `{}` is machine code, not a TIP program; start an executable by itself",
            source.name()
        );
        return Err(REJECTED);
    }
    let checked: Result<Checked, Vec<Diagnostic>> = front::check(&source);
    show_diagnostics(&source, checked.as_ref().map_or_else(|errors| errors, |checked| &checked.typed.warnings));
    checked.map_err(|_| REJECTED)
}

/// Reads a TIP program or fragment, and shows what the front end has to say.
pub fn read_fragment(path: &Path) -> Outcome<Typed> {
    let source: Source = read_source(path)?;
    let typed: Result<Typed, Rejection> = typed::check_fragment(&source);
    show_diagnostics(&source, typed.as_ref().map_or_else(|rejection| &rejection.diagnostics, |typed| &typed.warnings));
    typed.or(Err(REJECTED))
}

/// [`load`] for a program that is to run.
pub fn load_runnable(path: &Path) -> Outcome<Checked> {
    let checked: Checked = load(path)?;
    checked
        .typed
        .require_main()
        .map_err(|error| show_diagnostics(&checked.typed.source, &[error]))
        .or(Err(REJECTED))?;
    Ok(checked)
}

/// Writes to standard output. If the reader has left, the command ends quietly.
pub fn print(bytes: impl AsRef<[u8]>) -> Outcome {
    let mut output: io::StdoutLock = io::stdout().lock();
    output.write_all(bytes.as_ref()).and_then(|()| output.flush()).map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => Failure::Status(0),
        _ => Failure::Trouble(format!("cannot write the output: {}", reason(&error))),
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Text,
    Binary,
    Executable,
}

/// Refuses an output path that names the source, under whatever name.
pub fn protect_source(source: &Path, output: &Path) -> Outcome {
    if !is_standard(output) && host::is_same_file(Some(source).filter(|source| !is_standard(source)), output) {
        return Err(Failure::Trouble(format!(
            "the output `{}` would overwrite the source; choose another with -o",
            output.display()
        )));
    }
    Ok(())
}

pub fn write(path: &Path, bytes: &[u8], content: Content) -> Outcome {
    if is_standard(path) {
        if content != Content::Text && io::stdout().is_terminal() {
            return Err(Failure::Trouble("binary output would garble the terminal; name a file with -o".into()));
        }
        return print(bytes);
    }
    host::replace_file(path, bytes, content == Content::Executable)
        .map_err(|error| Failure::Trouble(format!("cannot write `{}`: {}", path.display(), reason(&error))))
}

pub fn create_directory(path: &Path) -> Outcome {
    std::fs::create_dir_all(path)
        .map_err(|error| Failure::Trouble(format!("cannot create `{}`: {}", path.display(), reason(&error))))
}
