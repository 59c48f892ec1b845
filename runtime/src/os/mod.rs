//! All that the runtime needs of the operating system. Each system has a file with the items listed here.
//!
//! They declare the system's functions themselves, since the static library is built without other crates.

#[cfg_attr(any(target_os = "linux", target_os = "macos"), path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub use system::{
    FaultWatch, describe_error, die_of, exit, give_up_after, is_closed_pipe, is_terminal, memory_limit, on_ending,
    pause_briefly, physical_memory, read_input, report_write_errors, write_all,
};

use core::ffi::{CStr, c_char, c_int};
use core::ops::Range;

/// The smallest page of any system.
pub const PAGE: usize = 4096;
/// The search for the address space that the system grants ends within so many bytes of it.
const GRANT_PRECISION: usize = 32 << 10;

#[derive(Clone, Copy)]
pub enum Stream {
    Input = 0,
    Output = 1,
    Error = 2,
}

/// Hears of a request to end the process, by a positive number for [`die_of`]. It may run on any thread.
pub type Handler = extern "C" fn(c_int);

/// Hears of a fault of the processor by its name, on the thread that has caused it.
pub type FaultReport = fn(&str) -> !;

/// Address space. Its committed parts can be used; they start as zeros, and a page costs memory only once it is touched.
pub struct Mapping {
    pub start: usize,
    pub size: usize,
}

impl Mapping {
    pub fn reserve(size: usize) -> Option<Self> {
        system::reserve(size).map(|start| Self { start, size })
    }

    pub fn committed(size: usize) -> Option<Self> {
        Self::reserve(size).filter(|memory| memory.commit(0..size).is_some())
    }

    fn addresses(&self, offsets: Range<usize>) -> Option<Range<usize>> {
        (!offsets.is_empty() && offsets.end <= self.size).then(|| self.start + offsets.start..self.start + offsets.end)
    }

    /// Makes these offsets usable, unless the system cannot promise the memory. What they hold stays.
    #[must_use]
    pub fn commit(&self, offsets: Range<usize>) -> Option<()> {
        // SAFETY: the addresses lie within this mapping.
        unsafe { system::commit(self.addresses(offsets)?) }
    }

    /// Prepares the end of the mapping for use as a stack, which the system extends as it is touched.
    #[must_use]
    pub fn commit_stack(&self) -> Option<()> {
        // SAFETY: the addresses are this mapping's.
        unsafe { system::commit_stack(self.addresses(0..self.size)?) }
    }

    /// Asks for huge pages at these offsets, which saves page faults and address translations.
    pub fn prefer_huge_pages(&self, offsets: Range<usize>) {
        if let Some(addresses) = self.addresses(offsets) {
            // SAFETY: the addresses lie within this mapping.
            unsafe { system::prefer_huge_pages(addresses) };
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and its owner is done with it.
        unsafe { system::release(self.start..self.start + self.size) };
    }
}

/// How many of `wanted` bytes of address space can be taken at present. If the system is short of
/// it, a part is left for the collector's own tables and for the rest of the process.
pub fn granted(wanted: usize) -> usize {
    let fits = |bytes: usize| Mapping::reserve(bytes + bytes / 16 + (8 << 20)).is_some();
    if fits(wanted) {
        return wanted;
    }
    let (mut enough, mut too_much): (usize, usize) = (0, wanted);
    while too_much - enough > GRANT_PRECISION {
        let middle: usize = enough.midpoint(too_much);
        *(if fits(middle) { &mut enough } else { &mut too_much }) = middle;
    }
    enough
}

pub fn environment(name: &CStr) -> Option<&'static CStr> {
    unsafe extern "C" {
        fn getenv(name: *const c_char) -> *const c_char;
    }
    // SAFETY: the name is terminated, and so is a result that is not null.
    unsafe {
        let value: *const c_char = getenv(name.as_ptr());
        (!value.is_null()).then(|| CStr::from_ptr(value))
    }
}
