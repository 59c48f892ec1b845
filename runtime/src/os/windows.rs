//! Windows. The streams are used through their handles, so no byte is translated.

mod windows_faults;

pub use windows_faults::FaultWatch;

use super::{Handler, PAGE, Stream};
use core::ffi::{c_int, c_void};
use core::fmt::{self, Write};
use core::ops::Range;
use core::ptr::{null, null_mut};
use core::sync::atomic::{AtomicUsize, Ordering::SeqCst};

const MEM_COMMIT: u32 = 0x1000;
const MEM_RESERVE: u32 = 0x2000;
const MEM_RELEASE: u32 = 0x8000;
const PAGE_READWRITE: u32 = 0x4;
const PAGE_GUARD: u32 = 0x100;
const STD_INPUT_HANDLE: i32 = -10;
const ERROR_BROKEN_PIPE: c_int = 109;
const ERROR_NO_DATA: c_int = 232;
const ERROR_PIPE_NOT_CONNECTED: c_int = 233;
/// From the system, without inserts, and on one line.
const MESSAGE_FLAGS: u32 = 0x12ff;
const STATUS_CONTROL_C_EXIT: u32 = 0xc000_013a;
const INFINITE: u32 = u32::MAX;
/// As for the stack of a thread.
const GUARD_BYTES: usize = 3 * PAGE;

type Handle = *mut c_void;

#[repr(C)]
#[derive(Default)]
struct MemoryStatus {
    length: u32,
    load: u32,
    total_physical: usize,
    available_physical: usize,
    total_commit: usize,
    available_commit: usize,
    address_space: [usize; 3],
}

#[link(name = "kernel32")]
unsafe extern "system" {
    fn VirtualAlloc(at: usize, size: usize, kind: u32, protection: u32) -> usize;
    fn VirtualFree(at: usize, size: usize, kind: u32) -> i32;
    safe fn GlobalMemoryStatusEx(status: &mut MemoryStatus) -> i32;
    safe fn GetStdHandle(which: i32) -> Handle;
    safe fn GetConsoleMode(handle: Handle, mode: &mut u32) -> i32;
    fn ReadFile(handle: Handle, buffer: *mut u8, size: u32, done: &mut u32, overlapped: usize) -> i32;
    fn WriteFile(handle: Handle, buffer: *const u8, size: u32, done: &mut u32, overlapped: usize) -> i32;
    fn WriteConsoleW(handle: Handle, text: *const u16, length: u32, done: &mut u32, reserved: usize) -> i32;
    safe fn GetLastError() -> c_int;
    fn FormatMessageW(flags: u32, _: usize, error: c_int, language: u32, text: *mut u16, size: u32, _: usize) -> u32;
    safe fn SetConsoleCtrlHandler(handler: extern "system" fn(u32) -> i32, add: i32) -> i32;
    fn CreateEventA(security: *const c_void, manual_reset: i32, initially_set: i32, name: *const u8) -> Handle;
    fn CreateThread(
        security: *const c_void,
        stack: usize,
        start: extern "system" fn(usize) -> u32,
        argument: usize,
        flags: u32,
        id: *mut u32,
    ) -> Handle;
    safe fn WaitForSingleObject(handle: Handle, milliseconds: u32) -> u32;
    safe fn Sleep(milliseconds: u32);
    safe fn GetCurrentProcess() -> Handle;
    safe fn GetCurrentProcessId() -> u32;
    safe fn TerminateProcess(process: Handle, status: u32) -> i32;
}

pub fn reserve(size: usize) -> Option<usize> {
    // SAFETY: a reservation at an address of the system's choice disturbs nothing.
    Some(unsafe { VirtualAlloc(0, size, MEM_RESERVE, PAGE_READWRITE) }).filter(|&start| start != 0)
}

