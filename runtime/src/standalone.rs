//! The start of a built executable.

use crate::abi::Image;
use crate::os::Mapping;
use crate::process::{StandardError, StandardStreams};
use crate::{Aftermath, Settings, Stop, Streams, conclude, execute, parse_integer};
use core::ffi::{CStr, c_char, c_int};
use core::fmt::Write;
use core::slice;

const WRONG_USAGE: c_int = 2;

unsafe extern "C" {
    safe fn abort() -> !;
}

/// See [`crate::abi::MAIN`].
#[unsafe(no_mangle)]
unsafe extern "C" fn tip_main_3(
    argc: c_int,
    argv: *const *const c_char,
    image: &Image,
    source: *const c_char,
    labelled: usize,
) -> c_int {
    crate::report_write_errors();
    // SAFETY: the generated `main` passes its own arguments and a terminated name.
    let (words, source) =
        unsafe { (slice::from_raw_parts(argv, argc as usize), CStr::from_ptr(source).to_str().unwrap_or("program")) };
    let words: &[*const c_char] = words.get(1..).unwrap_or_default();
    let Some(storage) = Mapping::committed((words.len() + 1) * size_of::<i64>()) else {
        return conclude(Err(Stop::NoAddressSpace), source, "").into();
    };
    // SAFETY: the mapping is zeroed, and has room for one integer for each word.
    let arguments: &mut [i64] = unsafe { slice::from_raw_parts_mut(storage.start as *mut i64, words.len()) };
    for (argument, &word) in arguments.iter_mut().zip(words) {
        // SAFETY: each of `argv` is a terminated string.
        let word: &CStr = unsafe { CStr::from_ptr(word) };
        let Some(value) = word.to_str().ok().and_then(parse_integer) else {
            _ = writeln!(
                StandardError,
                "error: the argument `{}` is not a 64-bit integer",
                word.to_bytes().escape_ascii()
            );
            return WRONG_USAGE;
        };
        *argument = value;
    }
    let settings: Settings = match Settings::from_environment() {
        Ok(settings) => settings,
        Err(error) => {
            _ = writeln!(StandardError, "error: {error}");
            return WRONG_USAGE;
        }
    };
    let mut console = StandardStreams::open();
    let mut streams = Streams::new(&mut console, arguments, labelled != 0);
    let mut aftermath = Aftermath::default();
    // SAFETY: the image is that of an object that tipc wrote.
    let outcome: Result<(), Stop> = unsafe { execute(*image, &mut streams, settings, &mut aftermath) };
    conclude(outcome, source, aftermath.lines(source)).into()
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    _ = writeln!(StandardError, "internal error in the TIP runtime: {info}");
    abort()
}

/// The precompiled `core` library names this symbol, though nothing here unwinds.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
