//! Writing a file whole or not at all.

use super::Scratch;
use std::fs::{self, File, Metadata, OpenOptions, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Whether `other` names the regular file at `path`, or without one, that of standard input.
pub fn is_same_file(path: Option<&Path>, other: &Path) -> bool {
    let identity =
        |found: io::Result<Metadata>| found.ok().filter(Metadata::is_file).map(|found| (found.dev(), found.ino()));
    let standard_input = || File::from(io::stdin().as_fd().try_clone_to_owned()?).metadata();
    identity(path.map_or_else(standard_input, fs::metadata))
        .is_some_and(|one| Some(one) == identity(fs::metadata(other)))
}

enum Destination {
    /// A name in a directory, which may not exist yet.
    Entry(PathBuf),
    /// A file that is open already, as `/dev/stdout` is.
    Descriptor(PathBuf),
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn follow_links(mut path: PathBuf) -> io::Result<Destination> {
    for _ in 0..MOST_LINKS {
        let directory: PathBuf = fs::canonicalize(directory_of(&path))?;
        if directory == Path::new("/dev/fd") || (directory.starts_with("/proc") && directory.ends_with("fd")) {
            return Ok(Destination::Descriptor(path));
        }
        match fs::read_link(&path) {
            Ok(target) => path = directory.join(target),
            Err(_) => return Ok(Destination::Entry(path)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// Writes under a temporary name and then renames, so that a failure leaves the old file as it was.
/// Links are followed, and an old file's permissions are kept.
pub fn replace_file(path: &Path, bytes: &[u8], is_executable: bool) -> io::Result<()> {
    let target: PathBuf = match follow_links(path.into())? {
        Destination::Entry(target) => target,
        Destination::Descriptor(path) => return open_descriptor(&path)?.write_all(bytes),
    };
    let existing: Option<Metadata> = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|found| !found.is_file()) {
        // A device or a pipe must be written to, not replaced.
        return fs::write(&target, bytes);
    }
    if existing.as_ref().is_some_and(|found| found.permissions().readonly()) {
        return Err(ErrorKind::PermissionDenied.into());
    }

    let (draft, mut file): (Scratch, File) = Scratch::made_by(|| {
        let permissions = Permissions::from_mode(if is_executable { 0o777 } else { 0o666 });
        let draft =
            tempfile::Builder::new().prefix(".tipc").permissions(permissions).tempfile_in(directory_of(&target))?;
        let (file, path): (File, PathBuf) = draft.keep()?;
        Ok((path, file))
    })?;
    if let Some(old) = existing {
        // Whoever may read a program may also run it.
        let mode: u32 = old.mode() & 0o777;
        let lacks_execution: bool = is_executable && mode & 0o111 == 0;
        file.set_permissions(Permissions::from_mode(if lacks_execution { mode | (mode & 0o444) >> 2 } else { mode }))?;
    }
    file.write_all(bytes)?;
    drop(file);
    fs::rename(draft.path(), &target)
}

/// A copy of a standard stream shares its position, so that what the shell writes next comes after ours.
fn open_descriptor(path: &Path) -> io::Result<File> {
    match path.file_name().and_then(|name| name.to_str()) {
        Some("1") => io::stdout().as_fd().try_clone_to_owned().map(File::from),
        Some("2") => io::stderr().as_fd().try_clone_to_owned().map(File::from),
        _ => OpenOptions::new().append(true).open(path),
    }
}