unsafe fn commit_as(addresses: Range<usize>, protection: u32) -> Option<()> {
    // SAFETY: the caller has reserved the addresses.
    (unsafe { VirtualAlloc(addresses.start, addresses.len(), MEM_COMMIT, protection) } != 0).then_some(())
}

pub unsafe fn commit(addresses: Range<usize>) -> Option<()> {
    // SAFETY: the caller has reserved the addresses.
    unsafe { commit_as(addresses, PAGE_READWRITE) }
}

/// Commits the top page, with guard pages below. When the running stack's guard is touched, the
/// system moves it down. That is why a large frame has to probe each of its pages in turn.
pub unsafe fn commit_stack(addresses: Range<usize>) -> Option<()> {
    let top_page: usize = addresses.end - PAGE;
    // SAFETY: the caller has reserved the addresses, and any stack is larger than these pages.
    unsafe {
        commit(top_page..addresses.end)?;
        commit_as(top_page - GUARD_BYTES..top_page, PAGE_READWRITE | PAGE_GUARD)
    }
}

/// Large pages need a privilege that users do not have.
pub unsafe fn prefer_huge_pages(_: Range<usize>) {}

pub unsafe fn release(addresses: Range<usize>) {
    // SAFETY: the caller is done with the reservation.
    unsafe { VirtualFree(addresses.start, 0, MEM_RELEASE) };
}

fn memory_status() -> Option<MemoryStatus> {
    let mut status = MemoryStatus { length: size_of::<MemoryStatus>() as u32, ..MemoryStatus::default() };
    // Wine reports zeros to a thread that asks while another is asking for the first time.
    (GlobalMemoryStatusEx(&mut status) != 0 && status.total_commit > 0).then_some(status)
}

pub fn physical_memory() -> Option<usize> {
    memory_status().map(|status| status.total_physical)
}

/// What this process can still commit.
pub fn memory_limit() -> Option<usize> {
    memory_status().map(|status| status.available_commit)
}

fn handle(stream: Stream) -> Handle {
    GetStdHandle(STD_INPUT_HANDLE - stream as i32)
}

pub fn is_terminal(stream: Stream) -> bool {
    GetConsoleMode(handle(stream), &mut 0) != 0
}

/// Makes a call that reports how much it has moved.
fn transfer(call: impl FnOnce(&mut u32) -> i32) -> Result<usize, c_int> {
    let mut done: u32 = 0;
    if call(&mut done) == 0 { Err(GetLastError()) } else { Ok(done as usize) }
}

pub fn read_input(buffer: &mut [u8]) -> Result<usize, c_int> {
    // SAFETY: the pointer and the length describe `buffer`.
    let read =
        transfer(|done| unsafe { ReadFile(handle(Stream::Input), buffer.as_mut_ptr(), buffer.len() as u32, done, 0) });
    match read {
        Err(ERROR_BROKEN_PIPE) => Ok(0),
        // Ctrl-C ends a read of the console too, which must not pass for the end of the input.
        Ok(0) if is_terminal(Stream::Input) => {
            Sleep(100);
            Ok(0)
        }
        other => other,
    }
}

pub fn write_all(stream: Stream, mut bytes: &[u8]) -> Result<(), c_int> {
    if let Ok(text) = str::from_utf8(bytes)
        && !text.is_ascii()
        && is_terminal(stream)
    {
        return write_to_console(stream, text);
    }
    while !bytes.is_empty() {
        // SAFETY: the pointer and the length describe `bytes`.
        bytes = &bytes
            [transfer(|done| unsafe { WriteFile(handle(stream), bytes.as_ptr(), bytes.len() as u32, done, 0) })?..];
    }
    Ok(())
}

/// The console would take bytes to be in its code page.
fn write_to_console(stream: Stream, text: &str) -> Result<(), c_int> {
    text.chars().try_for_each(|character| {
        let mut buffer: [u16; 2] = [0; 2];
        let units: &[u16] = character.encode_utf16(&mut buffer);
        // SAFETY: the pointer and the length describe `units`.
        transfer(|done| unsafe { WriteConsoleW(handle(stream), units.as_ptr(), units.len() as u32, done, 0) }).map(drop)
    })
}

