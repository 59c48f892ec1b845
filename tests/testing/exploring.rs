//! `explore`, and `--explore`. The tests that need z3 or cvc5 run with `cargo test -- --ignored`.

use crate::support::{Ran, Scratch, TIPC, tipc};
use serde_json::Value;

/// No solver is found like this.
pub const ALONE: &str = "PATH=nowhere CC=";

/// The report, after each of its inputs has been tried.
pub fn explore(setting: &str, options: &str, program: &str) -> Value {
    let scratch = Scratch::with(program);
    let ran = scratch.run(&format!("{setting} tipc explore p.tip --format json {options}"));
    let report: Value = serde_json::from_str(&ran.output).expect(&ran.errors);
    let failures = report["failures"].as_array().unwrap();
    let is_endless = report["endless"].as_array().unwrap().iter().any(|endless| endless["certain"] == true);
    assert_eq!(ran.status, i32::from(!failures.is_empty() || is_endless));
    for failure in failures {
        let input: String = failure["input"].as_array().unwrap().iter().map(|value| format!(" {value}")).collect();
        let line = format!(
            "p.tip:{}:{}: error: {}\n",
            failure["line"],
            failure["column"],
            failure["message"].as_str().unwrap()
        );
        scratch.run(&format!("tipc run p.tip{input}")).fails(3, &line);
    }
    report
}

fn messages(report: &Value) -> Vec<&str> {
    report["failures"].as_array().unwrap().iter().map(|failure| failure["message"].as_str().unwrap()).collect()
}

fn last_line(ran: Ran) -> String {
    ran.ok().lines().last().unwrap().into()
}

#[test]
fn guessing_finds_what_comparisons_give_away() {
    let report = explore(
        ALONE,
        "--seconds 60",
        "main(x) { if (x + 7 == 123456) { if (input * 2 == x + 1) error 1; error 2; } return 0; }",
    );
    assert_eq!((messages(&report), &report["complete"]), (vec!["program error 1", "program error 2"], &true.into()));
    assert_eq!(report["branches"], serde_json::json!({"covered": 4, "total": 4}));
}

#[test]
fn repeating_pieces_of_an_input_gets_through_a_long_preamble() {
    // The 17th element goes beyond the array. Anything but an insertion empties the queue.
    let queue = "main() { var q, n, command; q = [16 of 0]; command = input;
        while (command != 0) {
          if (command == 71 && input == 5) { if (n <= #q) { q[n] = input; n++; } } else n = 0;
          command = input; }
        return n; }";
    let report = explore(ALONE, "--seconds 5", queue);
    assert_eq!(messages(&report), ["index out of bounds: index 16, length 16"]);
}

#[test]
fn without_a_solver_nothing_is_proved_that_needs_one() {
    let program = "main(x) { return x * x == 2 ? 1 / 0 : x * 2; }";
    let report = explore(ALONE, "--seconds 0.3", program);
    assert!(report["complete"] == false && report["notes"].to_string().contains("z3 or cvc5"), "{report}");
    let scratch = Scratch::with(program);
    assert!(last_line(scratch.run(&format!("{ALONE} tipc diff p.tip --explore --seconds 3"))).starts_with("undecided"));
    assert_eq!(
        last_line(scratch.run(&format!("{ALONE} tipc fuzz --explore --seed 1 --count 4 --seconds 0.2"))),
        "all modes agree on 4 programs"
    );
}

#[test]
fn running_out_of_input_is_no_finding_and_endless_runs_are_no_proof() {
    for program in [
        "main() { while (1) output input; return 0; }",
        "main(n) { return n == 0 ? 0 : main(n - 1); }",
        "main() { while (1) {} return 0; }",
    ] {
        let report = explore("", "--seconds 0.5", program);
        assert!(messages(&report).is_empty() && report["complete"] == false, "{report}");
    }
}

#[test]
fn the_suite_holds_what_the_program_does() {
    let scratch = Scratch::with("main(x) { if (x > 10) output x; if (x == -4) error 9; return 1; }");
    scratch.run(&format!("{ALONE} tipc explore p.tip --seconds 1 --tests suite")).fails(1, "tipc run p.tip -4");
    for number in 1..=3 {
        let ran = scratch.run(&format!("tipc run p.tip < suite/{number}.in"));
        assert_eq!(ran.output, scratch.run(&format!("cat suite/{number}.out")).ok());
        assert_eq!(
            ran.errors.split_inclusive('\n').next().unwrap_or_default(),
            scratch.run(&format!("cat suite/{number}.err")).ok()
        );
    }
}

#[test]
fn a_solver_that_fails_proves_nothing() {
    let program = "main(x) { if (x * x * 7 == 4242 * 4242 * 7 + 1) error 1; return 0; }";
    // These die at once, print nonsense, and never answer.
    let mut solvers = ["nonsense", "--help", "lsp"].map(|argument| format!("'{TIPC}' {argument}")).to_vec();
    if cfg!(unix) {
        solvers.push("sed -un 's/.*check-sat.*/unknown/p;t;s/.*/success/p'".into());
    }
    for solver in solvers {
        let report =
            explore("", &format!("--seconds 1 --solver-command {}", shlex::try_quote(&solver).unwrap()), program);
        assert!(report["complete"] == false && report["notes"].to_string().contains("solver"), "{solver}: {report}");
    }
    tipc("explore p.tip --solver-command no-such-solver", program).fails(2, "cannot start the solver");
    assert!(explore("", "--seconds 0.2 --no-solver", program)["notes"].to_string().contains("no solver was used"));
    tipc("diff p.tip --seconds 1", program).fails(2, "--explore");
}

/// The report with a solver that answers `check-sat` and `assert` like this, and `get-value` with `values`, in which
/// `NAME` is what it has been asked for.
#[cfg(unix)]
fn explore_with_replies(verdict: &str, asserted: &str, values: &str) -> Value {
    let script = format!(
        r#"while read -r line; do case $line in
            *check-sat*) printf '{verdict}\n';;
            *get-value*) name=${{line##*\(}}; printf '{values}\n' | sed "s/NAME/${{name%%\)*}}/g";;
            *assert*) printf '{asserted}\n';;
            *) echo success;;
        esac; done"#
    );
    let solver = Scratch::with("");
    solver.write("solver", script);
    let options = format!("--seconds 1 --solver-command 'sh {}'", solver.path("solver").display());
    // Only 12297829382473034411 times 3 is 1, which guessing does not find.
    explore("", &options, "main(x) { if (x * x * x * 3 == x * x && x % 2 != 0) error 1; return 0; }")
}

