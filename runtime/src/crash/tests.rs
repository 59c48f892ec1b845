//! Each case runs in a copy of this process, with a function of this file in place of compiled code.

use crate::abi::{Context, Entry, Image, WORD};
use crate::tables::HEADER;
use crate::{Aftermath, Console, OsError, Settings, StandardStreams, Streams, execute};
use core::arch::asm;
use std::process::{Command, Output};

/// Set in a copy, to the number of the case that it is to run.
const CASE: &str = "TIP_CRASH_CASE";

macro_rules! machine_code {
    ($x86:literal, $arm:literal) => {{
        extern "C" fn entry() {
            // SAFETY: the process ends here.
            unsafe {
                #[cfg(target_arch = "x86_64")]
                asm!($x86, options(noreturn));
                #[cfg(target_arch = "aarch64")]
                asm!($arm, options(noreturn));
            }
        }
        entry
    }};
}

const WILD_LOAD: extern "C" fn() = machine_code!("xor eax, eax; mov rax, [rax]", "mov x0, #0\nldr x0, [x0]");
const BREAKPOINT: extern "C" fn() = machine_code!("int3; ud2", "brk #1");

/// Prints 7, and runs `entry` as a program.
fn run(console: &mut dyn Console, entry: Entry) {
    // Both lists are the empty one after the header.
    let mut tables = [0, 0, HEADER, HEADER, 0];
    let mut context = vec![0usize; Context::size(0) / WORD];
    let image = Image { entry, context: context.as_mut_ptr().cast(), tables: tables.as_mut_ptr() };
    let mut streams = Streams::new(console, &[], true);
    streams.output(7).unwrap();
    let settings = Settings::default().with_sizes(Some(1 << 20), Some(1 << 20));
    // SAFETY: the context is zeroed, and the tables are well formed.
    unsafe { execute(image, &mut streams, settings, &mut Aftermath::default()) }.unwrap();
}

/// What has become of a copy of the calling test, for each case.
fn in_copies<T: Copy>(cases: &[T], action: impl Fn(T)) -> Vec<(Output, String)> {
    if let Ok(number) = std::env::var(CASE) {
        action(cases[number.parse::<usize>().unwrap()]);
        std::process::exit(0);
    }
    let start = |number: usize| {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", std::thread::current().name().unwrap(), "--nocapture"]);
        // An emulator may leave a core file, and Wine would start a debugger.
        command.current_dir(std::env::temp_dir()).env("WINEDLLOVERRIDES", "winedbg.exe=");
        let ran = command.env(CASE, number.to_string()).output().unwrap();
        let errors = String::from_utf8_lossy(&ran.stderr).into_owned();
        (ran, errors)
    };
    (0..cases.len()).map(start).collect()
}

#[test]
fn a_fault_is_an_internal_error_after_the_output() {
    let cases: &[(Entry, &str, &str)] = &[
        (WILD_LOAD, "SIGSEGV", "an access violation"),
        (machine_code!("xor eax, eax; call rax", "mov x0, #0\nblr x0"), "SIGSEGV", "an access violation"),
        (machine_code!("ud2", "udf #0"), "SIGILL", "an illegal instruction"),
        (BREAKPOINT, "SIGTRAP", "a breakpoint"),
        #[cfg(target_arch = "x86_64")]
        (machine_code!("xor ecx, ecx; div rcx", ""), "SIGFPE", "a division by zero"),
        // An address that no page can have is a fault of the stack segment, if it comes from this register.
        #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
        (machine_code!("mov rbp, 1 << 62; mov rax, [rbp]", ""), "SIGBUS", ""),
        // Windows cannot call a handler without a stack.
        #[cfg(unix)]
        (machine_code!("xor esp, esp; push rax", "mov x0, #64\nmov sp, x0\nstr x0, [sp]"), "SIGSEGV", ""),
        #[cfg(windows)]
        (machine_code!("2: call 2b", ""), "", "an overrun of its stack"),
    ];
    let copies = in_copies(cases, |case| run(&mut StandardStreams::open(), case.0));
    for ((ran, errors), (_, signal, exception)) in copies.into_iter().zip(cases) {
        let fault = if cfg!(unix) { signal } else { exception };
        let first = format!("error: internal error in the compiler: the compiled program crashed with {fault}\n");
        assert_eq!((ran.status.code(), errors), (Some(2), format!("{first}{}\n", super::INTERNAL_ERROR_HELP)));
        assert!(ran.stdout.ends_with(b"Program output: 7\n"), "{ran:?}");
    }
}

struct Silent;

impl Console for Silent {
    fn read(&mut self, _: &mut [u8]) -> Result<usize, OsError> {
        Ok(0)
    }

    fn write(&mut self, _: &[u8]) -> Result<(), OsError> {
        Ok(())
    }
}

extern "C" fn nothing() {}

/// Another thread does something while the program runs.
fn beside_a_program(action: fn()) {
    static HAS_STARTED: std::sync::Barrier = std::sync::Barrier::new(2);
    extern "C" fn wait() {
        HAS_STARTED.wait();
        std::thread::sleep(std::time::Duration::from_secs(60));
    }
    std::thread::spawn(move || {
        HAS_STARTED.wait();
        action();
    });
    run(&mut StandardStreams::open(), wait);
}

fn after_a_program(action: fn()) {
    let mut console = StandardStreams::open();
    run(&mut console, nothing);
    action();
}

#[cfg(unix)]
fn overflow() {
    if std::hint::black_box(true) {
        overflow();
    }
    std::hint::black_box([0u8; 256]);
}

#[test]
fn other_faults_end_the_process_as_they_do_without_a_program() {
    // When a thread overflows its stack, Wine ends only that thread, and the copy would wait for it for ever.
    let faults: &[fn()] = &[
        || WILD_LOAD(),
        || BREAKPOINT(),
        #[cfg(unix)]
        overflow,
    ];
    let places = [|fault: fn()| fault(), beside_a_program, after_a_program];
    let cases: Vec<_> = faults.iter().flat_map(|&fault| places.map(|place| (place, fault))).collect();
    let copies = in_copies(&cases, |(place, fault)| place(fault));
    let endings: Vec<_> =
        copies.iter().map(|(ran, errors)| (ran.status, errors.contains("has overflowed its stack"))).collect();
    for same_fault in endings.chunks(places.len()) {
        assert!(!same_fault[0].0.success() && same_fault.iter().all(|ending| *ending == same_fault[0]), "{copies:?}");
    }
    assert_eq!(endings.last().unwrap().1, cfg!(unix), "{copies:?}");
}

#[test]
fn a_client_of_the_library_keeps_its_handlers() {
    let copies = in_copies::<fn()>(&[|| WILD_LOAD(), || run(&mut Silent, WILD_LOAD)], |case| case());
    assert!(!copies[0].0.status.success() && copies[0].0.status == copies[1].0.status, "{copies:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_that_is_sent_is_no_bug() {
    use std::os::unix::process::ExitStatusExt;
    extern "C" fn send() {
        // SAFETY: the call touches no memory.
        unsafe { libc::raise(libc::SIGFPE) };
    }
    let (ran, errors) = &in_copies(&[send], |entry| run(&mut StandardStreams::open(), entry))[0];
    assert!(ran.status.signal() == Some(libc::SIGFPE) && !errors.contains("internal error"), "{ran:?}");
}
