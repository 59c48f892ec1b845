//! What a failure says, and `build -g`. The tests that need gdb run with `cargo test -- --ignored`.

use crate::support::{Scratch, files};

const AVERAGE: &str = "\
avg(sum, n) {
  return sum / n;
}

report(list, a) {
  var r, count, p;
  r = {x: 1, y: 2};
  count = 0;
  p = &count;
  while (list != null) {
    *p = *p + 1;
    list = (*list).next;
  }
  return avg(a[0] + r.y, count - #a);
}

down(n, a) { return n == 0 ? report(alloc {v: 7, next: null}, a) : down(n - 1, a) % 1000; }

main(n) {
  output down(3, [n of 4]);
  return 0;
}
";

#[test]
fn a_failure_shows_its_line_and_its_callers_at_every_level() {
    let (first, excerpt) = ("p.tip:2:10: error: division by zero\n", "  2 |   return sum / n;\n    |          ^\n");
    let callers = "  called from report at p.tip:14:10
  called from down at p.tip:17:30
  called from down at p.tip:17:68 (3 times)
  called from main at p.tip:20:10\n";
    let scratch = Scratch::with(AVERAGE);
    for mode in ["-O0", "-O1", "-O2", "--interpret"] {
        assert_eq!(
            scratch.run(&format!("tipc run {mode} p.tip 1")).errors,
            [first, excerpt, callers].concat(),
            "{mode}"
        );
    }
    for options in ["-O0", "-O2", "-g -O0", "-g"] {
        assert_eq!(
            scratch.run(&format!("tipc build {options} p.tip && ./p 1")).errors,
            [first, callers].concat(),
            "{options}"
        );
    }
}

#[test]
fn the_callers_of_a_deep_recursion_are_shortened() {
    let scratch =
        Scratch::with("f(n) { return n ? g(n - 1) % 7 : input; }\ng(n) { return f(n) % 5; }\nmain(n) { return f(n); }");
    for mode in ["-O0", "-O2", "--interpret"] {
        let errors = scratch.run(&format!("tipc run {mode} p.tip 500")).fails(3, "end of input").errors;
        assert_eq!(errors.lines().count(), 16);
        assert!(
            errors.contains("\n  ... 989 more\n") && errors.ends_with("called from main at p.tip:3:18\n"),
            "{errors}"
        );
    }
}

#[test]
fn the_runtime_finds_the_callers_when_memory_or_stack_runs_out() {
    let scratch = Scratch::with("f(n) { return n > 0 ? [n of 0][1] : f(n) % 3; }\nmain(n) { return f(n); }");
    for (input, failure) in [(99999999, "out of memory"), (0, "stack overflow")] {
        let errors =
            scratch.run(&format!("TIP_HEAP_MIB=4 TIP_STACK_MIB=4 tipc run -O0 p.tip {input}")).fails(3, failure).errors;
        assert!(errors.ends_with("called from main at p.tip:2:18\n"), "{errors}");
    }
    assert!(!scratch.run("tipc run p.tip").fails(3, "end of input").errors.contains("called from"));
}

#[test]
fn debugging_information_changes_no_result() {
    for (name, text) in files("examples", "tip") {
        let scratch = Scratch::with(text);
        let run = |options: &str| scratch.feed(&format!("tipc build {options} p.tip && ./p"), "5 4 3 2 1").output;
        assert_eq!([run("-g"), run("-g -O0")], [run(""), run("")], "{name}");
    }
}

/// The lines that gdb prints for some commands, without addresses.
fn gdb(options: &str, commands: &[&str]) -> String {
    let scratch = Scratch::with(AVERAGE);
    scratch.write("script", commands.join("\n"));
    let shown = scratch.run(&format!("tipc build -g {options} p.tip && gdb -q -nx -batch -x script p")).ok();
    let words = |line: &str| {
        line.split_whitespace().filter(|word| !word.contains("0x") && *word != "in").collect::<Vec<_>>().join(" ")
    };
    shown.lines().map(|line| words(line) + "\n").collect()
}

#[track_caller]
fn assert_has_in_order(shown: &str, parts: &[&str]) {
    parts.iter().fold(shown, |rest, part| rest.split_once(part).unwrap_or_else(|| panic!("{part:?} in\n{shown}")).1);
}

#[test]
#[ignore = "needs gdb"]
fn gdb_breaks_steps_and_prints_unoptimised_code() {
    let commands = [
        "break p.tip:11",
        "run 3",
        "backtrace",
        "print r",
        "print (*list).v",
        "print *a",
        "next",
        "print count",
        "next",
        "next",
        "step",
        "print sum",
        "finish",
    ];
    let parts = [
        "#0 report",
        "p.tip:11",
        "#1 down (n=0,",
        "#4 down (n=3,",
        "#5 main (n=3) at p.tip:20",
        "$1 = {x = 1, y = 2}",
        "$2 = 7",
        "$3 = {4, 4, 4}",
        "\n12 list",
        "$4 = 1",
        "\n10 while",
        "\n14 return",
        "avg (sum=6, n=-2) at p.tip:2",
        "$5 = 6",
        "p.tip:14",
    ];
    assert_has_in_order(&gdb("-O0", &commands), &parts);
}

#[test]
#[ignore = "needs gdb"]
fn gdb_shows_the_inlined_calls_before_a_failure() {
    let parts = ["avg () at p.tip:2", "report () at p.tip:14", "down () at p.tip:17", "main () at p.tip:20"];
    assert_has_in_order(&gdb("-O2", &["break tip_fail", "run 1", "backtrace"]), &parts);
}
