//! One run of compiled code, and the routines that it calls.
//!
//! The routines are `extern "C"`, so a panic in one aborts instead of unwinding into compiled code.

use crate::abi::{Context, Entry, Image, OPAQUE, Routine, Run, Trap, WORD};
use crate::aftermath::{Aftermath, Usage};
use crate::classes::Class;
use crate::crash;
use crate::failure::{Fault, Position, Stop};
use crate::heap::Heap;
use crate::os::FaultWatch;
use crate::settings::Settings;
use crate::space::Space;
use crate::stack;
use crate::streams::Streams;
use crate::tables::Tables;

struct Machine<'a, 'b> {
    streams: &'a mut Streams<'b>,
    heap: Heap<'a>,
    space: &'a Space,
    tables: Tables,
    entry: Entry,
    /// The stack pointer of the caller of [`execute`].
    host: usize,
    outcome: Result<(), Stop>,
    /// The site of a failure, and the frame of the gate that has reported it.
    scene: Option<(usize, usize)>,
}

/// A routine's address in this process, for code that is loaded into it.
pub fn address_of(routine: Routine) -> *const u8 {
    match routine {
        Routine::Input => tip_input as *const u8,
        Routine::Output => tip_output as *const u8,
        Routine::Fail => tip_fail as *const u8,
        Routine::Allocate => tip_allocate as *const u8,
        Routine::NewArray => tip_new_array as *const u8,
        Routine::Reciprocal => tip_reciprocal as *const u8,
    }
}

/// Runs a compiled program to its end or its first failure. While the [standard streams](crate::StandardStreams) are
/// open, a crash ends the process with an internal error.
///
/// # Safety
/// The image must keep to [`abi`](crate::abi), and no other run may be using it.
pub unsafe fn execute(
    Image { entry, context, tables }: Image,
    streams: &mut Streams<'_>,
    settings: Settings,
    aftermath: &mut Aftermath,
) -> Result<(), Stop> {
    // SAFETY: the caller vouches for the tables, and for the context with the runs that follow it.
    let (tables, runs, context): (Tables, &mut [Run], &Context) = unsafe {
        let tables = Tables::new(tables);
        (tables, core::slice::from_raw_parts_mut(context.add(1).cast(), Class::count(tables.layout_count())), &*context)
    };
    let space = Space::new(settings, tables).ok_or(Stop::NoAddressSpace)?;
    // SAFETY: the space is new, and `Machine::allocate` keeps the stack's limit above the heap's end.
    let heap = unsafe { Heap::new(space.heap(), tables, runs, settings.stress) }.ok_or(Stop::NoAddressSpace)?;
    context.stack_limit.set(space.stack_limit(heap.end()));

    let mut machine = Machine { streams, heap, space: &space, tables, entry, host: 0, outcome: Ok(()), scene: None };
    let shared: *mut Machine = &raw mut machine;
    context.machine.set(shared as usize);
    // The watch covers the walk over the frames too, which wrong code may have damaged.
    let _watch: Option<FaultWatch> = crash::watch();
    // SAFETY: the caller vouches for the code, and the new stack is unused.
    unsafe { stack::enter(shared as usize, start, space.stack(), &raw mut (*shared).host) };

    if let Some((site, frame)) = machine.scene {
        // SAFETY: the abandoned frames are still as they were.
        aftermath.callers = unsafe { tables.callers(site, frame, entry as usize) };
        aftermath.parameters = tables.parameters(site);
    }
    if let Some(usage) = &mut aftermath.usage {
        *usage = Usage { live: machine.heap.most_live, stack: machine.space.stack_used() };
    }
    machine.streams.finish(machine.outcome)
}

unsafe extern "C" fn start(machine: usize) {
    // SAFETY: `execute` passes its machine, and its caller vouches for the entry.
    unsafe { ((*(machine as *const Machine)).entry)() }
}

