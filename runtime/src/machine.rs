//! One run of compiled code, and the routines that it calls.
//!
//! The routines are `extern "C"`, so a panic in one aborts instead of unwinding into compiled code.

use crate::abi::{self, Context, Entry, Trap, WORD};
use crate::failure::{Fault, Stop};
use crate::heap::Heap;
use crate::settings::Settings;
use crate::stack::{self, Stack};
use crate::streams::Streams;

struct Machine<'a, 'b> {
    streams: &'a mut Streams<'b>,
    heap: Heap,
    entry: Entry,
    stack_top: usize,
    /// The stack pointer of the caller of [`execute`].
    host: usize,
    /// The program's stack pointer during a collection.
    suspended: usize,
    outcome: Result<(), Stop>,
}

/// Runs a compiled program to its end or its first failure.
///
/// # Safety
/// `entry` must be code that keeps to [`abi`], and `context` the one that it was linked with,
/// which no other run is using.
pub unsafe fn execute(
    entry: Entry,
    context: *mut Context,
    streams: &mut Streams<'_>,
    settings: Settings,
) -> Result<(), Stop> {
    let stack: Stack = Stack::new(settings.stack_bytes).ok_or(Stop::NoAddressSpace)?;
    let heap: Heap = Heap::new(settings).ok_or(Stop::NoAddressSpace)?;
    let mut machine: Machine =
        Machine { streams, heap, entry, stack_top: stack.top(), host: 0, suspended: 0, outcome: Ok(()) };
    let shared: *mut Machine = &raw mut machine;
    // SAFETY: the caller vouches for the context and the code; the new stack is unused.
    unsafe {
        (*context).stack_limit = stack.limit();
        (*context).machine = shared as usize;
        (*context).runs.fill(abi::Run::default());
        stack::enter(shared as usize, start, stack.top(), &raw mut (*shared).host);
    }
    machine.streams.finish(machine.outcome)
}

unsafe extern "C" fn start(machine: usize) {
    // SAFETY: `execute` passes its machine, and its caller vouches for the entry.
    unsafe { ((*(machine as *const Machine)).entry)() }
}

/// The context of a run in progress, as compiled code passes it. Only compiled code can make one,
/// which is what makes its methods safe.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Running(*mut Context);

impl Running {
    fn with<T>(self, action: impl FnOnce(&mut Machine<'_, '_>, &mut Context) -> T) -> T {
        // SAFETY: `execute` keeps both alive. Calls of this method do not nest, and compiled code
        // is suspended meanwhile, so the references are unique.
        unsafe { action(&mut *((*self.0).machine as *mut Machine), &mut *self.0) }
    }

    fn stop(self, stop: Stop) -> ! {
        let host: usize = self.with(|machine, _| {
            machine.outcome = Err(stop);
            machine.host
        });
        // SAFETY: the frames abandoned are compiled code's and this module's, which own nothing.
        unsafe { stack::leave(host) }
    }

    #[inline]
    fn allocate(self, site: u64, words: usize, scanned: bool) -> usize {
        let attempt = || self.with(|machine, context| machine.heap.allocate(&mut context.runs, words, scanned));
        attempt().unwrap_or_else(|| {
            self.collect();
            attempt().unwrap_or_else(|| self.stop(Fault::OutOfMemory.at(abi::unpack(site))))
        })
    }

    /// Switching to the host's stack leaves every register that may hold a root on the program's.
    #[cold]
    fn collect(self) {
        unsafe extern "C" fn on_host_stack(context: usize) {
            Running(context as *mut Context).with(|machine, context| {
                let words: usize = (machine.stack_top - machine.suspended) / WORD;
                // SAFETY: this is the used part of the program's stack, which is not running.
                let roots: &[usize] = unsafe { core::slice::from_raw_parts(machine.suspended as *const usize, words) };
                machine.heap.collect(&mut context.runs, roots);
            });
        }
        // SAFETY: the machine is alive, and the host's stack is unused below its saved pointer.
        unsafe {
            let machine: *mut Machine = (*self.0).machine as *mut Machine;
            stack::enter(self.0 as usize, on_host_stack, (*machine).host & !15, &raw mut (*machine).suspended);
        }
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_input(run: Running, site: u64) -> i64 {
    run.with(|machine, _| machine.streams.input(abi::unpack(site))).unwrap_or_else(|stop| run.stop(stop))
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_output(run: Running, value: i64) {
    run.with(|machine, _| machine.streams.output(value)).unwrap_or_else(|stop| run.stop(stop));
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_fail(run: Running, site: u64, first: i64, second: i64) -> ! {
    run.stop(Trap::decode(site, first, second).at(abi::unpack(site)))
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_allocate(run: Running, site: u64, words: usize, scanned: usize) -> usize {
    run.allocate(site, words, scanned != 0)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_new_array(run: Running, site: u64, length: usize, element_bytes: usize, scanned: usize) -> usize {
    if length == 0 {
        return run.with(|_, context| &raw const context.empty_array as usize);
    }
    let array: usize = run.allocate(site, length.saturating_mul(element_bytes).div_ceil(WORD) + 1, scanned != 0);
    // SAFETY: the new object has at least this one word.
    unsafe { (array as *mut usize).write(length) };
    array
}