/// A write that fails never ends the process here.
pub fn report_write_errors() {}

pub fn is_closed_pipe(error: c_int) -> bool {
    matches!(error, ERROR_BROKEN_PIPE | ERROR_NO_DATA | ERROR_PIPE_NOT_CONNECTED)
}

pub fn describe_error(error: c_int, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut text: [u16; 256] = [0; 256];
    // SAFETY: the pointer and the size describe `text`.
    let length: u32 = unsafe { FormatMessageW(MESSAGE_FLAGS, 0, error, 0, text.as_mut_ptr(), text.len() as u32, 0) };
    let is_trailing = |unit: u16| unit == b' '.into() || unit == b'.'.into();
    let Some(last) = text[..length as usize].iter().rposition(|&unit| !is_trailing(unit)) else {
        return write!(f, "error {error}");
    };
    char::decode_utf16(text[..=last].iter().copied())
        .try_for_each(|character| f.write_char(character.unwrap_or(char::REPLACEMENT_CHARACTER)))
}

/// The [`Handler`]s of [`on_ending`] and of [`give_up_after`].
static ON_ENDING: AtomicUsize = AtomicUsize::new(0);
static ON_GIVING_UP: AtomicUsize = AtomicUsize::new(0);

fn call(handler: &AtomicUsize) {
    // SAFETY: a handler is stored before anything that calls it is set up.
    unsafe { core::mem::transmute::<usize, Handler>(handler.load(SeqCst))(1) };
}

fn spawn(start: extern "system" fn(usize) -> u32, argument: usize) {
    // SAFETY: the function is safe to call with any argument.
    unsafe { CreateThread(null(), 0, start, argument, 0, null_mut()) };
}

/// The requests are Ctrl-C and its kin, and the [event](crate::ENDING_EVENT) that stands in for SIGTERM.
pub fn on_ending(handler: Handler) {
    extern "system" fn on_console_event(_: u32) -> i32 {
        call(&ON_ENDING);
        1
    }
    extern "system" fn await_event(event: usize) -> u32 {
        if WaitForSingleObject(event as Handle, INFINITE) == 0 {
            call(&ON_ENDING);
        }
        0
    }

    if ON_ENDING.swap(handler as usize, SeqCst) == 0 {
        SetConsoleCtrlHandler(on_console_event, 1);
        let mut name = Name { bytes: [0; 32], length: 0 };
        _ = write!(name, "{}{}", crate::ENDING_EVENT, GetCurrentProcessId());
        // SAFETY: zeros follow the name.
        spawn(await_event, unsafe { CreateEventA(null(), 0, 0, name.bytes.as_ptr()) } as usize);
    }
}

struct Name {
    bytes: [u8; 32],
    length: usize,
}

impl Write for Name {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.bytes[self.length..][..text.len()].copy_from_slice(text.as_bytes());
        self.length += text.len();
        Ok(())
    }
}

pub fn give_up_after(seconds: u32, handler: Handler) {
    extern "system" fn wait(seconds: usize) -> u32 {
        Sleep(seconds as u32 * 1000);
        call(&ON_GIVING_UP);
        0
    }
    ON_GIVING_UP.store(handler as usize, SeqCst);
    spawn(wait, seconds as usize);
}

/// Ends the process as Ctrl-C would have without a handler.
pub fn die_of(_: c_int) -> ! {
    terminate(STATUS_CONTROL_C_EXIT)
}

/// Ends the process without running any more of its code.
pub fn exit(status: u8) -> ! {
    terminate(status.into())
}

fn terminate(status: u32) -> ! {
    loop {
        TerminateProcess(GetCurrentProcess(), status);
    }
}

pub fn pause_briefly() {
    Sleep(1);
}
