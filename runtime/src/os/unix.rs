//! Linux and macOS.

mod container;
mod unix_faults;

pub use container::memory_limit;
pub use unix_faults::FaultWatch;

use super::{Handler, Stream};
use core::ffi::{CStr, c_char, c_int, c_long, c_void};
use core::fmt;
use core::ops::Range;

const LINUX: bool = cfg!(target_os = "linux");
const PROT_READ_WRITE: c_int = 3;
/// Private and anonymous; on Linux also without a claim on swap space.
const MAP_FLAGS: c_int = if LINUX { 0x4022 } else { 0x1002 };
const MADV_HUGEPAGE: c_int = 14;
const SC_PAGESIZE: c_int = if LINUX { 30 } else { 29 };
const SC_PHYS_PAGES: c_int = if LINUX { 85 } else { 200 };
const EINTR: c_int = 4;
const EAGAIN: c_int = if LINUX { 11 } else { 35 };
const EPIPE: c_int = 32;
/// SIGHUP, SIGINT and SIGTERM.
const ENDING_SIGNALS: [c_int; 3] = [1, 2, 15];
const SIGPIPE: c_int = 13;
const SIGALRM: c_int = 14;
const SIGXFSZ: c_int = 25;
const SIG_DFL: usize = 0;
const SIG_IGN: usize = 1;
const SIG_SETMASK: c_int = if LINUX { 2 } else { 3 };

mod c {
    use super::{c_char, c_int, c_long, c_void};

    unsafe extern "C" {
        pub fn mmap(
            at: *mut c_void,
            size: usize,
            protection: c_int,
            flags: c_int,
            fd: c_int,
            offset: i64,
        ) -> *mut c_void;
        pub fn munmap(at: *mut c_void, size: usize) -> c_int;
        pub fn madvise(at: *mut c_void, size: usize, advice: c_int) -> c_int;
        pub fn read(fd: c_int, buffer: *mut c_void, size: usize) -> isize;
        pub fn write(fd: c_int, buffer: *const c_void, size: usize) -> isize;
        pub safe fn strerror(number: c_int) -> *const c_char;
        pub fn signal(number: c_int, handler: usize) -> usize;
        pub fn sigprocmask(how: c_int, set: *const [u64; 16], old: *mut c_void) -> c_int;
        pub fn open(path: *const c_char, flags: c_int, ...) -> c_int;
        pub fn close(fd: c_int) -> c_int;
        pub safe fn alarm(seconds: u32) -> u32;
        pub safe fn raise(signal: c_int) -> c_int;
        pub safe fn _exit(status: c_int) -> !;
        pub safe fn isatty(fd: c_int) -> c_int;
        pub safe fn sysconf(name: c_int) -> c_long;
        pub safe fn usleep(microseconds: u32) -> c_int;
        #[cfg_attr(target_os = "linux", link_name = "__errno_location")]
        #[cfg_attr(target_os = "macos", link_name = "__error")]
        pub safe fn errno_location() -> *mut c_int;
    }
}

pub fn reserve(size: usize) -> Option<usize> {
    // SAFETY: an anonymous mapping at an address of the kernel's choice disturbs nothing.
    let start: *mut c_void = unsafe { c::mmap(core::ptr::null_mut(), size, PROT_READ_WRITE, MAP_FLAGS, -1, 0) };
    (start as isize != -1).then_some(start as usize)
}

/// The kernel provides each page when it is first touched.
pub unsafe fn commit(_: Range<usize>) -> Option<()> {
    Some(())
}

pub use commit as commit_stack;

pub unsafe fn prefer_huge_pages(addresses: Range<usize>) {
    if LINUX {
        // SAFETY: the advice changes no contents.
        unsafe { c::madvise(addresses.start as *mut c_void, addresses.len(), MADV_HUGEPAGE) };
    }
}

pub unsafe fn release(addresses: Range<usize>) {
    // SAFETY: the caller is done with the mapping.
    unsafe { c::munmap(addresses.start as *mut c_void, addresses.len()) };
}

