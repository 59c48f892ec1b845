//! Temporary files and child processes that do not outlive this process, even when a signal ends it.

use super::{TEMPORARY_VARIABLE, reason, system};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;
use std::{env, fs, io, thread};

struct Leftovers {
    paths: Vec<PathBuf>,
    children: Vec<u32>,
}

static LEFTOVERS: Mutex<Leftovers> = Mutex::new(Leftovers { paths: Vec::new(), children: Vec::new() });

/// Whatever is made while this is held is listed before a signal can be dealt with.
fn leftovers() -> MutexGuard<'static, Leftovers> {
    static WATCH: Once = Once::new();
    WATCH.call_once(|| system::before_ending(clean_up));
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn clean_up() {
    let leftovers: MutexGuard<Leftovers> = leftovers();
    leftovers.children.iter().copied().for_each(system::kill);
    leftovers.paths.iter().for_each(|path| remove(path));
    // The lock stays taken, so that nothing more is made before the process ends.
    std::mem::forget(leftovers);
}

fn remove(path: &Path) {
    // A child of the linker may still be writing into a directory.
    for _ in 0..20 {
        if fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).is_ok() || !path.exists() {
            return;
        }
        thread::sleep(Duration::from_millis(10));
    }
}

/// A temporary file or directory.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn directory() -> io::Result<Self> {
        Self::made_by(|| Ok((tempfile::Builder::new().prefix("tipc").tempdir()?.keep(), ())))
            .map(|made| made.0)
            .map_err(|error| {
                let named_by: String = env::var_os(TEMPORARY_VARIABLE)
                    .map_or_else(String::new, |_| format!(", which {TEMPORARY_VARIABLE} names"));
                let (place, why): (PathBuf, String) = (env::temp_dir(), reason(&error.kind().into()));
                let why: String =
                    if error.kind() == io::ErrorKind::NotFound { "it does not exist".into() } else { why };
                io::Error::other(format!("cannot use the temporary directory `{}`{named_by}: {why}", place.display()))
            })
    }

    /// Looks after the path that `make` creates.
    pub fn made_by<T>(make: impl FnOnce() -> io::Result<(PathBuf, T)>) -> io::Result<(Self, T)> {
        let mut leftovers: MutexGuard<Leftovers> = leftovers();
        let (path, made): (PathBuf, T) = make()?;
        leftovers.paths.push(path.clone());
        Ok((Self(path), made))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut leftovers: MutexGuard<Leftovers> = leftovers();
        remove(&self.0);
        leftovers.paths.retain(|path| *path != self.0);
    }
}

/// A child process, which is killed if it still runs when this is dropped.
pub struct Supervised(pub Child);

impl Supervised {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut leftovers: MutexGuard<Leftovers> = leftovers();
        let child: Child = command.spawn()?;
        leftovers.children.push(child.id());
        Ok(Self(child))
    }

    /// Unlike killing it, this lets a TIP program write the output that it has held back.
    pub fn ask_to_end(&self) {
        system::ask_to_end(self.0.id());
    }

    pub fn wait(mut self) -> io::Result<ExitStatus> {
        self.0.wait()
    }
}

impl Drop for Supervised {
    fn drop(&mut self) {
        leftovers().children.retain(|&child| child != self.0.id());
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
