//! Programs that state their input and what they must do, run in every mode.

use crate::support::{Ran, Scratch, directive, files, tipc};

fn run_in_every_mode(folder: &str) {
    for (name, text) in files(folder, "tip") {
        let scratch = Scratch::with(&text);
        scratch.run("tipc build p.tip").ok();
        let mut modes =
            vec!["tipc run -O0 --verify p.tip", "tipc run -O1 --verify p.tip", "tipc run --verify p.tip", "./p"];
        if !text.starts_with("// Heavy") {
            modes.extend([
                "tipc run --interpret p.tip",
                "TIP_GC_STRESS=1 tipc run -O0 p.tip",
                "TIP_GC_STRESS=1 tipc run p.tip",
            ]);
        }
        let limits = directive(&text, "limits").unwrap_or_default();
        let input = directive(&text, "input").unwrap_or_default();
        let runs: Vec<_> = modes.iter().map(|mode| scratch.feed(&format!("{limits} {mode}"), input)).collect();
        assert_eq!(
            runs[0].output.split_whitespace().collect::<Vec<_>>().join(" "),
            directive(&text, "output").unwrap(),
            "{name}"
        );
        let failure = directive(&text, "failure");
        assert!(
            runs[0].status == if failure.is_some() { 3 } else { 0 }
                && runs[0].errors.contains(failure.unwrap_or_default()),
            "{name}: {:?}",
            runs[0]
        );
        let essence = |run: &Ran| {
            (
                run.status,
                run.output.clone(),
                run.errors.lines().find(|line| line.contains(": error: ")).map(String::from),
            )
        };
        for (mode, run) in modes.iter().zip(&runs) {
            assert_eq!(essence(run), essence(&runs[0]), "{name}: {mode}");
        }
    }
}

#[test]
fn test_programs() {
    run_in_every_mode("tests/programs");
}

#[test]
fn examples() {
    run_in_every_mode("examples");
}

#[test]
fn provable_bounds_checks_all_go() {
    for level in ["-O1", "-O2"] {
        let stats =
            tipc(&format!("build p.tip {level} --emit stats"), include_str!("../programs/bounds_proved.tip")).json();
        assert_eq!(stats["checks"]["bounds"], serde_json::json!({"before": 12, "after": 0}));
    }
}

#[test]
fn garbage_fits_a_small_heap_and_live_data_does_not() {
    let trees = Scratch::with(include_str!("../../benches/programs/binary_trees.tip"));
    assert_eq!(trees.run("TIP_HEAP_MIB=8 tipc run p.tip 14 100").ok(), "3342235\n");
    let list = Scratch::with("main() { var l; output 1; while (1) l = alloc {n: 0, next: l}; return (*l).n; }");
    for command in ["tipc run -O0 p.tip", "tipc run --interpret p.tip", "./p"] {
        assert_eq!(
            list.run(&format!("tipc build -O0 p.tip && TIP_HEAP_MIB=4 {command}"))
                .fails(3, "p.tip:1:41: error: out of memory")
                .output,
            "1\n"
        );
    }
}

#[test]
fn endless_recursion_is_a_clean_error() {
    let scratch = Scratch::with("down(n) { return down(n + 1) + 1; }\nmain() { output 1; return down(0); }");
    for command in ["tipc run -O0 p.tip", "tipc run p.tip", "tipc run --interpret p.tip", "./p"] {
        assert_eq!(
            scratch
                .run(&format!("tipc build p.tip && TIP_STACK_MIB=8 {command}"))
                .fails(3, "p.tip:1:1: error: stack overflow")
                .output,
            "1\n"
        );
    }
}
