//! The stack in the playground, where a recursion uses two of them.
//!
//! One lies in the module's memory, and `fixed.rs` keeps track of it. The other belongs to the browser, and holds only a
//! few thousand calls. So every so many levels, the page is asked to go on with a new one.

#![expect(unsafe_code, reason = "a closure passes through JavaScript as an address")]

mod fixed;

pub use fixed::remaining;
use std::cell::Cell;
use std::ffi::c_void;

const LEVELS_PER_STACK: usize = 100;
/// A little less than `editors/playground/build-engine` gives the module.
const MOST_BYTES: usize = 56 << 20;

type Work<'a> = &'a mut dyn FnMut();

// SAFETY: the page provides this with this type. It calls `tipc_resume` once with the same address, before it returns.
#[link(wasm_import_module = "page")]
unsafe extern "C" {
    fn on_new_stack(work: *mut c_void);
}

/// # Safety
///
/// `work` is what `on_new_stack` has been given, and that has not returned yet.
#[unsafe(no_mangle)]
unsafe extern "C" fn tipc_resume(work: *mut c_void) {
    // SAFETY: `with_stack` is waiting, and does not touch its closure meanwhile.
    unsafe { (*work.cast::<Work>())() }
}

thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

/// Runs one level of a recursion.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    let depth: usize = DEPTH.get() + 1;
    let (mut work, mut result): (Option<_>, Option<T>) = (Some(work), None);
    let mut once: Work = &mut || result = work.take().map(|work| work());
    DEPTH.set(depth);
    if depth.is_multiple_of(LEVELS_PER_STACK) {
        // SAFETY: `once` outlives the call.
        unsafe { on_new_stack((&raw mut once).cast()) }
    } else {
        once();
    }
    DEPTH.set(depth - 1);
    // A trap ends only its own stack, so each one below has to end too.
    result.unwrap_or_else(|| std::process::abort())
}

/// Runs `work`, which may use so many bytes of stack, if the module has them.
pub fn with_stack_of<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    fixed::with_stack_of(bytes.min(MOST_BYTES), work)
}
