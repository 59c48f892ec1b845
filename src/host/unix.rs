//! Linux and macOS.

#![expect(unsafe_code, reason = "this is the boundary to the operating system")]

use super::Linker;
use signal_hook::consts::{SIGHUP, SIGINT, SIGKILL, SIGTERM};
use signal_hook::iterator::Signals;
use std::fs::{File, Metadata, OpenOptions, Permissions};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::Duration;

pub const END_OF_INPUT_KEY: &str = "Ctrl-D";
pub const NULL_DEVICE: &str = "/dev/null";
pub const OUT_OF_MEMORY: i32 = libc::ENOMEM;
/// It names the directory for temporary files.
pub const TEMPORARY_VARIABLE: &str = "TMPDIR";

/// Undoes what the parent process may have left that would break a command.
pub fn prepare_process() {
    tipc_runtime::report_write_errors();
    // While this signal is ignored, a child's status cannot be had.
    // SAFETY: the default action runs no code.
    unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) };
}

fn is_ignored(signal: libc::c_int) -> bool {
    let mut action: MaybeUninit<libc::sigaction> = MaybeUninit::zeroed();
    // SAFETY: this only reads the present action, and zeros are a valid one if it fails.
    unsafe {
        libc::sigaction(signal, std::ptr::null(), action.as_mut_ptr());
        action.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

/// Has another thread call `clean_up` when the process is asked to end, and then end it.
pub fn before_ending(clean_up: fn()) {
    let Ok(mut signals) = Signals::new([SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)))
    else {
        return;
    };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            clean_up();
            _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    });
}

fn send(signal: libc::c_int, child: u32) {
    // SAFETY: the call touches no memory.
    unsafe { libc::kill(child as libc::pid_t, signal) };
}

pub fn ask_to_end(child: u32) {
    send(SIGTERM, child);
}

pub fn kill(child: u32) {
    send(SIGKILL, child);
}

pub fn fatal_signal(status: ExitStatus) -> Option<i32> {
    status.signal()
}

/// The processor time that this thread has used, which other work on the machine hardly changes.
pub fn thread_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is a valid place for the result.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The linkers to try when none is named, the best first.
pub fn linkers() -> Vec<Linker> {
    ["cc", "gcc", "clang"].map(|program| Linker::c_compiler(program, &[])).into()
}

/// The words of a command, as the shell would split it.
pub fn split_command(command: &str) -> Option<Vec<String>> {
    shlex::split(command)
}

/// The shell has done that already.
pub fn expand_wildcards(argument: &Path) -> Vec<PathBuf> {
    vec![argument.into()]
}

/// The name under which a file can be run.
pub fn executable_name(path: PathBuf) -> PathBuf {
    path
}

/// Opens what a path names, if that is no entry of a directory but open already, as `/dev/stdout` is.
pub fn open_stream(directory: &Path, path: &Path) -> Option<io::Result<File>> {
    let is_descriptor: bool =
        directory == Path::new("/dev/fd") || (directory.starts_with("/proc") && directory.ends_with("fd"));
    // A copy of a standard stream shares its position, so that what the shell writes next comes after ours.
    is_descriptor.then(|| match path.file_name().and_then(|name| name.to_str()) {
        Some("1") => io::stdout().as_fd().try_clone_to_owned().map(File::from),
        Some("2") => io::stderr().as_fd().try_clone_to_owned().map(File::from),
        _ => OpenOptions::new().append(true).open(path),
    })
}

/// Gives a file that has just been made the permissions of the one that it replaces.
pub fn set_permissions(file: &File, replaced: Option<&Metadata>, is_executable: bool) -> io::Result<()> {
    let own: Metadata = file.metadata()?;
    let mode: u32 = replaced.unwrap_or(&own).permissions().mode() & 0o777;
    // Whoever may read a program may also run it.
    let lacks_execution: bool = is_executable && mode & 0o111 == 0;
    let mode: u32 = if lacks_execution { mode | (mode & 0o444) >> 2 } else { mode };
    // Some file systems refuse any change.
    if mode == own.permissions().mode() & 0o777 { Ok(()) } else { file.set_permissions(Permissions::from_mode(mode)) }
}
