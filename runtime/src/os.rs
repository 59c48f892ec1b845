//! The few C library calls that the runtime makes, behind safe functions.

use core::ffi::{CStr, c_char, c_int, c_long, c_void};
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
pub const EPIPE: c_int = 32;
/// SIGHUP, SIGINT and SIGTERM.
pub const ENDING_SIGNALS: [c_int; 3] = [1, 2, 15];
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
        pub fn getenv(name: *const c_char) -> *const c_char;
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

/// Zeroed address space. A page costs memory only once it is touched.
pub struct Mapping {
    pub start: usize,
    pub size: usize,
}

impl Mapping {
    pub fn new(size: usize) -> Option<Self> {
        // SAFETY: an anonymous mapping at an address of the kernel's choice disturbs nothing.
        let start: *mut c_void = unsafe { c::mmap(core::ptr::null_mut(), size, PROT_READ_WRITE, MAP_FLAGS, -1, 0) };
        (start as isize != -1).then(|| Self { start: start as usize, size })
    }

    /// Asks for huge pages at these offsets, which saves page faults and address translations.
    pub fn prefer_huge_pages(&self, offsets: Range<usize>) {
        if LINUX && !offsets.is_empty() && offsets.end <= self.size {
            // SAFETY: the range lies within this mapping, and the advice changes no contents.
            unsafe { c::madvise((self.start + offsets.start) as *mut c_void, offsets.len(), MADV_HUGEPAGE) };
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and its owner is done with it.
        unsafe { c::munmap(self.start as *mut c_void, self.size) };
    }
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

pub fn read(fd: c_int, buffer: &mut [u8]) -> Result<usize, c_int> {
    // SAFETY: the pointer and the length describe `buffer`.
    persist(|| unsafe { c::read(fd, buffer.as_mut_ptr().cast(), buffer.len()) })
}

pub fn write_all(fd: c_int, mut bytes: &[u8]) -> Result<(), c_int> {
    while !bytes.is_empty() {
        // SAFETY: the pointer and the length describe `bytes`.
        bytes = &bytes[persist(|| unsafe { c::write(fd, bytes.as_ptr().cast(), bytes.len()) })?..];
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
pub fn handle_unless_ignored(signal: c_int, handler: extern "C" fn(c_int)) {
    // SAFETY: the handlers of this crate call only what a handler may.
    unsafe {
        if c::signal(signal, handler as usize) == SIG_IGN {
            c::signal(signal, SIG_IGN);
        }
    }
}

fn unblock_signals() {
    // SAFETY: zeros are the empty set, and no system's set is larger than these.
    unsafe { c::sigprocmask(SIG_SETMASK, &[0; 16], core::ptr::null_mut()) };
}

/// Has a handler interrupt whatever the process does after some seconds.
pub fn call_after(seconds: u32, handler: extern "C" fn(c_int)) {
    // SAFETY: as for `handle_unless_ignored`.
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

pub fn pause_briefly() {
    c::usleep(1000);
}

/// The beginning of a text file: as much as one read puts into `buffer`.
pub fn read_file<'a>(path: &CStr, buffer: &'a mut [u8]) -> Option<&'a str> {
    // SAFETY: the path is terminated.
    let fd: c_int = Some(unsafe { c::open(path.as_ptr(), 0) }).filter(|&fd| fd >= 0)?;
    let length: Result<usize, c_int> = read(fd, buffer);
    // SAFETY: the descriptor is the one just opened.
    unsafe { c::close(fd) };
    core::str::from_utf8(&buffer[..length.ok()?]).ok()
}

pub fn is_terminal(fd: c_int) -> bool {
    c::isatty(fd) == 1
}

pub fn describe_error(number: c_int) -> &'static str {
    // SAFETY: `strerror` returns a terminated string for every number.
    unsafe { CStr::from_ptr(c::strerror(number)) }.to_str().unwrap_or("unknown error")
}

pub fn environment(name: &CStr) -> Option<&'static CStr> {
    // SAFETY: the name is terminated, and so is a result that is not null.
    unsafe {
        let value: *const c_char = c::getenv(name.as_ptr());
        (!value.is_null()).then(|| CStr::from_ptr(value))
    }
}

pub fn physical_memory() -> Option<usize> {
    usize::try_from(c::sysconf(SC_PHYS_PAGES)).ok()?.checked_mul(usize::try_from(c::sysconf(SC_PAGESIZE)).ok()?)
}
