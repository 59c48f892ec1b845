//! Signals, links, permissions and temporary files.

use crate::support::{Scratch, TIPC, tipc};
use std::io::{BufRead, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

const DOUBLE: &str = "main(x) { output x; return 2 * x; }";
const HANGS: &str = "main() { output 1; output 2; while (1) {} return 0; }";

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

#[test]
fn given_programs_can_be_mutated() {
    let report = tipc("fuzz --seed 1 --count 20 --mutant-every 1 --mutate p.tip --generate && cat fuzz-*", DOUBLE).ok();
    assert!(report.matches("main(x)").count() == 20 && report.matches(DOUBLE).count() < 10, "{report}");
}