/// Repeats a system call that was interrupted or would block. The error is an `errno`.
fn persist(mut call: impl FnMut() -> isize) -> Result<usize, c_int> {
    loop {
        if let Ok(count) = usize::try_from(call()) {
            return Ok(count);
        }
        // SAFETY: the C library returns the address of this thread's `errno`.
        match unsafe { *c::errno_location() } {
            EINTR => {}
            EAGAIN => pause_briefly(),
            number => return Err(number),
        }
    }
}

pub fn read_input(buffer: &mut [u8]) -> Result<usize, c_int> {
    read(Stream::Input as c_int, buffer)
}

fn read(fd: c_int, buffer: &mut [u8]) -> Result<usize, c_int> {
    // SAFETY: the pointer and the length describe `buffer`.
    persist(|| unsafe { c::read(fd, buffer.as_mut_ptr().cast(), buffer.len()) })
}

pub fn write_all(stream: Stream, mut bytes: &[u8]) -> Result<(), c_int> {
    while !bytes.is_empty() {
        // SAFETY: the pointer and the length describe `bytes`.
        bytes = &bytes[persist(|| unsafe { c::write(stream as c_int, bytes.as_ptr().cast(), bytes.len()) })?..];
    }
    Ok(())
}

/// Makes a closed pipe or a file that grows too large an error of `write`, instead of the end of the process.
pub fn report_write_errors() {
    for number in [SIGPIPE, SIGXFSZ] {
        // SAFETY: ignoring a signal runs no code.
        unsafe { c::signal(number, SIG_IGN) };
    }
}

/// A process that was started to ignore a signal, as by `nohup`, goes on ignoring it.
pub fn on_ending(handler: Handler) {
    for signal in ENDING_SIGNALS {
        // SAFETY: the handlers of this crate call only what a handler may.
        unsafe {
            if c::signal(signal, handler as usize) == SIG_IGN {
                c::signal(signal, SIG_IGN);
            }
        }
    }
}

fn unblock_signals() {
    // SAFETY: zeros are the empty set, and no system's set is larger than these.
    unsafe { c::sigprocmask(SIG_SETMASK, &[0; 16], core::ptr::null_mut()) };
}

/// Has a handler interrupt whatever the process does after some seconds.
pub fn give_up_after(seconds: u32, handler: Handler) {
    // SAFETY: as for `on_ending`.
    unsafe { c::signal(SIGALRM, handler as usize) };
    unblock_signals();
    c::alarm(seconds);
}

/// Ends the process as the signal would have without a handler.
pub fn die_of(signal: c_int) -> ! {
    // SAFETY: the default action runs no code.
    unsafe { c::signal(signal, SIG_DFL) };
    unblock_signals();
    c::raise(signal);
    // The first process of a container is immune to that.
    c::_exit(128 + signal)
}

/// Ends the process without running any more of its code.
pub fn exit(status: u8) -> ! {
    c::_exit(status.into())
}

pub fn pause_briefly() {
    c::usleep(1000);
}

/// The beginning of a text file: as much as one read puts into `buffer`.
fn read_file<'a>(path: &CStr, buffer: &'a mut [u8]) -> Option<&'a str> {
    // SAFETY: the path is terminated.
    let fd: c_int = Some(unsafe { c::open(path.as_ptr(), 0) }).filter(|&fd| fd >= 0)?;
    let length: Result<usize, c_int> = read(fd, buffer);
    // SAFETY: the descriptor is the one just opened.
    unsafe { c::close(fd) };
    core::str::from_utf8(&buffer[..length.ok()?]).ok()
}

pub fn is_terminal(stream: Stream) -> bool {
    c::isatty(stream as c_int) == 1
}

pub fn is_closed_pipe(error: c_int) -> bool {
    error == EPIPE
}

pub fn describe_error(error: c_int, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    // SAFETY: `strerror` returns a terminated string for every number.
    f.write_str(unsafe { CStr::from_ptr(c::strerror(error)) }.to_str().unwrap_or("unknown error"))
}

pub fn physical_memory() -> Option<usize> {
    usize::try_from(c::sysconf(SC_PHYS_PAGES)).ok()?.checked_mul(usize::try_from(c::sysconf(SC_PAGESIZE)).ok()?)
}
