//! Signals, links, permissions, devices and limits, as Linux and macOS have them.

use crate::support::{Ran, Scratch, TIPC};
use std::io::{BufRead, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

const DOUBLE: &str = "main(x) { output x; return 2 * x; }";
const HANGS: &str = "main() { output 1; output 2; while (1) {} return 0; }";

impl Scratch {
    /// Runs a command in the system's own shell.
    fn sh(&self, command: &str) -> Ran {
        let folder = std::path::Path::new(TIPC).parent().unwrap().display();
        self.run(&format!("sh -c {}", shlex::try_quote(&format!("PATH='{folder}':$PATH; {command}")).unwrap()))
    }
}

fn signal(child: &Child, number: i32) {
    // SAFETY: the call touches no memory.
    unsafe { libc::kill(child.id() as i32, number) };
}

#[test]
fn standard_output_by_name_is_appended_to() {
    let scratch = Scratch::with(DOUBLE);
    let log =
        scratch.sh("echo one > log; { tipc build p.tip --emit ir -o /dev/stdout; echo two; } >> log; cat log").ok();
    assert!(log.starts_with("one\nfunction main") && log.ends_with("two\n"), "{log}");
    let log = scratch.sh("{ echo one; tipc build p.tip --emit ir -o /dev/stdout; echo two; } > log; cat log").ok();
    assert!(log.starts_with("one\nfunction main") && log.ends_with("two\n"), "{log}");
}

#[test]
fn overwriting_keeps_the_mode_and_follows_links() {
    let scratch = Scratch::with(DOUBLE);
    let mode = |command: &str| scratch.sh(&format!("{command} && ls -l out | cut -c1-10")).ok();
    assert_eq!(mode("touch out; chmod 640 out; tipc build p.tip --emit ir -o out"), "-rw-r-----\n");
    assert_eq!(mode("tipc build p.tip -o out"), "-rwxr-x---\n");
    assert_eq!(mode("chmod 700 out; tipc build p.tip -o out"), "-rwx------\n");
    assert_eq!(
        scratch.sh("mkdir d; ln -s ../new d/link; tipc build p.tip -o d/link && test -L d/link && ./new 1").ok(),
        "1\n2\n"
    );
    scratch.sh("ln -s loop loop; tipc build p.tip -o loop").fails(2, "symbolic links");
}

#[test]
fn output_is_not_lost_to_a_signal() {
    // The first line is written because input is read, and shows that the program has started.
    let scratch = Scratch::with("main() { output 1; output input; while (1) {} return 0; }");
    scratch.sh("tipc build p.tip && echo 2 > in").ok();
    let program = scratch.path("p");
    for words in
        [vec![TIPC, "run", "p.tip"], vec![TIPC, "run", "--interpret", "p.tip"], vec![program.to_str().unwrap()]]
    {
        for number in [libc::SIGINT, libc::SIGTERM] {
            let mut command = Command::new(words[0]);
            command.args(&words[1..]).current_dir(scratch.path("")).stdout(Stdio::piped());
            // SAFETY: `signal` may be called between `fork` and `exec`.
            unsafe { command.pre_exec(move || Ok(_ = libc::signal(number, libc::SIG_DFL))) };
            let mut child = command.stdin(std::fs::File::open(scratch.path("in")).unwrap()).spawn().unwrap();
            let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
            assert_eq!(lines.next().unwrap(), "1");
            std::thread::sleep(Duration::from_millis(300));
            signal(&child, number);
            assert_eq!((lines.collect::<Vec<_>>(), child.wait().unwrap().signal()), (vec!["2".into()], Some(number)));
        }
    }
}

#[test]
fn diff_compares_what_came_before_a_hang_whatever_signals_are_off() {
    let scratch = Scratch::with(HANGS);
    let mut command = Command::new(TIPC);
    command.args(["diff", "p.tip", "--timeout", "1"]).current_dir(scratch.path(""));
    // SAFETY: these functions may be called between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            let mut alarm = std::mem::zeroed();
            libc::sigaddset(&raw mut alarm, libc::SIGALRM);
            libc::sigprocmask(libc::SIG_BLOCK, &raw const alarm, std::ptr::null_mut());
            libc::signal(libc::SIGCHLD, libc::SIG_IGN);
            Ok(())
        })
    };
    let report = String::from_utf8(command.output().unwrap().stdout).unwrap();
    assert_eq!(report.matches("2 lines, stopped at the limit").count(), 5, "{report}");
    assert!(report.lines().last().unwrap().starts_with("undecided") && !report.contains("agree"));
}

