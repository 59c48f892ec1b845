//! What stands in for the operating system without the feature `host`: no environment, and no limits of its own.

use core::ffi::CStr;
use core::fmt;

pub fn is_closed_pipe(_error: i32) -> bool {
    false
}

pub fn describe_error(error: i32, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    write!(f, "error {error}")
}

pub fn memory_limit() -> Option<usize> {
    None
}

pub fn physical_memory() -> Option<usize> {
    None
}

pub fn environment(_name: &CStr) -> Option<&'static CStr> {
    None
}

/// How many of `wanted` bytes of address space can be taken, which is all of them.
pub fn granted(wanted: usize) -> usize {
    wanted
}