impl Machine<'_, '_> {
    /// A new object for the compiled code whose innermost frame is `frame`, unless memory has run out.
    #[inline]
    fn allocate(&mut self, context: &Context, words: usize, layout: usize, frame: usize) -> Option<usize> {
        self.heap.stay_below(frame - self.space.reserve);
        let object: usize = self.heap.allocate(words, layout).or_else(|| {
            self.collect(frame)?;
            self.heap.allocate(words, layout)
        })?;
        context.stack_limit.set(self.space.stack_limit(self.heap.end()));
        Some(object)
    }

    #[cold]
    fn collect(&mut self, frame: usize) -> Option<()> {
        let (tables, entry): (Tables, usize) = (self.tables, self.entry as usize);
        // SAFETY: compiled code is suspended at a safepoint, with its objects and frames as the tables say.
        unsafe { self.heap.collect(|visit| tables.for_each_root(frame, entry, visit)) }?;
        self.heap.allow_for_stack(self.space.stack_top() - frame);
        Some(())
    }
}

/// The context of a run in progress, as compiled code passes it. Only compiled code can make one,
/// which is what makes its methods safe.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Running(*const Context);

impl Running {
    fn with<T>(self, action: impl FnOnce(&mut Machine<'_, '_>, &Context) -> T) -> T {
        // SAFETY: `execute` keeps both alive. Calls of this method do not nest, and compiled code
        // is suspended meanwhile, so the reference to the machine is unique.
        unsafe { action(&mut *((*self.0).machine.get() as *mut Machine), &*self.0) }
    }

    fn stop(self, stop: Stop) -> ! {
        let host: usize = self.with(|machine, _| {
            machine.outcome = Err(stop);
            machine.host
        });
        // SAFETY: the frames abandoned are compiled code's and this module's, which own nothing.
        unsafe { stack::leave(host) }
    }

    fn position(self, site: usize) -> Position {
        self.with(|machine, _| machine.tables.position(site))
    }

    #[cold]
    fn fail(self, stop: Stop, site: usize, frame: usize) -> ! {
        self.with(|machine, _| machine.scene = matches!(stop, Stop::Failed(..)).then_some((site, frame)));
        self.stop(stop)
    }

    #[inline]
    fn allocate(self, site: usize, words: usize, layout: usize, frame: usize) -> usize {
        self.with(|machine, context| machine.allocate(context, words, layout, frame))
            .unwrap_or_else(|| self.fail(Fault::OutOfMemory.at(self.position(site)), site, frame))
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_input(run: Running, site: usize, frame: usize) -> i64 {
    let position: Position = run.position(site);
    run.with(|machine, _| machine.streams.input(position)).unwrap_or_else(|stop| run.fail(stop, site, frame))
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_output(run: Running, value: i64) {
    run.with(|machine, _| machine.streams.output(value)).unwrap_or_else(|stop| run.stop(stop));
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_fail(run: Running, trap_at_site: usize, first: i64, second: i64, frame: usize) -> ! {
    let (trap, site): (Trap, usize) = Trap::decode(trap_at_site);
    run.fail(trap.stop(run.position(site), first, second), site, frame)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_allocate(run: Running, site: usize, words: usize, layout: usize, frame: usize) -> usize {
    run.allocate(site, words, layout, frame)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_new_array(
    run: Running,
    site: usize,
    length: usize,
    element_bytes: usize,
    layout: usize,
    frame: usize,
) -> usize {
    if length == 0 {
        return run.with(|_, context| &raw const context.empty_array as usize);
    }
    let element_words: usize = length.saturating_mul(element_bytes).div_ceil(WORD);
    let array = run.allocate(site, 1 + element_words, layout, frame) as *mut usize;
    // SAFETY: the new object has these words.
    unsafe {
        array.write(length);
        // A collection may come before the elements are set.
        array.add(1).write_bytes(0, if layout == OPAQUE { 0 } else { element_words });
    }
    array as usize
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn tip_reciprocal(_: Running, divisor: i64, shift: u64) -> u64 {
    (1u128 << (63 + shift % 64)).checked_div(divisor.unsigned_abs().into()).map_or(0, |quotient| (quotient + 1) as u64)
}