#[test]
#[cfg(unix)]
fn only_a_clean_unsat_is_a_proof() {
    assert_eq!(explore_with_replies("unsat", "success", "")["complete"], true);
    assert_eq!(explore_with_replies(r"\n unsat\r", "success", "")["complete"], true);
    for (verdict, asserted) in [
        (r#"unsat (error "out of memory")"#, "success"),
        (r#"unsat\n(error "out of (memory")"#, "success"),
        (r#"(error "out of memory")\nunsat"#, "success"),
        (r"unsat\nsat", "success"),
        ("unsat sat", "success"),
        ("unsat)", "success"),
        ("unsat ; or maybe not", "success"),
        ("unsat", r#"(error "unknown constant")"#),
        ("unsat", r#"success (error "unknown constant")"#),
        ("unsat", r#"success\n(error "unknown constant")"#),
        ("unsat", "unsupported"),
        ("unsat", ""),
    ] {
        let report = explore_with_replies(verdict, asserted, "");
        assert!(report["complete"] == false && report["notes"].to_string().contains("solver"), "{verdict}: {report}");
    }
}

#[test]
#[cfg(unix)]
fn only_a_clean_list_of_values_is_an_input() {
    let right = "(NAME #xaaaaaaaaaaaaaaab)";
    for values in [format!("({right})"), r"(\n(NAME (_ bv12297829382473034411 64))\n)".into()] {
        assert_eq!(messages(&explore_with_replies("sat", "success", &values)), ["program error 1"], "{values}");
    }
    for values in [
        "()".into(),
        format!("({right} {right})"),
        format!("({right}) ({right})"),
        format!(r#"({right})\n(error "no model")"#),
        "((other #xaaaaaaaaaaaaaaab))".into(),
        "((NAME #x0aaaaaaaaaaaaaaab))".into(),
        "((NAME (_ bv12297829382473034411 65)))".into(),
        "(".repeat(20_000) + &")".repeat(20_000),
    ] {
        let report = explore_with_replies("sat", "success", &values);
        assert!(messages(&report).is_empty() && report["complete"] == false, "{values:.80}: {report}");
    }
}

#[test]
#[ignore = "needs a solver"]
fn the_solver_finds_each_kind_of_failure_and_proves_that_there_are_no_more() {
    for (program, expected) in [
        ("main(x) { if (x > 0 && x * 3 == 2) error 1; return 0; }", &["program error 1"][..]),
        ("main(x) { return 100 / (x * 5 - 61728395); }", &["division by zero"]),
        ("main(i) { var a; a = [alloc 1, alloc 2, null]; return i > 900 ? *a[i % 3] : 0; }", &["null dereference"]),
        (
            "f(x) { return 1; } g(x) { assert x * 3 != 2997; return 2; } main(k) { return (k % 7 == 5 ? g : f)(input); }",
            &["assertion failed"],
        ),
        (
            "main(i, j) { var a; a = [8 of 1]; if (0 <= i && i < 8 && 0 <= j && j < 8) { a[i] = 0; if (i > 5) output 9 / a[j]; } return 0; }",
            &["division by zero"],
        ),
        (
            "main(n) { var r; if (n > -2 && n < 4) r = {a: [n of n]}; return r.a == r.a && n == 3 ? r.a[n] : 0; }",
            &["negative array length: -1", "index out of bounds: index 3, length 3"],
        ),
        ("main(x) { return x > 0 && x < 100 ? 1000 / (x * x) : 0; }", &[]),
    ] {
        let report = explore("", "--seconds 100", program);
        assert_eq!((&messages(&report)[..], &report["complete"]), (expected, &true.into()), "{program}");
    }
}

#[test]
#[ignore = "needs a solver"]
fn the_verdict_tells_a_proof_from_a_bound() {
    let vector = "main(x) { var a, i, s; a = [16 of 0]; for (i : 0 .. 16) a[i] = x > 0 && x < 9 ? x : 1; for (i : 0 .. 16) s = s + a[i]; return s; }";
    assert!(last_line(tipc("diff p.tip --explore --seconds 100", vector)).starts_with("equal for all inputs"));
    let counting = "main(n) { var i; for (i : 0 .. n) output i; return n; }";
    assert!(last_line(tipc("diff p.tip --explore --seconds 2", counting)).starts_with("equal on the "));
}
