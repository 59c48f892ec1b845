//! Runs code in a process of its own, under a time limit, and observes what it does.
//!
//! Wrong code may crash or hang. The process is a fork of this one, so it can run code that was
//! compiled in memory, with any passes, and costs well under a millisecond.

#![expect(unsafe_code, reason = "this is the boundary to compiled code that may be wrong")]

use std::ffi::CStr;
use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::process::ExitStatus;
use std::time::Duration;
use tempfile::TempDir;

/// A run that prints more is stopped, like one that takes too long.
const MOST_OUTPUT: libc::rlim_t = 256 << 20;
/// The status of a Rust program that panics.
pub const PANICKED: u8 = 101;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Status(i32),
    Signal(i32),
    /// It was stopped for taking too long or printing too much.
    Unfinished,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Observation {
    pub output: Vec<u8>,
    /// Standard error, which holds a failure with its position.
    pub errors: String,
    pub ending: Ending,
}

impl fmt::Display for Observation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: usize = self.output.iter().filter(|&&byte| byte == b'\n').count();
        write!(f, "{lines} line{}, ", if lines == 1 { "" } else { "s" })?;
        match self.ending {
            Ending::Status(status) => write!(f, "status {status}")?,
            Ending::Signal(signal) => write!(f, "killed by signal {signal}")?,
            Ending::Unfinished => f.write_str("stopped at the limit of time or output")?,
        }
        self.errors.lines().filter(|line| !line.is_empty()).take(2).try_for_each(|line| write!(f, ", {line}"))
    }
}

pub struct Sandbox {
    /// Standard input, output and error.
    streams: [File; 3],
    directory: TempDir,
    pub time_limit: Duration,
}

impl Sandbox {
    /// Every run gets `input` as its standard input.
    pub fn new(input: &[u8], time_limit: Duration) -> io::Result<Self> {
        let mut streams: [File; 3] = [tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?];
        streams[0].write_all(input)?;
        Ok(Self { streams, directory: tempfile::tempdir()?, time_limit })
    }

    /// A place for files, which goes with the sandbox.
    pub fn directory(&self) -> &Path {
        self.directory.path()
    }

    /// Runs `work` in a child, whose exit status it returns. If this process has other threads at
    /// work, it must not allocate or lock, since the child has no copy of them to release anything.
    pub fn run(&self, work: impl FnOnce() -> u8) -> io::Result<Observation> {
        let [_, mut output_file, mut error_file] = self.streams.each_ref();
        [output_file, error_file].into_iter().try_for_each(|file| file.set_len(0))?;
        self.streams.iter().try_for_each(|mut file| file.rewind())?;
        // SAFETY: the child runs only `work`, under the condition above, and never returns.
        let child: libc::pid_t = match unsafe { libc::fork() } {
            -1 => return Err(io::Error::last_os_error()),
            0 => self.be_the_child(work),
            child => child,
        };
        let mut status: libc::c_int = 0;
        // SAFETY: `status` is a valid place for the result.
        while unsafe { libc::waitpid(child, &raw mut status, 0) } == -1 {
            let error: io::Error = io::Error::last_os_error();
            if error.kind() != io::ErrorKind::Interrupted {
                return Err(error);
            }
        }
        let status: ExitStatus = ExitStatus::from_raw(status);
        let ending: Ending = match status.signal() {
            Some(libc::SIGALRM | libc::SIGXFSZ) => Ending::Unfinished,
            Some(signal) => Ending::Signal(signal),
            None => Ending::Status(status.code().unwrap_or_default()),
        };
        let (mut output, mut errors): (Vec<u8>, Vec<u8>) = (Vec::new(), Vec::new());
        output_file.rewind().and_then(|()| output_file.read_to_end(&mut output))?;
        error_file.rewind().and_then(|()| error_file.read_to_end(&mut errors))?;
        // An executable ignores the signal for too much output, and fails to write instead.
        let ending: Ending = if output.len() as libc::rlim_t >= MOST_OUTPUT { Ending::Unfinished } else { ending };
        Ok(Observation { output, errors: String::from_utf8_lossy(&errors).into_owned(), ending })
    }

    fn be_the_child(&self, work: impl FnOnce() -> u8) -> ! {
        let limit: Duration = self.time_limit.max(Duration::from_millis(1));
        let once = |after: Duration| libc::timeval {
            tv_sec: after.as_secs().min(1 << 26) as _,
            tv_usec: after.subsec_micros() as _,
        };
        let timer: libc::itimerval = libc::itimerval { it_interval: once(Duration::ZERO), it_value: once(limit) };
        // SAFETY: these calls get valid descriptors and structures, and affect only this process.
        // The timer and the limits also hold in a program that it executes.
        unsafe {
            self.streams.iter().zip(0..).for_each(|(file, descriptor)| _ = libc::dup2(file.as_raw_fd(), descriptor));
            libc::setrlimit(libc::RLIMIT_FSIZE, &libc::rlimit { rlim_cur: MOST_OUTPUT, rlim_max: MOST_OUTPUT });
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            libc::signal(libc::SIGALRM, libc::SIG_DFL);
            libc::signal(libc::SIGXFSZ, libc::SIG_DFL);
            libc::setitimer(libc::ITIMER_REAL, &raw const timer, std::ptr::null_mut());
        }
        let status: u8 = panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or(PANICKED);
        // SAFETY: leaving at once keeps the child from running the parent's destructors.
        unsafe { libc::_exit(status.into()) }
    }
}

/// A program and its arguments, ready to replace a child without allocating.
pub struct Invocation<'a> {
    pointers: Vec<*const libc::c_char>,
    words: std::marker::PhantomData<&'a CStr>,
}

impl<'a> Invocation<'a> {
    pub fn new(words: impl IntoIterator<Item = &'a CStr>) -> Self {
        Self {
            pointers: words.into_iter().map(CStr::as_ptr).chain([std::ptr::null()]).collect(),
            words: std::marker::PhantomData,
        }
    }

    /// Returns only if the program cannot be started, with the status that a shell would give.
    pub fn execute(&self) -> u8 {
        // SAFETY: the pointers are those of live terminated strings, and a null one ends them.
        unsafe { libc::execv(self.pointers[0], self.pointers.as_ptr()) };
        126
    }
}
