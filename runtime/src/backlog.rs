//! The buffer of standard output, which is also written when a signal or a crash ends the process.
//!
//! The handler may run on any thread, and in the middle of a flush. So whoever writes the buffer
//! first takes [`STATE`], and a signal that finds it taken leaves the rest to the writer.

use crate::os::{self, Stream};
use core::cell::UnsafeCell;
use core::ffi::c_int;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize};

const SIZE: usize = 16 * 1024;
/// How long an ending process waits for a reader that has stopped reading.
const PATIENCE_SECONDS: u32 = 1;

const IDLE: c_int = 0;
const FLUSHING: c_int = -1;

struct Bytes(UnsafeCell<[u8; SIZE]>);

// SAFETY: only the one `Backlog` writes, and only beyond `LENGTH`; the handler reads only before it.
unsafe impl Sync for Bytes {}

static BYTES: Bytes = Bytes(UnsafeCell::new([0; SIZE]));
/// The bytes of whole lines that wait to be written.
static LENGTH: AtomicUsize = AtomicUsize::new(0);
/// [`IDLE`], [`FLUSHING`], or the signal that is ending the process.
static STATE: AtomicI32 = AtomicI32::new(IDLE);
static IS_CLAIMED: AtomicBool = AtomicBool::new(false);

/// The right to use the buffer.
pub struct Backlog(());

impl Backlog {
    pub fn claim() -> Self {
        assert!(!IS_CLAIMED.swap(true, SeqCst), "standard output has one writer");
        os::on_ending(on_signal);
        Self(())
    }

    #[inline]
    pub fn add(&mut self, line: &[u8]) -> Result<(), c_int> {
        assert!(line.len() <= SIZE);
        if LENGTH.load(Relaxed) + line.len() > SIZE {
            self.flush()?;
        }
        let length: usize = LENGTH.load(Relaxed);
        // SAFETY: the line fits, and nothing reads these bytes until `LENGTH` covers them.
        unsafe { BYTES.0.get().cast::<u8>().add(length).copy_from_nonoverlapping(line.as_ptr(), line.len()) };
        LENGTH.store(length + line.len(), Release);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), c_int> {
        while STATE.compare_exchange(IDLE, FLUSHING, SeqCst, SeqCst).is_err() {
            // A handler on another thread is writing the buffer, and will then end the process.
            os::pause_briefly();
        }
        let written: Result<(), c_int> = write_waiting_lines();
        LENGTH.store(0, Release);
        match STATE.compare_exchange(FLUSHING, IDLE, SeqCst, SeqCst) {
            Ok(_) => written,
            Err(signal) => os::die_of(signal),
        }
    }
}

impl Drop for Backlog {
    fn drop(&mut self) {
        IS_CLAIMED.store(false, SeqCst);
    }
}

pub fn is_claimed() -> bool {
    IS_CLAIMED.load(SeqCst)
}

/// Writes the buffer for the last time, on the thread of its owner, wherever that has been interrupted.
pub fn write_before_exit() {
    loop {
        match STATE.compare_exchange(IDLE, FLUSHING, SeqCst, SeqCst) {
            Ok(_) => return write_waiting_lines().unwrap_or(()),
            // An unknown part has been written, and no line may appear twice.
            Err(FLUSHING) => return,
            // A handler is writing the buffer, and will then end the process.
            Err(_) => os::pause_briefly(),
        }
    }
}

fn write_waiting_lines() -> Result<(), c_int> {
    // SAFETY: these bytes are set, and stay unchanged while the caller holds `STATE`.
    os::write_all(Stream::Output, unsafe {
        core::slice::from_raw_parts(BYTES.0.get().cast::<u8>(), LENGTH.load(Acquire))
    })
}

extern "C" fn on_signal(signal: c_int) {
    let Ok(before) = STATE.try_update(SeqCst, SeqCst, |state| matches!(state, IDLE | FLUSHING).then_some(signal))
    else {
        return;
    };
    os::give_up_after(PATIENCE_SECONDS, give_up);
    if before == IDLE {
        _ = write_waiting_lines();
        os::die_of(signal);
    }
}

extern "C" fn give_up(_: c_int) {
    os::die_of(STATE.load(SeqCst));
}
