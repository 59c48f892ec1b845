//! A panic in the compiler or in Cranelift, as a short message.

use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Mutex;
use tipc_runtime::{INTERNAL_ERROR, INTERNAL_ERROR_HELP};

/// A failed assertion may print a whole data structure.
const LONGEST_MESSAGE: usize = 200;

/// Where the last panic was, on whichever thread.
static PLACE: Mutex<String> = Mutex::new(String::new());

#[derive(Debug, thiserror::Error)]
#[error("{INTERNAL_ERROR}: {0}\n{INTERNAL_ERROR_HELP}")]
pub struct InternalError(pub String);

/// Keeps panics from printing anything themselves, unless a backtrace is asked for.
pub fn silence_panics() {
    let wants_backtrace: bool = std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0");
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if let (Some(location), Ok(mut place)) = (info.location(), PLACE.lock()) {
            let file = Path::new(location.file()).file_name().unwrap_or_default();
            *place = format!(" ({}:{})", file.display(), location.line());
        }
        // The runtime aborts, so nothing else would be said.
        if wants_backtrace || info.location().is_some_and(|location| location.file().contains("runtime")) {
            print(info);
        }
    }));
}

pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, InternalError> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let message: Option<&str> =
            payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        let first_line: &str = message.and_then(|message| message.lines().next()).unwrap_or("a panic");
        let place: String = PLACE.lock().map(|mut place| std::mem::take(&mut *place)).unwrap_or_default();
        InternalError(first_line.chars().take(LONGEST_MESSAGE).chain(place.chars()).collect())
    })
}

#[test]
fn a_panic_becomes_two_short_lines() {
    let message = catch(|| panic!("{}\nand more", "long ".repeat(1000))).unwrap_err().to_string();
    assert!(message.starts_with("internal error in the compiler: long") && message.len() < 400);
    assert!(message.lines().count() == 2 && message.contains("-O0"));
}