#[test]
fn an_interrupt_leaves_no_temporary_folder() {
    let scratch = Scratch::with(DOUBLE);
    scratch.write("slow-cc", "touch started; sleep 20");
    scratch.write("tmp/keep", "");
    for arguments in [&["build", "p.tip"][..], &["diff", "p.tip", "1"]] {
        let mut command = Command::new(TIPC);
        command
            .args(arguments)
            .current_dir(scratch.path(""))
            .env("TMPDIR", scratch.path("tmp"))
            .env("CC", "sh slow-cc");
        let mut child = command.stdout(Stdio::null()).spawn().unwrap();
        while std::fs::remove_file(scratch.path("started")).is_err() {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(10));
        }
        assert_ne!(scratch.sh("ls tmp").ok(), "keep\n");
        signal(&child, libc::SIGTERM);
        assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
        assert_eq!(scratch.sh("ls tmp").ok(), "keep\n");
    }
}

#[test]
fn a_missing_temporary_directory_is_named() {
    for command in ["build p.tip", "diff p.tip 1", "fuzz --count 1 --executable-every 1"] {
        Scratch::with(DOUBLE).sh(&format!("TMPDIR=no/such tipc {command}")).fails(2, "`no/such`, which TMPDIR names");
    }
}

#[test]
fn the_linker_may_be_quoted() {
    let scratch = Scratch::with(DOUBLE);
    scratch.write("my tools/cc", "[ \"$1\" = 'two words' ] && shift && cc \"$@\"");
    assert_eq!(scratch.sh(r#"CC="sh 'my tools/cc' \"two words\"" tipc build p.tip && ./p 1"#).ok(), "1\n2\n");
    scratch.sh(r#"CC="cc 'open" tipc build p.tip"#).fails(2, "does not end");
}

#[test]
fn an_executable_that_cannot_start_is_no_mismatch() {
    let scratch = Scratch::with(DOUBLE);
    scratch.write("foreign-cc", "for last; do :; done; echo > \"$last\"");
    let ran = scratch.sh("CC='sh foreign-cc' tipc diff p.tip 1").fails(2, "cannot start the executable");
    assert!(!ran.output.contains("mismatch"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_clear_error() {
    Scratch::with(DOUBLE).sh("tipc build p.tip --emit obj -o /dev/full").fails(2, "no space left");
    Scratch::with(DOUBLE).sh("tipc analyze live p.tip > /dev/full").fails(2, "no space left");
    Scratch::with(DOUBLE).sh("tipc run p.tip 1 > /dev/full").fails(3, "cannot write the output");
}

#[test]
#[cfg(target_os = "linux")]
fn the_heap_and_the_stack_share_a_small_address_space() {
    let scratch =
        Scratch::with("down(n) { return n > 0 ? down(n - 1) % 7 : 1; }\nmain(n, d) { return down(d) + [n of n][0]; }");
    for limit in [300_000, 1_000_000, 1_100_000, 1_500_000] {
        for command in ["tipc run -O0 p.tip", "./p"] {
            let run = |input| scratch.sh(&format!("tipc build -O0 p.tip && ulimit -v {limit} && {command} {input}"));
            assert_eq!(run("20000000 0").ok(), "20000001\n");
            assert_eq!(run("1 10000000").ok(), "2\n");
            run("200000000 0").fails(3, "out of memory");
        }
        assert_eq!(
            scratch.sh(&format!("ulimit -v {limit} && tipc run --interpret p.tip 1000000 1000")).ok(),
            "1000001\n"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_interpreter_fails_in_order_when_the_system_runs_out() {
    let locals = (0..300).map(|k| format!(", x{k}")).collect::<String>();
    for (program, failure) in [
        ("main() { var l; while (1) l = alloc {n: 0, next: l}; return 0; }", "out of memory"),
        ("main() { var a, i, r; a = [3000000 of r]; for (i : 0 .. #a) a[i].x = i; return 0; }", "out of memory"),
        ("main() { return #[3000000 of {x: 1, y: 2, z: 3}]; }", "out of memory"),
        (&format!("f() {{ var y{locals}; return f(); }}\nmain() {{ return f(); }}"), "stack overflow"),
    ] {
        Scratch::with(program).sh("ulimit -v 400000 && tipc run --interpret p.tip").fails(3, failure);
    }
}

#[test]
fn a_file_that_grows_too_large_is_not_left_behind() {
    let scratch = Scratch::with(DOUBLE);
    scratch.sh("ulimit -f 1; tipc runtime -o rt.a").fails(2, "cannot write `rt.a`");
    assert_eq!(scratch.names(), ["p.tip"]);
}

#[test]
fn a_link_to_the_source_is_not_overwritten() {
    Scratch::with(DOUBLE).sh("ln -s p.tip link; tipc build p.tip -o link").fails(2, "would overwrite the source");
}

#[test]
fn endless_input_is_refused() {
    let scratch = Scratch::with(DOUBLE);
    scratch.run("tipc check /dev/zero").fails(1, "limit of 64 MiB");
    for command in ["tipc run p.tip", "tipc run --interpret p.tip", "tipc build p.tip && ./p"] {
        scratch.run(&format!("{command} < /dev/zero")).fails(3, "invalid input");
    }
}
