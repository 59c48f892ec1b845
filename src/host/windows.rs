//! Windows.

#![expect(unsafe_code, reason = "this is the boundary to the operating system")]

use super::Linker;
use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::path::{Component, Path, PathBuf, Prefix};
use std::process::ExitStatus;
use std::sync::OnceLock;
use std::time::Duration;
use windows_sys::Win32::Foundation::{ERROR_NOT_ENOUGH_MEMORY, FILETIME, HANDLE, STATUS_CONTROL_C_EXIT};
use windows_sys::Win32::System::Console::{
    CONSOLE_MODE, ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, SetConsoleCtrlHandler, SetConsoleMode,
};
use windows_sys::Win32::System::Threading::{
    EVENT_MODIFY_STATE, GetCurrentThread, GetThreadTimes, OpenEventA, OpenProcess, PROCESS_TERMINATE, SetEvent,
    TerminateProcess,
};

pub const END_OF_INPUT_KEY: &str = "Ctrl-Z and Enter";
pub const NULL_DEVICE: &str = "NUL";
pub const OUT_OF_MEMORY: i32 = ERROR_NOT_ENOUGH_MEMORY as i32;
/// It names the directory for temporary files.
pub const TEMPORARY_VARIABLE: &str = "TMP";

/// Has the console show colours. The standard library already writes Unicode to it.
pub fn prepare_process() {
    for stream in [io::stdout().as_raw_handle(), io::stderr().as_raw_handle()] {
        let mut mode: CONSOLE_MODE = 0;
        // SAFETY: `mode` is a valid place for the result, and both calls refuse what is no console.
        unsafe {
            if GetConsoleMode(stream, &raw mut mode) != 0 {
                SetConsoleMode(stream, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
            }
        }
    }
}

/// Has another thread call `clean_up` when the process is asked to end, and then end it.
pub fn before_ending(clean_up: fn()) {
    static CLEAN_UP: OnceLock<fn()> = OnceLock::new();
    extern "system" fn on_console_event(_: u32) -> i32 {
        CLEAN_UP.wait()();
        // The next handler ends the process.
        0
    }
    CLEAN_UP.get_or_init(|| clean_up);
    // SAFETY: the handler is safe to call at any time.
    unsafe { SetConsoleCtrlHandler(Some(on_console_event), 1) };
}

/// # Safety
/// The handle must be null, or open and nobody else's.
unsafe fn owned(handle: HANDLE) -> Option<OwnedHandle> {
    // SAFETY: the caller vouches for it.
    unsafe { HandleOrNull::from_raw_handle(handle) }.try_into().ok()
}

pub fn ask_to_end(child: u32) {
    let name = format!("{}{child}\0", tipc_runtime::ENDING_EVENT);
    // SAFETY: the name is terminated, and the handle is new.
    unsafe { owned(OpenEventA(EVENT_MODIFY_STATE, 0, name.as_ptr())).map(|event| SetEvent(event.as_raw_handle())) };
}

pub fn kill(child: u32) {
    // SAFETY: the handle is new.
    unsafe {
        owned(OpenProcess(PROCESS_TERMINATE, 0, child))
            .map(|process| TerminateProcess(process.as_raw_handle(), STATUS_CONTROL_C_EXIT as u32))
    };
}

/// A crash shows as a status here.
pub fn fatal_signal(_: ExitStatus) -> Option<i32> {
    None
}

/// The processor time that this thread has used, which other work on the machine hardly changes.
pub fn thread_time() -> Duration {
    let [mut created, mut ended, mut kernel, mut user] = [FILETIME::default(); 4];
    // SAFETY: the four are valid places for the results.
    unsafe { GetThreadTimes(GetCurrentThread(), &raw mut created, &raw mut ended, &raw mut kernel, &raw mut user) };
    let ticks = |time: FILETIME| u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime);
    Duration::from_nanos(100 * (ticks(kernel) + ticks(user)))
}

/// The linkers to try when none is named, the best first.
pub fn linkers() -> Vec<Linker> {
    if cfg!(target_env = "msvc") {
        let link = find_msvc_tools::find("x86_64", "link.exe").map(|command| Linker { command, is_microsoft: true });
        link.into_iter().chain([Linker::c_compiler("clang", &[])]).collect()
    } else {
        ["gcc", "clang", "cc"].map(|program| Linker::c_compiler(program, &[])).into()
    }
}

/// The words of a command. They may be quoted, but a backslash is part of a path.
pub fn split_command(command: &str) -> Option<Vec<String>> {
    shlex::split(&command.replace('\\', "/"))
}

/// The files that an argument with `*` or `?` stands for, which the shells here leave to each program. If there are
/// none, it stands for itself.
pub fn expand_wildcards(argument: &Path) -> Vec<PathBuf> {
    let options = glob::MatchOptions { case_sensitive: false, ..glob::MatchOptions::new() };
    // A name may have brackets, but neither of the wildcards.
    let pattern: Option<String> =
        argument.to_str().filter(|text| text.contains(['*', '?'])).map(|text| text.replace('[', "[[]"));
    let matches = pattern.and_then(|pattern| glob::glob_with(&pattern, options).ok()).into_iter().flatten();
    let files: Vec<PathBuf> = matches.flatten().filter(|path| !path.is_dir()).collect();
    if files.is_empty() { vec![argument.into()] } else { files }
}

/// The name under which a file can be run.
pub fn executable_name(path: PathBuf) -> PathBuf {
    if path.extension().is_some() || is_device(&path) { path } else { path.with_extension("exe") }
}

fn is_device(path: &Path) -> bool {
    let has_device_prefix = |path: PathBuf| matches!(path.components().next(), Some(Component::Prefix(prefix)) if matches!(prefix.kind(), Prefix::DeviceNS(_)));
    std::path::absolute(path).is_ok_and(has_device_prefix)
}

/// Opens what a path names, if that is no entry of a directory but a device, as `NUL` is.
pub fn open_stream(_: &Path, path: &Path) -> Option<io::Result<File>> {
    is_device(path).then(|| OpenOptions::new().write(true).open(path))
}

/// A new file has the permissions of its directory, and its name says whether it can be run.
pub fn set_permissions(_: &File, _: Option<&Metadata>, _: bool) -> io::Result<()> {
    Ok(())
}
