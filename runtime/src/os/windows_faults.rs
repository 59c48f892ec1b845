//! The exceptions by which Windows reports a fault of the processor.
//!
//! The handler is a vectored one, since compiled code has no unwind tables by which another could be found. It runs on
//! the program's stack, in the room that is kept below the limit.

use super::Handle;
use crate::os::FaultReport;
use core::sync::atomic::{AtomicU32, AtomicUsize, Ordering::SeqCst};

const FAULTS: [(u32, &str); 9] = [
    (0x8000_0002, "a misaligned access"),
    (0x8000_0003, "a breakpoint"),
    (0xc000_0005, "an access violation"),
    (0xc000_0006, "a page that cannot be read"),
    (0xc000_001d, "an illegal instruction"),
    (0xc000_0094, "a division by zero"),
    (0xc000_0095, "an overflow in a division"),
    (0xc000_0096, "a privileged instruction"),
    (0xc000_00fd, "an overrun of its stack"),
];
const EXCEPTION_CONTINUE_SEARCH: i32 = 0;

/// The start of `EXCEPTION_POINTERS`. The record that it points at starts with the code.
#[repr(C)]
struct Exception<'a> {
    code: &'a u32,
}

#[link(name = "kernel32")]
unsafe extern "system" {
    safe fn AddVectoredExceptionHandler(is_first: u32, handler: extern "system" fn(&Exception) -> i32) -> Handle;
    fn RemoveVectoredExceptionHandler(registration: Handle) -> u32;
    safe fn GetCurrentThreadId() -> u32;
}

/// No thread has the number 0, which stands for no watch.
static WATCHED_THREAD: AtomicU32 = AtomicU32::new(0);
/// A [`FaultReport`].
static REPORT: AtomicUsize = AtomicUsize::new(0);

pub struct FaultWatch(Handle);

impl FaultWatch {
    /// Reports this thread's faults, unless some thread is watched already.
    pub fn start(report: FaultReport) -> Option<Self> {
        WATCHED_THREAD.compare_exchange(0, GetCurrentThreadId(), SeqCst, SeqCst).ok()?;
        REPORT.store(report as usize, SeqCst);
        Some(Self(AddVectoredExceptionHandler(1, on_exception)))
    }
}

impl Drop for FaultWatch {
    fn drop(&mut self) {
        if !self.0.is_null() {
            // SAFETY: the registration is this watch's own.
            unsafe { RemoveVectoredExceptionHandler(self.0) };
        }
        WATCHED_THREAD.store(0, SeqCst);
    }
}

extern "system" fn on_exception(exception: &Exception) -> i32 {
    if GetCurrentThreadId() == WATCHED_THREAD.load(SeqCst)
        && let Some((_, name)) = FAULTS.iter().find(|fault| fault.0 == *exception.code)
    {
        // SAFETY: the report is stored before this handler is installed.
        unsafe { core::mem::transmute::<usize, FaultReport>(REPORT.load(SeqCst))(name) }
    }
    EXCEPTION_CONTINUE_SEARCH
}
