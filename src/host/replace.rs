//! Writing a file whole or not at all.

use super::{Scratch, system};
use same_file::Handle;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Whether `other` names the regular file at `path`, or without one, that of standard input.
pub fn is_same_file(path: Option<&Path>, other: &Path) -> bool {
    // Opening a pipe could block.
    let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok())?;
    open(other).is_some_and(|other| Some(other) == path.map_or_else(|| Handle::stdin().ok(), open))
}

enum Destination {
    /// A name in a directory, which may not exist yet.
    Entry(PathBuf),
    Stream(File),
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn follow_links(mut path: PathBuf) -> io::Result<Destination> {
    for _ in 0..MOST_LINKS {
        // Not every drive of Windows has canonical names.
        let directory: PathBuf = fs::canonicalize(directory_of(&path)).unwrap_or_else(|_| directory_of(&path).into());
        if let Some(stream) = system::open_stream(&directory, &path) {
            return stream.map(Destination::Stream);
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
        Destination::Stream(mut stream) => return stream.write_all(bytes),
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
        let draft =
            tempfile::Builder::new().prefix(".tipc").make_in(directory_of(&target), |path| File::create_new(path))?;
        let (file, path): (File, PathBuf) = draft.keep()?;
        Ok((path, file))
    })?;
    system::set_permissions(&file, existing.as_ref(), is_executable)?;
    file.write_all(bytes)?;
    drop(file);
    fs::rename(draft.path(), &target)
}
