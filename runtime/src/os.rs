//! The few C library calls that the runtime makes, behind safe functions.

use core::ffi::{CStr, c_char, c_int, c_long, c_void};

const LINUX: bool = cfg!(target_os = "linux");
const PROT_NONE: c_int = 0;
const PROT_READ_WRITE: c_int = 3;
/// Private and anonymous; on Linux also without a claim on swap space.
const MAP_FLAGS: c_int = if LINUX { 0x4022 } else { 0x1002 };
const MADV_HUGEPAGE: c_int = 14;
const SC_PAGESIZE: c_int = if LINUX { 30 } else { 29 };
const SC_PHYS_PAGES: c_int = if LINUX { 85 } else { 200 };
const EINTR: c_int = 4;
const EAGAIN: c_int = if LINUX { 11 } else { 35 };
pub const EPIPE: c_int = 32;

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
        pub fn mprotect(at: *mut c_void, size: usize, protection: c_int) -> c_int;
        pub fn madvise(at: *mut c_void, size: usize, advice: c_int) -> c_int;
        pub fn read(fd: c_int, buffer: *mut c_void, size: usize) -> isize;
        pub fn write(fd: c_int, buffer: *const c_void, size: usize) -> isize;
        pub fn getenv(name: *const c_char) -> *const c_char;
        pub safe fn strerror(number: c_int) -> *const c_char;
        pub fn signal(number: c_int, handler: usize) -> usize;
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

    /// Makes the lowest `size` bytes fault on access.
    pub fn guard(&self, size: usize) {
        // SAFETY: the range lies within this mapping.
        unsafe { c::mprotect(self.start as *mut c_void, size.min(self.size), PROT_NONE) };
    }

    /// Asks for huge pages from `offset` on, which saves page faults and address translations.
    pub fn prefer_huge_pages(&self, offset: usize) {
        if LINUX && offset < self.size {
            // SAFETY: the range lies within this mapping, and the advice changes no contents.
            unsafe { c::madvise((self.start + offset) as *mut c_void, self.size - offset, MADV_HUGEPAGE) };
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
            EAGAIN => _ = c::usleep(1000),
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
    const SIGPIPE: c_int = 13;
    const SIGXFSZ: c_int = 25;
    const SIG_IGN: usize = 1;
    for number in [SIGPIPE, SIGXFSZ] {
        // SAFETY: ignoring a signal runs no code.
        unsafe { c::signal(number, SIG_IGN) };
    }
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
