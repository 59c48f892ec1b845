//! Signals and clocks.

#![expect(unsafe_code, reason = "this is the boundary to the operating system")]

use std::mem::MaybeUninit;
use std::time::Duration;

/// Undoes what the parent process may have left that would break a command.
pub fn prepare_process() {
    tipc_runtime::report_write_errors();
    // While this signal is ignored, a child's status cannot be had.
    // SAFETY: the default action runs no code.
    unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) };
}

pub fn is_ignored(signal: libc::c_int) -> bool {
    let mut action: MaybeUninit<libc::sigaction> = MaybeUninit::zeroed();
    // SAFETY: this only reads the present action, and zeros are a valid one if it fails.
    unsafe {
        libc::sigaction(signal, std::ptr::null(), action.as_mut_ptr());
        action.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

pub fn send(signal: libc::c_int, child: u32) {
    // SAFETY: the call touches no memory.
    unsafe { libc::kill(child as libc::pid_t, signal) };
}

/// The processor time that this thread has used, which other work on the machine hardly changes.
pub fn thread_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is a valid place for the result.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
