//! The signals by which Linux and macOS report a fault of the processor.

use super::{LINUX, c::raise};
use crate::os::{FaultReport, Mapping};
use core::cell::UnsafeCell;
use core::ffi::{c_int, c_void};
use core::ptr::{null, null_mut};
use core::sync::atomic::{AtomicUsize, Ordering::SeqCst};

const SIGILL: c_int = 4;
const SIGTRAP: c_int = 5;
const SIGBUS: c_int = if LINUX { 7 } else { 10 };
const SIGFPE: c_int = 8;
const SIGSEGV: c_int = 11;
const FAULTS: [(c_int, &str); 5] =
    [(SIGILL, "SIGILL"), (SIGTRAP, "SIGTRAP"), (SIGBUS, "SIGBUS"), (SIGFPE, "SIGFPE"), (SIGSEGV, "SIGSEGV")];
const SA_ONSTACK: c_int = if LINUX { 0x0800_0000 } else { 0x1 };
const SA_SIGINFO: c_int = if LINUX { 0x4 } else { 0x40 };
/// The kernel saves all vector registers there, and another signal may follow.
const HANDLER_STACK_BYTES: usize = 256 << 10;

/// C's `struct sigaction`.
#[repr(C)]
struct Action {
    handler: usize,
    mask: [u32; if LINUX { 32 } else { 1 }],
    flags: c_int,
    #[cfg(target_os = "linux")]
    restorer: usize,
}

impl Action {
    const DEFAULT: Self = Self {
        handler: 0,
        mask: [0; _],
        flags: 0,
        #[cfg(target_os = "linux")]
        restorer: 0,
    };
}

/// C's `stack_t`.
#[repr(C)]
#[derive(Default)]
struct SignalStack {
    start: usize,
    #[cfg(target_os = "linux")]
    flags: c_int,
    size: usize,
    #[cfg(target_os = "macos")]
    flags: c_int,
}

/// The start of C's `siginfo_t`.
#[repr(C)]
struct Details {
    signal: c_int,
    error: c_int,
    code: c_int,
}

// The platforms' script checks the tests for macOS too, so these hold where nothing is run.
#[cfg(test)]
const _: () = {
    use core::mem::offset_of;
    assert!(size_of::<Action>() == size_of::<libc::sigaction>());
    assert!(offset_of!(Action, flags) == offset_of!(libc::sigaction, sa_flags));
    assert!(size_of::<SignalStack>() == size_of::<libc::stack_t>());
    assert!(offset_of!(SignalStack, size) == offset_of!(libc::stack_t, ss_size));
    assert!(offset_of!(Details, code) == offset_of!(libc::siginfo_t, si_code));
    assert!(SA_ONSTACK == libc::SA_ONSTACK && SA_SIGINFO == libc::SA_SIGINFO && SIGBUS == libc::SIGBUS);
};

unsafe extern "C" {
    fn sigaction(signal: c_int, action: *const Action, former: *mut Action) -> c_int;
    fn sigaltstack(stack: *const SignalStack, former: *mut SignalStack) -> c_int;
}

struct FormerAction(UnsafeCell<Action>);

// SAFETY: only the one watch writes it, before it installs the handler that reads it.
unsafe impl Sync for FormerAction {}

static FORMER_ACTIONS: [FormerAction; FAULTS.len()] = [const { FormerAction(UnsafeCell::new(Action::DEFAULT)) }; _];
/// The start of the watched thread's stack for handlers, or 0 while there is no watch.
static HANDLER_STACK: AtomicUsize = AtomicUsize::new(0);
/// A [`FaultReport`].
static REPORT: AtomicUsize = AtomicUsize::new(0);

/// The handler has a stack of its own, since the stack pointer may be what has gone wrong.
pub struct FaultWatch {
    former_stack: SignalStack,
    _stack: Mapping,
}

impl FaultWatch {
    /// Reports this thread's faults, unless some thread is watched already. That thread must drop the watch.
    pub fn start(report: FaultReport) -> Option<Self> {
        let memory = Mapping::committed(HANDLER_STACK_BYTES)?;
        HANDLER_STACK.compare_exchange(0, memory.start, SeqCst, SeqCst).ok()?;
        REPORT.store(report as usize, SeqCst);
        let stack = SignalStack { start: memory.start, size: memory.size, flags: 0 };
        let mut former_stack = SignalStack::default();
        let action =
            Action { handler: on_fault as *const () as usize, flags: SA_ONSTACK | SA_SIGINFO, ..Action::DEFAULT };
        // SAFETY: the stack lasts until it is replaced again, and the handler calls only what a handler may.
        unsafe {
            if sigaltstack(&stack, &mut former_stack) != 0 {
                HANDLER_STACK.store(0, SeqCst);
                return None;
            }
            for ((signal, _), former) in FAULTS.into_iter().zip(&FORMER_ACTIONS) {
                sigaction(signal, null(), former.0.get());
                sigaction(signal, &action, null_mut());
            }
        }
        if former_stack.start == 0 {
            // macOS wants a plausible size even for having no stack.
            former_stack.size = HANDLER_STACK_BYTES;
        }
        Some(Self { former_stack, _stack: memory })
    }
}

impl Drop for FaultWatch {
    fn drop(&mut self) {
        (0..FAULTS.len()).for_each(restore_action);
        // SAFETY: the thread had this stack before, and its owner has not run since.
        unsafe { sigaltstack(&self.former_stack, null_mut()) };
        HANDLER_STACK.store(0, SeqCst);
    }
}

fn restore_action(position: usize) {
    // SAFETY: the process had this action before.
    unsafe { sigaction(FAULTS[position].0, FORMER_ACTIONS[position].0.get(), null_mut()) };
}

extern "C" fn on_fault(signal: c_int, details: &Details, _: *mut c_void) {
    let Some(position) = FAULTS.iter().position(|fault| fault.0 == signal) else { return };
    let is_watched_thread: bool =
        (&raw const position as usize).wrapping_sub(HANDLER_STACK.load(SeqCst)) < HANDLER_STACK_BYTES;
    // Only Linux reliably tells a signal that `kill` has sent from a fault.
    let was_sent: bool = LINUX && details.code <= 0;
    if is_watched_thread && !was_sent {
        // SAFETY: the report is stored before this handler is installed.
        unsafe { core::mem::transmute::<usize, FaultReport>(REPORT.load(SeqCst))(FAULTS[position].1) }
    }
    // The instruction runs again and faults under the former action. Only a breakpoint may lie behind us already.
    restore_action(position);
    if was_sent || signal == SIGTRAP {
        raise(signal);
    }
}
